"""Pairs measurements with tracks, in a time that grows only as their number does."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import min_weight_full_bipartite_matching
from scipy.spatial import cKDTree

from contingency_planner.environment.agents import Agent
from contingency_planner.jit import compiled, inlined
from contingency_planner.maps.plane import norm
from contingency_planner.planning.belief import REPEAT_S
from contingency_planner.prediction.smoothing import PLACE, VELOCITY, Rows
from contingency_planner.support.arrays import Array, Indices, Mask, Points, packed

GATE_M, GATE_MPS, GATE_SHARE = 0.6, 0.6, 0.15
"""A new id is an old agent if it is within half the smaller size of where that agent should be,
plus `GATE_M`, plus for each second unseen `GATE_MPS` and this share of its speed. For agents under
a metre, all that shrinks."""
VELOCITY_WEIGHT_S = 0.2
"""In that comparison, a difference in velocity counts as the distance it makes in this time."""
SAME_SIZE_FACTOR = 1.3
"""Its length and width must agree within this, or a ghost could take the place of a car that is
missed. People on foot are exempt, since their boxes change with every stride."""
CANDIDATES = 8
"""A measurement is compared with so many of the nearest tracks."""


def match(
    now: float,
    rows: Rows,
    agents: Sequence[Agent],
    old_rows: Rows,
    old_agents: Sequence[Agent],
    olds: Indices,
) -> Indices:
    """Finds the old track of each measurement: by id where that fits, and else by place.

    Args:
        olds: Comes with the old track that has each one's id, and gets its match. None is −1.

    Returns:
        The old tracks that are left over.
    """
    is_missed = np.ones(len(old_rows), bool)
    _keep_fitting(rows, old_rows, olds, is_missed)
    strays, missed = (olds < 0).nonzero()[0], is_missed.nonzero()[0]
    if not (len(strays) and len(missed)):
        return missed
    new, old = rows.take(strays), old_rows.take(missed)
    near = nearest_few(places_at(now, new), places_at(now, old))
    misfits, on_foot = (
        np.empty(near.shape),
        (_on_foot(agents, strays), _on_foot(old_agents, missed)),
    )
    _fill_misfits(new, old, *on_foot, near, misfits)
    ours, theirs = best_pairs(near, misfits)
    olds[strays[ours]], is_missed[missed[theirs]] = missed[theirs], False
    return is_missed.nonzero()[0]


def places_at(now: float, rows: Rows) -> Points:
    return rows["estimate"][:, PLACE] + rows["estimate"][:, VELOCITY] * (now - rows["time"])


def _on_foot(agents: Sequence[Agent], chosen: Indices) -> Mask:
    return np.array([agents[index].kind == "pedestrian" for index in chosen.tolist()], bool)


@compiled
def _keep_fitting(rows: Rows, old_rows: Rows, olds: Indices, is_missed: Mask) -> None:
    for i in range(len(rows)):
        if olds[i] >= 0 and _misfit(rows[i], old_rows[olds[i]]) < 1:
            is_missed[olds[i]] = False
        else:
            olds[i] = -1


@compiled
def _fill_misfits(
    rows: Rows, old_rows: Rows, on_foot: Mask, old_on_foot: Mask, near: Indices, misfits: Array
) -> None:
    for i in range(len(rows)):
        for rank in range(near.shape[1]):
            row, old = rows[i], old_rows[near[i, rank]]
            is_alike = on_foot[i] == old_on_foot[near[i, rank]]
            is_alike = is_alike and (on_foot[i] or _have_same_size(row, old))
            misfits[i, rank] = _misfit(row, old) if is_alike else math.inf


@inlined
def _misfit(row: np.void, old: np.void) -> float:
    """1 at the gate. A measurement that is no later than its track fits nothing."""
    elapsed, velocity = row["time"] - old["time"], old["estimate"][VELOCITY]
    if elapsed < REPEAT_S:
        return math.inf
    away = norm(row["measured"][PLACE] - old["estimate"][PLACE] - velocity * elapsed)
    away += VELOCITY_WEIGHT_S * norm(row["measured"][VELOCITY] - velocity)
    size = min(max(row["length"], row["width"]), max(old["length"], old["width"]))
    slack = GATE_M + (GATE_MPS + GATE_SHARE * norm(velocity)) * elapsed
    return away / (size / 2 + slack * min(size, 1.0))


@inlined
def _have_same_size(row: np.void, old: np.void) -> bool:
    """Whichever way round their boxes are."""
    long, old_long = max(row["length"], row["width"]), max(old["length"], old["width"])
    short, old_short = min(row["length"], row["width"]), min(old["length"], old["width"])
    is_as_long = max(long, old_long) <= SAME_SIZE_FACTOR * min(long, old_long)
    return is_as_long and max(short, old_short) <= SAME_SIZE_FACTOR * min(short, old_short)


def nearest_few(places: Points, among: Points) -> Indices:
    """(len(places), `CANDIDATES` or fewer) indices into `among`."""
    if len(among) <= CANDIDATES:
        return np.arange(len(among))[None].repeat(len(places), axis=0)
    tree = cKDTree(np.column_stack([among.real, among.imag]))
    return packed(tree.query(np.column_stack([places.real, places.imag]), CANDIDATES)[1], np.intp)


def best_pairs(candidates: Indices, misfits: Array) -> tuple[Indices, Indices]:
    """Rows and their `candidates` (n, k), with the least sum of `misfits`. A row alone costs 1."""
    rows, ranks = np.nonzero(misfits < 1)
    chosen = candidates[rows, ranks]
    if len(set(rows.tolist())) == len(set(chosen.tolist())) == len(rows):  # Nobody has a rival.
        return rows, chosen
    count, first_alone = len(candidates), int(candidates.max()) + 1
    columns = np.append(chosen, first_alone + np.arange(count))
    weights = 1 + np.append(misfits[rows, ranks], np.ones(count))  # A zero would be no edge.
    indices = np.array([np.append(rows, np.arange(count)), columns], np.int32)
    ours, theirs = min_weight_full_bipartite_matching(csr_matrix((weights, tuple(indices))))
    is_paired = theirs < first_alone
    return ours[is_paired], theirs[is_paired]
