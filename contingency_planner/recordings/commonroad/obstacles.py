"""CommonRoad's obstacles as agents, step by step."""

import cmath
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from shapely.affinity import translate

from contingency_planner.environment.agents import STANDING_MPS, Agent
from contingency_planner.maps.formats import document
from contingency_planner.maps.formats.document import Interval, child, optional_interval
from contingency_planner.recordings.commonroad import shapes
from contingency_planner.recordings.commonroad.shapes import Box
from contingency_planner.recordings.labels import kind_labelled
from contingency_planner.recordings.mapped.areas import Region
from contingency_planner.recordings.mapped.traffic import Obstacle
from contingency_planner.support.arrays import Points

TAGS = ("obstacle", "staticObstacle", "dynamicObstacle", "environmentObstacle", "phantomObstacle")
FIXED_SLACK_M = 0.1
"""How far the rectangles may stick out of a shape. A kerb must not eat into its lane."""
MOVING_SLACK_M = 0.5
"""Enough for a rounded car, or a disc, to stay one agent."""
HEADING_STEP_RAD = 0.02
"""Between the headings tried of an uncertain one. Between them, a bus sticks out by under 1 mm."""


class _Motion(NamedTuple):
    place: complex
    yaw: float
    velocity: complex


def read_obstacle(node: Element, dt: float, last_step: int) -> Obstacle:
    name, role = document.identifier(node), document.word(node, "role") or node.tag
    if role == "phantomObstacle":
        return Obstacle(name, moving=dict(_phantom(name, _occupancies(node, last_step), dt)))
    if role in ("dynamic", "dynamicObstacle"):
        return _dynamic(node, dt, last_step)
    boxes = shapes.boxes_of(child(node, "shape"), FIXED_SLACK_M)
    if role != "environmentObstacle":  # Whose shape is in the world's frame already.
        state = child(node, "initialState")
        yaws = optional_interval(state, "orientation") or Interval(0.0, 0.0)
        boxes = [_enclosing(box, places_of(state), yaws) for box in boxes]
    return Obstacle(name, fixed=_agents(name, "obstacle", boxes, 0j))


def places_of(state: Element) -> Points:
    """A state's position, or the corners of the region in which it lies."""
    position = child(state, "position")
    if (exact := position.find("point")) is not None:
        return np.array([document.point(exact)])
    return shapes.vertices(shapes.region_of(position).convex_hull)


def middle_of(places: Points) -> complex:
    return complex(places[0]) if len(places) == 1 else Box.around(places, 0.0).centre


def _agents(name: str, kind: str, boxes: Sequence[Box], velocity: complex) -> list[Agent]:
    return [
        Agent(
            id=f"{name}/{index + 1}" if index else name,
            kind=kind,
            x=float(box.centre.real),
            y=float(box.centre.imag),
            yaw=float(box.yaw),
            vx=velocity.real,
            vy=velocity.imag,
            length=float(box.length),
            width=float(box.width),
        )
        for index, box in enumerate(boxes)
    ]


def _enclosing(box: Box, places: Points, yaws: Interval) -> Box:
    """A body's box in the world. In an uncertain state, it holds all that the state allows."""
    spread = min(yaws.end - yaws.start, math.tau)
    if len(places) == 1 and not spread:
        return box.placed(complex(places[0]), yaws.start)
    turns = np.exp(1j * (yaws.start + np.linspace(0, spread, round(spread / HEADING_STEP_RAD) + 2)))
    reached = np.add.outer(places, np.outer(turns, box.corners))
    return Box.around(reached.ravel(), yaws.middle + box.yaw)


def _dynamic(node: Element, dt: float, last_step: int) -> Obstacle:
    name, shape = document.identifier(node), child(node, "shape")
    kind = kind_labelled(document.word(node, "type")) or "car"
    body = shapes.boxes_of(shape, MOVING_SLACK_M)
    states = [child(node, "initialState"), *node.iterfind("trajectory/state")]
    timed = sorted(((document.interval(s, "time"), s) for s in states), key=lambda pair: pair[0])
    found, motion, known_at = Obstacle(name), None, 0.0
    for when, state in timed:
        places = places_of(state)
        motion = _motion(state, middle_of(places), motion, (when.middle - known_at) * dt)
        yaws = optional_interval(state, "orientation") or Interval(motion.yaw, motion.yaw)
        if hitch := optional_interval(state, "hitchAngle"):
            body = shapes.boxes_of(shape, MOVING_SLACK_M, hitch.middle)
        agents = _agents(name, kind, [_enclosing(b, places, yaws) for b in body], motion.velocity)
        found.moving |= dict.fromkeys(_steps(when, last_step), agents)
        known_at = when.middle
    assert motion is not None
    for step, region in _occupancies(node, last_step).items():
        if step > known_at:
            motion, known_at = _within(region, body, motion, (step - known_at) * dt), step
            boxes = [box.placed(motion.place, motion.yaw) for box in body]
            found.moving[step] = _agents(name, kind, boxes, motion.velocity)
            found.sets[step] = region
    return found


def _steps(when: Interval, last_step: int) -> range:
    return range(max(math.ceil(when.start), 0), min(math.floor(when.end), last_step) + 1)


def _motion(state: Element, place: complex, before: _Motion | None, elapsed_s: float) -> _Motion:
    """What a state lacks is estimated from the one before."""
    yaw, speed, aside = (
        optional_interval(state, tag) for tag in ("orientation", "velocity", "velocityY")
    )
    if speed and yaw:
        return _Motion(place, yaw.middle, cmath.rect(speed.middle, yaw.middle))
    velocity = (place - before.place) / elapsed_s if before and elapsed_s > 0 else 0j
    if speed and aside:  # A point mass, whose velocity is in the world's frame.
        velocity = complex(speed.middle, aside.middle)
    heading = yaw.middle if yaw else _course(velocity, before.yaw if before else 0.0)
    return _Motion(place, heading, velocity)


def _course(velocity: complex, otherwise: float) -> float:
    return cmath.phase(velocity) if abs(velocity) > STANDING_MPS else otherwise


def _occupancies(node: Element, last_step: int) -> dict[int, Region]:
    """By step, in order. Intervals of time share their ends, at which both sets hold."""
    found: dict[int, Region] = {}
    for occupancy in node.iterfind("occupancySet/occupancy"):
        region = shapes.region_of(child(occupancy, "shape"))
        for step in _steps(document.interval(occupancy, "time"), last_step):
            found[step] = found[step].union(region) if step in found else region
    return dict(sorted(found.items()))


def _within(region: Region, body: Sequence[Box], before: _Motion, elapsed_s: float) -> _Motion:
    """The body goes on as it did, and is moved as little as keeps it in its set."""
    place = before.place + before.velocity * elapsed_s
    corners = np.concatenate([box.placed(0j, before.yaw).corners for box in body])
    room = shapely.intersection_all([translate(region, -z.real, -z.imag) for z in corners])
    if room.is_empty:  # The set is as tight as the body.
        room = region.centroid
    nearest = shapes.vertices(shapely.shortest_line(room, shapely.Point(place.real, place.imag)))[0]
    velocity = complex(nearest - before.place) / elapsed_s
    is_backwards = (velocity * cmath.rect(1, -before.yaw)).real < 0
    yaw = _course(-velocity if is_backwards else velocity, before.yaw)
    return _Motion(complex(nearest), yaw, velocity)


def _phantom(name: str, sets: dict[int, Region], dt: float) -> Iterator[tuple[int, list[Agent]]]:
    """It has no body, so the whole set is to be kept clear of. It moves as its centroid did."""
    centres = {step: complex(shapes.vertices(region.centroid)[0]) for step, region in sets.items()}
    for step, region in sets.items():
        velocity = (centres[step] - centres.get(step - 1, centres[step])) / dt
        yield step, _agents(name, "obstacle", shapes.cover(region, FIXED_SLACK_M), velocity)
