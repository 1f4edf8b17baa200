"""`torch.autograd.grad` as `diff` nodes: the true derivative, or a refusal.

Autograd's own backward pass is never traced. It knows nothing of kinks and jumps, and it stops
silently at a `detach`.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..._base._errors import UnsupportedError
from ..._functions import _graph
from ..._functions._graph import Node
from ..callables.frames import Origin
from ..space import Ints, distinct
from ..symbolic import NO_POINT, PAIRED, TOTAL, Symbolic, is_zero, mixes_batch, summed, tensor
from .tape import Evaluation, Tape

_NO_SLOTS: Ints = np.zeros(0, dtype=np.int64)


def depends(tape: Tape, origin: Origin, outputs: Ints, variable: Ints) -> bool:
    """Whether the outputs depend on the variable. Refuses a dependence that autograd misses."""
    reached, ends = tape.mask(outputs), tape.mask(variable)
    steps = list(tape.walk_back(reached, ends, past_jumps=False))
    cuts = [(step.origin, step.inputs[0][wanted]) for step, wanted in steps if step.detaches]
    cuts += [(made, slots[reached[slots] & ~ends[slots]]) for made, slots in tape.leaves]

    def hides_variable(slots: Sequence[Ints]) -> bool:
        behind = tape.ancestors(np.concatenate([_NO_SLOTS, *slots]), variable, past_jumps=False)
        return bool(behind[variable].any())

    if hides_variable([slots for _, slots in cuts]):
        cut = next(made for made, slots in reversed(cuts) if hides_variable([slots]))
        raise origin.refusal(
            f"autograd does not differentiate through the result of {cut}, so this is not"
            " the true derivative; remove the detach, .data or no_grad, set requires_grad before"
            " the first use, and pass create_graph=True to inner derivatives"
        )
    return bool(tape.ancestors(outputs, variable)[variable].any())


def gradient(values: Evaluation, outputs: Ints, weights: Ints, variable: Ints) -> Symbolic:
    """The sum of weights * d(outputs)/d(variable), in the shape of the variable."""
    space, flat = values.space, variable.ravel()
    rows = by_point(values[flat])
    columns, points = flat[rows], values[flat[rows[:, 0]]].points
    weight = values[weights]
    partials = Partials(values, outputs, columns, points, may_bypass=False)
    y = partials.outputs  # values[outputs] may have dropped terms where the variable is zero
    codes = np.zeros(flat.size, dtype=np.int64)
    for places, point in zip(rows, points, strict=True):
        terms = np.flatnonzero((y.points == point) | (y.points == TOTAL))
        if np.any((weight.points[terms] != NO_POINT) & (weight.points[terms] != point)):
            raise mixes_batch()
        factors = weight[terms].stored() if terms.size else None
        if factors is not None:
            terms, factors = terms[~is_zero(factors)], factors[~is_zero(factors)]
        for column, place in enumerate(places):
            slopes = partials.slopes(y.ids[terms], column) if terms.size else _NO_SLOTS
            parts = tensor(space, slopes, point)
            if factors is None or (factors != 1).any():
                parts = weight[terms] * parts
            codes[place] = summed(parts, [0]).codes
    return Symbolic(space, codes.reshape(variable.shape))


def by_point(variable: Symbolic) -> Ints:
    """The places of a flat tensor's elements, in one row for each point."""
    points, counts = np.unique(variable.points, return_counts=True)
    if points[0] == NO_POINT or points[-1] >= PAIRED or (counts != counts[0]).any():
        raise UnsupportedError(
            "it differentiates along values that the points of the batch share, such as a"
            " parameter; differentiate along the input, or along a tensor with a row per point"
        )
    places = np.argsort(variable.points, kind="stable").reshape(len(points), -1)
    if (variable.ids[places] != variable.ids[places[0]]).any():
        raise mixes_batch()
    return places


class Partials:
    """The derivatives of outputs along the columns of a variable, which has a row for each point.

    With `may_bypass`, the outputs may also depend on the same coordinates by another way, as a
    function given to `torch.func` may. `outputs` has the entries that `slopes` takes.
    """

    def __init__(
        self, values: Evaluation, outputs: Ints, columns: Ints, points: Ints, may_bypass: bool
    ) -> None:
        space, tape = values.space, values.tape
        at = values[columns[0]].ids
        sources = values.sources[tape.ancestors(outputs, columns)[values.sources]]
        others = np.setdiff1d(sources, columns)
        if tape.ancestors(others, _NO_SLOTS)[columns].any():
            raise UnsupportedError(
                "this derivative is differentiated again, along a tensor that lies between its"
                " input and its output; take the outer derivative along the input"
            )
        bypassing, owned = values[others], space.owner(at)
        is_input = owned and owned[0].op == "input" and len(set(at)) == len(at)
        is_bypassed = np.isin(bypassing.codes, values[columns].codes).any()
        if is_input and is_bypassed and not may_bypass:
            raise UnsupportedError(
                "the output also depends on the same coordinate through another slice or copy,"
                " which autograd takes for a constant; use one tensor for each coordinate"
            )
        self._inner: Node | None = None
        is_as_given = (values[columns].points == points[:, None]).all()
        if owned and is_input and is_as_given and not is_bypassed:
            self.outputs, self._axes = values[outputs], owned[1]
        else:
            # Evaluate again with the variable's columns as further coordinates, to be put in later.
            kept, place = distinct(np.append(bypassing.ids, _anchor(values, at))[:, None])
            self._inner = space.node(np.append(kept, at))
            fresh = space.ids(_graph.coordinates(self._inner.width))
            codes = np.append(
                tensor(space, fresh[place[: len(others)]], bypassing.points).codes,
                tensor(space, fresh[len(kept) :], points[:, None]).codes,
            )
            free = Evaluation(tape, np.append(others, columns), Symbolic(space, codes))
            self.outputs, self._axes = free[outputs], len(kept) + np.arange(len(at))
        if np.any(self.outputs.points == PAIRED):
            raise mixes_batch()

    def slopes(self, ids: Ints, column: int) -> Ints:
        """The ids of these entries' derivatives along a column."""
        space = self.outputs.space
        slope = _diff(space.node(ids), int(self._axes[column]))
        return space.ids(slope if self._inner is None else _graph.compose(slope, self._inner))


def _anchor(values: Evaluation, at: Ints) -> Ints:
    """A coordinate to keep when the variable is constant, so that the result has a dimension."""
    return values[values.sources[:1]].ids if values.space.node(at).dim is None else _NO_SLOTS


def _diff(f: Node, axis: int) -> Node:
    if f.op == "diff" and f.data is not None and f.data[0] == axis:
        return _graph.diff(f.args[0], axis, int(f.data[1]) + 1)
    return _graph.diff(f, axis)
