"""What all cases of a scenario share: the map, the lights and the recorded traffic."""

import cmath
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from contingency_planner.environment.agents import Agent
from contingency_planner.maps.formats.commonroad.lights import Light
from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.maps.parts import Parts
from contingency_planner.maps.road_map import RoadMap
from contingency_planner.recordings.case import Case
from contingency_planner.recordings.mapped.areas import Areas, Region
from contingency_planner.support.arrays import Array
from contingency_planner.traffic import Route

SOLID_LINE_NOTE = "its route leads over a solid line, so it may cross those within its carriageway"
SCENERY_M = 30.0
"""What is fixed, and further than this from the route, is left out."""


@dataclass(eq=False)
class Obstacle:
    """
    Attributes:
        fixed: What is there at every step.
        moving: What is there, by step.
        sets: By step, where its body may be, if the file gives only that.
    """

    name: str
    fixed: Sequence[Agent] = ()
    moving: dict[int, list[Agent]] = field(default_factory=dict)
    sets: dict[int, Region] = field(default_factory=dict)


def seconds(step: float, dt: float) -> float:
    """Rounded, so that the times of steps and of goals compare equal."""
    return round(step * dt, 9)


def footprint(agent: Agent) -> Region:
    corners = np.array([1, -1, -1, 1]) * agent.length + 1j * np.array([1, 1, -1, -1]) * agent.width
    placed = complex(agent.x, agent.y) + corners / 2 * cmath.rect(1, agent.yaw)
    return shapely.Polygon(np.column_stack([placed.real, placed.imag]))


@dataclass(frozen=True, eq=False)
class MappedTraffic:
    """It has no `road` if the file has no lanes.

    `lenient_parts` reads the map again, with solid lines that may be crossed.
    """

    dt: float
    road: RoadMap | None
    areas: Areas
    obstacles: Mapping[str, Obstacle]
    lights: Mapping[str, Light]
    lenient_parts: Callable[[], Parts]

    def roads(self) -> Iterator[RoadMap]:
        """Its map, and then as a last resort the same with solid lines that may be crossed."""
        if self.road is not None:
            yield self.road
            yield self._lenient_road

    @cached_property
    def _lenient_road(self) -> RoadMap:
        assert self.road is not None
        road = RoadMap(self.lenient_parts())
        road.file = self.road.file
        return road

    def case(
        self,
        steps: range,
        route: Route,
        others: Sequence[Obstacle],
        note: str = "",
        **fields: Any,
    ) -> Case:
        """A drive along `route` among `others`. The `fields` say who drives, and to what goal."""
        road = route.journey.road if isinstance(route, MappedRoute) else self.road
        line, ground = shapely.LineString(route.line), self.areas.whole
        outlines = [*road.paved, *(lane.outline for lane in road.lanes.values())] if road else []
        if (yard := route.yard) is not None:
            outlines.insert(0, shapely.get_coordinates(yard.ground.shape))
            line, ground = (own.union(yard.ground.shape) for own in (line, ground))
        fixed = [a for own in others for a in own.fixed if line.distance(footprint(a)) < SCENERY_M]
        movers = [own for own in others if own.moving]
        last_move = max((max(own.moving) for own in movers), default=-1)

        def agents_at(step: int) -> list[Agent]:
            if step > last_move:
                return fixed
            return [agent for own in movers for agent in own.moving.get(step, ())] + fixed

        def on_road(corners: Array) -> bool:
            return bool(ground.contains(shapely.Polygon(corners)))

        return Case(
            times=[seconds(step, self.dt) for step in steps],
            agents=[agents_at(step) for step in steps],
            route=route,
            lanes=road,
            signals=[{n: own.state(step) for n, own in self.lights.items()} for step in steps],
            on_road=on_road if isinstance(route, MappedRoute) else None,
            outlines=outlines,
            still_from=max(last_move + 1 - steps.start, 0),
            occupancy_sets={
                own.name: {step - steps.start: region for step, region in own.sets.items()}
                for own in others
                if own.sets
            },
            notes=[own for own in (note, SOLID_LINE_NOTE * (road is not self.road)) if own],
            **fields,
        )
