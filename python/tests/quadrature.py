"""Independent values for the tests: PyTorch's autograd under Gauss rules."""

import functools
import pathlib

import numpy as np
import torch
from torch import nn

NETWORKS = pathlib.Path(__file__).parents[2] / "networks"


def trained(name, activation=nn.Tanh):
    """One of the project's networks, in float64."""
    state = {k: torch.tensor(v) for k, v in np.load(NETWORKS / f"{name}.npz").items()}
    shapes = [v.shape for k, v in state.items() if k.endswith("weight")]
    model = random_chain([shapes[0][1], *(rows for rows, _ in shapes)], activation)
    model.load_state_dict(state)
    return model


def random_chain(widths, activation=nn.Tanh, seed=0):
    torch.manual_seed(seed)
    layers = []
    for i in range(len(widths) - 1):
        layers += [nn.Linear(widths[i], widths[i + 1]), activation()]
    return nn.Sequential(*layers[:-1]).double()


def slopes(values, points):
    """The gradient of one column of values, (n, dim)."""
    return torch.autograd.grad(values.sum(), points, create_graph=True, materialize_grads=True)[0]


def derivatives(model, points, order):
    """All outputs' derivatives up to an order, each multi-index once, as columns."""
    level = found = [(column, 0) for column in model(points).T]
    for _ in range(order):
        level = [
            (slope, axis)
            for column, first in level
            for axis, slope in enumerate(slopes(column, points).T)
            if axis >= first
        ]
        found = found + level
    return torch.stack([column for column, _ in found], 1)


def gauss(integrand, box, panels=6, nodes=12):
    """The integral of a function from (n, dim) points to n values."""
    t, w = np.polynomial.legendre.leggauss(nodes)
    t = ((np.arange(panels)[:, None] + (t + 1) / 2) / panels).ravel()
    w = np.tile(w / (2 * panels), panels)
    grid = np.meshgrid(*[low + (high - low) * t for low, high in box], indexing="ij")
    points = torch.tensor(np.stack(grid, -1).reshape(-1, len(box)), requires_grad=True)
    weights = functools.reduce(np.multiply.outer, [(high - low) * w for low, high in box])
    return float(integrand(points).detach().numpy().ravel() @ weights.ravel())


def sobolev(model, box, order=0, p=2, **rule):
    powers = gauss(lambda x: (derivatives(model, x, order).abs() ** p).sum(1), box, **rule)
    return powers ** (1 / p)


def assert_tight(bound, value, rtol, slack=1e-13):
    """The bound holds a value that is known to a relative slack, and meets the tolerance."""
    margin = slack * abs(value)
    assert bound.lower - margin <= value <= bound.upper + margin, (bound, value)
    assert bound.converged, bound
    assert bound.upper - bound.lower <= rtol * abs(value) * 1.001
    assert bound.lower <= bound.estimate <= bound.upper
