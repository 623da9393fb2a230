"""The roads and lines of the field cases. Each is built once. The ego comes along y = 0."""

from functools import cache
from itertools import pairwise

import numpy as np

from contingency_planner.maps.paths import Path
from contingency_planner.simulation.scenes import Ego, Roads, Route, crossroads, line, street
from contingency_planner.simulation.scenes.layouts import ARMS, LINE_M
from contingency_planner.simulation.scenes.roads import LANE_M

LIMIT_MPS = 10.0
"""Wherever a scene does not draw its own."""
STOP_LINE_X = -LINE_M
FROM_THE_WEST, FAR_EAST = (-90, 0, 0), (140, 0)
GOALS = {"east": FAR_EAST, "north": (LANE_M / 2, 120), "south": (-LANE_M / 2, -120)}
ZEBRA_X, ZEBRA_M = 40.0, 4.0
"""Its middle, and its width along the road."""


def ego_at(x: float, speed: float, y: float = 0.0) -> Ego:
    return Ego(x=x, y=y, yaw=0, speed=speed, acceleration=0.0, steering=0.0)


@cache
def eastwards(y: float = 0.0) -> Path:
    """Its stations are x."""
    return line(1j * y, 300 + 1j * y)


@cache
def westwards(y: float = LANE_M) -> Path:
    """Its stations are −x."""
    return line(1j * y, -100 + 1j * y)


def weaving(*knots: complex) -> Path:
    """Eastwards through these places, and along x at each of them."""
    shares = np.linspace(0, 1, 20, endpoint=False)
    easing = (1 - np.cos(np.pi * shares)) / 2
    curves = [a + (b - a).real * shares + 1j * (b - a).imag * easing for a, b in pairwise(knots)]
    return line(knots[0] - 10, *np.concatenate(curves), knots[-1], knots[-1] + 10)


def route_along(roads: Roads) -> Route:
    """To the east."""
    return roads.map().route(FROM_THE_WEST, FAR_EAST)


@cache
def two_way_street(limit: float = LIMIT_MPS) -> Route:
    return route_along(street(limit, end=200))


@cache
def two_lanes(limit: float = LIMIT_MPS) -> Route:
    """Both run the ego's way, and there is no map."""
    return Route([[-150, 0], [300, 0]], left=1.5 * LANE_M, speed_limits=limit)


@cache
def zebra_street(oncoming: int = 1) -> Route:
    roads = street(LIMIT_MPS, oncoming=oncoming, end=200)
    roads.crossing("zebra", ZEBRA_X - 2.5j, ZEBRA_X + 1j * (LANE_M * oncoming + 2.5), ZEBRA_M)
    return route_along(roads)


@cache
def junction(control: str, limit: float = LIMIT_MPS) -> Roads:
    """A crossroads. Besides its controls, there is `all-way stop`."""
    if control == "all-way stop":
        return crossroads("stop", limit, minor=ARMS)
    return crossroads(control, limit)


@cache
def route_to(arm: str, roads: Roads) -> Route:
    return roads.map().route(FROM_THE_WEST, GOALS[arm])


def way(roads: Roads, start: str, end: str) -> Path:
    """From one arm of a crossroads to another."""
    return roads.path(f"{start} in", f"{start} to {end}", f"{end} out")


def lights(state: str) -> dict[str, str]:
    """The ego's signal shows `state`, and the others red."""
    return dict.fromkeys(ARMS, "red") | {"west": state}
