"""A plain `nn.Sequential`, read without running it. Anything less plain is left to the tracer."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import torch
from torch import nn

from .._functions import _graph
from .._functions._function import Function, wrap
from .._functions._graph import Node
from . import activations, limits

_ACTIVATIONS: dict[type, Callable[[Any, Node], Node]] = {
    nn.Tanh: lambda m, z: _graph.unary("tanh", z),
    nn.Sigmoid: lambda m, z: _graph.unary("sigmoid", z),
    nn.ReLU: lambda m, z: _graph.unary("relu", z),
    nn.SiLU: lambda m, z: _graph.unary("silu", z),
    nn.LeakyReLU: lambda m, z: _graph.unary("leaky_relu", z, m.negative_slope),
    nn.ELU: lambda m, z: _graph.unary("elu", z, m.alpha),
    nn.GELU: lambda m, z: activations.gelu(z, m.approximate),
    nn.Softplus: lambda m, z: activations.softplus(z, m.beta, m.threshold),
    nn.Identity: lambda m, z: z,
}
_ENTRY_POINTS = frozenset({"forward", "_call_impl"})


def read(model: Any) -> Function | None:
    """The model's function, or None unless it is made of stock layers that nothing alters."""
    layers = list(_layers("", model))
    if not layers or type(layers[0][1]) is not nn.Linear:
        return None
    if not all(_is_dense(layer) or is_activation(layer) for _, layer in layers):
        return None
    dense = [layer for _, layer in layers if type(layer) is nn.Linear]
    limits.check(sum(layer.weight.numel() for layer in dense), limits.MAX_NUMBERS, "parameters")
    limits.check(len(layers) + 2 * len(dense), limits.MAX_NODES, "operations")
    node = _graph.coordinates(dense[0].weight.shape[1])
    for prefix, layer in layers:
        node = _dense(prefix, layer, node) if type(layer) is nn.Linear else activate(layer, node)
    return wrap(node)


def is_activation(module: Any) -> bool:
    """Whether `activate` knows this module."""
    return type(module) in _ACTIVATIONS and _is_unaltered(module)


def activate(module: Any, z: Node) -> Node:
    """A stock activation module, applied to a node."""
    return _ACTIVATIONS[type(module)](module, z)


def _layers(prefix: str, module: Any) -> Iterator[tuple[str, Any]]:
    if type(module) is nn.Sequential and _is_unaltered(module):
        for name, child in module._modules.items():  # named_children() would skip repeats
            yield from _layers(f"{prefix}{name}.", child)
    else:
        yield prefix, module


def _is_unaltered(module: nn.Module) -> bool:
    everywhere = torch.nn.modules.module
    return (
        not (module._forward_hooks or module._forward_pre_hooks)
        and not (everywhere._global_forward_hooks or everywhere._global_forward_pre_hooks)
        and _ENTRY_POINTS.isdisjoint(vars(module))
        and getattr(type(module).forward, "__globals__", {}).get("__name__")
        == type(module).__module__
    )


def _is_dense(layer: Any) -> bool:
    return (
        type(layer) is nn.Linear
        and _is_unaltered(layer)
        and type(layer.weight) is nn.Parameter
        and layer.weight.ndim == 2
        and (
            layer.bias is None
            or (type(layer.bias) is nn.Parameter and layer.bias.shape == layer.weight.shape[:1])
        )
    )


def _dense(prefix: str, layer: Any, x: Node) -> Node:
    if layer.weight.shape[1] != x.width:
        raise ValueError(
            f"{prefix}weight takes {layer.weight.shape[1]} inputs,"
            f" but the layer before it has {x.width} outputs"
        )
    bias = None if layer.bias is None else _graph.constant(layer.bias, f"{prefix}bias")
    return _graph.dense(x, _graph.constant(layer.weight, f"{prefix}weight"), bias)
