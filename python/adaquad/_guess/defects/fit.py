"""Least squares on one grid. With constant coefficients, each matrix is a Kronecker product."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._base._arrays import Floats

# Normal equations lose many digits. Their factors serve only to speed up conjugate gradients.
_MOST_STEPS, _RIDGES = 30, (1e-14, 1e-12, 1e-9, 1e-6)


class Summand(NamedTuple):
    """In a `row`, `factor` times the derivative of an `output` with these `orders` by axis."""

    row: int
    output: int
    orders: Sequence[int]
    factor: float


@dataclasses.dataclass(frozen=True)
class Defect:
    """The L² norm, or the sup, of `offset` plus the summands, `on` the box or a face.

    `l2` and `sup` are its weights in the bounds on the distance to the solution.
    """

    on: Floats
    summands: Sequence[Summand]
    offset: Callable[[Floats], Floats]
    is_sup: bool
    l2: float
    sup: float


@dataclasses.dataclass(frozen=True)
class Axis:
    """The B-splines with knots at `breaks`. Those listed `again` count that much more often."""

    breaks: Floats
    degree: int
    is_periodic: bool
    again: Floats = dataclasses.field(default_factory=lambda: np.zeros(0))

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return len(self.breaks) + len(self.again) - 1 + (0 if self.is_periodic else self.degree)

    @property
    def knots(self) -> Floats:
        """As SciPy has them."""
        if not self.is_periodic:
            return np.pad(np.sort([*self.breaks, *self.again]), self.degree, mode="edge")
        turns, index = np.divmod(np.arange(-self.degree, self.size + self.degree + 1), self.size)
        knots = self.breaks[index] + turns * (self.breaks[-1] - self.breaks[0])
        knots[self.degree : -self.degree] = self.breaks
        return np.asarray(knots)

    def rule(self, side: Floats) -> tuple[Floats, Floats]:
        """Gauss points, as many in each cell, and their weights; or the one point of a face."""
        if side[0] == side[1]:
            return side[:1], np.ones(1)
        nodes, weights = np.polynomial.legendre.leggauss(self.degree + 1)
        half = np.diff(self.breaks)[:, None] / 2
        return (self.breaks[:-1, None] + half * (nodes + 1)).ravel(), (half * weights).ravel()

    def basis(self, points: Floats, order: int = 0) -> Floats:
        """A derivative of each B-spline, by columns."""
        from scipy.interpolate import BSpline

        each = np.eye(self.size)[np.arange(len(self.knots) - self.degree - 1) % self.size]
        return np.asarray(BSpline(self.knots, each, self.degree)(points, order))


def along_axes(matrices: Sequence[Floats], table: Floats) -> Floats:
    """The Kronecker product of the matrices, applied to a table with an axis for each."""
    for matrix in matrices:
        table = np.tensordot(table, matrix, (0, 1))
    return table


def points_of(grids: Sequence[Floats]) -> Floats:
    """A tensor grid, by rows."""
    return np.stack(np.meshgrid(*grids, indexing="ij"), -1).reshape(-1, len(grids))


class Sampled:
    """A defect at the Gauss points of a grid. Tables have their rows or outputs first."""

    def __init__(self, defect: Defect, axes: Sequence[Axis]) -> None:
        self.defect, self.scale = defect, defect.l2 * defect.l2
        grids, self._weights = zip(*map(Axis.rule, axes, defect.on), strict=True)
        self.weights: Floats = functools.reduce(np.multiply.outer, self._weights)
        offset = defect.offset(points_of(grids)).T
        # Where the data are undefined, the core will say so.
        self.offset = np.nan_to_num(offset, posinf=0, neginf=0).reshape(-1, *self.weights.shape)
        basis = functools.cache(lambda axis, order: axes[axis].basis(grids[axis], order))
        self._terms = [(s, [basis(*each) for each in enumerate(s.orders)]) for s in defect.summands]

    def linear(self, coefficients: Floats) -> Floats:
        """The summands' values."""
        values = np.zeros_like(self.offset)
        for s, bases in self._terms:
            values[s.row] += s.factor * along_axes(bases, coefficients[s.output])
        return values

    def add_adjoint(self, values: Floats, total: Floats) -> None:
        """Add the transpose of `linear`, under the Gauss weights and the `scale`."""
        for s, bases in self._terms:
            total[s.output] += s.factor * along_axes(
                [basis.T for basis in bases], self.scale * self.weights * values[s.row]
            )

    def products(self) -> list[tuple[int, int, float, list[Floats]]]:
        """The terms of the normal equations: two outputs, a factor, and a matrix for each axis."""
        return [
            (
                s.output,
                t.output,
                s.factor * t.factor * self.scale,
                [a.T * w @ b for a, b, w in zip(left, right, self._weights, strict=True)],
            )
            for (s, left), (t, right) in itertools.product(self._terms, repeat=2)
            if s.row == t.row
        ]


def fit(parts: Sequence[Sampled], shape: tuple[int, ...]) -> Floats | None:
    """Coefficients of a shape (outputs, ...) with the least sum of weighted squared defects."""
    solve = _factored(parts, shape)
    if solve is None:
        return None
    coefficients, direction, earlier = np.zeros(shape), np.zeros(shape), math.inf
    values = [part.offset.copy() for part in parts]

    def squares(tables: Sequence[Floats]) -> float:
        pairs = zip(parts, tables, strict=True)
        return sum(part.scale * float((part.weights * v * v).sum()) for part, v in pairs)

    for _ in range(_MOST_STEPS):
        descent = np.zeros(shape)
        for part, table in zip(parts, values, strict=True):
            part.add_adjoint(-table, descent)
        step = solve(descent)
        gain = float((step * descent).sum())
        if not gain > 1e-4 * squares(values):
            break
        direction, earlier = step + gain / earlier * direction, gain
        changes = [part.linear(direction) for part in parts]
        length = float((direction * descent).sum()) / squares(changes)
        coefficients += length * direction
        values = [table + length * change for table, change in zip(values, changes, strict=True)]
    return coefficients if np.isfinite(coefficients).all() else None


def _factored(
    parts: Sequence[Sampled], shape: tuple[int, ...]
) -> Callable[[Floats], Floats] | None:
    """A solver for the normal equations, by Cholesky's method on a band."""
    from scipy import linalg, sparse

    def product(p: int, q: int, factor: float, matrices: Sequence[Floats]) -> Any:
        outputs = np.zeros((shape[0], shape[0]))
        outputs[p, q] = factor
        factors = [sparse.csr_matrix(matrix) for matrix in [*matrices, outputs]]
        return functools.reduce(lambda a, b: sparse.kron(a, b, "csr"), factors)

    # The faces' matrices are small, so they are added up first.
    matrix: Any = sum(sum(itertools.starmap(product, part.products())) for part in parts[::-1])
    # The axis with the most coefficients goes first, which keeps the band narrow.
    places = np.moveaxis(np.arange(math.prod(shape)).reshape(*shape[1:], shape[0]), -1, 0)
    order = places.transpose(*(1 + np.argsort(shape[1:])[::-1]), 0).ravel()
    other = sparse.csgraph.reverse_cuthill_mckee(matrix, True)  # better for a periodic axis
    lower, order = min(
        ((sparse.tril(matrix[each][:, each], format="coo"), each) for each in (order, other)),
        key=lambda pair: (pair[0].row - pair[0].col).max(),
    )
    rank = np.argsort(order)[places]
    for ridge in _RIDGES:
        band = np.zeros(((lower.row - lower.col).max() + 1, len(order)), order="F")
        band[lower.row - lower.col, lower.col] = lower.data
        band[0] *= 1 + ridge
        try:
            factor = linalg.cholesky_banded(band, True, True, False), True
        except linalg.LinAlgError:
            continue
        return functools.partial(_solved, factor, np.argsort(rank.ravel()), rank)
    return None


def _solved(factor: Any, order: Any, rank: Any, table: Floats) -> Floats:
    from scipy.linalg import cho_solve_banded

    return np.asarray(cho_solve_banded(factor, table.ravel()[order], check_finite=False)[rank])
