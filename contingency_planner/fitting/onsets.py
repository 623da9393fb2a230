"""The rates of surprises: how often each begins, over the time in which it could have.

The onsets are told from the tracker's estimates by thresholds, so they are model-labelled.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from contingency_planner.environment.agents import STANDING_MPS
from contingency_planner.prediction.beliefs import LAG_S
from contingency_planner.prediction.priors import GREATEST_RATE
from contingency_planner.prediction.tracker import Tracker, Tracks
from contingency_planner.recordings import Case
from contingency_planner.support.arrays import Array, Mask

RATES = ("rates.step_out", "rates.swerve", "rates.brake")
BESIDE_M, ON_ROAD_LANES = 4.0, 2.5
"""From the road's edge, for somebody who may step out. From the route, for the other surprises."""
STEPPING_MPS, STEPPING_RAD = 0.8, math.pi / 4
"""To step out is to come at the route this fast, and within this angle of straight at it."""
SWERVING_MPS, BRAKING_MPS2 = 1.0, 4.0
CALM = 0.5
"""Under this share of its threshold, a surprise has not begun, or is over."""
PRIOR_ONSETS = 1.0
"""The configured rate counts as so many onsets, in the time that they would take at that rate."""


@dataclass
class Count:
    onsets: int = 0
    exposure_s: float = 0.0

    def rate(self, configured: float) -> float:
        """The mean of the gamma posterior, to three figures. A rate of 0 stays 0."""
        expected = configured * self.exposure_s
        mean = configured * (PRIOR_ONSETS + self.onsets) / (PRIOR_ONSETS + expected)
        return float(f"{min(mean, GREATEST_RATE):.3g}")


def count_onsets(case: Case, counts: Mapping[str, Count]) -> None:
    """Adds a case to the `counts` of all `RATES`.

    An agent is exposed from when it is calm. An onset is two looks in a row over the threshold.
    """
    exposed: dict[tuple[str, int], int] = {}
    for elapsed_s, tracks, brakings in _looks(case):
        before, exposed, keys = exposed, {}, tracks.keys.tolist()
        for rate, (applies, levels) in zip(RATES, _levels(case, tracks, brakings), strict=True):
            for key, may_begin, level in zip(keys, applies.tolist(), levels.tolist(), strict=True):
                if (looks := before.get((rate, key))) is not None:
                    counts[rate].exposure_s += elapsed_s
                    looks = looks + 1 if level >= 1 else 0
                    if looks == 2:
                        counts[rate].onsets += 1
                    elif may_begin or level >= CALM:
                        exposed[rate, key] = looks
                elif may_begin and level < CALM:
                    exposed[rate, key] = 0


def _looks(case: Case) -> Iterator[tuple[float, Tracks, Array]]:
    """About every `LAG_S`: the time since the last look, the tracks, and their decelerations."""
    tracker, last, speeds = Tracker(), -math.inf, dict[int, float]()
    for time, reported in zip(case.times, case.agents, strict=True):
        tracks = tracker.update(time, reported)
        if time - last >= 0.99 * LAG_S:
            now = dict(zip(tracks.keys.tolist(), abs(tracks.velocities).tolist(), strict=True))
            lost = np.array([speeds.get(key, speed) - speed for key, speed in now.items()])
            yield time - last, tracks, lost / (time - last)
            last, speeds = time, now


def _levels(case: Case, tracks: Tracks, brakings: Array) -> Iterator[tuple[Mask, Array]]:
    """For each of `RATES`: who may begin it, and how much each shows of it. The threshold is 1."""
    route, speeds = case.route, abs(tracks.velocities)
    stations, offsets = route.path.locate_points(tracks.places)
    seen = tracks.velocities * np.exp(-1j * route.path.heading(stations))
    is_abreast = (stations >= 0) & (stations <= route.path.length)

    right, left = route.edges(stations)
    outside, inwards = np.maximum(right - offsets, offsets - left), -seen.imag * np.sign(offsets)
    is_straight = inwards > speeds * math.cos(STEPPING_RAD)
    is_beside = tracks.on_foot & is_abreast & (outside > 0) & (outside < BESIDE_M)
    yield is_beside, is_straight * inwards / STEPPING_MPS

    moves = is_abreast & (abs(offsets) < ON_ROAD_LANES * route.lane_width) & (speeds > STANDING_MPS)
    sideways = abs(seen.imag)
    if case.lanes is not None:  # To follow a lane that leaves the route is not to swerve.
        courses = np.angle(tracks.velocities)
        matches = case.lanes.match(tracks.places, courses, route.lane_width)
        whose = matches["query"]
        drifts = speeds[whose] * abs(np.sin(courses[whose] - matches["heading"]))
        np.minimum.at(sideways, whose, drifts)
    yield moves & (abs(seen.real) > abs(seen.imag)), sideways / SWERVING_MPS

    yield moves & ~tracks.on_foot, brakings / BRAKING_MPS2
