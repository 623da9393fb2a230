"""Where a grid's unknown cells may hold somebody: beside the route, on it, and on other lanes.

Unknown cells in the shadow of an agent or a wall do not count. The view past those opens as the ego
comes nearer, which their own surprises allow for.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from contingency_planner.environment.grids import EVEN, UNKNOWN, Grid
from contingency_planner.jit import compiled, leaf, rehearsal
from contingency_planner.maps.route import Route
from contingency_planner.prediction.occlusion import SCREEN, hides
from contingency_planner.prediction.tracker import Tracks
from contingency_planner.prediction.walls import bodies_of
from contingency_planner.support.arrays import Array, Indices
from contingency_planner.support.records import Records
from contingency_planner.traffic.context import PlanningContext
from contingency_planner.traffic.route.reference import Reference, place_at, reference_of

PERSON_M = 0.5
"""Somebody needs a square of unknown cells that is so wide."""
STRETCH_M, ASIDE_M = 5.0, 8.0
"""Each stretch of the route has one such place on either side: the nearest, if it is so near."""


class View(NamedTuple):
    """A grid's cells and frame, the ego's place, and the boxes of `agents` and `walls`."""

    cells: Any
    x: float
    y: float
    cos: float
    sin: float
    resolution: float
    eye_x: float
    eye_y: float
    agents: Records
    walls: Records
    scale: float


def find_unknown(
    grid: Grid, context: PlanningContext, tracks: Tracks, walls: Records, lines: Array
) -> tuple[Array, Indices]:
    """(n, 2) places where somebody may be, and how many points of each of the `lines` are known."""
    ego, scale, (x, y, yaw) = context.ego, context.vehicle.scale, grid.origin
    bodies = bodies_of(tracks, grid, scale)
    agents = np.zeros(len(bodies), SCREEN)
    agents["x"], agents["y"], agents["length"], agents["width"] = bodies.T[[0, 1, 3, 4]]
    agents["length"] /= 2
    agents["width"] /= 2
    agents["cos"], agents["sin"] = np.cos(bodies[:, 2]), np.sin(bodies[:, 2])
    frame = x, y, math.cos(yaw), math.sin(yaw), grid.resolution
    view = View(grid.cells, *frame, ego.x, ego.y, agents, walls, scale)
    nose, last = (
        ego.station + context.vehicle.length / 2,
        ego.station + context.stations.distances[-1],
    )
    half = context.vehicle.width / 2
    return _places(view, context.reference, nose, last, ego.offset, half), _known(view, lines)


@leaf
def _cell(view: View, x: float, y: float) -> int:
    """A grid says nothing of what is outside it."""
    x, y = (x - view.x) / view.resolution, (y - view.y) / view.resolution
    column, row = x * view.cos + y * view.sin, y * view.cos - x * view.sin
    if 0 <= row < view.cells.shape[0] and 0 <= column < view.cells.shape[1]:
        value = view.cells[int(row), int(column)]
        return UNKNOWN if value == EVEN else value
    return 0


@leaf
def _has_room(view: View, x: float, y: float) -> bool:
    half = PERSON_M / 2 * view.scale
    for point in range(9):
        if _cell(view, x + half * (point % 3 - 1), y + half * (point // 3 - 1)) != UNKNOWN:
            return False
    return True


@leaf
def _is_in_shadow(view: View, boxes: Records, x: float, y: float) -> bool:
    is_hidden = False
    for box in boxes:
        is_hidden = is_hidden or hides(box, view.eye_x, view.eye_y, x, y)
    return is_hidden


@compiled
def _places(
    view: View, reference: Reference, first: float, last: float, offset: float, half: float
) -> Array:
    """They end at the first in the ego's own line, which counts even behind a wall."""
    step, stretch = PERSON_M * view.scale, STRETCH_M * view.scale
    places, count = np.empty((2 * (int((last - first) / stretch) + 3), 2)), 0
    for number in range(math.floor(first / stretch), math.ceil(last / stretch)):
        nearest = np.full(2, ASIDE_M * view.scale)
        found = np.empty((2, 2))
        for part in range(int(STRETCH_M / PERSON_M)):
            station = number * stretch + part * step
            if station < first:
                continue
            x, y = place_at(reference, station, offset)
            to_x, to_y = place_at(reference, station, offset + 1)
            for side in range(2):
                aside = _first_unknown(
                    view,
                    x,
                    y,
                    (to_x - x) * (2 * side - 1),
                    (to_y - y) * (2 * side - 1),
                    nearest[side],
                )
                at_x, at_y = place_at(reference, station, offset + aside * (2 * side - 1))
                if aside >= nearest[side] or _is_in_shadow(view, view.agents, at_x, at_y):
                    continue
                if aside < half:
                    places[count, 0], places[count, 1] = at_x, at_y
                    return places[: count + 1]
                if not _is_in_shadow(view, view.walls, at_x, at_y):
                    nearest[side], found[side, 0], found[side, 1] = aside, at_x, at_y
        for side in range(2):
            if nearest[side] < ASIDE_M * view.scale:
                places[count, 0], places[count, 1] = found[side, 0], found[side, 1]
                count += 1
    return places[:count]


@leaf
def _first_unknown(view: View, x: float, y: float, dx: float, dy: float, most: float) -> float:
    """How far along a direction there is room for somebody, who has no wall in their way."""
    step = max(view.resolution, PERSON_M / 4 * view.scale)
    for number in range(int(most / step)):
        value = _cell(view, x + number * step * dx, y + number * step * dy)
        if value > EVEN:
            break
        if value == UNKNOWN and _has_room(view, x + number * step * dx, y + number * step * dy):
            return number * step
    return most


@compiled
def _known(view: View, lines: Array) -> Indices:
    known = np.full(len(lines), lines.shape[1])
    for index, line in enumerate(lines):
        for number in range(len(line)):
            x, y = line[number, 0], line[number, 1]
            if _has_room(view, x, y) and not (
                _is_in_shadow(view, view.agents, x, y) or _is_in_shadow(view, view.walls, x, y)
            ):
                known[index] = number
                break
    return known


@rehearsal
def _rehearse() -> None:
    nobody, cells = np.zeros(0, SCREEN), Grid([[0]], (0, 0, 0), 1).cells
    view = View(cells, 0.0, 0.0, 1.0, 0.0, 1.0, 0.0, 0.0, nobody, nobody, 1.0)
    _places(view, reference_of(Route([(0, 0), (9, 0)])), 0.0, 1.0, 0.0, 1.0)
    _known(view, np.zeros((0, 1, 2)))
