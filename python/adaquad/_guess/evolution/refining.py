"""Finer and finer solutions, until the residual is as small as it is asked to be."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Sequence

import numpy as np

from ..._base._arrays import Floats
from .lines import Line, graded, grid, on_grid
from .marching import Diverged, March
from .task import Evolution

_DEGREE = 7
# What is proved from a residual may well be so many times the error that is estimated here.
MARGIN = 100
# By the number of coordinates: the cells to begin with, and the most along an axis and in all.
_FIRST_CELLS, _MOST_CELLS = {2: 8, 3: 4}, {2: 1024, 3: 64}
_MOST_PIECES = {2: 70_000, 3: 20_000}


@dataclasses.dataclass(frozen=True)
class Solution:
    """A tensor spline. For each axis, `errors` estimates what its cells add to the residual."""

    lines: Sequence[Line]
    coefficients: Floats
    errors: Floats

    def samples(self) -> tuple[Floats, Floats]:
        """Evenly spread points, and the values there."""
        counts = round(5000 ** (1 / len(self.lines)))
        axes = [np.linspace(line.breaks[0], line.breaks[-1], counts) for line in self.lines]
        return grid(axes), on_grid(self.lines, self.coefficients, axes)


class Refiner:
    """It keeps its best solution. Residuals are scaled to the error that they cause, roughly."""

    def __init__(self, task: Evolution, stop: Callable[[], bool]) -> None:
        self._task, self._stop, self._dim = task, stop, len(task.box)
        self._cells = np.full(self._dim, _FIRST_CELLS[self._dim])
        self._last: Solution | None = None
        self._order = task.starts(task.box[None, :, 0]).shape[1]
        self._duration = task.box[0, 1] - task.box[0, 0]
        self._spreading = self._typical_spreading()
        # A start that does not fit the walls, or has a kink, makes a solution that no spline
        # follows closely. The solver may then ease it, and pay for the misfit instead.
        self._eases, self._lead_in = False, 1e-3 * self._duration

    def _typical_spreading(self) -> Floats:
        """For each axis of space: the least squared speed, or the least diffusion."""
        task = self._task
        points = grid([np.linspace(low, high, 7)[1:-1] for low, high in task.box])
        jets = np.zeros((len(points), len(task.jets), task.outputs))
        jets[:, 0] = task.starts(points)[:, 0]
        own = dict(zip(task.jets, np.einsum("njkk->jnk", task.slopes(points, jets)), strict=True))
        lead = own[(0,) * self._order]
        ratios = [-own.get((axis, axis), 0 * lead) / lead for axis in range(1, self._dim)]
        return np.array([ratio.min(where=ratio > 0, initial=np.inf) for ratio in ratios])

    def first(self) -> Solution | None:
        """The coarsest solution that there is, if any."""
        while self._last is None:
            self._last = self._solve()
            if self._last is None and not self._grow(np.array([4] + [1.5] * (self._dim - 1))):
                break
        return self._last

    def finer(self, error: float) -> Solution | None:
        """One that is closer to having that error than the last, unless there is none."""
        assert self._last is not None
        errors = self._last.errors
        wanted = (errors / error) ** (1 / (3 if self._eases else _DEGREE - 1))
        factors = np.where(wanted > 1, np.clip(1.1 * wanted, 1.2, 2.5), 1)
        factors[errors < errors.max() / 1000] = 1
        if errors.max() <= error:  # what is wrong has slipped between the samples
            factors[:] = 2
        size = abs(self._last.coefficients).max()
        share = min(3 * error / size, 1e-3) if size else 1e-3
        self._lead_in = min(self._lead_in, self._duration * max(share, 1e-9))
        found = self._solve() if self._grow(factors) else None
        if found is None:
            return None
        is_slow = found.errors.max() > errors.max() / factors.max() ** 3
        if is_slow and not self._eases and np.isfinite(self._spreading).all():
            self._eases = True
            eased = self._solve()
            self._eases = eased is not None and eased.errors.max() < found.errors.max()
            found = eased if eased is not None and self._eases else found
        if 0 < errors.max() < 1e-8 * size and found.errors.max() > errors.max():
            return None  # rounding has taken over
        self._last = found
        return found

    def _grow(self, factors: Floats) -> bool:
        cells = np.minimum(self._cells * factors, _MOST_CELLS[self._dim])
        grows = cells > self._cells
        if grows.any() and (excess := cells.prod() / _MOST_PIECES[self._dim]) > 1:
            cells[grows] /= excess ** (1 / grows.sum())
        cells = np.maximum(2 * np.ceil(cells / 2).astype(int), self._cells)
        has_grown = bool(cells.prod() > 1.1 * self._cells.prod())
        self._cells = cells if has_grown else self._cells
        return has_grown

    def _line(self, axis: int) -> Line:
        ends, cells, closes = self._task.box[axis], self._cells[axis], axis in self._task.periodic
        if closes or not (self._eases and self._order == 1):
            breaks = np.linspace(ends[0], ends[1], max(cells, (_DEGREE + 1) * closes) + 1)
        else:
            layer = math.sqrt(self._spreading[axis - 1] * self._lead_in) if axis else self._lead_in
            breaks = graded(ends, cells, layer, axis > 0)
        return Line(breaks, _DEGREE, closes)

    def _frequencies(self) -> Floats:
        """The highest in time that the cells of each axis carry well."""
        widths = np.ptp(self._task.box, axis=1) / self._cells
        return np.asarray(0.7 * np.append(1, np.sqrt(self._spreading)) / widths)

    def _solve(self) -> Solution | None:
        lines = [self._line(axis) for axis in range(self._dim)]
        march = March(self._task, lines, self._stop)
        with np.errstate(all="ignore"):
            try:
                if not self._eases:
                    start = march.start()
                elif self._order == 1:
                    start = march.diffused_start(self._lead_in)
                else:
                    start = march.filtered_start(self._frequencies().min())
                coefficients = march.run(start)
            except Diverged:
                return None
            errors = self._residuals(lines, coefficients) + self._misfits(lines, coefficients)
        return Solution(lines, coefficients, errors) if np.isfinite(errors).all() else None

    def _residuals(self, lines: Sequence[Line], coefficients: Floats) -> Floats:
        """Where the equation is collocated in space, only time is to blame for the residual."""
        task, sizes = self._task, np.zeros(self._dim)
        for axis in range(self._dim):
            inner = [line.points if line.is_periodic else line.points[1:-1] for line in lines]
            inner[axis], inner[0] = lines[axis].between(), lines[0].between()
            jets = np.stack([on_grid(lines, coefficients, inner, jet) for jet in task.jets], 1)
            points = grid(inner)
            residual = task.equation(points, jets) / self._leads(points, jets)
            sizes[axis] = np.mean(residual**2)
        sizes[1:] = np.maximum(sizes[1:] - sizes[0], 0)
        return np.asarray(np.sqrt(sizes) * self._duration**self._order)

    def _leads(self, points: Floats, jets: Floats) -> Floats:
        """A typical factor of each equation's highest derivative in time."""
        some = slice(None, None, len(points) // 50 + 1)
        slopes = self._task.slopes(points[some], jets[some])
        return np.asarray(abs(slopes[:, self._task.jets.index((0,) * self._order)]).max(1).mean(0))

    def _misfits(self, lines: Sequence[Line], coefficients: Floats) -> Floats:
        """That of the start, on the axes whose cells can lessen it."""
        sizes = np.zeros(self._dim)
        for axis in range(1, self._dim):
            axes = [lines[0].points[:1], *(line.points for line in lines[1:])]
            axes[axis] = lines[axis].between()
            misfit = on_grid(lines, coefficients, axes) - self._task.starts(grid(axes))[:, 0]
            sizes[axis] = abs(misfit).max()
        if not self._eases:
            return sizes
        # This one is known well, and needs no margin.
        limits = self._frequencies() if self._order == 2 else np.ones(self._dim)
        return np.asarray(sizes.max() / MARGIN * (limits <= 1.3 * limits.min()))
