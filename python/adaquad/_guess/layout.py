"""Where the equation and the conditions are sampled."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from .rows import Rows
from .samples import Factor, Line, Samples, Trace
from .space import Space
from .task import Array, Curve, Face, Poll, Task

# A residual swings once a cell, with its peaks at the quarters.
PER_CELL = 4
# A cell that the boundary cuts is as free as one at an axis's end: it needs points near the cut.
_DEPTHS = np.array([0, 0.035, 0.1, 0.19, 0.33])
_ON_IT = np.zeros(1)


def _places(cells: int, per_cell: int, extra: int) -> Array:
    """Positions counted in cells, with extra ones crowded toward both ends."""
    end = np.linspace(0, 1, per_cell + extra + 1) ** (1.6 if extra else 1)
    if cells == 1:
        return np.concatenate([end, 2 - end[-2::-1]]) / 2
    middle = np.arange(per_cell + 1, (cells - 1) * per_cell + 1) / per_cell
    return np.concatenate([end, middle, cells - end[-2::-1]])


class Layout:
    """`marks` are points that are sampled whatever the knots are."""

    def __init__(self, task: Task, space: Space, marks: Array, poll: Poll) -> None:
        self.task, self.space, self.marks, self.poll = task, space, marks, poll
        self.dim = len(space.axes)
        self._lines: dict[tuple[int, float, float, int], Line] = {}

    def rows(self) -> list[Rows]:
        """The equation on a grid over the hull, then along the boundary, then the conditions."""
        task = self.task
        faces = [face for side in task.sides for face in side.faces]
        found = [self._rows(self._box(task.hull, PER_CELL))]
        if task.contains is not None:
            found += [self._rows(f) for f, _ in self._curved(faces, PER_CELL + 1, _DEPTHS)]
            found += [self._rows(factors) for factors in self._behind_inner_faces(faces)]
        density = 2 * PER_CELL if self.dim <= 2 else PER_CELL
        for side in task.sides:
            parts = list(self._curved(side.faces, density + 2, _ON_IT))
            for face in side.faces:
                if face.curve is None:
                    parts.append((self._box(face.box, density), face))
                    parts += [(rim, face) for rim in self._rims(face, faces)]
            found += [
                Rows(task, Samples(self.space, f), self.poll, side, face) for f, face in parts
            ]
        return [rows for rows in found if rows.size]

    def _rows(self, factors: list[Factor]) -> Rows:
        return Rows(self.task, Samples(self.space, factors), self.poll, None, None)

    def _line(self, i: int, low: float, high: float, per_cell: int) -> Line:
        key = i, low, high, per_cell
        if key not in self._lines:
            axis = self.space.axes[i]
            extra = 0 if axis.periodic else axis.degree - 2
            places = _places(axis.cells, per_cell, extra)
            x = np.interp(places, np.arange(axis.cells + 1), axis.breaks)
            x = np.concatenate([x, self.marks[:, i], [low, high]])
            self._lines[key] = Line(self.space, i, np.unique(np.clip(x, low, high)))
        return self._lines[key]

    def _box(self, box: Array, per_cell: int, without: tuple[int, ...] = ()) -> list[Factor]:
        sides = np.clip(box, self.task.hull[:, :1], self.task.hull[:, 1:])
        return [self._line(i, a, b, per_cell) for i, (a, b) in enumerate(sides) if i not in without]

    def _curved(
        self, faces: list[Face], per_cell: int, depths: Array
    ) -> Iterator[tuple[list[Factor], Face]]:
        """One product for all curves that share their plane and their extent across it."""
        groups = defaultdict(list)
        for face in faces:
            if face.curve is not None:
                across = np.delete(face.box, face.axes, axis=0).tobytes()
                groups[tuple(face.axes), across].append((face, face.curve))
        for (axes, _), group in groups.items():
            ways = [(curve, self._way(curve, axes, per_cell)) for _, curve in group]
            face = group[0][0]
            trace = Trace(self.space, axes, ways, depths)
            yield [trace, *self._box(face.box, PER_CELL, axes)], face

    def _way(self, curve: Curve, axes: tuple[int, ...], per_cell: int) -> Array:
        """Shares of a curve, spaced evenly in the cells that it crosses."""
        plane = [self.space.axes[i] for i in axes]
        shares = np.linspace(0, 1, 33)
        for _ in range(40):
            points = curve.at(shares)
            places = [
                np.interp(x, axis.breaks, np.arange(axis.cells + 1))
                for axis, x in zip(plane, points.T, strict=True)
            ]
            steps = np.hypot(*np.diff(places)) + 1e-9
            if steps.max() < 0.5:
                break
            middles = (shares[1:] + shares[:-1])[steps >= 0.5] / 2
            shares = np.sort(np.concatenate([shares, middles]))
        walked = np.concatenate([[0], np.cumsum(steps)])
        turn = np.linalg.norm(np.diff(curve.normals(shares), axis=0), axis=1).sum()
        cells = int(np.ceil(max(walked[-1], turn)))
        stops = _places(cells, per_cell, 3 if walked[-1] > 0.5 else 0) / cells * walked[-1]
        found = np.interp(stops, walked, shares)
        marked = [nearest_share(curve, found, mark) for mark in self.marks[:, list(axes)]]
        return np.unique(np.concatenate([found, marked]))

    def _rims(self, face: Face, faces: list[Face]) -> Iterator[list[Factor]]:
        """The curves that bound a flat face, such as the start of time on a disk."""
        fixed = face.box[:, 0] == face.box[:, 1]
        level = face.box[fixed, 0]
        rims = [
            Face(face.box, None, other.curve, other.axes)
            for other in faces
            if other.curve is not None
            and not fixed[list(other.axes)].any()
            and np.all((other.box[fixed, 0] <= level) & (level <= other.box[fixed, 1]))
            and all(np.array_equal(face.box[i], self.task.hull[i]) for i in other.axes)
        ]
        for factors, _ in self._curved(rims, PER_CELL + 1, _DEPTHS):
            yield factors

    def _behind_inner_faces(self, faces: list[Face]) -> Iterator[list[Factor]]:
        """Layers of points behind the flat faces that lie inside the hull."""
        for face in faces:
            if face.curve is None and face.normal is not None:
                i = int(np.argmax(abs(face.normal)))
                axis, x = self.space.axes[i], face.box[i, 0]
                if axis.breaks[0] < x < axis.breaks[-1]:
                    inward = -face.normal[i] * (_DEPTHS + 1e-6)
                    width = axis.widths[axis.cell_of(x + inward[0] * axis.widths.min())]
                    layers = np.clip(x + inward * width, axis.breaks[0], axis.breaks[-1])
                    factors = self._box(face.box, PER_CELL)
                    factors[i] = Line(self.space, i, np.unique(layers))
                    yield factors


def nearest_share(curve: Curve, shares: Array, point: Array) -> float:
    """The share of the way at which a curve is nearest to a point."""
    for _ in range(10):
        best = int(np.argmin(np.linalg.norm(curve.at(shares) - point, axis=1)))
        shares = np.linspace(shares[max(best - 1, 0)], shares[min(best + 1, len(shares) - 1)], 33)
    return float(shares[16])
