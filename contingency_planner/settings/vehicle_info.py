"""Autoware's vehicle parameters, which its launch files set on every node, as our keys."""

from collections.abc import Mapping

from contingency_planner.settings.keys import Setting
from contingency_planner.support.errors import InputError

SPANS = {
    "vehicle.length": ("wheel_base", "front_overhang", "rear_overhang"),
    "vehicle.width": ("wheel_tread", "left_overhang", "right_overhang"),
}
SAME = {"vehicle.wheelbase": "wheel_base", "vehicle.max_steering": "max_steer_angle"}
UNUSED = ("wheel_radius", "wheel_width", "vehicle_height")
VEHICLE_INFO = frozenset([*UNUSED, *SAME.values(), *(n for own in SPANS.values() for n in own)])


def without_vehicle_info(values: Mapping[str, object], *, convert: bool) -> dict[str, object]:
    """With `convert`, they take the place of our keys for the same things."""
    ours = {key: value for key, value in values.items() if key not in VEHICLE_INFO}
    if not convert:
        return ours
    given = {
        key: Setting(key, "", minimum=0, maximum=100).checked(values[key])
        for key in values.keys() & VEHICLE_INFO
    }
    for names in SPANS.values():
        missing = [name for name in names if name not in given]
        if missing and given.keys() & set(names) - set(SAME.values()):
            raise InputError(f"{', '.join(names)} go together, and {missing[0]} is missing")
    if "front_overhang" in given:
        base, front, rear = (given[name] for name in SPANS["vehicle.length"])
        ours |= {"vehicle.length": base + front + rear, "vehicle.centre_offset": (front - rear) / 2}
    if "wheel_tread" in given:  # Our footprint is even about the vehicle's axis.
        tread, *overhangs = (given[name] for name in SPANS["vehicle.width"])
        ours["vehicle.width"] = tread + 2 * max(overhangs)
    return ours | {key: given[name] for key, name in SAME.items() if name in given}
