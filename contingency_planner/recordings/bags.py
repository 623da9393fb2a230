"""Reads rosbag2, in MCAP or SQLite, with no ROS. A bag that was cut short gives what it holds."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

from rosbags.rosbag2 import Reader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from contingency_planner.recordings.autoware_types import FIELDS, OLDER_FIELDS
from contingency_planner.recordings.salvage import Entry, scan_mcap, scan_sqlite
from contingency_planner.support.errors import InputError
from contingency_planner.support.resources import DEFINITIONS

MAX_BYTES = 64 * 2**30
MAX_MESSAGES = 3_000_000
"""Of the types that are read. A sensor's do not count."""
MAX_MESSAGE_BYTES = 64 * 2**20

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
    if len(entry.data) > MAX_MESSAGE_BYTES:
        raise InputError(f"it is over the limit of {MAX_MESSAGE_BYTES / 2**20:g} MiB")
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
    path: Path, wanted: Callable[[str], bool], *, on_damage: Callable[[str], None] | None = None
) -> Iterator[Entry]:
    """The messages of the `wanted` types, in the order of recording.

    With `on_damage`, that and the log are told if the bag breaks off.
    """
    files = [path]
    if path.is_dir():
        files = sorted(path.iterdir(), key=lambda file: (len(file.name), file.name))
    if sum(file.stat().st_size for file in files if file.is_file()) > MAX_BYTES:
        raise InputError(f"{path}: the bag is over the limit of {MAX_BYTES / 2**30:g} GiB")
    count = 0
    try:
        with Reader(path) as reader:
            chosen = [own for own in reader.connections if wanted(own.msgtype)]
            _require_few(path, sum(own.msgcount for own in chosen))
            for own, time_ns, data in reader.messages(chosen) if chosen else ():
                _require_few(path, count := count + 1)
                yield Entry(own.topic, own.msgtype, own.msgdef.data, time_ns, data)
        return
    except InputError:
        raise
    except Exception as error:  # As above.
        cause = f"{type(error).__name__}: {error}"
    salvaged = (entry for entry in _salvaged(files) if wanted(entry.kind))
    for entry in islice(salvaged, count, None):
        _require_few(path, count := count + 1)
        yield entry
    if not count:
        raise InputError(f"{path}: no message of the bag can be read ({cause})")
    if on_damage:
        damage = f"is truncated or damaged: using the {count} inputs that it holds"
        log.warning("%s %s", path, damage)
        on_damage(f"the bag {damage}")


def _salvaged(files: Sequence[Path]) -> Iterator[Entry]:
    for file in files:
        with suppress(Exception):  # It ends where the file is damaged.
            yield from {".mcap": scan_mcap, ".db3": scan_sqlite}[file.suffix](file)


def _require_few(path: Path, messages: int) -> None:
    if messages > MAX_MESSAGES:
        raise InputError(f"{path}: more than {MAX_MESSAGES} messages of the types that are read")
