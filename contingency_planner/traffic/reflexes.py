"""What the ego can do without a solved game: stop, or dash past somebody it cannot stop for.

Each law takes a state, in the frame whose origin is at the ego, to a control.
"""

import math
from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.planning.prepared import Law
from contingency_planner.safety.body import AT_REST_MPS
from contingency_planner.traffic.courses import Courses
from contingency_planner.traffic.lattice import Lattice
from contingency_planner.traffic.paces import HURRY_MPS, HURRY_SHARE
from contingency_planner.traffic.vehicle import SPEED, STEERING, Bicycle

BRAKING_SHARE = 0.999
"""Of the greatest braking."""
ASIDE_SHARE, MOST_ASIDE_M = 0.7, 0.6
"""A dash moves over by this share of the room up to the road's edge, and no more than this."""


class Reflexes:
    """They steer along one of the lattice's ways."""

    def __init__(self, lattice: Lattice, way: int) -> None:
        self._lattice, self._way, self._footing = lattice, way, lattice.footing
        self._vehicle = vehicle = lattice.footing.vehicle
        self._bicycle = Bicycle(vehicle.wheelbase, lattice.footing.clock.time_step)
        self._braking = -BRAKING_SHARE * vehicle.max_braking
        self._dash_m = self._footing.start.speed**2 / (2 * vehicle.max_braking) + vehicle.length

    @cached_property
    def _courses(self) -> Courses:
        return Courses(self._lattice, [self._way])

    def stop(self, state: Array) -> Array:
        """An ego that has lost its route has no way to follow."""
        if self._footing.start.trouble:
            return self.stop_straight(state)
        return self._bicycle.towards(state, self._braking, self._steering(state))

    def stop_straight(self, state: Array) -> Array:
        return self._bicycle.towards(state, self._braking, 0.0)

    def dashes(self) -> Iterator[Law]:
        """One on each side of the way. It hurries past where a stop would end, and then stops."""
        ways = self._lattice.ways
        rooms = ways.road_room[self._way][:, ways.grid.stations <= self._dash_m].min(axis=1)
        asides = np.clip(ASIDE_SHARE * rooms, 0, MOST_ASIDE_M * self._vehicle.scale) * [-1, 1]
        for aside in sorted(set(asides.tolist()), key=abs):
            yield partial(self._dash, aside)

    def _dash(self, aside: float, state: Array) -> Array:
        vehicle, acceleration = self._vehicle, self._braking
        if np.hypot(*state[:2]) <= self._dash_m:
            top = self._footing.start.speed + HURRY_MPS * math.sqrt(vehicle.scale)
            wanted = (min(top, vehicle.max_speed) - state[SPEED]) / self._bicycle.time_step
            acceleration = min(wanted, HURRY_SHARE * vehicle.max_acceleration)
        return self._bicycle.towards(state, acceleration, self._steering(state, aside))

    def _steering(self, state: Array, aside: float = 0.0) -> float:
        most = self._vehicle.max_steering
        if state[SPEED] < AT_REST_MPS and state[:2].any():
            return float(state[STEERING])  # It has stopped, and the pursuit is slow to work out.
        in_world = np.concatenate([state[:2] + self._footing.state[:2], state[2:]])
        return min(max(self._courses.pursue(in_world, aside), -most), most)
