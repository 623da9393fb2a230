"""A map's parking lots and spaces: which lanes lead to a bay, and the yard round it."""

import cmath
import math

import numpy as np
import shapely

from contingency_planner.maps.ground import Ground
from contingency_planner.maps.mapped_route import MappedRoute, RoutingMap
from contingency_planner.maps.parts import SIDES, Parts
from contingency_planner.maps.paths import Path
from contingency_planner.maps.routing import Place
from contingency_planner.maps.shoulders import fits
from contingency_planner.maps.surface import SEAM_M, Surface, ground_along
from contingency_planner.maps.yard import AROUND_M, Pose, Yard

FURTHEST_M = 100.0
"""From a bay to the lane that leads to it."""
JOINING_LENGTHS = (2.0, 3.0, 1.5, 4.0, 1.0, 0.0)
"""An ego that leaves a bay aims for its line so many vehicle lengths on, if there is room."""


class ParkingAreas:
    def __init__(self, road: RoutingMap, parts: Parts) -> None:
        self._road, self._spaces = road, parts.parking_spaces
        spaces = [own.outline for own in self._spaces]
        self._space_surface, self._surface = Surface(spaces), Surface(road.parking_outlines)

    def holds(self, place: complex) -> bool:
        """Whether it is in a lot or in a space."""
        return bool(self._surface.covers(np.array([place]))[0])

    def is_in_space(self, place: complex) -> bool:
        return bool(self._space_surface.covers(np.array([place]))[0])

    def bay(self, place: complex, yaw: float | None, entrance: Place) -> Pose:
        """In a space it lies along that. With no `yaw`, the ego drives in nose first."""
        if yaw is None:
            yaw = cmath.phase(place - self._road.paths[entrance.lane].place_at(entrance.station))
        if self.is_in_space(place):
            space = min(self._spaces, key=lambda own: abs(own.outline.mean(0) @ [1, 1j] - place))
            yaw += math.remainder(space.yaw - yaw, math.pi)
        return Pose(place, yaw)

    def entrances(self, place: complex) -> list[Place]:
        """For a place that it `holds`: on the lanes that touch its lot, and those opposite."""
        road, lot = self._road, self._lot(place)
        spot = Path(np.array([[place.real, place.imag]]), *np.zeros((3, 1)))
        names = [
            name
            for name in road.passing(spot, FURTHEST_M)
            if road.lanes[name].is_for_cars
            and shapely.dwithin(lot, shapely.LineString(road.lanes[name].outline), SEAM_M)
        ]
        oncoming = [road.beside(own, side, same_way=False) for own in names for side in SIDES]
        names += [own for own in oncoming if own]
        return [road.place(name, place.real, place.imag) for name in dict.fromkeys(names)]

    def are_in_one_lot(self, place: complex, other: complex) -> bool:
        return self.holds(place) and bool(self._lot(place).intersects(self._lot(other)))

    def yard_at_end(self, route: MappedRoute, entrance: complex | None = None) -> Yard | None:
        """That of a route's bay or shoulder. By default the ego enters it from the route's stop."""
        journey, stop = route.journey, route.path.place_at(route.stop)
        if journey.bay is not None:
            return self._yard(stop if entrance is None else entrance, [journey.bay])
        if not journey.shoulder:
            return None
        exact = route.last_pose._replace(place=complex(*journey.goal))
        bay = exact if fits(journey, exact) else route.last_pose
        return self._yard(bay.place, [bay])

    def way_out(self, route: MappedRoute, start: complex) -> Yard:
        path = route.path
        abreast = float(path.project(np.array(start), 0.0, rounds=4)[0])
        stations = abreast + route.journey.size[0] * np.array(JOINING_LENGTHS)
        stations = stations.clip(route.journey.size[0] / 2, route.stop).tolist()
        return self._yard(start, [Pose(path.place_at(s), path.heading_at(s)) for s in stations])

    def _yard(self, entrance: complex, bay: list[Pose]) -> Yard:
        line = np.array([entrance, bay[0].place])
        parts = self._surface, self._road.car_surface, self._road.shoulder_surface
        return Yard(entrance, bay, Ground.of(ground_along(line, AROUND_M, parts)))

    def _lot(self, place: complex) -> shapely.Geometry:
        return shapely.union_all(self._surface.near(shapely.Point(place.real, place.imag), SEAM_M))
