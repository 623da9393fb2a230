"""Accelerating and turning, and asking more of the tyres or the steering than they have."""

import sys

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.compiled import Kernel
from contingency_planner.traffic.lattice import Lattice
from contingency_planner.traffic.ways.grid import POSES_PER_KNOT

HARSH_WEIGHT = 10.0
"""On what exceeds the limits below, which lie a little inside nuPlan's bounds of comfort."""
HARSH_BRAKING, HARSH_ACCELERATION, HARSH_TURNING = 1.65, 1.05, 1.35
"""Times `comfort.braking`, `comfort.acceleration` and `comfort.lateral_acceleration`."""
ESCAPE_PROBABILITY = 0.4
"""A branch that is much less likely is an escape: it may be as harsh as the vehicle allows."""
UNDRIVABLE_COST = 3e3
"""For asking twice what the vehicle can do, for one step."""
KERNEL = Kernel(__file__, "../kernel/turning_costs.h", sys.modules[__name__])


def gentleness_of(probabilities: Array) -> Array:
    """The share of the cost of harshness that a branch bears."""
    return np.minimum(probabilities / ESCAPE_PROBABILITY, 1) ** 2


def comfort_costs(lattice: Lattice) -> Array:
    settings, clock = lattice.footing.settings, lattice.footing.clock
    rates = lattice.paces.accelerations
    along = settings["weights.acceleration"] * rates**2 + _harshness(lattice)
    # The game rounds a pace's corners, which costs a fraction of what the steps would.
    along[:, 1:] += settings["weights.jerk"] * abs(rates[:, 1:] - rates[:, :-1]) / clock.time_step
    return along @ clock.in_plan + _turning_costs(lattice)


def escape_costs(lattice: Lattice) -> Array:
    """(M,) the part of those that an escape is spared: for being harsh after the trunk."""
    clock = lattice.footing.clock
    return _harshness(lattice) @ (clock.in_plan * (clock.times > lattice.paces.first_s + 1e-9))


def _harshness(lattice: Lattice) -> Array:
    settings, rates = lattice.footing.settings, lattice.paces.accelerations
    harsh = np.maximum(
        rates - HARSH_ACCELERATION * settings["comfort.acceleration"],
        -rates - HARSH_BRAKING * settings["comfort.braking"],
    )
    return HARSH_WEIGHT * np.maximum(harsh, 0) ** 2


def _turning_costs(lattice: Lattice) -> Array:
    footing, ways, plan = lattice.footing, lattice.ways, np.s_[: lattice.footing.clock.horizon]
    settings, vehicle, grid = footing.settings, footing.vehicle, ways.grid
    # What the route's own kinks ask for is smoothed away, and is the same for every way.
    own = np.arctan(vehicle.wheelbase * ways.curvatures) - np.arctan(vehicle.wheelbase * grid.bend)
    winding = abs(np.diff(own[:, ::POSES_PER_KNOT])) / grid.spans / vehicle.max_steering_rate
    winding = winding.take(np.arange(len(grid.bend)) // POSES_PER_KNOT, axis=1, mode="clip")
    limits = (
        settings["weights.lateral_acceleration"],
        HARSH_TURNING * settings["comfort.lateral_acceleration"],
        *(vehicle.grip, vehicle.max_curvature, vehicle.creeping_speed),
    )
    along = np.array([abs(ways.curvatures).T, winding.T])
    egos = np.array([lattice.poses[:, plan], lattice.paces.speeds[:, plan]])
    given = limits, footing.clock.weights[plan], along, egos
    if not KERNEL.function:
        return turning_costs(*given).T
    return np.transpose(KERNEL(lattice.shape[::-1], *winding.shape, *egos.shape[1:], *given))


def turning_costs(limits: tuple[float, ...], weights: Array, along: Array, egos: Array) -> Array:
    """(M, L).

    Args:
        along: (2, G, L) the curvature, and the share of the steering's rate that 1 m/s takes.
        egos: (2, M, T) the pose and the speed.
    """
    weight, harsh_from, grip, max_curvature, creeping_speed = limits
    (bend, winding), speeds = along[:, egos[0].astype(int)], egos[1, ..., None]
    lateral = bend * speeds**2
    harsh = np.maximum(lateral - harsh_from, 0)
    # An ego that creeps can as well go slower still, until its steering keeps up.
    is_committed = np.minimum(speeds / (2 * creeping_speed), 1)
    asked = np.maximum(lateral / grip, winding * speeds * is_committed)
    asked = np.maximum(asked, bend / max_curvature * np.minimum(speeds, 1))
    costs = weight * lateral**2 + HARSH_WEIGHT * harsh**2
    return weights @ (costs + UNDRIVABLE_COST * np.maximum(asked - 1, 0) ** 2)
