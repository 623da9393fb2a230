"""Describe a contingency game with plain functions, and solve it."""

from contingency_planner.errors import InputError
from contingency_planner.game.description import (
    Game,
    Player,
    PrivateConstraint,
    SharedConstraint,
    Stage,
)
from contingency_planner.game.solution import Branch, Solution, Trajectory
from contingency_planner.game.solving import GameSolver

__all__ = [
    "Branch",
    "Game",
    "GameSolver",
    "InputError",
    "Player",
    "PrivateConstraint",
    "SharedConstraint",
    "Solution",
    "Stage",
    "Trajectory",
]
