"""The shortest way back that frees somebody's way, or the ego's own."""

from functools import cached_property

import numpy as np

from contingency_planner.maps.lanes import LaneMap
from contingency_planner.support.arrays import Mask
from contingency_planner.traffic.low_speed.boxes import Boxes, standing
from contingency_planner.traffic.low_speed.courses import (
    EDGE_ROOM_M,
    STEP_LENGTHS,
    Courses,
    Ground,
    Steering,
    Trace,
)
from contingency_planner.traffic.low_speed.following import top_speed
from contingency_planner.traffic.low_speed.ways import ways_of
from contingency_planner.traffic.situation import Situation

NEAR_LENGTHS = 5.0
"""In vehicle lengths, like the next three: what stands further off does not block the ego."""
FURTHEST_LENGTHS, PULLING_OUT_LENGTHS = 14, 3
"""The furthest that it backs up: for somebody else, and to steer round something."""
RESERVE_LENGTHS = 0.2
"""It backs up so much further than it must, since a controller may stop short."""
PASSING_CLEARANCES = 2.0
"""Times `clearance.vehicle`: the room that a driver is left, to pass the ego."""
BACKING_LOCK, BACKING_SETTLING_LENGTHS = 0.8, 0.6
PULLING_OUT = Steering(speed=0.5, lock=0.6, settling_lengths=0.4)
"""Gentler than the search can steer, so that it finds a way round from where this does."""


class Retreats:
    """Of an ego that stands. It backs along its route, and may move over once on the way."""

    def __init__(self, situation: Situation, road: LaneMap | None, slowest_mps: float) -> None:
        self._situation, self._road = situation, road
        self._context, self._everybody = situation.context, Boxes.of(situation.tracks)
        self._reach_m = (NEAR_LENGTHS + FURTHEST_LENGTHS + 2) * self._context.vehicle.length
        obstacles = self._everybody.pick(standing(situation.tracks, slowest_mps))
        self._ground = Ground(self._context, obstacles, self._reach_m)

    def letting_pass(self, track: int) -> Trace | None:
        """None unless the ego is the first thing in the way of that track, and can leave it."""
        is_other = np.arange(len(self._everybody.places)) == track
        other, rest = self._everybody.pick(is_other), self._everybody.pick(~is_other)
        room = PASSING_CLEARANCES * self._context.parameters.clearance_vehicle
        for turns in ways_of(other, self._ground, self._road, self._reach_m):
            blocked = [own for own in turns if self._is_first_in(own, rest, room)]
            if not blocked:
                continue
            courses, is_reached = self._backwards
            needed = Boxes(*map(np.concatenate, zip(*blocked, strict=True)))
            rooms = self._ground.bodies(courses.pick(is_reached)).rooms(needed, room)
            is_clear = is_reached.copy()
            is_clear[is_reached] = (rooms > room).all(axis=-1)
            if trace := self._shortest(is_clear):
                return trace
        return None

    def steering_round(self, track: int) -> Trace | None:
        """None unless the ego could steer round that track from further back, and not from here."""
        context, ground, length = self._context, self._ground, self._context.vehicle.length
        spans = ground.spans(self._everybody.pick(np.array([track])))
        begins, _, right, left = (own.item() for own in spans)
        if context.ego.station + context.ego.end < begins + length:
            return None  # It has to stop there anyway.
        width, edges = context.vehicle.width, context.route.edges(begins)
        aside = width / 2 + PASSING_CLEARANCES * context.parameters.clearance_vehicle
        rooms = {right - aside: right - edges[0], left + aside: edges[1] - left}
        sides = [offset for offset, room in rooms.items() if room > width]
        if not sides:
            return None
        courses, is_reached = self._backwards
        tried = np.zeros_like(is_reached)
        tried[:2, : round(PULLING_OUT_LENGTHS / STEP_LENGTHS)] = True
        tried &= is_reached
        if not tried.any():
            return None
        starts = courses.pick(tried)
        steps = round((begins + 2 * length - starts.stations.min()) / ground.step_m)
        gets_round = np.zeros_like(tried)
        for side in sides:
            onwards = ground.steer(starts, np.full((tried.sum(), max(steps, 1)), side), PULLING_OUT)
            is_beside = onwards.stations > begins + length / 2
            is_beside &= ground.is_reached(onwards, self._situation.ruling.lanes)
            gets_round[tried] |= is_beside.any(axis=1)
        return None if gets_round[0, 0] else self._shortest(gets_round)

    def _is_first_in(self, way: Boxes, rest: Boxes, room: float) -> bool:
        meets_ego = way.rooms(self._ground.ego, room)[:, 0] <= room
        meets_rest = way.rooms(rest, 0.0) < 0
        return bool(meets_ego.any() and not meets_rest[: meets_ego.argmax()].any())

    @cached_property
    def _backwards(self) -> tuple[Courses, Mask]:
        """The courses, and how far each is free.

        The first keeps its offset. The others do so for a whole number of vehicle lengths, and then
        move over: to the route's line, or to either edge of the route's own lanes.
        """
        context, vehicle, ground = self._context, self._context.vehicle, self._ground
        lengths = np.arange(0, FURTHEST_LENGTHS, STEP_LENGTHS)
        stations = context.ego.station - vehicle.length * lengths
        body = stations + vehicle.length * np.array([[-1], [0], [1]]) / 2
        right, left = context.route.edges(body, oncoming=False)
        inset = vehicle.width / 2 + 2 * EDGE_ROOM_M * vehicle.scale
        lines = 0 * stations, right.max(axis=0) + inset, left.min(axis=0) - inset
        offsets = [np.full(len(lengths), context.start.offset)]
        for kept in range(FURTHEST_LENGTHS - 1):
            offsets += [np.where(lengths < kept, offsets[0], line) for line in lines]
        steering = Steering(-top_speed(vehicle, -1), BACKING_LOCK, BACKING_SETTLING_LENGTHS)
        courses = ground.steer(
            ground.start.pick(np.zeros(len(offsets), int)), np.array(offsets), steering
        )
        return courses, ground.is_reached(courses)

    def _shortest(self, serves: Mask) -> Trace | None:
        """To the nearest pose that `serves` (C, S) throughout the reserve, on the first course."""
        reserve = round(RESERVE_LENGTHS / STEP_LENGTHS)
        windows = np.lib.stride_tricks.sliding_window_view(serves, reserve + 1, axis=1)
        found = np.argwhere(windows.all(axis=-1).T)
        if not len(found):
            return None
        (step, course), (axles, yaws, curvatures, _) = found[0], self._backwards[0]
        own = course, slice(step + reserve + 1)
        return Trace(axles[own], yaws[own], curvatures[own], self._ground.step_m)
