"""Two people at the kerb, and what a predictor may say of them."""

import numpy as np

from contingency_planner.traffic import Agent, Ego, Future, TrafficObservation
from support import STRAIGHT, traffic

TIMES = 0.2 * np.arange(26)


def person(name, x, y, **more):
    return Agent(id=name, kind="pedestrian", x=x, y=y, yaw=-np.sign(y) * np.pi / 2, **more)


PAIR = [person("a", 30, -3), person("b", 31, 3)]


def walking(agent, speed, times=TIMES, after=0.0):
    """The way that it faces."""
    gone, yaw = speed * np.maximum(times - after, 0), agent.yaw
    x, y = agent.x + gone * np.cos(yaw), agent.y + gone * np.sin(yaw)
    return np.column_stack(np.broadcast_arrays(x, y, speed * (times >= after), yaw))


def together(agents, chance=0.3, times=TIMES):
    return [
        Future(chance, {own.id: walking(own, 1.1, times) for own in agents}, name="both cross"),
        Future(1 - chance, {own.id: walking(own, 0, times) for own in agents}, name="both wait"),
    ]


def seen(agents=PAIR, time=0.0, x=0.0, speed=10, route=STRAIGHT, **more):
    ego = Ego(x=x, y=0, yaw=0, speed=speed)
    return TrafficObservation(time=time, ego=ego, route=route, agents=agents, **more)


def predicting(predictor, candidates=0, **changes):
    model = traffic().adjusted(changes)
    model.predictor, model.candidates = predictor, candidates
    return model
