"""The box of stations and offsets that a forecast takes at each time, allowing for its timing."""

import sys

import numpy as np

from contingency_planner.arrays import Array, Indices, Mask
from contingency_planner.compiled import Kernel
from contingency_planner.forecasts import Forecasts
from contingency_planner.maps.paths import LEAST_STRETCH
from contingency_planner.traffic.footing import Footing

EARLY_OR_LATE_S = 0.4
"""An agent is taken to be, across the road, wherever it is forecast within this time."""
TIMING_GROWS_S = 2.0
"""That time grows from none over this long, since where somebody is now is known."""
ONCOMING_EARLY_S = 1.0
"""Somebody who comes the other way may be this early. Along the road, for all who go the ego's way,
the time gap does the same."""
AHEAD_OF_WALKERS_S, WALKING_PROBABILITY = 1.5, 0.35
"""The ego does not cut in front of somebody on foot who is this likely to be there this soon."""
ALONG_COSINE = 0.7
"""Who heads nearer than this to the route's direction, or against it, is following the road."""
STEADY_MPS = 0.5
"""Who moves across the road faster than this is not early or late along it, but across it."""
KERNEL = Kernel(__file__, "kernel/widened_boxes.h", sys.modules[__name__])


def extents(
    footing: Footing,
    forecasts: Forecasts,
    chosen: Indices,
    parts: Array,
    stations: Array,
    offsets: Array,
    is_opposed: Mask,
) -> Array:
    """(5, R, X) back, front, right, left and speed, as in `Occupancy`.

    `parts` (R,) are 0 for a whole body, −1 for its rear half and 1 for its front half.
    """
    path, clock, on_foot = footing.path, footing.clock, forecasts.on_foot[chosen]
    held = np.minimum(np.arange(len(clock.times)), clock.horizon - 1)
    speeds, yaws = (forecasts.states[chosen, :, own].take(held, axis=1) for own in (2, 3))
    angles = yaws - path.heading(stations.take(held, axis=1))
    courses = stations - footing.start.station, offsets, speeds, angles, path.curvature(stations)
    is_walking = on_foot & (forecasts.probabilities[chosen] > WALKING_PROBABILITY)
    bodies = np.column_stack([forecasts.halves[chosen], parts, on_foot, is_walking, is_opposed])
    steps = list(map(clock.step_after, (-EARLY_OR_LATE_S, EARLY_OR_LATE_S, AHEAD_OF_WALKERS_S)))
    given = float(footing.crowded), clock.times, steps, bodies, np.array(courses)
    if KERNEL.function:
        return KERNEL((5, *stations.shape), *stations.shape, *given)
    return widened_boxes(*given)


def widened_boxes(
    crowded: float, times: Array, steps: list[Indices], bodies: Array, courses: Array
) -> Array:
    """Around each body, and wider for being early or late. `extents` lays the arguments out."""
    length, width, parts, on_foot, is_walking, is_opposed = bodies.T[..., None]
    stations, offsets, speeds, angles, bend = courses
    cos, sin, length = np.cos(angles), abs(np.sin(angles)), length * (1 - abs(parts) / 2)
    stations, offsets = stations + parts * length * cos, offsets + parts * length * np.sin(angles)
    along = np.where(on_foot, length, length * abs(cos) + width * sin)
    aside = np.where(on_foot, length, length * sin + width * abs(cos))
    stretch = np.maximum(1 - bend * offsets, LEAST_STRETCH)
    bulge = bend / stretch * along**2 / 2  # In a bend, corners stick out on the outside.
    along /= np.maximum(stretch - abs(bend) * aside, LEAST_STRETCH)

    before, after, soon = steps
    walked = np.where(is_walking, offsets[:, soon], offsets)
    moves = np.array([offsets[:, before], offsets[:, after], walked]) - offsets
    spans_s = np.maximum(times[after] - times[before], on_foot * 2 * AHEAD_OF_WALKERS_S)
    furthest = speeds.max(axis=1, keepdims=True, initial=0) * spans_s
    moves = moves.clip(-furthest, furthest) * (1 - crowded * on_foot)
    growth = np.minimum(times / (2 * ONCOMING_EARLY_S), 1)
    drift = abs(moves[1] - moves[0]) / (times[after] - times[before])
    moves[:2] *= np.minimum(times / TIMING_GROWS_S, 1)
    # Somebody who comes at a slant is not at once nearer and further across.
    crossing = np.where(is_opposed, np.minimum(sin / ALONG_COSINE, 1) ** 2, 1)
    right = offsets - aside - np.maximum(bulge, 0) + crossing * moves.min(axis=0, initial=0)
    left = offsets + aside - np.minimum(bulge, 0) + crossing * moves.max(axis=0, initial=0)

    speeds = speeds * cos
    coming = np.maximum(-speeds, 0) * growth * np.maximum(1 - drift / STEADY_MPS, 0)
    back = stations - along - coming * ONCOMING_EARLY_S
    front = stations + along + coming * EARLY_OR_LATE_S
    return np.array([back, front, right, left, speeds])
