"""The elementary functions on bounds and intervals."""

import math

import mpmath
import pytest

import adaquad as aq

FUNCTIONS = {
    **{n: getattr(mpmath, n) for n in "exp log sqrt sin cos tanh sinh cosh atan erf".split()},
    "sigmoid": lambda z: 1 / (1 + mpmath.exp(-z)),
    "relu": lambda z: max(z, 0),
}


def ends(interval):
    return interval.lower, interval.upper


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize(("low", "high"), [(0.1, 0.1), (0.3, 1.25)])
def test_the_range_is_enclosed_tightly(name, low, high):
    found = getattr(aq, name)(aq.Interval(low, high))
    with mpmath.workprec(200):
        least, most = sorted(FUNCTIONS[name](mpmath.mpf(end)) for end in (low, high))
        assert least - 2e-15 <= found.lower <= least <= most <= found.upper <= most + 2e-15


def test_extremes_inside_an_interval():
    around_zero = aq.Interval(-1, 2)
    assert aq.cos(around_zero).upper == aq.sin(around_zero).upper == aq.cosh(around_zero).lower == 1
    assert ends(abs(around_zero)) == ends(aq.relu(f=around_zero)) == (0, 2)
    assert ends(aq.maximum(around_zero, aq.Interval(0, 1))) == (0, 2)
    assert ends(aq.minimum(0.5, around_zero)) == (-1, 0.5)


@pytest.mark.parametrize("result", [aq.log, aq.sqrt])
def test_what_may_be_undefined_has_infinite_ends(result):
    assert ends(result(aq.Interval(-1, 2))) == (-math.inf, math.inf)


def test_an_estimate_from_a_bound_and_exact_constants():
    (x,) = aq.coordinates(1)
    half = aq.integral(x, [(0, 1)], rtol=1e-12)
    found = aq.sqrt(2) * aq.exp(half) / aq.pi + aq.maximum(aq.pi, half)
    with mpmath.workprec(200):
        value = mpmath.sqrt(2 * mpmath.e) / mpmath.pi + mpmath.pi
        assert found.lower <= value <= found.upper <= found.lower + 1e-11
    assert type(found) is aq.Interval


def test_other_operands_are_refused():
    (x,), unit = aq.coordinates(1), aq.Interval(0, 1)
    for call in (lambda: aq.maximum(unit, x), lambda: x * unit, lambda: aq.minimum(unit, "1")):
        with pytest.raises(TypeError, match="bound"):
            call()
