"""Sets of points that are products, on which a tensor spline is cheap to evaluate."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from .space import Axis, Space
from .task import Array, Curve, Jet


def subdivide(x: Array, parts: int) -> tuple[Array, Array]:
    """Cuts each gap of x into parts. Returns the points, and the index of the x nearest each."""
    places = np.arange((len(x) - 1) * parts + 1) / parts
    return np.interp(places, np.arange(len(x)), x), np.floor(places + 0.5).astype(int)


class Line:
    """Points along one axis."""

    def __init__(self, space: Space, index: int, x: Array) -> None:
        self.space, self.axis, self.x = space, space.axes[index], x
        self.axes: tuple[int, ...] = (index,)
        self.shape: tuple[int, ...] = (len(x),)
        self.coordinates = x[:, None]
        self.products: dict[tuple[int, int], list[tuple[slice, slice, Array]]] = {}
        self._matrices: dict[int, Array] = {}

    @cached_property
    def shares(self) -> Array:
        """How much of a cell each point stands for."""
        if len(self.x) == 1:
            return np.ones(1)
        padded = np.pad(self.x, 1, mode="edge")
        return np.asarray((padded[2:] - padded[:-2]) / (2 * self.axis.smooth_width(self.x)))

    def matrix(self, jet: Jet) -> Any:
        order = jet.count(self.axes[0])
        if order not in self._matrices:
            self._matrices[order] = self.axis.matrix(self.x, order)
        return self._matrices[order]

    def denser(self, parts: int) -> tuple["Line", list[Array]]:
        x, nearest = subdivide(self.x, parts)
        return Line(self.space, self.axes[0], x), [nearest]


class Trace:
    """Points along curves in a plane, each moved inward by some depths, counted in cells."""

    def __init__(
        self, space: Space, axes: tuple[int, ...], ways: list[tuple[Curve, Array]], depths: Array
    ) -> None:
        self.space, self.axes, self.ways, self.depths = space, axes, ways, depths
        self.plane = [space.axes[i] for i in axes]
        feet = np.concatenate([curve.at(shares) for curve, shares in ways])
        normals = np.concatenate([curve.normals(shares) for curve, shares in ways])
        behind = feet - 1e-12 * normals * [axis.length for axis in self.plane]
        widths = [a.widths[a.cell_of(x)] for a, x in zip(self.plane, behind.T, strict=True)]
        across = normals.T * widths  # the normal, where all cells are unit squares
        inward = -(across * widths / np.hypot(*across)).T
        points = feet[:, None] + depths[:, None] * inward[:, None]
        low, high = np.transpose([axis.breaks[[0, -1]] for axis in self.plane])
        self.shape: tuple[int, ...] = (len(feet), len(depths))
        self.coordinates = np.clip(points.reshape(-1, 2), low, high)
        self.normals = np.repeat(normals, len(depths), axis=0)
        self.shares = np.full(len(self.coordinates), 1 / (6 * len(depths) ** 2))
        self._matrices: dict[tuple[int, ...], Any] = {}

    def matrix(self, jet: Jet) -> Any:
        orders = tuple(jet.count(i) for i in self.axes)
        if orders not in self._matrices:
            first, second = self.plane
            i, a = first.local(self.coordinates[:, 0], orders[0])
            j, b = second.local(self.coordinates[:, 1], orders[1])
            columns = i[:, :, None] * second.size + j[:, None]
            starts = np.arange(len(i) + 1) * columns[0].size
            entries = (a[:, :, None] * b[:, None]).ravel(), columns.ravel(), starts
            self._matrices[orders] = csr_array(entries, shape=(len(i), first.size * second.size))
        return self._matrices[orders]

    def denser(self, parts: int) -> tuple["Trace", list[Array]]:
        ways, nearest, count = [], [], 0
        for curve, shares in self.ways:
            more, indices = subdivide(shares, parts)
            ways.append((curve, more))
            nearest.append(indices + count)
            count += len(shares)
        depths, levels = subdivide(self.depths, 2)
        return Trace(self.space, self.axes, ways, depths), [np.concatenate(nearest), levels]


Factor = Line | Trace


class Samples:
    """The product of a line for each axis, in order, or of a trace and lines for the rest."""

    def __init__(self, space: Space, factors: list[Factor]) -> None:
        self.space, self.factors = space, factors
        self.shape = tuple(n for factor in factors for n in factor.shape)
        self.size = math.prod(self.shape)
        self.lines = [factor for factor in factors if isinstance(factor, Line)]
        self.is_grid = len(self.lines) == len(factors)
        self._order = [i for factor in factors for i in factor.axes]
        self._counts = [len(factor.coordinates) for factor in factors]

    def broadcast(self, factor: Factor, values: Array) -> Array:
        """From a value for each point of a factor to one for each point of the product."""
        shape = [len(values) if other is factor else 1 for other in self.factors]
        return np.broadcast_to(values.reshape(shape), self._counts).ravel()

    def per_axis(self, rule: Callable[[Axis, Array], Array]) -> list[Array]:
        """For each axis, a function of its coordinate at each point."""
        found = {
            i: self.broadcast(factor, rule(self.space.axes[i], x))
            for factor in self.factors
            for i, x in zip(factor.axes, factor.coordinates.T, strict=True)
        }
        return [found[i] for i in sorted(found)]

    @cached_property
    def points(self) -> Array:
        return np.stack(self.per_axis(lambda _, x: x), axis=1)

    @cached_property
    def cells(self) -> list[Array]:
        """For each axis, the cell of each point."""
        return self.per_axis(Axis.cell_of)

    @cached_property
    def shares(self) -> Array:
        """How much of a cell each point stands for."""
        return np.asarray(math.prod(self.broadcast(f, f.shares) for f in self.factors))

    def evaluate(self, coefficients: Array, jet: Jet = ()) -> Array:
        values = coefficients.transpose(self._order)
        for factor in self.factors:
            matrix = factor.matrix(jet)
            values = values.reshape(matrix.shape[1], -1).T @ matrix.T
        return values.ravel()

    def gather(self, values: Array, jet: Jet = ()) -> Array:
        """The transpose of `evaluate`."""
        for factor in self.factors:
            matrix = factor.matrix(jet)
            values = values.reshape(matrix.shape[0], -1).T @ matrix
        shape = [self.space.shape[i] for i in self._order]
        return values.reshape(shape).transpose(np.argsort(self._order))

    def denser(self, parts: int) -> tuple["Samples", Array]:
        """More points between these, and for each the index of the nearest of these."""
        pairs = [factor.denser(parts) for factor in self.factors]
        indices = np.ix_(*[index for _, nearest in pairs for index in nearest])
        nearest = np.arange(self.size).reshape(self.shape)[indices].ravel()
        return Samples(self.space, [factor for factor, _ in pairs]), nearest
