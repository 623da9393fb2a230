"""Observations of any number type, and those whose numbers are valid but cannot be planned on."""

import tracemalloc
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from lanelet2_files import junction

from contingency_planner.driving import PointMass, Unicycle
from contingency_planner.game import InputError, SharedConstraint
from contingency_planner.planning import Model, Observation
from contingency_planner.traffic import (
    Agent,
    Ego,
    Goal,
    Lane,
    LaneMap,
    Route,
    TrafficObservation,
)
from support import STRAIGHT, follow, queue, traffic, walker

EGO, LINE = Ego(x=0, y=0, yaw=0, speed=5), [[0, 0], [100, 0]]
NUMBERS = [np.float64, np.float32, np.float16, np.int64, np.array, Fraction, Decimal]


def seen(**given):
    return TrafficObservation(**{"time": 0, "ego": EGO, "route": STRAIGHT} | given)


CONSTRUCTORS = {
    "an agent's x": lambda n: Agent(id="a", x=n, y=0).x,
    "an agent's length": lambda n: Agent(id="a", x=0, y=0, length=n).length,
    "the ego's speed": lambda n: Ego(x=0, y=0, yaw=0, speed=n).speed,
    "a time": lambda n: seen(time=n).time,
    "a speed limit": lambda n: seen(speed_limit=n).speed_limit,
    "a game's time": lambda n: Observation(n, {}).time,
    "a goal's place": lambda n: Goal(n, 0).x,
    "a goal's times": lambda n: Goal(0, 0, times=(0, n)).times[1],
    "a lane's width": lambda n: Route(LINE, lane_width=n).lane_width,
    "a route's limits": lambda n: float(Route(LINE, speed_limits=n).speed_limits[0]),
    "a route's points": lambda n: float(Route([[n, 0], [50, 0]]).line[0, 0]),
    "a lane's points": lambda n: float(
        LaneMap({"a": Lane([[n, 0], [50, 0]])}).paths["a"].points[0, 0].round(6)
    ),
    "a setting": lambda n: (
        traffic()
        .adjusted({"cruise_speed": n.item() if isinstance(n, np.ndarray) else n})
        .settings["cruise_speed"]
    ),
    "a body": lambda n: min(Unicycle(n).time_step, PointMass(n).time_step),
    "a player's size": lambda n: float(walker("a", None, state_size=n).state_size),
    "a player's bounds": lambda n: walker("a", None, state_bounds=(0, n)).state_bounds[1],
    "a responsibility": lambda n: SharedConstraint(
        "c", None, responsibility={"a": n}
    ).responsibility["a"],
    "a horizon": lambda n: float(queue(horizon=n).horizon),
    "a time step": lambda n: Model(queue(), time_step=n, brake=abs, backend="mcp").time_step,
}


@pytest.mark.parametrize("name", CONSTRUCTORS)
def test_a_constructor_takes_any_real_number_and_nothing_else(name):
    for number in NUMBERS:
        value = CONSTRUCTORS[name](number(3))
        assert (type(value), value) == (float, 3)
    for wrong in (None, "three", 3j, [[3, 3, 3]], object()):
        with pytest.raises(InputError):
            CONSTRUCTORS[name](wrong)


@pytest.mark.parametrize(
    "given",
    [{"ego": None}, {"route": LINE}, {"agents": None}, {"agents": [(1, 2)]}, {"lanes": "town"}],
)
def test_a_part_of_the_wrong_type_is_named(given):
    with pytest.raises(InputError, match=next(iter(given)).rstrip("s")):
        seen(**given)


@pytest.mark.parametrize("given", [{"id": None}, {"kind": None}])
def test_an_agent_needs_an_id_and_a_kind(given):
    with pytest.raises(InputError, match=next(iter(given))):
        Agent(**{"id": "a", "x": 0, "y": 0} | given)


@pytest.mark.parametrize("number", [np.float64, np.float32, Fraction])
def test_agents_of_any_number_type_give_the_same_plans_on_a_map(tmp_path, number):
    road = junction("light").loaded(tmp_path)
    route, ego = road.route((-50, -1.75, 0), (60, -1.75)), Ego(x=-50, y=-1.75, yaw=0, speed=8)
    for x, y, vx, vy in [
        (-30, -1.75, 4, 0),
        (1.75, -20, 0, 6),
        (20, 1.75, -5, 0),
        (-5, -1.5, 2, 0),
    ]:
        motion = {"x": x, "y": y, "vx": vx, "vy": vy, "yaw": round(np.arctan2(vy, vx) * 8) / 8}
        motion |= {"length": 4.5, "width": 1.75}
        plans = [
            traffic().planner().step(seen(ego=ego, route=route, agents=[agent]))
            for agent in (
                Agent(id="a", **{k: own(v) for k, v in motion.items()}) for own in (number, float)
            )
        ]
        assert np.array_equal(plans[0].trunk.states, plans[1].trunk.states)


@pytest.mark.parametrize("count", [10, 100_000])
def test_one_nan_in_a_route_gets_a_short_message_that_says_where(count):
    points = np.column_stack([np.arange(count), np.zeros(count)])
    points[count // 2, 1] = np.nan
    with pytest.raises(InputError, match=f"nan at index {count // 2}, 1$") as error:
        Route(points)
    assert len(str(error.value)) < 100


@pytest.mark.parametrize("speed", [-0.4, -1, -3, -10])
def test_an_ego_that_moves_backwards_is_told_to_stop(speed):
    behind = Agent(id="p", kind="pedestrian", x=-3.55, y=0)
    plan = traffic().planner().step(seen(ego=replace(EGO, speed=speed), agents=[behind]))
    assert (plan.status, "backwards" in plan.reason) == ("braking", True)


def test_noise_in_the_speed_of_a_standing_ego_is_no_fault():
    assert traffic().planner().step(seen(ego=replace(EGO, speed=-0.15))).status == "ok"


@pytest.mark.parametrize("given", [{"steering": 0.9}, {"steering": -1.5}, {"acceleration": 6}])
def test_a_state_beyond_the_vehicles_limits_is_not_ok(given):
    plan = traffic().planner().step(seen(ego=replace(EGO, speed=0.5, **given)))
    assert (plan.status != "ok", f"vehicle.max_{next(iter(given))}" in plan.reason) == (True, True)


@pytest.mark.parametrize(("speed", "time"), [(0, 0.0), (5, 12.5), (10, 1.7e9)])
def test_a_clock_that_stands_while_the_ego_moves_stops_it(speed, time):
    planner, ego = traffic().planner(), replace(EGO, speed=speed)
    standing = [Agent(id="p", kind="pedestrian", x=20, y=0)]
    for _ in range(20):
        plan = planner.step(seen(time=time, ego=ego, agents=standing))
        ego = follow(plan, ego, time, time + 0.2)
    assert (plan.status, "clock" in plan.reason, ego.speed) == ("braking", True, 0)
    assert ego.x < 15
    assert planner.step(seen(time=time + 0.2, ego=ego, agents=standing)).status == "ok"


def test_the_same_moment_may_be_planned_for_again():
    planner = traffic().planner()
    assert [planner.step(seen()).status for _ in range(3)] == ["ok"] * 3


def lot(count, cycle):
    """Parked cars whose ids are new in every cycle."""
    return [Agent(id=f"{cycle}/{n}", x=6 * (n % 60), y=30 + 3 * (n // 60)) for n in range(count)]


def test_memory_grows_only_as_the_agents_do_when_their_ids_change():
    peaks = []
    for count in (250, 1000):
        planner = traffic().planner()
        planner.step(seen(agents=lot(count, 0)))
        again = seen(time=0.1, agents=lot(count, 1))
        tracemalloc.start()
        plan = planner.step(again)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert len({own.agent for own in plan.forecasts}) == count
    assert peaks[1] < 5 * peaks[0]


@pytest.mark.parametrize("count", [1001, 4000])
def test_of_too_many_agents_the_nearest_count_and_the_plan_is_not_ok(count):
    agents = [*lot(count - 1, 0), Agent(id="near", x=15, y=0)]
    plan = traffic().planner().step(seen(agents=agents))
    assert (plan.status, "kept the nearest 1000" in plan.reason) == ("degraded", True)
    assert plan.likeliest.players["ego"].states[-1, 0] < 10.5
    with pytest.raises(InputError, match="at most 20000"):
        seen(agents=agents[:1] * 20_001)
