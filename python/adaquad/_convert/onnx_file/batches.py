"""From a graph on batches to a function of one point."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import onnx

from ..._base._errors import UnsupportedError
from ..._functions._graph import Node
from .. import limits, symbolic
from ..space import Ints, Space
from ..symbolic import Symbolic
from . import values
from .interpreter import Interpreter, unique
from .operators import Call
from .values import Value

_BATCHES = (5, 8)
_COMPARISONS = frozenset(
    {"Equal", "Less", "Greater", "LessOrEqual", "GreaterOrEqual", "Cast", "CastLike"}
)
_LAYERS = frozenset({"MatMul", "Gemm", "Conv", "Einsum"})
_SAME_BATCH = "it must have inputs, all with the same number of points"
_FREE = 0  # the length of an axis that the file leaves open

_Step = tuple[Call, Value]  # an operator, and its first result


class _Input(NamedTuple):
    """`batch` is the length of the points' `axis`, or None if all points share the whole input."""

    name: str
    type: str
    batch: int | None
    shape: tuple[int, ...]
    axis: int = 0


def of_one_point(model: onnx.ModelProto) -> tuple[Node, list[str]]:
    """The model's outputs at a point, and the names of the inputs that hold its coordinates."""
    graph, space = model.graph, Space()
    stored = {t.name for t in graph.initializer} | {t.values.name for t in graph.sparse_initializer}
    declared = unique((info.name, info) for info in graph.input)
    inputs = [_input(info) for name, info in declared.items() if name not in stored]
    fixed = {x.batch for x in inputs if x.batch}
    if not inputs:
        raise UnsupportedError(_SAME_BATCH)
    if fixed - {1}:
        ids = _for_fixed_batch(space, model, inputs)
    elif len({x.axis for x in inputs if x.batch == _FREE}) > 1:
        raise UnsupportedError("its points are the rows of one input and the columns of another")
    elif any(x.batch == _FREE for x in inputs):
        ids = _for_any_batch(space, model, inputs)
    elif fixed == {1}:
        ids = _for_single_points(space, model, inputs)
    else:
        ids = _outputs(space, Interpreter(space, model), inputs, 1)
    if not ids.size:
        raise UnsupportedError("its outputs are empty; export a model that returns values")
    return space.node(ids), [str(x.name) for x in inputs]


def _input(info: onnx.ValueInfoProto) -> _Input:
    """A first axis is the batch, unless it is fixed, and alone or before one free axis."""
    tensor = info.type.tensor_type
    sizes = tuple(max(axis.dim_value, _FREE) for axis in tensor.shape.dim)
    kind = tensor.elem_type and values.type_name(tensor.elem_type, f"the input {info.name!r}")
    if kind in values.FLOATS and len(sizes) == 2 and sizes[0] > 1 and sizes[1] == _FREE:
        return _Input(info.name, kind, _FREE, sizes[:1], axis=1)
    if kind not in values.FLOATS or not tensor.HasField("shape") or _FREE in sizes[1:]:
        raise UnsupportedError(
            f"the input {info.name!r} must hold floats, and have a known shape past its first axis"
        )
    if len(sizes) > 1 or sizes == (_FREE,):
        return _Input(info.name, kind, sizes[0], sizes[1:])
    return _Input(info.name, kind, None, sizes)


def _for_fixed_batch(space: Space, model: onnx.ModelProto, inputs: Sequence[_Input]) -> Ints:
    """A column holds a number for each point, unless a layer joins those: then it is one point."""
    fixed = sorted({x.batch for x in inputs if x.batch})
    are_columns = all(x.batch is None or (x.batch and x.shape == (1,)) for x in inputs)
    if len(fixed) == 1:
        try:
            return _outputs(space, Interpreter(space, model), inputs, fixed[0])
        except UnsupportedError:
            if not (are_columns and _layer_joins(space, model, inputs, fixed[0])):
                raise
    elif not (are_columns and any(_layer_joins(space, model, inputs, n) for n in fixed)):
        raise UnsupportedError(_SAME_BATCH)
    return _outputs(space, Interpreter(space, model), list(map(_whole_column, inputs)), 1)


def _whole_column(x: _Input) -> _Input:
    return x._replace(batch=None, shape=(x.batch, 1)) if x.batch else x


def _layer_joins(space: Space, model: onnx.ModelProto, inputs: Sequence[_Input], rows: int) -> bool:
    """Whether weights are the first to combine the entries of the columns of this length."""
    run = _Recorder(space, model)
    try:
        _outputs(space, run, [x if x.batch == rows else _whole_column(x) for x in inputs], rows)
    except UnsupportedError as reason:
        if run.refused and run.refused.op in _LAYERS and _mixes_batch(reason):
            factors = [x.data for x in run.refused.inputs[:2] if x]
            return not all(isinstance(x, Symbolic) and x.points.any() for x in factors)
    return False


def _mixes_batch(reason: UnsupportedError) -> bool:
    return str(symbolic.mixes_batch()) in str(reason)


def _for_any_batch(space: Space, model: onnx.ModelProto, inputs: Sequence[_Input]) -> Ints:
    """Beside a free batch, one fixed row is shared by the points, or else there is one for each."""
    shared = [x._replace(batch=None, shape=(1, *x.shape)) if x.batch == 1 else x for x in inputs]

    try:
        return _alike_in_two_batches(space, model, shared)
    except UnsupportedError:
        if shared == inputs:
            raise
    return _alike_in_two_batches(space, model, inputs)


def _alike_in_two_batches(space: Space, model: onnx.ModelProto, inputs: Sequence[_Input]) -> Ints:
    runs = [_Recorder(space, model) for _ in _BATCHES]
    first, second = (_outputs(space, run, inputs, n) for run, n in zip(runs, _BATCHES, strict=True))
    pairs = zip(runs[0].steps, runs[1].steps, strict=False)
    if not np.array_equal(first, second) or any(_tests_batch_size(*pair) for pair in pairs):
        raise UnsupportedError(
            "its output depends on the size of the batch; export it without that"
        )
    return first


def _tests_batch_size(small: _Step, large: _Step) -> bool:
    """Whether a step hides the batch's size in these two runs, as n > 100 does, but not in all."""
    (call, result), (later_call, later_result) = small, large
    if call.op != later_call.op or call.op not in _COMPARISONS | {"Min", "Max", "Div", "Mod"}:
        return call.op != later_call.op
    before, after = (
        [x.data for x in c.inputs if x][: 1 if "Cast" in c.op else None] for c in (call, later_call)
    )
    arrays = [*before, *after, result.data, later_result.data]
    if not all(isinstance(x, np.ndarray) for x in arrays):
        return False
    if result.data.shape != later_result.data.shape:
        return False  # a value for each point, which the outputs' rows are checked for
    hidden = np.zeros(result.data.shape, dtype=bool)
    is_sign_test = np.full(hidden.shape, call.op in _COMPARISONS)
    changes = [a != b for a, b in zip(before, after, strict=True)]
    for a, b, changed in zip(before, after, changes, strict=True):
        hidden ^= changed  # two sizes that both change, as in a quotient, cancel
        is_sign_test &= np.where(changed, (a > 0) & (b > a), a <= 0)
    return bool(np.any(hidden & ~is_sign_test & (result.data == later_result.data)))


def _for_single_points(space: Space, model: onnx.ModelProto, inputs: Sequence[_Input]) -> Ints:
    """A batch of one cannot be mixed, so a larger one is tried as far as the graph's shapes let."""
    run = _Recorder(space, model)
    ids = _outputs(space, run, inputs, 1)
    try:
        _Widener(space, model, run.steps).run(_coordinates(space, inputs, _BATCHES[0]))
    except UnsupportedError as reason:
        # Any other refusal says only that the graph takes no larger batch, as it declares.
        if _mixes_batch(reason):
            raise
    return ids


class _Recorder(Interpreter):
    def __init__(self, space: Space, model: onnx.ModelProto) -> None:
        super().__init__(space, model)
        self.steps: list[_Step] = []
        self.refused: Call | None = None

    def apply(self, call: Call) -> list[Value]:
        self.refused = call
        results = super().apply(call)
        self.refused = None
        self.steps.append((call, results[0]))
        return results


class _Widener(Interpreter):
    """Runs a graph for one point on several, while no axis but that of the points grows."""

    def __init__(self, space: Space, model: onnx.ModelProto, steps: list[_Step]) -> None:
        super().__init__(space, model)
        self._shapes = (getattr(result.data, "shape", ()) for _, result in steps)

    def apply(self, call: Call) -> list[Value]:
        single, batch = next(self._shapes, ()), self._space.batch
        x = call.inputs[0] if call.op == "Reshape" else None
        if x and single[:1] == (1,) and _has_a_row_per_point(x.data):
            return [Value(x.type, x.data.reshape(batch, *single[1:]))]
        results = super().apply(call)
        shape = getattr(results[0].data, "shape", ())
        grown = set(zip(single, shape, strict=False)) - {(1, batch), (0, batch - 1)}
        if len(shape) != len(single) or any(before != after for before, after in grown):
            raise UnsupportedError("its axes have another meaning in a larger batch")
        return results


def _has_a_row_per_point(x: Any) -> bool:
    if not isinstance(x, Symbolic) or x.shape[:1] != (x.space.batch,):
        return False
    points = x.points.reshape(x.space.batch, -1).max(1)
    return np.array_equal(points, symbolic.batch_points(x.space.batch))


def _outputs(space: Space, interpreter: Interpreter, inputs: Sequence[_Input], batch: int) -> Ints:
    """The ids of what the outputs hold for each point."""
    parts = []
    for value in interpreter.run(_coordinates(space, inputs, batch)):
        if isinstance(value.data, tuple):
            raise UnsupportedError("an output is a sequence; return its tensors one by one")
        x = values.lifted(space, value.data, "an output")
        if any(each.axis for each in inputs) and x.shape[-1:] == (batch,):
            x = x if _has_a_row_per_point(x) else x.moved(np.moveaxis, -1, 0)
        is_shared = not x.points.any() and x.shape[:1] != (batch,)
        parts.append(x.ids.ravel() if is_shared else symbolic.per_point(x))
    return np.concatenate(parts)


def _coordinates(space: Space, inputs: Sequence[_Input], batch: int) -> dict[str, Value]:
    space.batch = batch
    widths = [math.prod(x.shape) for x in inputs]
    limits.check(batch, symbolic.PAIRED - 1, "points in its fixed batch")
    limits.check(batch * sum(widths), limits.MAX_NUMBERS, "elements in one tensor")
    points, found = symbolic.coordinates(space, sum(widths)), {}
    for x, width, end in zip(inputs, widths, np.cumsum(widths), strict=True):
        part = points[:, end - width : end].reshape(batch, *x.shape)
        shared = symbolic.tensor(space, part.ids[0])
        found[x.name] = Value(
            x.type, shared if x.batch is None else part.moved(np.moveaxis, 0, x.axis)
        )
    return found
