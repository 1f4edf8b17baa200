"""The ONNX operators that can be certified. A new one is one entry in a table.

A rule takes the operator's inputs and then its attributes, by name. What moved from an attribute
to an input in a later opset is one parameter that can be either. An attribute that a rule does
not name is refused, so none is ever ignored.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._errors import UnsupportedError
from . import activations, limits
from . import operations as ops
from .symbolic import Symbolic, summed, transposed

Rule = Callable[..., Any]


# Float attributes are float32, and so are their defaults.
_EPSILON, _LEAKY_SLOPE, _HARD_SLOPE, _SELU_ALPHA, _SELU_GAMMA = (
    float(np.float32(value)) for value in (1e-5, 0.01, 0.2, 1.6732632423543772, 1.0507009873554805)
)


def _ints(values: Any) -> list[int]:
    return [int(value) for value in np.ravel(values)]


def _sized(shape: Sequence[int]) -> Sequence[int]:
    limits.check(math.prod(shape), limits.MAX_NUMBERS, "elements in one tensor")
    return shape


def _reshape(x: Any, shape: Any, allowzero: int = 0) -> Any:
    return x.reshape([n if n or allowzero else x.shape[i] for i, n in enumerate(_ints(shape))])


def _slice(x: Any, starts: Any, ends: Any, axes: Any = None, steps: Any = None) -> Any:
    index = [slice(None)] * x.ndim
    for i, (start, end) in enumerate(zip(_ints(starts), _ints(ends), strict=True)):
        axis = i if axes is None else _ints(axes)[i]
        index[axis] = slice(
            max(start, -x.shape[axis]), end, None if steps is None else _ints(steps)[i]
        )
    return x[tuple(index)]


def _split(x: Any, split: Any = None, *, axis: int = 0, num_outputs: int) -> Any:
    equal = [-(-x.shape[axis] // num_outputs)] * num_outputs
    return tuple(np.split(x, np.cumsum(equal if split is None else _ints(split))[:-1], axis))


def _split_to_sequence(x: Any, split: Any = None, axis: int = 0, keepdims: int = 1) -> Any:
    if split is None and not keepdims:
        return tuple(np.moveaxis(x, axis, 0))
    sizes = _ints(1 if split is None else split)
    if not np.ndim(split):
        sizes *= -(-x.shape[axis] // sizes[0])
    return _split(x, sizes, axis=axis, num_outputs=len(sizes))


def _tile(x: Any, repeats: Any) -> Any:
    _sized([x.size, *_ints(repeats)])
    return np.tile(x, _ints(repeats))


def _rows_at(indices: Any) -> tuple[Any, ...]:
    return tuple(np.moveaxis(indices, -1, 0))


def _elements_at(indices: Any, axis: int) -> tuple[Any, ...]:
    index = list(np.indices(indices.shape))
    index[axis] = indices
    return tuple(index)


def _assigned(x: Any, index: tuple[Any, ...], updates: Any) -> Any:
    result = x.copy()
    result[index] = updates
    return result


def _dropout(x: Any, ratio: Any = None, training_mode: Any = False, seed: int = 0) -> Any:
    if training_mode:
        raise UnsupportedError("it is random; call model.eval() before the export")
    return x


# Operators that only move elements, with the positions of the inputs that hold those.
MOVES: dict[str, tuple[slice, Rule]] = {
    name: (slice(1), rule)
    for name, rule in dict[str, Rule](
        Identity=lambda x: x,
        Dropout=_dropout,
        Reshape=_reshape,
        Flatten=lambda x, axis=1: x.reshape(math.prod(x.shape[:axis]), math.prod(x.shape[axis:])),
        Transpose=lambda x, perm=None: x.transpose(perm),
        Squeeze=lambda x, axes=None: x.squeeze(None if axes is None else tuple(_ints(axes))),
        Unsqueeze=lambda x, axes: np.expand_dims(x, _ints(axes)),
        Expand=lambda x, shape: np.broadcast_to(
            x, _sized(np.broadcast_shapes(x.shape, tuple(_ints(shape))))
        ),
        Tile=_tile,
        Slice=_slice,
        Split=_split,
        SplitToSequence=_split_to_sequence,
        Gather=lambda x, indices, axis=0: np.take(x, indices, axis),
        GatherND=lambda x, indices: x[_rows_at(indices)],
        GatherElements=lambda x, indices, axis=0: x[_elements_at(indices, axis)],
    ).items()
} | {
    "Concat": (slice(None), lambda *parts, axis: np.concatenate(parts, axis)),
    "ScatterND": (slice(0, 3, 2), lambda x, indices, new: _assigned(x, _rows_at(indices), new)),
    "ScatterElements": (
        slice(0, 3, 2),
        lambda x, indices, new, axis=0: _assigned(x, _elements_at(indices, axis), new),
    ),
}


def _filled(shape: Any, value: Any = np.zeros(1, np.float32)) -> Any:  # noqa: B008
    return np.broadcast_to(value.reshape(()), _sized(_ints(shape)))


def _shape(x: Any, start: int = 0, end: int | None = None) -> Any:
    return np.array(x.shape[start:end], dtype=np.int64)


def _remainder(a: Any, b: Any, fmod: int = 0) -> Any:
    return np.fmod(a, b) if fmod else np.mod(a, b)


def _range(start: Any, limit: Any, delta: Any) -> Any:
    return np.arange(_sized([len(range(int(start), int(limit), int(delta)))])[0]) * delta + start


# Operators that read no more than the shape of a tensor.
SHAPES: dict[str, Rule] = {
    "Shape": _shape,
    "Size": lambda x: np.array(math.prod(x.shape), dtype=np.int64),
}

# Operators on known integers and truth values, as exporters use them to compute shapes.
INTEGER: dict[str, Rule] = {
    "ConstantOfShape": _filled,
    "Range": _range,
    "Add": np.add,
    "Sub": np.subtract,
    "Mul": np.multiply,
    "Div": lambda a, b: np.sign(a) * np.sign(b) * (abs(a) // abs(b)),
    "Mod": _remainder,
    "Neg": np.negative,
    "Abs": np.abs,
    "Min": lambda *xs: functools.reduce(np.minimum, xs),
    "Max": lambda *xs: functools.reduce(np.maximum, xs),
    "Equal": np.equal,
    "Less": np.less,
    "Greater": np.greater,
    "LessOrEqual": np.less_equal,
    "GreaterOrEqual": np.greater_equal,
    "Not": np.logical_not,
    "And": np.logical_and,
    "Or": np.logical_or,
    "Where": np.where,
}


def _numbers(x: Symbolic) -> Any:
    values = x.stored() if x.codes.size else np.zeros(0)
    if values is None:
        raise UnsupportedError("its axes are computed from floats; export them as constants")
    return values


def _reduction(reduce: Callable[[Symbolic, Sequence[int], bool], Symbolic]) -> Rule:
    def rule(x: Symbolic, axes: Any = (), keepdims: int = 1, noop_with_empty_axes: int = 0) -> Any:
        chosen = _ints(_numbers(axes) if isinstance(axes, Symbolic) else axes or ())
        return reduce(x, chosen or ([] if noop_with_empty_axes else range(x.ndim)), bool(keepdims))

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
    broadcast: int = 1,
) -> Symbolic:
    return ops.affine(
        transposed(a) if transA else a, transposed(b) if transB else b, c, alpha, beta
    )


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
    return ops.batch_norm(x, weight, bias, center, spread, epsilon)


def _pad(
    x: Symbolic, pads: Any, value: Any = None, axes: Any = None, mode: str = "constant"
) -> Symbolic:
    amounts = _ints(_numbers(pads) if isinstance(pads, Symbolic) else pads)
    if mode != "constant" or min(amounts) < 0:
        raise UnsupportedError("only padding with a constant is known; use Concat and Slice")
    widths = np.zeros((x.ndim, 2), dtype=np.int64)
    widths[slice(None) if axes is None else _ints(_numbers(axes))] = np.reshape(amounts, (2, -1)).T
    _sized(_ints(x.shape + widths.sum(1)))
    filler = x.lift(0 if value is None else value).codes.item()
    return x.moved(lambda codes: np.pad(codes, widths, constant_values=filler))


def _einsum(*operands: Symbolic, equation: str) -> Symbolic:
    left, arrow, result = equation.replace(" ", "").partition("->")
    if not arrow or "." in equation:
        raise UnsupportedError("its equation must name every axis, those of the result too")
    letters = result + "".join(sorted(set(left) - {",", *result}))
    factors = []
    for x, axes in zip(operands, left.split(","), strict=True):
        own = "".join(letter for letter in letters if letter in axes)
        ordered = Symbolic(x.space, np.einsum(f"{axes}->{own}", x.codes))
        factors.append(ordered[tuple(slice(None) if c in own else None for c in letters)])
    return summed(functools.reduce(ops.PLAIN["mul"], factors), range(len(result), len(letters)))


def _triangle(x: Symbolic, k: Symbolic | None = None, upper: int = 1) -> Symbolic:
    kept = (np.triu if upper else np.tril)(
        np.ones(x.shape[-2:]), 0 if k is None else _ints(_numbers(k))[0]
    )
    return ops.select(x.lift(kept), x, 0)


def _instance_norm(
    x: Symbolic, weight: Symbolic, bias: Symbolic, epsilon: float = _EPSILON
) -> Symbolic:
    channels = (-1, *[1] * (x.ndim - 2))
    return ops.layer_norm(
        x, _from(x, 2), weight.reshape(*channels), bias.reshape(*channels), epsilon
    )


def _from(x: Symbolic, axis: int) -> range:
    return range(axis % x.ndim, x.ndim)


def _fold(op: Callable[[Symbolic, Symbolic], Symbolic]) -> Rule:
    return lambda *xs: functools.reduce(op, xs)


_SAME_NAME = (
    "Abs Acos Acosh Add And Asin Asinh Atan Atanh Cos Cosh Div Erf Exp HardSwish Log MatMul Mish"
    " Mul Neg Not Or Pow PRelu Reciprocal Relu Sigmoid Sign Sin Sinh Softsign Sqrt Sub Tan Tanh"
    " Where Xor"
)
_COMPARISONS = {
    "Greater": "gt",
    "GreaterOrEqual": "ge",
    "Less": "lt",
    "LessOrEqual": "le",
    "Equal": "eq",
}

GIVES_TRUTH = frozenset({*_COMPARISONS, "IsNaN", "Not", "And", "Or", "Xor"})

REAL: dict[str, Rule] = {
    **{name: ops.PLAIN[name.lower()] for name in _SAME_NAME.split()},
    **{name: ops.PLAIN[short] for name, short in _COMPARISONS.items()},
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
    "Clip": lambda x, min=None, max=None: ops.clamp(x, min, max),
    "Softplus": lambda x: x.map(activations.softplus),
    "Gelu": lambda x, approximate="none": x.map(lambda z: activations.gelu(z, approximate)),
    "Swish": lambda x, alpha=1: x.unary("silu") if alpha == 1 else x * (alpha * x).unary("sigmoid"),
    "LeakyRelu": lambda x, alpha=_LEAKY_SLOPE: x.unary("leaky_relu", alpha),
    "Elu": lambda x, alpha=1: x.unary("elu", alpha),
    "Celu": lambda x, alpha=1: ops.celu(x, alpha),
    "Selu": lambda x, alpha=_SELU_ALPHA, gamma=_SELU_GAMMA: gamma * x.unary("elu", alpha),
    "HardSigmoid": lambda x, alpha=_HARD_SLOPE, beta=0.5: ops.clamp(alpha * x + beta, 0, 1),
    "Softmax": lambda x, axis=-1: ops.softmax(x, [axis]),
    "LogSoftmax": lambda x, axis=-1: x - ops.logsumexp(x, [axis], True),
    "CumSum": lambda x, axis: ops.cumsum(x, int(_numbers(axis).item())),
    "ReduceSum": _reduction(summed),
    "ReduceMean": _reduction(ops.mean),
    "ReduceLogSumExp": _reduction(ops.logsumexp),
    "ReduceProd": _reduction(functools.partial(ops.folded, "mul")),
    "ReduceMin": _reduction(functools.partial(ops.folded, "min")),
    "ReduceMax": _reduction(functools.partial(ops.folded, "max")),
    "ReduceSumSquare": _reduction(lambda x, axes, keep: summed(x**2, axes, keep)),
    "ReduceL1": _reduction(lambda x, axes, keep: ops.norm(x, 1, axes, keep)),
    "ReduceL2": _reduction(lambda x, axes, keep: ops.norm(x, 2, axes, keep)),
    "LpNormalization": lambda x, axis=-1, p=2: x / ops.norm(x, p, [axis], True),
    "BatchNormalization": _batch_norm,
    "LayerNormalization": lambda x, weight, bias=None, axis=-1, epsilon=_EPSILON: ops.layer_norm(
        x, _from(x, axis), weight, bias, epsilon
    ),
    "RMSNormalization": lambda x, weight, axis=-1, epsilon=_EPSILON: ops.rms_norm(
        x, _from(x, axis), weight, epsilon
    ),
}

# Operators that meant something else before opset 13: they took all axes from `axis` on.
BEFORE_OPSET_13: dict[str, Rule] = {
    "Softmax": lambda x, axis=1: ops.softmax(x, _from(x, axis)),
    "LogSoftmax": lambda x, axis=1: x - ops.logsumexp(x, _from(x, axis), True),
}

# Attributes that say how values are kept, or that have a value which changes nothing.
IGNORED = frozenset({"stash_type", "saturate", "round_mode"})
NEUTRAL = {"batch_dims": 0, "exclusive": 0, "reverse": 0, "reduction": "none"}
