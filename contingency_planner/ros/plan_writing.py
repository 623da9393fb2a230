"""Plans as serialised messages, since an object for each point would take milliseconds to fill."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from contingency_planner import msg
from contingency_planner.maps.paths import wrapped
from contingency_planner.onboard.frames import NANOSECONDS
from contingency_planner.onboard.runtime import Output
from contingency_planner.planning import Status
from contingency_planner.ros.cdr import CdrWriter
from contingency_planner.ros.geometry import seconds_and_nanoseconds

STATUS_CODES = {
    Status.OK: msg.ContingencyPlan.OK,
    Status.DEGRADED: msg.ContingencyPlan.DEGRADED,
    Status.BRAKING: msg.ContingencyPlan.BRAKING,
}
POINT = np.dtype([("time", "<i4", 2), ("pose", "<f8", 7), ("motion", "<f8", 4)])
"""A `TrajectoryPoint`."""


class PlanWriter:
    """Of an `output` that has a plan."""

    def __init__(self, output: Output, frame: str) -> None:
        assert output.plan is not None
        self._output, self._plan, self._frame = output, output.plan, frame
        courses = self._courses()
        self._points = {
            branch: {name: next(courses) for name in branch.players}
            for branch in output.plan.branches
        }

    def contingency_plan(self, due_ns: int) -> bytes:
        plan, cdr = self._plan, CdrWriter()
        trunk = self._points[plan.likeliest][plan.ego][: plan.branching_time]
        self._put_header(cdr, self._output.time_ns)
        cdr.put("B", STATUS_CODES[plan.status])
        cdr.put_text(plan.reason)
        cdr.put("i", *trunk["time"][-1].tolist())
        _put_trajectory(cdr, trunk)
        cdr.put("I", len(plan.branches))
        for branch, players in self._points.items():
            cdr.put_text(branch.hypothesis)
            cdr.put("d", branch.probability)
            _put_trajectory(cdr, players[plan.ego][plan.branching_time - 1 :])
            cdr.put("I", len(players) - 1)
            for name in (name for name in players if name != plan.ego):
                cdr.put_text(name)
                _put_trajectory(cdr, players[name])
            cdr.put("?", branch.hypothesis in plan.left_out)
        cdr.put("d", plan.probability_left_out, plan.solve_seconds)
        cdr.put("I", plan.iterations)
        cdr.put("d", plan.expected_cost)
        cdr.put("i", *seconds_and_nanoseconds(due_ns))
        cdr.put("d", self._output.seconds)
        return bytes(cdr)

    def path(self) -> bytes:
        """The points that a vehicle follows. Each pose is stamped with its own time."""
        plan, began, cdr = self._plan, self._output.time_ns, CdrWriter()
        points = self._points[plan.likeliest][plan.ego]
        self._put_header(cdr, began)
        cdr.put("I", len(points))
        for (whole, rest), pose in zip(points["time"].tolist(), points["pose"], strict=True):
            self._put_header(cdr, max(began, 0) + whole * NANOSECONDS + rest)
            cdr.put_aligned(pose.itemsize, pose.tobytes())
        return bytes(cdr)

    def _put_header(self, cdr: CdrWriter, time_ns: int) -> None:
        cdr.put("i", *seconds_and_nanoseconds(time_ns))
        cdr.put_text(self._frame)

    def _courses(self) -> Iterator[NDArray[np.void]]:
        """The points of each branch's players, in their order."""
        output, plan = self._output, self._plan
        assert output.ground is not None
        paths = [pair for branch in plan.branches for pair in branch.players.items()]
        courses = np.array([output.setup.course(plan, name, path) for name, path in paths])
        x, y, speed, yaw, steering = np.moveaxis(courses, -1, 0)
        z = output.ground(courses[..., :2].reshape(-1, 2)).reshape(x.shape)
        level = np.zeros_like(x)
        gain, turn = (np.diff(values, append=values[:, -1:]) for values in (speed, yaw))
        rates = gain / plan.time_step, wrapped(turn) / plan.time_step
        times_ns = (np.arange(x.shape[1]) * plan.time_step * NANOSECONDS).round().astype(np.int64)
        points = np.empty(x.shape, POINT)
        points["time"] = np.column_stack(np.divmod(times_ns, NANOSECONDS))
        points["pose"] = np.dstack([x, y, z, level, level, np.sin(yaw / 2), np.cos(yaw / 2)])
        points["motion"] = np.dstack([speed, *rates, steering])
        return iter(points)


def _put_trajectory(cdr: CdrWriter, points: NDArray[np.void]) -> None:
    """It has a point or more. Only the first one's pose can need padding before it."""
    data, time_size = points.tobytes(), POINT["time"].itemsize
    cdr.put("I", len(points))
    cdr.put_aligned(POINT["time"].base.itemsize, data[:time_size])
    cdr.put_aligned(POINT["pose"].base.itemsize, data[time_size:])
