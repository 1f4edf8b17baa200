"""The equation and all conditions on one spline space, as one vector of residuals."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from scipy.ndimage import maximum_filter, uniform_filter

from .layout import PER_CELL, Layout
from .normal import Band, Cholesky, Singular, add_squares, stencil_shape
from .rows import Rows, in_batches
from .space import Axis, Space
from .task import Array, Poll, Task

_DAMPING = 0.1  # A barely used coefficient may change by ten times the solution's size.
_MOST_STRETCH = 20  # Heavier thin cells would cost the normal equations their last digits.
_WAVES = 3.0  # about the frequency, in a cell, of what a spline cannot follow


class System:
    """The equation's rows come first, and among them the grid over the hull."""

    def __init__(self, task: Task, space: Space, marks: Array, poll: Poll) -> None:
        self.task, self.space, self.marks, self.poll = task, space, marks, poll
        self.blocks = Layout(task, space, marks, poll).rows()
        self.grid = self.blocks[0]
        self.ends = np.cumsum([rows.size for rows in self.blocks])
        self.is_equation = self.join(lambda rows: np.full(rows.size, rows.side is None))
        self.band = Band(space)

    def on(self, space: Space) -> "System":
        return System(self.task, space, self.marks, self.poll)

    def join(self, part: Callable[[Rows], Array]) -> Array:
        return np.concatenate([part(rows) for rows in self.blocks])

    def split(self, vector: Array) -> Iterator[tuple[Rows, Array]]:
        return zip(self.blocks, np.split(vector, self.ends[:-1]), strict=True)

    def residual(self, coefficients: Array) -> Array:
        return self.join(lambda rows: rows.residual(coefficients))

    def values(self, coefficients: Array) -> Array:
        return self.join(lambda rows: rows.evaluate(coefficients))

    def gather(self, weights: Array) -> Array:
        """The transpose of `values`."""
        parts = (rows.samples.gather(rows.pad(part)) for rows, part in self.split(weights))
        return sum(parts, np.zeros(self.space.shape))

    @cached_property
    def points(self) -> Array:
        return np.concatenate([rows.points for rows in self.blocks])

    @cached_property
    def network(self) -> Array:
        return in_batches(self.task.network, self.poll, self.points)

    @cached_property
    def cells(self) -> list[Array]:
        """For each axis, the cell of each row."""
        return self._per_axis(Axis.cell_of)

    @cached_property
    def widths(self) -> list[Array]:
        """For each axis, the width of the cells around each row."""
        return self._per_axis(Axis.smooth_width)

    def _per_axis(self, rule: Callable[[Axis, Array], Array]) -> list[Array]:
        parts = [[rows.pick(v) for v in rows.samples.per_axis(rule)] for rows in self.blocks]
        return [np.concatenate(values) for values in zip(*parts, strict=True)]

    @cached_property
    def shares(self) -> Array:
        return self.join(lambda rows: rows.pick(rows.samples.shares))

    @cached_property
    def volumes(self) -> Array:
        """The weights of an integral over the domain."""
        volumes = self.shares * math.prod(self.widths)
        volumes[self.grid.size :] = 0
        return np.asarray(volumes)

    def envelope(self, vector: Array) -> Array:
        """The largest magnitude within about half a cell of each row."""
        return self._filter(maximum_filter, abs(vector))

    def smooth(self, vector: Array) -> Array:
        """The mean within about half a cell of each row."""
        return self._filter(uniform_filter, vector) / self._coverage

    @cached_property
    def _coverage(self) -> Array:
        return self._filter(uniform_filter, np.ones(self.ends[-1]))

    def _filter(self, method: Callable[..., Array], vector: Array) -> Array:
        parts = []
        for rows, part in self.split(vector):
            shape = rows.samples.shape
            reach = PER_CELL * (2 if rows.side and len(self.space.axes) <= 2 else 1) + 1
            sizes = [reach if n > 1 else 1 for n in shape]
            parts.append(rows.pick(method(rows.pad(part).reshape(shape), sizes, mode="nearest")))
        return np.concatenate(parts)


class Tangent:
    """The derivative A of a system's residuals by the coefficients, at one spline."""

    def __init__(self, system: System, coefficients: Array) -> None:
        self.system = system
        self.slopes = [rows.slopes(coefficients) for rows in system.blocks]

    def apply(self, step: Array) -> Array:
        pairs = zip(self.system.blocks, self.slopes, strict=True)
        return np.concatenate([rows.apply(slopes, step) for rows, slopes in pairs])

    def transpose(self, vector: Array) -> Array:
        total = np.zeros(self.system.space.shape)
        for (rows, part), slopes in zip(self.system.split(vector), self.slopes, strict=True):
            for jet, slope in slopes.items():
                total += rows.samples.gather(rows.pad(slope * part), jet)
        return total

    def damping(self, residual: Array) -> Array | float:
        """Holds back the B-splines that barely reach into the domain.

        They would grow huge to fit the residual, which is given relative to the solution's size.
        """
        system, space = self.system, self.system.space
        if system.task.contains is None:
            return 0.0
        shares, grid = system.shares * system.is_equation, system.grid.samples
        inside = space.fold(system.gather(shares)) + 1e-40
        overhang = np.maximum(space.fold(grid.gather(grid.shares)) / inside - 1, 0)
        wiggles = np.minimum(system.envelope(residual) / (self.stiffness + 1e-300), 1e-2)
        noise = space.fold(system.gather(shares * wiggles)) / inside
        return np.asarray((_DAMPING * overhang * np.maximum(noise, 1e-13)) ** 2)

    def factor(self, weights: Array, damping: Array | float, ties: Array | None = None) -> Cholesky:
        """Of Aᵀ diag(weights) A. `ties` are further weights, on the values at the rows."""
        system = self.system
        stencil = np.zeros(stencil_shape(system.space))
        for (rows, roots), slopes in zip(system.split(np.sqrt(weights)), self.slopes, strict=True):
            weighted = {jet: rows.pad(slope * roots) for jet, slope in slopes.items()}
            add_squares(stencil, rows.samples, weighted, system.poll)
        for rows, part in system.split(ties) if ties is not None else ():
            if part.any():
                add_squares(stencil, rows.samples, {(): rows.pad(np.sqrt(part))}, system.poll)
        system.poll()
        return system.band.factor(stencil, damping)

    @cached_property
    def stiffness(self) -> Array:
        """How much each residual changes when the spline wiggles by one within a cell."""
        system, parts = self.system, []
        frequencies = [[part for _, part in system.split(_WAVES / w)] for w in system.widths]
        for k, (rows, slopes) in enumerate(zip(system.blocks, self.slopes, strict=True)):
            terms = (abs(s) * math.prod(frequencies[i][k] for i in j) for j, s in slopes.items())
            parts.append(sum(terms, np.zeros(rows.size)))
        return np.concatenate(parts)

    def weights(self) -> Array:
        """For least squares, in which a residual counts by the volume of its cell.

        They are smooth, or the residual would wiggle to follow them. A thin cell counts as if it
        were as wide as it is long, or it would be a cheap place for a kink.
        """
        system, inner = self.system, self.system.is_equation
        scales = np.prod(system.widths, axis=0)
        if spatial := [system.widths[i][inner] for i in system.task.spatial]:
            stretch = np.linalg.norm(spatial, axis=0) ** len(spatial) / math.prod(spatial)
            scales[inner] *= np.sqrt(stretch / (1 + stretch / _MOST_STRETCH))
        scales[~inner] *= self._stiffness_across() / self.stiffness[~inner]
        weights = system.shares * scales**2
        if not (np.isfinite(weights).all() and weights.any()):
            raise Singular
        return np.asarray(weights / weights.max())

    def _stiffness_across(self) -> Array:
        """At each row of a condition, the equation's stiffness to a wiggle along the normal."""
        system, outer = self.system, ~self.system.is_equation
        cells = np.ravel_multi_index(system.cells, system.space.cells)
        own, count = cells[: system.grid.size], math.prod(system.space.cells)
        counts = np.bincount(own, minlength=count)
        normals = np.hstack([rows.normals for rows in system.blocks])[:, outer]
        frequencies = [
            _WAVES * abs(normal) / widths[outer] + 1 / axis.length
            for normal, widths, axis in zip(normals, system.widths, system.space.axes, strict=True)
        ]
        across = np.zeros(outer.sum())
        for jet, slope in self.slopes[0].items():
            # A cell without samples of its own takes the mean of all.
            means = (np.bincount(own, abs(slope), count) + abs(slope).mean() / 100) / (
                counts + 0.01
            )
            across += means[cells[outer]] * math.prod(frequencies[i] for i in jet)
        return across
