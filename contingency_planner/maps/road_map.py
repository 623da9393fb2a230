"""A map that finds routes."""

import math
from collections.abc import Sequence

import numpy as np

from contingency_planner.errors import FARTHEST_M, InputError, finite_array, require_known
from contingency_planner.maps.mapped_route import Journey, MappedRoute
from contingency_planner.maps.parts import Parts
from contingency_planner.maps.paths import Path, wrapped
from contingency_planner.maps.roadway import route_along
from contingency_planner.maps.routing import NoRouteError, Place, Router
from contingency_planner.maps.rule_map import RuleMap
from contingency_planner.maps.surface import Surface

CAR_SIZE = (4.508, 1.61)
"""The length and width of CommonRoad's vehicle type 2."""
NEARBY_M = 10.0
"""A start or a goal may be this far from a lane."""
AS_NEAR_M = 1.5
"""Lanes that are no further than this beyond the nearest are tried too."""
ALIGNED_RAD, MISFIT_M_PER_RAD = 1.2, 3.0
NOT_FOR_CARS_M = 3.0
"""A start on such a lane counts as this much further off."""


class RoadMap(RuleMap):
    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        self.paved, self.junctions = parts.paved, Surface(parts.paved)
        self.surface = Surface([*(lane.outline for lane in self.lanes.values()), *parts.paved])
        self.router = Router(self)

    def route(
        self,
        start: Sequence[float],
        goal: Sequence[float],
        via: Sequence[str] = (),
        *,
        size: tuple[float, float] = CAR_SIZE,
    ) -> MappedRoute:
        """The quickest route, which ends with the ego's centre at the goal.

        Args:
            start: x, y and yaw.
            goal: x and y. With a yaw too, lanes that run that way are preferred.
            via: The ids of lanes to go through, in order.
            size: The vehicle's length and width, for the room that it takes in bends.

        Raises:
            NoRouteError: If there is no way. It is an `InputError`.
        """
        pose, end = _numbers("start", start, (3,)), _numbers("goal", goal, (2, 3))
        names = (
            [via] if isinstance(via, str) else [str(own) for own in (() if via is None else via)]
        )
        for name in set(names) - self.lanes.keys():
            require_known("lane", name, self.lanes)
        starts = self._places("start", *pose)
        goals = self._places("goal", *end[:2])
        if len(end) > 2:
            goals = [own for own in goals if self._turned(own, end[2]) < ALIGNED_RAD] or goals
        chain = self._through(starts, names, goals) if names else self.router.chain(starts, goals)
        return self.route_along(chain, complex(*pose[:2]), Journey(self, (end[0], end[1]), size))

    def route_on(self, start: Sequence[float], route: MappedRoute) -> MappedRoute:
        """To the goal of `route`, for an ego that keeps its lane to the end. It may find no way."""
        own, (_, goal, _) = self._places("start", *start)[0], route.journey
        exits = [Place(name, 0.0) for name in self.lanes[own.lane].successors]
        if not exits:
            raise NoRouteError(f"no way leads on from lane {own.lane}")
        chain = self.router.chain(exits, [self._place(route.legs[-1].lane, *goal)])
        return self.route_along([own.lane, *chain], complex(*start[:2]), route.journey)

    def route_along(self, chain: Sequence[str], start: complex, journey: Journey) -> MappedRoute:
        return route_along(journey, chain, start, self._place(chain[-1], *journey.goal).station)

    def _through(self, starts: list[Place], via: list[str], goals: list[Place]) -> list[str]:
        """The ego may be on one of the lanes `via` already, or beside it."""
        chain = self.router.through(via)
        on_it = [own for own in starts if own.lane in chain]
        beside = [(own, n) for own in starts for n in self.row(own.lane) if n in chain]
        if on_it:
            chain = chain[chain.index(on_it[0].lane) :]
        elif beside:
            start, name = beside[0]
            chain = self.router.through([start.lane, *chain[chain.index(name) :]])
        else:
            chain = self.router.chain(starts, [Place(chain[0], 0.0)]) + chain[1:]
        if any(own.lane == chain[-1] for own in goals):
            return chain
        station = starts[0].station if len(chain) == 1 else 0.0
        return chain[:-1] + self.router.chain([Place(chain[-1], station)], goals)

    def _places(self, what: str, x: float, y: float, yaw: float | None = None) -> list[Place]:
        """On the lanes that fit best, the best first."""
        spot = Path(np.array([[x, y]]), *np.zeros((3, 1)))
        places = [self._place(name, x, y) for name in self.passing(spot, NEARBY_M)]
        if yaw is None:
            places = [own for own in places if self.lanes[own.lane].is_for_cars]
        else:
            places = [
                own._replace(
                    misfit=own.misfit + MISFIT_M_PER_RAD * turned + barred * NOT_FOR_CARS_M
                )
                for own in places
                for barred in [not self.lanes[own.lane].is_for_cars]
                if (turned := self._turned(own, yaw)) < ALIGNED_RAD
            ]
        if not places:
            lane = "lane for cars" if yaw is None else "lane that runs its way"
            raise NoRouteError(
                f"the {what} ({x:.1f}, {y:.1f}) is over {NEARBY_M:g} m from a {lane}"
            )
        places.sort(key=lambda own: own.misfit)
        return [own for own in places if own.misfit < places[0].misfit + AS_NEAR_M]

    def _place(self, name: str, x: float, y: float) -> Place:
        path = self.paths[name]
        station = float(np.clip(path.locate([x, y])[0], 0, path.length))
        return Place(name, station, math.dist(path.position(station), (x, y)))

    def _turned(self, place: Place, yaw: float) -> float:
        return abs(float(wrapped(yaw - self.paths[place.lane].heading(place.station))))


def _numbers(what: str, given: Sequence[float], counts: Sequence[int]) -> list[float]:
    numbers = finite_array(f"the {what}", given)
    if numbers.ndim != 1 or len(numbers) not in counts or abs(numbers).max() > FARTHEST_M:
        shape = "(x, y, yaw)" if counts[0] > 2 else "(x, y)"
        raise InputError(f"the {what} must be {shape} within ±{FARTHEST_M:g}, not {given!r}")
    return numbers.tolist()
