"""Softmax and its logarithms stay finite, tight and smooth under masks and spread logits."""

import math

import mpmath
import pytest
import torch
from torch.nn import functional as F

import adaquad as aq
from model_zoo import Parts, assert_same

SLOPES = torch.tensor([3.0, 1, 4, 2, 5], dtype=torch.float64)
HIDDEN = torch.tensor([True, False, True, False, True])
LOW = [-math.inf, -1e9, torch.finfo(torch.float32).min, torch.finfo(torch.float64).min]
MASKINGS = {
    "fill": lambda z, hidden, low: z.masked_fill(hidden, low),
    "where": lambda z, hidden, low: torch.where(~hidden, z, low) / 1,
    "sum": lambda z, hidden, low: z + torch.zeros_like(z).masked_fill(hidden, low),
}


def assert_tight(bound, value):
    assert bound.converged
    assert bound.lower - 1e-14 <= value <= bound.upper + 1e-14


@pytest.mark.parametrize("low", LOW)
@pytest.mark.parametrize("masking", MASKINGS)
def test_a_fixed_mask(masking, low):
    def logits(x):
        return MASKINGS[masking](x * SLOPES, HIDDEN, low)

    share = aq.function(lambda x: logits(x).softmax(1), dim=1)
    cases = [
        (share[3], math.log((1 + math.e) / 2)),
        (share[3].diff(aq.coordinates(1)[0], 2), math.e / (1 + math.e) ** 2 - 0.25),
        (lambda x: logits(x).logsumexp(1), 0.5 + mpmath.quad(softplus, [0, 1])),
        (lambda x: logits(x).log_softmax(1)[:, 1], -mpmath.quad(softplus, [0, 1])),
    ]
    for f, value in cases:
        assert_tight(aq.integral(f, [(0, 1)], rtol=1e-10, max_boxes=200), value)
    assert aq.supremum(share[0], [(0, 1)], atol=1e-12, max_boxes=200).upper < 1e-12


def softplus(z):
    return mpmath.log(1 + mpmath.exp(z))


@pytest.mark.parametrize("low", LOW[:3])
@pytest.mark.parametrize("masking", MASKINGS)
def test_a_mask_that_depends_on_the_point(masking, low):
    def share(x):
        hidden = torch.cat([x > 0.5, x < -1, x < 0.5], 1)
        return MASKINGS[masking](x * SLOPES[1:4], hidden, low).softmax(1)[:, 1]

    left, right = (softplus(1.5) - softplus(0)) / 3, (softplus(2) - softplus(1)) / 2
    assert_tight(aq.integral(share, [(0, 1)], rtol=1e-7, max_boxes=2000), left + right)


@pytest.mark.parametrize("scale", [1e3, 1e7])
def test_widely_spread_logits(scale):
    def logits(x):
        return scale * x * SLOPES

    assert_tight(aq.supremum(lambda x: logits(x).softmax(1)[:, 4], [(-1, 1)]), 1)
    assert_tight(aq.supremum(lambda x: logits(x).logsumexp(1), [(-1, 1)]), 5 * scale)
    assert_tight(aq.infimum(lambda x: logits(x).log_softmax(1)[:, 1], [(-1, 1)]), -4 * scale)
    lower, upper = aq.enclose(lambda x: logits(x).softmax(1), [(-1, 1)], order=2)
    assert math.isfinite((upper - lower).sum())


def heads(m, x):
    return [layer(x).view(-1, 1, 3, 2) for layer in (m.first, m.other, m.first)]


CAUSAL = torch.ones(3, 3, dtype=torch.bool).tril()
BIAS = torch.tensor([0, -math.inf, 1, 0, -math.inf, 2])


@pytest.mark.parametrize(
    "rule",
    [
        lambda m, x: F.scaled_dot_product_attention(*heads(m, x), is_causal=True),
        lambda m, x: F.scaled_dot_product_attention(*heads(m, x), attn_mask=CAUSAL),
        lambda m, x: (2 * (x @ m.first.weight.T + BIAS) - x[:, :1]).softmax(1),
        lambda m, x: (m.first(x) + BIAS).exp(),
        lambda m, x: m.first(x).view(-1, 3, 2).softmax(1),
    ],
)
def test_masked_attention(rule):
    assert_same(aq.function(Parts(rule), dim=2), Parts(rule))


@pytest.mark.parametrize(
    "model",
    [
        lambda x: x + BIAS,
        lambda x: (x - BIAS).softmax(1),
        lambda x: (x * BIAS).softmax(1),
        lambda x: (-2 * (x + BIAS)).softmax(1),
        lambda x: (x + BIAS).log_softmax(1),
        lambda x: (x + BIAS[[1, 4]]).softmax(1),
    ],
)
def test_an_infinity_that_is_no_mask_is_refused(model):
    with pytest.raises(aq.UnsupportedError, match="inf"):
        aq.function(model, dim=1)


def test_a_row_that_is_wholly_masked_somewhere_is_undefined_there():
    f = aq.function(lambda x: (x * SLOPES).masked_fill(x > 0.5, -math.inf).softmax(1), dim=1)
    assert f([[0.0]])[0].tolist() == pytest.approx([0.2] * 5)
    assert all(map(math.isnan, f([[0.75]])[0]))


@pytest.mark.parametrize("masking", MASKINGS)
def test_logarithms_under_a_mask_that_depends_on_the_point(masking):
    def logits(x):
        hidden = torch.cat([x > 0.5, x > 2, x < 0.5], 1)
        return MASKINGS[masking](x * SLOPES[1:4], hidden, -math.inf)

    rest = mpmath.quad(lambda x: softplus(-3 * x), [0, 0.5])
    rest += mpmath.quad(lambda x: softplus(-2 * x), [0.5, 1])
    total = aq.function(lambda x: logits(x).logsumexp(1), dim=1)
    share = aq.function(lambda x: logits(x).log_softmax(1)[:, 1], dim=1)
    for f, value in [(total, 2 + rest), (share, -rest)]:
        assert_tight(aq.integral(f, [(0, 1)], rtol=1e-7, max_boxes=2000), value)


def test_the_logsumexp_of_a_wholly_masked_row_is_a_mask_again():
    def total(x):
        return (x * SLOPES[:2]).masked_fill(x > 0.5, -math.inf).logsumexp(1)

    assert aq.function(lambda x: total(x).exp(), dim=1)([[0.0], [0.75]]).ravel().tolist() == [2, 0]
    assert aq.supremum(total, [(-1, 0)]).upper == pytest.approx(math.log(2), rel=1e-3)
    assert not math.isfinite(aq.function(total, dim=1)([[0.75]]).item())
