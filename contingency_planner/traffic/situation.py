"""From an observation to tracks, the ego on its route, and what the rules say."""

import math
from dataclasses import replace
from typing import NamedTuple

from contingency_planner.maps.paths import Path
from contingency_planner.maps.route import Route
from contingency_planner.planning import Plan
from contingency_planner.planning.belief import REPEAT_S
from contingency_planner.prediction.tracker import Tracker, Tracks
from contingency_planner.settings.keys import Settings
from contingency_planner.traffic.actuation import committed, forwards, send
from contingency_planner.traffic.clock import clock_of
from contingency_planner.traffic.context import PlanningContext
from contingency_planner.traffic.grid_obstacles import with_grid
from contingency_planner.traffic.input_monitor import Findings, InputMonitor
from contingency_planner.traffic.observation import TrafficObservation
from contingency_planner.traffic.parameters import parameters_of
from contingency_planner.traffic.route.levels import on_our_level
from contingency_planner.traffic.route.navigator import Navigator
from contingency_planner.traffic.route.placing import Start
from contingency_planner.traffic.route.reference import reference_of
from contingency_planner.traffic.route.speed_limits import SpeedLimitProfile
from contingency_planner.traffic.rules.rulebook import Rulebook, Ruling
from contingency_planner.traffic.search.stations import CRAWLING_MPS, Ego, stations_for
from contingency_planner.traffic.vehicle import Vehicle

BEHIND_M, RENEWED_M, MOST_LAPS = 80.0, 30.0, 3
"""The route's section reaches so far behind the ego, and is cut anew when it has gone so far."""


class Situation(NamedTuple):
    tracks: Tracks
    context: PlanningContext
    ruling: Ruling
    findings: Findings


class SituationBuilder:
    """A rival driver may begin from this too."""

    def __init__(self, settings: Settings) -> None:
        self._monitor, self._tracker = InputMonitor(), Tracker()
        self._navigator, self._rulebook = Navigator(), Rulebook()
        self._clock = clock_of(settings["horizon"], settings["time_step"])
        self._sent, self._time, self._period_s = list[Plan](), math.nan, 1 / settings["rate"]
        self._section: tuple[Route, float, float, Path] | None = None
        self.retune(settings)

    def retune(self, settings: Settings) -> None:
        self._settings, self._vehicle = settings, Vehicle.of(settings)
        self._parameters = parameters_of(settings)

    def note(self, plan: Plan) -> None:
        """That this cycle's plan is on its way to the wheels."""
        send(self._sent, plan, self._time)

    def build(self, observation: TrafficObservation) -> Situation:
        if observation.time - self._time >= REPEAT_S:
            self._period_s = observation.time - self._time
        self._time = observation.time
        findings = self._monitor.inspect(observation, self._vehicle, self._sent)
        context = self._context(observation)
        agents = on_our_level(findings.agents, observation.road, context.route)
        tracks = self._tracker.update(observation.time, agents)
        if observation.grid is not None:
            tracks, doubts = with_grid(observation.grid, observation.ego, context, tracks)
            findings = findings._replace(doubts=[*findings.doubts, *doubts])
        ruling = self._rulebook.rule(observation, context, tracks)
        if ruling.halt and ruling.halt[0] < context.ego.end:
            context.speed_limits.halt(*ruling.halt)
            ego = context.ego._replace(end=context.speed_limits.end)
            stations = stations_for(
                ego, context.speed_limits.profile, self._clock, self._parameters
            )
            context = replace(context, ego=ego, stations=stations)
        return Situation(tracks, context, ruling, findings)

    def _context(self, observation: TrafficObservation) -> PlanningContext:
        now, vehicle, p, clock = observation.time, self._vehicle, self._parameters, self._clock
        lead_in = committed(now, observation.ego, vehicle, self._sent)
        state = forwards(lead_in[-1])
        route, start = self._navigator.follow(
            now, observation.route, state, vehicle, observation.agents
        )
        speeds = SpeedLimitProfile(
            p,
            route,
            start,
            now + vehicle.delay,
            cruise=route.cruise_speed or self._settings["cruise_speed"],
            limit=observation.speed_limit,
            horizon_s=clock.horizon * clock.time_step,
        )
        goal = speeds.target
        x, y, speed, yaw, acceleration, steering = state.tolist()
        ego = Ego(
            *(x, y, speed, yaw, acceleration, steering),
            station=float(start.station),
            offset=float(start.centre_offset),
            home=0.0 if goal is None else float(min(max(0.0, goal.offsets[0]), goal.offsets[1])),
            usual=max(speeds.usual, CRAWLING_MPS * p.root),
            end=float(speeds.end),
            cruise=speeds.cruise,
            limit=speeds.limit,
        )
        stations = stations_for(ego, speeds.profile, clock, p)
        return PlanningContext(
            settings=self._settings,
            parameters=p,
            vehicle=vehicle,
            clock=clock,
            route=route,
            reference=reference_of(route),
            path=self._section_of(route, start, float(stations.distances[-1])),
            lead_in=lead_in,
            start=start,
            speed_limits=speeds,
            period_s=self._period_s,
            ego=ego,
            stations=stations,
            occupancy=observation.grid,
        )

    def _section_of(self, route: Route, start: Start, ahead_m: float) -> Path:
        behind, spare = BEHIND_M * self._vehicle.scale, RENEWED_M * self._vehicle.scale
        ahead_m = max(ahead_m, behind)
        if route.path.closed:
            behind, spare = min(behind, route.length / MOST_LAPS), min(spare, route.length / 10)
            ahead_m = min(ahead_m, MOST_LAPS * route.length)
        if self._section is not None:
            known, station, last, path = self._section
            if (
                known is route
                and abs(start.station - station) < spare
                and start.station + ahead_m < last
            ):
                return path
        last = start.station + ahead_m + 2 * spare
        self._section = route, start.station, last, route.path.section(start.station - behind, last)
        return self._section[-1]
