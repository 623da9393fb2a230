"""When the ego's footprint first touches another, swept between steps."""

import sys
from dataclasses import replace

import numpy as np

from contingency_planner.arrays import Array, Indices, Mask, Points, as_points
from contingency_planner.compiled import Kernel
from contingency_planner.forecasts import Forecasts
from contingency_planner.maps.paths import wrapped
from contingency_planner.safety.body import Body, between
from contingency_planner.safety.fault import excuses_walkers

FEWEST_PARTS, PART_RAD = 3, 0.03
"""A step is cut into parts in which neither body turns further. In each, both slide without
turning, and are widened by what they do turn."""
KERNEL = Kernel(__file__, "kernel/first_touches.h", sys.modules[__name__])


def first_contacts(
    poses: Array, speeds: Array, body: Body, forecasts: Forecasts, chosen: Indices | slice
) -> Array:
    """(K, len(chosen)) the step in which each of K courses first touches each forecast.

    It is infinite where there is none. A forecast that is shorter than the course stands on.

    Args:
        poses: (K, T, 3) x, y and yaw, at `speeds` (K, T).
    """
    theirs = forecasts.states[chosen]
    bodies = np.column_stack([forecasts.halves[chosen], forecasts.on_foot[chosen]])
    given = (body.length / 2, body.width / 2), poses, excuses_walkers(speeds), bodies, theirs
    if not KERNEL.function:
        return first_touches(*given)
    return KERNEL((len(poses), len(theirs)), *poses.shape[:2], *theirs.shape[:2], *given)


def are_touching(state: Array, body: Body, forecasts: Forecasts, chosen: Indices) -> Mask:
    """Whether each of the `chosen` begins in touch with an ego in `state`."""
    now = replace(forecasts, states=forecasts.states[:, :1])
    poses = np.tile(state[[0, 1, 3]], (1, 2, 1))
    return np.isfinite(first_contacts(poses, np.ones((1, 2)), body, now, chosen)[0])


def first_touches(
    half: tuple[float, float], poses: Array, is_excused: Mask, bodies: Array, states: Array
) -> Array:
    """`bodies` (P, 3) are half the length and width, and whether it is somebody on foot."""
    steps = np.minimum(np.arange(poses.shape[1]), states.shape[1] - 1)
    ours, theirs = as_points(poses), as_points(states)[:, steps]
    away, reaches = theirs - ours[:, None], np.hypot(*half) + np.hypot(*bodies[:, :2].T)
    k, p, t = np.nonzero(abs(away[..., 1:]) - abs(np.diff(away)) < reaches[:, None])
    first = np.full(away.shape[:2], np.inf)

    pair, on_foot = np.column_stack([t, t + 1]), bodies[p, 2] > 0
    ego_yaws, yaws = poses[k[:, None], pair, 2], states[p[:, None], steps[pair], 3]
    yaws[:, 1] -= np.pi * (abs(wrapped(yaws[:, 1] - yaws[:, 0])) > np.pi / 2)  # It has reversed.
    yaws = np.where(on_foot[:, None], ego_yaws, yaws)  # The square around a disc.
    turns = abs(wrapped(np.diff([ego_yaws, yaws]))).max(axis=(0, 2), initial=0)
    parts = np.maximum(np.ceil(turns / PART_RAD), FEWEST_PARTS).astype(int)
    touches = np.zeros(len(t), dtype=bool)
    for count in np.unique(parts):
        own, shares = parts == count, np.linspace(0, 1, count + 1)
        ego, ego_facing = between(ours[k[own, None], pair[own]], ego_yaws[own], shares)
        other, facing = between(theirs[p[own, None], pair[own]], yaws[own], shares)
        halves = np.array([half]), bodies[p[own], :2]
        touches[own] = _sliding_overlap(other - ego, (ego_facing, facing), halves).any(axis=1)
    hit = np.flatnonzero(touches & ~(on_foot & is_excused[k, t]))
    np.minimum.at(first, (k[hit], p[hit]), t[hit])
    return first


def _sliding_overlap(away: Points, yaws: tuple[Array, Array], halves: tuple[Array, Array]) -> Mask:
    """(n, parts) whether two rectangles meet while one slides from an entry of `away` to the next.

    By separating axes: the four sides' normals, and the normal of the slide.
    """
    centre, slide = (away[:, 1:] + away[:, :-1]) / 2, np.diff(away) / 2
    facings = [np.exp(0.5j * (own[:, 1:] + own[:, :-1])) for own in yaws]
    axes = np.array([*facings, *(1j * own for own in facings), 1j * np.exp(1j * np.angle(slide))])
    reach = abs((slide / axes).real)
    for own, facing, half in zip(yaws, facings, halves, strict=True):
        seen = facing / axes
        reach += half[:, :1] * abs(seen.real) + half[:, 1:] * abs(seen.imag)
        reach += np.hypot(*half.T)[:, None] * abs(np.diff(own)) / 2
    return np.logical_and.reduce(abs((centre / axes).real) < reach)
