"""A solved game as a plan in the world, with the status that the check gives it."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from contingency_planner.arrays import Array, Mask, as_points
from contingency_planner.forecasts import Forecasts
from contingency_planner.game import Branch, Trajectory
from contingency_planner.maps.paths import wrapped
from contingency_planner.planning import Plan, Status
from contingency_planner.planning.cycle import Rung
from contingency_planner.safety.body import AT_REST_MPS
from contingency_planner.safety.contacts import are_touching
from contingency_planner.safety.road import Road
from contingency_planner.safety.verdict import Claim, Verdict, judge, status_of
from contingency_planner.traffic.explaining import explanation
from contingency_planner.traffic.game import slot
from contingency_planner.traffic.hypotheses import Outcomes
from contingency_planner.traffic.plan import TrafficPlan
from contingency_planner.traffic.posing import Instantiation
from contingency_planner.traffic.rules.rulebook import Ruling
from contingency_planner.traffic.vehicle import ACCELERATION, SPEED, YAW, stopping_distance

STOPPING_MPS = 1.0
"""A plan that ends slower than this, and than half the wanted speed, is coming to a stop."""
WAITING_S = 0.6
"""One that has not set off by then is waiting."""
BLOCKED_WITHIN = 3.0
"""Vehicle lengths. What limits the ego from further off is not why it stops."""
LIKELY = 0.2
"""Only a forecast this likely is worth an emergency stop that the search did not choose."""
OFF_ROAD_DANGER = 0.04
"""A stop that leaves the road counts as a contact of this probability."""
TOO_FAST = 1.3
"""Times the road's top speed. From there on, so does any plan that leaves it."""
INDICATED_LANES = 0.4
"""A move to the side by more lane widths than this is shown."""
IMMINENT_S = 0.5
"""A contact is imminent if it comes within the time that a stop takes, plus this."""


class Reporter:
    """Puts each of a cycle's plans to the check once."""

    def __init__(
        self,
        posed: Instantiation,
        forecasts: Forecasts,
        outcomes: Outcomes,
        road: Road,
        ruling: Ruling,
        threshold: float,
    ) -> None:
        self._ruling = ruling
        self._posed, self._forecasts, self._outcomes = posed, forecasts, outcomes
        self._footing, self._road, self._threshold = posed.lattice.footing, road, threshold
        self._judged: dict[Rung, tuple[Claim, Verdict, Array]] = {}

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Of the hypotheses, by the intents in which they differ."""
        assumed, forecasts = np.array([h.assumed for h in self._posed.hypotheses]), self._forecasts
        differing = assumed[:, (assumed != assumed[0]).any(axis=0)].tolist()
        return tuple(
            "; ".join(f"{forecasts.id_of(p)}: {forecasts.intents[p]}" for p in own) or "all intents"
            for own in differing
        )

    def danger(self, rung: Rung) -> float:
        """The probability of driving into somebody, too soon for a later cycle to prevent it.

        A contact that has begun is past preventing, and must not hide one that is not.
        """
        verdict, footing, forecasts = self._judge(rung)[1], self._footing, self._forecasts
        steps, counts = self._imminent(rung)
        if (at_once := np.flatnonzero(counts & (steps == 0))).size:
            counts[at_once] = ~are_touching(footing.state, footing.vehicle.body, forecasts, at_once)
        leaves = verdict.leaves_road and (not rung.solved_steps or self._is_too_fast())
        return float(forecasts.probabilities @ counts) + OFF_ROAD_DANGER * leaves

    def impact(self, rung: Rung) -> float:
        """The expected speed at which the ego is about to run into somebody ahead of it."""
        steps, counts = self._imminent(rung)
        hit, states = np.flatnonzero(counts), self._judge(rung)[0].states[0]
        before = np.minimum(steps[hit].astype(int), len(states) - 2)
        ours, theirs = states[before], self._forecasts.states[hit, before]
        ahead = (as_points(theirs) - as_points(ours)) * np.exp(-1j * ours[:, YAW])
        onward = theirs[:, SPEED] * np.cos(theirs[:, YAW] - ours[:, YAW])
        closing = np.maximum(states[before + 1, SPEED] - np.maximum(onward, 0), 0)
        return float(self._forecasts.probabilities[hit] @ (closing * (ahead.real > 0)))

    def _imminent(self, rung: Rung) -> tuple[Array, Mask]:
        """(P,) the step of each forecast's contact, and whether that is likely, soon and moving."""
        (claim, verdict, _), footing, forecasts = self._judge(rung), self._footing, self._forecasts
        stop_s = footing.start.speed / footing.vehicle.max_braking + IMMINENT_S
        steps = verdict.contacts.max(axis=0)
        speeds = np.interp(steps, range(footing.clock.horizon), claim.states[0, :, SPEED])
        counts = (forecasts.probabilities >= LIKELY) & forecasts.is_confirmed[forecasts.owners]
        return steps, counts & (steps * footing.clock.time_step < stop_s) & (speeds > AT_REST_MPS)

    def is_clear(self, rung: Rung) -> bool:
        return not self._judge(rung)[1].faults

    def _is_too_fast(self) -> bool:
        speed, vehicle = self._footing.start.speed, self._footing.vehicle
        ahead = np.linspace(0, speed * IMMINENT_S)
        top = self._footing.free_run.top_speed(ahead).min()
        return bool(speed > TOO_FAST * max(top, vehicle.creeping_speed))

    def reported(self, rung: Rung, plan: Plan, doubts: Sequence[str]) -> TrafficPlan:
        """With `doubts` about its inputs, it is not `ok`."""
        (claim, verdict, stations), vehicle = self._judge(rung), self._footing.vehicle
        ids = set(self._forecasts.ids)
        ego = next(name for n in range(len(ids) + 1) if (name := "ego" + "'" * n) not in ids)
        brakes_hard = claim.states[0, 1, ACCELERATION] < -vehicle.firm_braking
        status, reason = status_of(
            verdict, plan.status, plan.reason, doubts, brakes_hard=brakes_hard
        )
        if status is not Status.BRAKING and (cause := self._why_standing(claim, stations)):
            reason = cause if status is Status.OK else f"{reason}; {cause}"
        why = explanation(self._posed, self._forecasts, self._outcomes, claim.states[0])
        changes: dict[str, Any] = {
            "explanation": f"stopping: {reason}" if status is Status.BRAKING else why,
            "time": plan.time + vehicle.delay,
            "status": status,
            "reason": reason,
            "ego": ego,
            "branches": tuple(self._branches(plan, ego, claim.states)),
            "left_out": tuple(compress(self.names, verdict.fails)),
            "probability_left_out": verdict.probability_left_out,
        }
        return TrafficPlan(
            **vars(plan) | changes,
            stops=tuple(claim.stops),
            route=self._footing.route,
            indicator=self._indicator(),
            _forecasts=self._forecasts,
            _yields=verdict.yields,
        )

    def _indicator(self) -> str:
        """For a lane that the ego is moving to or waits for, and else for the next turn."""
        footing, ways = self._footing, self._posed.lattice.ways
        offset, least = footing.start.centre_offset, INDICATED_LANES * footing.route.lane_width
        way, paces = self._posed.hypotheses[0].way, self._posed.hypotheses[0].paces
        planned = ways.centres[way, self._posed.lattice.poses[paces, : footing.clock.horizon]]
        moves = [] if footing.start.trouble else [*(planned - offset), footing.home - offset]
        if move := next((own for own in moves if abs(own) > least), 0.0):
            return "left" if move > 0 else "right"
        return self._ruling.turn or "off"

    def _judge(self, rung: Rung) -> tuple[Claim, Verdict, Array]:
        if rung not in self._judged:
            posed, body = self._posed, self._footing.vehicle.body
            states, stations = posed.ego_states(rung.iterate), posed.stations(rung.iterate)[:, -1]
            assumed = np.array([hypothesis.assumed for hypothesis in posed.hypotheses])
            footing, stops = self._footing, posed.courses.stops(states[:, -1], stations)
            lead_in = footing.lead_in, footing.vehicle.delay / footing.clock.time_step
            travelled = np.pad(posed.stations(rung.iterate), [(0, 0), (1, 0)])
            limits = footing.free_run.speed_limit(travelled)
            claim = Claim(states, stops, assumed, *lead_in, self._ruling.closed, limits)
            verdict = judge(claim, body, self._road, self._forecasts, self._threshold)
            self._judged[rung] = claim, verdict, stations
        return self._judged[rung]

    def _branches(self, plan: Plan, ego: str, states: Array) -> Iterator[Branch]:
        """With each human on its forecast, moved by what it gives way."""
        posed, players = self._posed, self._posed.players
        humans = self._forecasts.states[np.array([h.assumed[players] for h in posed.hypotheses])]
        slots = list(map(slot, range(len(players))))
        given = np.array([[b.players[name].states[:, 0] for name in slots] for b in plan.branches])
        moves = given.reshape(humans.shape[:3]) * (posed.corridors.directions @ [1, 1j])[..., None]
        moves *= np.exp(1j * states[:, None, :, YAW])
        humans[..., 0] += moves.real
        humans[..., 1] += moves.imag
        changes = humans[..., 1:, 2:] - humans[..., :-1, 2:]
        changes[..., 1] = wrapped(changes[..., 1])
        ids = [self._forecasts.ids[agent] for agent in players.tolist()]
        for k, (name, branch) in enumerate(zip(self.names, plan.branches, strict=True)):
            paths = map(Trajectory, humans[k], changes[k] / plan.time_step)
            own = {ego: Trajectory(states[k], branch.players["ego"].controls)}
            yield Branch(name, branch.probability, own | dict(zip(ids, paths, strict=True)))

    def _why_standing(self, claim: Claim, stations: Array) -> str:
        """Nothing, unless the likeliest branch comes to a stop or has yet to set off."""
        footing, corridor = self._footing, self._posed.corridors
        speeds = claim.states[0, :, SPEED]
        free_run, vehicle, lattice = footing.free_run, footing.vehicle, self._posed.lattice
        slow = min(STOPPING_MPS * math.sqrt(vehicle.scale), lattice.wanted_speeds.max() / 2)
        is_stopping = speeds[-1] < max(slow, AT_REST_MPS)
        if not is_stopping and speeds[footing.clock.plan_times <= WAITING_S].max() > AT_REST_MPS:
            return ""
        verb = "stopping" if is_stopping else "waiting"
        near = stations[0] + stopping_distance(speeds[-1], vehicle.firm_braking)
        if corridor.limits[0] < near + BLOCKED_WITHIN * vehicle.length:
            if corridor.blockers[0] >= 0:
                return f"{verb} for {self._forecasts.id_of(corridor.blockers[0])}"
            if corridor.limits[0] == free_run.end:
                return f"{verb} at {free_run.end_name}"
            return f"{verb} where the road's edge leaves no room"
        if (forecast := self._outcomes.hindrance()) is not None:
            return f"{verb} for {self._forecasts.id_of(forecast)}"
        if free_run.arrival is not None:
            return f"{verb} for the goal's time"
        return f"{verb} where the road's edge leaves no room" if is_stopping else "setting off"
