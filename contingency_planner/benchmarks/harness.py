"""What the closed loop adds to a cycle, beside the planner's own time in the same drives."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np

from contingency_planner.benchmarks.records import Progress, Record
from contingency_planner.benchmarks.traffic_speed import EGO, ROUTE, SECONDS, busy_courses
from contingency_planner.recordings.street import script, scripted
from contingency_planner.simulation import scenes
from contingency_planner.simulation.loop import Loop
from contingency_planner.simulation.worlds.base import World
from contingency_planner.simulation.worlds.recording import RecordedWorld
from contingency_planner.simulation.worlds.scene import SceneWorld
from contingency_planner.traffic import Ego, Route, TrafficModel
from contingency_planner.traffic.vehicle import Vehicle

AGENTS = 40


def measure_harness(episodes: int, seed: int, progress: Progress) -> Iterator[Record]:
    """In processor time: the world, its sensor, the car, and the judge with its verdict."""
    model = TrafficModel()
    vehicle = Vehicle.of(model.settings)
    for name, make in {
        "recording": busy_recording,
        "actors": _actors,
        "motorists": _motorists,
    }.items():
        cycles, planning_s, all_s = 0, 0.0, 0.0
        for episode in range(-1, episodes):  # The first loads what is loaded late.
            progress(f"harness: {name}, episode {episode + 1} of {episodes}")
            world, planner = (
                make(np.random.default_rng([seed, episode + 1]), vehicle),
                model.planner(),
            )
            began, own_s = time.process_time(), 0.0
            loop = Loop(world, model.settings)
            while not loop.finished:
                asked = time.process_time()
                plan = planner.step(loop.observation)
                own_s += time.process_time() - asked
                loop.advance(plan)
            count = len(loop.record().cycles)
            if episode >= 0:
                cycles, planning_s, all_s = (
                    cycles + count,
                    planning_s + own_s,
                    all_s + time.process_time() - began,
                )
        yield {
            "world": name,
            "cycles": cycles,
            "harness_ms": 1e3 * (all_s - planning_s) / cycles,
            "planner_ms": 1e3 * planning_s / cycles,
            "share": (all_s - planning_s) / planning_s,
        }


def busy_recording(random: np.random.Generator, vehicle: Vehicle) -> World:
    scripts = [script(*own) for own in busy_courses(AGENTS, random)]
    case = scripted("busy", Route(**ROUTE), Ego(**EGO), SECONDS, scripts)
    return RecordedWorld(case, (vehicle.length, vehicle.width))


def _actors(random: np.random.Generator, vehicle: Vehicle) -> World:
    """The same street, seen along lines of sight."""
    actors = [
        scenes.Actor(
            name, kind, complex(*first[1:]), (complex(*last[1:]) - complex(*first[1:])) / last[0]
        )
        for name, kind, first, last in busy_courses(AGENTS, random)
    ]
    return _world(actors, vehicle)


def _motorists(random: np.random.Generator, vehicle: Vehicle) -> World:
    """Two lanes beside the ego's, full of drivers who react."""
    stream = partial(scenes.stream, count=AGENTS // 2, speed=7, gap_s=(0.6, 0.9), style="mixed")
    beside = stream(scenes.line(-200 + 3.5j, 400 + 3.5j), random, first=320, name="beside")
    oncoming = stream(scenes.line(400 + 7j, -200 + 7j), random, first=440, name="oncoming")
    return _world([*beside, *oncoming], vehicle)


def _world(actors: list[scenes.Actor], vehicle: Vehicle) -> World:
    scene = scenes.Scene(route=Route(**ROUTE), start=Ego(**EGO), actors=actors, seconds=SECONDS)
    return SceneWorld(scene, vehicle)
