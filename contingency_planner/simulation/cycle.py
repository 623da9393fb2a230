"""One cycle of a drive."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from contingency_planner.game import Branch, Trajectory
from contingency_planner.planning import Plan, Status
from contingency_planner.traffic import Agent, Ego, TrafficObservation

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
