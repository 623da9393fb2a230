"""Inputs that are missing, stale, duplicated or on another level. Real messages, no transport."""

import math
from contextlib import suppress

import numpy as np
import pytest
from messages import ns, odometry, path, transform

from contingency_planner import msg
from contingency_planner.environment.agents import kind_named_by
from contingency_planner.game import InputError
from contingency_planner.onboard.runtime import PlannerRuntime
from contingency_planner.onboard.setups import TrafficSetup
from contingency_planner.onboard.signals import Signals
from contingency_planner.simulation.car import Car
from contingency_planner.traffic import Ego
from contingency_planner.traffic.vehicle import Vehicle
from support import traffic

# isort: split
from geometry_msgs.msg import Point
from std_msgs.msg import Float64

TRACKS, ODOM = "agents/tracks", "agents/odom"
NOSE_TO_TAIL_M = 4.504


class Rig:
    """A closed loop along the x axis. Agents are (id, x, y, speed), and perhaps z."""

    def __init__(self, speed=0.0, slope=0.0, route_slope=0.0, **settings):
        self.runtime = PlannerRuntime(TrafficSetup(traffic().adjusted(settings)), deadline=False)
        route, self._slope = path((-20, 0), (400, 0)), slope
        for own in route.poses:
            own.pose.position.z = route_slope * own.pose.position.x
        self.runtime.on_route(route, 0)
        self.ego, self.time, self._car = (
            Ego(x=0, y=0, yaw=0, speed=speed),
            1.0,
            Car(Vehicle.of(traffic().settings)),
        )

    def tell(self, topic, agents, stamp=None):
        stamp, listed = stamp or self.time, []
        for name, x, y, speed, *z in agents:
            own = odometry(x, y, 0, speed, time=stamp, name=name)
            own.pose.pose.position.z = float(sum(z))
            listed.append(msg.TrackedAgent(id=name, pose=own.pose.pose, twist=own.twist.twist))
            if topic == ODOM:
                self.runtime.on_agent(own, ns(self.time))
        if topic == TRACKS:
            header = odometry(0, 0, time=stamp).header
            self.runtime.on_tracks(msg.TrackedAgents(header=header, agents=listed), ns(self.time))

    def run(self, seconds, topic=None, agents=(), stamp=None):
        outputs = []
        for _ in range(round(5 * seconds)):
            self.tell(topic, agents, stamp)
            ego, own = self.ego, odometry(self.ego.x, self.ego.y, self.ego.yaw, time=self.time)
            own.twist.twist.linear.x, own.pose.pose.position.z = ego.speed, self._slope * ego.x
            self.runtime.on_ego(own, ns(self.time))
            outputs.append(output := self.runtime.cycle(ns(self.time)))
            now = output.observation.time
            self.ego, self.time = (
                self._car.follow(output.plan, ego, now, now + 0.2),
                self.time + 0.2,
            )
        return outputs


@pytest.mark.parametrize("topic", [TRACKS, ODOM])
@pytest.mark.parametrize(("ahead", "speed"), [(8, 0), (30, 5), (60, 10)])
def test_silence_is_not_an_empty_road(topic, ahead, speed):
    rig = Rig(speed)
    assert rig.run(1, topic, [("car", ahead, 0, 0)])[-1].plan.status == "ok"
    silent = rig.run(12)
    assert rig.ego.x < ahead - NOSE_TO_TAIL_M
    assert all(own.plan.status != "ok" and topic in own.plan.reason for own in silent[3:])
    assert silent[-1].plan.status == "braking"
    again = rig.run(5, TRACKS, [])
    assert (again[-1].plan.status, again[-1].warnings, rig.ego.speed > 3) == ("ok", {}, True)


@pytest.mark.parametrize("speed", [-0.5, -3])
def test_odometry_that_runs_backwards_is_not_taken_as_rest(speed):
    plan = Rig(speed).run(0.2, TRACKS)[0].plan
    assert (plan.status, "backwards" in plan.reason) == ("braking", True)


@pytest.mark.parametrize(
    ("lag", "status"), [(0.3, "ok"), (0.8, "degraded"), (30, "degraded"), (1e6, "ok")]
)
def test_late_odometry_is_not_ok_unless_it_is_from_another_clock(lag, status):
    runtime = Rig(require_agents=False).runtime
    runtime.on_ego(odometry(0, 0, time=1), ns(1 + lag))
    assert runtime.cycle(ns(1 + lag)).plan.status == status


@pytest.mark.parametrize(
    ("lag", "given", "states"),
    [
        (1, {"50": "green"}, {"50": "green"}),
        (2.5, {"50": "green"}, {}),
        (60, {"50": "green"}, {}),
        (0, {"50": "green", "50:Left": "red"}, {}),
    ],
)
def test_a_signal_that_is_late_or_has_a_misspelt_arrow_is_unknown(lag, given, states):
    signals = Signals({"50"})
    with suppress(InputError):
        signals.put([msg.Signal(id=n, state=own) for n, own in given.items()], ns(1), ns(1 + lag))
    assert signals.states(ns(1 + lag), 2.0) == states


def test_the_last_agent_on_odometry_may_leave_the_sensors_range():
    rig = Rig(10, require_agents=False)
    rig.run(0.2, ODOM, [("car", 70, 0, 14)])
    assert rig.run(12)[-1].plan.status == "degraded"
    assert rig.ego.x > 115


def test_a_list_whose_stamp_is_stuck_is_silence():
    plans = [own.plan for own in Rig(5).run(3, TRACKS, [], stamp=1.0)]
    assert [plans[n].status for n in (0, 5, -1)] == ["ok", "degraded", "braking"]


def test_stamps_from_another_clock_are_not_ok():
    rig = Rig()
    for index in range(3):
        (output,) = rig.run(0.2, TRACKS, [("car", 9, 0, 0)], stamp=500 + index / 5)
        assert (output.plan.status, "stamps" in output.plan.reason) == ("degraded", True)
        assert [own.x for own in output.observation.agents] == [9]


@pytest.mark.parametrize("speed", [0, 5, 12])
def test_with_agents_never_heard_it_stands_unless_told_that_there_is_no_perception(speed):
    free, bound = Rig(5, require_agents=False), Rig(speed)
    output = free.run(3)[-1]
    assert (output.plan.status, ODOM in output.warnings[TRACKS]) == ("ok", True)
    plan = bound.run(3)[-1].plan
    assert (plan.status, TRACKS in plan.reason, ODOM in plan.reason) == ("braking", True, True)
    assert (free.ego.speed > 5, bound.ego.speed) == (True, 0)
    assert bound.run(1, TRACKS, [])[-1].plan.status == "ok"


@pytest.mark.parametrize("topic", [TRACKS, ODOM])
def test_an_agent_that_cannot_be_placed_is_not_ok(topic):
    rig = Rig(5)
    with pytest.raises(InputError, match="not finite"):
        rig.tell(topic, [("seen", 90, 9, 0), ("lost", math.nan, 0, 0)])
    outputs = rig.run(1, topic, [("seen", 90, 9, 0)])
    assert f"{topic}: lost an agent" in outputs[0].plan.reason
    assert (outputs[0].plan.status, outputs[-1].plan.status) == ("degraded", "ok")


@pytest.mark.parametrize("topic", [TRACKS, ODOM])
@pytest.mark.parametrize(("name", "other"), [("base_link", (80, 9)), ("", (30, 3)), ("7", (36, 0))])
@pytest.mark.parametrize("order", [1, -1])
def test_two_agents_with_one_id_are_both_avoided(topic, name, other, order):
    rig = Rig(8)
    outputs = rig.run(6, topic, [(name, 30, 0, 0), (name, *other, 0)][::order])
    assert rig.ego.x < 30 - NOSE_TO_TAIL_M
    assert all({(a.x, a.y) for a in o.observation.agents} == {(30, 0), other} for o in outputs)
    assert f"2 agents share the id {name!r}" in outputs[-1].warnings[topic]


def test_two_people_side_by_side_with_one_id_are_two():
    (output,) = Rig().run(0.2, TRACKS, [("ped", 20, 3, 0), ("ped", 20, 3.7, 0)])
    assert sorted(own.y for own in output.observation.agents) == [3, 3.7]


@pytest.mark.parametrize("topic", [TRACKS, ODOM])
def test_an_id_that_moves_to_another_body_leaves_nobody_behind(topic):
    rig = Rig()
    rig.run(0.6, topic, [("7", 30, 0, 0)])
    output = rig.run(0.8, topic, [("7", 90, 9, 0)])[-1]
    assert ([(own.id, own.x) for own in output.observation.agents], output.warnings) == (
        [("7", 90)],
        {},
    )


def test_an_agent_that_later_lists_lack_is_gone_with_no_warning():
    rig = Rig()
    rig.run(1, TRACKS, [("car", 9, 0, 0)])
    outputs = rig.run(1.4, TRACKS, [])
    assert (len(outputs[0].plan.forecasts) > 0, outputs[-1].plan.forecasts) == (True, ())
    assert not any(own.warnings for own in outputs)


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        (
            "car",
            ["human_driven_car_3", "HumanDriver", "personal_vehicle", "pedal-car", "bike taxi"],
        ),
        ("truck", ["bus_with_person", "car_trailer", "BUS12"]),
        ("pedestrian", ["ped_1", "Pedestrian7", "human", "walkers/3", "crossingPerson"]),
        ("cyclist", ["person_on_bike", "cyclist"]),
        ("", ["base_link", "pedicab", "humanoid", "17", "conestoga"]),
    ],
)
def test_when_an_id_leaves_doubt_it_is_the_larger_body(kind, names):
    assert [kind_named_by(name) for name in names] == [kind] * len(names)


@pytest.mark.parametrize("height", [5.8, 7, 20, -7])
def test_a_car_on_a_bridge_or_under_one_is_passed(height):
    rig = Rig(10)
    outputs = rig.run(5, TRACKS, [("car", 40, 0, 0, height)])
    assert min(own.observation.ego.speed for own in outputs) > 9.5
    assert "the road, and is passed over" in outputs[0].warnings[TRACKS]


@pytest.mark.parametrize(
    ("slope", "route_slope", "z"),
    [(0.15, 0.15, 9.8), (0.15, 0, 9.8), (-0.15, 0, -8.2), (0.15, 0.15, 0), (0, 0, 41), (0, 0, 2)],
)
def test_a_car_on_a_hill_or_with_a_height_from_another_zero_is_not(slope, route_slope, z):
    rig = Rig(10, slope, route_slope)
    outputs = rig.run(9, TRACKS, [("car", 60, 0, 0, z)])
    assert rig.ego.x < 60 - NOSE_TO_TAIL_M
    assert np.diff([own.observation.ego.speed for own in outputs]).min() > -0.2 * 3.5
    assert outputs[0].ground(np.array([[30.0, 1]])) == pytest.approx([30 * route_slope])


def test_a_cycle_that_is_told_of_trouble_is_a_stop():
    rig = Rig(5)
    rig.run(0.2, TRACKS, [])
    plan = rig.runtime.cycle(ns(rig.time), "a cycle failed").plan
    assert (plan.status, plan.reason, plan.trunk.states[-1, 2]) == ("braking", "a cycle failed", 0)


def test_a_frame_stamped_zero_and_a_slow_link_leave_the_others_right():
    runtime, moving = Rig().runtime, {"now_ns": ns(100), "is_static": False}
    runtime.on_transforms(transform("map", "odom", 5, 0, time=99.1), **moving)
    for time in (99.1, 100):
        runtime.on_transforms(transform("odom", "base", 10 * (time - 99), 0, time=time), **moving)
    runtime.on_transforms(transform("base", "camera", 1, 0, time=0), **moving)
    runtime.on_ego(odometry(0, 0, time=100, frame="base"), ns(100))
    runtime.on_agent(odometry(20, 0, time=100, frame="camera"), ns(100))
    seen = runtime.cycle(ns(100)).observation
    assert (seen.ego.x, seen.agents[0].x) == pytest.approx((15, 36))


def test_two_sources_of_odometry_that_disagree_are_not_ok():
    rig = Rig(5)
    rig.run(0.4, TRACKS, [])
    rig.runtime.on_ego(odometry(0, 30, time=rig.time - 0.05), ns(rig.time - 0.05))
    outputs = rig.run(1, TRACKS, [])
    assert "ego/odom: the pose has jumped by 30" in outputs[0].plan.reason
    assert (outputs[0].plan.status, outputs[-1].plan.status) == ("degraded", "ok")


@pytest.mark.parametrize(("limit", "speed"), [(0, 0), (2.8, 2.8), (6, 6), (30, 10), (math.inf, 10)])
def test_a_speed_limit_is_reached_gently(limit, speed):
    rig = Rig(10)
    rig.runtime.on_speed_limit(Float64(data=float(limit)), ns(1))
    with pytest.raises(InputError, match="0 or more"):
        rig.runtime.on_speed_limit(Float64(data=math.nan), ns(1))
    outputs = rig.run(10, TRACKS, [])
    assert rig.ego.speed == pytest.approx(speed, abs=0.15)
    assert np.diff([own.observation.ego.speed for own in outputs]).min() > -0.2 * 3.5
    assert ("speed limit of zero" in outputs[-1].plan.reason) == (limit == 0)


def test_a_line_with_limits_takes_the_place_of_paths_and_must_keep_coming():
    rig, points = Rig(3), [Point(x=-10.0), Point(x=300.0)]
    line = msg.ReferenceLine(points=points, speed_limits=[3.0] * 2, left=[6.0] * 2, lifetime=1.0)
    rig.runtime.on_line(line, ns(1))
    rig.runtime.on_route(path((0, 0), (200, 0)), ns(1))
    outputs = rig.run(3, TRACKS, [])
    assert rig.ego.speed == pytest.approx(3, abs=0.1)
    assert outputs[0].observation.route.edges(5) == pytest.approx((-1.75, 6))
    assert (outputs[0].plan.status, outputs[-1].plan.status) == ("ok", "degraded")
    assert "reference_line: silent" in outputs[-1].plan.reason
    with pytest.raises(InputError, match="speed_limits"):
        rig.runtime.on_line(msg.ReferenceLine(points=points, speed_limits=[1.0] * 3), ns(4))
