"""Modules and callables become the functions that they compute."""

# A lambda around a model is how users hide it from the fast path.
# ruff: noqa: PLW0108

import copy
import functools
import math
import random
import warnings
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import torch
from torch import nn
from torch.nn import functional as F

import adaquad as aq
from adaquad._functions import _graph
from model_zoo import EXPORTABLE, POINTS, Parts, assert_same, chain


def edits_through_views(m, x):
    h = m.first(x)
    left, old = h[:, :2], h.clone()
    h[:, 1:4] *= 3
    left.sin_()
    h[:, 5] = 0.1
    h.t()[4].add_(x[:, 0], alpha=2)
    return h, left, old


def fills_empty_memory(m, x):
    out = torch.empty(len(x), 2, dtype=x.dtype)
    early_view = out[:, 1]
    out[:, 0] = x[:, 1]
    torch.mul(x[:, 0].detach(), 3.1, out=out[:, 1].detach())
    return out, early_view.clone().unsqueeze_(1)


def assigns_by_mask(m, x):
    h = m.first(x)
    h[x[:, 0] > 0.3] = 0.1
    return h


def refills_a_mask(m, x):
    mask = x > 0.25
    mask[:, 0].fill_(True)
    return x * mask


def logs_on_the_side(m, x):
    m.loss = x.sort(0).values.mean()
    return m.first(x)


IDIOMS = EXPORTABLE | {
    "edits through views": edits_through_views,
    "fills empty memory": fills_empty_memory,
    "assigns by mask": assigns_by_mask,
    "refills a mask": refills_a_mask,
    "logs on the side": logs_on_the_side,
    "dict": lambda m, x: {"u": m.first(x), "p": x[:, 0]},
    "einsum": lambda m, x: torch.einsum("ni,ij,nk->njk", x, m.basis, m.first(x)),
    "batch last": lambda m, x: (m.basis.T @ x.T).tanh().T,
    "product of weights": lambda m, x: x @ (m.middle.weight @ m.first.weight).T,
    "chunks of the batch": lambda m, x: torch.cat([m.first(part).tanh() for part in x.split(3)]),
    "loop over points": lambda m, x: torch.stack([m.first(point).tanh() for point in x]),
    "vmap": lambda m, x: torch.vmap(lambda point: m.first(point).tanh().dot(m.other(point)))(x),
    "frequencies": lambda m, x: torch.sin(x[..., None] * 2.0 ** torch.arange(4) * math.pi),
    "moves": lambda m, x: F.pad(
        m.first(x).flip(1).roll(2, 1).view(-1, 2, 3).tril(), (1, 0), value=0.1
    ),
    "parameter as number": lambda m, x: x * m.gain.item() if m.gain > 0 else -x,
    "repeated by NumPy": lambda m, x: x * torch.tensor(np.tile([1.0, 3.0], (len(x), 1))),
    "masks": lambda m, x: (
        (x > 0.25) * x + ((x < 0) | ~(x <= 0.4)).to(x.dtype) + (x > 0.2).sum(1, True)
    ),
    "any and all": lambda m, x: torch.where((x > 0.2).all(1) ^ (x < 0.1).any(1), x[:, 0], 0.1),
    "rms norm": lambda m, x: F.rms_norm(m.first(x), [6], m.middle.bias, 1e-3),
    "group norm": lambda m, x: F.group_norm(m.first(x), 2, m.middle.bias, m.other.bias),
    "distances": lambda m, x: torch.cdist(x, m.basis.T),
    "distances to many": lambda m, x: torch.cdist(x, m.middle.weight.view(-1, 2).repeat(2, 1) + 2),
    "fused attention": lambda m, x: F.scaled_dot_product_attention(
        *(layer(x).view(-1, 1, 2, 3) for layer in (m.first, m.other, m.first))
    ),
    "trace": lambda m, x: torch.stack([m.first(point).view(2, 3).trace() for point in x]),
    "glu": lambda m, x: F.glu(m.first(x)),
    "options": lambda m, x: torch.addmm(m.basis[0], x, m.basis, beta=0.3, alpha=0.7),
    "bilinear by hand": lambda m, x: torch.addcmul(x, x, m.last(m.first(x)), value=0.3).lerp(
        x, 0.2
    ),
}


@pytest.mark.parametrize("name", IDIOMS)
def test_idiom(name):
    model = Parts(IDIOMS[name])
    assert_same(aq.function(model, dim=2), model)


ELEMENTWISE = [
    *(
        getattr(torch, name)
        for name in "sinh cosh tan asin acos asinh atanh expm1 exp2 log1p".split()
    ),
    *(torch.erfc, torch.sign, torch.square, torch.deg2rad, torch.rad2deg, torch.reciprocal),
    *(F.logsigmoid, F.tanhshrink, nn.Softshrink(0.2), nn.Threshold(0.1, 3), nn.Hardtanh(-0.3, 0.4)),
    *(nn.CELU(0.7), nn.ELU(0.3), nn.GELU("tanh"), nn.Softplus(3, 30), nn.LeakyReLU(0.2)),
    lambda z: F.hardswish(5 * z) + F.hardsigmoid(5 * z) + F.relu6(9 * z),
    lambda z: (z + 2).log2() + (z + 2).log10() + (z + 2).rsqrt() + (z + 3).acosh() + 1.7**z,
    lambda z: torch.logit(z, 0.1),
    lambda z: torch.atan2(z[:, 1] - 0.25, z[:, 0]),
    lambda z: torch.hypot(z[:, 0], z[:, 1]) + torch.logaddexp(z[:, 0], z[:, 1]),
    lambda z: torch.max(z[:, 0], z[:, 1]) - 3 * torch.minimum(z[:, 0], z[:, 1]),
    lambda z: z.masked_fill(z > 0.3, 0.1) + z.clamp(-math.inf, 0.2) + torch.rsub(z, 0.1, alpha=0.3),
]


@pytest.mark.parametrize("operation", ELEMENTWISE)
def test_elementwise_operation(operation):
    model = Parts(lambda m, x: operation(x))  # traced in float32, which must round nothing
    assert_same(aq.function(model, dim=2), model)


REDUCTIONS = [
    *(functools.partial(f, dim=-1) for f in (torch.amax, torch.amin, torch.prod, torch.cumsum)),
    *(
        functools.partial(f, dim=(1, 2))
        for f in (torch.var, torch.std, torch.logsumexp, torch.mean)
    ),
    *(functools.partial(torch.linalg.vector_norm, ord=p, dim=1) for p in (1, 3, 4, math.inf)),
    lambda h: h.max(2, keepdim=True).values + h.var(1, correction=0, keepdim=True),
    lambda h: F.normalize(h, dim=2),
]


@pytest.mark.parametrize("reduce", REDUCTIONS)
def test_reduction(reduce):
    model = Parts(lambda m, x: reduce(m.first(x).view(-1, 2, 3)))
    assert_same(aq.function(model, dim=2), model)


def shape_of(f):
    nodes = _graph.ordered([f._node])
    return [(n.op, n.width, None if n.data is None else n.data.tolist()) for n in nodes]


@pytest.mark.parametrize("activation", [nn.Tanh, nn.ReLU, nn.SiLU, nn.GELU, nn.Softplus, nn.ELU])
def test_a_traced_chain_is_the_graph_of_a_plain_one(activation):
    model = chain([2, 5, 7, 3], activation)
    by_columns = aq.function(lambda x, t: model(torch.cat([x, t], 1)))
    assert shape_of(by_columns) == shape_of(aq.function(model))


def hooked(model):
    model[0].register_forward_hook(lambda layer, x, y: 2 * y)
    model.register_forward_pre_hook(lambda layer, x: x[0] + 1)


def subclassed(model):
    model[1] = type("Sine", (nn.Tanh,), {"forward": lambda self, z: z.sin()})()


def overridden(model):
    model[1].forward = torch.cos


def repeated(model):
    model.extend([model[1], model[1]])


@pytest.mark.parametrize("alter", [hooked, subclassed, overridden, repeated])
def test_an_altered_sequential_is_not_taken_for_a_plain_one(alter):
    model = chain([2, 4, 1])
    alter(model)
    assert_same(aq.function(model), model)


def old_weight_norm(layer, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return nn.utils.weight_norm(layer, **options)


@pytest.mark.parametrize("wrap", [old_weight_norm, nn.utils.parametrizations.weight_norm])
@pytest.mark.parametrize("dim", [0, 1, None])
def test_weight_norm_is_not_rounded(wrap, dim):
    layer = wrap(nn.Linear(2, 2, bias=False), dim=dim)
    length, direction = layer.parameters()
    with torch.no_grad():
        length.fill_(1)
        direction.copy_(torch.tensor([[1.0, 2.0], [3.0, 5.0]]))
    stale = vars(layer).get("weight")
    with mpmath.workdps(40):
        exact = 1 / mpmath.sqrt({0: 5, 1: 10, None: 39}[dim])
        for f in (aq.function(layer), aq.function(layer.state_dict(), activation="tanh")):
            bound = aq.norm(f[0], [(0, 1), 0], rtol=1e-12)
            assert bound.converged
            assert bound.lower <= exact / mpmath.sqrt(3) <= bound.upper
    assert vars(layer).get("weight") is stale


def test_python_numbers_are_doubles_and_casts_are_identities():
    def model(x):
        h = x.float().half()
        return torch.where(h > 9, h, 0.1), torch.full_like(h, 0.1), 0.1 * h, h * torch.tensor(0.1)

    third = np.array([[1 / 3]])
    expected = [0.1, 0.1, 0.1 * (1 / 3), float(Fraction(1 / 3) * Fraction(float(np.float32(0.1))))]
    np.testing.assert_allclose(aq.function(model, dim=1)(third)[0], expected, rtol=1e-15)


@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16, torch.float64])
def test_any_float_type(dtype):
    model = Parts(EXPORTABLE["gate"]).to(dtype)
    assert_same(aq.function(model), model)
    assert_same(aq.function(lambda x: model(x), dim=2), model)


def scripted(model):
    if not hasattr(torch.jit, "script"):
        pytest.skip("this torch has no TorchScript")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return torch.jit.script(model)


@pytest.mark.parametrize("wrap", [torch.compile, nn.DataParallel, scripted])
def test_wrapper(wrap):
    model = chain([2, 4, 1])
    wrapped = wrap(model)
    assert_same(aq.function(wrapped, dim=2), model)
    assert_same(aq.function(lambda x: wrapped(x), dim=2), model)


@pytest.mark.parametrize("context", [torch.no_grad, torch.inference_mode])
def test_capture_where_gradients_are_off(context):
    model = chain([2, 4, 1]).double()

    def slope(x):
        return torch.autograd.grad(model(x).sum(), x)[0]

    with context():
        f, g = aq.function(slope), aq.function(context()(lambda x: model(x)))
        assert not torch.is_grad_enabled()
    assert_same(f, slope)
    assert_same(g, model)


def test_capture_under_autocast():
    model = Parts(EXPORTABLE["gate"])
    with torch.autocast("cpu"):
        f = aq.function(model)
    assert_same(f, model)
    assert_same(aq.function(torch.autocast("cpu")(lambda x: model(x)), dim=2), model)


def test_a_model_made_in_inference_mode():
    with torch.inference_mode():
        f = aq.function(Parts(EXPORTABLE["prelu"]))
    assert_same(f, Parts(EXPORTABLE["prelu"]))


def test_a_model_may_edit_its_input():
    def doubled(x):
        x[:, 0] *= 2
        return x

    np.testing.assert_array_equal(aq.function(doubled, dim=2)(POINTS), POINTS * [2, 1])


def untidy(m, x):
    torch.manual_seed(5)
    m.eval()
    m.zero_grad()
    m.cache = m.first(x)
    m.batch_norm.num_batches_tracked += 1
    m.other.weight.data = m.other.weight.data * 2
    m.middle.bias.data.add_(1)
    return m.cache


@pytest.mark.parametrize("rule", [untidy, EXPORTABLE["batch norm and dropout"]])
def test_the_model_and_the_random_state_are_left_alone(rule):
    model = Parts(rule).train()
    model.first.weight.grad = gradient = torch.ones(6, 2)
    state, attributes = copy.deepcopy(model.state_dict()), set(vars(model))
    generators = torch.get_rng_state(), random.getstate()
    if rule is untidy:
        aq.function(lambda x: model(x), dim=2)
    else:
        with pytest.raises(aq.UnsupportedError, match=r"model\.eval"):
            aq.function(model, dim=2)
    assert all(torch.equal(value, state[key]) for key, value in model.state_dict().items())
    assert all(module.training for module in model.modules())
    assert set(vars(model)) == attributes
    assert model.first.weight.grad is gradient
    assert torch.equal(torch.get_rng_state(), generators[0])
    assert random.getstate() == generators[1]
