"""A scene as a world. Brakes take time to build up, and sight is late and can be blocked."""

import cmath
from dataclasses import replace
from typing import TYPE_CHECKING, cast

from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.maps.rule_map import RuleMap
from contingency_planner.maps.signal_ids import signal_of
from contingency_planner.planning import Plan
from contingency_planner.simulation.judge.ground import RouteGround
from contingency_planner.simulation.judge.red_lights import MappedLights
from contingency_planner.simulation.record import Drive
from contingency_planner.simulation.scenes.actors import TICK_S, Moment
from contingency_planner.simulation.scenes.motorists import THINKING_S, Motorist, let_decide
from contingency_planner.simulation.scenes.scene import Scene
from contingency_planner.simulation.sensor import Sight
from contingency_planner.simulation.worlds.base import Ticks, World
from contingency_planner.support.errors import InputError, require_known
from contingency_planner.traffic import Agent, Ego, TrafficObservation
from contingency_planner.traffic.vehicle import Vehicle

if TYPE_CHECKING:
    from contingency_planner.maps.road_map import RoadMap

PERIOD_S = 0.1
IN_LANE_M, CLOSING_MPS, LONGEST_CLOSING_S = 1.75, 0.3, 20.0
MAP_TOLERANCE_M = 0.3


class SceneWorld(World):
    """`now` is what a script sees."""

    tick_s = TICK_S
    tolerance_m = 0.05
    """A route's edges are smoothed by about as much."""

    def __init__(self, scene: Scene, vehicle: Vehicle) -> None:
        self.scene, self._vehicle, self._cycle = scene, vehicle, 0
        self.name, self.route, self.start, self.time = scene.name, scene.route, scene.start, 0.0
        self.lanes, self.settings, self.is_controlled = (
            scene.lanes,
            scene.settings,
            scene.is_controlled,
        )
        self._actors = actors = {own.id: own for own in scene.actors}
        self._motorists = [own for own in scene.actors if isinstance(own, Motorist)]
        self._overhead = {own.id for own in scene.actors if own.is_overhead}
        self.sensor = Sight(
            PERIOD_S,
            can_show=lambda name: not (actors[name].lies_low and actors[name].trigger),
            can_hide=lambda name: name not in self._overhead,
        )
        self.ground = RouteGround(scene.route)
        if isinstance(scene.lanes, RuleMap):
            self._use_map(cast("RoadMap", scene.lanes))
        self._first = self._station = float(
            scene.route.path.locate([scene.start.x, scene.start.y])[0]
        )
        self.show(scene.start)

    def _use_map(self, road: "RoadMap") -> None:
        from contingency_planner.simulation.judge.lane_ground import (
            LaneGround,  # It needs an extra.
        )

        self.ground, self.tolerance_m = LaneGround.of(road, road.paved), MAP_TOLERANCE_M
        self.outlines = [own.outline for own in road.lanes.values()]
        lanes = self.route.lanes if isinstance(self.route, MappedRoute) else ()
        self.red_lights = MappedLights(road, lanes)

    @property
    def next_time(self) -> float:
        return round((self._cycle + 1) * PERIOD_S, 9)

    def advance(self, ticks: Ticks, plan: Plan | None) -> None:
        self._move_actors(ticks)
        if self.arrived_s is None:
            self.arrived_s = self._arrival(ticks)
        self.time, self._cycle = self.next_time, self._cycle + 1
        self.show(ticks[-1][1])

    def _move_actors(self, ticks: Ticks) -> None:
        scene, size = self.scene, self.now.size
        if self._cycle % round(THINKING_S / PERIOD_S) == 0:
            let_decide(self.now, self._vehicle.wheelbase)
        moments = [
            self.now,
            *(Moment(round(t, 9), ego, size, scene.actors) for t, ego in ticks[:-1]),
        ]
        for actor in scene.actors:
            actor.advance(moments, PERIOD_S / len(moments))

    def _arrival(self, ticks: Ticks) -> float | None:
        scene, (end, ego) = self.scene, ticks[-1]
        if scene.is_through is not None:
            return next((round(time, 9) for time, own in ticks if scene.is_through(own)), None)
        if scene.finish is None:
            return None
        path, before = scene.route.path, self._station
        seen = complex(ego.x, ego.y) - complex(*path.position(before))
        self._station += (seen * cmath.rect(1, -float(path.heading(before)))).real
        beyond = self._station - self._first - scene.finish
        return (
            end - PERIOD_S * beyond / max(self._station - before, beyond, 1e-9)
            if beyond >= 0
            else None
        )

    def show(self, ego: Ego) -> None:
        """Takes note of where the actors are now."""
        scene, size = self.scene, (self._vehicle.length, self._vehicle.width)
        self.now = Moment(self.time, ego, size, scene.actors)
        self.agents = [own.agent() for own in scene.actors]
        self.forced = {own.id: own.forced for own in self._motorists if own.forced}
        self.signals = scene.signals(self.time) if scene.signals else {}
        known = scene.lanes.signals if isinstance(scene.lanes, RuleMap) else ()
        if self.signals and not known:
            raise InputError("the scene gives signals, but has no map with lights")
        for name in self.signals:  # Else a red light would go unjudged.
            if signal_of(name, known) is None:
                require_known("signal of the scene's map", name, sorted(known))

    def watch(self, ego: Ego, *, has_contact: bool) -> None:
        scene = self.scene
        if has_contact:
            self.ended = "contact"
        elif self.arrived_s is not None:
            self.ended = "goal" * (self.time >= self.arrived_s + scene.afterwards_s - 1e-9)
        elif self.time >= scene.seconds:
            is_open = not scene.has_finish and self.time < scene.seconds + LONGEST_CLOSING_S
            self.ended = "" if is_open and self._closes_on_somebody(ego) else "time"

    def _closes_on_somebody(self, ego: Ego) -> bool:
        facing, place = cmath.rect(1, ego.yaw), complex(ego.x, ego.y)
        return any(
            (seen := (own.place - place) / facing).real > 0
            and abs(seen.imag) < IN_LANE_M
            and ego.speed - (own.velocity / facing).real > CLOSING_MPS
            for own in self.scene.actors
        )

    def distorted(self, observation: TrafficObservation) -> TrafficObservation:
        return self.scene.distortion(observation) if self.scene.distortion else observation

    def touchable(self, ego: Ego) -> list[Agent]:
        return [own for own in self.agents if own.id not in self._overhead]

    def lacks_priority(self, agent: str) -> bool:
        return not self._actors[agent].has_priority

    def concluded(self, drive: Drive) -> Drive:
        scene, failure = self.scene, ""
        if scene.check is not None:
            failure = str(scene.check(drive.cycles) or "")
        if scene.has_finish and not (drive.goal_reached or scene.may_wait or drive.contacts):
            failure = failure or "did not get through"
        return replace(drive, failure=failure, scene=scene, outlines=self.outlines)
