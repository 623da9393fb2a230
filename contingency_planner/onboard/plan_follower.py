"""From plans and odometry as they come to a speed and a steering angle in each tick."""

import cmath
import math
from typing import Any, NamedTuple

import numpy as np

from contingency_planner.onboard import topics
from contingency_planner.onboard.control import (
    SHORTEST_PURSUIT_M,
    STANDING_MPS,
    TICK_S,
    Controller,
    axle_course,
)
from contingency_planner.onboard.frames import NANOSECONDS, TransformTree
from contingency_planner.onboard.input_buffer import OTHER_CLOCK_S, InputBuffer, Received
from contingency_planner.onboard.message_handlers import each
from contingency_planner.onboard.readings import FARTHEST_M, MAX_ID, Reader
from contingency_planner.onboard.setups import centre_of
from contingency_planner.settings.keys import Settings
from contingency_planner.settings.loading import TRAFFIC
from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import InputError, unchecked_copy
from contingency_planner.traffic import Ego
from contingency_planner.traffic.vehicle import Bicycle, Vehicle, to_axle

WINDUP_MPS = 0.5
"""The commanded speed keeps this near to the measured one, so a vehicle that is held builds up no
lead. What `vehicle.delay` accounts for comes on top."""
STEERING_MPS = 0.005
"""At zero speed a twist has no angle. So the vehicle crawls while a plan turns its wheels."""


class DriveCommand(NamedTuple):
    """For the rear axle. In reverse the speed is negative.

    Attributes:
        trouble: Why it stops the vehicle whatever the plan says. Empty if it follows the plan.
    """

    speed: float
    yaw_rate: float
    steering: float
    trouble: str


class Follower:
    """Runs the `Controller`, and integrates its acceleration to the speed that a drive takes.

    Between two odometry messages, and after the last, it goes by dead reckoning.
    """

    def __init__(self, settings: Settings) -> None:
        if settings["scenario"] != TRAFFIC:
            raise InputError(f"the controller needs `scenario: {TRAFFIC}`, for the keys vehicle.*")
        self._settings, self._vehicle = settings, Vehicle.of(settings)
        self._controller, self._frames = Controller(self._vehicle), TransformTree()
        self._reader, self._buffer = Reader(settings, self._frames), InputBuffer()
        self._heard: Received | None = None
        self._ego: Ego | None = None
        self._ticked_ns: int | None = None
        self._speed = self._steering = 0.0
        self._is_following = False
        self._wheels: float | None = None
        """The angle to which the plan turns them before it sets off."""
        self._warm_up()

    def on_ego(self, message: Any, now_ns: int) -> None:
        self._buffer.put_ego(self._reader.odometry(message, "", now_ns), now_ns)

    def on_transforms(self, message: Any, now_ns: int, *, is_static: bool) -> None:
        each(message.transforms, lambda own: self._frames.add(own, now_ns, is_static=is_static))

    def on_plan(self, states: Array, step_s: float, frame: str, time_ns: int, now_ns: int) -> None:
        """`states` (n, 5) are x, y, speed, yaw and steering angle, from the stamp `time_ns` on."""
        if frame.lstrip("/") not in ("", own := self._settings["frame"].lstrip("/")):
            raise InputError(f"its frame is {frame[:MAX_ID]!r}, and `frame` is {own!r}")
        if len(states) < 2 or step_s <= 0:
            raise InputError("it needs two points or more, in order of time")
        if not (abs(states) <= FARTHEST_M).all():
            raise InputError("a point is not finite, or is out of range")
        x, y, speed, yaw, steering = states.T
        if self._settings["ego_reference"] != "rear_axle":
            x, y, speed = to_axle((x, y, speed), yaw, steering, self._vehicle.axles)
        gear = -1 if speed.min() < 0 else 1
        rows = axle_course((x, y, speed), yaw, steering, step_s, self._vehicle, SHORTEST_PURSUIT_M)
        self._controller.follow(rows, gear)
        waits = int(np.argmax(abs(speed[1:]) >= STANDING_MPS))
        self._wheels = float(steering[waits]) if steering[waits] != steering[0] else None
        self._buffer.heartbeat(topics.PLAN, time_ns or now_ns, now_ns)

    def command(self, now_ns: int) -> DriveCommand:
        """Call it every `TICK_S`."""
        seconds = TICK_S if self._ticked_ns is None else (now_ns - self._ticked_ns) / NANOSECONDS
        seconds = seconds if 0 <= seconds <= self._settings["ego_timeout"] else TICK_S
        self._ticked_ns = now_ns
        self._buffer.tick(now_ns)
        ego, trouble = self._locate(now_ns, seconds), self._trouble(now_ns)
        if ego is None:
            return DriveCommand(0.0, 0.0, 0.0, trouble)
        if not trouble and not self._is_following:
            self._speed = ego.speed
        self._is_following = not trouble

        at_most = -self._vehicle.firm_braking if trouble else math.inf
        wheels = self._wheels if abs(ego.speed) < STANDING_MPS and not trouble else None
        is_steering = wheels is not None and self._controller.turn_wheels(wheels)
        acceleration, self._steering = self._controller.command(ego, at_most)
        before, self._speed = self._speed, self._next_speed(ego.speed, acceleration, seconds)
        self._ego = unchecked_copy(ego, speed=ego.speed + self._speed - before)

        axles = self._vehicle.axles
        speed = float(to_axle((0, 0, self._speed), 0, self._steering, axles)[2])
        speed = speed or is_steering * self._controller.gear * STEERING_MPS
        yaw_rate = speed * math.tan(self._steering) / axles.wheelbase
        return DriveCommand(speed, yaw_rate, self._steering, trouble)

    def _next_speed(self, measured: float, acceleration: float, seconds: float) -> float:
        """Braking never reverses the vehicle, and never asks for more speed than the last tick."""
        vehicle, gear = self._vehicle, self._controller.gear
        lead = WINDUP_MPS + vehicle.delay * vehicle.max_acceleration
        speed = min(gear * (self._speed + acceleration * seconds), gear * measured + lead)
        if gear * acceleration >= 0:
            speed = max(speed, gear * measured - lead)
        top = vehicle.max_speed if gear > 0 else vehicle.max_reverse_speed
        return gear * min(max(speed, 0.0), top)

    def _locate(self, now_ns: int, seconds: float) -> Ego | None:
        """The ego now, `seconds` after the last tick."""
        heard = self._buffer.snapshot().ego
        if heard is not None and (self._heard is None or heard.reading is not self._heard.reading):
            self._heard, self._ego = heard, centre_of(heard.reading, self._settings)
            seconds = (now_ns - heard.reading.time_ns) / NANOSECONDS
            if not 0 <= seconds <= self._settings["ego_timeout"]:  # It is from another clock.
                seconds = (now_ns - heard.at_ns) / NANOSECONDS
        if (ego := self._ego) is None:
            return None
        bicycle = Bicycle(self._vehicle.axles, seconds)
        turn = seconds * ego.speed * bicycle.curvature(self._steering)
        moved = cmath.rect(seconds * ego.speed, ego.yaw + turn / 2 + bicycle.slip(self._steering))
        return unchecked_copy(ego, x=ego.x + moved.real, y=ego.y + moved.imag, yaw=ego.yaw + turn)

    def _trouble(self, now_ns: int) -> str:
        """A plan's stamp may be one cycle older than the odometry that it began from."""
        heartbeats, timeout_s = self._buffer.snapshot().heartbeats, self._settings["ego_timeout"]
        allowed = {topics.EGO: timeout_s, topics.PLAN: timeout_s + 1 / self._settings["rate"]}
        for topic, allowed_s in allowed.items():
            if (heartbeat := heartbeats.get(topic)) is None:
                return f"{topic} has not been heard"
            if (now_ns - heartbeat.at_ns) / NANOSECONDS > allowed_s:
                return f"{topic} is silent"
            if allowed_s < (heartbeat.at_ns - heartbeat.time_ns) / NANOSECONDS < OTHER_CLOCK_S:
                return f"the stamps of {topic} are behind the node's clock"
        return ""

    def _warm_up(self) -> None:
        """So that nothing is compiled or loaded while a vehicle waits."""
        ahead, spare = np.arange(4.0), Controller(self._vehicle)
        level = np.zeros_like(ahead)
        spare.follow(axle_course((ahead, level, level + 1), level, level, 1.0, self._vehicle))
        spare.command(Ego(x=0, y=0, yaw=0, speed=1))
