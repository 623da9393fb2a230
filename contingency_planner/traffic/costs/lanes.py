"""Being away from the route's lane, between lanes or in an oncoming one, and moving sideways."""

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.traffic.lattice import Lattice

OFF_ROUTE_COST = 1.2
"""A running cost, for each lane. Over the search's time it outweighs the change back."""
GOAL_FACTOR = 6.0
"""How much more that is while there is a goal to reach."""
BETWEEN_LANES_COST, ONCOMING_COST = 1.0, 8.0
"""Running costs, for straddling a line and for each lane's width of oncoming road."""
QUEUE_JUMPING_COST, WRONG_LANE_COST = 100.0, 4.0
"""Running costs before a junction: for moving out into a lane that does not lead on, which is more
than any wait, and for each lane that the ego is away from the route's."""
SIDEWAYS_COST = 20.0
"""For each lane's width that the ego moves."""
PUT_OFF_COST = 10.0
"""For steering later. Without it, later would never come."""
STANDING_ASKEW_COST = 150.0
"""For coming to rest on a way that leaves the lane. The place to wait is in the lane."""
IN_LANE = 0.2
"""Of a lane's width. At the end of a map's route, the place to rest is so near to its line."""
DAWDLING = 0.9
"""Of the creeping speed. To end slower is as good as to rest."""
NOT_BACK_COST = 400.0
"""For still being in an oncoming lane at the end of the tail, by a quarter of it or more."""


def lane_costs(lattice: Lattice) -> Array:
    footing, ways = lattice.footing, lattice.ways
    width, home = footing.route.lane_width, footing.home
    lanes, away = ways.centres / width, abs(ways.centres - home) / width
    between = np.minimum(abs(lanes - lanes.round()), away) * 2
    if footing.edging is not None:
        between = np.minimum(between, abs(ways.centres - footing.edging.line) / width * 2)
    arrives = _arrives(lattice)
    off_route = OFF_ROUTE_COST * (GOAL_FACTOR if arrives or footing.free_run.target else 1)
    running = off_route * away + BETWEEN_LANES_COST * between + ONCOMING_COST * lattice.borrowed
    if footing.lanes_to_keep is not None:
        beyond = abs(ways.centres - ways.centres.clip(*footing.lanes_to_keep))
        running += QUEUE_JUMPING_COST * np.minimum(4 * beyond / width, 1) + WRONG_LANE_COST * away
    moved = abs(np.diff(lanes, prepend=lanes[:, :1])).cumsum(axis=1)
    slowest = lattice.paces.speeds[:, footing.clock.horizon - 1 :].min(axis=1)
    comes_to_rest = slowest < DAWDLING * footing.vehicle.creeping_speed
    is_askew = np.outer(~ways.keeps_lane, comes_to_rest)
    if arrives:
        is_askew = (away[:, lattice.poses[:, -1]] > IN_LANE) & comes_to_rest
    return (
        running.take(lattice.poses, axis=1) @ footing.clock.weights
        + SIDEWAYS_COST * moved[:, lattice.poses[:, -1]]
        + PUT_OFF_COST * ways.is_put_off[:, None]
        + STANDING_ASKEW_COST * is_askew
        + NOT_BACK_COST * np.minimum(4 * lattice.borrowed[:, lattice.poses[:, -1]], 1)
    )


def _arrives(lattice: Lattice) -> bool:
    """Whether the search reaches the goal of a map's route, which is in one lane."""
    footing = lattice.footing
    reach = footing.start.station + lattice.paces.stations.max() + 2 * footing.vehicle.length
    return isinstance(footing.route, MappedRoute) and footing.route.length < reach
