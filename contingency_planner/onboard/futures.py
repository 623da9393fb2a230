"""The futures of a predictor that runs in another node."""

import math
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from contingency_planner.onboard import topics
from contingency_planner.onboard.frames import NANOSECONDS
from contingency_planner.onboard.health import Health
from contingency_planner.prediction.futures import (
    MOST_FORECASTS,
    Future,
    aged,
    agents_of,
    checked_futures,
)
from contingency_planner.settings.keys import Settings
from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import InputError

SHOWN_CHARACTERS = 40


class ReceivedFutures(NamedTuple):
    """In the planning frame. Their times count from the stamp `time_ns`."""

    futures: Sequence[Future]
    time_ns: int


def read_futures(messages: Sequence[Any], transform: Array) -> list[Future]:
    """From those of a `Futures` message, in whose frame the `transform` begins."""
    if len(messages) + sum(len(own.agents) for own in messages) > 2 * MOST_FORECASTS:
        raise InputError(f"futures times their agents must be at most {MOST_FORECASTS}")
    futures = [_future(own, transform) for own in messages]
    return checked_futures(futures, set(agents_of(futures)))


def _future(message: Any, transform: Array) -> Future:
    count, states, covariances = len(message.times), {}, {}
    rotation, turn = transform[:2, :2], math.atan2(transform[1, 0], transform[0, 0])
    for agent in message.agents:
        what = f"agent {agent.id[:SHOWN_CHARACTERS]!r}"
        if agent.id in states:
            raise InputError(f"a future names {what} twice")
        if {len(own) for own in (agent.x, agent.y, agent.speed, agent.yaw)} != {count}:
            raise InputError(f"{what} needs an x, y, speed and yaw for each of {count} times")
        if len(agent.covariance) not in (0, 4 * count):
            raise InputError(f"the covariance of {what} needs {4 * count} numbers, or none")
        with np.errstate(invalid="ignore", over="ignore"):  # `Future` names what is not finite.
            places = np.column_stack([agent.x, agent.y]) @ rotation.T + transform[:2, 3]
            states[agent.id] = np.column_stack([places, agent.speed, np.add(agent.yaw, turn)])
            if len(agent.covariance):
                matrices = np.reshape(agent.covariance, (-1, 2, 2))
                covariances[agent.id] = rotation @ matrices @ rotation.T
    times = np.array(message.times)
    return Future(message.probability, states, message.name, covariances=covariances, times=times)


def current_futures(
    heard: ReceivedFutures | None,
    time_ns: int,
    ids: Collection[str],
    settings: Settings,
    health: Health,
) -> list[Future]:
    """Those that a cycle at `time_ns` can use, with times from then. `ids` are who is there."""
    if heard is None:
        return []
    age = (time_ns - heard.time_ns) / NANOSECONDS
    if abs(age) > settings["predictor_timeout"]:
        health.doubt(topics.FUTURES, f"its last stamp is {age:.1f} s behind the ego's")
        return []
    if strays := [agent for agent in agents_of(heard.futures) if agent not in ids]:
        health.warn(topics.FUTURES, f"no agent has the id {strays[0][:SHOWN_CHARACTERS]!r}")
    return [aged(own, age) for own in heard.futures]
