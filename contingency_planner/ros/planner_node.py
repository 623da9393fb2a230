"""The planner node: its lifecycle, and the wiring between inputs, runtime and outputs."""

import gc
import time
import traceback
from typing import Any

from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn
from std_srvs.srv import Trigger

from contingency_planner.onboard.runtime import Output, PlannerRuntime
from contingency_planner.onboard.setups import build_setup, node_settings
from contingency_planner.planning import Status
from contingency_planner.ros import parameters
from contingency_planner.ros.diagnostics import FAILED
from contingency_planner.ros.flights import Flights
from contingency_planner.ros.inputs import Inputs
from contingency_planner.ros.navigation import Navigation
from contingency_planner.ros.outputs import Outputs
from contingency_planner.ros.subscriptions import LOG_PERIOD_S
from contingency_planner.ros.worker import Worker
from contingency_planner.settings.loading import TRAFFIC
from contingency_planner.support.errors import InputError

SUCCESS = TransitionCallbackReturn.SUCCESS


class PlannerNode(LifecycleNode):
    def __init__(self) -> None:
        self._runtime: PlannerRuntime | None = None
        self._worker: Worker | None = None
        self._navigation: Navigation | None = None
        self._flights: Flights | None = None
        super().__init__("planner")
        self._settings = parameters.declare_settings(self, live=True)
        self._failure: Exception = InputError("the node could not be configured")
        self._late, self._logged = 0, dict[str, float]()
        parameters.on_change(self, self._settings, self._change)
        self.create_service(Trigger, "~/reset", self._reset)
        if self._settings["scenario"] == TRAFFIC:
            self._navigation, self._flights = Navigation(self), Flights(self)
        if self._settings["autostart"]:
            if self.trigger_configure() != SUCCESS:
                raise self._failure
            self.trigger_activate()

    def on_configure(self, _: Any) -> TransitionCallbackReturn:
        try:
            runtime = PlannerRuntime(build_setup(self._settings))
            runtime.warm_up()
            self._inputs, self._outputs = Inputs(self, runtime), Outputs(self, runtime.setup)
        except Exception as error:  # rclpy would swallow it.
            self._failure = error
            self.get_logger().error(f"cannot configure: {error}")
            return TransitionCallbackReturn.FAILURE
        self._runtime = runtime
        gc.collect()
        gc.freeze()  # Or a full collection would walk the map and the libraries, in mid-cycle.
        return SUCCESS

    def on_activate(self, _: Any) -> TransitionCallbackReturn:
        assert self._runtime is not None
        self._runtime.reset()
        if self._navigation is not None:
            self._navigation.activate(self._runtime)
        if self._flights is not None:
            self._flights.activate()
        self._worker = Worker(self._cycle)
        self._timer = self.create_timer(1 / self._settings["rate"], self._request_cycle)
        self.get_logger().info("planning for {scenario} at {rate:g} Hz".format_map(self._settings))
        return SUCCESS

    def on_deactivate(self, _: Any) -> TransitionCallbackReturn:
        if self._worker is not None:
            self.destroy_timer(self._timer)
            self._worker.stop()
            self._worker = None
            if self._navigation is not None:
                self._navigation.deactivate()
            if self._flights is not None and self._runtime is not None:
                self._flights.deactivate(self._runtime.recorder, self._settings)
        return SUCCESS

    def on_cleanup(self, state: Any) -> TransitionCallbackReturn:
        self.on_deactivate(state)
        if self._runtime is not None:
            self._inputs.close()
            self._outputs.close()
            self._runtime = None
            gc.unfreeze()
        return SUCCESS

    on_shutdown = on_error = on_cleanup

    def destroy_node(self) -> None:
        self.on_cleanup(None)
        if self._navigation is not None:
            self._navigation.close()
        if self._flights is not None:
            self._flights.close()
        super().destroy_node()

    def _change(self, changes: dict[str, object]) -> None:
        settings = node_settings(self._settings["scenario"], {**self._settings, **changes})
        if self._runtime is not None:
            self._runtime.adopt(self._runtime.setup.adjusted(changes))
        self._settings = settings

    def _reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success = self._runtime is not None
        response.message = "belief and warm start are reset" if self._runtime else "not configured"
        if self._runtime is not None:
            self._runtime.reset()
        return response

    def _request_cycle(self) -> None:
        assert self._runtime is not None
        assert self._worker is not None
        now_ns = self.get_clock().now().nanoseconds
        self._runtime.buffer.tick(now_ns)
        self._worker.request(now_ns)

    def _cycle(self, due_ns: int) -> None:
        """On the worker's thread."""
        runtime, worker, log = self._runtime, self._worker, self.get_logger()
        assert runtime is not None
        assert worker is not None
        began = time.perf_counter()
        try:
            output = self._plan(runtime, due_ns)
        except Exception as error:  # A defect must not end the thread, and with it all plans.
            failure = f"a cycle failed: {type(error).__name__}: {error}"
            log.error(f"{failure}\n{traceback.format_exc()}", throttle_duration_sec=LOG_PERIOD_S)
            output = self._stop(runtime, due_ns, failure)
        if self._flights is not None:
            self._flights.see(runtime.recorder, output)
        self._late += time.perf_counter() - began > 1 / self._settings["rate"]
        counts = {
            "missed_deadlines": self._late + worker.missed,
            "dropped_messages": self._inputs.dropped,
        }
        self._outputs.publish_health(output, due_ns, counts, self._inputs.refusals)
        if notes := "; ".join(f"{topic}: {text}" for topic, text in output.warnings.items()):
            log.warning(notes, throttle_duration_sec=LOG_PERIOD_S)
        if output.plan is not None and output.plan.status is Status.BRAKING:
            self._log_braking(output.plan.reason.partition(";")[0])

    def _log_braking(self, cause: str) -> None:
        """Each cause has a throttle of its own. With rclpy's, one would hide the next."""
        now = time.monotonic()
        self._logged = {own: at for own, at in self._logged.items() if now - at < LOG_PERIOD_S}
        if cause not in self._logged:
            self._logged[cause] = now
            self.get_logger().warning(f"braking: {cause}")

    def _plan(self, runtime: PlannerRuntime, due_ns: int, trouble: str = "") -> Output:
        output = runtime.cycle(due_ns, trouble)
        if output.plan is not None:
            self._outputs.publish_plan(output, due_ns)
        self._outputs.publish_markers(output, due_ns)
        if self._navigation is not None:
            self._navigation.see(output)
        return output

    def _stop(self, runtime: PlannerRuntime, due_ns: int, failure: str) -> Output:
        runtime.reset()
        try:
            return self._plan(runtime, due_ns, failure)
        except Exception:  # The diagnostics are then all that is left.
            return Output(runtime.setup, {}, {FAILED: failure})
