"""What the flight recorder adds to a cycle, and whether a run on the wall clock replays."""

import gc
import time
from collections.abc import Iterator

import numpy as np
from std_srvs.srv import Trigger

from contingency_planner import msg
from contingency_planner.benchmarks.harness import busy_recording
from contingency_planner.benchmarks.probe import private_probe
from contingency_planner.benchmarks.records import Progress, Record
from contingency_planner.onboard import topics
from contingency_planner.onboard.flight import load_flight
from contingency_planner.onboard.flight.recorder import FlightRecorder
from contingency_planner.onboard.health import Health
from contingency_planner.simulation.runs import drive_in
from contingency_planner.support.resources import CONFIG, TOWN
from contingency_planner.traffic import TrafficModel, TrafficPlan
from contingency_planner.traffic.vehicle import Vehicle

CYCLES, BURNERS = 330, 2
"""The file then begins in mid-drive."""
DEADLINE_SHARE = 0.02
"""So tight that some solves are cut short."""


def measure_flights(episodes: int, seed: int, progress: Progress) -> Iterator[Record]:
    yield _cost(episodes, seed, progress) | _replayed(seed, progress)


def _cost(episodes: int, seed: int, progress: Progress) -> Record:
    """In processor time, with 40 agents."""
    model, planning_s, recording_s = TrafficModel(), list[float](), list[float]()
    for episode in range(episodes):
        progress(f"flights: episode {episode + 1} of {episodes}")
        world = busy_recording(np.random.default_rng([seed, episode]), Vehicle.of(model.settings))
        planner, recorder = model.planner(), FlightRecorder(None)
        cycles = drive_in(world, "heuristic", model).cycles
        gc.collect()
        gc.freeze()  # As the node does, once it has loaded everything.
        for cycle in cycles:
            began = time.process_time()
            recorder.before(planner, model, cycle.observation, Health(), 0)
            asked, plan, planned = (
                time.process_time(),
                planner.step(cycle.observation),
                time.process_time(),
            )
            assert isinstance(plan, TrafficPlan)
            recorder.after(plan)
            recording_s.append(time.process_time() - planned + asked - began)
            planning_s.append(planned - asked)
    return {
        "added_share": sum(recording_s) / sum(planning_s),
        "added_longest_ms": 1e3 * max(recording_s),
    }


def _replayed(seed: int, progress: Progress) -> Record:
    """The two nodes in the town, beside processes that compete for the processor."""
    common = ["--params-file", CONFIG / f"{TOWN}.yaml"]
    progress("flights: the nodes in the town")
    with private_probe() as probe:
        plans = probe.record(msg.ContingencyPlan, topics.PLAN)
        probe.start("planner", *common, "-p", f"deadline_share:={DEADLINE_SHARE}")
        probe.start("simulator", *common, "-p", f"simulator.seed:={seed}")
        probe.until(lambda: plans)
        for number in range(BURNERS):
            probe.start("burn", name=f"burn{number}", module="contingency_planner.benchmarks.soak")
        service = probe.node.create_client(Trigger, "planner/save_flight")
        probe.until(lambda: len(plans) >= CYCLES and service.service_is_ready())
        answer = service.call_async(Trigger.Request())
        probe.until(answer.done)
        flight = load_flight(answer.result().message)
    cycles = list(flight.replay())
    return {
        "cycles": len(cycles),
        "solves_timed_out": sum(bool(own.recorded and own.recorded.timed_out) for own in cycles),
        "greatest_difference": max(own.difference for own in cycles),
        "differ_without_state": sum(own.difference > 1e-9 for own in flight.replay(afresh=True)),
    }
