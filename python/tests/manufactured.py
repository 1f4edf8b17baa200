"""Problems for aq.certify that are made from their solution, across forms, signs and conditions."""

import dataclasses
import math

import numpy as np

import adaquad as aq

INTERVAL, SQUARE = aq.Box([(0, 1)]), aq.Box([(0, 1), (0, 1)])
(s,), (x, y) = aq.coordinates(1), aq.coordinates(2)


def _laplace(v):
    return aq.laplacian(v, x, y)


def _minimal_surface(v):
    slope = aq.gradient(v, x, y) / 4
    flux = slope / aq.sqrt(1 + slope[0] ** 2 + slope[1] ** 2)
    return flux[0].diff(x) + flux[1].diff(y)


# Each is an operator, and whether its second coordinate is time.
FORMS = {
    "poisson": (_laplace, False),
    "drift": (lambda v: -_laplace(v) / 5 + (1 + y) * v.diff(x) - v.diff(y) + v, False),
    "mixed derivative": (lambda v: _laplace(v) + x * v.diff(x).diff(y) - v, False),
    "divergence": (
        lambda v: ((2 + y) * v.diff(x)).diff(x) + (aq.exp(x) * v.diff(y)).diff(y),
        False,
    ),
    "cubic": (lambda v: v**3 + v - _laplace(v), False),
    "minimal surface": (_minimal_surface, False),
    "heat": (lambda v: (1 + x) * v.diff(y) - v.diff(x, 2) / 3, True),
    "burgers": (lambda v: v.diff(y) + v * v.diff(x) - v.diff(x, 2) / 10, True),
    "fisher": (lambda v: v.diff(y) - v.diff(x, 2) / 4 - v * (1 - v), True),
    "porous": (lambda v: v.diff(y) - (v * v).diff(x, 2) / 4, True),
}
WALLS = ("dirichlet", "neumann", "robin", "periodic")
DISK = aq.Ball([0.5, 0.5], 0.5)
DOMAINS = {
    "disk": DISK,
    "hole": SQUARE - aq.Ball([0.5, 0.5], 0.2),
    "triangle": aq.Polygon([(0, 0), (1, 0.25), (0.25, 1)]),
    "l-shape": SQUARE - aq.Box([(0.5, 1), (0.5, 1)]),
}


@dataclasses.dataclass
class Case:
    """The network is the solution plus a known flaw."""

    problem: aq.Problem
    solution: aq.Function
    flaw: aq.Function

    @property
    def u(self):
        return self.solution + self.flaw


def _flux(domain, f):
    normal = domain.boundary.normal
    return normal[0] * f.diff(x) + normal[1] * f.diff(y)


def _solution_and_flaw(random):
    a, b, c, d = random.uniform(0.3, 1, 4).tolist()
    solution = 2 + a * aq.sin(2 * aq.pi * x + b) * aq.exp(-c * y) / 2 + d * y * y / 3
    return solution, aq.cos(3 * a * x + b) * aq.sin(2 * y + c) * math.copysign(0.05, d - 0.65)


def _problem(operator, solution, domain, conditions, random):
    factor, source = float(random.choice([-3, -1, 0.01, 1])), operator(solution)
    return aq.Problem(lambda v: factor * (operator(v) - source), domain, conditions)


def on_square(form, wall, seed):
    """`wall` is the condition on the faces normal to x."""
    random, (operator, has_time) = np.random.default_rng(seed), FORMS[form]
    solution, flaw = _solution_and_flaw(random)
    faces, flux = SQUARE.faces(x), _flux(SQUARE, solution)
    conditions = [
        aq.Initial(y, solution) if has_time else aq.Dirichlet(SQUARE.faces(y), solution),
        {
            "dirichlet": lambda: aq.Dirichlet(faces, solution),
            "neumann": lambda: aq.Neumann(faces, flux),
            "robin": lambda: aq.Robin(faces, 1 + y, flux + (1 + y) * solution),
            "periodic": lambda: aq.Periodic(x),
        }[wall](),
    ]
    return Case(_problem(operator, solution, SQUARE, conditions, random), solution, flaw)


def on_domain(name, wall, seed):
    random, domain = np.random.default_rng(seed), DOMAINS[name]
    solution, flaw = _solution_and_flaw(random)
    condition = aq.Dirichlet(domain.boundary, solution)
    if wall == "robin":
        condition = aq.Robin(domain.boundary, 2, _flux(domain, solution) + 2 * solution)
    return Case(_problem(FORMS["drift"][0], solution, domain, [condition], random), solution, flaw)


def assert_sound(found, case):
    """The norms of the flaw come from the quadrature alone, and so do not rest on the theorem."""
    domain = case.problem.domain
    l2, size = (aq.norm(f, domain, rtol=1e-5) for f in (case.flaw, case.solution))
    sup = aq.norm(case.flaw, domain, p=math.inf, rtol=1e-5)
    assert found.sup.lower <= sup.upper
    assert sup.lower <= found.sup.upper
    assert found.l2.lower <= l2.upper
    assert l2.lower <= found.l2.upper
    assert found.relative_l2.lower <= l2.upper / size.lower
    assert l2.lower / size.upper <= found.relative_l2.upper
    points = l2.sample(500, seed=0)
    lower, upper = found.solution_at(points)
    assert (lower <= case.solution(points)).all()
    assert (case.solution(points) <= upper).all()
    if found.witness is not None:
        assert abs(case.flaw([found.witness])[0, 0]) >= found.sup.lower


def assert_tight(found, rtol=0.05):
    assert found.converged
    for total in found.sup, found.l2:
        assert total.upper <= total.lower * (1 + rtol) * (1 + 1e-12)
