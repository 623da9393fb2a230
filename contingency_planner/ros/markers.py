"""Shapes as RViz markers."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import groupby

import numpy as np
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from contingency_planner.ros.geometry import set_pose
from contingency_planner.shapes.primitives import Area, Box, Dot, Label, Line, Shape
from contingency_planner.support.arrays import Array

LAYER = 0.04
"""Each shape lies this many trunk widths above the one before it."""
LETTER, SPACE = 4.0, 0.45
"""A letter's height in trunk widths, and a space's width in letter heights."""
MAP_LAYER_M, MAP_LINE_M = 0.02, 0.4


def marker_message(
    shapes: Sequence[Shape], trunk_width: float, header: Header, z: float
) -> MarkerArray:
    """It first clears the last cycle's markers, so that what is gone disappears."""
    markers, counts = [Marker(header=header, action=Marker.DELETEALL)], Counter[str]()
    for index, shape in enumerate(shapes):
        name = shape.name or "agents"
        counts[name] += 1
        marker = Marker(header=header, ns=name, id=counts[name], color=_colour(shape.colour))
        marker.pose.position.z = z + index * LAYER * trunk_width
        _fill(marker, shape, trunk_width)
        if marker.points or not isinstance(shape, Line):
            markers.append(marker)
    return MarkerArray(markers=markers)


def map_message(shapes: Sequence[Shape], header: Header) -> MarkerArray:
    """Areas and lines, below the plan. All of one name make one marker, since they are many."""
    markers, groups = [], [list(own) for _, own in groupby(shapes, key=lambda own: own.name)]
    for index, group in enumerate(groups):
        marker = Marker(header=header, ns=group[0].name, color=_colour(group[0].colour))
        pieces = [_triangles(own.points) for own in group if isinstance(own, Area)]
        marker.type, marker.scale = Marker.TRIANGLE_LIST, Vector3(x=1.0, y=1.0, z=1.0)
        if isinstance(group[0], Line):
            marker.type, marker.scale = Marker.LINE_LIST, Vector3(x=MAP_LINE_M * group[0].weight)
            pieces = [own.points.repeat(2, axis=0)[1:-1] for own in group if isinstance(own, Line)]
        _set_points(marker, np.vstack(pieces))
        marker.pose.position.z = (index - len(groups)) * MAP_LAYER_M
        markers.append(marker)
    return MarkerArray(markers=markers)


def _triangles(points: Array) -> Array:
    left, right = points[: len(points) // 2], points[len(points) // 2 :][::-1]
    corners = left[:-1], right[:-1], left[1:], left[1:], right[:-1], right[1:]
    return np.stack(corners, axis=1).reshape(-1, 2)


def _fill(marker: Marker, shape: Shape, unit: float) -> None:
    match shape:
        case Line(points=points) if len(points) > 1:
            marker.type = Marker.LINE_LIST if shape.dashed else Marker.LINE_STRIP
            marker.scale.x = unit * shape.weight
            _set_points(marker, points[: len(points) // 2 * 2] if shape.dashed else points)
        case Area(points=points):
            marker.type, marker.scale = Marker.TRIANGLE_LIST, Vector3(x=1.0, y=1.0, z=1.0)
            _set_points(marker, _triangles(points))
        case Box():
            marker.type = Marker.CUBE
            marker.scale = Vector3(x=float(shape.length), y=float(shape.width), z=LAYER * unit)
            set_pose(marker.pose, shape.x, shape.y, shape.yaw)
        case Dot():
            marker.type = Marker.CYLINDER
            marker.scale = Vector3(x=2.5 * unit, y=2.5 * unit, z=LAYER * unit)
            set_pose(marker.pose, shape.x, shape.y, 0.0)
        case Label():
            marker.type, marker.text = Marker.TEXT_VIEW_FACING, _legible(shape.text)
            marker.scale.x, marker.scale.z = SPACE * LETTER * unit, LETTER * unit
            set_pose(marker.pose, shape.x, shape.y, 0.0)


def _legible(text: str) -> str:
    """RViz's font has ASCII alone, and leaves a gap for each byte of anything else."""
    letters = unicodedata.normalize("NFKD", text.replace("“", '"').replace("”", '"'))
    bare = "".join(own for own in letters if not unicodedata.combining(own))
    return bare.encode("ascii", "replace").decode()


def _set_points(marker: Marker, points: Array) -> None:
    """From the first, because RViz draws in single precision and maps can be large."""
    set_pose(marker.pose, points[0, 0], points[0, 1], 0.0)
    marker.points = [Point(x=x, y=y) for x, y in (points - points[0]).tolist()]


def _colour(code: str) -> ColorRGBA:
    red, green, blue = (value / 255 for value in bytes.fromhex(code[1:]))
    return ColorRGBA(r=red, g=green, b=blue, a=1.0)
