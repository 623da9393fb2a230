"""A game with a fixed set of players, and all that is needed to drive it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import ArrayLike

from contingency_planner.driving.bodies import Body, Unicycle
from contingency_planner.game import Game
from contingency_planner.planning import Model, Observation, Planner
from contingency_planner.settings.keys import (
    COMMON,
    PLANNER_OPTIONS,
    Setting,
    Settings,
    checked_settings,
)
from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import InputError, finite_array, require_known

LARGEST_START = 1e9
USUAL = {"variance": 0.01, "entropy_threshold": 0.25, "pruning_threshold": 0.01}


def start_settings(game: Game) -> list[Setting]:
    return [
        Setting(f"{p.name}.start", "First state in simulation", length=p.state_size)
        for p in game.players
    ]


@dataclass(frozen=True, eq=False, kw_only=True)
class Scenario:
    """`game` and `settings` are what a configuration file made of a built-in scenario, or see `of`.

    Attributes:
        road: The x of its left and right edge, and the y at which it begins and ends.
    """

    game: Game
    settings: Settings
    bodies: Mapping[str, Body]
    brake: Callable[[Array], ArrayLike]
    road: tuple[float, float, float, float]
    starts: Sequence[Mapping[str, Sequence[float]]] = ({},)
    _models: dict[str, Model] = field(default_factory=dict, repr=False)

    @classmethod
    def of(
        cls,
        game: Game,
        *,
        bodies: Mapping[str, Body],
        start: Mapping[str, Sequence[float]],
        road: tuple[float, float, float, float],
        starts: Sequence[Mapping[str, Sequence[float]]] = ({},),
        **settings: object,
    ) -> "Scenario":
        """A scenario of your own. The ego's body is a `Unicycle`, which gives the time step.

        Args:
            starts: Changes to `start`, for the study.
            settings: Any keys that all scenarios have.
        """
        if not list(bodies) == list(start) == game.player_names:
            raise InputError(
                f"bodies and start must each name {', '.join(game.player_names)}, in order"
            )
        name, ego = next(iter(bodies.items()))
        if name != "ego" or not isinstance(ego, Unicycle):
            raise InputError("the first player must be called 'ego', and its body be a Unicycle")
        for name, body in bodies.items():
            if not math.isclose(step := getattr(body, "time_step", ego.time_step), ego.time_step):
                raise InputError(
                    f"all bodies need one time step: {name!r} has {step:g}, "
                    f"and the ego {ego.time_step:g}"
                )
        fixed = {"scenario": "own", "horizon": game.horizon, "time_step": ego.time_step}
        values = {**USUAL, **settings, **fixed, **{f"{n}.start": list(s) for n, s in start.items()}}
        checked = checked_settings([*COMMON, *start_settings(game)], values)
        return cls(
            game=game, settings=checked, bodies=bodies, brake=ego.brake, road=road, starts=starts
        )

    def start(self, changes: Mapping[str, ArrayLike] | None = None) -> dict[str, Array]:
        """Each player's first state, with its leading entries replaced by `changes`."""
        states = {name: finite_array(name, self.settings[f"{name}.start"]) for name in self.bodies}
        for name, values in (changes or {}).items():
            require_known("player", name, states)
            leading, size = finite_array(f"the start of {name!r}", values), len(states[name])
            if leading.ndim != 1 or not 1 <= len(leading) <= size:
                raise InputError(f"the start of {name!r} must be a list of 1 to {size} numbers")
            if abs(leading).max() > LARGEST_START:
                raise InputError(f"the start of {name!r} must be within ±{LARGEST_START:g}")
            states[name][: len(leading)] = leading
        return states

    def model(self, backend: str | None = None) -> Model:
        backend = self.settings["backend"] if backend is None else backend
        if backend not in self._models:
            self._models[backend] = Model(
                self.game, time_step=self.settings["time_step"], brake=self.brake, backend=backend
            )
        return self._models[backend]

    def planner(self, *, backend: str | None = None, **options: Any) -> Planner[Observation]:
        """A new planner. `options` are those of `Planner`, and replace the configured ones."""
        chosen = {name: value for name, value in options.items() if value is not None}
        return Planner(
            self.model(backend), **{n: self.settings[n] for n in PLANNER_OPTIONS} | chosen
        )
