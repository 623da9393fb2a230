"""The fallback chain: the game's solution, else the search's branches, else a stop."""

from typing import NamedTuple

import numpy as np

from contingency_planner.environment.forecasts import Forecasts
from contingency_planner.jit import compiled
from contingency_planner.planning import Status
from contingency_planner.safety.road import Road
from contingency_planner.safety.verdict import Claim, Verdict, judge
from contingency_planner.support.arrays import Array
from contingency_planner.traffic.game.instance import Roles
from contingency_planner.traffic.game.motion import drive, stops_after, straight_on
from contingency_planner.traffic.game.solving import Solved, as_searched, full_stop
from contingency_planner.traffic.hypotheses import Hypotheses
from contingency_planner.traffic.route.reference import Reference, project, sample_at
from contingency_planner.traffic.search.responses import SearchProblem
from contingency_planner.traffic.search.stations import Ego
from contingency_planner.traffic.search.tree import Tree
from contingency_planner.traffic.situation import Situation

LIKELY = 0.2
"""Only a forecast this likely is worth an emergency stop that the search did not choose."""
IMMINENT_S = 0.5
"""A contact is imminent if it comes within the time that a stop takes, plus this."""
SAFER = "a stop is safer than the game's solution"


class Checked(NamedTuple):
    """`driven` (K, T) are the ego's distances. The `status` and `reason` are before the check's."""

    solved: Solved
    claim: Claim
    verdict: Verdict
    driven: Array
    branching_time: int
    status: Status
    reason: str


class Checker(NamedTuple):
    """Puts one cycle's candidate solutions to the check."""

    situation: Situation
    forecasts: Forecasts
    problem: SearchProblem
    tree: Tree
    roles: Roles
    hypotheses: Hypotheses
    road: Road
    threshold: float

    def best(self, solved: Solved | None, branching_time: int) -> Checked:
        """With no game to solve, the search's branches stand for its solution."""
        if solved is None:
            found = self._searched(branching_time, Status.OK, "searched")
        elif solved.failure:
            reason = f"the search's plan, as {solved.failure}"
            found = self._searched(branching_time, Status.DEGRADED, reason)
        else:
            found = self._check(solved, branching_time, Status.OK, "solved")
            if found.verdict.faults or found.verdict.is_speeding:
                found = min(
                    found, self._searched(branching_time, Status.OK, "searched"), key=_faults
                )
        if found.verdict.faults and (imminent := self._imminent(found)):
            for is_straight in (False, True):
                stop = self.stop(SAFER, is_straight=is_straight)
                if self._imminent(stop) < imminent:
                    return stop
        return found

    def stop(self, reason: str, *, is_straight: bool = False) -> Checked:
        horizon = self.problem.clock.horizon
        return self._check(
            full_stop(self.problem, self.roles),
            horizon,
            Status.BRAKING,
            reason,
            is_straight=is_straight,
        )

    def _searched(self, branching_time: int, status: Status, reason: str) -> Checked:
        searched = as_searched(self.tree, self.roles, self.problem, branching_time)
        return self._check(searched, branching_time, status, reason)

    def _check(
        self,
        solved: Solved,
        branching_time: int,
        status: Status,
        reason: str,
        *,
        is_straight: bool = False,
    ) -> Checked:
        context, problem, rows = self.situation.context, self.problem, self.tree.pool.rows
        paths, trunk = rows["path"][self.tree.branches], int(rows["path"][self.tree.trunk])
        nodes, distances, dt = (
            problem.paths.nodes,
            problem.stations.distances,
            problem.clock.time_step,
        )
        if is_straight:
            nodes, trunk = straight_on(problem.ego, distances), 0
        if branching_time == problem.clock.horizon:
            paths[:] = trunk
        states, driven = drive(
            solved.accelerations,
            paths,
            trunk,
            branching_time,
            nodes,
            distances,
            problem.ego,
            dt,
            problem.p,
        )
        claim = Claim(
            states,
            stops_after(states, driven, paths, nodes, distances, problem.p),
            self.hypotheses.assumed,
            context.lead_in,
            context.vehicle.delay / dt,
            self.situation.ruling.closed,
            _speed_limits(states, context.reference, problem.ego),
            dt,
        )
        verdict = judge(claim, context.vehicle.body, self.road, self.forecasts, self.threshold)
        return Checked(solved, claim, verdict, driven, branching_time, status, reason)

    def _imminent(self, checked: Checked) -> set[int]:
        """The forecasts that every branch drives into, too soon for a later cycle to prevent it."""
        forecasts, problem = self.forecasts, self.problem
        steps = checked.verdict.contacts.max(axis=0)
        stop_s = problem.ego.speed / problem.p.max_braking + IMMINENT_S
        counts = (forecasts.probabilities >= LIKELY) & forecasts.is_confirmed[forecasts.owners]
        return set(np.flatnonzero(counts & (steps * problem.clock.time_step < stop_s)))


def _faults(checked: Checked) -> tuple[float, int]:
    verdict = checked.verdict
    return round(verdict.probability_left_out, 2), len(verdict.faults) + verdict.is_speeding


@compiled
def _speed_limits(states: Array, reference: Reference, ego: Ego) -> Array:
    limits = np.empty(states.shape[:2])
    for k in range(len(states)):
        station = ego.station
        for t, state in enumerate(states[k]):
            station = project(reference, state[0], state[1], station)[0]
            limits[k, t] = min(sample_at(reference, station).speed_limit, ego.limit)
    return limits
