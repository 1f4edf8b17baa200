"""Activations as nodes, by name and with PyTorch's parameters."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from .._base._errors import UnsupportedError
from .._functions import _graph
from .._functions._graph import Node

Activation = Callable[[Node], Node]

_SOFTPLUS_THRESHOLD = 20

NAMED: dict[str, Activation] = {
    **{
        name: partial(_graph.unary, name)
        for name in ("tanh", "sigmoid", "relu", "softplus", "silu", "gelu", "sin")
    },
    "gelu_exact": partial(_graph.unary, "gelu"),
    "gelu_tanh": partial(_graph.unary, "gelu_tanh"),
    "leaky_relu": partial(_graph.unary, "leaky_relu", parameter=0.01),
    "elu": partial(_graph.unary, "elu", parameter=1.0),
}


def softplus(z: Node, beta: float = 1, threshold: float = _SOFTPLUS_THRESHOLD) -> Node:
    """The smooth function, which PyTorch's leaves by 2e-9 / beta past the default threshold."""
    if not threshold >= _SOFTPLUS_THRESHOLD:
        raise UnsupportedError(
            f"softplus with threshold={threshold} jumps where it turns linear;"
            f" use a threshold of at least {_SOFTPLUS_THRESHOLD}"
        )
    if beta == 1:
        return _graph.unary("softplus", z)
    scale = _graph.constant(beta, "the beta of softplus")
    return _graph.binary("div", _graph.unary("softplus", _graph.binary("mul", scale, z)), scale)


def gelu(z: Node, approximate: str = "none") -> Node:
    """The exact GELU, or its tanh form."""
    if approximate not in ("none", "tanh"):
        raise ValueError(f"gelu has no approximation {approximate!r}; use 'none' or 'tanh'")
    return _graph.unary("gelu" if approximate == "none" else "gelu_tanh", z)
