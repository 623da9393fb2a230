"""What is another's to avoid. Everything else is the ego's, whether it moves or stands."""

import numpy as np

from contingency_planner.arrays import Array, Mask
from contingency_planner.forecasts import Forecasts
from contingency_planner.safety.body import AT_REST_MPS, Body

SAME_WAY_RAD = np.pi / 4
ROUNDING_RAD = 0.2
"""Turned further from a follower, the ego is in a bend, and lines along their bodies mislead."""
IN_LINE_SHARE = 0.85
"""Of the sideways distance at which two bodies touch. An ego that only pokes into a lane has not
taken it, and must still give way to those who come along it."""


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
    facing = np.exp(1j * state[3])
    now = (forecasts.places[:, 0] - complex(*state[:2])) / facing
    behind = np.flatnonzero((now.real < 0) & ~forecasts.on_foot & among)
    if not len(behind):
        return yields
    lengths, widths = (forecasts.halves[behind] + [body.length / 2, body.width / 2]).T
    yaws = forecasts.states[behind, :, 3]
    away, rows = complex(*state[:2]) - forecasts.places[behind], np.arange(len(behind))
    # Where it is judged: as its front comes up to the ego's back, or else as near as it gets.
    arrival = np.maximum(away.real**2 + away.imag**2, (lengths**2 + widths**2)[:, None]).argmin(1)
    ego = away[rows, arrival] * np.exp(-1j * yaws[rows, arrival])
    is_same_way = np.cos(yaws[rows, arrival] - state[3]) > np.cos(SAME_WAY_RAD)
    is_in_line = abs(ego.imag) < IN_LINE_SHARE * widths
    is_touching = is_in_line & (arrival == 0) & (abs(now[behind].imag) < IN_LINE_SHARE * widths)
    is_theirs = (now[behind].real < -lengths) & (is_in_line | forecasts.gives_way[behind])
    aheads = (away[is_theirs] * np.exp(-1j * yaws[is_theirs])).real
    is_theirs[is_theirs] = (aheads < lengths[is_theirs, None]).any(axis=1)  # It comes up.
    yields[behind] = is_same_way & (is_theirs | (is_touching & touching))
    is_rounding = np.cos(yaws[:, 0] - state[3]) < np.cos(ROUNDING_RAD)
    follows = np.zeros(len(forecasts.ids), dtype=bool)
    follows[list(forecasts.followers)] = True
    yields[behind] |= is_rounding & follows[forecasts.owners[behind]]
    return yields


def excuses_walkers(speeds: Array) -> Mask:
    """(…, T − 1) the steps throughout which the ego stands. Nobody walks into a car that stands."""
    return np.maximum(speeds[..., 1:], speeds[..., :-1]) < AT_REST_MPS
