"""Argoverse 2's vector maps, `log_map_archive_*.json`. They have no lights, signs or limits."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from contingency_planner.maps.formats.document import inside
from contingency_planner.maps.parts import SIDES, Footway, Neighbour, Parts, RoadLane, between
from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import (
    FARTHEST_M,
    InputError,
    finite_array,
    require_type,
    whole_number,
)

FILES = "log_map_archive_*.json"
FOR_CARS, FOR_OTHERS = "VEHICLE", ("BIKE", "BUS")
T = TypeVar("T")


def maps_in(folder: Path) -> list[Path]:
    return sorted(folder.glob(FILES))


def read_argoverse(text: str, *, crosses_solid_lines: bool = False) -> Parts:
    """A car that `crosses_solid_lines` does so only between lanes of its own direction.

    A map is a cut-out, and refers to lanes that it lacks. Those references are dropped.
    """
    try:
        root = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError("its JSON is nested too deeply, or has too long a number") from None
    parts = Parts(
        lanes=_each(root, "lane_segments", _lane),
        crossings=_each(root, "pedestrian_crossings", _crossing),
        paved=list(_each(root, "drivable_areas", _outline).values()),
        keeps_left=False,
    )
    for name, given in root["lane_segments"].items():
        with inside(f"lane_segments {name}"):
            _connect(parts, name, given, crosses_solid_lines)
    return parts


def _field(entry: object, key: str, kind: type) -> Any:
    if not isinstance(entry, dict) or key not in entry:
        raise InputError(f"it has no {key}")
    require_type(key, entry[key], kind)
    return entry[key]


def _each(root: object, key: str, read: Callable[[Any], T]) -> dict[str, T]:
    found = {}
    for name, entry in _field(root, key, dict).items():
        with inside(f"{key} {name}"):
            found[name] = read(entry)
    return found


def _points(entry: object, key: str, least: int) -> Array:
    """(n, 3)."""
    given = _field(entry, key, list)
    if len(given) < least:
        raise InputError(f"{key} needs {least} points, and has {len(given)}")
    with inside(key):
        points = finite_array("its points", [[_field(p, a, object) for a in "xyz"] for p in given])
        if points.ndim != 2 or abs(points).max() > FARTHEST_M:
            raise InputError(f"x, y and z must be numbers within ±{FARTHEST_M:g}")
    return points


def _lane(entry: object) -> RoadLane:
    """Its `junction` is left open. With no right of way in the map, custom must settle that."""
    left, right = (_points(entry, f"{side}_lane_boundary", 2) for side in SIDES)
    centre, _ = between(left[:, :2], right[:, :2])
    first, last = (left[[0, -1], 2] + right[[0, -1], 2]) / 2
    return RoadLane(
        centre=centre,
        left=left[:, :2],
        right=right[:, :2],
        is_for_cars=_field(entry, "lane_type", str) == FOR_CARS,
        heights=np.linspace(first, last, len(centre)),
    )


def _crossing(entry: object) -> Footway:
    first, second = (_points(entry, key, 2)[:, :2] for key in ("edge1", "edge2"))
    return Footway(
        *between(first, second[:: 1 if _run_alike(first, second) else -1]), has_priority=True
    )


def _outline(entry: object) -> Array:
    return _points(entry, "area_boundary", 3)[:, :2]


def _connect(parts: Parts, name: str, given: Mapping[str, Any], crosses_solid_lines: bool) -> None:
    lane = parts.lanes[name]
    lane.successors = [n for n in map(_id, _field(given, "successors", list)) if n in parts.lanes]
    for side in SIDES:
        other = _id(_field(given, f"{side}_neighbor_id", object))
        is_solid = "SOLID" in _field(given, f"{side}_lane_mark_type", str)
        if other in parts.lanes and other != name:
            same_way = _run_alike(lane.centre, parts.lanes[other].centre)
            may_cross = not is_solid or (crosses_solid_lines and same_way)
            lane.neighbours[side] = Neighbour(other, same_way, may_cross)
    if given["lane_type"] not in (FOR_CARS, *FOR_OTHERS):
        parts.close([name], f"the lane type {given['lane_type'][:40]!r}")


def _id(reference: object) -> str:
    """As a key of `lane_segments`. A tool that saves the file again may make 7 into 7.0."""
    if reference is None or isinstance(reference, int | str):
        return str(reference)
    return str(whole_number("a lane's id", reference))


def _run_alike(line: Array, other: Array) -> bool:
    return bool((line[-1] - line[0]) @ (other[-1] - other[0]) > 0)
