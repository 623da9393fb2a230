"""Nobody goes through somebody else: drivers follow who is ahead, and walkers mind the ego's flank.

Each forecast keeps its line, and is slowed along it.
"""

import math
from typing import NamedTuple

import numpy as np

from contingency_planner.environment.forecasts import Forecasts
from contingency_planner.jit import compiled, leaf
from contingency_planner.support.arrays import Array, Indices, Mask

QUEUE_GAP_M, EASY_MPS2, HARDEST_MPS2 = 1.5, 3.0, 6.0
"""A driver slows at the second to stand the first behind, and brakes at most at the third."""
SAME_WAY_COSINE, IN_LINE_SHARE = 0.85, 0.6
"""Of the distance to the side at which two bodies touch."""


class Flank(NamedTuple):
    """The ego's body: its pose, and half its length and width. Walkers keep `room` from it."""

    x: float
    y: float
    yaw: float
    length: float
    width: float
    room: float


def react(forecasts: Forecasts, agents: Indices, times: Array, ego: Flank, scale: float) -> None:
    """Changes the forecasts of these `agents`, which are at `times`, tail and all."""
    firsts = np.append(forecasts.likeliest, len(forecasts.owners))
    given = forecasts.states, forecasts.tail, firsts, forecasts.halves, forecasts.on_foot
    _react(*given, agents, times, ego, scale)


@compiled
def _react(
    states: Array,
    tail: Array,
    firsts: Indices,
    halves: Array,
    on_foot: Mask,
    agents: Indices,
    times: Array,
    ego: Flank,
    scale: float,
) -> None:
    leaders, is_done = np.full(len(agents), -1), np.zeros(len(agents), np.bool_)
    line, gone = np.empty((len(times), 4)), np.empty(len(times))
    limits, speeds = np.empty(len(times)), np.empty(len(times))
    for a, agent in enumerate(agents):
        least = math.inf
        for b, other in enumerate(agents[: 0 if on_foot[firsts[agent]] else len(agents)]):
            ours, theirs = firsts[agent], firsts[other]
            ahead = _ahead(states[ours, 0], states[theirs, 0], halves[ours, 1] + halves[theirs, 1])
            if halves[ours, 0] < ahead < least and not on_foot[theirs]:
                leaders[a], least = b, ahead
    for _ in range(len(agents)):  # Each queue is done from its head.
        for a, agent in enumerate(agents):
            if is_done[a] or (leaders[a] >= 0 and not is_done[leaders[a]]):
                continue
            is_done[a] = True
            for own in range(
                firsts[agent], firsts[agent + 1] if leaders[a] >= 0 or on_foot[firsts[agent]] else 0
            ):
                _read(line, gone, states[own], tail[own])
                if on_foot[own]:
                    is_held = _flank_limits(limits, speeds, line, gone, halves[own, 0], ego)
                else:
                    first = firsts[agents[leaders[a]]]
                    apart = halves[own, 0] + halves[first, 0] + QUEUE_GAP_M * scale
                    beside = halves[own, 1] + halves[first, 1]
                    is_held = _lead_limits(
                        limits, speeds, line, gone, states[first], tail[first], apart, beside
                    )
                if is_held:
                    _slow(states[own], tail[own], line, gone, limits, speeds, times)


@leaf
def _ahead(state: Array, other: Array, beside: float) -> float:
    """How far another state is ahead, in line and facing the same way. Else infinite."""
    x, y = other[0] - state[0], other[1] - state[1]
    if math.cos(other[3] - state[3]) < SAME_WAY_COSINE:
        return math.inf
    cos, sin = math.cos(state[3]), math.sin(state[3])
    return x * cos + y * sin if abs(y * cos - x * sin) < IN_LINE_SHARE * beside else math.inf


@leaf
def _read(line: Array, gone: Array, states: Array, tail: Array) -> None:
    for t in range(len(line)):
        for column in range(4):
            line[t, column] = (
                states[t, column] if t < len(states) else tail[t - len(states), column]
            )
        step = math.hypot(line[t, 0] - line[t - 1, 0], line[t, 1] - line[t - 1, 1]) if t else 0.0
        gone[t] = gone[t - 1] + step if t else 0.0


@leaf
def _flank_limits(
    limits: Array, speeds: Array, line: Array, gone: Array, radius: float, ego: Flank
) -> bool:
    """A walker who would come up to the ego's side, as it is now, stops short of it."""
    cos, sin, before = math.cos(ego.yaw), math.sin(ego.yaw), math.inf
    for t in range(len(line)):
        x, y = line[t, 0] - ego.x, line[t, 1] - ego.y
        gap = abs(y * cos - x * sin) - ego.width - radius - ego.room
        if (
            t
            and gap < min(before, 0.0)
            and abs(x * cos + y * sin) < ego.length
            and before > -ego.room
        ):
            share = max(before, 0.0) / (before - gap)
            for later in range(len(line)):
                limits[later], speeds[later] = gone[t - 1] + share * (gone[t] - gone[t - 1]), 0.0
            return True
        before = gap
    return False


@leaf
def _lead_limits(
    limits: Array,
    speeds: Array,
    line: Array,
    gone: Array,
    states: Array,
    tail: Array,
    apart: float,
    beside: float,
) -> bool:
    """Whether a driver would run into the leader, who sets the `limits` and `speeds`."""
    first, is_held = math.hypot(states[0, 0] - line[0, 0], states[0, 1] - line[0, 1]), False
    x, y, ahead = states[0, 0], states[0, 1], max(first - apart, 0.0)
    for t in range(len(line)):
        state = states[t] if t < len(states) else tail[t - len(states)]
        ahead += math.hypot(state[0] - x, state[1] - y)
        x, y, limits[t], speeds[t] = state[0], state[1], ahead, state[2]
        if gone[t] > ahead and not is_held:
            if math.isinf(_ahead(line[t], state, beside)):
                return False
            is_held = True
    return is_held


@leaf
def _slow(
    states: Array, tail: Array, line: Array, gone: Array, limits: Array, speeds: Array, times: Array
) -> None:
    distance, speed, piece = 0.0, line[0, 2], 0
    for t in range(1, len(times)):
        dt = times[t] - times[t - 1]
        room = max(limits[t] - distance - speed * dt, 0.0)
        wanted = min(line[t, 2], math.sqrt(speeds[t] ** 2 + 2 * EASY_MPS2 * room))
        slowed = max(wanted, speed - HARDEST_MPS2 * dt, 0.0)
        distance, speed = min(distance + dt * (speed + slowed) / 2, gone[t]), slowed
        while piece < t - 1 and gone[piece + 1] < distance:
            piece += 1
        share = (distance - gone[piece]) / max(gone[piece + 1] - gone[piece], 1e-9)
        state = states[t] if t < len(states) else tail[t - len(states)]
        for column in range(2):
            state[column] = line[piece, column] + share * (
                line[piece + 1, column] - line[piece, column]
            )
        state[2], state[3] = speed, line[piece + (share > 0.5), 3]
