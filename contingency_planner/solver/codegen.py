"""Writes the structured solver's C source: a game's stage functions, then the kernel."""

from collections.abc import Iterable, Sequence
from functools import reduce
from pathlib import Path

import casadi as ca

from contingency_planner.arrays import Array, Indices
from contingency_planner.solver.problem import StageFunctions, TreeProblem

KERNEL = [
    Path(__file__).parent / "kernel" / f"{name}.h"
    for name in (
        *("tree", "riccati", "iterate", "rows", "errors"),
        *("general_sum", "line_search", "interior_point"),
    )
]
SPARSE = ("dynamics", "jacobian", "hessian", "curvature")


def variants_of(problem: TreeProblem) -> list[StageFunctions]:
    """The distinct branches, in order."""
    return list({id(branch): branch for branch in problem.branches}.values())


def solver_source(problem: TreeProblem, shares: Array | None = None) -> str:
    """It holds neither K nor N nor any number of an instance, so one library serves them all.

    With the scaled responsibilities `shares` (ng, P), it is that for a general-sum game.
    """
    variants = [_terms(branch, problem.owners, shares) for branch in variants_of(problem)]
    patterns = {
        name: reduce(ca.Sparsity.unite, (terms[name].sparsity() for _, terms in variants))
        for name in SPARSE
    }
    generator, functions = ca.CodeGenerator("stages", {"verbose": False}), []
    for index, (inputs, terms) in enumerate(variants):
        fields = {
            name: ca.project(term, patterns[name]).nonzeros()
            if name in SPARSE
            else ca.densify(term).nonzeros()
            for name, term in terms.items()
        }
        # C has no empty arrays.
        output = ca.vertcat(*(entry for field in fields.values() for entry in field or [0]))
        functions.append(ca.Function(f"stage{index}", inputs, [ca.densify(output)], {"cse": True}))
        generator.add(functions[-1])

    first = problem.branches[0]
    sizes = {
        "NX": len(problem.state_owners),
        "NU": len(problem.control_owners),
        "NG": len(problem.responsibility),
        "NP": first.dynamics.size1_in(2),
        "PLAYERS": first.costs.size1_out(0),
        "TRUNK_SIZE": problem.trunk_size,
        "GENERAL_SUM": int(shares is not None),
    }
    rows, columns = patterns["jacobian"].get_triplet()
    acting = [] if shares is None else shares[rows, problem.owners[columns]].round(12).tolist()
    pairs = [(a, b) for a, row in enumerate(rows) for b, other in enumerate(rows) if row == other]
    members = ", ".join(f"{name}[{len(field) or 1}]" for name, field in fields.items())
    return "\n".join(
        [
            generator.dump(),
            *(f"#define {name} {size}" for name, size in sizes.items()),
            _table("OWNERS", problem.owners),
            _table("RESPONSIBILITIES", acting, "double"),
            *(_pattern(name.upper(), *pattern.get_triplet()) for name, pattern in patterns.items()),
            _pattern("PAIR", [a for a, _ in pairs], [b for _, b in pairs]),
            f"typedef struct {{ double {members}; }} Stage;",
            _dispatcher(functions),
            *(path.read_text(encoding="utf-8") for path in KERNEL),
        ]
    )


def _terms(
    branch: StageFunctions, owners: Indices, shares: Array | None
) -> tuple[list[ca.SX], dict[str, ca.SX]]:
    """The inputs, and all that the kernel needs of one step.

    `dynamics` and `curvature` are derivatives by (u, x), and the others by z = (u, x⁺).
    """
    state, control, parameters = branch.symbols()
    reached = ca.SX.sym("reached", state.numel())
    before, z = ca.vertcat(control, state), ca.vertcat(control, reached)
    moved = branch.dynamics(state, control, parameters)
    costs = branch.costs(reached, control, parameters)
    constraints = branch.constraints(reached, control, parameters)
    weights, costates, multipliers = (
        ca.SX.sym("weight", of.numel()) for of in (costs, moved, constraints)
    )
    cost = ca.dot(weights, costs)
    if shares is None:
        gradient = ca.gradient(cost, z)
        hessian = ca.hessian(cost - ca.dot(multipliers, constraints), z)[0]
    else:
        priced = weights * costs - ca.DM(shares).T @ (multipliers * constraints)
        gradient = _own_gradients(weights * costs, z, owners)
        hessian = ca.jacobian(_own_gradients(priced, z, owners), z)
    return [state, z, parameters, weights, costates, multipliers], {
        "cost": cost,
        "defect": moved - reached,
        "constraints": constraints,
        "gradient": gradient,
        "dynamics": ca.jacobian(moved, before),
        "jacobian": ca.jacobian(constraints, z),
        "hessian": hessian,
        "curvature": ca.hessian(ca.dot(costates, moved), before)[0],
    }


def _own_gradients(costs: ca.SX, z: ca.SX, owners: Indices) -> ca.SX:
    """For each entry of z, the derivative of its owner's cost."""
    gradients = [ca.gradient(cost, z) for cost in ca.vertsplit(ca.densify(costs))]
    return ca.vertcat(*(gradients[owner][index] for index, owner in enumerate(owners.tolist())))


def _table(name: str, values: Iterable[float], kind: str = "int") -> str:
    return f"static const {kind} {name}[] = {{{', '.join(map(str, values)) or 0}}};"


def _pattern(name: str, rows: Sequence[int], columns: Sequence[int]) -> str:
    tables = [_table(f"{name}_ROWS", rows), _table(f"{name}_COLUMNS", columns)]
    return "\n".join([f"#define {name}_SIZE {len(rows)}", *tables])


def _dispatcher(functions: Sequence[ca.Function]) -> str:
    """A function that calls another, such as a spline, works in the tails of all four arrays."""
    given, taken, whole, real = (
        1 + max(getattr(own, f"sz_{name}")() for own in functions)
        for name in ("arg", "res", "iw", "w")
    )
    cases = "".join(
        f"  if (variant == {index}) {function.name()}(arguments, results, indices, work, 0);\n"
        for index, function in enumerate(functions)
    )
    return (
        "static void evaluate_stage(int variant, const double **inputs, Stage *stage) {\n"
        f"  const double *arguments[{given}];\n"
        f"  double *results[{taken}], work[{real}];\n"
        f"  casadi_int indices[{whole}];\n"
        f"  for (int i = 0; i < {functions[0].n_in()}; i++) arguments[i] = inputs[i];\n"
        "  results[0] = (double *)stage;\n"
        f"{cases}}}"
    )
