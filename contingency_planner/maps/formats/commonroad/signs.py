"""What CommonRoad's traffic signs say. Their speed limits are in m/s."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from contingency_planner.maps.formats.document import finite, word

LIMITS = ("274", "R2-1", "r301", "3.24", "R15", "C43", "B14", "Ρ-32", "B31")
"""Germany, the USA, Spain, Russia, Argentina, Belgium, France, Greece and Croatia."""
ZONE, TOWN = "274.1", "310"
ENDS = {"274.2": ZONE, "311": TOWN}
USUAL_MPS = {ZONE: 30 / 3.6, TOWN: 50 / 3.6}
"""Where the sign gives no number."""
STOPS = ("206", "R1-1", "R1-3", "r2", "2.5", "B5", "AB4")
GIVE_WAYS = ("205", "R1-2", "r1", "2.4", "B1", "AB3a")
PRIORITIES = ("301", "306")
BANS = ("250", "251", "260", "267", "R5-1", "r100", "r101")
"""No vehicles, no cars, and no entry."""
KERB_SIDE_FIRST = "102"
KNOWN = (*LIMITS, ZONE, TOWN, *ENDS, *STOPS, *GIVE_WAYS, *PRIORITIES, *BANS, KERB_SIDE_FIRST)


class Sign(NamedTuple):
    code: str
    limit: float = math.inf


def read_signs(node: Element) -> Iterator[Sign]:
    """The elements of a <trafficSign>."""
    for element in node.iterfind("trafficSignElement"):
        code, value = word(element, "trafficSignID"), word(element, "additionalValue")
        if code in (*LIMITS, ZONE) and value:
            limit = finite(f"the value of sign {code}", value)
            yield Sign(code, limit if limit > 0 else USUAL_MPS.get(code, math.inf))
        else:
            yield Sign(code, USUAL_MPS.get(code, math.inf))


def limits_over(
    signs: Mapping[str, Sequence[Sign]], successors: Mapping[str, Sequence[str]]
) -> dict[str, float]:
    """The limit on each lanelet, from the signs that it refers to.

    A plain limit holds on the lanelets that refer to it. A zone or a town holds on all that it
    leads to, to the end of the lanelet that ends it. A plain limit replaces a town's, but not a
    lower zone's.
    """
    entered: dict[str, dict[str, float]] = {name: {} for name in signs}
    limits, pending = {}, list(signs)
    while pending:
        name = pending.pop()
        limits[name], areas = _passed(signs[name], entered[name])
        for following in successors[name]:
            known = entered[following]
            if lower := {k: own for k, own in areas.items() if own < known.get(k, math.inf)}:
                known.update(lower)
                pending.append(following)
    return limits


def _passed(signs: Sequence[Sign], entered: Mapping[str, float]) -> tuple[float, dict[str, float]]:
    """A lanelet's limit, and those of the zone and the town that go on after it."""
    areas = {**entered, **{sign.code: sign.limit for sign in signs if sign.code in USUAL_MPS}}
    plain = [sign.limit for sign in signs if sign.code in LIMITS and sign.limit < math.inf]
    limit = min(min(plain, default=areas.get(TOWN, math.inf)), areas.get(ZONE, math.inf))
    ended = {ENDS.get(sign.code) for sign in signs}
    return limit, {code: own for code, own in areas.items() if code not in ended}
