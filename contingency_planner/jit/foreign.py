"""Calls a C function by its address, so that compiled code need not change with the function."""

import ctypes
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable


def call_c(address: int, arguments: tuple[float, ...]) -> float:
    """It takes that many doubles, and returns one."""
    kind = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_double] * len(arguments))
    return float(kind(address)(*arguments))


def _type(_: Any) -> Any:
    return lambda address, arguments: types.float64


def _lower(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    (address, arguments), count = given, len(signature.args[1])
    kind = ir.FunctionType(ir.DoubleType(), [ir.DoubleType()] * count)
    values = [builder.extract_value(arguments, index) for index in range(count)]
    return builder.call(builder.inttoptr(address, kind.as_pointer()), values)


type_callable(call_c)(_type)
lower_builtin(call_c, types.Integer, types.UniTuple)(_lower)
