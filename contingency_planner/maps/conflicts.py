"""Where lanes cross or merge, and who goes first there."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from contingency_planner.maps.footways import Footways
from contingency_planner.maps.parts import UNRANKED, RoadLane
from contingency_planner.maps.paths import Path, arc_lengths, wrapped
from contingency_planner.support.arrays import Array

MEETING_M = 2.2
"""Two cars cannot pass on lines that are closer than this."""
CROSSING_M = 1.0
"""Lines that never come this close only run past each other."""
JOINT_M = 0.5
HEADROOM_M = 3.0
"""A lane that is this far above another is on a bridge."""
ONCOMING_RAD, TURN_RAD = 2.4, 0.6
"""Between the headings at which two lanes enter a junction, and along a lane that turns."""
SHORT_M = 25.0
"""A junction's lane may be drawn in several pieces. They are followed for this far."""
OTHER_SIDE_M, SAMPLED_LANES = 9.0, 200


class Conflict(NamedTuple):
    """With the lane `other`, between these stations of `ours` and of `theirs`.

    Attributes:
        is_across_oncoming: Whether ours turns across it, as it comes from the other side, or
            goes straight on alongside as a cycle lane does.
        gives_way: Whether ours does, with no signal to say otherwise.
        goes_first: Whether theirs does, by a rule that the map has. Custom is not counted on.
    """

    other: str
    ours: tuple[float, float]
    theirs: tuple[float, float]
    merges: bool
    is_across_oncoming: bool
    gives_way: bool
    goes_first: bool


class Network(Protocol):
    """What finding conflicts needs of a map."""

    lanes: Mapping[str, RoadLane]
    paths: dict[str, Path]
    predecessors: dict[str, list[str]]
    crossings: Footways

    @property
    def keeps_left(self) -> bool: ...

    def near_each(self, poses: Array, reach_m: float) -> list[list[tuple[str, float, float]]]: ...

    def passing(
        self, path: Path, within_m: float
    ) -> dict[str, tuple[tuple[float, float], tuple[float, float], float]]: ...


class Conflicts:
    """Each lane's are worked out when they are first asked for."""

    def __init__(self, road: Network) -> None:
        self._road = road
        self._known: dict[str, Sequence[Conflict]] = {}

    def of(self, name: str) -> Sequence[Conflict]:
        if name not in self._known:
            is_plain = self._road.lanes[name].junction == ""
            self._known[name] = () if is_plain else tuple(self._found(name))
        return self._known[name]

    def _found(self, name: str) -> Iterator[Conflict]:
        road, path = self._road, self._road.paths[name]
        lane, before = road.lanes[name], self._reached(name, forwards=False)
        kin = before | self._reached(name) | {own.name for own in lane.neighbours.values()}
        for other, (ours, theirs, least) in road.passing(path, MEETING_M).items():
            is_elsewhere = road.lanes[other].junction != lane.junction
            if other in kin or is_elsewhere or other in road.crossings.by_name:
                continue
            if abs(self._height(name, ours) - self._height(other, theirs)) > HEADROOM_M:
                continue
            parts_from_it = bool(self._reached(other, forwards=False) & before)
            ends = road.paths[other].points[-1] - path.points[-1]
            merges = bool(np.hypot(*ends) < JOINT_M) and not self._is_opposed(name, other, -1)
            angle = wrapped(path.heading(ours) - road.paths[other].heading(theirs[::-1]))
            is_two_way = bool((abs(angle) > ONCOMING_RAD).all()) and ours[1] - ours[0] > SHORT_M / 3
            is_listed = other in lane.gives_way_to or name in road.lanes[other].gives_way_to
            if (parts_from_it and not merges) or (is_two_way and not is_listed):
                continue
            if least < CROSSING_M or is_listed:
                across = self._turns_across(name, other)
                rules = self._gives_way(name, other), self._gives_way(other, name)
                gives_way = across if rules[0] is None else rules[0]
                goes_first = bool(rules[1] and not rules[0])
                yield Conflict(other, ours, theirs, merges, across, gives_way, goes_first)

    def _height(self, name: str, stations: tuple[float, float]) -> float:
        """Midway between two stations. NaN if the map has no heights."""
        lane = self._road.lanes[name]
        if lane.heights is None:
            return math.nan
        return float(np.interp(sum(stations) / 2, arc_lengths(lane.centre), lane.heights))

    def _reached(self, name: str, *, forwards: bool = True) -> set[str]:
        """A lane and those after or before it, as far as a junction's lanes reach."""
        road, found, queue = self._road, {name}, [(name, 0.0)]
        for own, distance in queue:
            for other in road.lanes[own].successors if forwards else road.predecessors[own]:
                if other not in found:
                    found.add(other)
                    further = distance + road.paths[other].length
                    is_inside = road.lanes[other].junction != ""
                    queue += [(other, further)] * (further < SHORT_M / 2 and is_inside)
        return found

    def _whole(self, name: str) -> list[str]:
        """A lane, after the pieces that lead only to it."""
        road, pieces = self._road, [name]
        while len(before := road.predecessors[pieces[0]]) == 1 and before[0] not in pieces:
            lane, length = road.lanes[before[0]], sum(road.paths[own].length for own in pieces)
            if len(lane.successors) > 1 or lane.junction == "" or lane.lines or length > SHORT_M:
                break
            pieces.insert(0, before[0])
        return pieces

    def _is_opposed(self, name: str, other: str, end: int) -> bool:
        ours, theirs = (self._road.paths[own].headings[end] for own in (name, other))
        return bool(abs(wrapped(ours - theirs)) > ONCOMING_RAD)

    def _turn(self, name: str) -> float:
        """Away from the kerb is positive."""
        first, last = self._road.paths[self._whole(name)[0]], self._road.paths[name]
        turn = float(wrapped(last.headings[-1] - first.headings[0]))
        return -turn if self._road.keeps_left else turn

    def _turns_across(self, name: str, other: str) -> bool:
        is_oncoming = self._is_opposed(self._whole(name)[0], self._whole(other)[0], 0)
        if is_oncoming or self._road.lanes[other].is_for_cars:
            return is_oncoming and self._turn(name) > TURN_RAD > self._turn(other)
        ours, theirs = (self._road.paths[self._whole(own)[0]].headings[0] for own in (name, other))
        is_alongside = abs(wrapped(ours - theirs)) < TURN_RAD
        return bool(is_alongside and abs(self._turn(name)) > TURN_RAD > abs(self._turn(other)))

    def _gives_way(self, name: str, other: str) -> bool | None:
        """By what the map lists, or else by rank. None if neither says."""
        lanes, both = self._road.lanes, (self._whole(name), self._whole(other))
        listed = [
            any(lanes[own].gives_way_to & set(theirs) for own in ours)
            for ours, theirs in (both, both[::-1])
        ]
        if any(listed) or lanes[name].junction is not None:
            return listed[0]
        ranks = [next((lanes[n].rank for n in own if lanes[n].rank), UNRANKED) for own in both]
        return ranks[0] < ranks[1] if ranks[0] != ranks[1] else None

    def oncoming_side(self) -> str:
        """The side on which most lanes have their nearest oncoming one. Left if none has."""
        road, votes = self._road, 0.0
        names = [name for name, lane in road.lanes.items() if lane.is_for_cars]
        paths = [road.paths[name] for name in names[:: len(names) // SAMPLED_LANES + 1]]
        poses = [(*p.position(p.length / 2), p.heading(p.length / 2) + np.pi) for p in paths]
        found = road.near_each(np.reshape(poses, (-1, 3)), OTHER_SIDE_M)
        for path, near in zip(paths, found, strict=True):
            # An offset is from the oncoming lane, which sees this one on the same side.
            offsets = [own[2] for own in near]
            nearest = min(offsets, key=abs, default=0.0)
            votes += path.length * np.sign(nearest) * (abs(nearest) > CROSSING_M)
        return "right" if votes < 0 else "left"
