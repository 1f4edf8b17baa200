"""Collocation in space, and Radau's implicit steps in time."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse
from scipy.sparse import linalg

from ..._base._arrays import Floats
from ..task import Stopped
from .lines import Line, grid
from .task import Evolution

_STAGES, _CELLS_PER_STEP, _MOST_ITERATIONS = 7, 2, 30
# A step's polynomial goes through its start and the stages, here on [-1, 1].
_RADAU = np.sort(legendre.legroots([0] * (_STAGES - 1) + [1, -1]).real)
_TO_SERIES = np.linalg.inv(legendre.legvander(np.append(-1, _RADAU), _STAGES))
_SLOPES = legendre.legval(_RADAU, legendre.legder(_TO_SERIES)).T
_EIGENVALUES, _MODES = np.linalg.eig(_SLOPES[:, 1:])
_TO_MODES = np.linalg.inv(_MODES)
_WEIGHTS = 2 * np.linalg.inv(legendre.legvander(_RADAU, _STAGES - 1))[0]
_FILTER_STEPS = 26  # of two radians each, by when the filter's bell has fallen to 1e-9


class Diverged(Exception):
    """Newton's method has failed in a step."""


class March:
    """One solution of a task, on given lines. Arrays are indexed by stage, spline and output."""

    def __init__(self, task: Evolution, lines: Sequence[Line], stop: Callable[[], bool]) -> None:
        self._task, self._time, self._space, self._stop = task, lines[0], lines[1:], stop
        self._ends = self._time.breaks[::_CELLS_PER_STEP]
        self._rate = np.inf  # two over the length of the step
        self._places = [line.points for line in self._space]
        self._bases = [self._basis(jet) for jet in task.jets]
        self._factors: dict[int, Any] = {}
        # For each output and point: the wall whose condition replaces the equation, or -1.
        shape = [len(points) for points in self._places]
        owners = np.full((*shape, task.outputs), -1)
        for k, wall in sorted(enumerate(task.walls), key=lambda pair: not pair[1].is_flux):
            np.moveaxis(owners, wall.axis - 1, 0)[-wall.is_high, ..., wall.output] = k
        self._owners = owners.reshape(-1, task.outputs)
        self._wall_rows = [np.flatnonzero(self._owners == k) for k in range(len(task.walls))]
        self._wall_bases = [
            self._for_all_outputs(self._basis((wall.axis,) * wall.is_flux))[rows]
            * (-1 if wall.is_flux and not wall.is_high else 1)
            for wall, rows in zip(task.walls, self._wall_rows, strict=True)
        ]
        self._plain = self._for_all_outputs(self._bases[0])
        self._wall_values = [self._plain[rows] for rows in self._wall_rows]

    def _basis(self, jet: Sequence[int]) -> sparse.csr_array:
        each = [line.basis(line.points, jet.count(k)) for k, line in enumerate(self._space, 1)]
        return sparse.csr_array(functools.reduce(sparse.kron, each))

    def _for_all_outputs(self, basis: sparse.csr_array) -> sparse.csr_array:
        return sparse.csr_array(sparse.kron(basis, sparse.eye_array(self._task.outputs), "csr"))

    def start(self) -> list[Floats]:
        """The state that interpolates the initial data: values, and perhaps velocities."""
        given = self._task.starts(grid([self._ends[:1], *self._places]))
        if not np.isfinite(given).all():
            raise Diverged
        fit = linalg.splu(self._bases[0].tocsc())
        return [fit.solve(np.ascontiguousarray(start)) for start in given.transpose(1, 0, 2)]

    def diffused_start(self, duration: float) -> list[Floats]:
        """The state from the initial data so much earlier, by when its corners have rounded."""
        state, ends = self.start(), self._ends[0] - duration * np.array([1, 0.9, 0.7, 0.4, 0])
        for begin, end in itertools.pairwise(ends):
            _, state = self._advance(begin, end, state)
        return state

    def filtered_start(self, frequency: float) -> list[Floats]:
        """The start of a wave without its faster oscillations: a mean over times around it."""
        start, mean, step = self.start(), np.zeros(1), 2 / frequency
        for direction in -1, 1:
            state = start
            for k in range(_FILTER_STEPS):
                ends = self._ends[0] + direction * step * np.array([k, k + 1])
                levels, state = self._advance(ends[0], ends[1], state)
                phases = frequency * step * (k + (_RADAU + 1) / 2)
                kernel = np.sinc(phases / np.pi) / np.pi * np.exp(-((phases / 8) ** 2) / 2)
                weights = _WEIGHTS * kernel * frequency * step / 2
                mean = mean + np.tensordot(weights, np.array(levels[:-1]), (0, 1))
        return list(mean)

    def _advance(
        self, begin: float, end: float, state: list[Floats]
    ) -> tuple[list[Floats], list[Floats]]:
        """One step: what `_in_time` gives, and the next state."""
        rate = 2 / (end - begin)
        if abs(self._rate / rate - 1) > 0.01:
            self._factors = {}
        self._rate = rate
        stages = self._step(grid([end - (1 - _RADAU) / rate, *self._places]), state)
        levels = self._in_time(stages, state)
        return levels, [level[-1] for level in levels[:-1]]

    def run(self, state: list[Floats]) -> Floats:
        """The coefficients of the spline on all the lines, with the outputs last."""
        times, samples = self._time.points, []
        steps = np.clip(np.searchsorted(self._ends, times) - 1, 0, None)
        for step, (begin, end) in enumerate(itertools.pairwise(self._ends)):
            first = state[0][None]
            levels, state = self._advance(begin, end, state)
            weights = legendre.legvander((times[steps == step] - begin) * self._rate - 1, _STAGES)
            samples.append(np.tensordot(weights @ _TO_SERIES, np.vstack([first, levels[0]]), 1))
        values = np.concatenate(samples).reshape(len(times), -1)
        coefficients: Floats = linalg.splu(self._time.basis(times).tocsc()).solve(values)
        return coefficients.reshape(len(times), *map(len, self._places), -1)

    def _in_time(self, stages: Floats, state: list[Floats]) -> list[Floats]:
        """The stages, and their derivatives in time up to the equation's order."""
        levels = [stages]
        for start in state:
            levels.append(np.tensordot(self._rate * _SLOPES[:, 1:], levels[-1] - start, 1))
        return levels

    def _step(self, points: Floats, state: list[Floats]) -> Floats:
        """Newton's method, with a matrix that is kept for as long as it serves."""
        stages, last, refreshes = np.repeat(state[0][None], _STAGES, axis=0), np.inf, 0
        by_stage = points.reshape(_STAGES, -1, points.shape[1])
        data = self._wall_data(by_stage)
        for _ in range(_MOST_ITERATIONS):
            if self._stop():
                raise Stopped
            jets = self._jets(self._in_time(stages, state))
            misfits = self._misfits(points, jets, stages, data)
            if not np.isfinite(misfits).all():
                raise Diverged
            if not self._factors:
                middle = _STAGES // 2
                self._factor(by_stage[middle], jets[middle], [pair[1][middle] for pair in data])
            change = self._solve(misfits).reshape(stages.shape)
            stages = stages - change
            size, scale = abs(change).max(), abs(stages).max()
            left = size * (size / last if last < np.inf else 1)
            if left <= 1e-14 * scale or (size > last / 2 and size <= 1e-10 * scale):
                return stages
            if size > last / 8 and size > 1e-10 * scale and refreshes < 2:
                self._factors, refreshes = {}, refreshes + 1
            last = size
        raise Diverged

    def _wall_data(self, points: Floats) -> list[Floats]:
        """For each wall, its values and its alphas, by stage and point."""
        if not self._wall_rows:
            return []
        there = points[:, np.concatenate(self._wall_rows) // self._task.outputs]
        found = self._task.wall_data(there.reshape(-1, points.shape[2]))
        found = found.reshape(*there.shape[:2], 2, -1).transpose(3, 2, 0, 1)
        ends = np.cumsum([0, *map(len, self._wall_rows)])
        return [found[k, ..., a:b] for k, (a, b) in enumerate(itertools.pairwise(ends))]

    def _jets(self, levels: list[Floats]) -> Floats:
        """By stage, point, jet and output."""
        columns = [level.transpose(1, 0, 2).reshape(level.shape[1], -1) for level in levels]
        zero = np.zeros_like(columns[0])  # for a jet that is listed, but has no effect
        found = [
            basis @ (columns[jet.count(0)] if jet.count(0) < len(levels) else zero)
            for basis, jet in zip(self._bases, self._task.jets, strict=True)
        ]
        return np.stack(found).reshape(len(found), len(zero), _STAGES, -1).transpose(2, 1, 0, 3)

    def _misfits(self, points: Floats, jets: Floats, stages: Floats, data: list[Floats]) -> Floats:
        misfits = self._task.equation(points, jets.reshape(-1, *jets.shape[2:]))
        misfits, columns = misfits.reshape(_STAGES, -1).copy(), stages.reshape(_STAGES, -1).T
        for k, (value, alpha) in enumerate(data):
            own = (self._wall_bases[k] @ columns).T + alpha * (self._wall_values[k] @ columns).T
            misfits[:, self._wall_rows[k]] = own - value
        return misfits

    def _factor(self, points: Floats, jets: Floats, alphas: list[Floats]) -> None:
        """With the slopes frozen in time, the stages part along the eigenvectors of the step."""
        slopes, count = self._task.slopes(points, jets), len(points)
        slopes = np.where((self._owners < 0)[:, None, None, :], slopes, 0)
        by_order = [sparse.csr_array(self._plain.shape) for _ in range(3)]
        for k, jet in enumerate(self._task.jets):
            layout = slopes[:, k].transpose(0, 2, 1), np.arange(count), np.arange(count + 1)
            by_order[jet.count(0)] += sparse.bsr_array(layout) @ self._for_all_outputs(
                self._bases[k]
            )
        for k, rows in enumerate(self._wall_rows):
            own = self._wall_bases[k] + sparse.diags_array(alphas[k]) @ self._wall_values[k]
            by_order[0] += sparse.eye_array(self._plain.shape[0], format="csc")[:, rows] @ own
        for mode in np.flatnonzero(_EIGENVALUES.imag >= 0).tolist():
            rate = complex(self._rate * _EIGENVALUES[mode])
            matrix = sparse.csc_array(by_order[0] + rate * by_order[1] + rate**2 * by_order[2])
            try:
                self._factors[mode] = linalg.splu(matrix, "MMD_AT_PLUS_A")
            except RuntimeError as singular:
                raise Diverged from singular

    def _solve(self, misfits: Floats) -> Floats:
        """Each complex mode stands for its conjugate too."""
        modes, change = _TO_MODES @ misfits, np.zeros(misfits.shape)
        for mode, factors in self._factors.items():
            share = np.outer(_MODES[:, mode], factors.solve(modes[mode])).real
            change += share * (2 if _EIGENVALUES[mode].imag else 1)
        return change
