"""One drive through recorded traffic."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from contingency_planner.arrays import Array
from contingency_planner.traffic import Agent, Ego, LaneMap, Route


@dataclass(frozen=True, eq=False, kw_only=True)
class Case:
    """The ego sets out from `start` at the first of `times`, which are on the recording's clock.

    Attributes:
        agents: At each time, those that are there. Nothing in them comes from a later time.
        size: The ego's length and width, if the recording sets them.
        at_goal: Takes the index of a time, and the ego.
        ends_at_goal: Whether the case is over once the ego is there.
        on_road: Takes the corners (4, 2) of the ego. None if there is no map.
        outlines: Polygons (n, 2) of the road, for drawing.
        human_distance: How far the driver whom the ego replaces went.
    """

    name: str
    times: Sequence[float]
    agents: Sequence[Sequence[Agent]]
    start: Ego
    route: Route
    at_goal: Callable[[int, Ego], bool]
    ends_at_goal: bool = False
    size: tuple[float, float] | None = None
    lanes: LaneMap | None = None
    on_road: Callable[[Array], bool] | None = None
    outlines: Sequence[Array] = ()
    human_distance: float | None = None
