"""Reads text files as people save them. Every reader decodes here."""

import gzip
import json
import re
import zlib
from pathlib import Path

from bs4.dammit import UnicodeDammit

from contingency_planner.support.errors import InputError

GZIP_MARK = b"\x1f\x8b"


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
    # The first that fits is taken, since detectors that go by statistics misread short files.
    # Like JSON, our formats begin in ASCII. Latin-1 has the five bytes that Windows-1252 lacks.
    encodings = [json.detect_encoding(data), "cp1252", "latin-1"]
    return (data and UnicodeDammit(data, user_encodings=encodings).unicode_markup) or ""


def file_stem(text: str) -> str:
    """A user's text as part of a file's name, in which it cannot choose a folder."""
    return re.sub(r"[^\w-]+", "_", text)[-80:]
