"""From a name, a configuration file or a node's parameters to a scenario."""

from collections.abc import Mapping
from pathlib import Path

from contingency_planner.driving import jaywalking, overtaking
from contingency_planner.driving.parameter_file import CONFIG, read_parameters
from contingency_planner.driving.scenario import Scenario
from contingency_planner.driving.settings import COMMON, checked_settings
from contingency_planner.errors import InputError, require_known

BUILT_IN = {"jaywalking": jaywalking, "overtaking": overtaking}
ROS_KEYS = ("use_sim_time", "start_type_description_service", "qos_overrides")
"""Parameters of every node, which may stand in the same file."""


def load_scenario(source: str | Path, overrides: Mapping[str, object] | None = None) -> Scenario:
    """A built-in scenario by name, or that of a configuration file. `overrides` replace keys."""
    if source in BUILT_IN:
        return scenario_from({"scenario": source, **(overrides or {})})
    if not Path(source).exists():
        raise InputError(
            f"unknown scenario {str(source)!r}: choose from {', '.join(BUILT_IN)}, "
            "or give the path of a configuration file"
        )
    values = read_parameters(Path(source))
    try:
        return scenario_from({**values, **(overrides or {})})
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def scenario_from(values: Mapping[str, object]) -> Scenario:
    """The scenario that `values` name. Its built-in file supplies the keys that they leave out."""
    if "scenario" not in values:
        raise InputError(f"the key 'scenario' is missing: choose from {', '.join(BUILT_IN)}")
    name = str(values["scenario"])
    require_known("scenario", name, BUILT_IN)
    module = BUILT_IN[name]
    ours = {key: value for key, value in values.items() if key.split(".")[0] not in ROS_KEYS}
    defaults = read_parameters(CONFIG / f"{name}.yaml")
    settings = checked_settings([*COMMON, *module.SETTINGS], defaults | ours)
    if settings["simulator.intent"]:
        require_known("hypothesis", settings["simulator.intent"], module.HYPOTHESES)
    return module.build(settings)
