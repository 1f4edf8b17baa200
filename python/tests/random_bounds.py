"""One random question whose true answer is known, checked against Arb."""

import collections
import functools
import itertools
import math
import warnings
from collections.abc import Callable
from typing import NamedTuple

from flint import acb, arb, ctx

import adaquad as aq
import exact_pieces
import random_domains
from arb_terms import evaluator, exact
from random_functions import CONTINUOUS, MEROMORPHIC, SMOOTH, Source, chain, where

POWERS = (1, 1, 2, 2, 3, 4, 6, 1.5, 2.7, 17, 40.5, math.inf)


class Case(NamedTuple):
    question: Callable
    function: aq.Function
    domain: object
    truth: arb
    details: dict | None = None
    rtol: float = 1e-6  # what the default method should reach on a tame case


def _largest(values):
    return functools.reduce(arb.max, map(arb, values))


def _length(values, p):
    if p == math.inf:
        return _largest(map(abs, values))
    return sum((abs(arb(x)) ** arb(p) for x in values if x != 0), arb(0)) ** (1 / arb(p))


def _multi_indices(axes, order, seminorm):
    orders = [order] if seminorm else range(order + 1)
    return [a for n in orders for a in itertools.combinations_with_replacement(axes, n)]


def _sobolev(source, highest, powers=POWERS):
    order = source.randint(0, highest)
    return {"order": order, "p": source.choice(powers), "seminorm": source.random() < 0.3}


def _disguised(source, f):
    """The same function, written with the help of a random one."""
    g = source.scalar(f.dim, SMOOTH).function
    return source.choice(
        [
            f,
            f,
            f * (aq.sin(g) ** 2 + aq.cos(g) ** 2),
            f * (aq.sigmoid(g) + aq.sigmoid(-g)),
            f + (aq.tanh(g) - (2 * aq.sigmoid(2 * g) - 1)) / 8,
        ]
    )


def exponential(source):
    """c exp(a . x): every question on every kind of domain."""
    dim = source.choice([1, 2, 2, 3])
    place = random_domains.place(source, dim)
    a = [source.randint(-8, 8) / 4 / max(size, 1e-300) for size in place.size]
    c = [source.number() for _ in range(source.choice([1, 1, 2, 3]))]
    xs, b = aq.coordinates(dim), [arb(slope) for slope in a]
    shape = aq.exp(sum(s * (x - start) for s, x, start in zip(a, xs, place.origin, strict=True)))
    f, peak = _disguised(source, shape * aq.stack(c)), place.support(b).exp()
    case = functools.partial(Case, domain=place.domain, rtol=0.03 if place.is_cut else 1e-4)

    kind = source.choice(["norm", "norm", "integral", "extreme", "lipschitz", "flux"])
    if kind == "flux" and place.solid:
        truth = c[0] * b[0] * place.solid.integral(b)
        return case(aq.integral, f[0] * place.domain.normal[0], truth=truth)
    if kind == "integral":
        return case(aq.integral, f[0], truth=c[0] * place.integral(b))
    if kind == "extreme":
        return case(aq.supremum if c[0] > 0 else aq.infimum, f[0], truth=c[0] * peak)
    if kind == "lipschitz" and place.is_convex and place.free:
        p, dual = source.choice([(1, math.inf), (2, 2), (math.inf, 1)])
        truth = _length(c, p) * _length([a[k] for k in place.free], dual) * peak
        return case(aq.lipschitz, f, truth=truth, details={"p": p})
    details = _sobolev(source, 3 if place.free else 0)
    p, indices = (
        details["p"],
        _multi_indices(place.free or [], details["order"], details["seminorm"]),
    )
    factors = [math.prod((b[k] for k in axes), start=arb(y)) for axes in indices for y in c]
    size = peak if p == math.inf else place.integral([p * slope for slope in b]) ** (1 / arb(p))
    return case(aq.norm, f, truth=_length(factors, p) * size, details=details)


def wave(source):
    """A sine over whole half periods: every power of a function that changes its sign."""
    dim, start = source.choice([1, 1, 2, 3]), source.randint(-8, 8) / 4
    sides = [(start, start + 1)] + [source.side() for _ in range(dim - 1)]
    k = [source.randint(1, 3)] + [source.number() for _ in range(dim - 1)]
    phase = sum(n * x for n, x in zip(k, aq.coordinates(dim), strict=True))
    c, details = source.number(), _sobolev(source, 2)
    f, p = _disguised(source, c * aq.sin(aq.pi * phase + source.number())), details["p"]
    indices = _multi_indices(range(dim), details["order"], details["seminorm"])
    truth = _length([math.prod((arb.pi() * k[i] for i in a), start=arb(c)) for a in indices], p)
    if p < math.inf:
        mean = ((arb(p) + 1) / 2).gamma() / (arb(p) / 2 + 1).gamma() / arb.pi().sqrt()
        truth *= math.prod((arb(high) - low for low, high in sides), start=mean) ** (1 / arb(p))
    return Case(aq.norm, f, sides, truth, details, 1e-6 if dim == 1 else 1e-2)


def corner_sum(term, sides):
    evaluate, result = evaluator([term]), arb(0)
    for ends in itertools.product(*[[0, 1] if low < high else [1] for low, high in sides]):
        (value,) = evaluate([arb(side[end]) for side, end in zip(sides, ends, strict=True)])
        result += value * (-1) ** ends.count(0)
    return result


def antiderivative(source):
    """The integral of a mixed derivative of any function, on a box or a slice."""
    dim, fixed = source.choice([1, 1, 1, 2, 2, 3]), source.choice([0, 0, 1])
    g = source.scalar(dim + fixed, CONTINUOUS if dim == 1 else SMOOTH)
    sides = [source.side() for _ in range(dim)] + [(source.number(),) * 2] * fixed
    f = functools.reduce(aq.Function.diff, aq.coordinates(dim + fixed)[:dim], g.function)
    domain = [low if low == high else (low, high) for low, high in sides]
    return Case(aq.integral, f, domain, corner_sum(g.term, sides))


def jump(source):
    """The integral of one derivative up to a point, and of another from there."""
    (x,), side = aq.coordinates(1), source.side()
    left, right, (cut,) = (
        source.scalar(1, SMOOTH),
        source.scalar(1, SMOOTH),
        source.point_in([side]),
    )
    parts = [(left, (side[0], cut)), (right, (cut, side[1]))]
    truth = sum((corner_sum(g.term, [part]) for g, part in parts if part[0] < part[1]), arb(0))
    f = where()(x - cut, right.function.diff(x), left.function.diff(x))
    return Case(aq.integral, f, [side], truth)


def planted(source):
    """An extreme that is planted in any function, at a point of the domain."""
    dim = source.choice([1, 2, 2, 3])
    place = random_domains.place(source, dim)
    while place.member is None:
        place = random_domains.place(source, dim)
    g, level = source.scalar(dim, CONTINUOUS).function, source.number()
    offset = g - g(*(aq.stack([x]) for x in place.member))
    dip = source.choice([offset**2, abs(offset), aq.cosh(offset) - 1])
    question, f = source.choice([(aq.supremum, level - dip), (aq.infimum, level + dip)])
    return Case(question, f, place.domain, arb(level), rtol=1e-2)


def quadrature(source):
    """A Sobolev norm of a product of smooth functions, each integrated by Arb."""
    source.wild, dim = 0, source.choice([1, 1, 2])
    factors = [source.scalar(1, MEROMORPHIC) for _ in range(dim)]
    sides, details = [source.side() for _ in range(dim)], _sobolev(source, 2, (2, 2, 4))

    @functools.cache
    def integral(axis, order):
        evaluate = evaluator([factors[axis].term.diff(*[0] * order) ** details["p"]])
        with ctx.workprec(80):
            result = acb.integral(lambda z, _: acb(*evaluate([z])), *sides[axis], eval_limit=400)
        return result.real

    indices = _multi_indices(range(dim), details["order"], details["seminorm"])
    power = sum(math.prod(integral(k, axes.count(k)) for k in range(dim)) for axes in indices)
    f = math.prod(g.function(x) for g, x in zip(factors, aq.coordinates(dim), strict=True))
    return Case(aq.norm, f, sides, power.root(details["p"]), details)


def _piecewise_linear(source):
    """A network, a box, its outline, and a function from an outline to the affine pieces."""
    dim = source.choice([1, 2, 2])
    name, leak = source.choice([("relu", 0), ("leaky_relu", 0.01), ("steep_relu", -2.5)])
    layers = source.layers([dim, *[source.randint(1, 5) for _ in range(source.randint(1, 3))], 1])
    sides = [source.side() for _ in range(dim)]
    (left, right), (bottom, top) = [map(exact, side) for side in [*sides, (0, 1)][:2]]
    outline = [(left, bottom), (right, bottom), (right, top), (left, top)]
    cut_up = functools.partial(exact_pieces.pieces, layers=layers, leak=leak)
    return chain(layers, name), sides, outline, cut_up


def bent(source):
    """A piecewise-linear network times a line: straight kinks between curved pieces."""
    network, sides, outline, cut_up = _piecewise_linear(source)
    constant, *slopes = (source.number() for _ in range(network.dim + 1))
    factor = constant + sum(s * x for s, x in zip(slopes, aq.coordinates(network.dim), strict=True))
    f, other = _disguised(source, network * factor), tuple(map(exact, [constant, *slopes, 0][:3]))
    if source.random() < 0.3:
        shares = [
            exact_pieces.product_integral(part, [own, other]) for part, own in cut_up(outline)
        ]
        return Case(aq.integral, f, sides, arb(sum(shares)))
    p = source.choice([1, 2, 2, 3, 4])
    shares = [
        abs(exact_pieces.product_integral(part, [own, other] * p))
        for polygon, own in cut_up(outline)
        for half, _ in exact_pieces.sides_of(polygon, own)
        for part, _ in exact_pieces.sides_of(half, other)
    ]
    return Case(aq.norm, f, sides, arb(sum(shares)) ** (1 / arb(p)), {"p": p}, 1e-3)


def rectifier(source):
    """Every question about a piecewise-linear network, on a box that a line may cut."""
    f, sides, outline, cut_up = _piecewise_linear(source)
    dim, domain = f.dim, aq.Box(sides)
    slopes, through = [source.number() for _ in sides], source.point_in(sides)
    offset = sum(exact(s) * exact(t) for s, t in zip(slopes, through, strict=True))
    part = exact_pieces.clip(outline, (-offset, *map(exact, [*slopes, 0][:2])), -1)
    if is_cut := bool(part) and source.random() < 0.25:
        terms = zip(slopes, aq.coordinates(dim), through, strict=True)
        outline, domain = part, domain.where(sum(s * (x - t) for s, x, t in terms))
    pieces = cut_up(outline)
    case = functools.partial(Case, function=f, domain=domain, rtol=1e-2)
    values = [exact_pieces.at(line, v) for polygon, line in pieces for v in polygon]

    kind = source.choice(["norm", "norm", "norm", "integral", "extreme", "lipschitz"])
    if kind == "integral":
        shares = [
            area * sum(exact_pieces.at(line, v) for v in corners) / 3
            for polygon, line in pieces
            for corners, area in exact_pieces.triangles(polygon)
        ]
        return case(aq.integral, truth=arb(sum(shares)))
    if kind == "extreme":
        question, best = source.choice([(aq.supremum, max), (aq.infimum, min)])
        return case(question, truth=arb(best(values)))
    if kind == "lipschitz" and not is_cut:
        p, dual = source.choice([(1, math.inf), (2, 2), (math.inf, 1)])
        truth = _largest(_length(line[1:], dual) for _, line in pieces)
        return case(aq.lipschitz, truth=truth, details={"p": p})
    details = _sobolev(source, 1)
    p, zero, lines = details["p"], exact(0), []
    for polygon, line in pieces:
        for axes in _multi_indices(range(dim), details["order"], details["seminorm"]):
            lines.append((polygon, (line[1 + axes[0]], zero, zero) if axes else line))  # noqa: PERF401
    if p == math.inf:
        truth = arb(max(abs(exact_pieces.at(line, v)) for polygon, line in lines for v in polygon))
    else:
        truth = sum(exact_pieces.power_integral(*piece, p) for piece in lines) ** (1 / arb(p))
    return case(aq.norm, truth=truth, details=details, rtol=1e-2 if is_cut or p > 99 else 1e-8)


FAMILIES = (exponential, exponential, exponential, wave, antiderivative, antiderivative)
FAMILIES += (jump, planted, quadrature, bent, rectifier, rectifier)


def check(seed):
    """Raise on a wrong bound, and count what was shown."""
    source, family = Source(seed), FAMILIES[seed % len(FAMILIES)]
    with ctx.workprec(4500 if source.wild else 400):
        case = family(source)
    is_earnest = not source.wild and source.random() < 0.4
    if is_earnest:
        options = {"rtol": case.rtol, "atol": 1e-8, "max_boxes": 1500}
    else:
        options = {
            "rtol": source.choice([0, 1e-12, 1e-6, 1e-2]),
            "max_boxes": source.choice([1, 10, 40, 150]),
            "method": source.method(dim=case.function.dim),
        }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", aq.NotConvergedWarning)
        details = (case.details or {}) | options
        bounds = [case.question(case.function, case.domain, threads=1, progress=False, **details)]
        if not is_earnest and source.random() < 0.1:
            bounds += [bounds[0].refine(max_boxes=30, method=aq.Taylor(2)), bounds[0].verify()]

    truth, counts = case.truth, collections.Counter()
    for bound in bounds:
        is_outside = truth < bound.lower or truth > bound.upper  # true only if it is certain
        assert not is_outside, f"{truth} is not in {bound!r}"
    if (
        math.isfinite(bounds[0].upper - bounds[0].lower)
        and bounds[0].lower <= truth <= bounds[0].upper
    ):
        counts.update(["contained", family.__name__])
    else:
        counts["no verdict"] += 1
    if is_earnest:
        counts["converged" if bounds[0].converged else "not converged"] += 1
    return counts
