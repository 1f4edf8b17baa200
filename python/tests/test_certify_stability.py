"""Helmholtz's equation, elasticity and clamped plates, against solutions in closed form."""

import math

import numpy as np
import pytest

import adaquad as aq

x, y = aq.coordinates("x", "y")
pi, SQUARE = aq.pi, aq.Box([(0, 1), (0, 1)])
WALLS, ZERO, ZEROS = aq.Dirichlet(SQUARE.boundary, 0), 0 * x, aq.stack([0 * x, 0 * x])
CLAMPED = [WALLS, aq.Neumann(SQUARE.boundary, 0)]


def laplace(v):
    return aq.laplacian(v, x, y)


def lame(v, shear=1, bulk=1):
    return shear * laplace(v) + bulk * aq.gradient(v[0].diff(x) + v[1].diff(y), x, y)


def stress(v, young, poisson):
    """Its rounded constants are not quite those of a symmetric system."""
    first, shear = young * poisson / (1 + poisson) / (1 - 2 * poisson), young / 2 / (1 + poisson)
    a, b, c = v[0].diff(x), v[1].diff(y), shear * (v[0].diff(y) + v[1].diff(x))
    along, across = (first + 2 * shear) * a + first * b, (first + 2 * shear) * b + first * a
    return aq.stack([along.diff(x) + c.diff(y), c.diff(x) + across.diff(y)])


def wave(random, *xs):
    phase, growth = (sum(random.uniform(-most, most) * each for each in xs) for most in (3, 1))
    return aq.sin(phase + random.uniform(0, 6)) * aq.exp(growth / 2)


def random_box(random, dim=2):
    return np.cumsum([random.uniform(-1, 1, dim), random.uniform(0.5, 1.5, dim)], axis=0).T


def face(sides, axis, end):
    return [side[end] if k == axis else tuple(side) for k, side in enumerate(sides)]


def assert_encloses(operator, exact, sides, conditions, is_pointwise=True):
    """The network's error is a tilted plane, whose norms are known."""
    low, high = sides[0]
    error = (aq.coordinates(len(sides))[0] - low) / (high - low) / 50
    problem = aq.Problem(lambda v: operator(v) - operator(exact), sides, conditions)
    found = aq.certify(exact + error, problem)
    assert found.converged
    assert found.for_all
    l2 = math.sqrt(np.diff(sides).prod() * exact.outputs / 3) / 50
    assert l2 in found.l2
    assert found.l2.upper <= 1.051 * found.l2.lower
    assert l2 / aq.norm(exact, sides, rtol=1e-6).estimate in found.relative_l2
    points = np.random.default_rng(0).uniform(*np.transpose(sides), (50, len(sides)))
    lower, upper = found.solution_at(points)
    assert (lower <= exact(points)).all()
    assert (exact(points) <= upper).all()
    assert 1 / 50 in found.sup
    if is_pointwise:
        assert found.sup.upper <= 1.051 * found.sup.lower
        assert (upper - lower).max() < 1e-3
    return found


@pytest.mark.parametrize("seed", range(5))
def test_helmholtz_with_any_scale_box_and_conditions(seed):
    random = np.random.default_rng(seed)
    sides, exact, conditions = random_box(random), wave(random, x, y), []
    scale, share, k2 = (-1) ** seed * 7.0 ** (seed - 2), random.uniform(0.5, 2), 60 + 9 * seed
    for axis, end in np.ndindex(2, 2):
        where, outward = face(sides, axis, end), (2 * end - 1) * exact.diff([x, y][axis])
        is_given = seed == 1 or (seed > 0 and random.random() < 0.5)
        conditions.append(aq.Dirichlet(where, exact) if is_given else aq.Neumann(where, outward))

    def operator(v):
        return (v.diff(x, 2) + share * v.diff(y, 2) + k2 * v) / scale

    assert assert_encloses(operator, exact, sides, conditions).exists


def test_helmholtz_on_a_ring():
    exact = aq.exp(aq.sin(2 * pi * x)) * aq.cos(y)
    conditions = [aq.Periodic(x), aq.Dirichlet(SQUARE.faces(y), exact)]
    assert_encloses(lambda v: laplace(v) + 2 * pi**2 * v, exact, [(0, 1), (0, 1)], conditions)


def test_helmholtz_in_three_coordinates():
    xs, sides = aq.coordinates(3), [(0, 1), (0, 1), (0, 0.5)]
    exact = aq.sin(xs[0] + xs[1] - xs[2])
    conditions = [aq.Dirichlet(aq.Box(sides).boundary, exact)]
    assert_encloses(lambda v: aq.laplacian(v, *xs) + 74 * v, exact, sides, conditions)


def test_helmholtz_finds_a_spike_in_the_source():
    spike = 1e3 / math.sqrt(math.pi) * aq.exp(-(((x - 0.3137) * 1e3) ** 2)) * aq.sin(pi * y)
    problem = aq.Problem(lambda v: laplace(v) + 3 * pi**2 * v - spike, SQUARE, [WALLS])
    found, n = aq.certify(ZERO, problem, rtol=0.3), np.arange(1, 2000) * math.pi
    modes = np.sin(0.3137 * n) * np.exp(-((n / 2e3) ** 2)) / (n**2 - 2 * math.pi**2)
    assert np.linalg.norm(modes) in found.l2
    assert found.converged


@pytest.mark.parametrize(
    ("k2", "conditions"),
    [
        (5 * pi**2, [WALLS]),
        (pi**2, [aq.Neumann(SQUARE.boundary, 0)]),
        (4 * pi**2, [aq.Periodic(x), aq.Periodic(y)]),
        (
            2.25 * pi**2,
            [
                aq.Dirichlet([0, (0, 1)], 0),
                aq.Neumann([1, (0, 1)], 0),
                aq.Neumann(SQUARE.faces(y), 0),
            ],
        ),
    ],
    ids=["dirichlet", "neumann", "periodic", "mixed"],
)
def test_a_resonance_is_named(k2, conditions):
    with pytest.raises(aq.UnsupportedError, match="resonance"):
        aq.certify(ZERO, aq.Problem(lambda v: laplace(v) + k2 * v, SQUARE, conditions))


def test_fluxes_alone_leave_a_constant_free():
    with pytest.raises(aq.UnsupportedError, match="any constant"):
        aq.certify(ZERO, aq.Problem(laplace, SQUARE, [aq.Neumann(SQUARE.boundary, 0)]))


def test_a_small_wavenumber_is_left_to_the_maximum_principle():
    problem = aq.Problem(lambda v: laplace(v) + v - 1, SQUARE, [aq.Dirichlet(SQUARE.boundary, 1)])
    assert "maximum principle" in aq.certify(1.01 + ZERO, problem).claim


ELASTIC = {
    "lame": lambda v: -lame(v, 0.5, 1.5),
    "steel": lambda v: stress(v, 2.1e11, 0.3),
    "rubber": lambda v: stress(v, 1, 0.49),
    "outputs swapped": lambda v: lame(aq.stack([v[1], v[0]]), 1, 9),
    "rows scaled": lambda v: aq.stack([lame(v)[1] / 3, -100 * lame(v)[0]]),
    "axis mirrored": lambda v: lame(aq.stack([v[0], -v[1]]), 1, 9),
}


@pytest.mark.parametrize(("seed", "name"), list(enumerate(ELASTIC)))
def test_elasticity_in_any_form(seed, name):
    random = np.random.default_rng(seed)
    sides, exact = random_box(random), aq.stack([wave(random, x, y), wave(random, x, y)])
    boundary = aq.Box(sides).boundary
    conditions = [aq.Condition(boundary, lambda v, k=k: 3 * (v[k] - exact[k])) for k in (1, 0)]
    conditions = conditions if seed % 2 else [aq.Dirichlet(boundary, exact)]
    assert assert_encloses(ELASTIC[name], exact, sides, conditions, is_pointwise=False).exists


def test_elasticity_in_three_coordinates():
    xs, sides = aq.coordinates(3), [(0, 1), (0, 1), (0, 0.5)]
    exact = aq.stack([aq.sin(xs[0] + xs[2]), xs[0] * xs[1], aq.exp(xs[1] / 2)])

    def operator(v):
        spread = sum(v[k].diff(each) for k, each in enumerate(xs))
        return 0.3 * aq.laplacian(v, *xs) + 0.7 * aq.gradient(spread, *xs)

    conditions = [aq.Dirichlet(aq.Box(sides).boundary, exact)]
    assert_encloses(operator, exact, sides, conditions, is_pointwise=False)


def moments(v, poisson=0.3):
    along, across = v.diff(x, 2) + poisson * v.diff(y, 2), v.diff(y, 2) + poisson * v.diff(x, 2)
    return -along.diff(x, 2) - across.diff(y, 2) - 2 * (1 - poisson) * v.diff(x, 2).diff(y, 2)


PLATES = {
    "biharmonic": lambda v: laplace(laplace(v)) / 3,
    "moments": lambda v: 1e6 * moments(v),
    "orthotropic, on a bed": lambda v: v.diff(x, 4) + 5 * v.diff(y, 4) + v.diff(x, 2) + 90 * v,
}


@pytest.mark.parametrize(("seed", "name"), list(enumerate(PLATES)))
def test_clamped_plates_in_any_form(seed, name):
    random = np.random.default_rng(seed)
    sides, exact = random_box(random), wave(random, x, y)
    box = aq.Box(sides)
    outward = box.boundary.normal[0] * exact.diff(x) + box.boundary.normal[1] * exact.diff(y)
    slopes = [aq.Condition(box.faces(c), lambda v, c=c: (v - exact).diff(c)) for c in (x, y)]
    slopes = slopes if seed % 2 else [aq.Neumann(box.boundary, outward)]
    found = assert_encloses(
        PLATES[name], exact, sides, [aq.Dirichlet(box.boundary, exact), *slopes]
    )
    assert "agree at the corners" in found.claim


def test_a_plate_under_its_weight_is_saved_and_verified(tmp_path):
    problem = aq.Problem(lambda v: laplace(laplace(v)) - 1, SQUARE, CLAMPED)
    aq.certify(ZERO, problem, rtol=0.3).save(tmp_path / "plate.bound")
    found = aq.load(tmp_path / "plate.bound").verify()
    assert 0.00126532 in found.sup
    assert found.sup.upper < 0.0015
    assert found.exists
    assert found.for_all


def step(f):
    (s,) = aq.coordinates(1)
    return aq.relu(s).diff(s)(f)


def bilaplace(v):
    return laplace(laplace(v))


def test_half_the_load_on_a_plate_bends_its_middle_half_as_far():
    """The loads on x < 0.3 and on 0.5 < x < 0.7 are, with their mirror images, the whole."""
    load = step(0.3 - x) + step(x - 0.5) - step(x - 0.7)
    found = aq.certify(ZERO, aq.Problem(lambda v: bilaplace(v) - load, SQUARE, CLAMPED))
    lower, upper = found.solution_at([[0.5, 0.5]])
    assert 0.00061 < lower[0, 0] <= 0.00126532 / 2 <= upper[0, 0] < 0.00066


HINGED = [WALLS, aq.Condition(SQUARE.boundary, laplace)]
PULLED = [aq.Dirichlet(SQUARE.faces(x), 0), aq.Neumann(SQUARE.faces(y), 0)]
REFUSED = {
    "limp": (ZEROS, lambda v: lame(v, 1, -1), [WALLS], "strongly elliptic"),
    "unstable": (ZEROS, lambda v: lame(v, 1, -3), [WALLS], "elliptic|symmetric"),
    "coupled": (ZEROS, lambda v: laplace(v) + 3 * v[::-1].diff(x).diff(y), [WALLS], "elliptic"),
    "skew": (
        ZEROS,
        lambda v: laplace(v) + aq.stack([v[1].diff(x, 2), 0 * x]),
        [WALLS],
        "symmetric",
    ),
    "vibrating": (ZEROS, lambda v: lame(v) + 50 * v, [WALLS], "second derivatives alone"),
    "graded": (ZEROS, lambda v: lame(v, 1 + x), [WALLS], "constant coefficients"),
    "layered": (ZEROS, lambda v: lame(v, 5 + step(x - 0.7)), [WALLS], "constant coeff"),
    "pulled": (ZEROS, lame, PULLED, "every displacement"),
    "nonlinear": (ZERO, lambda v: bilaplace(v) + v**3, CLAMPED, "not linear"),
    "switching": (ZERO, lambda v: bilaplace(v) - step(v), CLAMPED, "not linear"),
    "kinked": (ZERO, lambda v: bilaplace(v) - 2000 * abs(v), CLAMPED, "not linear"),
    "buckled": (ZERO, lambda v: bilaplace(v) + 53 * laplace(v), CLAMPED, "buckles"),
    "resonant": (ZERO, lambda v: bilaplace(v) - 1295 * v, CLAMPED, "resonates"),
    "hyperbolic": (ZERO, lambda v: v.diff(x, 4) - v.diff(y, 4), CLAMPED, "one sign"),
    "hinged": (ZERO, bilaplace, HINGED, "neither"),
    "no slope": (ZERO, bilaplace, [WALLS], "clamped"),
    "torn": (ZERO, bilaplace, [WALLS, aq.Neumann(SQUARE.boundary, 1)], "disagree at the corner"),
    "half": (ZEROS, lame, [aq.Dirichlet([0, (0, 0.5)], 0), WALLS], "only a part"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_missing_hypothesis_is_named(name):
    u, equation, conditions, reason = REFUSED[name]
    with pytest.raises(aq.UnsupportedError, match=reason):
        aq.certify(u, aq.Problem(equation, SQUARE, conditions))


def test_a_condition_too_few_or_too_many_is_a_mistake():
    with pytest.raises(ValueError, match="no condition"):
        aq.certify(ZEROS, aq.Problem(lame, SQUARE, [aq.Dirichlet(SQUARE.faces(x), 0)]))
    with pytest.raises(ValueError, match="another condition"):
        aq.certify(ZEROS, aq.Problem(lame, SQUARE, [WALLS, aq.Dirichlet(SQUARE.faces(x), 1)]))
