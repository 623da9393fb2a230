"""A goal as a window of stations, speeds and times, and the speeds that get the ego there."""

import math
from dataclasses import dataclass, replace

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.maps.paths import wrapped
from contingency_planner.maps.route import NO_LIMIT, Goal, Route
from contingency_planner.safety.body import AT_REST_MPS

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
    """In `seconds` the ego should be in the target, at about `speed`.

    It could be there no further along than `last_station`.

    If cruising does not get it there, `schedule` has times and the speeds to want at each.
    It `is_torn` if the ego is late, and hurrying any more would bring it there too fast.
    """

    seconds: float
    speed: float
    last_station: float
    schedule: tuple[Array, Array] | None
    is_torn: bool = False


def aim_at(
    route: Route, goal: Goal, station: float, now: float, scale: float
) -> tuple[tuple[Target, Target] | None, float]:
    """What to aim for and what to tolerate, unless the goal is past, and where it stops the ego."""
    centre, offset = map(float, route.path.locate([goal.x, goal.y]))
    turn = float(wrapped(sum(goal.headings) / 2 - route.path.heading(centre)))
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
            (speeds[0] * (goal.speeds[0] > 0), speeds[1]),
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
    first, last = (max(station, 0.01) for station in target.stations)
    shares = np.linspace(0, 1, SAMPLES) ** 2
    stations = np.append(first * shares, first + (last - first) * shares[1:])
    cruise, top = (np.interp(stations, profile[0], own) for own in profile[1:])
    steady = np.linspace(0, math.sqrt(min(top.max(), 2 * max(cruise.max(), speed))), CAPS) ** 2
    caps = np.vstack([cruise, np.minimum(steady[:, None], top)])
    wanted, speeds, times = _runs(stations, caps, speed, target, rates)
    enters, leaves = times[:, SAMPLES - 1], times[:, -1]

    def arrival(run: int, seconds: float, wait: float = 0.0) -> Arrival:
        then = float(np.interp(seconds - wait, times[run], speeds[run]))
        furthest = max(float(np.interp(closes - wait, times[run], stations)), first)
        if run == 0 and (wanted[0] == cruise).all():
            return Arrival(seconds, then, furthest, None)
        schedule = np.append(wait - 1e-6, wait + times[run]), np.append(0, wanted[run])
        return Arrival(seconds, then, furthest, schedule)

    if enters[0] > closes:
        on_time = np.flatnonzero(enters[1:] <= (opens + closes) / 2)
        if len(on_time):
            return arrival(1 + on_time[0], closes)
        is_torn = enters[CAPS] > closes and caps[CAPS, SAMPLES - 1] > target.speeds[1]
        return replace(arrival(CAPS, closes), is_torn=bool(is_torn))
    if leaves[0] >= opens or target.speeds[1] <= AT_REST_MPS:
        return arrival(0, max(opens, float(enters[0])))
    late_enough = np.flatnonzero(leaves[1:] >= opens)
    if len(late_enough):
        return arrival(1 + late_enough[-1], max(opens, min(enters[1 + late_enough[-1]], closes)))
    return arrival(1, opens, wait=opens - leaves[1])


def _runs(
    stations: Array, caps: Array, speed: float, target: Target, rates: tuple[float, float]
) -> tuple[Array, Array, Array]:
    """For each row of `caps`: the speeds wanted and those reached at `stations`, and the times."""
    gaining, braking = 2 * IN_HAND_SHARE * np.array(rates)
    before = np.maximum(stations[SAMPLES - 1] - stations, 0)
    least = np.sqrt(np.maximum(target.speeds[0] ** 2 - gaining * before, 0))
    most = np.sqrt(target.speeds[1] ** 2 + braking * before)
    wanted = np.clip(caps, least, most)
    squares = np.column_stack([np.full(len(caps), speed**2), wanted[:, 1:] ** 2])
    squares = np.minimum.accumulate(squares - gaining * stations, axis=1) + gaining * stations
    speeds = np.sqrt(np.maximum(squares, np.maximum(speed**2 - braking * stations, 0)))
    means = np.maximum((speeds[:, 1:] + speeds[:, :-1]) / 2, SLOWEST_MPS)
    times = np.zeros_like(speeds)
    times[:, 1:] = (np.diff(stations) / means).cumsum(axis=1)
    return wanted, speeds, times
