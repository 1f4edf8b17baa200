"""aq.certify on waves and on systems in time, against solutions that are known."""

import math

import numpy as np
import pytest

import adaquad as aq

x, t = aq.coordinates("x", "t")
STRIP = aq.Box([(0, 1), (0, 1)])
LEFT, RIGHT, START = aq.Box([0, (0, 1)]), aq.Box([1, (0, 1)]), aq.Box([(0, 1), 0])
WALLS = aq.Dirichlet(STRIP.faces(x), 0)
X, T, Y = aq.coordinates(3)
CUBE = aq.Box([(0, 1), (0.5, 1), (-1, 0)])


def string(v):
    return v.diff(t, 2) - v.diff(x, 2)


def check(u, problem, exact, has_sup=True):
    found = aq.certify(u, problem, max_seconds=120)
    assert found.converged
    assert found.for_all
    assert not found.exists
    box, error = problem.domain, u - exact
    l2 = aq.norm(error, box, rtol=1e-3)
    assert found.l2.lower <= l2.upper
    assert l2.lower <= found.l2.upper <= 1.051 * found.l2.lower
    points = np.random.default_rng(0).uniform(*box._hull.T, (300, box.dim))
    lower, upper = found.solution_at(points)
    assert (lower <= exact(points)).all()
    assert (exact(points) <= upper).all()
    if has_sup:
        sup = aq.norm(error, box, p=math.inf, rtol=1e-3)
        assert found.sup.lower <= sup.upper
        assert sup.lower <= found.sup.upper
        assert (upper - lower).max() <= 0.051 * sup.upper
    else:
        assert found.sup.upper == math.inf
    return found


def manufactured(operator, exact, box, conditions, **more):
    problem = aq.Problem(lambda v: operator(v) - operator(exact), box, conditions)
    return check(exact + aq.sin(3 * aq.coordinates(box.dim)[0] + 1) / 20, problem, exact, **more)


def seeded(seed, is_periodic=False):
    a, b, c = np.random.default_rng(seed).uniform(0.5, 2, 3)
    if is_periodic:
        return aq.sin(2 * aq.pi * x + a * t) * aq.cos(b * t + c) / 2
    return aq.sin(a * x + b * t + c) * aq.exp(x * t / 2) / 2


WAVES = {
    "constant": lambda v: 3 * v.diff(x, 2) - v.diff(t, 2) / 2,
    "variable speed": lambda v: v.diff(t, 2) - (2 + aq.sin(3 * x + t)) * v.diff(x, 2),
    "damped": lambda v: (2 + x) * v.diff(t, 2) - ((1 + x * x) * v.diff(x)).diff(x) + v.diff(t) - v,
    "sine-Gordon": lambda v: -string(v) - 4 * aq.sin(v),
    "Klein-Gordon": lambda v: string(v) + 9 * v + v**3 + x * v.diff(x),
}


def ends(kind, exact):
    slope = exact.diff(x)
    return {
        "values": [aq.Dirichlet(STRIP.faces(x), exact)],
        "fluxes": [aq.Neumann(STRIP.faces(x), slope * STRIP.boundary.normal[0])],
        "mixed": [aq.Robin(LEFT, 2, 2 * exact - slope), aq.Dirichlet(RIGHT, exact)],
        "periodic": [aq.Periodic(x)],
    }[kind]


@pytest.mark.parametrize("kind", ["values", "fluxes", "mixed", "periodic"])
@pytest.mark.parametrize("name", WAVES)
def test_waves(name, kind):
    exact = seeded(len(name + kind), kind == "periodic")
    start = aq.Initial(t, exact, velocity=exact.diff(t))
    manufactured(WAVES[name], exact, STRIP, [start, *ends(kind, exact)])


def test_conditions_are_known_by_their_form():
    exact = seeded(1)
    conditions = [
        aq.Condition(START, lambda v: 3 * (exact - v).diff(t)),
        aq.Initial(t, exact),
        aq.Condition(LEFT, lambda v: (1 + t) * (v - exact).diff(x)),
        aq.Condition(RIGHT, lambda v: 2 * exact - 2 * v),
    ]
    manufactured(string, exact, STRIP, conditions)


def test_a_membrane_with_time_in_the_middle():
    exact = aq.sin(2 * X + T) * aq.cos(Y - X * T)
    conditions = [
        aq.Initial(T, exact, velocity=exact.diff(T)),
        aq.Dirichlet(CUBE.faces(X), exact),
        aq.Neumann(CUBE.faces(Y), exact.diff(Y) * CUBE.boundary.normal[2]),
    ]

    def membrane(v):
        return v.diff(T, 2) - (2 + X * Y) * v.diff(X, 2) - v.diff(Y, 2) + v + v.diff(Y)

    manufactured(membrane, exact, CUBE, conditions, has_sup=False)


def test_a_start_whose_curvature_does_not_fit_the_walls():
    ahead, behind = 1 - abs(x + t - 1), abs(x - t)
    forward = (1 - x - t) * ahead
    exact = (forward + (x - t) * (1 - behind)) / 2
    problem = aq.Problem(string, STRIP, [aq.Initial(t, x * (1 - x), velocity=0), WALLS])
    check(0 * x, problem, exact)


def schroedinger(v):
    mass = v[0] ** 2 + v[1] ** 2
    real = -v[1].diff(t) + v[0].diff(x, 2) / 3 + mass * v[0]
    return aq.stack([real, 3 * v[0].diff(t) + v[1].diff(x, 2) / 7 + mass * v[1]])


def crossing(v):
    diffusion = aq.stack([v[0] + v[1] / 2, v[0] / 4 + v[1]]).diff(x, 2)
    return v.diff(t) - diffusion + aq.stack([v[0] * v[1], aq.sin(v[0])])


def activating(v):
    reaction = aq.stack([v[0] ** 2 / (2 + v[1]) - v[0], v[0] ** 2 - v[1]])
    return reaction + (1 + x) * v.diff(x, 2) / 10 - v.diff(x) - v.diff(t)


def nerve(v):
    return v.diff(t) - aq.stack([v[0].diff(x, 2) + v[0] - v[0] ** 3 - v[1], v[0] - v[1]])


@pytest.mark.parametrize(
    ("operator", "kind"),
    [
        (schroedinger, "values"),
        (schroedinger, "periodic"),
        (crossing, "fluxes"),
        (activating, "mixed"),
        (activating, "periodic"),
        (nerve, "fluxes"),
    ],
)
def test_systems(operator, kind):
    exact = aq.stack([seeded(seed, kind == "periodic") for seed in (1, 2)])
    manufactured(operator, exact, STRIP, [aq.Initial(t, exact), *ends(kind, exact)])


def test_a_system_in_the_plane_is_saved_and_verified(tmp_path):
    exact = aq.stack([aq.sin(X + T) * aq.cos(Y), X * Y * aq.exp(-T)])
    flux = sum(exact.diff(c) * CUBE.boundary.normal[k] for k, c in [(0, X), (2, Y)])

    def predation(v):
        return v.diff(T) - aq.laplacian(v, X, Y) + aq.stack([v[0] * v[1], -v[0] * v[1]])

    conditions = [aq.Initial(T, exact), aq.Neumann(CUBE.faces(X, Y), flux)]
    found = manufactured(predation, exact, CUBE, conditions)
    found.save(tmp_path / "system.bound")
    again = aq.load(tmp_path / "system.bound").verify()
    assert again.for_all
    assert again.sup.upper <= 1.01 * found.sup.upper


REST, MODE = aq.Initial(t, 0, velocity=0), aq.sin(aq.pi * x)
REFUSED = {
    "linear in all derivatives": (lambda v: v.diff(t, 2) - (1 + v * v) * v.diff(x, 2), REST, WALLS),
    "without mixed": (lambda v: string(v) + v.diff(x).diff(t), REST, WALLS),
    "speed is negative": (lambda v: v.diff(t, 2) + v.diff(x, 2), REST, WALLS),
    "must not be negative": (string, REST, aq.Robin(STRIP.faces(x), -1, 0)),
    "differ by 1": (lambda v: string(v) + v.diff(t), aq.Initial(t, 1, velocity=0), WALLS),
    "final time": (string, aq.Initial(t, 0), aq.Dirichlet(STRIP.boundary, 0)),
    "value or the flux": (string, REST, aq.Condition(STRIP.faces(x), lambda v: v * v - 1)),
    "whole faces": (string, REST, aq.Dirichlet(LEFT, 0), aq.Dirichlet([1, (0, 0.5)], 0)),
}


@pytest.mark.parametrize("reason", REFUSED)
def test_a_refusal_names_the_hypothesis(reason):
    equation, *conditions = REFUSED[reason]
    with pytest.raises(aq.UnsupportedError, match=reason):
        aq.certify(MODE, aq.Problem(equation, STRIP, conditions))


def test_a_system_that_runs_backward_is_refused():
    def backward(v):  # the matrix has the eigenvalues 3 and -1
        return v.diff(t) - aq.stack([v[0] + 2 * v[1], 2 * v[0] + v[1]]).diff(x, 2)

    with pytest.raises(aq.UnsupportedError, match="diffuse or to disperse"):
        aq.certify(aq.stack([x, x]), aq.Problem(backward, STRIP, [aq.Initial(t, 0), WALLS]))


def test_a_missing_velocity_is_named():
    with pytest.raises(ValueError, match="initial velocity"):
        aq.certify(MODE, aq.Problem(string, STRIP, [aq.Initial(t, MODE), WALLS]))
