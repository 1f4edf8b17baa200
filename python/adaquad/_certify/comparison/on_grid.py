"""Barriers from the solver on a grid."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from ... import _guess
from ..._base._arrays import Floats
from ..._core._message import Message
from ..._domains import Domain
from ..._functions import _graph
from ..._functions._function import Function, wrap
from ..._functions._graph import Node
from ..._functions._operators import stack
from ..._functions.splines import spline
from ..._questions import integral, norm
from .equation import Equation, at


class OnGrid:
    """It raises UnsupportedError for a boundary that the solver cannot follow."""

    def __init__(self, equation: Equation, stop: Callable[[], bool]) -> None:
        given, domain = equation.given, equation.domain
        task = _guess.Task(
            hull=equation.hull,
            time=equation.time,
            periodic=tuple(given["periodic"]),
            parameters=tuple(given["parameters"]),
            contains=None if domain._is_box() else domain._contains,
            jets=equation.jets,
            equation=equation.values,
            slopes=equation.slopes,
            is_linear=equation.is_linear,
            sides=[side for c in given["conditions"] for side in sides(equation, c)],
            network=functools.partial(at, equation.u._node),
        )
        self._guesser, self._sign = _guess.Guesser(task, stop), equation.sign
        self._conditions = given["conditions"]

    def guess(
        self, rtol: float, atol: float, trouble: Floats, error: tuple[float, float] | None
    ) -> Message | None:
        """As `_guess.Guesser.barriers`."""
        found = self._guesser.barriers(rtol, atol, trouble, error)
        if found is None or not np.isfinite([found.lower, found.upper]).all():
            _check_data(self._conditions)
            return None
        periodic = [axis in found.periodic for axis in range(len(found.knots))]
        # The last coefficients along a periodic axis repeat the first.
        own = tuple(slice(-k if p else None) for k, p in zip(found.degrees, periodic, strict=True))
        center, spread = (
            spline(found.knots, found.degrees, periodic, coefficients[own] / 2)
            for coefficients in (found.upper + found.lower, found.upper - found.lower)
        )
        return {"center": center, "spread": spread, "sign": self._sign}


def _check_data(conditions: list[Message]) -> None:
    """Name a condition whose data have no values, which the solver cannot tell from a hard one."""
    for condition in conditions:
        data = stack(f for f in (condition["value"], condition["alpha"]) if f is not None)
        try:
            norm(data, condition["part"], p=np.inf, rtol=0.5, max_boxes=200, progress=False)
        except ValueError as error:
            raise ValueError(f"the data of {condition['name']}: {error}") from None


def sides(equation: Equation, condition: Message) -> list[_guess.Side]:
    """A condition on each face that the theorem uses; its data may read that face's normal."""
    if condition["kind"] == "initial":
        start = equation.hull.copy()
        start[equation.time, 1] = start[equation.time, 0]
        faces = [_guess.Face(start, -np.eye(len(start))[equation.time])]
    else:
        given = equation.given
        straight = [*given["periodic"], *given["parameters"]]
        straight += [] if equation.time is None else [equation.time]
        faces = [_face(piece) for piece in condition["part"]._pieces()]
        faces = [face for face in faces if face.normal is None or not face.normal[straight].any()]

    data = {name: outward(condition[name], condition["part"]) for name in ("value", "alpha")}

    def field(name: str, face: _guess.Face) -> Any:
        root = data[name]
        return root if root is None else functools.partial(at, with_normal(root, _normal(face)))

    kind: Any = "flux" if condition["kind"] == "flux" else "value"
    return [_guess.Side(kind, [face], field("value", face), field("alpha", face)) for face in faces]


def _face(piece: Any) -> _guess.Face:
    curve: _guess.Segment | _guess.Arc | None = None
    if hasattr(piece.curve, "radius"):
        arc = piece.curve
        curve = _guess.Arc(arc.center, arc.radius, arc.start_angle, arc.end_angle)
    elif piece.curve is not None:
        curve = _guess.Segment(piece.curve.start, piece.curve.end)
    return _guess.Face(piece.box, piece.normal, curve, piece.axes)


def outward(f: Function | None, part: Domain) -> Node | None:
    """The data in terms of the outward normal. A hole's own points into the domain."""

    def turned(node: Node) -> Node:
        if node.op != "normal":
            return node
        cosine = sum(a * b for a, b in zip(wrap(node), part.normal, strict=True))
        total = integral(cosine, part, rtol=0.5, max_boxes=500, progress=False)
        return _graph.unary("neg", node) if total.upper < 0 else node

    return None if f is None else _graph.rewritten(f._node, turned)


def with_normal(root: Node, normal: Node) -> Node:
    """A formula in place of each normal in a condition's data."""
    return _graph.rewritten(root, lambda node: normal if node.op == "normal" else node)


def _normal(face: _guess.Face) -> Node:
    dim = len(face.box)
    if face.curve is None:
        normal = _graph.constant(face.normal)
    else:
        plane = np.eye(dim)[:, list(face.axes)]
        slope, offset = np.zeros((dim, dim)), plane @ face.curve.normals(np.zeros(1))[0]
        if isinstance(face.curve, _guess.Arc):
            scale = np.sign(face.curve.end_angle - face.curve.start_angle) / face.curve.radius
            slope, offset = scale * plane @ plane.T, -scale * plane @ face.curve.center
        normal = _graph.dense(_graph.coordinates(dim), *map(_graph.constant, (slope, offset)))
    return normal
