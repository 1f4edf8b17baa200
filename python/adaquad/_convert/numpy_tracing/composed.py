"""NumPy's functions that are written with its other operations."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np

from ..._base._errors import UnsupportedError


def _like(fill: float, trace: Any, a: Any, dtype: Any = None, *, shape: Any = None) -> Any:
    return _full_like(trace, a, fill, dtype, shape=shape)


def _full_like(trace: Any, a: Any, fill_value: Any, dtype: Any = None, *, shape: Any = None) -> Any:
    a = trace.traced(a)
    sample = np.zeros_like(a._sample, dtype, shape=shape)
    if sample.dtype.kind == "f":
        symbols = trace.traced(fill_value)._symbols
    else:
        symbols = trace.traced(np.full_like(sample, fill_value))._symbols
    reach = abs(int(fill_value)) if sample.dtype.kind == "i" else 1
    return trace.array(sample, symbols, reach, a._mask if shape is None else None)


def _empty_like(trace: Any, a: Any, dtype: Any = None, *, shape: Any = None) -> Any:
    """An element that is never set is -inf, which no graph may hold."""
    if np.dtype(dtype or a.dtype).kind != "f":
        raise UnsupportedError("use np.zeros_like for integers and truth values")
    return _full_like(trace, a, -math.inf, dtype, shape=shape)


def _clip(trace: Any, a: Any, a_min: Any = None, a_max: Any = None, **ends: Any) -> Any:
    low, high = ends.pop("min", a_min), ends.pop("max", a_max)
    if ends:
        raise UnsupportedError(f"call it without {', '.join(ends)}")
    result = np.positive(trace.traced(a))
    for pick, end, idle in ((np.maximum, low, -math.inf), (np.minimum, high, math.inf)):
        if end is not None and not (type(end) in (float, np.float64) and end == idle):
            result = pick(result, end)
    return result


def _piecewise(trace: Any, x: Any, condlist: Any, funclist: Any, *given: Any, **named: Any) -> Any:
    """The last true condition wins, and one more piece than conditions is the default."""
    x = trace.traced(x)
    tests = list(condlist) if type(condlist) in (list, tuple) else [condlist]
    tests = [np.logical_or(trace.traced(test), False) for test in tests]
    if len(funclist) == len(tests) + 1:
        tests.append(~reduce(np.logical_or, tests))
    result = np.zeros_like(x)
    for test, piece in zip(tests, funclist, strict=True):
        result[test] = piece(x[test], *given, **named) if callable(piece) else piece
    return result


# By name. Each takes the trace, and then NumPy's arguments.
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "shape": lambda _, a: a.shape,
    "ndim": lambda _, a: a.ndim,
    "size": lambda _, a, axis=None: a.size if axis is None else a.shape[axis],
    "real": lambda _, a: a.real,
    "imag": lambda _, a: a.imag,
    "astype": lambda trace, a, dtype, copy=True: trace.cast(a, dtype, copy),
    "zeros_like": partial(_like, 0),
    "ones_like": partial(_like, 1),
    "full_like": _full_like,
    "empty_like": _empty_like,
    "clip": _clip,
    "piecewise": _piecewise,
}
