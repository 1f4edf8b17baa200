"""One random analytic integrand that is costly enough for Gauss rules, checked against Arb."""

import collections
import functools
import math
import warnings

import numpy as np
from flint import acb, arb, ctx

import adaquad as aq
import random_bounds
from arb_terms import evaluator, substitute, total, variable
from random_bounds import Case, corner_sum
from random_functions import SMOOTH, Source, Twin

ANALYTIC = (*SMOOTH, "root", "logarithm", "exponent")
DEGREES = {1: 14, 2: 12, 3: 11, 4: 9}

# Each is singular where its argument is ±i, and takes a function or a term.
SINGULAR = (
    lambda z, call: (z * z + 1) ** -1,
    lambda z, call: (z * z + 1) ** -3,
    lambda z, call: (z * z + 1) ** 0.5,
    lambda z, call: (z * z + 1) ** -1.3,
    lambda z, call: call(z * z + 1, "log"),
    lambda z, call: call(z, "atan"),
    lambda z, call: call(z * (math.pi / 2), "tanh"),
    lambda z, call: call(z * math.pi, "softplus"),
    lambda z, call: call((z * z + 1) ** -1, "exp"),
)


def _call_function(f, name):
    return _softplus()(f) if name == "softplus" else getattr(aq, name)(f)


def _call_term(z, name):
    return (z("exp") + 1)("log") if name == "softplus" else z(name)


@functools.cache
def _softplus():
    return aq.function({"0.weight": np.eye(1), "2.weight": np.eye(1)}, activation="softplus")


def _singular(source):
    """A function on [-1, 1] with poles or branch points near by, which may be faint.

    The ellipses keep away from those that real points betray. A high power of the argument hides
    them, so that they fall on either side of an ellipse, at any distance.
    """
    formula, size = source.choice(SINGULAR), 10 ** -source.choice([0, 0, source.uniform(2, 12)])
    center, power, radius = source.uniform(-1.2, 1.2), 1, 10 ** source.uniform(-0.8, 0.5)
    if source.random() < 0.6:
        center, power = source.uniform(-0.1, 0.1), source.choice([3, 6, 11, 20])
        radius = 1.1 + 10 ** source.uniform(-1.5, 0.5)

    def write(t, call):
        return formula(((t - center) * (1 / radius)) ** power, call) * size + t * 0.5 + 1

    return Twin(write(aq.coordinates(1)[0], _call_function), write(variable(0), _call_term))


def _of(outer, *inner):
    functions, terms = zip(*inner, strict=True)
    return Twin(outer.function(*functions), substitute(outer.term, terms))


def _box(source, dim):
    """Sides of any scale and place, and coordinates that run from about -1 to 1 on them."""
    sides, units = [], []
    for axis, x in enumerate(aq.coordinates(dim)):
        half = source.uniform(0.3, 1) * 10.0 ** source.choice([0, 0, 0, source.randint(-30, 30)])
        center = half * source.choice([0, source.uniform(-3, 3), source.uniform(-3, 3), 1e4 / 3])
        sides.append((center - half, center + half))
        units.append(Twin((x - center) * (1 / half), (variable(axis) - center) * (1 / half)))
    return sides, units


def _mixed_derivative(g, sides):
    f = functools.reduce(aq.Function.diff, aq.coordinates(len(sides)), g.function)
    return Case(aq.integral, f, sides, corner_sum(g.term, sides))


def ridge(source, dim):
    """A singular function of a sum. The corners give the integral of its mixed derivative."""
    sides, units = _box(source, dim)
    shares = [source.sign() * source.uniform(0.5, 1) / dim for _ in units]
    parts = [Twin(t.function * c, t.term * c) for t, c in zip(units, shares, strict=True)]
    along = Twin(sum(t.function for t in parts), total(t.term for t in parts))
    return _mixed_derivative(_of(_singular(source), along), sides)


def anything(source, dim):
    """The mixed derivative of a network or an expression, joined with all coordinates."""
    sides, units = _box(source, dim)
    halves = [Twin(t.function * 0.5, t.term * 0.5) for t in units]
    g = _of(source.scalar(dim, ANALYTIC), *halves)
    for t in halves:
        g = Twin(g.function * (t.function + 1), g.term * (t.term + 1))
    return _mixed_derivative(g, sides)


def _integral(term, side, power):
    evaluate = evaluator([term])
    low, half = arb(side[0]), (arb(side[1]) - side[0]) / 2

    def integrand(t, _):
        return acb(evaluate([low + half * (t + 1)])[0]) ** power

    return acb.integral(integrand, -1, 1, rel_tol=2.0**-64, abs_tol=2.0**-70).real * half


def product(source, dim):
    """A factor for each coordinate, which Arb integrates. From three on, one may have a kink."""
    (sides, units), p = _box(source, dim), source.choice([1, 2, 2, 4])
    f = size = source.choice([1, 1, -3, 10.0 ** source.randint(-50, 50)])
    truth = arb(size) ** p
    for axis, (t, (low, high)) in enumerate(zip(units, sides, strict=True)):
        rough = axis == 0 or source.random() < 1 / dim
        g = _singular(source) if source.random() < 0.5 and rough else source.scalar(1, ANALYTIC)
        scale = 1 if rough else 0.25
        g = _of(g, Twin(t.function * scale, t.term * scale))
        term, f = substitute(g.term, [variable(0)] * dim), f * g.function
        if axis == 2 and source.random() < 0.3:
            middle = (low + high) / 2
            f *= 1 + aq.relu(aq.coordinates(dim)[axis] - middle) * (1 / (high - low))
            ramp = (variable(0) - middle) * (1 / (high - low)) + 1
            truth *= _integral(term, (low, middle), p) + _integral(term * ramp, (middle, high), p)
        else:
            truth *= _integral(term, (low, high), p)
    if p == 1:
        return Case(aq.integral, f, sides, truth)
    return Case(aq.norm, f, sides, truth.root(p), {"p": p})


def charted(source, _):
    """The integral or an even norm of an exponential, on any kind of domain."""
    while True:
        case = random_bounds.exponential(source)
        is_even = case.question is aq.norm and case.details["p"] in (2, 4, 6)
        if case.question is aq.integral or (is_even and case.details["order"] < 2):
            return case


def _ballast(source, case):
    """A wide network that is zero, since its odd neurons cancel in pairs. It only costs time."""
    xs, rng = aq.coordinates(case.function.dim), np.random.default_rng(source.getrandbits(32))
    if isinstance(case.domain, list) and all(isinstance(side, tuple) for side in case.domain):
        sides = [(low, high - low or 1) for low, high in case.domain]
        xs = [(x - low) * (1 / width) for x, (low, width) in zip(xs, sides, strict=True)]
    # On a line, Taylor models give way only to a very wide and wavy one.
    steepest, width = 40 / len(xs) ** 2.5, 1024 if len(xs) == 1 else 32
    first = rng.uniform(-steepest, steepest, (width, len(xs)))
    last = rng.uniform(0, 0.03 / width, (1, width))
    weights = {"0.weight": np.vstack([first, -first]), "2.weight": np.hstack([last, last])}
    return aq.function(weights, activation="sin")(*xs)


FAMILIES = (product, ridge, anything, product, charted)


def check(seed):
    """Raise on a wrong bound, and count what was shown."""
    source, family = Source(seed, wild=0), FAMILIES[seed % len(FAMILIES)]
    source.on_grid = False
    with ctx.workprec(128 if family is product else 400):
        case = family(source, source.choice([1, 2, 2, 3, 3, 4]))
    dim = case.function.dim
    ask = functools.partial(
        case.question,
        case.function * (1 + _ballast(source, case)),
        case.domain,
        **(case.details or {}),
        rtol=10 ** -source.uniform(max(6, 12 - 2 * dim), 13.5 - dim),
        threads=1,
        progress=False,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", aq.NotConvergedWarning)
        bound = ask(max_boxes=150)
        # The default's degree, if it is chosen, keeps to Taylor models. They get as many cells.
        without_rules = ask(
            max_boxes=2 * len(bound.partition.error), method=aq.Taylor(DEGREES[dim])
        )

    truth, width = case.truth, bound.upper - bound.lower
    is_outside = truth < bound.lower or truth > bound.upper  # true only if it is certain
    assert not is_outside, f"{truth} is not in {bound!r}"
    if not (math.isfinite(width) and bound.lower <= truth <= bound.upper):
        return collections.Counter(["no verdict"])
    if not 100 * width < without_rules.upper - without_rules.lower:
        return collections.Counter(["without rules"])
    verdicts = ["contained", family.__name__, f"dimension {dim}"]
    return collections.Counter(verdicts + ["converged"] * bound.converged)
