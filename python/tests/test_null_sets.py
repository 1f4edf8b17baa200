"""Sets without volume: parts of a domain that lie on a jump, and singularities."""

import math
import pickle

import pytest
import scipy.integrate
import scipy.special
import torch

import adaquad as aq
from quadrature import assert_tight

UNIT = [(0, 1)]
x, y = aq.coordinates(2)
(s,) = aq.coordinates(1)
METHODS = [aq.Taylor(), aq.Intervals()]
pytestmark = pytest.mark.filterwarnings("ignore::adaquad.NotConvergedWarning")

# Each is the line x = 0, and the strip from x = 1/2 on.
WITH_A_LINE = {
    "where": lambda: aq.Box(UNIT * 2).where(x * (0.5 - x)),
    "a condition that jumps": lambda: aq.Box(UNIT * 2).where(
        lambda x, y: ((x > 0) & (x < 0.5)).double()
    ),
    "less what was cut": lambda: (
        aq.Box(UNIT * 2) - (aq.Box([(-1, 0.5), (-1, 2)]) - aq.Box([(-2, 0), (-2, 3)]))
    ),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("domain", WITH_A_LINE.values(), ids=WITH_A_LINE)
def test_an_extreme_counts_a_line_that_lies_on_a_jump(domain, method):
    step = aq.function(lambda x, y: torch.where(x > 0, 0.0, 5.0) + y)
    options = {"method": method, "max_boxes": 2000}
    for bound in (
        aq.supremum(step, domain(), **options),
        aq.norm(step, domain(), p=math.inf, **options),
    ):
        assert 6 <= bound.upper < 6 + 1e-9
        assert bound.lower > 0.5
    assert -1e-9 < aq.infimum(x, domain(), **options).lower <= 0
    assert -1 in aq.infimum(abs(x).diff(x), domain(), **options)


@pytest.mark.parametrize("domain", WITH_A_LINE.values(), ids=WITH_A_LINE)
def test_an_integral_ignores_that_line(domain):
    step = aq.function(lambda x, y: torch.where(x > 0, 0.0, 5.0) + y)
    assert_tight(aq.integral(step, domain(), rtol=1e-3), 0.25, 1e-3)


def test_a_value_that_the_line_does_not_take_does_not_count():
    step = aq.function(lambda x, y: torch.where(x >= 0, 0.0, 5.0) + y)
    assert_tight(aq.supremum(step, WITH_A_LINE["where"]()), 1, 1e-4)


def test_a_whole_box_keeps_its_essential_extreme():
    step = aq.function(lambda x, y: torch.where(x > 0, 0.0, 5.0) + y)
    assert_tight(aq.supremum(step, aq.Box(UNIT * 2) - aq.Ball((0.5, 0.5), 0.25)), 1, 1e-4)


@pytest.mark.parametrize(
    "jumps_at",
    [lambda x, t: t >= 1, lambda x, t: t - (x - 0.5) ** 2 >= 1, lambda x, t: x + t >= 2],
    ids=["face", "point of a face", "corner"],
)
def test_an_estimate_refuses_a_jump_at_the_final_time(jumps_at):
    def u(x, t):
        return torch.where(jumps_at(x, t), 5.0, 0.0) + x

    with pytest.raises(aq.UnsupportedError, match="jump"):
        aq.heat_error(u, UNIT * 2, time=y, diffusivity=1, initial=x, boundary=x, atol=1e-9)


def test_an_estimate_takes_a_jump_that_lies_past_the_final_time():
    def u(x, t):
        return torch.where(t > 1, 5.0, 0.0) + x + 1e-3 * t

    error = aq.heat_error(u, UNIT * 2, time=y, diffusivity=1, initial=x, boundary=x)
    assert 1e-3 <= error.sup < 2e-3


@pytest.mark.parametrize(
    ("domain", "f", "value"),
    [
        (aq.Box(UNIT * 2) - [(0.5, 2), (-1, 2)], x + y, 1.5),
        (aq.Box(UNIT * 2) - [(1, 2), (0, 1)], x + y, 2),
        (aq.Box([(-1, 1)] * 2) - [(0, 2), (-2, 2)], x + y, 1),
        (aq.Box(UNIT * 2).boundary - [(0.5, 2), (-1, 2)], x + y, 1.5),
        ((aq.Box(UNIT * 2) - [(0.5, 2), (-1, 2)]).where(y - 2), x + y, 1.5),
    ],
)
def test_a_witness_is_not_in_what_was_taken_away(domain, f, value):
    bound = aq.supremum(f, domain, rtol=1e-9)
    assert_tight(bound, value, 1e-9)
    for found in bound, bound.verify():
        assert found.witness[0] < value - 1


def _black_scholes(price, left):
    spread = 0.3 * aq.sqrt(left)
    return (1 + aq.erf((aq.log(price) + 0.1 * left) / spread / aq.sqrt(2))) / 2


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("f", "box", "largest"),
    [
        (aq.erf(x / aq.sqrt(y)), [(-1, 1), (0, 1)], 1),
        (aq.erf(x * (1 - y) ** -0.5), [(-1, 1), (0, 1)], 1),
        (_black_scholes(x, 1 - y), [(0, 2), (0, 1)], 1),
        (aq.exp(-1 / (x**2 + y**2)), [(-1, 1)] * 2, math.exp(-0.5)),
        (aq.atan(y / x), [(-1, 1)] * 2, math.pi / 2),
        (aq.sin(1 / (x - y)), UNIT * 2, 1),
        (aq.tanh(1 / (aq.sqrt(x) + abs(y))), [(0, 1), (-1, 1)], 1),
    ],
)
def test_a_bounded_function_of_a_singular_argument(f, box, largest, method):
    bound = aq.norm(f, box, p=math.inf, method=method, rtol=1e-2, max_boxes=20_000)
    assert_tight(bound, largest, 1e-2)


def test_the_mean_of_a_heat_kernels_front():
    value, _ = scipy.integrate.dblquad(lambda a, t: scipy.special.erf(a / math.sqrt(t)), 0, 1, 0, 1)
    assert_tight(aq.integral(aq.erf(x / aq.sqrt(y)), UNIT * 2), value, 1e-4, 1e-8)


@pytest.mark.parametrize(
    "f",
    [aq.tanh(1 / aq.relu(s - 0.3)), aq.tanh(1 / (abs(s - 0.3) - (s - 0.3))), aq.tanh(1 / (s - s))],
    ids=["relu", "kinks that cancel", "zero"],
)
def test_a_singularity_with_volume_gets_no_finite_bound(f):
    try:
        assert aq.norm(f, UNIT, max_boxes=500).upper == math.inf
    except ValueError as error:
        assert "undefined" in str(error)  # noqa: PT017  # either answer is right


@pytest.mark.parametrize("method", METHODS)
def test_a_jump_that_a_singularity_hides_has_no_derivative(method):
    steps = aq.maximum(aq.minimum(1 / (s - 0.25), 0.5), -0.5)  # from -1/2 to 1/2
    options = {"method": method, "max_boxes": 500}
    assert_tight(aq.norm(steps, UNIT, p=math.inf, **options), 0.5, 1e-4)
    assert aq.lipschitz(steps, UNIT, **options).upper == math.inf
    assert aq.norm(steps(s).diff(s)(s), UNIT, **options).upper == math.inf


@pytest.mark.parametrize(
    ("f", "box", "value"), [(s**-0.5, UNIT, 2), (-aq.log(s), UNIT, 1), (y * x**-0.5, UNIT * 2, 1)]
)
def test_a_positive_integrand_has_a_positive_lower_end(f, box, value):
    assert 0.9 * value < aq.integral(f, box).lower <= value
    assert -value <= aq.integral(-f, box).upper < -0.9 * value


@pytest.mark.parametrize(
    ("ask", "place"),
    [
        (lambda: aq.norm(1 / (x - 0.3) + y, UNIT * 2), "x = 0.3,"),
        (lambda: aq.integral(1 / (x + y), UNIT * 2), "x = 0, y = 0"),
        (lambda: aq.supremum(1 / abs(y - 0.7) + x, UNIT * 2), "y = 0.7"),
        (lambda: aq.norm(1 / (x * x + y * y - 0.5), UNIT * 2), "near x = "),
    ],
)
def test_an_end_that_stays_infinite_stops_the_run(ask, place, tmp_path):
    with pytest.warns(aq.NotConvergedWarning, match=place):
        bound = ask()
    assert (bound.upper, bound.status) == (math.inf, "rounding limit")
    assert bound.boxes < 5000
    bound.save(tmp_path / "pole")
    for copy in aq.load(tmp_path / "pole"), pickle.loads(pickle.dumps(bound)):
        assert repr(copy) == repr(bound)


def test_a_pole_just_outside_does_not_stop_the_run():
    bound = aq.integral(1 / (s * s - s * s / 2 + 1e-30) ** 0.25, UNIT, rtol=1e-6)
    assert_tight(bound, 2 * 2**0.25, 1e-6, 1e-7)


def test_a_threshold_is_decided_by_the_finite_end():
    assert aq.integral(1 / s, UNIT, threshold=100).status == "decided"


def test_taking_away_nothing():
    square = aq.Box(UNIT * 2)
    nothing = aq.Box([(0, 0.5)] * 2) - square
    assert_tight(aq.integral(x, square - nothing), 0.5, 1e-4)
    with pytest.raises(ValueError, match="empty"):
        aq.integral(x, nothing - aq.Ball((0, 0), 1))
