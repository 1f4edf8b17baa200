"""An ONNX file as an expression graph."""

from __future__ import annotations

import math
from pathlib import Path

import onnx
from onnx import external_data_helper

from ..._base._errors import UnsupportedError
from ..._functions._describe import describe
from ..._functions._function import Function, wrap
from .. import files, limits
from . import batches


def read(path: Path) -> Function:
    """The file's function. Its inputs, each flattened past the batch axis, are the coordinates."""
    node, names = batches.of_one_point(_load(path))
    limits.check_graph(node)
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
    if model.ir_version > onnx.IR_VERSION:
        raise UnsupportedError(
            f"its IR version is {model.ir_version}, and the onnx package knows none past"
            f" {onnx.IR_VERSION}; upgrade the package"
        )
    try:
        external_data_helper.load_external_data_for_model(model, str(path.parent))
    except (OSError, ValueError, onnx.checker.ValidationError) as error:
        raise ValueError(f"the weights in the file beside it cannot be read: {error}") from error
    return model
