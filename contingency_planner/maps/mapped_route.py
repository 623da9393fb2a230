"""A route that knows its map, and the lanes that it runs along."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from contingency_planner.maps.route import Route

if TYPE_CHECKING:
    from contingency_planner.maps.road_map import RoadMap


class Leg(NamedTuple):
    """The route is on `lane` from `start` to `end`, which are those of the whole lane.

    It has come over from the lanes `changed`, which lie beside it.
    """

    lane: str
    start: float
    end: float
    changed: Sequence[str] = ()


class Journey(NamedTuple):
    """What a route was made for. `size` is the vehicle's length and width."""

    road: "RoadMap"
    goal: tuple[float, float]
    size: tuple[float, float]


class MappedRoute(Route):
    """It ends at its goal, even if that is where it began."""

    _may_be_lap = False
    legs: Sequence[Leg]
    journey: Journey

    @property
    def lanes(self) -> list[str]:
        """The ids of its lanes, in order. A lane change has both of its lanes."""
        return [name for leg in self.legs for name in (*leg.changed, leg.lane)]
