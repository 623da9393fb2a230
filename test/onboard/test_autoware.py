"""Autoware's inputs and outputs, as plain records."""

import cmath
import math
import re
from dataclasses import replace
from types import SimpleNamespace as Record

import numpy as np
import pytest
from autoware_link import Link, trajectory_of
from lanelet2_files import junction

from contingency_planner.game import InputError
from contingency_planner.maps import load_map
from contingency_planner.onboard import courses
from contingency_planner.onboard.autoware import lights, objects, topics
from contingency_planner.onboard.autoware.lead_in import RearAxle
from contingency_planner.onboard.autoware.limits import autoware_overrides
from contingency_planner.onboard.autoware.trajectories import for_autoware
from contingency_planner.onboard.setups import node_settings
from contingency_planner.simulation.autoware import messages
from contingency_planner.simulation.autoware.acceptance import LIMITS, Axle, Validator
from contingency_planner.simulation.autoware.driving import drive
from contingency_planner.simulation.autoware.street import Street
from contingency_planner.traffic import Agent, Ego
from contingency_planner.traffic.vehicle import Axles, Vehicle

# isort: split
import shapely

TIMES, WHEELBASE = 0.2 * np.arange(26), 2.579
RED, AMBER, GREEN = 1, 2, 3
CIRCLE, LEFT, RIGHT, UP = 1, 2, 3, 4
STAMP = Record(sec=0, nanosec=0)
VEHICLE = replace(Vehicle.of(node_settings("traffic")), max_braking=6.0, delay=0.75)


def course(speeds, bend=1e-9):
    speeds = speeds + 0 * TIMES
    gone = np.append(0, np.cumsum(0.1 * (speeds[1:] + speeds[:-1])))
    places, gains = (np.exp(1j * bend * gone) - 1) / (1j * bend), np.diff(speeds, append=speeds[-1])
    turning = speeds * bend, math.atan(bend * WHEELBASE) + 0 * gone, 0.1 * gone
    return np.column_stack(
        [TIMES, places.real, places.imag, speeds, bend * gone, 5 * gains, *turning]
    )


def adapted(plan, behind=0.0):
    return for_autoware(plan, RearAxle(complex(-behind), 0.0, plan[0, courses.SPEED]), VEHICLE)


def faults(rows, speed, place=0j, yaw=0.0, time=0.0, validator=None, rate=0.0):
    ego = Axle(time, place, yaw, speed, rate)
    return (validator or Validator(WHEELBASE)).faults(trajectory_of(rows, STAMP), ego)


@pytest.mark.parametrize("bend", [1e-9, 0.01, -0.1])
@pytest.mark.parametrize(
    ("first", "rate"), [(0, 0), (0, 0.5), (0.1, 0), (5.4, -2), (5.4, -3.9), (1, 1.2), (3, 1)]
)
def test_a_trajectory_is_accepted_and_is_never_faster_than_the_plan(first, rate, bend):
    plan = course(np.maximum(first + rate * TIMES, 0), bend)
    rows = adapted(plan)
    assert faults(rows, first, rate=rate) == []
    assert np.diff(rows[:, courses.TIME]).min() > 0
    assert (rows[0, courses.X] < -4.7, rows[:5, courses.SPEED].min() > 0.1) == (True, True)
    ahead = rows[(rows[:, courses.TIME] > 0)]
    assert (
        ahead[:, 3] <= np.interp(ahead[:, 4] / bend, plan[:, 4] / bend, plan[:, 3]) + 0.03
    ).all()
    assert (rows[:, courses.SPEED] < 1e-3).any() == (rate < 0 or (rate == 0 and first < 0.15))
    assert (
        faults(courses.extended(courses.distinct(plan), 9), first, rate=rate) == ["lateral jerk"]
    ) == (bend == -0.1 and first > 0.1)


@pytest.mark.parametrize(("first", "rate"), [(35, 0), (30, -1.5), (10, -4.4)])
def test_it_is_long_enough_and_keeps_to_the_slope(first, rate):
    rows = adapted(course(np.maximum(first + rate * TIMES, 0)), 0.75 * first)
    assert faults(rows, first, -0.75 * first) == []
    assert rows[:, courses.Z] == pytest.approx(0.1 * rows[:, courses.X], abs=1e-6)


def test_an_emergency_stop_in_a_bend_is_not_eased():
    rows = adapted(course(np.maximum(8 - 4.5 * TIMES, 0), 0.03))
    assert rows[:, courses.ACCELERATION].min() == pytest.approx(-4.5)
    assert faults(rows, 8, -4) == ["lateral jerk"]


@pytest.mark.parametrize("speed", [3, 8])
@pytest.mark.parametrize("steering_rate", [-0.3, 0, 0.2])
def test_a_trajectory_passes_through_the_vehicle_while_its_steering_changes(speed, steering_rate):
    times = np.linspace(0, -VEHICLE.delay, 200)
    yaws = np.cumsum(speed * np.tan(steering_rate * times) / WHEELBASE) * times[1]
    ego = RearAxle(complex(np.exp(1j * yaws).sum() * speed * times[1]), yaws[-1], speed)
    rows = for_autoware(course(speed), ego, VEHICLE)
    assert (
        shapely.LineString(rows[:, 1:3]).distance(shapely.Point(ego.place.real, ego.place.imag))
        < 0.02
    )


@pytest.mark.parametrize("speed", [0.5, 1.5, 3])
def test_braking_goes_on_up_to_a_plan_that_begins_at_rest(speed):
    behind = speed**2 / (2 * 1.2) if speed < 1 else speed**2 / (2 * 4.5)
    rows = for_autoware(course(0), RearAxle(complex(-behind), 0.0, speed), VEHICLE)
    lead_in = rows[(rows[:, courses.X] > -behind - 0.01) & (rows[:, courses.X] < -0.01)]
    assert len(lead_in)
    assert lead_in[:, courses.ACCELERATION] == pytest.approx(-(speed**2) / (2 * behind))


def test_each_acceptance_rule_can_fail():
    def after(rows, then, speed, place):
        faults(rows, speed, validator=(validator := Validator(WHEELBASE)))
        return faults(then, speed, place, validator=validator)

    def held(seconds):
        validator, times = Validator(WHEELBASE), np.arange(0, seconds, 0.1)
        return [faults(course(1 + t), 0, time=t, validator=validator) for t in times][-1]

    plain, fast = course(5), course(15)
    zigzag, spoilt = plain.copy(), plain.copy()
    zigzag[::2, courses.Y], spoilt[3, courses.Z] = 3, math.nan
    swerving = course(40)
    swerving[:, courses.X], swerving[:, courses.Y] = 1.1 * np.arange(26), 0.3 * (TIMES > 2)
    moved = [fast + np.eye(9)[axis] * by for axis, by in [(1, 1.5), (2, 0.6), (1, -74)]]
    found = [
        faults(plain[:2], 5),
        faults(spoilt, 5),
        faults(course(0), 0),
        faults(plain, 5, time=1.1),
        faults(course(600), 5),
        faults(zigzag, 5),
        faults(course(10, 0.1), 10),
        faults(course(5.5, 0.1) + np.eye(9)[courses.ACCELERATION], 5),
        faults(course(10 * TIMES), 0),
        faults(course(3, 1.3), 3),
        faults(swerving, 40),
        faults(plain, 5, 101j),
        faults(plain, 5, -1.1),
        faults(plain, 5, yaw=1.6),
        faults(plain, 13),
        faults(courses.extended(courses.distinct(course(0)), 5), 0, 1.6),
        faults(course(40 - 4.5 * TIMES), 40),
        faults(courses.distinct(course(np.maximum(10 - 4.9 * TIMES, 0))), 10),
        held(1.5),
        after(fast, moved[0], 15, 1.5),
        after(fast, moved[1], 15, 0),
        after(fast, moved[2], 0, 0.5),
    ]
    assert faults(plain, 5) == held(1.0) == []
    assert all(found), found
    others = {"too few points", "not finite", "points coincide"}
    # Sampled a metre apart, a line cannot bend enough for this one.
    assert {name for own in found for name in own} == LIMITS.keys() - {"steering"} | others


def group(*lamps):
    elements = [Record(color=own[0], shape=own[1], status=[*own, 2][2]) for own in lamps]
    groups = [Record(traffic_light_group_id=50, elements=elements)]
    return Record(stamp=messages.stamp(0), traffic_light_groups=groups)


@pytest.mark.parametrize(
    ("lamps", "states"),
    [
        ([], {"50": "unknown"}),
        ([(0, 0)], {"50": "unknown"}),
        ([(GREEN, CIRCLE, 1)], {"50": "unknown"}),
        ([(GREEN, CIRCLE), (RED, CIRCLE)], {"50": "red"}),
        ([(AMBER, CIRCLE)], {"50": "yellow"}),
        ([(AMBER, CIRCLE, 3)], {"50": "unknown"}),
        ([(GREEN, UP)], {"50": "red", "50:straight": "green"}),
        ([(GREEN, CIRCLE), (RED, RIGHT)], {"50": "green", "50:right": "red"}),
    ],
)
def test_lamps_become_states(lamps, states):
    assert {own.id: own.state for own in lights.signals(group(*lamps)).signals} == states


def mapped(tmp_path, mirrored=False, slope=0.0):
    text = junction("light", mirrored).text()
    for lanelet, turn in [(2, "straight"), (10, "right" if mirrored else "left")]:
        head = f'<relation id="{lanelet}">'
        assert head in text
        text = text.replace(head, f'{head}<tag k="turn_direction" v="{turn}"/>')
    text = re.sub(
        r'<tag k="local_x" v="([^"]*)"',
        lambda m: f'<tag k="ele" v="{slope * float(m[1])}"/>{m[0]}',
        text,
    )
    (tmp_path / "lanelet2_map.osm").write_text(text)
    return load_map(tmp_path)


def moment(link, ego, **more):
    sent = {
        topics.ODOMETRY: messages.odometry(ego, 0, link.vehicle.axles),
        topics.OBJECTS: Record(header=Record(stamp=messages.stamp(0), frame_id="map"), objects=[]),
    }
    link(sent | {getattr(topics, name): own for name, own in more.items()})
    return link.rows


@pytest.mark.parametrize(("chain", "arrow"), [("1 2 3", UP), ("1 10 6", LEFT)])
@pytest.mark.parametrize("shown", [UP, LEFT, RIGHT])
def test_an_arrow_opens_only_its_own_way(tmp_path, chain, arrow, shown):
    link = Link(road := mapped(tmp_path, slope=0.1))
    route = messages.route(Street(road, chain.split(), link.vehicle, 0), link.vehicle.axles)
    lamps = group((RED, CIRCLE), (GREEN, shown))
    rows = moment(link, Ego(x=-25, y=-1.75, yaw=0, speed=5), ROUTE=route, SIGNALS=lamps)
    assert (rows[:, courses.X].max() > -10 - 3.5) == (shown == arrow)
    approach = rows[rows[:, courses.X] < -9]
    assert approach[:, courses.Z] == pytest.approx(0.1 * (approach[:, courses.X] + 26.29), abs=0.02)


def test_the_street_shows_green_at_a_light_that_is_too_near_to_stop_for(tmp_path):
    street = Street(mapped(tmp_path), ["1", "2", "3"], replace(VEHICLE, length=200), 0)
    street.advance(Ego(x=-20, y=-1.75, yaw=0, speed=0), 5.0)
    assert [own.state for own in lights.signals(messages.lights(street)).signals] == ["green"]


@pytest.mark.parametrize(("chain", "mirrored", "seed"), [("1 10 6", True, 2)])
def test_in_closed_loop_every_trajectory_is_accepted(tmp_path, chain, mirrored, seed):
    link = Link(road := mapped(tmp_path, mirrored))
    ours, blind = (
        drive(Street(road, chain.split(), link.vehicle, seed), link.vehicle, own, seed)
        for own in (link, None)
    )
    assert (ours["arrived"], ours["at_fault"], ours["red_lights"]) == (True, 0, 0)
    assert (ours["faults"], ours["lights"], ours["off_road_m"] < 0.2) == ([], 1, True)
    assert (ours["departures"], ours["slowest_departure_s"] <= 2) == (1, True)
    assert ours["greatest_jump_m"] < 0.5
    assert blind["at_fault"] + blind["red_lights"] > 0


@pytest.mark.parametrize(("limit", "stop", "speed"), [(2.8, 99, 2.8), (30, 99, 10), (2.8, 8, 0)])
def test_a_paths_limits_bounds_and_stop_are_kept(limit, stop, speed):
    def point(x):
        pose = messages.odometry(Ego(x=x, y=0, yaw=0, speed=0), 0, Axles(1, 0)).pose.pose
        return Record(pose=pose, longitudinal_velocity_mps=limit * (x < stop))

    def bound(y):
        return [Record(x=x, y=y, z=0) for x in (-10, 100)]

    header, points = Record(stamp=STAMP, frame_id="map"), list(map(point, range(-8, 95, 2)))
    path = Record(header=header, points=points, left_bound=bound(4), right_bound=bound(-1.5))
    link = Link()
    rows = moment(link, Ego(x=0, y=0, yaw=0, speed=min(limit, 10)), PATH=path)
    assert rows[-1, courses.SPEED] == pytest.approx(speed, abs=0.7 - 0.2 * (speed == 2.8))
    assert rows[:, courses.X].max() < stop
    assert link.outputs[0].observation.route.edges(20) == pytest.approx((-1.5, 4))


HEDGES = {
    "slanting": [0, 30 + 30j, 29.5 + 30.5j, -0.5 + 0.5j],
    "off its origin": [5 + 3j, 25 + 3j, 25 + 4j, 5 + 4j],
    "round a corner": [0, 20, 20 + 20j, 19 + 20j, 19 + 1j, 1j],
    "a line": [0, 10 + 3j],
}


@pytest.mark.parametrize("yaw", [0, 2.0])
@pytest.mark.parametrize("name", HEDGES)
def test_a_polygon_is_covered_by_boxes_that_add_little(name, yaw):
    street = Record(time=0, agents=[Agent(id="hedge", x=100, y=50, yaw=yaw)])
    sent, outline = messages.objects(street), np.array(HEDGES[name], complex)
    sent.objects[0].classification, sent.objects[0].shape.type = [], objects.POLYGON
    sent.objects[0].shape.footprint = Record(points=[Record(x=p.real, y=p.imag) for p in outline])
    boxes = []
    for own in (agents := objects.tracked_agents(sent).agents):
        at, q = own.pose.position, own.pose.orientation
        ring = (
            np.array([1, -1, -1, 1]) * own.length / 2
            + np.array([1, 1, -1, -1]) * own.width / 2 * 1j
        )
        ring = complex(at.x, at.y) + ring * complex(q.w, q.z) ** 2
        boxes.append(shapely.Polygon(ring.view(float).reshape(-1, 2)))
    true = 100 + 50j + outline * cmath.rect(1, yaw)
    true = shapely.make_valid(
        shapely.Polygon(np.resize(true, 12).view(float).reshape(-1, 2)[: max(len(true), 4)])
    )
    assert shapely.union_all(boxes).buffer(1e-6).covers(true)
    assert true.buffer(1.5).covers(shapely.union_all(boxes))
    assert len({own.id for own in agents}) == len(agents)


def test_a_polygons_box_keeps_its_velocity_and_a_leaf_is_no_agent():
    agents = [Agent(id=name, x=0, y=0, yaw=1, vx=3) for name in ("car", "leaf")]
    car, leaf = (sent := messages.objects(Record(time=0, agents=agents))).objects
    outline = np.array([2 + 1j, -2 + 1j, -2 - 1j, 2 - 1j]) * cmath.rect(1, 0.3)
    car.shape.footprint = Record(points=[Record(x=own.real, y=own.imag) for own in outline])
    car.shape.type, leaf.classification[0].label = objects.POLYGON, 10
    (own,) = objects.tracked_agents(sent).agents
    facing = complex(own.pose.orientation.w, own.pose.orientation.z) ** 2
    assert (own.length, own.width, cmath.phase(facing)) == pytest.approx((4, 2, 1.3))
    assert complex(own.twist.linear.x, own.twist.linear.y) * facing == pytest.approx(
        cmath.rect(3, 1)
    )


def test_a_polygon_with_a_huge_quaternion_is_passed_on_for_the_planner_to_refuse():
    (given,) = (sent := messages.objects(Record(time=0, agents=[Agent(id="a", x=0, y=0)]))).objects
    given.shape.type, given.shape.footprint = objects.POLYGON, Record(points=[Record(x=1, y=1)])
    given.kinematics.pose_with_covariance.pose.orientation.w = 1e200
    (own,) = objects.tracked_agents(sent).agents
    assert math.isnan(own.length)


def test_a_car_seen_in_one_frame_costs_little_speed():
    header, speeds = Record(stamp=STAMP, frame_id="map"), []
    line = [
        messages.odometry(Ego(x=x, y=0, yaw=0, speed=0), 0, Axles(1, 0)).pose.pose
        for x in (-9, 300)
    ]
    points = [Record(pose=own, longitudinal_velocity_mps=10) for own in line]
    link, path = Link(), Record(header=header, points=points, left_bound=[], right_bound=[])
    for step in range(8):
        street = Record(time=step / 10, agents=[Agent(id="ghost", x=28, y=0)] * (step == 3))
        ego = messages.odometry(
            Ego(x=step, y=0, yaw=0, speed=10), street.time, Axles(WHEELBASE, WHEELBASE / 2)
        )
        link({topics.PATH: path, topics.OBJECTS: messages.objects(street), topics.ODOMETRY: ego})
        speeds.append(link.rows[-1, courses.SPEED])
    assert [len(own.observation.agents) for own in link.outputs] == [0, 0, 0, 1, 0, 0, 0, 0]
    assert min(speeds[4:]) > 9


def test_autowares_vehicle_takes_the_place_of_ours():
    given = {"wheel_base": 2.79, "wheel_tread": 1.64, "front_overhang": 1.0, "rear_overhang": 1.1}
    given |= {
        "left_overhang": 0.1,
        "right_overhang": 0.2,
        "max_steer_angle": 0.6,
        "wheel_radius": 0.4,
    }
    settings = node_settings("traffic", given | {"vehicle.length": 3})
    names = ("length", "width", "wheelbase", "max_steering", "centre_offset")
    assert [settings[f"vehicle.{own}"] for own in names] == pytest.approx(
        [4.89, 2.04, 2.79, 0.6, -0.05]
    )
    assert node_settings("jaywalking", given) == node_settings("jaywalking")
    with pytest.raises(InputError, match="rear_overhang is missing"):
        node_settings("traffic", {"wheel_base": 2.79, "front_overhang": 1.0})


def test_with_autoware_it_does_not_reverse_and_a_plan_in_reverse_becomes_a_stop():
    assert autoware_overrides(node_settings("traffic"))["vehicle.max_reverse_speed"] == 0
    course = np.zeros((26, 9))
    course[:, 0] = times = 0.2 * np.arange(26)
    course[:, 1], course[:, 3], course[:, 5] = -(times**2) / 8, -times / 4, -0.25
    ego = RearAxle(*np.zeros(len(RearAxle._fields)))
    rows = for_autoware(course, ego, VEHICLE)
    assert (np.diff(rows[:, 1]) > 0).all()
    assert set(rows[rows[:, 1] >= 0, 3]) == {0}
