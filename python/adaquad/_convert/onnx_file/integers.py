"""Operators on known integers and truth values, as exporters use them to compute shapes.

They work on Python's integers, so that an overflow shows when the result gets its type.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import limits
from . import values
from .shapes import reduced_axes

_MOST_INTEGERS = limits.MAX_NUMBERS // 10  # each is a Python object
_MOST_FACTORS = 1000  # a product of more takes long, and overflows


def _quotient(a: int, b: int) -> int:
    """Rounded towards zero."""
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


RULES: dict[str, Callable[..., Any]] = {
    "Add": lambda a, b: a + b,
    "Sub": lambda a, b: a - b,
    "Mul": lambda a, b: a * b,
    "Div": _quotient,
    "Mod": lambda a, b, fmod=0: a - b * _quotient(a, b) if fmod else a % b,
    "Neg": lambda a: -a,
    "Abs": abs,
    "Min": lambda *xs: min(xs),
    "Max": lambda *xs: max(xs),
    "Equal": lambda a, b: a == b,
    "Less": lambda a, b: a < b,
    "Greater": lambda a, b: a > b,
    "LessOrEqual": lambda a, b: a <= b,
    "GreaterOrEqual": lambda a, b: a >= b,
    "Not": lambda a: not a,
    "And": lambda a, b: a and b,
    "Or": lambda a, b: a or b,
    "Xor": lambda a, b: a != b,
}


def apply(op: str, inputs: list[Any], options: dict[str, Any], kind: str) -> Any:
    """A rule on each element; the inputs broadcast."""
    limits.check(np.broadcast(*inputs).size, _MOST_INTEGERS, "integers in one tensor")
    results = np.frompyfunc(functools.partial(RULES[op], **options), len(inputs), 1)(*inputs)
    return np.asarray(results, dtype=bool) if kind == "bool" else values.integers(results, kind)


def product(x: Any, axes: Any = None, keepdims: int = 1, noop_with_empty_axes: int = 0) -> Any:
    """The operator ReduceProd, which counts the elements of a shape."""
    limits.check(x.size, _MOST_FACTORS, "integers in one product")
    chosen = tuple(reduced_axes(x, axes, noop_with_empty_axes))
    return values.integers(np.prod(x.astype(object), chosen, keepdims=bool(keepdims)), x.dtype.name)


def steps(start: Any, limit: Any, delta: Any) -> Any:
    """The operator Range."""
    numbers = range(start.item(), limit.item(), delta.item())
    limits.check(len(numbers), _MOST_INTEGERS, "integers in one tensor")
    return np.array(numbers, dtype=start.dtype)
