"""What solving a game gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from contingency_planner.game.description import Game
from contingency_planner.solver.problem import Instance
from contingency_planner.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Trajectory:
    """One player's `states` (T, n) and `controls` (T − 1, m)."""

    states: Array
    controls: Array


@dataclass(frozen=True, eq=False)
class Branch:
    """What each player does under one hypothesis, over the whole horizon, trunk included.

    Attributes:
        multipliers: By constraint, (T − 1, rows). Each player's Lagrangian carries its
            responsibility times these, and the ego's weighs this branch's cost by `probability`.
        parameters: The values here of the parameters that have a prior.
    """

    hypothesis: str
    probability: float
    players: Mapping[str, Trajectory]
    multipliers: Mapping[str, Array] = field(default_factory=dict)
    parameters: Mapping[str, Array] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Solution:
    """Where a solve ended: an equilibrium to first order if `converged`, else see `reason`.

    `expected_cost` is the ego's, and `residual` is the largest error in a condition of the MCP.
    """

    converged: bool
    reason: str
    branches: tuple[Branch, ...]
    expected_cost: float
    residual: float
    iterations: int
    solve_seconds: float
    _game: Game = field(repr=False)
    _instance: Instance = field(repr=False)
    _iterate: Array = field(repr=False)
