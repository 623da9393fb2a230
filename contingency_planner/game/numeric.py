"""A game as arrays: instances to solve, and trajectories to roll out and evaluate."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from contingency_planner.game.description import ByHypothesis, Game, SharedConstraint, under
from contingency_planner.game.priors import JointPrior, first_representatives
from contingency_planner.game.solution import Branch, Trajectory
from contingency_planner.game.tracing import Trace
from contingency_planner.solver.buffered import Buffered
from contingency_planner.solver.problem import Instance, StageFunctions
from contingency_planner.solver.sensitivity import Differentiator
from contingency_planner.support.arrays import Array, Mask
from contingency_planner.support.errors import InputError, finite_array, require_known

LEAST_WEIGHT = 1e-4
"""A branch of probability zero would leave the ego's controls in it undetermined."""


def checked_branching_time(branching_time: int, horizon: int) -> int:
    if branching_time not in range(1, horizon + 1):
        raise InputError(
            f"the branching time {branching_time} is outside the horizon: "
            f"choose a whole number from 1 to {horizon}"
        )
    return int(branching_time)


class NumericGame:
    """A traced game, or its part under some `hypotheses`.

    In the whole game, a hypothesis with a prior has a branch for each of its representatives. In a
    part it has one, at the prior's middle.

    Attributes:
        hypotheses: The names of the K branches.
        branch_hypotheses: The game's hypothesis that each branch is under.
        priors: By the game's hypothesis.
        shared_rows: (ng,) which constraint rows are shared.
        row_names: The constraint that each row belongs to.
    """

    def __init__(self, game: Game, hypotheses: Sequence[str] | None = None) -> None:
        trace = Trace(game)
        self.game, self.layout = game, trace.layout
        self._read_priors(hypotheses or game.hypotheses)
        values = self._lay_out_branches(is_whole=not hypotheses)
        chosen = [game.hypotheses.index(name) for name in self.branch_hypotheses]
        self.problem = trace.problem(chosen)
        self.columns = self.problem.columns

        rows = [game.constraints[index] for index in trace.row_constraints.tolist()]
        self.row_names = [row.name for row in rows]
        first = self.columns.multipliers.start
        self._multiplier_columns = {
            name: first + np.flatnonzero([own == name for own in self.row_names])
            for name in self.row_names
        }
        self.shared_rows = np.array([isinstance(row, SharedConstraint) for row in rows], dtype=bool)
        margins = [row.margin_per_step if isinstance(row, SharedConstraint) else 0 for row in rows]
        steps = np.arange(1.0, game.horizon)
        self._floors = np.where(trace.row_exists[chosen, None], np.outer(steps, margins), -np.inf)

        bounds = [(p.control_bounds, p.control_size) for p in game.players]
        bounds += [(p.state_bounds, p.state_size) for p in game.players]
        self.lower, self.upper = (
            np.concatenate([np.full(size, pair[side], dtype=float) for pair, size in bounds])
            for side in (0, 1)
        )
        self._parameters = np.zeros((len(chosen), len(steps), self.layout.parameter_size))
        self._parameters[..., -1] = steps
        self._parameters = self.parameters_at(values)
        given: Mapping[str, Any] = game.parameters
        known = {name: own for name, own in given.items() if name not in self._uncertain}
        self._parameters = self._with_parameters(known)
        self._evaluated: tuple[Instance, Array, tuple[Array, Array, Array]] | None = None
        self._build_functions()

    def _read_priors(self, hypotheses: Sequence[str]) -> None:
        self.priors = {name: JointPrior(self.game.priors(name)) for name in hypotheses}
        self._uncertain = {name: self.layout.parameters[name] for name in self.game.uncertain}
        for name, where in self._uncertain.items():
            size = where.stop - where.start
            if any(len(own.centre[own.slices[name]]) != size for own in self.priors.values()):
                raise InputError(f"parameter {name!r} must have size {size} under every hypothesis")

    def _lay_out_branches(self, *, is_whole: bool) -> Array:
        """Returns the values (K, d) of the uncertain parameters."""
        branches, self.first_representatives = [], {}
        for name, prior in self.priors.items():
            if not (is_whole and self._uncertain):
                branches.append((name, name, 1.0, prior.centre))
                continue
            units = prior.units(prior.even_scores())
            count = self.game.representatives if prior.scale.any() else 1
            self.first_representatives[name] = found = first_representatives(units, count)
            for number, (index, share, _) in enumerate(zip(*found, strict=True), start=1):
                label = f"{name} #{number}" if count > 1 else name
                branches.append((label, name, share, prior.values(units[index])))
        self.hypotheses, self.branch_hypotheses, shares, values = zip(*branches, strict=True)
        self._shares = np.array(shares)
        self._names = list(dict.fromkeys([*self.branch_hypotheses, *self.hypotheses]))
        return np.array(values)

    @cached_property
    def differentiator(self) -> Differentiator:
        """It is compiled when it is first asked for."""
        return Differentiator(self.problem)

    def branches_under(self, names: Collection[str]) -> Mask:
        """(K,) the branches that are named, or whose hypothesis is."""
        for name in names:
            require_known("hypothesis", name, self._names)
        pairs = zip(self.hypotheses, self.branch_hypotheses, strict=True)
        return np.array([branch in names or hypothesis in names for branch, hypothesis in pairs])

    def parameters_at(self, values: Array) -> Array:
        """An instance's parameters, with these `values` (K, d) of the uncertain ones."""
        parameters, prior = self._parameters.copy(), next(iter(self.priors.values()))
        for name, own in prior.named(values).items():
            parameters[..., self._uncertain[name]] = own[:, None]
        return parameters

    def joint_state(self, states: Mapping[str, ArrayLike]) -> Array:
        """(nx,) from a state for each player."""
        parts = []
        for name in states.keys() - self.layout.states.keys():
            require_known("player", name, self.layout.states)
        for player in self.game.players:
            if player.name not in states:
                raise InputError(f"the state of {player.name!r} is missing")
            parts.append(finite_array(f"the state of {player.name!r}", states[player.name]))
            if parts[-1].shape != (player.state_size,):
                raise InputError(f"the state of {player.name!r} needs {player.state_size} numbers")
        return np.concatenate(parts)

    def belief_vector(self, belief: Mapping[str, float] | None) -> Array:
        """(K,) scaled to sum to one. None is uniform, and a missing hypothesis has nothing.

        The probability of a hypothesis with several branches is spread as its prior is.
        """
        if belief is None:
            return self._shares / len(self.priors)
        for name, probability in belief.items():
            require_known("hypothesis", name, self._names)
            if finite_array(f"the probability of {name!r}", probability) < 0:
                raise InputError(
                    f"the probability of {name!r} is negative: give 0 or more, not {probability}"
                )
        spread = self._shares * [float(belief.get(name, 0.0)) for name in self.branch_hypotheses]
        vector = np.array([*map(belief.get, self.hypotheses, spread)], dtype=float)
        if not vector.any():
            raise InputError(f"the belief is all zero: raise one of {', '.join(self.hypotheses)}")
        vector /= vector.max()
        return vector / vector.sum()

    def instance(
        self,
        start: Array,
        belief: Array,
        branching_time: int,
        parameters: Mapping[str, ByHypothesis[ArrayLike]] | None = None,
    ) -> Instance:
        """The game from `start`, with every hypothesis active."""
        return Instance(
            start,
            np.maximum(belief, LEAST_WEIGHT),
            checked_branching_time(branching_time, self.game.horizon) - 1,
            self._with_parameters(parameters) if parameters else self._parameters,
            self._floors,
            self.lower,
            self.upper,
        )

    def floors_for(self, floors: Array, active: Mask) -> Array:
        """`floors` without the shared constraints of hypotheses that are not `active` (K,)."""
        return np.where(~active[:, None, None] & self.shared_rows, -np.inf, floors)

    def cold_start(self, instance: Instance) -> Array:
        """An iterate in which nobody moves.

        It breaks the dynamics but keeps the gaps. Coasting would do the opposite, and start the
        solver inside an obstacle or on its wrong side.
        """
        iterate = self.problem.empty_iterate()
        iterate[..., self.columns.states] = instance.start
        return iterate

    def rollout(self, instance: Instance, controls: ArrayLike) -> Array:
        """The iterate that `controls` (K, N, nu) lead to, with no multipliers."""
        iterate = self.problem.empty_iterate()
        iterate[..., self.columns.controls] = controls
        (states,) = self._rollout(
            instance.start, iterate[..., self.columns.controls].ravel(), instance.parameters.ravel()
        )
        iterate[..., self.columns.states] = states.reshape(*iterate.shape[:2], -1)
        return iterate

    def move_ego(self, state: Array, control: Array) -> Array:
        """The ego's next state, under the first hypothesis."""
        return self._move_ego(state, control)[0].copy()

    def evaluate(self, instance: Instance, iterate: Array) -> tuple[Array, Array, Array]:
        """Errors in the dynamics (K, N, nx), costs (K, N, P) and constraints (K, N, ng)."""
        primal = iterate[..., self.columns.primal].ravel()
        # A plan is evaluated for its check, and then again for its cost.
        last = self._evaluated
        if last and last[0] is instance and np.array_equal(last[1], primal):
            return last[2]
        defects, costs, constraints = (
            output.reshape(*iterate.shape[:2], -1).copy()
            for output in self._evaluate(instance.start, primal, instance.parameters.ravel())
        )
        self._evaluated = instance, primal.copy(), (defects, costs, constraints)
        return defects, costs, constraints

    def expected_cost(self, instance: Instance, belief: Array, iterate: Array) -> float:
        """The ego's."""
        return float(belief @ self.evaluate(instance, iterate)[1][..., 0].sum(axis=1))

    def start_gaps(self, instance: Instance) -> Array:
        """(K, ng) the shared constraints at the start. Infinite where they need a control."""
        (gaps,) = self._start_gaps(instance.start, instance.parameters[:, 0].ravel())
        exists = self.shared_rows & (instance.floors[:, 0] > -np.inf)
        return np.where(exists, gaps.reshape(exists.shape), np.inf)

    def branches(self, instance: Instance, belief: Array, iterate: Array) -> tuple[Branch, ...]:
        states = self.states(instance.start, iterate)
        controls = iterate[..., self.columns.controls].copy()
        return tuple(
            Branch(
                hypothesis,
                float(belief[k]),
                {
                    name: Trajectory(
                        states[k, :, where], controls[k, :, self.layout.controls[name]]
                    )
                    for name, where in self.layout.states.items()
                },
                self.multipliers(iterate[k]),
                {n: instance.parameters[k, 0, at].copy() for n, at in self._uncertain.items()},
            )
            for k, hypothesis in enumerate(self.hypotheses)
        )

    def multipliers(self, rows: Array) -> dict[str, Array]:
        """By constraint, from one branch's `rows` of an iterate."""
        return {name: rows.take(own, axis=1) for name, own in self._multiplier_columns.items()}

    def states(self, start: Array, iterate: Array) -> Array:
        """(K, T, nx) the joint states, `start` included."""
        states = np.empty((len(iterate), self.game.horizon, len(start)))
        states[:, 0], states[:, 1:] = start, iterate[..., self.columns.states]
        return states

    def _with_parameters(self, values: Mapping[str, ByHypothesis[ArrayLike]]) -> Array:
        parameters = self._parameters.copy()
        for name, value in values.items():
            require_known("parameter", name, self.layout.parameters)
            for k, branch in enumerate(parameters):
                is_named = isinstance(value, Mapping) and self.hypotheses[k] in value
                hypothesis = (self.hypotheses if is_named else self.branch_hypotheses)[k]
                what, target = f"parameter {name!r}", branch[:, self.layout.parameters[name]]
                array = np.atleast_1d(finite_array(what, under(hypothesis, what, value)))
                if array.shape not in [target.shape, target.shape[1:]]:
                    raise InputError(f"{what} must have shape {target.shape[1:]} or {target.shape}")
                target[...] = array
        return parameters

    def _build_functions(self) -> None:
        problem, columns = self.problem, self.columns
        count, steps = len(problem.branches), problem.steps
        start, control, first = problem.branches[0].symbols()
        primal = ca.SX.sym("z", columns.primal.stop, count * steps)
        parameters = ca.SX.sym("p", first.numel(), count * steps)
        controls = primal[columns.controls, :]
        rollouts, evaluations, gaps = [], [], []
        for k, branch in enumerate(problem.branches):
            span = slice(k * steps, (k + 1) * steps)
            x, u, p = primal[columns.states, span], controls[:, span], parameters[:, span]
            rollouts.append(branch.dynamics.mapaccum(steps)(start, u, p))
            evaluations.append(_stage(branch).map(steps)(ca.horzcat(start, x[:, :-1]), x, u, p))
            rows = ca.vertsplit(branch.constraints(start, control, p[:, 0]))
            gaps += [ca.inf if ca.depends_on(row, control) else row for row in rows if row.numel()]

        def buffered(inputs: list[ca.SX], outputs: list[ca.SX]) -> Buffered:
            vectors = [[ca.vec(matrix) for matrix in side] for side in (inputs, outputs)]
            return Buffered(ca.Function("game", *vectors))

        ego = self.game.players[0]
        own = [start[: ego.state_size], control[: ego.control_size]]
        self._move_ego = buffered(
            own, [problem.branches[0].dynamics(start, control, first)[: ego.state_size]]
        )
        self._rollout = buffered([start, controls, parameters], [ca.horzcat(*rollouts)])
        self._evaluate = buffered(
            [start, primal, parameters], [ca.horzcat(*x) for x in zip(*evaluations, strict=True)]
        )
        self._start_gaps = buffered([start, parameters[:, ::steps]], [ca.SX(ca.vertcat(*gaps))])


def _stage(branch: StageFunctions) -> ca.Function:
    """Common terms are merged here, since doing so over the whole tree takes a second."""
    (x, u, p), before = branch.symbols(), branch.symbols()[0]
    found = [x - branch.dynamics(before, u, p), branch.costs(x, u, p), branch.constraints(x, u, p)]
    return ca.Function("stage", [before, x, u, p], found, {"cse": True})
