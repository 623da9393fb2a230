"""A tree problem as one vector of unknowns: the form that general solvers take."""

from functools import cached_property

import casadi as ca
import numpy as np

from contingency_planner.solver.buffered import Buffered
from contingency_planner.solver.problem import Instance, TreeProblem
from contingency_planner.support.arrays import Array, Indices


class Transcription:
    """All steps of all branches written out, and the game's MCP on them.

    The primal vector holds each step's (control, next state), then one set of trunk controls. A
    switch in the parameters decides, step by step, whether player 0's control is the trunk's or
    the branch's. The unused one is fixed at zero by its bounds, so nothing is rebuilt when the
    trunk's length changes. The MCP's vector is (primal, costates, multipliers).
    """

    def __init__(self, problem: TreeProblem) -> None:
        self.problem = problem
        columns, shared = problem.columns, problem.trunk_size
        count, steps = len(problem.branches), problem.steps
        rows = ca.SX.sym("z", columns.primal.stop, count * steps)
        trunk = ca.SX.sym("v", shared, steps)
        start = ca.SX.sym("start", len(problem.state_owners))
        weights, in_trunk = ca.SX.sym("weights", count), ca.SX.sym("in_trunk", steps)
        parameters = ca.SX.sym("p", problem.branches[0].dynamics.size1_in(2), count * steps)

        defects, constraints, costs = [], [], ca.SX.zeros(problem.responsibility.shape[1])
        for k, branch in enumerate(problem.branches):
            state = start
            for t in range(steps):
                row, p = rows[:, k * steps + t], parameters[:, k * steps + t]
                control, reached = row[columns.controls], row[columns.states]
                control[:shared] += in_trunk[t] * (trunk[:, t] - control[:shared])
                defects.append(reached - branch.dynamics(state, control, p))
                constraints.append(branch.constraints(reached, control, p))
                cost = branch.costs(reached, control, p)
                cost[0] *= weights[k]
                costs, state = costs + cost, reached

        self.primal = ca.vertcat(ca.vec(rows), ca.vec(trunk))
        self.parameters = ca.vertcat(start, weights, in_trunk, ca.vec(parameters))
        self.costs = costs
        self.defects, self.constraints = ca.vertcat(*defects), ca.vertcat(*constraints)
        self.primal_owners: Indices = np.concatenate(
            [np.tile(problem.owners, count * steps), np.zeros(trunk.numel(), dtype=int)]
        )
        self._splits = np.cumsum([rows.numel(), trunk.numel(), self.defects.numel()])

    @cached_property
    def mcp(self) -> ca.Function:
        """G(v, parameters, floors): each player's stationarity, the dynamics, the constraints."""
        costates = ca.SX.sym("costates", self.defects.numel())
        multipliers = ca.SX.sym("multipliers", self.constraints.numel())
        floors = ca.SX.sym("floors", self.constraints.numel())
        repeats = len(self.problem.branches) * self.problem.steps
        stationarity = ca.SX.zeros(self.primal.numel())
        for player, shares in enumerate(self.problem.responsibility.T):
            lagrangian = (
                self.costs[player]
                - ca.dot(costates, self.defects)
                - ca.dot(multipliers * ca.DM(np.tile(shares, repeats)), self.constraints)
            )
            own = np.flatnonzero(self.primal_owners == player).tolist()
            stationarity[own] = ca.gradient(lagrangian, self.primal[own])
        return ca.Function(
            "mcp",
            [ca.vertcat(self.primal, costates, multipliers), self.parameters, floors],
            [ca.densify(ca.vertcat(stationarity, self.defects, self.constraints - floors))],
        )

    @cached_property
    def evaluate_mcp(self) -> Buffered:
        return Buffered(self.mcp)

    def mcp_arguments(self, instance: Instance) -> tuple[Array, Array]:
        """The parameters and floors of `mcp`."""
        in_trunk = np.arange(self.problem.steps) < instance.trunk_steps
        parts = [instance.start, instance.weights, in_trunk, instance.parameters.ravel()]
        return np.concatenate(parts), np.nan_to_num(instance.floors.ravel(), neginf=0.0)

    def mcp_bounds(self, instance: Instance) -> tuple[Array, Array]:
        """Lower and upper bounds on the MCP's vector. Those of the primal vector come first."""
        columns = self.problem.columns
        lower, upper = self.problem.empty_iterate(), self.problem.empty_iterate()
        lower[..., columns.primal], upper[..., columns.primal] = instance.lower, instance.upper
        lower[..., columns.costates], upper[..., columns.costates] = -np.inf, np.inf
        upper[..., columns.multipliers] = np.where(np.isfinite(instance.floors), np.inf, 0.0)
        return self.pack(instance, lower), self.pack(instance, upper)

    def pack(self, instance: Instance, iterate: Array) -> Array:
        """An iterate as the MCP's vector. The trunk is taken from the heaviest branch."""
        columns = self.problem.columns
        shared = np.s_[: instance.trunk_steps, : self.problem.trunk_size]
        rows = iterate[..., columns.primal].copy()
        trunk = np.zeros((self.problem.steps, self.problem.trunk_size))
        trunk[shared] = rows[np.argmax(instance.weights)][shared]
        rows[(slice(None), *shared)] = 0.0
        parts = [rows, trunk, iterate[..., columns.costates], iterate[..., columns.multipliers]]
        return np.concatenate([part.ravel() for part in parts])

    def unpack(self, instance: Instance, vector: Array) -> Array:
        """The MCP's vector as an iterate. Bound multipliers are implicit here, and left at zero."""
        columns, iterate = self.problem.columns, self.problem.empty_iterate()
        rows, trunk, costates, multipliers = np.split(vector, self._splits)
        for where, part in [
            (columns.primal, rows),
            (columns.costates, costates),
            (columns.multipliers, multipliers),
        ]:
            iterate[..., where] = part.reshape(iterate[..., where].shape)
        trunk = trunk.reshape(self.problem.steps, -1)[: instance.trunk_steps]
        iterate[:, : instance.trunk_steps, : self.problem.trunk_size] = trunk
        return iterate
