"""Following: the time gap, and the surprise that the lead brakes as hard as the ego can."""

from contingency_planner.jit import inlined
from contingency_planner.support.arrays import Expression
from contingency_planner.traffic.costs.smooth import excess
from contingency_planner.traffic.parameters import Parameters

WALKING_MPS, ROUNDING_S = 3.0, 0.05


@inlined
def following(gap: Expression, speed: Expression, lead: Expression, p: Parameters) -> Expression:
    """Behind a vehicle at the speed `lead`. What the gap lacks is measured in seconds."""
    pace = lead + WALKING_MPS * p.root
    tailgating = excess((p.clearance_ahead + p.clearance_time_gap * speed - gap) / pace, ROUNDING_S)
    stop = speed * p.reaction + (speed * speed - lead * lead) / (2 * p.max_braking)
    squared_impact = p.max_braking**2 / p.scale * excess((stop - gap) / pace, ROUNDING_S)
    return p.prices_tailgating * tailgating + p.rates_brake * p.prices_harm_vehicle * squared_impact
