"""Minus infinity as a mask.

The core has finite numbers only. A stored -inf is the node `MINUS_INFINITY`, which an operation
that knows its meaning, such as softmax, takes out again. A graph that still holds it is refused.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base._errors import UnsupportedError
from .._functions import _graph
from .._functions._graph import Node
from . import limits
from .branches import arguments, if_positive, select
from .space import Ints
from .symbolic import Symbolic, binary, is_zero, tensor

_DEEPEST_MASK = 100


class Masked(NamedTuple):
    """A tensor that is `finite` where the truth value `kept` is 1, and -inf elsewhere."""

    finite: Symbolic
    kept: Symbolic


def split(x: Symbolic) -> Masked:
    """The tensor with its infinite elements told from the others."""
    infinite: set[Node] = set()
    if x.codes.size and limits.MINUS_INFINITY in x.space:
        for node in _graph.ordered([x.space.node(np.unique(x.ids))]):
            if _is_infinite(node) or not infinite.isdisjoint(node.args):
                infinite.add(node)
    return _split(x, infinite, _DEEPEST_MASK)


def joined(finite: Symbolic, kept: Symbolic) -> Symbolic:
    """The inverse of `split`, for a result that may well be the output.

    Where the mask depends on the point, -inf is written as log(0). `split` knows that too, and to
    the core it is undefined, which does no harm on a domain where it is never chosen.
    """
    is_fixed = kept.stored() is not None
    return select(kept, finite, -np.inf if is_fixed else kept.lift(0).unary("log"))


def exp(x: Symbolic) -> Symbolic:
    """The exponential, which is 0 at -inf."""
    finite, kept = split(x)
    return x.unary("exp") if finite is x else select(kept, finite.unary("exp"), 0)


def _is_infinite(node: Node) -> bool:
    stored = node.args[0].data if node.op == "log" and node.args[0].op == "const" else None
    return node is limits.MINUS_INFINITY or (stored is not None and bool(is_zero(stored).all()))


def _split(x: Symbolic, infinite: set[Node], depth: int) -> Masked:
    kept = np.full(x.shape, x.lift(1).codes)
    if not infinite:
        return Masked(x, Symbolic(x.space, kept))
    finite = x.codes.copy()
    for node, places, entries in x.space.owners(x.ids):
        if node in infinite:
            part = _split_entries(x[places], node, entries, infinite, depth)
            finite[places], kept[places] = part.finite.codes, part.kept.codes
    return Masked(Symbolic(x.space, finite), Symbolic(x.space, kept))


def _split_entries(
    x: Symbolic, node: Node, entries: Ints, infinite: set[Node], depth: int
) -> Masked:
    if _is_infinite(node):
        return Masked(x.lift(0), x.lift(0))
    if not depth:
        raise UnsupportedError("its mask of -inf lies too many operations back; apply it last")
    space = x.space
    if node.op == "dense" and infinite.isdisjoint(node.args[:2]):
        product = tensor(space, space.ids(_graph.dense(*node.args[:2]))[entries], x.points)
        bias = _split(tensor(space, space.ids(node.args[2])[entries]), infinite, depth - 1)
        return Masked(product + bias.finite, bias.kept)
    if node.op not in ("where", "add", "sub", "mul", "div"):
        raise limits.infinite_constant()
    operands = arguments(x, node, entries)
    a, b = (_split(operand, infinite, depth - 1) for operand in operands[-2:])
    if node.op == "where":
        test = operands[0]
        return Masked(if_positive(test, a.finite, b.finite), if_positive(test, a.kept, b.kept))
    if node.op in ("add", "mul") and node.args[0] not in infinite:
        a, b, operands = b, a, operands[::-1]
    # -inf stays so if anything is added, a real number is subtracted, or a positive one scales it.
    if node.op == "add":
        return Masked(a.finite + b.finite, select(b.kept, a.kept, 0))
    if node.op == "sub" and node.args[1] not in infinite:
        return Masked(a.finite - b.finite, a.kept)
    factor = operands[1].stored()
    if node.op == "sub" or factor is None or not (factor > 0).all():
        raise limits.infinite_constant()
    return Masked(binary(node.op, a.finite, b.finite), a.kept)
