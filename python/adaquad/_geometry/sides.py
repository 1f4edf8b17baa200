"""The sides of a box, as users write them."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base import _arrays
from .._base._arrays import Floats
from .._functions import _graph
from .._functions._function import Function


def listed(sides: Any) -> list[Any]:
    """The sides of a box, as a list."""
    if isinstance(sides, str | bytes | dict | Function) or not hasattr(sides, "__iter__"):
        raise TypeError(
            f"the domain must be a list of (low, high) pairs, not {type(sides).__name__}"
        )
    given = list(sides)
    if not 1 <= len(given) <= _graph.MAX_DIM:
        raise ValueError(f"the domain needs between 1 and {_graph.MAX_DIM} sides")
    return given


def read_side(side: Any, axis: int) -> Floats:
    """Its two ends, which are equal for a single number."""
    name = f"side {axis} of the domain"
    is_number = _arrays.is_number(side)
    ends = [side, side] if is_number else side
    if not hasattr(ends, "__len__") or isinstance(ends, str) or len(ends) != 2:
        raise ValueError(f"{name} must be a (low, high) pair or one number, not {side!r}")
    if any(isinstance(end, Function) for end in ends):
        raise TypeError(f"{name} must hold doubles: write math.pi, not aq.pi")
    pair = _arrays.finite([_arrays.number(end, name) for end in ends], name)
    low, high = _ranks(pair)
    if not is_number and low >= high:
        raise ValueError(
            f"{name} is {side!r}, but needs low < high; give one (low, high) pair per coordinate,"
            " not two corners, and a single number to fix a coordinate"
        )
    return pair


def _ranks(values: Floats) -> Any:
    """Integers in the order of the doubles, which flush-to-zero cannot confuse."""
    bits = np.ascontiguousarray(values).view(np.int64)
    return np.where(bits < 0, -(bits & np.iinfo(np.int64).max), bits)


def is_fixed(ends: Floats) -> Any:
    """Which of the `(dim, 2)` sides are single points."""
    ranks = _ranks(ends)
    return ranks[:, 0] == ranks[:, 1]


def short(x: float) -> str:
    """The number with all its digits, and no more."""
    return repr(float(x)).removesuffix(".0")
