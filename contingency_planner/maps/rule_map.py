"""Lanes that know their rules: stop lines, who meets whom, and the footways."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from contingency_planner.maps.conflicts import Conflict, Conflicts
from contingency_planner.maps.footways import Footways
from contingency_planner.maps.lanes import SHORTEST_M, Lane, LaneMap
from contingency_planner.maps.parts import SIDES, UNKNOWN, Parts, RoadLane, Rule
from contingency_planner.maps.paths import arc_lengths, evenly
from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import InputError

MAX_LANES_KM = 20_000.0
STUB_M = 1.2 * SHORTEST_M
U_TURN_RAD, U_TURN_M, MOST_PIECES = 2.3, 12.0, 3
"""A lane that turns so far within this length is a U-turn, or as tight as one."""
HAIRPIN_M = 20.0
"""A junction's lane may be this long, and still lead back too close for a car to turn."""
APPROACH_M = 120.0
"""How far before a lane those who may come to it are looked for."""
UPSTREAM_SPACING_M, MOST_BRANCHES = 2.0, 36
"""Once a search upstream has met so many lanes, it follows only one of those that merge."""


class Line(NamedTuple):
    """A stop line at a `station`."""

    station: float
    rule: Rule
    signal: str
    lane: str
    turn: str = ""

    def shown(self, signals: Mapping[str, str]) -> str:
        """Its signal's state, or that of the arrow for the `turn` that follows."""
        return signals.get(f"{self.signal}:{self.turn}") or signals.get(self.signal, UNKNOWN)


class Approach(NamedTuple):
    """From the start of one lane, `distance` leads to the start of another, past these `lines`."""

    distance: float
    lines: tuple[Line, ...]


class RuleMap(LaneMap):
    """
    Attributes:
        lanes: By id.
        signals: The ids of its signals.
        parking_outlines: (n, 2) of each parking lot and space.
        unread: In words, what in its file is not understood or not obeyed.
    """

    def __init__(self, parts: Parts) -> None:
        self.lanes: Mapping[str, RoadLane] = parts.lanes
        self.predecessors: dict[str, list[str]] = {name: [] for name in self.lanes}
        for name, lane in self.lanes.items():
            for successor in lane.successors:
                self.predecessors[successor].append(name)
        lengths = {name: arc_lengths(own.centre)[-1] for name, own in self.lanes.items()}
        if not sum(lengths.values()) <= 1e3 * MAX_LANES_KM:
            longest = max(lengths, key=lengths.__getitem__)
            raise InputError(f"its lanes are over {MAX_LANES_KM:g} km long, {longest} the longest")
        for name in (name for name, length in lengths.items() if length < STUB_M):
            self._lengthen(name)
        super().__init__({n: Lane(own.centre, own.successors) for n, own in self.lanes.items()})
        self.crossings, self.pavements = Footways(parts.crossings), Footways(parts.pavements)
        self.parking_outlines = [*parts.parking_lots, *(n.outline for n in parts.parking_spaces)]
        self.unread = list(dict.fromkeys(parts.unread))
        named = [line.signal for lane in self.lanes.values() for line in lane.lines]
        self.signals = frozenset([*named, *(own.signal for own in parts.crossings.values())]) - {""}
        self._keeps_left, self._conflicts = parts.keeps_left, Conflicts(self)
        self._lines = {name: self._placed(name) for name, own in self.lanes.items() if own.lines}
        self._approaches: dict[str, dict[str, Approach]] = {}
        self._u_turns: dict[str, bool] = {}

    def _lengthen(self, name: str) -> None:
        """A lane that only links others gets the direction of one of them."""
        lane = self.lanes[name]
        steps = [np.diff(self.lanes[n].centre[-2:], axis=0)[0] for n in self.predecessors[name]]
        steps += [np.diff(self.lanes[n].centre[:2], axis=0)[0] for n in lane.successors]
        step = next((own for own in steps if own.any()), np.array([1.0, 0.0]))
        lane.centre = lane.centre[0] + np.outer([-0.5, 0.5], STUB_M * step / math.hypot(*step))

    def _placed(self, name: str) -> list[float]:
        return self.paths[name].locate([own.place for own in self.lanes[name].lines])[0].tolist()

    @cached_property
    def keeps_left(self) -> bool:
        """Unless the format says, it is seen from the side on which oncoming lanes lie."""
        if self._keeps_left is not None:
            return self._keeps_left
        return self._conflicts.oncoming_side() == "right"

    def conflicts(self, name: str) -> Sequence[Conflict]:
        """Where other lanes cross a lane or merge with it."""
        return self._conflicts.of(name)

    def is_in_junction(self, name: str) -> bool:
        junction = self.lanes[name].junction
        return bool(self.conflicts(name) if junction is None else junction)

    def is_u_turn(self, name: str) -> bool:
        """A junction's lane may be in two pieces. It is judged by the lanes before and after."""
        if name not in self._u_turns:
            longest = HAIRPIN_M if self.lanes[name].junction else U_TURN_M
            self._u_turns[name] = self.paths[name].length <= longest and self._turns_round(name)
        return self._u_turns[name]

    def _turns_round(self, name: str) -> bool:
        before = after = name
        for _ in range(MOST_PIECES):
            if self.lanes[before].junction:
                before = next(iter(self.predecessors[before]), before)
            if self.lanes[after].junction:
                after = next(iter(self.lanes[after].successors), after)
        first, last = self.paths[before], self.paths[after]
        leaves, joins = -(before != name), -(after == name)
        turn = math.remainder(last.headings[joins] - first.headings[leaves], math.tau)
        width = math.dist(first.points[leaves], last.points[joins])
        return abs(turn) > U_TURN_RAD and width < U_TURN_M * 2 / math.pi

    def lines(self, name: str, following: str | None = None) -> Iterator[Line]:
        """Those on a lane that hold on the way into the `following` one, if that is known."""
        turn = self.lanes[name].turn or (self.lanes[following].turn if following else "")
        for line, station in zip(self.lanes[name].lines, self._lines.get(name, ()), strict=True):
            if following is None or not line.towards or following in line.towards:
                yield Line(station, line.rule, line.signal, name, turn)

    def approaches(self, name: str) -> Mapping[str, Approach]:
        """A lane and those that lead to it. Their lines' stations count from its start."""
        if name not in self._approaches:
            found, queue = {name: Approach(0.0, tuple(self.lines(name)))}, [name]
            for later in queue:
                reached = found[later]
                for own in self.predecessors[later] if reached.distance < APPROACH_M else ():
                    distance = reached.distance + self.paths[own].length
                    if own not in found or distance < found[own].distance:
                        lines = [
                            n._replace(station=n.station - distance) for n in self.lines(own, later)
                        ]
                        found[own] = Approach(distance, (*lines, *reached.lines))
                        queue.append(own)
            self._approaches[name] = found
        return self._approaches[name]

    def upstream(self, name: str, station: float, length: float) -> Iterator[Array]:
        """(n, 2) each centre line that leads to a station of a lane, from there backwards.

        It has this `length`, unless the map ends sooner. U-turns are not followed.
        """
        queue = [([name], length - station)]
        for chain, remaining in queue:
            before = self.predecessors[chain[0]] if remaining > 0 else []
            before = [own for own in before if own not in chain and not self.is_u_turn(own)]
            before = before if len(queue) < MOST_BRANCHES else before[:1]
            queue += [([own, *chain], remaining - self.paths[own].length) for own in before]
            if not before:
                entry = self.paths[name].position([station])
                earlier = self.paths[name].points[self.paths[name].stations < station]
                points = [*(self.paths[own].points for own in chain[:-1]), earlier, entry]
                line = np.concatenate(points)[::-1]
                if len(line := line[arc_lengths(line) <= length]) > 1:
                    yield evenly(line, UPSTREAM_SPACING_M)

    def exits(self, name: str) -> list[str]:
        """The successors that a car may take. One that is on a closed lane may follow it out."""
        lanes = self.lanes
        is_open = lanes[name].is_for_cars
        return [own for own in lanes[name].successors if lanes[own].is_for_cars or not is_open]

    def beside(self, name: str, side: str, *, same_way: bool = True) -> str | None:
        """The neighbour that a car may move into."""
        other = self.lanes[name].neighbours.get(side)
        if other is None or other.same_way != same_way or not other.may_cross:
            return None
        return other.name if self.lanes[other.name].is_for_cars else None

    def outwards(self, name: str, side: str) -> list[str]:
        """A lane, and those that a car may change to on one side of it."""
        found = [name]
        while (other := self.beside(found[-1], side)) is not None and other not in found:
            found.append(other)
        return found

    def row(self, name: str) -> list[str]:
        """Likewise on both sides."""
        return list(dict.fromkeys(own for side in SIDES for own in self.outwards(name, side)))

    def room_to_change(self, left: str, stretches: Sequence[Sequence[str]]) -> float:
        """For how far the lane that is `left`, and those after it, lie beside a route's."""
        room, beside = 0.0, {left}
        for *_, name in stretches:
            if not (beside := beside & set(self.row(name)) - {name}):
                break
            room += self.paths[name].length
            beside = {later for own in beside for later in self.lanes[own].successors}
        return room
