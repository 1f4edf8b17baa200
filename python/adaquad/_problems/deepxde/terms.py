"""What a loss term or a hard constraint says, and the conditions that some make up together."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Literal

from ..._domains import Domain
from ..._functions import _graph
from ..._functions._function import Function, wrap
from ..._functions._graph import Node
from ..._functions._operators import coordinates, stack
from ..conditions import Condition, Dirichlet, Initial, Neumann, Periodic, Robin, Written
from .branches import Cell
from .predicates import part_of
from .walls import Geometry


@dataclasses.dataclass(frozen=True)
class Term:
    """A loss term on some cells, for one output. Its `misfit` holds the unknown.

    By its kind it says: v = value; v_t = value; ∂v/∂n + alpha v = value; that the derivative of
    this `order` along `axis` is the same at both ends of that axis; or only that the misfit is 0.
    The misfit of a flux lacks ∂v/∂n, and if it is not linear there is no value.
    """

    title: str
    kind: Literal["value", "velocity", "flux", "periodic", "other"]
    cells: tuple[Cell, ...]
    misfit: Node
    output: int = 0
    value: Function | None = None
    alpha: Function | None = None
    axis: int | None = None
    order: int = 0


class Writer:
    """Makes conditions of terms, for an unknown with so many outputs."""

    def __init__(self, geometry: Geometry, outputs: int) -> None:
        self._geometry, self._outputs = geometry, outputs
        self._xs = coordinates(geometry.domain.dim)

    def alone(self, term: Term) -> Written:
        """The condition whose misfit is that of one term."""
        if self._outputs == 1 and term.kind in ("value", "flux") and term.value is not None:
            return self._whole([term])
        part = self._part(term)

        def misfit(v: Function) -> Function:
            own = wrap(_graph.with_unknown(term.misfit, v._node))
            if term.kind != "flux":
                return own
            space = self._xs[: self._geometry.space_dim]
            return sum((part.normal[i] * v[term.output].diff(x) for i, x in enumerate(space)), own)

        which = f" of v[{term.output}]" if self._outputs > 1 and term.kind != "other" else ""
        return Condition(part, misfit)._on(part)._titled(term.title + which)

    def together(self, terms: Sequence[Term | Written], order: int) -> list[Written]:
        """The conditions, where terms that make up one of adaquad's own are joined."""
        left, written = list(terms), []
        while left:
            first = left[0]
            group = self._group(first, left, order) if isinstance(first, Term) else []
            if group:
                written.append(self._whole(group))
            else:
                written.append(self.alone(first) if isinstance(first, Term) else first)
            left = [term for term in left[1:] if not any(term is other for other in group)]
        return written

    def _part(self, term: Term) -> Domain:
        part = part_of(self._geometry, term.cells)
        if part is None:
            raise ValueError(f"the {term.title} condition picks no part of the domain's boundary")
        return part

    def _is_start(self, term: Term) -> bool:
        (cell, *others) = term.cells
        return (
            not others
            and self._geometry.is_start(cell.wall)
            and cell == Cell(cell.wall, cell.wall.box)
        )

    def _group(self, first: Term, among: Sequence[Term | Written], order: int) -> list[Term]:
        """A term for each output and order that one condition needs, if `first` is among them."""
        terms = [term for term in among if isinstance(term, Term)]

        def each(kind: str, n: int = 0) -> list[Term]:
            alike = [t for t in terms if (t.kind, t.order, t.axis) == (kind, n, first.axis)]
            if kind != "periodic":
                alike = [t for t in alike if t.value is not None and {*t.cells} == {*first.cells}]
            found = [next((t for t in alike if t.output == i), None) for i in range(self._outputs)]
            return [t for t in found if t] if all(found) else []

        if first.kind == "periodic":
            orders = [each("periodic", n) for n in range(max(order, 1))]
            group = [term for terms in orders for term in terms] if all(orders) else []
        elif first.kind in ("value", "velocity") and self._is_start(first):
            group = each("value") and each("value") + each("velocity")
        else:
            group = each(first.kind) if first.kind in ("value", "flux") else []
        return group if any(term is first for term in group) else []

    def _whole(self, group: list[Term]) -> Written:
        first, count = group[0], self._outputs
        if first.kind == "periodic":
            return Periodic(self._xs[first.axis or 0])
        values = [term.value for term in group if term.value is not None]
        value, part = stack(values[:count]), self._part(first)
        if first.kind == "value" and self._is_start(first):
            velocity = stack(values[count:]) if values[count:] else None
            return Initial(self._xs[-1], value, velocity)
        if first.kind == "value":
            return Dirichlet(part, value)._on(part)
        if all(term.alpha is None for term in group):
            return Neumann(part, value)._on(part)
        alpha = stack(0 if term.alpha is None else term.alpha for term in group)
        return Robin(part, alpha, value)._on(part)
