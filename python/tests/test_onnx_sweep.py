"""The ONNX package's own cases for its operators: each one agrees or is refused."""

import warnings

import numpy as np
import onnx
import pytest
from onnx import helper, numpy_helper
from onnx.backend.test.case.node import collect_testcases

import adaquad as aq

MOST_ELEMENTS = 4000
MOST_NODES = 40
# 0 / 0 and 0 ** y have no value for adaquad, so no bound is claimed there.
PARTLY_UNDEFINED = {"test_l2normalization_axis_0", "test_pow"}
SHORT_FLOATS = {"float16": 2e-3, "bfloat16": 2e-2}  # the expected values are rounded


def as_array(value):
    return numpy_helper.to_array(value) if isinstance(value, onnx.TensorProto) else value


@pytest.fixture(scope="module")
def cases():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        collected = collect_testcases(None)
    found = []
    for case in collected:
        inputs, outputs = ([as_array(x) for x in side] for side in case.data_sets[0])
        if all(isinstance(x, np.ndarray | np.generic) for x in inputs + outputs):
            small = sum(x.size for x in inputs) <= MOST_ELEMENTS
            if small and len(case.model.graph.node) <= MOST_NODES:
                found.append((case, [np.asarray(x) for x in inputs], outputs))
    return found


def can_vary(array):
    return array.dtype.name in ("float32", "float64", *SHORT_FLOATS) and array.size


def rebuilt(model, inputs, mode):
    """The model with its inputs stored, flat or as they are, and the points to evaluate it at."""
    model = onnx.ModelProto.FromString(model.SerializeToString())
    graph, declared, nodes, columns = model.graph, [], [], []
    for info, array in zip(graph.input, inputs, strict=True):
        name, kind = info.name, info.type.tensor_type.elem_type
        if mode == "stored" or not can_vary(array) or not np.isfinite(array).all():
            graph.initializer.append(numpy_helper.from_array(array, name))
        elif mode == "flat":
            graph.initializer.append(
                numpy_helper.from_array(np.int64(array.shape), f"{name}/shape")
            )
            declared.append(helper.make_tensor_value_info(f"{name}/flat", kind, [array.size]))
            nodes.append(helper.make_node("Reshape", [f"{name}/flat", f"{name}/shape"], [name]))
            columns.append(array.reshape(1, -1))
        else:
            declared.append(helper.make_tensor_value_info(name, kind, array.shape))
            columns.append(array.reshape(len(array) if array.ndim > 1 else 1, -1))
    if mode == "stored":
        declared.append(helper.make_tensor_value_info("unused", onnx.TensorProto.FLOAT, [1]))
        columns.append(np.zeros((1, 1)))
    parts = (nodes + list(graph.node), "g", declared, graph.output, graph.initializer)
    graph.CopyFrom(helper.make_graph(*parts))
    return model, columns


def disagreement(f, columns, inputs, outputs, may_be_undefined):
    """None if f agrees, and else how it differs."""
    batch = max(map(len, columns))
    points = np.hstack([np.broadcast_to(c, (batch, c.shape[1])).astype(float) for c in columns])
    rows = [x.reshape(batch if x.shape[:1] == (batch,) else 1, -1) for x in outputs if x.size]
    expected = np.hstack([np.broadcast_to(x, (batch, x.shape[1])).astype(float) for x in rows])
    values = f(points)
    if values.shape != expected.shape:
        return f"shape {values.shape}, not {expected.shape}"
    tolerance = max(SHORT_FLOATS.get(x.dtype.name, 1e-4) for x in inputs + outputs)
    close = np.isclose(values, expected, tolerance, tolerance)
    wrong = ~close & (np.isfinite(values) | np.isfinite(expected))
    wrong &= ~(np.isnan(values) & may_be_undefined)
    return f"{values[wrong][:3]}, not {expected[wrong][:3]}" if wrong.any() else None


@pytest.mark.parametrize(
    ("mode", "least_cases", "least_operators"),
    [("stored", 860, 102), ("flat", 720, 98), ("batched", 490, 93)],
)
def test_each_case_agrees_or_is_refused(mode, least_cases, least_operators, cases, tmp_path):
    path, agreed, wrong = tmp_path / "case.onnx", [], {}
    for case, inputs, outputs in cases:
        model, columns = rebuilt(case.model, inputs, mode)
        onnx.save(model, path)
        try:
            f = aq.function(path)
        except aq.UnsupportedError:
            continue
        if difference := disagreement(f, columns, inputs, outputs, case.name in PARTLY_UNDEFINED):
            wrong[case.name] = difference
        agreed.append(case)
    operators = {node.op_type for case in agreed for node in case.model.graph.node}
    assert not wrong
    assert len(agreed) >= least_cases
    assert len(operators) >= least_operators
