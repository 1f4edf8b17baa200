"""Tensor splines with simple knots."""

import math
from functools import cached_property

import numpy as np
from scipy.interpolate import BSpline
from scipy.linalg import solve

from .task import Array


class Axis:
    """The splines of one coordinate."""

    def __init__(self, breaks: Array, degree: int, periodic: bool) -> None:
        self.breaks, self.degree, self.periodic = breaks, degree, periodic
        self.widths = np.diff(breaks)
        self.length = float(breaks[-1] - breaks[0])
        self.cells = len(self.widths)
        self.size = self.cells + degree
        self.unknowns = self.cells if periodic else self.size
        if periodic:
            before = breaks[-degree - 1 : -1] - self.length
            after = breaks[1 : degree + 1] + self.length
        else:
            before, after = np.full(degree, breaks[0]), np.full(degree, breaks[-1])
        self.knots = np.concatenate([before, breaks, after])
        # B-splines that are degree + 1 apart never overlap, so they can share a column.
        combs = np.eye(degree + 1)[np.arange(self.size) % (degree + 1)]
        self._combs = BSpline(self.knots, combs, degree)

    def with_breaks(self, breaks: Array) -> "Axis":
        return Axis(breaks, self.degree, self.periodic)

    def cell_of(self, x: Array) -> Array:
        return np.searchsorted(self.breaks[1:-1], x, side="right")

    def smooth_width(self, x: Array) -> Array:
        """The width of the cells around x, as a smooth function."""
        logs = np.pad(np.log(self.widths), 1, mode="wrap" if self.periodic else "edge")
        knots = self.knots[self.degree - 2 : len(self.knots) - self.degree + 2]
        return np.asarray(np.exp(BSpline(knots, logs, 2)(x)))

    def local(self, x: Array, order: int) -> tuple[Array, Array]:
        """The indices and derivatives of the degree + 1 B-splines that live at each x."""
        indices = self.cell_of(x)[:, None] + np.arange(self.degree + 1)
        return indices, np.take_along_axis(self._combs(x, order), indices % (self.degree + 1), 1)

    def matrix(self, x: Array, order: int = 0) -> Array:
        """From coefficients to derivatives at x."""
        matrix = np.zeros((len(x), self.size))
        np.put_along_axis(matrix, *self.local(x, order), 1)
        return matrix

    @cached_property
    def numbers(self) -> Array:
        """The unknown behind each coefficient. A ring is numbered zigzag, for a narrow band."""
        index = np.arange(self.size) % self.unknowns
        if not self.periodic:
            return index
        return np.asarray(np.minimum(2 * index, 2 * (self.cells - index) - 1))

    @cached_property
    def nodes(self) -> Array:
        """Enough points to fit a spline to."""
        shares = (np.arange(self.degree + 1) + 0.5) / (self.degree + 1)
        return np.ravel(self.breaks[:-1, None] + self.widths[:, None] * shares)

    def fitting(self, x: Array) -> Array:
        """From values at x to the coefficients that fit them best."""
        folded = self.matrix(x) @ np.eye(self.unknowns)[self.numbers]
        return np.asarray(solve(folded.T @ folded, folded.T, assume_a="pos")[self.numbers])


class Space:
    """The product of axes. Coefficients are arrays of `shape`, unknowns vectors of `unknowns`."""

    def __init__(self, axes: list[Axis]) -> None:
        self.axes = axes
        self.shape = tuple(axis.size for axis in axes)
        self.cells = tuple(axis.cells for axis in axes)
        self.unknowns = math.prod(axis.unknowns for axis in axes)
        reaches = [min(a.degree * (1 + a.periodic), a.unknowns - 1) for a in axes]
        self.strides, stride = [0] * len(axes), 1
        for i in sorted(range(len(axes)), key=lambda i: axes[i].unknowns / reaches[i]):
            self.strides[i], stride = stride, stride * axes[i].unknowns
        # The furthest apart that two overlapping B-splines are numbered.
        self.band = sum(r * s for r, s in zip(reaches, self.strides, strict=True))

    @cached_property
    def numbers(self) -> Array:
        """The unknown behind each coefficient."""
        parts = [axis.numbers * s for axis, s in zip(self.axes, self.strides, strict=True)]
        return np.asarray(sum(np.ix_(*parts)))

    def cells_of(self, points: Array) -> Array:
        """A row for each axis."""
        return np.array([axis.cell_of(x) for axis, x in zip(self.axes, points.T, strict=True)])

    def fold(self, coefficients: Array) -> Array:
        """Adds up the entries that belong to one unknown."""
        return np.bincount(self.numbers.ravel(), coefficients.ravel(), self.unknowns)

    def adopt(self, other: "Space", coefficients: Array) -> Array:
        """A spline of another space in this one, constant beyond the other's ends."""
        for i, (new, old) in enumerate(zip(self.axes, other.axes, strict=True)):
            if new is not old:
                values = old.matrix(np.clip(new.nodes, old.breaks[0], old.breaks[-1]))
                coefficients = along(new.fitting(new.nodes) @ values, coefficients, i)
        return coefficients


def along(matrix: Array, array: Array, axis: int) -> Array:
    """Applies a matrix to one axis of an array."""
    return np.moveaxis(np.tensordot(matrix, array, (1, axis)), 0, axis)
