"""The planner node's action `navigate`, and its services to pause and to go on."""

import concurrent.futures
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Trigger

from contingency_planner.action import Navigate
from contingency_planner.onboard import topics
from contingency_planner.onboard.mission import (
    Ending,
    Leg,
    Mission,
    Outcome,
    Progress,
    check_request,
    ego_of,
    find_legs,
)
from contingency_planner.onboard.route_manager import NO_MAP
from contingency_planner.onboard.runtime import Output, PlannerRuntime
from contingency_planner.support.errors import InputError

MOST_WAITING = 10
"""Goals whose way has yet to be found."""


@dataclass(eq=False)
class _Goal:
    handle: Any
    ending: Future
    poses: list[tuple[float, float, float]] = field(default_factory=list)
    legs: concurrent.futures.Future[list[Leg]] | None = None


class Navigation:
    """All but `see` runs on the executor's thread. A goal replaces the last once it has a way.

    ROS has no place for the reason of a rejection. So every goal is accepted, and one that cannot
    be driven is aborted with the outcome `REJECTED`.
    """

    def __init__(self, node: Node) -> None:
        self._node, self._is_paused = node, False
        self._runtime: PlannerRuntime | None = None
        self._output: Output | None = None
        self._waiting: list[_Goal] = []
        self._active: tuple[_Goal, Mission] | None = None
        self._wake = node.create_guard_condition(self._update)
        self._server = ActionServer(
            node,
            Navigate,
            topics.NAVIGATE,
            self._execute,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )
        node.create_service(Trigger, "~/pause", partial(self._pause, True))
        node.create_service(Trigger, "~/resume", partial(self._pause, False))

    def activate(self, runtime: PlannerRuntime) -> None:
        self._runtime, self._output, runtime.is_paused = runtime, None, self._is_paused

    def deactivate(self) -> None:
        """Every goal ends, so the ego does not drive on by itself when the node is active again."""
        why = "the planner has been deactivated"
        for goal in self._waiting:
            self._end(goal, Ending(Outcome.FAILED, why))
        if self._active is not None:
            self._active[1].cancel()
        self._end_active(Outcome.FAILED, why)
        self._runtime, self._waiting = None, []

    def close(self) -> None:
        self._server.destroy()

    def see(self, output: Output) -> None:
        """On the worker's thread, after each cycle."""
        self._output = output
        if self._active or self._waiting:
            self._wake.trigger()

    def _pause(self, is_paused: bool, _: Any, response: Trigger.Response) -> Trigger.Response:
        self._is_paused = is_paused
        if self._runtime is not None:
            self._runtime.is_paused = is_paused
        response.success, response.message = True, "paused" if is_paused else "resumed"
        self._node.get_logger().info(response.message)
        return response

    async def _execute(self, handle: Any) -> Navigate.Result:
        goal = _Goal(handle, Future(executor=self._node.executor))
        try:
            goal.poses = self._read(handle.request)
            self._waiting.append(goal)
        except InputError as error:
            self._end(goal, Ending(Outcome.REJECTED, str(error)))
        outcome, message, reached = await goal.ending
        if outcome is Outcome.ARRIVED:
            handle.succeed()
        elif handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        code = getattr(Navigate.Result, outcome.name)
        return Navigate.Result(outcome=code, message=message, poses_reached=reached)

    def _read(self, request: Navigate.Goal) -> list[tuple[float, float, float]]:
        if self._runtime is None:
            raise InputError("the planner is not active")
        if self._runtime.setup.road is None:
            raise InputError(NO_MAP)
        if len(self._waiting) >= MOST_WAITING:
            raise InputError(f"{MOST_WAITING} goals are waiting for a way already")
        check_request(len(request.poses), request.wait)
        return self._runtime.read_poses(request.poses, self._now_ns)

    def _update(self) -> None:
        runtime, output = self._runtime, self._output
        if runtime is None or output is None:
            return
        self._waiting = [own for own in self._waiting if not self._was_withdrawn(own)]
        if self._active is not None:
            self._follow(*self._active, output)
        if self._waiting:
            self._admit(self._waiting[0], runtime, output)

    def _was_withdrawn(self, goal: _Goal) -> bool:
        if goal.handle.is_cancel_requested:
            self._end(goal, Ending(Outcome.CANCELED, "canceled before it began"))
        return goal.ending.done()

    def _admit(self, goal: _Goal, runtime: PlannerRuntime, output: Output) -> None:
        """Its way is sought beside the cycles, from where the ego is."""
        if goal.legs is None:
            if (ego := ego_of(output)) is None:
                self._tell(goal, Progress(0, 0.0, 0.0, 0.0, f"waiting for {topics.EGO}"))
            else:
                goal.legs = runtime.route_manager.searcher.submit(
                    find_legs, runtime.route_manager, ego, goal.poses
                )
        elif goal.legs.done():
            self._waiting.remove(goal)
            if (error := goal.legs.exception()) is not None:
                outcome = Outcome.REJECTED if isinstance(error, InputError) else Outcome.FAILED
                self._end(goal, Ending(outcome, str(error)))
                return
            self._end_active(Outcome.REPLACED, "replaced by a new goal")
            self._active = (
                goal,
                Mission(runtime.route_manager, goal.legs.result(), goal.handle.request.wait),
            )

    def _follow(self, goal: _Goal, mission: Mission, output: Output) -> None:
        if goal.handle.is_cancel_requested:
            mission.cancel()
        state = mission.update(output, self._now_ns)
        if isinstance(state, Ending):
            self._active = None
            self._end(goal, state)
        else:
            self._tell(goal, state._replace(explanation="paused") if self._is_paused else state)

    def _tell(self, goal: _Goal, progress: Progress) -> None:
        goal.handle.publish_feedback(
            Navigate.Feedback(**progress._asdict(), paused=self._is_paused)
        )

    def _end_active(self, outcome: Outcome, message: str) -> None:
        if self._active is not None:
            (goal, mission), self._active = self._active, None
            self._end(goal, mission.ending(outcome, message))

    def _end(self, goal: _Goal, ending: Ending) -> None:
        self._node.get_logger().info(f"{topics.NAVIGATE}: {ending.outcome.name}: {ending.message}")
        goal.ending.set_result(ending)

    @property
    def _now_ns(self) -> int:
        return self._node.get_clock().now().nanoseconds
