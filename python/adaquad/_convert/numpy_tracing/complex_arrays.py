"""Complex values on the way to real ones, as in `np.real(np.exp(1j * k * x))`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ..._functions._ufuncs import name_of
from .arrays import Rules

_LIMITED = (
    "complex values may only be added, multiplied, divided and exponentiated, not in place, on"
    " the way to np.real, np.imag or np.abs"
)

# Each takes real and imaginary parts, and gives those of the result.
_RULES: dict[str, Callable[..., tuple[Any, Any]]] = {
    "add": lambda a, b, c, d: (a + c, b + d),
    "subtract": lambda a, b, c, d: (a - c, b - d),
    "multiply": lambda a, b, c, d: (a * c - b * d, a * d + b * c),
    "divide": lambda a, b, c, d: (
        (a * c + b * d) / (c * c + d * d),
        (b * c - a * d) / (c * c + d * d),
    ),
    "negative": lambda a, b: (-a, -b),
    "conjugate": lambda a, b: (+a, -b),
    "exp": lambda a, b: (np.exp(a) * np.cos(b), np.exp(a) * np.sin(b)),
}


class Complex(NDArrayOperatorsMixin):
    """Two traced arrays of one shape."""

    def __init__(self, trace: Rules, real: Any, imag: Any) -> None:
        self._trace, self.real, self.imag = trace, real, imag

    def __getitem__(self, index: Any) -> Complex:
        return Complex(self._trace, self.real[index], self.imag[index])

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, /, *inputs: Any, **options: Any) -> Any:
        return self._trace.ufunc(ufunc, method, *inputs, **options)

    def __array_function__(self, function: Any, types: Any, given: Any, named: Any) -> Any:
        if function not in (np.real, np.imag):
            self._trace.refuse(function.__name__, _LIMITED)
        return getattr(self, function.__name__)

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_") and hasattr(np.ndarray, name):
            self._trace.refuse(name, _LIMITED)
        raise AttributeError(f"an array has no attribute {name!r}")

    def _read(self, *given: Any, **named: Any) -> NoReturn:
        self._trace.refuse("a complex value", _LIMITED)

    __array__ = __bool__ = __complex__ = __float__ = __len__ = __setitem__ = _read


def is_complex(value: Any) -> bool:
    """Whether this operand is complex, be it traced or a constant."""
    if type(value) in (np.ndarray, np.complex64, np.complex128):
        return bool(value.dtype.kind == "c")
    return type(value) in (Complex, complex)


def apply(trace: Rules, ufunc: np.ufunc, parts: list[Any], plain_call: bool) -> Any:
    """A ufunc on operands that are given by their real and imaginary parts."""
    name = name_of(ufunc)
    if not plain_call or name not in (*_RULES, "absolute"):
        trace.refuse(ufunc.__name__, _LIMITED)
    return np.hypot(*parts) if name == "absolute" else Complex(trace, *_RULES[name](*parts))
