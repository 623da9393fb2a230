"""What an estimator of the branching time sees."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from contingency_planner.support.arrays import Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Outlook:
    """Something that the ego does not know yet, at `time` (s).

    Attributes:
        log_belief: (K,) natural logarithms.
        forecast: (K, m, n) what each hypothesis says will be observed, from one step after now.
            None in the first cycle.
        one_step: (K, n) how the hypotheses part in a single step from one state. Likewise None.
        variance: σ² of an observation. It and the thresholds are the planner's.
        horizon: T, the greatest branching time.
        earliest: The least one that the built-in estimators give, however clear things are.
    """

    log_belief: Array
    forecast: Array | None
    one_step: Array | None
    time: float
    variance: float
    entropy_threshold: float
    pruning_threshold: float
    horizon: int
    earliest: int = 2


Estimator: TypeAlias = Callable[[Outlook], int]
"""Gives a branching time from 1 to the horizon."""
