"""DeepXDE's models mean here what they mean there, or are refused."""

import math
import os

import numpy as np
import pytest
import torch

import adaquad as aq
from adaquad._functions import _graph
from adaquad._functions._function import wrap
from adaquad._problems.problem import pose

os.environ["DDE_BACKEND"] = "pytorch"
dde = pytest.importorskip("deepxde")
shapes, icbc, isclose = dde.geometry, dde.icbc, dde.utils.isclose

SQUARE, ROD = shapes.Rectangle([0, 0], [1, 1]), shapes.Interval(0, 1)
STRIP = shapes.GeometryXTime(ROD, shapes.TimeDomain(0, 2))
HOLE, DISK = shapes.Disk([0.5, 0.5], 0.25), shapes.Disk([0, 0], 1)
TENTH = shapes.Rectangle([0, 0], [0.1, 2 * np.pi])
TRIANGLE = shapes.Triangle([0, 0], [4, 0], [0, 3])
ELL = shapes.Polygon([(0, 0), (1, 0), (1, -1), (-1, -1), (-1, 1), (0, 1)])


def everywhere(_, on):
    return on


def at(axis, value):
    return lambda x, on: on and isclose(x[axis], value)


def second(X, v):
    return dde.grad.hessian(v, X, component=0)


def wave(X, v):
    return dde.grad.hessian(v, X, i=1, j=1) - second(X, v)


def model_of(geometry, bcs, pde=second, outputs=1, transform=None, **options):
    dde.config.set_random_seed(0)
    net = dde.nn.FNN([geometry.dim, 4, outputs], "tanh", "Glorot normal")
    torch.nn.init.normal_(net.linears[0].bias)
    net.apply_output_transform(transform)
    if isinstance(geometry, shapes.GeometryXTime):
        return dde.Model(dde.data.TimePDE(geometry, pde, bcs, 10, 40, 10, **options), net)
    return dde.Model(dde.data.PDE(geometry, pde, bcs, 10, 40, **options), net)


def terms_of(*given, join=True, **named):
    return pose(model_of(*given, **named), None, join=join)[1].terms


def size(domain, rtol=1e-9):
    return aq.integral(1, domain, rtol=rtol).estimate


def picked(geometry, predicate):
    return terms_of(geometry, [icbc.DirichletBC(geometry, lambda _: 0, predicate)])[0].part


@pytest.mark.parametrize(
    ("geometry", "measure"),
    [
        (SQUARE - HOLE, 1 - math.pi / 16),
        (SQUARE | shapes.Rectangle([0.5, 0.5], [2, 1]), 1.5),
        (SQUARE & DISK, math.pi / 4),
        (shapes.GeometryXTime(TRIANGLE, shapes.TimeDomain(1, 3)), 12),
        (shapes.Cuboid([0, 0, 0], [1, 2, 3]), 6),
        (shapes.Sphere([0, 0, 0], 1), 4 * math.pi / 3),
        (shapes.Ellipse([1, 0], 2, 1, 0.5), 2 * math.pi),
    ],
)
def test_a_geometry_is_a_domain(geometry, measure):
    assert size(geometry, 1e-3) == pytest.approx(measure, 1e-3)


PICKS = {
    "a gap": (SQUARE, lambda x, on: on and not 0.3 < x[0] < 0.3005, 3.999),
    "half a face": (SQUARE, lambda x, on: on and np.isclose(x[0], 1) and x[1] >= 0.5, 0.5),
    "no corners": (SQUARE, lambda x, on: on and not np.any(np.isclose(x[1], [0, 1])), 2),
    "strict": (SQUARE, lambda x, on: on and x[0] > 0, 3),
    "a band": (SQUARE, lambda x, on: on and np.isclose(x[0], 0, atol=0.125), 1.25),
    "an absolute value": (SQUARE, lambda x, on: on & (abs(x[0] - 0.5) < 0.25), 1),
    "math": (SQUARE, lambda x, on: on and math.isclose(max(x), 1), 2),
    "float32 order": (TENTH, lambda x, on: on and x[1] >= 2 * np.pi and x[0] <= 0.1, 0.1),
    "float32 equality": (TENTH, lambda x, on: on and x[0] == 0.1, 2 * math.pi),
    "a hole": (SQUARE - HOLE, lambda x, on: on and HOLE.on_boundary(x), math.pi / 2),
    "round a hole": (SQUARE - HOLE, lambda x, on: on and SQUARE.on_boundary(x), 4),
    "an arc": (DISK, lambda x, on: on and x[1] > 0.5, 2 * math.pi / 3),
    "a quarter": (SQUARE & DISK, at(0, 0), 1),
    "a slanted edge": (TRIANGLE, lambda x, on: on and isclose(3 * x[0] + 4 * x[1], 12), 5),
    "parts of edges": (TRIANGLE, lambda x, on: on and x[1] > 1.5, 4),
    "an inner edge": (ELL, lambda x, on: on and isclose(x[0], 0) and x[1] >= 0, 1),
    "a seam": (SQUARE | shapes.Rectangle([0.5, 0], [2, 1]), everywhere, 5),
    "the sides": (STRIP, everywhere, 4),
    "late": (STRIP, lambda x, on: on and x[1] > 1.5, 1),
    "the end of time": (STRIP, lambda x, _: isclose(x[1], 2), 1),
}


@pytest.mark.parametrize("name", PICKS)
def test_a_predicate_is_followed_exactly(name):
    geometry, predicate, measure = PICKS[name]
    assert size(picked(geometry, predicate)) == pytest.approx(measure, 1e-7)


@pytest.mark.parametrize(
    ("predicate", "angle"),
    [
        (lambda x, on: on and x[0] > x[1], math.pi),
        (lambda x, on: on and 0 < np.arctan2(x[1], x[0]) < 1, 1),
    ],
)
def test_a_predicate_that_is_not_along_the_axes(predicate, angle):
    assert size(picked(DISK, predicate), 1e-3) == pytest.approx(angle, 1e-3)


def test_a_point_that_deepxde_takes_for_the_boundary():
    bc = icbc.DirichletBC(ELL, lambda _: 0, everywhere)
    inside = np.array([[-0.5, 0.999]], dtype=np.float32)
    assert ELL.on_boundary(inside)
    assert size(terms_of(ELL, [bc], anchors=inside)[0].part) == pytest.approx(8)


def warms_up(x, on, calls=[0]):  # noqa: B006
    calls[0] += 1
    return on and (calls[0] % 2 == 0 or x[0] > 0.5)


@pytest.mark.parametrize(
    ("geometry", "predicate", "cause"),
    [
        (SQUARE, lambda x, _: x[0] < 0.1, "no face"),
        (SQUARE, lambda x, on: on and np.allclose(x, [0, 0]), "PointSetBC"),
        (ELL, at(0, 0), r"\{0\} x \{-1\}"),
        (SQUARE, lambda x, on: on and x[0] > 2, "picks no part"),
        (SQUARE, lambda x, on: on and round(float(x[0])) == 0, "freeze"),
        (SQUARE, lambda x, on: on and isclose(np.sin(9 * x[0]), 0), "cannot be told"),
        (SQUARE, lambda x, on: on and np.random.rand() < 2, "random"),  # noqa: NPY002
        (SQUARE, warms_up, "earlier calls|otherwise"),
        (TENTH, lambda x, on: on and x[0] <= np.float64(0.1), "otherwise"),
    ],
)
def test_a_predicate_that_cannot_be_followed(geometry, predicate, cause):
    with pytest.raises(ValueError, match=cause):
        picked(geometry, predicate)


def own_errors(model, bc):
    """DeepXDE's points for a condition, and its errors there."""
    X = bc.collocation_points(model.data.train_x_all)
    x = torch.tensor(X, requires_grad=True)
    errors = bc.error(X, x, model.net(x), 0, len(X)).detach().numpy()
    dde.grad.clear()
    return X[: len(errors)].astype(float), errors


def mixes_numpy(x, v, X):
    return dde.grad.jacobian(v, x, i=1, j=1) * torch.as_tensor(np.cos(X[:, :1])) + v[:, :1] ** 2


def test_each_loss_term_is_deepxdes_own():
    plate, inner = SQUARE - HOLE, lambda x, on: on and HOLE.on_boundary(x)
    bcs = [
        icbc.DirichletBC(plate, lambda X: np.sin(X[:, 1:]), at(0, 0), component=1),
        icbc.NeumannBC(plate, lambda X: HOLE.boundary_normal(X)[:, :1], inner),
        icbc.RobinBC(plate, lambda X, v: v[:, :1] * torch.tensor(X[:, 1:]), at(0, 0), component=1),
        icbc.PeriodicBC(plate, 0, at(0, 0), derivative_order=1, component=1),
        icbc.OperatorBC(plate, mixes_numpy, at(1, 1)),
        icbc.DirichletBC(HOLE, lambda _: 2, everywhere),
    ]
    model = model_of(plate, bcs, outputs=2)
    u, posed = pose(model, None, join=False)
    for bc, term in zip(bcs, posed.terms, strict=True):
        points, errors = own_errors(model, bc)
        found = wrap(_graph.with_unknown(term.misfit, u._node))
        if bc is bcs[1]:  # a normal has values only in a question
            low, high = (aq.norm(found, term.part, p=p).estimate for p in (2, math.inf))
            assert abs(errors).max() <= high * 1.001 <= 1.1 * abs(errors).max()
            assert low == pytest.approx(np.sqrt(np.mean(errors**2) * math.pi / 2), 0.15)
        elif bc is bcs[2]:
            high = aq.norm(found, term.part, p=math.inf).estimate
            assert abs(errors).max() <= high * 1.001 <= 1.3 * abs(errors).max()
        else:
            np.testing.assert_allclose(abs(found(points)), abs(errors), atol=1e-5)


def test_robin_has_the_unknown_on_the_right():
    cooled = icbc.RobinBC(ROD, lambda _, v: 3 - 2 * v, at(0, 1))
    radiating = icbc.RobinBC(ROD, lambda _, v: -(v**4), at(0, 0))
    linear, other = terms_of(ROD, [cooled, radiating])
    assert (linear.kind, other.kind) == ("flux", "other")
    assert [wrap(f)([[1]]).item() for f in (linear.alpha, linear.value)] == [2, 3]


def test_periodic_needs_each_derivative():
    bcs = [icbc.PeriodicBC(STRIP, 0, at(0, 1), derivative_order=n) for n in (0, 1)]
    assert [term.kind for term in terms_of(STRIP, bcs[:1])] == ["other"]
    assert [term.kind for term in terms_of(STRIP, bcs)] == ["periodic"]
    assert len(aq.residuals(model_of(STRIP, bcs), rtol=0.1)) == 3


def test_terms_that_say_one_thing_together():
    speed = icbc.OperatorBC(
        STRIP, lambda x, v, _: 3 - dde.grad.jacobian(v, x, j=1), lambda x, _: isclose(x[1], 0)
    )
    (start,) = terms_of(STRIP, [speed, icbc.IC(STRIP, lambda _: 5, everywhere)], wave)
    assert [wrap(f)([[0.5, 0]]).item() for f in (start.value, start.velocity)] == [5, 3]
    bcs = [icbc.DirichletBC(ROD, lambda _: 7, everywhere, component=1)]
    bcs += [icbc.DirichletBC(ROD, lambda _: 4, everywhere, component=0)]
    (both,) = terms_of(ROD, bcs, outputs=2)
    assert wrap(both.value)([[0]]).tolist() == [[4, 7]]


def test_point_sets():
    ends = icbc.PointSetBC([[1], [0]], np.array([[2.0], [3.0]]))
    slope = icbc.PointSetOperatorBC([[0]], 5, lambda x, v, _: dde.grad.jacobian(v, x))
    inside = icbc.PointSetBC([[0], [0.5]], np.array([[1.0], [2.0]]))
    value, flux, points = terms_of(ROD, [ends, slope, inside])
    assert wrap(value.value)([[0], [1]]).tolist() == [[3], [2]]
    assert (flux.kind, wrap(flux.value)([[0]]).item(), points.kind) == ("flux", -5, "points")
    model = model_of(ROD, [ends, slope, inside])
    for bc, row in zip(model.data.bcs, aq.residuals(model)[1:], strict=True):
        assert row.l2.estimate == pytest.approx(np.linalg.norm(own_errors(model, bc)[1]), 1e-3)


def test_auxiliary_and_trainable_variables():
    rate = dde.Variable(2.0)

    def pde(X, v, aux):
        return rate * dde.grad.jacobian(v, X) - aux[:, 1:] * v

    def aux(X):
        return np.hstack([X, np.where(X > 0.5, 3, np.cos(X))])

    u, posed = pose(model_of(ROD, [], pde, auxiliary_var_function=aux), None)
    points, (x,) = np.array([[0.25], [0.75]]), aq.coordinates(1)
    expected = 2 * u.diff(x)(points) - aux(points)[:, 1:] * u(points)
    np.testing.assert_allclose(wrap(_graph.with_unknown(posed.equation, u._node))(points), expected)
    with pytest.raises(aq.UnsupportedError, match="detach"):
        terms_of(
            ROD, [], lambda X, v, k: dde.grad.jacobian(k * v, X), auxiliary_var_function=np.cos
        )


def squared(X):
    return (X * X).sum(1, keepdim=True)


@pytest.mark.parametrize(
    ("geometry", "transform", "expected"),
    [
        (STRIP, lambda X, y: 2 + X[:, :1] * torch.tanh(X[:, 1:]) * y, {"value": 2, "initial": 1}),
        (DISK, lambda X, y: 2 + (1 - squared(X)) * y, {"value": 2 * math.pi}),
        (TRIANGLE, lambda X, y: 2 + (12 - 3 * X[:, :1] - 4 * X[:, 1:]) * y, {"value": 5}),
        (ROD, lambda X, y: 2 + X * (1 + 2.0**-40 - X) * y, {"value": 1}),
        (ROD, lambda X, y: 2 + torch.sin(torch.pi * X) * y, {"value": 1}),
        (ROD, lambda X, y: 2 + (X + 1) * y, {}),
    ],
)
def test_a_hard_constraint_is_where_the_network_plays_no_part(geometry, transform, expected):
    terms = terms_of(geometry, [], transform=transform)
    assert {term.kind: size(term.part) for term in terms} == pytest.approx(expected)
    assert all(wrap(term.value)(np.ones((1, geometry.dim))) == 2 for term in terms)


@pytest.mark.parametrize(("power", "velocity"), [(1, None), (2, 3)])
def test_a_built_in_velocity(power, velocity):
    (start,) = terms_of(
        STRIP, [], wave, transform=lambda X, y: 3 * X[:, 1:] + X[:, 1:] ** power * y
    )
    assert (start.velocity and wrap(start.velocity)([[0.5, 0]]).item()) == velocity


def test_what_is_redefined_is_not_taken_for_its_parent():
    class Shifted(icbc.DirichletBC):
        def error(self, *given):
            return super().error(*given) - 1

    class Hollow(shapes.Rectangle):
        def inside(self, x):
            return super().inside(x) & ~HOLE.inside(x)

    class Labelled(icbc.DirichletBC):
        label = "walls"

    replaced = icbc.DirichletBC(ROD, lambda _: 0, everywhere)
    replaced.func = lambda *_: 1
    for bc, cause in [
        (Shifted(ROD, lambda _: 0, everywhere), "redefines error"),
        (replaced, "replaced"),
        (icbc.OperatorBC(ROD, lambda x, v, X: v - torch.from_numpy(X), everywhere), "as_tensor"),
        (icbc.DirichletBC(ROD, lambda X: X[:, 0], everywhere), "broadcasts"),
        (icbc.NeumannBC(shapes.Interval(0, 2), lambda _: 0, everywhere), "geometry"),
    ]:
        with pytest.raises(aq.UnsupportedError, match=cause):
            terms_of(ROD, [bc])
    with pytest.raises(aq.UnsupportedError, match="redefines inside"):
        size(Hollow([0, 0], [1, 1]))
    assert len(terms_of(ROD, [Labelled(ROD, lambda _: 0, everywhere)])) == 1


def test_more_conditions():
    model = model_of(ROD, [icbc.DirichletBC(ROD, lambda _: 0, at(0, 0))])
    problem = aq.Problem.from_deepxde(model, [aq.Neumann(aq.Box([1]), 0)])
    assert len(aq.residuals(model, problem)) == 3
    assert model.net.training
