"""Barriers of a simple form around the network itself, for where no grid fits.

The spread w is a combination of a few smooth functions. A linear program makes it as small as it
can be while, at sample points, it outweighs the network's largest residual and misfits.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._base._arrays import Floats
from ..._base._errors import UnsupportedError
from ..._core._message import Message
from ..._domains import Domain
from ..._functions import _graph, _values
from ..._functions._function import Function, wrap
from ..._functions._operators import coordinates, exp, stack
from ..._guess import Face, Side
from ..._questions import norm
from ..method import no_theorem
from . import on_grid
from .equation import Equation, at

# Samples miss the largest residual by a little, and the check needs room too.
_FIRST_MARGIN, _MARGIN_GROWTH = 1.25, 1.3
_MOST_ROWS, _NONLINEAR_ROUNDS = 1500, 12
_RATES = (-8, -2, 2, 8)  # of the exponentials, which follow a drift or growth


class AroundNetwork:
    """Each guess after a failed one has a wider margin."""

    def __init__(self, equation: Equation) -> None:
        self._equation, self._margin = equation, _FIRST_MARGIN
        self._basis = stack(self._shapes())
        self._points = equation.inner_points()
        self._has_guessed = False

    def _shapes(self) -> Iterator[Function]:
        equation, xs = self._equation, coordinates(self._equation.domain.dim)
        yield 1 + 0 * xs[0]
        for axis, (x, (low, high)) in enumerate(zip(xs, equation.hull, strict=True)):
            share = (x - low) / (high - low)
            if axis not in equation.given["parameters"]:
                yield from (share, share * (1 - share))
                yield from (exp(rate * share - max(rate, 0)) for rate in _RATES)

    def guess(
        self, rtol: float, atol: float, trouble: Floats, error: tuple[float, float] | None
    ) -> Message | None:
        """A guess, or None if there is no better one than the last."""
        if self._has_guessed and not len(trouble):
            return None
        equation, self._has_guessed = self._equation, True
        if len(trouble):
            self._margin *= _MARGIN_GROWTH
        points = self._points = np.vstack([trouble, self._points])
        try:
            jets = equation.jets_of(equation.u._node, points)[:, 0]
        except UnsupportedError as error:
            raise no_theorem(f"without a grid, the network must be smooth ({error})") from None
        shapes = equation.jets_of(self._basis._node, points)
        inner = np.einsum("nj,nkj->nk", equation.slopes(points, jets), shapes)
        walls = [self._wall(condition, trouble) for condition in equation.given["conditions"]]
        needed = self._margin * np.max(abs(equation.values(points, jets)))
        for _ in range(_NONLINEAR_ROUNDS):
            weights = self._smallest(shapes[..., 0], [(inner, needed), *walls])
            if weights is None:
                return None
            # The rows hold the linear part of the equation alone.
            spread = shapes.transpose(0, 2, 1) @ weights
            worst = min((s * equation.values(points, jets + s * spread)).min() for s in (1, -1))
            if worst >= (1 - 1 / self._margin) * needed / 2 or not needed:
                node = _graph.dense(self._basis._node, _graph.constant(weights))
                return {"center": None, "spread": wrap(node), "sign": equation.sign}
            needed *= _MARGIN_GROWTH
        return None

    def _wall(self, condition: Message, trouble: Floats) -> tuple[Floats, float]:
        """What each shape adds to a condition's misfit at some points, and what is needed."""
        equation, both = self._equation, _graph.concat([self._equation.u._node, self._basis._node])
        if condition["kind"] != "flux":
            places, largest = self._places(condition, trouble)
            return _values.values(self._basis._node, places), self._margin * largest
        rows, misfits = [], []
        for side, places, normals in self._flux_sides(condition, trouble):
            jets = equation.jets_of(both, places, [(), *((i,) for i in range(places.shape[1]))])
            flux = np.einsum("nkj,nj->nk", jets[..., 1:], normals)
            if side.alpha is not None:
                flux += side.alpha(places)[:, None] * jets[..., 0]
            rows.append(flux[:, 1:])
            misfits.append(flux[:, 0] - side.g(places))
        return np.vstack(rows), self._margin * np.nanmax(abs(np.concatenate(misfits)))

    def _flux_sides(self, condition: Message, trouble: Floats) -> list[tuple[Side, Floats, Floats]]:
        """Each face of a flux condition, with some of its points and their normals."""
        try:
            sides = on_grid.sides(self._equation, condition)
        except UnsupportedError:
            return [self._sphere(condition, trouble)]
        return [(side, *self._on_face(side.faces[0])) for side in sides]

    def _sphere(self, condition: Message, trouble: Floats) -> tuple[Side, Floats, Floats]:
        """A part without a list of faces is taken for a sphere. Otherwise the check fails."""
        equation, part = self._equation, condition["part"]
        box, places = part._bounding_box(), _points_on(part, seed=len(trouble))
        straight = [equation.time, *equation.given["parameters"]]
        normal = stack(
            0 * x if axis in straight else (2 * x - low - high) / (high - low)
            for axis, (x, (low, high)) in enumerate(zip(coordinates(len(box)), box, strict=True))
        )
        if equation.domain._contains(places + 1e-6 * np.ptp(box) * normal(places)).mean() > 0.5:
            normal = -normal  # it bounds a hole

        def field(name: str) -> Any:
            root = on_grid.outward(condition[name], part)
            return root and functools.partial(at, on_grid.with_normal(root, normal._node))

        return Side("flux", [], field("value"), field("alpha")), places, normal(places)

    def _places(self, condition: Message, trouble: Floats) -> tuple[Floats, float]:
        """Points of a part of the boundary, and about the largest misfit there."""
        misfit = self._equation.u - condition["value"]
        bound = norm(misfit, condition["part"], p=np.inf, rtol=0.1, max_boxes=500, progress=False)
        peak = [] if bound.witness is None else [bound.witness]
        places = np.vstack([*peak, _points_on(condition["part"], seed=len(trouble))])
        if any(node.op == "normal" for node in _graph.ordered([misfit._node])):
            return places, bound.lower  # only the core knows the normal at a point
        return places, float(np.nanmax(abs(at(misfit._node, places))))

    def _on_face(self, face: Face) -> tuple[Floats, Floats]:
        places = self._equation.draw(face.box, _MOST_ROWS // 4)
        normals = np.zeros_like(places) + (0 if face.normal is None else face.normal)
        if face.curve is not None:
            shares = np.linspace(0, 1, len(places))
            places[:, face.axes], normals[:, face.axes] = (
                face.curve.at(shares),
                face.curve.normals(shares),
            )
        return places, normals

    def _smallest(self, values: Floats, demands: list[tuple[Floats, float]]) -> Floats | None:
        """The weights of the w > 0 with the least maximum plus mean that meets each demand."""
        from scipy.optimize import linprog

        scale = max(1e-12, *(needed for _, needed in demands))
        values = values[:_MOST_ROWS]
        demands = [(rows[:_MOST_ROWS], max(needed / scale, 1e-3)) for rows, needed in demands]
        rows = np.vstack([*(rows for rows, _ in demands), values])
        least = np.concatenate(
            [*(np.full(len(r), n) for r, n in demands), np.full(len(values), 1e-3)]
        )
        if not np.isfinite(rows).all() or not np.isfinite(scale):
            return None
        # The last unknown is the maximum.
        matrix = np.block([[-rows, np.zeros((len(rows), 1))], [values, -np.ones((len(values), 1))]])
        limits = np.append(-least, np.zeros(len(values)))
        found = linprog(np.append(values.mean(0), 1), matrix, limits, bounds=(-1e4, 1e4))
        return None if found.x is None else np.asarray(scale * found.x[:-1])


def _points_on(part: Domain, seed: int) -> Floats:
    return norm(1, part, max_steps=0, progress=False).sample(_MOST_ROWS, seed=seed)
