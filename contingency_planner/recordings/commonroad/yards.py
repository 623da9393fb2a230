"""A goal off the lanelets: the route to the nearest place on the road, and the yard from there."""

from dataclasses import replace

import numpy as np
import shapely
from shapely.ops import nearest_points

from contingency_planner.maps.ground import Ground
from contingency_planner.maps.road_map import CAR_SIZE
from contingency_planner.maps.route import Goal, Route
from contingency_planner.maps.yard import AROUND_M, Pose, Yard
from contingency_planner.recordings.commonroad.goal_lanes import (
    BESIDE_M,
    routes_through,
    station_at_start,
)
from contingency_planner.recordings.commonroad.goals import GoalState
from contingency_planner.recordings.commonroad.scenario import Scenario
from contingency_planner.traffic import Ego

FURTHEST_M = 100.0
"""A goal that is further from the road is not in a yard beside it."""
BAY_SPACING_M = 0.25


def route_to_yard(scenario: Scenario, ego: Ego, goal: GoalState, stopping_m: float) -> Route | None:
    """The route ends in a stop at the yard's entrance, no sooner than after `stopping_m`."""
    if goal.region is None or not 0 < scenario.areas.whole.distance(goal.region) < FURTHEST_M:
        return None
    kerb = nearest_points(scenario.areas.whole, goal.region)[0]
    beside = replace(goal, region=kerb.buffer(BESIDE_M), headings=None)
    if (route := next(routes_through(scenario, ego, beside, stopping_m), None)) is None:
        return None
    abreast = float(route.path.locate([kerb.x, kerb.y])[0])
    soonest = station_at_start(route, ego) + stopping_m
    entrance = route.path.place_at(min(max(abreast, soonest), route.length - CAR_SIZE[0]))
    route.goal = Goal(entrance.real, entrance.imag)
    bay = _bay(goal, entrance)
    line = shapely.LineString([(own.real, own.imag) for own in (entrance, bay[0].place)])
    route.yard = Yard(entrance, bay, Ground.of(line.buffer(AROUND_M, cap_style="square")))
    return route


def _bay(goal: GoalState, entrance: complex) -> list[Pose]:
    """Poses in the goal, along a line with its heading. Those nearest to its middle come first."""
    assert goal.region is not None
    inside = goal.region.centroid
    inside = inside if goal.region.contains(inside) else goal.region.representative_point()
    place = complex(inside.x, inside.y)
    middle = Pose(
        place, goal.headings.middle if goal.headings else float(np.angle(place - entrance))
    )
    reach = np.arange(BAY_SPACING_M, goal.region.length / 2, BAY_SPACING_M).tolist()
    poses = [middle, *(middle.ahead(sign * metres) for metres in reach for sign in (1, -1))]
    return [
        own for own in poses if shapely.contains_xy(goal.region, own.place.real, own.place.imag)
    ]
