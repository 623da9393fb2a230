"""Reads text files as people save them. Every reader decodes here."""

import codecs
import gzip
import re
import zlib
from pathlib import Path

from contingency_planner.errors import InputError

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
GZIP_MARK = b"\x1f\x8b"


def encoding_of(head: bytes) -> str:
    """The Unicode encoding that a file's first bytes show. Our formats all begin in ASCII."""
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    if head[1:2] == b"\0":
        return "utf-16-le"
    return "utf-16-be" if head[:1] == b"\0" else "utf-8"


def read_text(path: Path, *, max_bytes: int) -> str:
    """A whole file: Unicode in any encoding, or else Windows-1252.

    It may be compressed with gzip. Then `max_bytes` bounds what it unpacks to.
    """
    try:
        with path.open("rb") as file:
            is_packed = file.peek(len(GZIP_MARK)).startswith(GZIP_MARK)
            data = (gzip.GzipFile(fileobj=file) if is_packed else file).read(max_bytes + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip file is damaged: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(data) > max_bytes:
        raise InputError(f"{path}: the file is over the limit of {max_bytes / 2**20:g} MiB")
    try:
        return data.decode(encoding_of(data))
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def file_stem(text: str) -> str:
    """A user's text as part of a file's name, in which it cannot choose a folder."""
    return re.sub(r"[^\w-]+", "_", text)[-80:]
