"""Drivers and riders who keep to a line, follow each other, and react to the ego."""

import cmath
import math
from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from contingency_planner.environment.agents import KINDS
from contingency_planner.maps.paths import Path
from contingency_planner.simulation.scenes.actors import Actor, Moment, Size
from contingency_planner.simulation.scenes.following import (
    Body,
    Habits,
    bodies_on,
    first_ahead,
    track_of,
)
from contingency_planner.support.errors import InputError, real_number, require_known, require_type

CAUTIOUS, ASSERTIVE, DISTRACTED, MIXED = STYLES = "cautious", "assertive", "distracted", "mixed"
LATE_S = (1.0, 1.5)
THINKING_S = 0.2
"""How often a driver decides anew."""
SIDE_ROOM_M = 0.25
"""A body this near to where the driver's side will be is in the way."""
EDGING_M = 2.4
"""An ego whose side is this near the driver's line wants in. In the next lane it is at 2.7 m."""
POINTING_S, POINTING_M, LANE_M = 3.0, 4.0, 1.5
"""So does one whose path, for this long or this far, comes within the third of the line."""
YIELDING_MPS2 = 3.0
"""A driver who would have to brake harder to give way does not."""
SAME_WAY_RAD = 0.8
Hold: TypeAlias = Callable[["Motorist", Moment], float | None]


class Style(NamedTuple):
    """`is_cautious` drivers give way to an ego that wants in. All react `late_s` late."""

    is_cautious: bool
    late_s: float


def draw_style(name: str, random: np.random.Generator) -> Style:
    """It draws as much for each name, so that the rest of a scene stays the same."""
    require_known("style", name, STYLES)
    drawn, late_s = STYLES[random.integers(3)], random.uniform(*LATE_S)
    name = drawn if name == MIXED else name
    return Style(name == CAUTIOUS, late_s * (name == DISTRACTED))


def draw_styles(name: str, count: int, random: np.random.Generator) -> list[Style]:
    """Mixed drivers come in a drawn order that repeats, so that every third is cautious."""
    order = [STYLES[own] for own in random.permutation(3)]
    return [draw_style(order[n % 3] if name == MIXED else name, random) for n in range(count)]


class _Threat(NamedTuple):
    """Where the ego is in a driver's way, or wants to be, and its speed along the line."""

    rear: float
    speed: float
    is_there: bool


class Motorist(Actor):
    """It drives along `path`, from the station `at`.

    Args:
        speed: The one that it wants, and at first has, unless `first_speed` is given.
        style: One of `STYLES`, or what `draw_style` gave.
        gives_way_at: The station at which it waits for the ego, if not just short of the ego.
        hold: Gives the station at which its front must wait for now, as at a red light, or None.
    """

    def __init__(
        self,
        name: str,
        path: Path,
        *,
        at: float = 0.0,
        speed: float,
        style: str | Style = ASSERTIVE,
        kind: str = "car",
        size: Size = (0.0, 0.0),
        first_speed: float | None = None,
        habits: Habits = Habits(),  # noqa: B008
        gives_way_at: float | None = None,
        hold: Hold | None = None,
        has_priority: bool = True,
    ) -> None:
        require_type(f"the path of {name!r}", path, Path)
        self.path, self.station = path, real_number(f"the station of {name!r}", at)
        self.wanted, self.habits = real_number(f"the speed of {name!r}", speed), habits
        self.speed = self.wanted if first_speed is None else float(first_speed)
        if not (math.isfinite(self.station + self.speed) and min(self.speed, self.wanted) >= 0):
            raise InputError(f"{name!r} needs a finite station, and speeds of 0 or more")
        if isinstance(style, str):
            style = draw_style(style, np.random.default_rng(list(str(name).encode())))
        self.style, self.gives_way_at, self.hold = style, gives_way_at, hold
        self.acceleration = self.forced = 0.0
        """`forced` is how hard it brakes because of the ego."""
        self._is_waiting = False
        self._noticed: deque[tuple[float, _Threat | None]] = deque()
        self._track = track_of(path)
        self._pose()
        super().__init__(name, kind, self.place, self.velocity, self.yaw, size)
        self.has_priority = has_priority

    @property
    def front(self) -> float:
        """Its station."""
        return self.station + self.size[0] / 2

    def advance(self, moments: Sequence[Moment], tick_s: float) -> None:
        seconds = tick_s * len(moments)
        if self.acceleration < 0:
            seconds = min(seconds, self.speed / -self.acceleration)
        self.station += seconds * (self.speed + seconds * self.acceleration / 2)
        self.speed = max(self.speed + seconds * self.acceleration, 0.0)
        self._pose()

    def _pose(self) -> None:
        self.place, self.yaw, self._bend_speed = self._track.at(self.station)
        self.velocity = cmath.rect(self.speed, self.yaw)

    def decide(self, now: Moment, leader: Body | None, threat: _Threat | None) -> None:
        habits, speed = self.habits, self.speed
        own = habits.free(speed, min(self.wanted, self._bend_speed))
        if leader is not None:
            own = min(own, habits.behind(speed, leader.rear - self.front, leader.speed))
        if self.hold is not None and (station := self.hold(self, now)) is not None:
            own = min(own, habits.before(speed, station - self.front))
        for_ego = self._reaction(self._as_noticed(now.time, threat))
        self.acceleration = float(min(own, for_ego))
        self.forced = min(-for_ego, speed / THINKING_S) if for_ego < min(own, 0) else 0.0

    def _as_noticed(self, time: float, threat: _Threat | None) -> _Threat | None:
        """What it saw `late_s` ago, moved on to now. Nobody brakes for an ego that has gone."""
        self._noticed.append((time, threat))
        while len(self._noticed) > 1 and self._noticed[1][0] <= time - self.style.late_s + 1e-9:
            self._noticed.popleft()
        then, seen = self._noticed[0]
        return threat and seen and seen._replace(rear=seen.rear + seen.speed * (time - then))

    def _reaction(self, threat: _Threat | None) -> float:
        was_waiting, self._is_waiting = self._is_waiting, False
        if threat is None:
            return math.inf
        habits, speed, gap = self.habits, self.speed, threat.rear - self.front
        room = math.inf if self.gives_way_at is None else self.gives_way_at - self.front
        can_wait = speed**2 <= 2 * YIELDING_MPS2 * room or (speed < 0.5 and room > -0.5)
        self._is_waiting = (was_waiting or can_wait) and room < gap
        waiting = habits.before(speed, room) if self._is_waiting else math.inf
        following = habits.behind(speed, gap, threat.speed)
        if threat.is_there:
            return min(following, waiting)
        if self.gives_way_at is not None:
            return waiting
        closing = max(speed - max(threat.speed, 0), 0)
        return max(following, -YIELDING_MPS2) if closing**2 < 2 * YIELDING_MPS2 * gap else math.inf


def stream(
    path: Path,
    random: np.random.Generator,
    *,
    first: float,
    count: int,
    speed: float,
    gap_s: tuple[float, float],
    style: str,
    name: str = "car",
    kind: str = "car",
    gives_way_at: float | None = None,
) -> list[Motorist]:
    """Drivers one behind the other, from the station `first` back. Each draws its time gap."""
    drivers, at, length = [], first, KINDS[kind].size[0]
    styles = draw_styles(style, count, random)
    for number in range(count):
        habits = Habits(time_gap=random.uniform(*gap_s))
        at -= (length + habits.least_gap + habits.time_gap * speed) * (number > 0)
        drivers.append(
            Motorist(
                f"{name} {number}",
                path,
                at=at,
                speed=speed,
                style=styles[number],
                kind=kind,
                habits=habits,
                gives_way_at=gives_way_at,
            )
        )
    return drivers


def let_decide(now: Moment, wheelbase: float) -> None:
    """Every motorist looks along their line, and sets their acceleration."""
    actors, ego, by_path = now.actors, now.ego, defaultdict(list)
    for number, actor in enumerate(actors):
        if isinstance(actor, Motorist):
            by_path[actor.path].append((number, actor))
    if not by_path:
        return
    velocity = cmath.rect(ego.speed, ego.yaw)
    rows = [
        (a.place.real, a.place.imag, a.velocity.real, a.velocity.imag, a.yaw, *a.size)
        for a in actors
    ]
    rows.append((ego.x, ego.y, velocity.real, velocity.imag, ego.yaw, *now.size))
    rows += [(own.real, own.imag, 0, 0, 0, 0, 0) for own in _pointing(now, wheelbase)]
    table, ego_number = np.array(rows), len(actors)
    for path, drivers in by_path.items():
        bodies = bodies_on(path, table)
        level = drivers[0][1].is_overhead
        others = [
            b for b in bodies if b.number < ego_number and actors[b.number].is_overhead == level
        ]
        body = next((b for b in bodies if b.number == ego_number and not level), None)
        pointed = [b for b in bodies if b.number > ego_number and b.aside < LANE_M and not level]
        request = _request(now, path, body, pointed)
        for number, driver in drivers:
            within_m = driver.size[1] / 2 + SIDE_ROOM_M
            threat = (
                request
                if driver.style.is_cautious and request and request.rear > driver.front
                else None
            )
            if body is not None and body.aside < within_m and body.station > driver.station:
                threat = _Threat(body.rear, body.speed, is_there=True)
            driver.decide(now, first_ahead(others, driver.station, within_m, number), threat)


def _pointing(now: Moment, wheelbase: float) -> list[complex]:
    """Places along the arc that the ego's nose is on."""
    reach, count = max(POINTING_M, POINTING_S * now.ego.speed), 8
    turn = math.tan(now.ego.steering or 0.0) / wheelbase * reach / count
    places = [now.nose]
    for step in range(count):
        places.append(places[-1] + cmath.rect(reach / count, now.ego.yaw + turn * (step + 0.5)))
    return places[1:]


def _request(now: Moment, path: Path, body: Body | None, pointed: Sequence[Body]) -> _Threat | None:
    """Where the ego wants to be on a line, if it edges or points towards it."""
    if body is not None and body.aside < EDGING_M:
        return _Threat(body.rear, body.speed, is_there=False)
    if not pointed:
        return None
    turn = math.remainder(now.ego.yaw - float(path.heading(pointed[0].station)), math.tau)
    if abs(turn) < SAME_WAY_RAD:
        station = float(path.locate([now.ego.x, now.ego.y])[0])
        return _Threat(station - now.size[0] / 2, now.ego.speed * math.cos(turn), is_there=False)
    return _Threat(pointed[0].station - now.size[1], 0.0, is_there=False)
