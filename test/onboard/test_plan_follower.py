"""The controller node's logic, on a clock of the test's own, with the simulator's drive."""

import math
from dataclasses import replace

import numpy as np
import pytest
from messages import ns, odometry

from contingency_planner.onboard.control import TICK_S
from contingency_planner.onboard.plan_follower import Follower
from contingency_planner.onboard.setups import node_settings
from contingency_planner.simulation.car import Car
from contingency_planner.simulation.drive_by_wire import DriveByWire
from contingency_planner.support.errors import InputError
from contingency_planner.traffic import Ego
from contingency_planner.traffic.vehicle import Vehicle, to_axle

RADIUS, STEP_S = 20.0, 0.2


def circle(ego, speed, wheelbase):
    """The rear axle's states at a steady `speed` round (0, RADIUS), from beside the `ego`."""
    yaw = math.atan2(ego.x, RADIUS - ego.y) + speed * STEP_S * np.arange(26) / RADIUS
    steering = math.atan(wheelbase / RADIUS)
    columns = RADIUS * np.sin(yaw), RADIUS * (1 - np.cos(yaw)), speed, yaw, steering
    return np.column_stack(np.broadcast_arrays(*columns))


def drive(speed, seconds, *, silent=lambda topic, time: False, delay=0.0):
    """The rear axle and the command in each tick. Odometry and plans come at 10 Hz."""
    settings = node_settings("traffic", {"ego_reference": "rear_axle", "vehicle.delay": delay})
    vehicle, follower = Vehicle.of(settings), Follower(settings)
    car, wire = Car(replace(vehicle, delay=0.0)), DriveByWire(vehicle)
    ego, axles, commands = Ego(x=vehicle.wheelbase / 2, y=0, yaw=0, speed=0), [], []
    for tick in range(round(seconds / TICK_S)):
        time = 1 + tick * TICK_S
        x, y, own = to_axle((ego.x, ego.y, ego.speed), ego.yaw, ego.steering or 0, vehicle.axles)
        axles.append(Ego(x=x, y=y, yaw=ego.yaw, speed=own))
        if tick % 4 == 0 and not silent("ego/odom", time):
            follower.on_ego(odometry(x, y, ego.yaw, own, time=time), ns(time))
        if tick % 4 == 0 and not silent("contingency_plan", time):
            states = circle(axles[-1], speed, vehicle.wheelbase)
            follower.on_plan(states, STEP_S, "map", ns(time), ns(time))
        commands.append(follower.command(ns(time)))
        wire.put(time, commands[-1].speed, commands[-1].yaw_rate)
        ego = car.follow(wire.command(ego, time, TICK_S), ego, time, time + TICK_S)
    return axles, commands


def off_the_circle(axles):
    return max(abs(math.hypot(own.x, own.y - RADIUS) - RADIUS) for own in axles)


@pytest.mark.parametrize(("speed", "delay"), [(5.0, 0.0), (5.0, 0.3), (-1.2, 0.0)])
def test_it_follows_a_bend_in_either_gear(speed, delay):
    axles, commands = drive(speed, 8, delay=delay)
    assert off_the_circle(axles) < 0.25
    assert (axles[-1].speed, commands[-1].speed) == pytest.approx((speed, speed), abs=0.05)
    assert commands[-1].yaw_rate == pytest.approx(speed / RADIUS, rel=0.05)


@pytest.mark.parametrize("speed", [8.0, -1.2])
@pytest.mark.parametrize("lost", ["ego/odom", "contingency_plan"])
def test_when_an_input_falls_silent_it_stops_along_the_last_plan_and_then_drives_on(lost, speed):
    axles, commands = drive(speed, 11, silent=lambda topic, time: topic == lost and 7 < time < 11)
    stopping = [own for own in commands if own.trouble]
    assert {own.trouble for own in stopping} == {f"{lost} is silent"}
    assert len(stopping) * TICK_S > 3.3
    braking = -np.diff([abs(own.speed) for own in stopping]) / TICK_S
    assert (braking.min(), braking.max()) == pytest.approx((0, 4), abs=0.2)
    assert (stopping[-1].speed, axles[round(9.9 / TICK_S)].speed) == (0, 0)
    assert off_the_circle(axles) < 0.4
    assert axles[-1].speed * speed > 0.5


def held(seconds, *, lag=0.0):
    """The last command to a vehicle that does not move."""
    follower, ego = Follower(node_settings("traffic")), Ego(x=0, y=0, yaw=0, speed=0)
    for time in 10 + np.arange(0, seconds, TICK_S):
        follower.on_ego(odometry(0, 0, time=time), ns(time))
        follower.on_plan(circle(ego, 5.0, 2.5), STEP_S, "", ns(time - lag), ns(time))
        command = follower.command(ns(time))
    return command


def test_the_command_does_not_run_away_from_a_vehicle_that_is_held():
    assert 0.3 < held(3).speed <= 0.5


def test_plans_that_come_late_are_not_followed():
    command = held(1, lag=2.0)
    assert (command.speed, "stamps of contingency_plan" in command.trouble) == (0, True)


@pytest.mark.parametrize(
    ("states", "frame", "cause"),
    [
        (np.ones((5, 5)), "odom", "its frame is 'odom'"),
        (np.ones((1, 5)), "map", "two points"),
        (np.full((5, 5), np.nan), "map", "not finite"),
    ],
)
def test_a_bad_plan_is_refused(states, frame, cause):
    with pytest.raises(InputError, match=cause):
        Follower(node_settings("traffic")).on_plan(states, STEP_S, frame, 1, 1)


def test_it_needs_the_vehicle_of_open_traffic():
    with pytest.raises(InputError, match="scenario: traffic"):
        Follower(node_settings("jaywalking"))


def test_the_simulated_drive_brakes_when_commands_stop():
    wire, ego = DriveByWire(Vehicle.of(node_settings("traffic"))), Ego(x=0, y=0, yaw=0, speed=5)
    wire.put(0.0, 5.0, 0.0)
    assert [wire.command(ego, time, 0.1).acceleration for time in (0.4, 0.6)] == [0, -50]
    with pytest.raises(InputError, match="not finite"):
        wire.put(1.0, math.nan, 0.0)
