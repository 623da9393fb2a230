"""What became of a drive, in any world and with any driver. Tables and pages are made of this."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.game import Branch, Trajectory
from contingency_planner.maps.paths import arc_lengths
from contingency_planner.planning import Plan, Status
from contingency_planner.recordings import Case
from contingency_planner.simulation.judge.contacts import Contact
from contingency_planner.simulation.judge.findings import Findings
from contingency_planner.traffic import Agent, Ego, Route, TrafficObservation

if TYPE_CHECKING:
    from contingency_planner.simulation.scenes.scene import Scene

COASTING_S, COASTING_STEPS = 0.2, 6


@dataclass(frozen=True, eq=False)
class Cycle:
    """What the driver saw and planned, and the true `ego` and `agents` of that moment.

    A driver that only commands has no `plan`. `seconds` is None if it was not timed.
    """

    observation: TrafficObservation
    plan: Plan | None
    seconds: float | None
    ego: Ego
    agents: Sequence[Agent]

    @property
    def time(self) -> float:
        return self.observation.time

    @cached_property
    def drawn(self) -> Plan:
        """Its plan, or else a stand-in for pictures: a second straight on."""
        if self.plan is not None:
            return self.plan
        ego, times = self.ego, COASTING_S * np.arange(COASTING_STEPS)
        states = np.tile([ego.x, ego.y, ego.speed, ego.yaw, 0, 0], (COASTING_STEPS, 1))
        states[:, :2] += np.outer(ego.speed * times, [np.cos(ego.yaw), np.sin(ego.yaw)])
        course = Trajectory(states, np.zeros((COASTING_STEPS - 1, 2)))
        return Plan(
            time=self.time,
            time_step=COASTING_S,
            status=Status.OK,
            reason="",
            branching_time=COASTING_STEPS,
            ego="ego",
            branches=(Branch("straight on", 1.0, {"ego": course}),),
            left_out=(),
            probability_left_out=0.0,
            expected_cost=0.0,
            residual=None,
            iterations=0,
            solve_seconds=0.0,
            explanation="this driver gives commands",
        )

    @property
    def status(self) -> str | None:
        return self.plan.status.value if self.plan else None


@dataclass(frozen=True, eq=False, kw_only=True)
class Drive:
    """
    Attributes:
        size: The ego's length and width.
        ended: Why it is over: `time`, `goal`, `contact`, `standing` (for good) or `map_edge`.
        failure: What the world asked for besides, and did not get.
        broken_promises: How many plans an independent judge found to break theirs, if it looked.
        outlines: Polygons (n, 2) of the road, for drawing.
        case: The recording, if it was one, and likewise the `scene`.
    """

    name: str
    route: Route
    size: tuple[float, float]
    cycles: Sequence[Cycle]
    contacts: Sequence[Contact]
    findings: Findings
    left_road: bool
    ended: str
    failure: str = ""
    broken_promises: int = 0
    outlines: Sequence[Array] = ()
    case: Case | None = None
    scene: "Scene | None" = None

    @property
    def goal_reached(self) -> bool:
        return self.findings.arrived

    @property
    def outcome(self) -> str:
        """The first of `collision` (at fault), `off_road`, `unsolved` (had to brake) and `ok`."""
        if any(contact.at_fault for contact in self.contacts):
            return "collision"
        braked = any(cycle.status == Status.BRAKING for cycle in self.cycles)
        return "off_road" if self.left_road else "unsolved" if braked else "ok"

    @property
    def distance(self) -> float:
        return float(arc_lengths(np.array([(own.ego.x, own.ego.y) for own in self.cycles]))[-1])
