"""Open traffic as a scene: from an observation to a game, and from its solution to a plan."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.errors import InputError
from contingency_planner.maps.paths import Path, wrapped
from contingency_planner.maps.route import Route
from contingency_planner.planning import Plan
from contingency_planner.planning.belief import normalised
from contingency_planner.planning.cycle import CycleGame, Rung
from contingency_planner.planning.options import Options
from contingency_planner.planning.outlook import Outlook
from contingency_planner.planning.shifting import shifted
from contingency_planner.prediction.beliefs import LAG_S, features
from contingency_planner.prediction.intents import constant_velocity
from contingency_planner.traffic.cast import Cast, Role
from contingency_planner.traffic.hypotheses import Casting
from contingency_planner.traffic.manoeuvres import Lattice, Memory, Start
from contingency_planner.traffic.observation import TrafficObservation
from contingency_planner.traffic.occupancy import Occupancy
from contingency_planner.traffic.pace import Pace
from contingency_planner.traffic.posing import Posed, Surroundings
from contingency_planner.traffic.reporting import reported
from contingency_planner.traffic.vehicle import ACCELERATION, SPEED, STEERING, YAW

if TYPE_CHECKING:
    from contingency_planner.traffic.model import TrafficModel

SHORTEST_TRUNK_S = 0.6
"""No tracker shows a change of intent sooner."""
BEHIND_M = 80.0
JUMP_M = 10.0
"""An ego this far from its route is looked for along all of it."""


class TrafficGames:
    def __init__(self, model: "TrafficModel", options: Options) -> None:
        if options.belief is not None:
            raise InputError("open traffic takes no first belief: its intents have priors")
        self._cast = Cast(model.intents, options)
        self.retune(model, options)
        self._times = model.time_step * np.arange(model.horizon)
        self._route: Route | None = None
        self._station = 0.0
        self._last: tuple[Plan, Rung, float] | None = None

    def retune(self, model: "TrafficModel", options: Options) -> None:
        self._model, self._cast.options = model, options
        self._cast.source = constant_velocity if options.constant_velocity else model.intents

    def observe(self, observation: TrafficObservation) -> list[Outlook]:
        settings, route, times = self._model.settings, observation.route, self._times
        state = self._ego_state(observation)
        path, start = self._locate(route, state)
        pace = Pace(
            settings,
            route,
            path,
            station=start.station,
            speed=start.speed,
            now=observation.time,
            times=times,
        )
        lattice = Lattice(settings, route, pace, start, times, self._memory(observation.time))
        predictions = self._cast.predict(settings, observation, path, lattice)
        occupancy = Occupancy(settings, path, start, times, predictions)
        self._around = Surroundings(observation, state, path, pace, lattice, predictions, occupancy)
        self._casting = Casting(
            predictions.roles, occupancy.costs(lattice), lattice.costs, settings["max_players"]
        )
        outlooks = [self._outlook(role) for role in self._casting.players]
        open_questions = [outlook for outlook in outlooks if len(outlook.log_belief) > 1]
        return open_questions or [self._outlook_of(np.ones(1), np.zeros((1, 1, 1)))]

    def pose(self, branching_time: int) -> CycleGame:
        trunk_s = self._times[branching_time - 1]
        line, hypotheses = self._casting.choose(trunk_s, self._model.settings["max_hypotheses"])
        self._posed = Posed(self._model, self._around, line, hypotheses)
        if len(hypotheses) == 1 and branching_time > 2:
            branching_time = self._model.horizon
        situation = self._posed.situation(branching_time)
        if self._last is None:
            return situation
        plan, rung, _ = self._last
        followed = np.full(len(hypotheses), plan.branches.index(plan.likeliest))
        last = replace(rung, iterate=rung.iterate[followed])
        elapsed_steps = self._elapsed_steps(self._around.observation.time)
        return replace(situation, last=last, elapsed_steps=elapsed_steps)

    def conclude(self, rung: Rung, plan: Plan) -> Plan:
        plan = reported(self._posed, rung, plan)
        self._last = plan, rung, float(self._around.lattice.lines[self._posed.line])
        return plan

    def _outlook(self, role: Role) -> Outlook:
        groups = self._casting.demands(role)
        belief = np.array([role.probabilities[group].sum() for group in groups])
        states = self._around.predictions.states[[role.predictions[group[0]] for group in groups]]
        return self._outlook_of(belief, features(states[:, 1:]))

    def _outlook_of(self, belief: Array, forecast: Array) -> Outlook:
        earliest = 1 + math.ceil(SHORTEST_TRUNK_S / self._model.time_step - 1e-9)
        # A track compares over its lag, and counts one time step's part of that.
        lag = min(max(round(LAG_S / self._model.time_step), 1), forecast.shape[1])
        one_step = forecast[:, lag - 1] / math.sqrt(lag)
        now, horizon = self._around.observation.time, self._model.horizon
        return self._cast.options.outlook(
            normalised(np.log(belief)), forecast, one_step, now, horizon, earliest
        )

    def _elapsed_steps(self, now: float) -> float:
        assert self._last is not None
        return min((now - self._last[0].time) / self._model.time_step, self._model.horizon)

    def _expected(self, now: float) -> Array | None:
        """(T, 6) the ego's states from now on, by the last plan."""
        if self._last is None:
            return None
        plan = self._last[0]
        return shifted(plan.likeliest.players[plan.ego].states[None], self._elapsed_steps(now))[0]

    def _memory(self, now: float) -> Memory | None:
        expected = self._expected(now)
        if self._last is None or expected is None:
            return None
        return Memory(self._last[2], expected[:, SPEED])

    def _ego_state(self, observation: TrafficObservation) -> Array:
        ego, expected = observation.ego, self._expected(observation.time)
        planned = (0.0, 0.0) if expected is None else expected[0, ACCELERATION:]
        acceleration = planned[0] if ego.acceleration is None else ego.acceleration
        steering = planned[1] if ego.steering is None else ego.steering
        state = np.array([ego.x, ego.y, max(ego.speed, 0.0), ego.yaw, acceleration, steering])
        lower, upper = self._model.ego_bounds()
        state[ACCELERATION:] = np.clip(state[ACCELERATION:], lower[-2:], upper[-2:])
        if expected is None and ego.steering is None:
            path = observation.route.path
            bend = float(path.curvature(path.locate(state[:2])[0]))
            state[STEERING] = np.clip(self._model.bicycle.steering(bend), lower[-1], upper[-1])
        return state

    def _locate(self, route: Route, state: Array) -> tuple[Path, Start]:
        """The part of the route that matters, and the ego on it. A route may cross itself."""
        nearby = route.path.section(self._station - 20, self._station + 40)
        station, offset = map(float, nearby.locate(state[:2]))
        if route is not self._route or max(abs(offset), abs(station - self._station) / 3) > JUMP_M:
            course = state[YAW]
            misfit = np.hypot(*(route.path.points - state[:2]).T) + 2 * (
                1 - np.cos(route.path.headings - course)
            )
            guess = route.path.stations[misfit.round(1).argmin()]
            station, offset = map(float, route.path.section(guess - 5, guess + 5).locate(state[:2]))
        self._route, self._station = route, station
        settings, speed = self._model.settings, float(state[SPEED])
        fastest = speed + settings["comfort.acceleration"] * self._times[-1]
        reach = fastest * self._times[-1] + max(fastest**2 / (2 * settings["comfort.braking"]), 30)
        path = route.path.section(station - BEHIND_M, station + min(reach, 1000))
        course = state[YAW] + self._model.bicycle.slip(state[STEERING])
        slope = float(np.clip(wrapped(course - path.heading(station)), -0.8, 0.8))
        return path, Start(station, offset, slope, speed)
