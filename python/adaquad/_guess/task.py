"""What the solver is given, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Field = Callable[[Array], Array]  # points (n, d) -> (n,)
Jet = tuple[int, ...]  # a derivative, as its sorted axes
Poll = Callable[[], None]  # raises Stopped when the caller wants no more work


class Stopped(Exception):
    """The caller's `stop` returned true."""


@dataclass
class Segment:
    start: tuple[float, float]
    end: tuple[float, float]

    def at(self, shares: Array) -> Array:
        """The points at these shares of the way."""
        return np.asarray(self.start + np.outer(shares, np.subtract(self.end, self.start)))

    def normals(self, shares: Array) -> Array:
        """Unit vectors to the right of the way."""
        dx, dy = np.subtract(self.end, self.start)
        return np.outer(np.ones_like(shares), [dy, -dx] / np.hypot(dx, dy))


@dataclass
class Arc:
    """It runs clockwise if it ends at a smaller angle than it starts at."""

    center: tuple[float, float]
    radius: float
    start_angle: float
    end_angle: float

    def at(self, shares: Array) -> Array:
        """The points at these shares of the way."""
        return np.asarray(self.center + self.radius * self._spokes(shares))

    def normals(self, shares: Array) -> Array:
        """Unit vectors to the right of the way."""
        return self._spokes(shares) * (1 if self.end_angle > self.start_angle else -1)

    def _spokes(self, shares: Array) -> Array:
        angles = self.start_angle + shares * (self.end_angle - self.start_angle)
        return np.stack([np.cos(angles), np.sin(angles)], axis=1)


Curve = Segment | Arc


@dataclass
class Face:
    """A face of a box, or a curve in the plane of two axes times a box in the others."""

    box: Array  # (d, 2); a fixed coordinate has low == high; ignored on the curve's axes
    normal: Array | None = None  # outward, where there is no curve
    curve: Curve | None = None  # it runs with the domain on its left
    axes: tuple[int, int] = (0, 1)


@dataclass
class Side:
    """A condition B = 0, with B = v - g for a value and dv/dn + alpha v - g for a flux."""

    kind: Literal["value", "flux"]
    faces: list[Face]
    g: Field
    alpha: Field | None = None


@dataclass
class Task:
    """An equation F = m v_t - sum a_ij v_ij + b = 0, with m > 0 and a >= 0, and its conditions."""

    hull: Array  # (d, 2)
    time: int | None
    periodic: tuple[int, ...]
    parameters: tuple[int, ...]
    contains: Field | None  # None for the whole hull
    jets: list[Jet]  # the derivatives that F may read
    equation: Callable[[Array, Array], Array]  # points, jets (n, J) -> F
    slopes: Callable[[Array, Array], Array]  # points, jets -> dF/d(jet), (n, J)
    is_linear: bool
    sides: list[Side]
    network: Field

    @property
    def spatial(self) -> list[int]:
        return [i for i in range(len(self.hull)) if i != self.time and i not in self.parameters]


@dataclass
class Barriers:
    """Two tensor B-splines, as `scipy.interpolate.NdBSpline` reads them.

    Along a periodic axis the knots go on past both ends, and the last `degree` coefficients
    repeat the first.
    """

    knots: list[Array]
    degrees: list[int]
    periodic: tuple[int, ...]
    lower: Array
    upper: Array
