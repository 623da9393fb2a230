"""Maps have corners that no car can follow. This bends a line so that one can.

Smoothing alone would cut the corner. Here the body is kept inside, so the line swings wide first.
"""

from collections.abc import Sequence

import numpy as np
import shapely
from scipy.ndimage import find_objects, gaussian_filter1d, label, maximum_filter1d

from contingency_planner.maps.paths import SPACING_M
from contingency_planner.maps.surface import Surface, ground_along
from contingency_planner.support.arrays import Array, Mask, Points

TIGHT_BEND, TIGHT_WINDING = 0.14, 0.06
"""A line is left alone unless its curvature (1/m), or the change in that (1/m²), exceeds these."""
SLIGHT_BEND, TIGHTEST_BEND = 0.04, 0.22
"""From the first on, it is also bent if the nose would sweep off the road."""
AROUND_M = 11.0
"""So much of the line before and after a tight spot may move."""
SMOOTHING_M, ROUNDS, LONGEST_MOVE_M = 1.0, 8, 0.6
MARGIN_M = 0.3
WHEELBASE_SHARE = 0.57
"""Of a vehicle's length."""
BEND_WEIGHT, WINDING_WEIGHT, TOO_TIGHT_WEIGHT = 20.0, 700.0, 5e3
OFF_LANE_WEIGHT, OFF_ROAD_WEIGHT = 5.0, 40.0
"""All on squares, beside 1 on the distance from the given line."""
HELD = 3
"""Points at each end that do not move."""


def curvatures(line: Points) -> Array:
    steps = np.gradient(line)
    return np.gradient(np.unwrap(np.angle(steps))) / np.maximum(abs(steps), SPACING_M / 10)


def rounded(
    line: Points, surface: Surface, own: Sequence[Surface], size: tuple[float, float]
) -> tuple[Points, Mask, Mask]:
    """The line with as many points, which have moved, and where the body still has no room.

    It keeps to the `own` parts of the surface where it can.
    """
    bends = gaussian_filter1d(curvatures(line), SMOOTHING_M / SPACING_M)
    is_tight = (abs(bends) > TIGHT_BEND) | (abs(np.gradient(bends, SPACING_M)) > TIGHT_WINDING)
    is_tight |= _is_cramped(line, surface, size)
    moves = maximum_filter1d(is_tight, 2 * round(AROUND_M / SPACING_M) + 1)
    line = line.copy()
    for (part,) in find_objects(label(moves)[0]):
        if len(given := line[part]) > 4 * HELD:
            grounds = [ground_along(given, size[0] + size[1], parts) for parts in (own, [surface])]
            line[part] = _bent(given, grounds, size)
    return line, moves, moves & _is_cramped(line, surface, size)


def _is_cramped(line: Points, surface: Surface, size: tuple[float, float]) -> Mask:
    """In a bend, whether the outer front corner or the inner rear wheel is near the road's edge."""
    bends = gaussian_filter1d(curvatures(line), SMOOTHING_M / SPACING_M)
    is_bent = abs(bends) > SLIGHT_BEND
    inwards = 1j * np.sign(bends) * (size[1] / 2 + MARGIN_M)
    tips = np.array([size[0] / 2 - inwards, inwards - WHEELBASE_SHARE * size[0] / 2])
    places = line + _facing(line, bends, size) * tips
    is_bent[is_bent] = ~surface.covers(places[:, is_bent]).all(axis=0)
    return is_bent


def _bent(given: Points, grounds: Sequence[shapely.Geometry], size: tuple[float, float]) -> Points:
    """By Gauss and Newton, in each point's move to the left."""
    count, centre = len(given), shapely.LineString(np.column_stack([given.real, given.imag]))
    reach = round(4 * SMOOTHING_M / SPACING_M)
    padded = np.pad(given - given[0], reach, "reflect", reflect_type="odd")
    line = given[0] + gaussian_filter1d(padded, SMOOTHING_M / SPACING_M)[reach:-reach]
    same, edges = np.eye(count), [own.boundary for own in grounds]
    first, second = np.array(np.gradient(same, axis=0)), np.diff(same, 2, axis=0)
    aheads = np.repeat([-WHEELBASE_SHARE * size[0] / 2, size[0] / 2], 2)
    sides = np.array([-1, 1, -1, 1])
    for _ in range(ROUNDS):
        stations = np.append(0, abs(np.diff(line)).cumsum())
        line = np.interp(np.linspace(0, stations[-1], count), stations, line)
        step, tangents = stations[-1] / (count - 1), np.exp(1j * np.angle(np.gradient(line)))
        bends = np.pad(np.angle(np.diff(line)[1:] / np.diff(line)[:-1]) / step, 1, "edge")
        bending = second / step**2 + (bends**2 * same)[1:-1]
        excess = (bends - bends.clip(-TIGHTEST_BEND, TIGHTEST_BEND))[1:-1]
        nearest = shapely.get_coordinates(shapely.shortest_line(centre, _points(line)))[::2]
        terms = [
            (1.0, same, ((line - nearest @ [1, 1j]) / tangents).imag),
            (BEND_WEIGHT, bending, bends[1:-1]),
            (WINDING_WEIGHT, np.diff(bending, axis=0) / step, np.diff(bends[1:-1]) / step),
            (TOO_TIGHT_WEIGHT, bending[excess != 0], excess[excess != 0]),
        ]
        tips = (aheads + 1j * sides * size[1] / 2)[:, None]
        corners = _points(line + _facing(line, bends, size) * tips)
        for weight, ground, edge in zip(
            (OFF_LANE_WEIGHT, OFF_ROAD_WEIGHT), grounds, edges, strict=True
        ):
            room = shapely.distance(edge, corners)
            over = MARGIN_M + np.where(shapely.contains(ground, corners), -room, room)
            corner, point = np.nonzero(over > 0)
            moving = same[point] + aheads[corner, None] / step * first[point]
            terms.append((weight, sides[corner, None] * moving, over[corner, point]))
        rows = np.vstack([weight**0.5 * own[:, HELD:-HELD] for weight, own, _ in terms])
        errors = np.concatenate([weight**0.5 * own for weight, _, own in terms])
        move = np.pad(np.linalg.solve(rows.T @ rows, -rows.T @ errors), HELD)
        line = line + 1j * tangents * move * LONGEST_MOVE_M / (LONGEST_MOVE_M + abs(move).max())
    return line


def _facing(line: Points, bends: Array, size: tuple[float, float]) -> Points:
    """In a bend, a vehicle points outwards of the way that its centre goes."""
    slip = np.arcsin((bends * WHEELBASE_SHARE * size[0] / 2).clip(-1, 1))
    return np.exp(1j * (np.angle(np.gradient(line)) - slip))


def _points(line: Points) -> Array:
    return shapely.points(line.real, line.imag)
