"""Choices between tensors. A truth value is a function that is 0 or 1."""

from __future__ import annotations

import numpy as np

from .._functions import _graph
from .space import Ints
from .symbolic import Operand, Symbolic, elementwise, tensor

_DEEPEST_LOGIC = 6


def if_positive(test: Symbolic, positive: Operand, otherwise: Operand) -> Symbolic:
    """`positive` where test > 0, and `otherwise` elsewhere."""
    return elementwise(_graph.where, test, test.lift(positive), test.lift(otherwise))


def select(truth: Symbolic, a: Operand, b: Operand, *, depth: int = _DEEPEST_LOGIC) -> Symbolic:
    """`a` where `truth` is 1, and `b` where it is 0."""
    a, b, space = truth.lift(a), truth.lift(b), truth.space
    if not truth.codes.size:
        return if_positive(truth, a, b)
    if (mask := truth.stored()) is not None:
        return Symbolic(space, np.where(mask != 0, a.codes, b.codes))
    owned = space.owner(truth.ids)
    if owned is None or owned[0].op != "where" or not depth:
        return if_positive(truth - 0.5, a, b)
    # Branch on the comparison's own test, which shows the core where the jump lies.
    test, yes, no = arguments(truth, *owned)
    return if_positive(test, *(select(branch, a, b, depth=depth - 1) for branch in (yes, no)))


def arguments(x: Symbolic, node: _graph.Node, entries: Ints) -> list[Symbolic]:
    """The operands of x, whose elements are these entries of an elementwise node."""
    return [
        tensor(x.space, np.broadcast_to(x.space.ids(arg), node.width)[entries], x.points)
        for arg in node.args
    ]
