"""The part of the boundary that an `on_boundary` or `on_initial` predicate picks.

The predicate runs on each wall, and between them, once for each way through its branches.
"""

from __future__ import annotations

import math
import types
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..._base._arrays import Floats
from ..._base._errors import UnsupportedError
from ..._convert import numpy_tracing
from ..._convert.numpy_tracing.arrays import is_traced
from ..._convert.numpy_tracing.trace import Trace
from ..._convert.space import Space
from ..._domains import Domain
from ..._functions import _graph
from ..._functions._function import wrap
from .algebra import Algebra, number
from .branches import Branch, Cell
from .walls import Geometry, Sides, Wall, is_within, substituted

_MOST_BRANCHES, _MOST_SAMPLES = 5000, 200
_MARGIN = 3e-4  # of the geometry's size; a training point this near an edge tells nothing


def _is_close(a: Any, b: Any, *, rel_tol: float = 1e-9, abs_tol: float = 0.0) -> bool:
    if is_traced(a) or is_traced(b):
        return bool(np.isclose(a, b, rel_tol, abs_tol))
    return math.isclose(a, b, rel_tol=rel_tol, abs_tol=abs_tol)


_STAND_INS = [
    (math, types.SimpleNamespace(**{**vars(math), "isclose": _is_close})),
    (math.isclose, _is_close),
]


class Predicate:
    """`test(x, on)`, where DeepXDE passes True on the walls of `is_on`, but not on any seams."""

    def __init__(
        self,
        test: Any,
        geometry: Geometry,
        is_on: Callable[[Wall], bool],
        real: Any,
        has_seams: bool,
    ) -> None:
        self._has_seams = has_seams
        self._test, self._geometry, self._is_on, self._real = test, geometry, is_on, real

    def cells(self, points: Floats, flags: Any) -> list[Cell]:
        """What it picks. That is checked at DeepXDE's own points, for which it passes `flags`."""
        with numpy_tracing.guarded(self._test, _STAND_INS) as run:
            counters = run.state.counters()
            picked = self._picked(run)
            run.state.run_ahead(counters)
            if _outline(self._picked(run)) != _outline(picked):
                raise UnsupportedError("its predicate depends on earlier calls; give it no state")
            cells = self._on_walls(picked)
            run.state.reset()
            self._check_at(run, cells, points, flags)
        return cells

    def _picked(self, run: numpy_tracing.Runner) -> list[Cell]:
        picked, count = [], 0
        for wall in [*self._geometry.walls, Wall(self._geometry.box)]:
            script: list[int] | None = []
            seams = list(self._geometry.seams(wall)) if self._has_seams and wall.owner else []
            while script is not None:
                branch = Branch(self._geometry, wall, self._real, script)
                on = self._is_on(wall) and not any(map(branch.is_within, seams))
                if _truth(run(branch, branch.point(), np.bool_(on))):
                    picked.append(branch.cell)
                script, count = _next_script(branch.script, branch.forks), count + 1
                if count > _MOST_BRANCHES:
                    raise UnsupportedError(
                        f"its predicate has more than {_MOST_BRANCHES} branches; simplify it"
                    )
        return picked

    def _on_walls(self, picked: list[Cell]) -> list[Cell]:
        """The cells that have a measure. Any other must lie at the edge of those."""
        walls = self._geometry.walls
        whole = [cell for cell in picked if cell.wall in walls and not cell.is_thin]
        for cell in picked:
            # What the run between the walls finds on one, that wall's own run has judged.
            covers = whole if cell.wall in walls else [Cell(wall, wall.box) for wall in walls]
            if cell not in whole and self._is_stray(cell, covers):
                raise UnsupportedError(
                    f"its predicate picks {_text(_tight(cell))}, which is no face or part of one;"
                    " narrow it, ask for on_boundary, and give single points to a PointSetBC"
                )
        if not whole:
            raise ValueError("its predicate picks no part of the boundary")
        return whole

    def _is_stray(self, cell: Cell, covers: list[Cell]) -> bool:
        box = _tight(cell)
        fixed = {i: number(low) for i, (low, high) in enumerate(box) if low == high}
        on = [
            c.box
            for c in covers
            if c.wall == cell.wall or not substituted(c.wall.equation(), fixed)
        ]
        if _is_covered(box, on):
            return False
        space = [i for i in range(len(box)) if i != self._geometry.time]
        middle = np.array([[low / 2 + high / 2 for low, high in box]])
        return not fixed.keys() >= set(space) or bool(self._geometry.domain._contains(middle)[0])

    def _check_at(
        self, run: numpy_tracing.Runner, cells: list[Cell], points: Floats, flags: Any
    ) -> None:
        """A safety net, for what the predicate does in DeepXDE's type and not in exact numbers."""
        walls = self._geometry.walls
        margin = _MARGIN * max(1.0, np.abs(self._geometry.box).max())
        order = np.argsort(~flags, kind="stable")[: 2 * max(int(flags.sum()), _MOST_SAMPLES // 2)]
        for i in order[:: len(order) // _MOST_SAMPLES + 1]:
            x = points[i].astype(np.float64)
            near = [w for w in walls if is_within(x, w.box, margin) and w.holds(x, margin)]
            # DeepXDE flags some points that are only close to the boundary.
            is_plain = len(near) < 2 and any(map(self._is_on, near)) == flags[i]
            if not is_plain or not all(wall.holds(x, margin / 300) for wall in near):
                continue
            own = [cell for cell in cells if cell.wall in near]
            surely, maybe = (any(_holds(cell, x, m) for cell in own) for m in (-margin, margin))
            if _truth(run(Trace(Space()), points[i].copy(), flags[i])) not in (surely, maybe):
                raise UnsupportedError(
                    f"at {x.tolist()} its predicate answers otherwise than in exact numbers;"
                    " compare with isclose"
                )


def part_of(geometry: Geometry, cells: Sequence[Cell]) -> Domain | None:
    """The part of the domain's boundary that lies on the cells, if any."""
    surfaces = []
    for cell in cells:
        surface = geometry.surface(cell.wall, cell.box)
        surfaces.append(surface.where(wrap(_graph.concat(cell.cuts))) if cell.cuts else surface)
    try:
        return geometry.domain._boundary_on(*surfaces) if surfaces else None
    except ValueError as error:
        if "bounds no part" not in str(error):
            raise
        return None


def joined(cells: Sequence[Cell]) -> list[Cell]:
    """The same set, with a whole wall in place of the cells that make it up."""
    found: list[Cell] = []
    for wall in dict.fromkeys(cell.wall for cell in cells):
        own = [cell for cell in cells if cell.wall == wall]
        is_whole = _is_covered(wall.box, [cell.box for cell in own if not cell.cuts])
        found += [Cell(wall, wall.box)] if is_whole else own
    return found


def _truth(result: Any) -> bool:
    if is_traced(result) or np.size(result) != 1 or np.asarray(result).dtype != bool:
        raise UnsupportedError(f"its predicate must return True or False, not {result!r}")
    return bool(np.ravel(result)[0])


def _next_script(script: list[int], forks: list[int]) -> list[int] | None:
    """The next way through the forks, in dictionary order."""
    left = [i for i, ways in enumerate(forks) if script[i] + 1 < ways]
    return [*script[: left[-1]], script[left[-1]] + 1] if left else None


def _outline(cells: list[Cell]) -> list[Any]:
    return [(cell.wall, cell.box, repr(_graph.flatten(cell.cuts))) for cell in cells]


def _tight(cell: Cell) -> Sides:
    """The cell's box, with the side that a slanted edge leaves."""
    if cell.wall.edge is None:
        return cell.box
    within = cell.wall.algebra(cell.box, Algebra)
    low, high = within.range(within.coordinates[1]) or cell.box[1]
    return (cell.box[0], (float(low), float(high)), *cell.box[2:])


def _is_covered(box: Sides, covers: Sequence[Sides]) -> bool:
    """Whether a box lies in the union of some others."""
    for cover in covers:
        pairs = list(zip(box, cover, strict=True))
        if not all(max(a, c) < min(b, d) or c <= a == b <= d for (a, b), (c, d) in pairs):
            continue
        for axis, ((low, high), ends) in enumerate(pairs):
            for end in (end for end in ends if low < end < high):
                halves = ((*box[:axis], s, *box[axis + 1 :]) for s in ((low, end), (end, high)))
                return all(_is_covered(half, covers) for half in halves)
        return True
    return False


def _holds(cell: Cell, point: Floats, margin: float) -> bool:
    values = (wrap(cut)(point[None]).item() for cut in cell.cuts)
    return is_within(point, cell.box, margin) and all(value <= margin for value in values)


def _text(box: Sides) -> str:
    return " x ".join(f"{{{a:g}}}" if a == b else f"[{a:g}, {b:g}]" for a, b in box)
