"""The cycles planned on a bag, as a drive's record."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from contingency_planner.cli.drive_results import comfort_record, step_record
from contingency_planner.cli.results import FORMAT_VERSION
from contingency_planner.onboard.frames import NANOSECONDS
from contingency_planner.onboard.runtime import Output
from contingency_planner.onboard.setups import FixedSetup
from contingency_planner.prediction.walls import NAME
from contingency_planner.simulation.cycle import Cycle
from contingency_planner.simulation.judge.contacts import ContactDetector
from contingency_planner.simulation.judge.ground import NoRoad
from contingency_planner.simulation.judge.judging import Judge
from contingency_planner.simulation.record import Drive
from contingency_planner.support.errors import InputError
from contingency_planner.traffic import Agent, TrafficPlan
from contingency_planner.traffic.vehicle import Vehicle, axles_of, size_of


def bag_record(file: str, outputs: Iterable[Output], notes: Sequence[str]) -> dict[str, Any]:
    """Comfort and `collisions` are the recorded ego's. Only open traffic has collisions.

    `notes` may grow until `outputs` end.
    """
    steps, detector = [], None
    for output in outputs:
        plan, setup, time = output.plan, output.setup, output.time_ns / NANOSECONDS
        assert plan is not None
        if isinstance(setup, FixedSetup):
            size = setup.scenario.bodies[plan.ego].size
        else:
            size = size_of(setup.settings)
            detector = detector or ContactDetector(*size, axles_of(setup.settings).rear)
            detector.watch(time, output.observation.ego, output.observation.agents)
        ego = plan.likeliest.players[plan.ego].states[0, :4].tolist()
        steps.append(step_record(time, ego, plan, output.seconds))
    contacts = detector.contacts if detector else []
    collided = any(contact.at_fault for contact in contacts)
    braked = any(step["status"] == "braking" for step in steps)
    return {
        "format_version": FORMAT_VERSION,
        "file": file,
        "case": Path(file).stem,
        "outcome": "collision" if collided else "unsolved" if braked else "ok",
        "collisions": [asdict(contact) for contact in contacts],
        "goal_reached": False,
        "left_road": False,
        "red_lights": [],
        "driver": setup.settings["method"],
        "vehicle": dict(zip(("length", "width"), size, strict=True)),
        "distance": sum(math.dist(a["ego"][:2], b["ego"][:2]) for a, b in pairwise(steps)),
        "human_distance": None,
        "pace": None,
        "goal_kind": None,
        "goal_miss": None,
        "ended": "time",
        **comfort_record(steps),
        "sets_entered": [],
        "notes": list(notes),
        "steps": steps,
    }


def bag_drive(file: str, outputs: Sequence[Output]) -> Drive:
    """For a picture. Its times run on where the bag's jump back."""
    setup = outputs[0].setup
    if isinstance(setup, FixedSetup):
        raise InputError(f"{file}: --plot draws bags of open traffic only")
    size, rate = size_of(setup.settings), setup.settings["rate"]
    judge, cycles = Judge(Vehicle.of(setup.settings), None), []
    for index, output in enumerate(outputs):
        assert output.plan is not None
        seen = replace(output.observation, time=index / rate)
        plan = replace(output.plan, time=output.plan.time - output.observation.time + seen.time)
        shown = replace(seen, agents=[*seen.agents, *_boxes_of_grid(output)])
        cycles.append(Cycle(shown, plan, None, seen.ego, shown.agents))
        judge.watch(seen.time, seen.ego, seen.agents, seen.signals)
    route = cycles[0].observation.route
    contacts, findings = judge.verdict(route, NoRoad())
    return Drive(
        name=Path(file).stem,
        route=route,
        size=size,
        cycles=cycles,
        contacts=contacts,
        findings=findings,
        left_road=False,
        ended="time",
    )


def _boxes_of_grid(output: Output) -> list[Agent]:
    if output.observation.grid is None or not isinstance(output.plan, TrafficPlan):
        return []
    boxes = {own.agent: own for own in output.plan.forecasts if own.agent.startswith(NAME)}
    return [
        Agent(id=name, kind=own.kind, x=x, y=y, yaw=yaw, length=own.length, width=own.width)
        for name, own in boxes.items()
        for x, y, _, yaw in own.states[:1].tolist()
    ]
