"""Values as JSON and a list of arrays, and back.

What JSON has no form for becomes an object with one key, which names its kind. Only the classes of
`INPUTS` are known here, and they are rebuilt by their constructors, which check them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from itertools import chain, count
from operator import attrgetter
from typing import Any, ClassVar
from weakref import WeakKeyDictionary

import numpy as np

from contingency_planner import traffic
from contingency_planner.maps.ground import Ground
from contingency_planner.maps.lanes import LaneMap
from contingency_planner.maps.mapped_route import Journey, Leg, MappedRoute, Pull
from contingency_planner.maps.yard import Pose, Yard
from contingency_planner.traffic import Agent, Route

INPUTS: dict[str, Any] = {
    own.__name__: own
    for own in (
        *(traffic.TrafficObservation, traffic.Ego, traffic.Goal, traffic.Grid, traffic.Future),
        *(Journey, Leg, Pose, Yard, Ground, Pull),
    )
}
"""Their names and their fields' are part of the file's format."""
PLAIN = {type(None), bool, int, float, str}
AGENT_COLUMNS = ("x", "y", "yaw", "vx", "vy", "length", "width", "age")
ROUTE_OPTIONS, ROUTE_EXTRAS = (
    ("lane_width", "cruise_speed", "goal", "open_ended"),
    ("yard", "legs", "journey", "way_out", "pull_out", "pull_over"),
)
_numbers_of = attrgetter(*AGENT_COLUMNS)


class Packer:
    """A route is packed once, into `routes`, under a number that every packer gives it."""

    _serials: ClassVar[WeakKeyDictionary[Route, int]] = WeakKeyDictionary()
    _counter: ClassVar = count()

    def __init__(self) -> None:
        self.arrays, self.routes, self.size = list[Any](), dict[str, Any](), 0
        self._frozen: dict[int, int] = {}

    def pack(self, value: Any) -> Any:
        kind = type(value)
        if kind in PLAIN:
            return value
        if isinstance(value, np.ndarray):
            return {"array": self.keep(value)}
        if isinstance(value, Route):
            return {"route": self._route(value)}
        if isinstance(value, LaneMap):
            return {"map": None}
        if INPUTS.get(kind.__name__) is kind:
            names = [own.name for own in fields(value)] if is_dataclass(value) else value._fields
            return {kind.__name__: {name: self.pack(getattr(value, name)) for name in names}}
        if kind is list:
            is_crowd = value and type(value[0]) is Agent
            return self._agents(value) if is_crowd else list(map(self.pack, value))
        if kind is tuple:
            return {"tuple": list(map(self.pack, value))}
        if kind is dict:
            return {"dict": [[self.pack(key), self.pack(own)] for key, own in value.items()]}
        if kind is complex:
            return {"complex": [value.real, value.imag]}
        if isinstance(value, np.generic):
            return self.pack(value.item())
        raise TypeError(f"a {kind.__name__} cannot be recorded")

    def keep(self, array: Any) -> int:
        """Its number. One that cannot change, as a grid's cells, is neither copied nor repeated."""
        if id(array) in self._frozen:
            return self._frozen[id(array)]
        if not array.flags.writeable and array.flags.owndata and array.flags.c_contiguous:
            self._frozen[id(array)] = len(self.arrays)
        else:
            array = array.copy()
        self.arrays.append(array)
        self.size += array.nbytes
        return len(self.arrays) - 1

    def _agents(self, agents: Sequence[Agent]) -> Any:
        numbers = np.fromiter(chain.from_iterable(map(_numbers_of, agents)), float)
        columns = {
            "id": [own.id for own in agents],
            "kind": [own.kind for own in agents],
            "covariance": [own.covariance for own in agents],
        }
        self.size += 200 * len(agents)  # About what the texts take.
        return {"agents": [columns, self.keep(numbers)]}

    def _route(self, route: Route) -> str:
        if route not in self._serials:
            self._serials[route] = next(self._counter)
        if (name := str(self._serials[route])) not in self.routes:
            options = route.arguments | {own: getattr(route, own) for own in ROUTE_OPTIONS}
            extras = {own: getattr(route, own) for own in ROUTE_EXTRAS if hasattr(route, own)}
            self.routes[name] = self.pack((options, extras))
        return name


class Unpacker:
    """`built` has the routes that have been unpacked, by this one or another of the same file."""

    def __init__(
        self,
        arrays: Sequence[Any],
        routes: Mapping[str, Any],
        built: dict[str, Route],
        road: LaneMap | None,
    ) -> None:
        self.arrays, self.routes, self.built, self.road = arrays, routes, built, road

    def unpack(self, packed: Any) -> Any:
        if not isinstance(packed, dict):
            return list(map(self.unpack, packed)) if isinstance(packed, list) else packed
        ((kind, content),) = packed.items()
        match kind:
            case "array":
                return self.arrays[content].copy()
            case "route":
                return self._route(content)
            case "map":
                return self.road
            case "agents":
                return self._agents(*content)
            case "tuple":
                return tuple(map(self.unpack, content))
            case "dict":
                return {self.unpack(key): self.unpack(own) for key, own in content}
            case "complex":
                return complex(*content)
        return INPUTS[kind](**{name: self.unpack(own) for name, own in content.items()})

    def _agents(self, columns: Mapping[str, list[Any]], number: int) -> list[Agent]:
        table = self.arrays[number].reshape(-1, len(AGENT_COLUMNS)).T.tolist()
        named = {**columns, **dict(zip(AGENT_COLUMNS, table, strict=True))}
        return [
            Agent(**dict(zip(named, row, strict=True))) for row in zip(*named.values(), strict=True)
        ]

    def _route(self, name: str) -> Route:
        if name not in self.built:
            options, extras = self.unpack(self.routes[name])
            self.built[name] = (MappedRoute if "journey" in extras else Route)(**options)
            vars(self.built[name]).update(extras)
        return self.built[name]
