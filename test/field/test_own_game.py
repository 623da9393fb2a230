"""What a researcher gets wrong in a first game, and what must work in one."""

import math
from pathlib import Path

import casadi as ca
import numpy as np
import pytest

from contingency_planner.driving import load_scenario
from contingency_planner.game import Game, GameSolver, InputError, PrivateConstraint
from support import towards, walker

CYCLIST = (Path(__file__).parents[2] / "examples" / "cyclist.py").read_text()
RETURN = "    return tracking + effort + 40 / (4 + squared_distance(stage))"
GRID = np.linspace(-5, 5, 21)


@pytest.mark.parametrize(
    ("backend", "where"),
    [
        ("structured", "cost"),
        ("structured", "constraint"),
        ("nash", "surface"),
        ("nash", "dynamics"),
    ]
    + [(backend, "cost") for backend in ("ipopt", "mcp")],
)
def test_a_spline_gives_the_answer_of_the_polynomial_that_it_samples(backend, where):
    spline = ca.interpolant("curve", "bspline", [GRID], GRID**2)
    surface = ca.interpolant(
        "bowl", "bspline", [GRID, GRID], np.add.outer(GRID**2, GRID**2).ravel()
    )

    def solved(square, bowl, backend):
        cost, options, constraints = towards("ego", 3), {}, []
        if where == "cost":
            cost = lambda s: square(s.states["ego"] - 2) + s.controls["ego"] ** 2  # noqa: E731
        elif where == "surface":
            cost = lambda s: bowl(ca.vertcat(s.states["ego"] - 2, s.controls["ego"]))  # noqa: E731
        elif where == "dynamics":
            options = {"dynamics": lambda x, u: x + u - 0.05 * square(x)}
        else:
            inside = lambda s: 4 - square(s.states["ego"])  # noqa: E731
            constraints = [PrivateConstraint("inside", inside, player="ego")]
        players = [walker("ego", cost, **options)]
        game = Game(players=players, hypotheses=["a"], horizon=5, constraints=constraints)
        solution = GameSolver(game, backend=backend).solve({"ego": [0.0]}, branching_time=1)
        assert solution.converged
        return solution.branches[0].players["ego"].states

    found = solved(spline, surface, backend)
    assert found[-1] > 1.5
    assert found == pytest.approx(solved(lambda x: x**2, ca.sumsqr, "mcp"), abs=1e-4)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"{RETURN} + math.exp(x)", "math.exp makes NaN"),
        (f"{RETURN} + ca.fmax(0, 0 * math.hypot(x, 1))", "math.hypot makes NaN"),
        (f"{RETURN} + (1 if math.sin(x) > 0 else 0)", "math.sin makes NaN"),
        (f"{RETURN} + float(x)", "cannot be turned into a float"),
        (f"{RETURN} + stage.states['bike'][0]", "unknown player 'bike': choose from ego, cyclist"),
        (f"{RETURN} + stage.parameters['wsh']", "unknown parameter 'wsh': choose from wish"),
        (f"{RETURN} if x > 0 else 0", "casadi.if_else"),
        (f"{RETURN} + max(x, 0)", "casadi.if_else"),
        (f"{RETURN} + speeed", "NameError: name 'speeed'"),
        (f"{RETURN} + stage.controls['ego'][7]", "RuntimeError"),
    ],
)
def test_a_mistake_is_one_line_with_the_users_file_and_line(run, tmp_path, line, words):
    (file := tmp_path / "my.py").write_text(CYCLIST.replace(RETURN, line))
    code, printed, errors = run("solve", f"{file}:scenario")
    number = CYCLIST.splitlines().index(RETURN) + 1
    assert (code, printed, errors.count("\n")) == (2, "", 1)
    assert f"{file}, line {number}: the cost of 'ego'" in errors
    assert words in errors
    assert math.isnan(float(ca.SX.sym("x")))  # CasADi is left as it was.


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (RETURN, RETURN.replace("return ", ""), "line 17: the cost of 'ego' returns nothing"),
        (RETURN, "    return 'fast'", "line 17: the cost of 'ego' must return numbers"),
        (RETURN, f"{RETURN} + math.nan * x", "line 17: the cost of 'ego' has a NaN"),
        (RETURN, f"{RETURN} + ca.SX.sym('gain')", "uses the symbol gain"),
        ("cost=ego_cost", "cost=3", "must be a function, not 3"),
        ("PointMass(0.25", "PointMass(0.2", "'cyclist' has 0.2, and the ego 0.25"),
        ("wishes = {", "wishes = 1 / 0 or {", "line 30: ZeroDivisionError"),
    ],
)
def test_other_mistakes_are_named(run, tmp_path, old, new, words):
    (file := tmp_path / "my.py").write_text(CYCLIST.replace(old, new))
    code, _, errors = run("simulate", f"{file}:scenario")
    assert (code, errors.count("\n"), words in errors) == (2, 1, True), errors


def test_a_python_file_with_no_name_says_how_to_give_one(run, tmp_path):
    (file := tmp_path / "my.py").write_text(CYCLIST)
    code, _, errors = run("solve", file)
    assert (code, f"{file}:scenario" in errors) == (2, True)


def configured(tmp_path, *lines):
    text = "/**:\n  ros__parameters:\n    scenario: jaywalking\n"
    (tmp_path / "a.yaml").write_text(text + "".join(f"    {line}\n" for line in lines))
    return load_scenario(tmp_path / "a.yaml").settings


@pytest.mark.parametrize(
    "lines",
    [
        ["horizon: 10", "horizon: 12"],
        ["simulator: {steps: 3}", "simulator: {steps: 4}"],
        ["simulator: {steps: 3}", "simulator.steps: 4"],
    ],
)
def test_a_key_with_two_values_is_named_with_both_lines(tmp_path, lines):
    with pytest.raises(
        InputError, match=r"line 5: (horizon|simulator.steps) is given twice.*line 4"
    ):
        configured(tmp_path, *lines)


def test_a_section_may_come_twice_and_a_merged_value_be_replaced(tmp_path):
    lines = ["simulator: {<<: {steps: 9}, steps: 3}", "simulator: {seed: 4}", *["horizon: 9"] * 2]
    settings = configured(tmp_path, *lines)
    assert [settings[key] for key in ("simulator.steps", "simulator.seed", "horizon")] == [3, 4, 9]


TURNED = """
import math
import casadi as ca
from contingency_planner.driving import Scenario, Unicycle
from contingency_planner.game import Game, Player

body, HEADING = Unicycle(0.2), {heading}

def car(name, turn, speed):
    def cost(stage):
        _, _, v, heading = ca.vertsplit(stage.states[name])
        wanted = (heading - HEADING - turn) ** 2 + (v - speed) ** 2
        return wanted + ca.sumsqr(stage.controls[name])
    return Player(name, state_size=4, control_size=2, dynamics=body.move, cost=cost)

scenario = Scenario.of(
    Game(players=[car("ego", 4, -1), car("other", 0, 1)], hypotheses=["a"], horizon=8),
    bodies={{"ego": body, "other": body}},
    start={{"ego": [0, 0, 1, HEADING], "other": [3, 0, 1, HEADING]}},
    road=(-5, 5, -5, 5),
)
"""


@pytest.mark.parametrize("heading", [-math.pi / 2, math.pi, 7.0])
def test_headings_and_reversing_reach_the_planner_as_in_simulate(tmp_path, heading):
    from messages import ns, odometry

    from contingency_planner.onboard.runtime import PlannerRuntime
    from contingency_planner.onboard.setups import FixedSetup
    from contingency_planner.simulation import simulate

    (file := tmp_path / "turned.py").write_text(TURNED.format(heading=heading))
    scenario = load_scenario(f"{file}:scenario")
    runtime, steps = PlannerRuntime(FixedSetup(scenario), deadline=False), simulate(scenario).steps
    assert steps[-1].states["ego"][2:] == pytest.approx([-1, heading + 4], abs=0.3)
    for step in steps:
        (x, y, speed, yaw), time = step.states["other"], 1 + step.time
        runtime.on_agent(odometry(x, y, yaw, speed, time=time), ns(time), "other")
        x, y, speed, yaw = step.states["ego"]
        runtime.on_ego(odometry(x, y, yaw, speed, time=time), ns(time))
        players = runtime.cycle(ns(time)).plan.likeliest.players
        for name, own in step.plan.likeliest.players.items():
            assert players[name].states == pytest.approx(own.states, abs=1e-3)
