"""Drives the ego through a recording, whose traffic does not react."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from contingency_planner.maps.paths import arc_lengths
from contingency_planner.parking.parker import Parker
from contingency_planner.planning import Plan, Status
from contingency_planner.recordings import Case
from contingency_planner.settings.keys import Settings
from contingency_planner.simulation.contacts import STANDING_MPS, Contact, Referee, corners
from contingency_planner.simulation.control import ControlledCar, ego_of, state_of
from contingency_planner.traffic import Ego, Route, TrafficModel, TrafficObservation
from contingency_planner.traffic.actuation import send
from contingency_planner.traffic.vehicle import Vehicle, driven, size_of

FOR_GOOD_S = 5.0
"""An ego that has stood this long, with nothing left to wait for, will not move again."""
HANDOVER_M = 10.0
"""An ego that stands this near to a yard's entrance begins to park."""


@dataclass(frozen=True, eq=False)
class Cycle:
    """`seconds` is None if the planner ran in another process."""

    observation: TrafficObservation
    plan: Plan
    seconds: float | None


@dataclass(frozen=True, eq=False)
class Drive:
    """What became of a case. `size` is the ego's length and width.

    `ended` says why it is over: `time`, `goal`, `standing` (for good) or `map_edge`.
    """

    case: Case
    size: tuple[float, float]
    cycles: Sequence[Cycle]
    contacts: Sequence[Contact]
    left_road: bool
    goal_reached: bool
    ended: str = "time"

    @property
    def outcome(self) -> str:
        """The first of `collision` (at fault), `off_road`, `unsolved` (had to brake) and `ok`."""
        if any(contact.at_fault for contact in self.contacts):
            return "collision"
        braked = any(cycle.plan.status is Status.BRAKING for cycle in self.cycles)
        return "off_road" if self.left_road else "unsolved" if braked else "ok"

    @property
    def distance(self) -> float:
        egos = [cycle.observation.ego for cycle in self.cycles]
        return float(arc_lengths(np.array([(ego.x, ego.y) for ego in egos]))[-1])


class ExactCar:
    """It does what each plan says, from that plan's time on, and knows where it is."""

    def __init__(self, wheelbase: float) -> None:
        self._wheelbase, self._plans = wheelbase, list[Plan]()

    def sense(self, ego: Ego) -> Ego:
        return ego

    def follow(self, plan: Plan, ego: Ego, start: float, end: float) -> Ego:
        send(self._plans, plan, start)
        return follow(self._plans, ego, start, end, self._wheelbase)


Car: TypeAlias = ExactCar | ControlledCar


def car_of(settings: Settings) -> Car:
    if settings["simulator.controller"] == "exact":
        return ExactCar(settings["vehicle.wheelbase"])
    noise = settings["simulator.localisation_noise"], settings["simulator.seed"]
    return ControlledCar(Vehicle.of(settings), *noise)


class Playback:
    """A case under way: the ego's vehicle, the recording's clock and the score."""

    def __init__(self, case: Case, size: tuple[float, float], car: Car) -> None:
        self._case, self._size, self._car = case, size, car
        self._referee, self._cycles = Referee(*size, longest_step_s=math.inf), list[Cycle]()
        self._was_on_road = self._left_road = self._goal_reached = self.finished = False
        self.ego, self._ended, self._moved_at = case.start, "", case.times[0]

    @property
    def observation(self) -> TrafficObservation:
        case, index = self._case, len(self._cycles)
        return TrafficObservation(
            time=case.times[index],
            ego=self.ego,
            route=case.route,
            agents=case.agents[index],
            lanes=case.lanes,
            signals=case.signals[index] if case.signals else {},
        )

    @property
    def drive(self) -> Drive:
        score = self._referee.contacts, self._left_road, self._goal_reached
        return Drive(self._case, self._size, self._cycles, *score, self._ended or "time")

    def advance(self, plan: Plan, seconds: float | None = None) -> None:
        """Score the present, then follow `plan` to the recording's next time."""
        case, index, seen, ego = self._case, len(self._cycles), self.observation, self.ego
        self._cycles.append(Cycle(seen, plan, seconds))
        self._referee.watch(seen.time, ego, seen.agents)
        # A case may begin with the ego's tail over the edge of the map.
        on_road = case.on_road is None or case.on_road(corners(ego.x, ego.y, ego.yaw, *self._size))
        at_map_edge = not on_road and self._is_at_open_end(ego)
        self._left_road |= self._was_on_road and not on_road and not at_map_edge
        self._was_on_road |= on_road
        self._goal_reached |= case.at_goal(index, ego)
        self._moved_at = seen.time if abs(ego.speed) >= STANDING_MPS else self._moved_at
        if self._goal_reached and case.ends_at_goal:
            self._ended = "goal"
        elif index + 1 == len(case.times):
            self._ended = "time"
        elif at_map_edge:
            self._ended = "map_edge"
        elif self._stands_for_good(index):
            self._ended = "standing"
            later = range(index + 1, len(case.times))
            self._goal_reached |= any(case.at_goal(then, ego) for then in later)
        self.finished = bool(self._ended)
        if self.finished:
            self._left_road |= not self._was_on_road
        else:
            self.ego = self._car.follow(plan, ego, seen.time, case.times[index + 1])

    def _is_at_open_end(self, ego: Ego) -> bool:
        """Whether its nose is past the end of a route that goes on where the map does not."""
        route = self._case.route
        station, offset = route.path.locate([ego.x, ego.y])
        right, left = route.edges(station)
        is_past = station + self._size[0] / 2 > route.length
        return bool(route.open_ended and is_past and right < offset < left)

    def _stands_for_good(self, index: int) -> bool:
        case, goal = self._case, self._case.route.goal
        if case.still_from is None or index < case.still_from:
            return False
        opens = goal.times[0] if goal else -math.inf  # Until then, it may be biding its time.
        since = max(self._moved_at, case.times[case.still_from], opens)
        return case.times[index] - since >= FOR_GOOD_S


def never(*_: object) -> bool:
    """As a case's `at_goal`, for a drive that is over. Unlike a lambda, it can be pickled."""
    return False


def case_seen(name: str, cycles: Sequence[Cycle], start: Ego, route: Route) -> Case:
    """For a picture of a drive that is over. It has the others as the ego saw them."""
    return Case(
        name=name,
        times=[own.observation.time for own in cycles],
        agents=[own.observation.agents for own in cycles],
        start=start,
        route=route,
        at_goal=never,
    )


def follow(plans: Sequence[Plan], ego: Ego, start: float, end: float, wheelbase: float) -> Ego:
    """A bicycle that applies each plan from its time on, and stops where they run out."""
    return ego_of(driven(state_of(ego), plans, start, end, wheelbase))


def _stands_at(place: complex, ego: Ego) -> bool:
    return ego.speed < STANDING_MPS and abs(complex(ego.x, ego.y) - place) < HANDOVER_M


def _resized(model: TrafficModel, length: float, width: float) -> TrafficModel:
    """A wheelbase that no longer fits shrinks with the vehicle, which takes a new model."""
    settings, size = model.settings, {"vehicle.length": length, "vehicle.width": width}
    if settings["vehicle.wheelbase"] <= length:
        return model.adjusted(size)
    size["vehicle.wheelbase"] = settings["vehicle.wheelbase"] * length / settings["vehicle.length"]
    return TrafficModel(overrides={**settings, **size}, intents=model.intents)


def replay(
    model: TrafficModel,
    case: Case,
    *,
    method: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Drive:
    """Plans at each of the recording's times. The planner sees no agent's future.

    `progress` is told each time that has been driven.
    """
    if case.size is not None:
        model = _resized(model, *case.size)
    settings, planner = model.settings, model.planner(method=method)
    playback = Playback(case, size_of(settings), ExactCar(settings["vehicle.wheelbase"]))
    parker = None
    while not playback.finished:
        observation, began = playback.observation, time.perf_counter()
        if (
            parker is None
            and case.yard is not None
            and _stands_at(case.yard.entrance, playback.ego)
        ):
            parker = Parker(model, case.yard)
        plan = (parker or planner).step(observation)
        playback.advance(plan, time.perf_counter() - began)
        if progress:
            progress(observation.time)
    return playback.drive
