"""What CommonRoad's traffic signs say. Their speed limits are in m/s."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from contingency_planner.maps.formats.document import finite, word

LIMITS = ("274", "R2-1", "r301", "3.24", "R15", "C43", "B14", "Ρ-32", "B31")
"""Germany, the USA, Spain, Russia, Argentina, Belgium, France, Greece and Croatia."""
ZONE, TOWN = "274.1", "310"
ENDS = {"274.2": ZONE, "311": TOWN}
USUAL_MPS = {ZONE: 30 / 3.6, TOWN: 50 / 3.6}
"""Where the sign gives no number."""
STOPS = ("206", "R1-1", "r2", "2.5", "B5", "AB4")
GIVE_WAYS = ("205", "R1-2", "r1", "2.4", "B1", "AB3a")
PRIORITIES = ("301", "306")
KERB_SIDE_FIRST = "102"
KNOWN = (*LIMITS, ZONE, TOWN, *ENDS, *STOPS, *GIVE_WAYS, *PRIORITIES, KERB_SIDE_FIRST)


class Sign(NamedTuple):
    code: str
    limit: float = math.inf


def read_signs(node: Element) -> Iterator[Sign]:
    """The elements of a <trafficSign>."""
    for element in node.iterfind("trafficSignElement"):
        code, value = word(element, "trafficSignID"), word(element, "additionalValue")
        if code in (*LIMITS, ZONE) and value:
            if (limit := finite(f"the value of sign {code}", value)) > 0:
                yield Sign(code, limit)
        else:
            yield Sign(code, USUAL_MPS.get(code, math.inf))


def limits_along(lanelets: Iterable[Sequence[Sign]]) -> Iterator[float]:
    """The limit on each of a row of lanelets, from the signs that it refers to.

    A plain limit holds on the lanelets that refer to it. A zone or a town holds on from there, to
    the end of the lanelet that ends it. A plain limit replaces a town's, but not a lower zone's.
    """
    areas: dict[str, float] = {}
    for signs in lanelets:
        areas |= {sign.code: sign.limit for sign in signs if sign.code in USUAL_MPS}
        plain = [sign.limit for sign in signs if sign.code in LIMITS and sign.limit < math.inf]
        yield min(min(plain, default=areas.get(TOWN, math.inf)), areas.get(ZONE, math.inf))
        for sign in signs:
            areas.pop(ENDS.get(sign.code, ""), None)
