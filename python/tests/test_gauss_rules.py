"""Integrals in three to six dimensions, which only Gauss rules reach in a few cells."""

import concurrent.futures
import itertools
import math
import pathlib
import subprocess
import sys

import numpy as np
import pytest

import adaquad as aq
from adaquad._runs import _remote

pytestmark = pytest.mark.filterwarnings("ignore::adaquad.NotConvergedWarning")

NETWORKS = pathlib.Path(__file__).parents[2] / "networks"
CUBE = [(0, 1)] * 3


def network(name="poisson3d"):
    return aq.function(NETWORKS / f"{name}.npz", activation="tanh")


def laplacian_in_numpy(name, points):
    """By the chain rule, layer by layer."""
    arrays = [a.astype(float) for a in np.load(NETWORKS / f"{name}.npz").values()]
    y, slopes = points, np.eye(points.shape[1])[:, None, :]
    bend = np.zeros_like(y)
    for weight, bias in zip(arrays[:-2:2], arrays[1:-2:2], strict=True):
        y, slopes, bend = np.tanh(y @ weight.T + bias), slopes @ weight.T, bend @ weight.T
        bend = (1 - y**2) * (bend - 2 * y * (slopes**2).sum(0))
        slopes = (1 - y**2) * slopes
    return (bend @ arrays[-2].T)[:, 0]


def tensor_rule(box, nodes=24):
    t, w = np.polynomial.legendre.leggauss(nodes)
    axes = np.meshgrid(*[(a + b + (b - a) * t) / 2 for a, b in box], indexing="ij")
    weights = np.prod(np.meshgrid(*[(b - a) * w / 2 for a, b in box], indexing="ij"), axis=0)
    return np.stack(axes, -1).reshape(-1, len(box)), weights.ravel()


def reference(box=CUBE, p=2, weight=lambda points: 1):
    points, weights = tensor_rule(box)
    values = laplacian_in_numpy("poisson3d", points) * weight(points)
    return math.fsum(weights * values**p) ** (1 / p)


def assert_tight(bound, value, rtol, most_cells):
    assert bound.lower <= value + 1e-13 * abs(value)
    assert bound.upper >= value - 1e-13 * abs(value)
    assert bound.converged
    assert bound.upper - bound.lower <= rtol * abs(value)
    assert len(bound.partition.error) <= most_cells


@pytest.mark.parametrize("p", [2, 4, 6])
@pytest.mark.parametrize("rtol", [1e-3, 1e-9])
def test_even_norms_of_a_trained_laplacian(p, rtol):
    bound = aq.norm(aq.laplacian(network()), CUBE, p=p, rtol=rtol)
    assert_tight(bound, reference(p=p), rtol, 40)


def test_a_signed_integral_that_nearly_cancels():
    x, _, _ = aq.coordinates(3)
    points, weights = tensor_rule(CUBE)
    value = math.fsum(weights * laplacian_in_numpy("poisson3d", points) * (points[:, 0] - 0.5))
    bound = aq.integral(aq.laplacian(network()) * (x - 0.5), CUBE, rtol=1e-5)
    assert bound.lower <= value <= bound.upper
    assert_tight(bound, value, 1e-5, 60)


@pytest.mark.parametrize("dim", [4, 5, 6])
def test_many_dimensions_against_a_product_of_known_integrals(dim):
    f = math.prod(1 / (1 + x**2) for x in aq.coordinates(dim))
    assert_tight(aq.integral(f, [(0, 0.5)] * dim, rtol=1e-9), math.atan(0.5) ** dim, 1e-9, 40)


def test_a_coordinate_that_does_not_matter_is_only_a_factor():
    f = aq.laplacian(network())(*aq.coordinates(5)[:3])
    assert_tight(aq.norm(f, [*CUBE, (0, 4), (1, 2)], rtol=1e-8), 2 * reference(), 1e-8, 40)


def test_a_ball_goes_through_its_chart():
    """By the divergence theorem."""
    u, ball = network(), aq.Ball([0.5, 0.4, 0.5], 0.3)
    normal = ball.boundary.normal
    flux = sum(u.diff(x) * normal[i] for i, x in enumerate(aq.coordinates(3)))
    outside = aq.integral(flux, ball.boundary, rtol=1e-10, method=aq.Taylor(12))
    inside = aq.integral(aq.laplacian(u), ball, rtol=1e-8)
    assert_tight(inside, outside.estimate, 1e-8, 100)


@pytest.mark.parametrize(
    "plain",
    [
        lambda at: abs(at[:, 0] - 0.25),
        lambda at: np.maximum(at[:, 0], 1 - 3 * at[:, 0]),
        lambda at: np.where(at[:, 0] > 0.25, 2, at[:, 0]),
    ],
)
def test_each_side_of_a_kink_gets_its_own_formula(plain):
    sides = [[(0, 0.25), *CUBE[1:]], [(0.25, 1), *CUBE[1:]]]
    value = math.hypot(*(reference(box, weight=plain) for box in sides))
    bound = aq.norm(aq.laplacian(network()) * aq.function(plain, dim=3), CUBE, rtol=1e-8)
    assert_tight(bound, value, 1e-8, 200)


def test_a_cell_that_a_region_cuts_gets_no_rule():
    x, _, _ = aq.coordinates(3)
    bound = aq.norm(aq.laplacian(network()), aq.Box(CUBE).where(x - 0.3), rtol=0.05)
    assert_tight(bound, reference([(0, 0.3), *CUBE[1:]]), 0.05, 10_000)


def test_threads_change_no_bit():
    f = aq.laplacian(network())
    bounds = [aq.norm(f, [(-0.5, 1.5), *CUBE[1:]], rtol=1e-7, threads=n) for n in (1, 2, 7)]
    assert len({(b.lower, b.upper, b.estimate, b.boxes) for b in bounds}) == 1


def test_a_rule_is_saved_refined_and_verified(tmp_path):
    aq.norm(aq.laplacian(network()), CUBE, rtol=1e-3).save(tmp_path / "rough.bound")
    finer = aq.load(tmp_path / "rough.bound").refine(rtol=1e-9)
    assert_tight(finer, reference(), 1e-9, 40)
    assert_tight(finer.verify(), reference(), 1e-9, 40)


@pytest.mark.parametrize("options", [{"rtol": 1e-8}, {"rtol": 1e-15}, {"threshold": 15.0}])
def test_one_pass_verifies_a_rule_whatever_ended_its_run(tmp_path, options):
    bound = aq.norm(aq.laplacian(network()), [(-0.5, 1), *CUBE[1:]], **options)
    bound.save(tmp_path / "rule.bound")
    again = aq.load(tmp_path / "rule.bound").verify(max_steps=0)
    assert again.upper - again.lower < 1.5 * (bound.upper - bound.lower)
    assert (
        subprocess.call([sys.executable, "-m", "adaquad", "verify", tmp_path / "rule.bound"]) == 0
    )


def test_an_executor_shares_a_long_integral():
    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        bound = aq.norm(aq.laplacian(network()), CUBE, rtol=1e-8, executor=pool)
    assert_tight(bound, reference(), 1e-8, 200)


def test_a_task_gets_the_time_that_its_rules_need(monkeypatch):
    monkeypatch.setattr(_remote, "_SHORTEST_SLICE", 0.01)
    monkeypatch.setattr(_remote, "_LONGEST_SLICE", 0.01)
    solve, slices = _remote.solve, []

    def noting(name, source, request):
        slices.append(request["options"]["max_seconds"])
        return solve(name, source, request)

    monkeypatch.setattr(_remote, "solve", noting)
    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        bound = aq.norm(aq.laplacian(network()), CUBE, rtol=1e-8, executor=pool)
    assert_tight(bound, reference(), 1e-8, 200)
    assert slices[0] >= 1


def test_a_threshold_asks_for_no_more_digits_than_it_needs():
    value = reference()
    bound = aq.norm(aq.laplacian(network()), CUBE, rtol=1e-12, threshold=1.001 * value)
    assert bound.status == "decided"
    assert bound.lower <= value <= bound.upper < 1.001 * value


def test_a_tolerance_past_rounding_ends_at_the_rounding_limit():
    with pytest.warns(aq.NotConvergedWarning):
        bound = aq.norm(aq.laplacian(network()), CUBE, rtol=1e-15, max_boxes=500)
    assert bound.status == "rounding limit"
    assert bound.lower <= reference() <= bound.upper <= (1 + 1e-10) * bound.lower


def test_budgets_hold():
    f, box = aq.laplacian(network("poisson4d")), [(-1, 2)] * 4
    for budget, status in [({"max_seconds": 0.2}, "time limit"), ({"max_steps": 0}, "step limit")]:
        bound = aq.norm(f, box, **budget)
        assert bound.status == status
        assert 0 <= bound.lower < bound.upper < math.inf


def test_a_rule_counts_against_the_budget_of_boxes():
    f = aq.laplacian(network())
    needed = aq.norm(f, CUBE, rtol=1e-9).boxes
    assert needed > 10
    for budget in (needed // 2, needed - 1, needed, 3 * needed):
        bound = aq.norm(f, CUBE, rtol=1e-9, max_boxes=budget)
        assert bound.boxes <= budget
        assert bound.lower <= reference() <= bound.upper
    assert bound.converged


@pytest.mark.parametrize(("activation", "reach"), [("softplus", 1), ("silu", 0.5)])
def test_rules_do_not_waste_work_on_a_network_that_magnifies_errors(activation, reach):
    draw, sizes = np.random.default_rng(1).normal, [3, *[24] * 6, 1]
    weights = {
        f"{k}.weight": 2 * draw(size=(rows, columns)) / columns**0.5
        for k, (columns, rows) in enumerate(itertools.pairwise(sizes))
    }
    u, box = aq.function(weights, activation=activation), [(-reach, reach)] * 3
    chosen, plain = aq.norm(u, box), aq.norm(u, box, method=aq.Taylor(10))
    assert chosen.converged
    assert chosen.lower <= plain.upper
    assert plain.lower <= chosen.upper
    assert chosen.boxes < 1.5 * plain.boxes


@pytest.mark.parametrize("power", [0, 10])
def test_samples_follow_the_integrand_inside_one_cell(power):
    x, y = aq.coordinates(2)
    z = aq.tanh(x + y - 1)
    f = (aq.laplacian(network("wavefront")) + 4 * (1 - z**2) * z) * (x * y) ** power
    bound = aq.norm(f, CUBE[:2], rtol=1e-6)
    assert len(bound.partition.error) <= 16
    middles = (np.arange(300) + 0.5) / 300
    squares = np.sort(f(np.stack(np.meshgrid(middles, middles), -1).reshape(-1, 2))[:, 0] ** 2)
    level = squares[np.searchsorted(np.cumsum(squares), squares.sum() / 2)]
    assert 0.43 < np.mean(f(bound.sample(2000, seed=0)) ** 2 > level) < 0.57


def test_a_chosen_degree_keeps_to_taylor_models():
    bound = aq.norm(aq.laplacian(network()), CUBE, rtol=1e-2, method=aq.Taylor(8))
    assert bound.lower <= reference() <= bound.upper
    assert len(bound.partition.error) > 40
