"""A map that finds routes."""

import math
from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np

from contingency_planner.maps.goals import GOAL_TOLERANCE_M, refusal, require_arrival
from contingency_planner.maps.lanes import stretches_of
from contingency_planner.maps.mapped_route import Journey, MappedRoute, RoutingMap
from contingency_planner.maps.onward import lanes_onward
from contingency_planner.maps.parking_areas import ParkingAreas
from contingency_planner.maps.parts import Parts, end_of
from contingency_planner.maps.paths import Path, wrapped
from contingency_planner.maps.roadway import route_along
from contingency_planner.maps.routing import NoRouteError, Place, Router
from contingency_planner.maps.surface import Surface
from contingency_planner.maps.yard import Yard
from contingency_planner.support.errors import FARTHEST_M, InputError, finite_array, require_known

CAR_SIZE = (4.508, 1.61)
"""The length and width of CommonRoad's vehicle type 2."""
NEARBY_M = 10.0
"""A start may be this far from a lane."""
AS_NEAR_M = 1.5
"""Lanes that are no further than this beyond the nearest are tried too."""
ALIGNED_RAD, MISFIT_M_PER_RAD = 1.2, 3.0
NOT_FOR_CARS_M = 3.0
"""A start on such a lane counts as this much further off."""


class RoadMap(RoutingMap):
    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        self.paved, self.junctions = parts.paved, Surface(parts.paved)
        self.surface = Surface([*(lane.outline for lane in self.lanes.values()), *parts.paved])
        self.shoulders = {
            name: other.name
            for name, lane in self.lanes.items()
            for other in lane.neighbours.values()
            if lane.is_shoulder and self.lanes[other.name].is_for_cars
        }
        self.shoulder_surface = Surface([self.lanes[name].outline for name in self.shoulders])
        self.router, self.parking = Router(self), ParkingAreas(self, parts)

    @cached_property
    def car_surface(self) -> Surface:
        return Surface([own.outline for own in self.lanes.values() if own.is_for_cars])

    def route(
        self,
        start: Sequence[float],
        goal: Sequence[float],
        via: Sequence[str] = (),
        *,
        size: tuple[float, float] = CAR_SIZE,
    ) -> MappedRoute:
        """The quickest route. The ego's centre ends at the goal, or its nose at a dead end.

        Args:
            start: x, y and yaw.
            goal: x and y, anywhere that the vehicle fits in a lane, on a shoulder or in a parking
                area. A yaw chooses among the lanes that are there, or is the way to face in a bay.
            via: The ids of lanes to go through, in order.
            size: The vehicle's length and width, for the room that it takes in bends.

        Raises:
            NoRouteError: If there is no way, or the ego would miss the goal by more than
                `GOAL_TOLERANCE_M`. It is an `InputError`.
        """
        pose, end = _numbers("start", start, (3,)), _numbers("goal", goal, (2, 3))
        names = (
            [via] if isinstance(via, str) else [str(own) for own in (() if via is None else via)]
        )
        for name in set(names) - self.lanes.keys():
            require_known("lane", name, self.lanes)
        names, here = [self.shoulders.get(own, own) for own in names], complex(*pose[:2])
        is_parked = self._is_off_the_lanes(*pose)
        starts = self._entrances("start", here) if is_parked else self.starts(*pose)
        journey, goals = self._destination(size, names, *end)
        if is_parked and journey.bay and self.parking.are_in_one_lot(here, journey.bay.place):
            route = route_along(journey, [goals[0].lane], here)
            route.yard = self.parking.yard_at_end(route, entrance=here)
            return route
        route = route_along(journey, self.chain_through(starts, names, goals), here)
        route.way_out = self.parking.way_out(route, here) if is_parked else None
        require_arrival(route, pose)
        return route

    def route_past(
        self,
        start: Sequence[float],
        chain: Sequence[str],
        goal: tuple[float, float],
        distance_m: float,
        size: tuple[float, float] = CAR_SIZE,
        preferred: Collection[str] = (),
    ) -> MappedRoute:
        """Along a `chain` through a goal on its last lane, and on along the road, within the kerbs.

        The ego may drive `distance_m`. At forks after the goal, it takes the `preferred` lanes.
        """
        needed_m = distance_m - self._length_to_end(chain, *start[:2])
        beyond = lanes_onward(self, chain, needed_m, preferred)
        journey = Journey(self, goal, size, beyond, kerb_m=0.0)
        return route_along(journey, chain, complex(*start[:2]))

    def route_ahead(
        self, start: Sequence[float], distance_m: float, size: tuple[float, float] = CAR_SIZE
    ) -> MappedRoute:
        """Likewise for an ego with no goal, which follows the road."""
        chain = [self.starts(*start)[0].lane]
        chain += lanes_onward(self, chain, distance_m - self._length_to_end(chain, *start[:2]))
        journey = Journey(self, end_of(self.lanes[chain[-1]].centre), size, (), kerb_m=0.0)
        return route_along(journey, chain, complex(*start[:2]))

    def route_again(self, start: Sequence[float], route: MappedRoute) -> MappedRoute:
        """To the goal of `route`, for an ego that has left it. It may find no way.

        With no way, a route that runs on and has no `Goal` to meet follows the road.
        """
        journey = route.journey
        if journey.beyond is None:
            goal = (*journey.goal, journey.bay.yaw if journey.bay else route.path.headings[-1])
            return self.route(start, goal, size=journey.size).replacing(route)
        try:
            chain = self.router.chain(self.starts(*start), [self._goal_of(route)])
        except NoRouteError:
            if route.goal is not None:
                raise
            return self.route_ahead(start, route.length, journey.size).replacing(route)
        return self.route_over(chain, complex(*start[:2]), route)

    def route_on(self, start: Sequence[float], route: MappedRoute) -> MappedRoute:
        """Likewise, for an ego that keeps its lane to the end."""
        own = self.starts(*start)[0]
        exits = [Place(name, 0.0) for name in self.exits(own.lane)]
        if not exits:
            raise NoRouteError(f"no way leads on from lane {own.lane}")
        chain = [own.lane, *self.router.chain(exits, [self._goal_of(route)])]
        return self.route_over(chain, complex(*start[:2]), route)

    def route_over(
        self,
        chain: Sequence[str],
        start: complex,
        route: MappedRoute,
        journey: Journey | None = None,
    ) -> MappedRoute:
        """To the goal of `route`, over these lanes. A `journey` replaces its own."""
        return route_along(journey or route.journey, chain, start).replacing(route)

    def is_on_shoulder(self, place: complex) -> bool:
        return bool(self.shoulders and self.shoulder_surface.covers(np.array([place]))[0])

    def yard_at_end(self, route: MappedRoute) -> Yard | None:
        return self.parking.yard_at_end(route)

    def _goal_of(self, route: MappedRoute) -> Place:
        return self.place(route.legs_to_goal[-1].lane, *route.journey.goal)

    def _length_to_end(self, chain: Sequence[str], x: float, y: float) -> float:
        """From a place beside the first lane of a `chain` to the end of its last."""
        stretches = stretches_of(chain, lambda name: self.lanes[name].successors)
        length = sum(self.paths[stretch[-1]].length for stretch in stretches)
        return length - self.place(stretches[0][-1], x, y).station

    def chain_through(self, starts: list[Place], via: list[str], goals: list[Place]) -> list[str]:
        """The ego may be on one of the lanes `via` already, or beside it. There may be none."""
        if not via:
            return self.router.chain(starts, goals)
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

    def starts(self, x: float, y: float, yaw: float) -> list[Place]:
        """On the lanes that fit a pose best, the best first."""
        places = [
            own._replace(misfit=own.misfit + MISFIT_M_PER_RAD * turned + barred * NOT_FOR_CARS_M)
            for own in (self._on_the_road(near, x, y) for near in self._nearby(x, y))
            for barred in [not self.lanes[own.lane].is_for_cars]
            if (turned := self.turned(own, yaw)) < ALIGNED_RAD
        ]
        if not places:
            raise NoRouteError(
                f"the start ({x:.1f}, {y:.1f}) is over {NEARBY_M:g} m from a lane that runs its way"
            )
        return _nearest(places)

    def _destination(
        self,
        size: tuple[float, float],
        via: Sequence[str],
        x: float,
        y: float,
        yaw: float | None = None,
    ) -> tuple[Journey, list[Place]]:
        """What a goal is, and where on the lanes a route to it may end, the best first."""
        journey, goal, under = Journey(self, (x, y), size), complex(x, y), self._under(x, y)
        usable = [own for own in under if self._is_usable(own.lane)]
        if self.parking.is_in_space(goal) or (self.parking.holds(goal) and not usable):
            places = self._entrances("goal", goal)
            places = [own for own in places if own.lane in via[-1:]] or places
            return journey._replace(bay=self.parking.bay(goal, yaw, places[0])), places
        if not under:
            raise refusal((x, y), "is not in a lane")
        if not usable:
            raise refusal((x, y), f"is in lane {_nearest(under)[0].lane}, which is closed to cars")
        places = _nearest(usable)
        if yaw is not None:
            places = [own for own in places if self.turned(own, yaw) < ALIGNED_RAD] or places
        shoulder = places[0].lane if places[0].lane in self.shoulders else ""
        return journey._replace(shoulder=shoulder), [self._on_the_road(n, x, y) for n in places]

    def _is_off_the_lanes(self, x: float, y: float, yaw: float) -> bool:
        """Whether a pose is in a parking area, and in no lane that runs its way."""
        return self.parking.holds(complex(x, y)) and not any(
            self._is_usable(own.lane) and self.turned(own, yaw) < ALIGNED_RAD / 2
            for own in self._under(x, y)
        )

    def _entrances(self, what: str, place: complex) -> list[Place]:
        if not (places := self.parking.entrances(place)):
            where = f"the {what} ({place.real:.1f}, {place.imag:.1f})"
            raise NoRouteError(f"{where} is in a parking area that no lane leads to")
        return sorted(places, key=lambda own: own.misfit)

    def _is_usable(self, name: str) -> bool:
        return self.lanes[name].is_for_cars or name in self.shoulders

    def _on_the_road(self, place: Place, x: float, y: float) -> Place:
        """One on a shoulder stands for that on the lane beside it."""
        if place.lane not in self.shoulders:
            return place
        return self.place(self.shoulders[place.lane], x, y)._replace(misfit=place.misfit)

    def _under(self, x: float, y: float) -> list[Place]:
        spot = np.array([complex(x, y)])
        return [
            own
            for own in self._nearby(x, y)
            if Surface([self.lanes[own.lane].outline]).covers(spot, GOAL_TOLERANCE_M)[0]
        ]

    def _nearby(self, x: float, y: float) -> list[Place]:
        spot = Path(np.array([[x, y]]), *np.zeros((3, 1)))
        return [self.place(name, x, y) for name in self.passing(spot, NEARBY_M)]

    def place(self, name: str, x: float, y: float) -> Place:
        path = self.paths[name]
        station = float(np.clip(path.locate([x, y])[0], 0, path.length))
        return Place(name, station, math.dist(path.position(station), (x, y)))

    def turned(self, place: Place, yaw: float) -> float:
        return abs(float(wrapped(yaw - self.paths[place.lane].heading(place.station))))


def _nearest(places: Sequence[Place]) -> list[Place]:
    ranked = sorted(places, key=lambda own: own.misfit)
    return [own for own in ranked if own.misfit < ranked[0].misfit + AS_NEAR_M]


def _numbers(what: str, given: Sequence[float], counts: Sequence[int]) -> list[float]:
    numbers = finite_array(f"the {what}", given)
    if numbers.ndim != 1 or len(numbers) not in counts or abs(numbers).max() > FARTHEST_M:
        shape = "(x, y, yaw)" if counts[0] > 2 else "(x, y)"
        raise InputError(f"the {what} must be {shape} within ±{FARTHEST_M:g}, not {given!r}")
    return numbers.tolist()
