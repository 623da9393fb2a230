"""A stretch that is one car wide, with traffic both ways: whoever gets to it first goes first."""

import cmath
import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from contingency_planner.maps.conflicts import JOINT_M, MEETING_M
from contingency_planner.maps.lanes import ALIGNED_RAD
from contingency_planner.maps.route import Route
from contingency_planner.maps.rule_map import RuleMap
from contingency_planner.prediction.detours import KERB_M
from contingency_planner.support.arrays import Array, Mask
from contingency_planner.traffic.context import PlanningContext
from contingency_planner.traffic.rules.approach import Approach, Hold
from contingency_planner.traffic.rules.itinerary import BEFORE_CONFLICT_M, Itinerary
from contingency_planner.traffic.rules.priority import FIRMER, MOVING_MPS
from contingency_planner.traffic.rules.turns import patience

STEP_M = 1.0
PULLING_IN_LENGTHS = 2.5
"""A car needs so many of its lengths to get back into its lane. A shorter gap between parked
vehicles is no place to pass."""
TIE_S, DOUBT_S = 0.8, 0.3
"""Arrivals within the first are a tie. Two drivers' estimates differ by up to the second."""
SETTLED_S = 4.0
"""The order is settled when the first of two is this near, which is before either slows."""
PARKED_S = 10.0
"""Who stands in the stretch for so long, while the ego waits, is taken to be parked."""
SETTING_OFF_MPS = 4.0
"""A time of arrival is at no less than this speed."""
WINNING_RAD = 0.5
"""Ties go to whoever heads within a right angle of this, in the map's frame. It is off the axes,
along which many streets run."""


class Stretch(NamedTuple):
    """Drivers wait with their noses outside these stations of the ego's route.

    Attributes:
        width: Of the road that is left.
        has_priority: Whether the map gives it to the ego.
        is_lined: Whether things at the kerbs make it narrow, and not the map.
    """

    begins: float
    ends: float
    width: float
    has_priority: bool = False
    is_lined: bool = False


class _Comer(NamedTuple):
    """An oncoming track, which gets to the stretch in so many `seconds`."""

    track: int
    key: int
    seconds: float
    is_inside: bool
    stands: bool


class Narrows:
    def __init__(self) -> None:
        self._still_since = math.inf
        self._is_first: dict[int, bool] = {}
        """By a track's key, once that is settled: whether it goes before the ego."""
        self._parked: set[int] = set()
        self._waited_at: dict[Route, list[Stretch]] = {}
        """From where the ego waits, the first vehicle of a row may hide the rest."""

    def holds(self, approach: Approach) -> list[Hold]:
        """While there are any, the ego must keep its lane, to leave the way out free."""
        context, tracks = approach.context, approach.tracks
        known, self._waited_at = self._waited_at.get(context.route, []), {}
        found = [*_mapped(approach.itinerary), *_lined(approach), *known]
        stretches = sorted(found, key=lambda own: own.begins)
        most = FIRMER * context.settings["comfort.braking"]
        stretch = next((own for own in stretches if approach.braking_for(own.begins) <= most), None)
        if stretch is None:
            self._still_since, self._is_first, self._parked = math.inf, {}, set()
            return []
        comers = list(_comers(approach, stretch))
        self._settle(approach, stretch, comers)
        self._parked &= {own.key for own in comers if own.stands}
        first = [
            own
            for own in comers
            if (own.is_inside and own.key not in self._parked) or self._is_first.get(own.key)
        ]
        is_still = first and approach.speed <= MOVING_MPS and all(own.stands for own in first)
        self._still_since = min(self._still_since, approach.now) if is_still else math.inf
        if approach.now - self._still_since > patience(context.path.heading_at(stretch.begins)):
            self._is_first.update((own.key, False) for own in first)
        if approach.now - self._still_since > PARKED_S:
            self._parked.update(own.key for own in first)
        self._waited_at[context.route] = [stretch] if first else []
        return [Hold(stretch.begins, f"a narrow stretch, for {tracks.ids[n.track]}") for n in first]

    def _settle(self, approach: Approach, stretch: Stretch, comers: Sequence[_Comer]) -> None:
        """The order is kept, since whoever goes first slows too, until the other is seen to."""
        path = approach.context.route.path
        chord = path.place_at(stretch.ends) - path.place_at(stretch.begins)
        tie_s = -TIE_S if math.cos(cmath.phase(chord) - WINNING_RAD) > 0 else TIE_S
        ours = max(stretch.begins - approach.nose, 0) / max(approach.speed, SETTING_OFF_MPS)
        for own in comers:
            if min(ours, own.seconds) < SETTLED_S:
                is_first = own.seconds < ours + tie_s + DOUBT_S and not stretch.has_priority
                self._is_first.setdefault(own.key, is_first)


def _comers(approach: Approach, stretch: Stretch) -> Iterator[_Comer]:
    """Those for whom there is no room beside the ego, until they have come out."""
    tracks, context = approach.tracks, approach.context
    section = context.route.path.section(approach.nose, 2 * stretch.ends - approach.nose)
    stations, offsets = section.locate_points(tracks.places + tracks.velocities * tracks.ages)
    is_oncoming = np.cos(tracks.yaws - section.heading(stations)) < -math.cos(ALIGNED_RAD)
    is_oncoming &= ~tracks.on_foot & (abs(offsets) < 1.5 * context.route.lane_width)
    room = stretch.width - context.vehicle.width - 3 * context.settings["clearance.vehicle"]
    is_oncoming &= (tracks.sizes[:, 1] > room) & (stations > stretch.begins)
    if stretch.is_lined:
        is_at_kerb = _is_at_kerb(
            context, offsets, tracks.sizes[:, 1] / 2, *context.route.edges(stations)
        )
        is_oncoming &= ~is_at_kerb | (abs(tracks.velocities) > MOVING_MPS)
    for track in np.flatnonzero(is_oncoming).tolist():
        short = stations.item(track) - tracks.sizes.item(track, 0) / 2 - stretch.ends
        speed, is_inside = abs(tracks.velocities.item(track)), short < -context.vehicle.length / 2
        seconds = max(short, 0) / max(speed, SETTING_OFF_MPS)
        yield _Comer(track, tracks.keys.item(track), seconds, is_inside, speed <= MOVING_MPS)


def _lined(approach: Approach) -> Iterator[Stretch]:
    """Between things that stand at both kerbs. With one lane free, its traffic has priority."""
    tracks, context = approach.tracks, approach.context
    standing = np.flatnonzero(~tracks.on_foot & (abs(tracks.velocities) <= MOVING_MPS))
    if len(standing) < 2:
        return
    stations, offsets = context.path.locate_points(tracks.places[standing])
    rights, lefts = context.route.edges(stations)
    lengths, widths = tracks.sizes[standing].T / 2
    is_at_kerb = _is_at_kerb(context, offsets, widths, rights, lefts)
    parked = np.flatnonzero(is_at_kerb & (stations > approach.nose))
    if len(parked) < 2:
        return
    parked, margin = parked[stations[parked].argsort()], PULLING_IN_LENGTHS * context.vehicle.length
    rears, fronts, is_left = stations - lengths, stations + lengths, 2 * offsets > rights + lefts
    for row in np.split(
        parked, np.flatnonzero(rears[parked[1:]] - fronts[parked[:-1]] > margin) + 1
    ):
        left = (offsets - widths)[row].min(where=is_left[row], initial=math.inf)
        right = (offsets + widths)[row].max(where=~is_left[row], initial=-math.inf)
        if left - right < math.inf:
            ends = rears.item(row[0]) - margin, fronts.item(row[-1]) + margin
            yield Stretch(*ends, left - right, is_lined=True)


def _is_at_kerb(
    context: PlanningContext, offsets: Array, half_widths: Array, rights: Array, lefts: Array
) -> Mask:
    """Whether each reaches into the road, but is too near its edge to be in a queue."""
    inside = np.minimum(offsets - rights, lefts - offsets)
    queueing = context.route.lane_width / 2 - KERB_M[0] * context.vehicle.scale
    return (inside > -half_widths) & (inside < queueing)


@lru_cache(maxsize=8)
def _mapped(itinerary: Itinerary) -> Sequence[Stretch]:
    """Two-way lanes, and as much of the tapers at their ends as two cars cannot pass in."""
    road, route = itinerary.road, itinerary.route
    shared = [leg for leg in itinerary.legs if _is_two_way(road, leg.lane)]
    if not shared:
        return []
    stations = np.arange(itinerary.legs[0].start, itinerary.legs[-1].end, STEP_M)
    places, tangents = route.path.frame(stations)
    is_opposed = np.zeros(len(stations), bool)
    is_opposed[road.match(places, np.angle(-tangents), MEETING_M)["query"]] = True
    meetings = [meeting for own in itinerary.junctions for meeting in own.meetings]
    found = []
    for is_shared, run in groupby(range(len(stations)), is_opposed.item):
        begins, ends = stations[list(run)][[0, -1]].tolist()
        middles = [(n.start + n.end) / 2 for n in shared if n.start < ends and n.end > begins]
        if is_shared and middles:
            right, left = route.edges(middles)
            has_priority = any(n.conflict.goes_first and begins < n.ends < ends for n in meetings)
            width = float((left - right).min())
            found.append(
                Stretch(begins - BEFORE_CONFLICT_M, ends + BEFORE_CONFLICT_M, width, has_priority)
            )
    return found


@lru_cache(maxsize=1024)
def _is_two_way(road: RuleMap, name: str) -> bool:
    """Whether another lane runs back along the same line."""
    path = road.paths[name]
    middle, heading = path.place_at(path.length / 2), path.heading_at(path.length / 2)
    matches = road.match(np.array([middle]), np.array([heading + math.pi]), MEETING_M)
    others = (road.paths[road.names[own]] for own in matches["line"].tolist())
    return any(abs(own.points[[-1, 0]] - path.points[[0, -1]]).max() < JOINT_M for own in others)
