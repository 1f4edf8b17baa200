"""The conditions that an output transform builds in: where the network plays no part."""

from __future__ import annotations

from collections.abc import Sequence

from ..._functions import _graph
from ..._functions._function import Function, wrap
from ..._functions._operators import coordinates
from . import algebra
from .algebra import OPAQUE, Algebra
from .branches import Cell
from .constants import with_number
from .predicates import part_of
from .terms import Term
from .walls import Geometry


def terms(u: Function, geometry: Geometry, stated: Sequence[Term], is_wave: bool) -> list[Term]:
    """Those that are not stated anyway. For a wave, the velocity at the start counts too.

    Each dense layer is a variable of its own to the algebra. If none is left on a wall, u has the
    same values there whatever the layers give, so it equals u with zeros in their place.
    """
    rest, v = (
        with_number(u._node, lambda node: node.op == "dense", 0),
        wrap(_graph.unknown(len(geometry.box), u.outputs)),
    )
    taken = {(term.kind, term.output, cell) for term in stated for cell in term.cells}
    found: dict[tuple[bool, int], list[Cell]] = {}
    velocities = []
    for wall in geometry.walls:
        cell, is_start = Cell(wall, wall.box), geometry.is_start(wall)
        fixed = _free_of_network(wall.algebra(wall.box, Algebra), u)
        if not fixed or part_of(geometry, [cell]) is None:
            continue
        for i in fixed:
            if ("value", i, cell) not in taken:
                found.setdefault((is_start, i), []).append(cell)
        for i in _free_of_network(_after_start(geometry), u) if is_start and is_wave else ():
            t = coordinates(len(geometry.box))[-1]
            if ("velocity", i, cell) not in taken:
                misfit = (v[i] - rest[i]).diff(t)._node
                velocities.append(
                    Term("Built-in velocity", "velocity", (cell,), misfit, i, rest[i].diff(t))
                )
    values = [
        Term("Built-in value", "value", tuple(cells), (v[i] - rest[i])._node, i, rest[i])
        for (_, i), cells in sorted(found.items())
    ]
    return values + velocities


def _free_of_network(within: Algebra, u: Function) -> list[int]:
    return [i for i, p in enumerate(within.entries(u._node)) if OPAQUE not in within.sources(p)]


def _after_start(geometry: Geometry) -> Algebra:
    """The time is its start plus a step, whose square is dropped."""
    *space, (start, end) = geometry.box
    time = algebra.total([algebra.number(start), algebra.variable(len(space))])
    return Algebra([*space, (start - end, end - start)], {len(space): time}, (len(space), ()))
