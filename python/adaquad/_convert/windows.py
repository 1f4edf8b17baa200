"""Convolutions and pooling, for tensors of shape (batch, channels, *space).

Both slide a window over space. Along each axis that is a table, with a row for each place of the
result and a column for each tap, which holds the place that the tap reads, or OUTSIDE.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from . import limits
from . import operations as ops
from .space import Ints
from .symbolic import Symbolic, matmul, summed, transposed

OUTSIDE = -1


class Slide(NamedTuple):
    """How a window moves along an axis of this length, with padding before and after it."""

    length: int
    taps: int
    stride: int
    dilation: int
    before: int
    after: int

    @property
    def reach(self) -> int:
        """The places from the first tap to the last."""
        return (self.taps - 1) * self.dilation + 1

    def count(self, overhang: bool = False) -> int:
        """The number of windows. With `overhang`, the last may end past the padding."""
        room = self.before + self.length + self.after - self.reach
        if not overhang:
            return room // self.stride + 1
        last = -(-room // self.stride)
        return last + (last * self.stride < self.before + self.length)

    def table(self, overhang: bool = False) -> Ints:
        """The places that are read."""
        return self._inside(self._places(overhang))

    def padded_taps(self, overhang: bool) -> Ints:
        """For each window, the number of its taps that lie on the input or its padding."""
        return np.asarray((self._places(overhang) < self.length + self.after).sum(1))

    def transposed_table(self) -> Ints:
        """The table of the transposed convolution, whose padding is cut off its result."""
        count = (self.length - 1) * self.stride + self.reach - self.before - self.after
        starts, offsets = self._grid(count)
        places, between = np.divmod(starts + self.before - offsets, self.stride)
        return self._inside(np.where(between, OUTSIDE, places))

    def _places(self, overhang: bool) -> Ints:
        starts, offsets = self._grid(self.count(overhang))
        return starts * self.stride - self.before + offsets

    def _grid(self, count: int) -> tuple[Ints, Ints]:
        if count < 1:
            raise ValueError(f"a window of {self.reach} leaves no result for {self.length} places")
        limits.check(count * self.taps, limits.MAX_NUMBERS, "elements in one tensor")
        return np.arange(count)[:, None], np.arange(self.taps) * self.dilation

    def _inside(self, places: Ints) -> Ints:
        return np.where((places >= 0) & (places < self.length), places, OUTSIDE)


def adaptive_table(length: int, count: int) -> Ints:
    """The table of `count` windows that cover an axis as evenly as they can."""
    ends = np.arange(count + 1)[:, None] * length
    first, past = ends[:-1] // count, -(-ends[1:] // count)
    places = first + np.arange((past - first).max())
    return np.where(places < past, places, OUTSIDE)


def convolution(
    x: Symbolic, weight: Symbolic, bias: Symbolic | None, slides: Sequence[Slide], groups: int
) -> Symbolic:
    """The weight has shape (outputs, channels / groups, *taps). The padding is zero."""
    return _convolved(x, weight, bias, [slide.table() for slide in slides], groups)


def transposed_convolution(
    x: Symbolic, weight: Symbolic, bias: Symbolic | None, slides: Sequence[Slide], groups: int
) -> Symbolic:
    """The weight has shape (channels, outputs / groups, *taps)."""
    channels, outputs, *taps = weight.shape
    turned = weight.reshape(groups, channels // groups, outputs, -1).moved(np.swapaxes, 1, 2)
    tables = [slide.transposed_table() for slide in slides]
    return _convolved(x, turned.reshape(groups * outputs, -1, *taps), bias, tables, groups)


def _convolved(
    x: Symbolic, weight: Symbolic, bias: Symbolic | None, tables: Sequence[Ints], groups: int
) -> Symbolic:
    """A dense layer on each window, so a window that covers the input makes a plain one."""
    (batch, channels), outputs = x.shape[:2], weight.shape[0]
    if weight.shape[1] * groups != channels or outputs % groups:
        raise ValueError(f"its weight does not fit {channels} channels in {groups} groups")
    if bias is not None and bias.shape != (outputs,):
        raise ValueError("its bias needs one number for each channel of the result")
    places = _joined(x, tables)
    zero = x.lift(np.zeros((batch, channels, 1)))
    padded = np.concatenate([x.reshape(batch, channels, -1).codes, zero.codes], 2)
    patches = Symbolic(x.space, padded[:, :, places].swapaxes(1, 2))  # OUTSIDE picks the zero
    patches = patches.reshape(batch, len(places), groups, -1)
    kernels = weight.reshape(groups, outputs // groups, -1)
    parts = [matmul(patches[:, :, i], transposed(kernels[i])).codes for i in range(groups)]
    result = ops.rescaled(Symbolic(x.space, np.concatenate(parts, 2)), None, bias)
    return transposed(result).reshape(batch, outputs, *map(len, tables))


def pooled(x: Symbolic, tables: Sequence[Ints], reduce: Callable[[Symbolic], Symbolic]) -> Symbolic:
    """Each window of the last axes, without its padding, as `reduce` joins it along a last axis."""
    places, front = _joined(x, tables), x.shape[: -len(tables)]
    flat, counts = x.reshape(*front, -1), (places != OUTSIDE).sum(1)
    if not counts.all():
        raise ValueError("one of its windows holds nothing but padding")
    codes = np.zeros((*front, len(places)), dtype=np.int64)
    for count in np.unique(counts):
        alike = places[counts == count]
        codes[..., counts == count] = reduce(
            flat[..., alike[alike != OUTSIDE].reshape(-1, count)]
        ).codes
    return Symbolic(x.space, codes).reshape(*front, *map(len, tables))


def max_pool(x: Symbolic, tables: Sequence[Ints]) -> Symbolic:
    """The largest value of each window."""
    return pooled(x, tables, lambda window: ops.folded("max", window, [-1]))


def average_pool(x: Symbolic, tables: Sequence[Ints], divisors: Any = None) -> Symbolic:
    """The sum of each window over its divisor, which by default counts no padding."""
    if divisors is None:
        divisors = outer([(table != OUTSIDE).sum(1) for table in tables])
    return pooled(x, tables, lambda window: summed(window, [-1])) / x.lift(divisors)


def outer(counts: Sequence[Ints]) -> Ints:
    """The sizes of the windows, from those along each axis."""
    return functools.reduce(np.multiply.outer, counts)


def _joined(x: Symbolic, tables: Sequence[Ints]) -> Ints:
    """One table for the last axes of x, flattened."""
    size = math.prod(x.shape[: -len(tables)]) * math.prod(table.size for table in tables)
    limits.check(size, limits.MAX_NUMBERS, "elements in the windows of one tensor")
    joined = np.zeros((1, 1), dtype=np.int64)
    for table, length in zip(tables, x.shape[-len(tables) :], strict=True):
        old, new = joined[:, None, :, None], table[None, :, None, :]
        both = np.where((old == OUTSIDE) | (new == OUTSIDE), OUTSIDE, old * length + new)
        joined = both.reshape(len(joined) * len(table), -1)
    return joined
