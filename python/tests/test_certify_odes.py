"""aq.certify on ordinary differential equations, against closed forms and SciPy's integrator."""

import math
import pickle

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import adaquad as aq

(x,) = aq.coordinates("x")
UNIT = [(0, 1)]
LEFT, RIGHT, ENDS = aq.Box([0]), aq.Box([1]), aq.Box(UNIT).boundary
AT_REST = [aq.Initial(x, 0, velocity=0)]
CLAMPED = [aq.Dirichlet(ENDS, 0), aq.Neumann(ENDS, 0)]


def check(u, problem, solution, *, for_all=True, slack=1e-13):
    """The totals and the tube hold what `solution` gives on a fine grid, and are narrow."""
    found = aq.certify(u, problem, rtol=0.01)
    assert (found.converged, found.exists, found.for_all) == (True, True, for_all)
    points = np.linspace(*problem.domain._hull[0], 20_001)[:, None]
    true = np.reshape(solution(points), (len(points), -1))
    error = u(points).reshape(true.shape) - true
    l2, size = (np.trapezoid((f * f).sum(1), points[:, 0]) ** 0.5 for f in (error, true))
    totals = {found.sup: abs(error).max(), found.l2: l2, found.relative_l2: l2 / size}
    for interval, value in totals.items():
        assert interval.lower * (1 - 1e-4) <= value <= interval.upper * (1 + 1e-4)
        assert interval.upper <= 1.03 * interval.lower
    lower, upper = found.solution_at(points[::40])
    slack *= abs(true).max()
    assert (lower - slack <= true[::40]).all()
    assert (true[::40] <= upper + slack).all()
    assert (upper - lower).max() <= 1e-4 * abs(true).max()
    return found


def integrated(field, start, end, outputs):
    run = solve_ivp(field, (0, end), start, "DOP853", rtol=1e-13, atol=1e-13, dense_output=True)
    return lambda points: run.sol(points[:, 0]).T[:, :outputs]


def lorenz(v):
    return [10 * (v[1] - v[0]), v[0] * (28 - v[2]) - v[1], v[0] * v[1] - 2.625 * v[2]]


def test_chaos_from_an_untrained_network():
    start = [-8, 7, 27]
    problem = aq.Problem(
        lambda v: v.diff(x) - aq.stack(lorenz(v)), [(0, 4)], [aq.Initial(x, start)]
    )
    solution = integrated(lambda _, y: lorenz(y), start, 4, 3)
    check(aq.stack([x, -x, 0 * x]), problem, solution, slack=1e-9)


@pytest.mark.parametrize(
    "force",
    [
        pytest.param(lambda lib, v, w: 4 * lib.sin(v), id="pendulum"),
        pytest.param(lambda lib, v, w: v - 3 * (1 - v * v) * w, id="van der Pol"),
        pytest.param(lambda lib, v, w: 9 * v + abs(w) * w, id="drag, with a kink"),
    ],
)
def test_oscillators(force):
    def equation(v):
        return v.diff(x, 2) + force(aq, v, v.diff(x))

    problem = aq.Problem(equation, [(0, 7)], [aq.Initial(x, 2.5, velocity=0)])
    solution = integrated(lambda _, y: [y[1], -force(np, *y)], [2.5, 0], 7, 1)
    check(2.5 * aq.cos(x), problem, solution, slack=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_manufactured_systems(seed):
    """Mixed orders, a full mass matrix, any scaling, and conditions that mix all states."""
    random = np.random.default_rng(seed)
    orders, is_linear, is_initial = random.integers(1, 4, 1 + seed % 3), seed % 2, seed % 4 < 2
    low, length = random.uniform(-2, 2), random.uniform(0.5, 2)
    exact = aq.stack([aq.sin(random.uniform(1, 5) * x + random.normal()) + x / 3 for _ in orders])
    count, total = len(orders), orders.sum()
    mass = np.eye(count) + random.uniform(-0.2, 0.2, (count, count))
    mix, scales = random.normal(size=(count, total)), random.choice([-1e4, -1, 1e-3], count)

    def states(v):
        return [v[j].diff(x, k) for j, order in enumerate(orders) for k in range(order)]

    def combined(weights, functions):
        return sum(float(weight) * f for weight, f in zip(weights, functions, strict=True))

    def operator(v):
        highest, rows = [v[j].diff(x, int(order)) for j, order in enumerate(orders)], []
        for i in random_order:
            inertia, rest = combined(mass[i], highest), aq.cos(x) * combined(mix[i], states(v))
            bent = (2 + aq.tanh(v[0])) * inertia + aq.sin(rest)
            rows.append(scales[i] * ((2 + aq.sin(x)) * inertia + rest if is_linear else bent))
        return aq.stack(rows)

    random_order, conditions = np.arange(count)[:: random.choice([-1, 1])], []
    for k, weights in enumerate(random.normal(size=(total, total))):
        end = aq.Box([low if is_initial or k % 2 else low + length])

        def misfit(v, weights=weights):
            return combined(weights, states(v - exact))

        conditions.append(aq.Condition(end, misfit))
    problem = aq.Problem(lambda v: operator(v) - operator(exact), [(low, low + length)], conditions)
    u = exact + aq.cos(3 * x) / 1000
    check(u, problem, exact, for_all=bool(is_linear or is_initial or total == 1))


def bratu(theta):
    return -2 * aq.log(aq.cosh((x - 0.5) * theta / 2) / math.cosh(theta / 4))


def test_the_unstable_solution_is_the_one_near_the_network():
    problem = aq.Problem(lambda v: v.diff(x, 2) + 2 * aq.exp(v), UNIT, [aq.Dirichlet(ENDS, 0)])
    found = check(11 * x * (1 - x), problem, bratu(8.507199570713027), for_all=False)
    assert "Other solutions may exist" in found.claim


FREE_END = [aq.Condition(RIGHT, lambda v, n=n: v.diff(x, n)) for n in (2, 3)]
KINK, WAVE = aq.relu(x - 0.3), aq.cos(2 * aq.pi * x)
CLOSED_FORMS = {
    "cantilever": (
        lambda v: v.diff(x, 4) + 1,
        [aq.Dirichlet(LEFT, 0), aq.Neumann(LEFT, 0), *FREE_END],
        -(x**4) / 24 + x**3 / 6 - x**2 / 4,
    ),
    "Robin of the wrong sign": (
        lambda v: v.diff(x, 2),
        [aq.Dirichlet(LEFT, 0), aq.Robin(RIGHT, -3, 1)],
        -x / 2,
    ),
    "periodic": (
        lambda v: v.diff(x, 2) + 9 * v - WAVE,
        [aq.Periodic(x)],
        WAVE / (9 - 4 * aq.pi**2),
    ),
    "many waves": (
        lambda v: v.diff(x, 2) + 2500 * v,
        [aq.Dirichlet(ENDS, x)],
        aq.sin(50 * x) / math.sin(50),
    ),
    "a thin layer": (
        lambda v: v.diff(x, 3) - 40_000 * v.diff(x),
        [aq.Dirichlet(ENDS, 1 - x), aq.Neumann(RIGHT, 0)],
        aq.exp(-200 * x),
    ),
    "value and slope at the far end": (
        lambda v: v.diff(x, 2) - 2 * v**3,
        [aq.Dirichlet(RIGHT, 1), aq.Neumann(RIGHT, 1)],
        1 / (2 - x),
    ),
    "the highest derivative in a condition": (
        lambda v: v.diff(x, 2) - v,
        [aq.Dirichlet(LEFT, 1), aq.Condition(RIGHT, lambda v: v.diff(x, 2) + v.diff(x))],
        aq.exp(-x),
    ),
    "both ends in one condition": (
        lambda v: v.diff(x) - 2,
        [aq.Condition(LEFT, lambda v: v + v(1 - x))],
        2 * x - 1,
    ),
    "one condition, stated at both ends": (
        lambda v: v.diff(x) - 2,
        [aq.Condition(ENDS, lambda v: v(aq.stack([0])) + v(aq.stack([1])))],
        2 * x - 1,
    ),
    "a load that jumps": (lambda v: v.diff(x, 2) - KINK.diff(x), AT_REST, KINK**2 / 2),
    "a table": (
        lambda v: v.diff(x, 2) - aq.interpolate([0, 0.3, 1], [0, 0, 0.7]),
        AT_REST,
        KINK**3 / 6,
    ),
    "divergence form": (
        lambda v: ((1 + x) * v.diff(x)).diff(x),
        [aq.Initial(x, 0, velocity=1)],
        aq.log(1 + x),
    ),
}


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_closed_forms(name):
    equation, conditions, exact = CLOSED_FORMS[name]
    check(exact + aq.sin(4 * x) / 100, aq.Problem(equation, UNIT, conditions), exact)


def test_a_nonlinear_condition_leaves_room_for_other_solutions():
    conditions = [aq.Condition(LEFT, lambda v: v * v - 4)]
    problem = aq.Problem(lambda v: v.diff(x) + v, UNIT, conditions)
    for sign in -1, 1:
        check(sign * (2 - x), problem, sign * 2 * aq.exp(-x), for_all=False)


def test_a_spike_that_no_grid_sees():
    kick = aq.exp(-(((x - 0.3137) * 1e5) ** 2)) * 1e5 / math.sqrt(math.pi)
    found = aq.certify(0 * x, aq.Problem(lambda v: v.diff(x, 2) - kick, UNIT, AT_REST))
    assert found.converged
    assert abs(found.sup.lower - 0.6863) < 1e-2
    assert 0.6863 in found.sup


def test_it_is_saved_verified_and_refined(tmp_path):
    problem = aq.Problem(lambda v: v.diff(x, 4) - 384, UNIT, CLAMPED)
    found = aq.certify(0 * x, problem)
    found.save(tmp_path / "beam.bound")
    for twin in aq.load(tmp_path / "beam.bound").verify(), pickle.loads(pickle.dumps(found)):
        assert twin.for_all
        assert twin.exists
        assert 1 in twin.sup
        assert twin.sup.upper < 1.05
    finer = found.refine(rtol=1e-8)
    assert 1 in finer.sup
    assert finer.sup.upper < 1 + 1e-8
    assert abs(finer.witness[0] - 0.5) < 1e-3


def test_a_guess_for_another_problem_proves_only_what_is_true():
    easy = aq.certify(0 * x, aq.Problem(lambda v: v.diff(x, 4) - 384, UNIT, CLAMPED))
    other = aq.certify(0 * x, aq.Problem(lambda v: v.diff(x, 4) - 3840, UNIT, CLAMPED))._statement

    def forged(**changes):
        guess = {**easy._statement.given["guess"], **changes}
        return type(other)(other.theorem, {**other.given, "guess": guess}, other.names)

    assert forged().for_solver["radius"][0] >= 9
    for changes in {"spread": 0 * x}, {"center": None}, {"center": x}, {"derivatives": []}:
        with pytest.raises(ValueError, match=r"guess|missing"):
            forged(**changes).questions  # noqa: B018


@pytest.mark.parametrize(
    ("equation", "conditions", "reason"),
    [
        (lambda v: v.diff(x, 2) - 9 * (1 + v) ** 3, AT_REST, "may blow up"),
        (lambda v: v.diff(x, 2) - aq.sqrt(abs(v)), AT_REST, "Lipschitz"),
        (lambda v: x * v.diff(x, 2) + v, AT_REST, "near 0, the factor of the highest derivative"),
        (lambda v: v.diff(x, 2) ** 2 - 1, AT_REST, "not linear in its highest"),
        (lambda v: v.diff(x, 2) + abs(v).diff(x), AT_REST, "jumps with the unknown"),
        (lambda v: ((1 + KINK.diff(x)) * v.diff(x)).diff(x), AT_REST, "function that jumps"),
        (lambda v: v.diff(x, 2) + v(1 - x), AT_REST, "not local"),
        (lambda v: v.diff(x, 2) + 4 * aq.pi**2 * v, [aq.Periodic(x)], "resonance"),
        (lambda v: v.diff(x, 2) + aq.log(0.5 - x), AT_REST, r"near 0\.5.*undefined"),
        (lambda v: v.diff(x, 2) + 1e12 * v - 1, AT_REST, "too stiff"),
        (lambda v: v.diff(x), [aq.Condition(LEFT, lambda v: v(x + 0.5))], "no end of the interval"),
        (lambda v: v.diff(x), [aq.Condition(LEFT, lambda v: v.diff(x, 2))], "order 2"),
        (
            lambda v: v.diff(x, 4) - aq.pi**4 * v,
            [aq.Dirichlet(ENDS, 0), aq.Condition(ENDS, lambda v: v.diff(x, 2))],
            "resonance",
        ),
    ],
)
def test_refusals_name_their_cause(equation, conditions, reason):
    with pytest.raises(aq.UnsupportedError, match=reason):
        aq.certify(0 * x, aq.Problem(equation, UNIT, conditions))


@pytest.mark.parametrize("order", [3, 5])
def test_the_conditions_are_counted(order):
    with pytest.raises(ValueError, match=f"order {order} .* conditions, but there are.* 4"):
        aq.certify(0 * x, aq.Problem(lambda v: v.diff(x, order), UNIT, CLAMPED))
