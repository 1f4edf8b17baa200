"""The guess zero, for problems in which it has one defect alone. Without that term, or with too
small a weight on it, the bound would miss the solution."""

import math

import numpy as np
import pytest

import adaquad as aq
from adaquad._certify import certificate, stating
from adaquad._functions.splines import spline
from adaquad._problems.problem import pose
from adaquad._runs._options import Options

pytestmark = pytest.mark.filterwarnings("ignore::adaquad.NotConvergedWarning")

x, y = aq.coordinates(2)
pi, SIDES = aq.pi, [(0, 2), (0, 0.5)]
BOX = aq.Box(SIDES)
FACES = {"0_low": [0, SIDES[1]], "0_high": [2, SIDES[1]], "1_low": [SIDES[0], 0]}
FACES["1_high"] = [SIDES[0], 0.5]


def flat(degree=5, inner=()):
    knots = [[low] * (degree + 1) + [*inner] + [high] * (degree + 1) for low, high in SIDES]
    return spline(knots, [degree] * 2, [False] * 2, np.zeros([degree + 1 + len(inner)] * 2))


def checked(theorem, equation, conditions, center=None, outputs=1):
    """The certificate of the network zero."""
    u, posed = pose(aq.stack([0 * x] * outputs), aq.Problem(equation, BOX, conditions))
    center = aq.stack([flat()] * outputs) if center is None else center
    blank = stating.state(stating.METHODS[theorem], u, posed)
    guess = {"center": center, "is_pointwise": True}
    start = certificate._blank(stating.with_guess(blank, guess), Options(rtol=0.05))
    return start._advance(start._statement, start._parts, Options(rtol=0.05, max_seconds=20))


def assert_stopped_by(found, part, solution, most):
    """`most` says by how much the bound in L² may exceed the truth."""
    defects = {name for name, bound in found._parts.items() if bound.upper > 1e-7}
    assert {name.replace("sup", "l2") for name in defects} == {part}
    size = aq.norm(solution, BOX, rtol=1e-4)
    assert size.upper <= found.l2.upper * 1.0001
    assert found.l2.upper <= most * size.lower
    assert aq.norm(solution, BOX, p=math.inf).upper <= found.sup.upper
    assert found.l2.lower == 0


def laplace(v):
    return aq.laplacian(v, x, y)


def given(solution, *flux):
    """The solution's values on each face, or its outward slopes on some."""
    slopes = [sign * solution.diff(along) for along in (x, y) for sign in (-1, 1)]
    return [
        aq.Neumann(where, slope) if name in flux else aq.Dirichlet(where, solution)
        for (name, where), slope in zip(FACES.items(), slopes, strict=True)
    ]


# The modes of the box: its solution, the faces with a flux, and an eigenvalue over π².
MODES = {
    "dirichlet": (aq.sin(1.5 * pi * x) * aq.sin(4 * pi * y), [], 18.25),
    "neumann": (aq.cos(1.5 * pi * x) * aq.cos(2 * pi * y), list(FACES), 6.25),
    "mixed": (aq.sin(0.75 * pi * x) * aq.cos(3 * pi * y), ["0_high", "1_low"], 9.5625),
}


@pytest.mark.parametrize("name", MODES)
@pytest.mark.parametrize("detuning", [-0.01, 0.01])
def test_the_residual_of_helmholtz_is_paid_for_sharply(name, detuning):
    mode, flux, eigenvalue = MODES[name]
    k2 = eigenvalue * pi**2 + detuning

    def equation(v):
        return (detuning * mode - laplace(v) - k2 * v) / 300

    assert_stopped_by(checked("helmholtz", equation, given(mode, *flux)), "residual_l2", mode, 1.3)


@pytest.mark.parametrize("name", FACES)
@pytest.mark.parametrize("is_flux", [False, True])
def test_a_face_of_helmholtz_is_paid_for(name, is_flux):
    """Close to a resonance, and with the axes stretched, small data cause a large solution."""
    axis, shares = int(name[0]), (1, 9)
    (along, length), (across, width) = [(x, 2), (y, 0.5)][:: 1 - 2 * axis]
    wavenumber = (0.5 if is_flux else 1) * 1.001 * pi / length
    depth = length - along if "low" in name else along
    solution = aq.sin(wavenumber * depth) * aq.sin(pi * across / width)
    k2 = shares[axis] * wavenumber**2 + shares[1 - axis] * (pi / width) ** 2
    conditions = given(solution, *[name] * is_flux)
    found = checked("helmholtz", lambda v: v.diff(x, 2) + 9 * v.diff(y, 2) + k2 * v, conditions)
    assert_stopped_by(found, f"misfit_l2_{name}", solution, 8 if axis else 800)


def test_a_narrow_peak_on_a_face_is_paid_for_at_each_point():
    peak = aq.exp(-(((x - 0.7) * 1e6) ** 2)) * 2 * y * x * (2 - x) / 0.91
    found = checked("helmholtz", lambda v: laplace(v) + 30 * v, [aq.Dirichlet(BOX.boundary, peak)])
    assert 1 <= found.sup.upper < 4


def lame(v):
    return -(laplace(v) + 3 * aq.gradient(v[0].diff(x) + v[1].diff(y), x, y)) / 1000


def test_the_residual_of_elasticity_is_paid_for():
    solution = aq.stack([aq.sin(pi * x / 2) * aq.sin(2 * pi * y), 0 * x])
    walls = [aq.Dirichlet(BOX.boundary, 0)]
    found = checked("elasticity", lambda v: lame(v) - lame(solution), walls, outputs=2)
    assert_stopped_by(found, "residual_l2", solution, 2.5)


@pytest.mark.parametrize("name", FACES)
def test_a_face_of_elasticity_is_paid_for(name):
    """Uncoupled, the system has harmonic solutions."""
    (along, length), (across, width) = [(x, 2), (y, 0.5)][:: 1 - 2 * int(name[0])]
    depth = length - along if "low" in name else along
    solution = aq.sinh(pi * depth / width) / aq.sinh(pi * length / width)
    solution = solution * aq.sin(pi * across / width) * aq.stack([1 + 0 * x, 2 + 0 * x])
    found = checked("elasticity", laplace, [aq.Dirichlet(BOX.boundary, solution)], outputs=2)
    assert_stopped_by(found, f"misfit_l2_{name}", solution, 7)


def bilaplace(v):
    return laplace(laplace(v)) / 1000


def clamped(solution):
    slopes = [aq.Condition(BOX.faces(c), lambda v, c=c: (v - solution).diff(c)) for c in (x, y)]
    return [aq.Dirichlet(BOX.boundary, solution), *slopes]


def test_the_residual_of_a_plate_is_paid_for():
    solution = (x * (2 - x) * y * (0.5 - y)) ** 2
    found = checked("plate", lambda v: bilaplace(v) - bilaplace(solution), clamped(0 * x))
    assert_stopped_by(found, "residual_l2", solution, 10)


@pytest.mark.parametrize("name", FACES)
@pytest.mark.parametrize("is_slope", [False, True])
def test_an_edge_of_a_plate_is_paid_for(name, is_slope):
    """No such solution has a closed form, but the cubic that has its data is about as large."""
    (along, length), (across, width) = [(x, 2), (y, 0.5)][:: 1 - 2 * int(name[0])]
    depth = (length - along if "low" in name else along) / length
    profile = depth**2 * (depth - 1 if is_slope else 3 - 2 * depth)
    data = profile * (across * (width - across) / width**2) ** 2
    found = checked("plate", bilaplace, clamped(data))
    assert {key for key, bound in found._parts.items() if bound.upper > 1e-7} == {
        f"misfit_h2_{name}"
    }
    assert aq.norm(data, BOX, p=math.inf).upper <= found.sup.upper < 30
    assert aq.norm(data, BOX).upper <= found.l2.upper < 30


@pytest.mark.parametrize("center", [flat(1, [0.25]), flat(3, [0.25]), abs(x - y), aq.log(x + y)])
def test_a_rough_guess_is_refused(center):
    with pytest.raises(ValueError, match="smooth"):
        checked("plate", bilaplace, clamped(0 * x), center)


def test_a_guess_that_is_not_periodic_is_refused():
    conditions = [aq.Periodic(x), aq.Dirichlet(BOX.faces(y), 0)]
    with pytest.raises(ValueError, match="periodic"):
        checked("helmholtz", lambda v: laplace(v) + 30 * v, conditions)


@pytest.mark.parametrize("order", [0, 1], ids=["fold", "step"])
def test_a_plate_with_a_fold_or_a_step_in_its_data_gets_no_bound(order):
    data = aq.relu(0.1 - abs(x - 0.7)).diff(x, order)
    conditions = [aq.Dirichlet(BOX.boundary, data), aq.Neumann(BOX.boundary, 0)]
    with pytest.raises(aq.UnsupportedError, match="jump|kink"):
        checked("plate", bilaplace, conditions)
