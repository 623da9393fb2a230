"""What is learnt about a driver: by particles in the loop, and by an inverse game afterwards."""

import runpy
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from scipy.optimize import least_squares

from contingency_planner.benchmarks.records import Progress, Record
from contingency_planner.driving import Scenario, load_scenario
from contingency_planner.game import Game, GameSolver, InverseGame, Solution
from contingency_planner.game.inverse import Observed
from contingency_planner.game.numeric import NumericGame
from contingency_planner.game.shooting import read_recording
from contingency_planner.simulation import Episode, simulate
from contingency_planner.solver.backends import make_backend
from contingency_planner.support.arrays import Array
from contingency_planner.support.resources import EXAMPLES

PARTICLES = "particles"
EARLY_STEP = 5
DRIVERS_SPREAD = (0.3, 1.0, 1.0, 0.0)
"""By how much the merging driver's first state is moved at random."""
NINETY_PER_CENT = 1.645
"""Standard deviations to either side."""
PEER_OPTIONS = {"method": "lm", "ftol": 1e-4, "diff_step": 1e-4}
"""The quickest that we found among those that end as near to the minimum as we do."""
Play: TypeAlias = Callable[[Array, Array], Array]
"""Takes the parameters' values and the start to the joint states."""


def measure_particles(episodes: int, seed: int, progress: Progress) -> Iterator[Record]:
    """Each planner meets the same drivers and noise. A grid has as many branches as we have."""
    scenario = load_scenario(f"{EXAMPLES / 'wanted_speed.py'}:scenario")
    prior, count = scenario.game.priors("sample")["speed"], scenario.game.representatives
    centre, scale = prior.centre_and_scale
    planners = {
        PARTICLES: scenario,
        "grid of cells' middles": _on_grid(scenario, centre + scale * _middles(count)),
        "grid from end to end": _on_grid(scenario, centre + scale * np.linspace(-1, 1, count)),
    }
    runs: dict[str, list[tuple[float, ...]]] = {name: [] for name in planners}
    holds = []
    for number in range(episodes):
        progress(f"episode {number + 1} of {episodes}")
        for name, own in planners.items():
            episode = simulate(scenario, seed=seed + number, planner=own.planner())
            cycle_s = np.median([step.cycle_seconds or 0 for step in episode.steps])
            not_ok = sum(step.plan.status != "ok" for step in episode.steps)
            runs[name].append((episode.cost, episode.outcome == "collision", not_ok, cycle_s))
            if name == PARTICLES:
                holds.append([_holds(episode, step) for step in (EARLY_STEP, -1)])
    ours = np.array(runs[PARTICLES])
    early, last = np.mean(holds, axis=0).tolist()
    for name, rows in runs.items():
        costs, collisions, cycles_not_ok, cycles_s = np.transpose(rows)
        extra = costs - ours[:, 0]
        yield {
            "belief": name,
            "episodes": episodes,
            "mean_cost": float(costs.mean()),
            "over_ours": float(extra.mean()),
            "its_standard_error": float(extra.std() / np.sqrt(episodes)),
            "broken_gaps": int(collisions.sum()),
            "cycles_not_ok": int(cycles_not_ok.sum()),
            "cycle_median_ms": 1e3 * float(np.median(cycles_s)),
            "held_after_1_s": early if name == PARTICLES else None,
            "held_at_end": last if name == PARTICLES else None,
        }


def _middles(count: int) -> Array:
    return (2 * np.arange(count) + 1) / count - 1


def _on_grid(scenario: Scenario, speeds: Array) -> Scenario:
    named = {f"{speed:.1f} m/s": speed for speed in speeds}
    game = replace(scenario.game, hypotheses=list(named), parameters={"speed": named})
    return replace(scenario, game=game, _models={})


def _holds(episode: Episode, step: int) -> bool:
    """Whether the 90 % interval holds the truth."""
    particles = episode.steps[step].plan.particles
    assert particles is not None
    low, high = particles.interval("speed")
    return bool(low <= episode.parameters["speed"] <= high)


def measure_inverse(episodes: int, seed: int, progress: Progress) -> Iterator[Record]:
    """Each episode has parameters of its own, and is fitted alone."""
    example = runpy.run_path(str(EXAMPLES / "inverse_game.py"))
    game, noise = example["game"], example["noise"]
    solver, (prior,) = GameSolver(game), NumericGame(game).priors.values()
    peers = {
        "SciPy": FiniteDifferences(game, np.tile(noise, 2), is_bare=False),
        "SciPy, bare backend": FiniteDifferences(game, np.tile(noise, 2), is_bare=True),
    }
    inverse = InverseGame(game, noise=dict.fromkeys(game.player_names, noise))
    rows: dict[str, list[Array]] = defaultdict(list)
    held = []
    for number in range(episodes):
        progress(f"episode {number + 1} of {episodes}")
        random = np.random.default_rng(seed + number)
        truth, start = prior.draw(random), example["start"]
        start = start | {"driver": start["driver"] + random.uniform(-1, 1, 4) * DRIVERS_SPREAD}
        solution = solver.solve(start, branching_time=1, parameters=truth)
        seen, true = example["observe"](solution.branches[0], random), _joined(truth)

        began = time.process_time()
        fit = inverse.fit(seen)
        seconds, values = time.process_time() - began, _joined(fit.parameters)
        rows["ours"].append(np.array([seconds, fit.converged, *abs(values / true - 1)]))
        held.append(abs(values - true) <= NINETY_PER_CENT * _joined(fit.standard_errors))
        for name, peer in peers.items():
            began = time.process_time()
            values, has_converged = peer.fit(seen)
            row = [time.process_time() - began, has_converged, *abs(values / true - 1)]
            rows[name].append(np.array(row))
    ours_s = np.sum(rows["ours"], axis=0)[0]
    for name, own in rows.items():
        table = np.array(own)
        medians = np.median(table[:, 2:], axis=0).tolist()
        yield {
            "fit": name,
            "episodes": episodes,
            "converged": int(table[:, 1].sum()),
            "median_error": float(np.median(table[:, 2:])),
            **dict(zip(prior.slices, medians, strict=True)),
            "within_90": float(np.mean(held)) if name == "ours" else None,
            "mean_ms": 1e3 * float(table[:, 0].mean()),
            "times_ours": float(table[:, 0].sum() / ours_s),
        }


def _joined(vectors: Mapping[str, Array]) -> Array:
    return np.concatenate(list(vectors.values()))


class FiniteDifferences:
    """SciPy's `least_squares` on forward differences of our solver.

    It has our unknowns, prior and guess, and each solve starts from the last. One that `is_bare`
    calls the compiled backend, without the checks and results of `GameSolver.solve`.
    """

    def __init__(self, game: Game, noise: Array, *, is_bare: bool) -> None:
        self._solver, self._game, self._noise = GameSolver(game), NumericGame(game), noise
        self._backend, self._is_bare = make_backend(self._game.problem), is_bare
        (self.prior,) = self._game.priors.values()

    def fit(self, observed: Observed) -> tuple[Array, bool]:
        prior, size = self.prior, len(self.prior.centre)
        seen, start = read_recording(self._game, observed, self._noise == 0, None)
        is_seen, play = ~np.isnan(seen), self._bare(start) if self._is_bare else self._public()

        def residuals(point: Array) -> Array:
            states = play(prior.values(prior.units(point[:size])), point[size:])
            return np.concatenate([((states - seen) / self._noise)[is_seen], point[:size]])

        found = least_squares(residuals, np.concatenate([np.zeros(size), start]), **PEER_OPTIONS)
        return prior.values(prior.units(found.x[:size])), bool(found.success)

    def _public(self) -> Play:
        last: Solution | None = None

        def play(values: Array, start: Array) -> Array:
            nonlocal last
            states = {name: start[where] for name, where in self._game.layout.states.items()}
            named = self.prior.named(values)
            last = self._solver.solve(states, branching_time=1, parameters=named, guess=last)
            return np.hstack([path.states for path in last.branches[0].players.values()])

        return play

    def _bare(self, first: Array) -> Play:
        game = self._game
        like = game.instance(first, np.ones(1), 1)
        last = game.cold_start(like)

        def play(values: Array, start: Array) -> Array:
            nonlocal last
            instance = replace(like, start=start, parameters=game.parameters_at(values[None]))
            last = self._backend.solve(instance, last).iterate
            return game.states(start, last)[0]

        return play
