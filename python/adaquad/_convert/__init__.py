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
from . import deepxde_objects, files, numpy_tracing, stored
from .callables import reach, signature
from .stored import formats
from .stored.request import Request


def function(
    source: Any, *, activation: Any = None, dim: int | None = None, part: str | None = None
) -> Function:
    """The `Function` that a model defines. Its weights are copied now.

    Args:
        source: A torch module; a callable in torch or NumPy; weights, as a state_dict, a Flax
            tree or a list of `(W, b)` pairs; or the path of a file from PyTorch, ONNX, Keras, Flax,
            NumPy, safetensors or MATLAB, or of a `.nnet` file. A callable with one required
            parameter gets an `(n, dim)` tensor or array, and one with `dim` of them gets `(n, 1)`
            columns. Its calls of `torch.autograd` and `torch.func` mean true derivatives.
        activation: For bare weights only, which then mean a plain chain of dense layers with
            this after each but the last. One of "tanh", "sigmoid", "relu", "leaky_relu", "elu",
            "softplus", "silu", "gelu", "gelu_exact", "gelu_tanh" and "sin"; a torch module; or a
            callable on functions, such as `lambda z: aq.sin(30 * z)`.
        dim: The number of coordinates, where the source does not tell it.
        part: The place of one network among weights that hold more, such as "state_dict.lyapunov".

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
    if part is not None and not isinstance(part, str):
        raise TypeError(f"part must be text, such as 'params', not {type(part).__name__}")
    f = _convert(source, Request(activation, dim, part), None)
    if dim is not None and f.dim not in (None, dim):
        raise ValueError(f"dim is {dim}, but the function takes {f.dim} coordinates")
    return f


def as_function(source: Any, box: Floats) -> Function:
    """The function that a question is about; `box`, of shape (dim, 2), holds its domain."""
    if _arrays.is_number(source):
        return wrap(node_of(source, "f"))
    f = _convert(source, Request(None, len(box), None), box)
    if f.dim not in (None, len(box)):
        raise ValueError(f"the function takes {f.dim} coordinates, but the domain has {len(box)}")
    return f


def _convert(source: Any, request: Request, box: Floats | None) -> Function:
    if isinstance(source, str | os.PathLike):
        return _read(Path(os.fsdecode(source)).expanduser(), request)
    if _holds_weights(source):
        return stored.from_tree(source, request)
    _check_framework(source)
    _check_not_bare(request)
    if isinstance(source, Function):
        return source
    if deepxde_objects.is_model(source):
        with deepxde_objects.predicting(source) as net:
            return _capture(net, request.dim, box)
    if isinstance(source, type):
        raise TypeError(f"{source.__name__} is a class; pass an instance, with its weights")
    if not callable(source):
        raise TypeError(
            "expected a Function, a torch module or callable, weights or a path,"
            f" not {type(source).__name__}"
        )
    return _capture(source, request.dim, box)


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


def _read(path: Path, request: Request) -> Function:
    with files.naming(path):
        kind = formats.kind_of(path)
        if kind != "ONNX":
            return stored.from_file(path, kind, request)
        _check_not_bare(request)
        files.require("onnx", "reading an .onnx file")
        from . import onnx_file

        return onnx_file.read(path)


def _check_not_bare(request: Request) -> None:
    if request.activation is not None:
        raise TypeError("activation goes with bare weights only; this source has its own")
    if request.part is not None:
        raise TypeError("part goes with weights and checkpoints only; this source is one function")


def _holds_weights(source: Any) -> bool:
    if isinstance(source, list | tuple):
        return any(isinstance(x, list | tuple | Mapping) or getattr(x, "ndim", 0) for x in source)
    return isinstance(source, Mapping)


def _check_framework(source: Any) -> None:
    """Models that compute in JAX or TensorFlow cannot be followed, but their files can be read."""
    packages = {kind.__module__.partition(".")[0] for kind in type(source).__mro__}
    if "torch" not in packages and packages & {"keras", "tf_keras"}:
        raise UnsupportedError('run model.save("net.keras") on a Keras model, and pass that path')
    if packages & {"flax", "equinox"}:
        raise UnsupportedError(
            "pass the parameters of a JAX model, as a tree or as (W, b) pairs, with activation="
        )
