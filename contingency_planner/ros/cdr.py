"""A message's bytes on the wire: plain CDR, little-endian, as every ROS 2 middleware takes it."""

import struct

LITTLE_ENDIAN = b"\x00\x01\x00\x00"
"""The encapsulation header. Alignment counts from its end."""


class Cdr:
    """Fields are put in the order of their `.msg` file. A sequence begins with its length."""

    def __init__(self) -> None:
        self._body = bytearray()

    def __bytes__(self) -> bytes:
        return LITTLE_ENDIAN + self._body

    def put(self, code: str, *values: float) -> None:
        """Numbers of one type, by its code in `struct`."""
        self.put_aligned(struct.calcsize(f"<{code}"), struct.pack(f"<{len(values)}{code}", *values))

    def put_text(self, text: str) -> None:
        encoded = text.encode(errors="backslashreplace").replace(b"\0", rb"\x00") + b"\0"
        self.put("I", len(encoded))
        self._body += encoded

    def put_aligned(self, size: int, data: bytes) -> None:
        self._body += bytes(-len(self._body) % size) + data
