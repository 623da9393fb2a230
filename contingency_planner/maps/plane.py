"""Single vectors in the plane, as x + iy, for compiled loops."""

import math

from contingency_planner.jit import inlined


@inlined
def squared_norm(vector: complex) -> float:
    return vector.real * vector.real + vector.imag * vector.imag


@inlined
def norm(vector: complex) -> float:
    """Several times as quick as `abs`, which guards against overflow."""
    return math.sqrt(vector.real * vector.real + vector.imag * vector.imag)


@inlined
def unit(yaw: float) -> complex:
    return complex(math.cos(yaw), math.sin(yaw))


@inlined
def in_frame(vector: complex, facing: complex) -> complex:
    """How far it reaches along the unit vector `facing`, and how far to the left of that."""
    along = vector.real * facing.real + vector.imag * facing.imag
    return complex(along, vector.imag * facing.real - vector.real * facing.imag)


@inlined
def least_turn(angle: float, period: float) -> float:
    """The angle nearest to zero that differs from this one by whole periods."""
    return angle - period * math.floor(angle / period + 0.5)
