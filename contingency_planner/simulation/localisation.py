"""The noisy localisation that a simulated controller has."""

import numpy as np

from contingency_planner.onboard.control import TICK_S
from contingency_planner.traffic import Ego
from contingency_planner.traffic.vehicle import Axles, Bicycle

NOISE_M = 0.05
YAW_NOISE_PER_M, SPEED_NOISE_PER_M = 0.1, 1.0
"""σ of the heading (rad) and of the yaw rate (rad/s), and σ of the speed, for each metre of σ."""


class Localiser:
    """White noise. Like odometry, it gives no acceleration, and steering only by the yaw rate."""

    def __init__(self, axles: Axles, noise_m: float, seed: int) -> None:
        self._axles, self._noise_m = axles, noise_m
        self._random = np.random.default_rng(seed)

    def __call__(self, ego: Ego) -> Ego:
        x, y, yaw, yaw_rate, speed = (self._noise_m * self._random.normal(size=5)).tolist()
        gear, size = -1 if ego.speed < 0 else 1, abs(ego.speed)
        speed = gear * max(size + SPEED_NOISE_PER_M * speed * min(size, 1), 0)
        steering = None
        if abs(speed) > 1:
            bicycle = Bicycle(self._axles, TICK_S)
            bend = bicycle.curvature(ego.steering or 0) + YAW_NOISE_PER_M * yaw_rate / speed
            steering = bicycle.steering(bend)
        yaw = ego.yaw + YAW_NOISE_PER_M * yaw
        return Ego(x=ego.x + x, y=ego.y + y, yaw=yaw, speed=speed, steering=steering)
