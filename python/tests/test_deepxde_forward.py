"""In DeepXDE's forward mode, a `pde` gets the network beside its values."""

import os

import numpy as np
import pytest
import torch

import adaquad as aq

os.environ["DDE_BACKEND"] = "pytorch"
dde = pytest.importorskip("deepxde")

ROD = dde.geometry.Interval(0, 1)
STRIP = dde.geometry.GeometryXTime(ROD, dde.geometry.TimeDomain(0, 1))
NODES, WEIGHTS = np.polynomial.legendre.leggauss(12)
POINTS = (np.stack(np.meshgrid(NODES, NODES), -1).reshape(-1, 2) + 1) / 2


@pytest.fixture(autouse=True)
def forward_mode(monkeypatch):
    monkeypatch.setattr(dde.config, "autodiff", "forward")
    yield
    dde.gradients.gradients_forward.clear()


def heat(X, v):
    return dde.grad.jacobian(v, X, j=1)[0] - dde.grad.hessian(v, X, i=0, j=0)[0]


def system(X, v):
    values, _ = v
    slope, _ = dde.grad.jacobian(v, X, i=1, j=0)
    bend, _ = dde.grad.hessian(v, X, component=0, i=1, j=0)
    return [values[:, :1] * slope, bend - values[:, 1:]]


def with_a_source(X, v, source):
    return heat(X, v) - source * v[0]


def model_of(pde, outputs=1, bcs=(), **options):
    dde.config.set_random_seed(0)
    net = dde.nn.FNN([2, 4, outputs], "tanh", "Glorot normal")
    return dde.Model(dde.data.TimePDE(STRIP, pde, list(bcs), 10, 10, 10, **options), net)


def norm_by_torch(pde, net, *extras):
    X = torch.tensor(POINTS, device="cpu")
    result = pde(X, (net.cpu().double()(X), net), *extras)
    squares = torch.cat(result if isinstance(result, list) else [result], 1).square().sum(1)
    return np.sqrt(np.outer(WEIGHTS, WEIGHTS).ravel() @ squares.detach().numpy() / 4)


def assert_holds(bound, value):
    assert bound.lower - 1e-9 <= value <= bound.upper + 1e-9
    assert bound.upper - bound.lower <= 2e-3 * value


@pytest.mark.parametrize(("pde", "outputs"), [(heat, 1), (system, 2)])
def test_the_residual_is_deepxdes(pde, outputs):
    model = model_of(pde, outputs)
    net, square = model.net, aq.Box([(0, 1), (0, 1)])
    bounds = [
        aq.residuals(model)[0].l2,
        aq.residuals(net, aq.Problem(pde, square, []))[0].l2,
        aq.norm(lambda X: pde(X, (net(X), net)), square),
    ]
    for bound in bounds:
        assert_holds(bound, norm_by_torch(pde, net))


def test_auxiliary_values():
    model = model_of(with_a_source, auxiliary_var_function=lambda X: X[:, :1] ** 2)
    bound = aq.residuals(model)[0].l2
    source = torch.tensor(POINTS[:, :1] ** 2, device="cpu")
    assert_holds(bound, norm_by_torch(with_a_source, model.net, source))


def test_the_theorem_knows_the_equation():
    ends = dde.icbc.DirichletBC(STRIP, lambda X: 0, lambda _, on: on)
    start = dde.icbc.IC(STRIP, lambda X: np.sin(np.pi * X[:, :1]), lambda _, on: on)
    model = model_of(heat, bcs=[ends, start])
    found = aq.certify(model, rtol=0.2)
    x, t = POINTS.T
    errors = aq.function(model)(POINTS)[:, 0] - np.exp(-(np.pi**2) * t) * np.sin(np.pi * x)
    assert found.converged
    assert np.sqrt(np.outer(WEIGHTS, WEIGHTS).ravel() @ errors**2 / 4) in found.l2


def test_a_row_of_the_batch_is_not_taken_for_a_component():
    def twice(X, v):
        return dde.grad.jacobian(dde.grad.jacobian(v, X, i=1, j=0), X, j=0)[0]

    with pytest.raises(aq.UnsupportedError, match="one row per point"):
        aq.residuals(model_of(twice, 2))


def test_a_false_derivative_is_refused():
    def detached(X, v):
        return heat(X, (v[0], lambda Y: v[1](Y) + 1e-30 * v[1](Y.detach())))

    with pytest.raises(aq.UnsupportedError, match="not the true derivative"):
        aq.residuals(model_of(detached))
