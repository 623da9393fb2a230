"""A plan in each cycle of a manoeuvre: its leg if the check passes that, and else a stop."""

from collections.abc import Iterator

import numpy as np

from contingency_planner.environment.forecasts import Forecasts
from contingency_planner.game import Branch, Trajectory
from contingency_planner.planning import Status
from contingency_planner.safety.body import AT_REST_MPS
from contingency_planner.safety.verdict import Claim, Verdict, judge, status_of
from contingency_planner.support.arrays import Array, Indices, Mask
from contingency_planner.traffic.hypotheses import EXPECTED
from contingency_planner.traffic.low_speed.backing import Backing
from contingency_planner.traffic.low_speed.deadlocks import Deadlocks
from contingency_planner.traffic.low_speed.following import Leg, Progress, drive, stop_after
from contingency_planner.traffic.low_speed.parking import Parking
from contingency_planner.traffic.low_speed.yards import Yards
from contingency_planner.traffic.observation import TrafficObservation
from contingency_planner.traffic.plan import TrafficPlan, ego_name
from contingency_planner.traffic.search.responses import SearchProblem
from contingency_planner.traffic.situation import Situation
from contingency_planner.traffic.vehicle import ACCELERATION, SPEED, STEERING

STEERED_RAD = 0.1
"""An ego that stands, and whose wheels have turned so far, is getting ready to drive on."""


class LowSpeedPlanner:
    """It takes over from rest, and hands back at rest. It gives way to everybody."""

    def __init__(self) -> None:
        self._deadlocks, self._yards = Deadlocks(), Yards()
        self._manoeuvre: Backing | Parking | None = None
        self._leg: Leg | None = None
        self._steering = 0.0

    @property
    def is_active(self) -> bool:
        return self._manoeuvre is not None

    def watch(
        self, observation: TrafficObservation, situation: Situation, problem: SearchProblem
    ) -> None:
        """After an ordinary cycle, whose search had this `problem`."""
        if situation.context.vehicle.max_reverse_speed and observation.speed_limit:
            now = observation.time
            self._manoeuvre = self._deadlocks.watch(now, situation, problem, observation.road)

    def update(self, observation: TrafficObservation, situation: Situation) -> None:
        """Begins a manoeuvre, goes on to its next leg, or ends it."""
        context = situation.context
        speeds = context.lead_in[:, SPEED]
        stands = bool(abs(speeds).max() < AT_REST_MPS)
        if isinstance(self._manoeuvre, Parking) and self._manoeuvre.route is not context.route:
            self._manoeuvre.is_over, self._leg = True, None
            if not stands:
                return
            self._manoeuvre = None
        if self._manoeuvre is None:
            self._manoeuvre = self._yards.watch(
                observation.time, situation, stands=stands, may_go=observation.speed_limit > 0
            )
        if (manoeuvre := self._manoeuvre) is None:
            return
        if has_steered := abs(context.state[STEERING] - self._steering) > STEERED_RAD:
            self._steering = context.state[STEERING]
        is_idle = bool(abs(speeds[0]) < AT_REST_MPS) and not has_steered
        progress = Progress(observation.time, context.state, stands, is_idle)
        self._leg = manoeuvre.leg(situation, progress)
        if manoeuvre.is_over:
            self._leg = None
            if speeds[-1] >= 0 and speeds.min() > -AT_REST_MPS:
                self._manoeuvre = None

    def nearest(self, situation: Situation) -> Indices:
        """The tracks that may move, the nearest first. Those behind matter as much as any."""
        tracks, place = situation.tracks, complex(*situation.context.state[:2])
        movers = np.flatnonzero([kind != "obstacle" for kind in tracks.kinds])
        return movers[abs(tracks.places[movers] - place).argsort()]

    def plan(
        self,
        observation: TrafficObservation,
        situation: Situation,
        forecasts: Forecasts,
        threshold: float,
        stop: str,
    ) -> TrafficPlan:
        """With a reason to `stop`, it is a full stop."""
        assert self._manoeuvre is not None
        context, findings, manoeuvre = situation.context, situation.findings, self._manoeuvre
        stop, vehicle, dt = stop or findings.stop, context.vehicle, context.clock.time_step
        limit = min(observation.speed_limit, context.route.speed_limit_at(context.ego.station))
        tried: list[tuple[Claim, Verdict]] = []
        for states, stops in self._choices(situation, limit, must_stop=bool(stop)):
            claim = Claim(
                states[None],
                stops[None],
                forecasts.likeliest[None],
                context.lead_in,
                vehicle.delay / dt,
                situation.ruling.closed,
                np.full((1, len(states)), limit),
                dt,
            )
            tried.append((claim, judge(claim, vehicle.body, manoeuvre.road, forecasts, threshold)))
            if not tried[-1][1].faults:
                break
        # Where no stop is clear, it takes the one that is hit latest, and else the hardest.
        counted, hindrance = forecasts.counted(threshold), "; ".join(tried[0][1].faults)
        claim, verdict = min(tried[:-3:-1], key=lambda own: _danger(own[1], counted))
        why = f"stopping, since it {hindrance}" if hindrance and self._leg else manoeuvre.doing
        status, reason = status_of(
            verdict,
            Status.BRAKING if stop else Status.OK,
            stop or why,
            findings.doubts,
            brakes_hard=abs(claim.states[0, 1:3, ACCELERATION]).max() > vehicle.firm_braking,
        )
        states, ego = claim.states[0], ego_name(forecasts)
        controls = np.diff(states[:, ACCELERATION:], axis=0) / dt
        return TrafficPlan(
            time=observation.time + vehicle.delay,
            time_step=dt,
            status=status,
            reason=reason,
            explanation=f"stopping: {reason}" if status is Status.BRAKING else why,
            branching_time=context.clock.horizon,
            ego=ego,
            branches=(Branch(EXPECTED, 1.0, {ego: Trajectory(states, controls)}),),
            left_out=(EXPECTED,) if verdict.fails[0] else (),
            probability_left_out=verdict.probability_left_out,
            expected_cost=0.0,
            residual=None,
            iterations=0,
            solve_seconds=0.0,
            stops=tuple(claim.stops),
            route=context.route,
            indicator=manoeuvre.indicator if limit else "off",
            _forecasts=forecasts,
            _yields=verdict.yields,
        )

    def _choices(
        self, situation: Situation, limit: float, *, must_stop: bool
    ) -> Iterator[tuple[Array, Array]]:
        """The states and the stop after them: to go on, and then to stop, ever harder."""
        context, leg = situation.context, self._leg
        state, vehicle, clock = context.state, context.vehicle, context.clock
        if not must_stop:
            states = drive(state, leg, vehicle, clock, limit=limit)
            yield states, stop_after(states, leg, vehicle)
        for braking in (context.parameters.comfort_braking, vehicle.max_braking)[must_stop:]:
            states = drive(state, leg, vehicle, clock, braking=braking)
            yield states, stop_after(states, None, vehicle)


def _danger(verdict: Verdict, counted: Mask) -> tuple[int, float]:
    return len(verdict.faults), -verdict.contacts[0, counted].min(initial=np.inf)
