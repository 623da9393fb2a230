"""CommonRoad's traffic lights, and their cycles."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple
from xml.etree.ElementTree import Element

from contingency_planner.maps.formats.document import number, word
from contingency_planner.maps.parts import GREEN, OFF, RED, TURNS, UNKNOWN, YELLOW

COLOURS = {"red": RED, "redYellow": RED, "yellow": YELLOW, "green": GREEN, "inactive": OFF}


class Light(NamedTuple):
    """It is for these `turns`. Each of `states` lasts until its step in `ends`, from `offset`."""

    turns: Sequence[str]
    states: Sequence[str]
    ends: Sequence[float]
    offset: float

    def state(self, step: int) -> str:
        within = (step - self.offset) % self.ends[-1]
        return next(own for own, end in zip(self.states, self.ends, strict=True) if within < end)


def read_light(node: Element) -> Light:
    turns = [turn for turn in TURNS if turn in word(node, "direction").lower()] or TURNS
    phases = [own for own in node.iterfind("cycle/cycleElement") if number(own, "duration") > 0]
    if not phases or word(node, "active") in ("false", "0"):
        return Light(turns, [OFF], [1], 0)
    states = [COLOURS.get(word(own, "color"), UNKNOWN) for own in phases]
    ends = list(accumulate(number(own, "duration") for own in phases))
    return Light(turns, states, ends, number(node, "cycle/timeOffset", 0.0))
