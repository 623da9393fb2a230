"""What a backend is given and what it returns.

A problem has K branches of N steps. Step t of a branch takes the joint state x and control u to
x⁺ = f(x, u), and has a cost for each player and constraints g ≥ floor, all at (x⁺, u). Player 0
weighs the branches against each other and uses the same controls in all of them during the trunk.
Every other player plays each branch on its own.
"""

import math
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import Protocol

import casadi as ca
import numpy as np

from contingency_planner.support.arrays import Array, Indices

TOLERANCE = 1e-6
"""A solve has converged when no condition of the MCP is off by more than this."""


@dataclass(frozen=True)
class StageFunctions:
    """One step of one branch. Each function takes (state, control, parameters)."""

    dynamics: ca.Function
    costs: ca.Function
    constraints: ca.Function

    def symbols(self) -> list[ca.SX]:
        """A fresh state, control and parameter vector."""
        return [ca.SX.sym(name, self.dynamics.size1_in(i)) for i, name in enumerate("xup")]


@dataclass(frozen=True)
class Potential:
    """Scales that turn the players' optimality conditions into those of one minimisation.

    It minimises the sum of each player's cost times its `cost_scales` (P,). Its multipliers are
    the game's times `constraint_scales` (ng,).
    """

    cost_scales: Array
    constraint_scales: Array

    def shares(self, responsibility: Array) -> Array:
        """(ng, P) what is left of the responsibilities under these scales."""
        return responsibility * self.cost_scales / self.constraint_scales[:, None]


@dataclass(frozen=True, eq=False)
class TreeProblem:
    """The part of a game that stays the same between solves.

    Attributes:
        branches: The functions of each branch. Equal branches share one object.
        steps: N.
        state_owners: (nx,) the player of each state entry, in rising order.
        control_owners: (nu,) the same for controls.
        responsibility: (ng, P) the share of each multiplier in each player's Lagrangian.
        potential: None if the game has none.
    """

    branches: tuple[StageFunctions, ...]
    steps: int
    state_owners: Indices
    control_owners: Indices
    responsibility: Array
    potential: Potential | None

    @cached_property
    def columns(self) -> "Columns":
        return Columns(len(self.control_owners), len(self.state_owners), len(self.responsibility))

    @cached_property
    def trunk_size(self) -> int:
        """How many leading entries of the control are player 0's."""
        return int(np.count_nonzero(self.control_owners == 0))

    @cached_property
    def owners(self) -> Indices:
        """(nu + nx,) the player of each primal column."""
        return np.concatenate([self.control_owners, self.state_owners])

    def empty_iterate(self) -> Array:
        return np.zeros((len(self.branches), self.steps, self.columns.width))


class Columns:
    """Where things are in an iterate: an array (K, N, width) with one row for each step.

    Multipliers travel with their step, so a warm start is a shift of rows whatever the trunk was.
    A bound multiplier is positive at a lower bound and negative at an upper one.
    """

    def __init__(self, controls: int, states: int, constraints: int) -> None:
        primal = controls + states
        self.controls = slice(0, controls)
        self.states = slice(controls, primal)
        self.primal = slice(0, primal)
        self.costates = slice(primal, primal + states)
        self.multipliers = slice(self.costates.stop, self.costates.stop + constraints)
        self.bound_multipliers = slice(self.multipliers.stop, self.multipliers.stop + primal)
        self.width = self.bound_multipliers.stop


@dataclass(frozen=True, eq=False)
class Instance:
    """The numbers that change between solves.

    Attributes:
        start: (nx,) the first joint state.
        weights: (K,) positive weights of the branches in player 0's cost.
        trunk_steps: How many of player 0's first controls the branches share.
        parameters: (K, N, np).
        floors: (K, N, ng) lower limits of the constraints. -inf switches one off.
        lower: (nu + nx,) bounds on each step's control and next state.
        upper: Likewise.
    """

    start: Array
    weights: Array
    trunk_steps: int
    parameters: Array
    floors: Array
    lower: Array
    upper: Array


class Termination(Enum):
    CONVERGED = "converged"
    INFEASIBLE = "the constraints cannot all be met"
    STALLED = "the solver did not converge"
    TIMED_OUT = "the deadline passed"
    SADDLE = "at the only solution found, a player could gain"


@dataclass(frozen=True, eq=False)
class Result:
    """Where a solve ended. `iterate` is laid out as `Columns` says."""

    termination: Termination
    iterate: Array
    residual: float
    iterations: int


class Backend(Protocol):
    """Built once from a `TreeProblem`, then called for each instance."""

    def solve(self, instance: Instance, guess: Array, deadline: float = math.inf) -> Result:
        """Solve from the iterate `guess`, until `time.perf_counter` reaches `deadline`.

        A failure is a result, not an exception.
        """
