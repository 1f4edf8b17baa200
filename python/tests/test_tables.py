"""aq.interpolate, against SciPy's splines and against rational arithmetic."""

import itertools
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from scipy.interpolate import BSpline, NdBSpline, make_interp_spline

import adaquad as aq
from adaquad._functions.splines import spline

XS, TS = np.array([-1, -0.3, 0, 0.1, 0.7, 1]), np.array([0, 0.2, 0.3, 0.9, 1])
BOX, UNIT = [(-1, 1), (0, 1)], [(0, 1)]
TABLE = np.random.default_rng(0).normal(size=(6, 5))
x, t = aq.coordinates(2)
(s,) = aq.coordinates(1)


def holds(bound, value, rtol, slack=0.0):
    assert bound.lower - slack <= value <= bound.upper + slack, (bound, float(value))
    assert bound.upper - bound.lower <= 1.01 * rtol * abs(value), bound


def gauss(breaks, count=12):
    nodes, weights = np.polynomial.legendre.leggauss(count)
    low, half = breaks[:-1, None], np.diff(breaks)[:, None] / 2
    return (low + half * (nodes + 1)).ravel(), (half * weights).ravel()


def uneven(count, seed):
    return np.sort([0, 1, *np.random.default_rng(seed).random(count - 2)])


@pytest.mark.parametrize("degree", [1, 3, 5, 7, 9])
@pytest.mark.parametrize("periodic", [False, True])
def test_values_and_derivatives_are_scipys(degree, periodic):
    grid = (uneven(14, degree) + np.linspace(0, 1, 14)) / 2
    values = np.random.default_rng(1).normal(size=14)
    values[-1] = values[0]
    f = aq.interpolate(grid, values, degree=degree, periodic=[0] * periodic)
    reference = make_interp_spline(grid, values, degree, bc_type="periodic" if periodic else None)
    points, weights = gauss(grid)
    assert f(points[:, None])[:, 0] == pytest.approx(reference(points), abs=1e-8)
    assert np.isnan(f([[-1e-9], [1.5]])).all()
    for order in {0, 1, degree}:
        norm = math.sqrt(weights @ reference(points, order) ** 2)
        holds(aq.norm(f.diff(s, order), UNIT, rtol=1e-7), norm, 1e-7, 1e-9 * norm)
    with pytest.raises(aq.UnsupportedError, match="table of degree"):
        aq.norm(f, UNIT, order=degree + 1)


def test_a_multilinear_table_is_exact_with_a_cell_for_each_piece():
    square = slope = Fraction(0)
    for i, j in itertools.product(range(5), range(4)):
        width, height = (Fraction(g[k + 1]) - Fraction(g[k]) for g, k in ((XS, i), (TS, j)))
        a, b, c, d = map(Fraction, TABLE[i : i + 2, j : j + 2].ravel())
        mixed = (a + d) * (b + c) + (a * d + b * c) / 2
        square += width * height * (a * a + b * b + c * c + d * d + mixed) / 9
        slope += height / width * ((c - a) ** 2 + (c - a) * (d - b) + (d - b) ** 2) / 3
    f = aq.interpolate((XS, TS), TABLE)
    for g, value in [(f, square), (f.diff(x), slope)]:
        bound = aq.integral(g * g, BOX, rtol=1e-12)
        holds(bound, value, 1e-12)
        assert bound.boxes < 100
        assert {*XS} <= {*bound.partition.low[:, 0], 1}
    holds(aq.supremum(f, BOX, rtol=1e-12), TABLE.max(), 1e-12)
    steepest = max(abs(np.diff(TABLE, axis=0) / np.diff(XS)[:, None]).ravel())
    holds(aq.norm(f.diff(x), BOX, p=math.inf), steepest, 1e-4, 1e-13)


@pytest.mark.parametrize(("scale", "shift"), [(2, -1), (-0.7, 0.3), (1 / 3, 0.1)])
def test_cells_find_the_knots_through_an_affine_argument(scale, shift):
    f = aq.interpolate(XS, TABLE[:, 0])(scale * s + shift)
    low, high = sorted([Fraction(shift), Fraction(shift) + Fraction(scale)])
    value = sum(
        ((Fraction(d) - Fraction(c)) / (b - a)) ** 2 * max(min(b, high) - max(a, low), 0)
        for (a, c), (b, d) in itertools.pairwise(zip(map(Fraction, XS), TABLE[:, 0], strict=True))
    )
    bound = aq.integral(f.diff(s) ** 2, UNIT, rtol=1e-11)
    holds(bound, value * abs(Fraction(scale)), 1e-11)
    assert bound.boxes < 100


@pytest.mark.parametrize("degrees", [(2, 4), (6, 3, 2), (3, 2, 2, 2)])
def test_splines_of_any_knots(degrees):
    rng = np.random.default_rng(len(degrees))
    inner = [2.0**-20, 2.0**-9, 0.25, 0.25, 0.6][len(degrees) - 2 :: len(degrees) - 1]
    knots = tuple(np.array([0] * (k + 1) + inner + [1] * (k + 1), float) for k in degrees)
    coefficients = rng.normal(size=[len(inner) + k + 1 for k in degrees])
    f = spline(knots, degrees, [False] * len(degrees), coefficients)
    nodes, weights = gauss(np.unique(knots[0]), 7)
    points = np.stack(np.meshgrid(*[nodes] * len(degrees), indexing="ij"), -1)
    orders = [1, 1] + [0] * (len(degrees) - 2)
    values = NdBSpline(knots, coefficients, degrees)(points, nu=orders) ** 2
    for _ in degrees:
        values = values @ weights
    first, second, *_ = aq.coordinates(len(degrees))
    bound = aq.norm(f.diff(first).diff(second), UNIT * len(degrees), rtol=1e-6)
    holds(bound, math.sqrt(values), 1e-6, 1e-12 * math.sqrt(values))


def test_a_periodic_spline_closes_and_must_wrap():
    knots, wrapped = np.arange(-3, 8) / 10, np.array([1.0, 4, -2, 3, 1, 4, -2])
    f, points = spline([knots], [3], [True], wrapped), np.linspace(0, 0.4, 9)
    assert f(points[:, None])[:, 0] == pytest.approx(BSpline(knots, wrapped, 3)(points))
    for order in range(3):
        ends = [aq.integral(f.diff(s, order), aq.Box([at]), atol=1e-9) for at in (0, 0.4)]
        assert 0 in ends[0] - ends[1]
    with pytest.raises(ValueError, match="wrap"):
        spline([knots], [3], [True], wrapped + np.arange(7))


def test_outputs_slices_and_two_tables_of_one_shape():
    both = aq.interpolate((XS, TS), np.stack([TABLE, TABLE + 1], -1), degree=(3, 1))
    assert both.outputs == 2
    assert both([[XS[2], TS[3]]])[0] == pytest.approx(TABLE[2, 3] + np.arange(2))
    holds(aq.integral(both[1] - both[0], BOX, rtol=1e-10), 2, 1e-10, 1e-13)
    row = aq.interpolate((XS, TS), TABLE)
    value = np.diff(TS) @ (TABLE[1, 1:] + TABLE[1, :-1]) / 2
    holds(aq.integral(row, [XS[1], (0, 1)], rtol=1e-12), value, 1e-12, 1e-15)
    holds(aq.integral(row(XS[1], s), UNIT, rtol=1e-12), value, 1e-12, 1e-15)
    holds(aq.integral(row(XS[1], TS[1]) + 0 * s, UNIT, rtol=1e-12), TABLE[1, 1], 1e-12)
    assert repr(row(t, 2 * x)).endswith("table[6x5 degree 1](y, (2*x))>")


def test_a_derivative_too_many_needs_a_domain_without_knots():
    f = aq.interpolate((XS, TS), TABLE)
    assert aq.norm(f.diff(x, 2), [(0.1, 0.7), (0, 1)], atol=1e-12).upper < 1e-12
    assert aq.norm(f.diff(x).diff(t), BOX).converged
    for g, domain in [
        (f.diff(x, 2), [(0.1, 0.71), (0, 1)]),
        (f.diff(x, 2), [0.1, (0, 1)]),
        (f.diff(x, 2), aq.Box([(-0.3, 0.1), (0, 1)]) - aq.Box([(0, 0.1), (0, 0.5)])),
        (f(s, s).diff(s, 2), UNIT),
    ]:
        with pytest.raises(aq.UnsupportedError):
            aq.norm(g, domain)
    double = spline([[0, 0, 0, 0, 0.5, 0.5, 1, 1, 1, 1]], [3], [False], TABLE[:, 0])
    assert aq.norm(double, UNIT, order=2).converged
    with pytest.raises(aq.UnsupportedError):
        aq.norm(double, UNIT, order=3)


def test_a_slice_inside_a_jump_has_both_sides():
    slope = aq.interpolate([-1, 0, 1], [1, 0, 1]).diff(s)
    on_slice = {"domain": [0, (0, 1)], "max_boxes": 50}
    for f, size in [(slope(x), 1), (slope(x) - slope(-x), 2)]:
        bound = aq.integral(f, **on_slice)
        assert -size in bound
        assert size in bound
    holds(aq.infimum(slope, UNIT), 1, 1e-4)
    assert aq.supremum(slope(aq.relu(s)), [(-1, 0)], max_boxes=50).upper >= 1


@pytest.mark.parametrize("low", [-2, -1.001, math.nextafter(-1, -2)])
def test_a_domain_outside_the_grid(low):
    f = aq.interpolate((XS, TS), TABLE)
    for question in (aq.norm, aq.supremum):
        with pytest.raises(ValueError, match="outside its grid"):
            question(0 * f, [(low, 1), (0, 1)])


@pytest.mark.parametrize("degree", [3, 5])
def test_curved_domains_converge_at_a_high_order(degree):
    grid = np.linspace(-1, 1, 60)
    f = aq.interpolate((grid, grid), np.exp(grid)[:, None] * np.cos(grid), degree=degree)
    disk = aq.Ball(
        (0, 0), 1
    )  # It touches the grid's edge. The mean of a harmonic is at its center.
    for domain, value in [(disk, math.pi), (disk.boundary, 2 * math.pi)]:
        bound = aq.integral(f, domain, rtol=1e-6)
        holds(bound, value, 1e-6, 3e-8)
        assert bound.boxes < 10_000
    assert aq.norm(f, aq.Ball((0, 0), 0.5).where(x)).converged
    with pytest.raises(ValueError, match="outside its grid"):
        aq.norm(f, aq.Ball((0, 0), 1.1))


@pytest.mark.parametrize("name", ["triangle", "hole", "quarter", "bite", "prism"])
def test_a_domain_with_charts_may_end_on_the_edge_of_the_grid(name):
    grid, square = np.linspace(0.1, 0.7, 12), aq.Box([(0.1, 0.7)] * 2)
    triangle = aq.Polygon([(0.1, 0.1), (0.7, 0.2), (0.3, 0.7)])
    domain = {
        "triangle": triangle,
        "hole": square - aq.Ball((0.4, 0.4), 0.1),
        "quarter": square & aq.Ball((0.1, 0.1), 0.5),
        "bite": square - aq.Ball((0.4, 0.73), 0.1),
        "prism": triangle * aq.Box(UNIT),
    }[name]
    a, b, *_ = aq.coordinates(domain.dim)
    f = aq.interpolate((grid, grid), grid[:, None] ** 3 * grid**2, degree=3)(a, b)
    for place in (domain, domain.boundary):
        value = aq.integral(a**3 * b**2, place, rtol=1e-10).estimate
        holds(aq.integral(f, place, rtol=1e-8), value, 1e-8, 1e-10 * value)
        with pytest.raises(ValueError, match="outside its grid"):
            aq.integral(aq.interpolate([0.15, 0.7], [1, 2])(a), place)


def test_a_rough_table_along_a_curve():
    f = aq.interpolate(XS, TABLE[:, 0], degree=3)
    nodes, weights = gauss(np.arcsin(XS))
    value = weights @ make_interp_spline(XS, TABLE[:, 0])(np.sin(nodes))
    holds(aq.integral(f(aq.sin(aq.pi * s)), [(-0.5, 0.5)], rtol=1e-9), value / math.pi, 1e-9, 1e-13)


@pytest.mark.parametrize(("degree", "most"), [(1, 5000), (3, 100), (9, 100)])
def test_a_large_smooth_table_needs_few_cells(degree, most):
    grid = np.linspace(0, 1, 316)
    f = aq.interpolate((grid, grid), np.sin(3 * grid)[:, None] * np.exp(grid), degree=degree)
    bound = aq.integral(f, UNIT * 2, rtol=1e-3)
    holds(bound, (1 - math.cos(3)) / 3 * (math.e - 1), 1e-3)
    assert bound.boxes < most


def test_plain_intervals():
    f = aq.interpolate((XS, TS), TABLE, degree=3)
    bound = aq.norm(f, BOX, method=aq.Intervals(), rtol=0.1)
    holds(bound, aq.norm(f, BOX, rtol=1e-9).estimate, 0.1)
    low, high = aq.enclose(f, [(0.2, 0.201), (0.5, 0.501)], order=1)
    slopes = aq.gradient(f)([[0.2, 0.5]])
    assert (low <= slopes).all()
    assert (slopes <= high).all()
    assert (high - low < 0.5).all()


@pytest.mark.parametrize("seed", range(12))
def test_enclosures_of_compositions_hold_scipys_values(seed):
    rng = np.random.default_rng(seed)
    degrees = tuple(int(k) for k in rng.integers(2, 8, 2))
    knots = tuple(np.concatenate([[0] * k, uneven(9, seed + k), [1] * k]) for k in degrees)
    coefficients = rng.normal(size=[8 + k for k in degrees])
    f, reference = (
        spline(knots, degrees, [False] * 2, coefficients),
        NdBSpline(knots, coefficients, degrees),
    )
    inner = [(t, 1 - x), ((x + t) / 2, x * t), (x, x), (aq.sin(x + t), abs(t - 0.5))][seed % 4]
    g, inner = f(*inner), aq.stack(inner)
    for width in 10.0 ** rng.uniform(-6, -0.5, 10):
        corner = rng.uniform(0, 1 - width, 2)
        box, points = [(c, c + width) for c in corner], corner + width * rng.random((50, 2))
        outer = [reference(inner(points), nu=nu) for nu in ([0, 0], [1, 0], [0, 1])]
        slopes = np.stack(outer[1:], 1) * inner.diff(x)(points)
        for h, values in [(g, outer[0]), (g.diff(x), slopes.sum(1))]:
            (low,), (high,) = aq.enclose(h, box)
            assert low <= values.min() <= values.max() <= high
            assert width > 1e-4 or high - low <= 3 * np.ptp(values) + 1e-12


def test_runs_are_saved_verified_refined_and_shared_out(tmp_path):
    f = pickle.loads(pickle.dumps(aq.interpolate((XS, TS), TABLE, degree=(3, 1)))) * aq.exp(x * t)
    sharp, domain = aq.norm(f(0.9 * x, t), BOX, rtol=1e-11), aq.Box(BOX)
    for question in (domain, domain.boundary):
        bound = aq.norm(f(0.9 * x, t), question, rtol=1e-2)
        bound.save(tmp_path / "table.bound")
        loaded = aq.load(tmp_path / "table.bound")
        cells = [sorted(map(tuple, each.partition.low)) for each in (bound, loaded)]
        assert cells[0] == cells[1]
        assert loaded.verify().upper == pytest.approx(bound.upper, 1e-3)
    with ThreadPoolExecutor(2) as pool:
        shared = aq.norm(f(0.9 * x, t), BOX, rtol=1e-2).refine(rtol=1e-8, executor=pool)
    holds(shared.verify(), sharp.estimate, 1e-8)


def test_a_singularity_beside_a_table():
    f = aq.interpolate(XS, abs(XS))
    with pytest.warns(aq.NotConvergedWarning, match="near x = 0"):
        assert aq.supremum(1 / f, [(-1, 1)]).upper == math.inf


@pytest.mark.parametrize(
    ("axes", "values", "options", "cause"),
    [
        ([0, 2, 1], [1, 2, 3], {}, "not sorted"),
        ([0, 1, 1], [1, 2, 3], {}, "repeated"),
        ([0, math.nan], [1, 2], {}, "axis 0 holds NaN"),
        ([0, 1], [1, math.inf], {}, "values holds NaN"),
        ((XS, TS), TABLE.T, {}, "transpose"),
        ((XS, TS), TABLE.ravel(), {}, "shape"),
        (np.meshgrid(XS, TS), TABLE, {}, "flat list"),
        ((), 1.0, {}, "empty"),
        ([0], [1], {}, "too few points"),
        ((XS, TS), TABLE, {"degree": 5}, "axis 1 has too few points"),
        ((XS, TS), TABLE, {"degree": 2}, "odd"),
        ((XS, TS), TABLE, {"degree": 11}, "at most 9"),
        ((XS, TS), TABLE, {"degree": (1, 1, 1)}, "each of the 2 axes"),
        ((XS, TS), TABLE, {"periodic": t}, "axis 1 is periodic, but"),
        ((XS, TS), TABLE, {"periodic": [2]}, "names axis 2"),
        ([0, 1e-300, 2e-300, 1], [0, 1, 0, 1], {"degree": 3}, "too uneven"),
    ],
)
def test_bad_tables(axes, values, options, cause):
    with pytest.raises(ValueError, match=cause):
        aq.interpolate(axes, values, **options)
