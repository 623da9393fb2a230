"""The surprises along one path: who may come into it, where, and with how much warning."""

import math
from typing import NamedTuple

import numpy as np

from contingency_planner.jit import leaf, nested
from contingency_planner.maps.conflicts import MEETING_M
from contingency_planner.prediction import surprises as kinds
from contingency_planner.prediction.occlusion import first_hidden, hides
from contingency_planner.prediction.surprises import (
    CUTTING_IN_MPS,
    PEOPLE_FADE_MPS,
    RUNNING_MPS,
    SWERVING_MPS,
)
from contingency_planner.support.arrays import Array
from contingency_planner.support.records import Record, Records, record_type
from contingency_planner.traffic.clock import Clock
from contingency_planner.traffic.parameters import Parameters
from contingency_planner.traffic.route.reference import Reference, place_at, sample_at
from contingency_planner.traffic.route.speed_limits import bend_speed
from contingency_planner.traffic.search.modes import Modes
from contingency_planner.traffic.search.stations import Ego, Stations, node_before

LOOKOUTS, LINE_POINTS, LINE_STEP_M = 10, 50, 2.0
SURPRISE = record_type(
    kind=np.intp,
    agent=np.intp,
    is_person=bool,
    **dict.fromkeys(("rate", "meets", "zone", "along", "across", "notice", "sight"), float),
    **dict.fromkeys(("speed", "seconds"), float),
    warnings=(float, (LOOKOUTS,)),
)
"""The ego's nose reaches their line at the distance `meets`, and is clear a `zone` later. They move
`along` the path, would strike at the speed `across`, and do not set off within the distance
`notice`. `warnings` are the times that they need to get there, as seen from `lookout` distances of
up to `sight` before it. The ego passes at `speed`, and the surprise costs it `seconds`."""
INFLOW = record_type(begins=float, ends=float, speed=float, is_for_cars=bool, known=np.intp)
"""From the point `known` of its line on, a grid's unknown cells may hold somebody."""
MOST_SURPRISES = 80
CORNERING_SHARE = 1.2
"""Others take a bend at this times the ego's speed."""
CAR_M, RIDER_M, PERSON_M = 0.9, 0.35, 0.3
"""Half the width of somebody hidden."""


class Hidden(NamedTuple):
    """The `screens`, and where traffic may come from: `inflows` along `lines` (n, points, 2).

    `crossings` are the stations of pedestrian crossings, and `unknown` (m, 2) the places at which
    a grid's unknown cells may hold somebody.
    """

    screens: Records
    inflows: Records
    lines: Array
    crossings: Array
    unknown: Array


class Course(NamedTuple):
    """One path's `nodes`, in their setting."""

    nodes: Records
    stations: Stations
    reference: Reference
    ego: Ego
    p: Parameters


@leaf
def lookout(surprise: Record, number: int) -> float:
    """They lie closer together near the place, where the view opens."""
    return surprise.sight * (number / (LOOKOUTS - 1)) ** 2


@nested
def find_surprises(course: Course, modes: Modes, hidden: Hidden, clock: Clock) -> Records:
    """Each finder adds rows. If there are too many, those of the last finders are lost."""
    found = np.zeros(MOST_SURPRISES, SURPRISE)
    count = 0
    if len(hidden.screens):
        count = _hidden_oncoming(found, count, course, hidden)
    if len(hidden.screens) or len(hidden.inflows):
        count = _hidden_on_lines(found, count, course, hidden)
    count = _hidden_people(found, count, course, hidden.screens)
    count = _in_view(found, count, course, modes, clock)
    return found[: _in_unknown_cells(found, count, course, hidden.unknown)]


@leaf
def _begin(
    found: Records, count: int, kind: int, agent: int, rate: float, meets: float, warning: float
) -> Record:
    """A new row, which is that of a person in full view until the caller says otherwise."""
    own = found[min(count, MOST_SURPRISES - 1)]
    own.kind, own.agent, own.rate, own.meets, own.is_person = kind, agent, rate, meets, True
    own.zone = own.along = own.across = own.notice = own.sight = 0.0
    for number in range(LOOKOUTS):
        own.warnings[number] = warning
    return own


@leaf
def _in_view(found: Records, count: int, course: Course, modes: Modes, clock: Clock) -> int:
    """Everybody whom the ego will draw level with may swerve, and a walker may run across."""
    nodes, stations, _, ego, p = course
    for r, row in enumerate(modes.rows):
        if row.likeliest != r or row.yields or (row.stands and not row.on_foot):
            continue
        number, before = 0, -1.0
        for t, gone in enumerate(stations.unhindered):
            number = node_before(stations.distances, gone, number)
            node, pose = nodes[number], modes.poses[r, t]
            x, y = pose.x - node.x, pose.y - node.y
            ahead = x * node.cos + y * node.sin - (gone - stations.distances[number])
            ahead -= p.length / 2 + row.half_length
            if ahead > 0:
                before = ahead
                continue
            gap = abs(y * node.cos - x * node.sin) - p.width / 2 - row.half_width
            along = pose.speed * (pose.cos * node.cos + pose.sin * node.sin)
            if before < 0 or gap < 0 or not (row.on_foot or along > pose.speed / 2):
                break
            gap = max(gap, row.clearance)  # With less, their mode holds the ego back.
            if row.on_foot:  # One who is only just leaving the path may turn back into it.
                was = modes.poses[r, max(t - round(p.reaction / clock.time_step) - 1, 0)]
                then = abs((was.y - node.y) * node.cos - (was.x - node.x) * node.sin)
                if then < abs(y * node.cos - x * node.sin) - row.half_width:
                    gap = max(then - p.width / 2 - row.half_width, 0.0)
            meets = gone + (gone - stations.unhindered[t - 1]) * ahead / (before - ahead)
            warning = gap / ((SWERVING_MPS if row.is_person else CUTTING_IN_MPS) * p.scale)
            own = _begin(found, count, kinds.SWERVES, row.agent, p.rates_swerve, meets, warning)
            own.along, own.is_person, count = along, row.is_person, count + 1
            if row.on_foot:
                warning = gap / (RUNNING_MPS * p.scale)
                own = _begin(
                    found, count, kinds.STEPS_OUT, row.agent, p.rates_step_out, meets, warning
                )
                own.notice, count = p.least_notice * min(ego.usual, node.wanted), count + 1
            break
    return min(count, MOST_SURPRISES)


@leaf
def _hidden_people(found: Records, count: int, course: Course, screens: Records) -> int:
    """One may run out just beyond each screen, and shows only once they are past its side."""
    nodes, stations, _, ego, p = course
    rate, first = _rate_of_people(ego, p), count
    for screen in screens:
        meets, aside, place_x, place_y, gap = -math.inf, 0.0, 0.0, 0.0, math.inf
        out_x = out_y = 0.0
        for corner in range(4):
            along, across = (
                screen.length * (corner // 2 * 2 - 1),
                screen.width * (corner % 2 * 2 - 1),
            )
            x = screen.x + along * screen.cos - across * screen.sin
            y = screen.y + along * screen.sin + across * screen.cos
            number = _nearest_node(nodes, x, y)
            node = nodes[number]
            gone = stations.distances[number] + (x - node.x) * node.cos + (y - node.y) * node.sin
            aside = (y - node.y) * node.cos - (x - node.x) * node.sin
            if gone - abs(aside) / 2 > meets - gap / 2 or not corner:
                meets, gap, side = gone, abs(aside), math.copysign(2 * PERSON_M * p.scale, aside)
                place_x = x + PERSON_M * p.scale * node.cos - side * node.sin
                place_y = y + PERSON_M * p.scale * node.sin + side * node.cos
                out_x, out_y = place_x + 1.5 * side * node.sin, place_y - 1.5 * side * node.cos
        has_room, warning = gap > p.width / 2, (gap - p.width / 2) / (RUNNING_MPS * p.scale)
        for other in screens:
            has_room = has_room and not hides(other, place_x, place_y, out_x, out_y)
        for own in found[first:count]:  # Two walls share a corner.
            apart = abs(own.meets + p.length / 2 - meets)
            apart += abs(own.warnings[0] - warning) * RUNNING_MPS * p.scale
            has_room &= apart > 2 * PERSON_M * p.scale
        if has_room and p.length / 2 < meets < stations.distances[-1]:
            _begin(
                found, count, kinds.HIDDEN_PERSON, screen.track, rate, meets - p.length / 2, warning
            )
            count += 1
    return count


@leaf
def _rate_of_people(ego: Ego, p: Parameters) -> float:
    slow, fast = PEOPLE_FADE_MPS
    return p.rates_hidden_person * min(max((fast - ego.usual) / (fast - slow), 0.0), 1.0)


@leaf
def _in_unknown_cells(found: Records, count: int, course: Course, places: Array) -> int:
    """Somebody may run out from each of the `places`. Those that find no row are the furthest."""
    nodes, stations, _, ego, p = course
    for index in range(min(len(places), MOST_SURPRISES - count)):
        number = _nearest_node(nodes, places[index, 0], places[index, 1])
        node = nodes[number]
        x, y = places[index, 0] - node.x, places[index, 1] - node.y
        meets = stations.distances[number] + x * node.cos + y * node.sin - p.length / 2
        gap = abs(y * node.cos - x * node.sin) - p.width / 2 - PERSON_M * p.scale
        warning = max(gap, 0.0) / (RUNNING_MPS * p.scale)
        _begin(found, count, kinds.UNKNOWN_CELLS, 0, _rate_of_people(ego, p), meets, warning)
        count += 1
    return count


@leaf
def _nearest_node(nodes: Records, x: float, y: float) -> int:
    least, nearest = math.inf, 0
    for number, node in enumerate(nodes):
        distance = (node.x - x) ** 2 + (node.y - y) ** 2
        if distance < least:
            least, nearest = distance, number
    return nearest


@leaf
def _distance_at(course: Course, station: float) -> float:
    nodes, number = course.nodes, 0
    while number < len(nodes) - 1 and nodes[number + 1].station <= station:
        number += 1
    return course.stations.distances[number] + station - nodes[number].station


@nested
def _hidden_on_lines(found: Records, count: int, course: Course, hidden: Hidden) -> int:
    """Traffic on each lane that the ego gives way to, and runners on each pedestrian crossing."""
    _, _, reference, _, p = course
    for index, inflow in enumerate(hidden.inflows):
        # A conflict begins and ends where two centre lines are `MEETING_M` apart.
        spare = MEETING_M - (CAR_M if inflow.is_for_cars else RIDER_M) - p.clearance_vehicle
        meets = _distance_at(course, inflow.begins + spare) - p.length / 2
        own = _begin(found, count, kinds.HIDDEN_DRIVER, 0, p.rates_hidden_driver, meets, 0.0)
        own.zone = max(inflow.ends - inflow.begins - 2 * spare, 0.0) + p.length
        own.across, own.is_person = inflow.speed, not inflow.is_for_cars
        line, body = hidden.lines[index], 3 if inflow.is_for_cars else 2
        before, known = MEETING_M - p.width / 2, line[: max(inflow.known, 2)]
        is_hidden = _look(own, known, body, before, inflow.speed, course, hidden.screens)
        if not is_hidden and len(known) < len(line) and own.sight > 0:
            own.kind, is_hidden = kinds.UNKNOWN_CELLS, True
        count += is_hidden
    line = np.empty((LINE_POINTS // 2, 2))
    for station in hidden.crossings:
        meets = _distance_at(course, station) - p.length / 2 - PERSON_M * p.scale
        offset = course.nodes[node_before(course.stations.distances, meets, 0)].offset
        for side in (-1.0, 1.0):
            for number in range(len(line)):
                aside = side * (p.width / 2 + number * PERSON_M * p.scale)
                line[number, 0], line[number, 1] = place_at(reference, station, offset + aside)
            own = _begin(
                found, count, kinds.HIDDEN_AT_CROSSING, 0, p.rates_hidden_driver, meets, 0.0
            )
            count += _look(own, line, 2, 0.0, RUNNING_MPS * p.scale, course, hidden.screens)
    return count


@nested
def _hidden_oncoming(found: Records, count: int, course: Course, hidden: Hidden) -> int:
    """Somebody may come along the oncoming lane while the ego is in their way."""
    nodes, stations, reference, ego, p = course
    spare = reference.lane_width / 2 - CAR_M * p.scale - p.clearance_vehicle
    first, last, enters, before = -1, -1, 0.0, 0.0
    for number, node in enumerate(nodes):
        road = sample_at(reference, node.station)
        nose = p.length / 2 * (node.sin * road.cos - node.cos * road.sin)
        reach = abs(node.borrowed) + max(nose * math.copysign(1.0, node.borrowed), 0.0)
        reach *= node.borrowed != 0
        if reach > spare and first < 0 and number:
            first, step = number, stations.distances[number] - stations.distances[number - 1]
            enters = stations.distances[number] - step * (reach - spare) / max(reach - before, 1e-9)
        if reach > spare and first >= 0 and number <= max(last, first) + 1:
            last = number
        before = reach
    if last < 0 or enters <= 0:
        return count
    line, is_left = np.empty((LINE_POINTS, 2)), nodes[first].borrowed > 0
    zone = stations.distances[last] - enters
    step = max(LINE_STEP_M * p.scale, 3 * (zone + 2 * ego.usual) / LINE_POINTS)
    slowness = 0.0  # Their seconds for a metre, over the nearer half of the line.
    for number in range(LINE_POINTS):
        station = nodes[first].station + p.length + number * step
        road, half = sample_at(reference, station), reference.lane_width / 2
        offset = road.own_left + half if is_left else road.own_right - half
        line[number, 0], line[number, 1] = place_at(reference, station, offset)
        if 2 * number < LINE_POINTS:
            slowness += 2 / LINE_POINTS / min(ego.usual, CORNERING_SHARE * bend_speed(road.bend, p))
    own = _begin(found, count, kinds.HIDDEN_ONCOMING, 0, p.rates_hidden_driver, enters, 0.0)
    own.zone, own.across, own.is_person = zone, 1 / slowness, False
    return count + _look(own, line, 2, p.length / 2 - zone, own.across, course, hidden.screens)


@leaf
def _look(
    own: Record,
    line: Array,
    body: int,
    before: float,
    speed: float,
    course: Course,
    screens: Records,
) -> bool:
    """Sets the warnings of somebody who comes along a `line`, which begins a distance `before`.

    Returns whether anything is hidden at all.
    """
    nodes, stations, _, ego, p = course
    if not 0 < own.meets < stations.distances[-1]:
        return False
    own.sight = ego.usual * p.reaction + ego.usual**2 / (2 * p.max_braking)
    step, is_hidden = math.hypot(line[1, 0] - line[0, 0], line[1, 1] - line[0, 1]), False
    for number in range(LOOKOUTS):
        gone = own.meets - lookout(own, number)
        at = node_before(stations.distances, gone, 0)
        node, on = nodes[at], gone - stations.distances[at]
        first, screen = first_hidden(
            node.x + on * node.cos, node.y + on * node.sin, line, body, screens
        )
        own.warnings[number] = (before + (first if first >= 0 else len(line)) * step) / speed
        if first >= 0 and not is_hidden:
            own.agent, is_hidden = screens[screen].track, True
    return is_hidden
