"""Lost time."""

import math

from contingency_planner.jit import inlined
from contingency_planner.support.arrays import Expression
from contingency_planner.traffic.costs.smooth import excess
from contingency_planner.traffic.parameters import Parameters

ROUNDING_MPS, CREEPING_MPS = 0.2, 1.5
HASTE, HASTE_S, HASTE_MPS = 20.0, 0.7, 3.0
"""Progress now counts this much more before a walker, for about so long, below about this speed."""


@inlined
def haste(seconds: float, speed: float, p: Parameters) -> float:
    """A factor on lost time, while somebody on foot is expected in the way.

    The stop for them is seldom made, since they change course. So ground gained early is kept.
    """
    return 1 + HASTE * math.exp(-seconds / HASTE_S) / (1 + (speed / (HASTE_MPS * p.root)) ** 4)


@inlined
def worth(wanted: float, room: float, p: Parameters) -> float:
    """The speed against which time is lost at a place, with this `room` before a stop.

    A metre counts for the time that a free run takes over it, so a slow stretch is never put off.
    """
    return max(min(wanted, (2 * p.comfort_braking * max(room, 0.0)) ** 0.5), CREEPING_MPS * p.root)


@inlined
def lost_time(
    speed: Expression, wanted: Expression, usual: Expression, p: Parameters
) -> Expression:
    """A second at rest loses one, and one at the `usual` speed none. It is least at `wanted`."""
    rounding = ROUNDING_MPS * p.root
    speeding = 2 / rounding * excess(speed - wanted, rounding) - rounding / 2
    return p.weights_speed * (usual - speed + speeding) / usual
