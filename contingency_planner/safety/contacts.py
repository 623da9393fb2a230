"""When the ego's footprint first touches another, swept between steps."""

import math

import numpy as np

from contingency_planner.environment.forecasts import Forecasts
from contingency_planner.jit import compiled, inlined
from contingency_planner.maps.plane import in_frame, least_turn, norm, squared_norm, unit
from contingency_planner.safety.body import AT_REST_MPS, Body
from contingency_planner.support.arrays import Array, Indices, Mask, Points, packed

FEWEST_PARTS, PART_RAD = 3, 0.03
"""A step is cut into parts in which neither body turns further. In each, both slide without
turning, and are widened by what they do turn."""
X, Y, SPEED, YAW = range(4)


def swept_contacts(
    places: Points,
    yaws: Array,
    speeds: Array,
    body: Body,
    forecasts: Forecasts,
    states: Array,
    steps: Indices,
) -> Array:
    """(K, P) the step in which each of K courses (K, T) first touches each forecast, or infinity.

    Nobody walks into a car that stands, so that is no contact.

    Args:
        speeds: (K, T or fewer). The last one holds to the end.
        states: (P, n, 4) where the bodies of `forecasts` are. After the last, they stand on.
        steps: (P,) how many of the steps count, for each forecast.
    """
    first, spreads = np.empty((len(places), len(states))), np.zeros(places.shape[1] - 1)
    ego = packed(places, complex), packed(yaws), packed(speeds), spreads
    others = packed(states), packed(forecasts.halves), packed(forecasts.on_foot, bool)
    _find_contacts(*ego, body.half, *others, packed(steps, np.intp), first)
    return first


@compiled
def _find_contacts(
    places: Points,
    yaws: Array,
    speeds: Array,
    spreads: Array,
    half: complex,
    states: Array,
    halves: Array,
    on_foot: Mask,
    steps: Indices,
    first: Array,
) -> None:
    """`spreads` gets, for each step, how far any course strays from where the first begins it."""
    for k in range(len(places)):
        for t in range(len(spreads)):
            spreads[t] = max(spreads[t], norm(places[k, t] - places[0, t]))
            spreads[t] = max(spreads[t], norm(places[k, t + 1] - places[0, t]))
        for p in range(len(states)):
            first[k, p] = math.inf
    last_state, last_speed = states.shape[1] - 1, speeds.shape[1] - 1
    for p in range(len(states)):
        their_half = complex(halves[p, 0], halves[p, 1])
        reach = norm(half) + norm(their_half)
        for t in range(min(steps[p], len(spreads))):
            now, then = min(t, last_state), min(t + 1, last_state)
            start = complex(states[p, now, X], states[p, now, Y])
            end = complex(states[p, then, X], states[p, then, Y])
            if _are_apart(start - places[0, t], end - start, reach + spreads[t]):
                continue
            for k in range(len(places)):
                away = start - places[k, t]
                slide = end - places[k, t + 1] - away
                if _are_apart(away, slide, reach) or first[k, p] < t:
                    continue
                yaw, turn = yaws[k, t], least_turn(yaws[k, t + 1] - yaws[k, t], math.tau)
                if on_foot[p]:
                    speed = max(speeds[k, min(t, last_speed)], speeds[k, min(t + 1, last_speed)])
                    if speed < AT_REST_MPS:
                        continue
                    their_yaw, their_turn = yaw, turn  # The square around a disc.
                else:
                    their_yaw = states[p, now, YAW]
                    # A half turn is a reversal, which leaves the footprint as it is.
                    their_turn = least_turn(states[p, then, YAW] - their_yaw, math.pi)
                ours, theirs = (half, yaw, turn), (their_half, their_yaw, their_turn)
                if _touch_in_step(away, slide, ours, theirs):
                    first[k, p] = t


@inlined
def _are_apart(away: complex, slide: complex, reach: float) -> bool:
    """Whether an offset that goes from `away` on by `slide` is sure to stay beyond `reach`."""
    bound = reach + (abs(slide.real) + abs(slide.imag)) / 2
    return squared_norm(away + 0.5 * slide) >= bound * bound


@inlined
def _touch_in_step(
    away: complex,
    slide: complex,
    ours: tuple[complex, float, float],
    theirs: tuple[complex, float, float],
) -> bool:
    """Whether two bodies meet, while the second one's offset goes from `away` on by `slide`.

    Each is given as its half size, its first yaw and its turn.
    """
    (half, yaw, turn), (their_half, their_yaw, their_turn) = ours, theirs
    swing = norm(half) * abs(turn) + norm(their_half) * abs(their_turn)
    # The whole step at once settles most pairs, such as cars in neighbouring lanes.
    if not _overlap(away + 0.5 * slide, slide, unit(yaw), half, unit(their_yaw), their_half, swing):
        return False
    parts = max(math.ceil(max(abs(turn), abs(their_turn)) / PART_RAD), FEWEST_PARTS)
    part_slide, part_swing = slide * (1 / parts), swing / (2 * parts)
    for part in range(parts):
        share = (part + 0.5) / parts
        facing, their_facing = unit(yaw + share * turn), unit(their_yaw + share * their_turn)
        centre = away + share * slide
        if _overlap(centre, part_slide, facing, half, their_facing, their_half, part_swing):
            return True
    return False


@inlined
def _overlap(
    centre: complex,
    slide: complex,
    facing: complex,
    half: complex,
    their_facing: complex,
    their_half: complex,
    margin: float,
) -> bool:
    """Whether two rectangles come within `margin`, while one slides through `centre`.

    By separating axes: the four sides' normals, and the normal of the slide.
    """
    length = norm(slide)
    across = 1j * slide * (1 / length) if length > 1e-12 else facing
    for axis in (1j * facing, facing, 1j * their_facing, their_facing, across):
        ours, theirs = in_frame(facing, axis), in_frame(their_facing, axis)
        reach = margin + abs(in_frame(slide, axis).real) / 2
        reach += half.real * abs(ours.real) + half.imag * abs(ours.imag)
        reach += their_half.real * abs(theirs.real) + their_half.imag * abs(theirs.imag)
        if abs(in_frame(centre, axis).real) >= reach:
            return False
    return True
