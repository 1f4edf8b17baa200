"""What to learn from the points at which the check failed."""

import dataclasses
from collections.abc import Callable, Iterator

import numpy as np
from scipy.ndimage import maximum_filter

from . import knots
from .forecast import Forecast
from .layout import nearest_share
from .rows import Rows
from .samples import Factor, Line, Samples, Trace
from .space import Space
from .system import System
from .task import Array, Face, Side

_MOST_HUNTS = 8  # a call
_MOST_MARKS = 32
_SURPRISE = 1.2  # a residual this many times what the samples around it showed
_ON_FACE = 1e-6  # of the hull
_SCALES = 2.0 ** -np.arange(0, 30, 0.5)
_OFFSETS = np.concatenate([-_SCALES, [0], _SCALES[::-1]])  # in cells


class Trouble:
    """All failures so far."""

    def __init__(self, dim: int) -> None:
        self.marks = np.zeros((0, dim))  # peaks that the samples had missed
        self._rounds: list[Array] = []

    def learn(self, forecast: Forecast, points: Array) -> Space:
        """Records failures. Returns knots that are as fine as the peaks found near them."""
        system = forecast.system
        space = system.space
        self._rounds.append(points)
        _, firsts = np.unique(space.cells_of(points), axis=1, return_index=True)
        for point in points[np.sort(firsts)[:_MOST_HUNTS]]:
            for hunt in _hunts(forecast, point):
                if hunt.height > _SURPRISE * hunt.expected():
                    self.marks = np.vstack([self.marks, hunt.point])[-_MOST_MARKS:]
                    if hunt.height > 4 * hunt.expected():
                        space = knots.zoom(space, hunt.point, hunt.widths)
        return space

    def caution(self, system: System) -> Array:
        """A factor on each row's margin, which grows with each failure, and most near it."""
        space, count = system.space, len(self._rounds)
        factors = np.full(space.cells, 1.5 ** max(count - 1, 0))
        for points in self._rounds:
            hit = np.zeros(space.cells, bool)
            hit[tuple(space.cells_of(points))] = True
            factors[maximum_filter(hit, 3)] *= 2
        return system.smooth(factors[tuple(system.cells)])


@dataclasses.dataclass
class _Hunt:
    """A climb to the peak of the centre's residual, along one direction at a time."""

    forecast: Forecast
    side: Side | None
    face: Face | None
    point: Array
    share: float = 0.0  # of the way along the face's curve

    def __post_init__(self) -> None:
        system = self.forecast.system
        self.space, self.height = system.space, 0.0
        self.widths = np.full(len(self.point), np.inf)  # of the peak
        self.curve = self.face.curve if self.face else None
        self.plane = list(self.face.axes) if self.face and self.curve else []
        box = self.face.box if self.face else system.task.hull
        free = [i for i, (low, high) in enumerate(box) if low < high and i not in self.plane]
        for _ in range(3):
            if self.curve:
                self._along_curve()
            for i in free:
                self._along_axis(i, box[i])

    def expected(self) -> float:
        """The residual that the samples showed near the peak."""
        system = self.forecast.system
        own = system.join(lambda rows: np.full(rows.size, rows.side is self.side))
        if not own.any():
            return np.inf
        offsets = (system.points[own] - self.point) / np.transpose(system.widths)[own]
        nearest = np.argmin((offsets**2).sum(axis=1))
        return float((self.forecast.envelope + self.forecast.rounding)[own][nearest])

    def _along_axis(self, i: int, ends: Array) -> None:
        axis, x = self.space.axes[i], self.point[i]
        line = np.unique(np.clip(x + axis.widths[axis.cell_of(x)] * _OFFSETS, *ends))
        self._climb([i], lambda f: Line(self.space, i, line) if f.axes == (i,) else f)

    def _along_curve(self) -> None:
        shares = np.unique(np.clip(self.share + _OFFSETS / 16, 0, 1))
        best = self._climb(self.plane, lambda f: f if isinstance(f, Line) else self._trace(shares))
        self.share = self.share if best is None else shares[best]

    def _trace(self, shares: Array) -> Trace:
        assert self.curve is not None
        return Trace(self.space, tuple(self.plane), [(self.curve, shares)], np.zeros(1))

    def _climb(self, axes: list[int], widen: Callable[[Factor], Factor]) -> int | None:
        """Moves to the highest of some points, which are the present one with a factor widened."""
        system = self.forecast.system
        factors: list[Factor] = [self._trace(np.array([self.share]))] if self.curve else []
        others = [i for i in range(len(self.point)) if i not in self.plane]
        factors += [Line(self.space, i, self.point[i : i + 1]) for i in others]
        samples = Samples(self.space, [widen(factor) for factor in factors])
        rows = Rows(system.task, samples, system.poll, self.side, self.face)
        residual = abs(rows.residual(self.forecast.centre.coefficients))
        heights = rows.pad(np.nan_to_num(residual, posinf=0))
        best = int(np.argmax(heights))
        if not heights[best] > 0:
            return None
        self.point, self.height = samples.points[best], heights[best]
        low = samples.points[rows.live & (heights < self.height / 2)]
        self.widths[axes] = np.linalg.norm(low - self.point, axis=1).min(initial=np.inf)
        return best


def _hunts(forecast: Forecast, point: Array) -> Iterator[_Hunt]:
    """For the equation, and for each face that the point is on."""
    task = forecast.system.task
    reach = _ON_FACE * (task.hull[:, 1] - task.hull[:, 0])
    yield _Hunt(forecast, None, None, point)
    for side in task.sides:
        for face in side.faces:
            foot, share = np.clip(point, *face.box.T), 0.0
            if face.curve is not None:
                plane = list(face.axes)
                share = nearest_share(face.curve, np.linspace(0, 1, 65), point[plane])
                foot[plane] = face.curve.at(np.array([share]))[0]
            if np.all(abs(foot - point) <= reach):
                yield _Hunt(forecast, side, face, foot, share)
