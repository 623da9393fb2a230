"""A message's bytes on the wire: plain CDR, little-endian, as every ROS 2 middleware takes it.

Fields come in the order of their `.msg` file, and a sequence begins with its length. Numbers are
named by their codes in `struct`.
"""

import struct
from typing import Any

LITTLE_ENDIAN, NO_OPTIONS = b"\x00\x01", b"\x00\x00"
"""The encapsulation header. Alignment counts from its end."""


class CdrWriter:
    def __init__(self) -> None:
        self._body = bytearray()

    def __bytes__(self) -> bytes:
        return LITTLE_ENDIAN + NO_OPTIONS + self._body

    def put(self, code: str, *values: float) -> None:
        self.put_aligned(struct.calcsize(f"<{code}"), struct.pack(f"<{len(values)}{code}", *values))

    def put_text(self, text: str) -> None:
        encoded = text.encode(errors="backslashreplace").replace(b"\0", rb"\x00") + b"\0"
        self.put("I", len(encoded))
        self._body += encoded

    def put_aligned(self, size: int, data: bytes) -> None:
        self._body += bytes(-len(self._body) % size) + data


class CdrReader:
    """Raises `struct.error` where the bytes run out."""

    def __init__(self, data: bytes) -> None:
        self._body, self._at = data[len(LITTLE_ENDIAN + NO_OPTIONS) :], 0

    def take(self, code: str, count: int = 1) -> tuple[Any, ...]:
        size = struct.calcsize(f"<{code}")
        start = self._at + -self._at % size
        self._at = start + count * size
        return struct.unpack_from(f"<{count}{code}", self._body, start)

    def take_text(self) -> str:
        (encoded,) = self.take("s", *self.take("I"))
        return str(encoded.partition(b"\0")[0], errors="backslashreplace")
