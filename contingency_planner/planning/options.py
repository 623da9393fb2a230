"""A planner's options. `Planner` explains each."""

import math
from dataclasses import dataclass
from typing import TypeAlias

from contingency_planner.planning.outlook import Estimator, Outlook
from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import InputError, real_number

Method: TypeAlias = str | int | Estimator


@dataclass(frozen=True, kw_only=True)
class Options:
    method: Method
    belief: dict[str, float] | None
    variance: float
    entropy_threshold: float
    pruning_threshold: float
    switch_rate: float
    deadline_s: float

    def __post_init__(self) -> None:
        numbers = "variance", "entropy_threshold", "pruning_threshold", "switch_rate", "deadline_s"
        vars(self).update({name: real_number(name, getattr(self, name)) for name in numbers})
        if not 0 < self.variance < math.inf:
            raise InputError(f"the variance must be a positive number, not {self.variance}")
        for name in ("entropy", "pruning"):
            if not 0 <= (value := getattr(self, f"{name}_threshold")) <= 1:
                raise InputError(f"the {name} threshold must be from 0 to 1, not {value}")
        if not 0 <= self.switch_rate < math.inf:
            raise InputError(f"the switch rate must be 0 or more, not {self.switch_rate}")
        if not self.deadline_s > 0:
            raise InputError(
                f"the deadline must be a positive number of seconds, not {self.deadline_s}"
            )

    def outlook(
        self,
        log_belief: Array,
        forecast: Array | None,
        one_step: Array | None,
        time: float,
        horizon: int,
        earliest: int = 2,
    ) -> Outlook:
        return Outlook(
            log_belief=log_belief,
            forecast=forecast,
            one_step=one_step,
            time=time,
            variance=self.variance,
            entropy_threshold=self.entropy_threshold,
            pruning_threshold=self.pruning_threshold,
            horizon=horizon,
            earliest=earliest,
        )

    @property
    def constant_velocity(self) -> bool:
        """Whether the humans are forecast to coast, and not modelled as players."""
        return self.method == "mpc"
