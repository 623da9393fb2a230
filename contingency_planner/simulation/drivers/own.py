"""A user's driver, given as `FILE.py:NAME`. What it answers is checked."""

import math
import reprlib
from contextlib import suppress
from dataclasses import replace

import numpy as np

from contingency_planner.planning import Plan
from contingency_planner.simulation.car import Command
from contingency_planner.support.errors import InputError, real_array
from contingency_planner.support.plugins import UsersError, load_plugin, place_of
from contingency_planner.traffic import TrafficObservation
from contingency_planner.traffic.vehicle import STEERING


class OwnDriver:
    """Its plans take effect after the `delay`, whether or not it has allowed for that."""

    def __init__(self, name: str, delay: float) -> None:
        make = load_plugin(name)
        self._driver, self._delay = make(), delay
        if not callable(getattr(self._driver, "step", None)):
            place = place_of(None, make) or f"{name}: "
            raise UsersError(f"{place}what it returns has no method step(observation)")

    def step(self, observation: TrafficObservation) -> Plan | Command:
        answer = self._driver.step(observation)
        if isinstance(answer, Plan):
            states = answer.likeliest.players[answer.ego].states
            if states.shape[1] > STEERING and np.isfinite(states).all():
                return replace(answer, time=observation.time + self._delay)
            return self._refuse("a plan that is not finite, or not of open traffic", observation)
        with suppress(InputError):
            numbers = real_array("", answer)
            if numbers.shape == (2,) and math.isfinite(numbers.sum()):
                return Command(*numbers.tolist())
        wanted = "a plan, or a finite acceleration and steering angle"
        return self._refuse(f"{reprlib.repr(answer)}, and not {wanted}", observation)

    def _refuse(self, what: str, observation: TrafficObservation) -> Command:
        place = place_of(None, self._driver.step)
        raise UsersError(f"{place}at {observation.time:g} s, step returned {what}")
