"""The values of an ONNX graph, each with its type, and the casts that are exact.

Stored numbers are NumPy arrays, and what is computed from floats is symbolic. Integers are never
symbolic, so they cannot slip into real arithmetic.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
import onnx
from onnx import external_data_helper, numpy_helper

from ..._base import _arrays
from ..._base._errors import UnsupportedError
from .. import files, limits, symbolic
from .. import operations as ops
from ..space import Space
from ..symbolic import Symbolic

# The only element types, by ONNX's names. Shorter floats saturate, and have a few values each.
FLOATS = frozenset({"double", "float", "float16", "bfloat16"})
INTEGERS = frozenset(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64))
_NUMPY_FLOATS = {"double": "f8", "float": "f4", "float16": "f2", "bfloat16": "f4"}


class Value(NamedTuple):
    """A tensor, or a sequence, whose `data` is a tuple of tensors."""

    type: str
    data: Any

    @property
    def full_type(self) -> str:
        """The type as a schema spells it."""
        tensor = f"tensor({self.type})"
        return f"seq({tensor})" if isinstance(self.data, tuple) else tensor


def type_name(code: int, holder: str) -> str:
    """The name of an element type, which must be one whose arithmetic is known."""
    names = {number: str(name).lower() for name, number in onnx.TensorProto.DataType.items()}
    name = names.get(code, str(code))
    if name not in FLOATS | INTEGERS | {"bool"}:
        raise UnsupportedError(f"{holder} has type {name}; export it in float32, unquantised")
    return name


def stored(tensor: onnx.TensorProto) -> Value:
    """A tensor of the file."""
    holder = f"the tensor {tensor.name!r}"
    kind = type_name(tensor.data_type, holder)
    limits.check(math.prod(tensor.dims), limits.MAX_NUMBERS, "parameters")
    if external_data_helper.uses_external_data(tensor):
        raise UnsupportedError(f"{holder} of a function lies in another file; save it in this one")
    with files.parsing("ONNX"):
        array = numpy_helper.to_array(tensor)
    if kind == "bfloat16" and array.itemsize == 2:
        array = _arrays.from_bfloat16(array.view(np.uint16))
    return Value(kind, array)


def check_declared(info: onnx.ValueInfoProto, value: Value) -> None:
    """Refuse a value of another type than the graph declares for it."""
    code = info.type.tensor_type.elem_type
    declared = f"tensor({type_name(code, repr(info.name))})" if code else value.full_type
    if declared != value.full_type:
        raise ill_typed(f"{info.name!r} is declared as {declared}, but is a {value.full_type}")


def ill_typed(cause: str) -> UnsupportedError:
    """The error for a graph that ONNX gives no meaning."""
    return UnsupportedError(f"the graph is ill-typed: {cause}; export it again")


def lifted(space: Space, data: Any, name: str) -> Symbolic:
    """A tensor as real numbers."""
    if isinstance(data, Symbolic):
        return data
    try:
        return symbolic.constant(space, data, name)
    except ValueError as error:
        raise UnsupportedError(str(error)) from None


def integers(numbers: Any, kind: str) -> Any:
    """Python's unbounded integers as an array of a type, which they must fit."""
    numbers, ends = np.asarray(numbers, dtype=object), np.iinfo(kind)
    if numbers.size and not ends.min <= numbers.min() <= numbers.max() <= ends.max:
        raise UnsupportedError(f"its integers overflow {kind}; use a wider type")
    return numbers.astype(kind)


def cast(space: Space, x: Value, to: str) -> Any:
    """The tensor in another type. Between floats it keeps its values, as all arithmetic does."""
    data = x.data
    if to == x.type:
        return data
    if isinstance(data, Symbolic):
        if to in INTEGERS:
            raise UnsupportedError("it casts to integers; write piecewise data with Where")
        return ops.PLAIN["ne"](data, data.lift(0)) if to == "bool" else data
    if to in INTEGERS:
        return integers(np.frompyfunc(int, 1, 1)(data), to)
    if to == "bool":
        return (
            ~symbolic.is_zero(_arrays.exact(data, "its input")) if x.type in FLOATS else data != 0
        )
    doubles = _arrays.exact(data, "its input")
    with np.errstate(all="ignore"):
        short = doubles.astype(_NUMPY_FLOATS[to])
    if np.any(np.isinf(short) & np.isfinite(doubles)):
        raise UnsupportedError(f"its input overflows {to}; use a wider type")
    fits = np.array_equal(short, doubles, equal_nan=True)
    if fits and not (to == "bfloat16" and np.any(short.view(np.uint32) & 0xFFFF)):
        return doubles
    if x.type in INTEGERS:
        raise UnsupportedError(f"it rounds integers to {to}; use a wider type")
    # A runtime would round these, so they count as computed: no integer can be made of them.
    return lifted(space, doubles, "its input")
