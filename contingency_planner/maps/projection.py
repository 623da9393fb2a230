"""Between the plane and a sampled curve's stations and offsets, in compiled loops.

A curve is given by its samples' `stations`, `places`, unit `tangents` and `curvatures`.
"""

import math

from contingency_planner.jit import compiled, inlined
from contingency_planner.maps.box_tree import nearest_side
from contingency_planner.maps.plane import in_frame, squared_norm
from contingency_planner.support.arrays import Array, Indices, Points


@inlined
def interval_of(stations: Array, station: float) -> tuple[int, float]:
    """The sample before `station`, and the share of the way to the next, from 0 to 1."""
    last = len(stations) - 2
    guess = (station - stations[0]) / max(stations[last + 1] - stations[0], 1e-300) * (last + 1)
    index = int(min(guess, float(last))) if guess > 0 else 0  # The samples are nearly even.
    while index > 0 and station < stations[index]:
        index -= 1
    while index < last and station > stations[index + 1]:
        index += 1
    start, end = stations[index], stations[index + 1]
    return index, (min(max(station, start), end) - start) / max(end - start, 1e-300)


@inlined
def frame_at(
    stations: Array, places: Points, tangents: Points, curvatures: Array, station: float
) -> tuple[complex, complex, float]:
    """The curve's place, tangent and curvature there. It goes straight on beyond both ends."""
    i, share = interval_of(stations, station)
    beyond = station - min(max(station, stations[0]), stations[-1])
    tangent = tangents[i] + share * (tangents[i + 1] - tangents[i])
    place = places[i] + share * (places[i + 1] - places[i]) + beyond * tangent
    curvature = curvatures[i] + share * (curvatures[i + 1] - curvatures[i])
    return place, tangent, curvature if beyond == 0 else 0.0


@compiled
def fill_frames(
    stations: Array, places: Points, tangents: Points, curvatures: Array, at: Array, frames: Points
) -> None:
    """`frames` (2, n) gets the places and the tangents `at` n stations."""
    for i in range(len(at)):
        frames[0, i], frames[1, i], _ = frame_at(stations, places, tangents, curvatures, at[i])


@compiled
def refine_projections(
    stations: Array,
    places: Points,
    tangents: Points,
    curvatures: Array,
    points: Points,
    rounds: int,
    least_stretch: float,
    found: Array,
) -> None:
    """By Newton's method. `found` (2, n) comes with a station near each point, and gets offsets."""
    for _ in range(rounds):  # Outermost, so that the processor can work on several points at once.
        for i in range(len(points)):
            place, tangent, bend = frame_at(stations, places, tangents, curvatures, found[0, i])
            away = in_frame(points[i] - place, tangent) * (1 / max(squared_norm(tangent), 1e-300))
            found[0, i] += away.real / max(1 - bend * away.imag, least_stretch)
            found[1, i] = away.imag


@compiled
def fill_nearest_samples(boxes: Array, places: Points, points: Points, nearest: Indices) -> None:
    """Through the `box_tree` of `places`. A lap's last sample counts as its first."""
    for i in range(len(points)):
        sample = nearest_side(boxes, places, points[i])
        if squared_norm(points[i] - places[sample + 1]) < squared_norm(points[i] - places[sample]):
            sample += 1
        nearest[i] = 0 if places[sample] == places[0] else sample


@compiled
def fill_nearest(points: Points, among: Points, nearest: Indices) -> None:
    """By comparing every pair. Of several that are equally near, the first."""
    for i in range(len(points)):
        best, least = 0, math.inf
        for other in range(len(among)):
            gap = squared_norm(points[i] - among[other])
            if gap < least:
                best, least = other, gap
        nearest[i] = best
