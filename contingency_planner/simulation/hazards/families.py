"""The families of scenes by name."""

from collections.abc import Callable, Iterator, Mapping

from contingency_planner.simulation.hazards import (
    encounters,
    field_cases,
    interplan,
    meetings,
    negotiation,
    occlusion,
)
from contingency_planner.simulation.hazards.crowd import crowd
from contingency_planner.simulation.hazards.family import BOTH, ONLY_CALM, Family
from contingency_planner.simulation.hazards.merge import merge
from contingency_planner.simulation.hazards.ncap import ncap_scenes
from contingency_planner.simulation.hazards.r157 import r157_scenes
from contingency_planner.simulation.scenes.actors import Size
from contingency_planner.simulation.scenes.scene import Scene

GROUPS: Mapping[str, Mapping[str, Family]] = {
    "hazards": {
        "kerb": Family(encounters.kerb, BOTH),
        "pavement": Family(encounters.pavement, ONLY_CALM),
        "side-road": Family(encounters.side_road, BOTH),
        "hidden": Family(encounters.hidden, BOTH),
        "crowd": Family(crowd, ONLY_CALM),
        "merge": Family(merge, ONLY_CALM),
        "cut-in": Family(encounters.cut_in, BOTH),
        "left-turn": Family(encounters.turn, BOTH),
        "cyclist": Family(encounters.cyclist, BOTH),
        "narrowing": Family(encounters.narrowing, BOTH),
    },
    "field-cases": field_cases.FAMILIES,
    "negotiation": negotiation.FAMILIES,
    "meetings": meetings.FAMILIES,
    "occlusion": occlusion.FAMILIES,
    "interplan": interplan.FAMILIES,
}
DRAWN = {name: own for group in GROUPS.values() for name, own in group.items()}
LISTED: Mapping[str, Callable[[Size], Iterator[Scene]]] = {"ncap": ncap_scenes, "r157": r157_scenes}
"""Fixed lists of scenes, for an ego of some size."""
