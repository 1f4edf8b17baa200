"""The normal equations of weighted least squares on a tensor spline, by banded Cholesky.

They are assembled as a stencil, which has for each axis a coefficient's index and the offset to a
neighbour. As the matrix is symmetric, the first axis has no negative offsets.
"""

import itertools
import math
from collections import defaultdict

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.linalg import lapack

from .samples import Line, Samples
from .space import Space
from .task import Array, Jet, Poll

_RUN = 32  # points of a line whose products make one dense block
_BATCH = 2_000_000  # entries of rows that are held at once
_RIDGES = (1e-15, 1e-13, 1e-11, 1e-8, 1e-5)  # tried in turn, relative to the diagonal


class Singular(Exception):
    """The normal equations have no Cholesky factor."""


def stencil_shape(space: Space) -> list[int]:
    offsets = [axis.degree * (2 if i else 1) + 1 for i, axis in enumerate(space.axes)]
    return [n for pair in zip(space.shape, offsets, strict=True) for n in pair]


def add_squares(stencil: Array, samples: Samples, slopes: dict[Jet, Array], poll: Poll) -> None:
    """Adds AᵀA, where A has at each point the sum of slope times derivative."""
    if slopes:
        (_add_grid if samples.is_grid else _add_cells)(stencil, samples, slopes, poll)


def _products(line: Line, orders: tuple[int, int]) -> list[tuple[slice, slice, Array]]:
    """Products of neighbouring B-splines' derivatives, as blocks (points, coefficients, values)."""
    if orders not in line.products:
        degree, is_first = line.axis.degree, line.axes == (0,)
        (indices, left), (_, right) = (line.axis.local(line.x, order) for order in orders)
        own = np.arange(degree + 1)
        skewed = np.zeros((len(left), degree + 1, 2 * degree + 1))
        skewed[:, own[:, None], own - own[:, None] + degree] = left[:, :, None] * right[:, None]
        skewed = skewed[:, :, degree:] if is_first else skewed
        line.products[orders] = []
        for start in range(0, len(left), _RUN):
            run = slice(start, start + _RUN)
            low, high = indices[run].min(), indices[run].max() + 1
            block = np.zeros((len(left[run]), high - low, skewed.shape[2]))
            block[np.arange(len(block))[:, None], indices[run] - low] = skewed[run]
            line.products[orders].append((run, slice(low, high), block.reshape(len(block), -1)))
    return line.products[orders]


def _add_grid(stencil: Array, samples: Samples, slopes: dict[Jet, Array], poll: Poll) -> None:
    """Sums over one axis at a time, and merges the terms that agree along the remaining axes."""
    dim = len(samples.lines)
    terms = {
        tuple((a.count(i), b.count(i)) for i in range(dim)): slopes[a] * slopes[b]
        for a, b in itertools.product(slopes, repeat=2)
    }
    window: list[slice] = []
    for line, offsets in zip(samples.lines, stencil.shape[1::2], strict=True):
        low, high = line.axis.cell_of(line.x[[0, -1]]) + np.array([0, line.axis.degree + 1])
        window += [slice(low, high), slice(None)]
        groups = defaultdict(list)
        for orders, values in terms.items():
            groups[orders[1:]].append((_products(line, orders[0]), values.reshape(len(line.x), -1)))
        terms = {}
        for rest, group in groups.items():
            poll()
            total = np.zeros((group[0][1].shape[1], (high - low) * offsets))
            for k, (run, span, _) in enumerate(group[0][0]):
                left = np.concatenate([values[run] for _, values in group])
                right = np.concatenate([blocks[k][2] for blocks, _ in group])
                columns = slice((span.start - low) * offsets, (span.stop - low) * offsets)
                total[:, columns] += left.T @ right
            terms[rest] = total
    part = stencil[tuple(window)]
    part += terms[()].reshape(part.shape)


def _add_cells(stencil: Array, samples: Samples, slopes: dict[Jet, Array], poll: Poll) -> None:
    """Squares the dense rows of each cell."""
    axes = samples.space.axes
    local = [axis.degree + 1 for axis in axes]
    cells = np.ravel_multi_index(samples.cells, samples.space.cells)
    order = np.argsort(cells, kind="stable")
    for batch in np.array_split(order, 1 + len(order) * math.prod(local) // _BATCH):
        poll()
        rows = _rows(samples, slopes, batch)
        starts = np.flatnonzero(np.diff(cells[batch], prepend=-1))
        for start, block in zip(starts, np.split(rows, starts[1:]), strict=True):
            square = (block.T @ block).reshape(local * 2)
            _add_square(stencil, [cell[batch[start]] for cell in samples.cells], square)


def _rows(samples: Samples, slopes: dict[Jet, Array], batch: Array) -> Array:
    """The entries of A at some points, for the B-splines that live there."""
    terms = {jet: slope[batch, None] for jet, slope in slopes.items()}
    for i, axis in reversed(list(enumerate(samples.space.axes))):
        orders = {jet.count(i) for jet in terms}
        bases = {order: axis.local(samples.points[batch, i], order)[1] for order in orders}
        groups = defaultdict(list)
        for jet in terms:
            groups[tuple(k for k in jet if k != i)].append(jet)
        terms = {
            rest: (
                np.stack([bases[jet.count(i)] for jet in jets], axis=2)
                @ np.stack([terms[jet] for jet in jets], axis=1)
            ).reshape(len(batch), -1)
            for rest, jets in groups.items()
        }
    return terms[()]


def _add_square(stencil: Array, cell: list[int], square: Array) -> None:
    """Entry (a, b) of a cell's square belongs at index cell + a and offset b - a."""
    dim = len(cell)
    local, by_index, by_offset = square.shape[:dim], stencil.strides[::2], stencil.strides[1::2]
    corner = [slice(n, None) for i in range(dim) for n in (cell[i], local[i] - 1 if i else 0)]
    strides = [a - b for a, b in zip(by_index, by_offset, strict=True)] + list(by_offset)
    view = as_strided(stencil[tuple(corner)], square.shape, strides)
    for a in range(local[0]):  # Only b >= a has a place along the first axis.
        half = (slice(a, a + 1), *[slice(None)] * (dim - 1), slice(a, None))
        view[half] += square[half]


class Band:
    """Where the entries of a stencil lie in LAPACK's band."""

    def __init__(self, space: Space) -> None:
        self.space, shape = space, stencil_shape(space)
        row, column, rank = (np.zeros((), np.int32) for _ in range(3))
        exists = np.ones((), bool)
        for axis, stride, count in zip(space.axes, space.strides, shape[1::2], strict=True):
            offsets = np.arange(count, dtype=np.int32) + axis.degree + 1 - count
            neighbours = np.arange(axis.size)[:, None] + offsets
            numbers = (axis.numbers * stride).astype(np.int32)
            row = np.add.outer(row, numbers[:, None])
            column = np.add.outer(column, numbers.take(neighbours, mode="clip"))
            rank = np.add.outer(rank * count, offsets[None])
            exists = np.logical_and.outer(exists, (neighbours >= 0) & (neighbours < axis.size))
        self.used = exists & (rank >= 0)  # one of each symmetric pair
        row, column = np.broadcast_to(row, shape)[self.used], column[self.used]
        self.places = np.minimum(row, column).astype(np.intp) * (space.band + 1) + abs(row - column)

    def factor(self, stencil: Array, damping: Array | float) -> "Cholesky":
        """`damping` is added to the diagonal, relative to it."""
        size, height = self.space.unknowns, self.space.band + 1
        for ridge in _RIDGES:
            band = np.bincount(self.places, stencil[self.used], size * height).reshape(size, height)
            band[:, 0] = np.where(band[:, 0] > 0, band[:, 0] * (1 + ridge + damping), 1)
            factor, failed = lapack.dpbtrf(band.T, lower=1, overwrite_ab=1)
            if not failed and np.isfinite(factor[0]).all():
                return Cholesky(self.space, factor)
        raise Singular


class Cholesky:
    def __init__(self, space: Space, factor: Array) -> None:
        self.space, self.factor = space, factor

    def solve(self, load: Array) -> Array:
        """From a load on the coefficients to coefficients."""
        unknowns, _ = lapack.dpbtrs(self.factor, self.space.fold(load), lower=1)
        return np.asarray(unknowns[self.space.numbers])
