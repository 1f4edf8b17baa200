"""Refine a solution where the core's check finds it wanting, until that proves a thin tube."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._base._arrays import Floats
from . import first, newton
from .curve import Curve
from .task import NoSolution, Task

# The defects that successive guesses allow on a cell, relative to the solution. The last is about
# what rounding leaves.
_TOLERANCES = (1e-10, 3e-12, 1e-13)
# A failed proof has the cells with a larger drift split, for each of these in turn.
_DRIFTS = (1e-4, 1e-7, 1e-10)
_MOST_ROUNDS, _MOST_PARTS, _SHORTEST_CELL = 60, 8, 1e-14


class Findings(NamedTuple):
    """What the check says of a guess: as `ode.Tube` in the core, with `radius` for its `Sup`."""

    failure: str
    radius: float
    defects: Floats
    drifts: Floats


class Search:
    """`check` takes a curve, and the scales of its states."""

    def __init__(self, task: Task, check: Callable[[Curve, Floats], Findings]) -> None:
        self._task, self._check = task, check
        self._tolerances, self._rounds = list(_TOLERANCES), 0
        self._best: tuple[Curve, Floats] | None = None
        self._radius = math.inf
        self._last: tuple[Curve, Floats, Findings] | None = None

    def better(self) -> tuple[Curve, Floats] | None:
        """A proved curve with its scales, in a thinner tube than the last; or None.

        Raises NoSolution if none at all was proved.
        """
        before = self._radius
        with np.errstate(all="ignore"):
            if self._last is None:
                self._try(self._resolved(first.solution(self._task)))
            while self._tolerances:
                self._refine(self._tolerances.pop(0))
                if self._radius < before / 2:
                    break
        if self._best is None:
            raise NoSolution(self._why_not())
        return self._best if self._radius < before else None

    def _refine(self, tolerance: float) -> None:
        drift = _DRIFTS[_TOLERANCES.index(tolerance)]
        while self._last is not None and self._rounds < _MOST_ROUNDS:
            curve, scales, found = self._last
            excess = (found.defects / (tolerance * self._yardstick(curve, scales))).max(1)
            if found.failure and (excess <= 1).all():
                excess = found.drifts / drift
            parts = np.clip(np.ceil(np.nan_to_num(excess, nan=np.inf) ** (1 / 6)), 1, _MOST_PARTS)
            parts[np.diff(curve.knots) < _SHORTEST_CELL * np.abs(self._task.span).max()] = 1
            if not len(parts) < parts.sum() <= self._task.most_cells:
                return
            self._rounds += 1
            if (finer := self._split(curve, parts)) is None:
                return
            before = self._radius
            self._try(self._resolved(finer))
            if excess.max() < 10 and 0.9 * before < self._radius < math.inf:
                return  # what is left is rounding

    def _yardstick(self, curve: Curve, scales: Floats) -> Floats:
        """What a defect is measured against. In a march, an early one grows with the solution."""
        sizes, order = curve.sizes(), slice(None, None, -1 if self._task.reads[1] else 1)
        so_far = np.maximum.accumulate((sizes / scales).max(1, keepdims=True)[order])[order]
        share = 1.0 if all(self._task.reads) else np.maximum(so_far / (so_far.max() or 1), 1e-12)
        return np.asarray(sizes + 1e-3 * share * scales)

    def _split(self, curve: Curve, parts: Floats) -> Curve | None:
        ends = np.concatenate([[0], np.cumsum(parts)])
        knots = np.unique(np.interp(np.arange(ends[-1] + 1), ends, curve.knots))
        start = Curve.through(knots, curve.at)
        return newton.solve(self._task, start) or newton.solve(self._task, start, damps=False)

    def _couplings(self, curve: Curve) -> Floats:
        """The largest magnitudes in the Jacobian, on each cell."""
        jacobians = self._task.field(*curve.stages())[1].reshape(*curve.slopes.shape, -1)
        return np.asarray(np.nan_to_num(abs(jacobians).max(1), posinf=0))

    def _resolved(self, curve: Curve) -> Curve:
        """The check needs cells that are shorter than the fastest time scale."""
        speeds = _spectral_radius(self._couplings(curve)) * np.diff(curve.knots)
        parts = np.where(speeds > 1.1, np.ceil(speeds), 1)
        if parts.sum() > self._task.most_cells:
            raise NoSolution(
                "the equation is too stiff, or its interval too long: that holds more than"
                f" {self._task.most_cells:,} of its shortest time scales"
            )
        return (self._split(curve, parts) if parts.max() > 1 else None) or curve

    def _scales(self, curve: Curve) -> Floats:
        """The states' sizes, raised until the Jacobian is balanced in them."""
        task, sizes = self._task, curve.sizes().max(0)
        typical = (self._couplings(curve) * curve.lengths).sum(0) / task.length
        rate = 2 * _spectral_radius(typical) + 1 / task.length
        outputs = task.orders == 0
        network = np.nan_to_num(abs(task.network(curve.knots[:: len(curve.knots) // 16 + 1])))
        least = 1e-6 * (max(sizes[outputs].max(), network[:, outputs].max()) or 1.0)
        sizes = sizes + least / task.length**task.orders
        raised = np.linalg.solve(np.eye(len(sizes)) - typical / rate, sizes)
        return np.asarray(np.clip(np.fmax(raised, sizes), 1e-90, 1e90))

    def _try(self, curve: Curve) -> None:
        self._task.poll()
        scales = self._scales(curve)
        found = self._check(curve, scales)
        self._last = curve, scales, found
        if found.radius < self._radius:
            self._best, self._radius = (curve, scales), found.radius

    def _why_not(self) -> str:
        assert self._last is not None
        curve, _, found = self._last
        if not (is_fine := np.isfinite(found.drifts)).all():
            return f"near {curve.knots[np.argmin(is_fine)]:.6g}, {found.failure}"
        is_open = found.failure.startswith("no tube")
        return first.why_sensitive(self._task) if is_open else found.failure


def _spectral_radius(matrices: Floats) -> Floats:
    return np.asarray(abs(np.linalg.eigvals(matrices)).max(-1))
