"""The operations that ATen and ONNX share, in terms of the graph's own.

Every formula is an identity of real numbers, and no constant in it is rounded. A truth value is
a function that is 0 or 1.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from .._base._errors import UnsupportedError
from .._functions import _graph
from .branches import if_positive
from .branches import select as select
from .masks import exp
from .softmax import log_softmax as log_softmax
from .softmax import logaddexp
from .softmax import logsumexp as logsumexp
from .softmax import softmax as softmax
from .symbolic import Operand, Symbolic, along, binary, matmul, summed, tensor


def _unary(op: str) -> Callable[[Symbolic], Symbolic]:
    return lambda x: x.unary(op)


log, sqrt, atan, relu = map(_unary, ("log", "sqrt", "atan", "relu"))
minimum, maximum = partial(binary, "min"), partial(binary, "max")


def _pi(like: Symbolic) -> Symbolic:
    return tensor(like.space, like.space.ids(_graph.PI)[0])


def greater(a: Symbolic, b: Symbolic) -> Symbolic:
    """a > b."""
    return if_positive(a - b, 1, 0)


def at_least(a: Symbolic, b: Symbolic) -> Symbolic:
    """a >= b."""
    return if_positive(b - a, 0, 1)


def _not(truth: Symbolic) -> Symbolic:
    return select(truth, 0, 1)


def _equal(a: Symbolic, b: Symbolic) -> Symbolic:
    return select(at_least(a, b), at_least(b, a), 0)


def clamp(x: Symbolic, low: Operand | None, high: Operand | None) -> Symbolic:
    """min(max(x, low), high); an end that is None or infinite does nothing."""
    if low is not None and low != -math.inf:
        x = maximum(x, x.lift(low))
    return x if high is None or high == math.inf else minimum(x, x.lift(high))


def scaled(x: Symbolic, factor: float) -> Symbolic:
    """factor * x, with no node for a factor of 1."""
    return x if factor == 1 else factor * x


def celu(x: Symbolic, alpha: float) -> Symbolic:
    """max(x, 0) + min(alpha * (exp(x / alpha) - 1), 0)."""
    if not alpha > 0:
        raise UnsupportedError(f"its alpha is {alpha}; use a positive one")
    return scaled((x / alpha).unary("elu", 1), alpha)


def _hardsigmoid(x: Symbolic) -> Symbolic:
    return clamp(x + 3, 0, 6) / 6


def _asin(x: Symbolic) -> Symbolic:
    return 2 * atan(x / (1 + sqrt(1 - x**2)))


def _atan2(y: Symbolic, x: Symbolic) -> Symbolic:
    # The half-angle formula, on each side in the form whose divisor is at least the radius.
    radius, pi = sqrt(x**2 + y**2), _pi(x)
    left = if_positive(-y, -pi, pi) - 2 * atan(y / (radius - x))
    return if_positive(-x, left, 2 * atan(y / (radius + x)))


def affine(
    a: Symbolic, b: Symbolic, offset: Symbolic | None, alpha: float = 1, beta: float = 1
) -> Symbolic:
    """alpha * a @ b + beta * offset."""
    product = scaled(matmul(a, b), alpha)
    return product if offset is None or beta == 0 else product + scaled(offset, beta)


def mean(x: Symbolic, axes: Sequence[int], keep: bool = False) -> Symbolic:
    """The mean along the axes."""
    return summed(x, axes, keep) / along(x, axes, keep)[0].shape[1]


def variance(x: Symbolic, axes: Sequence[int], keep: bool, correction: float = 0) -> Symbolic:
    """The sum of squared deviations, over their number less `correction`."""
    count = along(x, axes, keep)[0].shape[1]
    if count <= correction:
        raise ValueError(f"{count} values have no variance with correction={correction}")
    divisor = x.lift(count) - correction if correction else count
    return summed((x - mean(x, axes, True)) ** 2, axes, keep) / divisor


def folded(op: str, x: Symbolic, axes: Sequence[int], keep: bool = False) -> Symbolic:
    """The reduction by an associative operation of `_graph.BINARY`."""
    rows, shape = along(x, axes, keep)
    while (half := rows.shape[1] // 2) > 0:
        pairs = binary(op, rows[:, :half], rows[:, half : 2 * half])
        rows = Symbolic(x.space, np.hstack([pairs.codes, rows.codes[:, 2 * half :]]))
    return rows.reshape(*shape)


def norm(x: Symbolic, p: float, axes: Sequence[int], keep: bool = False) -> Symbolic:
    """The p-norm along the axes."""
    if p == 2:
        return sqrt(summed(x**2, axes, keep))
    if math.isinf(p):
        return folded("max" if p > 0 else "min", x.unary("abs"), axes, keep)
    if not p > 0:
        raise UnsupportedError(f"its order is {p}; use a positive one")
    if p == 1:
        return summed(x.unary("abs"), axes, keep)
    return summed((x if p % 2 == 0 else x.unary("abs")) ** p, axes, keep) ** (1 / x.lift(p))


def cumsum(x: Symbolic, axis: int) -> Symbolic:
    """The running sums along an axis."""
    if not x.ndim or not x.codes.size:
        return x
    triangle = x.lift(np.tri(x.shape[axis]).T)
    return matmul(x.moved(np.swapaxes, axis, -1), triangle).moved(np.swapaxes, axis, -1)


def rescaled(x: Symbolic, weight: Symbolic | None, bias: Symbolic | None) -> Symbolic:
    """x * weight + bias; either may be missing."""
    x = x if weight is None else x * weight
    return x if bias is None else x + bias


def rms_norm(x: Symbolic, axes: Sequence[int], weight: Symbolic | None, eps: float) -> Symbolic:
    """x over its root mean square along the axes."""
    return rescaled(x * (mean(x**2, axes, True) + eps) ** -0.5, weight, None)


def layer_norm(
    x: Symbolic, axes: Sequence[int], weight: Symbolic | None, bias: Symbolic | None, eps: float
) -> Symbolic:
    """x with mean 0 and variance 1 along the axes, and then rescaled."""
    return rescaled(rms_norm(x - mean(x, axes, True), axes, weight, eps), None, bias)


def batch_norm(
    x: Symbolic,
    weight: Symbolic | None,
    bias: Symbolic | None,
    center: Symbolic,
    spread: Symbolic,
    eps: float,
) -> Symbolic:
    """Normalisation of the channels, axis 1, by a stored mean and variance."""
    scale = rescaled(1 / sqrt(spread + eps), weight, None)
    channels_last = x.moved(np.swapaxes, 1, -1)
    return rescaled(channels_last - center, scale, bias).moved(np.swapaxes, 1, -1)


def weight_norm(direction: Symbolic, length: Symbolic) -> Symbolic:
    """`direction`, scaled so that each entry of `length` is the norm of what it broadcasts to."""
    sizes = (1,) * (direction.ndim - length.ndim) + length.shape
    axes = [axis for axis, size in enumerate(sizes) if size == 1]
    return direction * (length / norm(direction, 2, axes, True))


# Operations on tensors alone, by their names in ATen. ONNX's names are looked up here too.
PLAIN: dict[str, Callable[..., Symbolic]] = {
    **{
        op: _unary(op)
        for op in "abs log sqrt sin cos tanh sinh cosh atan erf sigmoid silu relu".split()
    },
    **{op: partial(binary, op) for op in ("add", "sub", "mul", "div", "pow")},
    **dict.fromkeys(("mv", "dot", "vdot", "matmul"), matmul),
    **dict.fromkeys(("minimum", "fmin"), minimum),
    **dict.fromkeys(("maximum", "fmax"), maximum),
    "exp": exp,
    "neg": lambda x: -x,
    "reciprocal": lambda x: 1 / x,
    "rsqrt": lambda x: x**-0.5,
    "hypot": lambda a, b: sqrt(a**2 + b**2),
    "lerp": lambda a, b, weight: a + weight * (b - a),
    "expm1": lambda x: exp(x) - 1,
    "exp2": lambda x: x.lift(2) ** x,
    "log1p": lambda x: log(1 + x),
    "log2": lambda x: log(x) / log(x.lift(2)),
    "log10": lambda x: log(x) / log(x.lift(10)),
    "logaddexp": logaddexp,
    "tan": lambda x: x.unary("sin") / x.unary("cos"),
    "asin": _asin,
    "acos": lambda x: _pi(x) / 2 - _asin(x),
    "atan2": _atan2,
    "asinh": lambda x: log(x + sqrt(x**2 + 1)),
    "acosh": lambda x: log(x + sqrt(x**2 - 1)),
    "atanh": lambda x: log((1 + x) / (1 - x)) / 2,
    "erfc": lambda x: 1 - x.unary("erf"),
    "deg2rad": lambda x: x * _pi(x) / 180,
    "rad2deg": lambda x: x * 180 / _pi(x),
    "mish": lambda x: x * x.unary("softplus").unary("tanh"),
    "softsign": lambda x: x / (1 + x.unary("abs")),
    "log_sigmoid_forward": lambda x: -(-x).unary("softplus"),
    "hardsigmoid": _hardsigmoid,
    "hardswish": lambda x: x * _hardsigmoid(x),
    "softshrink": lambda x, width: relu(x - width) - relu(-x - width),
    "hardshrink": lambda x, width: if_positive(x - width, x, if_positive(-x - width, x, 0)),
    **dict.fromkeys(("prelu", "_prelu_kernel"), lambda x, slope: relu(x) - slope * relu(-x)),
    "where": select,
    "masked_fill": lambda x, truth, value: select(truth, value, x),
    "threshold": lambda x, level, value: if_positive(x - level, x, value),
    "heaviside": lambda x, at_zero: if_positive(x, 1, if_positive(-x, 0, at_zero)),
    **dict.fromkeys(("sign", "sgn"), lambda x: if_positive(x, 1, if_positive(-x, -1, 0))),
    "gt": greater,
    "ge": at_least,
    "lt": lambda a, b: greater(b, a),
    "le": lambda a, b: at_least(b, a),
    "eq": _equal,
    "ne": lambda a, b: _not(_equal(a, b)),
    # These take truth values only.
    "not": _not,
    "and": lambda a, b: select(a, b, 0),
    "or": lambda a, b: select(a, 1, b),
    "xor": lambda a, b: select(a, _not(b), b),
}
