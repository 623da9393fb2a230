"""Lights and road users along one chain of a map's lanes, and a judge of the drive."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from contingency_planner.maps.parts import GREEN, RED, YELLOW, Rule
from contingency_planner.maps.paths import Path
from contingency_planner.simulation.judge.contacts import ContactDetector, corners
from contingency_planner.support.arrays import as_points
from contingency_planner.traffic import Agent, Ego
from contingency_planner.traffic.vehicle import Vehicle

if TYPE_CHECKING:
    from contingency_planner.maps.road_map import RoadMap

START_M, END_M, ARRIVED_M = 6.0, 8.0, 1.0
"""The trip keeps off the chain's ends. Autoware counts a vehicle that stands so near as arrived."""
CHANGES_WITHIN_M, YELLOW_S, RED_S = (15.0, 45.0), 3.0, 7.0
LEAD_M, LEAD_MPS, LEAD_RATE_MPS2, PAUSE_S = 22.0, (4.0, 8.0), 2.5, 3.0
WALKER_MPS, WALKER_ASIDE_M, WALKER_NOTICE_M = 1.3, 4.0, 25.0
BEND_MPS2, OFF_STEP_M = 2.0, 0.05
BARRIER_MPS, BARRIER_S, BARRIER_SIZE_M = 3.5, 5.0, (0.5, 10.0)
"""It appears before an ego that is this fast, stays so long, and is too wide to steer round."""
BARRIER_SPARE_S, BARRIER_SPARE_M, STRAIGHT_PER_M = 0.2, 0.5, 0.02
"""What it leaves beyond the stop that the planner counts on, and the most that the road bends."""
MOVING_MPS, AT_THE_LIGHT_M = 0.1, 10.0
"""An ego that is slower than this, so near to a light that turns green, has a departure to make."""


@dataclass(eq=False)
class Light:
    """It turns when the ego has come within `notice`. One `by_arrow` stays red, with an arrow."""

    signal: str
    turn: str
    station: float
    notice: float
    by_arrow: bool
    turned: float = math.inf

    def state(self, time: float) -> str:
        since = time - self.turned
        return GREEN if not 0 <= since < YELLOW_S + RED_S else YELLOW if since < YELLOW_S else RED


class Street:
    """A car ahead that stops once for no reason, and a walker who crosses. Neither reacts.

    Once, a barrier appears where the planner's `vehicle` could just stop.
    """

    def __init__(self, road: "RoadMap", chain: Sequence[str], vehicle: Vehicle, seed: int) -> None:
        self.road, self.chain, self._vehicle = road, chain, vehicle
        self.path = Path.through(np.vstack([road.lanes[name].centre for name in chain]))
        self.goal, random = self.path.length - END_M, np.random.default_rng(seed)
        self.lights, begins = list[Light](), 0.0
        self.always_green: list[Light] = []
        """Those too near the start to stop for. A light that is not reported is closed."""
        for name, following in zip(chain, [*chain[1:], None], strict=True):
            for line in road.lines(name, following):
                station = begins + line.station
                known = {own.signal for own in (*self.lights, *self.always_green)}
                if line.rule is not Rule.SIGNAL or line.signal in known:
                    continue
                if station <= START_M + vehicle.length:
                    self.always_green.append(Light(line.signal, line.turn, station, 0.0, False))
                else:
                    notice = random.uniform(*CHANGES_WITHIN_M)
                    by_arrow = bool(line.turn and random.integers(2))
                    self.lights.append(Light(line.signal, line.turn, station, notice, by_arrow))
            begins += road.paths[name].length
        self._lead, self._lead_speed = START_M + LEAD_M, 0.0
        self._lead_desired, self._paused_s = random.uniform(*LEAD_MPS), 0.0
        self._pause, self._walk = random.uniform(0.3, 0.8, 2) * self.goal
        self._walker_offset, self._side = -WALKER_ASIDE_M, random.choice([-1, 1])
        self._is_walking, self.time, self.station = False, 0.0, START_M
        self.off_road_m = 0.0
        self.departures_s: list[float] = []
        """For each green that the ego has waited for, the seconds until it moved."""
        self._is_departing = False
        self._barrier: list[Agent] = []
        self.barrier_time = math.inf
        self.detector, self.red_lights = (
            ContactDetector(vehicle.length, vehicle.width, vehicle.axles.rear),
            0,
        )

    def pose(self, station: float) -> tuple[float, float, float]:
        x, y = self.path.position(station).tolist()
        return x, y, float(self.path.heading(station))

    def has_arrived(self, ego: Ego) -> bool:
        return ego.speed == 0 and math.dist((ego.x, ego.y), self.pose(self.goal)[:2]) < ARRIVED_M

    @property
    def agents(self) -> list[Agent]:
        x, y, yaw = self.pose(self._lead)
        v = cmath.rect(self._lead_speed, yaw)
        lead = Agent(id="lead", x=x, y=y, yaw=yaw, vx=v.real, vy=v.imag)
        x, y = self.path.position(self._walk, self._side * self._walker_offset).tolist()
        yaw = self.pose(self._walk)[2] + self._side * math.pi / 2
        v = cmath.rect(WALKER_MPS * self._is_walking, yaw)
        walker = Agent(id="walker", kind="pedestrian", x=x, y=y, yaw=yaw, vx=v.real, vy=v.imag)
        barrier = self._barrier * (self.time < self.barrier_time + BARRIER_S)
        return [lead] * (self._lead < self.path.length) + [walker, *barrier]

    def advance(self, ego: Ego, seconds: float) -> None:
        """The ego has driven on for so long."""
        before, half = self.station, self._vehicle.length / 2
        self.station = float(self.path.project(np.array(complex(ego.x, ego.y)), before)[0])
        self.time += seconds
        for light in self.lights:
            if light.station - self.station - half < light.notice:
                light.turned = min(light.turned, self.time)
            crosses = before + half <= light.station < self.station + half
            self.red_lights += crosses and light.state(self.time) == RED
        self._time_departure(ego, seconds)
        self._is_walking |= self._walk - self.station < WALKER_NOTICE_M
        self._walker_offset += seconds * WALKER_MPS * self._is_walking
        self._move_lead(seconds)
        if not self._barrier and ego.speed > BARRIER_MPS:
            self._place_barrier(ego)
        self.detector.watch(self.time, ego, self.agents)
        own = self._vehicle
        middle = complex(ego.x, ego.y) - cmath.rect(own.centre_offset, ego.yaw)
        wheels = corners(middle.real, middle.imag, ego.yaw, own.wheelbase, own.width)
        while not self.road.surface.covers(as_points(wheels), self.off_road_m + OFF_STEP_M).all():
            self.off_road_m += OFF_STEP_M

    def _time_departure(self, ego: Ego, seconds: float) -> None:
        if self._is_departing:
            self.departures_s[-1] += seconds
        self._is_departing &= ego.speed < MOVING_MPS
        nose = self.station + self._vehicle.length / 2
        near = [own for own in self.lights if abs(own.station - nose) < AT_THE_LIGHT_M]
        was_red = any(own.state(self.time - seconds) == RED for own in near)
        if (
            was_red
            and all(own.state(self.time) == GREEN for own in near)
            and ego.speed < MOVING_MPS
        ):
            self.departures_s.append(0.0)
            self._is_departing = True

    def _place_barrier(self, ego: Ego) -> None:
        """On a straight, and away from the lights, so that the ego still has to wait at each."""
        vehicle, (length, width) = self._vehicle, BARRIER_SIZE_M
        speed = ego.speed + max(ego.acceleration or 0, 0) * vehicle.delay
        stop = speed * (vehicle.delay + BARRIER_SPARE_S) + vehicle.body.stopping_distance(speed)
        station = self.station + (vehicle.length + length) / 2 + stop + BARRIER_SPARE_M
        bend = abs(self.path.curvature(np.linspace(self.station, station, 10))).max()
        is_at_light = any(self.station < own.station < station + own.notice for own in self.lights)
        if bend < STRAIGHT_PER_M and not is_at_light and station < self.goal:
            x, y, yaw = self.pose(station)
            self._barrier = [
                Agent(id="barrier", kind="obstacle", x=x, y=y, yaw=yaw, length=length, width=width)
            ]
            self.barrier_time = self.time

    def _move_lead(self, seconds: float) -> None:
        bend = abs(self.path.curvature(self._lead + np.linspace(0, LEAD_M / 2, 10))).max()
        pauses = self._lead > self._pause and self._paused_s < PAUSE_S
        desired = min(self._lead_desired, math.sqrt(BEND_MPS2 / (bend + 1e-6))) * (not pauses)
        most = LEAD_RATE_MPS2 * seconds
        self._lead_speed += min(max(desired - self._lead_speed, -most), most / 2)
        self._paused_s += seconds * (pauses and self._lead_speed == 0)
        self._lead += seconds * self._lead_speed
