"""Array types. Docstrings give the shapes."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

# Quoted for NumPy 1.21, which ROS 2 Humble has.
Array: TypeAlias = NDArray["np.floating[Any]"]
Points: TypeAlias = NDArray["np.complexfloating[Any, Any]"]
"""Points or vectors in the plane, as x + iy."""
Numbers: TypeAlias = "Array | float"
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
Expression: TypeAlias = Any
"""A CasADi SX expression, or numbers in its place."""


def as_points(pairs: Array) -> Points:
    """From (…, 2 or more) rows that begin with x and y."""
    points = np.empty(pairs.shape[:-1], complex)
    points.real, points.imag = pairs[..., 0], pairs[..., 1]
    return points


def packed(values: ArrayLike, dtype: DTypeLike = float) -> NDArray[Any]:
    """As compiled code takes an array: writable, and in C order. Any other would compile anew."""
    array = np.asarray(values, dtype, order="C")
    return array if array.flags.behaved else array.copy()
