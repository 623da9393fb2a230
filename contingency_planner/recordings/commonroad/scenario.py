"""What all cases of a scenario share: the map, the lights and the recorded traffic."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import shapely

from contingency_planner.agents import Agent
from contingency_planner.arrays import Array
from contingency_planner.errors import InputError
from contingency_planner.maps.formats import document
from contingency_planner.maps.formats.commonroad.lights import Light, read_light
from contingency_planner.maps.formats.commonroad.rules import read_commonroad
from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.maps.road_map import RoadMap
from contingency_planner.recordings.case import MAX_STEPS, Case
from contingency_planner.recordings.commonroad.areas import Areas
from contingency_planner.recordings.commonroad.goals import seconds
from contingency_planner.recordings.commonroad.obstacles import (
    TAGS,
    Obstacle,
    footprint,
    read_obstacle,
)
from contingency_planner.traffic import Route

TIME_STEPS_S = (1e-3, 10.0)
SOLID_LINE_NOTE = "its route leads over a solid line, so it may cross those within its carriageway"
SCENERY_M = 30.0
"""What is fixed, and further than this from the route, is left out."""


@dataclass(frozen=True, eq=False)
class Scenario:
    """It has no `road` if the file has no lanelets."""

    dt: float
    road: RoadMap | None
    areas: Areas
    obstacles: Mapping[str, Obstacle]
    lights: Mapping[str, Light]
    root: Element

    def roads(self) -> Iterator[RoadMap]:
        """Its map, and then as a last resort the same with solid lines that may be crossed."""
        if self.road is not None:
            yield self.road
            yield self._lenient_road

    @cached_property
    def _lenient_road(self) -> RoadMap:
        assert self.road is not None
        road = RoadMap(read_commonroad(self.root, crosses_solid_lines=True))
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
        outlines = [lane.outline for lane in self.road.lanes.values()] if self.road else []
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


@lru_cache(maxsize=1)
def read_scenario(file: str, text: str) -> Scenario:
    """The last one is kept, since a file's cars are often asked for one after another."""
    root = document.parse(file, text, ["commonRoad"])
    with document.inside(f"{file}: not valid CommonRoad"):
        parts = read_commonroad(root)
        dt = document.finite("timeStepSize", root.get("timeStepSize", ""))
        if not TIME_STEPS_S[0] <= dt <= TIME_STEPS_S[1]:
            raise InputError(f"timeStepSize is {dt}")
        obstacles = document.each(root, TAGS, partial(read_obstacle, dt=dt, last_step=MAX_STEPS))
        lights = document.each(root, ["trafficLight"], read_light)
        road = RoadMap(parts) if parts.lanes else None
    if road:
        road.file = Path(file).absolute()
    return Scenario(dt, road, Areas(parts.lanes), obstacles, lights, root)
