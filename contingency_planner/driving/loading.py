"""From a name, a configuration file or a node's parameters to a scenario."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from contingency_planner.driving import jaywalking, overtaking
from contingency_planner.driving.scenario import Scenario, start_settings
from contingency_planner.settings.keys import COMMON, Setting, Settings, checked_settings
from contingency_planner.settings.loading import from_source, load_settings
from contingency_planner.support.errors import InputError, require_known
from contingency_planner.support.plugins import load_plugin

BUILT_IN = {"jaywalking": jaywalking, "overtaking": overtaking}


def load_scenario(source: str | Path, overrides: Mapping[str, object] | None = None) -> Scenario:
    """A built-in scenario, a configuration file's, or `file.py:name`. `overrides` replace keys."""
    declared = {name: module.SETTINGS for name, module in BUILT_IN.items()}
    settings = load_settings(source, overrides, declared, own_settings)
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
        raise from_source(source, error) from None
    return scenario


def own_declarations(name: str) -> list[Setting]:
    return start_settings(_own(name).game)


def _own(name: str) -> Scenario:
    if not isinstance(scenario := load_plugin(name), Scenario):
        raise InputError(f"{name} is not a Scenario")
    return scenario


def own_settings(name: str, values: Mapping[str, object]) -> Settings:
    """Its game is built already, so only the keys that all scenarios have are left to set."""
    scenario = _own(name)
    declared = [*COMMON, *start_settings(scenario.game)]
    kept = {own.name: scenario.settings[own.name] for own in declared}
    settings = checked_settings(declared, {**kept, **values})
    for key in ("horizon", "time_step"):
        if settings[key] != scenario.settings[key]:
            raise InputError(f"{key} is set by the scenario's own code")
    return settings
