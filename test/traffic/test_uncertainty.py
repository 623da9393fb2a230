"""Agents whose place is uncertain, and vehicles whose overhangs differ."""

import cmath

import numpy as np
import pytest
from scene_drives import driven

from contingency_planner.simulation.scenes import Scene
from contingency_planner.support.errors import InputError
from contingency_planner.traffic import Agent, Ego, Route, TrafficObservation
from support import traffic

WIDE = Route([(-20, 0), (300, 0)], left=6)


def path_past(agent, route=WIDE):
    seen = TrafficObservation(
        time=0, ego=Ego(x=0, y=0, yaw=0, speed=8), route=route, agents=[agent]
    )
    plan = traffic().planner().step(seen)
    assert plan.status == "ok"
    return plan.likeliest.players[plan.ego].states


def cone(covariance, y=-1.2):
    return Agent(id="cone", kind="obstacle", x=25, y=y, covariance=covariance)


def test_the_room_beside_an_agent_grows_by_two_deviations_up_to_a_limit():
    usual, wider, widest = (
        np.interp(25, *path_past(cone(own))[:, :2].T)
        for own in (None, 0.09 * np.eye(2), 1e6 * np.eye(2))
    )
    assert [wider - usual, widest - usual] == pytest.approx([0.6, 2.0], abs=0.1)


def test_doubt_along_the_road_takes_no_room_beside_but_stops_the_ego_sooner():
    along, lane = [[0.81, 0], [0, 0]], Route([(-20, 0), (300, 0)])
    usual, beside = (
        path_past(Agent(id="car", x=25, y=-2, covariance=own)) for own in (None, along)
    )
    assert beside[:, 1].max() == pytest.approx(usual[:, 1].max(), abs=0.1)
    usual, sooner = (path_past(cone(own, y=0), lane)[-1, 0] for own in (None, along))
    assert usual - sooner > 1


@pytest.mark.parametrize(
    ("given", "cause"),
    [([1, 1], "2 by 2"), ([[-1, 0], [0, 1]], "0 or more"), ([[np.nan] * 2] * 2, "finite")],
)
def test_a_bad_covariance_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        cone(given)


@pytest.mark.parametrize("offset", [-0.8, 0.8])
def test_with_unequal_overhangs_the_rear_axle_rolls_where_it_points_and_the_body_stays_on_the_road(
    offset,
):
    bend = 14j + 14 * np.exp(1j * np.linspace(-np.pi / 2, 0, 40))
    points = np.r_[-30, bend, 14 + 60j]
    route = Route(np.column_stack([points.real, points.imag]), lane_width=3.2)
    scene = Scene(
        route=route, start=Ego(x=-15, y=0, yaw=0, speed=5), actors=[], seconds=14, finish=45
    )
    changes = {"vehicle.centre_offset": offset}
    done = driven(scene, traffic().adjusted(changes).planner(), **changes)
    assert done.goal_reached
    assert not done.left_road
    assert {own.status for own in done.cycles} == {"ok"}
    yaws = np.array([own.ego.yaw for own in done.cycles])
    axles = np.array(
        [complex(c.ego.x, c.ego.y) - cmath.rect(2.579 / 2 + offset, c.ego.yaw) for c in done.cycles]
    )
    assert abs(np.angle(np.diff(axles)) - (yaws[1:] + yaws[:-1]) / 2).max() < 0.005


def test_axles_outside_the_footprint_are_refused():
    with pytest.raises(InputError, match=r"centre_offset \(1.2 m\) must be within ±0.96"):
        traffic().adjusted({"vehicle.centre_offset": 1.2})
