"""More room for an agent whose place is uncertain."""

import math

import numpy as np

from contingency_planner.environment.forecasts import Forecasts
from contingency_planner.prediction.tracker import Tracks
from contingency_planner.support.arrays import Indices
from contingency_planner.traffic.parameters import Parameters
from contingency_planner.traffic.search.modes import Modes

MOST_M = 2.0
"""Trackers give a huge variance for what they do not know. That must not close every road."""


def widen(modes: Modes, owners: Indices, tracks: Tracks, deviations: float, scale: float) -> None:
    """By so many standard `deviations`: the clearance all round, and the length by what is left.

    A car is mostly less certain along its lane than across it, and so leaves the next lane free.
    `owners` (R,) are the modes' tracks.
    """
    rows, reports = modes.rows, tracks.reports
    for track in set(owners.tolist()):
        if track >= len(reports) or (covariance := reports[track].covariance) is None:
            continue
        cos, sin = math.cos(tracks.yaws[track]), math.sin(tracks.yaws[track])
        axes = np.array([[cos, sin], [-sin, cos]])
        variances = (axes @ covariance * axes).sum(axis=1).clip(0)
        along, across = np.minimum(deviations * np.sqrt(variances), MOST_M * scale).tolist()
        if tracks.on_foot[track]:
            along = across = max(along, across)
        theirs = owners == track
        rows["clearance"][theirs] += across
        rows["half_length"][theirs] += max(along - across, 0.0)


def widen_futures(
    modes: Modes, forecasts: Forecasts, deviations: float, ego: complex, p: Parameters
) -> None:
    """Likewise for the covariances of a predictor's futures."""
    assert forecasts.joint is not None
    rows, chosen = modes.rows, modes.rows["forecast"]
    along, across = np.minimum(deviations * forecasts.joint.deviations[chosen].T, MOST_M * p.scale)
    around = np.where(rows["on_foot"], np.maximum(along, across), across)
    rows["clearance"] += around
    # They are of a later time, so a body must not grow into the ego where that is now.
    gaps = abs(forecasts.places[chosen, 0] - ego) - rows["half_length"] - p.length / 2
    rows["half_length"] += np.minimum(along - around, gaps / 2).clip(0)
