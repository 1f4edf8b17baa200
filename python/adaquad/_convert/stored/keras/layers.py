"""Keras' stock layers and activations, at inference."""

from __future__ import annotations

import dataclasses
import functools
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...._base._arrays import Floats
from ...._base._errors import UnsupportedError
from ... import operations as ops
from ...symbolic import Symbolic, summed
from .. import batch
from ..request import activation_of, operation_named
from .saved import Spec

WAY_OUT = (
    "Rebuild the model from stock layers; or pass part='dense' with activation= for its dense"
    " layers as a plain chain, and apply the rest to the function"
)
_EPSILON = 1e-7  # Keras' default, below which Normalization does not divide
_STOCK_MODULE = re.compile(r"(tf_keras|keras|tensorflow(\.python)?\.keras)(\..*)?")
# Settings that play no part at inference.
_IDLE_SETTING = re.compile(
    r"name|trainable|dtype|autocast|seed|batch_input_shape|batch_shape|input_dim|input_dtype|init"
    r"|\w+_(initializer|regularizer|constraint)"
)


@dataclasses.dataclass
class Context:
    """Keras' version, the user's `activation`, and the custom one for which that stood in."""

    version: tuple[int, ...]
    activation: Any
    custom: str | None = None


class Layer(NamedTuple):
    """One layer's settings and weights."""

    config: Spec
    weights: dict[str, Floats]
    context: Context


class Kind(NamedTuple):
    """A class of layers: its rule, the settings that the rule knows, and its weights in order."""

    rule: Callable[[Layer, Any], Symbolic]
    settings: str = ""
    weights: Callable[[Spec], Sequence[str]] = lambda config: ()


def is_stock(spec: Spec) -> bool:
    """False if the file says that the class is the user's. The older format does not say."""
    plain_name = spec.get("registered_name") in (None, spec["class_name"])
    return plain_name and bool(_STOCK_MODULE.fullmatch(spec.get("module", "keras") or ""))


def kind_of(spec: Spec) -> Kind:
    """The stock class of a layer, if all its settings are understood."""
    kind = _KINDS.get(spec["class_name"])
    if kind is None or not is_stock(spec):
        raise UnsupportedError(f"it is code, or a layer that is not supported. {WAY_OUT}")
    check_type(spec["config"])
    for setting, value in spec["config"].items():
        known = _IDLE_SETTING.fullmatch(setting) or setting in kind.settings.split()
        if not known and value is not None and value is not False:
            raise UnsupportedError(f"its setting {setting!r} is not supported. {WAY_OUT}")
    return kind


def check_type(config: Spec) -> None:
    """Refuse integers and quantised layers, which round on purpose."""
    policy = config.get("dtype") or "float32"
    name = policy["config"]["name"] if isinstance(policy, dict) else policy
    if not re.fullmatch(r"(mixed_)?b?float(16|32|64)", name):
        raise UnsupportedError(f"its type is {name!r}; save a model that computes in floats")


def decoded(value: Any) -> Any:
    """A setting or an argument, with the arrays, tuples and slices that JSON had to spell out."""
    if isinstance(value, list):
        return [decoded(item) for item in value]
    match value.get("class_name") if isinstance(value, dict) else None:
        case "__numpy__" | "__tensor__":
            return value["config"]["value"]
        case "__tuple__":
            return decoded(value["items"] if "items" in value else value["config"]["value"])
        case "__ellipsis__":
            return ...
        case "__slice__":
            return decoded(value["config"])
    if isinstance(value, dict) and set(value) == {"start", "stop", "step"}:
        return slice(value["start"], value["stop"], value["step"])
    return value


def _hard_sigmoid(x: Symbolic, version: tuple[int, ...]) -> Symbolic:
    if not version:
        raise UnsupportedError("hard_sigmoid changed with Keras 3, and the file has no version")
    return ops.PLAIN["hardsigmoid"](x) if version >= (3,) else ops.clamp(0.2 * x + 0.5, 0, 1)


# With the version that brought each. In an earlier file, the name is that of the user's function.
_ACTIVATIONS: dict[str, tuple[tuple[int, ...], Callable[[Symbolic], Symbolic]]] = {
    **{name: ((), ops.PLAIN[name]) for name in ("tanh", "sigmoid", "relu", "softsign")},
    "linear": ((), lambda x: x),
    "softplus": ((), lambda x: x.unary("softplus")),
    "softmax": ((), lambda x: ops.softmax(x, [-1])),
    "elu": ((), lambda x: x.unary("elu", 1)),
    "selu": ((), batch.selu),
    "exponential": ((), ops.PLAIN["exp"]),
    "swish": ((2, 3), ops.PLAIN["silu"]),
    "silu": ((2, 4), ops.PLAIN["silu"]),
    "gelu": ((2, 4), lambda x: x.unary("gelu")),
    "mish": ((2, 12), ops.PLAIN["mish"]),
    "leaky_relu": ((3,), lambda x: x.unary("leaky_relu", 0.2)),
    "relu6": ((3,), lambda x: ops.clamp(x, 0, 6)),
    "hard_silu": ((3,), ops.PLAIN["hardswish"]),
    "log_softmax": ((3,), lambda x: ops.log_softmax(x, [-1])),
    "celu": ((3, 7), lambda x: x.unary("elu", 1)),
    "hard_tanh": ((3, 7), lambda x: ops.clamp(x, -1, 1)),
    "log_sigmoid": ((3, 7), ops.PLAIN["log_sigmoid_forward"]),
}


def _activate(layer: Layer, x: Symbolic) -> Symbolic:
    stored, context = layer.config["activation"] or "linear", layer.context
    if isinstance(stored, dict):
        if stored["class_name"] in ("function", "__lambda__"):
            name = stored["config"] if isinstance(stored["config"], str) else "<lambda>"
            return _custom(name, context, x)
        kind = kind_of(stored)
        if kind.weights(stored["config"]):
            raise UnsupportedError("its activation has weights; make that a layer of its own")
        return kind.rule(Layer(stored["config"], {}, context), x)
    if stored == "hard_sigmoid":
        return _hard_sigmoid(x, context.version)
    if stored in _ACTIVATIONS and (context.version or (3, 7)) >= _ACTIVATIONS[stored][0]:
        return _ACTIVATIONS[stored][1](x)
    return _custom(stored, context, x)


def _custom(name: str, context: Context, x: Symbolic) -> Symbolic:
    """The file only names the user's own function, so the argument must say what it is."""
    given = context.activation
    if context.custom not in (None, name) or name == "<lambda>":
        raise UnsupportedError(
            f"its activation {name!r} is code that cannot be told from other code. {WAY_OUT}"
        )
    if given is None or (isinstance(given, str) and given != operation_named(name)):
        raise UnsupportedError(
            f"its activation {name!r} is not a known one, and the file does not say what it"
            " computes; give its formula, as in activation=lambda z: aq.sin(30 * z)"
        )
    context.custom = name
    return x.map(activation_of(given))


def _dense(layer: Layer, x: Symbolic) -> Symbolic:
    kernel = layer.weights["kernel"]
    if kernel.shape[-1:] != (layer.config.get("units", layer.config.get("output_dim")),):
        raise ValueError(f"its kernel has shape {kernel.shape}, which does not fit its units")
    return _activate(layer, batch.dense(x, kernel.T, layer.weights.get("bias")))


def _dense_weights(config: Spec) -> Sequence[str]:
    return ("kernel", "bias") if config.get("use_bias", config.get("bias", True)) else ("kernel",)


def _relu(layer: Layer, x: Symbolic) -> Symbolic:
    slope, top, threshold = (
        decoded(layer.config.get(name)) for name in ("negative_slope", "max_value", "threshold")
    )
    if top is None and not threshold:
        return x.unary("leaky_relu", slope) if slope else ops.relu(x)
    y = ops.PLAIN["threshold"](x, x.lift(threshold), x.lift(0)) if threshold else ops.relu(x)
    y = y if top is None else ops.clamp(y, 0 if threshold else None, top)
    return y - slope * ops.relu((threshold or 0) - x) if slope else y


def _leaky_relu(layer: Layer, x: Symbolic) -> Symbolic:
    name = "negative_slope" if "negative_slope" in layer.config else "alpha"
    return x.unary("leaky_relu", decoded(layer.config[name]))


def _axes(layer: Layer, x: Symbolic) -> list[int]:
    axis = decoded(layer.config["axis"])
    listed = [] if axis is None else axis if isinstance(axis, list) else [axis]
    return sorted(range(x.ndim)[axis] for axis in listed)


def _spread(values: Any, axes: Sequence[int], x: Symbolic) -> Symbolic:
    """Numbers that lie along the given axes of x."""
    shape = [size if axis in axes else 1 for axis, size in enumerate(x.shape)]
    if 0 in axes:
        raise UnsupportedError("it has numbers for each place in the batch")
    return x.lift(np.broadcast_to(values, [x.shape[axis] for axis in axes]).reshape(shape))


def _normalization(layer: Layer, x: Symbolic) -> Symbolic:
    stored = layer.weights or {name: decoded(layer.config[name]) for name in ("mean", "variance")}
    mean, variance = (_spread(stored[name], _axes(layer, x), x) for name in ("mean", "variance"))
    if np.min(stored["variance"]) < 0:
        raise ValueError("a variance of it is negative")
    deviation = ops.maximum(ops.sqrt(variance), x.lift(_EPSILON))
    return mean + x * deviation if layer.config.get("invert") else (x - mean) / deviation


def _normalization_weights(config: Spec) -> Sequence[str]:
    return ("mean", "variance", "count") if config.get("mean") is None else ()


def _scale_and_shift(config: Spec) -> list[str]:
    return ["gamma"] * bool(config["scale"]) + ["beta"] * bool(config["center"])


def _along_axes(layer: Layer, x: Symbolic) -> dict[str, Symbolic]:
    return {name: _spread(values, _axes(layer, x), x) for name, values in layer.weights.items()}


def _batch_normalization(layer: Layer, x: Symbolic) -> Symbolic:
    w = _along_axes(layer, x)
    scale = 1 / ops.sqrt(w["moving_variance"] + layer.config["epsilon"])
    scale = ops.rescaled(scale, w.get("gamma"), None)
    return ops.rescaled(x - w["moving_mean"], scale, w.get("beta"))


def _layer_normalization(layer: Layer, x: Symbolic) -> Symbolic:
    w, epsilon = _along_axes(layer, x), layer.config["epsilon"]
    return ops.layer_norm(x, _axes(layer, x), w.get("gamma"), w.get("beta"), epsilon)


def _rescaling(layer: Layer, x: Symbolic) -> Symbolic:
    return x * x.lift(decoded(layer.config["scale"])) + x.lift(decoded(layer.config["offset"]))


def _flatten(layer: Layer, x: Symbolic) -> Symbolic:
    if layer.config.get("data_format") == "channels_first" and x.ndim > 2:
        x = x.moved(np.moveaxis, 1, -1)
    return x.reshape(x.shape[0], -1)


def concatenated(parts: Sequence[Symbolic], axis: int) -> Symbolic:
    """Tensors side by side."""
    return Symbolic(parts[0].space, np.concatenate([part.codes for part in parts], axis))


def _merged(name: str) -> Callable[[Layer, Sequence[Symbolic]], Symbolic]:
    def merge(layer: Layer, parts: Sequence[Symbolic]) -> Symbolic:
        if not isinstance(parts, list) or len({part.ndim for part in parts}) != 1:
            raise UnsupportedError("it needs a list of inputs with equally many axes")
        merged: Symbolic = functools.reduce(ops.PLAIN[name], parts)
        return merged

    return merge


def _dot(layer: Layer, parts: Sequence[Symbolic]) -> Symbolic:
    a, b = parts
    axes = set(np.ravel(decoded(layer.config["axes"])).tolist())
    if a.ndim != 2 or a.shape != b.shape or not axes <= {1, -1}:
        raise UnsupportedError("only the dot product of two vectors is supported")
    return summed(a * b, [1], True)


def _unchanged(layer: Layer, x: Symbolic) -> Symbolic:
    return x


_KINDS = {
    "Dense": Kind(_dense, "units output_dim activation use_bias bias", _dense_weights),
    "Activation": Kind(_activate, "activation"),
    "ReLU": Kind(_relu, "negative_slope max_value threshold"),
    "LeakyReLU": Kind(_leaky_relu, "negative_slope alpha"),
    "ELU": Kind(lambda layer, x: x.unary("elu", decoded(layer.config["alpha"])), "alpha"),
    "PReLU": Kind(
        lambda layer, x: ops.PLAIN["prelu"](x, x.lift(layer.weights["alpha"])),
        "shared_axes",
        lambda config: ["alpha"],
    ),
    "Softmax": Kind(lambda layer, x: ops.softmax(x, _axes(layer, x)), "axis"),
    "Rescaling": Kind(_rescaling, "scale offset"),
    "Normalization": Kind(_normalization, "axis invert mean variance", _normalization_weights),
    "BatchNormalization": Kind(
        _batch_normalization,
        "axis momentum epsilon center scale synchronized renorm_momentum",
        lambda config: [*_scale_and_shift(config), "moving_mean", "moving_variance"],
    ),
    "LayerNormalization": Kind(_layer_normalization, "axis epsilon center scale", _scale_and_shift),
    "Flatten": Kind(_flatten, "data_format"),
    "Reshape": Kind(
        lambda layer, x: x.reshape(x.shape[0], *decoded(layer.config["target_shape"])),
        "target_shape",
    ),
    "Identity": Kind(_unchanged),
    "ActivityRegularization": Kind(_unchanged, "l1 l2"),
    **dict.fromkeys(
        ("Dropout", "AlphaDropout", "GaussianDropout", "GaussianNoise"),
        Kind(_unchanged, "rate noise_shape stddev"),
    ),
    "Concatenate": Kind(lambda layer, parts: concatenated(parts, layer.config["axis"]), "axis"),
    "Add": Kind(_merged("add")),
    "Subtract": Kind(_merged("sub")),
    "Multiply": Kind(_merged("mul")),
    "Maximum": Kind(_merged("maximum")),
    "Minimum": Kind(_merged("minimum")),
    "Average": Kind(lambda layer, parts: _merged("add")(layer, parts) / len(parts)),
    "Dot": Kind(_dot, "axes"),
}
