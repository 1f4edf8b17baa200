"""Users' models, callables and files as expression graphs."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from typing import Any

from .. import _arrays, _graph
from .._arrays import Floats
from .._function import Function, node_of, wrap
from . import checkpoint


def function(source: Any, *, activation: Any = None, dim: int | None = None) -> Function:
    """The `Function` that a model defines. Its weights are copied now.

    Args:
        source: A torch module, a torch callable, a state_dict, or the path of a `.pt`, `.pth`,
            `.ckpt`, `.npz`, `.safetensors` or `.onnx` file. A callable with one required
            parameter gets an `(n, dim)` tensor, and one with `dim` of them gets `(n, 1)`
            columns. Its calls of `torch.autograd.grad` mean true derivatives.
        activation: For bare weights only, which then mean a plain chain of dense layers with
            this after each but the last. One of "tanh", "sigmoid", "relu", "leaky_relu", "elu",
            "softplus", "silu", "gelu" and "sin"; a torch module; or a callable on functions,
            such as `lambda z: aq.sin(30 * z)`.
        dim: The number of coordinates, where the source does not tell it.

    Raises:
        UnsupportedError: The source is no function of a point (it is random, or mixes the
            batch), or uses an operation that cannot be certified.
        ValueError: A file cannot be read, or the weights do not form one clear chain.

    Example:
        >>> u = aq.function(model)
        >>> u = aq.function("weights.safetensors", activation="tanh")
        >>> residual = aq.function(lambda X: pde(X, model(X)), dim=2)

    Print the result to see what was understood.
    """
    if dim is not None:
        dim = _graph.coordinates(_arrays.whole(dim, "dim", 1)).width
    f = _convert(source, activation, dim, None)
    if dim is not None and f.dim not in (None, dim):
        raise ValueError(f"dim is {dim}, but the function takes {f.dim} coordinates")
    return f


def as_function(source: Any, box: Floats) -> Function:
    """The function that a question is about; `box`, of shape (dim, 2), holds its domain."""
    f = wrap(node_of(source, "f")) if _arrays.is_number(source) else None
    if f is None:
        f = _convert(source, None, len(box), box)
    if f.dim not in (None, len(box)):
        raise ValueError(f"the function takes {f.dim} coordinates, but the domain has {len(box)}")
    return f


def _convert(source: Any, activation: Any, dim: int | None, box: Floats | None) -> Function:
    if isinstance(source, Mapping):
        return checkpoint.chain(source, activation, dim)
    if activation is not None:
        raise TypeError("activation goes with bare weights only; this source has its own")
    if isinstance(source, Function):
        return source
    if callable(source) and "torch" in sys.modules:
        from . import sequential

        plain = sequential.read(source)
        if plain is not None:
            return plain
    raise TypeError(f"cannot make a function from {type(source).__name__}")
