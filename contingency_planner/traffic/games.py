"""One cycle in open traffic: from an observation to a game, and from its solution to a plan."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from contingency_planner.arrays import Array, Indices, as_points
from contingency_planner.errors import InputError
from contingency_planner.forecasts import Forecasts
from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.planning import Plan
from contingency_planner.planning.belief import normalised
from contingency_planner.planning.cycle import CycleGame, Rung
from contingency_planner.planning.options import Options
from contingency_planner.planning.outlook import Outlook
from contingency_planner.planning.prepared import PreparedGame
from contingency_planner.prediction.beliefs import LAG_S, features
from contingency_planner.prediction.courtesy import Bid
from contingency_planner.prediction.forecaster import Forecaster
from contingency_planner.prediction.intents import Context, IntentSource
from contingency_planner.prediction.tracker import Tracker, Tracks
from contingency_planner.safety.fault import must_yield
from contingency_planner.safety.road import Road
from contingency_planner.settings.keys import Settings
from contingency_planner.traffic.actuation import committed, expected, send
from contingency_planner.traffic.attention import followers, nearest_first
from contingency_planner.traffic.caution import find_cautions
from contingency_planner.traffic.clock import Clock
from contingency_planner.traffic.costs.totals import own_costs, shared_costs
from contingency_planner.traffic.crowds import find_people
from contingency_planner.traffic.footing import Footing
from contingency_planner.traffic.free_run import FreeRun
from contingency_planner.traffic.hypotheses import Outcomes
from contingency_planner.traffic.lattice import Lattice
from contingency_planner.traffic.merging import find_edging
from contingency_planner.traffic.navigator import Navigator
from contingency_planner.traffic.observation import TrafficObservation
from contingency_planner.traffic.occupancy import occupy
from contingency_planner.traffic.paces import Paces
from contingency_planner.traffic.placing import section_for
from contingency_planner.traffic.posing import Instantiation
from contingency_planner.traffic.reflexes import Reflexes
from contingency_planner.traffic.reporting import Reporter
from contingency_planner.traffic.rules.responsibility import responsibilities
from contingency_planner.traffic.rules.rulebook import Rulebook
from contingency_planner.traffic.struck import is_struck
from contingency_planner.traffic.unbending import unbent
from contingency_planner.traffic.vehicle import SPEED, Vehicle
from contingency_planner.traffic.ways.finding import find_ways

SHORTEST_TRUNK_S = 0.6
"""No tracker shows a change of intent sooner."""
WAITING_MPS = 1.0
"""An ego slower than this is seen by others to wait."""


class Built(Protocol):
    """What these games need of a `TrafficModel`."""

    settings: Settings
    intents: IntentSource

    @property
    def model(self) -> Callable[[int], PreparedGame]: ...


@dataclass(frozen=True, eq=False)
class _Last:
    """The last cycle. `way` has the route's stations, and the offsets of its likeliest branch."""

    plan: Plan
    rung: Rung
    footing: Footing
    way: tuple[Array, Array]


class TrafficGames:
    def __init__(self, model: Built, options: Options) -> None:
        if options.belief is not None:
            raise InputError("open traffic takes no first belief: its intents have priors")
        self._tracker, self._forecaster = Tracker(), Forecaster(model.intents, options)
        self._navigator, self._rulebook, self._sent = Navigator(), Rulebook(), list[Plan]()
        self._clock = Clock(model.settings["horizon"], model.settings["time_step"])
        self._road: Road | None = None
        self._last: _Last | None = None
        self._trunk_s, self._is_struck = 0.0, False
        self.retune(model, options)

    def retune(self, model: Built, options: Options) -> None:
        self._model, self._options, self._vehicle = model, options, Vehicle.of(model.settings)
        self._forecaster.source, self._forecaster.options = model.intents, options

    def observe(self, observation: TrafficObservation) -> list[Outlook]:
        self._now = observation.time
        tracks = self._tracker.update(observation.time, observation.agents)
        footing, planned = self._footing(observation, tracks), self._planned_speeds()
        self._ruling = ruling = self._rulebook.rule(observation, footing, tracks)
        if ruling.halt:
            footing.free_run.halt(*ruling.halt)
        footing = replace(footing, lanes_to_keep=ruling.lanes)
        rates = None if planned is None else np.diff(planned, prepend=planned[0])
        first_s = self._trunk_s * (1 - footing.crowded)
        paces = Paces(footing, None if rates is None else rates / self._clock.time_step, first_s)
        forecasts, near = self._forecast(observation, tracks, footing, paces)
        forecasts = replace(forecasts, followers=followers(footing, tracks))
        self._is_struck = is_struck(footing, forecasts)
        counted = forecasts.counted(self._options.pruning_threshold)
        is_near = np.bincount(near, minlength=len(forecasts.ids)) > 0
        chosen = np.flatnonzero(counted & is_near[forecasts.owners])
        yields = must_yield(footing.state, footing.vehicle.body, forecasts, touching=True)
        occupancy = occupy(footing, forecasts, chosen, yields)
        ways = find_ways(footing, paces, occupancy, forecasts, self._last_way(footing))
        lattice = unbent(Lattice(footing, paces, ways, occupancy, planned), forecasts)
        rows, shared = shared_costs(lattice)
        priced = occupancy.forecasts[rows]
        outcomes = Outcomes(forecasts, counted, *own_costs(lattice), priced, shared)
        self._lattice, self._forecasts, self._outcomes = lattice, forecasts, outcomes
        self._players = outcomes.players(self._model.settings["max_players"])
        questions = [own for own in map(outcomes.demands, self._players) if len(own) > 1]
        return list(map(self._outlook, questions)) or [self._outlook([])]

    def pose(self, branching_time: int) -> CycleGame:
        lattice, clock, most = self._lattice, self._clock, self._model.settings["max_hypotheses"]
        self._trunk_s = float(clock.times[branching_time - 1])
        hypotheses = self._outcomes.choose(lattice, self._trunk_s, most)
        if len(hypotheses) == 1 and branching_time > 2:
            branching_time = clock.horizon
        model = self._model.model(len(hypotheses))
        shares = responsibilities(self._forecasts, self._players, self._ruling.preceding)
        self._posed = posed = Instantiation(
            model, lattice, hypotheses, self._players, branching_time, shares
        )
        if self._road is None or self._road.route is not lattice.footing.route:
            self._road = Road(lattice.footing.route)
        threshold = self._options.pruning_threshold
        self._reporter = Reporter(
            posed, self._forecasts, self._outcomes, self._road, self._ruling, threshold
        )
        last, elapsed_steps = None, 0.0
        if self._last is not None:
            plan, rung = self._last.plan, self._last.rung
            followed = np.full(len(hypotheses), plan.branches.index(plan.likeliest))
            last = replace(rung, iterate=rung.iterate[followed])
            elapsed_s = max(self._now + self._vehicle.delay - plan.time, 0)
            elapsed_steps = min(elapsed_s / clock.time_step, clock.horizon)
        reflexes = Reflexes(lattice, hypotheses[0].way)
        return CycleGame(
            model=model,
            instance=posed.instance,
            hypotheses=self._reporter.names,
            belief=posed.belief,
            start_gaps=np.full((len(hypotheses), posed.instance.floors.shape[-1]), np.inf),
            guess=posed.guess(),
            last=last,
            elapsed_steps=elapsed_steps,
            brake=reflexes.stop,
            other_brakes=[reflexes.stop_straight],
            dashes=reflexes.dashes,
            is_clear=self._reporter.is_clear,
            revise=posed.revise,
            is_pruned=True,
            trouble=lattice.footing.start.trouble,
            impact=self._reporter.impact,
            danger=self._reporter.danger,
        )

    def conclude(self, rung: Rung, plan: Plan) -> Plan:
        plan, ways, footing = (
            self._reporter.reported(rung, plan),
            self._lattice.ways,
            self._lattice.footing,
        )
        followed = self._posed.hypotheses[plan.branches.index(plan.likeliest)]
        way = footing.start.station + ways.grid.stations, ways.centres[followed.way]
        self._last = _Last(plan, rung, footing, way)
        send(self._sent, plan, self._now)
        return plan

    def _footing(self, observation: TrafficObservation, tracks: Tracks) -> Footing:
        settings, vehicle = self._model.settings, self._vehicle
        lead_in = committed(observation.time, observation.ego, vehicle, self._sent)
        state = lead_in[-1]
        route, start = self._navigator.follow(observation.time, observation.route, state, vehicle)
        path = section_for(
            route,
            start,
            vehicle,
            route.cruise_speed or settings["cruise_speed"],
            self._clock.times[-1],
        )
        begins = observation.time + vehicle.delay
        period_s = (
            1 / settings["rate"] if self._last is None else max(begins - self._last.plan.time, 1e-3)
        )
        cautions = find_cautions(
            tracks,
            path,
            start,
            vehicle,
            self._options,
            least_notice=settings["least_notice"],
            lane_width=route.lane_width,
        )
        people = find_people(tracks, path, start, vehicle)
        free_run = FreeRun(
            settings,
            vehicle,
            route,
            path,
            start,
            begins,
            cautions,
            people,
            tracks=tracks if isinstance(route, MappedRoute) else None,
            is_struck=self._is_struck,
            speed_limit=observation.speed_limit,
        )
        edging = find_edging(route, path, start, vehicle) if settings["courtesy"] else None
        return Footing(
            settings=settings,
            vehicle=vehicle,
            clock=self._clock,
            route=route,
            path=path,
            lead_in=lead_in,
            start=start,
            free_run=free_run,
            period_s=period_s,
            crowded=people.crowded,
            edging=edging,
        )

    def _forecast(
        self, observation: TrafficObservation, tracks: Tracks, footing: Footing, paces: Paces
    ) -> tuple[Forecasts, Indices]:
        """Everybody's forecasts, and the agents that the search looks at."""
        near = nearest_first(footing, paces, tracks)
        context = Context(
            times=self._clock.plan_times,
            acceleration=0.0,
            turn_rate=0.0,
            route=footing.path,
            lane_width=footing.route.lane_width,
            lanes=observation.road,
            signals=observation.signals,
            yielding=self._ruling.yielding,
            too_late=footing.too_late,
            priors=footing.settings,
        )
        return self._forecaster.forecast(
            observation.time,
            tracks,
            near[: footing.settings["max_tracked"]],
            context,
            ego_waits=observation.ego.speed < WAITING_MPS * math.sqrt(footing.vehicle.scale),
            delay=footing.vehicle.delay,
            bid=self._bid(footing),
        ), near

    def _bid(self, footing: Footing) -> Bid | None:
        """What others take the ego to be doing, if it edges: what it last planned."""
        if footing.edging is None or (speeds := self._planned_speeds()) is None:
            return None
        gone = (speeds.cumsum() - (speeds + speeds[0]) / 2) * self._clock.time_step
        now = footing.start.station - footing.start.speed * footing.vehicle.delay
        return Bid(
            path=footing.path,
            lane=footing.edging.wanted,
            lane_width=footing.route.lane_width,
            rears=now + gone - footing.vehicle.length / 2,
            speeds=speeds,
            courtesy=footing.settings["courtesy"],
            scale=footing.vehicle.scale,
        )

    def _planned_speeds(self) -> Array | None:
        if self._last is None:
            return None
        begins = max(self._now + self._vehicle.delay, self._last.plan.time)
        return expected(self._last.plan, begins)[:, SPEED]

    def _last_way(self, footing: Footing) -> tuple[Array, Array] | None:
        """With stations that count from the ego's. A new route may run along the old one."""
        if self._last is None or footing.start.trouble:
            return None
        stations, offsets = self._last.way
        if self._last.footing.route is not footing.route:
            points = as_points(self._last.footing.path.position(stations, offsets))
            gone = abs(complex(*footing.state[:2]) - points[0])
            near = stations - stations[0] - gone + footing.start.station
            stations, offsets = footing.path.project(points, near)
        stations = np.maximum.accumulate(stations) - footing.start.station
        astray = abs(np.interp(0, stations, offsets) - footing.start.centre_offset)
        return (stations, offsets) if astray < footing.vehicle.width / 2 else None

    def _outlook(self, groups: list[Indices]) -> Outlook:
        """On which of `groups` of forecasts is true. With none, there is nothing to find out."""
        belief, clock = np.ones(1), self._clock
        forecast: Array = np.zeros((1, 1, 1))
        if groups:
            belief = np.array([self._forecasts.probabilities[group].sum() for group in groups])
            forecast = features(self._forecasts.states[[group[0] for group in groups], 1:])
        earliest = 1 + math.ceil(SHORTEST_TRUNK_S / clock.time_step - 1e-9)
        # A belief compares over its lag, and counts one time step's part of that.
        lag = min(max(round(LAG_S / clock.time_step), 1), forecast.shape[1])
        one_step = forecast[:, lag - 1] / math.sqrt(lag)
        return self._options.outlook(
            normalised(np.log(belief)), forecast, one_step, self._now, clock.horizon, earliest
        )
