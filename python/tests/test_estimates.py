"""The error estimates hold, equal their formulas, can be sharp, and check their hypotheses."""

import math

import numpy as np
import pytest
import torch

import adaquad as aq

pytestmark = pytest.mark.filterwarnings("error::adaquad.NotConvergedWarning")

UNIT = [(0, 1)]


class Flaw:
    """A small tanh network, with its derivatives written out in NumPy."""

    def __init__(self, rng, dim):
        self.w, self.b = rng.normal(size=(3, dim)), rng.normal(size=3)
        self.a = rng.normal(size=3) * 10 ** rng.uniform(-4, -1)

    def function(self):
        weights = {"0.weight": self.w, "0.bias": self.b, "2.weight": self.a[None]}
        return aq.function(weights, activation="tanh")

    def value(self, points):
        return np.tanh(points @ self.w.T + self.b) @ self.a

    def slope(self, points, axis):
        return (1 - np.tanh(points @ self.w.T + self.b) ** 2) @ (self.a * self.w[:, axis])

    def laplacian(self, points, axes):
        z = np.tanh(points @ self.w.T + self.b)
        return (2 * z * (z**2 - 1)) @ (self.a * (self.w[:, axes] ** 2).sum(1))


def norms(f, *boxes):
    """The sup norm on a grid, and the L² norm by a Gauss rule. A side may be a single point."""
    nodes, weights = np.polynomial.legendre.leggauss(20)
    largest = squares = 0

    def product(axes):
        return np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, len(axes))

    for box in boxes:
        count = [1, 2001, 201, 41, 21][sum(b > a for a, b in box)]
        grid = product([np.linspace(a, b, count if b > a else 1) for a, b in box])
        points = product([a + (b - a) * (nodes + 1) / 2 if b > a else [a] for a, b in box])
        volumes = product([(b - a) * weights / 2 if b > a else [1] for a, b in box]).prod(1)
        largest, squares = max(largest, abs(f(grid)).max()), squares + f(points) ** 2 @ volumes
    return largest, math.sqrt(squares)


def face(box, axis, end):
    return [(side[end],) * 2 if k == axis else side for k, side in enumerate(box)]


def random_problem(seed, dim):
    rng = np.random.default_rng([seed, dim])
    box = [(low, low + rng.uniform(0.3, 1.8)) for low in rng.uniform(-1, 0.5, dim)]
    return rng, box, Flaw(rng, dim)


def constants(sides):
    """ℓ, λ and |Ω|."""
    lengths = np.diff(sides).ravel()
    return lengths.min(), np.pi**2 * (lengths**-2).sum(), lengths.prod()


def check(error, true, formulas):
    assert error.converged
    assert all(part.converged for part in error.parts.values())
    assert true[0] <= formulas[0] <= error.sup * (1 + 1e-12) <= 1.02 * formulas[0]
    assert true[1] <= error.l2 == pytest.approx(formulas[1], rel=5e-3)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("dim", [1, 2, 3])
def test_poisson_on_manufactured_solutions(dim, seed):
    rng, box, flaw = random_problem(seed, dim)
    waves, space = rng.integers(1, 4, dim).tolist(), list(range(dim))
    exact = math.prod(aq.cos(k * x + 1) for k, x in zip(waves, aq.coordinates(dim), strict=True))
    source = sum(k * k for k in waves) * exact
    error = aq.poisson_error(exact + flaw.function(), box, source=source, boundary=exact)

    shortest, eigenvalue, volume = constants(box)
    r = norms(lambda points: flaw.laplacian(points, space), box)
    b = norms(flaw.value, *(face(box, axis, end) for axis in space for end in (0, 1)))
    sup = b[0] + shortest**2 / 8 * r[0]
    l2 = r[1] / eigenvalue + min(volume**0.5 * b[0], (shortest / 2) ** 0.5 * b[1])
    check(error, norms(flaw.value, box), (sup, l2))


@pytest.mark.parametrize(("dim", "seeds"), [(1, 8), (2, 6), (3, 1)])
def test_heat_on_manufactured_solutions(dim, seeds):
    for seed in range(seeds):
        check_heat(dim, seed)


def check_heat(dim, seed):
    rng, box, flaw = random_problem(seed, dim + 1)
    time, kappa = seed % (dim + 1), 2.0 ** rng.integers(-6, 3)
    space, xs = [axis for axis in range(dim + 1) if axis != time], aq.coordinates(dim + 1)
    exact = aq.exp(-xs[time]) * math.prod(aq.cos(xs[axis]) for axis in space)
    data = {"source": (kappa * dim - 1) * exact, "initial": exact, "boundary": exact}
    error = aq.heat_error(exact + flaw.function(), box, time=xs[time], diffusivity=kappa, **data)

    shortest, eigenvalue, volume = constants([box[axis] for axis in space])
    duration, mu = box[time][1] - box[time][0], kappa * eigenvalue
    r = norms(lambda points: flaw.slope(points, time) - kappa * flaw.laplacian(points, space), box)
    b = norms(flaw.value, *(face(box, axis, end) for axis in space for end in (0, 1)))
    start = norms(flaw.value, face(box, time, 0))
    sup = max(start[0], b[0]) + min(duration, shortest**2 / (8 * kappa)) * r[0]
    l2 = math.sqrt(-math.expm1(-2 * mu * duration) / (2 * mu)) * start[1]
    l2 -= math.expm1(-mu * duration) / mu * r[1]
    l2 += min((volume * duration) ** 0.5 * b[0], (shortest / 2) ** 0.5 * b[1])
    check(error, norms(flaw.value, box), (sup, l2))


def sharp(bound, true, slack=2e-4):
    return true * (1 - 1e-14) <= bound <= true * (1 + slack)


def poisson(u, box, **options):
    return aq.poisson_error(u, box, source=0, boundary=0, **options)


def heat(u, box, kappa, **options):
    time = aq.coordinates(len(box))[-1]
    return aq.heat_error(u, box, time=time, diffusivity=kappa, initial=0, boundary=0, **options)


def mode(lengths, xs):
    return math.prod(aq.sin(aq.pi * x / length) for length, x in zip(lengths, xs, strict=False))


@pytest.mark.parametrize("lengths", [[3], [2, 0.5], [1, 2, 4]])
def test_poisson_is_sharp_on_eigenfunctions_and_constants(lengths):
    box, volume = [(0, length) for length in lengths], math.prod(lengths)
    error = poisson(mode(lengths, aq.coordinates(len(box))), box)
    assert sharp(error.l2, math.sqrt(volume / 2 ** len(box)))
    assert error.dominant == {"sup": "residual_sup", "l2": "residual_l2"}
    error = poisson(0.25, box)
    assert sharp(error.sup, 0.25)
    assert sharp(error.l2, 0.25 * math.sqrt(volume))
    assert error.dominant["sup"] == "boundary_sup"


def test_poisson_is_sharp_on_a_parabola():
    (x,) = aq.coordinates(1)
    assert sharp(poisson(1 + (x + 1) * (2 - x), [(-1, 2)]).sup, 3.25)


def test_the_boundarys_weight_is_sharp_on_a_long_box():
    x, y = aq.coordinates(2)
    k = math.pi / 64
    error = poisson(aq.sin(aq.pi * x / 64) * aq.cosh(aq.pi * y / 64), [(0, 64), (-0.5, 0.5)])
    assert sharp(error.l2, math.sqrt(16 * (1 + math.sinh(k) / k)), 1e-3)
    assert error.dominant["l2"] == "boundary_l2"


@pytest.mark.parametrize("lengths", [[2], [1, 2]])
def test_heat_is_sharp_on_a_decaying_mode(lengths):
    *xs, t = aq.coordinates(len(lengths) + 1)
    rate = sum(length**-2 for length in lengths)  # μ/π, as κ = 1/π
    u = aq.exp(-aq.pi * rate * (t - 3)) * mode(lengths, xs)
    error = heat(u, [*((0, length) for length in lengths), (3, 3.5)], 1 / aq.pi)
    start = math.prod(length / 2 for length in lengths)
    assert sharp(error.sup, 1)
    assert sharp(error.l2, math.sqrt(start * -math.expm1(-math.pi * rate) / (2 * math.pi * rate)))
    assert error.dominant == {"sup": "initial_sup", "l2": "initial_l2"}


def test_heat_is_sharp_for_short_and_for_long_times():
    x, t = aq.coordinates(2)
    assert sharp(heat(t * aq.sin(aq.pi * x), [(0, 1), (0, 2)], 1e-6).sup, 2)
    long = [(0, 1), (0, 4096)]
    assert sharp(heat(t / 4096 * x * (1 - x), long, 0.5).sup, 0.25)
    assert sharp(heat(mode([1, 4096], [x, t]), long, 0.5).l2, 32)
    assert sharp(heat(t / 4096, long, 0.5).l2, math.sqrt(4096 / 3), 1e-3)


def test_fixed_coordinates_are_parameters():
    x, p, t = aq.coordinates(3)
    error = poisson(p**2 * x * (1 - x) * aq.exp(t), [(0, 1), 3, 0])
    assert sharp(error.sup, 9 / 4)
    error = heat(p**2 * aq.exp(-(aq.pi**2) * t) * aq.sin(aq.pi * x), [(0, 1), 3, (0, 1)], 1)
    assert sharp(error.sup, 9)
    assert error.parts["residual_sup"].upper < 1e-2


def test_initial_data_are_read_at_the_start_and_need_not_match_the_walls():
    x, t = aq.coordinates(2)
    data = {"time": t, "diffusivity": 1, "boundary": 0}
    assert sharp(aq.heat_error(0 * x, [(0, 1), (2, 5)], initial=t, **data).sup, 2)


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_a_hard_constraint_costs_no_work(dim):
    xs = aq.coordinates(dim)
    u = mode([1] * dim, xs) * Flaw(np.random.default_rng(dim), dim).function()
    error = poisson(u, UNIT * dim)
    assert error.converged
    for name in ("boundary_sup", "boundary_l2"):
        assert error.parts[name].converged
        assert 0 in error.parts[name]
        assert error.parts[name].boxes <= 2 * dim * 8


def test_an_exact_solution_needs_atol_and_warns_once_without_it():
    x, y = aq.coordinates(2)
    exact = aq.exp(x) * aq.sin(y)
    error = aq.poisson_error(exact, UNIT * 2, source=0, boundary=exact, atol=1e-9)
    assert error.converged
    assert max(error.sup, error.l2) <= 1e-9
    with pytest.warns(aq.NotConvergedWarning, match="give atol") as caught:
        error = error.refine(atol=0)
    assert [warning.filename for warning in caught] == [__file__]
    assert error.status == "rounding limit"
    assert error.sup < 1e-12


def test_torch_modules_and_callables_serve_as_network_and_data():
    torch.manual_seed(0)
    model = torch.nn.Sequential(torch.nn.Linear(2, 4), torch.nn.Tanh(), torch.nn.Linear(4, 1))
    x, y = aq.coordinates(2)
    data = {"source": lambda x, y: torch.sin(x) * y, "boundary": lambda X: X[:, :1].abs()}
    captured = aq.poisson_error(model, UNIT * 2, **data)
    written = aq.poisson_error(aq.function(model), UNIT * 2, source=aq.sin(x) * y, boundary=abs(x))
    assert captured.sup == pytest.approx(written.sup, rel=2e-4)
    assert captured.l2 == pytest.approx(written.l2, rel=2e-4)


def step(at):
    return lambda x, y: torch.where(x > at, 1.0, 0.0) + 0 * y


@pytest.mark.parametrize(
    "changes",
    [
        {"u": lambda x, y: 0.5 - (x - 0.5).abs() + 0 * y},  # autograd says that it is harmonic
        {"u": lambda x, y: torch.relu(y - 0.3) * x},
        {"u": lambda x, y: torch.nn.functional.elu(x - 0.5) + y},
        {"u": step(0.5)},
        {"u": step(0.0)},  # 0 on a face, but 1 next to it
        {"source": step(0.5)},
        {"boundary": lambda x, y: torch.where(x + y > 0.5, 1.0, 0.0)},
    ],
)
def test_jumps_and_kinks_are_refused(changes):
    arguments = {"u": 0, "box": UNIT * 2, "source": 0, "boundary": 0, **changes}
    with pytest.raises(aq.UnsupportedError, match="continuous"):
        aq.poisson_error(**arguments)
    with pytest.raises(aq.UnsupportedError, match="continuous"):
        aq.heat_error(**arguments, time=aq.coordinates(2)[1], diffusivity=1, initial=0)


def test_a_jump_in_time_is_refused():
    t, _ = aq.coordinates(2)
    for start in (0.0, 0.5):
        with pytest.raises(aq.UnsupportedError, match="continuous"):
            aq.heat_error(step(start), UNIT * 2, time=t, diffusivity=1, initial=0, boundary=0)


def test_harmless_kinks_are_accepted():
    (x,) = aq.coordinates(1)
    assert sharp(poisson(aq.relu(x) * aq.relu(1 - x), UNIT).sup, 0.25)
    assert sharp(poisson(aq.relu(x - 0.5) ** 3, UNIT).sup, 1 / 8 + 3 / 8)
    assert sharp(aq.poisson_error(0, UNIT, source=abs(x - 0.25), boundary=0).sup, 0.75 / 8)


def test_a_singular_network_gets_no_finite_bound():
    x, y = aq.coordinates(2)
    with pytest.warns(aq.NotConvergedWarning, match="near x = 0, y = 0"):
        error = poisson(aq.log(x**2 + y**2), UNIT * 2)  # harmonic, but for the corner
    assert error.sup == error.l2 == math.inf
    assert "unbounded" in repr(error)


X, T = aq.coordinates(2)


@pytest.mark.parametrize(
    ("changes", "kind", "message"),
    [
        ({"diffusivity": 0}, ValueError, "diffusivity .* above zero"),
        ({"diffusivity": -aq.pi}, ValueError, "diffusivity .* above zero"),
        ({"diffusivity": math.nan}, ValueError, "diffusivity"),
        ({"diffusivity": "1"}, TypeError, "diffusivity"),
        ({"diffusivity": 1 + X}, aq.UnsupportedError, "constant diffusivity"),
        ({"time": 1}, TypeError, "time must be a coordinate"),
        ({"time": aq.coordinates(3)[0]}, ValueError, "one of 3"),
        ({"box": [(0, 1), 0]}, ValueError, "time is fixed"),
        ({"box": [0, (0, 1)]}, ValueError, "coordinate of space"),
        ({"box": aq.Ball((0, 0), 1)}, aq.UnsupportedError, "whole box"),
        ({"box": aq.Box(UNIT * 2).where(X - T)}, aq.UnsupportedError, "whole box"),
        ({"u": aq.stack([X, T])}, ValueError, "u must have one output"),
        ({"initial": aq.coordinates(1)[0]}, ValueError, "initial: .* 1 coordinates"),
        ({"boundary": None}, TypeError, "boundary: "),
        ({"source": aq.log(X - 2)}, ValueError, "undefined"),
        ({"tolerance": 1}, TypeError, "no option"),
    ],
)
def test_bad_input(changes, kind, message):
    good = {"u": X * T, "box": UNIT * 2, "time": T, "diffusivity": 1, "initial": 0, "boundary": 0}
    with pytest.raises(kind, match=message):
        aq.heat_error(**{**good, **changes})
