"""A solved game as a plan in the world, checked against the predictions themselves."""

from dataclasses import replace

import numpy as np

from contingency_planner.arrays import Array
from contingency_planner.game import Branch, Trajectory
from contingency_planner.maps.paths import wrapped
from contingency_planner.planning import Plan, Status
from contingency_planner.planning.cycle import Rung
from contingency_planner.traffic.game import slot
from contingency_planner.traffic.posing import Posed
from contingency_planner.traffic.vehicle import ACCELERATION, SPEED

STANDING_MPS = 0.1
STOPPING_MPS = 1.0
HARD_BRAKING_MPS2 = 4.0


def reported(posed: Posed, rung: Rung, plan: Plan) -> Plan:
    ids = {agent.id for agent in posed.around.predictions.agents}
    ego = next(name for n in range(len(ids) + 1) if (name := "ego" + "'" * n) not in ids)
    branches = tuple(_branch(posed, k, branch, ego) for k, branch in enumerate(plan.branches))
    contacts = _contacts(posed, rung)
    unguarded = {posed.names[k] for k in contacts} | set(plan.left_out)
    guarded = sum(
        hypothesis.probability
        for name, hypothesis in zip(posed.names, posed.hypotheses, strict=True)
        if name not in unguarded
    )
    plan = replace(
        plan,
        ego=ego,
        branches=branches,
        left_out=tuple(name for name in posed.names if name in unguarded),
        probability_left_out=max(1.0 - guarded, 0.0),
    )
    if plan.status is not Status.OK:
        return plan
    states = branches[0].players[ego].states
    if contacts:
        is_hopeless = (
            len(contacts) == len(branches) and states[1, ACCELERATION] < -HARD_BRAKING_MPS2
        )
        status = Status.BRAKING if is_hopeless else Status.DEGRADED
        whom = ", ".join(dict.fromkeys(contacts.values()))
        return replace(plan, status=status, reason=f"cannot keep clear of {whom}")
    if states[-1, SPEED] < STOPPING_MPS and (cause := _blocker(posed)):
        return replace(plan, reason=f"stopping {cause}")
    return plan


def _branch(posed: Posed, k: int, branch: Branch, ego: str) -> Branch:
    around, own = posed.around, branch.players["ego"]
    states = own.states.copy()
    states[:, :2] += posed.origin
    states[:, SPEED] = np.maximum(states[:, SPEED], 0)
    players = {ego: Trajectory(states, own.controls)}
    for index, p in enumerate(posed.hypotheses[k].leading):
        given = branch.players[slot(index)].states[:, 0] * complex(
            *posed.corridors[k].directions[index]
        )
        given *= np.exp(1j * around.path.heading(around.occupancy.stations[p]))
        states = around.predictions.states[p].copy()
        states[:, :2] += np.column_stack([given.real, given.imag])
        players[around.predictions.agents[p].id] = _with_rates(states, around.lattice.times[1])
    return Branch(posed.names[k], branch.probability, players)


def _with_rates(states: Array, time_step: float) -> Trajectory:
    changes = np.diff(states[:, 2:], axis=0)
    changes[:, 1] = wrapped(changes[:, 1])
    return Trajectory(states, changes / time_step)


def _contacts(posed: Posed, rung: Rung) -> dict[int, str]:
    """By branch, somebody whom the ego would drive into if nobody gave way."""
    around, found = posed.around, {}
    speeds = rung.iterate[..., posed.model.numeric.columns.states.start + SPEED]
    stations, offsets = (
        np.pad(side, [(0, 0), (1, 0)], constant_values=np.inf)
        for side in posed.on_route(rung.iterate)
    )
    for k, hypothesis in enumerate(posed.hypotheses):
        chosen = np.array(sorted(hypothesis.predictions), dtype=int)
        chosen = chosen[~around.occupancy.is_follower[chosen]]
        touches = around.occupancy.touches(chosen, stations[k], offsets[k])[:, 1:]
        if (hit := (touches & (speeds[k] > STANDING_MPS)).any(axis=1)).any():
            found[k] = around.predictions.agents[chosen[hit.argmax()]].id
    return found


def _blocker(posed: Posed) -> str:
    blocker, around = posed.corridors[0].blocker, posed.around
    if blocker is not None:
        return f"for {around.predictions.agents[blocker].id}"
    is_near = around.pace.end - around.lattice.stations[posed.hypotheses[0].paces, -1] < 10
    return f"at {around.pace.end_name}" if is_near else ""
