"""The moves that bring the ego into a bay, past all that stands.

It is a hybrid A* search (Dolgov, Thrun, Montemerlo and Diebel, 2008). It runs backwards from the
bay, which is the tight end.
"""

import heapq
import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from contingency_planner.maps.ground import Ground
from contingency_planner.maps.yard import Pose
from contingency_planner.support.arrays import Array, Points
from contingency_planner.traffic.low_speed.boxes import Boxes
from contingency_planner.traffic.low_speed.following import Leg
from contingency_planner.traffic.low_speed.moves import SHORTEST_M, Move, connections, joined
from contingency_planner.traffic.vehicle import Vehicle

LOCK_SHARE = 0.8
"""Of the greatest curvature. The rest is for correcting errors."""
RUN_IN_LENGTHS = 1.0
"""Where there is room, the last move is straight for so many lengths, to come in square.
A vehicle that cannot reverse may make do with a third of that."""
STEP_LENGTHS, CHECKED_LENGTHS = 0.2, 0.04
"""In vehicle lengths: a step of the search, and how far apart the poses are that it checks."""
CELL_STEPS, CELL_RAD = 0.4, 0.1
"""Poses that are this close count as one."""
REVERSE_FACTOR, STOP_LENGTHS = 1.5, 1.0
"""A metre in reverse costs this many forwards, and a stop this many vehicle lengths."""
MOST_POSES, POSES_PER_CYCLE = 2000, 10
"""A search gives up after the first, and spreads over cycles so that each still has its plan."""
EDGE_M = 0.12
"""Between the body and the ground's edge, for errors in following."""
IN_LINE_M, IN_LINE_RAD = 0.15, 0.08
"""From this near to the line of a move, steering makes up the rest along it."""


class Search:
    """On a `ground`, among `obstacles` that stand, from which it keeps `room_m`.

    It leads the ego's centre from `start` into the first of the poses `bay` in which it fits.

    Attributes:
        moves: The way, once it `is_done`. None if it has found none.
    """

    def __init__(
        self,
        start: Pose,
        bay: Sequence[Pose],
        ground: Ground,
        vehicle: Vehicle,
        room_m: float,
        obstacles: Boxes,
    ) -> None:
        self._ground, self._vehicle, self._room_m = ground, vehicle, room_m
        self._obstacles, self._curvature = obstacles, LOCK_SHARE * vehicle.max_curvature
        self._start, self._seen = start.ahead(-vehicle.axles.rear), set[tuple[int, ...]]()
        self.moves: list[Move] | None = None
        self._queue: list[tuple[float, int, list[Move]]] = []
        """Each entry is a way into the bay, which grows at its beginning."""
        ends = (pose.ahead(-vehicle.axles.rear) for pose in bay)
        if (end := next((own for own in ends if self._is_clear(Move(own, 0, 0))), None)) is None:
            return
        if (straight := self._straight_to(end)) is not None:
            self.moves = joined([straight])
            return
        run_in = RUN_IN_LENGTHS * vehicle.length
        lengths = run_in, (-run_in if vehicle.max_reverse_speed else run_in / 3)
        lasts = [Move(end.ahead(-length), 0.0, length) for length in lengths]
        lasts = [own for own in lasts if self._is_clear(own)] or [Move(end, 0.0, 0.0)]
        self._queue = [(0.0, order - len(lasts), [last]) for order, last in enumerate(lasts)]

    @property
    def is_done(self) -> bool:
        return not self._queue

    def advance(self) -> None:
        """One cycle's share."""
        for _ in range(POSES_PER_CYCLE):
            if self._queue:
                self._expand(heapq.heappop(self._queue)[2])

    def _expand(self, rest: list[Move]) -> None:
        for moves in connections(self._start, rest[0].start, self._curvature):
            whole = joined([*moves, *rest])
            is_better = self.moves is None or self._cost(whole) < self._cost(self.moves)
            if is_better and all(map(self._is_clear, reversed(moves))):
                self.moves = whole
        has_tried_run_ins = not self._queue or len(self._queue[0][2]) > 1
        if (self.moves is not None and has_tried_run_ins) or len(self._seen) >= MOST_POSES:
            self._queue.clear()
            return
        for step in self._steps_to(rest[0].start):
            if (cell := self._cell(step.start)) not in self._seen and self._is_clear(step):
                self._seen.add(cell)
                left = abs(step.start.place - self._start.place)
                least = self._cost(joined([step, *rest])) + left
                heapq.heappush(self._queue, (least, len(self._seen), [step, *rest]))

    def _straight_to(self, end: Pose) -> Move | None:
        """For an ego that is lined up already."""
        left, aside, turned = Move(end, 0.0, SHORTEST_M).errors(self._start)
        move = Move(end.ahead(-left), 0.0, left)
        is_in_line = abs(aside) < IN_LINE_M * self._vehicle.scale and abs(turned) < IN_LINE_RAD
        return move if is_in_line and self._is_clear(move) else None

    def _steps_to(self, pose: Pose) -> Iterator[Move]:
        step = STEP_LENGTHS * self._vehicle.length
        for curvature, length in product((0.0, self._curvature, -self._curvature), (step, -step)):
            yield Move(Move(pose, curvature, -length).end, curvature, length)

    def _cell(self, pose: Pose) -> tuple[int, ...]:
        size = CELL_STEPS * STEP_LENGTHS * self._vehicle.length
        place = (pose.place - self._start.place) / size
        return round(place.real), round(place.imag), round(pose.yaw % math.tau / CELL_RAD)

    def _cost(self, moves: Sequence[Move]) -> float:
        driven = sum(max(own.length, -REVERSE_FACTOR * own.length) for own in moves)
        return driven + STOP_LENGTHS * self._vehicle.length * len(moves)

    def _is_clear(self, move: Move) -> bool:
        vehicle = self._vehicle
        if move.length < -SHORTEST_M and not vehicle.max_reverse_speed:
            return False
        centres, yaws = centres_along(move, vehicle)
        if not self._ground.covers(with_margin(centres, yaws, vehicle).outline()).all():
            return False
        bodies = Boxes.alike(centres, yaws, vehicle.length, vehicle.width)
        return bool((bodies.rooms(self._obstacles, self._room_m) > self._room_m).all())


def centres_along(move: Leg, vehicle: Vehicle) -> tuple[Points, Array]:
    """And the headings there."""
    steps = math.ceil(abs(move.length) / (CHECKED_LENGTHS * vehicle.length))
    axles, yaws = move.poses(np.linspace(0, move.length, steps + 1))
    return axles + vehicle.axles.rear * np.exp(1j * yaws), yaws


def with_margin(centres: Points, yaws: Array, vehicle: Vehicle, share: float = 1.0) -> Boxes:
    """The ego's bodies, larger by this share of the room that it keeps to the ground's edge."""
    more = 2 * share * EDGE_M * vehicle.scale
    return Boxes.alike(centres, yaws, vehicle.length + more, vehicle.width + more)
