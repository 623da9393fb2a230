"""The distances at which every candidate path has a node, and what is expected at each."""

import math
from typing import NamedTuple

import numpy as np

from contingency_planner.jit import compiled, leaf
from contingency_planner.support.arrays import Array
from contingency_planner.traffic.clock import Clock
from contingency_planner.traffic.parameters import Parameters

NODES = 64
FIRST_SHARE = 0.25
"""The first step, as a share of the mean one. Steps grow evenly."""
SHORTEST_M = 35.0
CRAWLING_MPS = 0.4
"""No limit but a stop holds the ego below this."""


class Ego(NamedTuple):
    """The ego where the plan begins, and what its route asks of it.

    Attributes:
        station: As in `Start`, like `offset`, which is the centre's.
        home: The offset that it wants.
        usual: The road's speed, against which time is lost.
        end: As in `SpeedLimitProfile`, like `cruise` and `limit`.
    """

    x: float
    y: float
    speed: float
    yaw: float
    acceleration: float
    steering: float
    station: float
    offset: float
    home: float
    usual: float
    end: float
    cruise: float
    limit: float


class Stations(NamedTuple):
    """
    Attributes:
        distances: (G,) that the ego's centre has driven.
        speeds: (G,) on a free run, which has come as far as `unhindered` (X,) at the clock's times.
    """

    distances: Array
    speeds: Array
    unhindered: Array


@leaf
def node_before(distances: Array, distance: float, node: int) -> int:
    """The start of the step that a distance is in, looking onwards from a `node`."""
    while node < len(distances) - 2 and distances[node + 1] <= distance:
        node += 1
    return node


@compiled
def stations_for(ego: Ego, profile: Array, clock: Clock, p: Parameters) -> Stations:
    """It reaches as far as the ego could go and stop. `profile` is a `SpeedLimitProfile`'s."""
    unhindered, speed, last = np.zeros(len(clock.times)), ego.speed, profile.shape[1] - 1
    for t in range(1, len(unhindered)):
        dt, gone = clock.times[t] - clock.times[t - 1], unhindered[t - 1]
        wanted = profile[1, min(int(gone / profile[0, 1]), last)]
        wanted = min(wanted, math.sqrt(2 * p.comfort_braking * max(ego.end - gone, 0.0)))
        gain = min(max(wanted - speed, -p.max_braking / 2 * dt), p.comfort_acceleration * dt)
        unhindered[t], speed = gone + dt * (speed + gain / 2), speed + gain
    length = max(unhindered[-1] + speed + 2 * p.length, SHORTEST_M * p.scale)
    distances, speeds = np.empty(NODES), np.empty(NODES)
    for node in range(NODES):
        share = node / (NODES - 1)
        distances[node] = gone = length * share * (FIRST_SHARE + (1 - FIRST_SHARE) * share)
        wanted = profile[1, min(int(gone / profile[0, 1]), last)]
        speeds[node] = min(wanted, math.sqrt(ego.speed**2 + 2 * p.comfort_acceleration * gone))
        slowest = math.sqrt(max(ego.speed**2 - 2 * p.comfort_braking * gone, 0.0))
        speeds[node] = max(speeds[node], slowest, CRAWLING_MPS * p.root)
    return Stations(distances, speeds, unhindered)
