"""The points on which a callable is run, and the comparison of its values with its graph."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._base._arrays import Floats
from ..._functions import _graph, _values
from ..._functions._describe import coordinate_names, describe
from ..._functions._function import Function, wrap
from . import signature
from .reach import torch_classes

TRACED_BATCHES = (5, 7)
REPLAYED_BATCH = 131
GUESSED_DIMS = range(1, 9)
# Sums that cancel get a tolerance from an enclosure of the graph at the point, whose width bounds
# the rounding errors of one way to compute it. A model adds in another order, hence the factor.
_WIDTHS = 16


class Points:
    """The same fresh batches in each capture, inside `box` if that is known."""

    def __init__(self, box: Floats | None) -> None:
        self._box, self._generator = box, np.random.default_rng(0)

    def __call__(self, batch: int, dim: int) -> Floats:
        uniform = self._generator.random((batch, dim))
        if self._box is None:
            uniform[batch // 2 :] = 4 * uniform[batch // 2 :] - 2
            return uniform
        low, high = self._box.T
        return np.asarray(np.clip(low * (1 - uniform) + high * uniform, low, high))


def named(source: Any, names: list[str], node: _graph.Node, dim: int) -> Function:
    """The graph of a callable, under its name and those of its parameters."""
    coordinates: Sequence[str] = names
    if len(names) == 1 and isinstance(source, torch_classes("nn.Module")):
        coordinates = names = list(coordinate_names(wrap(node), dim))  # rather than `input`
    elif len(names) != dim:
        coordinates = [f"{names[0]}{i}" for i in range(dim)]
    formula = describe(wrap(node, names=coordinates))
    return wrap(node, f"{signature.title(source)}({', '.join(names)}) = {formula}", coordinates)


def rows(arrays: list[Floats], batch: int) -> Floats:
    """The outputs of a run, with a row for each point."""
    parts = [
        a.reshape(batch, -1) if a.shape[:1] == (batch,) else np.tile(a.ravel(), (batch, 1))
        for a in arrays
    ]
    return np.hstack([np.zeros((batch, 0)), *parts])


def difference(
    f: Function, points: Floats, original: Floats, allowed: Floats, eps: float
) -> str | None:
    """How the graph differs from the original's values, whose type has the precision `eps`."""
    captured = f(points)
    if captured.shape != original.shape:
        return "the number of outputs changes from call to call"
    with np.errstate(invalid="ignore", over="ignore"):
        gaps = np.where(np.isfinite(captured), np.abs(captured - original) - allowed, 0)
    for row in np.flatnonzero((gaps > 0).any(1)):
        for column in np.flatnonzero(gaps[row] > _rounding(f, points[row], eps)):
            return (
                f"at {points[row].tolist()} the model gives {original[row, column]:.9g}, but its"
                f" captured graph, with true derivatives, gives {captured[row, column]:.9g}"
            )
    return None


def _rounding(f: Function, point: Floats, eps: float) -> Floats:
    """How far rounding may take each output at a point."""
    box = np.column_stack([point, point])
    lower, upper = _values.enclosure(f._node, box, 0, {"kind": "intervals"})
    coarseness = eps / sys.float_info.epsilon
    return np.asarray(_WIDTHS * coarseness * (upper - lower))
