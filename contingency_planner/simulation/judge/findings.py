"""What the judge found in a drive, as plain numbers, and the scores that follow from them.

The score and its bounds are those of Motional's nuplan-devkit (Apache-2.0), in
`docs/metrics_description.md`. interPlan's is that of mh0797/interPlan (Apache-2.0). Scores here
cannot be compared with those on their data.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

HARD_BRAKING_MPS2 = 4.0
WEIGHTS = {"progress": 5, "time_to_collision": 5, "speed_limit": 4, "comfort": 2}
INTERPLAN_WEIGHTS = WEIGHTS | {"lane_changes": 4}
LEAST_TIME_TO_COLLISION_S = 0.95
MOST_OVERSPEED_MPS = 2.23
MOST_OFF_ROAD_M, LEAST_PROGRESS = 0.3, 0.2
AGAINST_M = (2.0, 6.0)
"""Against the traffic in a second. The first halves the score, and the second makes it zero."""
SHORTEST_PROGRESS_M = 0.1
"""Less counts as this much, so that standing as the expert does is full progress."""


@dataclass(frozen=True, kw_only=True)
class Findings:
    """
    Attributes:
        time_s: How long it took to arrive, or else how long the drive lasted.
        contacts: The ids of those touched. `at_fault` are those that the ego is to blame for.
        objects_hit: How many of the latter are obstacles, and not vehicles or people.
        in_the_way: Those who had priority, and could no longer stop for where the ego stood.
        red_lights: The ids of the signals that were run.
        forced_to_brake: How many drivers braked hard because of the ego.
        forced_braking: The hardest that any did (m/s²).
        near_collision_s: For how long the time to a collision was too short.
        off_road_m: The furthest that a corner was from the road.
        against_m: The most that was driven against the traffic in a second.
        overspeed_mps: The mean speed over the limit.
        speed_near_person: The greatest within a metre of somebody on foot.
        discomforts: The bounds of comfort that were broken.
        covered_m: How far along the route it had come, at each whole second and at the end.
        lane_changes: The share that it made of the changes from its first lane to the route's.
    """

    arrived: bool
    time_s: float
    contacts: Sequence[str]
    at_fault: Sequence[str]
    red_lights: Sequence[str]
    hardest_braking: float
    forced_to_brake: int
    near_collision_s: float
    off_road_m: float
    against_m: float
    overspeed_mps: float
    discomforts: Sequence[str]
    covered_m: Sequence[float]
    objects_hit: int = 0
    in_the_way: Sequence[str] = ()
    forced_braking: float = 0.0
    speed_near_person: float = 0.0
    lane_changes: float = 1.0

    def terms(self, expert: "Findings") -> dict[str, float]:
        """Progress is compared at the time when the first of the two is done."""
        time_s = min(self.time_s if self.arrived else np.inf, expert.time_s)
        ours, theirs = (max(own.covered_by(time_s), SHORTEST_PROGRESS_M) for own in (self, expert))
        return {
            "progress": min(ours / theirs, 1.0),
            "time_to_collision": float(not self.near_collision_s),
            "speed_limit": max(1 - self.overspeed_mps / MOST_OVERSPEED_MPS, 0.0),
            "comfort": float(not self.discomforts),
        }

    def score(self, expert: "Findings") -> float:
        """nuPlan's closed-loop score. One obstacle that is hit halves it."""
        contacts = 1 - self.objects_hit / 2 - (len(self.at_fault) - self.objects_hit)
        direction = 1 - sum(self.against_m >= own for own in AGAINST_M) / 2
        return max(contacts, 0) * direction * self._weighed(self.terms(expert), WEIGHTS)

    def interplan_score(self, expert: "Findings") -> float:
        """The oncoming lane is allowed. Not to arrive where the expert does is not to pass."""
        if self.at_fault or (expert.arrived and not self.arrived):
            return 0.0
        terms = self.terms(expert) | {"lane_changes": self.lane_changes}
        return self._weighed(terms, INTERPLAN_WEIGHTS)

    def _weighed(self, terms: Mapping[str, float], weights: Mapping[str, int]) -> float:
        if self.off_road_m > MOST_OFF_ROAD_M or terms["progress"] < LEAST_PROGRESS:
            return 0.0
        return sum(weights[name] * terms[name] for name in weights) / sum(weights.values())

    def covered_by(self, time_s: float) -> float:
        times = np.minimum(np.arange(len(self.covered_m)), self.time_s)
        return float(np.interp(time_s, times, self.covered_m))
