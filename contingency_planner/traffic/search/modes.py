"""The forecasts that the search looks at, as rows for compiled loops."""

import math
from typing import NamedTuple

import numpy as np

from contingency_planner.environment.forecasts import Forecasts
from contingency_planner.jit import compiled
from contingency_planner.support.arrays import Array, Indices, Mask
from contingency_planner.support.records import Records, record_type
from contingency_planner.traffic.parameters import Parameters

MODE = record_type(
    forecast=np.intp,
    agent=np.intp,
    likeliest=np.intp,
    scenario=np.intp,
    group=np.intp,
    **dict.fromkeys(("probability", "weight", "half_length", "half_width", "clearance"), float),
    **dict.fromkeys(("is_person", "on_foot", "yields", "stands", "answers"), bool),
)
"""`likeliest` is the row of its agent's likeliest mode. One that `yields` comes from behind, and
brakes for the ego. One that `answers` is true only if the ego asks.

The modes of a joint future are one `scenario`, which is the first of their rows. That row has the
`weight` of the `probability`, and the others none. Scenarios of one `group` rule each other out."""
POSE = record_type(**dict.fromkeys(("x", "y", "speed", "cos", "sin"), float))
STILL_M = 0.1
WANDERING_MPS = 15.0
"""Drivers wander in their lanes. Who goes the ego's way at this speed gets twice the clearance.
With oncoming traffic, the ego cannot choose to wait for more room."""


class Modes(NamedTuple):
    """R `rows`, and their `poses` (R, X) at the clock's times."""

    rows: Records
    poses: Records


def modes_of(
    forecasts: Forecasts, chosen: Indices, yields: Mask, heading: float, p: Parameters
) -> Modes:
    """With each of the `chosen`, its agent's likeliest forecast must be chosen too.

    `heading` is the ego's.
    """
    modes = Modes(
        np.zeros(len(chosen), MODE),
        np.empty((len(chosen), forecasts.states.shape[1] + forecasts.tail.shape[1]), POSE),
    )
    traits = forecasts.probabilities, forecasts.halves, forecasts.is_person, forecasts.on_foot
    _gather(
        modes,
        chosen,
        forecasts.owners,
        *traits,
        yields,
        forecasts.states,
        forecasts.tail,
        heading,
        p,
    )
    if len(forecasts.answers):
        modes.rows["answers"] = forecasts.answers[chosen]
    return modes


def tie_futures(modes: Modes, forecasts: Forecasts) -> None:
    """Makes one scenario of the modes of each of a predictor's futures."""
    assert forecasts.joint is not None
    rows, leads = modes.rows, forecasts.joint.leads[modes.rows["forecast"]]
    _, firsts, futures = np.unique(leads, return_index=True, return_inverse=True)
    rows["scenario"], rows["group"] = firsts[futures], forecasts.owners[leads]
    rows["weight"] *= rows["scenario"] == np.arange(len(rows))


def side_by_side(*parts: Modes) -> Modes:
    """All their rows, each as if it were the one mode of an agent of its own."""
    count, first = sum(len(own.rows) for own in parts), 0
    whole = Modes(np.empty(count, MODE), np.empty((count, parts[0].poses.shape[1]), POSE))
    for rows, poses in parts:
        whole.rows[first : first + len(rows)], whole.poses[first : first + len(rows)] = rows, poses
        first += len(rows)
    whole.rows["likeliest"] = np.arange(count)
    return whole


@compiled
def _gather(
    modes: Modes,
    chosen: Indices,
    owners: Indices,
    probabilities: Array,
    halves: Array,
    is_person: Mask,
    on_foot: Mask,
    yields: Mask,
    states: Array,
    tail: Array,
    heading: float,
    p: Parameters,
) -> None:
    horizon, likeliest = states.shape[1], 0
    for r, index in enumerate(chosen):
        row = modes.rows[r]
        if owners[index] != owners[chosen[likeliest]]:
            likeliest = r
        row.forecast, row.agent, row.likeliest = index, owners[index], likeliest
        row.probability, row.yields, row.stands = probabilities[index], yields[index], True
        row.scenario, row.group, row.weight = r, row.agent, row.probability
        row.half_length, row.half_width = halves[index, 0], halves[index, 1]
        row.is_person, row.on_foot = is_person[index], on_foot[index]
        along = states[index, 0, 2] * math.cos(states[index, 0, 3] - heading)
        wandering = min(max(along, 0.0) / (WANDERING_MPS * p.root), 1.0)
        row.clearance = (
            p.clearance_person if row.is_person else p.clearance_vehicle * (1 + wandering)
        )
        yaw, cos, sin = 0.0, 1.0, 0.0
        for t in range(modes.poses.shape[1]):
            state = states[index, t] if t < horizon else tail[index, t - horizon]
            if state[3] != yaw:
                yaw, cos, sin = state[3], math.cos(state[3]), math.sin(state[3])
            pose, first = modes.poses[r, t], modes.poses[r, 0]
            pose.x, pose.y, pose.speed, pose.cos, pose.sin = state[0], state[1], state[2], cos, sin
            if t < horizon and abs(pose.x - first.x) + abs(pose.y - first.y) > STILL_M * p.scale:
                row.stands = False
