"""aq.certify on problems whose solution is known."""

import math

import numpy as np
import pytest

import adaquad as aq
from manufactured import (
    DOMAINS,
    FORMS,
    INTERVAL,
    SQUARE,
    WALLS,
    Case,
    assert_sound,
    assert_tight,
    on_domain,
    on_square,
    s,
    x,
    y,
)

# Each form meets two kinds of wall, and each kind five forms.
PAIRS = [(form, WALLS[(k + j) % 4], k) for k, form in enumerate(FORMS) for j in (0, 2)]


@pytest.mark.parametrize(("form", "wall", "seed"), PAIRS)
def test_every_form_under_every_condition(form, wall, seed):
    case = on_square(form, wall, seed)
    found = aq.certify(case.u, case.problem)
    assert found.for_all
    assert_sound(found, case)
    assert_tight(found)


@pytest.mark.parametrize("wall", ["dirichlet", "robin"])
@pytest.mark.parametrize("name", DOMAINS)
def test_curved_and_cornered_domains(name, wall):
    case = on_domain(name, wall, seed=1)
    found = aq.certify(case.u, case.problem, rtol=0.1)
    assert found.for_all
    assert found.exists == (wall == "dirichlet")
    assert_sound(found, case)
    assert_tight(found, 0.1)


def test_time_may_be_the_first_coordinate():
    solution = aq.exp(-x) * aq.sin(y)
    conditions = [aq.Initial(x, solution), aq.Dirichlet(SQUARE.faces(y), solution)]
    case = Case(aq.Problem(lambda v: v.diff(y, 2) - v.diff(x), SQUARE, conditions), solution, x / 9)
    found = aq.certify(case.u, case.problem)
    assert_sound(found, case)
    assert_tight(found)


@pytest.mark.parametrize("walls", [SQUARE.faces(x), aq.Box([1, (0, 1)])], ids=["both", "one"])
def test_black_scholes_degenerates_at_an_edge(walls):
    solution = x * x * aq.exp(y * (0.25 + 0.125))  # for σ² = 1/4 and r = 1/8

    def equation(v):
        return v.diff(y) - x * x * v.diff(x, 2) / 8 - x * v.diff(x) / 8 + v / 8

    conditions = [aq.Initial(y, solution), aq.Dirichlet(walls, solution)]
    case = Case(aq.Problem(equation, SQUARE, conditions), solution, aq.sin(3 * x) * y / 50)
    found = aq.certify(case.u, case.problem)
    assert found.for_all
    assert not found.exists
    assert_sound(found, case)
    assert_tight(found)


def test_the_axis_of_a_radial_problem_needs_no_condition():
    rim = [aq.Dirichlet(aq.Box([1]), 0)]
    problem = aq.Problem(lambda v: (s * v.diff(s)).diff(s) + 4 * s, INTERVAL, rim)
    case = Case(problem, 1 - s * s, aq.cos(3 * s) / 100)
    found = aq.certify(case.u, problem)
    assert found.for_all
    assert_sound(found, case)
    assert_tight(found)


def test_a_conductivity_that_depends_on_the_solution():
    solution = aq.sin(x + 2 * y)

    def operator(v):
        return ((1 + v * v) * v.diff(x)).diff(x) + ((1 + v * v) * v.diff(y)).diff(y)

    walls = [aq.Dirichlet(SQUARE.boundary, solution)]
    problem = aq.Problem(lambda v: operator(v) - operator(solution), SQUARE, walls)
    case = Case(problem, solution, x * (1 - y) / 100)
    found = aq.certify(case.u, problem)
    assert (found.exists, found.for_all) == (True, False)
    assert_sound(found, case)
    assert_tight(found)


def test_a_family_of_parameters():
    box, solution = aq.Box([(0, 1), (1, 2)]), x * (1 - x) / (2 * y)
    walls = [aq.Dirichlet(box.faces(x), 0)]
    case = Case(
        aq.Problem(lambda v: y * v.diff(x, 2) + 1, box, walls, parameters=[y]), solution, x / y / 99
    )
    found = aq.certify(case.u, case.problem)
    assert "each value of the parameters" in found.claim
    assert_sound(found, case)
    assert_tight(found)


def test_data_that_disagree_in_a_corner():
    conditions = [aq.Initial(y, 1), aq.Dirichlet(SQUARE.faces(x), 0)]
    problem = aq.Problem(lambda v: v.diff(y) - v.diff(x, 2) / 8, SQUARE, conditions)
    found = aq.certify(0 * x, problem, rtol=0.1)
    odd = np.arange(1, 20_000, 2)
    rates = (math.pi * odd) ** 2 / 8
    squared = np.sum(8 / (math.pi * odd) ** 2 * -np.expm1(-2 * rates) / (2 * rates))
    assert 1 in found.sup
    assert math.sqrt(squared) in found.l2
    assert_tight(found, 0.1)


def test_bratu_has_a_solution_but_not_only_one():
    theta = 1.5171645990507543  # the smaller root of θ = √2·cosh(θ/4)
    solution = -2 * aq.log(aq.cosh((s - 0.5) * theta / 2) / math.cosh(theta / 4))
    problem = aq.Problem(
        lambda v: v.diff(s, 2) + aq.exp(v), INTERVAL, [aq.Dirichlet(INTERVAL.boundary, 0)]
    )
    case = Case(problem, solution, s / 100)
    found = aq.certify(case.u, problem)
    assert found.exists
    assert not found.for_all
    assert "Other solutions may exist" in found.claim
    assert_sound(found, case)
    assert_tight(found)


def test_a_network_with_kinks():
    case = on_square("poisson", "dirichlet", 0)
    case.flaw = abs(x - 0.3) / 10
    found = aq.certify(case.u, case.problem)
    assert_sound(found, case)
    assert_tight(found)


@pytest.mark.parametrize("has_time", [False, True])
def test_four_coordinates_get_barriers_around_the_network(has_time):
    a, b, c, d = aq.coordinates(4)
    box, space = aq.Box([(0, 1)] * 4), (a, b, c) if has_time else (a, b, c, d)
    solution = aq.sin(a + b) * c + d * d

    def operator(v):
        return (v.diff(d) if has_time else 0) - aq.laplacian(v, *space)

    conditions = [aq.Dirichlet(box.faces(*space), solution), *[aq.Initial(d, solution)] * has_time]
    problem = aq.Problem(lambda v: operator(v) - operator(solution), box, conditions)
    case = Case(problem, solution, (1 + a * (1 - a) + d / 4) / 100)
    with pytest.warns(aq.NotConvergedWarning, match="No grid fits"):
        found = aq.certify(case.u, problem)
    assert found.for_all
    assert found.sup.upper < 2 * 0.015
    assert found.l2.upper < 3 * 0.013
    assert_sound(found, case)


def problem_of(equation, *conditions):
    return aq.Problem(equation, SQUARE, conditions or [aq.Dirichlet(SQUARE.boundary, 0)])


START = aq.Initial(y, x), aq.Dirichlet(SQUARE.faces(x), x)


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (problem_of(lambda v: v.diff(x, 2) - v.diff(y, 2)), "not elliptic"),
        (problem_of(lambda v: v.diff(x, 2) * v.diff(y, 2) - 1), "not linear in its highest"),
        (problem_of(lambda v: v.diff(y) + v.diff(x, 2), *START), "diffusion is negative"),
        (problem_of(lambda v: (x - 0.5) * v.diff(y) - v.diff(x, 2), *START), "time derivative"),
        (problem_of(lambda v: v.diff(y) + v * v.diff(x), *START), "shocks"),
        (problem_of(lambda v: aq.laplacian(v, x, y) - v(y, x)), "not local"),
    ],
    ids=["wave", "monge-ampere", "backward", "two-way", "inviscid", "not local"],
)
def test_a_refusal_names_the_hypothesis(problem, cause):
    with pytest.raises(aq.UnsupportedError, match=f"{cause}.*aq.residuals"):
        aq.certify(x * y, problem)


def test_navier_stokes_is_pointed_to_its_residuals():
    def flow(w):
        u, v, p = w
        speed = aq.stack([u, v])
        moved = u * speed.diff(x) + v * speed.diff(y) - aq.laplacian(speed) / 20
        return [moved[0] + p.diff(x), moved[1] + p.diff(y), u.diff(x) + v.diff(y)]

    with pytest.raises(aq.UnsupportedError, match=r"no theorem fits: \w.*aq.residuals"):
        aq.certify(aq.stack([x, y, x]), problem_of(flow))


def test_each_piece_of_the_boundary_takes_one_condition():
    def laplace(v):
        return aq.laplacian(v, x, y)

    walls = aq.Dirichlet(SQUARE.faces(x), 0)
    with pytest.raises(ValueError, match="no condition on"):
        aq.certify(x, problem_of(laplace, walls))
    with pytest.raises(ValueError, match=r"no condition on the face \{0\}"):
        aq.certify(x, problem_of(lambda v: v.diff(y) + v.diff(x), aq.Initial(y, 0)))
    with pytest.raises(ValueError, match="both hold"):
        aq.certify(x, problem_of(laplace, walls, aq.Neumann(SQUARE.boundary, 0)))


def test_an_undefined_source_is_named():
    with pytest.raises(ValueError, match="equation is undefined at"):
        aq.certify(x, problem_of(lambda v: aq.laplacian(v, x, y) - aq.log(x - 0.5)))


def test_an_equation_that_is_singular_at_zero():
    problem = aq.Problem(
        lambda v: v.diff(s, 2) - v + 1 / v, INTERVAL, [aq.Neumann(INTERVAL.boundary, 0)]
    )
    found = aq.certify(1 + s / 10, problem)
    assert_sound(found, Case(problem, 1 + 0 * s, s / 10))
    assert_tight(found)
