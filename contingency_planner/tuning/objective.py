"""What a drive costs, in seconds."""

from dataclasses import dataclass

from contingency_planner.suite.outcomes import Outcome

CONTACT_S = 1000.0
"""For each contact at fault. It is more than the longest episode, so ending early never pays."""
FAILURE_S = 300.0
"""For an episode that the suite does not pass, whatever the reason."""
NOT_ARRIVING_S = 100.0
DISCOMFORT_S = 2.0
"""For each of nuPlan's bounds of comfort that is broken."""


@dataclass(frozen=True, kw_only=True)
class Cost:
    """Of one episode, driven with the values that are written out in `candidate`."""

    candidate: str
    group: str
    episode: str
    seconds: float
    contacts: int
    failed: bool

    @property
    def key(self) -> tuple[str, str, str]:
        return self.candidate, self.group, self.episode


def cost_of(candidate: str, outcome: Outcome) -> Cost:
    found, failed = outcome.findings, bool(outcome.fault)
    seconds = (
        found.time_s
        + CONTACT_S * len(found.at_fault)
        + FAILURE_S * failed
        + NOT_ARRIVING_S * (not found.arrived)
        + DISCOMFORT_S * len(found.discomforts)
    )
    return Cost(
        candidate=candidate,
        group=outcome.group,
        episode=outcome.episode,
        seconds=seconds,
        contacts=len(found.at_fault),
        failed=failed,
    )
