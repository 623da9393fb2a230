"""Open traffic, made ready for planning."""

import copy
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from contingency_planner.compiled import compile_kernels
from contingency_planner.errors import InputError
from contingency_planner.planning import Planner
from contingency_planner.planning.options import Options
from contingency_planner.planning.prepared import PreparedGame
from contingency_planner.prediction.intents import IntentSource
from contingency_planner.prediction.sources import find_intents
from contingency_planner.settings.keys import COMMON, PLANNER_OPTIONS, checked_settings
from contingency_planner.settings.loading import load_settings
from contingency_planner.traffic.game import build_game
from contingency_planner.traffic.games import TrafficGames
from contingency_planner.traffic.observation import TrafficObservation
from contingency_planner.traffic.settings import SETTINGS, require_consistent
from contingency_planner.traffic.vehicle import Bicycle


class TrafficModel:
    """Builds and compiles all that driving will need. That is slow, so planners can share one.

    Args:
        source: `traffic`, or the path of a configuration file for it.
        overrides: Replace its keys.
        intents: Takes an agent and its context to what it may do.
    """

    def __init__(
        self,
        source: str | Path = "traffic",
        overrides: Mapping[str, object] | None = None,
        *,
        intents: IntentSource = find_intents,
    ) -> None:
        settings = load_settings(source, overrides, {"traffic": SETTINGS})
        self.settings = require_consistent(settings)
        self.horizon: int = settings["horizon"]
        self.time_step: float = settings["time_step"]
        self.intents = intents
        self.bicycle = Bicycle(settings["vehicle.wheelbase"], self.time_step)
        most_braking = settings["vehicle.max_braking"]
        compile_kernels()
        # They differ in the number of branches alone, and so share one compiled solver.
        self._models = [
            PreparedGame(
                build_game(settings, count),
                time_step=self.time_step,
                brake=lambda state: self.bicycle.towards(state, -most_braking, state[-1]),
                backend=settings["backend"],
            )
            for count in range(1, settings["max_hypotheses"] + 1)
        ]

    def planner(self, **options: Any) -> Planner[TrafficObservation]:
        """A new planner. `options` are those of `Planner`, and replace the configured ones."""
        chosen = {name: value for name, value in options.items() if value is not None}
        return Planner(self, **{name: self.settings[name] for name in PLANNER_OPTIONS} | chosen)

    def adjusted(self, changes: Mapping[str, object]) -> "TrafficModel":
        """The same model with other weights, limits or sizes, which takes no building."""
        for setting in (*COMMON, *SETTINGS):
            if setting.name in changes and not setting.is_live:
                raise InputError(f"{setting.name} cannot change once the model is built")
        model = copy.copy(self)
        settings = checked_settings([*COMMON, *SETTINGS], {**self.settings, **changes})
        model.settings = require_consistent(settings)
        return model

    def games(self, options: Options) -> TrafficGames:
        return TrafficGames(self, options)

    def model(self, hypotheses: int) -> PreparedGame:
        return self._models[hypotheses - 1]


model_of = cache(TrafficModel)
"""For workers that drive many times: each configuration is built once in a process."""
