"""Trips at random. One depends on its network, seed and number, and not on how many there are."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.maps.routing import NoRouteError, Place
from contingency_planner.maps.rule_map import RuleMap
from contingency_planner.support.errors import InputError

if TYPE_CHECKING:
    from contingency_planner.maps.road_map import RoadMap

SHORTEST_M, LONGEST_M = 350.0, 600.0
"""A trip ends on the first lane that is further than a length between these."""
END_LANE_M = 25.0
"""It begins and ends in the middle of a lane at least this long."""
WARM_UP_S = (120.0, 300.0)
"""For how long the traffic has run when it begins."""
ATTEMPTS = 300


@dataclass(frozen=True, eq=False)
class Trip:
    """It goes from the middle of the route's first lane to that of its last. `seed` is SUMO's."""

    route: MappedRoute
    seed: int
    warm_up_s: float

    @property
    def length(self) -> float:
        first, last = self.route.legs[0], self.route.legs[-1]
        return (last.start + last.end) / 2 - (first.start + first.end) / 2


def edges_of(road: RuleMap, names: Sequence[str]) -> list[str]:
    """SUMO's ids of the roads that these lanes are in, without the junctions."""
    lanes = [road.lanes[name] for name in names]
    return [edge for edge, _ in groupby(own.road for own in lanes if not own.junction)]


def draw_trip(road: "RoadMap", seed: int, number: int, size: tuple[float, float]) -> Trip:
    """A network that is too small for `SHORTEST_M` gets the longest trip that was found."""
    random, best = np.random.default_rng([seed, number]), None
    traffic = int(random.integers(2**31)), float(round(random.uniform(*WARM_UP_S)))
    for chain in _chains(road, random):
        first, last = road.paths[chain[0]], road.paths[chain[-1]]
        start, goal = (own.position(own.length / 2).tolist() for own in (first, last))
        yaw = float(first.heading(first.length / 2))
        trip = Trip(road.route([*start, yaw], goal, chain, size=size), *traffic)
        if trip.length >= SHORTEST_M:
            return trip
        best = trip if best is None or trip.length > best.length else best
    if best is None:
        raise InputError(f"no two lanes for cars, {END_LANE_M:g} m long, lead to one another")
    return best


def _chains(road: "RoadMap", random: np.random.Generator) -> Iterator[Sequence[str]]:
    """The beginnings of quickest ways, with no U-turn."""
    ends = [
        name
        for name, lane in road.lanes.items()
        if lane.is_for_cars and not lane.junction and road.paths[name].length >= END_LANE_M
    ]
    for _ in range(ATTEMPTS * bool(ends)):
        places = [
            Place(ends[n], road.paths[ends[n]].length / 2) for n in random.choice(len(ends), 2)
        ]
        try:
            chain = road.router.chain(places[:1], places[1:])
        except NoRouteError:
            continue
        wanted, gone, last = random.uniform(SHORTEST_M, LONGEST_M), -places[0].station, 0
        for index, name in enumerate(chain[1:], 1):
            if road.is_u_turn(name):
                break
            if name in road.lanes[chain[index - 1]].successors:
                gone += road.paths[chain[index - 1]].length
                last = index if name in ends else last
                if last == index and gone + road.paths[name].length / 2 > wanted:
                    break
        if last and road.lanes[chain[last]].road != road.lanes[chain[0]].road:
            yield chain[: last + 1]
