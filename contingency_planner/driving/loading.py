"""From a name, a configuration file or a node's parameters to settings, and to a scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from contingency_planner.driving import jaywalking, overtaking
from contingency_planner.driving.parameter_file import read_parameters
from contingency_planner.driving.scenario import Scenario, start_settings
from contingency_planner.driving.settings import COMMON, Setting, Settings, checked_settings
from contingency_planner.errors import InputError, require_known
from contingency_planner.plugins import is_plugin, load_plugin
from contingency_planner.resources import CONFIG

BUILT_IN = {"jaywalking": jaywalking, "overtaking": overtaking}
TRAFFIC = "traffic"
NAMES = (*BUILT_IN, TRAFFIC)
ROS_KEYS = ("use_sim_time", "start_type_description_service", "qos_overrides")
"""Parameters of every node, which may stand in the same file."""


def load_scenario(source: str | Path, overrides: Mapping[str, object] | None = None) -> Scenario:
    """A built-in scenario, a configuration file's, or `file.py:name`. `overrides` replace keys."""
    settings = load_settings(source, overrides, {n: m.SETTINGS for n, m in BUILT_IN.items()})
    name = settings["scenario"]
    try:
        scenario = (
            BUILT_IN[name].build(settings)
            if name in BUILT_IN
            else replace(_own(name), settings=settings)
        )
        if settings["simulator.intent"]:
            require_known("hypothesis", settings["simulator.intent"], scenario.game.hypotheses)
    except InputError as error:
        raise _from(source, error) from None
    return scenario


def load_settings(
    source: str | Path,
    overrides: Mapping[str, object] | None,
    declared: Mapping[str, Sequence[Setting]],
) -> Settings:
    """Those of a scenario in `declared`. Its built-in file supplies the keys that are left out."""
    values = {**read_values(source), **(overrides or {})}
    ours = {key: value for key, value in values.items() if key.split(".")[0] not in ROS_KEYS}
    try:
        if is_plugin(name := scenario_name(values)) and list(declared) != [TRAFFIC]:
            return _own_settings(_own(name), ours)
        if name not in declared:
            hint = "open traffic is for replay, demo and the nodes" if name == TRAFFIC else ""
            raise InputError(f"scenario {name!r} does not fit here: {hint or 'choose traffic'}")
        defaults = read_parameters(CONFIG / f"{name}.yaml")
        return checked_settings([*COMMON, *declared[name]], defaults | ours)
    except InputError as error:
        raise _from(source, error) from None


def own_declarations(name: str) -> list[Setting]:
    return start_settings(_own(name).game)


def _own(name: str) -> Scenario:
    if not isinstance(scenario := load_plugin(name), Scenario):
        raise InputError(f"{name} is not a Scenario")
    return scenario


def _own_settings(scenario: Scenario, values: Mapping[str, object]) -> Settings:
    """Its game is built already, so only the keys that all scenarios have are left to set."""
    declared = [*COMMON, *start_settings(scenario.game)]
    kept = {own.name: scenario.settings[own.name] for own in declared}
    settings = checked_settings(declared, {**kept, **values})
    for key in ("horizon", "time_step"):
        if settings[key] != scenario.settings[key]:
            raise InputError(f"{key} is set by the scenario's own code")
    return settings


def read_values(source: str | Path) -> dict[str, object]:
    if source in NAMES or (is_plugin(source) and not Path(source).exists()):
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
    if not is_plugin(values["scenario"]):
        require_known("scenario", str(values["scenario"]), NAMES)
    return str(values["scenario"])


def _from(source: str | Path, error: InputError) -> InputError:
    return error if source in NAMES or is_plugin(source) else InputError(f"{source}: {error}")
