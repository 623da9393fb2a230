"""Several cars in one scene, each with its own driver, sensor and judge, and no communication."""

import cmath
from collections.abc import Callable, Sequence
from dataclasses import replace

from contingency_planner.settings.keys import Settings
from contingency_planner.simulation.loop import Driver, Loop
from contingency_planner.simulation.record import Drive
from contingency_planner.simulation.scenes.actors import Actor, Moment
from contingency_planner.simulation.scenes.scene import EGO, FleetCar, Scene
from contingency_planner.simulation.worlds.base import Ticks, World
from contingency_planner.simulation.worlds.scene import SceneWorld
from contingency_planner.traffic import Ego
from contingency_planner.traffic.vehicle import Bicycle, Vehicle


class _Body(Actor):
    """A car of the fleet, as the others see it."""

    def advance(self, moments: Sequence[Moment], tick_s: float) -> None:
        """Its own loop moves it."""

    def follow(self, ego: Ego, vehicle: Vehicle) -> None:
        self.place, self.yaw = complex(ego.x, ego.y), ego.yaw
        slip = Bicycle(vehicle.axles, 0.0).slip(ego.steering or 0.0)
        self.velocity = cmath.rect(ego.speed, ego.yaw + slip)


class _FleetCarWorld(SceneWorld):
    def _move_actors(self, ticks: Ticks) -> None:
        """The ego's world moves them."""


def drive_fleet(
    given: SceneWorld,
    settings: Settings,
    driver_for: Callable[[World], Driver | None],
    progress: Callable[[float], None] | None = None,
) -> Drive:
    """The ego's drive, with everybody's faults. It has arrived when the last car is through."""
    bodies, worlds = _staged(given, vehicle := Vehicle.of(settings))
    loops, drivers = [Loop(own, settings) for own in worlds], list(map(driver_for, worlds))
    while not loops[0].finished:
        now, ended = worlds[0].time, _ended(worlds)
        for loop, driver in zip(loops, drivers, strict=True):
            loop.world.ended = ended
            loop.move(*loop.ask(driver))
        for loop, body in zip(loops, bodies, strict=True):
            body.follow(loop.ego, vehicle)
        for loop, world in zip(loops, worlds, strict=True) if not ended else ():
            world.show(loop.ego)
            loop.look()
        if progress:
            progress(now)
    arrivals = [own.arrived_s for own in worlds if own.arrived_s is not None]
    late = [body.id for body, own in zip(bodies, worlds, strict=True) if own.arrived_s is None]
    worlds[0].arrived_s, worlds[0].scene = None if late else max(arrivals), given.scene
    drive = loops[0].record()
    if late and ended == "time" and not given.scene.may_wait:
        drive = replace(drive, failure=f"{', '.join(late)} did not get through")
    elif ended == "contact" and not drive.contacts:
        drive = replace(drive, failure="another car of the fleet had a contact")
    for body, loop in zip(bodies[1:], loops[1:], strict=True):
        drive = _with_faults(drive, loop.record(), body.id)
    return drive


def _staged(given: SceneWorld, vehicle: Vehicle) -> tuple[list[_Body], list[SceneWorld]]:
    """A body and a world for each car. The ego's are first."""
    scene, size = given.scene, (vehicle.length, vehicle.width)
    starts = {EGO: scene.start} | {car.id: car.start for car in scene.fleet}
    bodies = [_Body(name, "car", 0j, size=size) for name in starts]
    for body in bodies:
        body.follow(starts[body.id], vehicle)

    def seen_by(name: str) -> Scene:
        others = [own for own in bodies if own.id != name]
        return replace(scene, actors=[*scene.actors, *others], fleet=())

    worlds = [SceneWorld(seen_by(EGO), vehicle)]
    worlds += [_FleetCarWorld(_for_car(seen_by(car.id), car), vehicle) for car in scene.fleet]
    for number, world in enumerate(worlds):
        world.is_controlled, world.seed = given.is_controlled, given.seed * len(worlds) + number
    return bodies, worlds


def _for_car(scene: Scene, car: FleetCar) -> Scene:
    return replace(
        scene,
        route=car.route,
        start=car.start,
        finish=car.finish,
        is_through=None,
        script=car.script,
        check=None,
    )


def _ended(worlds: Sequence[World]) -> str:
    """A car that is through drives on, until the others are too."""
    ends = {own.ended for own in worlds}
    return next((own for own in ("contact", "time") if own in ends), "" if "" in ends else "goal")


def _with_faults(drive: Drive, other: Drive, car: str) -> Drive:
    def named(names: Sequence[str]) -> list[str]:
        return [f"{name} (as {car})" for name in names]

    ours, theirs = drive.findings, other.findings
    findings = replace(
        ours,
        contacts=[*ours.contacts, *named([own for own in theirs.contacts if own != EGO])],
        at_fault=[*ours.at_fault, *named(theirs.at_fault)],
        in_the_way=[*ours.in_the_way, *named(theirs.in_the_way)],
        red_lights=[*ours.red_lights, *named(theirs.red_lights)],
        objects_hit=ours.objects_hit + theirs.objects_hit,
        hardest_braking=max(ours.hardest_braking, theirs.hardest_braking),
    )
    return replace(drive, findings=findings, left_road=drive.left_road or other.left_road)
