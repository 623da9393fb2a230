"""The time of a cycle in dense traffic, beside FATROP's on the same games."""

import copy
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from contingency_planner.benchmarks.peers import Peer
from contingency_planner.benchmarks.records import Progress, Record
from contingency_planner.recordings.street import Script, script, scripted
from contingency_planner.simulation.loop import Loop
from contingency_planner.simulation.worlds.recording import RecordedWorld
from contingency_planner.solver.problem import Backend, Instance, Result, Termination, TreeProblem
from contingency_planner.support.arrays import Array
from contingency_planner.traffic import Ego, Route, TrafficModel
from contingency_planner.traffic.vehicle import size_of

COUNTS = (40, 400)
SECONDS = 10.0
BLOCK_M = 120.0
"""Holds 40 agents. More agents fill more blocks, ahead, behind and in streets alongside."""
ROUTE: dict[str, Any] = {"points": [[-50, 0], [500, 0]], "left": 5.25}
EGO = {"x": 0.0, "y": 0.0, "yaw": 0.0, "speed": 8.0}
FATROP_TOLERANCE = 1e-4
"""Looser than ours, at which it stalls beside the solution in many of the larger games."""


def busy_street(count: int, random: np.random.Generator) -> list[Script]:
    return [script(*own) for own in busy_courses(count, random)]


def busy_courses(count: int, random: np.random.Generator) -> list[tuple[Any, ...]]:
    """For `script`: cars in three lanes, and pedestrians who walk beside them or cross."""
    blocks = [(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (2, 0), (-1, 1), (-1, -1)]
    courses = []
    for index in range(count):
        (along, aside), place = blocks[index // 40 % len(blocks)], index % 40
        x, y, end = BLOCK_M * along, 25.0 * aside, 2 * SECONDS
        if place < 16:
            lane = (0, 1, 2, 1, 2)[place % 5]
            x, y = x + 14 + 7 * place, y + 3.5 * lane
            speed = random.uniform(6, 8) * (-1 if lane == 2 else 1)
            courses.append((str(index), "car", (0, x, y), (end, x + end * speed, y)))
        else:
            x, y = x + random.uniform(15, BLOCK_M), y - random.uniform(2.8, 6)
            step = (0, 1.3) if place % 8 == 0 else (random.choice([-1.3, 0, 1.3]), 0)
            last = end, x + end * step[0], y + end * step[1]
            courses.append((str(index), "pedestrian", (0, x, y), last))
    return courses


class _Game(NamedTuple):
    """One solve of ours. `size` is its players and its branches."""

    size: tuple[int, int]
    instance: Instance
    guess: Array
    result: Result
    seconds: float


class _Timing(NamedTuple):
    """Of one cycle. `apart_m` is the most by which the two solutions' places of the ego differ."""

    size: tuple[int, int]
    cycle_s: float
    solve_s: float
    fatrop_s: float
    is_solved: bool
    is_solved_by_fatrop: bool
    apart_m: float


@dataclass
class _Recorder:
    """A backend that keeps each game that it solves."""

    backend: Backend
    size: tuple[int, int]
    games: list[_Game]

    def solve(self, instance: Instance, guess: Array, deadline: float = math.inf) -> Result:
        began = time.perf_counter()
        result = self.backend.solve(instance, guess, deadline)
        self.games.append(_Game(self.size, instance, guess, result, time.perf_counter() - began))
        return result


def measure_traffic(
    model: TrafficModel, episodes: int, seed: int, progress: Progress
) -> Iterator[Record]:
    """For each count of agents, a record of all games and one for each size that came up.

    FATROP gets a drive's games after the drive, so that it does not slow the cycles.
    """
    peer = cache(lambda size: _fatrop(model.games[size].problem))
    timings: dict[int, list[_Timing]] = {count: [] for count in COUNTS}
    for episode, count in product(range(episodes), COUNTS):
        progress(f"traffic: episode {episode + 1} of {episodes} with {count} agents")
        scripts = busy_street(count, np.random.default_rng([seed, episode]))
        for game, cycle_s in list(_games_of_a_drive(model, scripts)):
            column = model.games[game.size].problem.columns.states.start
            timings[count].append(_beside(peer(game.size), game, cycle_s, column))
    for count, own in timings.items():
        yield {"agents": count, "players": None, "branches": None} | _summary(own)
        for players, branches in sorted({timing.size for timing in own}):
            alike = [timing for timing in own if timing.size == (players, branches)]
            yield {"agents": count, "players": players, "branches": branches} | _summary(alike)


def _fatrop(problem: TreeProblem) -> Peer:
    """Its derivatives would take very long to compile, so it gets them free."""
    return Peer(problem, "fatrop", compiled=False, tuning={"tolerance": FATROP_TOLERANCE})


def _games_of_a_drive(model: TrafficModel, scripts: list[Script]) -> Iterator[tuple[_Game, float]]:
    """Each with the seconds that its whole cycle took."""
    games: list[_Game] = []
    model = copy.copy(model)
    model.games = {
        size: own._replace(backend=_Recorder(own.backend, size, games))
        for size, own in model.games.items()
    }
    case = scripted("busy", Route(**ROUTE), Ego(**EGO), SECONDS, scripts)
    loop = Loop(RecordedWorld(case, size_of(model.settings)), model.settings)
    planner = model.planner()
    while not loop.finished:
        observation, began = loop.observation, time.perf_counter()
        plan = planner.step(observation)
        cycle_s = time.perf_counter() - began
        loop.advance(plan)
        if games:
            yield games.pop(), cycle_s


def _beside(peer: Peer, game: _Game, cycle_s: float, column: int) -> _Timing:
    """`column` is that of the distance along the ego's path, in an iterate."""
    peer.seconds = 0.0
    ours, theirs = game.result, peer.solve(game.instance, game.guess)
    return _Timing(
        game.size,
        cycle_s,
        game.seconds,
        peer.seconds,
        is_solved=ours.termination is Termination.CONVERGED,
        is_solved_by_fatrop=theirs.termination is Termination.CONVERGED,
        apart_m=float(abs(ours.iterate - theirs.iterate)[..., column].max()),
    )


def _summary(timings: list[_Timing]) -> Record:
    """The solvers' times are of the games that both solved."""
    both = [own for own in timings if own.is_solved and own.is_solved_by_fatrop]
    record: Record = {"cycles": len(timings)}
    for name, seconds in [
        ("cycle", [own.cycle_s for own in timings]),
        ("solve", [own.solve_s for own in both]),
        ("fatrop", [own.fatrop_s for own in both]),
    ]:
        median, high = (1e3 * np.percentile(seconds or [math.nan], [50, 99])).tolist()
        record |= {f"{name}_median_ms": median, f"{name}_p99_ms": high}
    return record | {
        "fatrop_times_ours": record["fatrop_median_ms"] / record["solve_median_ms"],
        "failures": sum(not own.is_solved for own in timings),
        "fatrop_failures": sum(not own.is_solved_by_fatrop for own in timings),
        "most_apart_m": max((own.apart_m for own in both), default=math.nan),
    }
