"""Pairs measurements with tracks, in a time that grows only as their number does."""

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import min_weight_full_bipartite_matching
from scipy.spatial import cKDTree

from contingency_planner.arrays import Array, Indices, Points

CANDIDATES = 8
"""A measurement is compared with so many of the nearest tracks."""


def nearest_few(places: Points, among: Points) -> tuple[Array, Indices]:
    """(len(places), k) distances, and indices into `among`. The nearest comes first."""
    tree = cKDTree(np.column_stack([among.real, among.imag]))
    ranks = list(range(1, min(CANDIDATES, len(among)) + 1))
    return tree.query(np.column_stack([places.real, places.imag]), ranks)


def best_pairs(candidates: Indices, misfits: Array) -> tuple[Indices, Indices]:
    """Rows and their `candidates` (n, k), with the least sum of `misfits`. A row alone costs 1."""
    rows, ranks = np.nonzero(misfits < 1)
    if not len(rows):
        return rows, ranks
    count, first_alone = len(candidates), int(candidates.max()) + 1
    columns = np.append(candidates[rows, ranks], first_alone + np.arange(count))
    weights = 1 + np.append(misfits[rows, ranks], np.ones(count))  # A zero would be no edge.
    indices = np.array([np.append(rows, np.arange(count)), columns], np.int32)
    ours, theirs = min_weight_full_bipartite_matching(csr_matrix((weights, tuple(indices))))
    is_paired = theirs < first_alone
    return ours[is_paired], theirs[is_paired]
