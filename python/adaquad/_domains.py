"""Where questions are asked: boxes, balls, their boundaries, and what is cut from them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from ._base import _arrays
from ._base._arrays import Floats
from ._base._errors import UnsupportedError
from ._convert import as_function
from ._core._message import Message
from ._functions import _graph
from ._functions._describe import describe
from ._functions._function import Function, axis_of, wrap

Sides: TypeAlias = "Sequence[float | Sequence[float]] | Floats"

_MOST_CUTS = 200
# The core names a surface by one of these, and then its box's or ball's numbers.
_BOX_MARK, _SPHERE_MARK = 0.0, 1.0


class Domain:
    """A set with a measure: a `Box`, a `Ball`, a boundary, or what is left of one after cuts."""

    __module__ = "adaquad"

    _kind: str
    _data: Floats | None = None
    _of: tuple[Domain, ...] = ()
    _axes: tuple[int, ...] = ()
    _condition: Function | None = None
    _cuts = 0
    _hull: Floats  # (dim, 2): about the smallest box around it; for plots and replays, not proofs

    @property
    def dim(self) -> int:
        """The number of coordinates, fixed ones included."""
        return len(self._hull)

    def where(self, g: Any) -> Domain:
        """The points at which every output of the function `g` is at most zero."""
        g = as_function(g, self._hull)
        if g.dim not in (None, self.dim):
            raise ValueError(f"g takes {g.dim} coordinates, but the domain has {self.dim}")
        return _derive("where", (self,), condition=g)

    def __sub__(self, other: Domain | Sides) -> Domain:
        hole = as_domain(other)
        if hole.dim != self.dim:
            raise ValueError(f"domains of {self.dim} and of {hole.dim} coordinates do not combine")
        return _derive("minus", (self, hole))

    @property
    def normal(self) -> Function:
        """The outward unit normal of a boundary: a vector function, usable on it alone."""
        surface = self
        while surface._kind in ("where", "minus"):
            surface = surface._of[0]
        if surface._kind != "boundary":
            raise UnsupportedError("only a surface has a normal; use domain.boundary.normal")
        solid = surface._of[0]
        mark = _BOX_MARK if solid._kind == "box" else _SPHERE_MARK
        name = np.append(mark, np.asarray(solid._data))
        return wrap(_graph.Node("normal", self.dim, self.dim, data=name), "normal")

    def __repr__(self) -> str:
        if self._condition is not None:
            return f"{self._of[0]._operand()} where {describe(self._condition)} <= 0"
        if self._kind == "minus":
            return f"{self._of[0]._operand()} - {self._of[1]._operand()}"
        if self._axes:
            return f"the faces of {self._of[0]!r} normal to axes {list(self._axes)}"
        return f"the boundary of {self._of[0]!r}"

    def _operand(self) -> str:
        return f"({self!r})" if self._of else repr(self)

    def _conditions(self) -> list[_graph.Node]:
        own = [] if self._condition is None else [self._condition._node]
        return own + [node for part in self._of for node in part._conditions()]

    def _record(self, position: Callable[[_graph.Node], int]) -> Message:
        return {
            "kind": self._kind,
            "data": self._data,
            "of": [part._record(position) for part in self._of],
            "axes": self._axes,
            "g": 0 if self._condition is None else position(self._condition._node),
        }


class Box(Domain):
    """A box, from one `(low, high)` pair per coordinate.

    A single number in place of a pair fixes that coordinate: `Box([0, (-1, 1)])` is a line, with
    the line's measure, and `Box([0, 1])` is a point, with counting measure.
    """

    __module__ = "adaquad"

    def __init__(self, sides: Sides) -> None:
        self._kind = "box"
        self._hull = np.array([_side(side, i) for i, side in enumerate(_listed(sides))])
        self._data = self._hull.ravel()

    @property
    def boundary(self) -> Domain:
        """All faces, with surface measure."""
        return self.faces()

    def faces(self, *coordinates: Function) -> Domain:
        """The faces normal to the given coordinates, with surface measure."""
        axes = sorted({axis_of(x, self.dim) for x in coordinates})
        fixed = _is_fixed(self._hull)
        if fixed.all() or fixed[axes].any():
            raise ValueError("a box has no faces normal to a coordinate that is fixed")
        return _derive("boundary", (self,), axes=tuple(axes))

    def __repr__(self) -> str:
        sides = [
            _short(low) if fixed else f"[{_short(low)}, {_short(high)}]"
            for (low, high), fixed in zip(self._hull, _is_fixed(self._hull), strict=True)
        ]
        sides = [side if side.startswith("[") else f"{{{side}}}" for side in sides]
        if len(sides) > 3 and len(set(sides)) == 1:
            return f"{sides[0]}^{len(sides)}"
        return " x ".join(sides if len(sides) <= 8 else [*sides[:6], "...", sides[-1]])


class Ball(Domain):
    """The points within `radius` of `center`."""

    __module__ = "adaquad"

    def __init__(self, center: Sequence[float] | Floats, radius: float) -> None:
        middle = _arrays.finite(center, "center")
        size = _arrays.number(radius, "radius")
        if middle.ndim != 1 or not 1 <= middle.size <= _graph.MAX_DIM:
            raise ValueError("center must be a list with one number per coordinate")
        if not 0 < size < np.inf:
            raise ValueError(f"radius must be finite and above zero, not {size}")
        self._kind, self._data = "ball", np.append(size, middle)
        self._hull = np.stack([middle - size, middle + size], axis=1)

    @property
    def boundary(self) -> Domain:
        """The sphere, with surface measure."""
        return _derive("boundary", (self,))

    def __repr__(self) -> str:
        radius, *center = (_short(x) for x in np.asarray(self._data))
        return f"Ball(({', '.join(center)}), {radius})"


def as_domain(domain: Domain | Sides) -> Domain:
    """A domain as it is, or a list of sides as a box."""
    if isinstance(domain, Domain):
        return domain
    sides = _listed(domain)
    if all(_arrays.is_number(side) for side in sides):
        raise ValueError(
            "the domain must be a list of (low, high) pairs, such as [(0, 1)] for an interval;"
            " for a single point, write aq.Box([...])"
        )
    return Box(sides)


def from_record(record: Message, nodes: Sequence[_graph.Node]) -> Domain:
    """The inverse of `Domain._record`, for a record that the core has accepted."""
    kind, data = record["kind"], record["data"]
    if kind == "box":
        ends = data.reshape(-1, 2)
        fixed = _is_fixed(ends)
        return Box([side[0] if f else side for side, f in zip(ends, fixed, strict=True)])
    if kind == "ball":
        return Ball(data[1:], data[0])
    parts = tuple(from_record(part, nodes) for part in record["of"])
    condition = wrap(nodes[record["g"]]) if kind == "where" else None
    return _derive(kind, parts, tuple(record["axes"]), condition)


def _derive(
    kind: str, of: tuple[Domain, ...], axes: tuple[int, ...] = (), condition: Function | None = None
) -> Domain:
    domain = Domain()
    domain._kind, domain._of, domain._axes, domain._condition = kind, of, axes, condition
    domain._hull, domain._cuts = of[0]._hull, 1 + sum(part._cuts for part in of)
    if domain._cuts > _MOST_CUTS:
        raise UnsupportedError(
            f"a domain takes at most {_MOST_CUTS} cuts; give where one vector of conditions"
        )
    return domain


def _listed(sides: Any) -> list[Any]:
    if isinstance(sides, str | bytes | dict | Function) or not hasattr(sides, "__iter__"):
        raise TypeError(
            f"the domain must be a list of (low, high) pairs, not {type(sides).__name__}"
        )
    listed = list(sides)
    if not 1 <= len(listed) <= _graph.MAX_DIM:
        raise ValueError(f"the domain needs between 1 and {_graph.MAX_DIM} sides")
    return listed


def _side(side: Any, axis: int) -> Floats:
    name = f"side {axis} of the domain"
    is_number = _arrays.is_number(side)
    ends = [side, side] if is_number else side
    if not hasattr(ends, "__len__") or isinstance(ends, str) or len(ends) != 2:
        raise ValueError(f"{name} must be a (low, high) pair or one number, not {side!r}")
    if any(isinstance(end, Function) for end in ends):
        raise TypeError(f"{name} must hold doubles: write math.pi, not aq.pi")
    pair = _arrays.finite([_arrays.number(end, name) for end in ends], name)
    low, high = _ranks(pair)
    if not is_number and low >= high:
        raise ValueError(
            f"{name} is {side!r}, but needs low < high; give one (low, high) pair per coordinate,"
            " not two corners, and a single number to fix a coordinate"
        )
    return pair


def _ranks(values: Floats) -> Any:
    """Integers in the order of the doubles, which flush-to-zero cannot confuse."""
    bits = np.ascontiguousarray(values).view(np.int64)
    return np.where(bits < 0, -(bits & np.iinfo(np.int64).max), bits)


def _is_fixed(ends: Floats) -> Any:
    ranks = _ranks(ends)
    return ranks[:, 0] == ranks[:, 1]


def _short(x: float) -> str:
    return repr(float(x)).removesuffix(".0")
