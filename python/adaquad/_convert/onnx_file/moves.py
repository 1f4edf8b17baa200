"""Operators that only move elements, and so work on arrays of any type.

A rule takes the operator's inputs and then its attributes, by name. What moved from an attribute
to an input in a later opset is one parameter that can be either.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._base._errors import UnsupportedError
from .shapes import axes_of, ints, require, sized

Rule = Callable[..., Any]


def _reshape(x: Any, shape: Any, allowzero: int = 0) -> Any:
    require(np.all(shape >= -1), f"{shape} is no shape")
    return x.reshape([n if n or allowzero else x.shape[i] for i, n in enumerate(ints(shape))])


def _flatten(x: Any, axis: int = 1) -> Any:
    require(abs(axis) <= x.ndim, f"a shape {x.shape} has no axis {axis}")
    return x.reshape(math.prod(x.shape[:axis]), math.prod(x.shape[axis:]))


def _squeeze(x: Any, axes: Any = None) -> Any:
    if axes is not None and not np.size(axes) and 1 in x.shape:
        raise UnsupportedError("runtimes differ on an empty list of axes; name them")
    return x.squeeze(None if axes is None else tuple(ints(axes)))


def _slice(x: Any, starts: Any, ends: Any, axes: Any = None, steps: Any = None) -> Any:
    index, count = [slice(None)] * x.ndim, np.size(starts)
    chosen = axes_of(x, range(count) if axes is None else axes)
    strides = [1] * count if steps is None else ints(steps)
    for axis, start, end, step in zip(chosen, ints(starts), ints(ends), strides, strict=True):
        if step < 0 and (start < -x.shape[axis] or end >= 2**31 - 1):
            raise UnsupportedError("runtimes differ on these ends of a backward slice; clamp them")
        index[axis] = slice(start, end, step)
    return x[tuple(index)]


def _split(x: Any, split: Any = None, *, axis: int = 0, num_outputs: int) -> Any:
    length = x.shape[axis]
    most = [-(-length // num_outputs)] * (num_outputs - 1) if split is None else []
    sizes = [*most, length - sum(most)] if split is None else ints(split)
    fits = len(sizes) == num_outputs and min(sizes) >= 0 and sum(sizes) == length
    require(fits, f"{length} elements make no {num_outputs} parts of sizes {sizes}")
    return tuple(np.split(x, np.cumsum(sizes)[:-1], axis))


def _split_to_sequence(x: Any, split: Any = None, axis: int = 0, keepdims: int = 1) -> Any:
    if split is None and not keepdims:
        return tuple(np.moveaxis(x, axis, 0))
    sizes = ints(1 if split is None else split)
    if not np.ndim(split):
        whole, rest = divmod(x.shape[axis], sizes[0])
        sizes = sizes * whole + [rest] * bool(rest)
    return _split(x, sizes, axis=axis, num_outputs=len(sizes))


def _tile(x: Any, repeats: Any) -> Any:
    require(repeats.size == x.ndim, "it needs one number of repeats for each axis")
    sized([x.size, *ints(repeats)])
    return np.tile(x, ints(repeats))


def _concat(*parts: Any, axis: int) -> Any:
    sized([sum(part.size for part in parts)])
    return np.concatenate(parts, axis)


def _where(truth: Any, a: Any, b: Any) -> Any:
    sized(np.broadcast_shapes(truth.shape, a.shape, b.shape))
    return np.where(truth, a, b)


def _gather(x: Any, indices: Any, axis: int = 0) -> Any:
    (axis,) = axes_of(x, axis)
    sized([*x.shape[:axis], indices.size, *x.shape[axis + 1 :]])
    return np.take(x, indices, axis)


def _rows_at(x: Any, indices: Any) -> tuple[Any, ...]:
    require(indices.shape[-1], "its indices are empty")
    sized([*indices.shape[:-1], *x.shape[indices.shape[-1] :]])
    return tuple(np.moveaxis(indices, -1, 0))


def _elements_at(x: Any, indices: Any, axis: int) -> tuple[Any, ...]:
    require(indices.ndim == x.ndim, "its indices and its data differ in rank")
    index = list(np.indices(indices.shape))
    index[axis] = indices
    return tuple(index)


def _assigned(x: Any, index: tuple[Any, ...], updates: Any) -> Any:
    require(x[index].shape == updates.shape, "its updates do not have the shape of their places")
    result = x.astype(np.result_type(x, updates))  # floats of one type may be kept in two widths
    result[index] = updates
    if result[index].tobytes() != updates.astype(result.dtype).tobytes():
        raise UnsupportedError("it writes twice to one place, in no set order; use each index once")
    return result


def _dropout(x: Any, ratio: Any = None, training_mode: Any = False, seed: int = 0) -> Any:
    if training_mode:
        raise UnsupportedError("it is random; call model.eval() before the export")
    return x


# Each with the positions of the inputs that hold the elements.
RULES: dict[str, tuple[slice, Rule]] = {
    name: (slice(1), rule)
    for name, rule in dict[str, Rule](
        Dropout=_dropout,
        Reshape=_reshape,
        Flatten=_flatten,
        Transpose=lambda x, perm=None: x.transpose(perm),
        Squeeze=_squeeze,
        Unsqueeze=lambda x, axes: np.expand_dims(x, ints(axes)),
        Expand=lambda x, shape: np.broadcast_to(
            x, sized(np.broadcast_shapes(x.shape, tuple(ints(shape))))
        ),
        Tile=_tile,
        Slice=_slice,
        Split=_split,
        SplitToSequence=_split_to_sequence,
        Gather=_gather,
        GatherND=lambda x, indices: x[_rows_at(x, indices)],
        GatherElements=lambda x, indices, axis=0: x[_elements_at(x, indices, axis)],
    ).items()
} | {
    "Concat": (slice(None), _concat),
    "Where": (slice(1, 3), _where),
    "ScatterND": (slice(0, 3, 2), lambda x, indices, new: _assigned(x, _rows_at(x, indices), new)),
    "ScatterElements": (
        slice(0, 3, 2),
        lambda x, indices, new, axis=0: _assigned(x, _elements_at(x, indices, axis), new),
    ),
}
