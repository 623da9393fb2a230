"""The proof that a road is passable: one way through it, which the vehicle can steer."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from contingency_planner.simulation.generated import shapes
from contingency_planner.simulation.generated.actors import TIMES, Actor, ticks
from contingency_planner.simulation.generated.road import Road
from contingency_planner.simulation.generated.shapes import POSE, Shape
from contingency_planner.simulation.generated.vehicles import Vehicle
from contingency_planner.support.arrays import Array

SPARE_M = 0.15
"""At full scale: what a passage leaves to the edges, and to agents beyond their clearance."""
STEERING_SHARE = 0.8
"""Of the greatest steering angle, that a passage may take."""
POSES_PER_LENGTH = 8
WATCHED = slice(0, ticks(60.0), ticks(0.2))
"""The ticks at which moving actors are looked at. Whoever is in the way at the last never goes."""


@dataclass(frozen=True, eq=False)
class Passage:
    """The centre eases between `knots`, each a station and an offset, from 0 to `end`."""

    road: Road
    vehicle: Vehicle
    knots: Sequence[tuple[float, float]]
    end: float

    def offset(self, stations: Array) -> Array:
        places, offsets = np.transpose(self.knots)
        index = np.interp(stations, places, np.arange(len(places)))
        eased = np.floor(index) + (1 - np.cos(math.pi * (index % 1))) / 2
        return np.interp(eased, np.arange(len(places)), offsets)

    @functools.cached_property
    def stations(self) -> Array:
        return np.arange(0, self.end, self.vehicle.length / POSES_PER_LENGTH)

    @functools.cached_property
    def _rolled(self) -> tuple[Array, Array]:
        """The poses and steering angles of a bicycle whose centre keeps to the line."""
        line = self.road.place(self.stations, self.offset(self.stations))
        yaws, slips = [float(self.road.heading(0))], []
        for step in np.diff(line):
            slips.append(math.remainder(np.angle(step) - yaws[-1], math.tau))
            yaws.append(yaws[-1] + slips[-1] * -math.expm1(-2 * abs(step) / self.vehicle.wheelbase))
        return np.column_stack([line.real, line.imag, yaws]), np.arctan(2 * np.tan(slips))

    @property
    def poses(self) -> Array:
        return self._rolled[0]

    @functools.cached_property
    def area(self) -> Shape:
        return shapely.union_all(shapes.rectangles(self.poses, self.vehicle.size))

    @property
    def is_drivable(self) -> bool:
        """On an empty road."""
        vehicle = self.vehicle
        grown = np.add(vehicle.size, 2 * SPARE_M * vehicle.scale)
        can_steer = abs(self._rolled[1]).max() <= STEERING_SHARE * vehicle.max_steering
        surface = self.road.surface(vehicle.edge_tolerance)
        return bool(can_steer) and shapes.stays_within(surface, self.poses, grown)

    @functools.cached_property
    def speeds(self) -> Array:
        """At each station: within the limit, and comfortable in and before bends."""
        vehicle, step = self.vehicle, self.stations[1]
        curvatures = np.maximum(abs(np.gradient(self.poses[:, 2], step)), 1e-9)
        squares = np.minimum(self.road.limit**2, vehicle.cornering / curvatures)
        gained = 2 * vehicle.gentle * self.stations
        return np.sqrt(np.minimum.accumulate((squares + gained)[::-1])[::-1] - gained)

    @property
    def seconds(self) -> float:
        return float((self.stations[1] / self.speeds).sum())

    def room(self, actor: Actor, states: Array) -> Array:
        """What is left to an actor in each of these states, beyond clearance and `SPARE_M`."""
        wanted = self.vehicle.clearance(actor.kind) + SPARE_M * self.vehicle.scale
        return shapes.gaps(self.area, states[..., POSE], actor.size, actor.is_disc) - wanted

    def free_from(self, actor: Actor) -> float:
        """The time from which an actor is out of the way for good. Infinite if it never is."""
        if actor.follows:
            return 0.0
        states = actor.states[:1] if actor.stands else actor.states[WATCHED]
        # Only those inside the grown bounding box can be near.
        reach = math.hypot(*actor.size) + self.vehicle.length
        low, high = np.reshape(self.area.bounds, (2, 2))
        blocks = ((states[:, :2] > low - reach) & (states[:, :2] < high + reach)).all(axis=1)
        blocks[blocks] = self.room(actor, states[blocks]) < 0
        if blocks[-1]:
            return math.inf
        return float(TIMES[WATCHED][np.flatnonzero(blocks)[-1] + 1]) if blocks.any() else 0.0
