"""CommonRoad's shapes as polygons, and polygons as the rectangles that the planner takes."""

import cmath
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from contingency_planner.maps.formats.document import child, number, point, points
from contingency_planner.recordings.mapped.areas import Region
from contingency_planner.support.arrays import Points
from contingency_planner.support.errors import InputError

LONGEST_EDGE_M = 100.0
"""A longer edge is split, since an agent's size is bounded."""


class Box(NamedTuple):
    centre: complex
    yaw: float
    length: float
    width: float

    @classmethod
    def around(cls, places: Points, yaw: float) -> "Box":
        """The smallest with this heading."""
        turn = cmath.rect(1, yaw)
        seen = places / turn
        low, high = (complex(end(seen.real), end(seen.imag)) for end in (np.min, np.max))
        return cls((low + high) / 2 * turn, yaw, (high - low).real, (high - low).imag)

    @property
    def corners(self) -> Points:
        ahead, aside = self.length / 2, 1j * self.width / 2
        own = np.array([ahead + aside, aside - ahead, -ahead - aside, ahead - aside])
        return self.centre + own * cmath.rect(1, self.yaw)

    @property
    def region(self) -> Region:
        return shapely.Polygon(np.column_stack([self.corners.real, self.corners.imag]))

    def placed(self, origin: complex, yaw: float) -> "Box":
        """From a body's frame into the world's."""
        return self._replace(centre=origin + self.centre * cmath.rect(1, yaw), yaw=self.yaw + yaw)


def vertices(region: Region) -> Points:
    return shapely.get_coordinates(region) @ np.array([1, 1j])


def region_of(shape: Element) -> Region:
    """All that a <shape> or an inexact <position> holds."""
    parts = [part.region if isinstance(part, Box) else part for part in _parts(shape)]
    if (region := shapely.union_all(parts)).is_empty:
        raise InputError(f"<{shape.tag}> holds no shape with an area")
    return region


def boxes_of(shape: Element, slack_m: float, hitch_angle: float = 0.0) -> list[Box]:
    """Rectangles for a <shape>, which stick out of it by no more than `slack_m`."""
    boxes: list[Box] = []
    for part in _parts(shape, hitch_angle):
        boxes += [part] if isinstance(part, Box) else cover(part, slack_m)
    if not boxes:
        raise InputError(f"<{shape.tag}> holds no shape with an area")
    return boxes


def cover(region: Region, slack_m: float) -> list[Box]:
    """Rectangles that hold a region's whole outline, and stick out by no more than `slack_m`.

    They may leave a hollow deep inside, which nothing can reach without touching them.
    """
    boxes = []
    for polygon in shapely.get_parts(region):
        if polygon.area > 0:
            allowed = polygon.buffer(slack_m, join_style="mitre")
            whole = _tightest(polygon)
            fits = whole.length <= LONGEST_EDGE_M and allowed.contains(whole.region)
            boxes += [whole] if fits else _along_edges(polygon, allowed, slack_m, whole.length)
    return boxes


def _tightest(polygon: Region) -> Box:
    """Its length is its longer side, and its heading within a quarter turn of zero."""
    side = max(np.diff(vertices(polygon.minimum_rotated_rectangle)), key=abs)
    return Box.around(vertices(polygon), cmath.phase(side if side.real >= 0 else -side))


def _along_edges(polygon: Region, allowed: Region, slack_m: float, size_m: float) -> list[Box]:
    """On each edge, longest first, a rectangle that reaches as far inwards as it can."""
    error_m = slack_m / 3  # For simplifying, for making up for that, and to spare.
    outline = shapely.geometry.polygon.orient(polygon.simplify(error_m).segmentize(LONGEST_EDGE_M))
    rings = (outline.exterior, *outline.interiors)
    edges = [(a, b) for ring in rings for a, b in pairwise(vertices(ring).tolist()) if a != b]
    boxes, covered = [], shapely.Polygon()
    for start, end in sorted(edges, key=lambda edge: -abs(edge[1] - edge[0])):
        if covered.contains(shapely.LineString([(z.real, z.imag) for z in (start, end)])):
            continue
        depth_m, yaw = min(size_m, LONGEST_EDGE_M), cmath.phase(end - start)
        while True:
            inwards = cmath.rect((depth_m - error_m) / 2, yaw) * 1j
            box = Box((start + end) / 2 + inwards, yaw, abs(end - start), depth_m + error_m)
            if depth_m <= error_m or allowed.contains(box.region):
                break
            depth_m /= 2
        boxes.append(box)
        covered = covered.union(box.region)
    return boxes


def _parts(shape: Element, hitch_angle: float = 0.0) -> Iterator[Box | Region]:
    for node in shape:
        centre = 0j if (given := node.find("center")) is None else point(given)
        if node.tag == "rectangle":
            yield _rectangle(node, node).placed(centre, number(node, "orientation", 0.0))
        elif node.tag == "circle":
            yield shapely.Point(centre.real, centre.imag).buffer(_size(node, "radius"))
        elif node.tag == "polygon":
            valid = shapely.make_valid(shapely.Polygon(points(node, least=3)))
            yield from (part.buffer(0) for part in shapely.get_parts(valid))
        elif node.tag == "truckShape":
            yield _rectangle(child(node, "truckDims"), node)
        elif node.tag == "semiTrailerTruckShape":
            yield from _semi_trailer(node, hitch_angle)
        elif node.tag in ("shape", "shapeGroup", "absoluteShapeGroup"):
            yield from _parts(node, hitch_angle)
        else:
            raise InputError(f"<{node.tag}> is no shape")


def _size(node: Element, tag: str) -> float:
    if (size := number(node, tag)) <= 0:
        raise InputError(f"<{tag}> must be positive, not {size:g}")
    return size


def _rectangle(sizes: Element, node: Element) -> Box:
    centre = complex(-number(node, "originXShift", 0.0))
    return Box(centre, 0.0, _size(sizes, "length"), _size(sizes, "width"))


def _semi_trailer(node: Element, hitch_angle: float) -> list[Box]:
    truck, sizes = child(node, "truckShape"), child(node, "trailerDims")
    truck_sizes, length = child(truck, "truckDims"), _size(sizes, "length")
    tractor = _rectangle(truck_sizes, truck)
    hitch = tractor.centre - tractor.length / 2 + number(truck_sizes, "distFromRearToRearAxle")
    hitch += number(truck_sizes, "distFromRearAxleToHitch")
    centre = complex(number(sizes, "distFromFrontToHitch") - length / 2)
    return [tractor, Box(centre, 0.0, length, _size(sizes, "width")).placed(hitch, hitch_angle)]
