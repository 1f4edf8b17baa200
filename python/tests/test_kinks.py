"""ReLU networks and other functions with kinks, against exact rational arithmetic."""

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from torch import nn

import adaquad as aq
from quadrature import assert_tight, random_chain, sobolev, trained

BOX = [(-2, 2), (-1, 1.5)]


def at(line, point):
    return line[0] * point[0] + line[1] * point[1] + line[2]


def clip(polygon, line):
    """The part of a convex polygon on which an affine function is not negative."""
    kept = []
    for a, b in zip(polygon, polygon[1:] + polygon[:1], strict=True):
        if at(line, a) >= 0:
            kept.append(a)
        if at(line, a) * at(line, b) < 0:
            kept.append(a + (b - a) * at(line, a) / (at(line, a) - at(line, b)))
    return kept


def triangles(model, slope):
    """(area, corner values, gradient) for triangles on which the network is affine, of one sign."""
    rational = np.vectorize(Fraction, otypes=[object])
    (left, right), (bottom, top) = BOX
    corners = rational([(left, bottom), (right, bottom), (right, top), (left, top)])
    pieces = [(list(corners), rational(np.eye(2, 3)))]
    for layer in model[::2]:
        weight, bias = (
            rational(layer.weight.detach().numpy()),
            rational(layer.bias.detach().numpy()),
        )
        pieces = [
            (polygon, weight @ lines + np.outer(bias, [0, 0, 1])) for polygon, lines in pieces
        ]
        for j in range(len(bias)):
            cut = []
            for polygon, lines in pieces:
                below = lines.copy()
                below[j] *= 1 if layer is model[-1] else Fraction(slope)
                cut += [(clip(polygon, lines[j]), lines), (clip(polygon, -lines[j]), below)]
            pieces = [piece for piece in cut if len(piece[0]) > 2]
    for (first, *rest), (line,) in pieces:
        for b, c in pairwise(rest):
            area = ((b - first)[0] * (c - first)[1] - (b - first)[1] * (c - first)[0]) / 2
            yield area, [at(line, corner) for corner in (first, b, c)], line[:2]


@pytest.mark.parametrize(("seed", "slope"), [(0, 0), (1, 0), (2, 0.25)])
def test_polygons_are_exact(seed, slope):
    model = random_chain([2, 6, 5, 1], lambda: nn.LeakyReLU(slope) if slope else nn.ReLU(), seed)
    model[-1].bias.data -= model(model[0].weight.new_zeros(2)).item()
    pieces = list(triangles(model, slope))

    signed = sum(area * sum(values) / 3 for area, values, _ in pieces)
    l1 = sum(area * abs(sum(values)) / 3 for area, values, _ in pieces)
    squares = sum(a * (sum(v) ** 2 + sum(x * x for x in v)) / 12 for a, v, _ in pieces)
    slopes = sum(area * (gradient**2).sum() for area, _, gradient in pieces)
    steepest = max(abs(gradient).sum() for _, _, gradient in pieces)
    for bound, power, exact in [
        (aq.integral(model, BOX, rtol=1e-9), 1, signed),
        (aq.norm(model, BOX, p=1, rtol=1e-9), 1, l1),
        (aq.norm(model, BOX, order=1, rtol=1e-9), 2, squares + slopes),
        (aq.lipschitz(model, BOX, p=math.inf, rtol=1e-9), 1, steepest),
    ]:
        assert exact in bound**power
        assert bound.converged


@pytest.mark.parametrize(("order", "p"), [(0, 1), (0, 2), (0, 4), (1, 2)])
def test_a_trained_network_passes_nine_digits(order, p):
    model, box = trained("disk-deep-relu", nn.ReLU), [(-2, 2)] * 2
    value = sobolev(model, box, order, p, panels=100, nodes=2)
    assert_tight(aq.norm(model, box, order=order, p=p, rtol=3e-10), value, 3.1e-10, 3e-3)


@pytest.mark.parametrize("p", [1, 2.5, 3])
@pytest.mark.parametrize("dim", [1, 2])
def test_a_hat_for_every_p(p, dim):
    x = aq.coordinates(dim)[0]
    hat, box = aq.minimum(x, 0.75 - x), [(0, 1)] * dim
    powers = (2 * 0.375 ** (p + 1) + 0.25 ** (p + 1)) / (p + 1) + 1
    assert_tight(aq.norm(hat, box, order=1, p=p, rtol=1e-9), powers ** (1 / p), 1e-9)


def test_a_relu_network_against_a_smooth_solution():
    x, y = aq.coordinates(2)
    # With s = x + y, the error is s² below the kink at 1, and s² - (s - 1) above it.
    error = (x + y) ** 2 - aq.relu(x + y - 1)
    bound = aq.norm(error, [(0, 1)] * 2, order=1, seminorm=True, rtol=1e-9)
    assert_tight(bound, math.sqrt(2 * (1 + 1.5)), 1e-9)
    assert bound.boxes < 100


@pytest.mark.parametrize(("activation", "dim", "order"), [(nn.ReLU, 3, 0), (nn.ELU, 1, 2)])
def test_kinks_that_are_not_cut(activation, dim, order):
    model, box = random_chain([dim, 6, 6, 1], activation), [(-1, 1)] * dim
    value = sobolev(model, box, order, panels=16 if dim > 1 else 20_000, nodes=3)
    assert_tight(aq.norm(model, box, order=order, rtol=1e-3), value, 1e-3, 1e-4)


def test_derivatives_that_do_not_exist_are_refused():
    (x,) = aq.coordinates(1)
    hinge = aq.relu(x - 0.5)
    for f, order in [(hinge, 2), (hinge * hinge, 3), (hinge**3, 4), (abs(x - 0.3), 2)]:
        assert aq.norm(f, [(0, 1)], order=order - 1).converged
        with pytest.raises(aq.UnsupportedError, match="ReLU"):
            aq.norm(f, [(0, 1)], order=order)


def test_a_kink_on_the_edge_is_no_obstacle():
    (x,) = aq.coordinates(1)
    assert_tight(aq.norm(aq.relu(x), [(0, 3)], order=2, rtol=1e-10), math.sqrt(12), 1e-10)


def test_a_slice_inside_a_jump_holds_both_sides():
    x, _ = aq.coordinates(2)
    bound = aq.integral(abs(x).diff(x), [0, (0, 1)], max_boxes=50)
    assert bound.lower <= -1
    assert bound.upper >= 1


def test_a_pruned_neuron_hides_no_witness():
    state = {"0.weight": [[2.0, -1.0], [0.0, 0.0]], "0.bias": [0.1, 0.0], "2.weight": [[3.0, 5.0]]}
    u = aq.function({key: np.array(value) for key, value in state.items()}, activation="relu")
    assert_tight(aq.lipschitz(u, BOX, rtol=1e-9), 3 * math.sqrt(5), 1e-9)
