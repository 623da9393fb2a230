"""The file of a flight: a zip archive of `flight.json` and `arrays.bin`."""

import io
import json
import math
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from contingency_planner.support.errors import InputError
from contingency_planner.support.records import record_type

FORMAT_VERSION = 1
ENDING = ".flight"
DOCUMENT, ARRAYS = "flight.json", "arrays.bin"
MAX_BYTES = 512 * 2**20
"""Unpacked."""


def flight_bytes(
    head: Mapping[str, Any], parts: Sequence[tuple[dict[str, Any], Sequence[Any]]]
) -> bytes:
    """Each of the `parts` is a segment, and its arrays."""
    segments = [
        segment | {"arrays": [(_described(own.dtype), own.shape) for own in arrays]}
        for segment, arrays in parts
    ]
    document = {"format_version": FORMAT_VERSION, **head, "segments": segments}
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file:
        file.writestr(DOCUMENT, json.dumps(document))
        # In one piece, since zlib lets the planner's thread run meanwhile.
        file.writestr(ARRAYS, b"".join(own.data for _, arrays in parts for own in arrays))
    return data.getvalue()


def read_flight(path: Path) -> dict[str, Any]:
    """The document, with each segment's `arrays` filled in."""
    with damage_named(path):
        with zipfile.ZipFile(path) as file:
            if sum(own.file_size for own in file.infolist()) > MAX_BYTES:
                raise InputError(f"it unpacks to more than {MAX_BYTES >> 20} MiB")
            document, data = dict(json.loads(file.read(DOCUMENT))), file.read(ARRAYS)
        if (version := document["format_version"]) != FORMAT_VERSION:
            raise InputError(f"it has format {version!r}, and this release reads {FORMAT_VERSION}")
        start = 0
        for segment in document["segments"]:
            for index, (described, shape) in enumerate(segment["arrays"]):
                own = np.frombuffer(data, _dtype(described), math.prod(shape), start)
                segment["arrays"][index], start = own.reshape(shape), start + own.nbytes
    return document


@contextmanager
def damage_named(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (
        *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
        *(ValueError, LookupError, TypeError, AttributeError),
    ) as error:
        if isinstance(error, PermissionError) or not path.is_file():
            raise InputError(f"{path}: {getattr(error, 'strerror', error)}") from None
        cause = f"{type(error).__name__}: {error}"[:200]
        raise InputError(f"{path}: it is damaged, or is no flight ({cause})") from None


@cache
def _described(dtype: "np.dtype[Any]") -> Any:
    """A name, or for records a list of each field's name, type and shape."""
    if dtype.names is None:
        return dtype.str
    return [(name, _described(dtype[name].base), dtype[name].shape) for name in dtype.names]


def _dtype(described: Any) -> "np.dtype[Any]":
    if isinstance(described, str):
        return np.dtype(described)
    return record_type(**{name: (_dtype(own), tuple(shape)) for name, own, shape in described})
