"""Users' models, callables and files as expression graphs."""

from __future__ import annotations

import importlib.util
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._base import _arrays
from .._base._arrays import Floats
from .._base._errors import UnsupportedError
from .._functions import _graph
from .._functions._function import Function, node_of, wrap
from . import checkpoint, deepxde_objects, files, numpy_tracing
from .callables import reach, signature

_OWN_ACTIVATION = "activation goes with bare weights only; this source has its own"


def function(source: Any, *, activation: Any = None, dim: int | None = None) -> Function:
    """The `Function` that a model defines. Its weights are copied now.

    Args:
        source: A torch module, a callable in torch or NumPy, a state_dict, or the path of a `.pt`,
            `.pth`, `.ckpt`, `.npz`, `.safetensors` or `.onnx` file. A callable with one required
            parameter gets an `(n, dim)` tensor or array, and one with `dim` of them gets `(n, 1)`
            columns. Its calls of `torch.autograd.grad` mean true derivatives.
        activation: For bare weights only, which then mean a plain chain of dense layers with
            this after each but the last. One of "tanh", "sigmoid", "relu", "leaky_relu", "elu",
            "softplus", "silu", "gelu" and "sin"; a torch module; or a callable on functions,
            such as `lambda z: aq.sin(30 * z)`.
        dim: The number of coordinates, where the source does not tell it.

    Returns:
        A Function. Print it to see what was understood.

    Raises:
        UnsupportedError: The source is no function of a point (it is random, or mixes the
            batch), or uses an operation that cannot be certified.
        ValueError: A file cannot be read, or the weights do not form one clear chain.

    Example:
        >>> from torch import nn
        >>> model = nn.Sequential(nn.Linear(2, 8), nn.Tanh(), nn.Linear(8, 1))
        >>> u = aq.function(model)
        >>> same = aq.function(model.state_dict(), activation="tanh")  # or a file of weights
        >>> residual = aq.function(lambda X: model(X) - X[:, :1], dim=2)
        >>> u.dim, u.outputs
        (2, 1)
    """
    if dim is not None:
        dim = _graph.coordinates(_arrays.whole(dim, "dim", 1)).width
    f = _convert(source, activation, dim, None)
    if dim is not None and f.dim not in (None, dim):
        raise ValueError(f"dim is {dim}, but the function takes {f.dim} coordinates")
    return f


def as_function(source: Any, box: Floats) -> Function:
    """The function that a question is about; `box`, of shape (dim, 2), holds its domain."""
    if _arrays.is_number(source):
        return wrap(node_of(source, "f"))
    f = _convert(source, None, len(box), box)
    if f.dim not in (None, len(box)):
        raise ValueError(f"the function takes {f.dim} coordinates, but the domain has {len(box)}")
    return f


def _convert(source: Any, activation: Any, dim: int | None, box: Floats | None) -> Function:
    if isinstance(source, str | os.PathLike):
        return _read(Path(os.fsdecode(source)).expanduser(), activation, dim)
    if isinstance(source, Mapping):
        return checkpoint.chain(source, checkpoint.activation_of(activation), dim)
    if activation is not None:
        raise TypeError(_OWN_ACTIVATION)
    if isinstance(source, Function):
        return source
    if deepxde_objects.is_model(source):
        with deepxde_objects.predicting(source) as net:
            return _capture(net, dim, box)
    if isinstance(source, type):
        raise TypeError(f"{source.__name__} is a class; pass an instance, with its weights")
    if not callable(source):
        raise TypeError(
            "expected a Function, a torch module or callable, a state_dict or a path,"
            f" not {type(source).__name__}"
        )
    return _capture(source, dim, box)


def _capture(source: Any, dim: int | None, box: Floats | None) -> Function:
    """A callable gets torch tensors, unless it can only take NumPy arrays."""
    if importlib.util.find_spec("torch") is None:
        return numpy_tracing.capture(source, dim, box)
    from . import sequential

    plain = sequential.read(source)
    if plain is not None:
        return plain
    from . import tracing

    try:
        return tracing.capture(source, dim, box)
    except ValueError as error:
        if not _may_want_numpy(source, error):
            raise
        with_torch = error
    try:
        return numpy_tracing.capture(source, dim, box)
    except numpy_tracing.ModelFailed as with_numpy:
        with_torch.args = (f"{with_torch}. Also, {with_numpy}",)
    raise with_torch


def _may_want_numpy(source: Any, error: ValueError) -> bool:
    signs = ("certify __array__", signature.RETURNS_NUMPY)
    if isinstance(error, UnsupportedError) and not any(sign in str(error) for sign in signs):
        return False
    torchs_own = reach.torch_classes("nn.Module", "Tensor")
    return not any(isinstance(found.value, torchs_own) for found in reach.reachable(source))


def _read(path: Path, activation: Any, dim: int | None) -> Function:
    suffix = path.suffix.lower()
    if suffix != ".onnx" and suffix not in files.READERS:
        raise ValueError(f"{path}: the name must end in {', '.join(files.READERS)} or .onnx")
    if suffix == ".onnx" and activation is not None:
        raise TypeError(_OWN_ACTIVATION)
    with files.naming(path):
        if suffix != ".onnx":
            state = files.READERS[suffix](path)
            return checkpoint.chain(state, checkpoint.activation_of(activation), dim)
        files.require("onnx", "reading an .onnx file")
        from . import onnx_file

        return onnx_file.read(path)
