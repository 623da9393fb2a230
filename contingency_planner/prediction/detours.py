"""A driver or rider goes round what stands in their lane, or goes on overtaking.

Only a detour on the ego's road matters, so it is laid out along the route. Offsets are the
route's. Stations count from the driver, whose direction along the route is `sign`.
"""

import math

import numpy as np

from contingency_planner.environment.agents import STANDING_MPS
from contingency_planner.jit import compiled, inlined
from contingency_planner.maps.lanes import ALIGNED_RAD
from contingency_planner.prediction.driver_paths import (
    MARKS,
    POINT,
    drive,
    measure,
    reach_of,
    settling_m,
)
from contingency_planner.prediction.duties import FIRM_MPS2, odds_of_stopping
from contingency_planner.prediction.intents import Context, eagerness_after
from contingency_planner.prediction.lane_choice import AIMING_S, CHANGING_MPS, STEADY_MPS
from contingency_planner.prediction.lane_graph import LaneGraph, frame_at, route_graph
from contingency_planner.prediction.modes import GO_ROUND, KEEP_COURSE, Modes, add_mode
from contingency_planner.prediction.speed_profiles import (
    AS_NOW,
    SPEEDING_UP,
    YIELDING_MPS2,
    distance_by,
    free_speeds,
)
from contingency_planner.prediction.subjects import CAR, OBSTACLE, WALKER, Scene
from contingency_planner.support.arrays import Array
from contingency_planner.support.records import Record, Records, record_type

ROOM_M = 0.6
"""What a driver leaves beside what they pass. With half of it, they do not move over."""
KERB_M = (0.4, 0.8)
"""Between these offsets from the middle of the outermost lane, a vehicle that stands goes from
queueing to parked."""
SURE_ODDS = 10.0
"""Of going round something that is plainly parked, once the driver's motion shows it."""
DETOUR = record_type(begins=float, ends=float, out=float, home=float, odds=float)
"""The driver's centre is at the offset `out` from the station `begins` to `ends`, and then goes
`home`. The `odds` are against all that they might do else."""


def add_detours(subjects: Records, context: Context, scene: Scene, modes: Modes) -> None:
    """After the drivers' other modes. Without the road's edges, there is no side to pass on."""
    if context.edges is not None and len(subjects):
        rights, lefts = context.edges(subjects["station"])
        _add_detours(subjects, rights, lefts, route_graph(context.route), scene, modes)


@compiled
def _add_detours(
    subjects: Records, rights: Array, lefts: Array, route: LaneGraph, scene: Scene, modes: Modes
) -> None:
    points, speeds = np.empty(len(MARKS), POINT), np.empty((3, len(modes.times)))
    detour = np.empty(1, DETOUR)[0]
    for index in range(len(subjects)):
        agent, rows = subjects[index], modes.rows[index]
        agreement = math.cos(agent.course - agent.route_heading)
        if agent.role < CAR or abs(agreement) < math.cos(ALIGNED_RAD):
            continue
        sign, weight, is_off_lane = math.copysign(1.0, agreement), 0.0, False
        for mode in range(agent.mode_count):
            weight += rows[mode].weight
            is_off_lane |= rows[mode].name == KEEP_COURSE
        _find(detour, subjects, index, sign, rights, lefts, scene)
        is_overtaking = is_off_lane and rights[index] < agent.offset < lefts[index]
        if detour.odds == 0 and is_overtaking and agent.speed > STANDING_MPS:
            detour.begins, detour.ends, detour.odds = 0.0, math.inf, 1.0
            detour.out = detour.home = agent.offset
        if detour.odds == 0:
            continue
        free_speeds(agent, scene, 0.0, modes.times, speeds)
        profile = AS_NOW
        if distance_by(speeds[AS_NOW], modes.times, modes.horizon) <= max(detour.begins, 0.0):
            odds = scene.speed_up if agent.speed > STANDING_MPS else scene.driver_sets_off
            odds *= eagerness_after(agent.standoff) * (not agent.is_too_late)
            profile, weight = SPEEDING_UP, weight * odds
        if weight > 0:
            # Who pulls out gives way to whoever is there. Who is out, and stays there, need not.
            aim = agent.offset + _drift(agent) * AIMING_S
            is_out = max(abs(detour.out - agent.offset), abs(detour.out - aim)) < agent.width / 2
            mode = add_mode(rows, agent, GO_ROUND, weight * detour.odds, not is_out)
            _trace(agent, detour, sign, route, scene, points)
            states = modes.states[index, mode]
            drive(points, speeds[profile], modes.times, math.inf, FIRM_MPS2, states)


@inlined
def _find(
    detour: Record,
    subjects: Records,
    index: int,
    sign: float,
    rights: Array,
    lefts: Array,
    scene: Scene,
) -> None:
    """Round the nearest thing in the way, and the row that it begins. Else the odds are 0."""
    agent, room = subjects[index], ROOM_M * scene.scale
    detour.begins, detour.odds, first = reach_of(agent, scene), 0.0, -1
    # Somebody who comes towards the ego in its lane has left the one beside it.
    is_out = sign < 0 and abs(agent.offset) < (scene.lane_width + agent.width) / 2
    for number, other in enumerate(subjects):
        if number == index or not _stands(other):
            continue
        begins, ends, reach = _extent(agent, other, sign)
        home = math.copysign(scene.lane_width, other.offset)
        if not (is_out and rights[number] < home < lefts[number]):
            home = agent.offset
            if _drift(agent) * (agent.offset - other.offset) > 0:  # They have begun to move out.
                home -= _drift(agent) * AIMING_S
        if ends > 0 and begins < detour.begins and abs(other.offset - home) < reach + room / 2:
            detour.begins, detour.ends, detour.home, first = begins, ends, home, number
    if first < 0:
        return

    # It is passed on the side with more road.
    other, right, left = subjects[first], rights[first], lefts[first]
    side = 1.0 if left - other.offset > other.offset - right else -1.0
    detour.out = side * max(
        side * agent.offset, side * other.offset + _extent(agent, other, sign)[2] + room
    )
    if right < detour.out < left:
        detour.odds = _odds(agent, other, detour, side, right if side > 0 else left, scene)
    for _ in range(len(subjects) if detour.odds > 0 else 0):
        last = detour.ends
        for other in subjects:
            begins, ends, reach = _extent(agent, other, sign)
            is_next = begins < last + settling_m(agent, scene) and ends > detour.ends
            if is_next and _stands(other) and abs(other.offset - detour.home) < reach + room / 2:
                detour.ends = ends
                detour.out = side * max(side * detour.out, side * other.offset + reach + room)
        if detour.ends == last:
            break


@inlined
def _stands(agent: Record) -> bool:
    return agent.role != WALKER and agent.speed <= STANDING_MPS


@inlined
def _extent(agent: Record, other: Record, sign: float) -> tuple[float, float, float]:
    """How far the driver goes until they are beside the other and past it, and the distance to
    the side at which the two touch."""
    turn = other.yaw - other.route_heading
    cos, sin = abs(math.cos(turn)), abs(math.sin(turn))
    ahead = sign * (other.station - agent.station)
    along = (agent.length + other.length * cos + other.width * sin) / 2
    return ahead - along, ahead + along, (agent.width + other.length * sin + other.width * cos) / 2


@inlined
def _odds(
    agent: Record, other: Record, detour: Record, side: float, kerb: float, scene: Scene
) -> float:
    """1 if what stands is no queue, or if the driver is not joining it. Far more if both hold."""
    from_kerb = side * (other.offset - kerb)
    aside = (scene.lane_width / 2 - from_kerb) / scene.scale
    parked = _share(aside, KERB_M[0], KERB_M[1]) * (from_kerb > -other.width / 2)
    parked = 1.0 if other.role == OBSTACLE else parked
    shown = max(
        _share(side * _drift(agent) / scene.scale, STEADY_MPS, STEADY_MPS + CHANGING_MPS),
        _share(side * (agent.offset - detour.home), agent.width / 2, agent.width),
        1 - odds_of_stopping(agent, detour.begins, 1.0),
    )
    needed = agent.speed**2 / (2 * max(detour.begins, 1e-6))
    late = _share(needed + min(agent.acceleration, 0.0), YIELDING_MPS2, FIRM_MPS2)
    return max(parked, shown) + SURE_ODDS * parked * max(shown, late)


@inlined
def _drift(agent: Record) -> float:
    """The speed towards the route's left."""
    return float(agent.speed * math.sin(agent.course - agent.route_heading))


@inlined
def _trace(
    agent: Record, detour: Record, sign: float, route: LaneGraph, scene: Scene, points: Records
) -> None:
    """Cubics lead out from the driver's own pose, and back home."""
    lane, reach, settling = route.lanes[0], reach_of(agent, scene), settling_m(agent, scene)
    slope = sign * math.tan(agent.course - agent.route_heading)
    length = min(max(detour.begins, agent.length), settling)
    start, gap = max(detour.begins - length, 0.0), 0j
    for index in range(len(MARKS)):
        ahead = MARKS[index] * reach
        offset = agent.offset + (detour.out - agent.offset) * _eased((ahead - start) / length)
        offset += slope * ahead * (1 - min(ahead / length, 1.0)) ** 2
        offset += (detour.home - detour.out) * _eased((ahead - detour.ends) / settling)
        place, tangent = frame_at(route.samples, lane, agent.station + sign * ahead)
        place += 1j * offset * tangent
        if index == 0:
            gap = agent.place - place
        points[index].place = place + gap
    measure(agent.course, points)


@inlined
def _share(value: float, least: float, greatest: float) -> float:
    return min(max((value - least) / (greatest - least), 0.0), 1.0)


@inlined
def _eased(share: float) -> float:
    share = _share(share, 0.0, 1.0)
    return share**2 * (3 - 2 * share)
