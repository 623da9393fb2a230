"""The closed loop: a world, its sensor, a driver, the car and the judge."""

import time
from collections.abc import Callable
from typing import Protocol

from contingency_planner.onboard.control import Controller
from contingency_planner.planning import Plan
from contingency_planner.settings.keys import Settings
from contingency_planner.simulation.car import Car, Command
from contingency_planner.simulation.cycle import Cycle
from contingency_planner.simulation.judge.judging import Judge
from contingency_planner.simulation.record import Drive
from contingency_planner.simulation.worlds.base import World
from contingency_planner.traffic import TrafficObservation
from contingency_planner.traffic.vehicle import Vehicle


class Driver(Protocol):
    def step(self, observation: TrafficObservation, /) -> Plan | Command: ...


class Loop:
    """A drive under way. The driver is asked at every time of the world, the last one too.

    Attributes:
        observation: What the driver is to be shown now.
        is_endless: Whether it goes on whatever happens, neither judged nor kept.
    """

    def __init__(self, world: World, settings: Settings) -> None:
        self.world, self.ego = world, world.start
        self._car = Car(
            Vehicle.of(settings),
            tick_s=world.tick_s,
            controller=Controller if world.is_controlled else None,
            noise_m=settings["simulator.localisation_noise"],
            seed=world.seed,
        )
        self._judge, self._cycles = Judge(self._car.vehicle, world.red_lights), list[Cycle]()
        self.finished = self.is_endless = False
        self._accelerations: list[float] = []
        self.look()

    def advance(self, answer: Plan | Command | None, seconds: float | None = None) -> None:
        """Follow the driver's `answer` to the next time. With none, the world's peer drives."""
        self.move(answer, seconds)
        if not self.finished:
            self.look()

    def move(self, answer: Plan | Command | None, seconds: float | None) -> None:
        """The first half of `advance`. Cars that share a scene all move before any looks."""
        world, plan = self.world, answer if isinstance(answer, Plan) else None
        if not self.is_endless:
            self._cycles.append(Cycle(self.observation, plan, seconds, self.ego, world.agents))
        if world.ended:
            self.finished = True
        elif answer is None:
            self.ego, self._accelerations = world.advance_alone(), []
        else:
            ticks = self._car.ticks(answer, self.ego, world.time, world.next_time)
            world.advance(ticks, plan)
            self.ego = ticks[-1][1]
            self._accelerations = [ego.acceleration or 0.0 for _, ego in ticks if ego.speed >= 0]

    def look(self) -> None:
        world, ego, judge = self.world, self.ego, self._judge
        sensed = TrafficObservation(
            time=world.time,
            ego=self._car.sense(ego),
            route=world.route,
            agents=world.sensor.report(world.time, ego, world.agents),
            lanes=world.lanes,
            signals=world.signals,
        )
        self.observation = world.distorted(sensed)
        if not self.is_endless:
            judge.watch(world.time, ego, world.touchable(ego), world.signals)
            judge.note_braking(self._accelerations, world.forced)
            world.watch(ego, has_contact=judge.has_contact)

    def record(self) -> Drive:
        world, vehicle = self.world, self._car.vehicle
        contacts, findings = self._judge.verdict(
            world.route,
            world.ground,
            arrived_s=world.arrived_s,
            lacks_priority=world.lacks_priority,
            ends_off_map=world.ended == "map_edge",
        )
        return world.concluded(
            Drive(
                name=world.name,
                route=world.route,
                size=(vehicle.length, vehicle.width),
                cycles=self._cycles,
                contacts=contacts,
                findings=findings,
                left_road=findings.off_road_m > world.tolerance_m,
                ended=world.ended or "time",
            )
        )

    def ask(self, driver: Driver | None) -> tuple[Plan | Command | None, float | None]:
        """Its answer to the `observation`, and the seconds that it took."""
        if driver is None:
            return None, None
        began = time.perf_counter()
        return driver.step(self.observation), time.perf_counter() - began

    def run(self, driver: Driver | None, progress: Callable[[float], None] | None = None) -> Drive:
        """To the end. `progress` is told each time that has been driven."""
        while not self.finished:
            seen = self.observation
            self.advance(*self.ask(driver))
            if progress:
                progress(seen.time)
        return self.record()
