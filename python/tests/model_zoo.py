"""Models as people write them, shared by the tests of capture and of ONNX."""

import copy
import math

import numpy as np
import torch
from torch import nn
from torch.nn import functional as F

BOX = [(-1, 1), (0, 0.5)]
POINTS = np.random.default_rng(7).uniform(*np.transpose(BOX), size=(40, 2))


def chain(widths, activation=nn.Tanh, seed=0):
    torch.manual_seed(seed)
    layers = []
    for i in range(1, len(widths)):
        layers += [nn.Linear(widths[i - 1], widths[i]), activation()]
    return nn.Sequential(*layers[:-1])


class Parts(nn.Module):
    """Layers and parameters, which `rule` puts together."""

    def __init__(self, rule):
        super().__init__()
        torch.manual_seed(2)
        self.rule = rule
        self.first, self.other = nn.Linear(2, 6), nn.Linear(2, 6)
        self.middle, self.last = nn.Linear(6, 6), nn.Linear(6, 2)
        self.gain = nn.Parameter(torch.tensor(0.7))
        self.register_buffer("basis", torch.randn(2, 3))
        self.batch_norm, self.layer_norm = nn.BatchNorm1d(6), nn.LayerNorm(6)
        self.dropout, self.prelu = nn.Dropout(0.4), nn.PReLU(6)
        for parameter in [*self.batch_norm.parameters(), *self.layer_norm.parameters()]:
            nn.init.normal_(parameter)
        nn.init.normal_(self.prelu.weight)
        self.batch_norm(2 * torch.randn(30, 6) - 1)
        self.eval()

    def forward(self, x):
        return self.rule(self, x)


def values_of(model, points=POINTS):
    """What the model gives in float64, with a row per point."""
    if isinstance(model, nn.Module):
        model = copy.deepcopy(model).double()
    result = model(torch.tensor(points, requires_grad=True))
    parts = list(result.values()) if isinstance(result, dict) else result
    parts = parts if isinstance(parts, list | tuple) else [parts]
    return torch.cat([part.reshape(len(points), -1) for part in parts], 1).detach().numpy()


def assert_same(f, model, tolerance=1e-12, points=POINTS):
    expected = values_of(model, points)
    assert np.isfinite(expected).all()
    np.testing.assert_allclose(f(points), expected, rtol=tolerance, atol=tolerance)


def _columns(m, x):
    a, b = x.unbind(1)
    return m.first(torch.stack([b, a * b], dim=1))


def _fourier(m, x):
    phase = 2 * math.pi * x @ m.basis
    return m.last(torch.cat([phase.sin(), phase.cos()], -1))


def _gate(m, x):
    gate = m.middle(m.first(x).tanh()).sigmoid()
    return m.last(gate * m.first(x) + (1 - gate) * m.other(x))


def _attention(m, x):
    tokens = m.first(x).reshape(-1, 3, 2)
    return ((tokens @ tokens.transpose(1, 2) / 2).softmax(-1) @ tokens).flatten(1)


def _filled_columns(m, x):
    out = x.new_zeros(x.shape[0], 3)
    out[:, 0] = x[:, 1].exp()
    out[:, 1:] = m.last(m.first(x).tanh())
    return out


def _activations(*functions):
    return lambda m, x: torch.cat([f(4 * m.first(x)) for f in functions], 1)


# These also pass through both of PyTorch's ONNX exporters.
EXPORTABLE = {
    "scaling and skip": lambda m, x: m.last(m.first(2 * (x + 1) / 3 - 1).tanh() + m.other(x)),
    "columns": _columns,
    "fourier features": _fourier,
    "gate": _gate,
    "learned slope and exponent": lambda m, x: (2 + torch.sin(m.gain * m.first(x))) ** m.gain,
    "hard constraint": lambda m, x: x[:, 1:] * (1 - x[:, :1] ** 2) * m.last(m.first(x)) - x[:, :1],
    "radial basis": lambda m, x: torch.exp(-((x[:, :, None] - m.basis) ** 2).sum(1)).mean(1),
    "batch norm and dropout": lambda m, x: m.last(m.dropout(m.batch_norm(m.first(x)).tanh())),
    "layer norm": lambda m, x: m.last(m.layer_norm(m.first(x))),
    "softmax": lambda m, x: m.first(x).softmax(-1) + m.other(x).log_softmax(1),
    "attention": _attention,
    "filled columns": _filled_columns,
    "clamp": lambda m, x: m.first(x).clamp(-0.25, 0.5) + m.other(x).clamp(min=0),
    "where": lambda m, x: torch.where((x[:, :1] < 0.25) & (x[:, 1:] >= 0.125), m.first(x), 2.0),
    "tuple": lambda m, x: (m.first(x).chunk(2, 1)[1], x.norm(dim=1), x[:, [1, 0, 1]]),
    "repeats": lambda m, x: x.repeat(1, 3) * x[:, :1].expand(-1, 6) + torch.ones_like(m.first(x)),
    "smooth activations": _activations(F.silu, F.gelu, F.softplus, F.mish, torch.erf, torch.atan),
    "kinked activations": _activations(F.relu, F.leaky_relu, F.elu, F.selu, F.softsign, torch.abs),
    "prelu": lambda m, x: m.prelu(m.first(x)),
}
