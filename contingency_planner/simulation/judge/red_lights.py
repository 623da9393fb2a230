"""Whether the ego's front crosses a stop line at red."""

import cmath
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Protocol

from contingency_planner.maps.parts import RED, Rule
from contingency_planner.maps.rule_map import Line, RuleMap

HALF_LANE_M = 1.9


class RedLights(Protocol):
    """`run` has the id of each signal that was run."""

    run: list[str]

    def watch(self, before: complex, after: complex, signals: Mapping[str, str]) -> None:
        """The front has gone from `before` to `after`."""


class MappedLights:
    """Of a lane's signals, those count that hold on the way into the `route`'s lanes.

    Where the route does not tell, a line is run only if all its signals are red.
    """

    def __init__(self, road: RuleMap, route: Collection[str]) -> None:
        self.run: list[str] = []
        self._lines: dict[tuple[complex, complex], list[Line]] = defaultdict(list)
        for name, lane in road.lanes.items():
            following = next((own for own in lane.successors if own in route), None)
            for line in (own for own in road.lines(name, following) if own.rule is Rule.SIGNAL):
                path = road.paths[name]
                place = complex(*path.position(line.station))
                self._lines[place, cmath.rect(1, path.heading(line.station))].append(line)

    def watch(self, before: complex, after: complex, signals: Mapping[str, str]) -> None:
        crossed: list[Sequence[Line]] = [
            lines
            for (place, direction), lines in self._lines.items()
            if ((before - place) / direction).real <= 0 < ((after - place) / direction).real
            and abs(((after - place) / direction).imag) < HALF_LANE_M
        ]
        lines = [line for own in crossed for line in own]
        if lines and all(line.shown(signals) == RED for line in lines):
            self.run.append(lines[0].signal)
