"""Turns a goal state's region into places on lanes, and asks the map for routes through them."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

import shapely

from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.maps.road_map import ALIGNED_RAD, RoadMap
from contingency_planner.maps.routing import NoRouteError, Place
from contingency_planner.recordings.commonroad.goals import GoalState
from contingency_planner.recordings.commonroad.scenario import Scenario
from contingency_planner.recordings.mapped.areas import Areas, Region
from contingency_planner.traffic import Ego

GOAL_SHARE = 0.6
"""A lanelet that holds less of a goal than this times what another holds only brushes it."""
BESIDE_M = 6.0
"""A goal this near to a lanelet may be reached from it, as one in the oncoming lane is."""


def routes_through(
    scenario: Scenario, ego: Ego, goal: GoalState, distance_m: float
) -> Iterator[MappedRoute]:
    """Those that may lead through the goal's region, best first. The ego may drive this far."""
    assert scenario.road is not None
    reached: set[str] = set()
    for parts in _candidates(scenario.road, scenario.areas, goal):
        for road in scenario.roads():
            for chain in _chains(road, ego, {n: parts[n] for n in parts if n not in reached}):
                reached.add(chain[-1])
                middle = parts[chain[-1]].centroid.coords[0]
                yield road.route_past((ego.x, ego.y), chain, middle, distance_m, preferred=parts)


def _chains(road: RoadMap, ego: Ego, parts: Mapping[str, Region]) -> Iterator[list[str]]:
    """To each of these parts of lanes that the ego can get to, the quickest first."""
    starts = road.starts(ego.x, ego.y, ego.yaw)
    places = {name: _far_end(road, name, part) for name, part in parts.items()}
    with suppress(NoRouteError):
        while places:
            chain = road.router.chain(starts, list(places.values()))
            del places[chain[-1]]
            yield chain


def station_at_start(route: MappedRoute, ego: Ego) -> float:
    """On its first lane, since a route round the block passes the ego again."""
    first = route.path.section(0.0, route.legs[0].end)
    return float(first.locate([ego.x, ego.y])[0])


def _candidates(road: RoadMap, areas: Areas, goal: GoalState) -> Iterator[Mapping[str, Region]]:
    """The parts of the lanelets that hold the goal, then of those that touch it, or are near."""
    assert goal.region is not None
    touching = {
        name: part
        for name, part in areas.within(goal.region).items()
        if _has_heading(road, name, part, goal)
    }
    shares = {
        name: part.area / min(areas.of[name].area, goal.region.area)
        for name, part in touching.items()
    }
    holding = [name for name in shares if shares[name] > GOAL_SHARE * max(shares.values())]
    named = {name: areas.of[name] for name in goal.lanelets if areas.of[name].area > 0}
    yield named or {name: touching[name] for name in holding}
    yield touching
    yield areas.within(goal.region.buffer(BESIDE_M))


def _has_heading(road: RoadMap, name: str, part: Region, goal: GoalState) -> bool:
    if goal.headings is None:
        return True
    turned = road.turned(road.place(name, *part.centroid.coords[0]), goal.headings.middle)
    return turned < ALIGNED_RAD + (goal.headings.end - goal.headings.start) / 2


def _far_end(road: RoadMap, name: str, part: Region) -> Place:
    """An ego that is short of this place can still get into the `part` of the lane."""
    stations = road.paths[name].locate(shapely.get_coordinates(part))[0]
    return Place(name, min(float(stations.max()), road.paths[name].length))
