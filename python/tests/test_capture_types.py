"""A type that changes values is followed exactly or refused, with no help from the replay."""

import pytest
import torch
from torch.nn import functional as F

import adaquad as aq
import operator_sweep

SIGNED = [torch.int8, torch.int16, torch.int32, torch.int64]


def assigned(target, index, value):
    target[index] = value
    return target


def counts(x, dtype=torch.int64):
    return (x > 0).to(dtype)


def through_another_type(x):
    floats = torch.zeros(x.shape, dtype=torch.float32)
    bits = floats.view(torch.int32)
    floats.copy_(x)
    return bits * 1.0


def captured(model):
    with operator_sweep.one_trace_only():
        return aq.function(model, dim=1)([[0.75]])[0].tolist()


INEXACT = {
    "assigned": lambda x: assigned(counts(x), (slice(None), slice(None)), 3 * x),
    "assigned by a mask": lambda x: assigned(torch.full(x.shape, 1), x > 0, 2.5),
    "copied": lambda x: torch.zeros(x.shape, dtype=torch.int64).copy_(3 * x),
    "filled": lambda x: counts(x).fill_(3 * x[0, 0]),
    "masked_fill": lambda x: counts(x).masked_fill(x > 0, 2.5),
    "masked_fill by a tensor": lambda x: counts(x).masked_fill(x > 0, torch.tensor(2.5)),
    "masked_fill of truths": lambda x: (x > 0).masked_fill(x > 0, 5),
    "padded": lambda x: F.pad(counts(x), (1, 0), value=2.5),
    "padded truths": lambda x: F.pad(x > 0, (1, 0), value=2),
    "summed as integers": lambda x: (3 * x).sum(1, dtype=torch.int64),
    "summed as truths": lambda x: counts(x).repeat(1, 2).sum(1, dtype=torch.bool),
    "summed into integers": lambda x: torch.sum(3 * x.detach(), 1, out=torch.zeros(1).long()),
    "truths added into floats": lambda x: torch.add(x > 0, x > 0, out=torch.zeros(1, 1)),
    "narrowed": lambda x: (300 * counts(x)).to(torch.int8),
    "narrowed in place": lambda x: counts(x, torch.int8).add_(300 * counts(x)),
    "overflow before out": lambda x: torch.mul(
        100 * counts(x, torch.int8), 2, out=torch.zeros(1, 1)
    ),
    "below zero": lambda x: counts(x, torch.uint8) - 2,
    "compared with what wraps": lambda x: counts(x, torch.uint8) > -1,
    "integers as truths": lambda x: (2 * counts(x)).bool(),
    "past float32": lambda x: (counts(x) * (2**24 + 1)).float(),
    "promoted past float32": lambda x: counts(x) * (2**24 + 1) * 1.0,
    "stored past float32": lambda x: x.float() * torch.tensor([2**24 + 1]),
    "stored past float64": lambda x: x * torch.tensor([2**53 + 1]),
    "float8": lambda x: (1.1 * x).to(torch.float8_e4m3fn).double(),
    "copied into float8": lambda x: torch.zeros(1, 1, dtype=torch.float8_e5m2).copy_(x).double(),
    "computed constant in float8": lambda x: (
        x * (torch.ones(1) * 1.1).to(torch.float8_e5m2).double()
    ),
    "view of another type": through_another_type,
    **{
        f"overflow of {dtype}": lambda x, dtype=dtype: (
            counts(x, dtype) * 2 ** (torch.iinfo(dtype).bits - 2) * 2
        )
        for dtype in SIGNED
    },
}


@pytest.mark.parametrize("name", INEXACT)
def test_what_a_type_would_change_is_refused(name):
    INEXACT[name](torch.tensor([[0.75]], dtype=torch.float64))
    with pytest.raises(aq.UnsupportedError, match=r"torch\.[a-z]+\d*|double|reinterpreted"):
        captured(INEXACT[name])


def joined_into(x):
    return torch.cat([x.detach(), 2 * x.detach()], 1, out=torch.empty(0, dtype=x.dtype))


EXACT = [
    (lambda x: assigned(counts(x).repeat(1, 2), (slice(None), 0), 2.5), [2, 1]),
    (lambda x: counts(x).fill_(2.5) * x, [1.5]),
    (lambda x: x * torch.full((1,), 1.1, dtype=torch.float8_e5m2).double(), [0.75]),
    (lambda x: x * torch.tensor([1.1]).to(torch.float8_e5m2).double(), [0.75]),
    (lambda x: x * F.pad(torch.tensor([1]), (1, 0), value=2.5), [1.5, 0.75]),
    (lambda x: x * torch.tensor([2**24 + 1]).float(), [0.75 * 2**24]),
    (lambda x: (100 * counts(x, torch.int8) + 27).half(), [127]),
    (lambda x: (2 * counts(x, torch.int32) - 1).abs().repeat(1, 3).sum(1) * x, [2.25]),
    (lambda x: torch.where(x > 0, 3, -4).clamp(max=2) * x, [1.5]),
    (joined_into, [0.75, 1.5]),
    (lambda x: x * x[0, 0].cumsum(0), [0.5625]),
    (lambda x: F.hardshrink(torch.cat([x, -x, x - 0.25], 1)), [0.75, -0.75, 0]),
]


@pytest.mark.parametrize(("model", "expected"), EXACT)
def test_what_is_exact_is_followed(model, expected):
    assert model(torch.tensor([[0.75]], dtype=torch.float64)).ravel().tolist() == expected
    assert captured(model) == expected


def test_a_seeded_part_of_torchs_own_operator_samples():
    half = operator_sweep.operators()[::2]
    counts, faults = operator_sweep.sweep(half, types_each=2, samples_each=1)
    assert not faults
    assert counts["agreed"] >= 250
    assert counts["undefined"] <= 20
