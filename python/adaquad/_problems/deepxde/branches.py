"""One run of a predicate on a wall. Each comparison that the wall does not settle cuts it."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..._base._errors import UnsupportedError
from ..._convert import symbolic
from ..._convert.numpy_tracing.rules import COMPARISONS
from ..._convert.numpy_tracing.trace import Trace
from ..._convert.space import Space
from ..._functions import _graph
from ..._functions._graph import Node
from . import algebra
from .algebra import Algebra, Polynomial, constant_of, scaled
from .walls import Geometry, Sides, Wall

# DeepXDE's own isclose goes up to this. A larger tolerance means a band, and is taken as written.
_LOOSEST_EQUALITY = 1e-4
_ROUNDINGS = 8  # by which two ways to compute one coordinate may differ, in DeepXDE's type
_UNKNOWN_ZEROS = (
    "it cannot be told where this equality holds on the boundary; compare single coordinates, or"
    " use the equation of an edge or a circle"
)


class Cell(NamedTuple):
    """The part of a wall within a box, where all of `cuts` are at most zero."""

    wall: Wall
    box: Sides
    cuts: tuple[Node, ...] = ()

    @property
    def is_thin(self) -> bool:
        """Whether it has fewer dimensions than its wall."""
        return any(a == b and c < d for (a, b), (c, d) in zip(self.box, self.wall.box, strict=True))


class _Narrowed(Exception):
    """The cell has lost a dimension, so polynomials must be made anew."""


class _Deciding(Algebra):
    """Takes a branch at each absolute value, minimum and the like."""

    branch: Branch
    levels: list[float]

    def is_positive(self, p: Polynomial, node: Callable[[], Node]) -> bool:
        return self.branch.is_positive(self, p, node)

    def stored(self, value: float) -> Polynomial:
        # To DeepXDE's float32, 0.1 is the face that it has stored for 0.1.
        real = self.branch.real
        with np.errstate(over="ignore"):
            same = [x for x in self.levels if x and real(abs(x)) == real(abs(value))]
        return algebra.number(np.copysign(same[0], value) if same else value)


class Branch(Trace):
    """Follows `script` at its first forks, and takes the first way at all others.

    A cut along a coordinate forks into below, at and above, so strict comparisons are followed.
    `forks` has the number of ways at each.
    """

    def __init__(self, geometry: Geometry, wall: Wall, real: Any, script: list[int]) -> None:
        super().__init__(Space())
        self.real, self.script = real, script
        self.forks: list[int] = []
        self.cell = Cell(wall, wall.box)
        self._geometry = geometry
        self._open: set[tuple[int, float]] = set()  # the ends that do not belong to the cell
        self._assumed: dict[Any, bool] = {}

    def point(self) -> Any:
        """What the predicate gets for x."""
        sample = np.array([low / 2 + high / 2 for low, high in self.cell.box], dtype=self.real)
        return self.array(sample, symbolic.coordinates(self.space, len(sample))[0])

    def ufunc(self, ufunc: np.ufunc, method: str, /, *inputs: Any, **options: Any) -> Any:
        name = ufunc.__name__
        if name not in COMPARISONS or method != "__call__" or options:
            return super().ufunc(ufunc, method, *inputs, **options)
        return self._each(name, inputs[0], inputs[1], lambda a, b: ufunc(self._sign(a, b, name), 0))

    def function(self, function: Any, /, *given: Any, **named: Any) -> Any:
        if function not in (np.isclose, np.allclose):
            return super().function(function, *given, **named)
        close = self._close(*given, **named)
        return close if function is np.isclose else bool(close.all())

    def is_within(self, box: Sides) -> bool:
        """Whether the point lies in a box."""
        x, (low, high) = self.point(), np.array(box).T
        return all(low[i] <= x[i] <= high[i] for i in range(len(box)))

    def is_positive(self, within: Algebra, p: Polynomial, node: Callable[[], Node]) -> bool:
        """Whether p > 0 on the cell, once that is cut as need be."""
        if line := _line(p, within.dim):
            axis, slope, root = line
            return self._side(within, axis, root) * slope > 0
        known = Algebra.is_positive(within, p, node)
        if known is not None:
            return known
        is_polynomial = max(algebra.variables(p)) < within.dim
        key = p if is_polynomial else self.space.ids(node()).tobytes()
        if key not in self._assumed:
            positive = self._assumed[key] = bool(self._fork(2))
            cut = node()
            if is_polynomial:  # its zeros have no measure, so either side may have them
                self._assumed[scaled(p, -1)] = not positive
                cut = _graph.unary("neg", cut) if positive else cut
            elif positive:
                cut = _graph.where(cut, _graph.constant(-1), _graph.constant(1))
            self.cell = self.cell._replace(cuts=(*self.cell.cuts, cut))
        return self._assumed[key]

    def _close(
        self, a: Any, b: Any, rtol: float = 1e-5, atol: float = 1e-8, equal_nan: bool = False
    ) -> Any:
        if max(rtol, atol) > _LOOSEST_EQUALITY:
            return np.abs(self.traced(a) - b) <= atol + rtol * np.abs(b)
        return self._each("isclose", a, b, lambda p, q: self._is_equal(p, q, rtol, atol))

    def _each(self, name: str, a: Any, b: Any, decide: Callable[[Node, Node], Any]) -> Any:
        """Plain truth values for each pair of elements."""
        left, right = np.broadcast_arrays(*(self.traced(x)._symbols.ids for x in (a, b)))
        truths = np.empty(left.shape, dtype=bool)
        with self._refusing(name), _unwatched():
            for place in np.ndindex(left.shape):
                pair = [self.space.node(np.asarray(ids[place])) for ids in (left, right)]
                while True:
                    try:
                        truths[place] = decide(*pair)
                        break
                    except _Narrowed:
                        continue
        return truths[()]

    def _polynomials(self, a: Node, b: Node) -> tuple[_Deciding, Node, Polynomial, Polynomial]:
        """An algebra on the cell, a - b as a node and in it, and b in it."""
        difference, free = _graph.binary("sub", a, b), Algebra(self._geometry.box)
        axes = free.sources(free.entries(difference, _never)[0]) - {algebra.OPAQUE}
        within = self.cell.wall.algebra(self.cell.box, _Deciding)
        within.branch = self
        within.levels = [x for axis in sorted(axes) for x in sorted(self._geometry.levels(axis))]
        p, q = within.entries(_graph.concat([difference, b]), _never)
        return within, difference, p, q

    def _sign(self, a: Node, b: Node, comparison: str) -> int:
        """That of a - b, as far as the comparison needs it."""
        if comparison in ("equal", "not_equal"):
            return int(not self._is_equal(a, b, 0, 0))
        flipped = comparison in ("less", "greater_equal")
        within, node, p, _ = self._polynomials(*((b, a) if flipped else (a, b)))
        return self.is_positive(within, p, lambda: node) * (-1 if flipped else 1)

    def _is_equal(self, a: Node, b: Node, rtol: float, atol: float) -> bool:
        within, node, p, q = self._polynomials(a, b)
        low, high = within.range(q) or (0, 0)
        tolerance = atol + rtol * float(max(low, -high, 0))
        if rtol or atol:
            sizes = [abs(x) for x in within.levels]
            tolerance += _ROUNDINGS * float(np.finfo(self.real).eps) * max(sizes, default=0)
        ends = within.range(p)
        if ends and (_is_small(ends, tolerance) or ends[0] > tolerance or ends[1] < -tolerance):
            return _is_small(ends, tolerance)
        if line := _line(p, within.dim):
            axis, slope, root = line
            levels = {*self._geometry.levels(axis), *self.cell.box[axis]}
            nearest = min(levels, key=lambda x: abs(x - root))
            is_level = abs(slope * (nearest - root)) <= tolerance
            return self._side(within, axis, nearest if is_level else root) == 0
        # The zeros have no measure here. If they make up another wall, they are judged there.
        others = (wall.algebra(wall.box, Algebra) for wall in self._geometry.walls)
        ranges = (other.range(other.entries(node, _never)[0]) for other in others)
        if _has_few_zeros(within, p) and any(_is_small(r, tolerance) for r in ranges):
            return False
        raise UnsupportedError(_UNKNOWN_ZEROS)

    def _side(self, within: Algebra, axis: int, root: float) -> int:
        """The sign of the coordinate less `root`."""
        low, high = self.cell.box[axis]
        ways = [(-1, low, min(root, high))] * (low < root) + [(1, max(root, low), high)] * (
            root < high
        )
        if low <= root <= high and (axis, root) not in self._open:
            ways.append((0, root, root))
        sign, low, high = ways[self._fork(len(ways))] if len(ways) > 1 else ways[0]
        box = self.cell.box
        self.cell = self.cell._replace(box=(*box[:axis], (low, high), *box[axis + 1 :]))
        if not sign:
            raise _Narrowed
        self._open.add((axis, root))
        within.ranges[axis] = Fraction(low), Fraction(high)
        return sign

    def _fork(self, ways: int) -> int:
        self.forks.append(ways)
        self.script += [0] * (len(self.forks) - len(self.script))
        return min(self.script[len(self.forks) - 1], ways - 1)


@contextlib.contextmanager
def _unwatched() -> Iterator[None]:
    """Exact algebra makes many calls, and none of them is the predicate's."""
    watcher = sys.getprofile()
    if not callable(watcher):  # cProfile's is no function, and cannot be put back
        yield
        return
    sys.setprofile(None)
    try:
        yield
    finally:
        sys.setprofile(watcher)


def _never(node: Node) -> bool:
    return False


def _line(p: Polynomial, dim: int) -> tuple[int, float, float] | None:
    """The axis, the slope and the nearest double to the root, if p is affine in one coordinate."""
    terms = dict(p)
    offset = terms.pop((), Fraction(0))
    if len(terms) != 1:
        return None
    ((monomial, slope),) = terms.items()
    if len(monomial) != 1 or monomial[0] >= dim or abs(offset / slope) > sys.float_info.max:
        return None
    return monomial[0], float(slope), float(-offset / slope)


def _is_small(ends: algebra.Range, tolerance: float) -> bool:
    return ends is not None and max(map(abs, ends)) <= tolerance


def _has_few_zeros(within: Algebra, p: Polynomial) -> bool:
    """Whether p is a polynomial in the coordinates, or affine in the square root of one."""
    line = _line(p, len(within.ranges))
    op, args = within.meanings.get(line[0], ("", ())) if line else ("", ())
    inner = args[0] if op == "sqrt" else p
    return constant_of(inner) is None and max(algebra.variables(inner)) < within.dim
