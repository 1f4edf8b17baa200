"""Random domains on which the integral and the supremum of exp(b . x) are known."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

from flint import arb

import adaquad as aq


class Place(NamedTuple):
    """`integral` and `support` take b, and measure x from `origin`."""

    domain: aq.Domain
    origin: list
    size: list  # about the width along each axis
    integral: Callable
    support: Callable  # the largest b . (x - origin)
    member: list | None = None  # a point of the domain
    free: list | None = None  # the axes to differentiate along; None on a surface
    is_convex: bool = False
    is_cut: bool = False
    solid: "Place | None" = None  # what it is the whole boundary of


def _box_integral(sides, origin, b):
    result = arb(1)
    for (low, high), start, slope in zip(sides, origin, b, strict=True):
        width = arb(high) - low
        result *= (slope * (arb(low) - start)).exp()
        if low != high:
            result *= width if slope == 0 else (slope * width).expm1() / slope
    return result


def _box_support(sides, origin, b):
    return sum(
        (slope * (arb(low) - start)).max(slope * (arb(high) - start))
        for (low, high), start, slope in zip(sides, origin, b, strict=True)
    )


def _boxes(domain, boxes, sides, **rest):
    """A domain that is the union of some boxes."""
    origin = [low for low, _ in sides]
    return Place(
        domain,
        origin,
        [high - low or 1.0 for low, high in sides],
        lambda b: sum(_box_integral(box, origin, b) for box in boxes),
        lambda b: functools.reduce(arb.max, (_box_support(box, origin, b) for box in boxes)),
        **rest,
    )


def _replaced(sides, axis, side):
    return [side if k == axis else other for k, other in enumerate(sides)]


def box(source, dim, may_fix=True):
    sides = [source.side() for _ in range(dim)]
    sides = [(low, low if may_fix and source.random() < 0.15 else high) for low, high in sides]
    domain = aq.Box([low if low == high else (low, high) for low, high in sides])
    free = [axis for axis, (low, high) in enumerate(sides) if low < high]
    return _boxes(domain, [sides], sides, member=source.point_in(sides), free=free, is_convex=True)


def faces(source, dim):
    sides = [source.side() for _ in range(dim)]
    axes = source.sample(range(dim), source.choice([1, dim]))
    boxes = [_replaced(sides, axis, (end, end)) for axis in axes for end in sides[axis]]
    domain = aq.Box(sides).faces(*(aq.coordinates(dim)[axis] for axis in axes))
    solid = _boxes(aq.Box(sides), [sides], sides) if len(axes) == dim else None
    return _boxes(domain, boxes, sides, member=source.point_in(boxes[0]), solid=solid)


def notched_box(source, dim):
    """A box less a corner, which is taken away as a box or described by a condition."""
    sides = [source.side(thinnest=-8) for _ in range(dim)]
    cuts = [
        low + (high - low) * source.choice([0.5, source.uniform(0.1, 0.9)]) for low, high in sides
    ]
    if any(cut in side for cut, side in zip(cuts, sides, strict=True)):
        return box(source, dim)
    hole = [(cut, high) for cut, (_, high) in zip(cuts, sides, strict=True)]
    slabs = [[*hole[:k], (sides[k][0], cuts[k]), *sides[k + 1 :]] for k in range(dim)]
    gaps = [x - cut for x, cut in zip(aq.coordinates(dim), cuts, strict=True)]
    is_cut = source.random() < 0.5
    whole = aq.Box(sides)
    domain = whole.where(functools.reduce(aq.minimum, gaps)) if is_cut else whole - hole
    corner = [low for low, _ in sides]
    return _boxes(domain, slabs, sides, member=corner, free=list(range(dim)), is_cut=is_cut)


def _ball_integral(radius, b, is_surface=False):
    half, r = arb(len(b)) / 2, arb(radius)
    volume = arb.pi() ** half * r ** len(b) / (half + 1).gamma()
    argument = sum(slope * slope for slope in b) * r * r / 4
    if is_surface:
        return volume * len(b) / r * argument.hypgeom_0f1(half)
    return volume * argument.hypgeom_0f1(half + 1)


def ball(source, dim):
    center, radius = [source.number() for _ in range(dim)], abs(source.number()) or 1.0
    return Place(
        aq.Ball(center, radius),
        center,
        [radius] * dim,
        lambda b: _ball_integral(radius, b),
        lambda b: sum(slope * slope for slope in b).nonnegative_part().sqrt() * radius,
        member=center,
        free=list(range(dim)),
        is_convex=True,
    )


def sphere(source, dim):
    solid = ball(source, dim)
    return Place(
        solid.domain.boundary,
        solid.origin,
        solid.size,
        lambda b: _ball_integral(solid.size[0], b, is_surface=True),
        solid.support,
        solid=solid,
    )


def cut_ball(source, dim):
    """A ball cut from a box, a box less a ball, or a shell."""
    inner = ball(source, dim)._replace(is_convex=False, is_cut=True)
    center, radius = inner.origin, inner.size[0]
    sides = [
        (math.nextafter(c - 1.3 * radius, -math.inf), math.nextafter(c + 1.6 * radius, math.inf))
        for c in center
    ]
    kind = source.randrange(3)
    if kind == 0:
        squares = ((x - c) ** 2 for x, c in zip(aq.coordinates(dim), center, strict=True))
        return inner._replace(domain=aq.Box(sides).where(sum(squares) - aq.stack([radius]) ** 2))
    if kind == 1:
        return inner._replace(
            domain=aq.Box(sides) - inner.domain,
            integral=lambda b: _box_integral(sides, center, b) - inner.integral(b),
            support=lambda b: _box_support(sides, center, b),
            member=[low for low, _ in sides],
        )
    return inner._replace(
        domain=aq.Ball(center, 2 * radius) - inner.domain,
        integral=lambda b: _ball_integral(2 * radius, b) - inner.integral(b),
        support=lambda b: 2 * inner.support(b),
        member=None,
    )


def place(source, dim):
    return source.choice([box, box, faces, notched_box, ball, sphere, cut_ball])(source, dim)
