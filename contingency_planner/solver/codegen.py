"""Writes the structured solver's C source: a game's stage functions, then the kernel."""

from collections.abc import Iterable, Sequence
from functools import reduce
from pathlib import Path
from typing import TypeAlias

import casadi as ca

from contingency_planner.solver.problem import StageFunctions, TreeProblem
from contingency_planner.support.arrays import Array, Indices

KERNEL = Path(__file__).parent / "kernel"
COMMON = ("tree", "riccati", "iterate")
SOLVER = (*COMMON, "rows", "errors", "general_sum", "line_search", "interior_point")
SENSITIVITY = (*COMMON, "factors", "sensitivity")
SPARSE = ("dynamics", "jacobian", "hessian", "curvature", "mixed", "shift")
Terms: TypeAlias = tuple[list[ca.SX], dict[str, ca.SX]]
"""The inputs of a step, and what the kernel needs of it by name."""


def variants_of(problem: TreeProblem) -> list[StageFunctions]:
    """The distinct branches, in order."""
    return list({id(branch): branch for branch in problem.branches}.values())


def solver_source(problem: TreeProblem, shares: Array | None = None) -> str:
    """It holds neither K nor N nor any number of an instance, so one library serves them all.

    With the scaled responsibilities `shares` (ng, P), it is that for a general-sum game.
    """
    variants = [_terms(branch, problem.owners, shares) for branch in variants_of(problem)]
    return _source(problem, shares, variants, SOLVER)


def sensitivity_source(problem: TreeProblem, shares: Array) -> str:
    """Likewise for the derivatives of an equilibrium. It takes every game as general-sum."""
    variants = [_sensitivity_terms(own, problem.owners, shares) for own in variants_of(problem)]
    return _source(problem, shares, variants, SENSITIVITY)


def _source(
    problem: TreeProblem, shares: Array | None, variants: Sequence[Terms], headers: Sequence[str]
) -> str:
    patterns = {
        name: reduce(ca.Sparsity.unite, (terms[name].sparsity() for _, terms in variants))
        for name in SPARSE
        if name in variants[0][1]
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
            *((KERNEL / f"{name}.h").read_text(encoding="utf-8") for name in headers),
        ]
    )


def _terms(branch: StageFunctions, owners: Indices, shares: Array | None) -> Terms:
    """`dynamics` and `curvature` are derivatives by (u, x), and the others by z = (u, x⁺)."""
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
        priced = _lagrangians(weights * costs, multipliers * constraints, shares)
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


def _sensitivity_terms(branch: StageFunctions, owners: Indices, shares: Array) -> Terms:
    """With how the players' conditions and the constraints depend on the parameters."""
    inputs, terms = _terms(branch, owners, shares)
    state, z, parameters, weights, _, multipliers = inputs
    control, reached = z[: -state.numel()], z[-state.numel() :]
    costs, constraints = branch.costs(reached, control, parameters), terms["constraints"]
    priced = _lagrangians(weights * costs, multipliers * constraints, shares)
    return inputs, terms | {
        "mixed": ca.jacobian(_own_gradients(priced, z, owners), ca.vertcat(parameters, weights[0])),
        "shift": ca.jacobian(constraints, parameters),
        "ego_cost": ca.gradient(costs[0], ca.vertcat(z, parameters)),
    }


def _lagrangians(costs: ca.SX, priced_constraints: ca.SX, shares: Array) -> ca.SX:
    """Each player's, without the dynamics."""
    return costs - ca.DM(shares).T @ priced_constraints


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
