"""Keeps a map's route up with the ego: into the next lane, and round again if it has missed one."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from contingency_planner.environment.agents import Agent
from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.maps.route import Route
from contingency_planner.maps.routing import NoRouteError
from contingency_planner.safety.body import AT_REST_MPS
from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import InputError
from contingency_planner.traffic.route.placing import Placer, Start
from contingency_planner.traffic.route.pulling_over import past_the_parked
from contingency_planner.traffic.vehicle import YAW, Vehicle

FREE_CHANGE_M = 30.0
"""With this much road for each lane to cross, the planner chooses when. Else the line does."""
ASTRAY_M = 0.5
"""An ego whose centre is this far beyond the road's edge has missed its lane."""
DEAD_END_M, PATIENCE_S = 25.0, 6.0
"""So has one that has stood this long, in a lane that leaves the route within this length."""
RETRY_S = 1.0
FORK_M, GIVING_UP_S = 15.0, 20.0
"""One that is held this long, this near to where its lane leaves the route, follows that lane."""
DETOUR_MPS, LONGEST_WAIT_S = 8.0, 90.0
"""Either waits on until it has lost the time that the longer way would take at this speed."""


class Navigator:
    """A route that no map made is followed as it is."""

    def __init__(self) -> None:
        self._placer = Placer()
        self._given: Route | None = None
        self._tried, self._moved, self._failure = -math.inf, -math.inf, ""
        self._clear_of_forks = self._held_since = -math.inf

    def follow(
        self, now: float, given: Route, state: Array, vehicle: Vehicle, agents: Sequence[Agent] = ()
    ) -> tuple[Route, Start]:
        """The route to drive in this cycle, and the ego on it."""
        if given is not self._given:
            self._given = self._route = given
            self._tried, self._moved, self._failure = -math.inf, now, ""
            self._clear_of_forks = self._held_since = now
        route = self._route
        start = self._placer.place(route, state, vehicle)
        if not isinstance(route, MappedRoute):
            return route, start
        if _is_in_yard(route, start, complex(*state[:2])):
            self._moved = self._clear_of_forks = self._held_since = now
            return route, start
        self._moved = self._moved if start.speed < AT_REST_MPS else now
        if start.speed > vehicle.creeping_speed or not _is_in_dead_end(route, start, FORK_M):
            self._clear_of_forks = now
        if start.speed > vehicle.creeping_speed or not _is_in_dead_end(route, start, DEAD_END_M):
            self._held_since = now
        if is_astray := _is_astray(route, start):
            self._route = self._rerouted(now, route, state)
        elif now - self._clear_of_forks > GIVING_UP_S:
            self._clear_of_forks = now
            self._route = self._better(now, route, _along_its_lane(route, state), start, state)
        elif now - self._moved > PATIENCE_S and _is_in_dead_end(route, start, DEAD_END_M):
            self._moved = now
            detour = self._rerouted(now, route, state)
            self._route = self._better(now, route, detour, start, state)
        elif (changed := _changed_over(route, start, complex(*state[:2]))) is not route:
            self._route = changed
        else:
            self._route = past_the_parked(route, start, complex(*state[:2]), agents)
        if self._route is not route:
            return self._route, self._placer.place(self._route, state, vehicle)
        if is_astray and self._failure:
            start = replace(start, trouble=self._failure)
        return route, start

    def _better(self, now: float, old: Route, detour: Route, start: Start, state: Array) -> Route:
        """The `old` route, for as long as a gap to change over in is worth more waiting."""
        path, (x, y, yaw) = detour.path, state[[0, 1, YAW]].tolist()
        left = path.length - path.find(x, y, yaw, turn_m=DEAD_END_M)
        detour_s = (left - (old.path.length - start.station)) / DETOUR_MPS
        return old if now - self._held_since < min(detour_s, LONGEST_WAIT_S) else detour

    def _rerouted(self, now: float, route: MappedRoute, state: Array) -> Route:
        """The same `route`, if there is no other or it is too soon to look again."""
        if now - self._tried < RETRY_S:
            return route
        self._tried = now
        try:
            found = route.journey.road.route_again(state[[0, 1, YAW]].tolist(), route)
        except InputError as error:
            self._failure = f"it has left its route, and {error}"
            return route
        self._failure = ""
        return found


def _along_its_lane(route: MappedRoute, state: Array) -> Route:
    try:
        return route.journey.road.route_on(state[[0, 1, YAW]].tolist(), route)
    except NoRouteError:  # Then it must go on waiting to change over.
        return route


def _is_in_yard(route: MappedRoute, start: Start, place: complex) -> bool:
    """Whether the ego has left its route where it is meant to."""
    yards = (own for own in (route.yard, route.way_out) if own is not None)
    return any(own.holds(place) for own in yards) and _is_astray(route, start)


def _is_astray(route: Route, start: Start) -> bool:
    right, left = route.edges(start.station)
    return bool(start.trouble) or not right - ASTRAY_M < start.centre_offset < left + ASTRAY_M


def _is_in_dead_end(route: Route, start: Start, within_m: float) -> bool:
    right, left = route.edges(start.station + np.linspace(0, within_m), oncoming=False)
    return not right.max() < start.centre_offset < left.min()


def _changed_over(route: MappedRoute, start: Start, place: complex) -> MappedRoute:
    """Once the ego is on a stretch with a lane change, the line runs in the new lane beside it."""
    for index, leg in enumerate(route.legs[1:], 1):
        if leg.changed and leg.start < start.station < leg.end:
            road = route.journey.road
            rest = [(*own.changed, own.lane) for own in route.legs[index:]]
            room = min(road.room_to_change(leg.changed[0], rest), route.length - leg.start)
            if room + leg.start - start.station >= FREE_CHANGE_M * len(leg.changed):
                return road.route_over(route.chain_from(index), place, route)
    return route
