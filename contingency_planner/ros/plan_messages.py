"""Plans to messages, and back."""

import copy
from collections.abc import Mapping, Sequence

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from std_msgs.msg import Header

from contingency_planner import msg
from contingency_planner.driving.bodies import Body
from contingency_planner.game import Branch, Trajectory
from contingency_planner.planning import Plan, Status
from contingency_planner.ros import odometry

STATUS_CODES = {
    Status.OK: msg.ContingencyPlan.OK,
    Status.DEGRADED: msg.ContingencyPlan.DEGRADED,
    Status.BRAKING: msg.ContingencyPlan.BRAKING,
}
DIAGNOSTIC_LEVELS = {
    Status.OK: DiagnosticStatus.OK,
    Status.DEGRADED: DiagnosticStatus.WARN,
    Status.BRAKING: DiagnosticStatus.ERROR,
}


def plan_message(plan: Plan, bodies: Mapping[str, Body], header: Header) -> msg.ContingencyPlan:
    message = msg.ContingencyPlan(
        header=header,
        status=STATUS_CODES[plan.status],
        reason=plan.reason,
        branching_time=odometry.duration((plan.branching_time - 1) * plan.time_step),
        probability_left_out=plan.probability_left_out,
        solve_seconds=plan.solve_seconds,
        iterations=plan.iterations,
        expected_cost=plan.expected_cost,
    )
    for branch in plan.branches:
        points = {n: _points(bodies[n], path, plan.time_step) for n, path in branch.players.items()}
        ego = points.pop(plan.ego)
        if branch is plan.likeliest:
            message.trunk.points = ego[: plan.branching_time]
        message.branches.append(
            msg.Branch(
                hypothesis=branch.hypothesis,
                probability=branch.probability,
                left_out=branch.hypothesis in plan.left_out,
                ego=msg.Trajectory(points=ego[plan.branching_time - 1 :]),
                agents=[
                    msg.AgentPrediction(id=name, trajectory=msg.Trajectory(points=path))
                    for name, path in points.items()
                ],
            )
        )
    return message


def path_message(plan: Plan, message: msg.ContingencyPlan) -> Path:
    """The trunk, then the likeliest branch. Each pose is stamped with its own time."""
    branch = message.branches[plan.branches.index(plan.likeliest)]
    began, path = odometry.nanoseconds(message.header.stamp), Path(header=message.header)
    for point in [*message.trunk.points, *branch.ego.points[1:]]:
        header = copy.copy(message.header)
        header.stamp = odometry.stamp(began + odometry.nanoseconds(point.time_from_start))
        path.poses.append(PoseStamped(header=header, pose=point.pose))
    return path


def diagnostics_message(plan: Plan, node: str, header: Header) -> DiagnosticArray:
    values = {"status": plan.status.value, "solve_seconds": f"{plan.solve_seconds:.6f}"}
    status = DiagnosticStatus(
        level=DIAGNOSTIC_LEVELS[plan.status],
        name=node,
        message=plan.reason,
        values=[KeyValue(key=key, value=value) for key, value in values.items()],
    )
    return DiagnosticArray(header=header, status=[status])


def plan_of(message: msg.ContingencyPlan, bodies: Mapping[str, Body], time_step: float) -> Plan:
    """The plan as a subscriber knows it: all controls are (acceleration, yaw rate)."""
    ego, branches = next(iter(bodies)), []
    for branch in message.branches:
        points = {ego: [*message.trunk.points[:-1], *branch.ego.points]}
        points |= {agent.id: agent.trajectory.points for agent in branch.agents}
        players = {name: _trajectory(bodies[name], path) for name, path in points.items()}
        branches.append(Branch(branch.hypothesis, branch.probability, players))
    return Plan(
        time=odometry.nanoseconds(message.header.stamp) / odometry.NANOSECONDS,
        time_step=time_step,
        status=next(status for status, code in STATUS_CODES.items() if code == message.status),
        reason=message.reason,
        branching_time=len(message.trunk.points),
        ego=ego,
        branches=tuple(branches),
        left_out=tuple(branch.hypothesis for branch in message.branches if branch.left_out),
        probability_left_out=message.probability_left_out,
        expected_cost=message.expected_cost,
        residual=None,
        iterations=message.iterations,
        solve_seconds=message.solve_seconds,
    )


def _points(body: Body, path: Trajectory, time_step: float) -> list[msg.TrajectoryPoint]:
    course = body.course(path)
    changes = np.diff(course[:, 2:], axis=0, append=course[-1:, 2:])
    changes[:, 1] = (changes[:, 1] + np.pi) % (2 * np.pi) - np.pi
    points = []
    for index, row in enumerate(np.hstack([course, changes / time_step]).tolist()):
        point = msg.TrajectoryPoint(time_from_start=odometry.duration(index * time_step))
        x, y, point.speed, yaw, point.acceleration, point.yaw_rate = row
        odometry.set_pose(point.pose, x, y, yaw)
        points.append(point)
    return points


def _trajectory(body: Body, points: Sequence[msg.TrajectoryPoint]) -> Trajectory:
    states = [body.state(odometry.motion_of_pose(p.pose, (p.speed, 0.0, 0.0))) for p in points]
    controls = [(point.acceleration, point.yaw_rate) for point in points[:-1]]
    return Trajectory(np.array(states), np.array(controls))
