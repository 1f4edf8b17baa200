"""An ONNX file as an expression graph.

A value is a NumPy array as long as it is a stored number or an integer, and a symbolic tensor
from the first arithmetic on floats.
"""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import onnx.inliner
from onnx import external_data_helper, helper, numpy_helper

from .. import _arrays
from .._describe import describe
from .._errors import UnsupportedError
from .._function import Function, wrap
from . import files, limits, symbolic
from . import onnx_operators as table
from . import operations as ops
from .space import Ints, Space
from .symbolic import Symbolic

_OLDEST_OPSET = 7  # before it, arithmetic broadcast by other rules
_BATCHES = (5, 7)
_FLOATS = frozenset(
    code for name, code in onnx.TensorProto.DataType.items() if "FLOAT" in name or name == "DOUBLE"
)


def read(path: Path) -> Function:
    """The file's function. Its inputs, each flattened past the batch axis, are the coordinates."""
    model = _load(path)
    opset = max((o.version for o in model.opset_import if o.domain in ("", "ai.onnx")), default=0)
    if opset < _OLDEST_OPSET:
        raise UnsupportedError(
            f"its opset is {opset}; onnx.version_converter can raise it to {_OLDEST_OPSET}"
        )
    with files.parsing("ONNX"):
        stored = {tensor.name: _array(tensor) for tensor in model.graph.initializer}
    inputs = [value for value in model.graph.input if value.name not in stored]
    space = Space()
    first, second = (
        _Interpreter(space, opset).run(model.graph, stored, inputs, batch) for batch in _BATCHES
    )
    if not np.array_equal(first, second):
        raise UnsupportedError(
            "its output depends on the size of the batch; export it without that"
        )
    node = space.node(first)
    limits.check_graph(node)
    names = [value.name for value in inputs]
    named = names if len(names) == node.dim and all(map(str.isidentifier, names)) else None
    return wrap(node, f"{path.name}: {describe(wrap(node, names=named))}", named)


def _load(path: Path) -> onnx.ModelProto:
    files.check_size(path.stat().st_size)
    with files.parsing("ONNX"):
        model = onnx.load(path, format="protobuf", load_external_data=False)
        if not model.graph.output or not model.opset_import:
            raise ValueError("it has no graph with outputs")
        size = sum(math.prod(tensor.dims) for tensor in model.graph.initializer)
        limits.check(size, limits.MAX_NUMBERS, "parameters")
        limits.check(len(model.graph.node), limits.MAX_OPERATIONS, "operations")
    try:
        external_data_helper.load_external_data_for_model(model, str(path.parent))
    except (OSError, ValueError, onnx.checker.ValidationError) as error:
        raise ValueError(f"the weights in the file beside it cannot be read: {error}") from error
    with files.parsing("ONNX"):
        return onnx.inliner.inline_local_functions(model) if model.functions else model


def _array(tensor: onnx.TensorProto) -> Any:
    array = numpy_helper.to_array(tensor)
    if tensor.data_type == onnx.TensorProto.BFLOAT16 and array.itemsize == 2:
        return _arrays.from_bfloat16(array.view(np.uint16))
    if tensor.data_type in _FLOATS and array.dtype.type not in (np.float16, np.float32, np.float64):
        raise UnsupportedError(f"{tensor.name} has type {array.dtype}; export it in float32")
    return array


def _attribute(attribute: onnx.AttributeProto) -> Any:
    value = helper.get_attribute_value(attribute)
    if isinstance(value, onnx.TensorProto):
        return _array(value)
    return value.decode() if isinstance(value, bytes) else value


def _is_integer(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "biu"


class _Interpreter:
    """One pass through a graph, for one size of the batch."""

    def __init__(self, space: Space, opset: int) -> None:
        self._space = space
        self._real = table.REAL | (table.BEFORE_OPSET_13 if opset < 13 else {})
        self._operations = 0
        self._truths: set[str] = set()  # the values of type bool; symbolic ones do not tell

    def run(
        self, graph: onnx.GraphProto, stored: dict[str, Any], inputs: list[Any], batch: int
    ) -> Ints:
        """The ids of the outputs."""
        values = stored | self._coordinates(inputs, batch)
        outputs = self._graph(graph, values)
        return np.concatenate([symbolic.per_point(self._lift(x, "an output")) for x in outputs])

    def _coordinates(self, inputs: list[Any], batch: int) -> dict[str, Symbolic]:
        """A first axis is the batch, unless it is the only one and has a fixed length."""
        batches, shapes = set(), {}
        for value in inputs:
            kind = value.type.tensor_type
            sizes = [max(axis.dim_value, 0) for axis in kind.shape.dim]
            batched = len(sizes) > 1 or sizes == [0]
            if kind.elem_type not in _FLOATS or not kind.HasField("shape") or 0 in sizes[1:]:
                raise UnsupportedError(
                    f"the input {value.name!r} must hold floats, and have a known shape past its"
                    " first axis"
                )
            batches.add(sizes[0] if batched else 1)
            shapes[value.name] = (batched, sizes[batched:])
        if not inputs or len(batches - {0}) > 1:
            raise UnsupportedError("it must have inputs, all with the same number of points")
        self._space.batch = batch = max(batches) or batch
        widths = [math.prod(shape) for _, shape in shapes.values()]
        limits.check(batch, symbolic.TOTAL - 1, "points in its fixed batch")
        limits.check(batch * sum(widths), limits.MAX_NUMBERS, "elements in one tensor")
        points = symbolic.coordinates(self._space, sum(widths))
        parts = np.split(points.codes, np.cumsum(widths)[:-1], axis=1)
        return {
            name: Symbolic(self._space, part).reshape(*[batch] * batched, *shape)
            for part, (name, (batched, shape)) in zip(parts, shapes.items(), strict=True)
        }

    def _graph(self, graph: onnx.GraphProto, values: dict[str, Any]) -> list[Any]:
        for node in graph.node:
            self._operations += 1
            limits.check(self._operations, limits.MAX_OPERATIONS, "operations")
            where = f"the node {node.name or ', '.join(node.output)!r} ({node.op_type})"
            try:
                results = self._node(node, values)
            except UnsupportedError as reason:
                raise UnsupportedError(f"cannot certify {where}: {reason}") from None
            except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError) as error:
                raise ValueError(f"{where} is malformed: {error}") from error
            values |= zip(node.output, results, strict=False)
            if self._gives_truth(node, values):
                self._truths.update(node.output)
        return [self._value(output.name, values) for output in graph.output]

    def _gives_truth(self, node: onnx.NodeProto, values: dict[str, Any]) -> bool:
        if node.op_type in table.MOVES or node.op_type == "SequenceAt":
            return self._is_truth(node.input[0], values)
        if node.op_type in ("Where", "CastLike"):
            return self._is_truth(node.input[1], values)
        cast = any(a.name == "to" and a.i == onnx.TensorProto.BOOL for a in node.attribute)
        return cast or node.op_type in table.GIVES_TRUTH

    def _is_truth(self, name: str, values: dict[str, Any]) -> bool:
        return name in self._truths or getattr(values[name], "dtype", None) == np.bool_

    def _value(self, name: str, values: dict[str, Any]) -> Any:
        if name and name not in values:
            raise UnsupportedError(f"{name!r} is set by no earlier node, or is a second result")
        return values[name] if name else None

    def _node(self, node: onnx.NodeProto, values: dict[str, Any]) -> list[Any]:
        op = node.op_type if node.domain in ("", "ai.onnx") else f"{node.domain}.{node.op_type}"
        inputs = [self._value(name, values) for name in node.input]
        options = {a.name: _attribute(a) for a in node.attribute if a.name not in table.IGNORED}
        for name, neutral in table.NEUTRAL.items():
            if options.pop(name, neutral) != neutral:
                raise UnsupportedError(f"its attribute {name} is not supported; export without it")
        if op == "BatchNormalization" and any(node.output[1:]):
            options["training_mode"] = 1
        if op == "Split":
            options["num_outputs"] = len(node.output)
        if op == "If" and _is_integer(inputs[0]):
            branch = options["then_branch" if inputs[0].item() else "else_branch"]
            return self._graph(branch, values | {t.name: _array(t) for t in branch.initializer})
        results = self._apply(op, inputs, list(node.input), options)
        listed = results if isinstance(results, tuple) else [results]
        tensors = [x if isinstance(x, Symbolic) else np.asarray(x) for x in listed]
        return [tensors] if op == "SplitToSequence" else tensors

    def _apply(self, op: str, inputs: list[Any], names: list[str], options: dict[str, Any]) -> Any:
        if op == "Constant":
            (value,) = options.values()
            return value
        if op == "SequenceAt":
            return inputs[0][inputs[1].item()]
        if op in table.SHAPES:
            return table.SHAPES[op](*inputs, **options)
        if op in ("Cast", "CastLike"):
            like_truth = op == "CastLike" and names[1] in self._truths
            options |= {"to": onnx.TensorProto.BOOL} if like_truth else {}
            return self._cast(names[0] in self._truths, *inputs, **options)
        if op in table.MOVES:
            return self._move(op, inputs, names, options)
        if op in table.INTEGER and all(map(_is_integer, inputs)):
            with np.errstate(all="raise"):
                return table.INTEGER[op](*inputs, **options)
        if op not in self._real:
            raise UnsupportedError(
                "adaquad does not know this operator, which may be random, branch or round; export"
                " the model with those that the manual's page on models lists"
            )
        typed = inputs[1:] if op == "Where" else inputs[:1]  # these have the type of the result
        if any(_is_integer(x) and x.dtype != np.bool_ for x in typed):
            raise UnsupportedError("it computes with integers; cast them to floats first")
        if op == "Clip":  # an infinite end does nothing, and is no constant of the graph
            inputs[1:] = [x.item() if isinstance(x, np.ndarray) else x for x in inputs[1:]]
        lifted = [
            self._lift(x, name) if isinstance(x, np.ndarray) else x
            for x, name in zip(inputs, names, strict=True)
        ]
        return self._real[op](*lifted, **options)

    def _move(self, op: str, inputs: list[Any], names: list[str], options: dict[str, Any]) -> Any:
        moved, rule = table.MOVES[op]
        positions = range(len(inputs))[moved]
        if any(isinstance(x, Symbolic) for i, x in enumerate(inputs) if i not in positions):
            raise UnsupportedError("its shape or indices depend on the data; use Where")
        if not any(isinstance(x, Symbolic) for x in inputs):
            return rule(*inputs, **options)
        for i in positions:
            inputs[i] = self._lift(inputs[i], names[i]).codes
        results = rule(*inputs, **options)
        listed = results if isinstance(results, tuple) else [results]
        return tuple(Symbolic(self._space, np.asarray(codes)) for codes in listed)

    def _cast(self, is_truth: bool, x: Any, like: Any = None, *, to: int | None = None) -> Any:
        """Between floats a cast is the identity. A symbolic tensor holds floats or truth values."""
        if to is None and _is_integer(like):
            to = helper.np_dtype_to_tensor_dtype(like.dtype)
        if to is None or to in _FLOATS:
            return _arrays.exact(x, "a cast integer") if _is_integer(x) else x
        if isinstance(x, np.ndarray):
            return x.astype(helper.tensor_dtype_to_np_dtype(to))
        if to != onnx.TensorProto.BOOL:
            raise UnsupportedError("it casts to integers; write piecewise data with Where")
        return x if is_truth else ops.PLAIN["ne"](x, x.lift(0))

    def _lift(self, value: Any, name: str) -> Symbolic:
        return value if isinstance(value, Symbolic) else symbolic.constant(self._space, value, name)
