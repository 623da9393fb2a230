"""A user's cost on speeds over 5 m/s: how fast the ego then drives, and how long a cycle takes."""

import gc
import time
from collections.abc import Iterator

import casadi as ca
import numpy as np

from contingency_planner.benchmarks.records import Progress, Record
from contingency_planner.benchmarks.traffic_speed import EGO, ROUTE, SECONDS, busy_street
from contingency_planner.recordings.street import scripted
from contingency_planner.simulation.loop import Loop
from contingency_planner.simulation.worlds.recording import RecordedWorld
from contingency_planner.traffic import Ego, Route, TrafficModel
from contingency_planner.traffic.vehicle import size_of

SPEED_MPS, SETTLING_S = 5.0, 3.0
COUNTS = (0, 40)


def measure_costs(episodes: int, seed: int, progress: Progress) -> Iterator[Record]:
    """In processor time. The drives with and without the cost take their cycles in turn."""
    priced = TrafficModel(costs=[lambda ego: 100 * ca.fmax(ego.speed - SPEED_MPS, 0) ** 2])
    models = TrafficModel(), priced
    gc.freeze()  # As in the node. One full collection would else outweigh a hundred cycles.
    for count in COUNTS:
        seconds: tuple[list[float], ...] = [], []
        speeds, not_ok, at_fault = [], [0, 0], [0, 0]
        for episode in range(episodes):
            progress(f"costs: episode {episode + 1} of {episodes} with {count} agents")
            scripts = busy_street(count, np.random.default_rng([seed, episode]))
            case = scripted("busy", Route(**ROUTE), Ego(**EGO), SECONDS, scripts)
            loops = [Loop(RecordedWorld(case, size_of(m.settings)), m.settings) for m in models]
            planners = [model.planner() for model in models]
            while not any(loop.finished for loop in loops):
                for index, (loop, planner) in enumerate(zip(loops, planners, strict=True)):
                    began = time.process_time()
                    plan = planner.step(loop.observation)
                    seconds[index].append(time.process_time() - began)
                    not_ok[index] += plan.status != "ok"
                    loop.advance(plan)
                speeds += [loops[1].ego.speed] * (loops[1].world.time > SETTLING_S)
            for index, loop in enumerate(loops):
                at_fault[index] += bool(loop.record().findings.at_fault)
        yield {
            "agents": count,
            "cycles": len(seconds[1]),
            "median_speed": float(np.median(speeds)),
            "greatest_speed": max(speeds),
            "cycle_ms": 1e3 * float(np.mean(seconds[1])),
            "without_ms": 1e3 * float(np.mean(seconds[0])),
            "ratio": sum(seconds[1]) / sum(seconds[0]),
            "ratio_of_medians": float(np.median(seconds[1]) / np.median(seconds[0])),
            "not_ok": not_ok[1],
            "not_ok_without": not_ok[0],
            "at_fault": at_fault[1],
            "at_fault_without": at_fault[0],
        }
    gc.unfreeze()
