"""A family draws scenes of one kind from seeds."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from contingency_planner.simulation.scenes.scene import Scene

Variant: TypeAlias = bool | str
"""Whether the hazard happens, or the style of the simulated drivers."""
BOTH, ONLY_CALM, ONCE = (False, True), (False,), (True,)


class Family(NamedTuple):
    """Each seed is driven in each of the `variants`, and draws the same numbers in all."""

    draw: Callable[[np.random.Generator, Any], Scene]
    variants: Sequence[Variant] = ONCE
