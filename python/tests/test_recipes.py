"""The code of docs/recipes.md runs, and its bounds hold values from autograd and Gauss rules."""

import math
import pathlib
import re

import numpy as np
import pytest
import torch

pytestmark = pytest.mark.filterwarnings("error::adaquad.NotConvergedWarning")

DOCS = pathlib.Path(__file__).parents[2] / "docs"
NODES, WEIGHTS = (torch.tensor(a) for a in np.polynomial.legendre.leggauss(24))
S, DS = (NODES + 1) / 2, WEIGHTS / 2
ZERO, ONE = 0 * S, 0 * S + 1
# Each face as its points and its outward normal.
LEFT, RIGHT = (ZERO, S, (-1, 0)), (ONE, S, (1, 0))
BOTTOM, TOP = (S, ZERO, (0, -1)), (S, ONE, (0, 1))
EDGE = [LEFT, RIGHT, BOTTOM, TOP]


def run_page(name, names):
    for code in re.findall(r"```python\n(.*?)```", (DOCS / name).read_text("utf-8"), re.DOTALL):
        exec(code, names)
    return names


@pytest.fixture(scope="module")
def page():
    with torch.random.fork_rng():
        names = run_page("recipes.md", {})
        scalar, vector = (names["network"](outputs).double() for outputs in (1, 3))
    names["torch_u"] = lambda x, y: scalar(torch.stack([x, y], 1))[:, 0]
    names["torch_flow"] = lambda x, y: vector(torch.stack([x, y], 1)).T
    return names


def d(f, x):
    return torch.autograd.grad(f.sum(), x, create_graph=True)[0]


def laplacian(f, x, y):
    return d(d(f, x), x) + d(d(f, y), y)


def at(f, x, y, *more):
    return f(x.clone().requires_grad_(), y.clone().requires_grad_(), *more).detach()


def on_faces(f, faces):
    return sum(at(f, *face) @ DS for face in faces).item()


def on_square(f):
    return (at(f, *torch.cartesian_prod(S, S).T) @ torch.outer(DS, DS).ravel()).item()


def check(bound, value, slack=1e-11):
    assert bound.converged
    assert bound.lower - slack <= value <= bound.upper + 1e-11


def test_boundary_and_initial_conditions(page):
    u = page["torch_u"]

    def flux(x, y, n):
        return d(u(x, y), x) * n[0] + d(u(x, y), y) * n[1]

    def with_slope(f, x):
        return f**2 + d(f, x) ** 2

    def displaced(x, y):
        return u(x, y) - torch.sin(2 * math.pi * x)

    squares = {
        "neumann": (lambda x, y, n: (flux(x, y, n) - torch.sin(math.pi * y)) ** 2, [LEFT, RIGHT]),
        "inflow": (lambda x, y, n: (flux(x, y, n) - 1) ** 2, [BOTTOM]),
        "robin": (lambda x, y, n: (flux(x, y, n) + 2 * u(x, y) - x * y) ** 2, [TOP]),
        "periodic": (lambda x, y, n: with_slope(u(x + 1, y) - u(x, y), x), [LEFT]),
        "start": (lambda x, y, n: displaced(x, y) ** 2 + flux(x, y, n) ** 2, [BOTTOM]),
        "deflection": (lambda x, y, n: u(x, y) ** 2, EDGE),
        "slope": (lambda x, y, n: flux(x, y, n) ** 2, EDGE),
    }
    for name, (square, faces) in squares.items():
        check(page[name].l2, math.sqrt(on_faces(square, faces)))
    energy = on_faces(lambda x, y, n: with_slope(displaced(x, y), x), [BOTTOM])
    check(page["position"], math.sqrt(energy))


def test_navier_stokes(page):
    flow = page["torch_flow"]

    def divergence(x, y):
        v, w, _ = flow(x, y)
        return d(v, x) + d(w, y)

    def square(x, y):
        v, w, p = flow(x, y)
        first = v * d(v, x) + w * d(v, y) + d(p, x) - 0.01 * laplacian(v, x, y)
        second = v * d(w, x) + w * d(w, y) + d(p, y) - 0.01 * laplacian(w, x, y)
        return first**2 + second**2 + divergence(x, y) ** 2

    check(page["flow"].l2, math.sqrt(on_square(square)))
    lid = on_faces(lambda x, y, n: (flow(x, y)[0] - 1) ** 2 + flow(x, y)[1] ** 2, [TOP])
    check(page["lid"].l2, math.sqrt(lid))
    check(page["divergence"], math.sqrt(on_square(lambda x, y: divergence(x, y) ** 2)))
    check(page["net_outflow"], on_square(divergence))


def test_fourth_order(page):
    u = page["torch_u"]
    square = on_square(lambda x, y: (laplacian(laplacian(u(x, y), x, y), x, y) - 1) ** 2)
    check(page["bending"].l2, math.sqrt(square))


def test_a_hole(page):
    u, s = page["torch_u"], torch.linspace(0, 1, 201, dtype=torch.float64)
    x, y = torch.cartesian_prod(s, s).T
    kept, on_edge = (x - 0.5).hypot(y - 0.5) >= 0.25, x * y * (1 - x) * (1 - y) == 0

    def largest_error(x, y):  # the data are harmonic, and so the solution
        return (u(x, y) - torch.log((x - 0.5) ** 2 + (y - 0.5) ** 2)).abs().max().item()

    residual = at(lambda x, y: laplacian(u(x, y), x, y), x[kept], y[kept])
    angle = 2 * math.pi * s
    check(page["inside"].sup, residual.abs().max().item(), slack=1e-4)
    check(page["outer"].sup, largest_error(x[on_edge], y[on_edge]), slack=1e-4)
    check(page["rim"].sup, largest_error(0.5 + angle.cos() / 4, 0.5 + angle.sin() / 4), slack=1e-4)
    assert 1 <= page["distance"] / largest_error(x[kept], y[kept]) < 1.02


def test_a_property_of_a_relu_network(page):
    points = torch.rand(20_000, 4, generator=torch.Generator().manual_seed(0)) * 2 - 1
    scores, worst = page["controller"](points), page["worst"]
    assert worst.status == "decided"
    assert (scores[:, 0] - scores[:, 1:].amax(1)).max() <= worst.upper < 0


def test_the_page_on_problems():
    with torch.random.fork_rng():
        names = run_page("problems.md", {})
    assert f"```text\n{names['burgers']!r}\n```" in (DOCS / "problems.md").read_text("utf-8")
    in_torch = names["aq"].residuals(names["model"], names["in_torch"])
    for row, twin in zip(in_torch, names["report"], strict=False):
        assert row.l2.estimate == pytest.approx(twin.l2.estimate, rel=2e-3)
    check(names["worst"], 4)


def test_the_example_of_the_error_estimates(monkeypatch):
    monkeypatch.chdir(DOCS.parent)
    names = run_page("error-estimates.md", {})
    text, error = (DOCS / "error-estimates.md").read_text("utf-8"), names["error"]
    printed = [float(x) for x in re.search(r"sup <= (\S+), l2 <= (\S+)", text).groups()]
    assert [error.sup, error.l2] == pytest.approx(printed, rel=1e-3)
    # The flaw's residual is (1 + π²t/8) sin(πx)/1000, and its weight is 1.
    assert 1 <= names["cooling"].sup / (1e-3 * (1 + math.pi**2 / 4)) < 1.0002


def test_the_page_on_domains():
    names = run_page("domains.md", {})
    for name in ("area", "flux"):
        assert names[name].lower <= 6 - math.pi / 4 <= names[name].upper
        assert names[name].converged
