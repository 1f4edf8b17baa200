"""The paper's propositions, as seeded property tests of aq.Intervals. See docs/paper.md."""

import itertools
import math

import mpmath
import numpy as np
import pytest
import torch
from torch import nn

import adaquad as aq

PAPER = aq.Intervals()
SQUARE = [(-1, 1), (-1, 1)]
SMOOTH = [nn.Tanh, nn.Sigmoid, nn.Softplus, nn.SiLU, nn.GELU]
# The error of a float64 reference, and of the rounding that the propositions leave out.
ROUNDING = 1e-12

seeds = pytest.mark.parametrize("seed", range(5))
orders = pytest.mark.parametrize("order", range(3))


def network(seed, widths, activation=nn.Tanh):
    torch.manual_seed(seed)
    model = nn.Sequential()
    for inputs, outputs in itertools.pairwise(widths):
        model.extend([nn.Linear(inputs, outputs), activation()])
    return model[:-1].double().requires_grad_(False)


def random_network(seed):
    """A smooth vector-valued network, its dimension, and a generator for more."""
    rng = np.random.default_rng(seed)
    dim, hidden = 1 + seed % 3, rng.integers(3, 9, rng.integers(1, 4)).tolist()
    return network(seed, [dim, *hidden, 2], SMOOTH[seed % len(SMOOTH)]), dim, rng


def derivative(f, points, order):
    """By autograd, with shape (points, outputs, dim, ..., dim)."""
    for _ in range(order):
        f = torch.func.jacrev(f)
    return torch.vmap(f)(torch.as_tensor(points)).numpy()


def enclose(f, low, high, order=0):
    return aq.enclose(f, list(zip(low, high, strict=True)), order=order, method=PAPER)


def gauss_rule(nodes):
    """Points and weights on SQUARE."""
    x, weights = np.polynomial.legendre.leggauss(nodes)
    return np.array(list(itertools.product(x, x))), np.outer(weights, weights).ravel()


def sobolev_terms(order):
    """Each multi-index in two dimensions once, as the axes to differentiate along."""
    return [
        axes
        for k in range(order + 1)
        for axes in itertools.combinations_with_replacement(range(2), k)
    ]


def errors_by_cell(bound):
    cells = bound.partition
    return {
        (tuple(low), tuple(high)): error
        for low, high, error in zip(cells.low, cells.high, cells.error, strict=True)
    }


def one_step(before):
    """The next bound, and for each box that was split, its error and those of its pieces."""
    after = before.refine(max_steps=1)
    new, cells = errors_by_cell(after), after.partition
    splits = [
        (error, cells.error[((cells.low >= low) & (cells.high <= high)).all(axis=1)])
        for (low, high), error in errors_by_cell(before).items()
        if (low, high) not in new
    ]
    return after, splits


def assert_rate(bound, method, steps):
    errors, rate = bound.history.error, 1 - method.theta * (1 - method.rho)
    assert len(errors) == steps + 1
    assert np.all(errors[1:] <= rate * errors[:-1] * (1 + ROUNDING))


@seeds
@orders
def test_enclosures_contain_the_range(seed, order):
    model, dim, rng = random_network(seed)
    f = aq.function(model)
    for width in (3, 0.3, 0.003):
        low = rng.uniform(-2, 1, dim)
        shares = np.vstack([rng.random((50, dim)), list(itertools.product([0, 1], repeat=dim))])
        values = derivative(model, low + width * shares, order)
        lower, upper = enclose(f, low, low + width, order)
        assert np.all(lower - ROUNDING <= values)
        assert np.all(values <= upper + ROUNDING)


@seeds
@orders
def test_enclosures_extend_the_function(seed, order):
    model, dim, rng = random_network(seed)
    point = rng.uniform(-2, 2, dim)
    for end in enclose(model, point, np.nextafter(point, np.inf), order):
        np.testing.assert_allclose(
            end, derivative(model, point[None], order)[0], rtol=0, atol=ROUNDING
        )


@seeds
@orders
def test_enclosures_are_inclusion_isotonic(seed, order):
    model, dim, rng = random_network(seed)
    f = aq.function(model)
    # Sorted numbers, paired from the outside in, are the sides of nested boxes.
    ends = np.sort(rng.uniform(-3, 3, (12, dim)), axis=0)
    nested = [enclose(f, ends[k], ends[-1 - k], order) for k in range(6)]
    for (lower, upper), (inner_lower, inner_upper) in itertools.pairwise(nested):
        assert np.all(lower - ROUNDING <= inner_lower)
        assert np.all(inner_upper <= upper + ROUNDING)


@seeds
@orders
def test_enclosures_shrink_in_proportion_to_the_box(seed, order):
    model, dim, rng = random_network(seed)
    f, center = aq.function(model), rng.uniform(-1, 1, dim)
    slopes = [
        np.ptp(enclose(f, center - radius, center + radius, order), axis=0).max() / radius
        for radius in (1e-3, 1e-5, 1e-7)
    ]
    np.testing.assert_allclose(slopes, slopes[0], rtol=0.02)


@orders
@pytest.mark.parametrize("p", [1, 2, 2.5])
def test_local_errors_are_the_width_of_the_enclosure_times_the_volume(order, p):
    f = aq.function(network(order, [2, 6, 6, 2]))
    bound = aq.norm(f, SQUARE, order=order, p=p, method=PAPER, max_steps=3)
    for (low, high), error in errors_by_cell(bound).items():
        width = 0
        for axes in sobolev_terms(order):
            lower, upper = (end[(slice(None), *axes)] for end in enclose(f, low, high, len(axes)))
            least = np.maximum(np.maximum(lower, -upper), 0)
            width += np.sum(np.maximum(-lower, upper) ** p - least**p)
        assert error == pytest.approx(width * np.prod(np.subtract(high, low)), rel=1e-9)
    assert bound.history.error[-1] == pytest.approx(bound.partition.error.sum(), rel=1e-9)


@orders
@pytest.mark.parametrize("quadrature", ["midpoint", "gauss"])
def test_every_step_certifies_the_sobolev_norm(order, quadrature):
    model, (points, weights) = network(order, [2, 6, 6, 2]), gauss_rule(20)
    jet = [derivative(model, points, k) for k in range(order + 1)]
    integral = sum(
        (weights @ jet[len(axes)][(..., *axes)] ** 2).sum() for axes in sobolev_terms(order)
    )
    method = aq.Intervals(quadrature=quadrature)
    bound = aq.norm(model, SQUARE, order=order, method=method, rtol=0.02)
    assert bound.converged
    assert np.all(bound.history.lower <= math.sqrt(integral))
    assert np.all(math.sqrt(integral) <= bound.history.upper)
    accuracy = {"midpoint": 1e-3, "gauss": 1e-8}[quadrature]
    assert bound.estimate**2 == pytest.approx(integral, rel=accuracy)


@seeds
@pytest.mark.parametrize("theta", [0.1, 0.5, 0.9])
def test_dorfler_marks_the_fewest_boxes_that_meet_the_bulk_condition(seed, theta):
    method = aq.Intervals(theta=theta)
    bound = aq.norm(network(seed, [2, 8, 1]), SQUARE, order=1, method=method, max_steps=0)
    for _ in range(5):
        errors = np.sort(bound.partition.error)[::-1]
        count = 1 + np.searchsorted(np.cumsum(errors), theta * errors.sum())
        bound, splits = one_step(bound)
        assert sorted((error for error, _ in splits), reverse=True) == errors[:count].tolist()
        assert all(len(pieces) == 4 for _, pieces in splits)


@pytest.mark.parametrize("theta", [0.05, 0.3, 0.6])
def test_dorfler_marks_ties_together(theta):
    # The function ignores y, so the boxes of one column have the same error.
    x, _ = aq.coordinates(2)
    bound = aq.norm(aq.exp(x), SQUARE, method=aq.Intervals(theta=theta), max_steps=1)
    for _ in range(5):
        errors = bound.partition.error
        bound, splits = one_step(bound)
        marked = np.array([error for error, _ in splits])
        least = marked.min()
        assert np.sum(errors == least) > 1
        assert len(marked) == np.sum(errors >= least)
        assert marked[marked > least].sum() < theta * errors.sum() <= marked.sum()


def test_a_run_ends_when_all_errors_are_zero():
    x, _ = aq.coordinates(2)
    bound = aq.norm(aq.relu(x - 2), SQUARE, method=aq.Intervals(refinement="holder"))
    assert (bound.lower, bound.upper, bound.boxes, bound.status) == (0, 0, 1, "converged")


@seeds
@pytest.mark.parametrize("rho", [0.1, 0.3, 0.7])
def test_holder_refinement_reduces_each_marked_box_by_rho(seed, rho):
    method = aq.Intervals(refinement="holder", rho=rho)
    model = network(seed, [1, 8, 8, 1])
    bound = aq.norm(model, [(-4, 4)], order=seed % 3, method=method, max_steps=0, rtol=0)
    for _ in range(4):
        bound, splits = one_step(bound)
        assert splits
        assert all(pieces.sum() <= rho * error * (1 + ROUNDING) for error, pieces in splits)


@pytest.mark.parametrize(("theta", "rho"), [(0.5, 0.5), (0.32, 0.8), (0.9, 0.3)])
@pytest.mark.parametrize(
    ("activation", "dim", "order", "p"),
    [(nn.Tanh, 1, 2, 1), (nn.Tanh, 2, 0, 3), (nn.SiLU, 2, 1, 1.5), (nn.ReLU, 2, 0, 2)],
)
def test_holder_refinement_converges_at_the_geometric_rate(activation, dim, order, p, theta, rho):
    method = aq.Intervals(theta=theta, refinement="holder", rho=rho)
    model = network(order, [dim, 8, 8, 1], activation)
    bound = aq.norm(model, [(-3, 3)] * dim, order=order, p=p, method=method, rtol=0, max_steps=4)
    assert_rate(bound, method, 4)


def test_half_can_miss_the_rate_that_holder_refinement_keeps():
    # Until a box is shorter than a period, halving it leaves the enclosure at [-1, 1].
    (x,) = aq.coordinates(1)
    half, holder = (aq.Intervals(refinement=name) for name in ("half", "holder"))
    errors = aq.norm(aq.sin(100 * x), [(0, 1)], method=half, max_steps=3).history.error
    np.testing.assert_allclose(errors, [1, 1, 1, 1], rtol=ROUNDING)
    assert_rate(aq.norm(aq.sin(100 * x), [(0, 1)], method=holder, max_steps=3), holder, 3)


def test_the_jacobian_does_not_bound_the_width_of_the_enclosure():
    # Fval sees the two equal neurons apart, while in Jac their slopes nearly cancel.
    weights = {"0.weight": [[1], [1]], "0.bias": [0, 0], "2.weight": [[1, -1]], "2.bias": [1]}
    f = aq.function(
        {key: np.array(value, float) for key, value in weights.items()}, activation="tanh"
    )
    width = 1e-3
    lipschitz = np.abs(enclose(f, [0], [width], 1)).max()
    assert np.ptp(enclose(f, [0], [width])) > 1e5 * lipschitz * width


def test_holder_refinement_keeps_to_the_budget():
    (x,) = aq.coordinates(1)
    method = aq.Intervals(refinement="holder", rho=1e-12)
    bound = aq.norm(x, [(0, 1)], method=method, rtol=0, max_boxes=1000)
    assert bound.status == "box limit"
    assert bound.boxes <= 1000
    assert math.sqrt(1 / 3) in bound


@seeds
@pytest.mark.parametrize("p", [1, 2, 3, 2.5])
@pytest.mark.parametrize("changes_sign", [False, True])
def test_an_affine_piece_is_integrated_exactly(seed, p, changes_sign):
    model, radius = network(seed, [2, 8, 8, 1], nn.ReLU), 2**-12
    center = np.random.default_rng(seed).integers(-64, 64, (1, 2)) / 64
    slopes = derivative(model, center, 1)[0, 0]
    offset = 0.3 * radius * slopes[0] if changes_sign else 3 * radius * np.abs(slopes).sum()
    model[-1].bias += offset - derivative(model, center, 0).item()

    def along_x(y):
        """The integral of |u|^p over x, by the antiderivative."""
        low, high = (offset + slopes[1] * y + slopes[0] * x for x in (-radius, radius))
        return (high * abs(high) ** p - low * abs(low) ** p) / ((p + 1) * slopes[0])

    bends = np.clip((-offset + np.array([-1, 1]) * slopes[0] * radius) / slopes[1], -radius, radius)
    value = float(
        mpmath.quad(
            lambda t: along_x(radius * t) / radius ** (p + 1), sorted([-1, *bends / radius, 1])
        )
    )
    value = (value * radius ** (p + 2)) ** (1 / p)
    box = [(middle - radius, middle + radius) for middle in center[0]]
    bound = aq.norm(model, box, p=p, method=PAPER, max_steps=0)
    assert (bound.lower, bound.upper) == pytest.approx((value, value), rel=1e-7, abs=0)


@seeds
def test_exactly_the_boxes_with_one_activation_pattern_have_no_error(seed):
    model = network(seed, [2, 8, 8, 1], nn.ReLU)
    bound = aq.norm(model, SQUARE, method=PAPER, max_steps=10)
    outcomes = set()
    for (low, high), error in errors_by_cell(bound).items():
        vertices = torch.tensor(list(itertools.product(*zip(low, high, strict=True))))
        pattern = torch.hstack([model[:end](vertices) > 0 for end in (1, 3)])
        is_affine = bool((pattern == pattern[0]).all())
        assert is_affine == (error < ROUNDING)
        outcomes.add(is_affine)
    assert outcomes == {False, True}


@seeds
def test_the_residual_of_an_elliptic_operator_with_variable_coefficients(seed):
    def data(x, y, library):
        a = [[2 + library.sin(x), x * y / 4], [y / 5, 1 + y**2]]
        return a, [library.cos(y), -x], library.exp(x / 2), 3 + x * y

    model, (points, weights) = network(seed, [2, 6, 6, 1]), gauss_rule(20)
    u, gradient, hessian = (derivative(model, points, k)[:, 0] for k in range(3))
    a, b, c, g = data(*points.T, np)
    values = -np.einsum("ijn,nij->n", a, hessian) + np.einsum("in,ni->n", b, gradient) + c * u - g
    value = math.sqrt(weights @ values**2)

    a, b, c, g = data(*aq.coordinates(2), aq)
    residual = aq.elliptic_operator(aq.function(model), a, b, c) - g
    lower, upper = enclose(residual, [-1, -1], [1, 1])
    assert lower[0] <= values.min() <= values.max() <= upper[0]
    method = aq.Intervals(refinement="holder", rho=0.7, quadrature="gauss")
    bound = aq.norm(residual, SQUARE, method=method, rtol=0.1)
    assert_rate(bound, method, len(bound.history.error) - 1)
    assert 0.9 * value < bound.lower <= value <= bound.upper < 1.1 * value
    assert bound.estimate == pytest.approx(value, rel=1e-7)


def test_a_relu_network_is_not_in_w2p():
    with pytest.raises(aq.UnsupportedError, match="(?i)relu"):
        aq.norm(network(0, [2, 8, 1], nn.ReLU), SQUARE, order=2, method=PAPER)


def test_the_square_of_relu_has_two_weak_derivatives():
    (x,) = aq.coordinates(1)
    options = {"order": 2, "seminorm": True, "method": PAPER, "rtol": 1e-6}
    bound = aq.norm(aq.relu(3 * x - 1) ** 2, [(0, 1)], **options)
    assert bound.converged
    assert 18 * math.sqrt(2 / 3) in bound
