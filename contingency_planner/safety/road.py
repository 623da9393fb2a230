"""Whether a footprint is on the road: the route's line as it was given, and its widths.

A point is on the road if it is within the widths beside any segment of that line. So where the
route meets itself, either stretch is road.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from contingency_planner.jit import compiled, inlined
from contingency_planner.maps.box_tree import box_tree, nearest_side, next_side_within
from contingency_planner.maps.plane import in_frame, least_turn, norm, unit
from contingency_planner.maps.route import Route
from contingency_planner.safety.body import Body
from contingency_planner.support.arrays import Array, Indices, Mask, Points, as_points, packed

TOLERANCE_M = 0.01
POINTS_PER_SIDE = 13
"""Of the body, where it is near an edge."""
MOST_PARTS = 12
UNSEEN_CUT_M = 0.004
"""A step is divided until each part cuts a bend by half of this at most."""
STRAIGHT_COSINE, STRAIGHT_TANGENT = 0.9, 0.5
"""A stretch that turns by less than this angle counts as nearly straight."""
FARTHEST_SAMPLES = 32
"""Another stretch of road is sought only this many of the line's spacings away."""
EDGES = ("", "the road's left edge", "the road's right edge", "the end of the route")
NO_EDGE, LEFT_EDGE, RIGHT_EDGE, END = range(4)
NO_SEGMENT = -1

SEGMENT = np.dtype(
    [
        ("start", complex),
        ("direction", complex),
        ("length", float),
        ("left", float),  # The widths, with the oncoming lanes.
        ("right", float),
        ("own_left", float),
        ("own_right", float),
        ("to_end", float),  # From its start to where the road ends, if that is close.
        ("previous", np.intp),
        ("next", np.intp),
    ],
    align=True,
)
Segments: TypeAlias = NDArray[np.void]


class Road:
    def __init__(self, route: Route) -> None:
        self.route, corners = route, as_points(route.cornered)
        segments = _segments_of(route, corners)
        self._line = segments, corners, box_tree(corners)
        self._spacing = float(abs(np.diff(corners[::2])).max())
        self._widest = float(max(segments["left"].max(), segments["right"].max()))

    def crossed(self, places: Points, yaws: Array, body: Body) -> list[str]:
        """For each of K courses (K, T), the first edge that the body crosses, or else nothing."""
        edges = np.zeros(len(places), np.intp)
        road = *self._line, self._spacing, self._widest
        _find_edges(*road, packed(places, complex), packed(yaws), body.half, body.scale, edges)
        return [EDGES[edge] for edge in edges.tolist()]

    def is_before_start(self, places: Points, yaws: Array, body: Body) -> bool:
        """Whether the front gets to where the route has not begun, and no road is known."""
        fronts, path = places + body.length / 2 * np.exp(1j * yaws), self.route.path
        return not path.closed and bool(path.locate_points(fronts)[0].min() < 0)

    def is_borrowed(self, places: Points) -> Mask:
        """Whether each place is in a lane of oncoming traffic."""
        is_borrowed = np.zeros(places.size, bool)
        _find_borrowed(*self._line, packed(places, complex).ravel(), is_borrowed)
        return is_borrowed.reshape(places.shape)


def _segments_of(route: Route, corners: Points) -> Segments:
    steps, segments = np.diff(corners), np.empty(len(corners) - 1, SEGMENT)
    lengths = abs(steps)
    segments["start"], segments["length"] = corners[:-1], lengths
    segments["direction"] = np.divide(steps, lengths, out=np.ones_like(steps), where=lengths > 0)
    for name, widths in (
        ("own_left", route.left),
        ("own_right", route.right),
        ("left", route.left + route.oncoming_left),
        ("right", route.right + route.oncoming_right),
    ):
        # Two segments lie between two samples, and both have the lesser of their widths.
        segments[name] = np.minimum(widths[:-1], widths[1:]).repeat(2)
    last, is_lap = len(segments) - 1, route.path.closed
    segments["previous"], segments["next"] = np.arange(-1, last), np.arange(1, last + 2)
    segments["previous"][0], segments["next"][last] = (last, 0) if is_lap else (NO_SEGMENT,) * 2
    segments["to_end"] = np.inf
    if not (is_lap or route.open_ended):
        segments["to_end"][-2:] = lengths[-2] + lengths[-1], lengths[-1]
    return segments


@compiled
def _find_borrowed(
    segments: Segments, corners: Points, boxes: Array, places: Points, is_borrowed: Mask
) -> None:
    for i in range(len(places)):
        under = nearest_side(boxes, corners, places[i])
        offset, segment = _coordinates(segments, under, places[i])[1], segments[under]
        is_left = offset > segment["own_left"] and segment["left"] > segment["own_left"] + 1e-6
        is_right = -offset > segment["own_right"] and segment["right"] > segment["own_right"] + 1e-6
        is_borrowed[i] = is_left or is_right


@compiled
def _find_edges(
    segments: Segments,
    corners: Points,
    boxes: Array,
    spacing: float,
    widest: float,
    places: Points,
    yaws: Array,
    half: complex,
    scale: float,
    edges: Indices,
) -> None:
    """Of the first step in which a course leaves the road, the edge that it is furthest over."""
    parts = _parts(places, yaws, half, scale)
    for k in range(len(places)):
        under = nearest_side(boxes, corners, places[k, 0])
        for t in range(places.shape[1] - 1):
            start, slide = places[k, t], places[k, t + 1] - places[k, t]
            yaw, turn = yaws[k, t], least_turn(yaws[k, t + 1] - yaws[k, t], math.tau)
            if t > 0 and norm(slide) == 0 and turn == 0:
                continue
            under = _level_with(segments, under, start + 0.5 * slide)
            if _is_well_inside(segments, under, start, slide, yaw, turn, half):
                continue
            under = nearest_side(boxes, corners, start + 0.5 * slide)
            least = -TOLERANCE_M * scale
            # A later step's first pose is the last of the step before.
            for part in range(min(t, 1), parts + 1):
                centre, facing = start + part / parts * slide, unit(yaw + part / parts * turn)
                for index in range(2 * POINTS_PER_SIDE):
                    point = centre + facing * _outline_point(half, index)
                    under = _level_with(segments, under, point)
                    along, offset, _ = _coordinates(segments, under, point)
                    room, edge = _room(segments, under, along, offset)
                    if room < least:
                        radius = min(widest + spacing, abs(offset) + FARTHEST_SAMPLES * spacing)
                        other = _roomiest(segments, boxes, point, radius, spacing)
                        room, edge = other if other[0] > room else (room, edge)
                    if room < least:
                        least, edges[k] = room, edge
            if edges[k] != NO_EDGE:
                break


@inlined
def _is_well_inside(
    segments: Segments,
    under: int,
    start: complex,
    slide: complex,
    yaw: float,
    turn: float,
    half: complex,
) -> bool:
    """Whether a box around a whole step fits a nearly straight stretch, at its narrowest.

    The box is aligned with the segment `under` the step's middle. This settles most steps.
    """
    axis, centre = segments[under]["direction"], start + 0.5 * slide
    facing, moved = in_frame(unit(yaw + turn / 2), axis), in_frame(slide, axis)
    cos, sin, swing = abs(facing.real), abs(facing.imag), norm(half) * abs(turn) / 2
    half_width = half.real * sin + half.imag * cos + abs(moved.imag) / 2 + swing
    half_length = half.real * cos + half.imag * sin + abs(moved.real) / 2 + swing
    # In a bend, a point of the box is beside a segment that is not quite level with it.
    offset = in_frame(centre - segments[under]["start"], axis).imag
    half_length += STRAIGHT_TANGENT * (abs(offset) + half_width)
    left, right, least_y, greatest_y = math.inf, math.inf, math.inf, -math.inf
    for sign in (-1.0, 1.0):
        index, x = under, -sign * math.inf
        while sign * x < half_length:
            if index == NO_SEGMENT:
                return False
            segment = segments[index]
            if in_frame(segment["direction"], axis).real < STRAIGHT_COSINE:
                return False
            corner = in_frame(segment["start"] - centre, axis)
            x, left, right = corner.real, min(left, segment["left"]), min(right, segment["right"])
            least_y, greatest_y = min(least_y, corner.imag), max(greatest_y, corner.imag)
            index = segment["next"] if sign > 0 else segment["previous"]
    return half_width - least_y <= left and half_width + greatest_y <= right


@inlined
def _parts(places: Points, yaws: Array, half: complex, scale: float) -> int:
    """Into which steps are divided, so that each is shorter than the body is wide."""
    parts = 1.0
    for k in range(len(places)):
        for t in range(places.shape[1] - 1):
            distance = norm(places[k, t + 1] - places[k, t])
            turn = least_turn(yaws[k, t + 1] - yaws[k, t], math.tau)
            cut = distance * abs(turn) / 4  # Twice what a chord cuts off its bend.
            parts = max(parts, distance / (2 * half.imag) + 1)
            parts = max(parts, math.sqrt(cut / (UNSEEN_CUT_M * scale)))
    return math.ceil(min(parts, float(MOST_PARTS)))


@inlined
def _outline_point(half: complex, index: int) -> complex:
    """Forwards along the body's left side, and then back along its right."""
    along = half.real * (2 * (index % POINTS_PER_SIDE) / (POINTS_PER_SIDE - 1) - 1)
    return complex(along, half.imag) if index < POINTS_PER_SIDE else complex(-along, -half.imag)


@inlined
def _level_with(segments: Segments, index: int, point: complex) -> int:
    """The segment beside `point`, found by walking along the line from the one at `index`."""
    for _ in range(len(segments)):
        segment = segments[index]
        along = in_frame(point - segment["start"], segment["direction"]).real
        if along <= segment["length"] or segment["next"] == NO_SEGMENT:
            break
        index = segment["next"]
    for _ in range(len(segments)):
        segment = segments[index]
        along = in_frame(point - segment["start"], segment["direction"]).real
        if along >= 0 or segment["previous"] == NO_SEGMENT:
            break
        index = segment["previous"]
    return index


@inlined
def _coordinates(segments: Segments, index: int, point: complex) -> tuple[float, float, float]:
    """How far `point` is along a segment, to its left, and past either of its ends.

    The line goes straight on beyond its first and its last segment.
    """
    segment, past = segments[index], 0.0
    seen = in_frame(point - segment["start"], segment["direction"])
    if seen.real < 0 and segment["previous"] != NO_SEGMENT:
        past = -seen.real
    elif seen.real > segment["length"] and segment["next"] != NO_SEGMENT:
        past = seen.real - segment["length"]
    return seen.real, math.copysign(norm(complex(past, seen.imag)), seen.imag), past


@inlined
def _room(segments: Segments, index: int, along: float, offset: float) -> tuple[float, int]:
    """How far a point is inside the nearest edge of a segment, and which edge that is."""
    segment = segments[index]
    room, edge = segment["left"] - offset, LEFT_EDGE
    if segment["right"] + offset < room:
        room, edge = segment["right"] + offset, RIGHT_EDGE
    if segment["to_end"] - along < room:
        room, edge = segment["to_end"] - along, END
    return room, edge


@inlined
def _roomiest(
    segments: Segments, boxes: Array, point: complex, radius: float, spacing: float
) -> tuple[float, int]:
    """The greatest `_room` that any segment within `radius` and beside `point` gives it."""
    greatest, its_edge = -math.inf, NO_EDGE
    index = next_side_within(boxes, point, radius, 0)
    while index < len(segments):
        along, offset, past = _coordinates(segments, index, point)
        room, edge = _room(segments, index, along, offset)
        if past <= spacing and room > greatest:
            greatest, its_edge = room, edge
        index = next_side_within(boxes, point, radius, index + 1)
    return greatest, its_edge
