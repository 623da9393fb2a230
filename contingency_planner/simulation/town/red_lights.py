"""Whether the ego's front crosses a stop line at red, by SUMO's own lanes and lights."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import libsumo as sumo

RED_LETTERS = "ru"
BESIDE_M = 1.0
"""A line reaches this far beyond its lane."""


class _Line(NamedTuple):
    light: str
    link: int
    middle: complex
    direction: complex
    reach: float


class RedLights:
    """`run` has the id of each signal that was run."""

    def __init__(self) -> None:
        self.run: list[str] = []
        self._lines: dict[tuple[str, ...], list[_Line]] = defaultdict(list)
        for light in sumo.trafficlight.getIDList():
            for index, links in enumerate(sumo.trafficlight.getControlledLinks(light)):
                for source, target, _ in links:
                    *before, end = (complex(*own) for own in sumo.lane.getShape(source))
                    step = next((end - own for own in before[::-1] if own != end), 1)
                    reach = sumo.lane.getWidth(source) / 2 + BESIDE_M
                    turn = tuple(map(sumo.lane.getEdgeID, (source, target)))
                    self._lines[turn].append(_Line(light, index, end, step / abs(step), reach))

    def watch(self, before: complex, after: complex, edges: Sequence[str]) -> None:
        """The front has gone from `before` to `after`. Of a turn's lines, the nearest counts."""
        for turn in self._lines.keys() & set(pairwise(edges)):
            line = min(self._lines[turn], key=lambda own: abs(own.middle - after))
            first, last = ((own - line.middle) / line.direction for own in (before, after))
            reach = max(abs(own.middle - line.middle) + own.reach for own in self._lines[turn])
            shown = sumo.trafficlight.getRedYellowGreenState(line.light)[line.link]
            if first.real <= 0 < last.real and abs(last.imag) < reach and shown in RED_LETTERS:
                self.run.append(f"{line.light}:{line.link}")
