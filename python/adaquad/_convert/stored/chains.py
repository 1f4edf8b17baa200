"""Dense layers whose matrices may be stored either way round, as one chain."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._base import _arrays
from ..._functions import _graph
from ..._functions._describe import describe
from ..._functions._function import Function, wrap
from ..._functions._graph import Node
from .. import limits
from ..activations import Activation
from . import layer_order, trees

# Whether a matrix is stored as (inputs, outputs), for x @ W.
KERNELS, EITHER_WAY = (True,), (False, True)


class Layer(NamedTuple):
    """`name` gives its place in the order, and `key` names it in messages."""

    name: str
    key: str
    weight: Any
    bias: Any = None


def arranged(
    readings: Iterable[Sequence[Layer]], turns: Sequence[bool], dim: int | None
) -> list[Layer]:
    """The layers in order, as (outputs, inputs), if just one reading and one turn make a chain."""
    fitting: list[list[Layer]] = []
    misfits = []
    for reading in readings:
        layers = _copied(reading)
        for turned in turns:
            try:
                fitting.append(_ordered(layers, turned, dim))
            except layer_order.Ambiguous:
                raise
            except ValueError as misfit:
                misfits.append(f"as {'x @ W' if turned else 'W @ x'} + b, {misfit}")
    if not fitting:
        causes = (misfit.partition(";")[0] for misfit in misfits[: len(turns)])
        raise ValueError(f"the layers form no plain chain: {'; '.join(causes)}")
    first, *others = [chain for chain in fitting if chain[0].weight.shape[1] == dim] or fitting
    if not all(_same(first, other) for other in others):
        raise ValueError(
            "the orientation of the layers is ambiguous, since their shapes fit in several ways;"
            " pass a dict with the keys 0.weight, 0.bias, 1.weight, ... for W @ x + b, or"
            " 0.kernel, 0.bias, ... for x @ W + b"
        )
    return first


def _copied(layers: Sequence[Layer]) -> list[Layer]:
    limits.check(len(layers), limits.MAX_OPERATIONS, "layers")
    size = sum(math.prod(getattr(x, "shape", ())) for layer in layers for x in layer[2:])
    limits.check(size, limits.MAX_NUMBERS, "parameters")
    return [
        Layer(name, key, real(weight, key), None if b is None else real(b, f"the bias of {key}"))
        for name, key, weight, b in layers
    ]


def real(array: Any, name: str) -> _arrays.Floats:
    """Finite doubles. Other contents are a fault of the file, and so a ValueError."""
    try:
        return _arrays.finite(array, name)
    except TypeError as error:
        raise ValueError(str(error)) from None


def _ordered(layers: Sequence[Layer], turned: bool, dim: int | None) -> list[Layer]:
    by_name, links = {}, []
    for name, key, weight, bias in layers:
        if weight.ndim != 2 or not weight.size:
            raise ValueError(f"{key} has shape {weight.shape}, which no dense layer has")
        matrix = weight.T if turned else weight
        rows, columns = matrix.shape
        if bias is not None and bias.shape not in ((rows,), (1, rows), (rows, 1)):
            raise ValueError(f"{key} has {rows} outputs, but a bias of shape {bias.shape}")
        by_name[name] = Layer(name, key, matrix, None if bias is None else bias.ravel())
        links.append(layer_order.Link(name, key, columns, rows))
    return [by_name[link.name] for link in layer_order.order(links, dim, may_alternate=True)]


def _same(first: Sequence[Layer], second: Sequence[Layer]) -> bool:
    return len(first) == len(second) and all(
        np.array_equal(a.weight, b.weight) and np.array_equal(a.bias, b.bias)
        for a, b in zip(first, second, strict=True)
    )


def build(
    layers: Sequence[Layer], activations: Sequence[Activation | None], x: Node | None = None
) -> Node:
    """The chain on x or the coordinates, with an activation or None after each layer."""
    node = x or _graph.coordinates(layers[0].weight.shape[1])
    for layer, activate in zip(layers, activations, strict=True):
        bias = None if layer.bias is None else _graph.constant(layer.bias)
        node = _graph.dense(node, _graph.constant(layer.weight), bias)
        node = activate(node) if activate else node
    return node


def plain(layers: Sequence[Layer], activate: Activation, x: Node | None = None) -> Node:
    """The chain with one activation after each layer but the last."""
    return build(layers, [*[activate] * (len(layers) - 1), None], x)


def bare(node: Node, skipped: Sequence[str] = ()) -> Function:
    """The function of bare weights, whose description says what was assumed."""
    limits.check_graph(node)
    assumed = "from bare weights; no scaling, skip or output transform assumed"
    unused = f"; not used: {trees.listed(skipped)}" if skipped else ""
    return wrap(node, f"{describe(wrap(node))} ({assumed}{unused})")


def whole(
    node: Node, title: str, names: Sequence[str] | None = None, skipped: Sequence[str] = ()
) -> Function:
    """The function that a file defines by itself; `names` are those of its coordinates."""
    limits.check_graph(node)
    unused = f" (not used: {trees.listed(skipped)})" if skipped else ""
    return wrap(node, f"{title}: {describe(wrap(node, names=names))}{unused}", names)
