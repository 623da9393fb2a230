"""The kernel's step against a dense solve of the KKT system, written out again here."""

import ctypes
import functools

import casadi as ca
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from contingency_planner.game import Game, Player, PrivateConstraint, SharedConstraint
from contingency_planner.game.numeric import NumericGame
from contingency_planner.solver import structured
from contingency_planner.solver.codegen import solver_source
from contingency_planner.solver.compiling import load_library

MU = 0.05
PROBE = """
int probe(Call *call, double mu, double regularisation, double *out) {
  Tree tree; Search search; double slope;
  begin(&tree, &search, call, 0);
  evaluate(&tree, &tree.point);
  condense_rows(&tree, mu);
  const int has_right_inertia = newton_step(&tree, regularisation);
  expand_rows(&tree, mu, &slope);
  memcpy(tree.trial.multipliers, tree.direction.multipliers, tree.rows * sizeof(double));
  sweep_costates(&tree, tree.stages, 1, regularisation);
  const Point p = tree.point, d = tree.direction;
  const double *rows[] = {tree.shares, tree.caps, p.slacks, p.elastics, p.multipliers,
                          d.slacks, d.elastics, d.multipliers};
  FOR(i, 8) FOR(j, tree.rows) *out++ = rows[i][j];
  FOR(i, tree.steps * NZ) *out++ = p.z[i];
  FOR(i, tree.steps * NZ) *out++ = d.z[i];
  FOR(i, tree.steps * NX) *out++ = p.costates[i];
  FOR(i, tree.steps * NX) *out++ = tree.trial.costates[i];
  return has_right_inertia;
}
"""


def random_player(name, hypotheses, random):
    nx, nu = random.integers(1, 4), random.integers(1, 3)
    a, b = random.normal(size=(2, nx, nx + nu)) / 2

    def cost(mixing):
        def of(stage):
            z = ca.vertcat(stage.states[name], stage.controls[name])
            return ca.sumsqr(z) + ca.sum1(ca.cos(mixing @ z))

        return of

    return Player(
        name,
        state_size=nx,
        control_size=nu,
        dynamics=lambda x, u: a @ ca.vertcat(x, u) + ca.sin(b @ ca.vertcat(x, u)) / 3,
        cost={h: cost(random.normal(size=(2, nx + nu))) for h in hypotheses},
        control_bounds=(-3, random.choice([3, np.inf])),
    )


@functools.cache
def random_game(seed):
    random = np.random.default_rng(seed)
    hypotheses = list("abc"[: 1 + seed % 3])
    players = [random_player(f"p{i}", hypotheses, random) for i in range(3 - seed % 2)]
    shares = {player.name: random.uniform(0.1, 1) for player in players}

    def apart(stage):
        return ca.sumsqr(ca.diff(ca.vertcat(*stage.states.values()))) + stage.controls["p0"][0]

    constraints = [
        SharedConstraint("apart", apart, responsibility=shares),
        PrivateConstraint("near", lambda s: 9 - ca.sumsqr(s.states["p1"]), player="p1"),
    ]
    game = NumericGame(
        Game(players=players, hypotheses=hypotheses, horizon=5, constraints=constraints)
    )
    library = load_library(solver_source(game.problem) + PROBE, optimisation="-O0")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(structured, "load_library", lambda _: library)
        return game, structured.StructuredBackend(game.problem)


def dense_system(game, instance, shares, caps, regularisation):
    """The barrier problem's optimality conditions, and which variable each entry of z is."""
    problem, nu = game.problem, game.columns.controls.stop
    places = np.arange(problem.empty_iterate()[..., game.columns.primal].size)
    places = places.reshape(len(problem.branches), problem.steps, -1)
    trunk = places[:, : instance.trunk_steps, : problem.trunk_size]
    trunk[:] = trunk[0]
    places = np.unique(places, return_inverse=True)[1].reshape(places.shape)
    w, damping = ca.SX.sym("w", int(places.max()) + 1), np.zeros(places.max() + 1)
    cost, defects, rows = 0, [], []
    for k, branch in enumerate(problem.branches):
        state, scales = instance.start, problem.potential.cost_scales.copy()
        scales[0] *= instance.weights[k]
        for t, p in enumerate(instance.parameters[k]):
            z = w[places[k, t].tolist()]
            damping[places[k, t]] += regularisation * scales[problem.owners]
            cost += ca.dot(scales, branch.costs(z[nu:], z[:nu], p))
            defects.append(branch.dynamics(state, z[:nu], p) - z[nu:])
            rows.append(branch.constraints(z[nu:], z[:nu], p))
            for i, bounds in enumerate(zip(instance.lower, instance.upper, strict=True)):
                sides = zip((1, -1), bounds, strict=True)
                rows += [sign * (z[i] - bound) for sign, bound in sides if np.isfinite(bound)]
            state = z[nu:]
    defects, rows = ca.vertcat(*defects), ca.vertcat(*rows)
    costates = ca.SX.sym("costates", defects.numel())
    slacks, elastics, multipliers = (ca.SX.sym("row", rows.numel()) for _ in range(3))
    lagrangian = cost + ca.dot(costates, defects) - ca.dot(multipliers, rows)
    unknowns = ca.vertcat(w, costates, slacks, elastics, multipliers)
    conditions = ca.vertcat(
        ca.gradient(lagrangian, w),
        defects,
        rows + elastics - slacks,
        slacks * multipliers - MU * shares,
        elastics * (caps - multipliers) - MU * shares,
    )
    jacobian = ca.jacobian(conditions, unknowns)
    jacobian[: w.numel(), : w.numel()] += ca.diag(damping)
    return ca.Function("kkt", [unknowns], [conditions, jacobian]), places.ravel()


@given(st.integers(0, 5), st.integers(1, 5), st.sampled_from([0, 0.5, 20]), st.integers(0, 10**6))
def test_step_and_inertia_equal_those_of_a_dense_solve(kind, branching_time, regularisation, seed):
    (game, backend), random = random_game(kind), np.random.default_rng(seed)
    belief = random.dirichlet(np.full(len(game.hypotheses), 3))
    nz, nx = game.columns.primal.stop, len(game.problem.state_owners)
    instance = game.instance(random.normal(size=nx), belief, branching_time)
    backend._load(instance, random.normal(size=game.problem.empty_iterate().shape) / 2)
    steps = len(belief) * game.problem.steps
    count = steps * (2 + np.isfinite([instance.lower, instance.upper]).sum())
    ends = np.cumsum([count] * 8 + [steps * nz] * 2 + [steps * nx] * 2)
    out = np.zeros(ends[-1])
    numbers = map(ctypes.c_double, (MU, regularisation))
    is_convex = backend._library.probe(backend._pointer, *numbers, ctypes.c_void_p(out.ctypes.data))
    shares, caps, slacks, elastics, multipliers, *rest = np.split(out, ends[:-1])
    slack_step, elastic_step, new_multipliers, z, z_step, costates, new_costates = rest

    system, places = dense_system(game, instance, shares, caps, regularisation)
    w = z[np.unique(places, return_index=True)[1]]
    point = np.concatenate([w, costates, slacks, elastics, multipliers])
    conditions, jacobian = (matrix.full() for matrix in system(point))
    kept = len(w) + len(costates)
    eliminated = np.linalg.solve(jacobian[kept:, kept:], jacobian[kept:, :kept])
    condensed = jacobian[:kept, :kept] - jacobian[:kept, kept:] @ eliminated
    assert is_convex == (np.count_nonzero(np.linalg.eigvalsh(condensed) > 0) == len(w))
    if is_convex:
        step = np.linalg.solve(jacobian, -conditions.ravel())
        others = [new_costates - costates, slack_step * slacks, elastic_step * elastics]
        ours = np.concatenate([z_step, *others, new_multipliers - multipliers])
        expected = np.concatenate([step[places], step[len(w) :]])
        assert ours == pytest.approx(expected, rel=1e-5, abs=1e-6)
