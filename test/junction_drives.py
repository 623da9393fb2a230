"""Drives through the junction of `lanelet2_files`, whose stop line is at x = −10."""

import cmath
import math
from dataclasses import replace

from contingency_planner.simulation.judge.contacts import ContactDetector
from contingency_planner.traffic import Agent, Ego, TrafficObservation
from support import follow, traffic

LINE, NOSE, STEP = -10, 2.254, 0.2


def moving(name, start, velocity, kind="car", side=1):
    def at(time):
        place, yaw = start + velocity * time, cmath.phase(velocity) * side
        motion = {"vx": velocity.real, "vy": velocity.imag * side, "yaw": yaw}
        return Agent(id=name, kind=kind, x=place.real, y=place.imag * side, **motion)

    return at


class Drive:
    def __init__(self, road, *others, x=-55, speed=10, goal=(60, -1.75), side=1, **options):
        self.ego, self.road, self.others = (
            Ego(x=x, y=-1.75 * side, yaw=0, speed=speed),
            road,
            others,
        )
        self.route = options.pop("route", None) or road.route(
            (x, self.ego.y, 0), (goal[0], goal[1] * side)
        )
        self.planner, self.detector = (
            traffic().adjusted(options).planner(),
            ContactDetector(4.508, 1.61, 2.579 / 2),
        )
        self.egos, self.plans = [], []

    def on(self, seconds, signal=None, grip=math.inf):
        """`signal` is the state of signal 50, or all states by id. The road brakes by `grip`."""
        for _ in range(round(seconds / STEP)):
            now = len(self.plans) * STEP
            signals = {"50": signal} if isinstance(signal, str) else signal or {}
            agents = [own(now) for own in self.others]
            seen = TrafficObservation(
                time=now,
                ego=self.ego,
                route=self.route,
                agents=agents,
                lanes=self.road,
                signals=signals,
            )
            self.detector.watch(now, self.ego, agents)
            self.plans.append(self.planner.step(seen))
            before, self.ego = self.ego, follow(self.plans[-1], self.ego, now, now + STEP)
            if (speed := before.speed - grip * STEP) > self.ego.speed:
                x = before.x + STEP * (before.speed + speed) / 2
                self.ego = replace(self.ego, x=x, speed=speed, acceleration=-grip)
            self.egos.append(self.ego)
        assert not self.detector.contacts
        return self

    @property
    def waits_at_the_line(self):
        return 0 < LINE - self.ego.x - NOSE < 3 and self.ego.speed < 0.05

    @property
    def slowest(self):
        return min(own.speed for own in self.egos)

    @property
    def hardest_braking(self):
        return -min(own.acceleration for own in self.egos)
