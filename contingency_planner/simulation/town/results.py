"""What became of a trip, and its score.

The formula and its bounds are those of Motional's nuplan-devkit (Apache-2.0), in
`docs/metrics_description.md`. Scores here cannot be compared with those on nuPlan's data.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

SUMO = "sumo"
"""As a driver's name: SUMO's own."""
HARD_BRAKING_MPS2 = 4.0
WEIGHTS = {"progress": 5, "time_to_collision": 5, "speed_limit": 4, "comfort": 2}
LEAST_TIME_TO_COLLISION_S = 0.95
MOST_OVERSPEED_MPS = 2.23
MOST_OFF_ROAD_M, MOST_AGAINST_M, LEAST_PROGRESS = 0.3, 6.0, 0.2


@dataclass(frozen=True, kw_only=True)
class Result:
    """
    Attributes:
        contacts: The ids of those touched. `at_fault` are those that the ego is to blame for.
        red_lights: The ids of the signals that were run.
        forced_to_brake: How many drivers braked hard while they followed the ego.
        near_collision_s: For how long the time to a collision was too short.
        off_road_m: The furthest that a corner was from the road.
        against_m: The most that was driven against the traffic in a second.
        overspeed_mps: The mean speed over the limit.
        discomforts: The bounds of comfort that were broken.
        waits: For how many seconds the ego stood, by the cause that its plans gave.
        covered_m: How far along the route it had come, at each whole second and at the end.
    """

    trip: int
    driver: str
    length_m: float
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
    waits: dict[str, float]
    covered_m: Sequence[float]

    def terms(self, expert: "Result") -> dict[str, float]:
        """Progress is compared at the time when the first of the two is done."""
        time_s = min(self.time_s if self.arrived else np.inf, expert.time_s)
        ours, theirs = (own.covered_by(time_s) for own in (self, expert))
        return {
            "progress": min(ours / theirs, 1.0) if theirs > 0 else 1.0,
            "time_to_collision": float(not self.near_collision_s),
            "speed_limit": max(1 - self.overspeed_mps / MOST_OVERSPEED_MPS, 0.0),
            "comfort": float(not self.discomforts),
        }

    def score(self, expert: "Result") -> float:
        terms = self.terms(expert)
        is_astray = self.off_road_m > MOST_OFF_ROAD_M or self.against_m > MOST_AGAINST_M
        if self.at_fault or is_astray or terms["progress"] < LEAST_PROGRESS:
            return 0.0
        return sum(WEIGHTS[name] * terms[name] for name in WEIGHTS) / sum(WEIGHTS.values())

    def covered_by(self, time_s: float) -> float:
        times = np.minimum(np.arange(len(self.covered_m)), self.time_s)
        return float(np.interp(time_s, times, self.covered_m))
