"""The road under a drive, as SUMO has it. The planner's map has no part in this."""

from typing import NamedTuple

import libsumo as sumo
import numpy as np
import shapely

from contingency_planner.arrays import Array, Mask

AROUND_M = 15.0
TANGENT_M = 0.1


class Underfoot(NamedTuple):
    """At each of n poses.

    Attributes:
        off_road: How far the furthest corner is from the road.
        limits: The highest of the lanes under the centre. Infinite if there is none.
        is_against: Whether those lanes all run the other way.
        is_astride: Whether the body is in a junction, or on several lanes.
    """

    off_road: Array
    limits: Array
    is_against: Mask
    is_astride: Mask


def underfoot(corners: Array, yaws: Array) -> Underfoot:
    """`corners` are (n, 4, 2)."""
    centres, count = shapely.points(corners.mean(axis=1)), len(corners)
    box = shapely.box(*corners.min(axis=(0, 1)) - AROUND_M, *corners.max(axis=(0, 1)) + AROUND_M)
    drawn = {
        name: line
        for name in sumo.lane.getIDList()
        if sumo.lane.getAllowed(name) != ("pedestrian",)
        and (line := shapely.LineString(sumo.lane.getShape(name))).intersects(box)
    }
    names, lines = list(drawn), np.array(list(drawn.values()))
    lanes = shapely.buffer(lines, [sumo.lane.getWidth(n) / 2 for n in names], cap_style="flat")
    shapes = map(sumo.junction.getShape, sumo.junction.getIDList())
    junctions = shapely.make_valid([shapely.Polygon(own) for own in shapes if len(own) > 2])

    tips = shapely.points(corners.reshape(-1, 2))
    away = shapely.STRtree([*lanes, *junctions]).query_nearest(tips, None, True, all_matches=False)
    poses, under = (tree := shapely.STRtree(lanes)).query(centres, "intersects")
    limits = np.zeros(count)
    np.maximum.at(limits, poses, [sumo.lane.getMaxSpeed(names[own]) for own in under])

    stations = shapely.line_locate_point(lines[under], centres[poses])
    before, after = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines[under], own)) @ [1, 1j]
        for own in (np.maximum(stations - TANGENT_M, 0), stations + TANGENT_M)
    )
    is_along = ((after - before) * np.exp(-1j * yaws[poses])).real >= 0
    bodies = shapely.polygons(corners)
    inside = np.bincount(shapely.STRtree(junctions).query(bodies, "intersects")[0], None, count) > 0
    touched = np.bincount(tree.query(bodies, "intersects")[0], minlength=count)
    return Underfoot(
        off_road=away[1].reshape(count, -1).max(axis=1),
        limits=np.where(limits > 0, limits, np.inf),
        is_against=(limits > 0) & (np.bincount(poses, is_along, count) == 0) & ~inside,
        is_astride=inside | (touched > 1),
    )
