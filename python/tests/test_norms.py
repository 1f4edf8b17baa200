"""Norms and integrals of smooth functions."""

import copy
import math
import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
import torch
from torch import nn

import adaquad as aq
from quadrature import assert_tight, gauss, random_chain, slopes, sobolev, trained

SQUARE = [(0, 1), (0, 1)]


@pytest.mark.parametrize(
    "activation", [nn.Tanh, nn.Sigmoid, nn.SiLU, nn.GELU, lambda: nn.GELU("tanh"), nn.Softplus]
)
@pytest.mark.parametrize(("dim", "order"), [(1, 4), (2, 2), (3, 1)])
def test_sobolev_norms(activation, dim, order):
    model, box = random_chain([dim, 7, 6, 2], activation), [(-1.5, 1)] * dim
    value = sobolev(model, box, order, panels=2)
    assert_tight(aq.norm(model, box, order=order, rtol=1e-8), value, 1e-8, 1e-11)


def test_the_papers_residual():
    model, (x, y) = trained("wavefront"), aq.coordinates(2)

    def squared(points):
        first, z = slopes(model(points), points), torch.tanh(points.sum(1) - 1)
        laplacian = sum(slopes(first[:, i], points)[:, i] for i in range(2))
        return (laplacian + 4 * (1 - z**2) * z) ** 2

    z, value = aq.tanh(x + y - 1), math.sqrt(gauss(squared, SQUARE))
    residual = aq.laplacian(aq.function(model), x, y) + 4 * (1 - z**2) * z
    bound = aq.norm(residual, SQUARE, rtol=1e-6)
    assert_tight(bound, value, 1e-6, 1e-10)
    assert bound.boxes < 200

    with pytest.warns(aq.NotConvergedWarning):
        floor = bound.refine(rtol=1e-15)
    assert floor.status == "rounding limit"
    assert floor.upper - floor.lower < 5e-8 * value
    assert floor.lower - 1e-14 < value < floor.upper + 1e-14


@pytest.mark.parametrize("p", [1, 1.5, 2, 3, 4, 7.25, 60])
def test_every_p_across_a_change_of_sign(p):
    x, y = aq.coordinates(2)
    # The integral of |sin(2πs)|^p over a period, by the beta function.
    mean = math.gamma((p + 1) / 2) / math.gamma(p / 2 + 1) / math.sqrt(math.pi)
    bound = aq.norm(1e-9 * aq.sin(2 * aq.pi * (x + 2 * y - 0.3)), SQUARE, p=p, rtol=1e-5)
    assert_tight(bound, 1e-9 * mean ** (1 / p), 1e-5)


def test_operators():
    x, y = aq.coordinates(2)
    u = x**3 * y + y**2
    applied = aq.elliptic_operator(u, [[x, 1], [0, 2]], [y, 3], c=x)
    expected = -(6 * x * x * y + 3 * x**2 + 4) + 3 * x**2 * y**2 + 3 * (x**3 + 2 * y) + x * u
    assert aq.norm(applied - expected, SQUARE, atol=1e-12).upper < 1e-12
    assert aq.norm(aq.elliptic_operator(u, 2) + 12 * x * y + 4, SQUARE, atol=1e-12).upper < 1e-12
    jacobian = aq.gradient(aq.stack([x * y, x + 2 * y]), x, y)
    assert jacobian([[2, 3]]).tolist() == [[3, 2, 1, 2]]


def test_composition_differentiates_inside_and_out():
    t, x = aq.coordinates(2)
    inner = (t**2 * x).diff(t)(3 * t, aq.sqrt(2))  # 6√2·t
    assert_tight(aq.integral(inner.diff(t) + 0 * x, SQUARE, rtol=1e-12), 6 * math.sqrt(2), 1e-12)


def test_slices_and_points():
    x, t = aq.coordinates(2)
    f = np.float64(3) * x * t**2
    assert_tight(aq.norm(f, [(0, 1), 2], order=1, rtol=1e-10), math.sqrt(48 + 144), 1e-10)
    assert_tight(aq.norm(f.diff(t), aq.Box([1, 2]), order=3, rtol=1e-12), 12, 1e-12)


def test_a_thin_front_costs_few_boxes():
    _, y = aq.coordinates(2)
    z = 1e6 * (y - 0.371)
    bound = aq.norm(aq.tanh(z) - aq.tanh(z - 1), SQUARE, rtol=1e-6)
    assert_tight(bound, math.sqrt(4 * (1 / math.tanh(1) - 1) / 1e6), 1e-6)
    assert bound.boxes < 500


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_a_power_that_leaves_the_doubles(scale):
    (x,) = aq.coordinates(1)
    assert_tight(aq.norm(scale * x, [(0, 3)], rtol=1e-9), 3 * scale, 1e-9)


def test_a_peak_far_above_its_surroundings():
    x, y = aq.coordinates(2)
    for sharpness in np.geomspace(2e3, 2e5, 12):
        peak = aq.exp(-sharpness * ((x - 0.3) ** 2 + (y - 0.55) ** 2))
        assert_tight(aq.norm(peak, SQUARE), math.sqrt(math.pi / (2 * sharpness)), 1e-4)


def test_many_inputs_beat_plain_intervals():
    model, box = random_chain([40, 60, 1]), [(0, 1)] * 40
    ours, plain = (aq.norm(model, box, method=m, max_steps=0) for m in (None, aq.Intervals()))
    assert ours.lower < model(torch.rand(10_000, 40).double()).pow(2).mean().sqrt() < ours.upper
    assert ours.upper < plain.upper / 3


def test_threads_change_no_bit():
    model = trained("disk-deep-tanh")
    runs = [aq.norm(model, [(-2, 2)] * 2, order=1, threads=n) for n in (1, 2, 5)]
    assert len({(b.lower, b.upper, b.estimate, b.partition.error.tobytes()) for b in runs}) == 1


def test_arithmetic_on_bounds():
    (x,) = aq.coordinates(1)
    third, half = (aq.integral(f, [(0, 1)], rtol=1e-12) for f in (x**2, x))
    result = (1 - third / half) ** 2 * np.float64(2) + -half
    assert Fraction(-5, 18) in result
    assert result.upper - result.lower < 1e-11
    assert (1 / (half - half)).upper == math.inf
    for misuse in (float, lambda b: b < 1, lambda b: b + "1"):
        with pytest.raises(TypeError):
            misuse(half)


def test_functions_copy_and_pickle_at_any_depth():
    (f,) = aq.coordinates(1)
    for _ in range(3000):
        f = (f + f) / 2
    for twin in (copy.deepcopy(f), pickle.loads(pickle.dumps(f))):
        assert_tight(aq.integral(twin, [(0, 1)], rtol=1e-9), 0.5, 1e-9)


@pytest.mark.parametrize(
    ("domain", "options", "error", "words"),
    [
        ([(1, 0), (0, 1)], {}, ValueError, "side 0"),
        ([(0, 1), (0, math.inf)], {}, ValueError, "side 1"),
        ([0, 1], {}, ValueError, "aq.Box"),
        ([], {}, ValueError, "sides"),
        ("square", {}, TypeError, "domain"),
        ([(0, 1)] * 3, {}, ValueError, "2 coordinates"),
        ([(0, aq.pi)] * 2, {}, TypeError, "math.pi"),
        (SQUARE, {"p": 0.5}, ValueError, "p must"),
        (SQUARE, {"p": math.nan}, ValueError, "p must"),
        (SQUARE, {"order": 1.5}, TypeError, "order"),
        (SQUARE, {"rtol": -1}, ValueError, "rtol"),
        (SQUARE, {"max_boxes": 0}, ValueError, "max_boxes"),
        (SQUARE, {"tol": 1}, TypeError, "tol"),
        (SQUARE, {"method": "taylor"}, TypeError, "method"),
    ],
)
def test_bad_arguments(domain, options, error, words):
    with pytest.raises(error, match=words):
        aq.norm(aq.coordinates(2)[0], domain, **options)


def test_bad_algebra():
    x, y = aq.coordinates(2)
    for misuse, error in [
        (lambda: x + aq.coordinates(3)[0], ValueError),
        (lambda: aq.stack([x, y]) * aq.stack([x, y, x]), ValueError),
        (lambda: x + math.nan, ValueError),
        (lambda: x * Fraction(1, 3), ValueError),
        (lambda: x.diff(x + y), TypeError),
        (lambda: math.sin(x), TypeError),
        (lambda: x * np.ones(2), TypeError),
        (lambda: x(np.ones((4, 3))), ValueError),
        (lambda: x[1], IndexError),
        (lambda: aq.integral(aq.stack([x, y]), SQUARE), ValueError),
    ]:
        with pytest.raises(error):
            misuse()


def test_import_is_light():
    code = "import sys, adaquad; sys.exit(bool({'torch', 'matplotlib'} & sys.modules.keys()))"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.filterwarnings("ignore::adaquad.NotConvergedWarning")
def test_a_sup_norm_that_is_zero_to_rounding_ends_at_once():
    x, y = aq.coordinates(2)
    edges = aq.Polygon([(0, 0), (1, 0), (0, 1)]).boundary
    # The first is exactly zero at most points. The second rounds far less at some than at others.
    for f, domain in [
        ((1 - x - y) * x * y * aq.tanh(x + 2 * y), edges),
        (x**7 * (aq.sin(y) ** 2 + aq.cos(y) ** 2 - 1), [(0, 1)] * 2),
    ]:
        bound = aq.norm(f, domain, p=math.inf, max_boxes=500)
        assert bound.status == "rounding limit"
        assert bound.lower == 0 <= bound.upper < 1e-14
