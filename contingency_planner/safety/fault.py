"""What is another's to avoid. Everything else is the ego's, whether it moves or stands."""

import math

import numpy as np

from contingency_planner.environment.forecasts import Forecasts
from contingency_planner.jit import compiled, inlined
from contingency_planner.maps.plane import in_frame, norm, squared_norm, unit
from contingency_planner.safety.body import Body
from contingency_planner.support.arrays import Array, Indices, Mask, packed

SAME_WAY_RAD = math.pi / 4
ROUNDING_RAD = 0.2
"""Turned further from a follower, the ego is in a bend, and lines along their bodies mislead."""
IN_LINE_SHARE = 0.85
"""Of the sideways distance at which two bodies touch. An ego that only pokes into a lane has not
taken it, and must still give way to those who come along it."""
X, Y, SPEED, YAW = range(4)


def must_yield(
    state: Array,
    body: Body,
    forecasts: Forecasts,
    *,
    touching: bool = False,
    among: Mask | bool = True,
    states: Array | None = None,
) -> Mask:
    """(P,) the forecasts in which a vehicle comes from behind the ego, and so keeps the gap.

    It either comes up in the ego's own line, or is wholly behind and has to give way, as in a lane
    change. Somebody beside the ego, or overtaking it in the next lane, is neither.

    Args:
        touching: Whether to include one that has run into the ego's back already.
        among: (P,) the only ones that are looked at.
        states: (P, n, 4) in place of the forecasts' own.
    """
    yields = packed(~forecasts.on_foot & among, bool)
    _keep_those_from_behind(
        complex(state[X], state[Y]),
        float(state[YAW]),
        body.half,
        bool(touching),
        packed(forecasts.states if states is None else states),
        packed(forecasts.halves),
        packed(forecasts.gives_way, bool),
        packed(forecasts.owners, np.intp),
        packed(forecasts.followers, np.intp),
        yields,
    )
    return yields


@compiled
def _keep_those_from_behind(
    place: complex,
    yaw: float,
    half: complex,
    touching: bool,
    states: Array,
    halves: Array,
    gives_way: Mask,
    owners: Indices,
    followers: Indices,
    yields: Mask,
) -> None:
    facing = unit(yaw)
    for p in range(len(states)):
        now = in_frame(complex(states[p, 0, X], states[p, 0, Y]) - place, facing)
        if not (yields[p] and now.real < 0):
            yields[p] = False
            continue
        reach, follows = half + complex(halves[p, 0], halves[p, 1]), False
        for follower in range(len(followers)):
            follows |= followers[follower] == owners[p]
        is_rounding = follows and math.cos(states[p, 0, YAW] - yaw) < math.cos(ROUNDING_RAD)
        # One who never gets as far as the ego is met only if the ego comes round a lap to them.
        if not (is_rounding and _travel(states, p) > max(norm(now) - norm(reach), 0.0)):
            yields[p] = _comes_up(place, yaw, now, reach, states, p, gives_way[p], touching)


@inlined
def _comes_up(
    place: complex,
    yaw: float,
    now: complex,
    reach: complex,
    states: Array,
    p: int,
    gives_way: bool,
    touching: bool,
) -> bool:
    """Whether forecast `p`, which begins behind the ego, is the other's to avoid.

    Args:
        now: Where it begins, in the ego's frame.
        reach: The distances along and across at which the two touch.
    """
    # It is judged as its front comes up to the ego's back, or else as near as it gets.
    arrival, least = 0, math.inf
    for t in range(states.shape[1]):
        gap = squared_norm(place - complex(states[p, t, X], states[p, t, Y]))
        if gap < least:
            arrival, least = t, gap
            if gap <= squared_norm(reach):
                break
    if not math.cos(states[p, arrival, YAW] - yaw) > math.cos(SAME_WAY_RAD):
        return False
    in_line_within = IN_LINE_SHARE * reach.imag
    is_in_line = abs(_seen_from(states, p, arrival, place).imag) < in_line_within
    if touching and is_in_line and arrival == 0 and abs(now.imag) < in_line_within:
        return True
    if now.real < -reach.real and (is_in_line or gives_way):
        for t in range(states.shape[1] - 1, -1, -1):
            if _seen_from(states, p, t, place).real < reach.real:
                return True
    return False


@inlined
def _seen_from(states: Array, p: int, t: int, place: complex) -> complex:
    return in_frame(place - complex(states[p, t, X], states[p, t, Y]), unit(states[p, t, YAW]))


@inlined
def _travel(states: Array, p: int) -> float:
    travel = 0.0
    for t in range(1, states.shape[1]):
        x, y = states[p, t, X] - states[p, t - 1, X], states[p, t, Y] - states[p, t - 1, Y]
        travel += norm(complex(x, y))
    return travel
