"""Describe a contingency game with plain functions, solve it, and fit it to observations."""

from contingency_planner.game.description import (
    Game,
    Player,
    PrivateConstraint,
    SharedConstraint,
    Stage,
)
from contingency_planner.game.inverse import Fit, InverseGame
from contingency_planner.game.priors import Normal, Uniform
from contingency_planner.game.sensitivity import Sensitivity
from contingency_planner.game.solution import Branch, Solution, Trajectory
from contingency_planner.game.solving import GameSolver
from contingency_planner.support.errors import InputError

__all__ = [
    "Branch",
    "Fit",
    "Game",
    "GameSolver",
    "InputError",
    "InverseGame",
    "Normal",
    "Player",
    "PrivateConstraint",
    "Sensitivity",
    "SharedConstraint",
    "Solution",
    "Stage",
    "Trajectory",
    "Uniform",
]
