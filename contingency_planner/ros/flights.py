"""Writes the flight recorder's files: on the service `~/save_flight`, and when braking begins."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from queue import SimpleQueue

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.logging import get_logging_directory
from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Trigger

from contingency_planner.onboard.flight.folder import BRAKING, SAVED, store_flight
from contingency_planner.onboard.flight.recorder import FlightRecorder
from contingency_planner.onboard.runtime import Output
from contingency_planner.planning import Status
from contingency_planner.settings.keys import Settings
from contingency_planner.support.errors import InputError

BETWEEN_S = 5.0
"""Braking that begins sooner after the last such file is in the next, which waits so long."""


class Flights:
    """Files are made on a thread of their own, so that no cycle waits for a disk."""

    def __init__(self, node: Node) -> None:
        self._node, self._writer = node, ThreadPoolExecutor(1)
        self._requests: SimpleQueue[Future] = SimpleQueue()
        self._is_active, self._is_due, self._written_at = False, False, -math.inf
        self._was_braking = True  # A node that has yet to drive has nothing to show.
        node.create_service(
            Trigger, "~/save_flight", self._save, callback_group=ReentrantCallbackGroup()
        )

    def activate(self) -> None:
        self._is_active = True

    def deactivate(self, recorder: FlightRecorder, settings: Settings) -> None:
        """After the last cycle."""
        self._is_active, self._written_at = False, -math.inf
        self._write_what_is_due(recorder, settings)

    def close(self) -> None:
        self._writer.shutdown()

    def see(self, recorder: FlightRecorder, output: Output) -> None:
        """On the worker's thread, after each cycle."""
        if output.plan is not None:
            is_braking = output.plan.status is Status.BRAKING
            self._is_due |= is_braking and not self._was_braking
            self._was_braking = is_braking
        self._write_what_is_due(recorder, output.setup.settings)

    def _write_what_is_due(self, recorder: FlightRecorder, settings: Settings) -> None:
        if self._is_due and time.monotonic() - self._written_at > BETWEEN_S:
            self._is_due, self._written_at = False, time.monotonic()
            if content := recorder.taken():
                self._writer.submit(self._write, content, BRAKING, settings)
        while not self._requests.empty():
            self._writer.submit(self._answer, self._requests.get(), recorder.taken(), settings)

    async def _save(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.message = "the planner is not active"
        if self._is_active:
            self._requests.put(answer := Future(executor=self._node.executor))
            response.success, response.message = await answer
        return response

    def _answer(
        self, answer: Future, content: Callable[[], bytes] | None, settings: Settings
    ) -> None:
        nothing = False, "nothing has been recorded: there is no plan yet, or recorder.seconds is 0"
        answer.set_result(self._write(content, SAVED, settings) if content else nothing)

    def _write(
        self, content: Callable[[], bytes], cause: str, settings: Settings
    ) -> tuple[bool, str]:
        folder = Path(settings["recorder.folder"] or Path(get_logging_directory(), "flights"))
        try:
            path = store_flight(
                content(), folder.expanduser().absolute(), cause, settings["recorder.max_megabytes"]
            )
        except InputError as error:
            self._node.get_logger().error(f"cannot save the flight: {error}")
            return False, str(error)
        self._node.get_logger().info(f"saved the flight as {path}")
        return True, str(path)
