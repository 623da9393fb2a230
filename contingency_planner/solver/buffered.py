"""CasADi functions called on NumPy arrays without conversions."""

from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from contingency_planner.support.arrays import Array


class Buffered:
    """A function with fixed input and output arrays: many times quicker to call than with DM.

    A dense matrix with r rows and c columns is an array (c, r), since CasADi stores by column.
    A sparse one is the vector of its nonzeros. Outputs are overwritten by the next call.
    """

    def __init__(self, function: ca.Function) -> None:
        self._function = function
        self._buffer, self._evaluate = function.buffer()
        self.inputs = [_storage(function.sparsity_in(i)) for i in range(function.n_in())]
        self.outputs = [_storage(function.sparsity_out(i)) for i in range(function.n_out())]
        for index, array in enumerate(self.inputs):
            self._buffer.set_arg(index, array.data)
        for index, array in enumerate(self.outputs):
            self._buffer.set_res(index, array.data)

    def __call__(self, *arguments: ArrayLike) -> list[Array]:
        for storage, argument in zip(self.inputs, arguments, strict=True):
            storage[...] = argument
        return self.evaluate()

    def evaluate(self) -> list[Array]:
        """On `inputs` as they are."""
        self._evaluate()
        return self.outputs

    def stats(self) -> dict[str, Any]:
        return self._buffer.stats()


def _storage(sparsity: ca.Sparsity) -> Array:
    rows, columns = sparsity.shape
    return np.zeros((columns, rows) if sparsity.is_dense() and columns > 1 else sparsity.nnz())
