"""Products of a true Jacobian with vectors, from the left and from the right.

Outputs and vectors come as slots with a row for each instance under vmap. Instances do not
interact, so each row is paired with the variable's slots in that same row.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base._errors import UnsupportedError
from .. import limits
from ..space import Ints, Space
from ..symbolic import NO_POINT, TOTAL, Symbolic, batch_points, is_zero, summed, tensor
from .derivative import Partials, by_point
from .tape import Evaluation
from .vmapped import Levels, Slots

_MOST_SHARED = 256  # each costs a pass through the model


class Jacobian(NamedTuple):
    """The derivatives of some outputs along one tensor."""

    outputs: Ints
    variable: Slots
    levels: Levels
    may_bypass: bool

    def pulled_back(self, weights: Ints, values: Evaluation) -> Symbolic:
        """weights @ J, for each instance."""
        return self._product(values, weights, from_left=True)

    def pushed_forward(self, tangents: Ints, values: Evaluation) -> Symbolic:
        """J @ tangents, for each instance."""
        return self._product(values, tangents, from_left=False)

    def _product(self, values: Evaluation, vectors: Ints, from_left: bool) -> Symbolic:
        space, inputs = values.space, self.variable.by_instance(self.levels)
        limits.check(self.outputs.size * inputs.shape[1], limits.MAX_NUMBERS, "derivatives at once")
        columns, points, partials = _partials(values, self)
        order = np.argsort(columns, axis=None)
        place = order[np.searchsorted(columns.ravel(), inputs, sorter=order)]
        row, column = np.divmod(place, columns.shape[1])

        # An output can depend only on inputs at its own point, and on those that all points share.
        y, factors = partials.outputs, values[vectors]
        above, below = y.points[:, :, None], points[row][:, None, :]
        counts = _differs(factors, 0)
        counts = counts[:, :, None] if from_left else counts[:, None, :]
        meets = (above == below) | (above == TOTAL) | (below == NO_POINT)
        i, out, into = np.nonzero(counts & meets)
        if from_left:
            factors, target, shape = factors[i, out], (i, into), inputs.shape
        else:
            factors, target, shape = factors[i, into], (i, out), self.outputs.shape
        at = np.where(points[row[i, into]] == NO_POINT, y.points[i, out], points[row[i, into]])
        terms = tensor(space, _slopes(partials, y.ids[i, out], column[i, into]), at)
        if (scaled := _differs(factors, 1)).any():
            terms.codes[scaled] = (factors[scaled] * terms[scaled]).codes
        return _sums(terms, np.ravel_multi_index(target, shape), shape[0] * shape[1])


def added(products: Sequence[Symbolic]) -> Symbolic:
    """The sum of flat tensors, without the terms that are zero."""
    terms = Symbolic(products[0].space, np.stack([product.codes for product in products]))
    counts = _differs(terms, 0)
    return _sums(terms[counts], np.nonzero(counts)[1], terms.shape[1])


def _partials(values: Evaluation, jacobian: Jacobian) -> tuple[Ints, Ints, Partials]:
    """The variable's slots in a row for each point, those points, and the derivatives."""

    def along(columns: Ints, points: Ints) -> tuple[Ints, Ints, Partials]:
        partials = Partials(values, jacobian.outputs, columns, points, jacobian.may_bypass)
        return columns, points, partials

    variable = jacobian.variable.array
    given = values[variable]
    if given.points.all():
        columns = variable.ravel()[by_point(given.reshape(-1))]
        return along(columns, values[columns[:, 0]].points)
    # Constants belong to no point. If they have a row for each, as zeros_like(t) has, they get one.
    for columns in _rows_by_point(values.space, variable, given):
        with contextlib.suppress(UnsupportedError):  # the axis has that length by chance
            return along(columns, batch_points(values.space.batch))
    if given.points.any() or variable.size > _MOST_SHARED:
        raise UnsupportedError(
            f"it differentiates along more than {_MOST_SHARED} values that the points of the batch"
            " share, such as parameters, or along a mix of such values and others; differentiate"
            " along the input, or along a tensor with a row per point"
        )
    return along(variable.reshape(1, -1), np.array([NO_POINT]))


def _rows_by_point(space: Space, variable: Ints, given: Symbolic) -> Iterator[Ints]:
    """The variable's slots, by each axis that can be that of the points."""
    for axis in np.flatnonzero(np.equal(variable.shape, space.batch)):
        rows = given.moved(np.moveaxis, axis, 0).reshape(space.batch, -1)
        own = (rows.points == NO_POINT) | (rows.points == batch_points(space.batch)[:, None])
        if own.all() and (rows.ids == rows.ids[0]).all():
            yield np.moveaxis(variable, axis, 0).reshape(space.batch, -1)


def _differs(x: Symbolic, number: float) -> NDArray[np.bool_]:
    """Which elements are anything but this stored number."""
    differs = np.ones(x.shape, dtype=np.bool_)
    for node, held, entries in x.space.owners(x.ids):
        if node.op == "const" and node.data is not None:
            stored = node.data[entries]
            differs[held] = stored != number if number else ~is_zero(stored)
    return differs


def _slopes(partials: Partials, ids: Ints, columns: Ints) -> Ints:
    """The derivative of each entry along its column.

    Each node is differentiated apart, so that the diagonal of a Hessian holds no other entries.
    """
    slopes, space = np.zeros_like(ids), partials.outputs.space
    for node, held, _ in space.owners(ids):
        if node.dim is None:
            slopes[held] = partials.outputs.lift(0).ids
            continue
        for column in np.unique(columns[held]):
            chosen = held & (columns == column)
            entries, place = np.unique(ids[chosen], return_inverse=True)
            slopes[chosen] = partials.slopes(entries, int(column))[place]
    return slopes


def _sums(terms: Symbolic, targets: Ints, size: int) -> Symbolic:
    """For each of `size` targets, the sum of its terms."""
    codes = np.full(size, terms.lift(0).codes)
    counts, order = np.bincount(targets, minlength=size), np.argsort(targets, kind="stable")
    for count in np.unique(counts[counts > 0]):
        alike = order[counts[targets[order]] == count].reshape(-1, count)
        codes[counts == count] = summed(terms[alike], [1]).codes
    return Symbolic(terms.space, codes)
