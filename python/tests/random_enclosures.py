"""One random call of aq.enclose, checked against Arb at points of its box."""

import collections
import itertools
import math

from flint import arb, ctx

import adaquad as aq
from arb_terms import evaluator
from random_functions import EVERYTHING, Source

POINTS = 10
PRECISIONS = (128, 4500)  # the second spans all doubles, twice


def check(seed):
    """Raise on a wrong enclosure, and count what was shown."""
    source = Source(seed)
    dim, order = source.choice([1, 1, 2, 2, 3, 5]), source.choice([0, 0, 1, 1, 2])
    method = source.method(dim)
    if source.random() < 0.25:
        function, terms = source.network(dim, outputs=source.randint(1, 6))
    else:
        pool = source.expressions(dim, source.randint(2, 12), EVERYTHING)
        chosen = [twin for twin in pool[:-1] if source.random() < 0.6] + pool[-1:]
        function, terms = aq.stack(t.function for t in chosen), [t.term for t in chosen]
    fixed = source.choice([0, 0, 0, 0.3, 1])
    sides = [source.side() for _ in range(dim)]
    sides = [(low, low if source.random() < fixed else high) for low, high in sides]
    box = aq.Box([low if low == high else (low, high) for low, high in sides])
    points = {tuple(source.point_in(sides)) for _ in range(POINTS)}
    all_axes = list(itertools.product(range(dim), repeat=order))
    evaluate = evaluator([t.diff(*sorted(axes)) for t in terms for axes in all_axes])

    counts = collections.Counter()
    try:
        ends = aq.enclose(function, box, order=order, method=method)
    except ValueError as error:
        _check_refusal(error, evaluate, points)
        return collections.Counter(refused=1)
    enclosures = list(zip(*(end.ravel().tolist() for end in ends), strict=True))
    for point in sorted(points):
        counts.update(_check_point(evaluate, point, enclosures, fixed == 1 and not source.wild))
    return counts


def _check_refusal(error, evaluate, points):
    if "does not exist as a function" in str(error):
        return
    if "is undefined on part" not in str(error):
        raise error
    for point in points:
        with ctx.workprec(PRECISIONS[0]):
            values = evaluate([arb(x) for x in point])
        assert any(v is None or not v.is_finite() for v in values), f"{error}; defined at {point}"


def _check_point(evaluate, point, enclosures, must_be_sharp):
    """Yield a verdict per enclosure. Arb's comparisons are true only if they are certain."""
    pending = range(len(enclosures))
    for precision in PRECISIONS:
        with ctx.workprec(precision):
            values, undecided = evaluate([arb(x) for x in point]), []
        for k in pending:
            value, (lower, upper) = values[k], enclosures[k]
            if value is None:
                assert (lower, upper) == (-math.inf, math.inf), f"entry {k} undefined at {point}"
                yield "undefined"
            elif not value.is_finite() or (lower, upper) == (-math.inf, math.inf):
                yield "no verdict"
            elif lower <= value <= upper:
                yield "contained"
                if must_be_sharp:
                    yield "sharp" if upper - lower <= 1e-10 * (1 + abs(value)) else "blunt"
            else:
                is_outside = value < lower or value > upper
                assert not is_outside, f"entry {k} at {point}: {value} outside {enclosures[k]}"
                undecided.append(k)
        if not (pending := undecided):
            return
    yield from ["no verdict"] * len(pending)
