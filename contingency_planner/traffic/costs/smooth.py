"""A penalty that the solver can differentiate."""

from contingency_planner.jit import inlined
from contingency_planner.support.arrays import Expression


@inlined
def excess(amount: Expression, rounding: Expression) -> Expression:
    """The square of what is over zero, with its onset rounded. Its slope at 0 is `rounding` / 2."""
    over = (amount + (amount * amount + rounding * rounding) ** 0.5) / 2
    return over * over
