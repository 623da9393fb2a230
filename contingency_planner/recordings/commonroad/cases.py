"""A case for each planning problem of a scenario."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from xml.etree.ElementTree import Element

import shapely

from contingency_planner.agents import Agent
from contingency_planner.arrays import Array
from contingency_planner.errors import InputError
from contingency_planner.maps.formats import document
from contingency_planner.maps.formats.commonroad.lanelets import read_lanelets
from contingency_planner.maps.formats.commonroad.lights import Light, read_light
from contingency_planner.maps.formats.commonroad.rules import commonroad_parts
from contingency_planner.maps.road_map import CAR_SIZE
from contingency_planner.recordings.case import GOAL_KINDS, MAX_STEPS, Case, cause_of
from contingency_planner.recordings.commonroad import obstacles
from contingency_planner.recordings.commonroad.goals import read_goal, seconds
from contingency_planner.recordings.commonroad.lanelets import Network
from contingency_planner.recordings.commonroad.obstacles import Obstacle
from contingency_planner.recordings.commonroad.shapes import Box
from contingency_planner.recordings.commonroad.ways import find_way
from contingency_planner.traffic import Ego

TIME_STEPS_S = (1e-3, 10.0)
SCENERY_M = 30.0
"""What is fixed, and further than this from the route, is left out."""
WHEELBASE_M = 2.579
"""Of CommonRoad's vehicle type 2."""
ROLLING_MPS = 1.0
"""Slower than this, a yaw rate says little about the steering."""


@dataclass(frozen=True, eq=False)
class _Scenario:
    dt: float
    network: Network
    obstacles: Sequence[Obstacle]
    lights: Mapping[str, Light]


def commonroad_cases(file: str, text: str, cruise_speed: float) -> Iterator[Case | InputError]:
    root = document.parse(file, text, ["commonRoad"])
    problems = root.findall("planningProblem")
    try:
        scenario = _scenario(root)
    except InputError as error:
        raise InputError(f"{file}: not valid CommonRoad: {error}") from None
    if not problems:
        raise InputError(f"{file}: there is no planning problem")
    for problem in problems:
        try:
            yield _case(problem, scenario, cruise_speed)
        except Exception as error:  # Whatever one problem stumbles on, the others are read.
            name = document.identifier(problem)
            yield InputError(f"{file}: planning problem {name}: {cause_of(error)}")


def _scenario(root: Element) -> _Scenario:
    lanelets = read_lanelets(root)
    dt = document.finite("timeStepSize", root.get("timeStepSize", ""))
    if not TIME_STEPS_S[0] <= dt <= TIME_STEPS_S[1]:
        raise InputError(f"timeStepSize is {dt}")
    found = document.each(
        root, obstacles.TAGS, partial(obstacles.read_obstacle, dt=dt, last_step=MAX_STEPS)
    )
    lights = document.each(root, ["trafficLight"], read_light)
    network = Network(lanelets, commonroad_parts(lanelets, lights))
    return _Scenario(dt, network, list(found.values()), lights)


def _case(problem: Element, scenario: _Scenario, cruise_speed: float) -> Case:
    network, dt, state = scenario.network, scenario.dt, document.child(problem, "initialState")
    place = obstacles.middle_of(obstacles.places_of(state))
    yaw, speed, first = (
        document.interval(state, tag).middle for tag in ("orientation", "velocity", "time")
    )
    start = Ego(x=place.real, y=place.imag, yaw=yaw, speed=speed, steering=_steering(state, speed))
    goals = [read_goal(node, network, dt) for node in problem.iterfind("goalState")]
    if not goals:
        raise InputError("it has no <goalState>")
    steps = range(round(first), round(max(goal.times.end for goal in goals) / dt) + 1)
    if not 0 <= steps.start < steps.stop <= MAX_STEPS + 1:
        raise InputError(f"its goal must end after its start, and by step {MAX_STEPS}")
    times, cruise_speed = [seconds(step, dt) for step in steps], max(cruise_speed, speed)
    way = find_way(network, start, goals, cruise_speed, times)
    way.route.cruise_speed = cruise_speed

    others = [own for own in scenario.obstacles if not _is_replaced(own, steps[0], place)]
    line, ground = shapely.LineString(way.route.line), network.road
    outlines = [lanelet.outline for lanelet in network.lanelets.values()]
    if way.yard is not None:
        outlines.insert(0, way.yard.outline)
        line, ground = (own.union(shapely.Polygon(way.yard.outline)) for own in (line, ground))
    fixed = [a for own in others for a in own.fixed if line.distance(_region(a)) < SCENERY_M]
    movers = [own for own in others if own.moving]
    last_move = max((max(own.moving) for own in movers), default=-1)

    def on_road(corners: Array) -> bool:
        return bool(ground.contains(shapely.Polygon(corners)))

    return Case(
        name=document.identifier(problem),
        times=times,
        agents=[
            [a for own in movers for a in own.moving.get(step, ())] + fixed
            if step <= last_move
            else fixed
            for step in steps
        ],
        start=start,
        route=way.route,
        yard=way.yard,
        size=CAR_SIZE,
        lanes=network.lanes,
        signals=[{n: own.state(step) for n, own in scenario.lights.items()} for step in steps],
        at_goal=lambda index, ego: any(not goal.errors(times[index], ego) for goal in goals),
        goal_kind=max((goal.kind for goal in goals), key=GOAL_KINDS.index),
        goal_errors=[goal.errors for goal in goals],
        ends_at_goal=True,
        on_road=on_road if way.is_on_map else None,
        outlines=outlines,
        still_from=max(last_move + 1 - steps.start, 0),
        occupancy_sets={
            own.name: {step - steps.start: region for step, region in own.sets.items()}
            for own in others
            if own.sets
        },
        notes=[way.note] if way.note else [],
    )


def _steering(state: Element, speed: float) -> float | None:
    turning = document.optional_interval(state, "yawRate")
    if turning is None or speed < ROLLING_MPS:
        return None
    return math.atan(WHEELBASE_M * turning.middle / speed)


def _region(agent: Agent) -> shapely.Polygon:
    return Box(complex(agent.x, agent.y), agent.yaw, agent.length, agent.width).region


def _is_replaced(obstacle: Obstacle, step: int, place: complex) -> bool:
    """Scenarios converted from OpenSCENARIO keep the ego's own recorded drive."""
    twins = [agent for agent in obstacle.moving.get(step, ()) if agent.kind != "obstacle"]
    return any(abs(complex(twin.x, twin.y) - place) < CAR_SIZE[1] / 2 for twin in twins)
