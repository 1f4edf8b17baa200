"""The theorems for waves and systems, handed the guess zero for solutions that are far from it."""

import math

import numpy as np
import pytest
from scipy import integrate

import adaquad as aq
from adaquad._certify import certificate, stating
from adaquad._problems.problem import pose
from adaquad._runs import _statement
from adaquad._runs._options import Options

pytestmark = pytest.mark.filterwarnings("ignore::adaquad.NotConvergedWarning")
x, t = aq.coordinates(2)
STRIP, MODE, PI = aq.Box([(0, 1), (0, 1)]), aq.sin(aq.pi * x), math.pi
WALLS, FREE = aq.Dirichlet(STRIP.faces(x), 0), aq.Neumann(STRIP.faces(x), 0)
OPTIONS = Options(rtol=0.05, max_seconds=60)


def checked(theorem, problem, tube=1e9, degree=3):
    count, grid = 1 if theorem == "wave" else 2, np.linspace(0, 1, 5)
    center = aq.interpolate([grid, grid], np.zeros((5, 5, count)), degree=degree)
    blank = stating.state(stating.METHODS[theorem], *pose(0 * center, problem))
    guess = {"center": center, "tube": tube, "aim": 1e-3}
    start = certificate._blank(stating.with_guess(blank, guess), OPTIONS)
    return start._advance(start._statement, start._parts, OPTIONS)


def radius(found, **forged):
    parts = _statement.progress(found._parts)
    for name, value in forged.items():
        parts[name]["ends"] = np.array([value, value], dtype=float)
    return found._statement.conclude(parts, OPTIONS)["totals"]["radius"]["upper"]


def wave(more=lambda v: 0, start=0, velocity=0, walls=WALLS, mass=1, stiffness=1):
    def equation(v):
        return mass * v.diff(t, 2) - stiffness * v.diff(x, 2) + more(v)

    return "wave", aq.Problem(equation, STRIP, [aq.Initial(t, start, velocity=velocity), walls])


def turned(v):
    """The product with i, of a real and an imaginary part."""
    return aq.stack([-v[1], v[0]])


def system(theorem, more=lambda v: 0, start=0, walls=WALLS, factor=1):
    def equation(v):
        spreading = turned(v) if theorem == "dispersive" else v
        return v.diff(t) - factor * spreading.diff(x, 2) + more(v)

    return theorem, aq.Problem(equation, STRIP, [aq.Initial(t, start), walls])


def faint(v):
    """It changes no solution much, but keeps the start's misfit in the energy."""
    return v.diff(x) * 1e-9


def amplitude(potential):
    """That of the lowest mode, under a potential that changes with time."""

    def motion(s, y):
        return [y[1], -(PI**2 + potential(s)) * y[0]]

    return abs(integrate.solve_ivp(motion, (0, 1), [1, 0], rtol=1e-6).y[0]).max()


def drifted():
    """The largest value under a drift of 16, by the series for exp(-8x) v."""
    places, waves = np.linspace(0, 1, 400), PI * np.arange(1, 100)[:, None]
    modes = np.sin(waves * places)
    shares = 2 * (modes * np.exp(-8 * places) * np.sin(PI * places)).mean(1, keepdims=True)
    return abs(
        np.exp(8 * places) * (shares * np.cos(np.hypot(waves, 8) * 0.7) * modes).sum(0)
    ).max()


def pumped(steps=4000):
    """The largest real part under a potential in tune with the first cosine, by split steps."""
    places, waves = np.arange(16) / 8, PI * np.fft.fftfreq(16, 1 / 16)
    psi, flight, largest = np.ones(16), np.exp(-100j * waves**2 / steps), 0
    for s in np.arange(steps) / steps:
        kick = np.exp(-2j * np.cos(PI * places) * np.sin(PITCH * s) / steps)
        psi = np.fft.ifft(flight * np.fft.fft(kick * psi))
        largest = max(largest, abs(psi.real).max())
    return largest


# With the factor 100, the first cosine turns at this rate. The solution for RESONANT is t·RESONANT.
COSINE, PITCH = aq.cos(aq.pi * x), 100 * PI**2
RESONANT = aq.stack(
    [1 + 2 * COSINE * aq.cos(PITCH * (1 - t)), 2 * COSINE * aq.sin(PITCH * (1 - t))]
)
RISING = aq.Dirichlet(STRIP.faces(x), t)
RATE = 5 + math.sqrt(25 - PI**2)
# A problem, a size that its solution reaches, and false bounds on obligations that would hide it.
FALSE = {
    "corners": (wave(start=1), 1, {"initial_sup": 0}),
    "spike": (wave(start=aq.exp(-(((x - 0.3137) * 1e5) ** 2))), 1, {"initial_sup": 0}),
    "start": (wave(faint, 1, walls=FREE), 1, {"start_l2": 0}),
    "slope": (wave(faint, aq.sin(9 * aq.pi * x)), 1, {"start_slope": 0}),
    "velocity": (wave(velocity=MODE), 1 / PI, {"start_velocity": 0}),
    "source": (wave(lambda v: MODE), 2 / PI**2, {"residual_l2": 0}),
    "walls": (wave(velocity=1, walls=RISING), 1, {"lifting": 0}),
    "growth": (wave(lambda v: -10 * v.diff(t), MODE, RATE * MODE), math.exp(RATE), {"growth": 0}),
    "unstable": (
        wave(lambda v: -(25 + PI**2) * v, MODE),
        math.cosh(5),
        {"least_potential": 0, "most_potential": 0},
    ),
    "slackening": (
        wave(lambda v: 1e5 * (1 - t) ** 8 * v, MODE),
        amplitude(lambda s: 1e5 * (1 - s) ** 8),
        {"most_potential": 0},
    ),
    "buckling": (
        wave(lambda v: -50 * t * v, MODE),
        amplitude(lambda s: -50 * s),
        {"least_potential": 0},
    ),
    # Each end sends out a front, which overshoots by 2/√e - 1 once the other has reflected it. The
    # two then meet, at -1.426. The faint potential keeps the rest of the estimate tight.
    "springs": (
        wave(lambda v: 1e-6 * v, 1, walls=aq.Robin(STRIP.faces(x), 100, 0), stiffness=4),
        1.42,
        {"most_spring": 0},
    ),
    "drift": (wave(lambda v: 16 * v.diff(x), MODE), drifted(), {"drift": 0}),
    "heavy": (wave(velocity=MODE, mass=100), 0.98, {"most_mass": 1}),
    "light": (wave(lambda v: MODE, mass=0.01), 2 / PI**2, {"least_mass": -1}),
    "soft": (wave(faint, velocity=MODE, stiffness=0.01), 0.98, {"least_stiffness": -1}),
    "stiff": (wave(faint, MODE, stiffness=100), 1, {"most_stiffness": 1}),
    "reaction, start": (system("reaction", start=MODE), 1, {"values_0": 0, "values_1": 0}),
    "reaction, wall": (
        system("reaction", walls=aq.Dirichlet(STRIP.faces(x), aq.stack([t * x, 0]))),
        1,
        {"values_3": 0},
    ),
    "reaction, source": (system("reaction", lambda v: 1, walls=FREE), 1, {"residual_sup": 0}),
    "reaction, growth": (
        system("reaction", lambda v: -3 * aq.stack([v[1], v[0]]), 1, FREE),
        math.exp(3),
        {"growth": 0},
    ),
    "dispersive, start": (
        system("dispersive", start=1, walls=FREE),
        1,
        {"start_l2": 0, "initial_sup": 0},
    ),
    "dispersive, source": (system("dispersive", lambda v: 1, walls=FREE), 1, {"residual_l2": 0}),
    "dispersive, growth": (
        system("dispersive", lambda v: -5 * v, 1, FREE),
        math.exp(5),
        {"growth": 0},
    ),
    "dispersive, grown start": (
        system("dispersive", lambda v: -v, 1, FREE),
        math.e,
        {"start_l2": 0},
    ),
    # The coupling cancels the dispersion, so the mode only grows, too slowly to tell its curvature.
    "dispersive, coupling": (
        system("dispersive", lambda v: -(PI**2) * turned(v) - 0.1 * v, aq.stack([MODE, 0])),
        math.exp(0.1),
        {"coupling": 0},
    ),
    "dispersive, pumping": (
        system(
            "dispersive",
            lambda v: 2 * COSINE * aq.sin(PITCH * t) * turned(v),
            aq.stack([1, 0]),
            FREE,
            factor=100,
        ),
        pumped(),
        {"coupling_rate": 0},
    ),
    "dispersive, resonance": (
        system("dispersive", lambda v: -RESONANT, walls=FREE, factor=100),
        3,
        {"residual_rate": 0},
    ),
}


@pytest.mark.parametrize("name", FALSE)
def test_each_bound_stops_a_false_claim(name):
    stated, size, forged = FALSE[name]
    found = checked(*stated, tube=1e300)
    assert radius(found, **forged) < size <= radius(found) < math.inf


def test_the_curvature_is_paid_for_when_a_bump_comes_to_a_focus():
    phases = 0.073 * (2 * PI * np.arange(30)) ** 2  # all are in phase at x = 0 when t = 0.073
    modes = [aq.cos(2 * k * aq.pi * x) for k in range(30)]
    parts = [
        sum(m * float(c) for m, c in zip(modes, f(phases), strict=True)) for f in (np.cos, np.sin)
    ]
    found = checked(*system("dispersive", start=aq.stack(parts), walls=FREE))
    assert radius(found, start_velocity=0) < 30 <= radius(found) < math.inf


def test_a_start_outside_the_tube_is_not_enclosed():
    """Bratu's steady tent of height 1 bends only at its tip, which the tube does not reach."""
    depth = math.log(math.cosh(50))
    tent = 1 - aq.log(aq.cosh(100 * x - 50)) / depth

    def bending(v):
        return aq.stack([0, -(100**2) / depth * aq.exp(2 * depth * (v[0] - 1))])

    found = checked(*system("dispersive", bending, aq.stack([tent, 0])), tube=0.8)
    assert radius(found, initial_sup=0) < 1
    assert not found.for_all


SIGNS = {
    "hyperbolic": wave(stiffness=-1),
    "agree_0": wave(faint, 1 - x),
    "alpha_1": wave(walls=aq.Robin(STRIP.faces(x), x * 2 - 1, 0)),
    "diffusion": system("reaction", lambda v: 2 * v.diff(x, 2)),
}


@pytest.mark.parametrize("name", SIGNS)
def test_a_wrong_sign_proves_nothing(name):
    found = checked(*SIGNS[name])
    assert not found.for_all
    assert found._conclusion["failing"] == [name]
    assert found.sup.upper == found.l2.upper == math.inf


@pytest.mark.parametrize("theorem", ["wave", "reaction", "dispersive"])
def test_a_solution_that_leaves_the_tube_is_not_enclosed(theorem):
    """Each blows up before the end, although the equation is all but linear in the tube."""
    arguments = {"more": lambda v: -1000 * v**3, "start": 0.1, "walls": FREE}
    stated = wave(**arguments) if theorem == "wave" else system(theorem, **arguments)
    assert not any(checked(*stated, tube=tube).for_all for tube in (1e-3, 0.2, 10))


def test_a_guess_must_be_smooth_and_periodic():
    with pytest.raises(ValueError, match="not smooth enough"):
        checked(*wave(), degree=1)
    with pytest.raises(ValueError, match="not periodic"):
        checked(*wave(walls=aq.Periodic(x)))
