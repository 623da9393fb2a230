"""The moves that bring the ego into a bay, past all that stands.

It is a hybrid A* search (Dolgov, Thrun, Montemerlo and Diebel, 2008). It runs backwards from the
bay, which is the tight end.
"""

import heapq
import math
from collections.abc import Iterator, Sequence
from itertools import count, product

import numpy as np

from contingency_planner.maps.yard import Pose, Yard
from contingency_planner.traffic.low_speed.boxes import Boxes
from contingency_planner.traffic.low_speed.moves import SHORTEST_M, Move, connections, joined
from contingency_planner.traffic.vehicle import Vehicle

LOCK_SHARE = 0.8
"""Of the greatest curvature. The rest is for correcting errors."""
RUN_IN_LENGTHS = 1.0
"""Where there is room, the last move is straight for so many lengths, to come in square."""
STEP_LENGTHS, CHECKED_LENGTHS = 0.2, 0.04
"""In vehicle lengths: a step of the search, and how far apart the poses are that it checks."""
CELL_STEPS, CELL_RAD = 0.4, 0.1
"""Poses that are this close count as one."""
REVERSE_FACTOR, STOP_LENGTHS = 1.5, 1.0
"""A metre in reverse costs this many forwards, and a stop this many vehicle lengths."""
MOST_POSES = 2000


class Search:
    """Among `obstacles` that stand, from which it keeps `room_m`."""

    def __init__(self, yard: Yard, vehicle: Vehicle, room_m: float, obstacles: Boxes) -> None:
        self._yard, self._vehicle, self._room_m = yard, vehicle, room_m
        largest_m = np.hypot(*obstacles.halves.T).max(initial=0)
        self._obstacles = obstacles.pick(yard.holds(obstacles.places, -largest_m))
        self._curvature = LOCK_SHARE * vehicle.max_curvature

    def moves_from(self, centre: Pose) -> list[Move] | None:
        """For an ego whose centre has this pose. None if no way is found."""
        back = -self._vehicle.axles.rear
        ends = (pose.ahead(back) for pose in self._yard.bay)
        if (end := next((own for own in ends if self._is_clear(Move(own, 0, 0))), None)) is None:
            return None
        run_in = RUN_IN_LENGTHS * self._vehicle.length
        lasts = [Move(end.ahead(-length), 0.0, length) for length in (run_in, -run_in)]
        lasts = [own for own in lasts if self._is_clear(own)] or [Move(end, 0.0, 0.0)]
        return self._search(centre.ahead(back), lasts)

    def _search(self, start: Pose, lasts: Sequence[Move]) -> list[Move] | None:
        """Each entry of the queue is a way into the bay, which grows at its beginning."""
        order, seen = count(), set[tuple[int, ...]]()
        queue = [(0.0, next(order), [last]) for last in lasts]
        best: list[Move] | None = None
        while queue and len(seen) < MOST_POSES:
            *_, rest = heapq.heappop(queue)
            for moves in connections(start, rest[0].start, self._curvature):
                whole = joined([*moves, *rest])
                is_better = best is None or self._cost(whole) < self._cost(best)
                if is_better and all(map(self._is_clear, reversed(moves))):
                    best = whole
            if best is not None and not (queue and len(queue[0][2]) == 1):
                break  # Each run-in has been tried.
            for step in self._steps_to(rest[0].start):
                if (cell := self._cell(step.start)) not in seen and self._is_clear(step):
                    seen.add(cell)
                    least = self._cost(joined([step, *rest])) + abs(step.start.place - start.place)
                    heapq.heappush(queue, (least, next(order), [step, *rest]))
        return best

    def _steps_to(self, pose: Pose) -> Iterator[Move]:
        step = STEP_LENGTHS * self._vehicle.length
        for curvature, length in product((0.0, self._curvature, -self._curvature), (step, -step)):
            yield Move(Move(pose, curvature, -length).end, curvature, length)

    def _cell(self, pose: Pose) -> tuple[int, ...]:
        size = CELL_STEPS * STEP_LENGTHS * self._vehicle.length
        place = (pose.place - self._yard.entrance) / size
        return round(place.real), round(place.imag), round(pose.yaw % math.tau / CELL_RAD)

    def _cost(self, moves: Sequence[Move]) -> float:
        driven = sum(max(own.length, -REVERSE_FACTOR * own.length) for own in moves)
        return driven + STOP_LENGTHS * self._vehicle.length * len(moves)

    def _is_clear(self, move: Move) -> bool:
        vehicle = self._vehicle
        if move.length < -SHORTEST_M and not vehicle.max_reverse_speed:
            return False
        steps = math.ceil(abs(move.length) / (CHECKED_LENGTHS * vehicle.length))
        axles, yaws = move.poses(np.linspace(0, move.length, steps + 1))
        centres = axles + vehicle.axles.rear * np.exp(1j * yaws)
        if not self._yard.holds(centres, abs(vehicle.body.half)).all():
            return False
        bodies = Boxes.alike(centres, yaws, vehicle.length, vehicle.width)
        return bool((bodies.rooms(self._obstacles, self._room_m) > self._room_m).all())
