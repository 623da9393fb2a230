"""CMA-ES over the logarithms of settings."""

import math
from collections.abc import Callable, Iterator, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple, TypeAlias

import numpy as np

from contingency_planner.settings.keys import COMMON, Setting, Settings
from contingency_planner.support.errors import InputError, require_known
from contingency_planner.traffic.settings import SETTINGS

FIRST_SPREAD = 0.5
"""σ of the first generation's logarithms."""
MOST_FACTOR = 100.0
"""No value ends further from its start."""
DIGITS = 4

Candidate: TypeAlias = tuple[tuple[str, float], ...]
"""Keys and their values."""


class Scored(NamedTuple):
    seconds: float
    candidate: Candidate


def keys_matching(patterns: Sequence[str], settings: Settings) -> list[Setting]:
    """Patterns are as in `prices.*`. Each key that they match must be one that can be tuned."""
    declared, chosen = {own.name: own for own in (*COMMON, *SETTINGS)}, set[str]()
    for pattern in patterns:
        if not (matches := [name for name in declared if fnmatchcase(name, pattern)]):
            require_known("key", pattern, declared)
        chosen.update(matches)
    keys = [own for name, own in declared.items() if name in chosen]
    for own in keys:
        if reason := _why_not(own, settings[own.name]):
            raise InputError(f"{own.name} cannot be tuned: {reason}")
    return keys


def _why_not(key: Setting, value: object) -> str:
    if key.name.startswith("vehicle."):
        return "it would change the simulated vehicle too"
    if not isinstance(value, float):
        return "it is not a real number"
    if not key.is_live:
        return "it is fixed once the model is built"
    return "" if 0 < value < math.inf else f"it is tuned by factors, and starts at {value:g}"


def search(
    keys: Sequence[Setting],
    start: Candidate,
    objective: Callable[[Sequence[Candidate]], Sequence[float]],
    *,
    population: int,
    seed: int,
) -> Iterator[list[Scored]]:
    """Generation after generation. The same seed and objective give the same candidates."""
    from cmaes import CMA  # It is an extra.

    first = np.array([value for _, value in start])
    least = np.maximum(first / MOST_FACTOR, [own.minimum for own in keys])
    greatest = np.minimum(first * MOST_FACTOR, [own.maximum for own in keys])
    bounds = np.log(np.column_stack([least / first, greatest / first]))
    optimiser = CMA(
        np.zeros(len(keys)), FIRST_SPREAD, bounds=bounds, seed=seed, population_size=population
    )
    while True:
        points = [optimiser.ask() for _ in range(population)]
        candidates = []
        for point in points:
            rounded = [float(f"{value:.{DIGITS}g}") for value in first * np.exp(point)]
            values = np.clip(rounded, least, greatest).tolist()
            candidates.append(tuple(zip((own.name for own in keys), values, strict=True)))
        seconds = objective(candidates)
        optimiser.tell(list(zip(points, seconds, strict=True)))
        yield list(map(Scored, seconds, candidates))
