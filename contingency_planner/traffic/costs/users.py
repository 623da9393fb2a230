"""A user's own costs: one CasADi expression, which the game takes in and the search calls as C."""

import ctypes
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeAlias

import casadi as ca

from contingency_planner.game.calling import traced
from contingency_planner.solver.compiling import CompilerError, load_library
from contingency_planner.support.arrays import Expression
from contingency_planner.support.errors import InputError
from contingency_planner.traffic.costs.rounding import rounded

WRAPPER = """
double running_cost(double x, double y, double speed, double yaw, double acceleration,
                    double steering, double time) {{
  const double state[] = {{x, y, speed, yaw, acceleration, steering, time}};
  const double *arguments[{given} + 1] = {{state}};
  double cost = 0, *results[{taken} + 1] = {{&cost}}, work[{real} + 1];
  casadi_int indices[{whole} + 1];
  users_cost(arguments, results, indices, work, 0);
  return cost;
}}
"""


class EgoState(NamedTuple):
    """CasADi symbols for the ego at one moment of a plan. `time` is on the observations' clock."""

    x: Expression
    y: Expression
    speed: Expression
    yaw: Expression
    acceleration: Expression
    steering: Expression
    time: Expression


Cost: TypeAlias = Callable[[EgoState], Expression]


class UsersCosts(NamedTuple):
    """Their sum.

    Attributes:
        smooth: Takes an `EgoState` as a vector, and the x, y and yaw that the search has for it.
        address: That of a C function of an `EgoState`'s fields.
    """

    smooth: ca.Function
    address: int
    reads_place: bool


def build_costs(costs: Iterable[Cost]) -> UsersCosts | None:
    """None if there are none."""
    if not isinstance(costs, Iterable):
        raise InputError(f"the costs must be a list of functions, not {costs!r}")
    ego = EgoState(*map(ca.SX.sym, EgoState._fields))
    terms = [_term(f"cost {number}", cost, ego) for number, cost in enumerate(costs, 1)]
    if not terms:
        return None
    total, state, searched = ca.densify(sum(terms)), ca.vertcat(*ego), ca.SX.sym("searched", 3)
    smooth = rounded(total, ca.vertcat(ego.x, ego.y, ego.yaw), searched)
    return UsersCosts(
        ca.Function("smooth", [state, searched], [smooth]),
        _compiled(ca.Function("users_cost", [state], [total])),
        ca.depends_on(total, ca.vertcat(ego.x, ego.y)),
    )


def _term(what: str, cost: Cost, ego: EgoState) -> Expression:
    term = traced(what, cost, ego, size=1)
    if strays := ca.symvar(ca.vertcat(*ego, term))[len(ego) :]:
        raise InputError(f"{what} uses the symbol {strays[0]}, which is not the ego's")
    return term


def _compiled(function: ca.Function) -> int:
    """ctypes never unloads a library, so the address holds for good."""
    generator = ca.CodeGenerator("costs", {"verbose": False})
    generator.add(function)
    wrapper = WRAPPER.format(
        given=function.sz_arg(),
        taken=function.sz_res(),
        whole=function.sz_iw(),
        real=function.sz_w(),
    )
    try:
        library = load_library(generator.dump() + wrapper)
    except CompilerError as error:
        raise InputError(f"costs of your own need a C compiler: {error}") from None
    return ctypes.cast(library.running_cost, ctypes.c_void_p).value or 0
