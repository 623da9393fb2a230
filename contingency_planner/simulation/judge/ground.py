"""The road under a drive, as the judge asks about it."""

from typing import NamedTuple, Protocol

import numpy as np

from contingency_planner.support.arrays import Array, Mask
from contingency_planner.traffic import Route


class Underfoot(NamedTuple):
    """At each of n poses.

    Attributes:
        off_road: How far the furthest corner is from the road.
        limits: The highest of the lanes under the centre. Infinite if there is none.
        is_against: Whether those lanes all run the other way.
        is_in_lane: Whether the body is wholly in one lane, or in lanes that follow each other.
    """

    off_road: Array
    limits: Array
    is_against: Mask
    is_in_lane: Mask
    is_in_junction: Mask


class Ground(Protocol):
    def underfoot(self, corners: Array, yaws: Array) -> Underfoot:
        """`corners` are (n, 4, 2)."""


class NoRoad:
    """Where nothing is known of the road, the ego is neither off it nor in a lane."""

    def underfoot(self, corners: Array, yaws: Array) -> Underfoot:
        never = np.zeros(len(yaws), dtype=bool)
        return Underfoot(np.zeros(len(yaws)), np.full(len(yaws), np.inf), never, never, never)


class RouteGround:
    """The road of a route that has no map. Its lanes lie side by side, `lane_width` apart."""

    def __init__(self, route: Route) -> None:
        self._route = route

    def underfoot(self, corners: Array, yaws: Array) -> Underfoot:
        route = self._route
        stations, offsets = route.path.locate(corners)
        right, left = route.edges(stations)
        off_road = np.maximum(right - offsets, offsets - left).max(axis=1).clip(0)
        station, offset = stations.mean(axis=1), offsets.mean(axis=1)
        right, left = route.edges(station, oncoming=False)
        is_oncoming = ((offset < right) | (offset > left)) & (off_road == 0)
        return Underfoot(
            off_road=off_road,
            limits=route.along(station, route.speed_limits),
            is_against=is_oncoming ^ (np.cos(yaws - route.path.heading(station)) < 0),
            is_in_lane=(np.ptp(np.round(offsets / route.lane_width), axis=1) == 0)
            & (off_road == 0),
            is_in_junction=np.zeros(len(yaws), dtype=bool),
        )
