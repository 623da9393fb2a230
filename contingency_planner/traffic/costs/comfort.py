"""Discomfort: a little for any acceleration, and much for what exceeds `comfort.*`."""

from contingency_planner.jit import inlined
from contingency_planner.support.arrays import Expression
from contingency_planner.traffic.costs.smooth import excess
from contingency_planner.traffic.parameters import Parameters

ROUNDING = 0.1
HARSH_GAINING, HARSH_BRAKING, HARSH_JERK_PER_S = 0.9, 1.25, 1.25
"""Times the comfortable acceleration and braking."""


@inlined
def discomfort(acceleration: Expression, jerk: Expression, p: Parameters) -> Expression:
    gaining, braking = acceleration / p.comfort_acceleration, -acceleration / p.comfort_braking
    change = jerk / p.comfort_braking
    mild = p.weights_acceleration * braking * braking + p.weights_jerk * change * change
    harsh = 4 * excess(gaining - HARSH_GAINING, ROUNDING) + excess(
        braking - HARSH_BRAKING, ROUNDING
    )
    # It ends up linear, so that no wish for comfort holds back an emergency stop.
    over = excess((change * change + ROUNDING) ** 0.5 - HARSH_JERK_PER_S, 2 * ROUNDING)
    jolt = (4 + over) ** 0.5 - 2
    return p.prices_discomfort * mild + p.prices_harshness * (harsh + jolt)


@inlined
def cornering(lateral: float, p: Parameters) -> float:
    """The game keeps to the speeds that the search found for this, so only the search needs it."""
    share = abs(lateral) / p.comfort_lateral_acceleration
    mild = 10 * p.weights_lateral_acceleration * share**2
    return (
        p.prices_discomfort * mild + 4 * p.prices_harshness * max(share - HARSH_BRAKING, 0.0) ** 2
    )
