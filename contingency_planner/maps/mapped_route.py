"""A route that knows its map, and the lanes that it runs along."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from contingency_planner.maps.route import Route

if TYPE_CHECKING:
    from contingency_planner.maps.road_map import RoadMap

KERB_M = 0.35


class Leg(NamedTuple):
    """The route is on `lane` from `start` to `end`, which are those of the whole lane.

    It has come over from the lanes `changed`, which lie beside it.
    """

    lane: str
    start: float
    end: float
    changed: Sequence[str] = ()


class Journey(NamedTuple):
    """What a route was made for.

    Attributes:
        size: The vehicle's length and width.
        beyond: None if the route ends at the goal. Otherwise it passes through, and runs on to the
            end of these lanes, which follow the goal's own.
        kerb_m: In a corner too tight for it, the ego may be this far over the kerb and not stuck.
    """

    road: "RoadMap"
    goal: tuple[float, float]
    size: tuple[float, float]
    beyond: tuple[str, ...] | None = None
    kerb_m: float = KERB_M


class MappedRoute(Route):
    """It is never a lap, even if it ends where it began."""

    _may_be_lap = False
    legs: Sequence[Leg]
    journey: Journey

    @property
    def lanes(self) -> list[str]:
        """The ids of its lanes, in order. A lane change has both of its lanes."""
        return [name for leg in self.legs for name in (*leg.changed, leg.lane)]

    @property
    def legs_to_goal(self) -> Sequence[Leg]:
        return self.legs[: len(self.legs) - len(self.journey.beyond or ())]

    def replacing(self, old: Route) -> "MappedRoute":
        """Itself, now with the `Goal`, the open end and the cruise speed of the `old` route."""
        self.goal, self.open_ended, self.cruise_speed = old.goal, old.open_ended, old.cruise_speed
        return self
