"""Autoware's parking lots, which are polygons, and its spaces, which are lines with a width."""

import cmath

import numpy as np

from contingency_planner.maps.formats.document import finite
from contingency_planner.maps.formats.lanelet2.osm import Osm, Way
from contingency_planner.maps.parts import ParkingSpace, Parts
from contingency_planner.support.errors import InputError


def read_parking(osm: Osm, parts: Parts) -> None:
    """A map drives without them, so one that is broken is left out."""
    for name in osm.ways_of_type("parking_lot"):
        try:
            parts.parking_lots.append(osm.outline(name))
        except InputError as error:
            parts.unread.append(f"parking_lot {name} ({error})")
    for name in osm.ways_of_type("parking_space"):
        try:
            parts.parking_spaces.append(_space(osm.way(name)))
        except InputError as error:
            parts.unread.append(f"parking_space {name} ({error})")


def _space(way: Way) -> ParkingSpace:
    first, last = way.points[[0, -1]] @ [1, 1j]
    if (width := finite("width", way.tags.get("width", ""))) <= 0 or first == last:
        raise InputError("it needs a length and a width")
    yaw = cmath.phase(last - first)
    aside = 1j * cmath.rect(width / 2, yaw)
    corners = np.array([first - aside, last - aside, last + aside, first + aside])
    return ParkingSpace(np.column_stack([corners.real, corners.imag]), yaw)
