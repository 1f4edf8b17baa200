"""Halves the cells in which the defects are largest, until they are small against the error."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Sequence

import numpy as np

from ..._base._arrays import Floats
from ..task import Stopped
from .fit import Axis, Defect, Sampled, along_axes, fit, points_of

# The radii may take this share of the tolerance; the interval is twice as wide, and has slack.
_SHARE = 0.15
# The limits of a grid: the numbers in its band, and the share of a side that a cell keeps.
_QUICK_ENTRIES, _MOST_ENTRIES, _NARROWEST = 3e6, 4e7, 2.0**-30
# So many grids are tried for a bound at each point after that in L² is met, or without a gain.
_PATIENCE = 5
_MOST_JUMPS = 6


@dataclasses.dataclass(frozen=True)
class Center:
    """A spline, with its outputs first, and the L² and sup radii that it is likely to prove."""

    axes: Sequence[Axis]
    coefficients: Floats
    radii: Floats
    peaks: Sequence[float]  # of each defect, at the Gauss points
    is_pointwise: bool


class Refiner:
    """It keeps its grid from one guess to the next."""

    def __init__(
        self,
        defects: Sequence[Defect],
        periodic: Sequence[int],
        network: Callable[[Floats], Floats],
        stop: Callable[[], bool],
    ) -> None:
        """The first defect is the residual."""
        self._defects, self._stop = defects, stop
        box, summands = defects[0].on, defects[0].summands
        order = max(sum(s.orders) for s in summands)
        degree, cells = (9 if order > 2 else 7, 4) if len(box) == 2 else (6, 2)
        self._axes: Sequence[Axis] | None = [
            Axis(
                np.linspace(side[0], side[1], (8 if axis in periodic else cells) + 1),
                degree,
                axis in periodic,
            )
            for axis, side in enumerate(box)
        ]
        self._axes = [_with_jumps(self._axes, k, defects[0], order) for k in range(len(box))]
        self._probes = [np.linspace(side[0], side[1], 60 if len(box) == 2 else 16) for side in box]
        self._network = np.nan_to_num(network(points_of(self._probes)).T)
        self._is_pointwise = any(defect.sup for defect in defects)
        self._may_be_l2_only = any(defect.is_sup for defect in defects)
        self._given: Center | None = None
        self._postponed: tuple[float, float] | None = None

    def center(self, rtol: float, atol: float, error: tuple[float, float] | None) -> Center | None:
        """One that should meet the tolerance, or else the best; None if the last was no worse.

        `error` has what is proved of the network's error from below, in sup and in L².
        """
        rtol, atol = self._postponed or (rtol, atol)
        best, least, in_l2, idle, self._postponed = None, math.inf, None, 0, None
        while self._axes is not None and idle < _PATIENCE:
            is_slow = _entries(self._axes, len(self._network)) > _QUICK_ENTRIES
            if is_slow and best and self._given is None:
                self._postponed = rtol, atol  # so that a short budget ends with some bound
                return self._given_if_better(best)
            if (found := self._fit(self._axes)) is None:
                break
            errors = np.maximum(self._errors(found), error[::-1] if error else 0)
            is_met = found.radii <= _SHARE * np.maximum(atol, rtol * errors)
            if is_met.all():
                return self._given_if_better(found)
            size = float(found.radii[int(self._is_pointwise)])
            cost = 3 if is_slow or size > 10 * least else 1
            idle = 0 if size < 0.8 * least and in_l2 is None else idle + cost
            if size < least:
                best, least = found, size
            if is_met[0] and self._may_be_l2_only and in_l2 is None:
                in_l2, idle = found, 0
        if in_l2 is not None:
            best, self._is_pointwise = dataclasses.replace(in_l2, is_pointwise=False), False
            self._given = best
            return best
        return best and self._given_if_better(best)

    def look_at(self, defect: int, point: Floats, size: float) -> None:
        """Narrow the grid at a point, if the last center's defect is unexpectedly large there."""
        if self._given is None or not size > 10 * self._given.peaks[defect]:
            return
        was_missed = np.isinf(self._given.radii).all()  # by an earlier look
        axes = self._axes if was_missed and self._axes else self._given.axes
        source = self._defects[defect]
        seen = 0
        while seen < 3:  # halvings after the first that lets a Gauss point see it
            cells = [np.searchsorted(a.breaks[1:-1], x) for a, x in zip(axes, point, strict=True)]
            sides = [a.breaks[k : k + 2] for a, k in zip(axes, cells, strict=True)]
            near = [
                dataclasses.replace(a, breaks=side).rule(on)[0]
                for a, side, on in zip(axes, sides, source.on, strict=True)
            ]
            unseen = abs(source.offset(points_of(near)) - source.offset(point[None])).max(1)
            finer = [
                _halved(a, np.arange(len(a.breaks) - 1) == k)
                for a, k in zip(axes, cells, strict=True)
            ]
            if not _is_next(finer, axes, len(self._network)):
                break
            axes, seen = finer, seen + (not unseen.min() > size / 2)
        self._axes, self._given = axes, dataclasses.replace(self._given, radii=np.full(2, math.inf))

    def _fit(self, axes: Sequence[Axis]) -> Center | None:
        """The center on a grid. It also chooses the next grid."""
        if self._stop():
            raise Stopped
        parts = [Sampled(defect, axes) for defect in self._defects]
        shape = (len(self._network), *(axis.size for axis in axes))
        coefficients = fit([part for part in parts if part.defect.l2], shape)
        if coefficients is None:
            return None
        values = [part.offset + part.linear(coefficients) for part in parts]
        self._axes, peaks = _finer(axes, parts, values, shape[0]), [abs(v).max() for v in values]
        return Center(axes, coefficients, _radii(parts, values), peaks, self._is_pointwise)

    def _given_if_better(self, found: Center) -> Center | None:
        if self._given is not None and not (found.radii < self._given.radii).any():
            return None
        self._given = found
        return found

    def _errors(self, found: Center) -> Floats:
        """About the network's error, in L² and in sup."""
        bases = list(map(Axis.basis, found.axes, self._probes))
        values = [along_axes(bases, output).ravel() for output in found.coefficients]
        errors, volume = abs(self._network - values), np.diff(self._defects[0].on).prod()
        in_sup = errors.max() if self._is_pointwise else math.inf
        return np.array([math.sqrt(volume * (errors**2).sum(0).mean()), in_sup])


def _with_jumps(axes: Sequence[Axis], k: int, residual: Defect, order: int) -> Axis:
    """An axis whose splines may jump in the equation's order where the source jumps across it."""
    lines = points_of(
        [np.linspace(side[0], side[1], 9)[1:-1] for side in np.delete(residual.on, k, 0)]
    )
    marks = np.linspace(residual.on[k, 0], residual.on[k, 1], 64)[1:-1]
    lines = np.repeat(lines, len(marks) - 1, 0)
    low, high = np.resize(marks[:-1], len(lines)), np.resize(marks[1:], len(lines))

    def source(at: Floats) -> Floats:
        return residual.offset(np.insert(lines, k, at, 1))

    left, right = source(low), source(high)
    size = np.nanmax(abs(left), initial=0)
    for _ in range(60):  # bisect toward the larger change
        middle, inner = (low + high) / 2, source((low + high) / 2)
        is_left = abs(inner - left).max(1) > abs(right - inner).max(1)
        low, high = np.where(is_left, low, middle), np.where(is_left, middle, high)
        left, right = np.where(is_left, left.T, inner.T).T, np.where(is_left, inner.T, right.T).T
        if not (is_open := abs(right - left).max(1) > 1e-3 * size).any():
            return axes[k]
        lines, low, high, left, right = (a[is_open] for a in (lines, low, high, left, right))
    places = np.unique(low)
    # A jump that is slanted or curved is met at many places, and no knot can follow it.
    if axes[k].is_periodic or len(places) > _MOST_JUMPS:
        return axes[k]
    breaks = axes[k].breaks
    is_far = abs(breaks[:, None] - places).min(1) > np.diff(breaks)[0] / 4
    is_far[[0, -1]] = True
    repeated = np.repeat(places, axes[k].degree - order)
    return dataclasses.replace(axes[k], breaks=np.union1d(breaks[is_far], places), again=repeated)


def _radii(parts: Sequence[Sampled], values: Sequence[Floats]) -> Floats:
    radii = np.zeros(2)
    for part, table in zip(parts, values, strict=True):
        # A spline's error peaks between the Gauss points, or at the ends.
        size = (
            2 * abs(table).max() if part.defect.is_sup else (part.weights * table**2).sum() ** 0.5
        )
        radii += size * np.array([part.defect.l2, part.defect.sup])
    return radii


def _finer(
    axes: Sequence[Axis], parts: Sequence[Sampled], values: Sequence[Floats], outputs: int
) -> list[Axis] | None:
    """The next grid, or None if it is past the limits."""
    blame = [np.zeros(len(axis.breaks) - 1) for axis in axes]
    for part, table in zip(parts, values, strict=True):
        weighted = table * np.sqrt(part.scale * part.weights)
        for k, own in enumerate(blame):
            if table.shape[1 + k] > 1:
                blame[k] += _roughness(np.moveaxis(weighted, 1 + k, 0), len(own))
    worst = max(own.max() for own in blame)
    for share in (0.01, 0.1, 0.5):
        finer = [_halved(axis, own > share * worst) for axis, own in zip(axes, blame, strict=True)]
        if _is_next(finer, axes, outputs):
            return finer
    return None


def _roughness(table: Floats, cells: int) -> Floats:
    """For each cell of the first axis, the squares that no parabola along that axis accounts for.

    Those that one does count for little: they are the fault of another axis.
    """
    nodes, weights = np.polynomial.legendre.leggauss(len(table) // cells)
    parabolas = np.linalg.qr(np.vander(nodes, 3) * np.sqrt(weights)[:, None])[0]
    table = table.reshape(cells, len(nodes), -1)
    return np.asarray((table**2).sum((1, 2)) - 0.999 * ((parabolas.T @ table) ** 2).sum((1, 2)))


def _is_next(finer: Sequence[Axis], axes: Sequence[Axis], outputs: int) -> bool:
    return _entries(axes, outputs) < _entries(finer, outputs) < _MOST_ENTRIES


def _entries(axes: Sequence[Axis], outputs: int) -> float:
    """About the size of the band of the normal equations."""
    sizes = [axis.size for axis in axes]
    reach = (axes[0].degree + 1) * (2 if any(axis.is_periodic for axis in axes) else 1)
    return (outputs * math.prod(sizes)) ** 2 / max(sizes) * reach


def _halved(axis: Axis, marked: Floats) -> Axis:
    low, high = axis.breaks[:-1], axis.breaks[1:]
    is_split = (marked > 0) & (high - low > _NARROWEST * abs(axis.breaks).max())
    return dataclasses.replace(axis, breaks=np.union1d(axis.breaks, ((low + high) / 2)[is_split]))
