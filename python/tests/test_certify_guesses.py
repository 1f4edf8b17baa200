"""Bad guesses, handed to the check. Each is false, and is stopped by one obligation alone."""

import math

import numpy as np
import pytest

import adaquad as aq
from adaquad._certify import certificate, stating
from adaquad._problems.problem import pose
from adaquad._runs._options import Options
from manufactured import INTERVAL, SQUARE, s, x, y

ENDS = aq.Dirichlet(INTERVAL.boundary, 0)
HUMP = s * (1 - s)


def checked(problem, center, spread, sign=1):
    """The certificate of the network zero, from one guess."""
    u, posed = pose(0 * aq.coordinates(problem.domain.dim)[0], problem)
    blank = stating.state(stating.METHODS["comparison"], u, posed)
    guess = {"center": center + 0 * u, "spread": spread + 0 * u, "sign": sign}
    start = certificate._blank(stating.with_guess(blank, guess), Options(rtol=0.05))
    return start._advance(start._statement, start._parts, Options(rtol=0.05, max_seconds=20))


def line(equation, *conditions):
    return aq.Problem(equation, INTERVAL, conditions or [ENDS])


def heat(equation, initial=0, walls=0):
    return aq.Problem(
        equation, SQUARE, [aq.Initial(y, initial), aq.Dirichlet(SQUARE.faces(x), walls)]
    )


LEFT, RIGHT = aq.Box([0]), aq.Box([1])
NARROW = (1 + HUMP) / 100
MODE = aq.sin(aq.pi * x) / 1000

# The obligation, the problem, the center and the spread, and a point with a solution's value there.
FALSE = {
    "equation": ("equation", line(lambda v: -v.diff(s, 2) - 8), 0, NARROW, [0.5], 1),
    "equation, from below": ("equation", line(lambda v: 8 - v.diff(s, 2)), 0, NARROW, [0.5], -1),
    "values": (
        "condition_0", line(lambda v: -v.diff(s, 2), aq.Dirichlet(INTERVAL.boundary, 1)),
        0, NARROW, [0.5], 1,
    ),
    "values, from below": ("condition_0", line(lambda v: -v.diff(s, 2)), 1, NARROW, [0.5], 0),
    "flux": (
        "condition_1",
        line(lambda v: -v.diff(s, 2), aq.Dirichlet(LEFT, 0), aq.Neumann(RIGHT, 1)),
        0, NARROW + s / 10, [1], 1,
    ),
    "initial": (
        "condition_0", heat(lambda v: v.diff(y) - v.diff(x, 2), 1), 0, (1 + y) / 100, [0.5, 0], 1,
    ),
    # Nothing says what flows in at x = 1, once the flow has turned.
    "inflow": (
        "outflow_0",
        aq.Problem(
            lambda v: v.diff(y) - (4 * y - 1) * v.diff(x),
            SQUARE, [aq.Initial(y, 0), aq.Dirichlet([0, (0, 1)], 0)],
        ),
        0, (1 + y) / 100, [1, 0.5], 1,
    ),
    # Past the first eigenvalue, a spread that is negative inside has the right margins.
    "ordered": (
        "ordered",
        line(lambda v: -v.diff(s, 2) - 16 * v - aq.sin(aq.pi * s) / 1000),
        0, 0.01 - aq.sin(aq.pi * s) - aq.sin(aq.pi * s) ** 2 / 10, [0.5], 1e-3 / (math.pi**2 - 16),
    ),
    # Both let heat flow backward, and a small mode grows.
    "diffusion": (
        "diffusion", heat(lambda v: v.diff(y) + v.diff(x, 2), MODE),
        0, (1 + y) / 100, [0.5, 1], math.exp(math.pi**2) / 1000,
    ),
    "rate": (
        "rate", heat(lambda v: -v.diff(y) - v.diff(x, 2), MODE),
        0, (2 - y) / 100, [0.5, 1], math.exp(math.pi**2) / 1000,
    ),
}  # fmt: skip


@pytest.mark.filterwarnings("ignore::adaquad.NotConvergedWarning")
class TestFalseGuesses:
    @pytest.mark.parametrize("name", FALSE)
    def test_one_obligation_stops_each(self, name):
        obligation, problem, center, spread, point, value = FALSE[name]
        zero = 0 * aq.coordinates(len(point))[0]
        assert abs(value - (center + zero)([point])[0, 0]) > (spread + zero)([point])[0, 0]
        found = checked(problem, center, spread)
        signs = {n: p for n, p in found._parts.items() if n in found._conclusion["failing"]}
        assert [n for n, part in signs.items() if part.refine(rtol=0.1).lower < 0] == [obligation]
        assert not found.for_all
        assert not found.exists
        assert found.sup.upper == found.l2.upper == math.inf
        assert found.sup.lower == 0
        assert np.isinf(found.solution_at([point])).all()

    @pytest.mark.parametrize("name", ["equation", "values", "values, from below"])
    def test_a_file_does_not_help(self, name, tmp_path):
        """It holds the false guess, with the work that proved a true one."""
        false, true = checked(*FALSE[name][1:4]), checked(line(lambda v: -v.diff(s, 2)), 0, NARROW)
        forged = true._of(false._statement, true._parts, true._options, "converged")
        forged.save(tmp_path / "forged.aq")
        loaded = aq.load(tmp_path / "forged.aq")
        assert loaded.for_all
        with pytest.raises(ValueError, match=f"the stored {FALSE[name][0]}, .* is wrong"):
            loaded.verify()

    def test_a_second_solution_needs_monotone(self):
        found = checked(line(lambda v: -v.diff(s, 2) + v - v**3), 0, NARROW)  # one reaches 3.9
        assert found.exists
        assert not found.for_all
        assert found._parts["monotone"].upper < 0

    def test_a_second_solution_needs_robin(self):
        # For large v the tanh is bounded, and the Robin condition feeds a steep solution.
        ends = aq.Dirichlet(LEFT, 0), aq.Robin(RIGHT, -2, 0)
        problem = line(lambda v: -v.diff(s, 2) + 100 * aq.tanh(v), *ends)
        found = checked(problem, 0, (1 + aq.exp(5 * s - 5)) / 100)
        assert found.exists
        assert not found.for_all
        assert found._parts["robin_1"].upper < 0

    def test_a_pole_between_the_barriers_needs_defined(self):
        # The barriers are ±1, and -v'' + 1/v = 0 has no solution under these conditions.
        problem = line(lambda v: -v.diff(s, 2) + 1 / v, aq.Robin(INTERVAL.boundary, 2**-20, 0))
        found = checked(problem, 0, 1)
        assert not found._conclusion["failing"]
        assert not found.exists
        assert not found.for_all

    def test_a_diffusion_that_vanishes_between_the_barriers_needs_elliptic(self):
        # No solution of v²·v'' = 1/64 can pass through zero.
        ends = aq.Dirichlet(INTERVAL.boundary, 2 * s - 1)
        found = checked(line(lambda v: 1 / 64 - v * v * v.diff(s, 2), ends), 0, 2 + HUMP)
        assert not found._conclusion["failing"]
        assert not found.exists

    def test_a_pole_hides_a_second_solution(self):
        problem = line(lambda v: -v.diff(s, 2) + v - 1 / v, aq.Neumann(INTERVAL.boundary, 0))
        found = checked(problem, 1, (1 + (s - 0.5) ** 2 / 4) / 10)  # -1 solves it too
        assert found.exists
        assert not found.for_all

    def test_a_guess_at_which_the_equation_is_undefined_fails(self):
        found = checked(
            line(lambda v: aq.log(v) - v.diff(s, 2), aq.Dirichlet(INTERVAL.boundary, 1)), 1, 2
        )
        assert found._conclusion["failing"] == ["equation"]
        assert found.sup.upper == math.inf


@pytest.mark.parametrize(
    "rough", [abs(s - 0.5), aq.interpolate([[0, 0.5, 1]], [1, 0, 1])], ids=["kink", "table"]
)
def test_barriers_must_be_smooth(rough):
    # A kink of the center would hide a point source.
    with pytest.raises((ValueError, aq.UnsupportedError), match="smooth"):
        checked(line(lambda v: -v.diff(s, 2)), 0.5 - rough, NARROW)


def test_barriers_must_be_periodic():
    with pytest.raises((ValueError, aq.UnsupportedError), match="periodic"):
        checked(line(lambda v: v - v.diff(s, 2), aq.Periodic(s)), aq.exp(s), 0.01)
