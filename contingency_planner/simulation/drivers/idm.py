"""The Intelligent Driver Model, with MOBIL for changes of lane.

It has the planner's tracker, route and rules, and keeps to the speeds that the planner's surprises
set. It differs in predicting everybody at constant velocity, and in choosing by these two laws. It
never borrows an oncoming lane.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from contingency_planner.planning.options import Options
from contingency_planner.prediction.forecaster import Forecaster
from contingency_planner.prediction.intents import Context
from contingency_planner.prediction.tracker import Tracks
from contingency_planner.settings.keys import PLANNER_OPTIONS
from contingency_planner.simulation.car import Command
from contingency_planner.simulation.scenes.following import Habits
from contingency_planner.simulation.scenes.script import SHORTEST_PURSUIT_M, pursuit
from contingency_planner.traffic import TrafficModel, TrafficObservation
from contingency_planner.traffic.attention import select_agents
from contingency_planner.traffic.context import PlanningContext
from contingency_planner.traffic.last_cycle import previous
from contingency_planner.traffic.search.searching import build_problem
from contingency_planner.traffic.situation import Situation, SituationBuilder

FORESIGHT_S = np.linspace(0, 3, 7)
"""Somebody who will be in its lane within this time, and whom it has not passed by then, leads."""
RESPONSE_S = 0.5
POLITENESS, THRESHOLD_MPS2, SAFE_BRAKING_MPS2 = 0.2, 0.2, 4.0
ROUTE_BIAS_MPS2 = 0.5
"""MOBIL's bias, here towards the route's own lane."""
LANE_AHEAD_M, SETTLED_LANES = 80.0, 0.2


class _Other(NamedTuple):
    gap: float
    speed: float


class _Traffic:
    """Everybody along the ego's route, now and in the next seconds."""

    def __init__(self, tracks: Tracks, context: PlanningContext) -> None:
        vehicle, start, path = context.vehicle, context.start, context.path
        stations, self._offsets = path.locate_points(tracks.at(FORESIGHT_S + vehicle.delay))
        turns = tracks.yaws[:, None] - path.heading(stations)
        cos, sin, (length, width) = (
            abs(np.cos(turns)),
            abs(np.sin(turns)),
            tracks.sizes.T[..., None],
        )
        along, across = (cos * length + sin * width) / 2, (sin * length + cos * width) / 2
        rooms = [context.settings[f"clearance.{name}"] for name in ("vehicle", "person")]
        self._reach = (
            across + vehicle.width / 2 + np.take(rooms, tracks.is_person.astype(int))[:, None]
        )
        self._aheads, self._touching = stations - start.station, along + vehicle.length / 2
        self._speeds = (stations[:, 1] - stations[:, 0]) / FORESIGHT_S[1]
        self._is_unpassed = self._aheads + self._touching > start.speed * FORESIGHT_S

    def leaders(self, offset: float) -> list[_Other]:
        meets = (abs(self._offsets - offset) < self._reach) & self._is_unpassed
        chosen = np.flatnonzero(meets.any(axis=1) & (self._aheads[:, 0] > 0))
        first, speeds = meets[chosen].argmax(axis=1), self._speeds[chosen]
        gaps = (self._aheads - self._touching)[chosen, first] - speeds.clip(0) * FORESIGHT_S[first]
        return list(map(_Other, gaps.tolist(), speeds.clip(0).tolist()))

    def follower(self, offset: float) -> _Other | None:
        is_behind = (abs(self._offsets - offset) < self._reach)[:, 0] & (self._aheads[:, 0] <= 0)
        gaps = (-self._aheads - self._touching)[is_behind, 0]
        return min(map(_Other, gaps.tolist(), self._speeds[is_behind].tolist()), default=None)


class IdmDriver:
    def __init__(self, model: TrafficModel) -> None:
        settings = model.settings
        self._situations = SituationBuilder(settings)
        given = {name: settings[name] for name in PLANNER_OPTIONS}
        options = Options(belief=None, deadline_s=math.inf, **given)
        self._forecaster, self._wanted_speed = Forecaster(model.intents, options), 0.0
        self._habits = Habits(
            gaining=settings["comfort.acceleration"],
            braking=settings["comfort.braking"],
            least_gap=settings["clearance.ahead"],
            time_gap=settings["clearance.time_gap"],
            hardest=settings["vehicle.max_braking"],
        )
        self._heading_for: int | None = None
        self._route: object = None

    def step(self, observation: TrafficObservation) -> Command:
        tracks, context, ruling, _ = situation = self._situations.build(observation)
        self._wanted_speed = self._free_speed(observation.time, situation)
        start, route, traffic = context.start, context.route, _Traffic(tracks, context)
        here = round(start.centre_offset / route.lane_width)
        if self._heading_for is None or route is not self._route:
            self._heading_for, self._route = here, route
        if abs(start.centre_offset / route.lane_width - self._heading_for) < SETTLED_LANES:
            self._heading_for = self._best_lane(here, traffic, context, ruling.lanes)
        wanted = self._heading_for * route.lane_width
        gain = min(
            self._gain(wanted, traffic, context),
            self._gain(start.centre_offset, traffic, context, minds_end=False),
        )
        x, y, speed, yaw = context.state[:4].tolist()
        shortest_m = SHORTEST_PURSUIT_M * context.vehicle.scale * (1 + abs(wanted - start.offset))
        steering = pursuit(
            context.path, complex(x, y), yaw, speed, context.vehicle, wanted, shortest_m
        )
        return Command(-self._habits.hardest if start.trouble else gain, steering)

    def _free_speed(self, now: float, situation: Situation) -> float:
        """What limits, bends, surprises and the goal's time allow, a response time from now."""
        tracks, context, ruling, _ = situation
        ego, clock, delay = context.ego, context.clock, context.vehicle.delay
        near, followers = select_agents(
            tracks, context.reference, context.stations, ego, clock, delay, context.parameters
        )
        shared = Context(
            times=clock.plan_times,
            acceleration=0.0,
            turn_rate=0.0,
            route=context.path,
            lane_width=context.route.lane_width,
            lanes=None,
            priors=context.settings,
        )
        coasting = self._forecaster.forecast(
            now,
            tracks,
            near[:0],
            shared,
            ego=complex(ego.x, ego.y),
            ego_waits=False,
            delay=delay,
            tail_times=clock.times[clock.horizon :],
        )
        coasting = replace(coasting, followers=followers.tolist())
        problem = build_problem(
            context, ruling, tracks, coasting, near, previous(None, context, now), 0.0
        )
        along_lane = problem.paths.nodes[0]["wanted"]
        allowed = np.interp(ego.speed * RESPONSE_S, problem.stations.distances, along_lane)
        return float(min(allowed, context.speed_limits.scheduled(np.array([RESPONSE_S]))[0]))

    def _gain(
        self, offset: float, traffic: _Traffic, context: PlanningContext, *, minds_end: bool = True
    ) -> float:
        """The acceleration that it would have at this offset."""
        habits, speed, wanted = self._habits, context.start.speed, self._wanted_speed
        end = min(
            context.speed_limits.end, _lane_length(offset, context) if minds_end else math.inf
        )
        gains = [min(max((wanted - speed) / RESPONSE_S, -2 * habits.braking), habits.gaining)]
        gains += [habits.behind(speed, *own) for own in traffic.leaders(offset)]
        return min(*gains, habits.before(speed, end))

    def _best_lane(
        self,
        here: int,
        traffic: _Traffic,
        context: PlanningContext,
        allowed: tuple[float, float] | None,
    ) -> int:
        """By MOBIL: the ego's gain, less a share of what the new follower must brake."""
        width, speed = context.route.lane_width, context.start.speed
        least, greatest = allowed or (-math.inf, math.inf)
        worths = {here: self._gain(here * width, traffic, context) + THRESHOLD_MPS2}
        for lane in (here - 1, here + 1):
            if least < lane * width < greatest and _lane_length(lane * width, context) > 0:
                behind, own = (
                    traffic.follower(lane * width),
                    self._gain(lane * width, traffic, context),
                )
                theirs = (
                    min(self._habits.behind(behind.speed, behind.gap, speed), 0) if behind else 0
                )
                if min(own, theirs) > -SAFE_BRAKING_MPS2:
                    bias = ROUTE_BIAS_MPS2 * (abs(here) - abs(lane))
                    worths[lane] = own + POLITENESS * theirs + bias
        return max(worths, key=worths.__getitem__)


def _lane_length(offset: float, context: PlanningContext) -> float:
    """For how far the ego can go on at this offset, leaving room to steer out at its end."""
    vehicle, aheads = context.vehicle, np.arange(0, LANE_AHEAD_M)
    right, left = context.route.edges(context.start.station + aheads, oncoming=False)
    is_off = (offset - vehicle.width / 2 < right) | (offset + vehicle.width / 2 > left)
    return (
        float(aheads[is_off.argmax()]) - 2 * vehicle.length if offset and is_off.any() else math.inf
    )
