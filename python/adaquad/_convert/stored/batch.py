"""What the readers of whole models share. They follow a small batch, so mixing points shows."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from ..._base._arrays import Floats
from ..._base._errors import UnsupportedError
from ..._functions import _graph
from ..._functions._graph import Node
from .. import limits, symbolic
from ..space import Space
from ..symbolic import Symbolic

_POINTS = 5
_SELU_ALPHA, _SELU_SCALE = 1.6732632423543772, 1.0507009873554805


def inputs(shapes: Sequence[Sequence[int]]) -> list[Symbolic]:
    """Batches of the given shapes per point, which hold the coordinates in order."""
    space = Space()
    space.batch = _POINTS
    sizes = [math.prod(shape) for shape in shapes]
    parts = np.split(symbolic.coordinates(space, sum(sizes)).codes, np.cumsum(sizes)[:-1], axis=1)
    return [
        Symbolic(space, part.reshape(_POINTS, *shape))
        for part, shape in zip(parts, shapes, strict=True)
    ]


def joined(outputs: Sequence[Symbolic]) -> Node:
    """One point's values in all the outputs."""
    return outputs[0].space.node(np.concatenate([symbolic.per_point(y) for y in outputs]))


def dense(x: Symbolic, weight: Floats, bias: Floats | None) -> Symbolic:
    """A layer on the last axis, with a weight of shape (outputs, inputs)."""
    if weight.ndim != 2 or x.ndim < 2 or weight.shape[1] != x.shape[-1]:
        raise ValueError(f"its matrix does not fit an input of shape {x.shape[1:]}")
    if bias is not None and bias.shape != weight.shape[:1]:
        raise ValueError(f"it has {len(weight)} outputs, but a bias of shape {bias.shape}")
    rows = symbolic.per_point(x).reshape(-1, x.shape[-1])
    limits.check(len(rows) * len(weight), limits.MAX_WIDTH, "values per point in one tensor")
    constants = [_graph.constant(array) for array in (weight, bias) if array is not None]
    ids = np.stack([x.space.ids(_graph.dense(x.space.node(row), *constants)) for row in rows])
    points = symbolic.batch_points(_POINTS).reshape(-1, *[1] * (x.ndim - 1))
    return symbolic.tensor(x.space, ids.reshape(*x.shape[1:-1], -1), points)


def selu(x: Symbolic) -> Symbolic:
    """With the doubles that PyTorch, JAX and TensorFlow use."""
    return _SELU_SCALE * x.unary("elu", _SELU_ALPHA)


@contextmanager
def described(title: str) -> Iterator[None]:
    """A description with missing or senseless entries raises all sorts of errors; make them one."""
    try:
        yield
    except (LookupError, TypeError, AttributeError, ArithmeticError, StopIteration) as error:
        raise ValueError(f"{title} is damaged, or no stock one ({error!r:.200})") from error


@contextmanager
def in_layer(title: str) -> Iterator[None]:
    """Name the layer in its errors."""
    with described(title):
        try:
            yield
        except ValueError as error:
            kind = UnsupportedError if isinstance(error, UnsupportedError) else ValueError
            raise kind(f"{title}: {error}") from error.__cause__
