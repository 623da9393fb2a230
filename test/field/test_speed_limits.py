"""A speed limit holds, whoever is behind."""

import numpy as np
import pytest

from contingency_planner.safety.body import Body
from contingency_planner.traffic import Agent, Ego, Route, TrafficObservation
from support import STRAIGHT, follow, traffic


def driven(seconds, speed, route=STRAIGHT, follower=None, **given):
    planner, ego = traffic().planner(), Ego(x=0, y=0, yaw=0, speed=speed)
    for now in np.arange(0, seconds, 0.2).tolist():
        agents = [Agent(id="f", x=-7 + follower * now, y=0, vx=follower)] if follower else []
        plan = planner.step(
            TrafficObservation(time=now, ego=ego, route=route, agents=agents, **given)
        )
        ego = follow(plan, ego, now, now + 0.2)
        yield ego, plan


@pytest.mark.parametrize("is_posted", [False, True])
@pytest.mark.parametrize(("limit", "follower"), [(1.5, 3), (10 / 3.6, 5), (5, 6), (8, 11)])
def test_it_does_not_speed_to_please_a_follower(limit, follower, is_posted):
    posted = {"route": Route([[-50, 0], [300, 0]], speed_limits=limit)}
    given = posted if is_posted else {"speed_limit": limit}
    speeds = [ego.speed for ego, _ in driven(6, limit, follower=follower, **given)]
    assert max(speeds) < limit + 0.1


@pytest.mark.parametrize(("before", "after"), [(14, 8), (8, 2.8), (25, 14)])
def test_it_has_slowed_where_a_lower_limit_begins_and_is_ok_throughout(before, after):
    xs, begins = np.arange(-20, 400.0), before**2 / 4 + 10
    route = Route(np.column_stack([xs, 0 * xs]), speed_limits=np.where(xs < begins, before, after))
    drive = list(driven(2 * begins / (before + after) + 1, before, route))
    assert after - 1 < max(ego.speed for ego, _ in drive if ego.x > begins) < after + 0.1
    assert {plan.status for _, plan in drive} == {"ok"}
    assert min(ego.acceleration for ego, _ in drive) > -3.5


@pytest.mark.parametrize("speed", [10, 20])
def test_a_limit_that_comes_too_late_is_not_ok(speed):
    xs = np.arange(-20, 400.0)
    route = Route(np.column_stack([xs, 0 * xs]), speed_limits=np.where(xs < 5, speed, 3))
    ((_, plan),) = driven(0.2, speed, route)
    assert (plan.status, plan.reason) == ("degraded", "over the speed limit")


@pytest.mark.parametrize(
    ("speeds", "is_over"),
    [
        ([5, 5.05, 5], False),
        ([5, 5.3, 5], True),
        ([8, 7, 6], False),
        ([8, 8, 7], True),
        ([6, 5, 5.5], True),
    ],
)
def test_the_check_excuses_only_an_ego_that_began_too_fast_and_slows(speeds, is_over):
    from contingency_planner.safety.speeding import is_speeding

    assert is_speeding(np.array([speeds], float), np.full((1, 3), 5), Body(4.5, 1.8, 8)) == is_over
