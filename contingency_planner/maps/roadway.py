"""The route along a chain of lanes: its line, the road to both sides, and its speed limits."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, minimum_filter1d

from contingency_planner.maps import shoulders
from contingency_planner.maps.goals import shifted, shifts_to_goal
from contingency_planner.maps.lanes import stretches_of
from contingency_planner.maps.mapped_route import PAST_THE_GOAL_M, Journey, Leg, MappedRoute
from contingency_planner.maps.parts import OPPOSITE, SIDES
from contingency_planner.maps.paths import SPACING_M, Path, arc_lengths, blend
from contingency_planner.maps.rounding import curvatures, rounded
from contingency_planner.maps.route import LEAST_ROOM_M
from contingency_planner.maps.rule_map import RuleMap
from contingency_planner.maps.surface import Surface, needed_room
from contingency_planner.support.arrays import Array, Indices, Mask, Points, as_points

BEHIND_M = 15.0
"""The line begins this far behind the ego, if its lanes do."""
CHANGE_M, SWERVE_M = 45.0, 15.0
"""The longest and the shortest way over which the line moves to the next lane."""
ROUNDING_M = 1.5
LONGEST_OVERLAP_M = 10.0
BEFORE_BAY_LENGTHS, BEFORE_SHOULDER_LENGTHS = 2.0, 4.0
"""The ego stops so many vehicle lengths before a bay, from where it can still turn in forwards."""
SKEWED_END_M = 3.0
"""A map's edge may cut the road at a slant, over up to this length."""


def route_along(journey: Journey, chain: Sequence[str], start: complex) -> MappedRoute:
    """The `chain` leads to the goal's lane. The line blends from lane to lane.

    But beside the ego it is in the new lane already, and the planner changes over when it can.
    """
    road, beyond = journey.road, journey.beyond or ()
    given_chain, chain = chain, [*chain, *beyond]
    stretches = stretches_of(chain, lambda name: road.lanes[name].successors)
    behind = [] if journey.beyond is None else _lead_in(road, stretches[0][-1], start)
    chain, stretches = [*behind, *chain], [*([name] for name in behind), *stretches]
    names, at_start = [stretch[-1] for stretch in stretches], len(behind)
    lengths = np.array([road.paths[name].length for name in names])
    begins = lengths.cumsum() - lengths
    first = float(road.paths[names[at_start]].locate([start.real, start.imag])[0]) - BEHIND_M
    at_goal = -1 - len(beyond)
    abreast = float(road.paths[names[at_goal]].locate(journey.goal)[0])
    goal_station = begins[at_goal] + abreast
    if journey.bay is not None:
        abreast = min(max(abreast, 0.0), lengths[at_goal])
        before = BEFORE_SHOULDER_LENGTHS if journey.shoulder else BEFORE_BAY_LENGTHS
        entrance = begins[at_goal] + abreast - before * journey.size[0]
        goal_station = max(entrance, begins[at_start] + first + BEHIND_M, 0.0)
    road_ends = np.inf if road.exits(names[-1]) else lengths.sum()
    arrival = last = min(goal_station + journey.size[0] / 2 + PAST_THE_GOAL_M, road_ends)
    if journey.beyond is not None:
        last = begins[-1] + _square_end(road, names[-1])
    first = begins[at_start] + min(first, lengths[at_start])
    first = min(max(first, 0.0), max(last - 2 * SPACING_M, 0.0))
    along = np.linspace(first, last, max(round((last - first) / SPACING_M), 2) + 1)
    owners = np.searchsorted(begins, along, side="right") - 1
    centres, tangents = np.zeros((2, len(along)), complex)
    for index, name in enumerate(names):
        here = owners == index
        centres[here], tangents[here] = road.paths[name].frame(along[here] - begins[index])
    for index in _backwards(road, names):
        middle, reach = begins[index] + lengths[index] / 2, 1.5 * lengths[index] + ROUNDING_M
        if len(span := np.flatnonzero(abs(along - middle) < reach)):
            for own in (centres, tangents):
                own[span] = np.linspace(own[span[0]], own[span[-1]], len(span))

    line = centres.copy()
    for index, stretch in enumerate(stretches):
        if index > at_start and len(stretch) > 1:
            room = road.room_to_change(stretch[0], stretches[index:])
            room = min(room, arrival - begins[index] - journey.size[0])
            length = min(max(room, SWERVE_M), CHANGE_M * (len(stretch) - 1))
            gap = complex(*road.paths[stretch[0]].points[0] - road.paths[stretch[-1]].points[0])
            gap /= np.exp(1j * road.paths[stretch[-1]].headings[0])
            shares = blend(1.0, 0.0, 0.0, length, along - begins[index])[0]
            line += (owners >= index) * shares * gap * tangents
    lanes = Surface([road.lanes[name].outline for name in chain])
    line, *marks = rounded(line, road.surface, (lanes, road.junctions), journey.size)
    points = np.column_stack([line.real, line.imag])
    shifts = ((line - centres) / tangents).imag
    (left, beyond_left), (right, beyond_right) = (
        _rooms(road, names, owners, centres, side) for side in SIDES
    )
    left, right = _widened(journey, points, left - shifts, right + shifts, *marks)
    left, right = shoulders.with_shoulders(journey, points, left, right, start)
    over: Array = np.zeros(len(points))
    has_room = True
    if journey.beyond is None and journey.bay is None:
        over, has_room = shifts_to_goal(journey, points, left, right, start)
        points = shifted(journey, points, over)
        left, right = (np.maximum(room, LEAST_ROOM_M) for room in (left - over, right + over))
    limits = np.array([road.lanes[name].speed_limit for name in names])[owners]
    if journey.shoulder:
        there = shoulders.is_on_shoulder(journey, points)
        limits[there] = limits[there].clip(None, road.lanes[journey.shoulder].speed_limit)
    stations = arc_lengths(points)
    widths = np.array([np.hypot(*_across(road, name)) for name in names])
    route = MappedRoute(
        points,
        lane_width=max(float(np.median(widths[owners])), journey.size[1]),
        left=left,
        right=right,
        oncoming_left=beyond_left,
        oncoming_right=beyond_right,
        speed_limits=limits,
    )
    ends = np.append(begins, lengths.sum())
    given = np.interp(ends, along, stations) / stations[-1] * (len(route.line) - 1)
    on_route = np.interp(given, range(len(route.line)), route.path.stations)
    ends = on_route + ends - ends.clip(first, last)
    route.journey = journey
    route.legs = [
        Leg(stretch[-1], *span, stretch[:-1])
        for stretch, span in zip(stretches, pairwise(ends.tolist()), strict=True)
    ][at_start:]
    if (bay := shoulders.bay_for(route, has_room=has_room)) is not None:
        return route_along(journey._replace(bay=bay), given_chain, start)
    route.pull_out = shoulders.pull_out(route, start)
    route.pull_over = shoulders.pull_over(route, stations, over)
    route.yard = road.yard_at_end(route)
    return route


def _lead_in(road: RuleMap, name: str, start: complex) -> list[str]:
    """The straightest lane before one that the ego has only just entered, if there is any.

    A bend can then be rounded from before the ego, which may be halfway into it already.
    """
    if road.paths[name].locate([start.real, start.imag])[0] >= BEHIND_M:
        return []
    return sorted(road.predecessors[name], key=lambda own: np.ptp(road.paths[own].headings))[:1]


def _square_end(road: RuleMap, name: str) -> float:
    """The last station of a lane at which it, and the lanes beside it, have their whole width."""
    path = road.paths[name]
    corners = [road.lanes[own].bound(side)[-1] for own in road.row(name) for side in SIDES]
    first_to_end = float(path.locate(corners)[0].min())
    return min(max(first_to_end, path.length - SKEWED_END_M), path.length)


def _backwards(road: RuleMap, names: Sequence[str]) -> list[int]:
    """Where two roads overlap, the lane that joins them runs back. The line goes straight on."""
    paths = [road.paths[name] for name in names]
    reverses = [
        np.cos(own.headings[0] - before.headings[-1]) < 0 for before, own in pairwise(paths)
    ]
    return [
        index
        for index, joints in enumerate(pairwise(reverses), 1)
        if all(joints) and paths[index].length < LONGEST_OVERLAP_M
    ]


def _across(road: RuleMap, name: str) -> Array:
    lane = road.lanes[name]
    return min(lane.left[0] - lane.right[0], lane.left[-1] - lane.right[-1], key=lambda d: -d @ d)


def _rooms(
    road: RuleMap, names: Sequence[str], owners: Indices, centres: Points, side: str
) -> tuple[Array, Array]:
    """To one side of each point: the room in lanes of the ego's way, and more in oncoming ones."""
    own, beyond = np.zeros((2, len(owners)))
    probes = shapely.points(centres.real, centres.imag)
    for index in np.unique(owners).tolist():
        here, outermost = owners == index, road.outwards(names[index], side)[-1]
        own[here] = shapely.distance(
            probes[here], shapely.LineString(road.lanes[outermost].bound(side))
        )
        if other := road.beside(outermost, side, same_way=False):
            far = shapely.LineString(road.lanes[other].bound(OPPOSITE[side]))
            beyond[here] = np.maximum(shapely.distance(probes[here], far) - own[here], 0)
    return own, beyond


def _widened(
    journey: Journey, points: Array, left: Array, right: Array, has_moved: Mask, is_cramped: Mask
) -> tuple[Array, Array]:
    """A junction's lanes are often drawn narrower than a car sweeps, on ground that is all road.

    Where the line `has_moved`, its lanes' widths no longer say where the road ends.
    """
    line = as_points(points)
    headings = np.unwrap(np.angle(np.gradient(line)))
    bends = gaussian_filter1d(curvatures(line), ROUNDING_M / SPACING_M)
    needed = needed_room(Path(points, arc_lengths(points), headings, bends), *journey.size)
    normals = 1j * np.exp(1j * gaussian_filter1d(headings, 1.0))
    is_too_tight = maximum_filter1d(is_cramped, 2 * round(journey.size[0] / SPACING_M))
    wider = []
    for own, sign in ((left, 1), (right, -1)):
        known, wanted = own.clip(0) * ~has_moved, np.maximum(own, needed)
        reach = journey.road.surface.reach(line, sign * normals, known, wanted)
        reach = np.maximum(known, minimum_filter1d(reach, 3))
        wider.append(np.minimum(reach + journey.kerb_m * is_too_tight, wanted).clip(LEAST_ROOM_M))
    return wider[0], wider[1]
