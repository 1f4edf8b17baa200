"""Graphs as polynomials with rational coefficients, so that what vanishes on a face is seen to.

The variables are the coordinates, and a new one for each value that is no polynomial. Nothing is
rounded. Equal polynomials are equal functions, wherever the graph is defined; the converse fails.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from ..._functions import _graph, _values
from ..._functions._graph import Node

# Sorted pairs of a monomial, as sorted variables, and its coefficient, which is never zero.
Polynomial: TypeAlias = "tuple[tuple[tuple[int, ...], Fraction], ...]"
Range: TypeAlias = "tuple[Fraction, Fraction] | None"

OPAQUE = -1  # among the sources of a variable that holds a network, or the unknown
_MOST_TERMS, _HIGHEST_POWER = 500, 16
# Smooth functions whose value at 0 is known.
_AT_ZERO = dict.fromkeys("sin tanh sinh atan erf".split(), 0) | {"exp": 1, "cos": 1, "cosh": 1}


def number(value: float | Fraction) -> Polynomial:
    """A constant."""
    return (((), Fraction(value)),) if value else ()


def variable(index: int) -> Polynomial:
    """One variable."""
    return (((index,), Fraction(1)),)


def total(parts: Iterable[Polynomial]) -> Polynomial:
    """The sum."""
    terms: dict[tuple[int, ...], Fraction] = defaultdict(Fraction)
    for part in parts:
        for monomial, coefficient in part:
            terms[monomial] += coefficient
    return tuple(sorted(term for term in terms.items() if term[1]))


def scaled(p: Polynomial, factor: float | Fraction) -> Polynomial:
    """A multiple."""
    return tuple((monomial, c * Fraction(factor)) for monomial, c in p) if factor else ()


def minus(p: Polynomial, q: Polynomial) -> Polynomial:
    """The difference."""
    return total([p, scaled(q, -1)])


def product(p: Polynomial, q: Polynomial) -> Polynomial:
    """The product."""
    return total([tuple((tuple(sorted(m + n)), c * d) for m, c in p for n, d in q)])


def constant_of(p: Polynomial) -> Fraction | None:
    """Its value, if it has no variable."""
    return None if variables(p) else p[0][1] if p else Fraction(0)


def variables(p: Polynomial) -> set[int]:
    """Those that occur."""
    return {index for monomial, _ in p for index in monomial}


class Algebra:
    """The entries of graphs within a box, where some coordinates are given by others.

    `square` may say what the square of one coordinate equals, as it does on a sphere.
    """

    def __init__(
        self,
        box: Iterable[Iterable[float]],
        given: Mapping[int, Polynomial] | None = None,
        square: tuple[int, Polynomial] | None = None,
    ) -> None:
        self.ranges: list[Range] = [(Fraction(low), Fraction(high)) for low, high in box]
        self.dim = len(self.ranges)
        self.coordinates = [(given or {}).get(i, variable(i)) for i in range(self.dim)]
        self.meanings: dict[int, tuple[Hashable, tuple[Polynomial, ...]]] = {}
        self._square = square
        self._sources = [frozenset([i]) for i in range(self.dim)]
        self._known: dict[Hashable, int] = {}

    def entries(self, root: Node, is_opaque: Callable[[Node], bool] = bool) -> list[Polynomial]:
        """The polynomials of a node. Dense layers count as a network if they are opaque."""
        found: dict[Node, list[Polynomial]] = {}
        pending = [root]
        while pending:
            node = pending[-1]
            if node.op in ("unknown", "compose") or (node.op == "dense" and is_opaque(node)):
                found[pending.pop()] = [self._opaque(node, i) for i in range(node.width)]
            elif missing := [arg for arg in node.args if arg not in found]:
                pending += missing
            else:
                found[pending.pop()] = self._node(node, [found[arg] for arg in node.args])
        return found[root]

    def sources(self, p: Polynomial) -> set[int]:
        """The coordinates that it may depend on, and OPAQUE."""
        return {source for index in variables(p) for source in self._sources[index]}

    def range(self, p: Polynomial) -> Range:
        """Ends between which it lies, if any are known."""
        low = high = Fraction(0)
        for monomial, coefficient in p:
            ends = [coefficient]
            for index in set(monomial):
                if (side := self.ranges[index]) is None:
                    return None
                powers = [end ** monomial.count(index) for end in side]
                powers += [Fraction(0)] * (side[0] < 0 < side[1])
                ends = [a * b for a in (min(ends), max(ends)) for b in powers]
            low, high = low + min(ends), high + max(ends)
        return low, high

    def is_positive(self, p: Polynomial, node: Callable[[], Node]) -> bool | None:
        """Whether p > 0 throughout, or nowhere. `node` makes its graph."""
        ends = self.range(p)
        return None if ends is None or ends[0] <= 0 < ends[1] else ends[0] > 0

    def stored(self, value: float) -> Polynomial:
        """What a number of the graph stands for."""
        return number(value)

    def times(self, p: Polynomial, q: Polynomial) -> Polynomial:
        """The product, with no square that is known."""
        if len(p) * len(q) > _MOST_TERMS:
            return self._other("mul", p, q)
        result = product(p, q)
        while self._square and any(m.count(self._square[0]) > 1 for m, _ in result):
            result = total(map(self._lowered, result))
        return result

    def _lowered(self, term: tuple[tuple[int, ...], Fraction]) -> Polynomial:
        assert self._square
        (monomial, coefficient), (index, square) = term, self._square
        if monomial.count(index) < 2:
            return (term,)
        at = monomial.index(index)
        return product(((monomial[:at] + monomial[at + 2 :], coefficient),), square)

    def _node(self, node: Node, args: list[list[Polynomial]]) -> list[Polynomial]:
        data = [] if node.data is None else node.data.tolist()
        if node.op == "input":
            return self.coordinates
        if node.op == "const":
            return [self.stored(value) for value in data]
        if node.op == "gather":
            return [args[0][int(i)] for i in data]
        if node.op == "concat":
            return [p for arg in args for p in arg]
        if node.op == "sums":
            run = len(args[0]) // node.width
            return [total(args[0][i * run : (i + 1) * run]) for i in range(node.width)]
        if node.op == "dense":
            (x, weight, *bias), n = args, len(args[0])
            rows = [map(self.times, x, weight[i * n : (i + 1) * n]) for i in range(node.width)]
            return [total([*row, *(b[i] for b in bias)]) for i, row in enumerate(rows)]
        if node.op == "pi":
            return [self._other("pi")]
        if node.op == "diff" and all(self._is_jet(p) for p in args[0]):
            return [self._other(("diff", *data), p) for p in args[0]]
        if node.op not in _graph.UNARY | _graph.BINARY | {"where"}:
            return [self._opaque(node, i) for i in range(node.width)]
        return [
            self._entry(node, i, [arg[i % len(arg)] for arg in args]) for i in range(node.width)
        ]

    def _entry(self, node: Node, i: int, args: list[Polynomial]) -> Polynomial:
        op, p, q = node.op, args[0], args[-1]
        if op in ("add", "sub", "neg"):
            return total(args) if op == "add" else minus(p, q) if op == "sub" else scaled(p, -1)
        if op == "mul":
            return self.times(p, q)
        if op == "div":
            divisor = constant_of(q)
            return self.times(p, number(1 / divisor) if divisor else self._other(op, number(1), q))
        if op == "pow":
            return self._power(p, q)
        if op == "sqrt":
            return self._power(p, number(0.5))
        if op in ("abs", "relu", "min", "max", "where"):
            return self._choice(node, i, args)
        if op in _AT_ZERO and not self.times(p, p):  # p is 0, or of first order where that counts
            return total([number(_AT_ZERO[op]), self.times(p, self._other(("slope", op)))])
        if op == "log" and p == number(1):
            return ()
        return self._other(op if node.data is None else (op, node.data.item()), *args)

    def _power(self, p: Polynomial, q: Polynomial) -> Polynomial:
        base, exponent = constant_of(p), constant_of(q)
        if exponent is not None and exponent in range(_HIGHEST_POWER + 1):
            result = number(1)
            for _ in range(int(exponent)):
                result = self.times(result, p)
            return result
        if base == 1 or (base == 0 and exponent is not None and exponent > 0):
            return p
        if exponent != 0.5:
            return self._other("pow", p, q)
        if base is not None and base > 0:
            root = Fraction(math.isqrt(base.numerator), math.isqrt(base.denominator))
            if root**2 == base:
                return number(root)
        return self._other("sqrt", p)

    def _choice(self, node: Node, i: int, args: list[Polynomial]) -> Polynomial:
        op, p = node.op, args[0]
        compares = op in ("min", "max")

        def test() -> Node:
            whole = _graph.binary("sub", *node.args) if compares else node.args[0]
            return _graph.gather(whole, [i % whole.width])

        positive = self.is_positive(minus(*args) if compares else p, test)
        if positive is None:
            return self._other(op, *args)
        choices = {"abs": [p, scaled(p, -1)], "relu": [p, ()], "min": args[::-1], "max": args}
        return choices.get(op, args[1:])[not positive]

    def _is_jet(self, p: Polynomial) -> bool:
        """Whether it is an entry of the unknown or a derivative of one, as a function."""
        meaning = self.meanings.get(min(variables(p), default=0))
        return meaning is not None and p == variable(min(variables(p))) and _names_jet(meaning[0])

    def _opaque(self, node: Node, i: int) -> Polynomial:
        return self._new(("unknown", i) if node.op == "unknown" else (node, i), (), {OPAQUE})

    def _other(self, op: Hashable, *args: Polynomial) -> Polynomial:
        return self._new(op, args, {source for p in args for source in self.sources(p)})

    def _new(self, op: Hashable, args: tuple[Polynomial, ...], sources: set[int]) -> Polynomial:
        if (op, args) not in self._known:
            self._known[op, args] = len(self.ranges)
            self.meanings[len(self.ranges)] = op, args
            self.ranges.append(self._enclosure(op, args) if isinstance(op, str) else None)
            self._sources.append(frozenset(sources))
        return variable(self._known[op, args])

    def _enclosure(self, op: str, args: tuple[Polynomial, ...]) -> Range:
        sides = [side for side in map(self.range, args) if side and max(map(abs, side)) < 1e300]
        if len(sides) < len(args) or op == "where":
            return None
        box = np.array([_outward(*side) for side in sides] or [(0, 1)], dtype=np.float64)
        if op == "sqrt":
            box = np.maximum(box, 0)
        point = _graph.coordinates(len(box))
        operands = tuple(_graph.gather(point, [i]) for i in range(len(args)))
        node = Node(op, 1, point.dim if args else None, operands)
        ends = np.concatenate(_values.enclosure(node, box, 0, {"kind": "intervals"}))
        return (Fraction(ends[0]), Fraction(ends[1])) if np.isfinite(ends).all() else None


def _names_jet(op: Hashable) -> bool:
    return isinstance(op, tuple) and op[0] in ("unknown", "diff")


def _outward(low: Fraction, high: Fraction) -> tuple[float, float]:
    below, above = float(low), float(high)
    return (
        below if below <= low else math.nextafter(below, -math.inf),
        above if above >= high else math.nextafter(above, math.inf),
    )
