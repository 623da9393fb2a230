"""Reads rosbag2, in MCAP or SQLite, with no ROS. A bag that was cut short gives what it holds."""

import logging
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from rosbags.rosbag2 import Reader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from contingency_planner.errors import InputError
from contingency_planner.recordings.autoware_types import FIELDS, OLDER_FIELDS
from contingency_planner.recordings.salvage import Entry, scan_mcap, scan_sqlite
from contingency_planner.resources import DEFINITIONS

log = logging.getLogger(__name__)


def known_types(*, is_older: bool = False) -> Any:
    """A new store of ROS 2's types, ours, and those of Autoware's that are read."""
    store = get_typestore(Stores.ROS2_JAZZY)
    types: dict[str, Any] = {}
    for path in DEFINITIONS.glob("*.msg"):
        types |= get_types_from_msg(path.read_text("utf-8"), f"contingency_planner/msg/{path.stem}")
    for kind, fields in (FIELDS | (OLDER_FIELDS if is_older else {})).items():
        types |= get_types_from_msg(fields.replace(", ", "\n"), kind)
    store.register(types)
    return store


def decoded(entry: Entry) -> Any:
    """By the bag's own definition if it has one, so that bags outlive changes to messages."""
    for is_older in (False, True):
        try:
            store = _own_store(entry.kind, entry.definition) or _known_store(is_older=is_older)
            return store.deserialize_cdr(entry.data, entry.kind)
        except Exception as error:  # rosbags raises whatever it stumbles on.
            cause = type(error).__name__
    raise InputError(f"it cannot be decoded as {entry.kind} ({cause})")


_known_store = cache(known_types)


@cache
def _own_store(kind: str, definition: str) -> Any:
    with suppress(Exception):  # None is given, or it is IDL.
        store = get_typestore(Stores.EMPTY)
        store.register(get_types_from_msg(definition, kind))
        if store.fielddefs[kind][1] and definition:
            store.generate_msgdef(kind)  # Fails unless all that it refers to is there.
            return store
    return None


def read_entries(
    path: Path, wanted: Callable[[str], bool], *, warn: bool = True
) -> Iterator[Entry]:
    """The messages of the `wanted` types, in the order of recording."""
    count = 0
    try:
        with Reader(path) as reader:
            chosen = [own for own in reader.connections if wanted(own.msgtype)]
            for own, time_ns, data in reader.messages(chosen) if chosen else ():
                count += 1
                yield Entry(own.topic, own.msgtype, own.msgdef.data, time_ns, data)
        return
    except Exception as error:  # As above.
        cause = f"{type(error).__name__}: {error}"
    found = 0
    files = (
        sorted(path.iterdir(), key=lambda file: (len(file.name), file.name))
        if path.is_dir()
        else [path]
    )
    for file in files:
        with suppress(Exception):  # It ends where the file is damaged.
            for entry in {".mcap": scan_mcap, ".db3": scan_sqlite}[file.suffix](file):
                found += wanted(entry.kind)
                if wanted(entry.kind) and found > count:
                    yield entry
    if not max(found, count):
        raise InputError(f"{path}: no message of the bag can be read ({cause})")
    if warn:
        log.warning(
            "%s is truncated or damaged: using the %d inputs that it holds", path, max(found, count)
        )
