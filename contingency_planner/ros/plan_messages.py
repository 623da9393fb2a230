"""Plans to messages, and back."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from std_msgs.msg import Header

from contingency_planner import msg
from contingency_planner.arrays import Array
from contingency_planner.game import Branch, Trajectory
from contingency_planner.maps.paths import wrapped
from contingency_planner.onboard.frames import NANOSECONDS, nanoseconds
from contingency_planner.onboard.pilot import Output
from contingency_planner.planning import Plan, Status
from contingency_planner.ros import geometry

STATUS_CODES = {
    Status.OK: msg.ContingencyPlan.OK,
    Status.DEGRADED: msg.ContingencyPlan.DEGRADED,
    Status.BRAKING: msg.ContingencyPlan.BRAKING,
}


class PlanWriter:
    """Making points costs more than filling them, so each message reuses those of the last."""

    def __init__(self, horizon: int, time_step: float) -> None:
        self._times = [geometry.duration(step * time_step) for step in range(horizon)]
        self._spare: list[list[msg.TrajectoryPoint]] = []

    def message(self, output: Output, header: Header) -> msg.ContingencyPlan:
        plan = output.plan
        assert plan is not None
        message = msg.ContingencyPlan(
            header=header,
            status=STATUS_CODES[plan.status],
            reason=plan.reason,
            branching_time=self._times[plan.branching_time - 1],
            # A whole number in a field for floats would abort the process.
            probability_left_out=float(plan.probability_left_out),
            solve_seconds=plan.solve_seconds,
            iterations=plan.iterations,
            expected_cost=plan.expected_cost,
            cycle_seconds=output.seconds,
        )
        paths = [pair for branch in plan.branches for pair in branch.players.items()]
        courses = np.array([output.setup.course(plan, name, path) for name, path in paths])
        assert output.ground is not None
        heights = output.ground(courses[..., :2].reshape(-1, 2)).reshape(courses.shape[:2])
        filled = self._filled(courses, heights, plan.time_step)
        for branch in plan.branches:
            points = {name: next(filled) for name in branch.players}
            ego = points.pop(plan.ego)
            if branch is plan.likeliest:
                message.trunk.points = ego[: plan.branching_time]
            message.branches.append(
                msg.Branch(
                    hypothesis=branch.hypothesis,
                    probability=float(branch.probability),
                    left_out=branch.hypothesis in plan.left_out,
                    ego=msg.Trajectory(points=ego[plan.branching_time - 1 :]),
                    agents=[
                        msg.AgentPrediction(id=name, trajectory=msg.Trajectory(points=path))
                        for name, path in points.items()
                    ],
                )
            )
        return message

    def _filled(
        self, courses: Array, z: Array, time_step: float
    ) -> Iterator[list[msg.TrajectoryPoint]]:
        while len(self._spare) < len(courses):
            self._spare.append([msg.TrajectoryPoint(time_from_start=time) for time in self._times])
        x, y, speed, yaw, steering = np.moveaxis(courses, -1, 0)
        gain, turn = (np.diff(values, append=values[:, -1:]) for values in (speed, yaw))
        poses = x, y, z, np.cos(yaw / 2), np.sin(yaw / 2)
        motions = speed, gain / time_step, wrapped(turn) / time_step, steering
        for points, rows in zip(self._spare, np.dstack(poses + motions).tolist(), strict=False):
            for point, row in zip(points, rows, strict=True):
                at, facing = point.pose.position, point.pose.orientation
                at.x, at.y, at.z, facing.w, facing.z = row[:5]
                point.speed, point.acceleration, point.yaw_rate, point.steering_angle = row[5:]
            yield points


def followed_points(message: msg.ContingencyPlan) -> list[msg.TrajectoryPoint]:
    """The trunk, then the likeliest branch that is not left out."""
    branch = max(message.branches, key=lambda own: (not own.left_out, own.probability))
    return whole_branch(message, branch)


def whole_branch(message: msg.ContingencyPlan, branch: msg.Branch) -> list[msg.TrajectoryPoint]:
    """The ego's points from the start. The trunk's last is the branch's first."""
    return [*message.trunk.points[:-1], *branch.ego.points]


def path_message(message: msg.ContingencyPlan) -> Path:
    """Each pose is stamped with its own time."""
    began, path = nanoseconds(message.header.stamp), Path(header=message.header)
    for point in followed_points(message):
        time = geometry.stamp(began + nanoseconds(point.time_from_start))
        header = Header(stamp=time, frame_id=message.header.frame_id)
        path.poses.append(PoseStamped(header=header, pose=point.pose))
    return path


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
