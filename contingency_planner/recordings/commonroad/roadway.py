"""The route along a chain of lanelets: its line, the road to both sides, and its speed limits."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.ndimage import minimum_filter1d

from contingency_planner.arrays import Array, Indices, Mask
from contingency_planner.maps.formats.commonroad.signs import limits_along
from contingency_planner.maps.parts import SIDES
from contingency_planner.maps.paths import SPACING_M, Path
from contingency_planner.maps.route import LEAST_ROOM_M, Route
from contingency_planner.maps.surface import SEAM_M, SPARE_M, needed_room
from contingency_planner.recordings.commonroad.centre_line import centre_line
from contingency_planner.recordings.commonroad.goals import GoalState
from contingency_planner.recordings.commonroad.lanelets import Network, joined
from contingency_planner.recordings.commonroad.routing import Router
from contingency_planner.recordings.commonroad.shapes import Box, Region
from contingency_planner.traffic import Ego

SKEWED_END_M = 3.0
"""A map's edge may cut a lane at a slant, over up to this length."""
OUTERMOST = 2
"""The points at each end of a line whose rays may graze the map's edge."""
SETTLING_S = 2.0
"""An ego that starts astride its lanes' edge has this long to come in."""
CUTTING_M = 1.2
"""Inside a junction the ego may be this far beyond its lanelet, as those who turn beside it are."""


class _Needs(NamedTuple):
    """The room that the ego's body needs to one side of each point.

    A junction's lanelets are often drawn narrower than this, on a surface that is all road.
    """

    in_bends: Array
    at_start: Array


def route_along(
    network: Network,
    router: Router,
    chain: Sequence[str],
    ego: Ego,
    size: tuple[float, float],
    goal: GoalState | None = None,
) -> tuple[Route, float]:
    """The route, and the ego's station on it."""
    path, start, names, owners = centre_line(network, router, chain, ego, goal, size)
    limits = np.array(list(limits_along(network.lanelets[name].signs for name in names)))
    (left, beyond_left), (right, beyond_right) = (
        _rooms(network, names, owners, path, side, _needed(path, side, start, ego, size))
        for side in SIDES
    )
    kept = _without_skewed_ends(np.minimum(left, right) >= size[1] / 2)
    widths = np.array([network.lanelets[name].widths.mean() for name in names])
    route = Route(
        path.points[kept],
        lane_width=max(float(np.median(widths[owners])), size[1]),
        left=left[kept],
        right=right[kept],
        oncoming_left=beyond_left[kept],
        oncoming_right=beyond_right[kept],
        speed_limits=limits[owners][kept],
    )
    near = start - path.stations[kept][0]
    return route, float(route.path.project(np.array(complex(ego.x, ego.y)), near)[0])


def _needed(path: Path, side: str, start: float, ego: Ego, size: tuple[float, float]) -> _Needs:
    corners = Box(complex(ego.x, ego.y), ego.yaw, *size).corners
    offsets = path.project(corners, np.full(len(corners), start))[1] * _sign(side)
    near = abs(path.stations - start) < 2 * size[0] + SETTLING_S * abs(ego.speed)
    return _Needs(needed_room(path, *size), np.where(near, offsets.max() + SPARE_M, 0.0))


def _sign(side: str) -> int:
    return 1 if side == "left" else -1


def _rooms(
    network: Network, names: Sequence[str], owners: Indices, path: Path, side: str, needed: _Needs
) -> tuple[Array, Array]:
    """To one side of each point: the room in lanes of the ego's way, and more in oncoming ones."""
    rows = [[*network.row(name, "left"), *network.row(name, "right")[1:]] for name in names]
    others = [network.oncoming(name, side) for name in names]
    normals = np.column_stack([-np.sin(path.headings), np.cos(path.headings)]) * _sign(side)
    own, whole = np.zeros(len(owners)), np.zeros(len(owners))
    for index in np.unique(owners).tolist():
        here, around = owners == index, slice(max(index - 1, 0), index + 2)
        ours = [network.lanelets[name].area for row in rows[around] for name in row]
        theirs = [network.lanelets[name].area for row in others[around] for name in row]
        # On the inside of a bend, a ray would else run on down the street that the route left.
        widest = sum(network.lanelets[n].widths.max() for n in rows[index] + others[index])
        origins, reach = path.points[here], max(widest + CUTTING_M, np.max(needed)) + 2 * SEAM_M
        rays = shapely.linestrings(np.stack([origins, origins + reach * normals[here]], axis=1))
        bounds = shapely.total_bounds(rays) + np.array([-1, -1, 1, 1])
        road = _reach(rays, network.road.intersection(shapely.box(*bounds))) - SEAM_M
        lanes = np.minimum(_reach(rays, joined(ours)), road)
        whole[here] = np.minimum(_reach(rays, joined(ours + theirs)), road) if theirs else lanes
        # An ego that starts in an oncoming lane has borrowed it, and gains no right to stay.
        wanted = needed.in_bends if others[index] else np.maximum(*needed)
        spread = lanes + CUTTING_M * bool(
            network.lanes and network.lanes.is_in_junction(names[index])
        )
        own[here] = np.maximum(lanes, np.minimum(np.maximum(wanted[here], spread), road))
    clear = _clear_of_slits(network.road, path.points, normals, np.maximum(whole, own))
    whole = minimum_filter1d(clear, 3)  # The route's own smoothing turns each ray a little.
    own = np.maximum(np.minimum(own, whole), LEAST_ROOM_M)
    return own, np.maximum(whole - own, 0)


def _clear_of_slits(road: Region, points: Array, normals: Array, rooms: Array) -> Array:
    """Rooms that stop short of what is not road between two rays, too."""
    shared = np.minimum(rooms[:-1], rooms[1:])[:, None]
    ends = [points[1:] + shared * normals[1:], points[:-1] + shared * normals[:-1]]
    strips = shapely.convex_hull(shapely.multipoints(np.stack([points[:-1], points[1:], *ends], 1)))
    rooms = rooms.copy()
    for index in np.flatnonzero(~shapely.covers(road, strips)).tolist():
        both = slice(index, index + 2)
        away = shapely.LineString(points[both]).distance(strips[index].difference(road))
        rooms[both] = np.fmin(rooms[both], away - SEAM_M)
    return rooms


def _reach(rays: Region, surface: Region) -> Array:
    """How far each ray runs before it first leaves a surface."""
    origins = shapely.get_point(rays, 0)
    exits = shapely.distance(origins, shapely.intersection(rays, surface.boundary))
    return np.where(shapely.intersects(surface, origins), np.fmin(exits, shapely.length(rays)), 0)


def _without_skewed_ends(is_wide: Mask) -> slice:
    count = min(round(SKEWED_END_M / SPACING_M), len(is_wide) // 5)
    if count < OUTERMOST:
        return slice(None)
    first, last = (
        OUTERMOST + int(own[OUTERMOST:][:count].argmax()) for own in (is_wide, is_wide[::-1])
    )
    return slice(first, len(is_wide) - last)
