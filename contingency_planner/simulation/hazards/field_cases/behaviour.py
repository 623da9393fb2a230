"""What actors and scripts do in several field cases."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from contingency_planner.environment.agents import KINDS
from contingency_planner.simulation.car import Command
from contingency_planner.simulation.hazards.field_cases.places import LIMIT_MPS, eastwards
from contingency_planner.simulation.scenes import Actor, Leg, Moment, Motorist, Script
from contingency_planner.simulation.scenes.actors import Policy
from contingency_planner.simulation.scenes.motorists import Hold
from contingency_planner.simulation.sensor import in_sight
from contingency_planner.traffic.vehicle import Vehicle

Condition: TypeAlias = Callable[[Moment], bool]
CAR_M, VAN, LORRY = KINDS["car"].size[0], (6.0, 2.2), KINDS["truck"].size
STANDING_MPS = 0.1
REACTION_S = 0.5
"""A script takes this long to answer a signal or a surprise."""
SHORT_M = 0.8
"""A script stops this far before a line."""


def since(condition: Condition, seconds: float) -> Condition:
    """Holds from so many `seconds` after `condition` first did."""
    first_s = np.inf

    def has_elapsed(now: Moment) -> bool:
        nonlocal first_s
        if now.time < first_s and condition(now):
            first_s = now.time
        return now.time >= first_s + seconds

    return has_elapsed


def stands(now: Moment) -> bool:
    return abs(now.ego.speed) < STANDING_MPS


def sees(now: Moment, actor: Actor) -> bool:
    """Whether the ego has a line of sight to it."""
    hides = [not KINDS[own.kind].is_person for own in now.actors]
    shows = in_sight(now.place, [own.agent() for own in now.actors], hides)
    return bool(shows[now.actors.index(actor)])


def timetable(*knots: tuple[float, float], direction: complex = 1) -> Policy:
    """Each knot is a time and a speed. Between them, the speed changes evenly."""
    times, speeds = np.array(knots).T
    return lambda _, now: direction * complex(np.interp(now.time, times, speeds))


def waiting(station: float, until: Condition) -> Hold:
    return lambda _, now: None if until(now) else station


def queue(front_x: float, count: int, until_s: float) -> list[Motorist]:
    """Cars that stand in the ego's lane, 2 m apart, until the first sets off."""
    return [
        Motorist(
            f"car {number}",
            eastwards(),
            at=front_x - CAR_M / 2 - number * (CAR_M + 2),
            speed=LIMIT_MPS,
            first_speed=0,
            hold=None if number else waiting(front_x, lambda now: now.time >= until_s),
        )
        for number in range(count)
    ]


def straight_on(speed: float = LIMIT_MPS) -> Script:
    return Script(Leg(eastwards(), speed))


def stop_and_go(x: float, until: Condition, speed: float = LIMIT_MPS) -> Script:
    """Straight on, but its nose stays short of `x` for as long as it must."""
    return Script(Leg(eastwards(), speed, x, until), Leg(eastwards(), speed))


def with_emergency_stop(
    script: Script, is_needed: Condition
) -> Callable[[Moment, Vehicle], Command]:
    def drive(now: Moment, vehicle: Vehicle) -> Command:
        command = script(now, vehicle)
        return command._replace(acceleration=-vehicle.max_braking) if is_needed(now) else command

    return drive
