"""A plan in open traffic, with all that is needed to test what it promises."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from contingency_planner.environment.forecasts import Forecasts
from contingency_planner.maps.route import Route
from contingency_planner.planning import Plan
from contingency_planner.prediction.surprises import UNKNOWN_CELLS, WORDS
from contingency_planner.support.arrays import Array, Indices, Mask
from contingency_planner.support.records import Record, Records


def ego_name(forecasts: Forecasts) -> str:
    """As a player. It is no agent's id."""
    name = "ego"
    while name in forecasts.ids:
        name += "'"
    return name


@dataclass(frozen=True, eq=False, kw_only=True)
class Forecast:
    """Where an agent goes under one intent. Only `let in` takes notice of the ego.

    Attributes:
        agent: Its id.
        states: (T, 4) x, y, speed and yaw at the plan's times.
        yields: Whether it comes from behind, so that keeping clear is its task and not the ego's.
        future: If it is a predictor's, a number that all those share which come true together.
        branch: The hypothesis whose branch the ego would take under this intent. None if it was
            not planned for, as too unlikely or too far away.
        assumed_by: The hypotheses that take this to be the agent's intent.
    """

    agent: str
    kind: str
    intent: str
    probability: float
    length: float
    width: float
    states: Array
    yields: bool
    future: int | None = None
    branch: str | None = None
    assumed_by: tuple[str, ...] = ()


class Surprise(NamedTuple):
    """Something that may begin at any moment, and that the ego slows for.

    Attributes:
        description: Such as `somebody who may be hidden by van`.
        agent: The id of who it is, or of what hides them. None for a grid's unknown cells.
        x: With `y`, the ego's centre when its nose reaches the place.
        speed: The lowest speed that the search allows on the way there.
        cost: In seconds: the expected harm that is left at that speed, plus the time lost.
    """

    description: str
    agent: str | None
    x: float
    y: float
    speed: float
    cost: float


class Approach(NamedTuple):
    """The search's record of a `path`, and its `nodes` at `distances` as far as its surprise."""

    path: Record
    nodes: Records
    distances: Array


class Assignment(NamedTuple):
    """How the search shared the forecasts out among K branches.

    Attributes:
        searched: (R,) the forecasts that it looked at.
        serving: (R,) the branch that answers each of those.
        assumed: (K, A) each agent's forecast in each branch.
    """

    searched: Indices
    serving: Indices
    assumed: Indices


@dataclass(frozen=True, eq=False, kw_only=True)
class TrafficPlan(Plan):
    """
    Attributes:
        stops: For each branch, poses (R, 3) x, y and yaw from its end to where the ego could rest.
        route: The one that it follows. A map's route is made anew when the ego misses its lane.
        indicator: `left`, `right` or `off`.
        timed_out: Whether a deadline cut the game's solve short.
    """

    stops: Sequence[Array]
    route: Route | None = field(default=None, repr=False)
    indicator: str = "off"
    timed_out: bool = False
    _forecasts: Forecasts = field(repr=False)
    _yields: Mask = field(repr=False)
    _assignment: Assignment | None = field(default=None, repr=False)
    _approach: Approach | None = field(default=None, repr=False)

    @cached_property
    def surprise(self) -> Surprise | None:
        """The costliest within the horizon, on the first branch's path."""
        if self._approach is None:
            return None
        path, nodes, distances = self._approach
        kind = path["surprise"]
        agent = None if kind == UNKNOWN_CELLS else self._forecasts.ids[path["surpriser"]]
        x, y = (float(np.interp(path["meets"], distances, nodes[axis])) for axis in "xy")
        speed, cost = float(nodes["top"].min()), float(path["caution"])
        return Surprise(WORDS[kind].format(agent), agent, x, y, speed, cost)

    @cached_property
    def forecasts(self) -> tuple[Forecast, ...]:
        """Every intent of every agent: what the plan was checked against."""
        own, joint = self._forecasts, self._forecasts.joint
        names = list(self.belief)
        serving, assumed = dict.fromkeys(own.likeliest.tolist(), names[0]), [own.likeliest.tolist()]
        if (given := self._assignment) is not None:
            serving |= zip(given.searched.tolist(), (names[k] for k in given.serving), strict=True)
            assumed = given.assumed.tolist()
        return tuple(
            Forecast(
                agent=own.ids[agent],
                kind=own.kinds[agent],
                intent=own.intents[index],
                probability=float(own.probabilities[index]),
                length=float(own.sizes[agent, 0]),
                width=float(own.sizes[agent, 1]),
                states=own.states[index],
                yields=bool(self._yields[index]),
                future=int(joint.leads[index]) if joint and joint.is_given[index] else None,
                branch=serving.get(index),
                assumed_by=tuple(
                    name for name, row in zip(names, assumed, strict=True) if row[agent] == index
                ),
            )
            for index, agent in enumerate(own.owners.tolist())
        )
