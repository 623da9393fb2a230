"""One drive through recorded traffic."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from contingency_planner.maps.paths import Path
from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import InputError
from contingency_planner.traffic import Agent, Ego, LaneMap, Route

MAX_STEPS = 100_000
USUAL_EGO, EVERY_CAR = "ego", "all"
"""As the ego of a CommonRoad file: that of each planning problem, and each recorded car in turn."""
GOAL_KINDS = ("place", "motion", "time")
"""A goal has a place, or else a speed or a heading, or else only a time. Hardest first."""


class UnfitEgoError(InputError):
    """A recorded road user cannot serve as the ego, though nothing is wrong with the file."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Case:
    """The ego sets out from `start` at the first of `times`, which are on the recording's clock.

    Attributes:
        agents: At each time, those that are there. Nothing in them comes from a later time,
            except where they are interpolated between a table's sparse rows.
        size: The ego's length and width, if the recording sets them.
        at_goal: Takes the index of a time, and the ego.
        goal_kind: One of `GOAL_KINDS`.
        goal_errors: For each way of meeting the goal, a function of a time and the ego that gives
            by how much `place`, `time`, `speed` and `heading` fail. With none, the goal is the
            route's end.
        ends_at_goal: Whether the case is over once the ego is there.
        signals: At each time, the state of each signal. Empty if there are none.
        on_road: Takes the corners (4, 2) of the ego. None if there is no map.
        outlines: Polygons (n, 2) of the road, for drawing.
        human: At each time, the driver whom the ego replaces, if it is scored against them.
        human_distance: How far the driver whom the ego replaces went.
        still_from: The index of the time from which no agent moves, comes or goes, if the case
            is to end once the ego stands for good too.
        occupancy_sets: For agents whose place is only estimated, and by the index of a time, the
            Shapely region in which the body may be.
        notes: What is odd about the case, for the report.
    """

    name: str
    times: Sequence[float]
    agents: Sequence[Sequence[Agent]]
    start: Ego
    route: Route
    at_goal: Callable[[int, Ego], bool]
    goal_kind: str = "place"
    goal_errors: Sequence[Callable[[float, Ego], Mapping[str, float]]] = ()
    ends_at_goal: bool = False
    size: tuple[float, float] | None = None
    lanes: LaneMap | None = None
    signals: Sequence[Mapping[str, str]] = ()
    on_road: Callable[[Array], bool] | None = None
    outlines: Sequence[Array] = ()
    human: Sequence[Ego] = ()
    human_distance: float | None = None
    still_from: int | None = None
    occupancy_sets: Mapping[str, Mapping[int, Any]] = field(default_factory=dict)
    notes: Sequence[str] = ()


def short_of(path: Path, end: float, _: float, ego: Ego) -> dict[str, float]:
    """The errors of a goal that is to get as far as the station `end`, at any time."""
    short_m = end - float(path.locate([ego.x, ego.y])[0])
    return {"place": short_m} if short_m > 0 else {}


def cause_of(error: Exception) -> str:
    """What ended a case. An error that nobody foresaw is named by its type, too."""
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
