"""One cycle in open traffic: from an observation to a game, and from its solution to a plan."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np

from contingency_planner.arrays import Array, Indices
from contingency_planner.errors import InputError
from contingency_planner.forecasts import Forecasts
from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.maps.rule_map import RuleMap
from contingency_planner.planning import Plan
from contingency_planner.planning.belief import REPEAT_S
from contingency_planner.planning.cycle import CycleGame, Rung
from contingency_planner.planning.options import Options
from contingency_planner.planning.outlook import Outlook
from contingency_planner.planning.prepared import PreparedGame
from contingency_planner.prediction.courtesy import Bid
from contingency_planner.prediction.forecaster import Forecaster
from contingency_planner.prediction.intents import Context, IntentSource
from contingency_planner.prediction.tracker import Tracker, Tracks
from contingency_planner.safety.fault import must_yield
from contingency_planner.safety.road import Road
from contingency_planner.settings.keys import Settings
from contingency_planner.traffic.actuation import committed, send
from contingency_planner.traffic.attention import followers, nearest_first
from contingency_planner.traffic.caution import find_cautions
from contingency_planner.traffic.clock import Clock
from contingency_planner.traffic.costs.totals import own_costs, shared_costs
from contingency_planner.traffic.crowds import find_people
from contingency_planner.traffic.footing import Footing
from contingency_planner.traffic.free_run import FreeRun
from contingency_planner.traffic.hypotheses import Costs, Hypothesis, Outcomes
from contingency_planner.traffic.input_monitor import InputMonitor
from contingency_planner.traffic.last_cycle import LastCycle
from contingency_planner.traffic.lattice import Lattice
from contingency_planner.traffic.leeway import leeway
from contingency_planner.traffic.merging import find_edging
from contingency_planner.traffic.navigator import Navigator
from contingency_planner.traffic.neighbours import find_neighbours
from contingency_planner.traffic.observation import TrafficObservation
from contingency_planner.traffic.occupancy import occupy
from contingency_planner.traffic.paces import Paces
from contingency_planner.traffic.placing import section_for
from contingency_planner.traffic.posing import Instantiation
from contingency_planner.traffic.questions import outlook_on
from contingency_planner.traffic.reflexes import Reflexes
from contingency_planner.traffic.reporting import Reporter
from contingency_planner.traffic.restraint import kept_to, second_look
from contingency_planner.traffic.rules.responsibility import responsibilities
from contingency_planner.traffic.rules.rulebook import Rulebook
from contingency_planner.traffic.struck import is_struck
from contingency_planner.traffic.sweeping import Expected
from contingency_planner.traffic.unbending import unbent
from contingency_planner.traffic.vehicle import Vehicle
from contingency_planner.traffic.ways.finding import find_ways

WAITING_MPS = 1.0
"""An ego slower than this is seen by others to wait."""


class Built(Protocol):
    """What these games need of a `TrafficModel`."""

    settings: Settings
    intents: IntentSource

    @property
    def model(self) -> Callable[[int], PreparedGame]: ...


class TrafficGames:
    def __init__(self, model: Built, options: Options) -> None:
        if options.belief is not None:
            raise InputError("open traffic takes no first belief: its intents have priors")
        self._tracker, self._forecaster = Tracker(), Forecaster(model.intents, options)
        self._navigator, self._rulebook, self._sent = Navigator(), Rulebook(), list[Plan]()
        self._clock = Clock(model.settings["horizon"], model.settings["time_step"])
        self._monitor = InputMonitor()
        self._road: Road | None = None
        self._last: LastCycle | None = None
        self._trunk_s, self._is_struck = 0.0, False
        self.retune(model, options)

    def retune(self, model: Built, options: Options) -> None:
        self._model, self._options, self._vehicle = model, options, Vehicle.of(model.settings)
        self._forecaster.source, self._forecaster.options = model.intents, options

    def situate(self, observation: TrafficObservation) -> tuple[Tracks, Footing]:
        """Tracking, the route, cautions and rules. A rival driver may begin from these too."""
        self._now = observation.time
        self._findings = self._monitor.inspect(observation, self._vehicle)
        tracks = self._tracker.update(observation.time, self._findings.agents)
        footing = self._footing(observation, tracks)
        self._ruling = ruling = self._rulebook.rule(observation, footing, tracks)
        if ruling.halt:
            footing.free_run.halt(*ruling.halt)
        return tracks, replace(footing, lanes_to_keep=ruling.lanes)

    def observe(self, observation: TrafficObservation) -> list[Outlook]:
        (tracks, footing), last = self.situate(observation), self._last
        planned = last.speeds_from(self._now + self._vehicle.delay) if last else None
        paces = Paces(footing, planned, self._trunk_s)
        near = nearest_first(footing, paces, tracks)
        forecasts = self._forecast(observation, tracks, footing, near, _bid(footing, planned))
        forecasts = replace(forecasts, followers=followers(footing, tracks, forecasts))
        self._is_struck = is_struck(footing, forecasts)
        counted = forecasts.counted(self._options.pruning_threshold)
        is_near = np.bincount(near, minlength=len(forecasts.ids)) > 0
        matters, body = counted & is_near[forecasts.owners], footing.vehicle.body
        yields = must_yield(footing.state, body, forecasts, touching=True, among=matters)
        occupancy = occupy(footing, forecasts, np.flatnonzero(matters), yields)
        ways = find_ways(
            footing, paces, occupancy, forecasts, last.way_for(footing) if last else None
        )
        lattice = unbent(Lattice(footing, paces, ways, occupancy, planned), forecasts)
        rows, shared = shared_costs(lattice)
        self._costs = Costs(*own_costs(lattice), occupancy.forecasts[rows], shared)
        outcomes = Outcomes(forecasts, counted, self._costs)
        self._lattice, self._forecasts, self._outcomes = lattice, forecasts, outcomes
        self._players = outcomes.players(self._model.settings["max_players"])
        awaited = self._players[~(tracks.on_foot[self._players] & (footing.crowded > 0))]
        questions = [own for own in map(outcomes.demands, awaited) if len(own) > 1]
        given = forecasts, self._options, footing, self._now
        return [outlook_on(groups, *given) for groups in questions or [[]]]

    def pose(self, branching_time: int) -> CycleGame:
        lattice, clock = self._lattice, self._clock
        self._trunk_s = float(clock.times[branching_time - 1])
        hypotheses = self._choose()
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
        last, reflexes = self._last, Reflexes(lattice, hypotheses[0].way)
        return CycleGame(
            model=model,
            instance=posed.instance,
            hypotheses=self._reporter.names,
            belief=posed.belief,
            start_gaps=np.full((len(hypotheses), posed.instance.floors.shape[-1]), np.inf),
            guess=posed.guess(),
            last=last.rung_for(len(hypotheses)) if last else None,
            elapsed_steps=last.steps_until(self._now + self._vehicle.delay) if last else 0.0,
            brake=reflexes.stop,
            other_brakes=[reflexes.stop_straight],
            dashes=reflexes.dashes,
            is_clear=self._reporter.is_clear,
            revise=posed.revise,
            is_pruned=True,
            trouble=self._findings.stop or lattice.footing.start.trouble,
            impact=self._reporter.impact,
            danger=self._reporter.danger,
        )

    def _choose(self) -> list[Hypothesis]:
        lattice, forecasts, first = self._lattice, self._forecasts, self._costs
        given = lattice, self._trunk_s, self._model.settings["max_hypotheses"]
        found = self._outcomes.choose(*given)
        if lattice.footing.has_rules and (
            second := second_look(lattice, forecasts, first, found[0])
        ):
            self._outcomes = Outcomes(forecasts, self._outcomes.counted, second)
            return kept_to(self._outcomes.choose(*given), first, second)
        return found

    def conclude(self, rung: Rung, plan: Plan) -> Plan:
        plan = self._reporter.reported(rung, plan, self._findings.doubts)
        ways, footing = self._lattice.ways, self._lattice.footing
        followed = self._posed.hypotheses[plan.branches.index(plan.likeliest)]
        stations = footing.start.station + ways.grid.stations
        self._last = LastCycle(plan, rung, footing, stations, ways.centres[followed.way])
        send(self._sent, plan, self._now)
        return plan

    def _footing(self, observation: TrafficObservation, tracks: Tracks) -> Footing:
        settings, vehicle = self._model.settings, self._vehicle
        lead_in = committed(observation.time, observation.ego, vehicle, self._sent)
        state = lead_in[-1]
        route, start = self._navigator.follow(observation.time, observation.route, state, vehicle)
        cruise = route.cruise_speed or settings["cruise_speed"]
        path = section_for(route, start, vehicle, cruise, self._clock.times[-1])
        begins, period_s = observation.time + vehicle.delay, 1 / settings["rate"]
        expected = None
        if self._last is not None:
            elapsed_s = max(begins - self._last.plan.time, 0)
            period_s = elapsed_s if elapsed_s >= REPEAT_S else self._last.footing.period_s
            expected = Expected(self._forecasts, self._clock.plan_times - elapsed_s)
        cautions = find_cautions(
            tracks,
            path,
            start,
            vehicle,
            self._options,
            least_notice=settings["least_notice"],
            lane_width=route.lane_width,
        )
        was_crowded = self._last is not None and self._last.footing.crowded > 0
        people = find_people(tracks, path, start, vehicle, was_crowded=was_crowded)
        neighbours = find_neighbours(tracks, path, start, vehicle, route.lane_width)
        free_run = FreeRun(
            settings,
            vehicle,
            route,
            path,
            start,
            begins,
            cautions,
            people,
            neighbours=neighbours,
            expected=expected if isinstance(route, MappedRoute) else None,
            is_struck=self._is_struck,
            speed_limit=observation.speed_limit,
        )
        gaining = min(settings["comfort.acceleration"], vehicle.max_acceleration)
        allowed = leeway(tracks, state, vehicle, gaining, period_s) if people.crowded else math.inf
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
            leeway=allowed,
            edging=edging,
            has_rules=isinstance(observation.road, RuleMap),
            berth=neighbours.berth if neighbours else 0.0,
        )

    def _forecast(
        self,
        observation: TrafficObservation,
        tracks: Tracks,
        footing: Footing,
        near: Indices,
        bid: Bid | None,
    ) -> Forecasts:
        """Everybody's. The first of those who are `near` get intents."""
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
            ego=complex(observation.ego.x, observation.ego.y),
            ego_waits=observation.ego.speed < WAITING_MPS * math.sqrt(footing.vehicle.scale),
            delay=footing.vehicle.delay,
            bid=bid,
        )


def _bid(footing: Footing, planned: Array | None) -> Bid | None:
    """What others take the ego to be doing, if it edges: the speeds that it last `planned`."""
    if footing.edging is None or planned is None:
        return None
    gone = (planned.cumsum() - (planned + planned[0]) / 2) * footing.clock.time_step
    now = footing.start.station - footing.start.speed * footing.vehicle.delay
    return Bid(
        path=footing.path,
        lane=footing.edging.wanted,
        lane_width=footing.route.lane_width,
        rears=now + gone - footing.vehicle.length / 2,
        speeds=planned,
        courtesy=footing.settings["courtesy"],
        scale=footing.vehicle.scale,
    )
