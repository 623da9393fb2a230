"""A plan in open traffic, with all that is needed to test what it promises."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from contingency_planner.arrays import Array, Mask
from contingency_planner.forecasts import Forecasts
from contingency_planner.maps.route import Route
from contingency_planner.planning import Plan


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

    @cached_property
    def forecasts(self) -> tuple[Forecast, ...]:
        """Every intent of every agent: what the plan was checked against."""
        own, joint = self._forecasts, self._forecasts.joint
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
            )
            for index, agent in enumerate(own.owners.tolist())
        )
