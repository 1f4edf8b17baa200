"""ONNX files, against PyTorch's values and those of ONNX's own reference evaluator."""

import math
import subprocess
import sys
import warnings

import numpy as np
import onnx
import onnx.parser
import pytest
import torch
from onnx.reference import ReferenceEvaluator

import adaquad as aq
from adaquad._functions import _graph
from model_zoo import BOX, EXPORTABLE, POINTS, Parts, assert_same, chain, values_of

# Exporters round Python's numbers to float32, and fold constants in it.
ROUNDING = 5e-6


def every_rule(m, x):
    results = [rule(m, x) for rule in EXPORTABLE.values()]
    return tuple(part for r in results for part in (r if isinstance(r, tuple) else [r]))


EVERYTHING = Parts(every_rule)


def export(model, path, batch=3, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        torch.onnx.export(model, (torch.rand(batch, 2),), path, input_names=["x"], **options)
    return path


@pytest.mark.parametrize("opset", [11, 13, 17, 20])
@pytest.mark.parametrize("axes", [None, {"x": {0: "n"}}])
def test_the_torchscript_exporter(opset, axes, tmp_path):
    options = {"dynamo": False, "opset_version": opset, "dynamic_axes": axes}
    path = export(EVERYTHING, tmp_path / "a.onnx", **options)
    assert_same(aq.function(path), EVERYTHING, ROUNDING)


def test_the_dynamo_exporter(tmp_path):
    shapes = {"x": {0: torch.export.Dim.AUTO}}
    path = export(
        EVERYTHING, tmp_path / "a.ONNX", dynamo=True, dynamic_shapes=shapes, verbose=False
    )
    assert_same(aq.function(path), EVERYTHING, ROUNDING)


def test_a_chain_stays_a_chain_with_its_very_weights(tmp_path):
    model = chain([2, 40, 40, 1])
    path = export(model, tmp_path / "a.onnx", batch=1, dynamo=False)
    onnx.save(onnx.load(path), path, save_as_external_data=True, location="a.data")
    f = aq.function(path)
    operations = [node.op for node in _graph.ordered([f._node]) if node.dim]
    assert operations == ["input", "dense", "tanh", "dense", "tanh", "dense"]
    assert_same(f, model)
    (tmp_path / "a.data").unlink()
    with pytest.raises(ValueError, match=r"a\.onnx: .*a\.data"):
        aq.function(path)


def masked_attention(mask):
    later = torch.ones(3, 3).triu(1).bool()

    def rule(m, x):
        tokens = m.first(x).reshape(-1, 3, 2)
        scores = tokens @ tokens.transpose(1, 2)
        return (
            scores.masked_fill(later, mask).softmax(-1),
            (scores + torch.zeros_like(scores[:, :1]).masked_fill(later, mask)).softmax(-1),
            scores.masked_fill(later, mask).log_softmax(-1)[..., 0],
            scores.masked_fill(later & (x[:, :1, None] > 0), mask).softmax(-1),
            scores.masked_fill(later, mask).logsumexp(-1),
            torch.nn.functional.scaled_dot_product_attention(*[tokens] * 3, is_causal=True),
        )

    return Parts(rule)


@pytest.mark.parametrize("mask", [-math.inf, -1e9])
@pytest.mark.parametrize("batch", [1, 3])
def test_masked_softmax(mask, batch, tmp_path):
    model = masked_attention(mask)
    f = aq.function(export(model, tmp_path / "a.onnx", batch, dynamo=False))
    assert_same(f, model, ROUNDING)
    grid = np.stack(np.meshgrid(*(np.linspace(*side, 41) for side in BOX)), -1).reshape(-1, 2)
    largest = values_of(model, grid)[:, 3].max()
    assert largest - ROUNDING <= aq.supremum(f[3], BOX).upper <= largest + 1e-2


def written(tmp_path, body, opset=21, inputs="double[n, 2, 3] x"):
    text = f"""<ir_version: 9, opset_import: ["" : {opset}]>
    g ({inputs}) => (double[] y)
    <double[3, 2] w = {{0.3, -1.1, 0.7, 2.0, -0.4, 0.9}}, double[2] b = {{0.5, 0.25}},
     double[3] c = {{1.5, -0.5, 2.0}}, double half = {{0.5}}, int64[1] one = {{1}},
     int64[1] last = {{-1}}, int64[1] far = {{-99}}, int64 two = {{2}}, int64 minus = {{-1}}>
    {{ {body} }}"""
    onnx.save(onnx.parser.parse_model(text), tmp_path / "a.onnx")
    return tmp_path / "a.onnx"


@pytest.mark.parametrize(
    ("body", "opset"),
    [
        ("h = MatMul(x, w) y = Add(b, h)", 7),
        ("f = ReduceSum<axes=[1], keepdims=0>(x) y = Gemm<alpha=0.3, beta=2.0>(f, w, b)", 9),
        ('y = Einsum<equation="nij,jk,i->nk">(x, w, b)', 13),
        ("y = Pad<pads=[0, 1, 0, 0, 0, 2], value=0.5>(x)", 9),
        ("p = Constant<value_ints=[1, 2]>() y = Pad(x, p, half, last)", 18),
        ("t = Less(x, half) s = CastLike(x, t) y = Where(s, x, c)", 16),
        ("y = Slice(x, last, far, last, last)", 13),
        ("a, d = Split<axis=2, split=[1, 2]>(x) y = Mul(a, d)", 11),
        ("a, d = Split<axis=2, num_outputs=2>(x) y = Sub(a, d)", 18),
        ("h = Unsqueeze<axes=[1]>(x) y = ReduceSum<axes=[1, 3], keepdims=0>(h)", 11),
        ("y = ReduceSumSquare<noop_with_empty_axes=1>(x)", 18),
        ("a = ReduceMax(x, one) d = ReduceProd(x, last) e = ReduceL1(x, one) y = Sum(a, d, e)", 18),
        ("a = ReduceLogSumExp(x, last) d = Mean(x, x, c) y = Max(d, a, half)", 18),
        ("s = SplitToSequence<axis=2>(x, two) y = SequenceAt(s, minus)", 13),
        ("y = Trilu<upper=0>(x, minus)", 14),
        ("y = InstanceNormalization(x, b, b)", 13),
        ("t = IsNaN(x) y = Where(t, c, x)", 16),
        ("y = Clip<min=0.25>(x)", 9),
        ('y = Clip(x, "", half)', 13),
        ("y = Softmax<axis=1>(x)", 13),
        ("y = CumSum(x, two)", 14),
        ("a = Celu<alpha=0.5>(x) d = HardSigmoid(x) e = HardSwish(x) y = Sum(a, d, e)", 22),
        ('y = Gelu<approximate="tanh">(x)', 20),
        ("y = LayerNormalization<axis=1>(x, c, c)", 17),
        ("y = BatchNormalization(x, b, b, b, b)", 15),
        ("t = Less(x, half) s = Cast<to=11>(t) y = Mul(s, x)", 13),
        ("t = Cast<to=9>(x) y = Where(t, c, x)", 16),
    ],
)
def test_operator(body, opset, tmp_path):
    path = written(tmp_path, body, opset)
    points = np.random.default_rng(1).normal(size=(9, 2, 3))
    (expected,) = ReferenceEvaluator(str(path)).run(None, {"x": points})
    values = aq.function(path)(points.reshape(9, 6))
    np.testing.assert_allclose(values, expected.reshape(9, -1), rtol=1e-6, atol=1e-6)


def test_softmax_took_all_later_axes_before_opset_13(tmp_path):
    points = np.random.default_rng(1).normal(size=(9, 6))
    values = aq.function(written(tmp_path, "y = Softmax(x)", 11))(points)
    np.testing.assert_allclose(values, np.exp(points) / np.exp(points).sum(1, keepdims=True))


@pytest.mark.parametrize(
    ("inputs", "body"),
    [
        ("double[2] x", "y = Mul(x, b)"),
        ("double[1, 1, 1, 2] x", "y = Mul(x, b)"),
        ("double[n, 1] x, double[n, 1] t", "h = Concat<axis=1>(x, t) y = Mul(h, b)"),
    ],
)
def test_shapes_of_inputs(inputs, body, tmp_path):
    f = aq.function(written(tmp_path, body, inputs=inputs))
    np.testing.assert_array_equal(f(POINTS), POINTS * [0.5, 0.25])


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("y = Floor(x)", "Floor"),
        ("y = RandomNormalLike(x)", "RandomNormalLike"),
        ("y = custom.Tanh(x)", "Tanh"),
        ("m = ReduceMean(x) y = Sub(x, m)", "different points"),
        ("y = Softmax<axis=0>(x)", "different points"),
        ("s = Size(x) k = Cast<to=11>(s) y = Div(x, k)", "size of the batch"),
        ("k = Cast<to=7>(x) y = Cast<to=11>(k)", "integers"),
        ("t = Constant<value=bool {1}>() y = Dropout(x, half, t)", "random"),
        ("y = BatchNormalization<training_mode=1>(x, b, b, b, b)", "inference"),
        ("y = CumSum<reverse=1>(x, one)", "reverse"),
        ("y = Tanh<gain=2.0>(x)", "gain"),
        ("y = MatMul(x, b)", "malformed"),
        ("t = Less(x, half) k = Where(t, one, far) y = Div(k, far)", "integers"),
        ("y = Tanh(nothing)", "nothing"),
    ],
)
def test_refusal(body, message, tmp_path):
    with pytest.raises(ValueError, match=f"a.onnx: .*{message}"):
        aq.function(written(tmp_path, body))


def test_bad_files(tmp_path):
    path = written(tmp_path, "y = Tanh(x)")
    with pytest.raises(TypeError, match="activation"):
        aq.function(path, activation="tanh")
    whole = path.read_bytes()
    for content in (b"", whole[:2], whole[:60], whole[:-6], b"<html>404</html>"):
        path.write_bytes(content)
        with pytest.raises(ValueError, match=r"a\.onnx: .*(empty|truncated)"):
            aq.function(path)
    with pytest.raises(aq.UnsupportedError, match="opset is 5"):
        aq.function(written(tmp_path, "y = Tanh(x)", 5))


def test_onnx_needs_no_torch(tmp_path):
    code = (
        "import sys; sys.modules['torch'] = None\n"
        "import adaquad as aq; print(aq.function(sys.argv[1]))"
    )
    command = [sys.executable, "-c", code, str(written(tmp_path, "y = Tanh(x)"))]
    assert "tanh" in subprocess.run(command, check=True, capture_output=True, text=True).stdout
