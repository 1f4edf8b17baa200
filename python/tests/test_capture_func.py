"""The derivatives of torch.func and of forward mode are true ones, or they are refused."""

import functools
import math
import subprocess
import sys
import threading

import numpy as np
import pytest
import torch
from torch import nn
from torch._functorch import eager_transforms
from torch.autograd import forward_ad, functional
from torch.func import (
    functional_call,
    grad,
    grad_and_value,
    hessian,
    jacfwd,
    jacrev,
    jvp,
    vjp,
    vmap,
)

import adaquad as aq
from adaquad._convert.tracing.transforms import Transforms
from adaquad._functions import _graph
from model_zoo import BOX, EXPORTABLE, POINTS, Parts, assert_same, chain

NET = chain([2, 6, 6, 1]).double()
PAIR = chain([2, 6, 2], nn.Sigmoid).double()
WEIGHTS = dict(NET.named_parameters())
SHIFTS = torch.tensor([[0.0, 0.5], [0.25, 0.0], [1.0, -1.0]], dtype=torch.float64)
TINY = 1e-30  # keeps the replay from noticing, so that the analysis has to


def u(x):
    return NET(x)[0]


def u_of(x, t):
    return NET(torch.stack([x, t]))[0]


def along(f, axis):
    def slope(X):
        tangent = torch.zeros_like(X)
        tangent[:, axis] = 1
        return jvp(f, (X,), (tangent,))[1]

    return slope


def autograd(y, x):
    return torch.autograd.grad(y, x, torch.ones_like(y), create_graph=True)[0]


def burgers(x, t):
    slope, value = grad_and_value(u_of)(x, t)
    return grad(u_of, 1)(x, t) + value * slope - 0.01 * grad(grad(u_of))(x, t)


def stateless(weights, x):
    return functional_call(NET, weights, (x,))[0]


def with_aux(x):
    def both(y):
        return u(y), {"pair": PAIR(y)}

    results = [transform(both, has_aux=True)(x) for transform in (grad, jacrev, jacfwd)]
    return torch.cat([slope * aux["pair"] for slope, aux in results])


def nested_arguments(x):
    def f(point, scale=1.0):
        return {"u": scale * u_of(point["x"], point["t"][0])}

    point = {"x": x[0], "t": [x[1]]}
    slopes = grad(lambda p, scale: f(p, scale)["u"])(point, scale=x[0])
    return slopes["x"], slopes["t"][0], jacfwd(f)(point)["u"]["t"][0]


def pulled_twice(X):
    value, pull = vjp(PAIR, X)
    return pull(value)[0] + pull(torch.ones_like(X))[0]


def without_grad(f):
    @functools.wraps(f)
    def run(*args):
        with torch.no_grad():
            return f(*args)

    return run


def dual(f):
    def slope(X):
        with forward_ad.dual_level():
            return forward_ad.unpack_dual(f(forward_ad.make_dual(X, torch.ones_like(X)))).tangent

    return slope


def duals_in_turn(X):
    x, t = X[:, :1], X[:, 1:]
    with forward_ad.dual_level():
        stale = forward_ad.make_dual(x, torch.ones_like(x))
        value, first = forward_ad.unpack_dual(NET(torch.cat([stale, t], 1)))
        both = [forward_ad.make_dual(x, t), forward_ad.make_dual(t, 2 * x)]
        second = forward_ad.unpack_dual(NET(torch.cat(both, 1))).tangent
        assert forward_ad.unpack_dual(t).tangent is None
    with forward_ad.dual_level():
        last = NET(torch.cat([stale, forward_ad.make_dual(t, torch.ones_like(t))], 1))
        return value, first, second, forward_ad.unpack_dual(last).tangent


def cube(backward=3, forward=3):
    class Cube(torch.autograd.Function):
        generate_vmap_rule = True

        @staticmethod
        def forward(z):
            return z**3

        @staticmethod
        def setup_context(context, inputs, output):
            context.save_for_backward(*inputs)
            context.save_for_forward(*inputs)

        @staticmethod
        def backward(context, weight):
            return backward * weight * context.saved_tensors[0] ** 2

        @staticmethod
        def jvp(context, tangent):
            return forward * tangent * context.saved_tensors[0] ** 2

    return lambda x: Cube.apply(PAIR(x) + x)


class Cubed(torch.autograd.Function):
    @staticmethod
    def forward(context, z):
        context.save_for_backward(z)
        return z**3

    @staticmethod
    def backward(context, weight):
        return vjp(lambda z: z**3, *context.saved_tensors)[1](weight)


def summed(X):
    return PAIR(X).sum(0)


TRUE = {
    "grad": vmap(grad(u)),
    "jacrev": vmap(jacrev(PAIR)),
    "jacfwd": vmap(jacfwd(PAIR)),
    "hessian": vmap(hessian(PAIR)),
    "trace": vmap(lambda x: hessian(u)(x).trace()),
    "third order": vmap(jacrev(jacfwd(grad(u)))),
    "forward twice": vmap(jacfwd(jacfwd(PAIR))),
    "jvp": along(along(PAIR, 0), 1),
    "jvp along a field": lambda X: jvp(NET, (X,), (PAIR(X),)),
    "material derivative": along(lambda X: jvp(NET, (X,), (PAIR(X),))[1], 0),
    "hessian times a vector": vmap(lambda x: jvp(grad(u), (x,), (x.sin(),))[1]),
    "vjp": pulled_twice,
    "scalars": lambda X: vmap(burgers)(X[:, 0], X[:, 1]),
    "argnums": lambda X: vmap(jacfwd(u_of, (1, 0)))(*X.T) + vmap(grad(u_of, (-1, 0)))(*X.T),
    "functional_call": lambda X: vmap(hessian(stateless, 1), (None, 0))(WEIGHTS, X),
    "aux": vmap(with_aux),
    "nested arguments": vmap(nested_arguments),
    "other axes": lambda X: vmap(jacrev(PAIR), 1, 2)(X.T).permute(2, 0, 1),
    "chunks": vmap(jacrev(PAIR, chunk_size=1)),
    "vmap twice": lambda X: vmap(vmap(grad(u)))(X[:, None] + SHIFTS),
    "points within": lambda X: vmap(lambda s: vmap(grad(u))(X + s), out_dims=1)(SHIFTS),
    "vmap within": grad(lambda X: vmap(u)(X).sum()),
    "sum over the batch": lambda X: jacrev(summed)(X).transpose(0, 1),
    "sum, forward": lambda X: jacfwd(summed)(X).transpose(0, 1),
    "whole batch": lambda X: jacrev(PAIR)(X).diagonal(dim1=0, dim2=2).permute(2, 0, 1),
    "whole batch, summed": lambda X: jacrev(PAIR)(X).sum(2),
    "scaled input": lambda X: vmap(hessian(u))(3 * X - 1),
    "closure is constant": vmap(lambda x: grad(lambda y: u(y) * u(x))(x)),
    "closure, then outer": vmap(jacfwd(lambda x: grad(lambda y: u(y * x))(x))),
    "same tensor twice": vmap(lambda x: grad(u_of, (0, 1))(x[0], x[0])),
    "confused perturbation": vmap(grad(lambda x: x[0] * grad(lambda y: x[0] + y)(x[1]))),
    "at the start": lambda X: vmap(grad(u_of, 1))(X[:, 0], torch.zeros_like(X[:, 1])),
    "on a face": lambda X: vmap(hessian(u))(torch.cat([X[:, :1], torch.ones_like(X[:, 1:])], 1)),
    "at one number": vmap(lambda x: grad(grad(u_of, 1), 1)(x[0], SHIFTS[0, 1])),
    "at five zeros": vmap(lambda x: grad(lambda z: u(x + z.sum()))(x.new_zeros(5))),
    "at a fixed point": lambda X: X @ hessian(u)(SHIFTS[0]),
    "along a bias": lambda X: vmap(grad(lambda b, x: stateless({"0.bias": b}, x)), (None, 0))(
        WEIGHTS["0.bias"], X
    ),
    "unused": vmap(lambda x: grad(lambda y: x[0] * x[1])(x) + hessian(torch.sum)(x)[0]),
    "detached coefficient": vmap(lambda x: grad(lambda y: u(y) * u(x).detach())(x)),
    "detached before": lambda X: vmap(hessian(u))(X.detach()),
    "under no_grad": without_grad(vmap(hessian(u))),
    "autograd outside": lambda X: autograd(vmap(grad(u))(X)[:, 0] + along(NET, 1)(X)[:, 0], X),
    "autograd inside": vmap(grad(lambda x: autograd(u(x), x)[0])),
    "custom function": lambda X: (vmap(jacrev(cube()))(X), vmap(jacfwd(cube()))(X)),
    "vjp in a backward": lambda X: autograd(Cubed.apply(X), X),
    "dual": dual(PAIR),
    "duals in turn": duals_in_turn,
    "dual, then autograd": lambda X: autograd(dual(NET)(X), X),
    "functional jvp": lambda X: functional.jvp(PAIR, X, X.cos())[1],
    "functional vjp": lambda X: functional.vjp(PAIR, X, X.cos())[1],
    "functional vhp": lambda X: functional.vhp(lambda Y: NET(Y).sum(), X, X.cos())[1],
    "vectorized": lambda X: functional.jacobian(summed, X, vectorize=True).transpose(0, 1),
}


@pytest.mark.parametrize("name", TRUE)
def test_a_derivative_has_torchs_values(name):
    assert_same(aq.function(TRUE[name], dim=2), TRUE[name], 1e-11)


@pytest.mark.parametrize("transform", [jacrev, jacfwd])
@pytest.mark.parametrize(
    "name", ["fourier features", "batch norm and dropout", "layer norm", "attention"]
)
def test_float32_models(name, transform):
    def slopes(model):
        return vmap(transform(lambda x: model(x[None])[0]))

    f = aq.function(slopes(Parts(EXPORTABLE[name])), dim=2)
    assert_same(f, slopes(Parts(EXPORTABLE[name]).double()), 1e-10)


@pytest.mark.parametrize("dim", [5, 7])
def test_as_many_coordinates_as_traced_points(dim):
    net, points = chain([dim, 4, 1]).double(), np.random.default_rng(0).random((3, dim))
    laplacian = vmap(lambda x: hessian(net)(x)[0].trace())
    assert_same(aq.function(laplacian), laplacian, points=points)


def test_a_laplacian_is_the_one_written_with_diff():
    captured = aq.function(TRUE["trace"], dim=2)
    nodes = _graph.ordered([captured._node])
    assert sorted(n.data.tolist() for n in nodes if n.op == "diff") == [[0, 2], [1, 2]]
    assert sum(n.op == "dense" for n in nodes) == 3


def test_a_bound_is_true_and_tight():
    laplacian = vmap(lambda x: hessian(lambda y: y[0].sin() * y[1].exp().square())(x).trace())
    bound = aq.integral(laplacian, [(0, 1), (0, 1)], rtol=1e-9)
    assert bound.converged
    assert 3 * (1 - math.cos(1)) * math.expm1(2) / 2 in bound


def edits_its_input(X):
    return jvp(lambda Y: NET(Y.mul_(1 + TINY)), (X * 1,), (X,))[1]


def reuses_a_primal(X):
    with forward_ad.dual_level():
        Y = forward_ad.make_dual(X, torch.ones_like(X))
        return forward_ad.unpack_dual(Y + TINY * forward_ad.unpack_dual(Y).primal).tangent


def edits_a_tangent(X):
    with forward_ad.dual_level():
        tangent = torch.ones_like(X)
        Y = forward_ad.make_dual(X, tangent)
        tangent += TINY
        return forward_ad.unpack_dual(Y * Y).tangent


def unseen_dual(X):
    with forward_ad.dual_level(), torch._C.DisableTorchFunction():
        return forward_ad.unpack_dual(forward_ad.make_dual(X, X).sign()).tangent


def pulled_without_graph(x):
    return u(x) + TINY * vjp(u, x)[1](x[0], create_graph=False)[0][0]


def pulled_after_no_grad(X):
    pull = without_grad(vjp)(lambda Y: X * Y, X.detach())[1]
    return autograd(X + TINY * pull(X)[0], X)


def batched_weights_and_two_slices(X):
    x = X[:, :1]
    weights = torch.ones_like(x)[None]
    return torch.autograd.grad(x + TINY * X[:, :1], x, weights, is_grads_batched=True)[0][0]


NOT_TRUE = "not the true derivative"
FALSE = {
    "detach": (vmap(grad(lambda x: u(x) + TINY * x.detach()[0])), r"result of detach at .*detach"),
    "detach, forward": (along(lambda X: X + TINY * X.detach(), 0), NOT_TRUE),
    "detach, dual": (dual(lambda X: X + TINY * X.detach()), NOT_TRUE),
    "wholly detached": (vmap(jacfwd(lambda x: TINY * x.detach())), NOT_TRUE),
    "data": (along(lambda X: X + TINY * X.data, 0), NOT_TRUE),
    "no_grad": (vmap(grad(lambda x: u(x) + TINY * without_grad(u)(x))), NOT_TRUE),
    "inner no_grad": (vmap(jacrev(lambda x: x + TINY * without_grad(grad(u))(x))), NOT_TRUE),
    "closure under no_grad": (
        vmap(
            jacrev(lambda x: x + TINY * without_grad(grad_and_value(lambda y: y @ x))(SHIFTS[0])[1])
        ),
        NOT_TRUE,
    ),
    "inner detach": (vmap(jacfwd(lambda x: x + TINY * grad(u)(x.detach()))), NOT_TRUE),
    "no graph": (vmap(grad(pulled_without_graph)), NOT_TRUE),
    "forward pass without graph": (pulled_after_no_grad, NOT_TRUE),
    "wrong backward": (vmap(jacrev(cube(backward=3.001))), "custom backward"),
    "wrong jvp": (vmap(jacfwd(cube(forward=3.001))), "jvp"),
    "wrong jvp, dual": (dual(cube(forward=3.001)), "jvp"),
    "edited input": (edits_its_input, "edited in place"),
    "edited tangent": (edits_a_tangent, "edited in place"),
    "reused primal": (reuses_a_primal, NOT_TRUE),
    "unseen dual": (unseen_dual, "torch functions disabled"),
    "dual under no_grad": (without_grad(dual(NET)), r"torch\.func\.jvp"),
    "two slices": (batched_weights_and_two_slices, "another slice"),
    "inference mode": (torch.inference_mode()(along(NET, 0)), "inference mode"),
    "mean": (grad(lambda X: NET(X).mean()), "batch size"),
    "batch statistic": (along(lambda X: X - X.mean(0), 0), "different points"),
    "another point's tangent": (lambda X: jvp(NET, (X,), (X.flip(0),))[1], "different points"),
    "tangent of a sum": (lambda X: X * along(summed, 0)(X), "different points"),
    "summed sensitivity": (
        lambda X: X * grad(lambda s: NET(s * X).sum())(SHIFTS[0, 1]),
        "different points",
    ),
    "many parameters": (
        vmap(lambda x: grad(lambda w: (w * x[0]).sin().sum())(torch.ones(300))),
        "parameters",
    ),
    "branch": (vmap(grad(lambda x: u(x) if x[0] > 0 else -u(x))), r"torch\.where"),
    "linearize": (lambda X: torch.func.linearize(NET, X)[1](X), "linearize"),
    "functionalize": (torch.func.functionalize(NET), "cannot be followed"),
    "older vmap": (
        lambda X: functional.jacobian(summed, X, vectorize=True, strategy="forward-mode").transpose(
            0, 1
        ),
        "jacfwd",
    ),
}


@pytest.mark.filterwarnings("ignore:Accessing the data pointer")
@pytest.mark.parametrize("name", FALSE)
def test_a_false_derivative_is_refused(name):
    residual, message = FALSE[name]
    with pytest.raises(aq.UnsupportedError, match=message):
        aq.function(residual, dim=2)
    assert all(parameter.grad is None for parameter in NET.parameters())


@pytest.mark.parametrize("first", [grad, jacfwd, lambda f: lambda x: jvp(f, (x,), (x * 0 + 1,))[1]])
def test_a_kink_has_one_derivative_and_a_jump_has_none(first):
    def hat(x):
        return 1 - x.abs()

    def norm(f):
        return aq.norm(lambda X: vmap(f)(X[:, 0]), [(-1, 2)], rtol=1e-6)

    bound = norm(first(hat))
    assert bound.converged
    assert math.sqrt(3) in bound
    steps = [torch.sign, lambda x: (x > 0).double(), lambda x: torch.where(x > 0, x + 1, x)]
    for f in [*steps, first(hat), grad(torch.relu)]:
        with pytest.raises(aq.UnsupportedError):
            norm(first(f))


def test_a_kink_along_another_axis_does_no_harm():
    def f(x):
        return x[0] ** 3 * x[1].abs()

    bound = aq.integral(vmap(lambda x: hessian(f)(x)[0, 0]), [(0, 1), (-1, 1)], rtol=1e-6)
    assert bound.converged
    assert 3 in bound


def test_what_a_transform_has_left_behind():
    def logged(x):
        log["last"] = u(x)
        return log["last"]

    log, pull = {}, vjp(PAIR, SHIFTS[0])[1]
    vmap(grad(logged))(SHIFTS)
    assert_same(aq.function(vmap(grad(logged)), dim=2), TRUE["grad"])
    with pytest.raises(aq.UnsupportedError, match="outside the model"):
        aq.function(lambda X: vmap(pull)(X)[0], dim=2)


def test_a_mistake_is_the_models_own_error():
    for wrong in (vmap(grad(PAIR)), lambda X: jvp(NET, (X,), (X[:, :1],)), vmap(grad(u, 1))):
        with pytest.raises(ValueError, match="RuntimeError") as caught:
            aq.function(wrong, dim=2)
        assert not isinstance(caught.value, aq.UnsupportedError)


def test_torch_is_left_alone_in_other_threads_and_afterwards():
    before, found, x = dict(vars(eager_transforms)), [], torch.tensor(POINTS[0])
    with Transforms(None).installed():
        thread = threading.Thread(target=lambda: found.append(grad(u)(x)))
        thread.start()
        thread.join()
    assert torch.equal(found[0], grad(u)(x))
    with pytest.raises(aq.UnsupportedError):
        aq.norm(FALSE["detach"][0], BOX)
    assert vars(eager_transforms) == before


def test_the_first_use_of_torch_func_beside_a_tensor_subclass():
    code = """import torch, adaquad as aq
class Labelled(torch.Tensor): pass
slopes = torch.vmap(torch.func.grad(lambda x: x @ x))
assert aq.function(slopes, dim=1)([[3]]) == slopes(torch.tensor([[3.0]])).item() == 6
"""
    subprocess.run([sys.executable, "-c", code], check=True)
