"""What is wrong with the inputs in one cycle, and what that means for the plan's status."""

from dataclasses import dataclass, field, replace
from typing import Any

from contingency_planner.planning import Plan, Planner, Status


@dataclass(eq=False)
class Health:
    """
    Attributes:
        warnings: By topic, the gravest thing that is wrong with it.
        doubts: Those faults with which a plan cannot be `ok`.
        stop: Why the ego must stop, if it must.
    """

    warnings: dict[str, str] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)
    stop: str = ""

    def warn(self, topic: str, text: str) -> None:
        self.warnings.setdefault(topic, text)

    def doubt(self, topic: str, text: str) -> None:
        self.warnings[topic] = self.doubts.setdefault(topic, text)

    def halt(self, topic: str, text: str, reason: str) -> None:
        self.warnings[topic] = self.doubts[topic] = text
        self.stop = self.stop or reason

    def plan(self, planner: Planner[Any], observation: Any, within_s: float) -> Plan:
        if self.stop:
            return planner.brake(observation, self.stop)
        return self.marked(planner.step(observation, within_s=within_s))

    def marked(self, plan: Plan) -> Plan:
        if self.stop or not self.doubts:
            return plan
        doubts = [f"{topic}: {text}" for topic, text in self.doubts.items()]
        if plan.status is Status.OK:
            rest = [plan.reason] * (plan.reason != "solved")
            return replace(plan, status=Status.DEGRADED, reason="; ".join(doubts + rest))
        return replace(plan, reason="; ".join([plan.reason, *doubts]))
