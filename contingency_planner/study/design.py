"""What a study consists of. A job is one row of its results, and depends on nothing but its key."""

import itertools
import json
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from contingency_planner.benchmarks.sampling import START_REGIONS, VARIANCES, start_grid
from contingency_planner.driving import Scenario, load_scenario
from contingency_planner.support.errors import InputError
from contingency_planner.support.plugins import files_of, is_plugin, load_plugin
from contingency_planner.support.provenance import code_id, digest_of

METHODS = (
    "heuristic",
    "one-step",
    "oracle",
    "certainty-equivalent",
    "fixed-uncertainty",
    "mpc",
    "settling",
)
PICTURED = ("heuristic", "certainty-equivalent", "fixed-uncertainty")
BELIEFS = (0.1, 0.5, 0.9)
THRESHOLDS = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9)
SWITCH_RATES = (0.0, 0.2)
SWITCH_STEP = 5
QUICK_STARTS = 3


class Job(NamedTuple):
    """`start` is an index among the scenario's starts, or −1 for the nominal one.

    `setting` is the first hypothesis's probability in `matrix` and `open-loop`, ε in `threshold`,
    and the switch rate in `switch`. In the first two, `method` is the branching time.
    """

    experiment: str
    scenario: str
    method: str
    start: int = -1
    intent: str = ""
    variance: float = 0.0
    setting: float = 0.0

    def noise(self, seed: int) -> int:
        """The same for every method and setting."""
        case = json.dumps([seed, self.scenario, self.start, self.intent, self.variance])
        return zlib.crc32(case.encode())


scenario_named = cache(load_scenario)


@cache
def starts_of(name: str) -> list[Any]:
    scenario = scenario_named(name)
    base = scenario.settings["scenario"]
    return start_grid(base) if base in START_REGIONS else list(scenario.starts)


def variances_of(scenario: Scenario) -> tuple[float, ...]:
    usual = tuple(
        round(factor * scenario.settings["variance"], 12) for factor in (0.2, 0.6, 1, 1.4, 1.8)
    )
    return VARIANCES.get(scenario.settings["scenario"], usual)


@dataclass(frozen=True)
class Design:
    """`estimators` and `planners` are a user's own, as `file.py:name`."""

    scenarios: tuple[str, ...]
    seed: int
    quick: bool
    estimators: tuple[str, ...] = ()
    planners: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for spec in (*self.estimators, *self.planners):
            if not callable(load_plugin(spec)):
                raise InputError(f"{spec} is not a function")
        for names in (self.scenarios, self.methods):
            if len(set(names)) < len(names):
                raise InputError(f"something is given twice among {', '.join(names)}")

    @property
    def methods(self) -> tuple[str, ...]:
        return (*METHODS, *self.estimators, *self.planners)

    def description(self) -> dict[str, Any]:
        """All that the results depend on, and how many there are to be."""
        scenarios = [scenario_named(name).settings["scenario"] for name in self.scenarios]
        plugins = filter(is_plugin, [*scenarios, *self.estimators, *self.planners])
        return {
            **vars(self),
            "code": code_id(),
            "plugins": {spec: digest_of(files_of(spec)) for spec in plugins},
            "settings": {name: dict(scenario_named(name).settings) for name in self.scenarios},
            "starts": {name: starts_of(name) for name in self.scenarios},
            "runs": len(self.jobs()),
        }

    def jobs(self) -> list[Job]:
        return [job for name in self.scenarios for job in self._jobs(name)]

    def _jobs(self, name: str) -> Iterator[Job]:
        scenario, starts = scenario_named(name), range(len(starts_of(name)))
        horizon = scenario.game.horizon
        intents = scenario.game.hypotheses
        variances = variances_of(scenario)
        middle = variances[2]
        if self.quick:
            starts = starts[len(starts) // 7 :: -(-len(starts) // QUICK_STARTS)]
            variances = variances[1::2]
        for time, belief in itertools.product(
            sorted({1, min(5, horizon), min(10, horizon), horizon}), BELIEFS
        ):
            yield Job("matrix", name, str(time), setting=belief)
        for time, start in itertools.product(range(1, horizon + 1), starts):
            yield Job("open-loop", name, str(time), start, setting=1 / len(intents))
        for method in PICTURED:
            yield Job("qualitative", name, method, -1, intents[0], variances[-1])
        for start, intent in itertools.product(starts, intents):
            for variance, method in itertools.product(variances, self.methods):
                yield Job("closed-loop", name, method, start, intent, variance)
            for threshold in THRESHOLDS[:: 1 + 2 * self.quick]:
                yield Job("threshold", name, "heuristic", start, intent, middle, threshold)
            for rate in SWITCH_RATES if len(intents) > 1 else ():
                yield Job("switch", name, "heuristic", start, intent, variances[0], rate)
