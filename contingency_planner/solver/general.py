"""The backend for any game, with or without a potential: its MCP, solved as it stands."""

import math
from dataclasses import replace

import casadi as ca
import numpy as np
from scipy import sparse

from contingency_planner.solver.buffered import Buffered
from contingency_planner.solver.complementarity import Mcp, solve_mcp
from contingency_planner.solver.problem import Instance, Result, TreeProblem
from contingency_planner.solver.transcription import Transcription
from contingency_planner.support.arrays import Array


class GeneralBackend:
    def __init__(self, problem: TreeProblem) -> None:
        self.transcription = Transcription(problem)
        inputs = self.transcription.mcp.sx_in()
        jacobian = ca.jacobian(self.transcription.mcp(*inputs), inputs[0])
        self._jacobian = Buffered(ca.Function("jacobian", inputs, [jacobian]))
        self._pattern = (jacobian.row(), jacobian.colind())
        self._shape = jacobian.shape

    def mcp(self, instance: Instance) -> Mcp:
        arguments = self.transcription.mcp_arguments(instance)

        def function(point: Array) -> Array:
            return self.transcription.evaluate_mcp(point, *arguments)[0].copy()

        def jacobian(point: Array) -> sparse.csc_matrix:
            nonzeros = self._jacobian(point, *arguments)[0].flatten()
            return sparse.csc_matrix((nonzeros, *self._pattern), shape=self._shape)

        damped = (np.arange(self._shape[0]) < self.transcription.primal.numel()).astype(float)
        return Mcp(function, jacobian, *self.transcription.mcp_bounds(instance), damped)

    def solve(self, instance: Instance, guess: Array, deadline: float = math.inf) -> Result:
        result = solve_mcp(self.mcp(instance), self.transcription.pack(instance, guess), deadline)
        return replace(result, iterate=self.transcription.unpack(instance, result.iterate))
