"""Courses that the ego can steer beside its route, in either gear, and how far each is free."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from contingency_planner.jit import compiled, rehearsal
from contingency_planner.maps.paths import LEAST_STRETCH
from contingency_planner.maps.plane import least_turn, unit
from contingency_planner.maps.route import Route
from contingency_planner.maps.yard import Pose
from contingency_planner.support.arrays import Array, Indices, Mask, Points
from contingency_planner.traffic.context import PlanningContext
from contingency_planner.traffic.low_speed.boxes import Boxes
from contingency_planner.traffic.route.reference import Reference, project, reference_of, sample_at

STEP_LENGTHS = 0.1
"""In vehicle lengths: how far apart a course's poses are."""
STEEPEST_RAD = 0.6
"""At which a course heads for its offset."""
EDGE_ROOM_M = 0.1
"""Kept to the road's edge, for errors in following a course."""


class Steering(NamedTuple):
    """How a course is driven.

    Attributes:
        speed: Negative in reverse. It limits how far the wheels turn in each metre.
        lock: The share of the greatest curvature that it uses.
        settling_lengths: An error to the side fades over so many vehicle lengths.
    """

    speed: float
    lock: float
    settling_lengths: float


class Trace(NamedTuple):
    """One course in reverse, as a leg to drive. Its poses are `step_m` apart."""

    axles: Points
    yaws: Array
    curvatures: Array
    step_m: float

    @property
    def fastest(self) -> float:
        return math.inf

    @property
    def gear(self) -> int:
        return -1

    @property
    def length(self) -> float:
        return -self.step_m * (len(self.axles) - 1)

    def poses(self, distances: Array) -> tuple[Points, Array]:
        steps, known = -distances / self.step_m, np.arange(len(self.axles))
        yaws, beyond = np.interp(steps, known, self.yaws), np.maximum(self.length - distances, 0)
        return np.interp(steps, known, self.axles) - beyond * np.exp(1j * yaws), yaws

    def curvature_at(self, left: float) -> float:
        index = round((-self.length - left) / self.step_m)
        return float(self.curvatures[min(max(index, 0), len(self.axles) - 1)])

    def errors(self, pose: Pose) -> tuple[float, float, float]:
        """As those of a `Move`."""
        index = int(abs(self.axles - pose.place).argmin())
        seen = (pose.place - self.axles.item(index)) * cmath.rect(1, -self.yaws.item(index))
        yaw = self.yaws.item(index) + self.curvatures.item(index) * seen.real
        left = self.step_m * (len(self.axles) - 1 - index) + seen.real
        return left, seen.imag, math.remainder(pose.yaw - yaw, math.tau)


class Courses(NamedTuple):
    """C of them, each (C, S): the rear axle's poses, its curvatures and its stations."""

    axles: Points
    yaws: Array
    curvatures: Array
    stations: Array

    def pick(self, chosen: Indices | Mask) -> "Courses":
        axles, yaws, curvatures, stations = self
        return Courses(axles[chosen], yaws[chosen], curvatures[chosen], stations[chosen])


class Ground:
    """The route within `reach_m` of the ego, and those `obstacles` that stand on it."""

    def __init__(self, context: PlanningContext, obstacles: Boxes, reach_m: float) -> None:
        self.context, vehicle = context, context.vehicle
        self.step_m = STEP_LENGTHS * vehicle.length
        ego, half = context.ego, vehicle.axles.rear
        self.path = context.route.path.section(ego.station - reach_m, ego.station + reach_m)
        axle = complex(ego.x, ego.y) - cmath.rect(half, ego.yaw)
        start = axle, ego.yaw, 0.0, ego.station - half
        self.start = Courses(*(np.array([own]) for own in start))
        self.ego = self.bodies(self.start)
        obstacles = obstacles.pick(self.ego.rooms(obstacles, reach_m)[0] < reach_m)
        begins, ends, right, left = self.spans(obstacles)
        widest = abs(np.array(context.route.edges(self.path.stations))).max() + vehicle.width
        is_near = (ends > ego.station - reach_m) & (begins < ego.station + reach_m)
        self.obstacles = obstacles.pick(is_near & (right < widest) & (left > -widest))

    def bodies(self, courses: Courses) -> Boxes:
        vehicle = self.context.vehicle
        centres = courses.axles + vehicle.axles.rear * np.exp(1j * courses.yaws)
        return Boxes.alike(centres, courses.yaws, vehicle.length, vehicle.width)

    def spans(self, boxes: Boxes) -> tuple[Array, Array, Array, Array]:
        """Of each box, the first and last station, and the rightmost and leftmost offset."""
        stations, offsets = self.path.locate_points(boxes.outline())
        return stations.min(-1), stations.max(-1), offsets.min(-1), offsets.max(-1)

    def steer(self, starts: Courses, offsets: Array, steering: Steering) -> Courses:
        """From each of `starts` (C,), towards the `offsets` (C, S) that it has for each step."""
        vehicle, step = self.context.vehicle, math.copysign(self.step_m, steering.speed)
        return _steer(
            starts,
            offsets,
            self.context.reference,
            step,
            steering.settling_lengths * vehicle.length,
            steering.lock * vehicle.max_curvature,
            vehicle.max_steering_rate / vehicle.wheelbase * step / steering.speed,
        )

    def is_reached(self, courses: Courses, lanes: tuple[float, float] | None = None) -> Mask:
        """(C, S) whether the ego gets to each pose, on the road and within the offsets `lanes`.

        Room that is lacking already need not be regained.
        """
        bodies, route, vehicle = self.bodies(courses), self.context.route, self.context.vehicle
        clearance = self.context.parameters.clearance_vehicle
        least = np.minimum(self.ego.rooms(self.obstacles, clearance)[0] / 2, clearance)
        is_free = (bodies.rooms(self.obstacles, clearance) >= least).all(axis=-1)
        near = courses.stations[..., None] + vehicle.axles.rear
        stations, offsets = self.path.project(bodies.outline(), near, rounds=3)
        right, left = route.edges(stations)
        if lanes is not None:
            right, left = np.maximum(right, lanes[0]), np.minimum(left, lanes[1])
        rooms = np.minimum(offsets - right, left - offsets).min(axis=-1)
        is_free &= rooms >= np.minimum(rooms[:, :1] / 2, EDGE_ROOM_M * vehicle.scale)
        is_free &= route.path.closed | (stations.min(axis=-1) > 0)
        return np.asarray(np.logical_and.accumulate(is_free, axis=1))


@compiled
def _steer(
    starts: Courses,
    offsets: Array,
    reference: Reference,
    step: float,
    settling: float,
    lock: float,
    turning: float,
) -> Courses:
    """In each `step`, the curvature changes by `turning` at most. It is within the `lock`."""
    shape, gear = offsets.shape, math.copysign(1.0, step)
    found = Courses(
        np.empty(shape, np.complex128), np.empty(shape), np.empty(shape), np.empty(shape)
    )
    for c in range(len(offsets)):
        axle, yaw, station = starts.axles[c], starts.yaws[c], starts.stations[c]
        least, most = -lock, lock  # Before it sets off, it turns its wheels as far as it likes.
        for s, target in enumerate(offsets[c]):
            station, aside = project(reference, axle.real, axle.imag, station)
            road = sample_at(reference, station)
            aim = min(max(gear * (target - aside) / (2 * settling), -STEEPEST_RAD), STEEPEST_RAD)
            turned = least_turn(yaw - math.atan2(road.sin, road.cos), math.tau)
            along = road.curvature / max(1 - road.curvature * aside, LEAST_STRETCH)
            curvature = min(max(along + 2 * gear * (aim - turned) / settling, least), most)
            found.axles[c, s], found.yaws[c, s] = axle, yaw
            found.curvatures[c, s], found.stations[c, s] = curvature, station
            axle += step * unit(yaw + step * curvature / 2)
            yaw, station = yaw + step * curvature, station + step
            least, most = max(curvature - turning, -lock), min(curvature + turning, lock)
    return found


@rehearsal
def _rehearse() -> None:
    starts = Courses(np.zeros(1, complex), np.zeros(1), np.zeros(1), np.zeros(1))
    _steer(starts, np.zeros((1, 2)), reference_of(Route([(0, 0), (9, 0)])), 1.0, 1.0, 1.0, 1.0)
