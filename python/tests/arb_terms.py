"""Scalar expressions in Arb, with symbolic derivatives. They share no code with adaquad."""

import functools

from flint import acb, arb, fmpq

UNKNOWN = arb("nan")  # on a kink, at a pole, or beyond the precision; None is "undefined"


class Term:
    def __init__(self, op, *args, data=None):
        self.op, self.args, self.data = op, args, data
        self._slopes = {}

    def __add__(self, other):
        return Term("add", self, term(other))

    def __mul__(self, other):
        return Term("mul", self, term(other))

    def __neg__(self):
        return self * -1

    def __sub__(self, other):
        return self + -term(other)

    def __truediv__(self, other):
        return self * term(other) ** -1

    def __pow__(self, power):
        return Term("pow", self, data=exact(power))

    def __call__(self, op):
        return Term(op, self)

    def slope(self, axis):
        """The derivative, where that exists; None if it is zero by its form."""
        if axis not in self._slopes:
            self._slopes[axis] = self._derive(axis)
        return self._slopes[axis]

    def diff(self, *axes):
        """A derivative that is undefined wherever the term is."""
        result = self
        for axis in axes:
            result = result and result.slope(axis)
        return Term("guard", result or term(0), self) if axes else self

    def _derive(self, axis):
        if self.op == "variable":
            return term(1) if self.data == axis else None
        slopes = [arg.slope(axis) for arg in self.args]
        if self.op == "guard":
            return slopes[0]
        if not any(slopes):
            return None
        if self.op in ("max", "where"):
            test = self.args[0] - self.args[1] if self.op == "max" else self.args[0]
            return Term("where", test, *(slope or term(0) for slope in slopes[-2:]))
        if self.op == "mul":
            slopes = [s and s * other for s, other in zip(slopes, self.args[::-1], strict=True)]
        if self.op in ("add", "mul"):
            return total(filter(None, slopes))
        return _OUTER[self.op](self.args[0], self) * slopes[0]


_OUTER = {
    "pow": lambda z, y: Term("pow", z, data=y.data - 1) * Term("ratio", data=y.data),
    "exp": lambda z, y: y,
    "log": lambda z, y: z**-1,
    "sin": lambda z, y: z("cos"),
    "cos": lambda z, y: -z("sin"),
    "sinh": lambda z, y: z("cosh"),
    "cosh": lambda z, y: z("sinh"),
    "tanh": lambda z, y: z("cosh") ** -2,
    "atan": lambda z, y: (z * z + 1) ** -1,
    "erf": lambda z, y: (-z * z)("exp") * 2 * PI**-0.5,
}
PI = Term("pi")


def exact(number):
    return fmpq(*number.as_integer_ratio())


def term(value):
    return value if isinstance(value, Term) else Term("number", data=arb(value))


def variable(axis):
    return Term("variable", data=axis)


def total(terms):
    return functools.reduce(Term.__add__, terms)


def ordered(roots):
    found, pending = {}, list(roots)
    while pending:
        missing = [arg for arg in pending[-1].args if arg not in found]
        pending += missing
        if not missing:
            found.setdefault(pending.pop(), len(found))
    return found


def substitute(root, inner):
    done = {}
    for t in ordered([root]):
        args = (done[arg] for arg in t.args)
        done[t] = inner[t.data] if t.op == "variable" else Term(t.op, *args, data=t.data)
    return done[root]


def evaluator(roots):
    """A function from a point, of arb or acb numbers, to the roots' values."""
    place = ordered(roots)
    steps = [(t.op, t.data, [place[arg] for arg in t.args]) for t in place]

    def evaluate(point):
        values = []
        for op, data, positions in steps:
            if op == "number":
                values.append(data)
            elif op == "variable":
                values.append(point[data])
            else:
                values.append(_apply(op, data, [values[i] for i in positions]))
        return [values[place[root]] for root in roots]

    return evaluate


def _apply(op, data, args):
    if not args:
        return arb.pi() if op == "pi" else arb(data)
    z = args[0]
    if z is None or (op != "where" and args[-1] is None):
        return None
    if op == "mul":
        return z * args[1]
    if op == "add":
        return z + args[1]
    if op == "guard":
        return z if args[1].is_finite() else UNKNOWN
    if op == "where":
        return args[1] if z > 0 else args[2] if z < 0 else UNKNOWN
    if op == "max":
        return z.max(args[1])
    if op == "pow" and data.q == 1:
        return z**data.p if z.is_finite() else UNKNOWN
    if op in ("pow", "log") and isinstance(z, arb) and z < 0:
        return None
    if not z.is_finite() or (isinstance(z, acb) and _may_meet_cut(op, z)):
        return UNKNOWN
    return z ** arb(data) if op == "pow" else getattr(z, op)()


def _may_meet_cut(op, z):
    """Arb's integration needs a value that is not finite wherever a function is not analytic."""
    if op == "atan":
        return z.real.contains(0) and not abs(z.imag) < 1
    return op in ("pow", "log") and z.imag.contains(0) and not z.real > 0
