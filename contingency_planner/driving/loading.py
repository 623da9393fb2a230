"""From a name, a configuration file or a node's parameters to settings, and to a scenario."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from contingency_planner.driving import jaywalking, overtaking
from contingency_planner.driving.parameter_file import CONFIG, read_parameters
from contingency_planner.driving.scenario import Scenario
from contingency_planner.driving.settings import COMMON, Setting, Settings, checked_settings
from contingency_planner.errors import InputError, require_known

BUILT_IN = {"jaywalking": jaywalking, "overtaking": overtaking}
TRAFFIC = "traffic"
NAMES = (*BUILT_IN, TRAFFIC)
ROS_KEYS = ("use_sim_time", "start_type_description_service", "qos_overrides")
"""Parameters of every node, which may stand in the same file."""


def load_scenario(source: str | Path, overrides: Mapping[str, object] | None = None) -> Scenario:
    """A built-in scenario by name, or that of a configuration file. `overrides` replace keys."""
    settings = load_settings(source, overrides, {n: m.SETTINGS for n, m in BUILT_IN.items()})
    module = BUILT_IN[settings["scenario"]]
    try:
        if settings["simulator.intent"]:
            require_known("hypothesis", settings["simulator.intent"], module.HYPOTHESES)
        return module.build(settings)
    except InputError as error:
        raise _from(source, error) from None


def load_settings(
    source: str | Path,
    overrides: Mapping[str, object] | None,
    declared: Mapping[str, Sequence[Setting]],
) -> Settings:
    """Those of a scenario in `declared`. Its built-in file supplies the keys that are left out."""
    values = {**read_values(source), **(overrides or {})}
    try:
        name = scenario_name(values)
        if name not in declared:
            hint = "open traffic is for replay, demo and the nodes" if name == TRAFFIC else ""
            raise InputError(f"scenario {name!r} does not fit here: {hint or 'choose traffic'}")
        ours = {key: value for key, value in values.items() if key.split(".")[0] not in ROS_KEYS}
        defaults = read_parameters(CONFIG / f"{name}.yaml")
        return checked_settings([*COMMON, *declared[name]], defaults | ours)
    except InputError as error:
        raise _from(source, error) from None


def read_values(source: str | Path) -> dict[str, object]:
    if source in NAMES:
        return {"scenario": source}
    if not Path(source).exists():
        raise InputError(
            f"unknown scenario {str(source)!r}: choose from {', '.join(NAMES)}, "
            "or give the path of a configuration file"
        )
    return read_parameters(Path(source))


def scenario_name(values: Mapping[str, object]) -> str:
    if "scenario" not in values:
        raise InputError(f"the key 'scenario' is missing: choose from {', '.join(NAMES)}")
    require_known("scenario", str(values["scenario"]), NAMES)
    return str(values["scenario"])


def _from(source: str | Path, error: InputError) -> InputError:
    return error if source in NAMES else InputError(f"{source}: {error}")
