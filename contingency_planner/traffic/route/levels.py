"""Who is on a bridge over the route, or in a tunnel under it, by the map alone."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from contingency_planner.environment.agents import Agent
from contingency_planner.maps.conflicts import HEADROOM_M
from contingency_planner.maps.lanes import LaneMap
from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.maps.paths import arc_lengths
from contingency_planner.maps.route import Route
from contingency_planner.maps.rule_map import RuleMap

ON_LANE_M, ON_LANE_RAD, NEAR_LANE_M = 1.5, 0.3, 3.0
"""An agent follows a lane within the first two, and may be on any that is within the third."""
LEADING_M = 80.0
"""So far back, a lane that leads nowhere else counts as on the other level too."""


def on_our_level(agents: Sequence[Agent], road: LaneMap | None, route: Route) -> Sequence[Agent]:
    """Without the drivers who follow a lane of another level, and fit no lane of ours."""
    if not (isinstance(road, RuleMap) and isinstance(route, MappedRoute) and agents):
        return agents
    if not (others := _other_levels(route.journey.road, route)) or road is not route.journey.road:
        return agents
    poses = np.array([(own.x, own.y, own.yaw) for own in agents])
    places, elsewhere, here = poses[:, 0] + 1j * poses[:, 1], set(), set()
    for query, lane, *_ in road.match(places, poses[:, 2], ON_LANE_M, ON_LANE_RAD).tolist():
        if road.names[lane] in others and agents[query].kind not in ("pedestrian", "obstacle"):
            elsewhere.add(query)
    for query, lane, *_ in road.match(places, poses[:, 2], NEAR_LANE_M).tolist():
        if road.names[lane] not in others:
            here.add(query)
    return [own for index, own in enumerate(agents) if index not in elsewhere - here]


@lru_cache(maxsize=4)
def _other_levels(road: RuleMap, route: MappedRoute) -> frozenset[str]:
    """The lanes that pass over or under the route, and those that lead only to them."""

    def height(name: str, station: float) -> float:
        lane = road.lanes[name]
        if lane.heights is None:
            return np.nan
        return float(np.interp(station, arc_lengths(lane.centre), lane.heights))

    ours, queue = {leg.lane for leg in route.legs}, []
    if all(road.lanes[name].heights is None for name in ours):
        return frozenset()
    for name, (along, theirs, _) in road.passing(route.path, route.lane_width).items():
        apart = [
            height(name, own) - height(leg.lane, station - leg.start)
            for own in theirs
            for station in along
            for leg in route.legs
            if leg.start <= station <= leg.end
        ]
        if name not in ours and apart and all(abs(own) > HEADROOM_M for own in apart):
            queue.append((name, theirs[0]))
    found = {name for name, _ in queue}
    for name, back_m in queue:
        for before in road.predecessors[name] if back_m < LEADING_M else ():
            if before not in found | ours and found.issuperset(road.lanes[before].successors):
                found.add(before)
                queue.append((before, back_m + road.paths[before].length))
    return frozenset(found)
