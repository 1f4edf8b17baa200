"""A pickled `nn.Sequential` of stock layers, read from the attributes that the pickle lists."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from ..._base._arrays import Floats
from ..._base._errors import UnsupportedError
from ..._functions._graph import Node
from .. import activations, limits
from .. import operations as ops
from ..symbolic import Symbolic
from . import batch, chains, trees
from .pickles import Skipped

_DEEPEST = 4
# Attributes that change what a call computes.
_ALTERATIONS = {
    "_forward_hooks": "a forward hook",
    "_forward_pre_hooks": "a forward pre-hook",
    **dict.fromkeys(("forward", "_call_impl", "_slow_forward"), "a forward of its own"),
    **dict.fromkeys(("weight", "bias"), "a weight that is no parameter"),
}


class _Module:
    """A module's settings and tensors."""

    def __init__(self, state: dict[str, Any]) -> None:
        self.settings = state
        self._tensors = {**state.get("_buffers", {}), **state.get("_parameters", {})}

    def __getitem__(self, setting: str) -> Any:
        return self.settings[setting]

    def size(self) -> int:
        return sum(getattr(tensor, "size", 0) for tensor in self._tensors.values())

    def array(self, name: str) -> Floats | None:
        tensor = self._tensors.get(name)
        if isinstance(tensor, Skipped):
            raise tensor.refusal(f"its {name}")
        return None if tensor is None else chains.real(tensor, f"its {name}")

    def tensor(self, name: str, like: Symbolic) -> Symbolic | None:
        array = self.array(name)
        return None if array is None else like.lift(array)


def find(tree: Any, place: str = "", depth: int = _DEEPEST) -> dict[str, Skipped]:
    """The pickled modules with weights in a checkpoint, by their places."""
    if isinstance(tree, Skipped):
        state = tree.state if isinstance(tree.state, dict) else {}
        return {place: tree} if state.get("_modules") or state.get("_parameters") else {}
    found: dict[str, Skipped] = {}
    for key, value in tree.items() if depth and isinstance(tree, Mapping) else ():
        found |= find(value, f"{place}.{key}" if place else str(key), depth - 1)
    return found


def read(module: Skipped, place: str, dim: int | None) -> Node:
    """The function of a module that is made of stock layers."""
    layers = list(_layers(module, place))
    limits.check(sum(layer.size() for _, _, layer in layers), limits.MAX_NUMBERS, "parameters")
    (x,) = batch.inputs([[_inputs(layers, dim)]])
    for title, kind, layer in layers:
        with batch.in_layer(title):
            x = _LAYERS[kind](layer, x)
    return batch.joined([x])


def _layers(root: Skipped, place: str) -> Iterator[tuple[str, str, _Module]]:
    pending: list[tuple[str, Any]] = [(place, root)]
    visits = 0
    while pending:
        place, module = pending.pop()
        visits += 1
        limits.check(visits, limits.MAX_OPERATIONS, "layers")
        kind = _stock_kind(module, place)
        title = f"the pickled {kind} {place!r:.120}" if place else f"the pickled {kind}"
        for attribute, what in _ALTERATIONS.items():
            found = module.state.get(attribute, {})
            if not isinstance(found, dict) or found:
                raise UnsupportedError(
                    f"{title} has {what}, and code is never unpickled. If you trust the file, pass"
                    " torch.load(path, weights_only=False)"
                )
        if kind == "Sequential":
            children = list((trees.entries(module) or {}).items())
            limits.check(visits + len(pending) + len(children), limits.MAX_OPERATIONS, "layers")
            pending += [(f"{place}.{name}".lstrip("."), child) for name, child in children[::-1]]
        else:
            with batch.in_layer(title):
                layer = _Module(module.state)
            yield title, kind, layer


def _stock_kind(module: Any, place: str) -> str:
    title = repr(place) if place else "its content"
    if not isinstance(module, Skipped) or not isinstance(module.state, dict):
        raise ValueError(f"{title} is no module; the file is damaged")
    kind = _kind(module)
    if kind == "Sequential" or kind in _LAYERS:
        return kind
    refusal = str(module.refusal(title))
    inner = (trees.entries(module) or {}).items()
    parts = [f"{place}.{key}".lstrip(".") for key, child in inner if _kind(child) == "Sequential"]
    if parts:
        refusal += (
            f". To read an nn.Sequential in it alone, pass part= one of {trees.listed(parts)}"
        )
    raise UnsupportedError(refusal)


def _kind(module: Any) -> str:
    name = module.name if isinstance(module, Skipped) else ""
    return name.rpartition(".")[2] if name.startswith("torch.nn.modules.") else ""


def _inputs(layers: list[tuple[str, str, _Module]], dim: int | None) -> int:
    for title, kind, layer in layers:
        with batch.in_layer(title):
            if kind == "Linear":
                return int(_required(layer.array("weight")).shape[1])
            if kind in ("Unflatten", "GLU"):
                break
    if dim is None:
        raise ValueError("its layers do not tell the number of coordinates; pass dim=")
    return dim


def _required(array: Floats | None) -> Floats:
    if array is None:
        raise ValueError("a tensor of it is missing")
    return array


def _check_eval(module: _Module) -> None:
    if module["training"]:
        raise UnsupportedError(
            "it was saved in training mode, in which it is no function of one point; call"
            " model.eval() before torch.save"
        )


def _dropout(module: _Module, x: Symbolic) -> Symbolic:
    if module["p"]:
        _check_eval(module)
    return x


def _batch_norm(module: _Module, x: Symbolic) -> Symbolic:
    _check_eval(module)
    center, spread = module.tensor("running_mean", x), module.tensor("running_var", x)
    if center is None or spread is None:
        raise UnsupportedError("it keeps no statistics, and so combines the points of a batch")
    weight, bias = module.tensor("weight", x), module.tensor("bias", x)
    return ops.batch_norm(x, weight, bias, center, spread, module["eps"])


def _layer_norm(module: _Module, x: Symbolic) -> Symbolic:
    shape = tuple(module["normalized_shape"])
    if x.shape[-len(shape) :] != shape:
        raise ValueError(f"it takes the shape {shape}, not {x.shape[1:]}")
    weight, bias = module.tensor("weight", x), module.tensor("bias", x)
    return ops.layer_norm(x, range(-len(shape), 0), weight, bias, module["eps"])


def _prelu(module: _Module, x: Symbolic) -> Symbolic:
    slopes = _required(module.array("weight")).reshape(-1, *[1] * (x.ndim - 2))
    return ops.PLAIN["prelu"](x, x.lift(slopes))


def _flatten(module: _Module, x: Symbolic) -> Symbolic:
    first, last = module["start_dim"] % x.ndim, module["end_dim"] % x.ndim + 1
    return x.reshape(*x.shape[:first], math.prod(x.shape[first:last]), *x.shape[last:])


def _unflatten(module: _Module, x: Symbolic) -> Symbolic:
    axis = module["dim"] % x.ndim
    return x.reshape(*x.shape[:axis], *module["unflattened_size"], *x.shape[axis + 1 :])


def _softmax_axis(module: _Module, x: Symbolic) -> list[int]:
    implicit = 0 if x.ndim in (1, 3) else 1
    return [implicit if module.settings.get("dim") is None else module["dim"]]


def _glu(module: _Module, x: Symbolic) -> Symbolic:
    halves = x.moved(lambda codes: codes.swapaxes(module["dim"], -1))
    halves = halves.reshape(*halves.shape[:-1], 2, -1)
    gated = halves[..., 0, :] * halves[..., 1, :].unary("sigmoid")
    return gated.moved(lambda codes: codes.swapaxes(module["dim"], -1))


def _plain(name: str, *settings: str) -> Callable[[_Module, Symbolic], Symbolic]:
    return lambda m, x: ops.PLAIN[name](x, *(x.lift(m[setting]) for setting in settings))


_LAYERS: dict[str, Callable[[_Module, Symbolic], Symbolic]] = {
    "Linear": lambda m, x: batch.dense(x, _required(m.array("weight")), m.array("bias")),
    **{
        kind: _plain(kind.lower())
        for kind in "Tanh Sigmoid ReLU SiLU Mish Softsign Hardsigmoid Hardswish".split()
    },
    "LogSigmoid": _plain("log_sigmoid_forward"),
    "Softshrink": _plain("softshrink", "lambd"),
    "Hardshrink": _plain("hardshrink", "lambd"),
    "Threshold": _plain("threshold", "threshold", "value"),
    "Tanhshrink": lambda m, x: x - x.unary("tanh"),
    "LeakyReLU": lambda m, x: x.unary("leaky_relu", m["negative_slope"]),
    "ELU": lambda m, x: x.unary("elu", m["alpha"]),
    "CELU": lambda m, x: ops.celu(x, m["alpha"]),
    "SELU": lambda m, x: batch.selu(x),
    "GELU": lambda m, x: x.map(
        lambda z: activations.gelu(z, m.settings.get("approximate", "none"))
    ),
    "Softplus": lambda m, x: x.map(lambda z: activations.softplus(z, m["beta"], m["threshold"])),
    **dict.fromkeys(("Hardtanh", "ReLU6"), lambda m, x: ops.clamp(x, m["min_val"], m["max_val"])),
    "PReLU": _prelu,
    "GLU": _glu,
    "Softmax": lambda m, x: ops.softmax(x, _softmax_axis(m, x)),
    "LogSoftmax": lambda m, x: ops.log_softmax(x, _softmax_axis(m, x)),
    "Identity": lambda m, x: x,
    "Flatten": _flatten,
    "Unflatten": _unflatten,
    **dict.fromkeys(("Dropout", "AlphaDropout"), _dropout),
    "BatchNorm1d": _batch_norm,
    "LayerNorm": _layer_norm,
}
