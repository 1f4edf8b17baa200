"""What is no function of a point, or no model at all, is refused with its cause."""

import math
import random

import numpy as np
import pytest
import torch
from torch import nn
from torch.nn import functional as F

import adaquad as aq
from model_zoo import BOX, EXPORTABLE, Parts


def swallows_the_refusal(m, x):
    try:
        return x * x.max().item()
    except ValueError:
        return x


def counts_its_calls(m, x):
    m.calls = getattr(m, "calls", 0) + 1
    return x + 1e-13 * m.calls


def reads_unset_memory(m, x):
    out = torch.empty_like(x)
    out[:, 0] = x[:, 0]
    return out


REFUSED = {
    "numpy": (
        lambda m, x: torch.from_numpy(np.tanh(x.detach().numpy())),
        "numpy at .*test_capture",
    ),
    "list": (lambda m, x: torch.tensor(x.tolist()), "tolist"),
    "list of elements": (lambda m, x: torch.tensor([[p[0]] for p in x]), "torch.stack"),
    "legacy constructor": (lambda m, x: torch.Tensor([[p[0]] for p in x]), "freeze"),
    "text": (lambda m, x: x + 1e-13 * hash(repr(x)) / 2**63, "different graphs"),
    "branch": (lambda m, x: x if x[0, 0] > -9 else -x, "torch.where"),
    "comparison": (lambda m, x: x if torch.equal(x, x) else -x, "equal"),
    "swallowed": (swallows_the_refusal, "item"),
    "rounded parameter": (lambda m, x: x * m.gain.exp().item(), "rounded"),
    "batch minimum": (lambda m, x: x - x.min(0).values, "min at .*different points"),
    "batch mean": (lambda m, x: x - 1e-20 * x.mean(0), "different points"),
    "batch softmax": (lambda m, x: x.softmax(0), "different points"),
    "loss": (lambda m, x: m.first(x).pow(2).mean(), "different points"),
    "accidental broadcast": (lambda m, x: x[:, 0] - x[:, 1:], "different points"),
    "neighbour": (lambda m, x: x.roll(1, 0), "place in the batch"),
    "row number": (lambda m, x: x[:, 0] + torch.arange(len(x)), "place in the batch"),
    "batch size": (lambda m, x: x + 1e-13 * len(x), "batch size"),
    "large batches": (lambda m, x: x * 2 if len(x) > 100 else x, "captured graph"),
    "state": (counts_its_calls, "earlier calls"),
    "noise": (lambda m, x: x + 0 * torch.randn_like(x), "randn_like.*random"),
    "dropout": (lambda m, x: F.dropout(x, 0.1), "random"),
    "Python's random": (lambda m, x: x if random.random() < 2 else -x, "random"),
    "a generator": (lambda m, x: x + 1e-13 * np.random.default_rng().random(), "random"),
    "integers": (lambda m, x: x.long() * 1.0, "casts to torch.int64"),
    "floor division": (lambda m, x: torch.div(x, 0.3, rounding_mode="floor"), "div"),
    "bits": (lambda m, x: x.view(torch.int32) * 1.0, "reinterprets"),
    "sum of truths": (lambda m, x: ((x > 0) + (x > 0.1)) * 1.0, "torch.bool"),
    "mask": (lambda m, x: x[x[:, 0] > -9], "torch.where"),
    "argmax": (lambda m, x: x.max(1).indices * 1.0, "max"),
    "unknown": (lambda m, x: torch.lgamma(x), r"lgamma at .*`.*torch\.lgamma\(x\)"),
    "low threshold": (lambda m, x: F.softplus(x, threshold=5), "threshold"),
    "unset memory": (reads_unset_memory, "before it is set"),
    "transposed": (lambda m, x: x.T, "one row per point"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refusal(name):
    rule, message = REFUSED[name]
    with pytest.raises(aq.UnsupportedError, match=message):
        aq.function(Parts(rule), dim=2)


def test_piecewise_data_has_a_norm_but_no_derivative():
    def data(x):
        return torch.where(x < 0.25, x, 1.0)

    bound = aq.norm(data, [(0, 1)], rtol=1e-6)
    assert bound.converged
    assert math.sqrt(0.25**3 / 3 + 0.75) in bound
    with pytest.raises(aq.UnsupportedError):
        aq.norm(data, [(0, 1)], order=1)


def test_the_replay_runs_inside_the_domain():
    def model(x):
        return torch.where(x > 7, 0.0, x) if len(x) > 100 else x

    assert aq.norm(model, [(0, 1)]).converged
    with pytest.raises(aq.UnsupportedError, match=r"at \[7\."):
        aq.norm(model, [(7, 8)])


@pytest.mark.parametrize("name", ["gate", "fourier features", "radial basis", "columns"])
def test_the_dimension_is_inferred(name):
    assert aq.function(Parts(EXPORTABLE[name])).dim == 2


@pytest.mark.parametrize(
    ("source", "options", "error", "message"),
    [
        (torch.sin, {}, ValueError, "pass dim="),
        (lambda x, y, z: x, {"dim": 2}, TypeError, "3 positional"),
        (lambda: 1, {}, TypeError, "0 positional"),
        (lambda x, *, t: x, {"dim": 1}, TypeError, "requires t"),
        (lambda x: None, {"dim": 1}, TypeError, "NoneType"),
        (lambda x: [], {"dim": 1}, ValueError, "no values"),
        (nn.Linear(2, 1), {"dim": 3}, ValueError, "takes 2"),
        (Parts(EXPORTABLE["gate"]), {"dim": 3}, ValueError, r"failed on shape \(5, 3\)"),
        (nn.Linear(2, 1), {"activation": "tanh"}, TypeError, "activation"),
        (nn.Linear, {}, TypeError, "instance"),
        (nn.Sequential(nn.Linear(2, 3), nn.Linear(4, 1)), {}, ValueError, r"1\.weight"),
        (nn.LazyLinear(3), {"dim": 2}, ValueError, "no weights yet"),
        (np.ones(3), {}, TypeError, "ndarray"),
    ],
)
def test_bad_source(source, options, error, message):
    with pytest.raises(error, match=message):
        aq.function(source, **options)


def test_a_nan_parameter_is_named():
    model = Parts(EXPORTABLE["gate"])
    model.middle.weight.data[1, 1] = math.nan
    with pytest.raises(ValueError, match=r"middle\.weight"):
        aq.function(model, dim=2)


def test_limits(monkeypatch):
    def endless(x):
        while True:
            x = x + 1

    monkeypatch.setattr("adaquad._convert.limits.MAX_OPERATIONS", 100)
    with pytest.raises(aq.UnsupportedError, match="101 operations"):
        aq.function(endless, dim=1)
    huge = nn.Linear(10_000, 10_000, device="meta")
    with pytest.raises(aq.UnsupportedError, match="50,000,000"):
        aq.norm(huge, BOX)
