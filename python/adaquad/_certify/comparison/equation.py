"""A stated equation in plain floating point, for the solvers. Nothing here is part of a proof."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from ..._base._arrays import Floats
from ..._domains import Domain
from ..._functions import _graph, _values
from ..._functions._function import Function
from ..._functions._graph import Node
from ..._runs._statement import Statement
from ..method import no_theorem

_SAMPLES = 4000
OPEN_SEAM = "the flow enters through both periodic faces, so the solution is not determined"


def at(node: Node, points: Floats) -> Floats:
    """A scalar function's values."""
    return _values.values(node, np.ascontiguousarray(points, dtype=np.float64))[:, 0]


class Equation:
    """G(point, jets), with the sign that makes its highest coefficients positive."""

    def __init__(self, statement: Statement) -> None:
        self.given, form = statement.given, statement.for_solver
        self.u: Function = self.given["u"]
        self.domain: Domain = self.given["domain"]
        self.hull, self.time = self.domain._bounding_box(), self.given["time"]
        self.jets = [tuple(axes or ()) for axes in form["jets"]]
        self.is_linear: bool = form["is_linear"]
        self._g: Node = form["g"]._node
        along = [_graph.diff(self._g, self.domain.dim + k) for k in range(len(self.jets))]
        self._slopes, self.sign = _graph.concat(along), 1
        self._random = np.random.default_rng(0)
        self._find_sign(form["is_semilinear"])
        for axis in self.given["periodic"]:
            if (axis,) in self.jets and max(map(len, self.jets)) < 2:
                self._check_seam(axis)

    def values(self, points: Floats, jets: Floats) -> Floats:
        """The residual."""
        return self.sign * at(self._g, np.hstack([points, jets]))

    def slopes(self, points: Floats, jets: Floats) -> Floats:
        """Its derivative along each jet."""
        return self.sign * _values.values(self._slopes, np.hstack([points, jets]))

    def jets_of(
        self, functions: Node, points: Floats, jets: Sequence[tuple[int, ...]] | None = None
    ) -> Floats:
        """`(n, outputs, jets)`: the derivatives that the equation reads, or some others."""
        parts = [functools.reduce(_graph.diff, axes, functions) for axes in jets or self.jets]
        found = _values.values(_graph.concat(parts), points)
        return found.reshape(len(points), len(parts), functions.width).transpose(0, 2, 1)

    def draw(self, box: Floats, count: int = _SAMPLES) -> Floats:
        """Points of a box. Residuals tend to peak on its faces and edges, so many lie there."""
        shares = np.clip(self._random.uniform(-0.15, 1.15, (count, len(box))), 0, 1)
        return np.asarray(np.clip((1 - shares) * box[:, 0] + shares * box[:, 1], *box.T))

    def inner_points(self) -> Floats:
        """Points of the domain."""
        points = self.draw(self.hull)
        return points[self.domain._contains(points)]

    def _find_sign(self, is_semilinear: bool) -> None:
        """Choose the sign by a vote, and refuse coefficients that plainly have none."""
        points = self.inner_points()
        jets = np.zeros((len(points), len(self.jets)))
        jets[:, 0] = at(self.u._node, points)
        for fallback in 1, 0.5, -0.5, -1, 0:  # the network may leave the range of a log or a root
            jets[np.isnan(self.values(points, jets)), 0] = fallback
        if (is_undefined := np.isnan(self.values(points, jets))).mean() > 0.05 and self.is_linear:
            place = points[is_undefined][0]
            raise ValueError(
                f"the equation is undefined at {place}; multiply it by its denominators, or shrink"
                " the domain"
            )
        slopes = self.slopes(points, jets)
        slopes = slopes[np.isfinite(slopes).all(1)]
        rate, diffusion = np.zeros(len(slopes)), np.zeros((len(slopes), *[self.domain.dim] * 2))
        for axes, slope in zip(self.jets, slopes.T, strict=True):
            if axes == (self.time,):
                rate = slope
            elif len(axes) == 2:
                diffusion[:, axes[0], axes[1]] -= slope / 2
                diffusion[:, axes[1], axes[0]] -= slope / 2
        votes = np.trace(diffusion, axis1=1, axis2=2) if self.time is None else rate
        self.sign = -1 if np.sign(votes).sum() < 0 else 1
        if not is_semilinear or not len(slopes):
            return
        eigenvalues = np.linalg.eigvalsh(self.sign * diffusion)
        if self.time is not None and (self.sign * rate <= 0).any():
            raise no_theorem("the factor of the time derivative is zero somewhere, or changes sign")
        if (eigenvalues[:, 0] < -1e-9 * abs(eigenvalues).max(1)).any():
            raise no_theorem(
                "the equation is not elliptic: its second derivatives have factors of both signs"
                if self.time is None
                else "the diffusion is negative, as when heat flows backward in time"
            )

    def _check_seam(self, axis: int) -> None:
        """Refuse a transport that plainly flows in at both ends of a periodic coordinate."""
        points = self.inner_points()
        jets, drifts = np.ones((len(points), len(self.jets))), []
        for end in self.hull[axis]:
            points[:, axis] = end
            drifts.append(self.slopes(points, jets)[:, self.jets.index((axis,))])
        if ((drifts[0] > 0) & (drifts[1] < 0)).any():
            raise no_theorem(OPEN_SEAM)
