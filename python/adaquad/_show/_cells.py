"""The cells of a run, and the points in them, as plots need them."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base._arrays import Floats
from .._runs._holder import Holder

_MOST_NUMBERS = 4_000_000  # in one cloud of points


class Cloud(NamedTuple):
    """Points by cell: `(cells, n, dim)`, `(cells, n, outputs)`, and `(cells, n)` for the cuts."""

    points: Floats
    values: Floats
    is_inside: NDArray[np.bool_]


class Cells:
    """Those that may meet the domain. `low` and `high` are the corners of a box around each."""

    def __init__(self, holder: Holder) -> None:
        self._run, self.domain = holder.get(), holder.question.domain
        self._outputs = holder.question.function.outputs
        reply = _core.call("partition", run=self._run).reply
        sides = reply["sides"].reshape(-1, self.domain.dim, 2)
        self.low: Floats = sides[..., 0]
        self.high: Floats = sides[..., 1]
        self.errors: Floats = reply["errors"]
        self.limits: Floats = reply["limits"]  # of an extreme: what is proved on each cell
        self.curved: Floats = reply["curved"]  # its dimension, or 0 if the cell is its box
        self.dimension: int = reply["vars"]
        self.has_normal: bool = reply["has_normal"]

    def __len__(self) -> int:
        return len(self.errors)

    def trace(self, chosen: NDArray[np.intp], shares: Floats, *, with_values: bool) -> Cloud:
        """The points that lie so far along the sides of the chosen cells, from 0 to 1."""
        dim, shape = self.domain.dim, (len(chosen), len(shares))
        padded = np.pad(shares, ((0, 0), (0, dim - shares.shape[1])))
        request = {"cells": chosen.tolist(), "shares": padded, "with_values": with_values}
        reply = _core.call("trace", request, self._run).reply
        return Cloud(
            reply["points"].reshape(*shape, dim),
            reply["values"].reshape(*shape, self._outputs if with_values else 0),
            reply["inside"].reshape(shape) > 0,
        )

    def cloud(self, count: int, *, with_values: bool) -> Cloud:
        """About `count` points, equally many in each cell: on a grid, or random in a volume."""
        count = min(count, _MOST_NUMBERS // (self.domain.dim + self._outputs))
        each = max(count // max(len(self), 1), 1)
        if self.dimension > 2:
            shares = np.random.default_rng(0).random((each, self.dimension))
        else:
            steps = np.linspace(0, 1, max(round(each ** (1 / max(self.dimension, 1))), 2))
            shares = np.array(list(itertools.product(steps, repeat=self.dimension)))
        return self.trace(np.arange(len(self)), shares, with_values=with_values)


def tiles(dimension: int, per_side: int, points_per_edge: int) -> Floats:
    """Shares `(tiles, corners, dimension)`: the outlines of tiles on a cube's flat faces."""
    if dimension == 1:
        ends = np.linspace(0, 1, per_side * points_per_edge + 1)
        return np.column_stack([ends[:-1], ends[1:]])[..., None]
    up = np.arange(points_per_edge) / points_per_edge
    first = np.concatenate([up, np.ones_like(up), 1 - up, np.zeros_like(up)])
    square = np.column_stack([first, np.roll(first, points_per_edge)])
    found = []
    for plane in itertools.combinations(range(dimension), 2):
        others = [axis for axis in range(dimension) if axis not in plane]
        for ends_of_others, offset in itertools.product(
            itertools.product((0, 1), repeat=len(others)),
            itertools.product(range(per_side), repeat=2),
        ):
            tile = np.empty((len(square), dimension))
            tile[:, plane], tile[:, others] = (square + offset) / per_side, ends_of_others
            found.append(tile)
    return np.array(found)
