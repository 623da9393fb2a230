"""Faults from the field, with real messages and no transport."""

import cmath
import functools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from messages import ns, odometry, path, received, transform

from contingency_planner.game import InputError
from contingency_planner.onboard.frames import MAX_FRAMES, TransformTree
from contingency_planner.onboard.runtime import PlannerRuntime
from contingency_planner.onboard.setups import FixedSetup, TrafficSetup
from contingency_planner.simulation import simulate
from support import scenario, traffic

NORTH = math.pi / 2


def runtime(**settings):
    own = PlannerRuntime(TrafficSetup(traffic().adjusted(settings)), deadline=False)
    own.on_route(path((-20, 0), (200, 0)), 0)
    return own


def street(own, place=lambda message: message, times=(1.0, 1.1, 1.2)):
    """The last plan, as a pedestrian walks up to the road. `place` rewrites each message."""
    for time in times:
        own.on_agent(place(odometry(30, -6 + time, NORTH, 1, time=time, name="ped")), ns(time))
        own.on_ego(place(odometry(8 * time, 0, 0, 8, time=time)), ns(time))
        output = own.cycle(ns(time))
    return output.plan


def places(plan):
    return np.array(
        [path.states[:, :2] @ [1, 1j] for b in plan.branches for path in b.players.values()]
    )


def yaw_of(message):
    return 2 * math.atan2(message.pose.pose.orientation.z, message.pose.pose.orientation.w)


def moved(message, origin=0, angle=0, frame="map"):
    at = message.pose.pose.position
    time = message.header.stamp.sec + message.header.stamp.nanosec / 1e9
    new, speed = origin + complex(at.x, at.y) * cmath.exp(1j * angle), message.twist.twist.linear.x
    return odometry(
        new.real,
        new.imag,
        yaw_of(message) + angle,
        speed,
        time=time,
        name=message.child_frame_id,
        frame=frame,
    )


@pytest.mark.parametrize(
    ("origin", "angle"), [(0, math.pi), (0, -math.pi + 1e-9), (0, 2), (388096 + 3948996j, 0.3)]
)
def test_the_plan_is_the_same_at_any_heading_and_place_and_for_a_negated_quaternion(origin, angle):
    def place(message):
        message = moved(message, origin, angle)
        if message.header.stamp.nanosec:
            q = message.pose.pose.orientation
            q.w, q.z = -q.w, -q.z
        return message

    own, turn = runtime(), cmath.exp(1j * angle)
    own.on_route(path(*((z.real, z.imag) for z in origin + turn * np.array([-20, 200]))), 0)
    assert (
        abs((places(street(own, place)) - origin) / turn - places(street(runtime()))).max() < 1e-3
    )


def test_a_twist_in_the_world_frame_is_selected_by_a_parameter():
    def in_world(message):
        linear = message.twist.twist.linear
        linear.x, linear.y = (
            linear.x * math.cos(yaw_of(message)),
            linear.x * math.sin(yaw_of(message)),
        )
        return message

    expected = places(street(runtime()))
    assert places(street(runtime(twist_frame="world"), in_world)) == pytest.approx(
        expected, abs=1e-4
    )
    assert street(runtime(), in_world).likeliest.players["ped"].states[-1, 0] < 29


@pytest.mark.parametrize(
    "make", [runtime, lambda: PlannerRuntime(FixedSetup(scenario("overtaking")), deadline=False)]
)
def test_a_reversed_heading_with_a_negative_speed_is_the_same_motion(make):
    plans = []
    for sign in (1, -1):
        own = make()
        cars = (
            {"lead": (0.5, -2.9, NORTH, 0.75), "slow": (0.5, -1, NORTH, 0.75)}
            if own.setup.agent_names
            else {"car": (20, 0, 0, 4)}
        )
        for name, (x, y, yaw, speed) in cars.items():
            own.on_agent(
                odometry(x, y, yaw + math.pi * (sign < 0), sign * speed, time=1, name=name), ns(1)
            )
        own.on_ego(
            odometry(*((0.5, -4, NORTH, 1) if own.setup.agent_names else (0, 0, 0, 8)), time=1),
            ns(1),
        )
        plans.append(places(own.cycle(ns(1)).plan))
    assert plans[0] == pytest.approx(plans[1], abs=1e-5)


def test_another_frame_is_transformed_once_that_is_possible_and_refused_until_then():
    own = runtime()
    with pytest.raises(InputError, match="from its frame 'odom' to 'map'"):
        own.on_ego(odometry(0, 0, frame="odom"), 0)
    own.on_transforms(transform("earth", "map", 100, 0), 0, is_static=True)
    own.on_transforms(transform("earth", "odom", 100, 5, NORTH, time=1), 0, is_static=False)
    found = street(own, lambda message: moved(message, -5, -NORTH, "odom"))
    assert places(found) == pytest.approx(places(street(runtime())), abs=1e-4)


def test_moving_transforms_are_interpolated_go_stale_and_survive_a_jump_back():
    frames = TransformTree()
    for time, x, yaw in [(100, 0, 3.1), (101, 10, -3.1)]:
        frames.add(transform("map", "car", x, 0, yaw, time).transforms[0], 0, is_static=False)
    assert frames.lookup("map", "car", ns(100.5))[0] == pytest.approx([-1, 0, 0, 5], abs=1e-9)
    assert frames.lookup("map", "car", ns(200)) is None
    frames.add(transform("map", "car", 7, 0, time=1).transforms[0], 0, is_static=False)
    assert frames.lookup("car", "map", ns(1))[0, 3] == pytest.approx(-7)


def test_frames_that_are_no_longer_sent_make_room_for_new_ones():
    def add(name, time, is_static=False):
        frames.add(transform("map", name, 1, 0, time=time).transforms[0], 0, is_static=is_static)

    frames = TransformTree()
    add("lidar", 1, is_static=True)
    for index in range(MAX_FRAMES - 1):
        add(f"track {index}", 10)
    with pytest.raises(InputError, match="more than 1000 frames"):
        add("odom", 11)
    add("odom", 20)
    assert frames.lookup("lidar", "odom", ns(20)) == pytest.approx(np.eye(4))


def test_the_egos_reference_can_be_its_rear_axle():
    own = runtime(ego_reference="rear_axle")
    own.on_ego(odometry(0, 0, 0, 5, time=1), ns(1))
    plan = own.cycle(ns(1)).plan
    assert plan.trunk.states[0, 0] == pytest.approx(2.579 / 2)
    assert own.setup.course(plan, "ego", plan.trunk)[0, :3] == pytest.approx([0, 0, 5])


@functools.cache
def jaywalking():
    return simulate(scenario("jaywalking"), intent="left", variance=1e-6).steps


def feed(own, time, agent_time=None, clock=0.0):
    """The jaywalking episode at any time, by interpolation. `clock` is when it began."""
    for name, when in [("pedestrian", time if agent_time is None else agent_time), ("ego", time)]:
        rows = np.array([step.states[name] for step in jaywalking()])
        x, y, a, b = (np.interp(when, 0.2 * np.arange(len(rows)), column) for column in rows.T)
        if name == "ego":
            own.on_ego(odometry(x, y, b, a, time=clock + 1 + when), ns(clock + 1 + time))
        else:
            own.on_agent(
                odometry(x, y, 0, a, sideways=b, time=clock + 1 + when), ns(clock + 1 + time), name
            )
    return own.cycle(ns(clock + 1 + time))


def walker_runtime():
    return PlannerRuntime(FixedSetup(scenario("jaywalking")), deadline=False)


def log_odds(plan):
    return math.log(plan.belief["left"] / plan.belief["right"])


def test_the_belief_settles_as_fast_at_any_rate_and_with_late_slow_agents():
    def settled(rate, agent_time):
        own = walker_runtime()
        return log_odds(
            [feed(own, t, agent_time(t)) for t in np.arange(round(1.2 * rate) + 1) / rate][-1].plan
        )

    usual = settled(5, lambda t: t)
    assert usual > 3
    assert settled(10, lambda t: t) == pytest.approx(usual, rel=0.25)
    assert settled(50, lambda t: t) == pytest.approx(usual, rel=0.25)
    assert settled(50, lambda t: max(math.floor(10 * (t - 0.15) + 1e-6) / 10, 0)) == pytest.approx(
        usual, rel=0.4
    )


def test_a_late_agent_is_moved_to_the_egos_time_and_its_measurement_counts_once():
    own = walker_runtime()
    first, second = [feed(own, t, min(t, 0.4)).plan for t in (0, 0.2, 0.4, 0.55)][-2:]
    assert first.belief == second.belief != {"left": 0.5, "right": 0.5}
    before, after = (plan.likeliest.players["pedestrian"].states[0] for plan in (first, second))
    assert after[0] - before[0] == pytest.approx(0.15 * before[2])


def test_a_message_out_of_order_is_ignored_and_a_jump_back_starts_afresh():
    own = walker_runtime()
    learnt = [feed(own, t, clock=50) for t in (0, 0.2, 0.4)][-1]
    own.on_ego(odometry(9, 9, time=51.3), ns(51.4))
    assert own.cycle(ns(51.4)).plan.belief == learnt.plan.belief
    looped = feed(own, 0)
    assert (looped.time_ns, looped.plan.belief, looped.plan.status) == (
        ns(1),
        {"left": 0.5, "right": 0.5},
        "ok",
    )


@pytest.mark.parametrize(
    "spoil",
    [lambda p: setattr(p.position, "x", math.nan), lambda p: setattr(p.orientation, "w", 0.0)],
)
def test_nan_or_a_zero_quaternion_is_dropped_and_leaves_the_belief_alone(spoil):
    own, message = walker_runtime(), odometry(1, 0, time=1.3)
    before = [feed(own, t) for t in (0, 0.2)][-1].plan
    spoil(message.pose.pose)
    with pytest.raises(InputError, match=r"its (position|orientation)"):
        own.on_agent(message, ns(1.3), "pedestrian")
    assert own.cycle(ns(1.3)).plan.belief == before.belief


def test_a_silent_ego_gets_a_stop_that_moves_on_with_time_and_then_recovers():
    own = runtime()
    street(own)
    outputs = [own.cycle(ns(time)) for time in np.arange(1.3, 4, 0.1)]
    assert (outputs[0].plan.status, outputs[-1].plan.status) == ("ok", "braking")
    assert outputs[-1].plan.reason == "no odometry on ego/odom"
    assert "ego/odom" in outputs[-1].warnings
    assert outputs[-1].time_ns == pytest.approx(ns(3.9))
    assert outputs[-1].plan.trunk.states[:, 2].max() < 1e-2
    assert street(own, times=[1.9]).status == "ok"


@pytest.mark.parametrize("fixed", [False, True])
def test_a_silent_agent_coasts_and_is_dropped_only_if_its_topic_lives(fixed):
    own, name = (walker_runtime(), "pedestrian") if fixed else (runtime(), "car")
    topic = "agents/pedestrian/odom" if fixed else "agents/odom"
    own.on_agent(odometry(*((0, 0, 0, 0.1) if fixed else (20, 0, 0, 2)), time=1), ns(1), name)
    seen = {}
    for time in (1, 2, 3.5):
        own.on_ego(odometry(*((0, -2, NORTH, 1) if fixed else (0, 0, 0, 8)), time=time), ns(time))
        if not fixed:
            own.on_agent(odometry(0, 90, time=time, name="far"), ns(time))
        seen[time] = own.cycle(ns(time))
    assert seen[2].plan.likeliest.players[name].states[0, 0] == pytest.approx(0.1 if fixed else 22)
    assert (seen[1].warnings, "silent" in seen[2].warnings[topic]) == ({}, True)
    last = seen[3.5].plan
    if fixed:
        assert (last.status, f"{topic}: silent for 2.5 s" in last.reason) == ("degraded", True)
        assert last.likeliest.players[name].states[0] == pytest.approx([0.2, 0, 0, 0])
    else:
        assert (last.status, seen[3.5].warnings[topic]) == ("ok", "dropped 'car', which is silent")
        assert last.likeliest.players["ego"].states[-1, 0] > 40


@pytest.mark.parametrize(("x", "speed", "warns"), [(60, 15, False), (60, 2, True), (5, 9, True)])
def test_an_agent_that_leaves_the_sensors_range_is_no_warning(x, speed, warns):
    own = runtime()
    own.on_agent(odometry(x, 4, 0, speed, time=1, name="car"), ns(1))
    for time in (2, 3.5):
        own.on_ego(odometry(0, 0, 0, 8, time=time), ns(time))
        own.on_agent(odometry(0, 90, time=time, name="far"), ns(time))
        assert bool(own.cycle(ns(time)).warnings) == warns


def test_nor_is_one_that_the_lists_no_longer_name():
    from contingency_planner.msg import TrackedAgent, TrackedAgents

    own, car = runtime(), TrackedAgent(id="car", pose=odometry(30, 4).pose.pose)
    for tenth in range(10, 22):
        own.on_tracks(TrackedAgents(agents=[car] * (tenth < 13)), ns(tenth / 10))
        own.on_ego(odometry(0, 0, time=tenth / 10), ns(tenth / 10))
        assert own.cycle(ns(tenth / 10 + 0.05)).warnings == {}


def test_of_too_many_agents_the_nearest_are_kept_and_it_says_so():
    own = runtime()
    own.on_ego(odometry(0, 0, 0, 5, time=1), ns(1))
    for index in range(2500):
        own.on_agent(odometry(20 + index, 0, time=1, name=f"cone {index}"), ns(1))
    output = own.cycle(ns(1))
    assert len(output.observation.agents) == 1000
    assert output.warnings == {"agents/odom": "too many agents: kept the nearest 1000"}
    assert output.plan.likeliest.players["ego"].states[-1, 0] < 20 - 2.75


def test_other_settings_take_effect_and_keep_the_belief():
    own = walker_runtime()
    before = [feed(own, t) for t in (0, 0.2, 0.4)][-1].plan
    own.adopt(own.setup.adjusted({"car.max_speed": 0.9, "variance": 0.02}))
    after = own.cycle(ns(1.4)).plan
    assert after.belief == before.belief
    assert (
        max(branch.players["ego"].states[:, 2].max() for branch in after.branches)
        <= max(0.9, after.trunk.states[0, 2]) + 1e-5
    )
    own.reset()
    assert own.cycle(ns(1.4)).plan.belief["left"] == 0.5


NUMBERS = st.floats(-30, 30) | st.floats()
MESSAGES = st.tuples(
    st.sampled_from(["ego", "agent", "route", "tf"]),
    st.floats(0, 3) | st.floats(0, 2e9),
    st.lists(NUMBERS, min_size=8, max_size=8),
    st.text(max_size=3),
)


@pytest.mark.parametrize("fixed", [False, True])
@given(messages=st.lists(MESSAGES, max_size=6))
def test_no_message_raises_anything_else_or_puts_a_nan_into_a_plan(fixed, messages):
    from contingency_planner.ros.plan_messages import table_of

    own = walker_runtime() if fixed else runtime()
    feed(own, 0)
    for kind, time, (a, b, c, d, *rest), name in messages:
        message = odometry(a, b, 0, c, time=time, name=name, sideways=d)
        message.pose.pose.orientation.z, message.twist.twist.angular.z = rest[:2]
        try:
            if kind == "route" and not fixed:
                own.on_route(path((a, b), (c, d), rest[:2], rest[2:]), ns(time))
            elif kind == "tf":
                own.on_transforms(
                    transform("map", name, a, b, time=time), ns(time), is_static=c > 0
                )
            elif kind == "agent":
                own.on_agent(message, ns(time), "pedestrian" if fixed else None)
            else:
                own.on_ego(message, ns(time))
        except InputError:
            continue
        plan = received(own.cycle(ns(time)))
        paths = [
            path
            for branch in plan.branches
            for path in (branch.ego, *(a.trajectory for a in branch.agents))
        ]
        assert all(np.isfinite(table_of(path.points)).all() for path in paths)
        assert math.isfinite(plan.expected_cost + plan.probability_left_out)
