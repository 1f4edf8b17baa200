"""The problems of true_error.py. Each function returns the one that its network was trained on."""

import math
from collections.abc import Callable

import adaquad as aq
from adaquad import Box, Condition, Dirichlet, Function, Initial, Periodic, Problem, pi

UNIT, WIDE = (0, 1), (-1, 1)
LINE, SQUARE, WIDE_SQUARE, STRIP = Box([UNIT]), Box([UNIT] * 2), Box([WIDE] * 2), Box([WIDE, UNIT])
(s,), (x, y) = aq.coordinates("s"), aq.coordinates(2)
t = y


def _solved_by(solution: Function, operator: Callable[[Function], Function], box: Box) -> Problem:
    source = operator(solution)
    return Problem(lambda v: operator(v) - source, box, [Dirichlet(box.boundary, solution)])


def wavefront() -> Problem:
    return _solved_by(aq.tanh(x + y - 1), aq.laplacian, SQUARE)


def three_conditions() -> Problem:
    def operator(v: Function) -> Function:
        diffusion = ((1 + x * x) * v.diff(x)).diff(x) + (2 + aq.sin(y)) * v.diff(y, 2)
        return 8 * y * v.diff(x) + aq.exp(x) * v - diffusion - x * y * v.diff(x).diff(y)

    z = aq.exp(x) * aq.sin(2 * y + x) + x * y * y
    sides = Dirichlet(SQUARE.faces(x), z)
    bottom, top = aq.Neumann([UNIT, 0], -z.diff(y)), aq.Robin([UNIT, 1], 2, z.diff(y) + 2 * z)
    return Problem(lambda v: operator(v) - operator(z), SQUARE, [sides, bottom, top])


def bratu() -> Problem:
    return Problem(lambda v: v.diff(s, 2) + 2 * aq.exp(v), LINE, [Dirichlet(LINE.boundary, 0)])


def soap_film() -> Problem:
    def equation(v: Function) -> Function:
        p, q = aq.gradient(v)
        return (1 + q * q) * p.diff(x) - 2 * p * q * p.diff(y) + (1 + p * p) * q.diff(y)

    scherk = aq.log(aq.cos(y) / aq.cos(x))
    return Problem(equation, WIDE_SQUARE, [Dirichlet(WIDE_SQUARE.boundary, scherk)])


def disk() -> Problem:
    ball = aq.Ball((0, 0), 1)
    rim = Dirichlet(ball.boundary, aq.log(2))
    return Problem(lambda v: aq.laplacian(v) - 8 * aq.exp(v), ball, [rim])


def cylinder() -> Problem:
    hole, flow = aq.Ball((0, 0), 0.5), x + x / (4 * (x * x + y * y))
    conditions = [Dirichlet(WIDE_SQUARE.boundary, flow), aq.Neumann(hole.boundary, 0)]
    return Problem(aq.laplacian, WIDE_SQUARE - hole, conditions)


def l_shape() -> Problem:
    notch, r, half = Box([(0, 2)] * 2), aq.sqrt(x * x + y * y), math.sqrt(0.5)
    angle = 2 * aq.atan(half * (x - y) / (r - half * (x + y)))  # from the bisector
    outer = Dirichlet(WIDE_SQUARE.boundary, r ** (2 / 3) * aq.cos(2 / 3 * angle))
    return Problem(aq.laplacian, WIDE_SQUARE - notch, [outer, Dirichlet(notch.boundary, 0)])


def burgers() -> Problem:
    conditions = [Initial(t, -aq.sin(pi * x)), Dirichlet(STRIP.faces(x), 0)]
    return Problem(
        lambda v: v.diff(t) + v * v.diff(x) - 0.01 / pi * v.diff(x, 2), STRIP, conditions
    )


def allen_cahn() -> Problem:
    conditions = [Initial(t, x * x * aq.cos(pi * x)), Dirichlet(STRIP.faces(x), -1)]
    return Problem(lambda v: v.diff(t) - 0.001 * v.diff(x, 2) + 5 * (v**3 - v), STRIP, conditions)


def fisher() -> Problem:
    box, wave = Box([(-2, 4), UNIT]), 1 / (1 + aq.exp(x - 5 * t)) ** 2
    conditions = [Initial(t, wave), Dirichlet(box.faces(x), wave)]
    return Problem(lambda v: v.diff(t) - v.diff(x, 2) - 6 * v * (1 - v), box, conditions)


def periodic() -> Problem:
    conditions = [Initial(t, aq.sin(pi * x)), Periodic(x)]
    return Problem(lambda v: v.diff(t) + 1.5 * v.diff(x) - v.diff(x, 2) / 16, STRIP, conditions)


def tent() -> Problem:
    conditions = [Initial(t, 1 - abs(x)), Dirichlet(STRIP.faces(x), 0)]
    return Problem(lambda v: v.diff(t) - v.diff(x, 2) / 8, STRIP, conditions)


def cubic_heat() -> Problem:
    (x, y, t), cube = aq.coordinates("x", "y", "t"), Box([UNIT] * 3)

    def operator(v: Function) -> Function:
        return v.diff(t) - v.diff(x, 2) / 4 - (1 + x) * v.diff(y, 2) / 8 + v**3 - v

    z = aq.exp(-t) * aq.sin(2 * x + t) * aq.cos(y) + x * y / 2
    conditions = [Initial(t, z), Dirichlet(cube.faces(x, y), z)]
    return Problem(lambda v: operator(v) - operator(z), cube, conditions)


def _poisson(dim: int) -> Problem:
    cube = Box([UNIT] * dim)
    source = dim * pi**2 * math.prod(aq.sin(pi * x) for x in aq.coordinates(dim))
    return Problem(lambda v: aq.laplacian(v) + source, cube, [Dirichlet(cube.boundary, 0)])


def lotka_volterra() -> Problem:
    def equation(v: Function) -> Function:
        prey, hunters = v
        return v.diff(s) - aq.stack([40 * prey * (1 - 4 * hunters), (80 * prey - 21.25) * hunters])

    return Problem(equation, LINE, [Initial(s, [0.5, 0.078125])])


def lorenz() -> Problem:
    def equation(v: Function) -> Function:
        a, b, c = v
        return v.diff(s) - aq.stack([10 * (b - a), a * (15 - c) - b, a * b - 2.625 * c])

    return Problem(equation, [(0, 3)], [Initial(s, [-8, 7, 27])])


def pendulum() -> Problem:
    return Problem(lambda v: v.diff(s, 2) + 4 * aq.sin(v), [(0, 6)], [Initial(s, 2.5, velocity=0)])


def beam() -> Problem:
    clamp = Condition(Box([0]), lambda v: aq.stack([v, v.diff(s)]))
    tip = Condition(Box([1]), lambda v: aq.stack([v.diff(s, 2), v.diff(s, 3)]))
    return Problem(lambda v: v.diff(s, 4) + 1, LINE, [clamp, tip])


def wave() -> Problem:
    start = Initial(t, aq.sin(pi * x) + aq.sin(2 * pi * x) / 2, velocity=0)
    walls = Dirichlet(SQUARE.faces(x), 0)
    return Problem(lambda v: v.diff(t, 2) - 4 * v.diff(x, 2), SQUARE, [start, walls])


def klein_gordon() -> Problem:
    box, z = Box([WIDE, (0, 3)]), x * aq.cos(t)
    conditions = [Initial(t, x, velocity=0), Dirichlet(box.faces(x), z)]
    return Problem(lambda v: v.diff(t, 2) - v.diff(x, 2) + v * v + z - z * z, box, conditions)


def helmholtz() -> Problem:
    z = aq.sin(2 * pi * x) * aq.sin(pi * y) * aq.exp(x) + x * y
    return _solved_by(z, lambda v: aq.laplacian(v) + 16 * pi**2 * v, SQUARE)


def elasticity() -> Problem:
    def operator(v: Function) -> Function:
        return -0.5 * aq.laplacian(v) - 1.5 * aq.gradient(v[0].diff(x) + v[1].diff(y))

    z = aq.stack([aq.cos(2 * x) * aq.sin(2 * y), aq.sin(3 * x) * y**4])
    return _solved_by(z, operator, SQUARE)


def schroedinger() -> Problem:
    def equation(v: Function) -> Function:
        turn = v.diff(x, 2) / 2 + (v[0] ** 2 + v[1] ** 2) * v
        return v.diff(t) + aq.stack([turn[1], -turn[0]])

    start = Initial(t, aq.stack([aq.cos(pi * x), aq.sin(pi * x)]))
    return Problem(equation, STRIP, [start, Periodic(x)])


def _by_name(*problems: Callable[[], Problem]) -> dict[str, Callable[[], Problem]]:
    return {problem.__name__.replace("_", "-"): problem for problem in problems}


COMPARISON = {
    **_by_name(wavefront, three_conditions, bratu, soap_film, disk, cylinder, l_shape),
    **_by_name(burgers, allen_cahn, fisher, periodic, tent, cubic_heat),
    "poisson3d": lambda: _poisson(3),
}
OTHERS = {
    "poisson4d": lambda: _poisson(4),
    **_by_name(lotka_volterra, lorenz, pendulum, beam),
    "bratu-unstable": bratu,
    **_by_name(wave, klein_gordon, schroedinger, helmholtz, elasticity),
}
