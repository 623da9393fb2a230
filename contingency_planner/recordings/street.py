"""Scripted cases, and the street scene that ships with the package."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from contingency_planner.recordings.case import Case
from contingency_planner.traffic import Agent, Ego, Route

TIME_STEP = 0.1
Script = Callable[[float], Agent]


def script(name: str, kind: str, *waypoints: tuple[float, float, float]) -> Script:
    """An agent that passes each (time, x, y) in a straight line, and stands before and after."""
    times, xs, ys = np.transpose(waypoints)
    moves = [z for z in np.diff(xs + 1j * ys) if z] or [1]

    def at(time: float) -> Agent:
        before, now = (
            complex(np.interp(t, times, xs), np.interp(t, times, ys))
            for t in (max(time, 0.3) - 0.3, max(time, 0.3))
        )
        velocity = (now - before) / 0.3
        facing = velocity or moves[0 if time <= times[-1] else -1]
        x, y = float(np.interp(time, times, xs)), float(np.interp(time, times, ys))
        yaw = math.atan2(facing.imag, facing.real)
        return Agent(id=name, kind=kind, x=x, y=y, yaw=yaw, vx=velocity.real, vy=velocity.imag)

    return at


def scripted(
    name: str, route: Route, start: Ego, seconds: float, scripts: Sequence[Script]
) -> Case:
    """Its goal is the last 5 m of the route."""
    times = [round(step * TIME_STEP, 9) for step in range(round(seconds / TIME_STEP) + 1)]
    return Case(
        name=name,
        times=times,
        agents=[[at(time) for at in scripts] for time in times],
        start=start,
        route=route,
        at_goal=lambda _, ego: bool(route.path.locate([ego.x, ego.y])[0] > route.length - 5),
    )


def street() -> Case:
    """A pedestrian steps out from behind a parked car, hesitates, and crosses. Then a bend."""
    angles = np.linspace(0, 0.7, 15)
    bend = np.column_stack([60 + 25 * np.sin(angles), 25 * (1 - np.cos(angles))])
    route = Route(np.vstack([[-10, 0], bend]))
    walk = [(0, 38, -6), (0.6, 38, -6), (3.2, 38, -2.6), (4.2, 38, -2.6), (10.4, 38, 6)]
    parked = script("parked car", "obstacle", (0, 31, -3.1))
    scripts = [
        lambda time: replace(parked(time), length=4.4, width=1.8),
        script("pedestrian", "pedestrian", *walk),
        script("oncoming car", "car", (0, 52, 3.5), (20, -128, 3.5)),
    ]
    case = scripted("street", route, Ego(x=0, y=0, yaw=0, speed=8), 18, scripts)
    return replace(case, ends_at_goal=True)
