"""Convolutions and pooling, in torch and in ONNX, and the shapes of inputs that come with them."""

import warnings

import numpy as np
import onnx
import onnx.parser
import pytest
import torch
from onnx.reference import ReferenceEvaluator
from torch import nn
from torch.nn import functional as F

import adaquad as aq
from adaquad._functions import _graph
from model_zoo import POINTS, assert_same

LINE, IMAGE, VOLUME = (4, 7), (2, 5, 4), (2, 3, 4, 3)
torch.manual_seed(0)
LAYERS = {
    "plain": (LINE, nn.Conv1d(4, 3, 3)),
    "strided": (LINE, nn.Conv1d(4, 6, 2, stride=3, padding=4, dilation=2, groups=2, bias=False)),
    "same": (IMAGE, nn.Conv2d(2, 2, (2, 3), padding="same", groups=2)),
    "reflect": (IMAGE, nn.Conv2d(2, 3, 3, (2, 1), (2, 1), padding_mode="reflect")),
    "replicate": (VOLUME, nn.Conv3d(2, 1, 2, padding=(1, 0, 2), padding_mode="replicate")),
    "circular": (LINE, nn.Conv1d(4, 2, 5, padding=2, padding_mode="circular")),
    "transposed": (LINE, nn.ConvTranspose1d(4, 6, 3, 3, 1, output_padding=2, groups=2)),
    "transposed image": (IMAGE, nn.ConvTranspose2d(2, 3, (2, 3), (2, 1), (0, 2), dilation=2)),
    "transposed volume": (VOLUME, nn.ConvTranspose3d(2, 1, 2, 2)),
    "max": (LINE, nn.MaxPool1d(3, 2, 1)),
    "max, overhanging": (IMAGE, nn.MaxPool2d(2, 2, dilation=(1, 2), ceil_mode=True)),
    "average": (IMAGE, nn.AvgPool2d(3, 2, 1)),
    "average inside": (VOLUME, nn.AvgPool3d(2, 2, 1, count_include_pad=False)),
    "global": (IMAGE, nn.AdaptiveAvgPool2d(1)),
    "cropped": (IMAGE, nn.ConstantPad2d((1, -1, -2, 0), 0.5)),
}
ONLY_TORCH = {
    "adaptive": (IMAGE, nn.AdaptiveAvgPool2d((3, 6))),
    "adaptive max": (LINE, nn.AdaptiveMaxPool1d(3)),
    "divisor": (IMAGE, nn.AvgPool2d(3, 2, 1, ceil_mode=True, divisor_override=7)),
    "average, overhanging": (IMAGE, nn.AvgPool2d(3, 2, 1, ceil_mode=True)),
    "norm": (LINE, nn.LPPool1d(2, 3)),
    "weight norm": (LINE, nn.utils.parametrizations.weight_norm(nn.Conv1d(4, 2, 2))),
}


def around(shape, layer):
    torch.manual_seed(1)
    first = nn.Linear(2, int(np.prod(shape)))
    return nn.Sequential(first, nn.Tanh(), nn.Unflatten(1, shape), layer, nn.Flatten()).eval()


@pytest.mark.filterwarnings("ignore:Using padding='same'")
@pytest.mark.parametrize("name", LAYERS | ONLY_TORCH)
def test_a_torch_layer(name):
    model = around(*(LAYERS | ONLY_TORCH)[name])
    assert_same(aq.function(model), model)


@pytest.mark.parametrize("name", LAYERS)
def test_an_exported_layer(name, tmp_path):
    model, path = around(*LAYERS[name]), tmp_path / "a.onnx"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        torch.onnx.export(model, (torch.rand(1, 2),), path, dynamo=False)
        assert_same(aq.function(path), model, 1e-6)


def test_pooling_without_autograd():
    model = around(*LAYERS["max"])
    assert_same(aq.function(torch.no_grad()(lambda X: model(X.float())), dim=2), model)


def test_a_kernel_that_depends_on_the_point():
    signal = torch.linspace(0, 1, 6, dtype=torch.float64)
    model = torch.vmap(lambda x: F.conv1d((signal * x[0]).sin()[None], x[None, None], x[:1]))
    assert_same(aq.function(model, dim=2), model)


def test_derivatives_and_bounds_go_through_a_convolution():
    model = around(*LAYERS["reflect"]).double()
    slopes = torch.vmap(torch.func.jacfwd(lambda x: model(x[None])[0]))
    assert_same(aq.function(slopes, dim=2), slopes)
    stencil = torch.tensor([[[1.0, -2.0, 1.0]]], dtype=torch.float64)
    bound = aq.integral(lambda X: F.conv1d(X[:, None] ** 2, stencil), [(0, 1), (0, 2), (0, 3)])
    assert bound.converged
    assert 6 * (1 - 2 * 4 + 9) / 3 in bound


@pytest.mark.parametrize(
    "model",
    [
        lambda X: F.conv1d(X.T[None], X.new_ones(2, 2, 3), padding=1)[0].T,
        lambda X: F.avg_pool1d(X.T, 3, 1, 1).T,
        lambda X: F.max_pool2d(X[None], 3, 1, 1)[0],
        lambda X: F.pad(X.T, (1, 0), "replicate").T[:-1],
        lambda X: F.max_pool1d(X[:, None], 2, return_indices=True)[1].double(),
    ],
)
def test_a_window_across_the_batch_and_the_place_of_a_maximum_are_refused(model):
    with pytest.raises(aq.UnsupportedError, match=r"batch|first result"):
        aq.function(model, dim=2)


BRANCH, TRUNK = nn.Linear(2, 4).double(), nn.Linear(1, 4).double()


def all_pairs(X):
    """A DeepONet for each function at each point."""
    return torch.einsum("bi,ni->bn", BRANCH(X.sin()).tanh(), TRUNK(X[:, 1:]).tanh()) + 0.5


def slope(y, X):
    return torch.autograd.grad(y, X, torch.ones_like(y), create_graph=True)[0]


@pytest.mark.parametrize(
    "model",
    [
        lambda X: all_pairs(X).diagonal(),
        lambda X: (all_pairs(X) * X[:, 0]).tanh()[range(len(X)), range(len(X))],
        lambda X: slope(all_pairs(X).diag(), X),
        lambda X: torch.func.jvp(lambda Y: all_pairs(Y).diag(), (X,), (X,))[1],
    ],
)
def test_the_diagonal_of_a_deeponet(model):
    assert_same(aq.function(model, dim=2), model)


@pytest.mark.parametrize(
    "model",
    [
        all_pairs,
        lambda X: all_pairs(X)[:, 0],
        lambda X: all_pairs(X).mean(1),
        lambda X: all_pairs(X).softmax(1).diag(),
        lambda X: (all_pairs(X) @ all_pairs(X)).diag(),
        lambda X: all_pairs(X) @ X,
        lambda X: slope(all_pairs(X), X),
        lambda X: slope(all_pairs(X).sum(), X),
        lambda X: slope(X[:, 0] * all_pairs(X).sum(1), X),
        torch.func.grad(lambda Y: all_pairs(Y).sum()),
        lambda X: torch.func.jvp(torch.sin, (X[:, 0],), (all_pairs(X).sum(1),))[1],
    ],
)
def test_the_rest_of_a_deeponet_is_refused(model, monkeypatch):
    nothing = dict.fromkeys(("_later_calls", "_check_values"), lambda *_: [])
    for name, method in nothing.items():
        monkeypatch.setattr(f"adaquad._convert.tracing._Model.{name}", method)
    with pytest.raises(aq.UnsupportedError, match="different points"):
        aq.function(model, dim=2)


STORED = """float[2, 3] W = {1, 2, 3, -4, 5, 0.5}, float[2, 1] b = {1, -1}, float[2] pair = {2, -3},
    float[2, 1, 1, 3] K = {1, 2, 3, -4, 5, 0.5}, float[1, 1, 2] k = {1, 2},
    float[3] three = {1, 2, 4}"""


@pytest.fixture
def read(tmp_path):
    def function(inputs, body, opset=13):
        function.model = onnx.parser.parse_model(
            f"""<ir_version: 7, opset_import: ["": {opset}]>
            g ({inputs}) => (float[] y) <{STORED}> {{ {body} }}"""
        )
        onnx.save(function.model, tmp_path / "a.onnx")
        return aq.function(tmp_path / "a.onnx")

    return function


W, X3 = np.array([[1, 2, 3], [-4, 5, 0.5]]), np.random.default_rng(0).normal(size=(4, 3))


@pytest.mark.parametrize(
    ("inputs", "body", "opset"),
    [
        ("float[1, 1, 1, 3] x", "c = Conv(x, K, pair) t = Tanh(c) y = Flatten(t)", 8),
        ("float[3, 1] x", "m = MatMul(W, x) p = Reshape(pair, s) c = Add(m, p) y = Tanh(c)", 8),
        ("float[3, n] x", "m = MatMul(W, x) p = Reshape(pair, s) c = Add(m, p) y = Tanh(c)", 8),
        ("float[3, 1] x", "c = Gemm<transA=1, transB=1>(x, W, pair) y = Tanh(c)", 8),
        ("float[1, 1, 1, 3] x", "c = Gemm<transB=1, broadcast=1>(x, W, pair) y = Tanh(c)", 6),
    ],
)
def test_a_dense_layer_in_any_dress_is_a_dense_layer(inputs, body, opset, read):
    f = read(inputs, "s = Shape(b) " + body, opset)
    np.testing.assert_allclose(f(X3), np.tanh(X3 @ W.T + [2, -3]), rtol=1e-13)
    assert [n.op for n in _graph.ordered([f._node]) if n.dim] == ["input", "dense", "tanh"]


def test_columns(read):
    both = read("float[3, 1] x, float[2, 1] z", "m = MatMul(W, x) y = Mul(m, z)")
    np.testing.assert_allclose(both(np.hstack([X3, X3[:, :2]])), X3 @ W.T * X3[:, :2])
    assert read("float[3, 1] x", "y = Gemm<transB=1>(x, b)").dim == 1  # three points
    for inputs, body in [
        ("float[3, 1] x", "m = ReduceMax<axes=[0]>(x) y = Sub(x, m)"),
        ("float[3, 2] x", "y = MatMul(W, x)"),
        ("float[3, n] x", "m = ReduceMax<axes=[1]>(x) y = Sub(x, m)"),
        ("float[n, 1] x", "y = Gemm<transA=1>(x, x)"),
    ]:
        with pytest.raises(aq.UnsupportedError, match="different points"):
            read(inputs, body)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("y = Mul<broadcast=1, axis=1>(x, pair)", lambda x: x * [[2], [-3]]),
        ("y = Sub<broadcast=1>(x, pair)", lambda x: x - [2, -3]),
        ("y = PRelu(x, pair)", lambda x: np.where(x > 0, x, x * [[2], [-3]])),
        ("y = Dropout<is_test=1>(x)", lambda x: x),
    ],
)
def test_opset_6_broadcasts_in_its_own_way(body, expected, read):
    points = np.hstack([POINTS, -POINTS])
    found = read("float[n, 2, 2] x", body, 6)(points)
    np.testing.assert_allclose(found, expected(points.reshape(-1, 2, 2)).reshape(-1, 4))


@pytest.mark.parametrize(
    "body",
    [
        'y = Conv<auto_pad="SAME_LOWER", dilations=[3]>(x, k)',
        'y = Conv<auto_pad="SAME_UPPER", strides=[2]>(x, k)',
        "y = Conv<pads=[3, 0], strides=[2]>(x, k)",
        'y = ConvTranspose<auto_pad="SAME_LOWER">(x, k)',
        "y = ConvTranspose<pads=[0, 2], strides=[2], output_padding=[1]>(x, k)",
        "y = AveragePool<kernel_shape=[2], pads=[1, 0], count_include_pad=1>(x)",
        "y = GlobalMaxPool(x)",
    ],
)
def test_padding_that_torch_does_not_write(body, read):
    f, points = read("float[n, 1, 3] x", body), X3.astype(np.float32)
    (expected,) = ReferenceEvaluator(read.model).run(None, {"x": points[:, None]})
    np.testing.assert_allclose(f(points), expected.reshape(4, -1), atol=1e-6)


@pytest.mark.parametrize(
    ("body", "opset", "message"),
    [
        ("y = Dropout(x)", 6, "training"),
        ("y = Add<broadcast=1, axis=1>(x, three)", 6, "does not broadcast"),
        ("y = Add<broadcast=1>(three, x)", 6, "does not broadcast"),
        ("y = PRelu(x, three)", 6, "each channel"),
        ("y = Conv<kernel_shape=[3]>(x, k)", 13, "kernel_shape"),
        ("y = Conv<group=2>(x, k)", 13, "groups"),
        ("y = Conv(x, k, pair)", 13, "bias"),
        ("y = Conv(x, K)", 13, "do not fit"),
        ("y = Conv<strides=[0]>(x, k)", 13, "too small"),
        ("y = Conv<dilations=[5]>(x, k)", 13, "no result"),
        ("y = Conv<pads=[1000000000, 0]>(x, k)", 13, "limit"),
        ('y = Conv<pads=[1, 0], auto_pad="VALID">(x, k)', 13, "both"),
        ("y = ConvTranspose<output_shape=[3]>(x, k)", 13, "runtimes differ"),
        ("y = MaxPool<kernel_shape=[1], pads=[1, 0]>(x)", 13, "nothing but padding"),
        ('y = MaxPool<kernel_shape=[2], dilations=[2], auto_pad="SAME_UPPER">(x)', 13, "differ"),
        ("v, i = MaxPool<kernel_shape=[2]>(x) y = Cast<to=1>(i)", 13, "second result"),
    ],
)
def test_what_has_no_one_meaning_is_refused(body, opset, message, read):
    with pytest.raises(aq.UnsupportedError, match=message):
        read("float[n, 1, 3] x", body, opset)
