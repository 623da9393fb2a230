"""Declared settings: the keys of a configuration file, which are also the nodes' parameters."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fnmatch import fnmatchcase
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from contingency_planner.planning.methods import METHODS
from contingency_planner.solver.backends import BACKEND_NAMES
from contingency_planner.support.errors import InputError, require_known

Settings: TypeAlias = Mapping[str, Any]
"""Checked values by dotted name."""
POSITIVE = 1e-9
FIXED = (
    *("scenario", "horizon", "time_step", "backend", "rate", "frame", "autostart", "clearance"),
    *("map", "projector", "max_players", "max_hypotheses", "predicted_objects"),
    *("simulator.*", "*.start", "*responsibility"),
)
"""The keys that cannot change while a node runs. Most are built into its solver."""
PLANNER_OPTIONS = ("method", "variance", "entropy_threshold", "pruning_threshold", "switch_rate")
"""The settings that are arguments of `Planner`."""


@dataclass(frozen=True)
class Setting:
    """One key. With a `length` it is a list of numbers, and of the kind `list`, one of `choices`.

    With no `default`, the scenario's own file has it."""

    name: str
    description: str
    kind: type = float
    default: Any = None
    minimum: float = -1e9
    maximum: float = 1e9
    length: int | None = None
    choices: tuple[str, ...] = ()

    @property
    def is_live(self) -> bool:
        return not any(fnmatchcase(self.name, pattern) for pattern in FIXED)

    def checked(self, value: object) -> Any:
        if self.kind is list:
            return self._names(value)
        if self.length is None:
            return self._scalar(value)
        value = value.tolist() if isinstance(value, np.ndarray) else value
        if not isinstance(value, list | tuple) or len(value) != self.length:
            raise InputError(f"{self.name} must be a list of {self.length} numbers")
        return [self._scalar(entry) for entry in value]

    def _names(self, value: object) -> list[str]:
        """ROS cannot declare an empty list in a file, and gives None or [""] for one."""
        if not isinstance(value, list | tuple | None):
            raise InputError(f"{self.name} must be a list of names, not {value!r}")
        names = [own for own in value or () if own != ""]
        for name in names:
            require_known(f"entry of {self.name}", name, self.choices)
        return names

    def _scalar(self, value: object) -> Any:
        value = value.item() if isinstance(value, np.generic) else value
        if not isinstance(value, str | Real | Decimal):
            raise InputError(f"{self.name} must be a single value")
        if self.kind is str:
            if self.choices:
                require_known(self.name, value, self.choices)
            return str(value)
        if self.kind is bool:
            if not isinstance(value, bool):
                raise InputError(f"{self.name} must be true or false, not {value!r}")
            return value
        try:
            # YAML 1.1 reads 1e-2 as text.
            number = math.nan if isinstance(value, bool) else float(value)
        except (ValueError, OverflowError):
            number = math.nan
        if not self.minimum <= number <= self.maximum or (self.kind is int and number % 1):
            what = "a whole number" if self.kind is int else "a number"
            raise InputError(
                f"{self.name} must be {what} from {self.minimum:g} to {self.maximum:g}, "
                f"not {value!r}"
            )
        return self.kind(number)


def checked_settings(declared: Iterable[Setting], values: Mapping[str, object]) -> Settings:
    """A value for each declared setting. An unknown key is an error."""
    by_name = {setting.name: setting for setting in declared}
    for name in values:
        require_known("key", name, by_name)
    return {name: s.checked(values.get(name, s.default)) for name, s in by_name.items()}


COMMON = (
    Setting("scenario", "The scenario that the other keys adjust", str),
    Setting("horizon", "T, the number of states in a plan", int, minimum=2, maximum=1000),
    Setting("time_step", "Seconds between the states of a plan", minimum=0.001, maximum=10),
    Setting("method", "How the branching time is chosen", str, "heuristic", choices=METHODS),
    Setting("backend", "The solver", str, "auto", choices=BACKEND_NAMES),
    Setting("variance", "σ² of the humans' states in the belief update", minimum=POSITIVE),
    Setting("entropy_threshold", "ε, at which the belief counts as settled", minimum=0, maximum=1),
    Setting(
        "pruning_threshold", "Unlikelier hypotheses are not guarded against", minimum=0, maximum=1
    ),
    Setting(
        "switch_rate",
        "How often a human draws a new intent (1/s)",
        float,
        0.0,
        minimum=0,
        maximum=100,
    ),
    Setting("rate", "The planner node's cycles a second", float, 10.0, minimum=0.1, maximum=1000),
    Setting(
        "deadline_share",
        "The part of a cycle that the node's solves may take. 0: no limit",
        float,
        0.8,
        minimum=0,
        maximum=1,
    ),
    Setting("autostart", "Configure and activate without a lifecycle manager", bool, True),
    Setting(
        "ego_timeout",
        "Seconds of silence after which an input is stale. For the ego's, the plan is then a stop",
        float,
        0.5,
        minimum=0.01,
        maximum=60,
    ),
    Setting(
        "agent_timeout",
        "Seconds for which a silent agent is taken to coast",
        float,
        2.0,
        minimum=0.01,
        maximum=60,
    ),
    Setting(
        "twist_frame",
        "The frame that inputs give velocities in",
        str,
        "child",
        choices=("child", "world"),
    ),
    Setting("frame", "The frame of odometry and plans", str, "map"),
    Setting("simulator.intent", "The true hypothesis. Empty: the first one", str, ""),
    Setting("simulator.steps", "Time steps in an episode", int, 30, minimum=1, maximum=1e6),
    Setting("simulator.noise_variance", "σ² added to the humans' odometry", float, 0.0, minimum=0),
    Setting("simulator.seed", "Seed of that noise, and of a town's trips", int, 0, minimum=0),
    Setting("simulator.publish_clock", "Publish /clock, and hold it for late plans", bool, False),
    Setting("simulator.cmd_vel", "In open traffic, obey cmd_vel and not the plans", bool, False),
    Setting("simulator.lane", "In open traffic, start in this lane of `map`, alone on it", str, ""),
)
