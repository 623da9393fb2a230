"""From a name, a configuration file or a node's parameters to checked settings."""

from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import TypeAlias

from contingency_planner.settings.keys import COMMON, Setting, Settings, checked_settings
from contingency_planner.settings.parameter_file import read_parameters, require_read
from contingency_planner.settings.vehicle_info import without_vehicle_info
from contingency_planner.support.errors import InputError, require_known
from contingency_planner.support.plugins import is_plugin
from contingency_planner.support.resources import CONFIG, TOWN

TRAFFIC = "traffic"
NAMES = ("jaywalking", "overtaking", TRAFFIC)
"""The built-in scenarios. Each has a file in config/."""
ROS_KEYS = ("use_sim_time", "start_type_description_service", "qos_overrides")
"""Parameters of every node, which may stand in the same file."""
OwnSettings: TypeAlias = Callable[[str, Mapping[str, object]], Settings]
"""Takes the name of a user's scenario, and the values given for it."""


def load_settings(
    source: str | Path,
    overrides: Mapping[str, object] | None,
    declared: Mapping[str, Sequence[Setting]],
    own: OwnSettings | None = None,
) -> Settings:
    """Those of a scenario in `declared`. Its built-in file supplies the keys that are left out."""
    values = {**read_values(source), **(overrides or {})}
    if source not in (*NAMES, TOWN) and Path(source).is_file():
        require_read(Path(source), {own.name for own in chain(COMMON, *declared.values())})
    ours = {key: value for key, value in values.items() if key.split(".")[0] not in ROS_KEYS}
    try:
        ours = without_vehicle_info(ours, convert=values.get("scenario") == TRAFFIC)
        if is_plugin(name := scenario_name(values)) and own is not None:
            return own(name, ours)
        if name not in declared:
            hint = "open traffic is for replay, demo and the nodes" if name == TRAFFIC else ""
            raise InputError(f"scenario {name!r} does not fit here: {hint or 'choose traffic'}")
        defaults = read_parameters(CONFIG / f"{name}.yaml")
        if name == TRAFFIC and "vehicle.max_speed" in ours:
            # Who gives a vehicle's range of speeds gets no other: it may be blind behind.
            defaults = defaults | {"vehicle.max_reverse_speed": 0.0}
        return checked_settings([*COMMON, *declared[name]], defaults | ours)
    except InputError as error:
        raise from_source(source, error) from None


def read_values(source: str | Path) -> dict[str, object]:
    if source == TOWN:
        return read_parameters(CONFIG / f"{TOWN}.yaml")
    if source in NAMES or (is_plugin(source) and not Path(source).exists()):
        return {"scenario": source}
    if Path(source).suffix == ".py":
        raise InputError(f"{source}: name the scenario in it, as in {source}:scenario")
    if not Path(source).exists():
        raise InputError(
            f"unknown scenario {str(source)!r}: choose from {', '.join(NAMES)}, "
            "or give the path of a configuration file"
        )
    return read_parameters(Path(source))


def scenario_name(values: Mapping[str, object]) -> str:
    if "scenario" not in values:
        raise InputError(f"the key 'scenario' is missing: choose from {', '.join(NAMES)}")
    if not is_plugin(values["scenario"]):
        require_known("scenario", str(values["scenario"]), NAMES)
    return str(values["scenario"])


def from_source(source: str | Path, error: InputError) -> InputError:
    return error if source in NAMES or is_plugin(source) else InputError(f"{source}: {error}")
