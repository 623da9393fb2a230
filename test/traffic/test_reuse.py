"""What a cycle takes from the last: how often it plans. And a plan when every solve is late."""

import math

import numpy as np
import pytest

from contingency_planner.planning import Planner
from contingency_planner.traffic import Route
from support import drive, track, traffic


@pytest.mark.parametrize(("length", "speed"), [(35, 8), (60, 12)])
def test_with_no_time_to_solve_it_drives_on_the_searchs_plans(monkeypatch, length, speed):
    model, step = traffic(), Planner.step

    def late_after_the_first(planner, observation):
        planner.retune(model, deadline_s=1e-9 if observation.time else math.inf)
        return step(planner, observation)

    monkeypatch.setattr(Planner, "step", late_after_the_first)
    route = Route([[-10, 0], [length, 0]], speed_limits=12)
    plans = [own.plan for own in drive(route=route, speed=speed, seconds=2.4).cycles]
    assert (
        sum(plan.reason.startswith("the search's plan, as the deadline passed") for plan in plans)
        > 10
    )
    for plan in plans:
        x, _, speeds = plan.likeliest.players[plan.ego].states[:, :3].T
        driven = plan.time_step * (speeds[1:] + speeds[:-1]) / 2
        assert np.diff(x) == pytest.approx(driven, abs=1e-3)


@pytest.mark.parametrize("repeats", [2, 4])
def test_odometry_that_is_slower_than_the_planner_does_not_change_the_drive(monkeypatch, repeats):
    route, step = Route([[-10, 0], [110, 0]], speed_limits=14), Planner.step
    once = track(drive(route=route, speed=6, seconds=12), "speed")
    monkeypatch.setattr(Planner, "step", lambda *given: [step(*given) for _ in range(repeats)][-1])
    assert track(drive(route=route, speed=6, seconds=12), "speed") == pytest.approx(once, abs=0.25)
