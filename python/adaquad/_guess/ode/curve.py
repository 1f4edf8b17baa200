"""Piecewise polynomials, held by their values at the knots and their slopes at Gauss points."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from ..._base._arrays import Floats

DEGREE = 9
_ROOTS, _WEIGHTS = legendre.leggauss(DEGREE)
NODES, WEIGHTS = (_ROOTS + 1) / 2, _WEIGHTS / 2
# From slopes to their Legendre coefficients, which Gauss's rule gives exactly.
_TO_SERIES = (
    (2 * np.arange(DEGREE)[:, None] + 1) * legendre.legvander(_ROOTS, DEGREE - 1).T * WEIGHTS
)
_TO_INTEGRAL = legendre.legint(_TO_SERIES, lbnd=-1, scl=0.5)


def _integrals(shares: Floats) -> Floats:
    """What each slope adds to the value, at these shares of a cell of length one."""
    return np.asarray(legendre.legvander(2 * shares - 1, DEGREE) @ _TO_INTEGRAL)


def _bernstein_of_legendre(k: int, i: int) -> float:
    """The i-th Bernstein coefficient of the k-th Legendre polynomial, from whole numbers."""
    terms = (
        (-1) ** (k + j) * math.comb(k, j) ** 2 * math.comb(DEGREE - 1 - k, i - j)
        for j in range(i + 1)
    )
    return float(sum(terms) / math.comb(DEGREE - 1, i))


STAGES = _integrals(NODES)
_TO_BERNSTEIN = np.fromfunction(np.vectorize(_bernstein_of_legendre), (DEGREE, DEGREE), dtype=int).T


@dataclasses.dataclass(frozen=True)
class Curve:
    """For k cells and n states: `knots` `(k + 1,)`, `values` `(k + 1, n)`, `slopes` `(k, 9, n)`."""

    knots: Floats
    values: Floats
    slopes: Floats

    @classmethod
    def through(cls, knots: Floats, states: Callable[[Floats], Floats]) -> Curve:
        """The interpolant of a function of time."""
        values, lengths = states(knots), np.diff(knots)[:, None, None]
        inner = states(_times(knots).ravel()).reshape(len(lengths), DEGREE, -1)
        return cls(knots, values, np.linalg.inv(STAGES) @ (inner - values[:-1, None]) / lengths)

    @property
    def lengths(self) -> Floats:
        """Those of the cells, as `(k, 1, 1)`."""
        return np.diff(self.knots)[:, None, None]

    def stages(self) -> tuple[Floats, Floats]:
        """All Gauss points, and the states there, row by row."""
        states = self.values[:-1, None] + self.lengths * (STAGES @ self.slopes)
        return _times(self.knots).ravel(), states.reshape(-1, self.values.shape[1])

    def at(self, times: Floats) -> Floats:
        """The states at some times."""
        cells = np.clip(np.searchsorted(self.knots, times, "right") - 1, 0, len(self.slopes) - 1)
        lengths = np.diff(self.knots)[cells]
        shares = np.clip((times - self.knots[cells]) / lengths, 0, 1)
        change = np.einsum("kd,kdn->kn", _integrals(shares), self.slopes[cells])
        return np.asarray(self.values[cells] + lengths[:, None] * change)

    def moved(self, step: Curve, share: float) -> Curve:
        """The curve plus a share of another on the same knots."""
        return Curve(
            self.knots, self.values + share * step.values, self.slopes + share * step.slopes
        )

    def sizes(self) -> Floats:
        """`(k, n)`: about the largest magnitude of each state on each cell."""
        inner = abs(self.stages()[1]).reshape(self.slopes.shape).max(1)
        return np.asarray(np.max([inner, abs(self.values[:-1]), abs(self.values[1:])], axis=0))

    def roughness(self) -> Floats:
        """`(k, n)`: what the last terms of the series add. The error is usually less."""
        return np.asarray(abs(self.lengths * (_TO_SERIES[-2:] @ self.slopes)).max(1))

    def as_splines(self) -> tuple[Floats, Floats]:
        """The full knot vector of continuous splines, and a row of coefficients for each state."""
        rises = self.lengths / DEGREE * (_TO_BERNSTEIN @ (_TO_SERIES @ self.slopes))
        points = self.values[:-1, None] + (np.cumsum(rises, axis=1) - rises)
        rows = np.vstack([points.reshape(-1, self.values.shape[1]), self.values[-1:]]).T
        return np.pad(np.repeat(self.knots, DEGREE), 1, mode="edge"), rows


def _times(knots: Floats) -> Floats:
    return np.minimum(knots[:-1, None] + np.diff(knots)[:, None] * NODES, knots[1:, None])
