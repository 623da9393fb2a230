"""A planner's memory as JSON, and back. It holds only for the very code that wrote it.

Unlike a pickle, it calls nothing when it is read: it makes empty objects of the planner's own
classes, and fills them with numbers, texts and arrays.
"""

import sys
from collections import deque
from collections.abc import Mapping
from enum import Enum
from typing import Any

import numpy as np

from contingency_planner.maps.lanes import LaneMap
from contingency_planner.onboard.flight.packing import PLAIN, Packer, Unpacker
from contingency_planner.planning import Planner
from contingency_planner.traffic import Route, TrafficModel

PACKAGES = tuple(
    f"contingency_planner.{name}"
    for name in (
        "traffic",
        "prediction",
        "safety",
        "maps",
        "planning",
        "game",
        "environment",
    )
)
COLLECTIONS = {own.__name__: own for own in (list, tuple, set, frozenset)}


def pack_state(planner: Planner[Any], model: TrafficModel, packer: Packer) -> Any:
    memory = {name: own for name, own in vars(planner).items() if not callable(own)}
    return _Writer(packer, _shared(model)).write(memory)


def restore_state(
    planner: Planner[Any], model: TrafficModel, state: Any, unpacker: Unpacker
) -> None:
    vars(planner).update(_Reader(unpacker, _shared(model)).read(state))


def _shared(model: TrafficModel) -> dict[str, Any]:
    """What is built anew, and not stored."""
    parts = {name: own for name, own in vars(model).items() if type(own) not in PLAIN}
    return {"model": model, **parts}


class _Writer:
    """A value that is not plain becomes [number, kind, content], and later only [number]."""

    def __init__(self, packer: Packer, shared: Mapping[str, Any]) -> None:
        self._packer, self._shared = packer, {id(own): name for name, own in shared.items()}
        self._seen: dict[int, tuple[int, Any]] = {}

    def write(self, value: Any) -> Any:
        if type(value) in PLAIN:
            return value
        if id(value) in self._seen:
            return [self._seen[id(value)][0]]
        number = len(self._seen)
        self._seen[id(value)] = number, value  # It is held, so that its id is not used again.
        return [number, *self._described(value)]

    def _described(self, value: Any) -> tuple[str, Any]:
        kind = type(value)
        if id(value) in self._shared:
            return "shared", self._shared[id(value)]
        if kind is complex or isinstance(value, np.ndarray | Route | LaneMap):
            return "packed", self._packer.pack(value)
        if isinstance(value, np.generic):
            return "scalar", self._packer.keep(np.array([value]))
        if kind is dict:
            return "dict", [[self.write(key), self.write(own)] for key, own in list(value.items())]
        if kind is deque:
            return "deque", [value.maxlen, *map(self.write, value)]
        if kind in COLLECTIONS.values():
            return kind.__name__, list(map(self.write, value))
        if not kind.__module__.startswith(PACKAGES):
            raise TypeError(f"a {kind.__name__} cannot be recorded")
        name = f"{kind.__module__}:{kind.__name__}"
        if isinstance(value, Enum):
            return name, value.name
        if isinstance(value, tuple):
            return name, list(map(self.write, value))
        return name, {key: self.write(own) for key, own in list(vars(value).items())}


class _Reader:
    def __init__(self, unpacker: Unpacker, shared: Mapping[str, Any]) -> None:
        self._unpacker, self._shared, self._seen = unpacker, shared, dict[int, Any]()

    def read(self, written: Any) -> Any:
        if not isinstance(written, list):
            return written
        if len(written) > 1:
            self._seen[written[0]] = self._made(*written)
        return self._seen[written[0]]

    def _made(self, number: int, kind: str, content: Any) -> Any:
        match kind:
            case "shared":
                return self._shared[content]
            case "packed":
                return self._unpacker.unpack(content)
            case "scalar":
                return self._unpacker.arrays[content].copy()[0]
            case "dict":
                return {self.read(key): self.read(own) for key, own in content}
            case "deque":
                return deque(map(self.read, content[1:]), content[0])
        if kind in COLLECTIONS:
            return COLLECTIONS[kind](map(self.read, content))
        module, _, name = kind.partition(":")
        own = getattr(sys.modules[module], name)
        if not (isinstance(own, type) and own.__module__.startswith(PACKAGES)):
            raise TypeError(f"{kind} is none of the planner's classes")
        if issubclass(own, Enum):
            return own[content]
        if issubclass(own, tuple):
            return tuple.__new__(own, map(self.read, content))
        made = self._seen[number] = object.__new__(own)  # What it holds may refer back to it.
        vars(made).update({key: self.read(value) for key, value in content.items()})
        return made
