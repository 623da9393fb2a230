"""The one simulated vehicle: a kinematic bicycle whose actuators have limits, and may be late."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from contingency_planner.onboard.control import (
    HOLDING_MPS2,
    TICK_S,
    Controller,
    course_of,
    gear_of,
)
from contingency_planner.planning import Plan
from contingency_planner.simulation.localisation import NOISE_M, Localiser
from contingency_planner.support.errors import unchecked_copy
from contingency_planner.traffic import Ego
from contingency_planner.traffic.vehicle import (
    ACCELERATION,
    MOST_SUBSTEPS,
    ROUNDING_MPS,
    STEERING,
    UNPLANNED_BRAKING_MPS2,
    Bicycle,
    Vehicle,
)

SAME_TIME_S = 1e-6


class Command(NamedTuple):
    """It holds until the next. The steering angle is to be reached by then.

    Braking never reverses the car: from rest, it backs up only in the `gear` −1.
    """

    acceleration: float
    steering: float
    gear: int = 1


class _Schedule(NamedTuple):
    """Values `step_s` apart from `start` on. An acceleration is that of the step up to it."""

    start: float
    step_s: float
    accelerations: Sequence[float]
    steerings: Sequence[float]
    gear: int

    def at(self, time: float, gear: int) -> tuple[float, float]:
        """The acceleration up to `time`, and the steering angle then. Past its end, it stops."""
        steps = (time - self.start) / self.step_s
        index = max(math.ceil(steps - SAME_TIME_S / self.step_s), 1)
        if index >= len(self.accelerations):
            return -gear * UNPLANNED_BRAKING_MPS2, self.steerings[-1]
        before, after = self.steerings[index - 1 : index + 1]
        return self.accelerations[index], after + (steps - index) * (after - before)


class Car:
    """It does what plans and commands say, `vehicle.delay` late and within the vehicle's limits.

    Args:
        tick_s: The longest step of its integration.
        controller: Follows the plans by feedback, on a localisation with the σ `noise_m`.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        *,
        tick_s: float = math.inf,
        controller: type[Controller] | None = None,
        noise_m: float = NOISE_M,
        seed: int = 0,
    ) -> None:
        self.vehicle, self._tick_s = vehicle, tick_s
        self.controller = controller(vehicle) if controller else None
        self._localiser = Localiser(vehicle.axles, noise_m, seed) if controller else None
        self._under_way = deque([Command(0.0, 0.0)] * round(vehicle.delay / TICK_S))
        self._schedules: list[_Schedule] = []

    def sense(self, ego: Ego) -> Ego:
        """What the driver is told of the true ego."""
        return self._localiser(ego) if self._localiser else ego

    def follow(self, answer: Plan | Command | None, ego: Ego, start: float, end: float) -> Ego:
        return self.ticks(answer, ego, start, end)[-1][1]

    def ticks(
        self, answer: Plan | Command | None, ego: Ego, start: float, end: float
    ) -> list[tuple[float, Ego]]:
        """The time and the ego after each tick. With no `answer`, it goes on as it was told."""
        if isinstance(answer, Command):
            sent = self._schedules[-1].steerings[-1] if self._schedules else ego.steering or 0.0
            values = [answer.acceleration] * 2, [sent, answer.steering]
            self._send(
                _Schedule(start + self.vehicle.delay, end - start, *values, answer.gear), start
            )
        elif self.controller is not None:
            if answer is not None:
                self.controller.follow(course_of(answer, self.vehicle), gear_of(answer))
            return self._controlled(self.controller, ego, start, end)
        elif answer is not None:
            self._send(_schedule_of(answer), start)
        return self._scheduled(ego, start, end)

    def _send(self, schedule: _Schedule, now: float) -> None:
        """Keeps those that are in force `now`, or are still on their way to the wheels."""
        kept = [*(own for own in self._schedules if own.start < schedule.start), schedule]
        self._schedules = kept[max(sum(own.start < now for own in kept) - 1, 0) :]

    def _scheduled(self, ego: Ego, start: float, end: float) -> list[tuple[float, Ego]]:
        held = [ego.acceleration or 0.0] * 2, [ego.steering or 0.0] * 2
        schedules = [
            _Schedule(start, end - start, *held, -1 if ego.speed < 0 else 1),
            *self._schedules,
        ]
        begins = [min(max(own.start, start), end) for own in schedules]
        done = []
        for schedule, first, last in zip(schedules, begins, [*begins[1:], end], strict=True):
            if last - first < SAME_TIME_S:
                continue
            longest_s = min(schedule.step_s, self._tick_s)
            count = min(math.ceil((last - first - SAME_TIME_S) / longest_s), MOST_SUBSTEPS)
            for tick in range(1, count + 1):
                time = first + (last - first) * tick / count
                gear = -1 if (ego.speed or schedule.gear) < 0 else 1
                gain, steering = schedule.at(time, gear)
                gain = gain if gear == schedule.gear else _against(gear, gain)
                ego = self._moved(ego, gain, steering, (last - first) / count, gear)
                done.append((time, ego))
        return done or [(end, ego)]

    def _controlled(
        self, controller: Controller, ego: Ego, start: float, end: float
    ) -> list[tuple[float, Ego]]:
        count, done = max(round((end - start) / TICK_S), 1), []
        for tick in range(1, count + 1):
            self._under_way.append(Command(*controller.command(self.sense(ego)), controller.gear))
            gain, steering, gear = self._under_way.popleft()
            if gear * ego.speed < 0:
                gain, gear = _against(-gear, gain), -gear
            ego = self._moved(ego, gain, steering, (end - start) / count, gear)
            done.append((start + (end - start) * tick / count, ego))
        return done

    def _moved(self, ego: Ego, gain: float, steering: float, seconds: float, gear: int) -> Ego:
        own, gained, turned = self.vehicle, ego.acceleration or 0.0, ego.steering or 0.0
        least = max(min(gear * gained, 0) - own.max_jerk * seconds, -own.max_braking)
        gain = gear * max(
            min(gear * gain, own.max_acceleration), least, -gear * ego.speed / seconds
        )
        reach = own.max_steering_rate * seconds
        steering = min(max(steering, turned - reach), turned + reach)
        steering = min(max(steering, -own.max_steering), own.max_steering)
        state = ego.x, ego.y, ego.speed, ego.yaw, gained, turned
        control = (gain - gained) / seconds, (steering - turned) / seconds
        x, y, speed, yaw, *_ = Bicycle(own.axles, seconds).reach(state, control)
        speed = speed if gear * speed > ROUNDING_MPS else 0.0
        pose = {"x": float(x), "y": float(y), "yaw": float(yaw), "speed": float(speed)}
        return unchecked_copy(ego, **pose, acceleration=float(gain), steering=float(steering))


def _against(moving: int, gain: float) -> float:
    """A car that is `moving` against the gear that it is given brakes, until it stands."""
    return -moving * max(abs(gain), HOLDING_MPS2)


def _schedule_of(plan: Plan) -> _Schedule:
    states = plan.likeliest.players[plan.ego].states
    values = states[:, ACCELERATION].tolist(), states[:, STEERING].tolist()
    return _Schedule(plan.time, plan.time_step, *values, gear_of(plan))
