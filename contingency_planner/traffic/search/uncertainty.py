"""More room for an agent whose place is uncertain."""

import math

import numpy as np

from contingency_planner.prediction.tracker import Tracks
from contingency_planner.traffic.search.modes import Modes

MOST_M = 2.0
"""Trackers give a huge variance for what they do not know. That must not close every road."""


def widen(modes: Modes, tracks: Tracks, deviations: float, scale: float) -> None:
    """By so many standard `deviations`: the clearance all round, and the length by what is left.

    A car is mostly less certain along its lane than across it, and so leaves the next lane free.
    """
    rows, reports = modes.rows, tracks.reports
    for track in set(rows["agent"].tolist()):
        if track >= len(reports) or (covariance := reports[track].covariance) is None:
            continue
        cos, sin = math.cos(tracks.yaws[track]), math.sin(tracks.yaws[track])
        axes = np.array([[cos, sin], [-sin, cos]])
        variances = (axes @ covariance * axes).sum(axis=1).clip(0)
        along, across = np.minimum(deviations * np.sqrt(variances), MOST_M * scale).tolist()
        if tracks.on_foot[track]:
            along = across = max(along, across)
        theirs = rows["agent"] == track
        rows["clearance"][theirs] += across
        rows["half_length"][theirs] += max(along - across, 0.0)
