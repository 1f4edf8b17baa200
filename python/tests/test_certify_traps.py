"""Problems and files that are made to draw a false or an empty certificate."""

import math

import numpy as np
import pytest

import adaquad as aq
from adaquad._certify import certificate, stating
from adaquad._functions.splines import spline
from adaquad._problems.problem import pose
from adaquad._runs._options import Options
from manufactured import INTERVAL, SQUARE, s, x, y

pytestmark = pytest.mark.filterwarnings("ignore::adaquad.NotConvergedWarning")

t = y
STEP = abs(x - 0.4).diff(x)
WEST, EAST = aq.Box([0, (0, 1)]), aq.Box([1, (0, 1)])


def checked(u, problem, guess, theorem="comparison"):
    """The certificate from one guess."""
    blank = stating.state(stating.METHODS[theorem], *pose(u, problem))
    options = Options(rtol=0.05, max_seconds=20)
    start = certificate._blank(stating.with_guess(blank, guess), options)
    return start._advance(start._statement, start._parts, options)


def barriers(center, spread):
    return {"center": center, "spread": spread, "sign": 1}


class TestValuesThatAreNotAttained:
    def test_the_outflow_of_a_transport(self):
        # The solution is zero, like the network, whatever is asked of it on the outflow.
        data = [aq.Initial(t, 0), aq.Dirichlet(WEST, 0), aq.Dirichlet(EAST, t)]
        problem = aq.Problem(lambda v: v.diff(t) + v.diff(x), SQUARE, data)
        found = checked(0 * x, problem, barriers(0 * x + 0, 0.01 + x + t / 100))
        assert found.for_all
        assert not found.exists
        assert "viscosity" in found.claim
        assert found.sup.lower == 0
        assert found.witness is None

    def test_a_final_time_that_is_taken_for_a_wall(self):
        data = [aq.Dirichlet(SQUARE.boundary, t * x * (1 - x))]
        problem = aq.Problem(lambda v: v.diff(t) - v.diff(x, 2), SQUARE, data)
        found = checked(0 * x, problem, barriers(0 * x + 0, 0.01 + t / 4))
        assert found.for_all
        assert found.sup.lower == 0

    def test_diffusion_attains_them(self):
        problem = aq.Problem(
            lambda v: -v.diff(s, 2), INTERVAL, [aq.Dirichlet(INTERVAL.boundary, s)]
        )
        found = checked(0 * s, problem, barriers(0 * s + 0, 2 + s * (1 - s)))
        assert 0.9 < found.sup.lower <= 1


def ramp(start, end):
    """A spline that is linear in time, and periodic in space."""
    knots = [np.arange(-3, 8) / 4, [0, 0, 1, 1]]
    return spline(knots, [3, 1], [True, False], np.tile([float(start), end], (4, 1)))


class TestPeriodic:
    def transport(self, speed):
        data = [aq.Initial(t, 0), aq.Periodic(x)]
        return aq.Problem(lambda v: v.diff(t) + speed * v.diff(x), SQUARE, data)

    def test_inflow_through_both_faces_is_any(self):
        with pytest.raises(aq.UnsupportedError, match="enters through both periodic faces"):
            aq.certify(0 * x + 0.1, self.transport(0.5 - x))
        zero, spread = ramp(0, 0), ramp(1, 2)
        found = checked(0 * x, self.transport(0.5 - x), barriers(zero, spread))
        assert found._parts["seam"].upper < 0
        assert not found.for_all

    @pytest.mark.parametrize("speed", [1, -1 - x, x - 0.5], ids=["right", "left", "outward"])
    def test_other_flows_determine_the_solution(self, speed):
        found = aq.certify(0 * x + 0.1, self.transport(speed))
        assert found.converged
        assert found.for_all
        assert 0.1 in found.sup

    def test_data_that_jump_at_the_seam(self):
        problem = aq.Problem(lambda v: v - v.diff(s, 2) - s, INTERVAL, [aq.Periodic(s)])
        points = np.linspace(0, 1, 9)[:, None]
        exact = points - np.sinh(points - 0.5) / (2 * math.sinh(0.5))
        lower, upper = aq.certify(0 * s, problem).solution_at(points)
        assert (lower <= exact).all()
        assert (exact <= upper).all()
        assert (upper - lower < 0.05).all()

    def test_the_energy_bound_needs_walls_all_around(self):
        # The solution is t, and decays no faster for the ends being close together.
        u, spread = ramp(0, 0), ramp(0.1, 2)
        data = [aq.Initial(t, 0), aq.Periodic(x)]
        problem = aq.Problem(lambda v: v.diff(t) - v.diff(x, 2) - 1, SQUARE, data)
        found = checked(u, problem, barriers(None, spread))
        assert found.for_all
        assert 3**-0.5 in found.l2


HOLE = aq.Ball([0.5, 0.5], 0.25)
PLATE = SQUARE - HOLE


@pytest.mark.parametrize(
    "outward", [-HOLE.boundary.normal, PLATE.boundary.normal], ids=["the hole's", "the plate's"]
)
def test_data_may_hold_a_normal(outward):
    data = [aq.Dirichlet(SQUARE.boundary, x), aq.Neumann(HOLE.boundary, outward[0])]
    found = aq.certify(0 * x, aq.Problem(lambda v: aq.laplacian(v, x, y), PLATE, data), rtol=0.2)
    lower, upper = found.solution_at([[0.25, 0.5]])
    assert found.converged
    assert 1 in found.sup
    assert 0.15 < lower <= 0.25 <= upper < 0.35


def test_the_claim_allows_for_conditions_that_change_in_time():
    early, late = (aq.Box([1, span]) for span in [(0, 0.5), (0.5, 1)])
    for east, changes in [
        ([aq.Neumann(early, 1), aq.Dirichlet(late, 0)], True),
        ([aq.Neumann(EAST, 1)], False),
    ]:
        data = [aq.Initial(t, 0), aq.Dirichlet(WEST, 0), *east]
        problem = aq.Problem(lambda v: v.diff(t) - v.diff(x, 2), SQUARE, data)
        found = checked(0 * x, problem, barriers(0 * x + 0, 1 + t + 2 * x))
        assert found.exists
        assert ("each span" in found.claim) == changes


@pytest.mark.parametrize("key", ["Center", "\u017fpread"])
def test_a_record_cannot_show_one_guess_and_prove_another(key):
    problem = aq.Problem(lambda v: -v.diff(s, 2), INTERVAL, [aq.Dirichlet(INTERVAL.boundary, 0)])
    with pytest.raises(ValueError, match="lower case"):
        checked(0 * s, problem, {**barriers(0 * s + 0, 1 + s * (1 - s)), key: 1 + s * (1 - s)})


def test_a_diffusion_must_not_vanish_between_the_barriers():
    # v³/3 − v would be linear, and so v would have to jump on its way from −3 to 3.
    ends = aq.Dirichlet(INTERVAL.boundary, 6 * s - 3)
    problem = aq.Problem(lambda v: -(v**3 / 3 - v).diff(s, 2), INTERVAL, [ends])
    found = checked(0 * s, problem, barriers(0 * s + 0, 4 + s * (1 - s)))
    assert not found._conclusion["failing"]
    assert not found.exists
    assert not found.for_all


def test_data_without_values_are_named():
    ends = aq.Dirichlet(INTERVAL.boundary, aq.log(s - 0.5), name="the ends")
    with pytest.raises(ValueError, match="the ends.*undefined"):
        aq.certify(0 * s, aq.Problem(lambda v: v.diff(s, 2), INTERVAL, [ends]))


def test_conditions_that_are_cut_by_where_get_advice():
    data = [aq.Dirichlet(SQUARE.boundary.where(sign * (x - 0.5)), 0) for sign in (1, -1)]
    with pytest.raises(ValueError, match="cut it with & or -"):
        aq.certify(0 * x, aq.Problem(lambda v: aq.laplacian(v, x, y), SQUARE, data))


class TestJumpsInTheProblem:
    def certified(self, equation):
        return aq.certify(0 * x, aq.Problem(equation, SQUARE, [aq.Dirichlet(SQUARE.boundary, x)]))

    @pytest.mark.parametrize(
        "equation",
        [
            lambda v: aq.laplacian(v, x, y) + STEP,
            lambda v: ((2 + STEP) * v.diff(x)).diff(x) + v.diff(y, 2),
            lambda v: aq.laplacian(v, x, y) + STEP.diff(x),
        ],
        ids=["source", "layers", "line source"],
    )
    def test_they_are_named(self, equation):
        with pytest.raises(aq.UnsupportedError, match="a condition's data may jump"):
            self.certified(equation)

    def test_one_outside_the_domain_does_no_harm(self):
        found = self.certified(lambda v: aq.laplacian(v - abs(x + 1), x, y))
        assert found.converged
        assert found.exists
        assert 1 in found.sup
        assert 3**-0.5 in found.l2


def test_a_kink_does_not_hide_that_a_plate_disagrees_in_a_corner():
    # Along the lower edge the slope at the origin is 1, but the left edge makes it 0.
    edges = aq.Dirichlet(SQUARE.faces(y), abs(x) * (1 - x) ** 2)
    data = [aq.Dirichlet(SQUARE.faces(x), 0), edges, aq.Neumann(SQUARE.boundary, 0)]
    plate = aq.Problem(lambda v: aq.laplacian(aq.laplacian(v, x, y), x, y), SQUARE, data)
    with pytest.raises(aq.UnsupportedError, match="disagree at the corner"):
        aq.certify(0 * x, plate)


def test_a_theorem_with_a_radius_ignores_a_spread_in_its_record():
    start = [aq.Initial(t, 0, velocity=0), aq.Neumann(SQUARE.faces(x), 0)]
    problem = aq.Problem(lambda v: v.diff(t, 2) - v.diff(x, 2) - 2, SQUARE, start)
    zero = spline([[0] * 4 + [1] * 4] * 2, [3, 3], [False] * 2, np.zeros((4, 4)))
    guess = {"center": zero, "tube": 1, "aim": 1, "spread": zero}
    lower, upper = checked(0 * x, problem, guess, "wave").solution_at([[0.5, 1]])
    assert -100 < lower <= 1 <= upper < 100  # the solution is t²


def test_a_flux_through_a_sphere():
    (a, b, c), ball = aq.coordinates(3), aq.Ball([1, 0, 0], 2)
    flux = aq.Robin(ball.boundary, 1, ball.boundary.normal[0] + a)
    problem = aq.Problem(lambda v: aq.laplacian(v, a, b, c), ball, [flux])
    found = aq.certify(a + b / 100, problem)
    assert found.for_all
    assert 0.02 <= found.sup.upper < 0.1


def test_values_that_hold_a_normal_need_no_grid():
    (a, b, c), ball = aq.coordinates(3), aq.Ball([0, 0, 0], 1)
    values = aq.Dirichlet(ball.boundary, ball.boundary.normal[0])
    found = aq.certify(a + 0.01, aq.Problem(lambda v: aq.laplacian(v, a, b, c), ball, [values]))
    assert found.exists
    assert 0.01 in found.sup
    assert found.sup.upper < 0.02
