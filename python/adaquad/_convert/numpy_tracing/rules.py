"""What NumPy's ufuncs and array functions mean, as operations on symbolic tensors."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np

from ..._base._errors import UnsupportedError
from ..._functions._ufuncs import name_of
from .. import operations, symbolic
from ..branches import if_positive, select
from ..operations import PLAIN
from ..symbolic import Symbolic

Rule = Callable[..., Any]

COMPARISONS = dict(
    zip(
        "greater greater_equal less less_equal equal not_equal".split(),
        "gt ge lt le eq ne".split(),
        strict=True,
    )
)
_RENAMED = dict(
    pair.split(":")
    for pair in (
        "subtract:sub multiply:mul divide:div power:pow float_power:pow negative:neg absolute:abs"
        " fabs:abs arcsin:asin arccos:acos arctan:atan arctan2:atan2 arcsinh:asinh arccosh:acosh"
        " arctanh:atanh radians:deg2rad degrees:rad2deg expit:sigmoid"
    ).split()
)
_SAME_NAME = (
    "add exp exp2 expm1 log log2 log10 log1p logaddexp sqrt sin cos tan sinh cosh tanh hypot"
    " reciprocal minimum maximum fmin fmax sign heaviside deg2rad rad2deg matmul erf erfc"
).split()

_ON_REALS: dict[str, Rule] = {
    **{name: PLAIN[name] for name in _SAME_NAME},
    **{name: PLAIN[other] for name, other in _RENAMED.items()},
    **dict.fromkeys(("positive", "conjugate"), lambda x: x),
    "square": lambda x: x * x,
    "cbrt": lambda x: PLAIN["sign"](x) * x.unary("abs") ** (1 / x.lift(3)),
    "ndtr": lambda x: (1 + (x / x.lift(2).unary("sqrt")).unary("erf")) / 2,
    "logit": lambda x: (x / (1 - x)).unary("log"),
}
_ON_INTEGERS = "add subtract multiply negative positive absolute minimum maximum square".split()
_ON_TRUTHS = {
    **dict.fromkeys("logical_and bitwise_and multiply minimum".split(), "and"),
    **dict.fromkeys("logical_or bitwise_or add maximum".split(), "or"),
    **dict.fromkeys(("logical_xor", "bitwise_xor"), "xor"),
    **dict.fromkeys(("logical_not", "invert"), "not"),
}

# These only rearrange the elements of their first argument.
MOVES = frozenset(
    "reshape ravel flatten squeeze expand_dims transpose swapaxes moveaxis broadcast_to copy"
    " split array_split hsplit vsplit unstack tile repeat take flip fliplr flipud roll diagonal"
    " concatenate stack hstack vstack dstack column_stack atleast_1d atleast_2d".split()
)


def of_ufunc(ufunc: np.ufunc, kind: str) -> Rule:
    """The rule of a ufunc whose result has this kind of type."""
    name = name_of(ufunc)
    if kind == "b" and name in COMPARISONS:
        return PLAIN[COMPARISONS[name]]
    if kind == "b" and name in _ON_TRUTHS:
        return PLAIN[_ON_TRUTHS[name]]
    if name in _ON_REALS and (kind == "f" or (kind == "i" and name in _ON_INTEGERS)):
        return _ON_REALS[name]
    if name in _ON_REALS:
        raise UnsupportedError("it computes with integers or truth values; use floats")
    raise UnsupportedError(
        "it has no proved counterpart; write it with arithmetic and elementary functions"
    )


def _axes(x: Symbolic, axis: Any) -> list[int]:
    return list(range(x.ndim)) if axis is None else [int(a) for a in np.atleast_1d(axis)]


def _reduction(reduce_axes: Rule) -> Rule:
    return lambda x, axis=None, *, keepdims=False: reduce_axes(x, _axes(x, axis), bool(keepdims))


def _variance(x: Symbolic, axis: Any = None, *, ddof: int = 0, keepdims: bool = False) -> Symbolic:
    return operations.variance(x, _axes(x, axis), keepdims, ddof)


def _norm(x: Symbolic, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Symbolic:
    axes = _axes(x, axis)
    if len(axes) > 1 and ord not in (None, "fro"):
        raise UnsupportedError("it is a norm of matrices; pass the one axis of a vector")
    return operations.norm(x, 2 if ord in (None, "fro") else ord, axes, keepdims)


def _dot(a: Symbolic, b: Symbolic) -> Symbolic:
    if b.ndim > 2:
        raise UnsupportedError("its second factor has more than two axes; use np.einsum or @")
    return symbolic.matmul(a, b) if a.ndim and b.ndim else a * b


def _einsum(equation: str, *factors: Symbolic) -> Symbolic:
    left, arrow, kept = equation.replace(" ", "").partition("->")
    terms = left.split(",")
    if not arrow or "." in equation or any(len(set(term)) < len(term) for term in terms):
        raise UnsupportedError("name each axis once in each operand, and the result's after ->")
    letters = list(dict.fromkeys(itertools.chain(kept, *terms)))
    aligned = [
        factor.moved(np.transpose, np.argsort([letters.index(c) for c in term])).reshape(
            *(factor.shape[term.index(c)] if c in term else 1 for c in letters)
        )
        for factor, term in zip(factors, terms, strict=True)
    ]
    return symbolic.summed(reduce(Symbolic.__mul__, aligned), range(len(kept), len(letters)))


def _select(truths: list[Symbolic], choices: list[Symbolic], default: Symbolic) -> Symbolic:
    for truth, choice in reversed(list(zip(truths, choices, strict=True))):
        default = select(truth, choice, default)
    return default


def _interp(x: Symbolic, xp: Any, fp: Any) -> Symbolic:
    knots, values = x.lift(xp), x.lift(fp)
    if not (np.diff(xp) > 0).all():
        raise UnsupportedError("its xp do not increase; sort them")
    slopes = (values[1:] - values[:-1]) / (knots[1:] - knots[:-1])
    covered = operations.minimum(operations.maximum(x[..., None], knots[:-1]), knots[1:])
    return values[0] + symbolic.summed((covered - knots[:-1]) * slopes, [-1])


def is_close(a: Symbolic, b: Symbolic, rtol: float = 1e-5, atol: float = 1e-8) -> Symbolic:
    """|a - b| <= atol + rtol |b|."""
    return if_positive((a - b).unary("abs") - (atol + rtol * b.unary("abs")), 0, 1)


# By name: how many leading arguments are arrays, and the rule. Its result must be a float.
FUNCTIONS: dict[str, tuple[int, Rule]] = {
    "sum": (1, _reduction(symbolic.summed)),
    "mean": (1, _reduction(operations.mean)),
    "prod": (1, _reduction(partial(operations.folded, "mul"))),
    **dict.fromkeys(("max", "amax"), (1, _reduction(partial(operations.folded, "max")))),
    **dict.fromkeys(("min", "amin"), (1, _reduction(partial(operations.folded, "min")))),
    "var": (1, _variance),
    "std": (1, lambda x, *given, **named: _variance(x, *given, **named).unary("sqrt")),
    "cumsum": (1, operations.cumsum),
    "norm": (1, _norm),
    "dot": (2, _dot),
    "outer": (2, lambda a, b: a.reshape(-1, 1) * b.reshape(1, -1)),
    "polyval": (2, lambda p, x: reduce(lambda y, i: y * x + p[i], range(p.shape[0]), 0 * x)),
    "interp": (1, _interp),
    "where": (3, select),
    "select": (3, _select),
    "einsum": (0, _einsum),
    "isclose": (2, is_close),
    "any": (1, _reduction(partial(operations.folded, "max"))),
    "all": (1, _reduction(partial(operations.folded, "min"))),
}
# These also hold where the result is a truth value, or an integer.
FOR_TRUTHS = frozenset("where select isclose any all max amax min amin".split())
FOR_INTEGERS = frozenset("where select sum max amax min amin".split())
