"""Predictors that know the future, and that are sure and wrong, beside the built-in one."""

import cmath
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import TypeAlias

import numpy as np

from contingency_planner.benchmarks.records import Progress, Record
from contingency_planner.environment.agents import Agent
from contingency_planner.simulation.hazards import encounters
from contingency_planner.simulation.judge.findings import Findings
from contingency_planner.simulation.loop import Loop
from contingency_planner.simulation.scenes.actors import TICK_S, Actor, Moment
from contingency_planner.simulation.scenes.scene import Scene
from contingency_planner.simulation.sensor import LATE_S
from contingency_planner.simulation.worlds.scene import SceneWorld
from contingency_planner.support.arrays import Array, Points
from contingency_planner.traffic import Ego, Future, PredictionScene, TrafficModel
from contingency_planner.traffic.predictor import Predictor
from contingency_planner.traffic.vehicle import Vehicle, size_of

Draw: TypeAlias = Callable[[bool], Scene]
"""Takes whether the hazard happens to a new scene."""
Courses: TypeAlias = Mapping[str, Points]
"""By id, (3, n) the place, velocity and yaw at each tick."""
FORESEEN = (
    *(encounters.kerb, encounters.pavement, encounters.side_road, encounters.cut_in),
    *(encounters.cyclist, encounters.turn, encounters.narrowing),
)
SURPRISING = (
    encounters.kerb,
    encounters.hidden,
    encounters.cut_in,
    encounters.cyclist,
    encounters.side_road,
)
BUILT_IN = "built-in"
EARLIER_S = (1.0, -0.5)
"""Beside the other variant of a scene, the hazard that comes so much sooner is another ending."""
ODDS = 7.0
"""Against each of three others, that is 70 %."""
APART = 0.3
"""An ending is ruled out once a measured place or velocity is so far from it (m, m/s)."""
TRUTH, THREATS = 0.7, {"brake": (-3.0, 0.0), "speed up": (0.5, 0.0), "veer": (0.0, 0.1)}
"""Decoys that are never ruled out: everybody's acceleration (m/s²) and rate of turn (rad/s)."""
SECONDS, PLAN_S = 25.0, 6.0
"""A drive lasts at most the first, and a course the second longer."""
LEAVING_MPS = 1.5


def measure_predictors(episodes: int, seed: int, progress: Progress) -> Iterator[Record]:
    model = TrafficModel()

    def draws(families: Sequence[Callable[..., Scene]]) -> Iterator[Draw]:
        for number, index in product(range(seed, seed + episodes), range(len(families))):
            progress(f"predictors: {families[index].__name__}, seed {number}")
            yield partial(_drawn, families[index], [number, index])

    yield from _with_foresight(model, draws(FORESEEN))
    yield from _misled(model, draws(SURPRISING))


def _drawn(family: Callable[..., Scene], seed: list[int], happens: bool) -> Scene:
    return replace(family(np.random.default_rng(seed), happens), seconds=SECONDS)


def _with_foresight(model: TrafficModel, draws: Iterator[Draw]) -> Iterator[Record]:
    """Time is lost against the empty road. A drive that does not get through takes `SECONDS`."""
    drives, empty_s, size = defaultdict(list), [], size_of(model.settings)
    for draw in draws:
        variants = [_courses(draw(happens), size) for happens in (False, True)]
        shifted = [_courses(draw(True), size, seconds) for seconds in EARLIER_S]
        empty_s += [_drive(model, replace(draw(False), actors=()), None).time_s] * len(variants)
        for happens, true in enumerate(variants):
            others = [variants[1 - happens], *shifted]
            predictors = {
                BUILT_IN: None,
                "truth alone": partial(_among_endings, true, [], 1.0),
                "likeliest ending": partial(_among_endings, true, others, ODDS),
                "one of equal endings": partial(_among_endings, true, others, 1.0),
                "among threats": partial(_among_threats, true),
            }
            for name, predictor in predictors.items():
                drives[name].append(_drive(model, _fixed(draw(bool(happens)), true), predictor))
    times = {
        n: np.array([d.time_s if d.arrived else SECONDS for d in own]) for n, own in drives.items()
    }
    for name, own in drives.items():
        gained = times[BUILT_IN] - times[name]
        yield _counted("foreseen", name, own, drives[BUILT_IN]) | {
            "time_lost_s": float(np.mean(times[name] - empty_s)),
            "gained_s": float(gained.mean()),
            "its_error_s": float(gained.std() / math.sqrt(len(gained))),
        }


def _misled(model: TrafficModel, draws: Iterator[Draw]) -> Iterator[Record]:
    careless, nobody_comes = model.adjusted({"without": ["surprises"]}), partial(_leaving, 0.0)
    drivers = {
        BUILT_IN: (model, None),
        "nobody comes": (model, nobody_comes),
        "all leave": (model, partial(_leaving, LEAVING_MPS)),
        "nobody comes, without surprises": (careless, nobody_comes),
    }
    drives = defaultdict(list)
    for draw in draws:
        for name, (own, predictor) in drivers.items():
            drives[name].append(_drive(own, draw(True), predictor))
    for name in drivers:
        yield _counted("surprising", name, drives[name], drives[BUILT_IN])


def _counted(scenes: str, name: str, drives: list[Findings], usual: list[Findings]) -> Record:
    pairs = zip(drives, usual, strict=True)
    return {
        "scenes": scenes,
        "predictor": name,
        "runs": len(drives),
        "through": sum(own.arrived for own in drives),
        "contacts": sum(bool(own.contacts) for own in drives),
        "only_with_it": sum(bool(own.contacts) and not other.contacts for own, other in pairs),
    }


def _drive(model: TrafficModel, scene: Scene, predictor: Predictor | None) -> Findings:
    model.predictor = predictor
    loop = Loop(SceneWorld(scene, Vehicle.of(model.settings)), model.settings)
    return loop.run(model.planner()).findings


def _courses(scene: Scene, size: tuple[float, float], earlier_s: float = 0.0) -> Courses:
    """Beside an ego that keeps its speed, and is so many seconds ahead."""
    rows, speed = defaultdict(list), scene.start.speed
    for time in np.arange(0, SECONDS + PLAN_S, TICK_S).tolist():
        ego = Ego(x=speed * (time + earlier_s), y=0.0, yaw=0.0, speed=speed)
        for actor in scene.actors:
            rows[actor.id].append((actor.place, actor.velocity, actor.yaw))
            actor.advance([Moment(time, ego, size)], TICK_S)
    return {name: np.array(own).T.copy() for name, own in rows.items()}


def _fixed(scene: Scene, courses: Courses) -> Scene:
    """Its actors keep to their `courses`, whatever the ego does. So there is one true future."""

    def policy(actor: Actor, now: Moment) -> complex:
        return complex(courses[actor.id][1].take(round(now.time / TICK_S) + 1, mode="clip"))

    actors = [replace(own, policy=policy, trigger=None, agility=math.inf) for own in scene.actors]
    return replace(scene, actors=actors)


def _among_endings(
    true: Courses, others: Sequence[Courses], odds: float, scene: PredictionScene
) -> list[Future]:
    """Those that fit the last measurement. The truth has these `odds` against each, and is last."""
    tick = max(round((scene.time - LATE_S) / TICK_S), 0)
    endings = [
        own
        for own in (*others, true)
        if all(abs(own[name][:2, tick] - true[name][:2, tick]).max() < APART for name in true)
    ]
    total = len(endings) - 1 + odds
    return [Future((odds if own is true else 1) / total, _states(own, scene)) for own in endings]


def _among_threats(true: Courses, scene: PredictionScene) -> list[Future]:
    futures, chance = [Future(TRUTH, _states(true, scene))], (1 - TRUTH) / len(THREATS)
    movers = [own for own in scene.agents if own.id in futures[0].states]
    for motion in THREATS.values():
        futures.append(Future(chance, {a.id: _moving(a, scene.times, *motion) for a in movers}))
    return futures


def _states(courses: Courses, scene: PredictionScene) -> dict[str, Array]:
    ticks, states = np.rint((scene.time + scene.times) / TICK_S).astype(int), {}
    for agent in (own for own in scene.agents if own.kind != "obstacle"):
        places, velocities, yaws = courses[agent.id].take(ticks, axis=1, mode="clip")
        states[agent.id] = np.column_stack([places.real, places.imag, abs(velocities), yaws.real])
    return states


def _moving(agent: Agent, times: Array, gain: float, turn: float) -> Array:
    speeds = np.maximum(agent.speed + gain * times, 0)
    yaws = agent.course + turn * times * (speeds > 0)
    velocities = speeds * np.exp(1j * yaws)
    steps = (velocities[1:] + velocities[:-1]) / 2 * np.diff(times)
    places = complex(agent.x, agent.y) + np.append(0, steps.cumsum())
    return np.column_stack([places.real, places.imag, speeds, yaws])


def _leaving(speed: float, scene: PredictionScene) -> list[Future]:
    """Sure that everybody keeps their speed along the road, and has this one away from it."""
    states = {}
    for agent in scene.agents:
        velocity = complex(agent.vx, math.copysign(speed, agent.y))
        places = complex(agent.x, agent.y) + velocity * scene.times
        motion = abs(velocity), cmath.phase(velocity) if agent.vx else agent.yaw
        states[agent.id] = np.column_stack(np.broadcast_arrays(places.real, places.imag, *motion))
    return [Future(1.0, states)]
