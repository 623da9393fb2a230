"""What all cases of a CommonRoad file share."""

from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from xml.etree.ElementTree import Element

from contingency_planner.maps.formats import document
from contingency_planner.maps.formats.commonroad.lights import read_light
from contingency_planner.maps.formats.commonroad.rules import read_commonroad
from contingency_planner.maps.road_map import RoadMap
from contingency_planner.recordings.case import MAX_STEPS
from contingency_planner.recordings.commonroad.obstacles import TAGS, read_obstacle
from contingency_planner.recordings.mapped.areas import Areas
from contingency_planner.recordings.mapped.traffic import MappedTraffic
from contingency_planner.support.errors import InputError

TIME_STEPS_S = (1e-3, 10.0)


@dataclass(frozen=True, eq=False)
class Scenario(MappedTraffic):
    root: Element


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
    lenient = partial(read_commonroad, root, crosses_solid_lines=True)
    return Scenario(dt, road, Areas(parts), obstacles, lights, lenient, root)
