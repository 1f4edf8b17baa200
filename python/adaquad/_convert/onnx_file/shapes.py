"""Checks on shapes and axes. NumPy gives a meaning to much that has none in ONNX."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import limits
from ..symbolic import Symbolic


def ints(values: Any) -> list[int]:
    """A list of integers, from an attribute or an input."""
    return [int(value) for value in np.ravel(values)]


def require(condition: object, fault: str) -> None:
    """Refuse a node that has this fault unless the condition holds."""
    if not condition:
        raise ValueError(fault)


def sized(shape: Sequence[int]) -> Sequence[int]:
    """The shape, if a tensor may be that large."""
    limits.check(math.prod(shape), limits.MAX_NUMBERS, "elements in one tensor")
    return shape


def axes_of(x: Any, axes: Any) -> list[int]:
    """Distinct axes of x, counted from the front."""
    chosen = [range(x.ndim)[axis] for axis in ints(axes) if -x.ndim <= axis < x.ndim]
    require(len(set(chosen)) == np.size(axes), f"a shape {x.shape} has no axes {ints(axes)}")
    return chosen


def reduced_axes(x: Any, axes: Any, noop_with_empty_axes: int) -> Sequence[int]:
    """The axes of a reduction, where naming none may mean all."""
    named = axes_of(x, () if axes is None else axes)
    return named if named or noop_with_empty_axes else range(x.ndim)


def keeping(shape: tuple[int, ...], result: Symbolic) -> Symbolic:
    """The result of an operator whose other inputs may not widen the first."""
    require(result.shape == shape, f"its inputs broadcast {shape} to {result.shape}")
    return result
