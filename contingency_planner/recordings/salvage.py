"""Reads a bag's files from their start until they break off. Libraries need their ends intact."""

import io
import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, NamedTuple

import lz4.frame
import zstandard

MAX_RECORD_BYTES = 2**30
MAGIC_BYTES = 8
SCHEMA, CHANNEL, MESSAGE, CHUNK = 3, 4, 5, 6
"""The kinds of MCAP record that matter here."""


class Entry(NamedTuple):
    topic: str
    kind: str
    definition: str
    time_ns: int
    data: bytes


def scan_mcap(file: Path) -> Iterator[Entry]:
    schemas: dict[int, tuple[str, str]] = {}
    channels: dict[int, tuple[str, int]] = {}
    with file.open("rb") as stream:
        stream.read(MAGIC_BYTES)
        for kind, body in _records(stream):
            if kind == SCHEMA:
                (key,) = _numbers(body, "<H")
                name, _encoding, text = (_text(body) for _ in range(3))
                schemas[key] = name, text
            elif kind == CHANNEL:
                key, schema = _numbers(body, "<HH")
                channels[key] = _text(body), schema
            elif kind == MESSAGE:
                key, _, time_ns, _ = _numbers(body, "<HIQQ")
                topic, schema = channels[key]
                yield Entry(topic, *schemas[schema], time_ns, body.read())


def _records(stream: Any, *, in_chunk: bool = False) -> Iterator[tuple[int, io.BytesIO]]:
    """The whole ones, those inside a chunk that is cut short included."""
    while len(head := stream.read(9)) == 9:
        kind, size = struct.unpack("<BQ", head)
        if size > MAX_RECORD_BYTES:
            return
        body = io.BytesIO(data := stream.read(size))
        if kind == CHUNK and not in_chunk:
            _numbers(body, "<QQQI")  # Its times, its size unpacked and its checksum.
            compression = _text(body)
            _numbers(body, "<Q")  # Its size packed.
            opened: Any = {"": body, "zstd": zstandard.open(body), "lz4": lz4.frame.open(body)}
            yield from _records(opened[compression], in_chunk=True)
        elif len(data) == size:
            yield kind, body


def _numbers(stream: io.BytesIO, layout: str) -> tuple[Any, ...]:
    return struct.unpack(layout, stream.read(struct.calcsize(layout)))


def _text(stream: io.BytesIO) -> str:
    return stream.read(*_numbers(stream, "<I")).decode()


def scan_sqlite(file: Path) -> Iterator[Entry]:
    with closing(sqlite3.connect(f"{file.absolute().as_uri()}?immutable=1", uri=True)) as database:
        database.execute("PRAGMA writable_schema = ON")  # Accepts a file that lacks pages.
        topics = {row[0]: row[1:] for row in database.execute("SELECT id, name, type FROM topics")}
        definitions = {}
        with suppress(sqlite3.Error):  # Older bags have none.
            query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
            definitions = dict(database.execute(query).fetchall())
        for key, time_ns, data in database.execute(
            "SELECT topic_id, timestamp, data FROM messages"
        ):
            topic, kind = topics[key]
            yield Entry(topic, kind, definitions.get(kind, ""), time_ns, data)
