"""What highway-env's intersection grants its own ego, for ours: its limits, and others' routes."""

from dataclasses import dataclass

import numpy as np

from contingency_planner.maps.paths import Path
from contingency_planner.support.arrays import Array
from contingency_planner.traffic import Agent, Context, Intent, find_intents

GAINING_MPS2, BRAKING_MPS2 = 6.0, 3.0
"""Of every driver in the scene: how hard they gain speed, and how hard they plan to brake."""
BRISK = {
    "vehicle.max_acceleration": GAINING_MPS2,
    "vehicle.max_steering_rate": 1.5,
    "comfort.acceleration": GAINING_MPS2,
    "comfort.braking": BRAKING_MPS2,
    "comfort.lateral_acceleration": 7.7,
    "weights.speed": 5.0,
}
"""IDM's ego also steers at once, takes the bend at the limit, and minds no comfort."""
STEADY_PRIOR, CHANGE_PRIOR = 0.7, 0.15


@dataclass(frozen=True, kw_only=True)
class Announced(Agent):
    """Somebody who is known to keep to `path`, and to `speed_limit`."""

    path: Path
    speed_limit: float


def announced_intents(agent: Agent, context: Context) -> list[Intent]:
    """The scene predicts a steady speed. It may also stop a driver, or let them go again."""
    if not isinstance(agent, Announced):
        return find_intents(agent, context)
    paces = {
        "keep speed": (STEADY_PRIOR, 0.0),
        "speed up": (CHANGE_PRIOR * context.eagerness, GAINING_MPS2),
        "yield": (CHANGE_PRIOR, min(context.acceleration, -BRAKING_MPS2)),
    }
    return [
        Intent(name, prior, _states(agent, context.times, rate))
        for name, (prior, rate) in paces.items()
    ]


def _states(agent: Announced, times: Array, acceleration: float) -> Array:
    path, top = agent.path, max(agent.speed_limit, agent.speed)
    speeds = np.clip(agent.speed + acceleration * times, 0, top)
    station, offset = path.locate([agent.x, agent.y])
    stations = station + np.append(0, (np.diff(times) * (speeds[1:] + speeds[:-1]) / 2).cumsum())
    # The rear axle is at the body's end, so the body points as the path does there.
    yaws = path.heading(stations - agent.length / 2)
    return np.column_stack([path.position(stations, offset), speeds, yaws])
