"""What an agent may be about to do, from its kind, its motion and the lanes."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from contingency_planner.agents import STANDING_MPS, Agent
from contingency_planner.arrays import Array
from contingency_planner.maps.lanes import ALIGNED, LaneMap
from contingency_planner.maps.paths import Path, blend, wrapped

WALKING_MPS = 1.3
YIELDING_MPS2, SPEEDING_UP_MPS2 = 2.5, 1.5
PATIENCE_S = 1.0
LANE_SPREAD_M = 1.0
"""How far from a lane's centre a driver who means to follow it is heading."""


@dataclass(frozen=True, eq=False)
class Intent:
    """One thing that an agent may do.

    Attributes:
        name: The same in every cycle: the belief follows intents by name.
        prior: Its weight before the agent's past is taken into account. Any positive number.
        states: (T, 4) x, y, speed and yaw at each of the context's `times`.
        gives_way: Whether it is for the agent to keep clear of an ego that is ahead of it.
    """

    name: str
    prior: float
    states: Array
    gives_way: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Context:
    """What is known besides the agent itself.

    Attributes:
        times: (T,) seconds from now, beginning with 0.
        acceleration: The agent's, smoothed, like its `turn_rate`.
        standoff: For how many seconds it has stood while the ego waited too.
        route: The ego's path nearby.
    """

    times: Array
    acceleration: float
    turn_rate: float
    standoff: float = 0.0
    route: Path
    lane_width: float
    lanes: LaneMap | None


IntentSource: TypeAlias = Callable[[Agent, Context], Sequence[Intent]]


def find_intents(agent: Agent, context: Context) -> list[Intent]:
    """The built-in source."""
    if agent.kind == "obstacle":
        return constant_velocity(agent, context)
    if agent.kind == "pedestrian":
        return _walking(agent, context)
    return list(_driving(agent, context))


def constant_velocity(agent: Agent, context: Context) -> list[Intent]:
    return [Intent("keep going", 1.0, coasting([agent], context.times)[0])]


def coasting(agents: Sequence[Agent], times: Array) -> Array:
    """(n, T, 4) states at constant velocity."""
    rows = np.reshape([(a.x, a.y, a.speed, a.course, a.vx, a.vy, a.age) for a in agents], (-1, 7))
    states = np.repeat(rows[:, None, :4], len(times), axis=1)
    states[..., :2] += rows[:, None, 4:6] * (times + rows[:, 6:])[..., None]
    return states


def _walking(agent: Agent, context: Context) -> list[Intent]:
    """Each intent is a velocity to settle on. Goals and speeds are continuous, so these sample."""
    station, offset = context.route.locate([agent.x, agent.y])
    across = float(context.route.heading(station)) - math.copysign(math.pi / 2, offset)
    course, speed = agent.course, agent.speed
    if speed < STANDING_MPS:
        wishes = {
            "wait": (0.7, course, 0.0),
            "cross": (0.3 * _eagerness(context), across, WALKING_MPS),
        }
    else:
        wishes = {
            "walk on": (0.5, course, speed),
            "hurry": (0.1, course, speed + 0.5),
            "veer left": (0.05, course + 0.4, speed),
            "veer right": (0.05, course - 0.4, speed),
            "wait": (0.15, course, 0.0),
            "turn back": (0.05, course + math.pi, speed),
        }
        if math.cos(course - across) < 0.5 and abs(offset) > context.lane_width / 2:
            wishes["cross"] = (0.1, across, max(speed, WALKING_MPS))
    priors, headings, speeds = np.transpose(list(wishes.values()))
    finals, settling_s = (speeds * np.exp(1j * headings))[:, None], 0.7
    surplus, left = complex(agent.vx, agent.vy) - finals, np.exp(-context.times / settling_s)
    places = complex(agent.x, agent.y) + finals * context.times + surplus * settling_s * (1 - left)
    velocities = finals + surplus * left
    states = np.dstack([places.real, places.imag, abs(velocities), np.angle(velocities)])
    return list(map(Intent, wishes, priors, states))


def _driving(agent: Agent, context: Context) -> Iterator[Intent]:
    """Each way that it may take, at a few sampled paces."""
    paces = _paces(agent.speed, context)
    distances = np.array([_integral(speeds, context.times) for _, speeds in paces.values()])
    ways = _distinct(_ways(agent, context, distances))
    if sum(prior for _, prior, _ in ways) < 0.3:
        ways.append(("keep course", 0.3, _free(agent, context, distances)))
    for way, way_prior, poses in ways:
        for (pace, (prior, speeds)), pose in zip(paces.items(), poses, strict=True):
            states = np.column_stack([pose[:, :2], speeds, pose[:, 2]])
            name = f"{way}, {pace}" if pace else way
            yield Intent(name, way_prior * prior, states, gives_way=way.startswith("change"))


def _paces(speed: float, context: Context) -> dict[str, tuple[float, Array]]:
    times, now = context.times, context.acceleration
    fading_s = 2.0 if now < 0 else 1.5
    paces = {
        "": (0.7, speed + now * fading_s * (1 - np.exp(-times / fading_s))),
        "speed up": (
            0.15 * _eagerness(context),
            speed + max(now + 0.5, SPEEDING_UP_MPS2) * np.minimum(times, 3.0),
        ),
    }
    if speed > STANDING_MPS:
        paces["yield"] = (0.15, speed + min(now, -YIELDING_MPS2) * times)
    return {name: (prior, np.maximum(speeds, 0)) for name, (prior, speeds) in paces.items()}


def _ways(agent: Agent, context: Context, distances: Array) -> Iterator[tuple[str, float, Array]]:
    """Name, prior and poses (paces, T, 3). With no map, lanes are taken to run beside the route."""
    for paths, station, offset, centre in _lanes(agent, context):
        drift = _within(math.remainder(agent.course - paths[0].heading(station), math.tau), 0.5)
        misfit = offset - centre + drift * min(agent.speed, 12.0) * 0.8
        prior = math.exp(-0.5 * (misfit / LANE_SPREAD_M) ** 2)
        if prior < 5e-3:
            continue
        aside = offset - centre
        is_change = abs(aside) > context.lane_width / 2
        # People keep their own place in a lane, and cyclists keep to its edge.
        place = 0.0 if is_change else _within(aside, 1.2)
        settled = place if aside * drift >= 0 else sorted((0.0, place, misfit))[1]
        offsets, slopes = blend(
            offset, drift, centre + settled, max(8, 2.5 * agent.speed), distances
        )
        for path in paths:
            turn = np.diff(path.heading([station, station + max(distances.max(), 25)]))[0]
            name = "keep lane" if abs(turn) < 0.6 else "turn left" if turn > 0 else "turn right"
            if is_change:
                name = "change right" if aside > 0 else "change left"
            yaws = path.heading(station + distances) + slopes
            poses = np.dstack([path.position(station + distances, offsets), yaws])
            yield name, prior / len(paths), poses


def _lanes(agent: Agent, context: Context) -> Iterator[tuple[list[Path], float, float, float]]:
    """Paths that begin alike, the agent's station and offset, and the lane centre's offset."""
    if context.lanes is not None:
        for name, station, offset in context.lanes.near(agent.x, agent.y, agent.course):
            yield context.lanes.ways(name), station, offset, 0.0
        return
    route, width = context.route, context.lane_width
    station, offset = map(float, route.locate([agent.x, agent.y]))
    angle = abs(float(wrapped(agent.course - route.heading(station))))
    if angle > math.pi - ALIGNED / 2:
        route, station, offset = route.reversed(), -station, -offset
    elif angle > ALIGNED / 2:
        return
    if abs(offset) < 2.5 * width:
        for lane in (-1, 0, 1):
            yield [route], station, offset, (round(offset / width) + lane) * width


def _distinct(ways: Iterator[tuple[str, float, Array]]) -> list[tuple[str, float, Array]]:
    """Ways that end in the same place are one. The rest get names of their own."""
    kept: list[tuple[str, float, Array]] = []
    for name, prior, poses in sorted(ways, key=lambda way: -way[1]):
        for index, (other, total, known) in enumerate(kept):
            if np.abs(known[:, -1, :2] - poses[:, -1, :2]).max() < 1.0:
                kept[index] = other, total + prior, known
                break
        else:
            count = sum(other.startswith(name) for other, _, _ in kept)
            kept.append((f"{name} {count + 1}" if count else name, prior, poses))
    return kept


def _free(agent: Agent, context: Context, distances: Array) -> Array:
    """Poses on a bend that opens out."""
    curvature = _within(context.turn_rate / max(agent.speed, 2.0), 0.2)
    fading_m = max(2 * agent.speed, 5.0)
    yaws = agent.course + curvature * fading_m * (1 - np.exp(-distances / fading_m))
    steps = np.diff(distances, prepend=0) * np.exp(1j * yaws)
    points = complex(agent.x, agent.y) + steps.cumsum(axis=1)
    return np.dstack([points.real, points.imag, yaws])


def _eagerness(context: Context) -> float:
    """Who does not go when the ego waits is not about to. Otherwise both would wait for ever."""
    return math.exp(-min(context.standoff / PATIENCE_S, 5))


def _within(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


def _integral(speeds: Array, times: Array) -> Array:
    return np.concatenate([[0.0], ((speeds[1:] + speeds[:-1]) / 2 * np.diff(times)).cumsum()])
