"""Extremes, and domains that are no box."""

import math
import pickle

import numpy as np
import pytest
import scipy.optimize
import torch

import adaquad as aq
from quadrature import assert_tight, random_chain

SQUARE = aq.Box([(-1, 1)] * 2)
x, y = aq.coordinates(2)


def searched(value):
    """The largest value on the square, from a grid and a local search."""
    grid = np.mgrid[-1:1:21j, -1:1:21j].reshape(2, -1).T
    start = max(grid, key=value)
    options = {"xatol": 1e-9, "fatol": 1e-15}
    found = scipy.optimize.minimize(
        lambda p: -value(p), start, method="Nelder-Mead", bounds=[(-1, 1)] * 2, options=options
    )
    return -found.fun


@pytest.mark.parametrize("question", [aq.supremum, aq.infimum])
def test_an_extreme_and_its_witness(question):
    sign, f = (1 if question is aq.supremum else -1), aq.sin(3 * x + y) * aq.exp(-(x**2) - 2 * y**2)
    value = searched(lambda p: math.sin(3 * p[0] + p[1]) * math.exp(-(p[0] ** 2) - 2 * p[1] ** 2))
    bound = question(f, SQUARE, rtol=1e-10)
    assert_tight(bound, sign * value, 1e-10)
    assert f([bound.witness]).item() == pytest.approx(sign * value, rel=1e-10)
    assert bound.boxes < 200


@pytest.mark.parametrize("p", [1, 2, math.inf])
@pytest.mark.parametrize("outputs", [1, 3])
def test_lipschitz(p, outputs):
    model = random_chain([2, 8, outputs], seed=3)

    def slope(point):
        return np.linalg.norm(torch.autograd.functional.jacobian(model, torch.tensor(point)), p)

    assert_tight(aq.lipschitz(model, SQUARE, p=p, rtol=1e-7), searched(slope), 1e-7, 1e-10)


def test_an_extreme_along_a_whole_line():
    bound = aq.infimum((x - 0.3 * y) ** 2, SQUARE, atol=1e-12)
    assert (bound.lower, bound.status) == (0, "converged")
    assert bound.boxes < 50


def test_the_sup_norm_takes_the_largest_derivative():
    bound = aq.norm(aq.stack([aq.sin(3 * x), -10 * y**2 / 2]), SQUARE, order=2, p=math.inf)
    assert_tight(bound, 10, 1e-4)


@pytest.mark.parametrize(("dim", "volume"), [(1, 2), (2, math.pi), (3, 4 * math.pi / 3)])
def test_balls_and_spheres(dim, volume):
    ball, point = aq.Ball([0.5] * dim, 2), aq.stack(aq.coordinates(dim))
    squared = sum((point - 0.5) ** 2)
    volume *= 2**dim
    assert_tight(aq.integral(squared, ball, rtol=1e-9), 4 * volume * dim / (dim + 2), 1e-9)
    assert_tight(aq.norm(point, ball, order=1, seminorm=True, p=3), (dim * volume) ** (1 / 3), 1e-4)
    flux = sum(point * ball.boundary.normal)
    assert_tight(aq.integral(flux, ball.boundary, rtol=1e-9), dim * volume, 1e-9)
    assert_tight(aq.supremum(sum(point), ball, rtol=1e-7), dim / 2 + 2 * math.sqrt(dim), 1e-7)


def test_faces():
    box = aq.Box([(0, 1), (0, 2)])
    assert_tight(aq.integral(x * y, box.boundary, rtol=1e-12), 3, 1e-12)
    assert_tight(aq.integral(x * y * box.boundary.normal[0], box.faces(x), rtol=1e-12), 2, 1e-12)
    assert_tight(aq.integral(1 + x, aq.Box([(0, 1), 5]).boundary, rtol=1e-12), 3, 1e-12)


@pytest.mark.parametrize(
    ("domain", "value", "rtol"),
    [
        (SQUARE - aq.Box([(0, 2), (0, 2)]), 2, 1e-12),
        (SQUARE - aq.Ball((0, 0), 0.5), 8 / 3 - math.pi / 32, 1e-8),
        (SQUARE.where(aq.stack([x + y, -x - 0.5 - 0 * y])), 9 / 16, 1e-8),
        (aq.Ball((0, 0), 1) - aq.Box([(0, 2), (-2, 2)]), math.pi / 4, 1e-6),
        (SQUARE - (aq.Ball((0, 0), 1) - aq.Ball((0, 0), 0.5)), 8 / 3 - 15 * math.pi / 32, 1e-6),
        (SQUARE.boundary - aq.Box([(0, 2), (0, 2)]), 8, 1e-12),
        (aq.Ball((0, 0), 1).boundary.where(-y), math.pi, 1e-9),
    ],
)
def test_cut_domains(domain, value, rtol):
    bound = aq.integral(x**2 + y**2, pickle.loads(pickle.dumps(domain)), rtol=rtol)
    assert_tight(bound, value, rtol)


def test_a_singularity_in_a_hole_does_no_harm():
    ring, potential = aq.Ball((0, 0), 1) - aq.Ball((0, 0), 0.25), aq.log(x**2 + y**2) / 2
    seminorm = aq.norm(potential, ring, order=1, seminorm=True)
    assert_tight(seminorm, math.sqrt(2 * math.pi * math.log(4)), 1e-4)
    lowest = aq.infimum(potential + x / 10, SQUARE - aq.Ball((0, 0), 0.25))
    assert_tight(lowest, math.log(0.25) - 0.025, 1e-4)
    assert np.hypot(*lowest.witness) >= 0.25


def test_refusals():
    holed, other = SQUARE - aq.Ball((0, 0), 0.5), aq.Box([(0, 1)] * 2).boundary
    for ask, error, words in [
        (lambda: aq.norm(x, SQUARE.boundary, order=1), aq.UnsupportedError, "order 0"),
        (lambda: aq.lipschitz(x, holed), aq.UnsupportedError, "convex"),
        (lambda: aq.lipschitz(x, SQUARE, p=3), ValueError, "1, 2 or"),
        (lambda: aq.norm(other.normal, SQUARE.boundary), ValueError, "own surface"),
        (lambda: aq.norm(other.normal.diff(x), other), ValueError, "no derivative"),
        (lambda: aq.norm(x, SQUARE - other), aq.UnsupportedError, "solid"),
        (lambda: aq.supremum(x, SQUARE.where(x + 2)), ValueError, "empty"),
        (lambda: aq.norm(aq.log(x), SQUARE), ValueError, "undefined"),
        (lambda: aq.Ball((0, 0), -1), ValueError, "radius"),
    ]:
        with pytest.raises(error, match=words):
            ask()
