"""A problem for one number of outputs: graphs in the placeholder for the unknown."""

from __future__ import annotations

import dataclasses
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from .._base._arrays import Floats
from .._domains import Domain
from .._functions import _graph
from .._functions._graph import Node

Kind = Literal["value", "flux", "periodic", "initial", "other", "points"]


@dataclasses.dataclass(frozen=True)
class Term:
    """A condition: `misfit` must vanish on `part`. Data have one entry, or one for each output.

    By its kind it says: v = value; ∂v/∂n + alpha v = value; v is periodic along `axis`, where
    `part` is the low face; v = value and v_t = velocity, where t is `axis`; only that the misfit
    vanishes; or, for "points", nothing about the boundary: the misfit is a constant, with
    the entries for each of `points` in turn.
    """

    name: str
    kind: Kind
    part: Domain
    misfit: Node
    value: Node | None = None
    alpha: Node | None = None
    velocity: Node | None = None
    axis: int | None = None
    points: Floats | None = None


@dataclasses.dataclass(frozen=True)
class Posed:
    """`equation` must vanish on `domain`. It has the `order`, and its row has the `name`."""

    domain: Domain
    outputs: int
    equation: Node
    terms: tuple[Term, ...]
    parameters: tuple[int, ...]
    time: int | None
    names: tuple[str, ...]
    order: int
    name: str


def order_of(root: Node, axis: int | None = None) -> int:
    """The highest order of a derivative of the unknown, along one axis or all, as written."""
    orders: dict[Node, NDArray[np.float64]] = {}  # by entry; -inf where there is no unknown
    for node in _graph.ordered([root]):
        args = [orders[arg] for arg in node.args]
        if node.op == "gather":
            found = args[0][np.asarray(node.data, dtype=np.int64)]
        elif node.op == "concat":
            found = np.concatenate(args)
        elif node.op == "diff":
            along, n = np.asarray(node.data)
            found = args[0] + n * (axis in (None, along))
        elif node.op in _graph.UNARY | _graph.BINARY:
            found = np.maximum(args[0], args[-1])
        else:
            own = 0 if node.op == "unknown" else -np.inf
            found = np.array(max([own, *(arg.max() for arg in args)]))
        orders[node] = np.broadcast_to(found, node.width)
    return int(max(orders[root].max(), 0))


def differentiated_axes(root: Node) -> set[int]:
    """The coordinates along which something that holds the unknown is differentiated."""
    axes: dict[Node, set[int]] = {}  # for the nodes that hold the unknown
    for node in _graph.ordered([root]):
        if node.op == "unknown" or any(arg in axes for arg in node.args):
            # The outer function of a composition has coordinates of its own.
            inner = node.args[1:] if node.op == "compose" else node.args
            axes[node] = {axis for arg in inner for axis in axes.get(arg, ())}
            if node.op == "diff":
                axes[node].add(int(np.asarray(node.data)[0]))
    return axes.get(root, set())
