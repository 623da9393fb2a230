"""What a driver or a rider may do: each path that they may take, with each speed profile."""

import math

import numpy as np

from contingency_planner.environment.agents import STANDING_MPS
from contingency_planner.jit import compiled, inlined
from contingency_planner.maps.lanes import ALIGNED_RAD
from contingency_planner.maps.line_index import MATCH
from contingency_planner.maps.rule_map import RuleMap
from contingency_planner.prediction import modes as names
from contingency_planner.prediction.driver_paths import MARKS, POINT, drive, trace_course
from contingency_planner.prediction.duties import (
    FIRM_MPS2,
    HARDEST_MPS2,
    NO_STOPS,
    Stops,
    odds_of_stopping,
    stops_in,
)
from contingency_planner.prediction.intents import Context, eagerness_after
from contingency_planner.prediction.lane_choice import (
    AIMING_S,
    MOST_PATHS,
    OFF_LANE_FIT,
    OPTION,
    PATH,
    find_paths,
    fit_lanes,
)
from contingency_planner.prediction.lane_graph import (
    LaneGraph,
    learn_junctions,
    map_graph,
    route_graph,
)
from contingency_planner.prediction.modes import Modes, add_mode
from contingency_planner.prediction.speed_profiles import (
    AS_NOW,
    SPEEDING_UP,
    YIELDING,
    YIELDING_MPS2,
    distance_by,
    free_speeds,
)
from contingency_planner.prediction.subjects import CAR, Scene
from contingency_planner.support.arrays import Array
from contingency_planner.support.records import Record, Records

MOST_MODES = 7 * MOST_PATHS + 6
"""Three stop at yellow, three at a later line and one at neither. Six are on no path of a lane."""
LANES_WITHIN = 2.5
"""A driver may be following a lane within so many lane widths, on the map or beside the route."""
ENTERING_RAD, STOPPING_WEIGHT = math.pi / 4, 0.57
"""Who is on no lane, and heads within this angle of straight at the route, may stop at its edge."""


def add_drivers(subjects: Records, context: Context, scene: Scene, modes: Modes) -> None:
    """Those near a lane of the map follow its lanes. For the rest, lanes run beside the route."""
    beside = route_graph(context.route)
    graph, matches = beside, np.empty(0, MATCH)
    if (road := context.lanes) is not None:
        courses = subjects["course"] + subjects["turn_rate"] * (AIMING_S / 2)
        graph = map_graph(road)
        matches = road.match(subjects["place"], courses, LANES_WITHIN * scene.lane_width)
        if isinstance(road, RuleMap):
            learn_junctions(road, matches["line"])
    _add_drivers(subjects, matches, graph, stops_in(context), beside, NO_STOPS, scene, modes)


@compiled
def _add_drivers(
    subjects: Records,
    matches: Records,
    mapped: LaneGraph,
    mapped_stops: Stops,
    beside: LaneGraph,
    no_stops: Stops,
    scene: Scene,
    modes: Modes,
) -> None:
    options, speeds = np.empty(len(matches) + 3, OPTION), np.empty((3, len(modes.times)))
    paths, points = np.empty(MOST_PATHS + 1, PATH), np.empty((MOST_PATHS + 1, len(MARKS)), POINT)
    for index in range(len(subjects)):
        agent = subjects[index]
        if agent.role < CAR:
            continue
        graph, stops, count = mapped, mapped_stops, _on_map(index, matches, options)
        if count == 0:
            graph, stops, count = beside, no_stops, _beside_route(agent, scene, options)
        fit_lanes(agent, scene, graph, options[:count])
        count, fit = find_paths(agent, scene, graph, stops, options[:count], paths, points)

        # The rules share out the lanes' weight anew, and leave its sum as it is.
        total = 0.0
        for path in range(count):
            total += _add_path(agent, scene, paths[path], points[path], speeds, modes, index)
        for mode in range(agent.mode_count):
            modes.rows[index, mode].weight *= fit / total

        if fit < OFF_LANE_FIT:
            own, line = paths[0], points[0]
            own.name, own.weight, own.speed_limit = names.KEEP_COURSE, OFF_LANE_FIT, math.inf
            own.yellow, own.red, own.give_way = math.inf, math.inf, math.inf
            trace_course(agent, scene, line)
            _add_path(agent, scene, own, line, speeds, modes, index)
            room = _room_to_route(agent, scene)
            if agent.speed > STANDING_MPS and agent.speed**2 < 2 * FIRM_MPS2 * room:
                mode = add_mode(
                    modes.rows[index], agent, names.STOP_AT_EDGE, STOPPING_WEIGHT, False
                )
                drive(
                    line,
                    speeds[AS_NOW],
                    modes.times,
                    room,
                    YIELDING_MPS2,
                    modes.states[index, mode],
                )


@inlined
def _on_map(index: int, matches: Records, options: Records) -> int:
    """Fills in the `options` of one subject, and returns their number."""
    count = 0
    for match in matches:
        if match.query == index:
            option, count = options[count], count + 1
            option.lane, option.station = match.line, match.station
            option.offset, option.centre = match.offset, 0.0
    return count


@inlined
def _beside_route(agent: Record, scene: Scene, options: Records) -> int:
    """Likewise: the nearest lane beside the route and its two neighbours, if it runs along them."""
    agreement, width = math.cos(agent.course - agent.route_heading), scene.lane_width
    if abs(agreement) < math.cos(ALIGNED_RAD / 2) or abs(agent.offset) > LANES_WITHIN * width:
        return 0
    lane, sign = (0, 1.0) if agreement > 0 else (1, -1.0)
    for index in range(3):
        option = options[index]
        option.lane, option.station, option.offset = lane, sign * agent.station, sign * agent.offset
        option.centre = (math.floor(option.offset / width + 0.5) + index - 1) * width
    return 3


@inlined
def _room_to_route(agent: Record, scene: Scene) -> float:
    """From the front to the edge of the ego's lane. 0 or less unless the driver is entering it."""
    inwards = math.cos(agent.course - agent.across)
    if inwards < math.cos(ENTERING_RAD):
        return 0.0
    return float((abs(agent.offset) - scene.lane_width / 2) / inwards - agent.length / 2)


@compiled
def _add_path(
    agent: Record,
    scene: Scene,
    path: Record,
    points: Records,
    speeds: Array,
    modes: Modes,
    index: int,
) -> float:
    """The modes that stop at each line on a path, and those that do not. Returns their weight.

    To go at yellow is no breach, and leaves the duty that comes after it.
    """
    free_speeds(agent, scene, path.speed_limit, modes.times, speeds)
    reach = distance_by(speeds[SPEEDING_UP], modes.times, modes.horizon)
    name, weight, total, room = path.name, path.weight, 0.0, min(path.red, path.give_way)
    gives_way = name % names.NAMESAKE in (names.CHANGE_LEFT, names.CHANGE_RIGHT)
    is_standing, eagerness = agent.speed <= STANDING_MPS, eagerness_after(agent.standoff)
    if is_standing and agent.is_too_late and _room_to_route(agent, scene) > 0:
        eagerness = 0.0
    speeding_up = eagerness * (scene.driver_sets_off if is_standing else scene.speed_up)
    breach, breach_odds = names.RUNS_RED, scene.run_red
    if path.give_way < path.red:
        breach, breach_odds = names.TAKES_PRIORITY, scene.take_priority

    for stop, odds, onward in (
        (path.yellow, 1.0, names.GOES_AT_YELLOW),
        (room, breach_odds, breach),
    ):
        if onward == names.GOES_AT_YELLOW and stop >= min(room, reach):
            continue
        stopping = weight * (odds_of_stopping(agent, stop, odds) if stop < reach else 1.0)
        total, stop = total + stopping, max(stop, agent.speed**2 / (2 * HARDEST_MPS2))
        for profile, suffix, prior, braking in (
            (AS_NOW, 0, 1.0, FIRM_MPS2),
            (SPEEDING_UP, names.SPEED_UP, speeding_up, FIRM_MPS2),
            (YIELDING, names.YIELD, 0.0 if is_standing else scene.yielding, YIELDING_MPS2),
        ):
            if stopping * prior > 0:
                mode = add_mode(
                    modes.rows[index], agent, name + suffix, stopping * prior, gives_way
                )
                drive(
                    points, speeds[profile], modes.times, stop, braking, modes.states[index, mode]
                )
        name, weight = name + onward, weight * odds

    if room < reach and eagerness > 0:
        gets_over = distance_by(speeds[AS_NOW], modes.times, modes.horizon) > room + agent.length
        mode = add_mode(modes.rows[index], agent, name, weight * eagerness, gives_way)
        profile = AS_NOW if gets_over else SPEEDING_UP
        drive(points, speeds[profile], modes.times, math.inf, FIRM_MPS2, modes.states[index, mode])
        total += weight
    return total
