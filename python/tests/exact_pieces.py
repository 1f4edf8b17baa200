"""Piecewise-linear networks of two inputs, cut into polygons in exact rational arithmetic.

A line is (constant, slope along x, slope along y).
"""

import itertools
import math

from flint import arb, fmpq_mpoly_ctx

from arb_terms import exact


def at(line, point):
    return line[0] + line[1] * point[0] + line[2] * point[1]


def triangles(polygon):
    """The corners and the area of each triangle of a fan."""
    a = polygon[0]
    for b, c in itertools.pairwise(polygon[1:]):
        yield (a, b, c), ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])) / 2


def clip(polygon, line, sign):
    """The part on which sign * line >= 0, or None if that has no area."""
    kept = []
    for a, b in zip(polygon, polygon[1:] + polygon[:1], strict=True):
        here, there = sign * at(line, a), sign * at(line, b)
        if here >= 0:
            kept.append(a)
        if here * there < 0:
            kept.append(tuple(a[k] + (b[k] - a[k]) * here / (here - there) for k in range(2)))
    return kept if kept and any(area for _, area in triangles(kept)) else None


def sides_of(polygon, line):
    """The parts on which the line is positive and negative, with their signs."""
    signs = (1, -1) if any(line) else (1,)
    return [(part, sign) for sign in signs if (part := clip(polygon, line, sign))]


def pieces(polygon, layers, leak):
    """The polygons on which a network with one output is affine, each with its line."""
    zero, one = exact(0), exact(1)
    found = [(polygon, [(zero, one, zero), (zero, zero, one)][: len(layers[0][0][0])])]
    for depth, (weight, bias) in enumerate(layers):
        for neuron in range(len(weight[0]) if depth else 0):
            found = [
                (part, _scaled(lines, neuron, one if sign > 0 else exact(leak)))
                for whole, lines in found
                for part, sign in sides_of(whole, lines[neuron])
            ]
        rows = list(zip(weight, bias, strict=True))
        found = [(part, [_combined(lines, *row) for row in rows]) for part, lines in found]
    return [(part, line) for part, (line,) in found]


def _scaled(lines, neuron, factor):
    return [
        tuple(factor * x for x in line) if k == neuron else line for k, line in enumerate(lines)
    ]


def _combined(lines, row, bias):
    weighted = [[exact(w) * x for x in line] for w, line in zip(row, lines, strict=True)]
    constant, *slopes = map(sum, zip(*weighted, strict=True))
    return (constant + exact(bias), *slopes)


def power_integral(polygon, line, p):
    """The integral of |line| ** p, by the formula of Hermite and Genocchi."""
    result = arb(0)
    for part, sign in sides_of(polygon, line):
        for corners, area in triangles(part):
            result += 2 * area * _difference(sorted(sign * at(line, v) for v in corners), arb(p))
    return result


def _difference(nodes, p):
    """The divided difference of x ** (p + 2) / ((p + 1) (p + 2))."""
    if nodes[0] != nodes[-1]:
        return (_difference(nodes[1:], p) - _difference(nodes[:-1], p)) / (nodes[-1] - nodes[0])
    divisor = [(p + 1) * (p + 2), p + 1, 2][len(nodes) - 1]
    return arb(nodes[0]) ** (p + (3 - len(nodes))) / divisor


def product_integral(polygon, lines):
    """The integral of a product of lines, from its expansion in barycentric coordinates."""
    shares, result = fmpq_mpoly_ctx.get(("a", "b", "c")).gens(), exact(0)
    for corners, area in triangles(polygon):
        product = math.prod(
            sum(at(line, v) * share for v, share in zip(corners, shares, strict=True))
            for line in lines
        )
        for powers, coefficient in product.terms():
            weight = math.prod(math.factorial(int(n)) for n in powers)
            result += 2 * area * coefficient * weight / math.factorial(len(lines) + 2)
    return result
