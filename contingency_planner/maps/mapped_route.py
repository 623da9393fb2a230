"""A route that knows its map, and the lanes that it runs along."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from contingency_planner.maps.route import Route
from contingency_planner.maps.routing import Place, Router
from contingency_planner.maps.rule_map import RuleMap
from contingency_planner.maps.yard import Pose, Yard
from contingency_planner.support.arrays import Array, Points

if TYPE_CHECKING:
    from contingency_planner.maps.surface import Surface  # It needs an extra.

KERB_M = 0.35
PAST_THE_GOAL_M = 0.2
"""A route ends this far beyond the nose of an ego whose centre is at the goal."""


class Leg(NamedTuple):
    """The route is on `lane` from `start` to `end`, which are those of the whole lane.

    It has come over from the lanes `changed`, which lie beside it.
    """

    lane: str
    start: float
    end: float
    changed: Sequence[str] = ()


class Pull(NamedTuple):
    """Between these stations the ego moves to a `side`: over to its goal, or out into its lane."""

    side: str
    begins: float
    ends: float


class Journey(NamedTuple):
    """What a route was made for.

    Attributes:
        size: The vehicle's length and width.
        beyond: None if the route ends at the goal. Otherwise it passes through, and runs on to the
            end of these lanes, which follow the goal's own.
        kerb_m: In a corner too tight for it, the ego may be this far over the kerb and not stuck.
        shoulder: The lane that the goal is on, if that is a shoulder.
        parked: The four corners of each thing that is known to stand on that shoulder.
        bay: The pose to park in, if the line cannot lead there. It then ends shortly before it.
    """

    road: "RoutingMap"
    goal: tuple[float, float]
    size: tuple[float, float]
    beyond: tuple[str, ...] | None = None
    kerb_m: float = KERB_M
    shoulder: str = ""
    parked: Sequence[Points] = ()
    bay: Pose | None = None


class MappedRoute(Route):
    """It is never a lap, even if it ends where it began."""

    _may_be_lap = False
    legs: Sequence[Leg]
    journey: Journey
    pull_out: Pull | None = None
    pull_over: Pull | None = None

    @property
    def stop(self) -> float:
        """The station of the ego's centre at its end."""
        return float(self.length - self.journey.size[0] / 2 - PAST_THE_GOAL_M)

    @property
    def last_pose(self) -> Pose:
        """In which the ego is to stand in the end."""
        return self.journey.bay or Pose(
            self.path.place_at(self.stop), self.path.heading_at(self.stop)
        )

    @property
    def lanes(self) -> list[str]:
        """The ids of its lanes, in order. A lane change has both of its lanes."""
        return [name for leg in self.legs for name in (*leg.changed, leg.lane)]

    @property
    def legs_to_goal(self) -> Sequence[Leg]:
        return self.legs[: len(self.legs) - len(self.journey.beyond or ())]

    def chain_from(self, index: int) -> list[str]:
        """The ids of its lanes from a leg on, up to the goal."""
        return [name for leg in self.legs_to_goal[index:] for name in (*leg.changed, leg.lane)]

    def replacing(self, old: Route) -> "MappedRoute":
        """Itself, now with the `Goal`, yard, open end and cruise speed of the `old` route."""
        self.goal, self.open_ended, self.cruise_speed = old.goal, old.open_ended, old.cruise_speed
        self.yard = self.yard or old.yard
        return self


class RoutingMap(RuleMap, ABC):
    """What a route asks of the map that made it. `RoadMap` has the methods' descriptions.

    Attributes:
        shoulders: By the id of each, that of the lane from which a car pulls over onto it.
    """

    router: Router
    paved: Sequence[Array]
    shoulders: dict[str, str]
    surface: "Surface"
    junctions: "Surface"
    shoulder_surface: "Surface"

    @property
    @abstractmethod
    def car_surface(self) -> "Surface": ...

    @abstractmethod
    def place(self, name: str, x: float, y: float) -> Place: ...

    @abstractmethod
    def is_on_shoulder(self, place: complex) -> bool: ...

    @abstractmethod
    def yard_at_end(self, route: MappedRoute) -> Yard | None: ...

    @abstractmethod
    def route_again(self, start: Sequence[float], route: MappedRoute) -> MappedRoute: ...

    @abstractmethod
    def route_on(self, start: Sequence[float], route: MappedRoute) -> MappedRoute: ...

    @abstractmethod
    def route_over(
        self,
        chain: Sequence[str],
        start: complex,
        route: MappedRoute,
        journey: Journey | None = None,
    ) -> MappedRoute: ...
