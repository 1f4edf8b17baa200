"""Seeded random functions, each built twice: through adaquad's public API, and as an Arb term."""

import functools
import itertools
import math
import operator
import random
from typing import NamedTuple

import numpy as np
import torch

import adaquad as aq
from arb_terms import PI, Term, substitute, term, total, variable


class Twin(NamedTuple):
    function: aq.Function
    term: Term


def _relu(z):
    return Term("max", z, term(0))


def _sigmoid(z):
    return ((-z)("exp") + 1) ** -1


def _elu(z, alpha):
    return _relu(z) + ((-_relu(-z))("exp") - 1) * alpha


def _gelu_tanh(z):
    return z * _sigmoid((z + z**3 * 0.044715) * (term(8) / PI) ** 0.5)


# What aq.function takes as an activation, and its meaning.
ACTIVATIONS = {
    "tanh": ("tanh", lambda z: z("tanh")),
    "sigmoid": ("sigmoid", _sigmoid),
    "sin": ("sin", lambda z: z("sin")),
    "silu": ("silu", lambda z: z * _sigmoid(z)),
    "gelu": ("gelu", lambda z: z * ((z * term(0.5) ** 0.5)("erf") + 1) * 0.5),
    "gelu_tanh": (torch.nn.GELU("tanh"), _gelu_tanh),
    "softplus": ("softplus", lambda z: (z("exp") + 1)("log")),
    "relu": ("relu", _relu),
    "leaky_relu": ("leaky_relu", lambda z: _relu(z) - _relu(-z) * 0.01),
    "steep_relu": (torch.nn.LeakyReLU(-2.5), lambda z: _relu(z) + _relu(-z) * 2.5),
    "elu": ("elu", lambda z: _elu(z, 1)),
    "low_elu": (torch.nn.ELU(0.3), lambda z: _elu(z, 0.3)),
}
# These have no branch cuts, so that Arb can integrate them as they stand.
MEROMORPHIC = ("tanh", "sigmoid", "sin", "silu", "gelu", "gelu_tanh", "exp", "cos", "sinh", "cosh")
SMOOTH = (*MEROMORPHIC, "softplus", "atan", "erf")
CONTINUOUS = (*SMOOTH, "relu", "leaky_relu", "steep_relu", "elu", "low_elu", "abs", "max", "min")
CONTINUOUS += ("ramp", "root", "logarithm", "exponent")
EVERYTHING = (*CONTINUOUS, "log", "sqrt", "div", "pow", "where", "diff", "diff")


def chain(layers, activation):
    state = {}
    for k, (weight, bias) in enumerate(layers):
        state[f"{2 * k}.weight"], state[f"{2 * k}.bias"] = np.array(weight), np.array(bias)
    return aq.function(state, activation=ACTIVATIONS[activation][0])


@functools.cache
def _activation(name):
    given = ACTIVATIONS[name][0]
    if name in ("tanh", "sigmoid", "sin", "relu"):
        return getattr(aq, name)
    return aq.function(getattr(torch.nn.functional, name) if name == given else given, dim=1)


@functools.cache
def where():
    return aq.function(lambda test, a, b: torch.where(test > 0, a, b), dim=3)


class Source(random.Random):
    """Random numbers, boxes and functions. `wild` is the share of numbers of any scale."""

    def __init__(self, seed, wild=None):
        super().__init__(seed)
        self.wild = self.choice([0, 0, 0, 0.03, 0.3]) if wild is None else wild
        self.on_grid = self.random() < 0.3  # so that kinks pass through corners, and terms cancel

    def sign(self):
        return self.choice([-1, 1])

    def scale(self):
        return 10 ** self.uniform(*self.choice([(-300, 300), (-20, 20), (0, 4), (-323, -300)]))

    def number(self):
        if self.random() < self.wild:
            return self.sign() * self.scale()
        return self.randint(-4, 4) / 2 if self.on_grid else self.uniform(-1.5, 1.5)

    def side(self, thinnest=-16):
        low = self.number()
        if self.on_grid and self.random() < 0.7:
            width = self.choice([0.25, 0.5, 1, 2])
        else:
            width = 10 ** self.uniform(self.choice([thinnest, -2, -1]), 0.3)
        if self.random() < self.wild:
            width *= abs(low) or self.scale()
        return low, max(low + width, math.nextafter(low, math.inf))

    def point_in(self, sides):
        shares = [self.choice([0, 1, self.random()]) for _ in sides]
        return [
            min(max(low * (1 - t) + high * t, low), high)
            for (low, high), t in zip(sides, shares, strict=True)
        ]

    def method(self, dim):
        kind = self.random()
        if kind < 0.25:
            return aq.Intervals(
                theta=self.uniform(0.1, 0.9),
                refinement=self.choice(["half", "holder"]),
                quadrature=self.choice(["midpoint", "gauss"]),
            )
        highest = 20 if dim < 3 else 30 // dim
        return aq.Taylor(None if kind < 0.45 else self.choice([1, 2, 3, self.randint(1, highest)]))

    def layers(self, sizes):
        """Weights and biases, with dead neurons and duplicates that may cancel."""
        layers = []
        for inputs, outputs in itertools.pairwise(sizes):
            rows = [[self.number() for _ in range(inputs + 1)] for _ in range(outputs)]
            if self.random() < 0.2:
                rows[-1] = list(rows[0])
            if self.random() < 0.15:
                rows[self.randrange(outputs)] = [0.0] * inputs + [self.choice([0.0, -1.0])]
            if inputs > 1 and self.random() < 0.2:
                for row in rows:
                    row[inputs - 1] = -row[0]
            layers.append(([row[:-1] for row in rows], [row[-1] for row in rows]))
        return layers

    def network(self, dim, names=tuple(ACTIVATIONS), outputs=1):
        """The network, and a term for each output."""
        name = self.choice([name for name in names if name in ACTIVATIONS])
        hidden = [self.randint(1, 5) for _ in range(self.randint(1, 3))]
        layers = self.layers([dim, *hidden, outputs])
        values = [variable(axis) for axis in range(dim)]
        for k, (weight, bias) in enumerate(layers):
            values = [ACTIVATIONS[name][1](z) for z in values] if k else values
            values = [
                total(map(operator.mul, values, row)) + b
                for row, b in zip(weight, bias, strict=True)
            ]
        return chain(layers, name), values

    def constant(self):
        value = self.number()
        plain = Twin(aq.stack([value]), term(value))
        kind = self.random()
        if kind < 0.1:
            return Twin(aq.pi, PI)
        if kind < 0.2:  # many of these have one and the same enclosure
            far = self.uniform(20, 30)
            return Twin(aq.tanh(far), term(far)("tanh"))
        return Twin(plain.function / 3, plain.term / 3) if kind < 0.3 else plain

    def expressions(self, dim, steps, names):
        """Expressions that share their parts, in the order in which they were built."""
        xs = aq.coordinates(dim)
        pool = [Twin(x, variable(axis)) for axis, x in enumerate(xs)]

        def pick():
            return pool[-1] if self.random() < 0.4 else self.choice(pool)

        for _ in range(steps):
            kind, a, c = self.random(), pick(), self.constant()
            if kind < 0.25:
                b = pick() if self.random() < 0.6 else self.constant()
                pool.append(Twin(c.function * a.function + b.function, c.term * a.term + b.term))
            elif kind < 0.45:
                op, b = self.choice([operator.add, operator.sub, operator.mul]), pick()
                pool.append(Twin(op(a.function, b.function), op(a.term, b.term)))
            elif kind < 0.52:
                inner = [a] + [self.choice([pick(), c]) for _ in range(dim - 1)]
                self.shuffle(inner)
                outer, (value,) = self.network(dim, names) if kind < 0.48 else _listed(pick())
                functions, terms = zip(*inner, strict=True)
                pool.append(Twin(outer(*functions), substitute(value, terms)))
            else:
                pool.append(Twin(*self._operate(self.choice(names), a, pick(), pick(), xs)))
        return pool[dim:]

    def _operate(self, name, first, second, third, xs):
        (f, z), (g, w) = first, second
        power = self.choice([-3, -1, 0, 2, 3, 4, 7, 0.5, 1.5, 2.5, -0.5, self.uniform(-2, 4)])
        if name in ACTIVATIONS:
            return _activation(name)(f), ACTIVATIONS[name][1](z)
        if name == "diff":
            axes = [self.randrange(len(xs)) for _ in range(self.choice([1, 1, 1, 2, 3]))]
            return functools.reduce(lambda h, axis: h.diff(xs[axis]), axes, f), z.diff(*axes)
        if name == "ramp":
            power = 1 + abs(power)
            if self.random() < 0.5:
                return aq.relu(f) ** power, _relu(z) ** power
            return abs(f) ** power, Term("max", z, -z) ** power
        special = {
            "abs": lambda: (abs(f), Term("max", z, -z)),
            "max": lambda: (aq.maximum(f, g), Term("max", z, w)),
            "min": lambda: (aq.minimum(f, g), -Term("max", -z, -w)),
            "where": lambda: (where()(f, g, third.function), Term("where", z, w, third.term)),
            "div": lambda: (f / g, z / w),
            "pow": lambda: (f**power, z**power),
            "sqrt": lambda: (aq.sqrt(f), z**0.5),
            "root": lambda: ((f * f + 0.25) ** power, (z * z + 0.25) ** power),
            "logarithm": lambda: (aq.log(f**2 + 0.5), (z**2 + 0.5)("log")),
            "exponent": lambda: ((f * f + 1) ** g, ((z * z + 1)("log") * w)("exp")),
        }
        return special[name]() if name in special else (getattr(aq, name)(f), z(name))

    def scalar(self, dim, names):
        """A network or an expression."""
        if self.random() < 0.4:
            function, (value,) = self.network(dim, names)
            return Twin(function, value)
        return self.expressions(dim, self.randint(2, 7), names)[-1]


def _listed(twin):
    return twin.function, [twin.term]
