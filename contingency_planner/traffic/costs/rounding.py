"""Rounds off the kinks and steps of a user's cost, on which Newton's method would stall."""

from collections.abc import Callable

import casadi as ca

from contingency_planner.support.arrays import Expression

WIDTH = 0.1
"""Of each rounding, in the unit of what is compared, such as m/s."""
RESULT_OF_CALL = -1


def rounded(cost: Expression, place: Expression, searched: Expression) -> Expression:
    """A condition on the symbols `place` is decided at the `searched` ones.

    The search has settled on which side of such a step each state is, as it has the passing order.
    """

    def is_below(left: Expression, right: Expression) -> Expression:
        share = ca.fmin(ca.fmax(ca.substitute(right - left, place, searched) / WIDTH, 0), 1)
        return share**2 * (3 - 2 * share)

    rules: dict[int, Callable[..., Expression]] = {
        ca.OP_FMAX: _greater,
        ca.OP_FMIN: lambda a, b: -_greater(-a, -b),
        ca.OP_FABS: lambda a: _ramp(a) + _ramp(-a),
        ca.OP_LT: is_below,
        ca.OP_LE: is_below,
        ca.OP_NOT: lambda a: 1 - a,
        ca.OP_AND: lambda a, b: a * b,
        ca.OP_OR: lambda a, b: a + b - a * b,
        ca.OP_IF_ELSE_ZERO: lambda share, value: ca.if_else(share, share * value, 0),
    }
    done, stack = dict[int, Expression](), [cost]
    while stack:
        node = stack[-1]
        is_plain = node.op() not in (ca.OP_CALL, RESULT_OF_CALL)  # A spline is left as it is.
        parts = [node.dep(index) for index in range(node.n_dep() if is_plain else 0)]
        if waiting := [own for own in parts if own.element_hash() not in done]:
            stack += waiting
            continue
        given = [done[own.element_hash()] for own in parts]
        if given and node.op() in rules:
            node = rules[node.op()](*given)
        elif given:
            node = (ca.SX.binary if len(given) == 2 else ca.SX.unary)(node.op(), *given)
        done[stack.pop().element_hash()] = node
    return done[cost.element_hash()]


def _ramp(amount: Expression) -> Expression:
    """What is over zero, with an onset that is a parabola. Up to zero it is exact."""
    onset = ca.fmin(ca.fmax(amount, 0), WIDTH)
    return onset * (amount - onset / 2) / WIDTH


def _greater(a: Expression, b: Expression) -> Expression:
    return a + _ramp(b - a) if a.is_constant() else b + _ramp(a - b)
