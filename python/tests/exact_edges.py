"""Random combinations in the plane, and their boundaries found by other means than the core's.

Each edge of each figure is split where others meet it, in 200 digits. A part is on the boundary
if the points just beside its middle differ in membership. Green's theorem gives the moments.
"""

import itertools
import math
import operator
from dataclasses import dataclass

import mpmath
import numpy as np

import adaquad as aq

mp = mpmath.mp.clone()
mp.dps = 200
SAME, BESIDE = mp.mpf(10) ** -80, mp.mpf(10) ** -150
NODES, WEIGHTS = np.polynomial.legendre.leggauss(24)


@dataclass
class Figure:
    domain: aq.Domain
    holds: object
    edges: list


def cross(a, b):
    return (a.conjugate() * b).imag


def polygon(vertices, domain=None):
    corners = [mp.mpc(*v) for v in vertices]
    edges = list(zip(corners, corners[1:] + corners[:1], strict=True))

    def holds(z):
        passed = [(a, b) for a, b in edges if (a.imag > z.imag) != (b.imag > z.imag)]
        return sum((cross(b - a, z - a) > 0) == (b.imag > a.imag) for a, b in passed) % 2 == 1

    return Figure(domain or aq.Polygon(vertices), holds, [("segment", *edge) for edge in edges])


def box(x, y):
    return polygon([(x[0], y[0]), (x[1], y[0]), (x[1], y[1]), (x[0], y[1])], aq.Box([x, y]))


def disk(center, radius):
    c, r = mp.mpc(*center), mp.mpf(radius)
    return Figure(aq.Ball(center, radius), lambda z: abs(z - c) < r, [("circle", c, r)])


def combine(sign, a, b):
    on_domains = {"|": operator.or_, "&": operator.and_, "-": operator.sub}[sign]
    on_flags = operator.gt if sign == "-" else on_domains
    domain = on_domains(a.domain, b.domain)
    return Figure(domain, lambda z: on_flags(a.holds(z), b.holds(z)), a.edges + b.edges)


def random_figure(source, count):
    """On a coarse grid, so that much touches; and then perhaps a hair off it."""

    def near(x):
        return float(x) * (1 + source.choice([0, 0, 0, 0, 2.0**-52, -(2.0**-52), 1e-9]))

    def spot():
        return near(source.randint(-4, 4) * step), near(source.randint(-4, 4) * step)

    def leaf():
        (x, y), kind = spot(), source.choice(["box", "disk", "disk", "polygon"])
        if kind == "disk":
            return disk((x, y), near(source.randint(1, 5) * step))
        if kind == "box":
            return box(*[(z - source.randint(1, 4) * step, z + step) for z in (x, y)])
        while True:
            try:
                return polygon([spot() for _ in range(source.randint(3, 6))])
            except ValueError:
                continue

    def tree(count):
        if count == 1:
            return leaf()
        left = source.randint(1, count - 1)
        return combine(source.choice("||--&"), tree(left), tree(count - left))

    step = source.choice([0.25, 0.25, 0.1])
    return tree(count)


def meetings(first, second):
    """Points at which the lines or circles of two edges meet, and ends."""
    if first[0] == "circle" and second[0] == "segment":
        first, second = second, first
    (kind, a, b), (other, c, d) = first, second
    if other == "segment":
        turn = cross(b - a, d - c)
        return [c, d] + ([a + (b - a) * cross(c - a, d - c) / turn] if abs(turn) > SAME else [])
    if kind == "segment":
        along = (b - a) / abs(b - a)
        foot = a + along * ((c - a) / along).real
    elif a == c:
        return []
    else:
        foot = c + (a - c) * (abs(a - c) ** 2 + d**2 - b**2) / (2 * abs(a - c) ** 2)
        along = 1j * (a - c) / abs(a - c)
    squared = d**2 - abs(foot - c) ** 2
    if squared < SAME**2:
        return [foot]
    return [foot + sign * along * mp.sqrt(squared) for sign in (-1, 1)]


def walk(edge, t, exp=mp.expjpi):
    """The point and the velocity, for t from 0 to 1."""
    kind, a, b = edge
    if kind == "segment":
        return a + t * (b - a), b - a + 0 * t
    return a + b * exp(2 * t), 2j * math.pi * b * exp(2 * t)


def place(edge, z):
    kind, a, b = edge
    return ((z - a) / (b - a)).real if kind == "segment" else mp.arg(z - a) / (2 * mp.pi) % 1


def lies_on(edge, z):
    t = place(edge, z)
    return 0 <= t <= 1 and abs(walk(edge, t)[0] - z) < BESIDE


def boundary(figure):
    """Quadrature points, as complex numbers, and their steps with the figure on the left."""
    points, steps = [np.zeros(0, complex)], [np.zeros(0, complex)]
    for index, edge in enumerate(figure.edges):
        cuts = {place(edge, z) for other in figure.edges for z in meetings(edge, other)}
        cuts = sorted({0, 0.5, 1} | {t for t in cuts if 0 < t < 1})
        for low, high in itertools.pairwise(cuts):
            z, velocity = walk(edge, low + (high - low) / mp.pi)
            if high - low < SAME**0.5 or any(lies_on(e, z) for e in figure.edges[:index]):
                continue
            side = figure.holds(z + 1j * BESIDE * velocity) - figure.holds(
                z - 1j * BESIDE * velocity
            )
            if side:
                t, width = float(low) + float(high - low) * (NODES + 1) / 2, float(high - low)
                plain = (edge[0], complex(edge[1]), complex(edge[2]))
                z, velocity = walk(plain, t, lambda t: np.exp(1j * np.pi * t))
                points.append(z)
                steps.append(side * velocity * width * WEIGHTS / 2)
    return np.concatenate(points), np.concatenate(steps)
