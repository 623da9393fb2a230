"""What makes a solution the equilibrium of a contingency game."""

import dataclasses

import casadi as ca
import numpy as np
import pytest
from scipy.optimize import minimize

from contingency_planner.game import Game, GameSolver, PrivateConstraint, SharedConstraint
from support import BACKENDS, QUEUE_START, gaps, queue, scenario, solver, towards, walker

each_backend = pytest.mark.parametrize("backend", BACKENDS)


def solve(name, backend, **options):
    solution = solver(name, backend).solve(scenario(name).start(), **options)
    assert solution.converged
    return solution


@each_backend
@pytest.mark.parametrize("name", ["jaywalking", "overtaking"])
def test_branching_at_once_equals_the_separate_games(name, backend):
    game, belief = scenario(name).game, [0.3, 0.7]
    together = solve(
        name, backend, branching_time=1, belief=dict(zip(game.hypotheses, belief, strict=True))
    )
    for branch in together.branches:
        # A belief of b scales the ego's cost in the branch, which is a responsibility of γ/b.
        alone = scenario(name).settings["ego.responsibility"] / branch.probability
        separate = dataclasses.replace(
            game,
            hypotheses=[branch.hypothesis],
            constraints=[
                dataclasses.replace(c, responsibility={**c.responsibility, "ego": alone})
                if "ego" in c.responsibility
                else c
                for c in game.constraints
            ],
        )
        found = GameSolver(separate, backend=backend).solve(
            scenario(name).start(), branching_time=1
        )
        for player, path in found.branches[0].players.items():
            assert branch.players[player].states == pytest.approx(path.states, abs=2e-3)


@each_backend
@pytest.mark.parametrize("branching_time", [2, 7, 25])
def test_the_trunk_is_the_same_in_every_branch_and_no_longer(branching_time, backend):
    left, right = (
        b.players for b in solve("jaywalking", backend, branching_time=branching_time).branches
    )
    same = (left["ego"].controls == right["ego"].controls).all(axis=1)
    assert same.tolist() == [t < branching_time for t in range(1, 25)]
    trunks = [players["ego"].states[:branching_time] for players in (left, right)]
    assert trunks[0] == pytest.approx(trunks[1], abs=1e-5)
    assert left["pedestrian"].controls[0, 0] < 0 < right["pedestrian"].controls[0, 0]


@each_backend
def test_no_player_gains_by_deviating_alone(backend):
    """Each best response is worked out again by SLSQP, on a model written here."""
    solution = solve("jaywalking", backend, branching_time=5, belief={"left": 0.7, "right": 0.3})
    margins = 0.001 * np.arange(1, 25)

    def drive(controls):
        speed, heading = (np.array([1, np.pi / 2]) + 0.2 * controls.cumsum(axis=0)).T
        x, y = (0.2 * speed * [np.cos(heading), np.sin(heading)]).cumsum(axis=1) + np.c_[[0, -2]]
        cost = 0.5 * x**2 + 0.25 * speed**2 + (speed * np.sin(heading) - 1) ** 2
        limits = [1.1 - abs(x), 3 - abs(y), speed]
        return np.c_[x, y], cost.sum() + (controls**2 @ [1, 0.5]).sum(), limits

    def walk(controls, goal):
        velocity = 0.2 * controls.cumsum(axis=0)
        position = (0.2 * velocity - 0.02 * controls).cumsum(axis=0)
        cost = ((position - goal) ** 2).sum() + 2 * (controls**2).sum()
        return position, cost, [*(0.1 - velocity.T), *(0.1 + velocity.T)]

    def room(branch, ego, pedestrian):
        pairs = zip(ego, pedestrian, strict=True)
        return [gaps(branch.hypothesis, {"ego": e, "pedestrian": p})[0] for e, p in pairs] - margins

    def ego_problem(flat):
        trunk, tails = flat[:8].reshape(4, 2), flat[8:].reshape(2, 20, 2)
        total, limits = 0, []
        for branch, tail in zip(solution.branches, tails, strict=True):
            path, cost, own = drive(np.vstack([trunk, tail]))
            total += branch.probability * cost
            limits += [*own, room(branch, path, branch.players["pedestrian"].states[1:])]
        return total, np.concatenate(limits)

    def pedestrian_problem(branch, goal):
        def evaluate(flat):
            path, cost, own = walk(flat.reshape(24, 2), goal)
            return cost, np.concatenate(
                [*own, room(branch, branch.players["ego"].states[1:], path)]
            )

        return evaluate, branch.players["pedestrian"].controls.ravel(), 0.5

    left, right = solution.branches
    ego = np.vstack([left.players["ego"].controls, right.players["ego"].controls[4:]]).ravel()
    problems = [
        (ego_problem, ego, 2),
        pedestrian_problem(left, (-1, 0)),
        pedestrian_problem(right, (1, 0)),
    ]
    for evaluate, controls, limit in problems:
        best = minimize(
            lambda flat, f=evaluate: f(flat)[0],
            controls + np.random.default_rng(0).normal(0, 0.003, controls.shape),
            method="SLSQP",
            bounds=[(-limit, limit)] * len(controls),
            constraints={"type": "ineq", "fun": lambda flat, f=evaluate: f(flat)[1]},
        )
        assert best.fun == pytest.approx(evaluate(controls)[0], abs=1e-4)


@each_backend
@pytest.mark.parametrize("name", ["jaywalking", "overtaking"])
def test_the_second_order_check_accepts_the_scenarios(name, backend):
    verdicts = solver(name, backend).check_second_order(solve(name, backend, branching_time=5))
    assert verdicts == dict.fromkeys(scenario(name).game.player_names, True)


def test_the_second_order_check_rejects_a_saddle():
    def two_wells(stage):
        return (stage.states["human"] ** 2 - 1) ** 2 + 0.1 * stage.controls["human"] ** 2

    players = [walker("ego", towards("ego", 1)), walker("human", two_wells)]
    game = GameSolver(Game(players=players, hypotheses=["only"], horizon=4), backend="mcp")
    on_the_ridge = game.solve({"ego": [0], "human": [0]}, branching_time=1)
    assert on_the_ridge.converged
    assert game.check_second_order(on_the_ridge) == {"ego": True, "human": False}
    in_a_well = game.solve({"ego": [0], "human": [0.9]}, branching_time=1)
    assert game.check_second_order(in_a_well) == {"ego": True, "human": True}


def test_a_coupled_linear_quadratic_game_matches_its_nash_equilibrium():
    steps, trunk, belief, goals, starts = 5, 2, [0.3, 0.7], [-2.0, 3.0], (0.5, 1.0)

    def ego_cost(stage):
        return (stage.states["ego"] - stage.states["human"]) ** 2 + 2 * stage.controls["ego"] ** 2

    def human_cost(stage):
        x, goal = stage.states, stage.parameters["goal"]
        return (
            (x["human"] - goal) ** 2
            + 0.5 * (x["human"] + x["ego"]) ** 2
            + stage.controls["human"] ** 2
        )

    game = Game(
        players=[walker("ego", ego_cost), walker("human", human_cost)],
        hypotheses=["a", "b"],
        horizon=steps + 1,
        parameters={"goal": dict(zip("ab", goals, strict=True))},
    )
    solution = GameSolver(game).solve(
        {"ego": starts[:1], "human": starts[1:]},
        belief=dict(zip("ab", belief, strict=True)),
        branching_time=trunk + 1,
    )

    # States are start + L·controls, so the players' first-order conditions are one linear system.
    sums, unknowns = np.tril(np.ones((steps, steps))), np.eye(4 * steps - trunk)
    ego = [unknowns[:steps], np.vstack([unknowns[:trunk], unknowns[steps : 2 * steps - trunk]])]
    human = [unknowns[-2 * steps : -steps], unknowns[-steps:]]
    matrix, constant, ones = 0, 0, sums.T @ np.ones(steps)
    for b, goal, u, v in zip(belief, goals, ego, human, strict=True):
        matrix += b * u.T @ (sums.T @ sums @ (u - v) + 2 * u)
        constant += b * u.T @ ones * (starts[0] - starts[1])
        matrix += v.T @ (sums.T @ sums @ (1.5 * v + 0.5 * u) + v)
        constant += v.T @ ones * (starts[1] - goal + 0.5 * sum(starts))
    nash = np.linalg.solve(matrix, -constant)
    for branch, u, v in zip(solution.branches, ego, human, strict=True):
        assert branch.players["ego"].controls.ravel() == pytest.approx(u @ nash, abs=1e-5)
        assert branch.players["human"].controls.ravel() == pytest.approx(v @ nash, abs=1e-5)


def test_three_players_and_three_hypotheses_solve_alike_in_every_backend():
    def behind(rear, front):
        return SharedConstraint(
            f"{rear} behind {front}",
            lambda stage: stage.states[front] - stage.states[rear] - 1,
            responsibility={
                name: {"ego": 1, "van": 0.5, "bus": 0.2}[name] for name in (rear, front)
            },
        )

    game = Game(
        players=[
            walker("ego", towards("ego", 9)),
            walker(
                "van",
                towards("van", 6),
                dynamics={"near": lambda x, u: x + u / 2, "mid": ca.plus, "far": ca.plus},
            ),
            walker(
                "bus", {h: towards("bus", x) for h, x in [("near", 4), ("mid", 6), ("far", 12)]}
            ),
        ],
        hypotheses=["near", "mid", "far"],
        horizon=8,
        constraints=[
            behind("ego", "van"),
            behind("van", "bus"),
            PrivateConstraint("barrier", {"far": lambda s: 10 - s.states["bus"]}, player="bus"),
        ],
    )
    costs = []
    for backend in BACKENDS:
        three = GameSolver(game, backend=backend)
        solution = three.solve({"ego": [0], "van": [2], "bus": [4]}, branching_time=3)
        assert all(three.check_second_order(solution).values())
        near, mid, far = (branch.players["bus"].states[-1, 0] for branch in solution.branches)
        assert near < mid < far == pytest.approx(10, abs=1e-4)
        costs.append(solution.expected_cost)
    assert costs == pytest.approx([costs[0]] * len(costs), abs=1e-4)


def test_who_is_responsible_gives_way():
    def human_ends_at(share):
        game = queue({"ego": 1, "human": share})
        solution = GameSolver(game).solve(QUEUE_START, branching_time=1)
        return solution.branches[0].players["human"].states[-1, 0]

    assert human_ends_at(0) == pytest.approx(2, abs=1e-4)
    assert 2.1 < human_ends_at(0.1) < human_ends_at(1)


@each_backend
def test_an_inactive_hypothesis_loses_its_shared_constraints(backend):
    solution = GameSolver(queue(), backend=backend).solve(
        QUEUE_START, branching_time=6, active=["goes"]
    )
    stops = solution.branches[0].players
    assert stops["ego"].states[-1, 0] > stops["human"].states[-1, 0] == pytest.approx(2, abs=1e-4)


@each_backend
def test_parameters_change_by_solve_and_by_step(backend):
    def follow(stage):
        return (stage.states["ego"] - stage.parameters["target"] - stage.step) ** 2

    game = Game(
        players=[walker("ego", follow)], hypotheses=["only"], horizon=4, parameters={"target": 0}
    )
    follower = GameSolver(game, backend=backend)
    for parameters, expected in [({"target": [[5], [0], [2]]}, [0, 6, 2, 5]), (None, [0, 1, 2, 3])]:
        solution = follower.solve({"ego": [0]}, branching_time=1, parameters=parameters)
        assert solution.branches[0].players["ego"].states.ravel() == pytest.approx(
            expected, abs=1e-5
        )


@each_backend
def test_an_impossible_game_is_reported(backend):
    wall = PrivateConstraint("wall", lambda stage: stage.states["ego"] - 3, player="ego")
    game = dataclasses.replace(queue(), constraints=[wall])
    assert not GameSolver(game, backend=backend).solve(QUEUE_START, branching_time=2).converged
