"""What a subscriber reads from a plan's message."""

from collections.abc import Callable, Sequence

import numpy as np

from contingency_planner import msg
from contingency_planner.game import Branch, Trajectory
from contingency_planner.onboard.frames import NANOSECONDS, nanoseconds
from contingency_planner.planning import Plan
from contingency_planner.ros import geometry
from contingency_planner.ros.plan_writing import STATUS_CODES
from contingency_planner.support.arrays import Array


def followed_points(message: msg.ContingencyPlan) -> list[msg.TrajectoryPoint]:
    """The trunk, then the likeliest branch that is not left out."""
    branch = max(message.branches, key=lambda own: (not own.left_out, own.probability))
    return whole_branch(message, branch)


def whole_branch(message: msg.ContingencyPlan, branch: msg.Branch) -> list[msg.TrajectoryPoint]:
    """The ego's points from the start. The trunk's last is the branch's first."""
    return [*message.trunk.points[:-1], *branch.ego.points]


def plan_of(
    message: msg.ContingencyPlan, time_step: float, states_of: Callable[[str | None, Array], Array]
) -> Plan:
    """The plan as a subscriber knows it: all controls are (acceleration, yaw rate).

    `states_of` takes an agent's id, or None for the ego, and `table_of` its points, to its states.
    """
    branches = []
    for branch in message.branches:
        points = {None: whole_branch(message, branch)}
        points |= {agent.id: agent.trajectory.points for agent in branch.agents}
        tables = {name: table_of(path) for name, path in points.items()}
        players = {
            "ego" if name is None else name: Trajectory(states_of(name, table), table[:-1, 4:6])
            for name, table in tables.items()
            if name != "ego"
        }
        branches.append(Branch(branch.hypothesis, branch.probability, players))
    return Plan(
        time=nanoseconds(message.header.stamp) / NANOSECONDS,
        time_step=time_step,
        status=next(status for status, code in STATUS_CODES.items() if code == message.status),
        reason=message.reason,
        branching_time=len(message.trunk.points),
        ego="ego",
        branches=tuple(branches),
        left_out=tuple(branch.hypothesis for branch in message.branches if branch.left_out),
        probability_left_out=message.probability_left_out,
        expected_cost=message.expected_cost,
        residual=None,
        iterations=message.iterations,
        solve_seconds=message.solve_seconds,
    )


def course_of(points: Sequence[msg.TrajectoryPoint]) -> Array:
    """With the columns of `onboard.courses`."""
    times = [nanoseconds(own.time_from_start) / NANOSECONDS for own in points]
    heights = [own.pose.position.z for own in points]
    return np.column_stack([times, table_of(points).reshape(-1, 7), heights])


def table_of(points: Sequence[msg.TrajectoryPoint]) -> Array:
    """(n, 7) x, y, speed, yaw, acceleration, yaw rate and steering angle."""
    return np.array(
        [
            (
                p.pose.position.x,
                p.pose.position.y,
                p.speed,
                geometry.yaw_of(p.pose),
                p.acceleration,
                p.yaw_rate,
                p.steering_angle,
            )
            for p in points
        ]
    )
