"""Cases from a CommonRoad scenario, 2018b or 2020a."""

import logging
import math
import re
import warnings
from collections.abc import Iterator
from typing import Any
from xml.parsers import expat

import numpy as np
import shapely
from commonroad.common.reader.file_reader_xml import XMLFileReader
from commonroad.scenario.state import CustomState

from contingency_planner.agents import kind_labelled
from contingency_planner.errors import InputError
from contingency_planner.recordings.case import Case
from contingency_planner.recordings.routing import Network, middle
from contingency_planner.traffic import Agent, Ego

VEHICLE_SIZE = (4.508, 1.610)
"""CommonRoad's vehicle type 2."""
MAX_DEPTH = 32
MAX_ELEMENTS = 5_000_000
MAX_STEPS = 100_000
SEAM_M = 0.1
"""Lanelets that lie side by side leave slits this wide."""


def commonroad_cases(file: str, text: str, cruise_speed: float) -> Iterator[Case | InputError]:
    # The text is decoded already, so its declared encoding no longer holds.
    document = re.sub(r"^\s*<\?xml[^>]*>", "", text).encode()
    _screen(file, document)
    logging.getLogger("commonroad").setLevel(logging.ERROR)  # It calls 2020a's own tags deprecated.
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            scenario, problems = XMLFileReader(document).open()
        if not 1e-3 <= scenario.dt <= 10:
            raise ValueError(f"timeStepSize is {scenario.dt}")
        network = Network(scenario.lanelet_network)
    except Exception as error:  # commonroad-io raises whatever it stumbles on.
        raise InputError(f"{file}: not valid CommonRoad: {type(error).__name__}: {error}") from None
    if not problems.planning_problem_dict:
        raise InputError(f"{file}: there is no planning problem")
    for name, problem in problems.planning_problem_dict.items():
        try:
            yield _case(str(name), scenario, network, problem, cruise_speed)
        except (ValueError, TypeError, AttributeError, shapely.errors.ShapelyError) as error:
            yield InputError(f"{file}: planning problem {name}: {error}")


def _screen(file: str, document: bytes) -> None:
    """Refuses entities and what is too large, before a tree is built."""
    parser, depth, elements = expat.ParserCreate(), 0, 0

    def refuse(cause: str) -> None:
        raise InputError(f"{file}, line {parser.CurrentLineNumber}: {cause}")

    def enter(name: str, _: object) -> None:
        nonlocal depth, elements
        depth, elements = depth + 1, elements + 1
        if elements == 1 and name != "commonRoad":
            refuse(f"the root element is <{name}>, not <commonRoad>")
        if depth > MAX_DEPTH or elements > MAX_ELEMENTS:
            refuse(f"nested more than {MAX_DEPTH} deep, or more than {MAX_ELEMENTS} elements")

    def leave(_: str) -> None:
        nonlocal depth
        depth -= 1

    parser.StartElementHandler, parser.EndElementHandler = enter, leave
    parser.EntityDeclHandler = lambda *_: refuse("XML entities are not accepted")
    try:
        parser.Parse(document, True)
    except expat.ExpatError as error:
        raise InputError(f"{file}, line {error.lineno}: {expat.ErrorString(error.code)}") from None


def _case(name: str, scenario: Any, network: Network, problem: Any, cruise_speed: float) -> Case:
    first, goals = problem.initial_state, problem.goal.state_list
    x, y = map(float, first.position)
    start = Ego(x=x, y=y, yaw=float(first.orientation), speed=float(first.velocity))
    steps = range(first.time_step, max(int(goal.time_step.end) for goal in goals) + 1)
    if not 0 < len(steps) <= MAX_STEPS:
        raise InputError(f"its goal must end 0 to {MAX_STEPS} steps after its start")
    road = network.surface.buffer(SEAM_M)
    shapely.prepare(road)

    def at_goal(index: int, ego: Ego) -> bool:
        position, yaw = np.array([ego.x, ego.y]), math.remainder(ego.yaw, math.tau)
        state = CustomState(
            time_step=steps[index], position=position, orientation=yaw, velocity=ego.speed
        )
        return bool(problem.goal.is_reached(state))

    def is_replaced(obstacle: Any) -> bool:
        """Scenarios converted from OpenSCENARIO keep the ego's own recorded drive."""
        twin = _agent(obstacle, steps[0], scenario.dt)
        return twin is not None and math.hypot(twin.x - x, twin.y - y) < VEHICLE_SIZE[1] / 2

    obstacles = [o for o in scenario.dynamic_obstacles if not is_replaced(o)]
    obstacles += scenario.static_obstacles
    return Case(
        name=name,
        times=[round(step * scenario.dt, 9) for step in steps],
        agents=[[a for o in obstacles if (a := _agent(o, step, scenario.dt))] for step in steps],
        start=start,
        route=network.route(start, goals, scenario.dt, max(cruise_speed, start.speed)),
        size=VEHICLE_SIZE,
        lanes=network.lanes,
        at_goal=at_goal,
        ends_at_goal=True,
        on_road=lambda corners: bool(road.contains(shapely.Polygon(corners))),
        outlines=network.outlines,
    )


def _agent(obstacle: Any, step: int, dt: float) -> Agent | None:
    occupancy = obstacle.occupancy_at_time(step)
    if occupancy is None:
        return None
    is_static = not hasattr(obstacle, "prediction")
    state = obstacle.initial_state if is_static else obstacle.state_at_time(step)
    yaw = middle(getattr(state, "orientation", None) or 0.0)
    centre = complex(occupancy.center.x, occupancy.center.y)
    if hasattr(occupancy, "radius"):
        length = width = 2 * occupancy.radius
    elif hasattr(occupancy, "length"):
        length, width, yaw = occupancy.length, occupancy.width, occupancy.orientation
    else:
        corners = shapely.get_coordinates(occupancy.shapely_object) @ [1, 1j] * np.exp(-1j * yaw)
        low, high = (complex(end(corners.real), end(corners.imag)) for end in (min, max))
        centre = (low + high) / 2 * np.exp(1j * yaw)
        length = (high - low).real
        width = (high - low).imag

    velocity = 0j
    if not is_static and getattr(state, "velocity", None) is not None:
        velocity = middle(state.velocity) * np.exp(1j * yaw)
    elif not is_static and (before := obstacle.occupancy_at_time(step - 1)):
        velocity = (
            complex(occupancy.center.x - before.center.x, occupancy.center.y - before.center.y) / dt
        )
    return Agent(
        id=str(obstacle.obstacle_id),
        kind="obstacle" if is_static else kind_labelled(obstacle.obstacle_type.value),
        x=float(centre.real),
        y=float(centre.imag),
        yaw=float(yaw),
        vx=float(velocity.real),
        vy=float(velocity.imag),
        length=float(length),
        width=float(width),
    )
