"""The time of a cycle in dense traffic, beside FATROP's on the same games."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.benchmarks.peers import Peer
from contingency_planner.benchmarks.records import Progress, Record
from contingency_planner.recordings.street import Script, script, scripted
from contingency_planner.simulation.loop import Loop
from contingency_planner.simulation.worlds.recording import RecordedWorld
from contingency_planner.solver.problem import Backend, Instance, Result, Termination
from contingency_planner.traffic import Ego, Route, TrafficModel
from contingency_planner.traffic.vehicle import size_of

COUNTS = (40, 400)
SECONDS = 10.0
BLOCK_M = 120.0
"""Holds 40 agents. More agents fill more blocks, ahead, behind and in streets alongside."""
ROUTE: dict[str, Any] = {"points": [[-50, 0], [500, 0]], "left": 5.25}
EGO = {"x": 0.0, "y": 0.0, "yaw": 0.0, "speed": 8.0}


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


@dataclass
class _Recorder:
    """A backend that keeps each game that it solves."""

    backend: Backend
    games: list[tuple[Instance, Array, float]]

    def solve(self, instance: Instance, guess: Array, deadline: float = math.inf) -> Result:
        began = time.perf_counter()
        result = self.backend.solve(instance, guess, deadline)
        self.games.append((instance, guess, time.perf_counter() - began))
        return result


def measure_traffic(
    model: TrafficModel, episodes: int, seed: int, progress: Progress
) -> Iterator[Record]:
    """Only cycles that use every player and hypothesis count. The two sizes take turns."""
    settings = model.settings
    full = model.model(settings["max_hypotheses"])
    # FATROP's derivatives would take very long to compile, so it gets them free.
    peer, ours = Peer(full.numeric.problem, "fatrop", compiled=False), full.backend
    full.backend = recorder = _Recorder(ours, [])
    route = Route(**ROUTE)
    rows: dict[int, list[tuple[float, float, float, bool]]] = {count: [] for count in COUNTS}
    for episode, count in ((episode, count) for episode in range(episodes) for count in COUNTS):
        progress(f"traffic: episode {episode + 1} of {episodes} with {count} agents")
        scripts = busy_street(count, np.random.default_rng([seed, episode]))
        case = scripted("busy", route, Ego(**EGO), SECONDS, scripts)
        loop = Loop(RecordedWorld(case, size_of(settings)), settings)
        planner = model.planner()
        while not loop.finished:
            recorder.games.clear()
            observation, began = loop.observation, time.perf_counter()
            plan = planner.step(observation)
            cycle_s = time.perf_counter() - began
            loop.advance(plan)
            if recorder.games and len(plan.likeliest.players) > settings["max_players"]:
                peer.seconds = 0.0
                ends = [
                    peer.solve(instance, guess).termination for instance, guess, _ in recorder.games
                ]
                solved = set(ends) == {Termination.CONVERGED}
                rows[count].append(
                    (cycle_s, sum(game[2] for game in recorder.games), peer.seconds, solved)
                )
    full.backend = ours
    for count, own in rows.items():
        cycles, solves, peers, solved_by_peer = (
            np.reshape(own, (-1, 4)).T if own else np.full((4, 1), np.nan)
        )
        record: Record = {"agents": count, "cycles": len(own)}
        for name, seconds in [("cycle", cycles), ("solve", solves), ("fatrop", peers)]:
            median, high = np.percentile(1e3 * seconds, [50, 99]).tolist()
            record |= {f"{name}_median_ms": median, f"{name}_p99_ms": high}
        record["fatrop_times_ours"] = record["fatrop_median_ms"] / record["solve_median_ms"]
        yield record | {"fatrop_failures": int(np.sum(solved_by_peer == 0))}
