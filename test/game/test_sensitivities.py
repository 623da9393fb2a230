import functools
from dataclasses import replace

import casadi as ca
import numpy as np
import pytest

from contingency_planner.game import (
    Game,
    GameSolver,
    InputError,
    PrivateConstraint,
    SharedConstraint,
)
from support import BACKENDS, QUEUE_START, queue, towards, walker

BELIEF = {"stops": 0.3, "goes": 0.7}
VALUES = {"goal": {"stops": 2.0, "goes": 8.0}, "room": 1.0, "weight": 1.0}


def following(coupling):
    """The queue with parameters, dynamics that curve, and a cost that may be `coupling`."""

    def ego_cost(stage):
        apart = stage.states["human"] - stage.states["ego"]
        effort = stage.parameters["weight"] * stage.controls["ego"] ** 2
        return (stage.states["ego"] - 5) ** 2 + effort + coupling / (1 + apart**2)

    def human_cost(stage):
        return towards("human", stage.parameters["goal"])(stage)

    def headway(stage):
        return stage.states["human"] - stage.states["ego"] - stage.parameters["room"] ** 2

    def move(x, u):
        return x + u * (1 + 0.1 * ca.sin(x))

    return Game(
        players=[
            walker("ego", ego_cost, dynamics=move, control_bounds=(-1, 1)),
            walker("human", human_cost),
        ],
        hypotheses=list(BELIEF),
        horizon=6,
        parameters=VALUES,
        constraints=[
            SharedConstraint("headway", headway, responsibility={"ego": 1, "human": 0.1}),
        ],
    )


@functools.cache
def solver_of(coupling, backend="auto"):
    return GameSolver(following(coupling), backend=backend)


def numbers(result):
    """All of a solution or a sensitivity, with a row for each number."""
    tail = np.shape(result.expected_cost)
    parts = [result.expected_cost]
    for branch in result.branches:
        parts += [branch.probability, branch.multipliers["headway"]]
        parts += [own for path in branch.players.values() for own in (path.states, path.controls)]
    return np.concatenate([np.reshape(own, (-1, *tail)) for own in parts])


def changes(step):
    """One for each column."""
    goals = VALUES["goal"]
    return [
        {"parameters": {"goal": {name: goal + step for name, goal in goals.items()}}},
        {"parameters": {"goal": goals | {"stops": 2 + step}}},
        {"parameters": {"room": 1 + step}},
        {"parameters": {"weight": 1 + step}},
        {"start": QUEUE_START | {"ego": [step]}},
        {"start": QUEUE_START | {"human": [2 + step]}},
        *({"belief": BELIEF | {name: own + step}} for name, own in BELIEF.items()),
    ]


def differentiate(solver, solution):
    parameters = ["goal", ("goal", "stops"), "room", "weight"]
    return solver.differentiate(solution, parameters=parameters, start=QUEUE_START, belief=True)


@pytest.mark.parametrize("coupling", [0, 2])
@pytest.mark.parametrize("branching_time", [1, 2, 4, 6])
def test_the_derivative_is_that_of_finite_differences(coupling, branching_time):
    solver = solver_of(coupling)
    given = {"start": QUEUE_START, "belief": BELIEF, "branching_time": branching_time}
    found = differentiate(solver, solver.solve(**given))
    assert found.exists, found.reason
    up, down = (
        np.transpose([numbers(solver.solve(**given | own)) for own in changes(step)])
        for step in (1e-3, -1e-3)
    )
    assert abs(up - down).max(axis=0).min() > 1e-5
    np.testing.assert_allclose(numbers(found), (up - down) / 2e-3, atol=2e-3, rtol=1e-3)
    assert found.columns[1::3] == ("goal[0] under stops", "start of ego[0]", "belief in goes")


@pytest.mark.parametrize("backend", BACKENDS)
def test_every_backend_gives_the_same_multipliers_and_derivative(backend):
    solvers = solver_of(0), solver_of(0, backend)
    solutions = [own.solve(QUEUE_START, belief=BELIEF, branching_time=3) for own in solvers]
    np.testing.assert_allclose(*map(numbers, solutions), atol=1e-3)
    np.testing.assert_allclose(*map(numbers, map(differentiate, solvers, solutions)), atol=1e-6)


def alone(cost, value, **more):
    """One step of one player, from 0."""
    constraints, ego = more.pop("constraints", ()), walker("ego", cost, **more)
    game = Game(players=[ego], horizon=2, parameters=value, constraints=constraints)
    return GameSolver(game)


def to_goal(stage):
    return stage.parameters["scale"] * (stage.states["ego"] - stage.parameters["goal"]) ** 2


@functools.cache
def walled():
    wall = PrivateConstraint("wall", lambda s: s.parameters["wall"] - s.states["ego"], player="ego")
    values = {"goal": 3.0, "wall": 1.0, "scale": 1.0}
    return alone(to_goal, values, constraints=[wall], control_bounds=(-2, 2))


def at_wall(by, **values):
    solution = walled().solve({"ego": [0]}, branching_time=1, parameters=values)
    return solution, walled().differentiate(solution, parameters=by)


@pytest.mark.parametrize("scale", [1e-2, 1, 1e3])
def test_a_multiplier_is_the_price_of_its_constraint(scale):
    solution, found = at_wall(["wall", "goal"], scale=scale)
    assert solution.branches[0].multipliers["wall"] == pytest.approx(4 * scale, rel=1e-3)
    assert found.expected_cost == pytest.approx([-4 * scale, 4 * scale])
    assert found.branches[0].multipliers["wall"][0, 0] == pytest.approx([-2 * scale, 2 * scale])


@pytest.mark.parametrize(("goal", "slope"), [(1 - 1e-4, 1), (1 + 1e-4, 0)])
def test_the_barrier_does_not_blur_the_derivative_beside_a_kink(goal, slope):
    _, found = at_wall(["goal"], goal=goal)
    assert found.branches[0].players["ego"].states[1, 0, 0] == pytest.approx(slope, abs=1e-6)


@pytest.mark.parametrize(
    ("values", "by", "reason"),
    [
        ({"goal": 1}, "goal", "at step 1 under 'sample', the constraint 'wall' is active with no"),
        ({"goal": -2}, "goal", "a control bound of 'ego' is active with no force"),
        ({"wall": 2}, "wall", "the active constraints cannot all follow"),
        ({"wall": -3}, "goal", "the solve failed: the constraints cannot all be met"),
        ({"scale": 0}, "goal", "the system is singular"),
    ],
)
def test_where_there_is_no_derivative_it_says_so(values, by, reason):
    _, found = at_wall([by], **values)
    assert not found.exists
    assert reason in found.reason
    assert np.isnan([*found.expected_cost, *found.branches[0].players["ego"].states.flat]).all()


def test_a_kink_that_the_change_does_not_reach_is_no_obstacle():
    _, found = at_wall(["scale"], goal=1)
    assert (found.exists, *found.expected_cost) == (True, pytest.approx(0, abs=1e-6))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "nothing to differentiate by"),
        ({"parameters": "goal"}, "parameters must be a list of names"),
        ({"parameters": ["gaol"]}, "unknown parameter 'gaol'"),
        ({"parameters": [("goal", "waits")]}, "unknown hypothesis 'waits'"),
        ({"start": ["lead"]}, "unknown player 'lead'"),
    ],
)
def test_a_wrong_name_gets_one_line(arguments, message):
    solution = solver_of(0).solve(QUEUE_START, branching_time=2)
    with pytest.raises(InputError, match=message):
        solver_of(0).differentiate(solution, **arguments)


def test_the_solution_of_another_game_is_refused():
    solution = GameSolver(queue()).solve(QUEUE_START, branching_time=2)
    with pytest.raises(InputError, match="another game"):
        solver_of(0).differentiate(solution, belief=True)


def test_without_a_compiler_it_says_that_it_needs_one(monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    solver = GameSolver(replace(following(0), horizon=3), backend="mcp")
    with pytest.raises(InputError, match="derivatives need a C compiler"):
        solver.differentiate(solver.solve(QUEUE_START, branching_time=2), belief=True)
