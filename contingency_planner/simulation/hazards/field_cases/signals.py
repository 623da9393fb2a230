"""Lights, signs and their stop lines."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from contingency_planner.simulation.hazards.field_cases import checks
from contingency_planner.simulation.hazards.field_cases.behaviour import (
    REACTION_S,
    SHORT_M,
    queue,
    since,
    stands,
    stop_and_go,
)
from contingency_planner.simulation.hazards.field_cases.checks import EGO_M
from contingency_planner.simulation.hazards.field_cases.places import (
    FROM_THE_WEST,
    LIMIT_MPS,
    STOP_LINE_X,
    eastwards,
    ego_at,
    junction,
    lights,
    route_to,
)
from contingency_planner.simulation.scenes import Actor, Leg, Moment, Route, Scene, Script

START_X, BEYOND_X = -45.0, 5.0
WAIT_X = STOP_LINE_X - SHORT_M


def _red_until(green_s: float, speed: float = LIMIT_MPS, start_x: float = START_X) -> Scene:
    """The ego goes straight over a crossroads, once its light has turned green."""
    return Scene(
        route=route_to("east", junction("lights")),
        start=ego_at(start_x, speed),
        signals=lambda time: lights("red" if time < green_s else "green"),
        finish=BEYOND_X - start_x,
        seconds=2 * green_s + 8,
        script=stop_and_go(WAIT_X, lambda now: now.time > green_s + REACTION_S),
    )


def start_on_line(random: np.random.Generator) -> Scene:
    """The ego starts at red, with its nose from 0.3 m before the line to 1 m over it."""
    green_s, x = random.uniform(2, 4), STOP_LINE_X - EGO_M / 2 + random.uniform(-0.3, 1)
    creeps = checks.never(
        lambda cycle: cycle.time < green_s and cycle.ego.x > x + 0.3, "moved at red"
    )
    return replace(_red_until(green_s, 0, x), check=creeps)


def goal_past_line(random: np.random.Generator) -> Scene:
    """The goal is 1 to 4 m past the line of a light that is red at first."""
    green_s, goal_x = random.uniform(6, 8), STOP_LINE_X + int(random.integers(1, 5))
    return replace(
        _red_until(green_s),
        route=_ending_at(goal_x),
        is_through=lambda ego: abs(ego.x - goal_x) < 1 and ego.speed < 0.5,
        script=Script(
            Leg(eastwards(), LIMIT_MPS, WAIT_X, lambda now: now.time > green_s + REACTION_S),
            Leg(eastwards(), LIMIT_MPS, goal_x + EGO_M / 2),
        ),
    )


@cache
def _ending_at(x: float) -> Route:
    return junction("lights").map().route(FROM_THE_WEST, (x, 0, 0))


def other_arrow(random: np.random.Generator) -> Scene:
    """While the ego's light is red, an arrow is green for a turn that it does not take."""
    green_s, arrow = random.uniform(6, 8), f"west:{random.choice(['left', 'right'])}"
    return replace(
        _red_until(green_s, random.uniform(7, 10)),
        signals=lambda time: lights("red" if time < green_s else "green") | {arrow: "green"},
    )


def light_drops_out(random: np.random.Generator) -> Scene:
    """On the way up to a red light, no signal is reported for 0.5 to 3 s."""
    lost_s = random.uniform(1, 4)
    back_s = lost_s + random.uniform(0.5, 3)
    return replace(
        _red_until(random.uniform(7, 8)),
        distortion=lambda seen: replace(seen, signals={}) if lost_s < seen.time < back_s else seen,
    )


def queue_at_red(random: np.random.Generator) -> Scene:
    """Two to four cars wait at red, beside an empty oncoming lane."""
    green_s = random.uniform(6, 8)
    cars = queue(WAIT_X, int(random.integers(2, 5)), green_s + REACTION_S)
    return replace(
        _red_until(green_s, start_x=cars[-1].place.real - 35),
        actors=cars,
        seconds=34,
        check=checks.keeps_lane(),
    )


def stop_on_snow(random: np.random.Generator) -> Scene:
    """The road gives only 1.5 to 2.5 m/s², which the driver knows, and the light is red."""
    grip, green_s = float(random.choice([1.5, 2, 2.5])), random.uniform(9, 10)
    start_x = WAIT_X - EGO_M / 2 - LIMIT_MPS**2 / (2 * grip) - random.uniform(10, 20)

    def gently(now: Moment) -> float:
        room = max(WAIT_X - now.front - now.ego.speed, 0)
        return min(math.sqrt(1.6 * grip * room) + 1, LIMIT_MPS)

    return replace(
        _red_until(green_s, start_x=start_x),
        settings={"vehicle.max_braking": grip, "vehicle.max_acceleration": grip},
        script=Script(
            Leg(eastwards(), gently, WAIT_X, lambda now: now.time > green_s + REACTION_S),
            Leg(eastwards(), LIMIT_MPS),
        ),
    )


def bicycles_at_stop(random: np.random.Generator) -> Scene:
    """Two to four bicycles are parked on the pavement by a stop sign."""
    first = complex(STOP_LINE_X - random.uniform(0, 2), -random.uniform(3.2, 4))
    return Scene(
        route=route_to("east", junction("stop")),
        start=ego_at(START_X, random.uniform(7, 10)),
        actors=[
            Actor(f"bicycle {number}", "cyclist", first - number, yaw=math.pi / 2)
            for number in range(random.integers(2, 5))
        ],
        finish=BEYOND_X - START_X,
        seconds=22,
        check=checks.stops_at(STOP_LINE_X),
        script=stop_and_go(WAIT_X, since(stands, REACTION_S)),
    )
