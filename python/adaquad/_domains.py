"""Where questions are asked: boxes, balls, polygons, their combinations, and their boundaries."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from . import _core
from ._base import _arrays
from ._base._arrays import Floats
from ._base._errors import UnsupportedError
from ._convert import as_function
from ._convert.deepxde_objects import Shape, is_geometry, shape_of
from ._core._message import Message
from ._functions import _graph
from ._functions._describe import describe
from ._functions._function import Function, axis_of, wrap
from ._geometry import inside, pieces
from ._geometry.sides import is_fixed, listed, read_side, short

Sides: TypeAlias = "Sequence[float | Sequence[float]] | Floats"

_MOST_CUTS = 200
# The core names a box's or ball's surface by one of these, and then its numbers.
_MARKS = {"box": 0.0, "ball": 1.0}
_SIGNS = {"union": "|", "intersection": "&", "difference": "-", "minus": "-", "product": "*"}
# For plain numbers, a surface is this thick, relative to its coordinates.
_THICKNESS = 1e-12


class Domain:
    """A set with a measure: a `Box`, a `Ball`, a `Polygon`, a combination, or a boundary.

    `a | b` is the union, `a & b` the intersection, and `a - b` what is left of `a` without `b`.
    `a * b` is the product, with the coordinates of `b` last.

    Example:
        >>> plate = aq.Box([(-1, 1), (-1, 1)]) - aq.Ball((0, 0), 0.5)
        >>> plate * aq.Box([(0, 2)])
        ([-1, 1] x [-1, 1] - Ball((0, 0), 0.5)) * [0, 2]
    """

    __module__ = "adaquad"

    _kind: str
    _data: Floats | None = None
    _of: tuple[Domain, ...] = ()
    _axes: tuple[int, ...] = ()
    _condition: Function | None = None
    _cuts = 0
    _hull: Floats  # (dim, 2): about a box around it; for plots and replays, not proofs

    @property
    def dim(self) -> int:
        """The number of coordinates, fixed ones included.

        Example:
            >>> aq.Box([0, (-1, 1)]).dim
            2
        """
        return len(self._hull)

    def where(self, g: Any) -> Domain:
        """Cut the domain by a condition. Such a cut converges more slowly than `&` and `-`.

        Args:
            g: a function of the domain's coordinates.

        Returns:
            The points at which every output of `g` is at most zero.

        Example:
            >>> x, y = aq.coordinates(2)
            >>> round(aq.integral(1 + 0 * x, aq.Box([(0, 1), (0, 1)]).where(y - x)).estimate, 3)
            0.5
        """
        g = as_function(g, self._hull)
        if g.dim not in (None, self.dim):
            raise ValueError(f"g takes {g.dim} coordinates, but the domain has {self.dim}")
        return _derive("where", (self,), condition=g)

    def __or__(self, other: Domain | Sides) -> Domain:
        return self._combine("union", other)

    def __and__(self, other: Domain | Sides) -> Domain:
        return self._combine("intersection", other)

    def __sub__(self, other: Domain | Sides) -> Domain:
        return self._combine("difference", other)

    def __mul__(self, other: Domain | Sides) -> Domain:
        factor = as_domain(other)
        if self.dim + factor.dim > _graph.MAX_DIM:
            raise ValueError(f"a domain has at most {_graph.MAX_DIM} coordinates")
        if self._kind == factor._kind == "box":
            return _box_of(np.vstack([self._hull, factor._hull]))
        return _derive("product", (self, factor))

    def _combine(self, kind: str, other: Domain | Sides) -> Domain:
        # The core cuts a run of one operation into pieces only once.
        first = self._of if self._kind == kind else (self,)
        return _derive(kind, (*first, self._alike(other)))

    def _alike(self, other: Domain | Sides) -> Domain:
        other = as_domain(other)
        if other.dim != self.dim:
            raise ValueError(f"domains of {self.dim} and of {other.dim} coordinates do not combine")
        return other

    @property
    def boundary(self) -> Domain:
        """The whole surface of a solid, with surface measure.

        Example:
            >>> x, y = aq.coordinates(2)
            >>> edge = aq.Polygon([(0, 0), (4, 0), (0, 3)]).boundary
            >>> round(aq.integral(1 + 0 * x, edge).estimate, 6)
            12.0
        """
        return self.faces()

    def faces(self, *coordinates: Function) -> Domain:
        """Choose a part of the boundary by the way in which it faces.

        Args:
            coordinates: the directions that the normal may have. On a disk times an interval of
                time, `faces(t)` is the two ends, and `faces(x, y)` the wall.

        Returns:
            The part of the boundary whose normal has no other component, with surface measure.

        Example:
            >>> x, y = aq.coordinates(2)
            >>> round(aq.integral(y, aq.Box([(0, 1), (0, 2)]).faces(x)).estimate, 6)
            4.0
        """
        axes = sorted({axis_of(x, self.dim) for x in coordinates})
        fixed = is_fixed(self._hull)
        if self._kind == "box" and (fixed.all() or fixed[axes].any()):
            raise ValueError("a box has no faces normal to a coordinate that is fixed")
        return _derive("boundary", (self,), axes=tuple(axes))

    @property
    def normal(self) -> Function:
        """The outward unit normal of a boundary: a vector function, usable on it alone.

        Example:
            >>> x, y = aq.coordinates(2)
            >>> edge = aq.Box([(0, 1), (0, 2)]).boundary
            >>> round(aq.integral(x * edge.normal[0], edge).estimate, 6)
            2.0
        """
        surface = self
        while surface._kind in ("where", "minus", "difference"):
            surface = surface._of[0]
        if surface._kind == "boundary" and (solid := surface._of[0])._kind in _MARKS:
            name = np.append(_MARKS[solid._kind], np.asarray(solid._data))
        else:
            name = surface._survey("normal").copy()
        return wrap(_graph.Node("normal", self.dim, self.dim, data=name), "normal")

    def __repr__(self) -> str:
        if self._condition is not None:
            return f"{self._of[0]._operand()} where {describe(self._condition)} <= 0"
        if self._kind in _SIGNS:
            return f" {_SIGNS[self._kind]} ".join(part._operand() for part in self._of)
        if self._kind == "on":
            surfaces = " or ".join(part._operand() for part in self._of[1:])
            return f"{_derive('boundary', self._of[:1], self._axes)!r} on {surfaces}"
        if self._axes:
            return f"the faces of {self._of[0]._operand()} normal to axes {list(self._axes)}"
        return f"the boundary of {self._of[0]._operand()}"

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

    def _survey(self, fact: str, *others: Domain, **details: Any) -> Any:
        """Have the core check the domain, and tell a fact about it."""
        domains = [self, *others]
        conditions = [node for domain in domains for node in domain._conditions()]
        nodes, positions = _graph.flatten(conditions)
        position = dict(zip(conditions, positions, strict=True)).__getitem__
        request = {"nodes": nodes, "domains": [domain._record(position) for domain in domains]}
        return _core.call("survey", {**request, "fact": fact, **details}).reply["fact"]

    def _boundary_on(self, *surfaces: Domain | Sides, without: Sequence[int] = ()) -> Domain:
        """The part of a solid's boundary on any of the surfaces, less faces normal to some axes."""
        free = np.flatnonzero(~is_fixed(self._hull)).tolist()
        axes = tuple(axis for axis in free if axis not in without) if without else ()
        if without and not axes:
            raise ValueError("the surface bounds no part of the domain that takes a condition")
        part = _derive("on", (self, *map(self._alike, surfaces)), axes)
        part._survey("dim")
        return part

    def _uncovered(
        self, parts: Sequence[Domain], low: Sequence[int] = (), high: Sequence[int] = ()
    ) -> str:
        """A piece of the boundary on none of the parts, nor at those ends of those axes; or ""."""
        return str(self._survey("uncovered", *parts, low=list(low), high=list(high)))

    def _bounding_box(self) -> Floats:
        return np.array(self._survey("hull")).reshape(-1, 2)

    def _is_box(self) -> bool:
        return bool(self._survey("box"))

    def _is_product_along(self, axis: int) -> bool:
        return bool(self._survey("product", axis=axis))

    def _contains(self, points: Floats, reach: Floats | None = None) -> inside.Flags:
        """Which points seem to lie in it. A surface counts as `reach` thick along each axis."""
        if reach is None:
            reach = _THICKNESS * np.abs(self._hull).max(axis=1)
        return inside.contains(self, points, reach)

    def _satisfies(self, points: Floats) -> inside.Flags:
        """Which points of the pieces of a surface seem to be left by `where`."""
        return self._contains(points) if self._conditions() else np.ones(len(points), np.bool_)

    def _pieces(self) -> list[pieces.Piece]:
        """Those of a surface, as if `where` had cut nothing."""
        return [pieces.from_sketch(sketch) for sketch in self._survey("pieces")]

    def _outline(self) -> list[Floats]:
        """Lines along the edge of a domain in the plane, as if `where` had cut nothing."""
        whole = _without_conditions(self)
        edge = whole.boundary if whole._survey("solid") else whole
        return [piece.outline() for piece in edge._pieces()]


class Box(Domain):
    """A box, with sides along the axes.

    Args:
        sides: one `(low, high)` pair per coordinate. A single number in place of a pair fixes that
            coordinate: `Box([0, (-1, 1)])` is a line, with the line's measure, and `Box([0, 1])`
            is a point, with counting measure.

    Example:
        >>> aq.Box([(0, 1), 5])
        [0, 1] x {5}
    """

    __module__ = "adaquad"

    def __init__(self, sides: Sides) -> None:
        self._kind = "box"
        self._hull = np.array([read_side(side, i) for i, side in enumerate(listed(sides))])
        self._data = self._hull.ravel()

    def __repr__(self) -> str:
        sides = [
            f"{{{short(low)}}}" if fixed else f"[{short(low)}, {short(high)}]"
            for (low, high), fixed in zip(self._hull, is_fixed(self._hull), strict=True)
        ]
        if len(sides) > 3 and len(set(sides)) == 1:
            return f"{sides[0]}^{len(sides)}"
        return " x ".join(sides if len(sides) <= 8 else [*sides[:6], "...", sides[-1]])


class Ball(Domain):
    """The points within a distance of a center: a disk, in two coordinates.

    Args:
        center: one number per coordinate.
        radius: the distance, above zero.

    Example:
        >>> x, y = aq.coordinates(2)
        >>> round(aq.integral(1 + 0 * x, aq.Ball((0, 0), 1), rtol=1e-6).estimate, 4)
        3.1416
    """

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

    def __repr__(self) -> str:
        radius, *center = (short(x) for x in np.asarray(self._data))
        return f"Ball(({', '.join(center)}), {radius})"


class Polygon(Domain):
    """A polygon in the plane, which neither crosses nor touches itself.

    Args:
        vertices: `(x, y)` pairs in their order along the boundary, either way round. The last is
            joined to the first.

    Example:
        >>> x, y = aq.coordinates(2)
        >>> round(aq.integral(1 + 0 * x, aq.Polygon([(0, 0), (4, 0), (0, 3)])).estimate, 6)
        6.0
    """

    __module__ = "adaquad"

    def __init__(self, vertices: Sequence[Sequence[float]] | Floats) -> None:
        corners = _arrays.finite(vertices, "vertices")
        if corners.ndim != 2 or corners.shape[1] != 2 or len(corners) < 3:
            raise ValueError("a polygon needs at least three vertices, each an (x, y) pair")
        self._kind, self._data = "polygon", corners.flatten()
        self._hull = np.stack([corners.min(axis=0), corners.max(axis=0)], axis=1)
        self._survey("dim")

    def __repr__(self) -> str:
        corners = [f"({short(x)}, {short(y)})" for x, y in np.asarray(self._data).reshape(-1, 2)]
        shown = corners if len(corners) <= 8 else [*corners[:6], "...", corners[-1]]
        return f"Polygon([{', '.join(shown)}])"


def as_domain(domain: Domain | Sides) -> Domain:
    """A domain as it is, a list of sides as a box, or a DeepXDE geometry."""
    if isinstance(domain, Domain):
        return domain
    if is_geometry(domain):
        return _from_shape(shape_of(domain))
    sides = listed(domain)
    if all(_arrays.is_number(side) for side in sides):
        raise ValueError(
            "the domain must be a list of (low, high) pairs, such as [(0, 1)] for an interval;"
            " for a single point, write aq.Box([...])"
        )
    return Box(sides)


def _from_shape(shape: Shape) -> Domain:
    if shape.parts:
        a, b = map(_from_shape, shape.parts)
        combine = {"union": a.__or__, "intersection": a.__and__, "difference": a.__sub__}
        return combine.get(shape.kind, a.__mul__)(b)
    if shape.kind == "ball":
        return Ball(shape.rows[0], shape.size)
    if shape.kind != "ellipse":
        return Box(shape.rows) if shape.kind == "box" else Polygon(shape.rows)
    x, y = wrap(_graph.coordinates(2))
    first, second = (((x - a) ** 2 + (y - b) ** 2) ** 0.5 for a, b in shape.rows)
    # No point of an ellipse is as far from a focus as its longer axis is long.
    around = Box([(c - 2.125 * shape.size, c + 2.125 * shape.size) for c in shape.rows[0]])
    return around.where(first + second - 2 * shape.size)


def from_record(record: Message, nodes: Sequence[_graph.Node]) -> Domain:
    """The inverse of `Domain._record`, for a record that the core has accepted."""
    kind, data = record["kind"], record["data"]
    if kind == "box":
        return _box_of(data.reshape(-1, 2))
    if kind == "ball":
        return Ball(data[1:], data[0])
    if kind == "polygon":
        return Polygon(data.reshape(-1, 2))
    parts = tuple(from_record(part, nodes) for part in record["of"])
    condition = wrap(nodes[record["g"]]) if kind == "where" else None
    return _derive(kind, parts, tuple(record["axes"]), condition)


def _box_of(ends: Floats) -> Box:
    return Box([side[0] if f else side for side, f in zip(ends, is_fixed(ends), strict=True)])


def _derive(
    kind: str, of: tuple[Domain, ...], axes: tuple[int, ...] = (), condition: Function | None = None
) -> Domain:
    domain = Domain()
    domain._kind, domain._of, domain._axes, domain._condition = kind, of, axes, condition
    domain._hull, cuts = _hull_of(kind, [part._hull for part in of]), [part._cuts for part in of]
    domain._cuts = max(cuts) if kind == "on" else max(1, len(of) - 1) + sum(cuts)
    if domain._cuts > _MOST_CUTS:
        raise UnsupportedError(
            f"a domain takes at most {_MOST_CUTS} cuts and combinations; use a polygon, or give"
            " where one vector of conditions"
        )
    return domain


def _hull_of(kind: str, hulls: list[Floats]) -> Floats:
    if kind == "product":
        return np.vstack(hulls)
    lows, highs = np.array(hulls).T
    if kind == "union":
        return np.stack([lows.min(axis=1), highs.max(axis=1)], axis=1)
    if kind == "intersection" and (lows.max(axis=1) <= highs.min(axis=1)).all():
        return np.stack([lows.max(axis=1), highs.min(axis=1)], axis=1)
    return hulls[0]


def _without_conditions(domain: Domain) -> Domain:
    """A domain that holds this one, and has exact edges."""
    if not domain._conditions():
        return domain
    first, *others = domain._of
    if domain._kind in ("minus", "difference"):
        others = [hole for hole in others if not hole._conditions()]
    if not others and domain._kind != "boundary":
        return _without_conditions(first)
    return _derive(domain._kind, tuple(map(_without_conditions, [first, *others])), domain._axes)
