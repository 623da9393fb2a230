"""What is another's to avoid. Everything else is the ego's, whether it moves or stands."""

import sys

import numpy as np

from contingency_planner.arrays import Array, Mask, as_points
from contingency_planner.compiled import Kernel
from contingency_planner.forecasts import Forecasts
from contingency_planner.safety.body import AT_REST_MPS, Body

SAME_WAY_RAD = np.pi / 4
ROUNDING_RAD = 0.2
"""Turned further from a follower, the ego is in a bend, and lines along their bodies mislead."""
IN_LINE_SHARE = 0.85
"""Of the sideways distance at which two bodies touch. An ego that only pokes into a lane has not
taken it, and must still give way to those who come along it."""
KERNEL = Kernel(__file__, "kernel/comes_from_behind.h", sys.modules[__name__])


def must_yield(
    state: Array,
    body: Body,
    forecasts: Forecasts,
    *,
    touching: bool = False,
    among: Mask | bool = True,
) -> Mask:
    """(P,) the forecasts in which a vehicle comes from behind the ego, and so keeps the gap.

    It either comes up in the ego's own line, or is wholly behind and has to give way, as in a lane
    change. Somebody beside the ego, or overtaking it in the next lane, is neither.

    Args:
        touching: Whether to include one that has run into the ego's back already.
        among: (P,) the only ones that are looked at.
    """
    yields = np.zeros(len(forecasts.owners), dtype=bool)
    ahead = ((forecasts.places[:, 0] - complex(*state[:2])) * np.exp(-1j * state[3])).real
    behind = np.flatnonzero((ahead < 0) & ~forecasts.on_foot & among)
    if not len(behind):
        return yields
    reaches = forecasts.halves[behind] + [body.length / 2, body.width / 2]
    states = forecasts.states[behind]
    given = touching, state, np.column_stack([reaches, forecasts.gives_way[behind]]), states
    if KERNEL.function:
        yields[behind] = KERNEL(behind.shape, *states.shape[:2], *given)
    else:
        yields[behind] = comes_from_behind(*given)
    is_rounding = np.cos(states[:, 0, 3] - state[3]) < np.cos(ROUNDING_RAD)
    if not (len(forecasts.followers) and is_rounding.any()):
        return yields
    follows = np.isin(forecasts.owners[behind], forecasts.followers)
    # One who never gets as far as the ego is met only if the ego comes round a lap to them.
    places = as_points(states)
    gaps = abs(places[:, 0] - complex(*state[:2])) - np.hypot(*reaches.T)
    goes_far_enough = abs(np.diff(places)).sum(axis=1) > np.maximum(gaps, 0)
    yields[behind] |= is_rounding & follows & goes_far_enough
    return yields


def comes_from_behind(touching: bool, ego: Array, bodies: Array, states: Array) -> Mask:
    """`bodies` (P, 3) are the distances along and across at which two touch, and `gives_way`."""
    (lengths, widths, gives_way), yaws = bodies.T, states[..., 3]
    away, rows = complex(*ego[:2]) - as_points(states), np.arange(len(states))
    now = -away[:, 0] * np.exp(-1j * ego[3])
    # Where it is judged: as its front comes up to the ego's back, or else as near as it gets.
    arrival = np.maximum(away.real**2 + away.imag**2, (lengths**2 + widths**2)[:, None]).argmin(1)
    seen = away * np.exp(-1j * yaws)
    is_same_way = np.cos(yaws[rows, arrival] - ego[3]) > np.cos(SAME_WAY_RAD)
    is_in_line = abs(seen[rows, arrival].imag) < IN_LINE_SHARE * widths
    is_touching = is_in_line & (arrival == 0) & (abs(now.imag) < IN_LINE_SHARE * widths)
    comes_up = (seen.real < lengths[:, None]).any(axis=1)
    is_theirs = (now.real < -lengths) & (is_in_line | (gives_way > 0)) & comes_up
    return is_same_way & (is_theirs | (is_touching & touching))


def excuses_walkers(speeds: Array) -> Mask:
    """(…, T − 1) the steps throughout which the ego stands. Nobody walks into a car that stands."""
    return np.maximum(speeds[..., 1:], speeds[..., :-1]) < AT_REST_MPS
