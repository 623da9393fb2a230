"""A checked solution as a plan, with the status that the check gives it."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from contingency_planner.game import Branch, Trajectory
from contingency_planner.jit import compiled
from contingency_planner.planning import Status
from contingency_planner.safety.verdict import status_of
from contingency_planner.solver.problem import Termination
from contingency_planner.support.arrays import Array, Indices
from contingency_planner.traffic.checking import Checked, Checker
from contingency_planner.traffic.explaining import approach_to_surprise, explanation, why_standing
from contingency_planner.traffic.game.solving import Solved
from contingency_planner.traffic.plan import Assignment, TrafficPlan, ego_name
from contingency_planner.traffic.vehicle import ACCELERATION

INDICATED_LANES = 0.4
"""A move to the side by more lane widths than this is shown."""


def report(cycle: Checker, checked: Checked, game: Solved | None, now: float) -> TrafficPlan:
    """`game` is this cycle's solve, whether or not it is the plan."""
    claim, verdict, vehicle = checked.claim, checked.verdict, cycle.situation.context.vehicle
    brakes_hard = claim.states[0, 1:3, ACCELERATION].min() < -vehicle.firm_braking
    doubts = cycle.situation.findings.doubts
    status, reason = status_of(
        verdict, checked.status, checked.reason, doubts, brakes_hard=brakes_hard
    )
    if status is not Status.BRAKING and (cause := why_standing(cycle, checked)):
        reason = cause if status is Status.OK else f"{reason}; {cause}"
    ego = ego_name(cycle.forecasts)
    return TrafficPlan(
        time=now + vehicle.delay,
        time_step=cycle.problem.clock.time_step,
        status=status,
        reason=reason,
        branching_time=checked.branching_time,
        ego=ego,
        branches=tuple(_branches(cycle, checked, ego)),
        left_out=tuple(compress(cycle.hypotheses.names, verdict.fails)),
        probability_left_out=verdict.probability_left_out,
        expected_cost=cycle.tree.cost,
        residual=checked.solved.residual,
        iterations=game.iterations if game else 0,
        solve_seconds=game.seconds if game else 0.0,
        explanation=f"stopping: {reason}"
        if status is Status.BRAKING
        else explanation(cycle, checked),
        stops=tuple(claim.stops),
        route=cycle.situation.context.route,
        indicator=_indicator(cycle, checked),
        timed_out=game is not None and game.failure == Termination.TIMED_OUT.value,
        _forecasts=cycle.forecasts,
        _yields=verdict.yields,
        _approach=approach_to_surprise(cycle),
        _assignment=Assignment(
            cycle.problem.modes.rows["forecast"], cycle.tree.serving, cycle.hypotheses.assumed
        ),
    )


def _branches(cycle: Checker, checked: Checked, ego: str) -> Iterator[Branch]:
    states, modes, dt = (
        checked.claim.states,
        cycle.problem.modes.rows,
        cycle.problem.clock.time_step,
    )
    controls = (states[:, 1:, ACCELERATION:] - states[:, :-1, ACCELERATION:]) / dt
    chosen = modes["forecast"][cycle.roles.players]
    ids = [cycle.forecasts.id_of(own) for own in chosen[0].tolist()]
    theirs, changes = _players(
        cycle.forecasts.states, chosen, np.ascontiguousarray(checked.solved.moves), dt
    )
    hypotheses = zip(cycle.hypotheses.names, cycle.hypotheses.belief.tolist(), strict=True)
    for k, (name, probability) in enumerate(hypotheses):
        players = zip(ids, map(Trajectory, theirs[k], changes[k]), strict=True)
        yield Branch(name, probability, {ego: Trajectory(states[k], controls[k]), **dict(players)})


@compiled
def _players(forecasts: Array, chosen: Indices, moves: Array, dt: float) -> tuple[Array, Array]:
    """Each on its forecast, moved along that as the game has it: states, and their rates."""
    steps = forecasts.shape[1]
    states, rates = np.empty((*chosen.shape, steps, 4)), np.empty((*chosen.shape, steps - 1, 2))
    for k in range(chosen.shape[0]):
        for slot in range(chosen.shape[1]):
            own = states[k, slot]
            for t, (x, y, speed, yaw) in enumerate(forecasts[chosen[k, slot]]):
                on, faster = (
                    (moves[k, slot, t - 1, 0], moves[k, slot, t - 1, 1]) if t else (0.0, 0.0)
                )
                own[t, 0], own[t, 1] = x + on * np.cos(yaw), y + on * np.sin(yaw)
                own[t, 2], own[t, 3] = speed + faster, yaw
                if t:
                    rates[k, slot, t - 1, 0] = (own[t, 2] - own[t - 1, 2]) / dt
                    rates[k, slot, t - 1, 1] = (
                        (yaw - own[t - 1, 3] + np.pi) % (2 * np.pi) - np.pi
                    ) / dt
    return states, rates


def _indicator(cycle: Checker, checked: Checked) -> str:
    """For a lane that the ego is moving to or waits for, and else for the next turn."""
    problem, context = cycle.problem, cycle.situation.context
    if context.start.trouble:
        return "off"
    if cycle.situation.ruling.indicator:
        return cycle.situation.ruling.indicator
    nodes = problem.paths.nodes[cycle.tree.pool.rows[cycle.tree.branches[0]]["path"]]
    planned = nodes["offset"][: problem.stations.distances.searchsorted(checked.driven[0, -1]) + 1]
    for offset in (*planned.tolist(), problem.ego.home):
        if abs(offset - problem.ego.offset) > INDICATED_LANES * context.route.lane_width:
            return "left" if offset > problem.ego.offset else "right"
    return cycle.situation.ruling.turn or "off"
