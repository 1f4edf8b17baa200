"""One random deep network on a wide box, where zonotopes do the work, checked against Arb."""

import collections
import functools
import math
import operator
import warnings

from flint import arb, ctx

import adaquad as aq
import exact_pieces
from arb_terms import Term, evaluator, exact, total, variable
from random_functions import ACTIVATIONS, Source, Twin, chain

POINTS = 12
KINKED = ("relu", "relu", "leaky_relu", "steep_relu", "elu", "low_elu")


def _layer(source, f, terms, name, width):
    """Two dense layers with an activation between them."""
    layers = source.layers([len(terms), source.randint(2, 7), width])
    for k, (weight, bias) in enumerate(layers):
        terms = [ACTIVATIONS[name][1](z) for z in terms] if k else terms
        terms = [
            total(map(operator.mul, terms, row)) + b for row, b in zip(weight, bias, strict=True)
        ]
    return chain(layers, name)(*f), terms


def _larger(a, b):
    return Twin(aq.maximum(a.function, b.function), Term("max", a.term, b.term))


def _smaller(a, b):
    return Twin(aq.minimum(a.function, b.function), -Term("max", -a.term, -b.term))


JOINS = (
    lambda new, _: new,
    lambda new, old: Twin(new.function + old.function, new.term + old.term),
    lambda new, old: Twin(
        abs(new.function) - old.function, _larger(new, _minus(new)).term - old.term
    ),
    lambda new, old: Twin(new.function * aq.tanh(old.function), new.term * old.term("tanh")),
    _larger,
    _smaller,
)


def _minus(twin):
    return Twin(-twin.function, -twin.term)


def network(source, dim):
    """Blocks that are chained, added, gated, or joined by maxima and minima."""
    names = source.choice([KINKED, KINKED[:1], tuple(ACTIVATIONS)])
    values = [Twin(x, variable(axis)) for axis, x in enumerate(aq.coordinates(dim))]
    for _ in range(source.randint(2, 4)):
        functions, terms = zip(*values, strict=True)
        f, terms = _layer(source, functions, terms, source.choice(names), source.randint(2, 4))
        join = source.choice(JOINS)
        values = [join(Twin(f[k], t), values[k % len(values)]) for k, t in enumerate(terms)]
    return functools.reduce(source.choice([_larger, _smaller, JOINS[0]]), values)


def _judge(value, lower, upper):
    """Arb's comparisons are true only if they are certain."""
    if value is None or not value.is_finite() or not math.isfinite(upper - lower):
        return "no verdict"
    is_outside = value < lower or value > upper
    assert not is_outside, f"{value} is outside [{lower}, {upper}]"
    return "contained" if lower <= value <= upper else "no verdict"


def _at_points(source, options):
    """No value lies beyond an extreme, and no slope beyond a Lipschitz constant."""
    dim = source.choice([1, 2, 3, 3, 4, 5, 9])
    f, term = network(source, dim)
    sides = [source.side(thinnest=-3) for _ in range(dim)]
    evaluate = evaluator([term] + [term.diff(axis) for axis in range(dim)])
    points = [source.point_in(sides) for _ in range(POINTS)]

    def at(point):
        with ctx.workprec(4500 if source.wild else 200):
            return evaluate([arb(float(x)) for x in point])

    if source.random() < 0.3:
        options["threshold"] = source.number()
    top, bottom = aq.supremum(f, sides, **options), aq.infimum(f, sides, **options)
    (low,), (high,) = aq.enclose(f, sides)
    for bound in (top, bottom):
        if bound.witness is not None:
            points.append(bound.witness)
            if _judge(at(bound.witness)[0], bound.lower, bound.upper) == "contained":
                yield "witness"
    p = source.choice([1, 2, math.inf])
    steepest = aq.lipschitz(f, sides, p=p, **options)
    (lows,), (highs,) = aq.enclose(f, sides, order=1)
    for point in points:
        value, *slopes = at(point)
        yield _judge(value, bottom.lower, top.upper)
        yield _judge(value, low, high)
        # On a face, a slope may be that of the outside.
        if all(a < x < b for x, (a, b) in zip(point, sides, strict=True)) and None not in slopes:
            yield from map(_judge, slopes, lows, highs)
            sizes = [abs(slope) for slope in slopes]
            dual = {1: functools.reduce(arb.max, sizes), math.inf: sum(sizes)}
            yield _judge(dual.get(p, sum(s * s for s in sizes).sqrt()), 0, steepest.upper)


def _on_a_prism(source, options):
    """Polygons give the norms of a planar network. A third coordinate hides them from adaquad."""
    name, leak = source.choice([("relu", 0), ("leaky_relu", 0.01), ("steep_relu", -2.5)])
    layers = source.layers([2, *[source.randint(2, 4) for _ in range(source.randint(2, 4))], 1])
    sides = [source.side(thinnest=-3) for _ in range(2)]
    (left, right), (bottom, top) = (map(exact, side) for side in sides)
    outline = [(left, bottom), (right, bottom), (right, top), (left, top)]
    pieces = exact_pieces.pieces(outline, layers=layers, leak=leak)
    x, _, y = aq.coordinates(3)
    p, order, zero = source.choice([1, 2, 3, 2.5]), source.randint(0, 1), exact(0)
    slopes = [(polygon, (c, zero, zero)) for polygon, line in pieces for c in line[1:]]
    f, box = chain(layers, name)(x, y), [sides[0], (0, 1), sides[1]]
    bound = aq.norm(f, box, p=p, order=order, **options)
    with ctx.workprec(4500 if source.wild else 400):
        power = sum(exact_pieces.power_integral(*piece, p) for piece in [*pieces, *slopes * order])
        yield _judge(power ** (1 / arb(p)), bound.lower, bound.upper)


def check(seed):
    """Raise on a wrong bound, and count what was shown."""
    source = Source(seed)
    source.wild /= 10  # so many numbers would nearly always overflow
    options = {
        "rtol": source.choice([0, 1e-6, 1e-2]),
        "max_boxes": source.choice([1, 10, 40, 150]),
        "threads": 1,
        "progress": False,
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", aq.NotConvergedWarning)
        return collections.Counter((_at_points if seed % 3 else _on_a_prism)(source, options))
