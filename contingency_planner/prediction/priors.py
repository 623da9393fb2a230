"""What is expected before an agent's past is looked at: odds of intents, and rates of surprises."""

from collections.abc import Mapping
from functools import cache
from typing import TypeAlias

from contingency_planner.settings.keys import Setting
from contingency_planner.settings.parameter_file import read_parameters
from contingency_planner.support.resources import CONFIG

Priors: TypeAlias = Mapping[str, float]
"""By the keys below."""
LEAST, GREATEST = 1e-3, 10.0
GREATEST_RATE = 10.0

DRIVING = {"speed up": "priors.driver.speed_up", "yield": "priors.driver.yield"}
PARKED = {"speed up": "priors.driver.set_off"}
WALKING = {
    "hurry": "priors.walker.hurry",
    "veer left": "priors.walker.veer",
    "veer right": "priors.walker.veer",
    "wait": "priors.walker.wait",
    "turn back": "priors.walker.turn_back",
    "cross": "priors.walker.cross",
}
STANDING = dict.fromkeys(("cross", "cross left", "cross right"), "priors.walker.set_off")
RUNS_RED, TAKES_PRIORITY = "runs the red light", "does not give way"
BREACHES = {RUNS_RED: "priors.driver.run_red", TAKES_PRIORITY: "priors.driver.take_priority"}
"""Each of these tables takes an intent's name, or a driver's pace, to its key."""

_MEANINGS = {
    "driver.speed_up": "a driver speeds up",
    "driver.yield": "a driver brakes",
    "driver.set_off": "a vehicle that stands sets off",
    "driver.run_red": "a driver runs a red light",
    "driver.take_priority": "a driver who must give way to the ego does not",
    "walker.hurry": "a walker hurries",
    "walker.veer": "a walker steps aside, for each side",
    "walker.wait": "a walker stops",
    "walker.turn_back": "a walker turns back",
    "walker.cross": "a walker turns to cross the route",
    "walker.set_off": "somebody who stands sets off across it",
}
PRIOR_SETTINGS = tuple(
    Setting(f"priors.{key}", f"Odds against going on as now: {what}", float, None, LEAST, GREATEST)
    for key, what in _MEANINGS.items()
)
_SURPRISES = {
    "step_out": "somebody on foot beside the route turns and heads straight for it",
    "swerve": "somebody who moves along the road begins to move sideways",
    "brake": "a moving vehicle begins to brake hard",
    "hidden_person": "somebody on foot comes out of an occlusion",
    "hidden_driver": "a vehicle comes out of an occlusion",
}
RATE_SETTINGS = tuple(
    Setting(f"rates.{key}", f"How often {what} (1/s)", float, None, 0.0, GREATEST_RATE)
    for key, what in _SURPRISES.items()
)
SETTINGS = (*PRIOR_SETTINGS, *RATE_SETTINGS)
KEYS = tuple(setting.name for setting in PRIOR_SETTINGS)
FITTED_KEYS = tuple(key for key in KEYS if key not in BREACHES.values())
"""Breaches are too rare for a recording to tell how rare."""


@cache
def usual_priors() -> Priors:
    configured = read_parameters(CONFIG / "traffic.yaml")
    return {key: float(configured[key]) for key in KEYS}
