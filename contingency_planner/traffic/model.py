"""Open traffic, made ready for planning."""

import copy
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from contingency_planner.planning import Planner
from contingency_planner.planning.options import Options
from contingency_planner.prediction.intents import IntentSource
from contingency_planner.prediction.sources import find_intents
from contingency_planner.settings.keys import COMMON, PLANNER_OPTIONS, checked_settings
from contingency_planner.settings.loading import load_settings
from contingency_planner.support.errors import InputError, whole_number
from contingency_planner.traffic.conditioning import MOST_CANDIDATES
from contingency_planner.traffic.costs.users import Cost, build_costs
from contingency_planner.traffic.cycle import TrafficCycles
from contingency_planner.traffic.game.description import build_games
from contingency_planner.traffic.observation import TrafficObservation
from contingency_planner.traffic.predictor import Predictor
from contingency_planner.traffic.settings import SETTINGS, require_consistent
from contingency_planner.traffic.warming import warm_up


class TrafficModel:
    """Builds and compiles all that driving will need. That is slow, so planners can share one.

    Args:
        source: `traffic`, or the path of a configuration file for it.
        overrides: Replace its keys.
        intents: Takes an agent and its context to what it may do.
        predictor: Takes a `PredictionScene` to `Future`s, which replace the intents of the agents
            that they name. A slow one returns a `concurrent.futures.Future` of them.
        candidates: It is also asked about up to so many ways in which the ego might drive.
        costs: Each takes the ego's state, as CasADi symbols, to what a second in it costs.
    """

    def __init__(
        self,
        source: str | Path = "traffic",
        overrides: Mapping[str, object] | None = None,
        *,
        intents: IntentSource = find_intents,
        predictor: Predictor | None = None,
        candidates: int = 0,
        costs: Iterable[Cost] = (),
    ) -> None:
        if predictor is not None and not callable(predictor):
            raise InputError(f"the predictor must be a function, not {predictor!r}")
        self.candidates = whole_number("the number of candidates", candidates)
        if not 0 <= self.candidates <= MOST_CANDIDATES:
            raise InputError(f"candidates must be from 0 to {MOST_CANDIDATES}, not {candidates}")
        settings = load_settings(source, overrides, {"traffic": SETTINGS})
        self.settings = require_consistent(settings)
        self.horizon: int = settings["horizon"]
        self.time_step: float = settings["time_step"]
        self.costs = build_costs(costs)
        self.games = build_games(settings, self.costs)
        self.intents: IntentSource = find_intents  # A user's own sees only what they give it.
        self.predictor: Predictor | None = None
        warm_up(self.planner())
        self.intents, self.predictor = intents, predictor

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

    def cycles(self, options: Options) -> TrafficCycles:
        return TrafficCycles(self, options)


model_of = cache(TrafficModel)
"""For workers that drive many times: each configuration is built once in a process."""
