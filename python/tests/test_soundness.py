"""Inputs on which a careless proof gives a wrong bound. Each is checked against the right value."""

import math

import mpmath
import numpy as np
import pytest
import torch
from flint import arb, ctx

import adaquad as aq

pytestmark = pytest.mark.filterwarnings("ignore::adaquad.NotConvergedWarning")
METHODS = pytest.mark.parametrize("method", [aq.Taylor(), aq.Intervals()], ids=["taylor", "paper"])
UNIT, SQUARE = [(0, 1)], [(-1, 1), (-1, 1)]

# Two numbers that no enclosure in doubles tells apart.
NEAR, NEARER = aq.tanh(30), aq.tanh(40)


@pytest.fixture
def gap():
    with ctx.workprec(400):
        return float(arb(30).tanh() - arb(40).tanh())


def at_one(f, method):
    lower, upper = aq.enclose(f, aq.Box([1] * f.dim), method=method)
    return lower.item(), upper.item()


@METHODS
@pytest.mark.parametrize(
    ("build", "slope"),
    [
        (lambda c, x, y: c + 0 * x, 1),
        (lambda c, x, y: c * x, 1),
        (lambda c, x, y: aq.sin(c * x), math.cos(1)),
        (lambda c, x, y: x / c, -1),
        (lambda c, x, y: (x + y) ** c, 2 * math.log(2)),
        (lambda c, x, y: aq.relu(x + y) ** (1 + c), 4 * math.log(2)),
        (lambda c, x, y: (c * x * y).diff(x), 1),
        (lambda c, x, y: aq.sin(c * aq.exp(x * y).diff(x) / math.e), math.cos(1)),
        (lambda c, x, y: aq.relu(c * (x * y).diff(x) + (x * y).diff(y)), 1),
        (lambda c, x, y: aq.exp(x * y)(c, y), math.e),
    ],
)
def test_numbers_with_one_enclosure_do_not_cancel(build, slope, method, gap):
    x, y = aq.coordinates(2)
    lower, upper = at_one(build(NEAR, x, y) - build(NEARER, x, y), method)
    assert lower <= slope * gap <= upper
    assert upper - lower < 1e-13


@METHODS
def test_numbers_with_one_enclosure_make_no_square(method, gap):
    (x,) = aq.coordinates(1)
    middle = aq.tanh(35)
    lower, upper = at_one((x + (NEAR - middle) - 1) * (x + (NEARER - middle) - 1), method)
    assert lower <= gap * 2 * math.exp(-70) < 0 <= upper < 1e-29


@METHODS
@pytest.mark.parametrize("part", ["weight", "bias"])
def test_layers_with_one_enclosure_do_not_cancel(part, method, gap):
    def layer(c):
        given = {"weight": torch.ones(1, 1).double(), "bias": torch.ones(1).double()}
        return lambda x: torch.nn.functional.linear(
            x.double(), **(given | {part: torch.tanh(c * given[part])})
        )

    f = aq.function(layer(30), dim=1) - aq.function(layer(40), dim=1)
    lower, upper = at_one(f, method)
    assert lower <= gap <= upper < 1e-14


def test_one_enclosed_number_still_cancels_itself():
    (x,) = aq.coordinates(1)
    lower, upper = at_one(aq.sin(aq.pi * x) - aq.sin(aq.pi * x), aq.Intervals())
    assert lower == upper == 0


def test_the_edge_of_a_hole_is_no_witness_where_a_cut_isolates_it():
    x, y = aq.coordinates(2)
    corner = aq.Box(SQUARE) - [(0, 1), (-1, 0)]
    for strip in (
        corner.where(y).where(-y - 0.125),
        aq.Box(SQUARE).where(y).where(-y - 0.125) - [(0, 1), (-1, 0)],
    ):
        bound = aq.supremum(x - 3 * y, strip, max_boxes=400)
        assert 0 < bound.lower <= 0.375 <= bound.upper
        assert bound.witness[0] < 0


def test_an_integer_beside_floats_is_not_rounded():
    with pytest.raises(ValueError, match="no double equals"):
        aq.Ball([2**53 + 1, 0.5], 1)
    assert np.array_equal(aq.stack(aq.coordinates(2))([[2**60, 0.5]]), [[2.0**60, 0.5]])


@METHODS
@pytest.mark.parametrize(
    ("build", "order", "side", "truth"),
    [
        (lambda x: abs(x) ** 1.5, 2, (1, 4), 0.75),
        (lambda x: abs(x) ** 1.5, 2, (-4, -1), 0.75),
        (lambda x: aq.relu(x) ** 1.5 + x * x, 2, (-4, -1), 2),
        (lambda x: aq.sqrt(aq.relu(x)) + x, 1, (-4, -1), 1),
        (lambda x: aq.sqrt(aq.relu(x)), 1, (1, 4), 0.5),
    ],
)
def test_a_root_of_a_flat_part_has_derivatives(build, order, side, truth, method):
    f = build(*aq.coordinates(1))
    bound = aq.norm(f, [side], order=order, seminorm=True, p=math.inf, method=method)
    assert truth in bound
    assert bound.converged


def test_a_root_of_a_ramp_has_no_finite_slope_at_the_kink():
    (x,) = aq.coordinates(1)
    assert aq.lipschitz(aq.sqrt(aq.relu(x)), [(-1, 1)], max_boxes=200).upper == math.inf
    with pytest.raises(aq.UnsupportedError):
        aq.norm(aq.relu(x) ** 1.5, [(-1, 1)], order=3)


@METHODS
def test_jumps_that_meet_on_a_slice_keep_their_own_sides(method):
    x, y = aq.coordinates(2)
    slope = (aq.relu(x) + aq.relu(-x)).diff(x)  # -1 on the left, and 1 on the right
    line, options = [0, (1, 2)], {"method": method, "max_boxes": 100}
    assert 2 <= aq.supremum(slope * y, line, **options).upper < 2.1
    assert -2.1 < aq.infimum(slope * y, line, **options).lower <= -2
    sign = aq.function(lambda t: torch.where(t > 0, 1.0, -1.0), dim=1)
    assert -1 in aq.integral(sign(x) * sign(-x), line, **options)


@METHODS
@pytest.mark.parametrize("scale", [1, 1e-140, 1e140])
def test_spectral_norms_of_full_rank(scale, method):
    random = np.random.default_rng(7)
    rotation = np.linalg.qr(random.normal(size=(4, 4)))[0]  # its singular values nearly coincide
    for matrix in (rotation, *(random.normal(size=shape) for shape in [(2, 5), (6, 3), (3, 3)])):
        weight = scale * matrix
        with mpmath.workdps(60):
            truth = max(mpmath.svd_r(mpmath.matrix(weight.tolist()), compute_uv=False))
        f = aq.function({"0.weight": weight}, activation="tanh")
        bound = aq.lipschitz(f, UNIT * f.dim, rtol=1e-12, method=method, max_boxes=100)
        assert bound.lower <= truth <= bound.upper
        assert bound.converged
