"""One closed-loop episode, without ROS."""

import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from contingency_planner.driving import Scenario
from contingency_planner.planning import Observation, Plan
from contingency_planner.planning.methods import ORACLE
from contingency_planner.planning.options import Method
from contingency_planner.simulation.game_world import World
from contingency_planner.simulation.oracle import in_hindsight
from contingency_planner.simulation.outcomes import Episode, Step, episode_of
from contingency_planner.support.errors import InputError


class Driver(Protocol):
    def step(self, observation: Observation) -> Plan: ...


def simulate(
    scenario: Scenario,
    *,
    method: Method | None = None,
    intent: str | None = None,
    variance: float | None = None,
    seed: int = 0,
    start: Mapping[str, ArrayLike] | None = None,
    backend: str | None = None,
    deadline_s: float | None = None,
    on_step: Callable[[Step], None] | None = None,
    planner: Driver | None = None,
    switch: tuple[int, str] | None = None,
    parameters: Mapping[str, ArrayLike] | None = None,
) -> Episode:
    """Drive one episode as the paper does. What is None comes from the scenario's settings.

    The belief sees the humans' states with noise of this `variance`, which it also assumes. The
    game starts from the true states. A seed gives the same noise whatever the method.

    Args:
        method: As for `Planner`, or `oracle`.
        planner: Anything with a `step` like `Planner`'s, to drive in place of `method`.
        switch: The step at which the humans take up another intent, and that intent.
        parameters: True values, which the planner is not told. By default the `seed` draws those
            that have a prior.
    """
    if seed < 0:
        raise InputError(f"the seed must be 0 or more, not {seed}")
    variance = scenario.settings["variance"] if variance is None else variance
    if method == ORACLE:
        same: dict[str, Any] = {
            "intent": intent,
            "variance": variance,
            "seed": seed,
            "start": start,
            "switch": switch,
            "parameters": parameters,
        }
        again = partial(
            simulate, scenario, backend=backend, deadline_s=deadline_s, on_step=on_step, **same
        )
        return in_hindsight(lambda own: again(method=own), scenario.settings)
    world = World(scenario, intent=intent, start=start, parameters=parameters, seed=seed)
    planner = planner or scenario.planner(
        method=method, variance=variance, backend=backend, deadline_s=deadline_s
    )
    random = np.random.default_rng(seed)
    steps = []
    for index in range(scenario.settings["simulator.steps"]):
        if switch and index == switch[0]:
            world.switch(switch[1])
        now = round(index * scenario.settings["time_step"], 9)
        observation = Observation(now, world.states, world.noisy_humans(variance, random))
        began = time.perf_counter()
        plan = planner.step(observation)
        steps.append(Step(now, world.states, plan, plan.control, time.perf_counter() - began))
        world.advance(plan.control)
        if on_step:
            on_step(steps[-1])
    return episode_of(world, steps)
