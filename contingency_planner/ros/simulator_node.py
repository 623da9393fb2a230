"""The simulator node. It stands in for the humans and for the ego's vehicle, for one episode."""

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.clock import Clock, ClockType
from rosgraph_msgs.msg import Clock as ClockMessage

from contingency_planner.msg import ContingencyPlan
from contingency_planner.planning import Plan
from contingency_planner.ros import odometry
from contingency_planner.ros.plan_messages import plan_of
from contingency_planner.ros.scenario_node import ScenarioNode
from contingency_planner.simulation.episode import Episode, Step, episode_of
from contingency_planner.simulation.world import World

TICKS_PER_STEP = 10
PATIENCE_TICKS = 100
"""How long simulated time stands still for a plan that is due."""


class SimulatorNode(ScenarioNode):
    """The world waits at its start for the first plan, then moves in the game's own time steps."""

    def __init__(self) -> None:
        super().__init__("simulator")
        self._settings = settings = self.scenario.settings
        self._world = World(self.scenario)
        self._random = np.random.default_rng(settings["simulator.seed"])
        self._steps: list[Step] = []
        self._plan: Plan | None = None
        self._step_ns = round(settings["time_step"] * odometry.NANOSECONDS)
        self._odometry = {
            name: self.create_publisher(Odometry, odometry.odometry_topic(name, is_ego=not i), 10)
            for i, name in enumerate(self.scenario.bodies)
        }
        self.create_subscription(ContingencyPlan, "contingency_plan", self._receive, 1)

        self._clock_publisher = None
        self._simulated_ns, self._waited = 0, 0
        if settings["simulator.publish_clock"]:
            self._clock_publisher = self.create_publisher(ClockMessage, "/clock", 10)
        self._state_ns = self._start_ns = 0
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(settings["time_step"] / TICKS_PER_STEP, self._tick, clock=steady)
        self.get_logger().info(f"simulating {settings['scenario']}, intent {self._world.intent}")

    @property
    def episode(self) -> Episode:
        return episode_of(self._world, self._steps)

    def _receive(self, message: ContingencyPlan) -> None:
        self._plan = plan_of(message, self.scenario.bodies, self._settings["time_step"])

    def _tick(self) -> None:
        now_ns = self._advance_clock()
        if now_ns < self._state_ns + self._step_ns:
            return
        if self._plan is None:
            self._state_ns = self._start_ns = now_ns
        else:
            self._follow(self._plan)
            self._state_ns += self._step_ns
        self._publish_odometry()
        if len(self._steps) == self._settings["simulator.steps"]:
            episode, self.finished = self.episode, True
            self.get_logger().info(f"outcome {episode.outcome}, cost {episode.cost:.2f}")

    def _advance_clock(self) -> int:
        if self._clock_publisher is None:
            return self.get_clock().now().nanoseconds
        next_ns = self._simulated_ns + self._step_ns // TICKS_PER_STEP
        step_ends = next_ns >= self._state_ns + self._step_ns
        if step_ends and self._plan_is_due() and self._waited < PATIENCE_TICKS:
            self._waited += 1
        else:
            self._simulated_ns, self._waited = next_ns, 0
        self._clock_publisher.publish(ClockMessage(clock=odometry.stamp(self._simulated_ns)))
        return self._simulated_ns

    def _plan_is_due(self) -> bool:
        if self._plan is None:
            return False
        return self._age(self._plan) >= 0.99 / self._settings["rate"]

    def _age(self, plan: Plan) -> float:
        """Seconds that the world has moved since the state that `plan` starts from."""
        return self._state_ns * 1e-9 - max(plan.time, self._start_ns * 1e-9)

    def _follow(self, plan: Plan) -> None:
        """Drive one step of the trunk, or of what follows it if the plan is old, or else brake."""
        states = self._world.states
        controls = plan.likeliest.players[plan.ego].controls
        index = max(round(self._age(plan) / plan.time_step), 0)
        control = (
            controls[index] if index < len(controls) else self.scenario.brake(states[plan.ego])
        )
        control = np.clip(control, *self.scenario.game.players[0].control_bounds)
        time = (self._state_ns - self._start_ns) / odometry.NANOSECONDS
        self._steps.append(Step(time, states, plan, control, None))
        self._world.advance(control)

    def _publish_odometry(self) -> None:
        noisy = self._world.noisy_humans(self._settings["simulator.noise_variance"], self._random)
        for name, state in reversed((self._world.states | noisy).items()):  # The ego's last.
            message = odometry.odometry_of(
                self.scenario.bodies[name].motion(state),
                time_ns=self._state_ns,
                frame=self._settings["frame"],
                child_frame=name,
            )
            self._odometry[name].publish(message)
