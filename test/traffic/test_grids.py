"""Occupancy grids: what is occupied is an obstacle, and what is unknown may hold somebody."""

import cmath
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scene_drives import driven, scene_of
from shapely import affinity

from contingency_planner.simulation.gridding import grid_of, gridded
from contingency_planner.simulation.scenes import Scene, wall
from contingency_planner.support.errors import InputError
from contingency_planner.traffic import Agent, Ego, Grid, Route, TrafficObservation
from support import traffic

ROAD = Route([(-20, 0), (300, 0)])
ORIGIN, CELL_M = (-10, -20, 0), 0.2


def cells_with(*patches):
    """Each patch is a value, and its least and greatest x and y."""
    cells = np.zeros((200, 500), np.int8)
    for value, *edges in patches:
        left, right, low, high = np.round((edges - np.repeat(ORIGIN[:2], 2)) / CELL_M).astype(int)
        cells[low:high, left:right] = value
    return Grid(cells, ORIGIN, CELL_M)


def planned(grid, agents=(), route=ROAD):
    ego = Ego(x=0, y=0, yaw=0, speed=10)
    return (
        traffic()
        .planner()
        .step(TrafficObservation(time=0, ego=ego, route=route, agents=agents, grid=grid))
    )


def ego_states(plan):
    return plan.likeliest.players[plan.ego].states


def outline(own):
    x, y, _, yaw = own.states[0]
    box = shapely.box(x - own.length / 2, y - own.width / 2, x + own.length / 2, y + own.width / 2)
    return affinity.rotate(box, yaw, use_radians=True)


@given(st.integers(0, 10**6), st.floats(0, 6.3))
def test_boxes_cover_the_outline_of_what_is_occupied_and_little_else(seed, yaw):
    random, places = np.random.default_rng(seed), np.mgrid[:80, :80]
    occupied = random.random((80, 80)) < 0.005
    for row, column, radius, hole in random.uniform(0, [80, 80, 25, 1.5], (4, 4)):
        apart = np.hypot(places[0] - row, places[1] - column)
        occupied |= (apart < radius) & (apart > radius * (hole - 0.5))
    plan = planned(
        Grid(100 * occupied, (100, 100, yaw), CELL_M), route=Route([(-20, 0), (300, 0)], left=150)
    )
    boxes = shapely.union_all([outline(own) for own in plan.forecasts])
    squares = [shapely.box(x, y, x + 1, y + 1) for y, x in np.argwhere(occupied)]
    turn = cmath.rect(CELL_M, yaw)
    truth = affinity.affine_transform(
        shapely.union_all(squares), [turn.real, -turn.imag, turn.imag, turn.real, 100, 100]
    )
    assert boxes.buffer(1e-6).contains(truth.boundary)
    assert truth.buffer(3 * CELL_M).contains(boxes)


@pytest.mark.parametrize("value", [51, 100])
def test_it_stops_for_one_occupied_cell_and_names_it(value):
    plan = planned(cells_with((value, 30, 30.2, 0, 0.2)))
    assert plan.status == "ok"
    assert ego_states(plan)[:, 0].max() < 30 - 2.25
    assert "the grid at (30.1, 0.1)" in plan.explanation


def test_the_check_finds_cells_that_cannot_be_avoided():
    plan = planned(cells_with((100, 5, 6, -9, 9)))
    assert plan.status == "braking"
    assert "cannot keep clear of the grid at" in plan.reason


def test_free_cells_and_those_under_the_ego_change_nothing():
    grid = cells_with((49, 10, 60, -5, 5), (100, -2, 2, -0.6, 0.6))
    assert ego_states(planned(grid)) == pytest.approx(ego_states(planned(None)))


@pytest.mark.parametrize("age", [0, 0.4])
def test_a_tracked_car_that_is_in_the_grid_too_counts_once_and_so_does_its_shadow(age):
    lead, then = Agent(id="lead", x=25, y=0, vx=10), 25 - 10 * age
    grid = cells_with((-1, then, 80, -0.8, 0.8), (100, then - 2.2, then + 2.2, -1, 1))
    plan = planned(replace(grid, age=age), [lead])
    assert {own.agent for own in plan.forecasts} == {"lead"}
    assert ego_states(plan) == pytest.approx(ego_states(planned(None, [lead])))


@pytest.mark.parametrize("value", [-1, 50])
def test_it_slows_for_unknown_cells_the_more_the_nearer_they_are(value):
    plans = [planned(cells_with((value, 25, 35, -12, -aside))) for aside in (0, 2, 9)]
    on_it, beside, far = (ego_states(own)[:, 2].min() for own in plans)
    assert on_it < beside < 8 < 9.9 < far
    assert "unknown cells" in plans[0].explanation


@pytest.mark.parametrize(
    "patches",
    [[(-1, 10, 60, -2.2, -2)], [(-1, 10, 60, -9, -3), (100, -10, 90, -3, -2.8)]],
    ids=["too narrow for anybody", "behind a wall"],
)
def test_some_unknown_cells_hold_nobody_who_matters(patches):
    assert ego_states(planned(cells_with(*patches)))[:, 2].min() > 9.9


def test_clutter_that_it_has_no_room_for_costs_ok_only_within_reach():
    near, far = (cells_with().cells.copy() for _ in range(2))
    near[75:90:3, ::3] = far[:, -90:][::3, ::3] = far[:60:3, ::3] = 100
    assert "too cluttered" in planned(Grid(near, ORIGIN, CELL_M)).reason
    assert planned(Grid(far, ORIGIN, CELL_M)).status == "ok"


@pytest.mark.parametrize("yaw", [0, 0.5])
def test_it_threads_a_gate_of_walls_as_it_does_when_they_are_agents(yaw):
    def gate():
        walls = [wall("left", 30 + 2.6j, 50 + 2.6j, 0.4), wall("right", 30 - 0.8j, 50 - 0.8j, 0.4)]
        route = Route([(-20, 0), (300, 0)], left=4)
        return Scene(
            route=route, start=Ego(x=0, y=0, yaw=0, speed=8), actors=walls, seconds=16, finish=60
        )

    usual, grid = (driven(own, traffic().planner()) for own in (gate(), gridded(gate(), yaw=yaw)))
    assert grid.goal_reached
    assert not grid.contacts
    assert grid.findings.time_s < 1.1 * usual.findings.time_s


@pytest.mark.parametrize("family", ["hidden-street", "hidden-zebra"])
def test_a_blind_corner_in_a_grid_hides_whoever_comes(family):
    scenes = (scene_of(family, seed, True) for seed in range(9))
    scene = next(own for own in scenes if own.actors[0].kind == "obstacle")
    done = driven(gridded(scene, yaw=0.4), traffic().planner())
    assert done.goal_reached
    assert not done.contacts
    assert any("hidden by the grid" in own.plan.explanation for own in done.cycles)


@pytest.mark.parametrize(
    ("cells", "origin", "resolution", "cause"),
    [
        ([0, 0], ORIGIN, 1, "rows and columns"),
        (np.zeros((2001, 2000), np.int8), ORIGIN, 1, "at most 4000000 cells"),
        ([[255]], ORIGIN, 1, "one is 255"),
        ([[0.9]], ORIGIN, 1, "one is 0.9"),
        ([[np.nan]], ORIGIN, 1, "one is nan"),
        (np.ones((2, 2), bool), ORIGIN, 1, "not of type bool"),
        ([[0]], (0, 0), 1, r"\(x, y, yaw\)"),
        ([[0]], ORIGIN, 0, "resolution"),
    ],
)
def test_a_bad_grid_is_refused_with_its_cause(cells, origin, resolution, cause):
    with pytest.raises(InputError, match=cause):
        Grid(cells, origin=origin, resolution=resolution)


def test_a_grid_keeps_its_cells_when_the_callers_array_changes():
    cells = grid_of([], 0j, 4, 1).cells.copy()
    grid, cells[...] = Grid(cells, ORIGIN, 1), 100
    assert not grid.cells.any()
