"""All the rules together, in each cycle."""

import math
import reprlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from contingency_planner.maps.mapped_route import MappedRoute
from contingency_planner.maps.parts import UNKNOWN, Rule
from contingency_planner.maps.route import Route
from contingency_planner.maps.rule_map import RuleMap
from contingency_planner.maps.signal_ids import signal_of
from contingency_planner.prediction.tracker import Tracks
from contingency_planner.safety.body import AT_REST_MPS
from contingency_planner.safety.stop_lines import ClosedLine
from contingency_planner.safety.verdict import first_few
from contingency_planner.traffic.context import PlanningContext
from contingency_planner.traffic.observation import TrafficObservation
from contingency_planner.traffic.route.reference import sample_at
from contingency_planner.traffic.rules.approach import BEFORE_LINE_M, LEAST_BEFORE_M, Approach, Hold
from contingency_planner.traffic.rules.areas import DetectionAreas, NoStoppingAreas
from contingency_planner.traffic.rules.crossings import Crossings
from contingency_planner.traffic.rules.custom import with_custom
from contingency_planner.traffic.rules.indicators import pulling, turn
from contingency_planner.traffic.rules.itinerary import Itinerary, look_ahead
from contingency_planner.traffic.rules.lights import Closure, Lights
from contingency_planner.traffic.rules.narrows import Narrows
from contingency_planner.traffic.rules.parked import Parked, Standing, cross_traffic_at
from contingency_planner.traffic.rules.pausing import Pause, soonest_stop
from contingency_planner.traffic.rules.priority import Inflow, Priority
from contingency_planner.traffic.rules.pulling_out import PullingOut
from contingency_planner.traffic.rules.queues import KEPT_M, Queue, lanes_to_keep
from contingency_planner.traffic.rules.turns import Turns


@dataclass(frozen=True, eq=False)
class Ruling:
    """
    Attributes:
        halt: How far the ego's centre may go, and what is there.
        closed: The lines that it must not cross.
        yielding: As in `Priority`, like `preceding`.
        lanes: The offsets between which it is to stay.
        may_yet_pass: Whether what stands ahead may turn out to be parked.
        turn: `left` or `right`, if it is about to turn at a junction.
        indicator: What it must show, whatever path it takes. Empty if the path decides.
        approaches: The lanes on which somebody unseen may come, and need not give way.
        crossings: The stations of the middles of the pedestrian crossings ahead.
    """

    halt: tuple[float, str] | None = None
    closed: Sequence[ClosedLine] = ()
    yielding: Mapping[str, float] = field(default_factory=dict)
    preceding: Collection[str] = ()
    lanes: tuple[float, float] | None = None
    may_yet_pass: bool = False
    turn: str = ""
    indicator: str = ""
    approaches: Sequence[Inflow] = ()
    crossings: tuple[float, ...] = ()


class Rulebook:
    def __init__(self) -> None:
        self._itinerary: Itinerary | None = None
        self._lights, self._crossings, self._narrows = Lights(), Crossings(), Narrows()
        self._priority, self._parked, self._turns = Priority(self._lights), Parked(), Turns()
        self._detection, self._no_stopping = DetectionAreas(), NoStoppingAreas()
        self._pulling_out, self._pause = PullingOut(), Pause()

    def rule(
        self, observation: TrafficObservation, context: PlanningContext, tracks: Tracks
    ) -> Ruling:
        road, approach = observation.road, None
        if context.start.trouble:
            ruling = Ruling()
        elif isinstance(road, RuleMap):
            itinerary = self._look_ahead(road, context)
            approach = Approach(observation.time, context, itinerary, tracks, observation.signals)
            ruling = self._on_the_map(observation, approach)
        else:
            ruling = self._off_the_map(observation.time, context, tracks)
        if observation.speed_limit >= AT_REST_MPS:
            self._pause = Pause()
            return ruling
        stop = self._pause.stop(approach) if approach else soonest_stop(context)
        shown = "off" if context.start.speed < AT_REST_MPS else ruling.indicator
        return replace(ruling, halt=min(stop, ruling.halt or stop), indicator=shown)

    def _look_ahead(self, road: RuleMap, context: PlanningContext) -> Itinerary:
        route, station = context.route, context.start.station
        aside = round(context.start.centre_offset / route.lane_width)
        if self._itinerary is None or not self._itinerary.holds(road, route, station, aside):
            self._itinerary = with_custom(look_ahead(road, route, station, aside))
        return self._itinerary

    def _on_the_map(self, observation: TrafficObservation, approach: Approach) -> Ruling:
        context, itinerary, tracks = approach.context, approach.itinerary, approach.tracks
        road, route, station = itinerary.road, context.route, context.start.station
        closures = [_with_strays(own, observation, road) for own in self._lights.closed(approach)]
        holds = [Hold(own.line.station, own.name) for own in closures if own.stops]
        queue = Queue(approach)
        holds += [*self._priority.holds(approach), *self._crossings.holds(approach), *queue.holds()]
        oncoming = self._narrows.holds(approach)
        holds += [*self._turns.holds(approach), *oncoming, *self._detection.holds(approach)]
        holds += self._pulling_out.holds(approach)
        standing = self._parked.judge(
            observation.time,
            context,
            tracks,
            entry=queue.entry,
            is_closed=any(own.line.station > approach.nose for own in closures),
            may_hide=any(own.begins == queue.entry for own in itinerary.crossings),
        )
        if itinerary.no_stoppings:
            holds += self._no_stopping.holds(approach, _stops(approach, holds, queue, standing))
        keeps_lanes = standing is not Standing.PARKED
        if standing is Standing.NOBODY:
            keeps_lanes = isinstance(route, MappedRoute) and queue.entry < approach.nose + KEPT_M
        return Ruling(
            halt=_halt(approach, min(holds, key=lambda own: own.station)) if holds else None,
            closed=[_closed(approach, own) for own in closures],
            yielding=self._priority.yielding,
            preceding=self._priority.preceding,
            lanes=lanes_to_keep(context) if keeps_lanes or oncoming else None,
            may_yet_pass=standing is Standing.IN_DOUBT,
            turn=turn(approach),
            indicator=pulling(context),
            approaches=self._priority.inflows,
            crossings=tuple(own.middle for own in itinerary.crossings if own.middle > station),
        )

    def _off_the_map(self, now: float, context: PlanningContext, tracks: Tracks) -> Ruling:
        road = sample_at(context.reference, context.start.station)
        if (road["right"], road["left"]) == (road["own_right"], road["own_left"]):
            return Ruling()
        entry = cross_traffic_at(context, tracks)
        standing = self._parked.judge(now, context, tracks, entry=entry, is_closed=True)
        if standing in (Standing.IN_DOUBT, Standing.QUEUEING):
            return Ruling(lanes=lanes_to_keep(context), may_yet_pass=standing is Standing.IN_DOUBT)
        return Ruling()


def _stops(
    approach: Approach, holds: Sequence[Hold], queue: Queue, standing: Standing
) -> list[float]:
    """Where the nose would wait for something to pass. A stop sign is not waited out from afar."""
    signs = {own.station for own in approach.itinerary.lines if own.rule is Rule.STOP}
    stops = [own.station for own in holds if own.station not in signs]
    if queue.rest < math.inf:
        route = approach.context.route
        right, left = route.edges(queue.rest)
        will_pass = standing is Standing.PARKED and left - right > 1.5 * route.lane_width
        stops += [] if will_pass else [queue.rest]
    return stops


def _halt(approach: Approach, hold: Hold) -> tuple[float, str]:
    room, scale = hold.station - approach.nose, approach.context.vehicle.scale
    easy = approach.speed**2 / (2 * approach.context.settings["comfort.braking"])
    usual, furthest = room - BEFORE_LINE_M * scale, room - LEAST_BEFORE_M * scale
    return max(usual, min(easy, furthest)), hold.name


def _with_strays(closure: Closure, observation: TrafficObservation, road: RuleMap) -> Closure:
    """The likeliest cause of an unknown signal is that its state is given under another id."""
    if closure.state != UNKNOWN or closure.line.rule is not Rule.SIGNAL:
        return closure
    strays = [own for own in observation.signals if signal_of(own, road.signals) is None]
    if not strays:
        return closure
    named = first_few([reprlib.repr(own) for own in strays])
    return closure._replace(name=f"{closure.name} (the map lacks the ids {named})")


def _closed(approach: Approach, closure: Closure) -> ClosedLine:
    """It reaches across all the road that the ego may use. Past the line, it lies at the nose."""
    station = max(closure.line.station, approach.nose)
    return ClosedLine(closure.name, *_across(approach.context.route, station))


@lru_cache(maxsize=16)
def _across(route: Route, station: float) -> tuple[complex, complex]:
    """The road's right and left edge."""
    path = route.path.section(station, station)
    right, left = path.position([station] * 2, np.ravel(route.edges(station))) @ [1, 1j]
    return complex(right), complex(left)
