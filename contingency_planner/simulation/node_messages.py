"""What the simulator node sends in open traffic, and how it reads a plan."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from geometry_msgs.msg import Transform, TransformStamped, Vector3
from nav_msgs.msg import Odometry
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage

from contingency_planner import msg
from contingency_planner.driving.bodies import Motion
from contingency_planner.onboard import topics
from contingency_planner.planning import Plan
from contingency_planner.ros import geometry
from contingency_planner.ros.plan_messages import plan_of
from contingency_planner.settings.keys import Settings
from contingency_planner.simulation.loop import Loop
from contingency_planner.simulation.worlds.base import World
from contingency_planner.support.arrays import Array
from contingency_planner.traffic import Agent, Ego
from contingency_planner.traffic.vehicle import Bicycle, axles_of, from_axle, to_axle

Messages: TypeAlias = list[tuple[str, Any]]
"""By topic. The ego's comes last."""


def node_loop(world: World, settings: Settings) -> Loop:
    """With the car that the keys `simulator.*` ask for."""
    world.is_controlled = settings["simulator.controller"] != "exact"
    world.seed = settings["simulator.seed"]
    if settings["simulator.cmd_vel"]:  # `DriveByWire` has the delay then.
        return Loop(world, {**settings, "vehicle.delay": 0.0})
    return Loop(world, settings)


def received_plan(
    message: msg.ContingencyPlan, explanation: str, made: float, settings: Settings
) -> Plan:
    """In open traffic, for the state at the time `made`."""

    def states_of(name: str | None, table: Array) -> Array:
        x, y, speed, yaw, acceleration, _, steering = table.T
        if name is None and settings["ego_reference"] == "rear_axle":
            x, y, speed = from_axle((x, y, speed), yaw, steering, axles_of(settings))
        return np.column_stack([x, y, speed, yaw, np.roll(acceleration, 1), steering])

    plan = plan_of(message, settings["time_step"], states_of)
    return replace(plan, time=made + settings["vehicle.delay"], explanation=explanation)


def traffic_messages(
    ego: Ego, agents: Sequence[Agent], header: Header, settings: Settings
) -> Messages:
    """The tracks, the ego's transform and its odometry."""
    tracks = msg.TrackedAgents(header=header)
    for agent in agents:
        own = msg.TrackedAgent(
            id=agent.id, kind=agent.kind, length=float(agent.length), width=float(agent.width)
        )
        geometry.set_motion(own.pose, own.twist, motion_of(agent))
        tracks.agents.append(own)
    ours = _ego_odometry(ego, header, settings)
    return [(topics.TRACKS, tracks), ("/tf", transform_of(ours)), (topics.EGO, ours)]


def signal_message(signals: Mapping[str, str], header: Header) -> tuple[str, msg.Signals]:
    listed = [msg.Signal(id=name, state=state) for name, state in signals.items()]
    return topics.SIGNALS, msg.Signals(header=header, signals=listed)


def motion_of(agent: Agent) -> Motion:
    return Motion(agent.x, agent.y, agent.yaw, agent.vx, agent.vy).after(agent.age)


def _ego_odometry(ego: Ego, header: Header, settings: Settings) -> Odometry:
    bicycle = Bicycle(axles_of(settings), settings["time_step"])
    steering, moving = ego.steering or 0.0, (ego.x, ego.y, ego.speed)
    slip = bicycle.slip(steering)
    if settings["ego_reference"] == "rear_axle":
        moving, slip = to_axle(moving, ego.yaw, steering, bicycle.axles), 0.0
    x, y, speed = map(float, moving)
    message = Odometry(header=header, child_frame_id="base_link")
    geometry.set_pose(message.pose.pose, x, y, ego.yaw)
    twist = message.twist.twist
    twist.linear.x, twist.linear.y = speed * math.cos(slip), speed * math.sin(slip)
    twist.angular.z = ego.speed * bicycle.curvature(steering)
    return message


def transform_of(ego: Odometry) -> TFMessage:
    """RViz warns of a fixed frame that is in no transform, and its camera can follow this one."""
    place, rotation = ego.pose.pose.position, ego.pose.pose.orientation
    own = TransformStamped(header=ego.header, child_frame_id=ego.child_frame_id)
    own.transform = Transform(translation=Vector3(x=place.x, y=place.y), rotation=rotation)
    return TFMessage(transforms=[own])
