"""What became of a trip, as `town` stores it."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from contingency_planner.simulation.judge.contacts import STANDING_MPS
from contingency_planner.simulation.judge.findings import Findings
from contingency_planner.simulation.record import Drive

SUMO = "sumo"
"""As a driver's name: SUMO's own."""
CAUSES = {
    "signal": r"at signal",
    "stop sign": r"at a stop sign",
    "giving way": r"to give way",
    "crossing": r"at a crossing",
    "full junction": r"could not leave",
    "road's edge": r"road's edge",
    "somebody ahead": r"(stopping|waiting) for",
}
"""What a plan's reason says, by the name under which the wait is counted."""


@dataclass(frozen=True, kw_only=True)
class Result(Findings):
    """`waits` says for how many seconds the ego stood, by the cause that its plans gave."""

    trip: int
    driver: str
    length_m: float
    waits: dict[str, float]

    @property
    def key(self) -> tuple[int, str]:
        return self.trip, self.driver


def waits_of(drive: Drive) -> dict[str, float]:
    waits = Counter[str]()
    for cycle, following in pairwise(drive.cycles):
        if cycle.plan is not None and cycle.ego.speed < STANDING_MPS:
            found = (name for name, words in CAUSES.items() if re.search(words, cycle.plan.reason))
            waits[next(found, "other")] += round(1e3 * (following.time - cycle.time))
    return {name: milliseconds / 1e3 for name, milliseconds in waits.most_common()}
