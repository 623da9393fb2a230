"""What somebody on wheels may do who heads across the ego's route."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from contingency_planner.agents import STANDING_MPS, Agent
from contingency_planner.prediction.intents import Context, Intent

ACROSS_RAD = math.pi / 4
"""Who heads within this angle of straight at the route is about to enter it."""
STOPPING_PRIOR = 0.4
"""Of stopping at the edge. Without a map, nothing says who has the right of way."""
USUAL_MPS2, HARDEST_MPS2 = 2.5, 4.5
"""Such a stop begins as late as the first allows. Who needs the second is not making one."""


class Approach(NamedTuple):
    """`room` is from the front to the edge of the ego's lane, along the agent's course."""

    room: float
    is_too_late: bool


def approaches(agents: Sequence[Agent], context: Context) -> list[Approach | None]:
    """None for whoever is in the ego's lane already, or is not heading for it."""
    stations, offsets = context.route.locate([(agent.x, agent.y) for agent in agents])
    courses = [agent.course for agent in agents] - context.route.heading(stations)
    inwards = -np.sin(courses) * np.sign(offsets)
    rooms = (abs(offsets) - context.lane_width / 2) / np.maximum(inwards, math.cos(ACROSS_RAD))
    rooms -= [agent.length / 2 for agent in agents]
    is_late = (stations > context.too_late[0]) & (stations < context.too_late[1])
    return [
        Approach(room, late) if inward > math.cos(ACROSS_RAD) and room > 0 else None
        for room, late, inward in zip(rooms.tolist(), is_late.tolist(), inwards, strict=True)
    ]


def stopping_at_edge(agent: Agent, context: Context, room: float) -> list[Intent]:
    """It looks like going on until the braking is due, so seeing none yet says nothing about it."""
    speed, needed = agent.speed, agent.speed**2 / (2 * room)
    if speed < STANDING_MPS or needed > HARDEST_MPS2:
        return []
    braking = max(needed, USUAL_MPS2)
    onset_s = room / speed - speed / (2 * braking)
    since = np.clip(context.times - onset_s, 0, speed / braking)
    gone = speed * (np.minimum(context.times, onset_s) + since) - braking * since**2 / 2
    x, y = agent.x + gone * math.cos(agent.course), agent.y + gone * math.sin(agent.course)
    states = np.column_stack([x, y, speed - braking * since, np.full(len(x), agent.course)])
    return [Intent("stop at the edge", STOPPING_PRIOR, states)]
