"""Which agents the search looks at, and in what order. The check looks at all."""

import math
from typing import NamedTuple

import numpy as np

from contingency_planner.jit import compiled, leaf
from contingency_planner.prediction.tracker import Tracks
from contingency_planner.safety.fault import SAME_WAY_RAD
from contingency_planner.support.arrays import Array, Indices, Mask, Points
from contingency_planner.traffic.clock import Clock
from contingency_planner.traffic.parameters import Parameters
from contingency_planner.traffic.route.reference import (
    Reference,
    locate,
    place_at,
    project,
    sample_at,
)
from contingency_planner.traffic.search.stations import Ego, Stations

STRIDE = 5
"""An agent is looked at in every so many steps."""
NEAR_M, NEAR_MPS = 4.0, 2.0
"""It matters if at time t it may be within NEAR_M + t · NEAR_MPS of where the ego can be."""
ASIDE_WEIGHT, LATER_MPS = 3.0, 4.0
"""In ranking agents, a metre aside counts as this many along the route, and a second as this."""
GHOST_WAIT_S = 0.4
"""For a second measurement to show whether a new agent is real."""


class Attention(NamedTuple):
    """The tracks that may come `near`, the most urgent first, and those that follow in its line."""

    near: Indices
    followers: Indices


def select_agents(
    tracks: Tracks,
    reference: Reference,
    stations: Stations,
    ego: Ego,
    clock: Clock,
    delay: float,
    p: Parameters,
) -> Attention:
    given = tracks.places, tracks.velocities, tracks.ages + delay, tracks.yaws, tracks.sizes
    urgencies, follows = _rank(*given, tracks.is_confirmed, reference, stations, ego, clock, p)
    order = urgencies.round(6).argsort(kind="stable")
    return Attention(
        order[: np.count_nonzero(urgencies < math.inf)], (follows & ~tracks.on_foot).nonzero()[0]
    )


@compiled
def _rank(
    places: Points,
    velocities: Points,
    ages: Array,
    yaws: Array,
    sizes: Array,
    is_confirmed: Mask,
    reference: Reference,
    stations: Stations,
    ego: Ego,
    clock: Clock,
    p: Parameters,
) -> tuple[Array, Mask]:
    urgencies, follows = np.full(len(places), np.inf), np.zeros(len(places), np.bool_)
    length = stations.distances[-1]
    middle_x, middle_y = place_at(reference, ego.station + length / 2, 0.0)
    first, last = ego.station - 2 * ego.usual - 4 * p.length, ego.station + length
    for track, velocity in enumerate(velocities):
        now, size = (
            places[track] + velocity * ages[track],
            max(sizes[track, 0], sizes[track, 1]) / 2,
        )
        speed, is_near, urgency = math.sqrt(velocity.real**2 + velocity.imag**2), False, math.inf
        station, offset = 0.0, math.inf
        for t in range(0, len(clock.times), STRIDE):
            seconds = clock.times[t]
            place, spread = (
                now + velocity * seconds,
                NEAR_M + NEAR_MPS * min(seconds, clock.times[clock.horizon - 1]),
            )
            reach = spread * p.scale + size + p.length / 2 + speed * STRIDE * clock.time_step
            away = math.sqrt((place.real - middle_x) ** 2 + (place.imag - middle_y) ** 2)
            if away > length / 2 + reach + (last - first - length) * (t == 0):
                continue
            if abs(offset) < 2 * reference.lane_width:  # On the route, they are easy to follow.
                station, offset = project(reference, place.real, place.imag, station)
            else:
                station, offset = locate(reference, place.real, place.imag, first, last)
            road, ahead = sample_at(reference, station), station - ego.station
            right = max(road.right, ego.offset - 1.5 * reference.lane_width)
            left = min(road.left, ego.offset + 1.5 * reference.lane_width)
            if t == 0 and ahead < -size - p.length / 2 and abs(offset - ego.offset) < p.width / 2:
                turned = math.cos(yaws[track]) * road.cos + math.sin(yaws[track]) * road.sin
                follows[track] = turned > math.cos(SAME_WAY_RAD)
            furthest = stations.unhindered[min(t + STRIDE, len(clock.times) - 1)] + 2 * ego.usual
            is_near |= max(right - offset, offset - left, -ahead, ahead - furthest) < reach
            apart = abs(ahead - stations.unhindered[t]) + ASIDE_WEIGHT * abs(offset - ego.offset)
            urgency = min(urgency, apart + LATER_MPS * p.scale * seconds)
            if speed == 0 and is_near and stations.unhindered[t] > ahead:
                break
        if is_near and (is_confirmed[track] or _cannot_wait(now, velocity, size, ego, p)):
            urgencies[track] = urgency
    return urgencies, follows


@leaf
def _cannot_wait(place: complex, velocity: complex, size: float, ego: Ego, p: Parameters) -> bool:
    """Whether waiting for an agent's second measurement could cost the stop."""
    away = place - complex(ego.x, ego.y)
    coming = max(-(velocity * away.conjugate()).real / max(abs(away), 1e-9), 0.0)
    stop_s = ego.speed / p.max_braking + p.max_braking / p.max_jerk
    gap = abs(away) - p.length / 2 - size
    return gap < (ego.speed + coming) * GHOST_WAIT_S + (ego.speed / 2 + coming) * stop_s
