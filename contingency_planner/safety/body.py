"""The ego's footprint, and what its brakes can do."""

import math
from dataclasses import dataclass

from contingency_planner.jit import inlined

CAR_LENGTH_M = 4.5
AT_REST_MPS = 0.1
"""An ego slower than this stands."""


@dataclass(frozen=True)
class Body:
    """`max_jerk` (m/s³) is how quickly braking can build up. The throttle lets go at once."""

    length: float
    width: float
    max_braking: float
    max_jerk: float = math.inf

    @property
    def scale(self) -> float:
        """Tolerances are given for a car, and shrink by this for something smaller."""
        return min(self.length / CAR_LENGTH_M, 1.0)

    @property
    def half(self) -> complex:
        """The front left corner, of a body at the origin that faces +x."""
        return complex(self.length / 2, self.width / 2)

    def stopping_distance(self, speed: float, acceleration: float = 0.0) -> float:
        """The least, with the time that the brakes take to build up."""
        return float(braking_distance(speed, acceleration, self.max_braking, self.max_jerk))


@inlined
def braking_distance(
    speed: float, acceleration: float, max_braking: float, max_jerk: float
) -> float:
    """To rest, if braking grows at `max_jerk` from what it is now to `max_braking`.

    `speed` and `acceleration` may be arrays, or CasADi's expressions.
    """
    if max_jerk == math.inf:
        return speed * speed / (2 * max_braking)
    forward, braking = -_lesser(speed, -speed), _lesser(-_lesser(acceleration, 0.0), max_braking)
    # The small term keeps the root's derivative finite at rest.
    braking_at_rest = (braking * braking + 2 * max_jerk * forward + 1e-18) ** 0.5
    ramp_s = (_lesser(braking_at_rest, max_braking) - braking) / max_jerk
    on_ramp = ramp_s * (forward - ramp_s * (braking / 2 + ramp_s * max_jerk / 6))
    speed_left = forward - ramp_s * (braking + ramp_s * max_jerk / 2)
    return on_ramp + speed_left * speed_left / (2 * max_braking)


@inlined
def _lesser(a: float, b: float) -> float:
    """Like `min`, but by arithmetic, which arrays and expressions have too."""
    return (a < b) * a + (a >= b) * b
