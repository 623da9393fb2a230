"""What the labels of the usual data sets mean, as kinds of agent.

They are those of Argoverse, CommonRoad, INTERACTION, KITTI, NGSIM, nuPlan, nuScenes, Waymo, and
inD and its relatives. Numbers are not among them: 1 is a motorcycle in NGSIM, and a car in Waymo.
"""

import re
from collections.abc import Mapping
from functools import lru_cache

from contingency_planner.environment.agents import KINDS
from contingency_planner.support.errors import InputError, require_known

LABELS = {
    "pedestrian": """
        pedestrian ped person people human walker adult child pedestrian/bicycle person_sitting
        construction_worker police_officer official_signaler stroller wheelchair animal dog
        human.pedestrian human.pedestrian.adult human.pedestrian.child human.pedestrian.stroller
        human.pedestrian.construction_worker human.pedestrian.police_officer
        human.pedestrian.wheelchair human.pedestrian.personal_mobility personal_mobility
    """,
    "cyclist": """
        cyclist bicycle bicyclist bike biker tricycle rider wheeled_rider wheeled_device e-bike
        e-scooter skater vehicle.bicycle
    """,
    "motorcycle": "motorcycle motorcyclist motorbike moped scooter vehicle.motorcycle",
    "car": """
        car vehicle auto automobile passenger_car regular_vehicle van suv pickup taxi av ego
        parked_vehicle priority_vehicle emergency_vehicle vehicle.car vehicle.ego
        vehicle.emergency.police
    """,
    "truck": """
        truck lorry bus coach truck_bus trailer tram train large_vehicle box_truck truck_cab
        school_bus articulated_bus vehicular_trailer railed_vehicle construction_vehicle
        vehicle.truck vehicle.trailer vehicle.bus vehicle.bus.bendy vehicle.bus.rigid
        vehicle.construction vehicle.emergency.ambulance
    """,
    "obstacle": """
        obstacle static background construction cone traffic_cone construction_cone barrier bollard
        construction_barrel debris sign stop_sign czone_sign mobile_pedestrian_crossing_sign
        message_board_trailer traffic_light_trailer riderless_bicycle generic_object
        construction_zone road_boundary building pillar median median_strip
        movable_object.barrier movable_object.debris movable_object.pushable_pullable
        movable_object.trafficcone static_object.bicycle_rack
    """,
}
UNCLASSIFIED = ("", "unknown", "other", "others", "unset", "misc")
"""By these, a data set says that it does not know the kind either."""


@lru_cache(maxsize=4096)
def _plain(label: str) -> str:
    """The same for `TYPE_TRAFFIC_CONE`, `Traffic cone` and `trafficCone`."""
    return re.sub(r"^type_|(?<=[a-z])[\s_-]+", "", label.strip().lower())


KIND_BY_LABEL = {_plain(own): kind for kind, labels in LABELS.items() for own in labels.split()}


def vocabulary(kinds: Mapping[str, str]) -> dict[str, str]:
    """The usual labels, and a user's own `kinds` by label, which go first."""
    for kind in kinds.values():
        require_known("kind of agent", kind, KINDS)
    return KIND_BY_LABEL | {_plain(str(label)): kind for label, kind in kinds.items()}


def kind_labelled(label: str, known: Mapping[str, str] = KIND_BY_LABEL) -> str | None:
    """None for an agent that the recording has not classified."""
    kind = known.get(_plain(label))
    if kind is None and _plain(label) not in UNCLASSIFIED:
        raise InputError(f"the type {label[:40]!r} is not known")
    return kind


def parse_kinds(text: str) -> dict[str, str]:
    """From `1=motorcycle,2=car`."""
    kinds: dict[str, str] = {}
    for pair in filter(str.strip, text.split(",")):
        label, equals, kind = (part.strip() for part in pair.rpartition("="))
        if not equals:
            raise InputError(f"--kinds {pair[:40]!r}: write it as in 1=motorcycle,2=car")
        require_known("kind of agent", kind, KINDS)
        if kinds.setdefault(label, kind) != kind:
            raise InputError(f"--kinds gives {label} twice")
    return kinds
