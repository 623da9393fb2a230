"""A generated scene as an episode for any driver, with its independent judge's verdict."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from contingency_planner.settings.keys import Settings
from contingency_planner.simulation.generated.driving import GeneratedWorld
from contingency_planner.simulation.generated.generating import generate
from contingency_planner.simulation.generated.verdict import judge
from contingency_planner.simulation.judge.contacts import Contact
from contingency_planner.simulation.record import Drive
from contingency_planner.traffic import TrafficPlan


class Generated(NamedTuple):
    seed: int
    plugin: str = ""

    @property
    def label(self) -> str:
        return f"seed {self.seed}"

    @contextmanager
    def opened(self, settings: Settings) -> Iterator[GeneratedWorld]:
        yield _Judged(generate(self.seed))


class _Judged(GeneratedWorld):
    def concluded(self, drive: Drive) -> Drive:
        """Only a `TrafficPlan` has the forecasts that its promise is about."""
        cycles = [
            c if isinstance(c.plan, TrafficPlan) else replace(c, plan=None) for c in drive.cycles
        ]
        verdict = judge(self.for_its_judge(replace(drive, cycles=cycles)))
        contacts = [Contact(own.time, own.actor, own.at_fault) for own in verdict.contacts]
        findings = replace(
            drive.findings,
            contacts=[own.agent for own in contacts],
            at_fault=[own.agent for own in contacts if own.at_fault],
        )
        return replace(
            drive,
            contacts=contacts,
            findings=findings,
            left_road=verdict.left_road,
            failure="did not get through" * verdict.is_stuck,
            broken_promises=len({time for time, _ in verdict.breaches}),
        )
