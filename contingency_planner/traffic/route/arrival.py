"""A goal as a window of stations, speeds and times, and the speeds that get the ego there."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from contingency_planner.jit import compiled, rehearsal
from contingency_planner.maps.paths import wrapped
from contingency_planner.maps.route import NO_LIMIT, Goal, Route
from contingency_planner.safety.body import AT_REST_MPS
from contingency_planner.support.arrays import Array

INSIDE_M, INSIDE_SIDE_M, INSIDE_MPS, INSIDE_S, INSIDE_RAD = 3.0, 0.6, 0.7, 0.25, 0.06
"""How far within each of a goal's limits the ego aims, if the goal is large enough."""
TOLERATED_SHARE = 0.3
"""Of those. Only a miss that comes nearer to a limit than this is worth any discomfort."""
SOONEST_S = 0.1
SAMPLES, CAPS = 40, 24
"""How finely the way to the goal is divided, and how many steady speeds are tried."""
SLOWEST_MPS = 0.05
IN_HAND_SHARE = 0.85
"""Of the comfortable acceleration. A schedule that counts on no more can make up for delays."""


@dataclass(frozen=True)
class Target:
    """The part of a goal that the ego aims for. Stations count from the ego's, times from now.

    Angles are from the route's heading.
    """

    stations: tuple[float, float]
    offsets: tuple[float, float]
    speeds: tuple[float, float]
    times: tuple[float, float]
    angles: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Arrival:
    """If cruising does not get the ego there, `schedule` has times and the speeds to want at each.

    It `is_torn` if the ego is late, and hurrying any more would bring it there too fast.
    """

    schedule: tuple[Array, Array] | None
    is_torn: bool = False


@lru_cache(maxsize=4)
def _located(route: Route) -> tuple[float, float, float]:
    """Its goal's station and offset, and the angle from the route's heading to the goal's."""
    goal = route.goal
    assert goal is not None
    centre, offset = map(float, route.path.locate([goal.x, goal.y]))
    return centre, offset, float(wrapped(sum(goal.headings) / 2 - route.path.heading(centre)))


def aim_at(
    route: Route, goal: Goal, station: float, now: float, scale: float
) -> tuple[tuple[Target, Target] | None, float]:
    """What to aim for and what to tolerate, unless the goal is past, and where it stops the ego."""
    centre, offset, turn = _located(route)
    spread = (goal.headings[1] - goal.headings[0]) / 2
    turn *= spread < math.pi
    centre -= station
    stop = centre if goal.speeds[1] <= AT_REST_MPS else math.inf
    if now > goal.times[1] or centre + goal.length / 2 < 0:
        return None, stop

    def target(share: float) -> Target:
        def inner(least: float, greatest: float, margin: float) -> tuple[float, float]:
            margin = share * min(margin, (greatest - least) / 3)
            return least + margin, greatest - margin

        speeds = inner(max(goal.speeds[0], 0), min(goal.speeds[1], NO_LIMIT), INSIDE_MPS)
        opens, closes = inner(goal.times[0] - now, goal.times[1] - now, INSIDE_S)
        return Target(
            inner(centre - goal.length / 2, centre + goal.length / 2, INSIDE_M * scale),
            inner(offset - goal.width / 2, offset + goal.width / 2, INSIDE_SIDE_M * scale),
            (float(speeds[0] * (goal.speeds[0] > 0)), float(speeds[1])),
            (max(min(opens, goal.times[0] - now + SOONEST_S), SOONEST_S), max(closes, SOONEST_S)),
            inner(turn - spread, turn + spread, INSIDE_RAD),
        )

    return (target(1.0), target(TOLERATED_SHARE)), stop


def time_arrival(
    target: Target, speed: float, profile: Array, rates: tuple[float, float]
) -> Arrival | None:
    """Cruising if that is on time, or else the steady speed that is, as soon as the target opens.

    Args:
        profile: (3, n) stations, and the cruising and the top speed at each.
        rates: The comfortable acceleration and braking.
    """
    opens, closes = target.times
    if target.speeds[1] <= AT_REST_MPS and math.isinf(closes) and opens <= SOONEST_S:
        return None
    first, last = (float(max(station, 0.01)) for station in target.stations)
    stations, caps = _ways(first, last, speed, profile)
    wanted, times = _runs(stations, caps, speed, target.speeds, rates)
    enters, leaves = times[:, SAMPLES - 1], times[:, -1]

    def arrival(run: int, wait: float = 0.0) -> Arrival:
        if run == 0 and (wanted[0] == caps[0]).all():
            return Arrival(None)
        return Arrival((np.append(wait - 1e-6, wait + times[run]), np.append(0, wanted[run])))

    if enters[0] > closes:
        on_time = np.flatnonzero(enters[1:] <= (opens + closes) / 2)
        if len(on_time):
            return arrival(1 + on_time[0])
        is_torn = enters[CAPS] > closes and caps[CAPS, SAMPLES - 1] > target.speeds[1]
        return replace(arrival(CAPS), is_torn=bool(is_torn))
    if leaves[0] >= opens or target.speeds[1] <= AT_REST_MPS:
        return arrival(0)
    late_enough = np.flatnonzero(leaves[1:] >= opens)
    if len(late_enough):
        return arrival(1 + late_enough[-1])
    return arrival(1, wait=opens - leaves[1])


@compiled
def _ways(first: float, last: float, speed: float, profile: Array) -> tuple[Array, Array]:
    """Stations up to the target and through it. Speeds at each: cruising, then the steady ones."""
    stations, caps = np.empty(2 * SAMPLES - 1), np.empty((1 + CAPS, 2 * SAMPLES - 1))
    fastest, top = speed, 0.0
    for n in range(len(stations)):
        share = (n % (SAMPLES - 1) / (SAMPLES - 1)) ** 2
        begins, ends = (0.0, first) if n < SAMPLES - 1 else (first, last)
        stations[n] = begins + (ends - begins) * share if n < len(stations) - 1 else last
        place = min(stations[n] / profile[0, 1], profile.shape[1] - 1.000001)
        before, on = int(place), place - int(place)
        for row in range(2):
            own = profile[1 + row]
            caps[row, n] = own[before] + on * (own[before + 1] - own[before])
        fastest, top = max(fastest, caps[0, n]), max(top, caps[1, n])
    for run in range(CAPS, 0, -1):
        steady = min(top, 2 * fastest) * ((run - 1) / (CAPS - 1)) ** 2
        for n in range(len(stations)):
            caps[run, n] = min(steady, caps[1, n])
    return stations, caps


@compiled
def _runs(
    stations: Array,
    caps: Array,
    speed: float,
    window: tuple[float, float],
    rates: tuple[float, float],
) -> tuple[Array, Array]:
    """For each row of `caps`: the speeds wanted at `stations`, and the times."""
    gaining, braking = 2 * IN_HAND_SHARE * rates[0], 2 * IN_HAND_SHARE * rates[1]
    wanted, speeds, times = np.empty_like(caps), np.empty_like(caps), np.zeros_like(caps)
    squares = np.full(len(caps), speed**2)
    for n, station in enumerate(stations):
        before, step = max(stations[SAMPLES - 1] - station, 0.0), station - stations[max(n - 1, 0)]
        least = math.sqrt(max(window[0] ** 2 - gaining * before, 0.0))
        most = math.sqrt(window[1] ** 2 + braking * before)
        for run in range(len(caps)):
            wanted[run, n] = min(max(caps[run, n], least), most)
            if n:
                squares[run] = min(squares[run] + gaining * step, wanted[run, n] ** 2)
            speeds[run, n] = math.sqrt(max(squares[run], speed**2 - braking * station, 0.0))
            if n:
                mean = max((speeds[run, n] + speeds[run, n - 1]) / 2, SLOWEST_MPS)
                times[run, n] = times[run, n - 1] + step / mean
    return wanted, times


@rehearsal
def _rehearse() -> None:
    pair = (1.0, 2.0)
    time_arrival(Target(pair, pair, pair, pair, pair), 1.0, np.arange(6.0).reshape(3, 2), pair)
