"""A stand-in for the `numpy` module, whose constructors make arrays that can hold traced values.

NumPy lets no other type take over `np.zeros` or `np.asarray`. So a callable that needs this finds
the stand-in under its own name for NumPy. Outside a trace, and in other threads, it is NumPy.
"""

from __future__ import annotations

import math
import threading
import types
from typing import Any

import numpy as np

from .trace import Trace, holds_traced

_NAMES = ("zeros", "ones", "empty", "full", "array", "asarray")


class Constructors(types.ModuleType):
    """`current.trace` is the run that this thread is following, if any."""

    def __init__(self) -> None:
        super().__init__("numpy")
        self.current = threading.local()

    def __getattr__(self, name: str) -> Any:
        plain, trace = getattr(np, name), getattr(self.current, "trace", None)
        if trace is None or name not in _NAMES:
            return plain
        make = _converted if name.endswith("array") else _filled
        return lambda *given, **named: make(trace, name, *given, **named)


def _converted(trace: Trace, name: str, a: Any, /, dtype: Any = None, **options: Any) -> Any:
    if options or not holds_traced(a):
        return getattr(np, name)(a, dtype, **options)
    array = trace.traced(a)
    if not array.ndim:  # a scalar becomes an array, which can be edited
        array = array[...]
    return array.astype(array.dtype if dtype is None else dtype, copy=name == "array")


def _filled(trace: Trace, name: str, /, *given: Any, **named: Any) -> Any:
    plain = getattr(np, name)(*given, **named)
    if plain.dtype.kind != "f":
        return plain
    if name == "empty":
        plain[...] = -math.inf  # which no graph may hold
    return trace.array(plain, trace.traced(plain)._symbols)
