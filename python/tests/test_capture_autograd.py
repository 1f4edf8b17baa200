"""Autograd calls in a captured callable are true derivatives, or they are refused."""

import itertools
import math
import os
import pathlib
import re

import numpy as np
import pytest
import torch
from torch import nn

import adaquad as aq
from adaquad._functions import _graph
from model_zoo import BOX, POINTS, assert_same, chain

NET = chain([2, 6, 6, 1]).double()
PAIR = chain([2, 6, 2], nn.SiLU).double()


def grad(u, x, **options):
    return torch.autograd.grad(u, x, torch.ones_like(u), **{"create_graph": True} | options)[0]


def burgers(x, t):
    u = NET(torch.cat([x, t], 1))
    return grad(u, t) + u * grad(u, x) - 0.01 * grad(grad(u, x), x)


def slices(X):
    return burgers(X[:, :1], X[:, 1:])


def fresh_leaves(X):
    x, t = X[:, :1].detach().clone(), X[:, 1:].detach()
    x.requires_grad = t.requires_grad = True
    return burgers(x, t)


def sets_requires_grad(X):
    x = X[:, :1]
    x.requires_grad = True
    return grad(x.sin(), x)


def old_style_variable(X):
    Y = torch.autograd.Variable(X, requires_grad=True)
    return grad(NET(Y), Y)


def laplacian_by_sums(X):
    (slope,) = torch.autograd.grad(NET(X).sum(), X, create_graph=True)
    return sum(
        torch.autograd.grad(slope[:, i].sum(), X, create_graph=True)[0][:, i] for i in (0, 1)
    )


def several_at_once(X):
    x, t = X.unbind(1)
    u, v = PAIR(torch.stack([x, t], 1)).unbind(1)
    return torch.autograd.grad([u, v], [x, t], [t, torch.full_like(v, 0.3)])


def energy(X):
    return torch.autograd.grad(0.5 * (PAIR(X) ** 2).sum() - NET(X).sum(0)[0], X)[0]


def scaled_inputs(X):
    scaled = 3 * X - 1
    return grad(grad(NET(scaled), scaled)[:, 0], scaled)


def constitutive_law(X):
    strain = grad(NET(X), X)
    stress = grad((1 + X[:, :1]) * strain.pow(4).sum(1, keepdim=True), strain)
    return grad(stress[:, 0], X)[:, 0] + grad(stress[:, 1], X)[:, 1]


def initial_velocity(X):
    start = torch.zeros_like(X[:, 1:]).requires_grad_()
    return grad(NET(torch.cat([X[:, :1], start], 1)), start)


def at_a_fixed_point(X):
    point = torch.full((len(X), 2), 0.25, dtype=X.dtype, requires_grad=True)
    return grad(NET(point), point) * X


def unused_variable(X):
    x, t = X[:, :1], X[:, 1:]
    return x if grad(x.exp(), t, allow_unused=True) is None else t


def linear_part(X):
    return grad(grad(3 * X, X) * NET(X), X)


def detached_coefficient(X):
    x, t = X[:, :1], X[:, 1:]
    return grad(t.detach().exp() * x.sin(), x) * NET(X).detach()


def functional_jacobian(X):
    return torch.autograd.functional.jacobian(lambda Y: PAIR(Y).sum(0), X).transpose(0, 1)


def cube(slope):
    class Cube(torch.autograd.Function):
        @staticmethod
        def forward(context, z):
            context.save_for_backward(z)
            return z**3

        @staticmethod
        def backward(context, weight):
            return slope * weight * context.saved_tensors[0] ** 2

    return lambda X: grad(grad(Cube.apply(NET(X) + X), X), X)


RESIDUALS = [
    *(slices, fresh_leaves, laplacian_by_sums, several_at_once, energy, scaled_inputs),
    *(constitutive_law, initial_velocity, at_a_fixed_point, unused_variable, linear_part),
    *(detached_coefficient, functional_jacobian, old_style_variable, cube(3)),
]


@pytest.mark.parametrize("residual", RESIDUALS)
def test_residual(residual):
    assert_same(aq.function(residual, dim=2), residual, 1e-11)


def test_a_callable_that_sets_requires_grad_on_a_slice():
    f = aq.function(sets_requires_grad, dim=2)
    np.testing.assert_allclose(f(POINTS), np.cos(POINTS[:, :1]), rtol=1e-14)


def test_a_captured_residual_is_the_one_written_with_diff():
    x, t = aq.coordinates(2)
    u, captured = aq.function(NET), aq.function(burgers)
    nodes = _graph.ordered([captured._node])
    assert sorted(n.data.tolist() for n in nodes if n.op == "diff") == [[0, 1], [0, 2], [1, 1]]
    assert sum(n.op == "dense" for n in nodes) == 3
    written = aq.norm(u.diff(t) + u * u.diff(x) - 0.01 * u.diff(x, 2), BOX, rtol=1e-9)
    bound = aq.norm(burgers, BOX, rtol=1e-9)
    assert bound.converged
    assert max(bound.lower, written.lower) <= min(bound.upper, written.upper)
    assert repr(captured).count("burgers(x, t)") == 1


def without_grad(X):
    with torch.no_grad():
        factor = 1e-30 * NET(X)
    return grad(NET(X) + factor, X)


def edited_through_data(X):
    h = X * 1
    h.data += 1e-30 * X
    return grad(h * h, X)


def stale_detached_view(X):
    h = X * 1
    frozen = h.detach()
    h += 1
    return grad(h + 1e-30 * frozen, X)


def wholly_detached(X):
    slope = grad(NET(X.detach()), X, allow_unused=True)
    return torch.zeros_like(X) if slope is None else slope


def two_slices(X):
    x = X[:, :1]
    return grad(x + 1e-30 * X[:, :1], x)


def between_input_and_output(X):
    h = X.sin()
    return grad(grad(NET(h), X), h)


def through_backward(X):
    NET(X).sum().backward()
    return X.grad


def with_a_hook(X):
    h = X * 1
    h.register_hook(lambda slope: 1.001 * slope)
    return grad(NET(h), X)


# The factors of 1e-30 keep the replay from noticing, so that the analysis has to.
FALSE = {
    "detach": (lambda X: grad(NET(X) + 1e-30 * X.detach(), X), r"result of detach at .*X\.detach"),
    "data": (lambda X: grad(NET(X) + 1e-30 * X.data, X), "not the true derivative"),
    "new leaf": (lambda X: grad(X + 1e-30 * X.detach().requires_grad_(), X), "detach"),
    "leaf from data": (lambda X: grad(X + 1e-30 * X.data.requires_grad_(), X), "detach"),
    "no_grad": (without_grad, "no_grad"),
    "edited through data": (edited_through_data, "not the true derivative"),
    "stale detached view": (stale_detached_view, "not the true derivative"),
    "wholly detached": (wholly_detached, "detach"),
    "no graph": (
        lambda X: grad(X + 1e-30 * grad(NET(X), X, create_graph=False), X),
        "create_graph",
    ),
    "two slices": (two_slices, "another slice"),
    "between": (between_input_and_output, "between"),
    "parameter": (lambda X: X * grad(NET(X), NET[0].weight)[0], "parameter"),
    "mean": (lambda X: grad(NET(X).mean(), X), "batch size"),
    "square of a sum": (lambda X: grad(NET(X).sum() ** 2, X), "different points"),
    "backward": (through_backward, r"torch\.autograd\.grad"),
    "custom backward": (cube(3.001), "custom backward"),
    "hook": (with_a_hook, "hook"),
}


@pytest.mark.parametrize("name", FALSE)
def test_a_false_derivative_is_refused(name):
    residual, message = FALSE[name]
    with pytest.raises(aq.UnsupportedError, match=message):
        aq.function(residual, dim=2)
    assert all(parameter.grad is None for parameter in NET.parameters())


def test_a_kink_has_one_derivative_and_a_jump_has_none():
    def hat(x):
        return 1 - x.relu() - (-x).relu()

    def step(x):
        slope = grad((x > 0) * NET[0].bias[0], x, allow_unused=True)
        return 0 * x if slope is None else slope

    bound = aq.norm(lambda x: grad(hat(x), x), [(-1, 2)], rtol=1e-6)
    assert bound.converged
    assert math.sqrt(3) in bound
    for residual in (lambda x: grad(grad(x * hat(x), x), x), step):
        with pytest.raises(aq.UnsupportedError):
            aq.norm(residual, [(-1, 2)])


def test_the_deepxde_recipe_of_the_manual(tmp_path, monkeypatch):
    monkeypatch.setitem(os.environ, "DDE_BACKEND", "pytorch")
    monkeypatch.chdir(tmp_path)
    manual = (pathlib.Path(__file__).parents[2] / "docs" / "deepxde.md").read_text("utf-8")
    names = {}
    exec("".join(re.findall(r"```python\n(.*?)```", manual, re.DOTALL)), names)
    assert len(names["report"]) == 4

    nodes, weights = np.polynomial.legendre.leggauss(40)
    points = np.array(list(itertools.product(nodes, (nodes + 1) / 2)))
    weights = np.outer(weights, weights / 2).ravel()
    X = torch.tensor(points, requires_grad=True, device="cpu")
    u = names["net"].cpu().double()(X)
    for bound, values in ((names["size"], u), (names["residual"], names["pde"](X, u))):
        value = math.sqrt(weights @ values.detach().numpy().ravel() ** 2)
        assert bound.converged
        assert bound.lower - 1e-12 <= value <= bound.upper + 1e-12
        assert bound.upper - bound.lower <= 1e-6 * value
