"""Newton's method for the collocation equations on fixed knots."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..._base._arrays import Floats
from .curve import DEGREE, STAGES, WEIGHTS, Curve
from .task import Task

# Steps of these shares of the solution end the method: at once, and when they stop to help.
_CONVERGED, _ROUNDING = 1e-11, 1e-5
_LEAST_SHARE = 1e-3
_ENTRIES_AT_ONCE = 2**22


class _Equations:
    """How far a curve is from the field, from closing at its knots, and from the conditions."""

    def __init__(self, task: Task, curve: Curve) -> None:
        task.poll()
        self.curve, (field, jacobian) = curve, task.field(*curve.stages())
        self.defects = field.reshape(curve.slopes.shape) - curve.slopes
        self.jacobians = jacobian.reshape(*curve.slopes.shape, -1)
        self.gaps = curve.lengths[:, 0] * (WEIGHTS @ curve.slopes) - np.diff(curve.values, axis=0)
        self.misfit, self.misfit_slopes = task.misfit(curve.values[0], curve.values[-1])

    def size(self, scales: Floats, misfit_scales: Floats) -> float:
        """One number for all of them. It is NaN where the equation is undefined."""
        inner = abs(self.curve.lengths * self.defects).mean(1) + abs(self.gaps)
        return float((inner / scales).sum() + (abs(self.misfit) / misfit_scales).sum())

    def step(self) -> Curve | None:
        """Newton's, or None if it is singular. Each cell's slopes are eliminated first."""
        count, _, n = self.defects.shape
        if not all(
            np.isfinite(x).all() for x in (self.defects, self.jacobians, self.misfit_slopes)
        ):
            return None
        chunk = max(_ENTRIES_AT_ONCE // (DEGREE * n) ** 2, 1)
        try:
            parts = [self._responses(slice(i, i + chunk)) for i in range(0, count, chunk)]
            responses = np.concatenate(parts)
            changes = self.curve.lengths * np.einsum("d,kdij->kij", WEIGHTS, responses)
            right = np.concatenate([-(self.gaps + changes[..., n]).ravel(), -self.misfit])
            values = splu(self._matrix(changes[..., :n])).solve(right).reshape(-1, n)
        except (np.linalg.LinAlgError, RuntimeError):
            return None
        slopes = np.einsum("kdij,kj->kdi", responses[..., :n], values[:-1]) + responses[..., n]
        return Curve(self.curve.knots, values, slopes) if np.isfinite(slopes).all() else None

    def _responses(self, cells: slice) -> Floats:
        """The slopes' change for a unit change of each state at a cell's start, and for none."""
        jacobians, n = self.jacobians[cells], self.defects.shape[2]
        coupling = np.einsum("de,kdij->kdiej", STAGES, jacobians).reshape(
            -1, DEGREE * n, DEGREE * n
        )
        right = np.concatenate([jacobians, self.defects[cells, ..., None]], axis=3)
        matrices = np.eye(DEGREE * n) - self.curve.lengths[cells] * coupling
        return np.linalg.solve(matrices, right.reshape(-1, DEGREE * n, n + 1)).reshape(right.shape)

    def _matrix(self, changes: Floats) -> sparse.csc_matrix:
        """A row of blocks for each cell, and one for the conditions."""
        count, n, _ = changes.shape
        unit = np.broadcast_to(np.eye(n), changes.shape)
        blocks = np.stack([unit + changes, -unit], axis=1).reshape(-1, n, n)
        blocks = np.concatenate([blocks, np.hsplit(self.misfit_slopes, 2)])
        columns = np.append((np.arange(count)[:, None] + [0, 1]).ravel(), [0, count])
        return sparse.bsr_matrix((blocks, columns, 2 * np.arange(count + 2))).tocsc()


def solve(task: Task, start: Curve, *, most_steps: int = 60, damps: bool = True) -> Curve | None:
    """The solution that Newton's method reaches, if any."""
    now, first_sizes = _Equations(task, start), start.sizes().max(0)
    for _ in range(most_steps):
        if (step := now.step()) is None:
            return None
        full = now.curve.moved(step, 1)
        scales = np.maximum(first_sizes, full.sizes().max(0))
        scales += (
            1e-6 * (scales * task.length**task.orders).max() / task.length**task.orders + 1e-200
        )
        change = (step.sizes() / scales).max()
        if change <= _CONVERGED:
            return full
        misfit_scales = abs(now.misfit_slopes) @ np.tile(scales, 2) + 1e-200
        before, share, trial = now.size(scales, misfit_scales), 1.0, _Equations(task, full)
        if change <= _ROUNDING and not trial.size(scales, misfit_scales) < before / 2:
            return full
        while damps and not trial.size(scales, misfit_scales) < before * (1 - share / 10):
            if (share := share / 2) < _LEAST_SHARE:
                return None
            trial = _Equations(task, now.curve.moved(step, share))
        now = trial
    return None
