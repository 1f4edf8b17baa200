"""The untrusted solver of `certify`: its barriers are strict, hold the solution, and are thin."""

import numpy as np
import pytest
from numpy import cos, exp, log, pi, sin, tanh

from adaquad._guess import Guesser, Stopped
from guess_tasks import circle, edges, evaluate, flux, guess, task, value, wall, walls

pytestmark = pytest.mark.filterwarnings("error")

LINE, SQUARE, WIDE = [(0, 1)], [(0, 1)] * 2, [(-1, 1)] * 2
LAPLACE, HEAT = [(0, 0), (1, 1)], [(), (0,), (1,), (0, 0)]


def near(exact, distance=1e-3):
    """A network that is this far from the solution."""
    return lambda *xs: exact(*xs) + distance * cos(3 * xs[0])


def laplace(x, y, xx, yy):
    return -xx - yy


def between_ends(equation, network):
    return task(LINE, [(), (0, 0)], equation, [value(walls(LINE, 0), 0)], network)


def in_time(equation, exact, network=None, **options):
    sides = [value([wall(SQUARE, 1, 0)], exact)]
    sides += [] if "periodic" in options else [value(walls(SQUARE, 0), exact)]
    return task(SQUARE, HEAT, equation, sides, network or near(exact), time=1, **options)


def three_conditions():
    def exact(x, y):
        return exp(x) * sin(y)

    sides = [
        value(walls(SQUARE, 0), exact),
        flux([wall(SQUARE, 1, 0)], lambda x, y: -exp(x)),
        flux([wall(SQUARE, 1, 1)], lambda x, y: exp(x) * (cos(y) + 2 * sin(y)), 2),
    ]
    return task(SQUARE, LAPLACE, laplace, sides, near(exact), linear=True), exact


def hole():
    def exact(x, y):
        return x * (1 + 0.25 / (x * x + y * y))

    def contains(points):
        return np.hypot(*points.T) > 0.5

    sides = [value(walls(WIDE, 0, 1), exact), flux(circle(WIDE, 0.5, hole=True), 0)]
    network = near(exact, 0.05)
    return task(WIDE, LAPLACE, laplace, sides, network, contains=contains, linear=True), exact


def reentrant_corner():
    def exact(x, y):
        return np.hypot(x, y) ** (2 / 3) * sin(2 / 3 * (np.arctan2(y - x, -x - y) + 3 * pi / 4))

    def contains(points):
        return points.min(axis=1) < 0

    corners = (0, 0), (0, 1), (-1, 1), (-1, -1), (1, -1), (1, 0), (0, 0)
    sides = [value(edges(WIDE, *corners), exact)]
    network = near(exact, 3)
    return task(WIDE, LAPLACE, laplace, sides, network, contains=contains, linear=True), exact


def periodic():
    def exact(x, t):
        return exp(-pi * pi * t / 4) * sin(2 * pi * (x - t))

    def equation(x, t, v, vx, vt, vxx):
        return vt + vx - vxx / 16

    return in_time(equation, exact, periodic=(0,), linear=True), exact


def front_from_a_poor_network():
    def exact(x, t):
        return (1 - tanh(12.5 * (x - 0.25 - t / 2))) / 2

    return in_time(lambda x, t, v, vx, vt, vxx: vt + v * vx - vxx / 50, exact, -1), exact


def marching_where_the_network_is_no_start():
    def exact(x, t):
        return exp(exp(-t)) + 0 * x

    return in_time(lambda x, t, v, vx, vt, vxx: vt - vxx + v * log(v), exact, -1), exact


def boundary_layer():
    def exact(x):
        return x - exp((x - 1) * 1e4)

    def equation(x, vx, vxx):
        return vx - 1e-4 * vxx - 1

    sides = [value(walls(LINE, 0), 0)]
    return task(LINE, [(0,), (0, 0)], equation, sides, near(exact), linear=True), exact


def family():
    def exact(x, t, k):
        return exp(-k * pi * pi * t) * sin(pi * x)

    def equation(x, t, k, vt, vxx):
        return vt - k * vxx

    hull = [*SQUARE, (0.125, 0.25)]
    sides = [value([wall(hull, 1, 0), *walls(hull, 0)], exact)]
    options = {"time": 1, "parameters": (2,), "linear": True}
    return task(hull, [(1,), (0, 0)], equation, sides, near(exact, 0.01), **options), exact


def bratu(theta):
    return lambda x: -2 * log(np.cosh((x - 0.5) * theta / 2) / np.cosh(theta / 4))


def spike(x):
    return exp(-np.minimum(((x - 0.3137) * 1e5) ** 2, 500))


def assert_holds_and_is_thin(posed, barriers, exact, rtol=0.05):
    points = np.random.default_rng(1).uniform(*posed.hull.T, (4000, len(posed.hull)))
    points = points[posed.contains(points)] if posed.contains else points
    lower, upper = (evaluate(barriers, c, points) for c in (barriers.lower, barriers.upper))
    truth = exact(*points.T)
    assert np.all((lower < truth) & (truth < upper))
    errors = abs(posed.network(points) - (upper + lower) / 2)
    widths = (upper - lower) / 2
    assert np.linalg.norm(widths) <= rtol / 2 * np.linalg.norm(errors)
    assert (errors + widths).max() <= (1 + rtol) * (errors - widths).max()


@pytest.mark.parametrize(
    "build",
    [
        three_conditions,
        hole,
        reentrant_corner,
        periodic,
        front_from_a_poor_network,
        marching_where_the_network_is_no_start,
        boundary_layer,
        family,
    ],
)
def test_barriers_hold_the_solution_and_are_thin(build):
    posed, exact = build()
    assert_holds_and_is_thin(posed, guess(posed), exact)


def test_the_solution_near_the_network_is_the_one_that_counts():
    def equation(x, v, vxx):
        return -vxx - 2 * exp(v)

    stable, unstable = bratu(2.357551053877402), bratu(8.507199570713027)
    posed = between_ends(equation, near(stable))
    assert_holds_and_is_thin(posed, guess(posed), stable)
    assert guess(between_ends(equation, near(unstable))) is None


def test_no_solution_has_no_barriers():
    assert guess(between_ends(lambda x, v, vxx: -vxx - 4 * exp(v), 0)) is None


def test_a_failing_point_leads_to_a_spike_in_the_source():
    posed = between_ends(lambda x, v, vxx: -vxx - spike(x) * 1e5 / np.sqrt(pi), 0)
    barriers = guess(posed, extra=np.array([[0.3137 + 4e-5]]))  # far out in its tail
    assert_holds_and_is_thin(posed, barriers, lambda x: np.minimum(0.6863 * x, 0.3137 * (1 - x)))


def test_data_that_disagree_leave_the_pair_thin_away_from_the_corners():
    sides = [value([*walls(SQUARE, 0), wall(SQUARE, 1, 0)], 0), value([wall(SQUARE, 1, 1)], 1)]
    barriers = guess(task(SQUARE, LAPLACE, laplace, sides, 0, linear=True))
    middle = np.array([[0.5, 0.5]])  # Four such problems add up to 1.
    (lower,), (upper,) = (evaluate(barriers, c, middle) for c in (barriers.lower, barriers.upper))
    assert 0.24 < lower < 0.25 < upper < 0.26
    corner = np.random.default_rng(0).random((4000, 2)) ** 8 * [1, -1] + [0, 1]
    assert evaluate(barriers, barriers.upper, corner).max() < 1.04  # It does not overshoot.


def test_a_later_call_is_tighter_and_a_second_solver_agrees():
    posed, exact = periodic()
    first, second = (Guesser(posed, lambda: False) for _ in range(2))
    assert np.array_equal(first.barriers(0.05, 0).upper, second.barriers(0.05, 0).upper)
    assert_holds_and_is_thin(posed, first.barriers(0.0005, 0), exact, 0.0005)


def test_a_stopped_solver_can_go_on():
    posed, exact = three_conditions()
    polls = iter(range(10**6))
    guesser = Guesser(posed, lambda: next(polls) == 30)
    with pytest.raises(Stopped):
        guesser.barriers(0.05, 0)
    assert_holds_and_is_thin(posed, guesser.barriers(0.05, 0), exact)
