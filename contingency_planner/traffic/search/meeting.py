"""What each mode adds to the cost of a response, with the mode's own reaction to it."""

import math

from contingency_planner.jit import leaf
from contingency_planner.support.arrays import Array
from contingency_planner.support.records import Record, Records
from contingency_planner.traffic.clock import Clock
from contingency_planner.traffic.costs.courtesy import (
    THEIR_REACTION_S,
    THEIR_TIME,
    cut_in,
    imposed_braking,
    in_front,
    relied_on,
)
from contingency_planner.traffic.costs.following import following
from contingency_planner.traffic.costs.harm import PLOUGHING_S, close_pass, contact, ploughing
from contingency_planner.traffic.parameters import Parameters
from contingency_planner.traffic.search.conflicts import ALONG_COSINE, is_blocked
from contingency_planner.traffic.search.responses import SearchProblem


@leaf
def meet(costs: Array, steps: Records, problem: SearchProblem, w: int) -> None:
    """Fills `costs` (R,) for these `steps` along the path `w`."""
    conflicts, clock, p = problem.conflicts, problem.clock, problem.p
    for r, row in enumerate(problem.modes.rows):
        first, last = max(conflicts.first[w, r], 1), conflicts.last[w, r]
        if last < 0:
            costs[r] = 0.0
        elif row.yields:
            costs[r] = _leading(conflicts.cells[w, r], steps, first, last, clock, p)
        else:
            costs[r] = _passing(conflicts.cells[w, r], row, steps, first, last, clock, p)


@leaf
def _leading(
    cells: Records, steps: Records, first: int, last: int, clock: Clock, p: Parameters
) -> float:
    """For somebody who gives way: the least braking that keeps them behind, and their delay."""
    braking, delay, is_in_line = 0.0, 0.0, False
    for t in range(first, last + 1):
        cell = cells[t]
        if is_blocked(cell):
            is_in_line |= cell.near <= 0
            if is_in_line or steps[t].distance > cell.near:
                braking = max(braking, (cell.far - steps[t].distance) * clock.reach[0, t])
                delay = max(delay, (cell.far - steps[t].distance) / max(cell.along, p.root))
    return imposed_braking(braking, not is_in_line, p) + THEIR_TIME * min(delay, clock.times[last])


@leaf
def _passing(
    cells: Records, row: Record, steps: Records, first: int, last: int, clock: Clock, p: Parameters
) -> float:
    """For somebody who does not give way. A driver still brakes once the ego is in their lane."""
    worst = running = impact = braking = 0.0
    is_hit = is_soon = False
    carried = cells[0].gap >= 0  # With whom it is touching already, it does not drive along.
    soon, noticed_s = round(p.clearance_time_gap / clock.time_step), math.inf
    for t in range(first, last + 1):
        cell, step, before, weight = cells[t], steps[t], steps[t - 1], clock.weights[t]
        if not is_blocked(cell):
            if cell.near < step.distance < cell.far and step.speed > 0:
                running += weight * close_pass(cell.gap, row, p)
        elif step.distance < cell.near:
            if cell.cos > ALONG_COSINE and not row.stands:
                gap = cell.near + cell.margin - step.distance
                running += weight * following(gap, step.speed, cell.along, p)
        elif step.distance > cell.far and not (row.stands and before.distance < cell.near):
            earlier = steps[max(t - (soon if t < clock.horizon else 2), 0)].distance
            lack = 1.0 * (earlier < cell.far and not row.stands)
            if cell.cos > ALONG_COSINE and not row.on_foot:
                # A driver who finds the ego ahead of them reacts, and drops back.
                if noticed_s == math.inf and cell.near > 0:
                    running += cut_in(step.distance - cell.far + cell.margin, cell.along, p)
                noticed_s = min(noticed_s, clock.times[t] + THEIR_REACTION_S)
                gap_s = (step.distance - cell.far) / max(cell.along, p.root)
                lack = max(1 - gap_s / THEIR_REACTION_S, 0.0) ** 2 * (clock.times[t] < noticed_s)
            running += weight * in_front(p) * lack
        elif not (row.on_foot and step.speed <= 0 and before.speed <= 0):
            # Between two steps, the ego may have gone right through what stands.
            depth = min(
                cell.far - (before if row.stands else step).distance, cell.margin - cell.gap
            )
            depth = min(depth, step.distance - cell.near)
            closing = before.speed - (max(cell.along, 0.0) if row.on_foot else cell.along)
            impact = impact or max(abs(closing), step.speed if row.on_foot else 1e-9)
            running += weight * close_pass(cell.gap, row, p) * (cell.gap > 0)
            seconds, is_soon = clock.times[t], is_soon or t < clock.horizon
            worst = max(worst, contact(depth / cell.margin, impact, seconds, row.is_person, p))
            braking = max(
                braking, 2 * (cell.far - step.distance) / max(seconds - noticed_s, 1e-3) ** 2
            )
            if cell.gap < 0 and depth >= cell.margin and not is_hit:
                later = steps[min(t + round(PLOUGHING_S / clock.time_step), len(steps) - 1)]
                pushing, is_hit = (
                    max((step.speed + later.speed) / 2 - carried * max(cell.along, 0.0), 0.0),
                    True,
                )
                running += ploughing(pushing, seconds, row.is_person, p)
    if noticed_s == math.inf:
        return running + worst
    # Who catches up only after the horizon has been following the ego by then.
    return running + min(
        worst, relied_on(braking, p) if is_soon else imposed_braking(braking, True, p)
    )
