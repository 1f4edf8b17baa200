"""The operators that compute with floats and truth values. A new one is one entry in `RULES`.

A rule takes the operator's inputs and then its attributes, by name; integer inputs come as arrays.
An attribute that a rule does not name is refused, so none is ever ignored.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..._base._errors import UnsupportedError
from .. import activations
from .. import operations as ops
from ..symbolic import Symbolic, summed, transposed
from . import sliding
from .shapes import axes_of, ints, keeping, reduced_axes, require, sized

Rule = Callable[..., Any]


# Float attributes are float32, and so are their defaults.
_EPSILON, _LEAKY_SLOPE, _HARD_SLOPE, _SELU_ALPHA, _SELU_GAMMA = (
    float(np.float32(value)) for value in (1e-5, 0.01, 0.2, 1.6732632423543772, 1.0507009873554805)
)


def _reduction(reduce: Callable[[Symbolic, Sequence[int], bool], Symbolic]) -> Rule:
    def rule(
        x: Symbolic, axes: Any = None, keepdims: int = 1, noop_with_empty_axes: int = 0
    ) -> Any:
        return reduce(x, reduced_axes(x, axes, noop_with_empty_axes), bool(keepdims))

    return rule


def _gemm(
    a: Symbolic,
    b: Symbolic,
    c: Symbolic | None = None,
    *,
    alpha: float = 1,
    beta: float = 1,
    transA: int = 0,
    transB: int = 0,
) -> Symbolic:
    require(b.ndim == 2, "its second input is no matrix")
    a, b = transposed(a) if transA and a.ndim > 1 else a, transposed(b) if transB else b
    return keeping((*a.shape[:-1], b.shape[1]), ops.affine(a, b, c, alpha, beta))


def _check_channels(x: Symbolic, *others: Symbolic) -> None:
    require(all(t.shape == (x.shape[1],) for t in others), "it needs one number for each channel")


def _batch_norm(
    *tensors: Symbolic,
    epsilon: float = _EPSILON,
    momentum: float = 0,
    spatial: int = 1,
    training_mode: int = 0,
) -> Symbolic:
    if training_mode or not spatial:
        raise UnsupportedError("it is not in inference mode; call model.eval() before the export")
    x, weight, bias, center, spread = tensors
    _check_channels(*tensors)
    return ops.batch_norm(x, weight, bias, center, spread, epsilon)


def _pad(
    x: Symbolic, pads: Any, value: Any = None, axes: Any = None, mode: str = "constant"
) -> Symbolic:
    require(mode in ("constant", "reflect", "edge", "wrap"), f"it has the mode {mode!r}")
    widths = np.zeros((x.ndim, 2), dtype=np.int64)
    chosen = axes_of(x, range(x.ndim) if axes is None else axes)
    widths[chosen] = np.reshape(ints(pads), (2, len(chosen))).T
    cuts, widths = np.maximum(-widths, 0), np.maximum(widths, 0)
    require(np.all(cuts.sum(1) <= x.shape), f"it cuts more than there is of {x.shape}")
    x = x[tuple(slice(a, length - b) for length, (a, b) in zip(x.shape, cuts, strict=True))]
    sized([length + sum(ints(pair)) for length, pair in zip(x.shape, widths, strict=True)])
    if mode == "constant":
        filler = x.lift(0 if value is None else value).codes.item()
        return x.moved(lambda codes: np.pad(codes, widths, constant_values=filler))
    if cuts.any() or (mode == "reflect" and np.any(widths.max(1) >= x.shape)):
        raise UnsupportedError(f"runtimes differ on these pads in the mode {mode}; use Gather")
    return x.moved(np.pad, widths, mode)


def _einsum(*operands: Symbolic, equation: str) -> Symbolic:
    left, arrow, result = equation.replace(" ", "").partition("->")
    if not arrow or "." in equation:
        raise UnsupportedError("its equation must name every axis, those of the result too")
    require(len(set(result) & set(left)) == len(result), "its result repeats or invents an axis")
    letters = result + "".join(sorted(set(left) - {",", *result}))
    factors = []
    for x, axes in zip(operands, left.split(","), strict=True):
        own = "".join(letter for letter in letters if letter in axes)
        ordered = Symbolic(x.space, np.einsum(f"{axes}->{own}", x.codes))
        factors.append(ordered[tuple(slice(None) if c in own else None for c in letters)])
    return summed(functools.reduce(ops.PLAIN["mul"], factors), range(len(result), len(letters)))


def _triangle(x: Symbolic, k: Any = None, upper: int = 1) -> Symbolic:
    rows, columns = np.indices(x.shape[-2:])
    above, diagonal = columns - rows, 0 if k is None else k.item()
    kept = above >= diagonal if upper else above <= diagonal
    return ops.select(x.lift(kept), x, 0)


def _instance_norm(
    x: Symbolic, weight: Symbolic, bias: Symbolic, epsilon: float = _EPSILON
) -> Symbolic:
    _check_channels(x, weight, bias)
    channels = (-1, *[1] * (x.ndim - 2))
    return ops.layer_norm(
        x, _from(x, 2), weight.reshape(*channels), bias.reshape(*channels), epsilon
    )


def _from(x: Symbolic, axis: int) -> range:
    return range(axes_of(x, axis)[0], x.ndim)


def _fold(op: Callable[[Symbolic, Symbolic], Symbolic]) -> Rule:
    return lambda *xs: functools.reduce(op, xs)


_SAME_NAME = (
    "Abs Acos Acosh Add And Asin Asinh Atan Atanh Cos Cosh Div Erf Exp HardSwish Log MatMul Mish"
    " Mul Neg Not Or Reciprocal Relu Sigmoid Sign Sin Sinh Softsign Sqrt Sub Tan Tanh"
    " Where Xor"
)
_COMPARISONS = {
    "Greater": "gt",
    "GreaterOrEqual": "ge",
    "Less": "lt",
    "LessOrEqual": "le",
    "Equal": "eq",
}

RULES: dict[str, Rule] = {
    **{name: ops.PLAIN[name.lower()] for name in _SAME_NAME.split()},
    **{name: ops.PLAIN[short] for name, short in _COMPARISONS.items()},
    **sliding.RULES,
    "Pow": lambda x, power: x ** x.lift(power),  # which may be an integer
    "PRelu": lambda x, slope: keeping(x.shape, ops.PLAIN["prelu"](x, slope)),
    "Gemm": _gemm,
    "Einsum": _einsum,
    "Pad": _pad,
    "Trilu": _triangle,
    "IsNaN": lambda x: 0 * x,  # false where x is defined, and undefined elsewhere
    "InstanceNormalization": _instance_norm,
    "Sum": _fold(ops.PLAIN["add"]),
    "Mean": lambda *xs: _fold(ops.PLAIN["add"])(*xs) / len(xs),
    "Min": _fold(ops.minimum),
    "Max": _fold(ops.maximum),
    "Clip": lambda x, min=None, max=None: keeping(x.shape, ops.clamp(x, min, max)),
    "Softplus": lambda x: x.map(activations.softplus),
    "Gelu": lambda x, approximate="none": x.map(lambda z: activations.gelu(z, approximate)),
    "Swish": lambda x, alpha=1: x.unary("silu") if alpha == 1 else x * (alpha * x).unary("sigmoid"),
    "LeakyRelu": lambda x, alpha=_LEAKY_SLOPE: x.unary("leaky_relu", alpha),
    "Elu": lambda x, alpha=1: x.unary("elu", alpha),
    "Celu": lambda x, alpha=1: ops.celu(x, alpha),
    "Selu": lambda x, alpha=_SELU_ALPHA, gamma=_SELU_GAMMA: gamma * x.unary("elu", alpha),
    "HardSigmoid": lambda x, alpha=_HARD_SLOPE, beta=0.5: ops.clamp(alpha * x + beta, 0, 1),
    "Softmax": lambda x, axis=-1: ops.softmax(x, axes_of(x, axis)),
    "LogSoftmax": lambda x, axis=-1: ops.log_softmax(x, axes_of(x, axis)),
    "CumSum": lambda x, axis: ops.cumsum(x, axis.item()),
    "ReduceSum": _reduction(summed),
    "ReduceMean": _reduction(ops.mean),
    "ReduceLogSumExp": _reduction(ops.logsumexp),
    "ReduceProd": _reduction(functools.partial(ops.folded, "mul")),
    "ReduceMin": _reduction(functools.partial(ops.folded, "min")),
    "ReduceMax": _reduction(functools.partial(ops.folded, "max")),
    "ReduceSumSquare": _reduction(lambda x, axes, keep: summed(x**2, axes, keep)),
    "ReduceL1": _reduction(lambda x, axes, keep: ops.norm(x, 1, axes, keep)),
    "ReduceL2": _reduction(lambda x, axes, keep: ops.norm(x, 2, axes, keep)),
    "LpNormalization": lambda x, axis=-1, p=2: x / ops.norm(x, p, axes_of(x, axis), True),
    "BatchNormalization": _batch_norm,
    "LayerNormalization": lambda x, weight, bias=None, axis=-1, epsilon=_EPSILON: keeping(
        x.shape, ops.layer_norm(x, _from(x, axis), weight, bias, epsilon)
    ),
    "RMSNormalization": lambda x, weight, axis=-1, epsilon=_EPSILON: keeping(
        x.shape, ops.rms_norm(x, _from(x, axis), weight, epsilon)
    ),
}

# Operators that meant something else before opset 13: they took all axes from `axis` on.
BEFORE_OPSET_13: dict[str, Rule] = {
    "Softmax": lambda x, axis=1: ops.softmax(x, _from(x, axis)),
    "LogSoftmax": lambda x, axis=1: ops.log_softmax(x, _from(x, axis)),
}
