"""Watches a drive, in the same way whoever drives."""

import cmath
import math
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from contingency_planner.simulation.judge.comfort import breaches
from contingency_planner.simulation.judge.contacts import (
    BEHIND_RAD,
    STOPPED_MPS,
    Contact,
    ContactDetector,
    Impact,
    Touch,
    overlap,
)
from contingency_planner.simulation.judge.findings import (
    HARD_BRAKING_MPS2,
    LEAST_TIME_TO_COLLISION_S,
    Findings,
)
from contingency_planner.simulation.judge.ground import Ground, Underfoot
from contingency_planner.simulation.judge.red_lights import RedLights
from contingency_planner.support.arrays import Array, Mask
from contingency_planner.traffic import Agent, Ego, Route
from contingency_planner.traffic.vehicle import Vehicle

AHEAD_RAD = math.radians(30)
"""nuPlan's. Those beside count for the time to a collision only while the ego is astride lanes."""
LOOKS_S = np.arange(0.1, LEAST_TIME_TO_COLLISION_S, 0.1)
NEAR_PERSON_M = 1.0
ON_ROUTE_M = 10.0
"""An ego that is further from its route has gone another way, and makes no progress."""
REACTION_S, THEIR_BRAKING_MPS2 = 1.0, 6.0
"""With these, a driver avoids an ego that has stopped in their way."""
CORNERS = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j]) / 2


class Judge:
    """While the drive lasts it only takes notes, and measures them all at once in the end."""

    def __init__(self, vehicle: Vehicle, red_lights: RedLights | None) -> None:
        self._vehicle, self._size = vehicle, (vehicle.length, vehicle.width)
        self._detector = ContactDetector(*self._size, vehicle.axles.rear, longest_step_s=math.inf)
        self._red_lights, self._front = red_lights, 0j
        self._states: list[tuple[float, float, float, float, float]] = []
        self._agents: list[Sequence[Agent]] = []
        self._near: list[tuple[float, ...]] = []
        self._forced: dict[str, float] = {}
        self._hardest = 0.0

    @property
    def has_contact(self) -> bool:
        return bool(self._detector.touches)

    def watch(
        self, time: float, ego: Ego, agents: Sequence[Agent], signals: Mapping[str, str]
    ) -> None:
        self._detector.watch(time, ego, agents)
        front = complex(ego.x, ego.y) + cmath.rect(self._size[0] / 2, ego.yaw)
        if self._red_lights is not None and self._states:
            self._red_lights.watch(self._front, front, signals)
        touched = {own.agent.id for own in self._detector.touches}
        step, reach = len(self._states), self._size[0] + NEAR_PERSON_M
        vx, vy = ego.speed * math.cos(ego.yaw), ego.speed * math.sin(ego.yaw)
        for own in agents:
            x, y = own.x + own.age * own.vx - ego.x, own.y + own.age * own.vy - ego.y
            if math.hypot(x, y) < reach + own.length + own.width + math.hypot(
                own.vx - vx, own.vy - vy
            ):
                body = own.yaw, own.length, own.width, own.kind == "pedestrian", own.id in touched
                self._near.append((step, x, y, own.vx, own.vy, *body))
        self._states.append((time, ego.x, ego.y, ego.speed, ego.yaw))
        self._agents.append(agents)
        self._front = front

    def note_braking(self, accelerations: Sequence[float], forced: Mapping[str, float]) -> None:
        """The ego's `accelerations` since the last time, and the braking that it `forced`."""
        self._hardest = max(self._hardest, -min(accelerations, default=0.0))
        for name, braking in forced.items():
            self._forced[name] = max(self._forced.get(name, 0.0), braking)

    def verdict(
        self,
        route: Route,
        ground: Ground,
        *,
        arrived_s: float | None = None,
        lacks_priority: Callable[[str], bool] = lambda _: False,
        ends_off_map: bool = False,
    ) -> tuple[list[Contact], Findings]:
        times, x, y, speeds, yaws = np.array(self._states).T
        outline = CORNERS.real * self._size[0] + 1j * CORNERS.imag * self._size[1]
        tips = (x + 1j * y)[:, None] + np.exp(1j * yaws)[:, None] * outline
        under = ground.underfoot(np.stack([tips.real, tips.imag], axis=-1), yaws)
        touches, steps = self._detector.touches, np.diff(times, prepend=times[0])
        contacts = [self._contact(own, times, speeds, under, lacks_priority) for own in touches]
        is_threatened, speed_near_person = self._close_calls(speeds, yaws, under)
        against = (steps * speeds * under.is_against).cumsum()
        slowing = -np.diff(abs(speeds)) / steps[1:]
        lasted_s = float((times[-1] if arrived_s is None else arrived_s) - times[0])
        covered, lane_changes = _progress(route, times - times[0], x, y, lasted_s)
        kinds = [t.agent.kind for t, own in zip(touches, contacts, strict=True) if own.at_fault]
        return contacts, Findings(
            arrived=arrived_s is not None,
            time_s=round(lasted_s, 3),
            contacts=[own.agent for own in contacts],
            at_fault=[own.agent for own in contacts if own.at_fault],
            objects_hit=kinds.count("obstacle"),
            in_the_way=[own.agent for own in contacts if own.in_the_way],
            red_lights=self._red_lights.run if self._red_lights else [],
            hardest_braking=round(float(slowing.max(initial=self._hardest)), 3),
            forced_to_brake=sum(own > HARD_BRAKING_MPS2 for own in self._forced.values()),
            forced_braking=round(max(self._forced.values(), default=0.0), 3),
            near_collision_s=round(float(np.gradient(times) @ is_threatened), 2)
            if steps.any()
            else 0.0,
            off_road_m=round(
                _off_road(under.off_road[: len(times) - ends_off_map], self._size[0]), 3
            ),
            against_m=round(float((against - np.interp(times - 1, times, against)).max()), 2),
            overspeed_mps=round(float(np.maximum(abs(speeds) - under.limits, 0).mean()), 4),
            speed_near_person=round(speed_near_person, 3),
            discomforts=[own.quantity for own in breaches(times, speeds, yaws)],
            covered_m=covered,
            lane_changes=lane_changes,
        )

    def _contact(
        self,
        touch: Touch,
        times: Array,
        speeds: Array,
        under: Underfoot,
        lacks_priority: Callable[[str], bool],
    ) -> Contact:
        step, name = bisect_left(times.tolist(), touch.time), touch.agent.id
        at_fault = touch.impact.is_at_fault(is_in_lane=bool(under.is_in_lane[step]))
        is_exposed = (
            not under.is_in_lane[step] or under.is_in_junction[step] or under.is_against[step]
        )
        in_the_way = (
            touch.impact is Impact.EGO_STANDS
            and is_exposed
            and not lacks_priority(name)
            and self._stopped_too_late(touch, step, speeds)
        )
        return Contact(touch.time, name, at_fault, bool(in_the_way))

    def _stopped_too_late(self, touch: Touch, step: int, speeds: Array) -> bool:
        """Whether a vehicle or rider was too near to stop when the ego came to rest."""
        moving = np.flatnonzero(abs(speeds[:step]) > STOPPED_MPS)
        if touch.agent.kind == "pedestrian" or not len(moving):
            return False
        then = next((own for own in self._agents[moving[-1]] if own.id == touch.agent.id), None)
        if then is None:
            return False
        room = math.hypot(then.x - touch.agent.x, then.y - touch.agent.y)
        return room < then.speed * (REACTION_S + then.speed / (2 * THEIR_BRAKING_MPS2))

    def _close_calls(self, speeds: Array, yaws: Array, under: Underfoot) -> tuple[Mask, float]:
        """When the time to a collision was too short, and the greatest speed near a walker."""
        rows = np.reshape(self._near, (-1, 10)).T
        steps, (lengths, widths), (is_disc, was_hit) = rows[0].astype(int), rows[6:8], rows[8:] > 0
        turns, speed = np.exp(-1j * yaws[steps]), speeds[steps]
        centres, closing = (
            (rows[1] + 1j * rows[2]) * turns,
            (rows[3] + 1j * rows[4]) * turns - speed,
        )
        later = centres + closing * LOOKS_S[:, None]
        meets = overlap(self._size, later, rows[5] - yaws[steps], (lengths, widths), is_disc)
        bearings = abs(np.angle(centres * np.where(speed < 0, -1, 1) + self._vehicle.axles.rear))
        minds_sides = ~under.is_in_lane | under.is_in_junction
        counts = bearings < np.where(minds_sides[steps], BEHIND_RAD, AHEAD_RAD)
        threats = meets.any(axis=0) & counts & ~was_hit & (abs(speed) > STOPPED_MPS)
        around = lengths + 2 * NEAR_PERSON_M, widths + 2 * NEAR_PERSON_M
        is_close = is_disc & overlap(self._size, centres, 0 * speed, around, is_disc)
        is_threatened = np.bincount(steps[threats], minlength=len(speeds)) > 0
        return is_threatened, float(abs(speed[is_close]).max(initial=0))


def _off_road(distances: Array, length: float) -> float:
    """A drive may begin with the ego's tail over the edge of the map, if it then comes in."""
    if not len(distances):
        return 0.0
    excused = min(distances[0], length) * (np.arange(len(distances)) < distances.argmin())
    return float((distances - excused).max())


def _progress(
    route: Route, times: Array, x: Array, y: Array, lasted_s: float
) -> tuple[list[float], float]:
    """`Findings.covered_m` and `lane_changes`."""
    path, samples = route.path, np.append(np.arange(0, lasted_s - 1e-9), lasted_s)
    places = np.column_stack([np.interp(samples, times, x), np.interp(samples, times, y)])
    stations, offsets = ([float(own)] for own in path.locate(places[0]))
    for place in places[1:]:
        ahead = path.section(stations[-1], max(path.length, stations[-1] + ON_ROUTE_M))
        station, offset = map(float, ahead.locate(place))
        stations.append(max(station, stations[-1]) if abs(offset) < ON_ROUTE_M else stations[-1])
        offsets.append(offset)
    needed, left = (round(abs(offsets[end]) / route.lane_width) for end in (0, -1))
    covered = [round(own - stations[0], 1) for own in stations]
    return covered, max(1 - left / needed, 0.0) if needed else 1.0
