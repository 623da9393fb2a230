"""A game's potential in the stage-by-stage form that FATROP needs."""

import casadi as ca
import numpy as np

from contingency_planner.solver.problem import StageFunctions, TreeProblem
from contingency_planner.support.arrays import Indices


class StackedProgram:
    """The potential as one optimal control problem, whose state holds all branches side by side.

    In the trunk every branch uses the first one's ego control,
    and a small cost holds its own at zero. Terms in x⁺ alone go to the next stage, not through the
    dynamics, which keeps the derivatives sparse.

    Attributes:
        places: (K, N, nu + nx) where each primal entry of an iterate lies among the variables.
        constraint_places: (K, N, ng) likewise among the constraints.
        defect_places: (K, N, nx) those of the dynamics.
    """

    def __init__(self, problem: TreeProblem) -> None:
        assert problem.potential is not None
        count, steps, shared = len(problem.branches), problem.steps, problem.trunk_size
        nx = len(problem.state_owners)
        nu = len(problem.control_owners)
        ng = len(problem.responsibility)
        # Stage 0 has no state: the start is a parameter.
        self.places: Indices = np.stack(
            [
                np.concatenate([k * nu + np.arange(nu), count * nu + k * nx + np.arange(nx)])
                + count * (nu + nx) * np.arange(steps)[:, None]
                for k in range(count)
            ]
        )
        variables = ca.SX.sym("w", self.places.size)
        start, weights = ca.SX.sym("start", nx), ca.SX.sym("weights", count)
        in_trunk = ca.SX.sym("in_trunk", steps)
        parameters = ca.SX.sym("p", problem.branches[0].dynamics.size1_in(2), count * steps)

        cost = 0
        defects: list[list[ca.SX]] = [[] for _ in range(steps + 1)]
        rows: list[list[tuple[tuple[int, int, int], ca.SX]]] = [[] for _ in range(steps + 1)]
        for k, branch in enumerate(problem.branches):
            state, scales = start, ca.SX(problem.potential.cost_scales)
            scales[0] *= weights[k]
            separable, uses_control = _structure(branch)
            for t in range(steps):
                z, p = variables[self.places[k, t].tolist()], parameters[:, k * steps + t]
                control, reached = z[:nu], z[nu:]
                if k:
                    cost += in_trunk[t] * ca.sumsqr(control[:shared])
                    first = variables[self.places[0, t, :shared].tolist()]
                    control[:shared] += in_trunk[t] * (first - control[:shared])
                moved = branch.dynamics(state, control, p)
                defects[t].append(reached - moved)
                if separable:
                    costs = (
                        branch.costs(reached, 0, p)
                        + branch.costs(0, control, p)
                        - branch.costs(0, 0, p)
                    )
                else:
                    costs = branch.costs(moved, control, p)
                cost += ca.dot(scales, costs)
                now = branch.constraints(moved, control, p)
                later = branch.constraints(reached, 0, p)
                for r in range(ng):
                    rows[t + (not uses_control[r])].append(
                        ((k, t, r), (now if uses_control[r] else later)[r])
                    )
                state = reached

        self.constraint_places: Indices = np.zeros((count, steps, ng), dtype=int)
        constraints: list[ca.SX] = []
        for stage_defects, stage_rows in zip(defects, rows, strict=True):
            constraints += ca.vertsplit(ca.vertcat(*stage_defects)) if stage_defects else []
            for where, row in stage_rows:
                self.constraint_places[where] = len(constraints)
                constraints.append(row)
        self.equality = np.ones(len(constraints), dtype=bool)
        self.equality[self.constraint_places] = False
        self.defect_places = np.flatnonzero(self.equality).reshape(steps, count, nx).swapaxes(0, 1)
        self.stages = {
            "N": steps,
            "nx": [0] + [count * nx] * steps,
            "nu": [count * nu] * steps + [0],
            "ng": [len(stage_rows) for stage_rows in rows],
        }
        self.program = {
            "x": variables,
            "p": ca.vertcat(start, weights, in_trunk, ca.vec(parameters)),
            "f": cost,
            "g": ca.densify(ca.vertcat(*constraints)),
        }


def _structure(branch: StageFunctions) -> tuple[bool, list[bool]]:
    """Whether costs are a sum of terms in x⁺ and terms in u, and which constraints use u."""
    state, control, parameters = branch.symbols()
    slope = ca.gradient(ca.sum1(branch.costs(state, control, parameters)), control)
    rows = branch.constraints(state, control, parameters)
    return not ca.depends_on(slope, state), [
        ca.depends_on(rows[r], control) for r in range(rows.numel())
    ]
