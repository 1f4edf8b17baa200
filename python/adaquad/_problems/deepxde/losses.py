"""DeepXDE's conditions, each read as its own `error` method defines it."""

from __future__ import annotations

import dataclasses
import sys
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from ..._base import _arrays
from ..._base._errors import UnsupportedError
from ..._convert import numpy_tracing
from ..._convert.deepxde_objects import class_name, shape_of
from ..._functions import _graph
from ..._functions._function import Function, wrap
from ..._functions._graph import Node
from ..._functions._operators import coordinates, stack
from ..conditions import Measurements, Written
from . import algebra, operators
from .algebra import OPAQUE, Algebra
from .branches import Cell
from .constants import with_number
from .predicates import Predicate, joined
from .terms import Term
from .walls import Geometry, Wall

_CLASSES = (
    "DirichletBC NeumannBC RobinBC PeriodicBC OperatorBC IC PointSetBC PointSetOperatorBC".split()
)
_STATE_IT = "state the problem with aq.Problem"
_FLAT = (
    "it has values of shape (n,), which DeepXDE broadcasts against a column to an n by n loss; give"
    " them the shape (n, 1)"
)


class Reader:
    """Reads the conditions of a `PDE`, for a network with so many outputs."""

    def __init__(self, data: Any, geometry: Geometry, outputs: int) -> None:
        self._data, self._geometry, self._box = data, geometry, geometry.domain._hull
        self._real = sys.modules["deepxde"].config.real(np)
        self._v = wrap(_graph.unknown(len(self._box), outputs))
        self._xs = coordinates(len(self._box))

    def read(self, bc: Any) -> Term | Written:
        """What one condition says."""
        kind = class_name(bc, _CLASSES, _STATE_IT)
        if kind.startswith("PointSet"):
            return self._point_set(bc, kind)
        cells, output = self._cells(bc, kind), bc.component
        if kind == "OperatorBC":
            return self._recognised("Operator", cells, self._operator(bc.func))
        if output not in range(self._v.outputs):
            raise ValueError(f"the network has no output {output}")
        if kind == "PeriodicBC":
            return self._periodic(bc, cells)
        if kind == "RobinBC":
            return self._robin(bc, cells)
        value = self._data_of(bc, cells)
        if kind == "NeumannBC":
            return Term("Neumann", "flux", cells, (-value)._node, output, value)
        title = "Initial" if kind == "IC" else "Dirichlet"
        return Term(title, "value", cells, (self._v[output] - value)._node, output, value)

    def _cells(self, bc: Any, kind: str) -> tuple[Cell, ...]:
        geometry, flag = self._geometry, "on_initial" if kind == "IC" else "on_boundary"
        own = shape_of(bc.geom)
        space = own.parts[0] if own.kind == "product" else own
        # With a primitive of its own, a condition holds on that one's boundary.
        is_alike = (own.kind == "product") == (geometry.shape.kind == "product")
        is_part = is_alike and space in geometry.space.primitives()
        if own != geometry.shape and not (is_part and kind in ("DirichletBC", "OperatorBC")):
            raise UnsupportedError("its geometry is not the problem's; give it the same one")

        def is_on(wall: Wall) -> bool:
            if kind == "IC":
                return geometry.is_start(wall)
            return wall.owner is not None and space in (geometry.space, wall.owner)

        test = _enclosed(getattr(bc, flag), "<lambda>", flag)
        points = np.asarray(self._data.train_x_all).reshape(-1, len(self._box))
        flags = np.asarray(getattr(bc.geom, flag)(points), dtype=bool).reshape(-1)
        predicate = Predicate(test, geometry, is_on, self._real, space == geometry.space)
        cells = tuple(joined(predicate.cells(points, flags)))
        if kind in ("NeumannBC", "RobinBC"):
            normal = _enclosed(
                _enclosed(bc.boundary_normal, "wrapper_cache", "func"), "wrapper", "func"
            )
            if normal != bc.geom.boundary_normal or not all(cell.wall.owner for cell in cells):
                raise UnsupportedError("it needs a normal where DeepXDE has none, or another one")
        return cells

    def _data_of(self, bc: Any, cells: tuple[Cell, ...]) -> Function:
        source = _enclosed(_enclosed(bc.func, "wrapper_cache", "func"), "wrapper", "func")
        value, shape = numpy_tracing.capture_array(source, self._box)
        if value.outputs != 1:
            raise ValueError("its function must give one value for each point")
        if len(shape) == 1:
            free = Algebra(self._geometry.box)
            is_point = len(self._box) == len(cells) == 1
            if not is_point and free.sources(free.entries(value._node)[0]):
                raise UnsupportedError(_FLAT)
        return value

    def _operator(self, func: Any) -> Node:
        return operators.with_points(func, self._box, self._v.outputs)

    def _robin(self, bc: Any, cells: tuple[Cell, ...]) -> Term:
        """∂v/∂n = func(X, v), with the points in NumPy."""
        func = bc.func

        def checked(x: Any, v: Any, X: Any) -> Any:
            flux = func(X, v)
            if getattr(flux, "shape", ()) == x.shape[:1]:
                raise UnsupportedError(_FLAT)
            return flux

        flux = wrap(self._operator(checked))
        term = Term("Robin", "flux", cells, (-flux)._node, bc.component)
        factor = self._linear(flux._node, self._v[bc.component]) if flux.outputs == 1 else None
        if factor is None:
            return term
        value = self._at(flux._node, 0)
        alpha = value - self._at(flux._node, 1) if factor else None
        if (slope := algebra.constant_of(factor)) and slope == float(slope):
            alpha = wrap(_graph.constant(-slope))
        return dataclasses.replace(term, value=value, alpha=alpha)

    def _periodic(self, bc: Any, cells: tuple[Cell, ...]) -> Term:
        """A value or a derivative at a point, less that at the opposite face. Elsewhere it is 0."""
        outer = self._geometry.space
        while outer.kind == "difference":
            outer = outer.parts[0]
        if outer.kind != "box":
            raise UnsupportedError("only a box, which may have holes, is followed as periodic")
        axis = bc.component_x if len(outer.rows) > 1 else 0
        cells = tuple(cell for cell in cells if cell.wall.owner is outer and cell.wall.axis == axis)
        if not cells:
            raise ValueError("its predicate picks no face that has an opposite one")
        order, xs = int(bc.derivative_order != 0), self._xs
        f = self._v[bc.component].diff(xs[bc.component_x], order)
        low, high = (f(stack([*xs[:axis], end, *xs[axis + 1 :]])) for end in outer.rows[axis])
        is_whole = any(cell == Cell(cell.wall, cell.wall.box) for cell in cells)
        is_ours = (
            is_whole and axis == bc.component_x and self._geometry.box[axis] == outer.rows[axis]
        )
        title = "Periodic derivative" if bc.derivative_order else "Periodic"
        misfit = (high - low)._node
        if not is_ours:
            return Term(title, "other", cells, misfit)
        return Term(title, "periodic", cells, misfit, bc.component, axis=axis, order=order)

    def _point_set(self, bc: Any, kind: str) -> Term | Written:
        points, values = _arrays.finite(bc.points, "points"), _arrays.finite(bc.values, "values")
        if kind == "PointSetOperatorBC":
            node = self._operator(bc.func)
        else:
            node = stack(self._v[int(i)] for i in np.atleast_1d(bc.component))._node
        if values.size > 1 and values.ndim == 1:
            if node.width == 1:
                raise UnsupportedError(_FLAT)
            values = values[None]
        values = np.broadcast_to(values, (len(points), node.width))
        if term := self._at_ends(points, values, node):
            return term
        return Measurements(points, values, lambda v: wrap(_graph.with_unknown(node, v._node)))

    def _at_ends(self, points: Any, values: Any, node: Node) -> Term | None:
        """A point set as a condition, if it gives each of some ends of an interval one value."""
        if len(self._box) > 1 or self._geometry.space.parts:
            return None
        ends = {self._real(wall.box[0][0]): wall for wall in self._geometry.walls}
        known = sorted(
            {(x, *row) for (x,), row in zip(points.tolist(), values.tolist(), strict=True)}
        )
        if len({x for x, *_ in known}) < len(known) or any(x not in ends for x, *_ in known):
            return None
        first, last = (_graph.constant(row[1:]) for row in (known[0], known[-1]))
        if len(known) > 1:  # the line through both, which is smooth where a step is not
            (low, high), x = self._geometry.box[0], self._xs[0]
            share = (x - low) / (wrap(_graph.constant(high)) - low)
            first = (wrap(first) * (1 - share) + wrap(last) * share)._node
        cells = tuple(Cell(ends[x], ends[x].box) for x, *_ in known)
        return self._recognised("Point set", cells, _graph.binary("sub", node, first))

    def _recognised(self, title: str, cells: tuple[Cell, ...], misfit: Node) -> Term:
        """The term of a misfit, which may be a value, a velocity or a flux in other words."""
        wall, time = cells[0].wall, self._geometry.time
        for output, v in enumerate(self._v if misfit.width == 1 else ()):
            if sign := self._sign(misfit, v):
                return Term(title, "value", cells, misfit, output, self._at(misfit, 0) * -sign)
            if len(cells) > 1 or wall.axis is None:
                continue
            if not (sign := self._sign(misfit, v.diff(self._xs[wall.axis]))):
                continue
            slope = self._at(misfit, 0) * -sign
            if self._geometry.is_start(wall):
                return Term(title, "velocity", cells, misfit, output, slope)
            if wall.axis != time and wall.box[wall.axis][0] in (
                ends := self._geometry.box[wall.axis]
            ):
                flux = slope if wall.box[wall.axis][0] == ends[1] else -slope
                return Term(title, "flux", cells, (-flux)._node, output, flux)
        return Term(title, "other", cells, misfit)

    def _sign(self, misfit: Node, jet: Function) -> int:
        """1 or -1 if the misfit is that multiple of the jet plus data, and else 0."""
        factor = self._linear(misfit, jet)
        number = Fraction(0) if factor is None else algebra.constant_of(factor)
        return int(number) if number in (1, -1) else 0

    def _linear(self, node: Node, jet: Function) -> algebra.Polynomial | None:
        """The factor of the jet, if that is the only way in which the node holds the unknown."""
        free = Algebra(self._geometry.box)
        p, q = free.entries(_graph.concat([node, jet._node]), lambda _: False)
        (index,) = algebra.variables(q)
        factor = tuple((_without(m, index), c) for m, c in p if index in m)
        rest = tuple((m, c) for m, c in p if index not in m)
        return (
            None if OPAQUE in free.sources(factor) | free.sources(rest) else algebra.total([factor])
        )

    def _at(self, node: Node, value: float) -> Function:
        """The node for an unknown that is constant."""
        return with_number(node, lambda part: part.op == "unknown", value)


def _without(monomial: tuple[int, ...], index: int) -> tuple[int, ...]:
    at = monomial.index(index)
    return monomial[:at] + monomial[at + 1 :]


def _enclosed(wrapper: Callable[..., Any], name: str, variable: str) -> Any:
    """What the user gave to DeepXDE, out of the function that DeepXDE has put around it."""
    code, home = getattr(wrapper, "__code__", None), getattr(wrapper, "__globals__", {})
    is_its_own = str(home.get("__name__")).startswith("deepxde.")
    if not is_its_own or code is None or code.co_name != name or variable not in code.co_freevars:
        raise UnsupportedError(
            f"one of its functions has been replaced, or takes auxiliary variables; {_STATE_IT}"
        )
    return (wrapper.__closure__ or ())[code.co_freevars.index(variable)].cell_contents
