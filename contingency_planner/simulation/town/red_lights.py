"""Whether the ego's front crosses a stop line at red, by SUMO's own lanes and lights."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from contingency_planner.simulation.town.library import sumo

RED_LETTERS = "ru"
ON_THE_ROAD_M = 8.0
"""From the end of its nearest lane: half a lane, and what is driven in a step."""


class _Line(NamedTuple):
    light: str
    link: int
    middle: complex
    direction: complex


class SumoLights:
    """`run` has the id of each signal that was run, by an ego on a route along `edges`."""

    def __init__(self, edges: Sequence[str]) -> None:
        self.edges = edges
        self.run: list[str] = []
        self._lines: dict[tuple[str, ...], list[_Line]] = defaultdict(list)
        for light in sumo.trafficlight.getIDList():
            for index, links in enumerate(sumo.trafficlight.getControlledLinks(light)):
                for source, target, _ in links:
                    *before, end = (complex(*own) for own in sumo.lane.getShape(source))
                    step = next((end - own for own in before[::-1] if own != end), 1)
                    turn = tuple(map(sumo.lane.getEdgeID, (source, target)))
                    self._lines[turn].append(_Line(light, index, end, step / abs(step)))

    def watch(self, before: complex, after: complex, signals: Mapping[str, str]) -> None:
        """The front has gone from `before` to `after`. Of a turn's lines, the nearest counts."""
        for turn in self._lines.keys() & set(pairwise(self.edges)):
            line = min(self._lines[turn], key=lambda own: abs(own.middle - after))
            first, last = ((own - line.middle) / line.direction for own in (before, after))
            shown = sumo.trafficlight.getRedYellowGreenState(line.light)[line.link]
            if (
                first.real <= 0 < last.real
                and shown in RED_LETTERS
                and self._holds(turn, line, after)
            ):
                self.run.append(f"{line.light}:{line.link}")

    def _holds(self, turn: tuple[str, ...], line: _Line, front: complex) -> bool:
        """Unless the front is off that road, or nearer to a lane whose link has no light."""
        lanes = [f"{turn[0]}_{index}" for index in range(sumo.edge.getLaneNumber(turn[0]))]
        away = {own: abs(complex(*sumo.lane.getShape(own)[-1]) - front) for own in lanes}
        has_link = (
            any(sumo.lane.getEdgeID(link[0]) == turn[1] for link in sumo.lane.getLinks(own))
            for own in lanes
            if away[own] < abs(line.middle - front) - 1e-6
        )
        return min(away.values()) < ON_THE_ROAD_M and not any(has_link)
