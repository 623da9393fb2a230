"""The path of a driver's mode: a few dozen points, from where the driver is."""

import math

import numpy as np

from contingency_planner.jit import compiled, inlined
from contingency_planner.maps.plane import least_turn, norm, unit
from contingency_planner.prediction.lane_graph import LaneGraph, frame_at
from contingency_planner.prediction.modes import set_state
from contingency_planner.prediction.speed_profiles import SPEEDING_UP_MPS2, SPEEDING_UP_S, advance
from contingency_planner.prediction.subjects import Scene
from contingency_planner.support.arrays import Array, Indices
from contingency_planner.support.records import Record, Records, record_type

POINT = record_type(place=complex, distance=float, yaw=float)
MARKS = np.polyval([2, 1, 0], np.linspace(0, 1, 49))
"""Where the points lie, as multiples of `reach_of`. They are closest where the driver is soon."""
SETTLING_S, SHORTEST_SETTLING_M = 2.5, 8.0
"""A driver settles into a lane, or comes out of a bend, in this time or this length."""
TIGHTEST_BEND = 0.2
TURNING_MPS2, SLOWING_MPS2 = 5.5, 3.5
"""The most that drivers take in a bend, and to slow down for one."""


@inlined
def reach_of(agent: Record, scene: Scene) -> float:
    """About how far a driver who speeds up gets within the plan's horizon."""
    return float(agent.speed + SPEEDING_UP_MPS2 * SPEEDING_UP_S * scene.scale) * scene.horizon_s


@inlined
def settling_m(agent: Record, scene: Scene) -> float:
    return float(max(SHORTEST_SETTLING_M * scene.scale, SETTLING_S * agent.speed))


@compiled
def trace_lanes(
    agent: Record,
    scene: Scene,
    graph: LaneGraph,
    chain: Indices,
    station: float,
    offset: float,
    points: Records,
) -> None:
    """Along a chain of lanes at an `offset`, which a cubic joins from the driver's own pose."""
    link, reach, settling = 0, reach_of(agent, scene), settling_m(agent, scene)
    gap, lead = 0j, 0j
    for index in range(len(MARKS)):
        ahead, lane = MARKS[index] * reach, graph.lanes[chain[link]]
        while link + 1 < len(chain) and station + ahead > graph.samples[lane.last_sample].station:
            station -= graph.samples[lane.last_sample].station
            link += 1
            lane = graph.lanes[chain[link]]
        place, tangent = frame_at(graph.samples, lane, station + ahead)
        place += 1j * offset * tangent
        if index == 0:
            gap, lead = agent.place - place, (unit(agent.course) - tangent) * settling
        u = min(ahead / settling, 1.0)
        points[index].place = place + (1 - u) ** 2 * (gap * (1 + 2 * u) + lead * u)
    measure(agent.course, points)


@compiled
def trace_course(agent: Record, scene: Scene, points: Records) -> None:
    """The driver's present bend, which opens out."""
    reach, settling = reach_of(agent, scene), settling_m(agent, scene)
    bend = min(max(agent.turn_rate * SETTLING_S / settling, -TIGHTEST_BEND), TIGHTEST_BEND)
    points[0].place = agent.place
    for index in range(1, len(MARKS)):
        last, ahead = MARKS[index - 1] * reach, MARKS[index] * reach
        turned = bend * settling * (1 - math.exp(-(last + ahead) / 2 / settling))
        step = (ahead - last) * unit(agent.course + turned)
        points[index].place = points[index - 1].place + step
    measure(agent.course, points)


@compiled
def measure(course: float, points: Records) -> None:
    """Sets the distances and the yaws, from the places."""
    points[0].distance, points[0].yaw = 0.0, course
    for index in range(1, len(points)):
        last, point = points[index - 1], points[index]
        step = point.place - last.place
        chord = points[min(index + 1, len(points) - 1)].place - last.place
        point.distance = last.distance + max(norm(step), 1e-9)
        turn = math.atan2(chord.imag, chord.real) - last.yaw
        point.yaw = last.yaw + least_turn(turn, 2 * math.pi)


@inlined
def pose_after(points: Records, distance: float, index: int) -> tuple[complex, float, int]:
    """The place and the yaw, searching from a point's `index` on, and the index to go on from."""
    while index < len(points) - 2 and points[index + 1].distance < distance:
        index += 1
    before, after = points[index], points[index + 1]
    share = (distance - before.distance) / (after.distance - before.distance)
    yaw = before.yaw + min(share, 1.0) * (after.yaw - before.yaw)
    return before.place + share * (after.place - before.place), yaw, index


@compiled
def top_speed(points: Records) -> float:
    """The greatest speed now at which a driver still makes all the bends."""
    squared = math.inf
    for index in range(2, len(points) - 2):
        before, after = points[index - 2], points[index + 2]
        radius = (after.distance - before.distance) / max(abs(after.yaw - before.yaw), 1e-9)
        squared = min(squared, TURNING_MPS2 * radius + 2 * SLOWING_MPS2 * before.distance)
    return math.sqrt(squared)


@compiled
def drive(
    points: Records, speeds: Array, times: Array, room: float, braking: float, states: Array
) -> None:
    """Fills in the `states` at these `speeds`, but for a stop within `room` with this `braking`."""
    speed, distance, index = speeds[0], 0.0, 0
    for step in range(len(times)):
        if step > 0:
            seconds = times[step] - times[step - 1]
            speed, further = advance(speed, speeds[step], seconds, room - distance, braking)
            distance += further
        place, yaw, index = pose_after(points, distance, index)
        set_state(states, step, place, speed, yaw)
