"""A scenario's cases: one for each planning problem, or for each recorded car."""

import math
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from contingency_planner.maps.formats import document
from contingency_planner.maps.road_map import CAR_SIZE
from contingency_planner.recordings.case import (
    GOAL_KINDS,
    MAX_STEPS,
    USUAL_EGO,
    Case,
    cause_of,
)
from contingency_planner.recordings.commonroad.goals import read_goal
from contingency_planner.recordings.commonroad.obstacles import middle_of, places_of
from contingency_planner.recordings.commonroad.problem_routes import choose_route
from contingency_planner.recordings.commonroad.scenario import Scenario, read_scenario
from contingency_planner.recordings.mapped.humans import human_cases
from contingency_planner.recordings.mapped.traffic import Obstacle, seconds
from contingency_planner.support.errors import InputError
from contingency_planner.traffic import Ego

WHEELBASE_M = 2.579
"""Of CommonRoad's vehicle type 2."""
ROLLING_MPS = 1.0
"""Slower than this, a yaw rate says little about the steering."""


def commonroad_cases(
    file: str, text: str, ego: str, cruise_speed: float
) -> Iterator[Case | InputError]:
    scenario = read_scenario(file, text)
    if ego == USUAL_EGO:
        return _problem_cases(file, scenario, cruise_speed)
    return human_cases(file, scenario, ego, cruise_speed)


def _problem_cases(
    file: str, scenario: Scenario, cruise_speed: float
) -> Iterator[Case | InputError]:
    if not (problems := scenario.root.findall("planningProblem")):
        raise InputError(f"{file}: there is no planning problem")
    for problem in problems:
        try:
            yield _problem_case(problem, scenario, cruise_speed)
        except Exception as error:  # As above.
            name = document.identifier(problem)
            yield InputError(f"{file}: planning problem {name}: {cause_of(error)}")


def _problem_case(problem: Element, scenario: Scenario, cruise_speed: float) -> Case:
    dt, state = scenario.dt, document.child(problem, "initialState")
    place = middle_of(places_of(state))
    yaw, speed, first = (
        document.interval(state, tag).middle for tag in ("orientation", "velocity", "time")
    )
    start = Ego(x=place.real, y=place.imag, yaw=yaw, speed=speed, steering=_steering(state, speed))
    goals = [read_goal(node, scenario.areas, dt) for node in problem.iterfind("goalState")]
    if not goals:
        raise InputError("it has no <goalState>")
    steps = range(round(first), round(max(goal.times.end for goal in goals) / dt) + 1)
    if not 0 <= steps.start < steps.stop <= MAX_STEPS + 1:
        raise InputError(f"its goal must end after its start, and by step {MAX_STEPS}")
    times, cruise_speed = [seconds(step, dt) for step in steps], max(cruise_speed, speed)
    route, note = choose_route(scenario, start, goals, cruise_speed, times)
    route.cruise_speed = cruise_speed
    return scenario.case(
        steps,
        route,
        [own for own in scenario.obstacles.values() if not _is_replaced(own, steps[0], place)],
        note,
        name=document.identifier(problem),
        start=start,
        size=CAR_SIZE,
        at_goal=lambda index, ego: any(not goal.errors(times[index], ego) for goal in goals),
        goal_kind=max((goal.kind for goal in goals), key=GOAL_KINDS.index),
        goal_errors=[goal.errors for goal in goals],
        ends_at_goal=True,
    )


def _steering(state: Element, speed: float) -> float | None:
    turning = document.optional_interval(state, "yawRate")
    if turning is None or speed < ROLLING_MPS:
        return None
    return math.atan(WHEELBASE_M * turning.middle / speed)


def _is_replaced(obstacle: Obstacle, step: int, place: complex) -> bool:
    """Scenarios converted from OpenSCENARIO keep the ego's own recorded drive."""
    twins = [agent for agent in obstacle.moving.get(step, ()) if agent.kind != "obstacle"]
    return any(abs(complex(twin.x, twin.y) - place) < CAR_SIZE[1] / 2 for twin in twins)
