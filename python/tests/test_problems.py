"""A Problem means what was written: each row holds a value that was worked out by hand."""

import copy
import math
import pickle

import numpy as np
import pytest
import torch

import adaquad as aq
from adaquad._problems.conditions import Measurements

pytestmark = pytest.mark.filterwarnings("error::adaquad.NotConvergedWarning")

(s,), (x, y) = aq.coordinates(1), aq.coordinates(2)
SQUARE, LINE = aq.Box([(0, 1), (0, 1)]), [(0, 1)]
BIG, HOLE, NOTCH = aq.Box([(-1, 1)] * 2), aq.Ball((0, 0), 0.5), aq.Box([(0, 2), (0, 2)])


def holds(bound, value):
    assert bound.converged
    assert bound.lower - 1e-14 <= value <= bound.upper + 1e-14
    assert bound.upper - bound.lower <= max(1.001e-3 * value, 1e-11)


def row_of(u, condition, domain=SQUARE, equation=aq.laplacian, **keywords):
    return aq.residuals(u, aq.Problem(equation, domain, [condition], **keywords))[1]


def gradient(f, X):
    return torch.autograd.grad(f.sum(), X, create_graph=True)[0]


def flux(v, surface):
    return v.diff(x) * surface.normal[0] + v.diff(y) * surface.normal[1]


@pytest.mark.parametrize(
    ("condition", "square", "sup"),
    [
        (aq.Dirichlet(SQUARE.faces(x), 1), 1 / 3 + 4 / 3, 2),
        (aq.Dirichlet([(0, 0.5), 0], lambda X: X[:, :1] ** 2 + 1), 1 / 2, 1),
        (aq.Dirichlet([(-5, 5), 1], aq.sqrt(y) + x * x), 1, 1),
        (aq.Dirichlet(SQUARE.faces(y).where(0.5 - x), x * x), 2, 2),
        (aq.Neumann(SQUARE.faces(y), 1), 9 + 1, 3),
        (aq.Neumann(SQUARE.boundary, flux(x * x + 2 * y, SQUARE.boundary)), 0, 0),
        (aq.Robin([0, (0, 1)], 3, 1), 7, 5),
        (aq.Periodic(x), 1 + 4, 2),
        (aq.Initial(y, x * x), 0, 0),
        (aq.Initial(y, 0, velocity=5), 1 / 5 + 9, 3),
        (aq.Condition([1, (0, 1)], lambda v: [v.diff(x, 2), v - 1]), 4 + 4 / 3, 2),
        (aq.Condition([1, (0, 1)], lambda X, v: gradient(v, X)[:, :1] * v), 52 / 3, 6),
    ],
)
def test_each_kind_of_condition(condition, square, sup):
    row = row_of(x * x + 2 * y, condition)
    holds(row.l2, math.sqrt(square))
    holds(row.sup, sup)


@pytest.mark.parametrize(("order", "square"), [(0, 1), (1, 1), (2, 17), (3, 161), (4, 737)])
def test_periodic_matches_the_derivatives_below_the_order(order, square):
    row = row_of(
        s**4, aq.Periodic(s), LINE, lambda v: aq.stack([v.diff(s, 5), v])[1].diff(s, order)
    )
    holds(row.l2, math.sqrt(square))


def test_periodic_reads_the_ends_themselves():
    assert -0.1 + (0.3 - -0.1) != 0.3
    row = row_of(aq.sqrt(0.3 - s), aq.Periodic(s), [(-0.1, 0.3)], lambda v: v)
    holds(row.sup, math.sqrt(0.4))


def test_points_in_one_dimension():
    conditions = [aq.Neumann(aq.Box([0]), 0), aq.Neumann(aq.Box([1]), 4)]
    conditions += [aq.Dirichlet(aq.Box(LINE).boundary, [2])]
    report = aq.residuals(s * s + s, aq.Problem(lambda v: v.diff(s, 2), LINE, conditions))
    for row, value in zip(report, [2, 1, 1, 2], strict=True):
        holds(row.l2, value)
    holds(row_of(s, aq.Robin(aq.Box([0]), 1, 1), LINE).sup, 2)


@pytest.mark.parametrize(
    ("hole", "u", "outward"), [(HOLE, x * x + y * y, -1), (NOTCH, x + y, 1)], ids=["ball", "box"]
)
def test_each_normal_keeps_its_meaning(hole, u, outward):
    plate, rim = BIG - hole, hole.boundary
    conditions = [
        aq.Neumann(rim, outward),
        aq.Neumann(rim, flux(u, plate.boundary)),
        aq.Neumann(rim, -flux(u, rim)),
        aq.Condition(rim, lambda v: flux(v, rim) + outward),
        aq.Condition(BIG.boundary, lambda v: flux(v, BIG.boundary) - flux(v, plate.boundary)),
    ]
    problem = pickle.loads(pickle.dumps(aq.Problem(aq.laplacian, plate, conditions)))
    for row in aq.residuals(u, problem)[1:]:
        holds(row.sup, 0)


def test_a_condition_holds_where_its_surface_bounds_the_domain():
    holds(row_of(1, aq.Dirichlet(NOTCH.boundary, 0), BIG - NOTCH).l2, math.sqrt(2))
    holds(row_of(1, aq.Dirichlet(BIG.boundary, 0), BIG - NOTCH).l2, math.sqrt(6))


def test_a_plate_in_time():
    a, b, t = aq.coordinates(3)
    span = aq.Box([(0.1, 2.1)])
    conditions = [aq.Initial(t, 0), aq.Neumann(HOLE.boundary * span, 0), aq.Periodic(a)]
    problem = aq.Problem(lambda v: v.diff(t), (BIG - HOLE) * span, conditions)
    _, _, rim, ends = aq.residuals(a * a + b * b, problem)
    holds(rim.l2, math.sqrt(2 * math.pi))
    holds(ends.sup, 0)
    holds(aq.residuals(t, problem)[1].l2, 0.1 * math.sqrt(4 - math.pi / 4))


def test_the_faces_of_a_parameter_take_no_condition():
    row = row_of(y, aq.Dirichlet(SQUARE.boundary, 0), SQUARE, lambda v: v.diff(x), parameters=[y])
    holds(row.l2, math.sqrt(2 / 3))


@pytest.mark.parametrize("outputs", [1, 3, 9])
@pytest.mark.parametrize(
    "equation",
    [lambda v: v.diff(s) - v, lambda X, v: torch.cat([gradient(f, X) for f in v.T], 1) - v],
    ids=["functions", "torch"],
)
def test_the_unknown_is_as_wide_as_the_network(equation, outputs):
    problem = aq.Problem(equation, LINE, [aq.Initial(s, 2)])
    inside, start = aq.residuals(aq.stack([s] * outputs), problem)
    holds(inside.l2, math.sqrt(outputs / 3))
    holds(start.l2, 2 * math.sqrt(outputs))


def test_a_large_system_pickles():
    problem = aq.Problem(lambda v: [v[(k + 1) % 20] for k in range(20)], LINE, [])
    twin = pickle.loads(pickle.dumps(problem))
    holds(aq.residuals(aq.stack([s] * 20), twin)[0].l2, math.sqrt(20 / 3))


def conservation(X, v):
    """It differentiates along the unknown, and then along the points."""
    return gradient(gradient(v**3 * X[:, 1:], v), X)[:, :1]


def through_an_inner_tensor(X, v):
    z = 2 * X[:, :1]
    return gradient(z * z * v, z)


@pytest.mark.parametrize(
    ("pde", "equation"),
    [
        (conservation, lambda v: (3 * v * v * y).diff(x)),
        (through_an_inner_tensor, lambda v: 4 * x * v),
        (lambda X, v: gradient(gradient(v, X)[:, 0], X)[:, 1], lambda v: v.diff(x).diff(y)),
        (lambda X, v: torch.where(v > 2, v, v.log()), aq.log),
        (lambda X, v: v.mul_(2) @ torch.ones(1, 1), lambda v: 2 * v),
    ],
)
def test_a_torch_equation_is_the_one_that_was_written(pde, equation):
    u, points = 1.5 + aq.sin(x * y + x) / 4, np.random.default_rng(0).random((9, 2))
    captured = aq.residuals(u, aq.Problem(pde, SQUARE, []), max_steps=0)[0].l2.function
    assert captured(points) == pytest.approx(equation(u)(points), abs=1e-13)


@pytest.mark.parametrize(
    ("pde", "cause"),
    [
        (lambda X, v: v if v[0] > 0 else -v, "depend on the input"),
        (lambda X, v: v - v.mean(), "different points"),
        (lambda X, v: gradient(v * v.detach(), X)[:, :1], "does not differentiate through"),
        (lambda X, v: X[:, :1], "does not depend on the unknown"),
    ],
)
def test_a_torch_equation_that_is_refused(pde, cause):
    with pytest.raises(ValueError, match=cause):
        aq.Problem(pde, SQUARE, [])


def test_measurements():
    points, values = [[0.5, 0.5], [0.25, 1]], [[0.25], [3.25]]
    row = row_of(x * y, Measurements(points, values))
    holds(row.l2, 3)
    assert row.sup.witness.tolist() == [0.25, 1]
    holds(row_of(x * y, Measurements(points, 0, lambda v: v.diff(x))).l2, math.sqrt(1.25))


def test_a_problem_never_changes():
    rate, start = [1], [1]
    problem = aq.Problem(lambda v: v.diff(s) - rate[0], LINE, [aq.Initial(s, start)])
    rate[0] = start[0] = 5
    for twin in (problem, copy.deepcopy(problem), pickle.loads(pickle.dumps(problem))):
        assert [row.sup.upper for row in aq.residuals(aq.stack([0 * s] * 2), twin)] == [1, 1]
        with pytest.raises(ValueError, match="make the Problem again"):
            aq.residuals(aq.stack([s] * 7), twin)
    with pytest.raises(AttributeError, match="never changes"):
        problem.domain = SQUARE


def test_what_was_understood():
    r, z = aq.coordinates("r", "z")
    conditions = [aq.Robin(HOLE.boundary, 2, r.named("load")), aq.Dirichlet([-1, (0, 1)], z)]
    assert repr(aq.Problem(aq.laplacian, BIG - HOLE, conditions)).splitlines()[1:] == [
        "  inside:                                 v.diff(r, 2) + v.diff(z, 2) = 0",
        "  the circle of radius 0.5 around (0, 0): dv/dn + 2*v = load",
        "  r = -1, 0 <= z <= 1:                    v = z",
        "  the rest of r = -1:                     no condition",
        "  r = 1:                                  no condition",
        "  z = -1:                                 no condition",
        "  z = 1:                                  no condition",
    ]


def test_a_face_is_listed_once_however_the_core_cuts_it():
    corner = aq.Polygon([(0, 0), (1, 0), (1, -1), (-1, -1), (-1, 1), (0, 1)])
    lines = repr(aq.Problem(aq.laplacian, corner, [aq.Dirichlet(BIG.boundary, 0)])).splitlines()
    assert [" ".join(line.split()) for line in lines[2:]] == [
        "x = -1: v = 0",
        "x = 1, -1 <= y <= 0: v = 0",
        "y = -1: v = 0",
        "y = 1, -1 <= x <= 0: v = 0",
        "x = 0, 0 <= y <= 1: no condition",
        "y = 0, 0 <= x <= 1: no condition",
    ]


def test_a_problem_pickles_after_what_its_equation_read_is_gone():
    rates = [3]
    problem = aq.Problem(lambda v: v.diff(s) - rates[0], LINE, [])
    rates.clear()
    holds(aq.residuals(s, pickle.loads(pickle.dumps(problem)))[0].sup, 2)


def leaked_unknown():
    kept = []
    aq.Problem(lambda v: kept.append(v) or v, SQUARE, [])
    return kept[0]


@pytest.mark.parametrize(
    ("condition", "cause"),
    [
        (lambda: aq.Dirichlet([0.5, (0, 1)], 0), "bound"),
        (lambda: aq.Dirichlet(aq.Box([0, 0]), 0), "bound"),
        (lambda: aq.Dirichlet(aq.Ball((3, 3), 1).boundary, 0), "bound"),
        (lambda: aq.Dirichlet(SQUARE, 0), "surface"),
        (lambda: aq.Dirichlet(aq.Box([0]), 0), "coordinates"),
        (lambda: aq.Dirichlet(SQUARE.boundary, s), "coordinates"),
        (lambda: aq.Dirichlet(SQUARE.boundary, math.nan), "finite"),
        (lambda: aq.Dirichlet(SQUARE.boundary, HOLE.boundary.normal[0]), "normal"),
        (lambda: aq.Neumann(SQUARE.boundary, lambda v: -v), "never depend on the unknown"),
        (lambda: aq.Neumann(SQUARE.boundary, lambda X, y: -y), "never depend on the unknown"),
        (lambda: aq.Robin(SQUARE.boundary, leaked_unknown(), 0), "never depend on the unknown"),
        (lambda: aq.Condition(SQUARE.boundary, lambda v: x), "does not depend on the unknown"),
    ],
)
def test_bad_conditions(condition, cause):
    with pytest.raises(ValueError, match=rf"conditions\[0\].*{cause}"):
        aq.Problem(aq.laplacian, SQUARE, [condition()])


@pytest.mark.parametrize(
    ("make", "error", "cause"),
    [
        (lambda: aq.Problem(x, SQUARE, []), TypeError, "callable of the unknown"),
        (lambda: aq.Problem(lambda v: v == 0, SQUARE, []), TypeError, "return a - b"),
        (lambda: aq.Problem(lambda v: v[1].dif(x), SQUARE, []), AttributeError, "dif"),
        (lambda: aq.Problem(lambda v: v, SQUARE, [0]), TypeError, "conditions must be"),
        (lambda: aq.Problem(lambda v: v, SQUARE.boundary, []), ValueError, "solid"),
        (lambda: aq.Problem(aq.laplacian, SQUARE, [], parameters=[y]), ValueError, "along y"),
        (lambda: aq.Problem(lambda v: v, BIG - NOTCH, [aq.Periodic(x)]), ValueError, "both ends"),
        (lambda: aq.Problem(lambda v: v, HOLE, [aq.Initial(x, 0)]), ValueError, "low end"),
        (lambda: aq.Problem(abs, SQUARE, [aq.Initial(x, 0), aq.Initial(y, 0)]), ValueError, "time"),
        (lambda: aq.Initial(0, 1), TypeError, "aq.coordinates"),
        (lambda: aq.residuals(x, SQUARE), TypeError, "aq.Problem"),
        (lambda: row_of(x, aq.Periodic(x), equation=aq.gradient), ValueError, "wrong width"),
        (lambda: row_of(x, aq.Initial(x, [1, 2])), ValueError, "wrong width"),
        (lambda: row_of(x, aq.Periodic(x), equation=lambda v: v[1]), ValueError, "has 1 output"),
        (lambda: row_of(aq.relu(x - 0.5), aq.Periodic(x)), aq.UnsupportedError, "^equation: "),
    ],
)
def test_bad_problems(make, error, cause):
    with pytest.raises(error, match=cause):
        make()
