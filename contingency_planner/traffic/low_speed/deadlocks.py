"""Whether the ego is stuck, so that only backing up can help, and when to begin."""

import math

import numpy as np

from contingency_planner.environment.agents import STANDING_MPS
from contingency_planner.maps.lanes import LaneMap
from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.safety.body import AT_REST_MPS
from contingency_planner.traffic.low_speed.backing import Backing
from contingency_planner.traffic.low_speed.boxes import Boxes, standing
from contingency_planner.traffic.low_speed.retreats import NEAR_LENGTHS, Retreats
from contingency_planner.traffic.search.responses import SearchProblem
from contingency_planner.traffic.situation import Situation

LOOKING_S = 1.0
"""An ego that stands looks this often at what blocks it."""
PATIENCE_S = 1.0
"""It backs up once it has been blocked for this long."""
PARKED_S, BROKEN_DOWN_S = 10.0, 120.0
"""A vehicle that it means to steer round must have stood for the first, with nothing to wait for.
One in the middle of a lane may hide a queue, and must have outlasted a red light: the second."""
IN_LANE_M, IN_LANE_RAD = 0.6, 0.2
"""One that is further from a lane's middle, or turned further, stands in no queue."""
RELUCTANCE_S = 2.0
"""It waits this much longer for each vehicle length that it would back up for somebody. So of two
who block each other, the one who is nearer to a passing place goes first."""
MOST_DOUBLINGS = 5
"""Each time that backing up for somebody has not helped, it waits twice as long."""
MOVED_M = 0.5
"""Who has come this far has not stood."""
QUEUE_LENGTHS = 1.5
"""A vehicle with anybody within so many of the ego's lengths ahead of it is waiting for them."""


class Deadlocks:
    def __init__(self) -> None:
        self._place, self._looked = complex(math.inf), math.inf
        self._blocking: dict[int, tuple[complex, float]] = {}
        """By a track's key: where it stands, and since when it has blocked the ego."""
        self._tried, self._attempts = -1, 0

    def watch(
        self, now: float, situation: Situation, problem: SearchProblem, road: LaneMap | None
    ) -> Backing | None:
        """After a cycle whose search had this `problem`: the manoeuvre, once one is due."""
        context, tracks = situation.context, situation.tracks
        place, moved_m = complex(context.ego.x, context.ego.y), MOVED_M * context.vehicle.scale
        if abs(place - self._place) > moved_m:
            self._place, self._looked, self._blocking = place, now, {}
        if now - self._looked < LOOKING_S or context.ego.speed > AT_REST_MPS:
            return None
        self._looked, slowest_mps = now, STANDING_MPS * context.parameters.root
        blockers, known, self._blocking = (
            _blockers(situation, problem, slowest_mps),
            self._blocking,
            {},
        )
        for track in blockers:
            key, there = tracks.keys.item(track), tracks.places.item(track)
            has_stood = key in known and abs(known[key][0] - there) < moved_m
            self._blocking[key] = known[key] if has_stood else (there, now)
        if not blockers:
            return None
        retreats = Retreats(situation, road, slowest_mps)
        for track in blockers:
            if backing := self._due(now, situation, track, retreats):
                key = tracks.keys.item(track)
                self._tried, self._attempts = key, 1 + self._attempts * (key == self._tried)
                self._blocking = {}
                return backing
        return None

    def _due(
        self, now: float, situation: Situation, track: int, retreats: Retreats
    ) -> Backing | None:
        context, tracks = situation.context, situation.tracks
        key, is_vehicle = tracks.keys.item(track), tracks.kinds[track] != "obstacle"
        there, since = self._blocking[key]
        waited_s = (now - since) / 2 ** min(self._attempts * (key == self._tried), MOST_DOUBLINGS)
        if waited_s < PATIENCE_S:
            return None
        faces_ego = ((self._place - there) * np.exp(-1j * tracks.yaws[track])).real > 0
        if is_vehicle and faces_ego and (trace := retreats.letting_pass(track)):
            is_due = waited_s >= PATIENCE_S - RELUCTANCE_S * trace.length / context.vehicle.length
            return Backing(now, situation, trace, track, lets_pass=True) if is_due else None
        is_parked = not is_vehicle or _is_on_shoulder(situation, there)
        if not is_parked and _may_be_waiting(situation, track):
            self._blocking[key] = there, now
        elif (is_parked or waited_s >= _patience_s(situation, track)) and (
            trace := retreats.steering_round(track)
        ):
            return Backing(now, situation, trace, track, lets_pass=False)
        return None


def _blockers(situation: Situation, problem: SearchProblem, slowest_mps: float) -> list[int]:
    """The tracks that the search's paths first run into. None, if going forwards can help.

    It can if a path is clear of all that stands, as far as the ego may go. Then the ego is only
    waiting: for a gap, for somebody on foot, or at a line.
    """
    context, vehicle, modes = situation.context, situation.context.vehicle, problem.modes.rows
    fixed = standing(situation.tracks, slowest_mps)
    rows = np.flatnonzero(np.isin(modes["agent"], fixed))
    if context.start.trouble or not rows.size:
        return []
    reach_m = min(NEAR_LENGTHS * vehicle.length, context.ego.end)
    cells = problem.conflicts.cells[:, rows, 0]
    distances = np.where(cells["gap"] < cells["margin"], cells["near"], np.inf)
    is_hit = distances.min(axis=1) < reach_m
    if not (is_hit | (problem.paths.rows["wall"] < reach_m)).all():
        return []
    hit = modes["agent"][rows[distances[is_hit].argmin(axis=1)]]
    # What stands straight ahead blocks it too, even if every path turns away into something else.
    ego = context.ego
    places = complex(ego.x, ego.y) + np.linspace(0, max(reach_m, 0)) * np.exp(1j * ego.yaw)
    bodies = Boxes.alike(places, np.full(len(places), ego.yaw), vehicle.length, vehicle.width)
    ahead = np.nonzero(bodies.rooms(Boxes.of(situation.tracks).pick(fixed), 0.0) < 0)[1]
    return list(dict.fromkeys([*fixed[ahead[:1]].tolist(), *hit.tolist()]))


def _is_on_shoulder(situation: Situation, place: complex) -> bool:
    route = situation.context.route
    return isinstance(route, MappedRoute) and route.journey.road.is_on_shoulder(place)


def _patience_s(situation: Situation, track: int) -> float:
    """How long the ego waits for a vehicle to move on, before it backs up to steer round."""
    context, tracks = situation.context, situation.tracks
    station, offset = (own.item() for own in context.path.locate_points(tracks.places[[track]]))
    aside = math.remainder(offset, context.route.lane_width) / context.vehicle.scale
    turn = math.remainder(tracks.yaws[track] - context.path.heading_at(station), math.tau)
    is_in_lane = abs(aside) < IN_LANE_M and abs(turn) < IN_LANE_RAD
    return BROKEN_DOWN_S if is_in_lane or tracks.is_person[track] else PARKED_S


def _may_be_waiting(situation: Situation, track: int) -> bool:
    """Whether the rules, or somebody ahead of a vehicle, explain that it stands."""
    if situation.ruling.lanes is not None or situation.ruling.closed:
        return True
    everybody, gap_m = Boxes.of(situation.tracks), QUEUE_LENGTHS * situation.context.vehicle.length
    places, facings, halves = everybody.pick(np.array([track]))
    ahead = Boxes(places + gap_m / 2 * facings, facings, halves + np.array([gap_m / 2, 0]))
    return bool((ahead.rooms(everybody, 0.0) < 0).sum() > 1)
