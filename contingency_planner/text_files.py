"""Reads text files as people save them. Every reader decodes here."""

import codecs
import re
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


def encoding_of(head: bytes) -> str:
    """The Unicode encoding that a file's first bytes show. Our formats all begin in ASCII."""
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    if head[1:2] == b"\0":
        return "utf-16-le"
    return "utf-16-be" if head[:1] == b"\0" else "utf-8"


def read_text(path: Path, *, max_bytes: int) -> str:
    """A whole file: Unicode in any encoding, or else Windows-1252."""
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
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
