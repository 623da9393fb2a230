"""Contacts, and what comes near to one."""

import math

from contingency_planner.jit import inlined
from contingency_planner.support.records import Record
from contingency_planner.traffic.parameters import Parameters

GRAZING = 0.05
"""Of a contact's price: for only just entering the margin round somebody."""
JOGGING_MPS = 3.0
"""Below this speed of the impact, a margin counts for less and less."""
PLOUGHING_S = 0.8
PREVENTING_S = 1.5
"""Later cycles can prevent a contact that is further off. Its price fades in this time."""


@inlined
def harm(squared_impact: float, is_person: bool, p: Parameters) -> float:
    """It grows from zero. With a floor, a slow pass would seem worse than a quick one."""
    return (p.prices_harm_person if is_person else p.prices_harm_vehicle) * squared_impact / p.scale


@inlined
def contact(depth: float, impact: float, seconds: float, is_person: bool, p: Parameters) -> float:
    """With somebody's forecast. `depth` is 0 at the edge of their margin, and 1 at their body."""
    near, fast = min(depth, 1.0) ** 4, min(impact / (JOGGING_MPS * p.root), 1.0) ** 4
    share = max(fast * (GRAZING + (1 - GRAZING) * near), near * near)
    return share * _unprevented(seconds) * (p.prices_contact + harm(impact**2, is_person, p))


@inlined
def ploughing(speed: float, seconds: float, is_person: bool, p: Parameters) -> float:
    """For the mean `speed` in `PLOUGHING_S` from a contact on. So a certain one is braked for."""
    pushing = p.prices_blocked * speed / p.root + harm(speed**2, is_person, p)
    return _unprevented(seconds) * pushing


@inlined
def _unprevented(seconds: float) -> float:
    return GRAZING + math.exp(min(1 - seconds / PREVENTING_S, 0.0)) / 2


@inlined
def dash(p: Parameters) -> float:
    """For breaking the speed limit, to get out of somebody's way."""
    return GRAZING * p.prices_contact


@inlined
def close_pass(gap: float, row: Record, p: Parameters) -> float:
    """A running cost. Beside a rider, who cannot step aside, the first centimetres count too."""
    lack = max(1 - gap / row.clearance, 0.0)
    return p.prices_tailgating * lack**2 + 2 * p.prices_blocked * lack * (
        row.is_person > row.on_foot
    )
