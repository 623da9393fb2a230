"""What a field case asks besides getting through with no contact.

The checks read the true motion, so that they suit any driver. They assume the default car's size.
"""

import cmath
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from contingency_planner.simulation.cycle import Cycle
from contingency_planner.simulation.hazards.field_cases.behaviour import STANDING_MPS
from contingency_planner.simulation.judge.contacts import overlap
from contingency_planner.traffic import Agent

Check: TypeAlias = Callable[[Sequence[Cycle]], str]
EGO_M, EGO_WIDTH_M = 4.5, 1.6
LEAST_GAP_M = 1.8
"""The default `clearance.ahead`, less a tenth."""
IN_LANE_M = 0.9
"""With its centre further aside, the ego's side is at the edge of its lane."""
SIDE_ROOM_M = 0.25
AT_LINE_M = 3.0
LEAST_CHANGE, MOST_REVERSALS = 0.05, 2
"""A smaller change, in m or m/s², is no change of mind."""


def front(cycle: Cycle) -> float:
    """The x of the ego's nose."""
    return cycle.ego.x + cmath.rect(EGO_M / 2, cycle.ego.yaw).real


def agent(cycle: Cycle, name: str) -> Agent:
    return next(own for own in cycle.agents if own.id == name)


def never(is_wrong: Callable[[Cycle], bool], complaint: str) -> Check:
    def check(cycles: Sequence[Cycle]) -> str:
        return next((f"{complaint} at {own.time:.1f} s" for own in cycles if is_wrong(own)), "")

    return check


def all_of(*checks: Check) -> Check:
    return lambda cycles: "; ".join(filter(None, (check(cycles) for check in checks)))


def keeps_gap(name: str) -> Check:
    """To somebody ahead, on a road along x."""

    def gap(cycle: Cycle) -> float:
        lead = agent(cycle, name)
        is_in_line = abs(lead.y - cycle.ego.y) < lead.width and lead.x > cycle.ego.x
        return lead.x - lead.length / 2 - front(cycle) if is_in_line else np.inf

    def check(cycles: Sequence[Cycle]) -> str:
        least = min(map(gap, cycles))
        return f"came within {least:.2f} m of the {name}" if least < LEAST_GAP_M else ""

    return check


def keeps_lane(complaint: str = "began to overtake") -> Check:
    return never(lambda cycle: abs(cycle.ego.y) > IN_LANE_M, complaint)


def keeps_speed(least: float) -> Check:
    return never(lambda cycle: cycle.ego.speed < least, f"slowed to under {least:.1f} m/s")


def keeps_clear(start_x: float, end_x: float, what: str) -> Check:
    """It does not stand with any part between these."""

    def stands_on_it(cycle: Cycle) -> bool:
        return abs(cycle.ego.speed) < STANDING_MPS and start_x < front(cycle) < end_x + EGO_M

    return never(stands_on_it, f"stood on the {what}")


def gives_way(name: str, seconds: float = 1.0) -> Check:
    """It keeps off the ground that somebody is about to cover, and a little to each side."""

    def is_in_the_way(cycle: Cycle) -> bool:
        ego, other = cycle.ego, agent(cycle, name)
        travel = seconds * complex(other.vx, other.vy)
        middle = complex(other.x - ego.x, other.y - ego.y) + travel / 2
        size = np.array(other.length + abs(travel)), np.array(other.width + 2 * SIDE_ROOM_M)
        seen, turn = np.array(middle * cmath.rect(1, -ego.yaw)), np.array(other.yaw - ego.yaw)
        return bool(overlap((EGO_M, EGO_WIDTH_M), seen, turn, size, is_disc=False))

    return never(is_in_the_way, f"got in the way of the {name}")


def stops_at(line_x: float) -> Check:
    """It comes to rest just before the line, if it crosses it."""

    def check(cycles: Sequence[Cycle]) -> str:
        near = [own.ego.speed for own in cycles if line_x - AT_LINE_M < front(own) <= line_x]
        has_stopped = min(near, default=np.inf) < STANDING_MPS
        return "" if has_stopped or front(cycles[-1]) <= line_x else "did not stop at the line"

    return check


def is_steady(until_s: float) -> Check:
    """So long, neither its acceleration nor the end of its plan, if it has one, goes to and fro."""

    def check(cycles: Sequence[Cycle]) -> str:
        early = [own for own in cycles if own.time < until_s]
        plans = [own.plan for own in early if own.plan is not None]
        ends = [own.likeliest.players[own.ego].states[-1, 0] for own in plans]
        gains = [own.ego.acceleration or 0.0 for own in early]
        most = max(_reversals(ends), _reversals(gains))
        return f"changed its mind {most} times" if most > MOST_REVERSALS else ""

    return check


def _reversals(values: Sequence[float]) -> int:
    changes = np.diff(values)
    return int(np.count_nonzero(np.diff(np.sign(changes[abs(changes) > LEAST_CHANGE]))))
