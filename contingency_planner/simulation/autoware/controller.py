"""Autoware's trajectory follower and command gate, with the defaults of autoware_launch.

It has the longitudinal controller's states, feedforward, proportional term and limits, and the
lateral controller's departure gate. Pure pursuit stands in for the lateral MPC.
"""

from collections import deque
from dataclasses import replace
from enum import Enum, auto

import numpy as np

from contingency_planner.onboard.control import SPEED_GAIN, TICK_S, Controller
from contingency_planner.support.arrays import Array, Expression
from contingency_planner.traffic import Ego
from contingency_planner.traffic.vehicle import Vehicle

GATE_SPEEDS_MPS, GATE_LIMITS = (20.0, 30.0), (5.0, 4.0)
"""The greatest deceleration (m/s²) and its jerk (m/s³), which are the same number at each speed."""
MAX_ACCELERATION_MPS2, MAX_JERK_MPS3 = 3.0, 2.0
ACTUATOR_DELAY_S = 0.2
"""The sample vehicle's dead time and time constant for acceleration, together."""
ACTUATOR_JERK_MPS3 = 20.0
"""The brakes themselves are quicker than the controller asks them to be."""
MAX_FEEDBACK_MPS2, FEEDFORWARD_SCALES, SLOWEST_TARGET_MPS = 1.0, (0.5, 2.0), 0.1
SETTLED_S, SETTLED_M, CONVERGED_RAD = 1.0, 0.3, 0.1
"""`new_traj_duration_time`, `new_traj_end_dist` and `converged_steer_rad`."""
STOPPING_M, DEPARTURE_M, RESUMING_M = 0.49, 0.5, 1.5
"""To the stop point. Nearer than the first it stops, and it drives again from rest beyond the
second, or while it still rolls beyond the third."""
STOPPED_MPS, STOPPED_S = 0.01, 0.1
SMOOTH_STOP_MPS2, HOLDING_MPS2, FAR_OVERSHOT_M = 0.8, 3.4, 0.5
"""It stops with the first, and with the second once it is that far past the stop point."""


def limit_at(speed: Expression) -> Expression:
    return np.interp(speed, GATE_SPEEDS_MPS, GATE_LIMITS)


def stopping_distance(speed: float, acceleration: float) -> float:
    """The shortest that the limits allow, if the actuators had no delay."""
    metres = 0.0
    while speed > 0:
        limit = float(limit_at(speed))
        acceleration = max(acceleration - limit * TICK_S, -limit)
        speed += acceleration * TICK_S
        metres += max(speed, 0) * TICK_S
    return metres


def actual_vehicle(planned: Vehicle) -> Vehicle:
    return replace(
        planned,
        max_braking=max(GATE_LIMITS),
        max_acceleration=MAX_ACCELERATION_MPS2,
        max_jerk=ACTUATOR_JERK_MPS3,
        delay=ACTUATOR_DELAY_S,
    )


class DepartureGate:
    """Open once the trajectory's last point has stayed within `SETTLED_M` for `SETTLED_S`."""

    def __init__(self) -> None:
        self._ends: deque[tuple[float, complex]] = deque()
        self.is_open = False

    def see(self, time: float, end: complex) -> None:
        self._ends.append((time, end))
        while time - self._ends[0][0] > SETTLED_S - 1e-6:
            self._ends.popleft()
        self.is_open = all(abs(own - end) <= SETTLED_M for _, own in self._ends)


class State(Enum):
    DRIVE = auto()
    STOPPING = auto()
    STOPPED = auto()


class AutowareController(Controller):
    def __init__(self, vehicle: Vehicle) -> None:
        super().__init__(vehicle)
        self._gate, self._state = DepartureGate(), State.STOPPED
        self._time = self._last_moved = self._commanded = 0.0

    def follow(self, rows: Array, gear: int = 1) -> None:
        super().follow(rows, gear)
        self._gate.see(self._time, complex(self._places[-1]))

    def _control(self, rows: Array, ego: Ego) -> float:
        self._time += TICK_S
        if ego.speed >= STOPPED_MPS:
            self._last_moved = self._time
        axle, yaw, speed = self._after_delay(ego)
        to_stop = min(self._stop, self._stations[-1]) - self._station(self._axle(ego))
        steering = self._pursuit(axle, yaw, speed)
        if ego.speed >= STOPPED_MPS or to_stop > DEPARTURE_M:
            self._steer(steering)
        self._change_state(to_stop, abs(steering - self._steering) < CONVERGED_RAD)

        if self._state is State.STOPPED:
            self._commanded = 0.0
            return -HOLDING_MPS2
        if self._state is State.STOPPING:
            wanted = -HOLDING_MPS2 if to_stop < -FAR_OVERSHOT_M else -SMOOTH_STOP_MPS2
        else:
            wanted = self._acceleration(rows, self._station(axle), speed)
        limit = float(limit_at(ego.speed))
        least = max(self._commanded - limit * TICK_S, -limit)
        most = min(self._commanded + MAX_JERK_MPS3 * TICK_S, MAX_ACCELERATION_MPS2)
        self._commanded = min(max(wanted, least), most)
        return self._commanded

    def _change_state(self, to_stop: float, is_steered: bool) -> None:
        if self._state is State.DRIVE:
            if to_stop < STOPPING_M:
                self._state = State.STOPPING
        elif self._state is State.STOPPING:
            if self._time - self._last_moved > STOPPED_S:
                self._state = State.STOPPED
            elif to_stop > RESUMING_M:
                self._state, self._commanded = State.DRIVE, max(self._commanded, 0.0)
        elif to_stop > DEPARTURE_M:
            is_rolling = self._last_moved == self._time
            if is_rolling or (is_steered and self._gate.is_open):
                self._state = State.DRIVE

    def _acceleration(self, rows: Array, station: float, speed: float) -> float:
        wanted, feedforward = self._target(rows, station)
        scale = np.clip(speed / max(wanted, SLOWEST_TARGET_MPS), *FEEDFORWARD_SCALES)
        feedback = np.clip(SPEED_GAIN * (wanted - speed), -MAX_FEEDBACK_MPS2, MAX_FEEDBACK_MPS2)
        return float(scale * feedforward + feedback)
