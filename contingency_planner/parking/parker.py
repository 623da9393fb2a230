"""A plan in each cycle of a manoeuvre: the present move if the check passes it, and else a stop."""

import math
import time
from collections.abc import Iterator

import numpy as np

from contingency_planner.agents import STANDING_MPS
from contingency_planner.arrays import Array
from contingency_planner.forecasts import Forecasts
from contingency_planner.game import Branch, Trajectory
from contingency_planner.parking.following import axle_of, drive
from contingency_planner.parking.moves import Move
from contingency_planner.parking.search import Search
from contingency_planner.parking.yard import Pose, Yard
from contingency_planner.planning import Plan, Status
from contingency_planner.planning.options import Options
from contingency_planner.prediction.forecaster import Forecaster
from contingency_planner.prediction.intents import Context
from contingency_planner.prediction.tracker import Tracker, Tracks
from contingency_planner.safety.body import AT_REST_MPS, braking_distance
from contingency_planner.safety.road import Road
from contingency_planner.safety.verdict import Claim, Verdict, judge, status_of
from contingency_planner.settings.keys import PLANNER_OPTIONS
from contingency_planner.traffic import TrafficModel, TrafficObservation, TrafficPlan
from contingency_planner.traffic.actuation import committed, send
from contingency_planner.traffic.clock import clock_of
from contingency_planner.traffic.vehicle import ACCELERATION, SPEED, YAW, Vehicle

DONE_M = 0.02
"""A move is over when the ego stands this near to its end."""
PATIENCE_S = 3.0
"""An ego that has been held up for this long seeks another way."""
HYPOTHESIS = "all intents"


class Parker:
    """Takes over from the planner, from rest. It plays no game: it gives way to everybody."""

    def __init__(self, model: TrafficModel, yard: Yard) -> None:
        self._settings = settings = model.settings
        self._yard, self._road, self._vehicle = yard, Road(yard.road), Vehicle.of(settings)
        self._clock = clock_of(model.horizon, model.time_step)
        given = {name: settings[name] for name in PLANNER_OPTIONS}
        options = Options(belief=None, deadline_s=math.inf, **given)
        self._tracker, self._forecaster = Tracker(), Forecaster(model.intents, options)
        self._sent = list[Plan]()
        self._moves: list[Move] | None = None
        self._unhindered_at = -math.inf

    def step(self, observation: TrafficObservation) -> TrafficPlan:
        began, now, vehicle = time.perf_counter(), observation.time, self._vehicle
        tracks = self._tracker.update(now, observation.agents)
        state = committed(now, observation.ego, vehicle, self._sent, may_reverse=True)[-1]
        stands = abs(state[SPEED]) < AT_REST_MPS
        if stands and now - self._unhindered_at > PATIENCE_S:
            self._moves, self._unhindered_at = self._search(state, tracks), now
        while stands and self._moves and self._moves[0].errors(axle_of(state, vehicle))[0] < DONE_M:
            del self._moves[0]
        forecasts = self._forecast(now, tracks, state, stands)

        tried = []
        for states in self._choices(state):
            tried.append(verdict := self._judge(states, forecasts))
            if not verdict.faults:
                break
        hindrance = "; ".join(tried[0].faults)
        if self._moves is not None and not hindrance:
            self._unhindered_at = now
        why = f"stopping, since it {hindrance}" if hindrance else self._doing()
        status, reason = status_of(verdict, Status.OK, why, brakes_hard=not stands)
        controls = np.diff(states[:, ACCELERATION:], axis=0) / self._clock.time_step
        plan = TrafficPlan(
            time=now + vehicle.delay,
            time_step=self._clock.time_step,
            status=status,
            reason=reason,
            explanation=why,
            branching_time=self._clock.horizon,
            ego="ego",
            branches=(Branch(HYPOTHESIS, 1.0, {"ego": Trajectory(states, controls)}),),
            left_out=(HYPOTHESIS,) if verdict.fails[0] else (),
            probability_left_out=verdict.probability_left_out,
            expected_cost=0.0,
            residual=None,
            iterations=0,
            solve_seconds=time.perf_counter() - began,
            stops=(self._stop(states),),
            _forecasts=forecasts,
            _yields=verdict.yields,
        )
        send(self._sent, plan, now)
        return plan

    def _doing(self) -> str:
        if self._moves is None:
            return "waiting, since it finds no way into the bay"
        if not self._moves:
            return "stopping in the bay"
        gear = "forwards" if self._moves[0].gear > 0 else "in reverse"
        return f"parking, {gear}"

    def _search(self, state: Array, tracks: Tracks) -> list[Move] | None:
        fixed = (abs(tracks.velocities) < STANDING_MPS) & ~tracks.on_foot
        boxes = tracks.places[fixed], tracks.yaws[fixed], tracks.sizes[fixed] / 2
        search = Search(self._yard, self._vehicle, self._settings["clearance.vehicle"], *boxes)
        return search.moves_from(Pose(complex(*state[:2]), float(state[YAW])))

    def _forecast(self, now: float, tracks: Tracks, state: Array, stands: bool) -> Forecasts:
        movers = np.flatnonzero([kind != "obstacle" for kind in tracks.kinds])
        ego = complex(*state[:2])
        nearest = movers[abs(tracks.places[movers] - ego).argsort()]
        context = Context(
            times=self._clock.plan_times,
            acceleration=0.0,
            turn_rate=0.0,
            route=self._yard.road.path,
            lane_width=self._settings["lane_width"],
            lanes=None,
            priors=self._settings,
        )
        chosen, delay = nearest[: self._settings["max_tracked"]], self._vehicle.delay
        return self._forecaster.forecast(
            now, tracks, chosen, context, ego=ego, ego_waits=stands, delay=delay
        )

    def _choices(self, state: Array) -> Iterator[Array]:
        """To go on, and then to stop, ever harder."""
        move, vehicle = self._moves[0] if self._moves else None, self._vehicle
        yield drive(state, move, vehicle, self._clock)
        for braking in (self._settings["comfort.braking"], vehicle.max_braking):
            yield drive(state, move, vehicle, self._clock, min(braking, vehicle.max_braking))

    def _stop(self, states: Array) -> Array:
        """(2, 3) the last pose, and that after braking firmly from there."""
        (x, y, speed, yaw, gain), vehicle = states[-1, :5].tolist(), self._vehicle
        gear = math.copysign(1, speed)
        needed = braking_distance(abs(speed), gear * gain, vehicle.firm_braking, vehicle.max_jerk)
        rest = Pose(complex(x, y), yaw).ahead(gear * needed)
        return np.array([[x, y, yaw], [rest.place.real, rest.place.imag, yaw]])

    def _judge(self, states: Array, forecasts: Forecasts) -> Verdict:
        """The check knows only driving forwards, so a body that reverses is turned round."""
        turned, stop = states.copy(), self._stop(states)
        turned[:, SPEED] = abs(states[:, SPEED])
        if states[:, SPEED].sum() < 0:
            turned[:, YAW] += math.pi
            turned[:, ACCELERATION] *= -1
            stop[:, 2] += math.pi
        claim = Claim(
            turned[None], stop[None], forecasts.likeliest[None], time_step=self._clock.time_step
        )
        threshold = self._settings["pruning_threshold"]
        return judge(claim, self._vehicle.body, self._road, forecasts, threshold)
