"""The equation or one condition, read at a set of points."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from .samples import Samples, Trace
from .task import Array, Face, Jet, Poll, Side, Task

_BATCH = 50_000  # points of one call, between two polls
_NUDGE = 1e-9  # of the hull; `contains` need not hold on the boundary itself


def in_batches(function: Callable[..., Array], poll: Poll, *arrays: Array) -> Array:
    parts = []
    for start in range(0, len(arrays[0]), _BATCH):
        poll()
        parts.append(function(*[array[start : start + _BATCH] for array in arrays]))
    return np.concatenate(parts, dtype=float) if parts else np.zeros(0)


class Rows:
    """F without a `side`, or else its B. Vectors have an entry for each point that is `live`."""

    def __init__(
        self, task: Task, samples: Samples, poll: Poll, side: Side | None, face: Face | None
    ) -> None:
        self.task, self.samples, self.poll, self.side, self.face = task, samples, poll, side, face
        self.gives_values = side is not None and side.kind == "value"
        self.live = self._inside()
        if side is not None:
            points = samples.points[self.live]
            g = in_batches(side.g, poll, points)
            alpha = in_batches(side.alpha, poll, points) if side.alpha else np.zeros(len(g))
            defined = np.isfinite(g + alpha)
            self.live[self.live] = defined
            self.g, self.alpha = g[defined], alpha[defined]
        self.size = int(self.live.sum())
        self._pick = slice(None) if self.size == samples.size else self.live

    def _inside(self) -> Array:
        task, samples, face = self.task, self.samples, self.face
        if task.contains is None:
            return np.ones(samples.size, bool)
        nudge = _NUDGE * (task.hull[:, 1] - task.hull[:, 0])
        points = samples.points
        if face is not None and face.normal is not None:
            points = points - nudge * face.normal
        points = np.clip(points, task.hull[:, 0] + nudge, task.hull[:, 1] - nudge)
        inside = in_batches(task.contains, self.poll, points) > 0
        if isinstance(trace := samples.factors[0], Trace):
            inside |= samples.broadcast(trace, np.tile(trace.depths == 0, trace.shape[0]))
        return inside

    def pick(self, values: Array) -> Array:
        """From all points of the samples to the live ones."""
        return values.ravel()[self._pick]

    def pad(self, values: Array) -> Array:
        """From the live points to all, with zeros."""
        if self.size == self.samples.size:
            return values
        padded = np.zeros(self.samples.size)
        padded[self.live] = values
        return padded

    @cached_property
    def points(self) -> Array:
        return self.samples.points[self._pick]

    @cached_property
    def normals(self) -> Array:
        """A row for each axis; zero for the equation."""
        normals, face = np.zeros((len(self.task.hull), self.size)), self.face
        if face is not None and face.curve is None and face.normal is not None:
            normals += face.normal[:, None]
        elif face is not None and isinstance(trace := self.samples.factors[0], Trace):
            for i, normal in zip(trace.axes, trace.normals.T, strict=True):
                normals[i] = self.pick(self.samples.broadcast(trace, normal))
        return normals

    def evaluate(self, coefficients: Array, jet: Jet = ()) -> Array:
        return self.pick(self.samples.evaluate(coefficients, jet))

    def residual(self, coefficients: Array) -> Array:
        if self.side is None:
            return in_batches(self.task.equation, self.poll, self.points, self._jets(coefficients))
        return self.apply(self._condition, coefficients) - self.g

    def slopes(self, coefficients: Array) -> dict[Jet, Array]:
        """The residual's derivatives by the jets, without those that vanish."""
        if self.side is not None:
            return self._condition
        slopes = in_batches(self.task.slopes, self.poll, self.points, self._jets(coefficients))
        columns = np.ascontiguousarray(np.where(np.isfinite(slopes), slopes, 0).T)
        return {jet: s for jet, s in zip(self.task.jets, columns, strict=True) if s.any()}

    def apply(self, slopes: dict[Jet, Array], coefficients: Array) -> Array:
        terms = (slope * self.evaluate(coefficients, jet) for jet, slope in slopes.items())
        return sum(terms, np.zeros(self.size))

    def denser(self, parts: int) -> tuple["Rows", Array]:
        """The same at more points, and for each the index of the nearest of all these samples."""
        samples, nearest = self.samples.denser(parts)
        rows = Rows(self.task, samples, self.poll, self.side, self.face)
        return rows, rows.pick(nearest)

    def _jets(self, coefficients: Array) -> Array:
        return np.stack([self.evaluate(coefficients, jet) for jet in self.task.jets], axis=1)

    @cached_property
    def _condition(self) -> dict[Jet, Array]:
        if self.side is None or self.side.kind == "value":
            return {(): np.ones(self.size)}
        slopes: dict[Jet, Array] = {(i,): normal for i, normal in enumerate(self.normals)}
        return {jet: slope for jet, slope in (slopes | {(): self.alpha}).items() if slope.any()}
