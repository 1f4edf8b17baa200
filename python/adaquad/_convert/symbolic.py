"""Tensors whose elements are entries of expression nodes.

A model is followed on a small batch. Each element says which entry it is, and at which point of
the batch. So moving elements about is plain indexing, no axis is special, and an operation that
combines different points shows itself.
"""

from __future__ import annotations

import dataclasses
import math
import sys
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._base import _arrays
from .._base._errors import UnsupportedError
from .._functions import _graph
from .._functions._graph import Node
from . import limits
from .space import Ints, Space, distinct

_POINT_BITS = 20
# The points of a batch count from 1. TOTAL marks an entry's sum over all of them, which is
# good for one thing only: to be differentiated, as in autograd.grad(u.sum(), x).
NO_POINT = 0
TOTAL = 2**_POINT_BITS - 1
# An entry that depends on two points. So does all that is computed from it, and none may be used.
PAIRED = TOTAL - 1

_PICKS: dict[str, Callable[..., Any]] = {
    "min": np.minimum,
    "max": np.maximum,
    "abs": np.abs,
    "relu": lambda data: np.maximum(data, 0),
}

Operand: TypeAlias = "Symbolic | float"


def mixes_batch() -> UnsupportedError:
    """The error for a value that depends on more than one point."""
    return UnsupportedError(
        "it combines different points of the batch, so the result is no function of one point;"
        " use fixed numbers in place of batch statistics, check the shapes that broadcast,"
        " and return one value per point rather than a loss"
    )


@dataclasses.dataclass(frozen=True, eq=False)
class Symbolic:
    """A tensor. Each of its `codes` holds an id of `space`, and a point in the low bits."""

    space: Space
    codes: Ints

    __array_ufunc__ = None

    @property
    def ids(self) -> Ints:
        return np.asarray(self.codes >> _POINT_BITS)

    @property
    def points(self) -> Ints:
        return np.asarray(self.codes & TOTAL)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.codes.shape

    @property
    def ndim(self) -> int:
        return self.codes.ndim

    def moved(self, move: Callable[..., Any], *arguments: Any) -> Symbolic:
        """The elements as a NumPy function rearranges them."""
        return Symbolic(self.space, np.asarray(move(self.codes, *arguments)))

    def reshape(self, *shape: int) -> Symbolic:
        return self.moved(np.reshape, shape)

    def __getitem__(self, index: Any) -> Symbolic:
        return self.moved(lambda codes: codes[index])

    def lift(self, value: Any) -> Symbolic:
        """A number or an array as a tensor of the same space."""
        return value if isinstance(value, Symbolic) else constant(self.space, value)

    def stored(self) -> _arrays.Floats | None:
        """The elements as numbers, if they are stored ones."""
        node = self.space.node(self.ids)
        return (
            node.data.reshape(self.shape) if node.op == "const" and node.data is not None else None
        )

    def map(self, operation: Callable[[Node], Node]) -> Symbolic:
        """An operation on nodes, applied to each element."""
        return elementwise(operation, self)

    def unary(self, op: str, parameter: float | None = None) -> Symbolic:
        return self.map(lambda z: _graph.unary(op, z, parameter))

    def __neg__(self) -> Symbolic:
        return elementwise(lambda z: _graph.unary("neg", z), self, linear=True)

    def __add__(self, other: Operand) -> Symbolic:
        return binary("add", self, self.lift(other))

    def __radd__(self, other: float) -> Symbolic:
        return self.lift(other) + self

    def __sub__(self, other: Operand) -> Symbolic:
        return binary("sub", self, self.lift(other))

    def __rsub__(self, other: float) -> Symbolic:
        return self.lift(other) - self

    def __mul__(self, other: Operand) -> Symbolic:
        return binary("mul", self, self.lift(other))

    def __rmul__(self, other: float) -> Symbolic:
        return self.lift(other) * self

    def __truediv__(self, other: Operand) -> Symbolic:
        return binary("div", self, self.lift(other))

    def __rtruediv__(self, other: float) -> Symbolic:
        return self.lift(other) / self

    def __pow__(self, other: Operand) -> Symbolic:
        return binary("pow", self, self.lift(other))


def tensor(space: Space, ids: Any, points: Any = NO_POINT) -> Symbolic:
    """These entries at these points; the two broadcast."""
    return Symbolic(space, np.asarray(ids << _POINT_BITS | points))


def constant(space: Space, values: Any, name: str = "a constant") -> Symbolic:
    """Stored numbers. Of those that are not finite, only -inf has a use, as a mask."""
    array = _arrays.exact(values, name)
    if (masked := array == -math.inf).any():
        others = constant(space, np.where(masked, 0, array), name).ids
        return tensor(space, np.where(masked, space.ids(limits.MINUS_INFINITY)[0], others))
    array = _arrays.finite(array, name)
    if not array.size:
        return tensor(space, np.zeros(array.shape, dtype=np.int64))
    # What is repeated for each point must get one id, whatever the size of the batch.
    core = array
    for axis in range(array.ndim):
        first = core.take([0], axis)
        core = first if (_bits(core) == _bits(first)).all() else core
    ids = space.ids(_graph.constant(core)).reshape(core.shape)
    return tensor(space, np.broadcast_to(ids, array.shape))


def is_zero(values: _arrays.Floats) -> NDArray[np.bool_]:
    """Which numbers are zero."""
    return np.asarray(_bits(values) << 1 == 0)


def _bits(values: _arrays.Floats) -> Ints:
    """Compare these: under flush-to-zero, subnormal floats compare as zero."""
    return values.view(np.int64)


def coordinates(space: Space, dim: int) -> Symbolic:
    """The batch of points, of shape (batch, dim)."""
    return tensor(space, space.ids(_graph.coordinates(dim)), batch_points(space.batch)[:, None])


def batch_points(batch: int) -> Ints:
    """The points of a batch."""
    return np.arange(1, batch + 1, dtype=np.int64)


def per_point(x: Symbolic) -> Ints:
    """The ids of what a model's output holds for each point, which must be the same for all."""
    batch = x.space.batch
    if np.any(x.points >= PAIRED):
        raise UnsupportedError(f"the output cannot be certified: {mixes_batch()}")
    if not x.points.any() and not x.ndim:
        return x.ids.ravel()
    if x.shape[:1] != (batch,) and batch > 1:
        raise UnsupportedError(
            f"the output for {batch} points has shape {x.shape}; return one row per point"
        )
    rows = x.reshape(batch, x.codes.size // batch)
    own = (rows.points == NO_POINT) | (rows.points == batch_points(batch)[:, None])
    if not own.all() or (rows.ids != rows.ids[0]).any():
        raise UnsupportedError(
            "the output for a point depends on its place in the batch, so it is no function of"
            " the point; compute every row alike, with torch operations on that row alone"
        )
    return np.asarray(rows.ids[0])


def elementwise(build: Callable[..., Node], *operands: Symbolic, linear: bool = False) -> Symbolic:
    """One node for all the distinct combinations of elements; the operands broadcast."""
    space = operands[0].space
    shape = np.broadcast_shapes(*(x.shape for x in operands))
    limits.check(math.prod(shape), limits.MAX_NUMBERS, "elements in one tensor")
    stacked = Symbolic(space, np.stack([np.broadcast_to(x.codes, shape) for x in operands], -1))
    if not stacked.codes.size:
        return stacked[..., 0]
    points = _common_point(stacked.points, linear)
    rows, place = distinct(stacked.ids.reshape(-1, len(operands)))
    nodes = [space.node(ids[:1] if (ids == ids[0]).all() else ids) for ids in rows.T]
    return tensor(space, space.ids(_picked_constant(build(*nodes)))[place].reshape(shape), points)


def _picked_constant(node: Node) -> Node:
    """The stored numbers that a node picks, if that is all it does. Nothing is rounded.

    So a model that clamps its weights in each call has the same graph each time.
    """
    stored = [arg.data for arg in node.args if arg.op == "const" and arg.data is not None]
    if node.op not in _PICKS or len(stored) < len(node.args):
        return node
    if any(((abs(data) < sys.float_info.min) & ~is_zero(data)).any() for data in stored):
        return node  # flush-to-zero would misjudge subnormal numbers
    return _graph.constant(_PICKS[node.op](*stored) + 0.0)


def binary(op: str, a: Symbolic, b: Symbolic) -> Symbolic:
    """An operation of `_graph.BINARY`."""
    totals = [bool((x.points == TOTAL).all()) for x in (a, b)]
    linear = {
        "add": all(totals),
        "sub": all(totals),
        "mul": not a.points.any() or not b.points.any(),
        "div": not b.points.any(),
    }.get(op, False)
    return elementwise(lambda p, q: _binary_node(a.space, op, p, q), a, b, linear=linear)


def _binary_node(space: Space, op: str, a: Node, b: Node) -> Node:
    """The operation in the form that the core knows best. Each rewriting is an identity."""
    if op == "mul" and a is b:
        return _graph.binary("pow", a, space.node(constant(space, 2).ids))
    for x, other in ((a, b), (b, a)):
        number = other.data if other.op == "const" and other.width == 1 else None
        if op == "max" and number is not None and is_zero(number):
            return _graph.unary("relu", x)
        lacks_bias = x.op == "dense" and len(x.args) == 2
        if op == "add" and lacks_bias and other.dim is None and other.width in (1, x.width):
            bias = space.node(np.broadcast_to(space.ids(other), x.width))
            return _graph.dense(x.args[0], x.args[1], bias)
    return _graph.binary(op, a, b)


def summed(x: Symbolic, axes: Sequence[int], keep: bool = False) -> Symbolic:
    """The sum along the given axes."""
    rows, shape = along(x, axes, keep)
    if not rows.codes.size:
        return x.lift(np.zeros(shape))
    if _is_mixed(rows.points):
        return _batch_total(rows).reshape(*shape)
    if np.any((rows.points == TOTAL).any(1) & (rows.points != TOTAL).any(1)):
        raise mixes_batch()
    if rows.shape[1] == 1:
        return rows.reshape(*shape)
    # A Jacobian of the whole batch is zero between points, so each row has one term of its own.
    if ((counts := rows.codes != x.lift(0).codes).sum(1) == 1).all():
        return rows[counts].reshape(*shape)
    groups, place = distinct(rows.ids)
    ids = x.space.ids(_graph.sums(x.space.node(groups), len(groups)))
    return tensor(x.space, ids[place], rows.points.max(1)).reshape(*shape)


def _batch_total(rows: Symbolic) -> Symbolic:
    batch = rows.space.batch
    if rows.shape[1] % batch:
        raise mixes_batch()
    order = np.argsort(rows.points, axis=1, kind="stable")
    terms = rows.moved(np.take_along_axis, order, 1).reshape(rows.shape[0], batch, -1)
    if np.any((terms.points != batch_points(batch)[:, None]) | (terms.ids != terms.ids[:, :1])):
        raise mixes_batch()
    return tensor(rows.space, summed(terms[:, 0], [1]).ids, TOTAL)


def along(x: Symbolic, axes: Sequence[int], keep: bool) -> tuple[Symbolic, tuple[int, ...]]:
    """A matrix with one row per result of a reduction along the axes, and the results' shape."""
    chosen = sorted({axis % x.ndim for axis in axes}) if x.ndim else []
    others = [axis for axis in range(x.ndim) if axis not in chosen]
    shape = tuple(x.shape[i] if i in others else 1 for i in range(x.ndim) if keep or i in others)
    length = math.prod(x.shape[axis] for axis in chosen)
    return x.moved(np.transpose, others + chosen).reshape(math.prod(shape), length), shape


def matmul(a: Symbolic, b: Symbolic) -> Symbolic:
    """NumPy's matmul. With a constant factor it makes dense layers."""
    if b.ndim == 1:
        return matmul(a, b[:, None])[..., 0]
    if a.ndim == 1:
        return matmul(a[None], b)[..., 0, :]
    if a.shape[-1] != b.shape[-2]:
        raise ValueError(f"matrices of shapes {a.shape} and {b.shape} do not multiply")
    if not b.points.any() and (layer := _one_matrix(b)):
        stack = np.broadcast_shapes(a.shape[:-2], b.shape[:-2])
        return _dense(a.moved(np.broadcast_to, stack + a.shape[-2:]), layer)
    if not a.points.any() and _one_matrix(a):
        return transposed(matmul(transposed(b), transposed(a)))
    return summed(a[..., :, None, :] * transposed(b)[..., None, :, :], [-1])


def pairwise_matmul(a: Symbolic, b: Symbolic) -> Symbolic:
    """A product whose rows and columns may both be points, as in a DeepONet, for its diagonal."""
    if not (a.points.any() and b.points.any()):
        return matmul(a, b)
    rows, columns = (_common_point(x.points, linear=False) for x in (a, transposed(b)))
    rows, columns = rows[..., :, None], columns[..., None, :]
    paired = (rows != columns) & (rows != NO_POINT) & (columns != NO_POINT)
    if not paired.any():
        return matmul(a, b)
    product = matmul(tensor(a.space, a.ids, PAIRED), tensor(a.space, b.ids, PAIRED))
    return tensor(a.space, product.ids, np.where(paired, PAIRED, np.maximum(rows, columns)))


def transposed(x: Symbolic) -> Symbolic:
    """With the last two axes swapped."""
    return x.moved(np.swapaxes, -1, -2)


def _one_matrix(stack: Symbolic) -> Symbolic | None:
    if not stack.codes.size:
        return None
    first = stack[(0,) * (stack.ndim - 2)]
    # An input that all points share belongs to no point, and yet is no constant.
    node, _ = stack.space.owner(first.ids) or (stack.space.node(first.ids.T), None)
    return first if node.dim is None and (stack.codes == first.codes).all() else None


def _dense(x: Symbolic, matrix: Symbolic) -> Symbolic:
    if not x.codes.size:
        return x.lift(np.zeros((*x.shape[:-1], matrix.shape[1])))
    weight = x.space.node(matrix.ids.T)
    return along_rows(lambda row: _graph.dense(row, weight), x)


def along_rows(build: Callable[[Node], Node], x: Symbolic) -> Symbolic:
    """A function of vectors, applied along the last axis."""
    space, points = x.space, _common_point(x.points, linear=False)
    rows, place = distinct(x.ids.reshape(-1, x.shape[-1]))
    ids = np.stack([space.ids(build(space.node(row))) for row in rows])
    return tensor(space, ids[place].reshape(*x.shape[:-1], -1), points[..., None])


def _is_mixed(points: Ints) -> bool:
    last = points.max(-1, keepdims=True)
    return bool(np.any((points != NO_POINT) & (points != last) & (last != PAIRED)))


def _common_point(points: Ints, linear: bool) -> Ints:
    """The point that the elements along the last axis share."""
    if not points.any():
        return points[..., 0]
    if _is_mixed(points) or (not linear and np.any(points == TOTAL)):
        raise mixes_batch()
    return np.asarray(points.max(-1))
