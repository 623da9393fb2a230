"""Shapes as RViz markers."""

from collections.abc import Sequence

from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from contingency_planner.drawing.shapes import Box, Dot, Line, Shape
from contingency_planner.ros.odometry import set_pose

TRUNK_WIDTH_M = 0.05
LAYER_M = 0.002
"""Each shape lies this far above the one before it."""


def marker_message(shapes: Sequence[Shape], header: Header) -> MarkerArray:
    """It first clears the last cycle's markers, so that what is gone disappears."""
    markers = [Marker(header=header, action=Marker.DELETEALL)]
    for index, shape in enumerate(shapes):
        marker = Marker(header=header, ns=shape.name, id=index, color=_colour(shape.colour))
        marker.pose.position.z = index * LAYER_M
        if isinstance(shape, Line):
            count = len(shape.points) // 2 * 2 if shape.dashed else len(shape.points)
            if count < 2:
                continue
            marker.type = Marker.LINE_LIST if shape.dashed else Marker.LINE_STRIP
            marker.points = [Point(x=x, y=y) for x, y in shape.points[:count].tolist()]
            marker.scale.x = TRUNK_WIDTH_M * shape.weight
        elif isinstance(shape, Box):
            marker.type = Marker.CUBE
            marker.scale = Vector3(x=shape.length, y=shape.width, z=LAYER_M)
            set_pose(marker.pose, shape.x, shape.y, shape.yaw)
        elif isinstance(shape, Dot):
            marker.type = Marker.CYLINDER
            marker.scale = Vector3(x=2.5 * TRUNK_WIDTH_M, y=2.5 * TRUNK_WIDTH_M, z=LAYER_M)
            set_pose(marker.pose, shape.x, shape.y, 0.0)
        markers.append(marker)
    return MarkerArray(markers=markers)


def _colour(code: str) -> ColorRGBA:
    red, green, blue = (value / 255 for value in bytes.fromhex(code[1:]))
    return ColorRGBA(r=red, g=green, b=blue, a=1.0)
