"""Chooses the route of a planning problem among those that the map offers."""

import cmath
from collections.abc import Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple

from contingency_planner.maps.road_map import CAR_SIZE
from contingency_planner.maps.route import Goal, Route
from contingency_planner.maps.routing import NoRouteError
from contingency_planner.recordings.commonroad.goal_lanes import routes_through, station_at_start
from contingency_planner.recordings.commonroad.goals import GoalState, goal_box
from contingency_planner.recordings.commonroad.scenario import Scenario
from contingency_planner.recordings.commonroad.yards import route_to_yard
from contingency_planner.traffic import Ego

MOST_ROUTES = 12
"""Routes to a goal state that are tried before it counts as out of reach."""
GENTLE_BRAKING_MPS2 = 2.0
"""For judging how much road the ego needs to stop in."""
BRISK_ACCELERATION_MPS2 = 3.0
"""For judging whether a goal can be reached in time."""


class Choice(NamedTuple):
    route: Route
    note: str = ""


def choose_route(
    scenario: Scenario, ego: Ego, goals: Sequence[GoalState], speed: float, times: Sequence[float]
) -> Choice:
    """To the first goal state that can be met, or to the nearest miss, or on along the road."""
    road, seconds = scenario.road, times[-1] - times[0]
    distance_m = speed * seconds + _stopping_m(speed)
    if road is None:
        return _straight_on(ego, goals, distance_m)
    ahead = partial(road.route_ahead, (ego.x, ego.y, ego.yaw), distance_m)
    try:
        road.starts(ego.x, ego.y, ego.yaw)
    except NoRouteError:
        return _straight_on(ego, goals, distance_m)
    if any(goal.kind == "time" for goal in goals):
        return Choice(ahead())
    found: list[tuple[float, Route]] = []
    for goal in goals:
        has_place = goal.region is not None
        routes = routes_through(scenario, ego, goal, distance_m) if has_place else [ahead()]
        for route in islice(routes, MOST_ROUTES):
            station = station_at_start(route, ego)
            if box := goal_box(goal, route, station):
                reach_m = _reach_m(route, ego, seconds) + CAR_SIZE[0] / 2
                is_cut_off = _ends_too_soon(route, box) or station + reach_m < route.length
                route.goal, route.open_ended = box, is_cut_off
                found.append((_misfit(route, station, ego, goal, times[0]), route))
                if not found[-1][0]:
                    return Choice(route)
    if found:
        note = "no way along the lanelets reaches its goal in time and with its heading"
        return Choice(min(found, key=lambda pair: pair[0])[1], note)
    for goal in goals:
        if beside := route_to_yard(scenario, ego, goal, _stopping_m(ego.speed)):
            note = "its goal lies off the lanelets, so a yard around the way there counts as road"
            return Choice(beside, note)
    return Choice(ahead(), "no lanelets lead from its start to its goal, so it follows the road")


def _straight_on(ego: Ego, goals: Sequence[GoalState], distance_m: float) -> Choice:
    length, here = CAR_SIZE[0], complex(ego.x, ego.y)
    ends = [here + cmath.rect(metres, ego.yaw) for metres in (-length, length + distance_m)]
    route = Route([(end.real, end.imag) for end in ends], open_ended=True)
    route.goal = next(filter(None, (goal_box(goal, route, length) for goal in goals)), None)
    note = "no lanelet runs its way at its start, so it drives straight on, with no map"
    return Choice(route, note)


def _misfit(route: Route, station: float, ego: Ego, goal: GoalState, start_s: float) -> float:
    """How far the route's heading is from the goal's, plus half a turn if it is too long."""
    assert route.goal is not None
    there = float(route.path.locate([route.goal.x, route.goal.y])[0])
    turned = goal.headings.angle_excess(float(route.path.heading(there))) if goal.headings else 0.0
    reach_m = _reach_m(route, ego, goal.times.end - start_s)
    return abs(turned) + cmath.pi * (there - route.goal.length / 2 - station > reach_m)


def _reach_m(route: Route, ego: Ego, seconds: float) -> float:
    """How far a brisk ego gets that keeps to the route's highest limit."""
    gained = max(float(route.speed_limits.max()) - ego.speed, 0.0)
    gaining_s = min(gained / BRISK_ACCELERATION_MPS2, seconds)
    return seconds * ego.speed + BRISK_ACCELERATION_MPS2 * gaining_s * (seconds - gaining_s / 2)


def _stopping_m(speed: float) -> float:
    return speed**2 / (2 * GENTLE_BRAKING_MPS2) + CAR_SIZE[0]


def _ends_too_soon(route: Route, goal: Goal) -> bool:
    """Whether stopping by the map's edge would rule out the goal's speed in its middle."""
    beyond_m = route.length - float(route.path.locate([goal.x, goal.y])[0])
    least = goal.speeds[0]
    return least > 0 and beyond_m < _stopping_m(least)
