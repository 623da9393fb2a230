"""From CommonRoad's lanelets, signs and lights to the parts of a map."""

import math
from collections.abc import Iterator, Mapping
from xml.etree.ElementTree import Element

import numpy as np

from contingency_planner.maps.formats import document
from contingency_planner.maps.formats.commonroad import signs
from contingency_planner.maps.formats.commonroad.lanelets import Lanelet, read_lanelets
from contingency_planner.maps.formats.commonroad.lights import Light, read_light
from contingency_planner.maps.parts import (
    MAJOR,
    MINOR,
    TURNS,
    Footway,
    Parts,
    RoadLane,
    Rule,
    StopLine,
)

TURN_RAD, TURN_WITHIN_M = 0.6, 25.0
"""Which arrow of a light is for a lanelet is seen from how far it has turned after this length."""


def read_commonroad(root: Element, *, crosses_solid_lines: bool = False) -> Parts:
    """A car that `crosses_solid_lines` does so only between lanes of its own direction."""
    lanelets = read_lanelets(root, crosses_solid_lines)
    lights = document.each(root, ["trafficLight"], read_light)
    parts = Parts()
    limits = signs.limits_over(
        {name: own.signs for name, own in lanelets.items()},
        {name: own.successors for name, own in lanelets.items()},
    )
    for name, own in lanelets.items():
        left, right = own.bounds
        parts.lanes[name] = RoadLane(
            centre=own.centre,
            left=left,
            right=right,
            successors=list(own.successors),
            neighbours=own.neighbours,
            speed_limit=limits[name],
            is_for_cars=own.is_for_cars,
            lines=list(_lines(own, lanelets, lights)),
        )
        if "crosswalk" in own.types:
            parts.crossings[name] = Footway(own.centre, float(own.widths.mean()), has_priority=True)
        elif "sidewalk" in own.types:
            parts.pavements[name] = Footway(own.centre, float(own.widths.mean()))
        for what in own.unread:
            parts.close([name], what)
        parts.unread += [
            f"light {n} (it is not in the file)" for n in own.lights if n not in lights
        ]
        parts.unread += [f"sign {s.code}" for s in own.signs if s.code not in signs.KNOWN]
    for own in lanelets.values():
        codes = {sign.code for sign in own.signs}
        for name in own.successors:
            if codes & {*signs.STOPS, *signs.GIVE_WAYS}:
                parts.lanes[name].rank = MINOR
            elif codes & {*signs.PRIORITIES}:
                parts.lanes[name].rank = MAJOR
    return parts


def _lines(
    own: Lanelet, lanelets: Mapping[str, Lanelet], lights: Mapping[str, Light]
) -> Iterator[StopLine]:
    """Of the lights for one turn, the one that is for the fewest turns holds.

    One that the file lacks is a signal for every turn.
    """
    towards: dict[str, list[str]] = {}
    turns = {name: lights[name].turns if name in lights else TURNS for name in own.lights}
    known = sorted(turns, key=lambda name: len(turns[name]))
    for name in own.successors:
        turn = _turn(name, lanelets) if known else ""
        if light := next((n for n in known if turn in turns[n]), None):
            towards.setdefault(light, []).append(name)
    if known and not own.successors:
        towards[known[-1]] = []
    for light, names in towards.items():
        yield StopLine(Rule.SIGNAL, own.stop, light, names)
    if any(sign.code in signs.STOPS for sign in own.signs):
        yield StopLine(Rule.STOP, own.stop)


def _turn(name: str, lanelets: Mapping[str, Lanelet]) -> str:
    chain = [lanelets[name]]
    while sum(own.length for own in chain) < TURN_WITHIN_M and len(chain[-1].successors) == 1:
        if (following := lanelets[chain[-1].successors[0]]) in chain:
            break
        chain.append(following)
    steps = np.concatenate([np.diff(own.centre @ [1, 1j]) for own in chain])
    headings = np.unwrap(np.angle(steps[steps != 0]))
    turned = float(headings[-1] - headings[0]) if len(headings) else 0.0
    if math.fabs(turned) < TURN_RAD:
        return "straight"
    return "left" if turned > 0 else "right"
