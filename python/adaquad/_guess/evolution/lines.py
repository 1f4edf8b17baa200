"""Splines along one axis and as tensor products."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import interpolate, sparse

from ..._base._arrays import Floats


class Line:
    """The splines of an odd degree between breaks, which are even if it is periodic.

    There is one of the `points` for each spline.
    """

    def __init__(self, breaks: Floats, degree: int, is_periodic: bool) -> None:
        self.breaks, self.degree, self.is_periodic = breaks, degree, is_periodic
        ends, cells = breaks[[0, -1]], len(breaks) - 1
        outside = np.arange(1, degree + 1) * (ends[1] - ends[0]) / cells * is_periodic
        self.knots = np.concatenate([ends[0] - outside[::-1], breaks, ends[1] + outside])
        means = np.convolve(self.knots[1:-1], np.ones(degree) / degree, "valid")
        self.points = breaks[:-1] if is_periodic else np.clip(means, ends[0], ends[1])
        columns = np.arange(cells + degree) % len(self.points)
        self._all = interpolate.BSpline(self.knots, np.eye(len(self.points))[columns], degree)

    def basis(self, points: Floats, order: int = 0) -> sparse.csr_array:
        """The derivative of each spline, in a row for each point."""
        return sparse.csr_array(self._all(points, order))

    def between(self) -> Floats:
        """Points at which a fit to the `points` is about at its worst."""
        points = np.append(self.points, self.breaks[-1]) if self.is_periodic else self.points
        return np.asarray(0.4 * points[:-1] + 0.6 * points[1:])


def graded(ends: Floats, cells: int, layer: float, at_both_ends: bool) -> Floats:
    """Breaks that crowd toward the low end, or both, down to the scale of the layer."""
    share = max(layer / (ends[1] - ends[0]), 1e-12)
    fine = np.unique([np.linspace(0, 1, 2000), np.append(0, np.geomspace(share / 100, 1, 1999))])
    fine = np.unique([fine, 1 - fine])
    count = 8 * fine + np.log(fine + share) - at_both_ends * np.log(1 - fine + share)
    shares = np.interp(np.linspace(count[0], count[-1], cells + 1), count, fine)
    return np.asarray((1 - shares) * ends[0] + shares * ends[1])


def grid(axes: Sequence[Floats]) -> Floats:
    """All combinations, as points."""
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def on_grid(
    lines: Sequence[Line], coefficients: Floats, axes: Sequence[Floats], jet: Sequence[int] = ()
) -> Floats:
    """A derivative of splines at the points of `grid`. The last axis holds the outputs."""
    for axis, (line, points) in enumerate(zip(lines, axes, strict=True)):
        moved = np.moveaxis(coefficients, axis, 0)
        values = line.basis(points, jet.count(axis)) @ moved.reshape(len(moved), -1)
        coefficients = np.moveaxis(values.reshape(-1, *moved.shape[1:]), 0, axis)
    return coefficients.reshape(-1, coefficients.shape[-1])
