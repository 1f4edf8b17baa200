"""How a callable takes its points, and how it gives its values."""

from __future__ import annotations

import inspect
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..._base import _arrays
from ..._base._errors import UnsupportedError
from .reach import torch_classes

RETURNS_NUMPY = "the model returns a NumPy array; compute with torch throughout"
_CONVENTION = "a callable takes one (n, dim) tensor, or one (n, 1) column for each coordinate"


def unwrapped(source: Any) -> Any:
    """The model inside torch.compile and DataParallel, which holds its name and parameters."""
    while isinstance(source, torch_classes("nn.Module")):
        if isinstance(
            source, torch_classes("nn.DataParallel", "nn.parallel.DistributedDataParallel")
        ):
            source = source.module
        elif "_orig_mod" in source._modules:
            source = source._modules["_orig_mod"]
        else:
            break
    return source


def title(source: Any) -> str:
    """The name of a function, or of a module's class."""
    inner = unwrapped(source)
    return str(getattr(inner, "__name__", type(inner).__name__)).strip("<>")


def parameters(source: Any, dim: int | None) -> list[str]:
    """The names of the required parameters: one, or one for each coordinate."""
    target = unwrapped(source)
    if inspect.isfunction(target) and isinstance(
        inspect.unwrap(target), torch_classes("nn.Module")
    ):
        target = unwrapped(inspect.unwrap(target))  # as in vmap(jacrev(module))
    target = target.forward if isinstance(target, torch_classes("nn.Module")) else target
    try:
        found = inspect.signature(target).parameters.values()
    except ValueError:  # a builtin such as torch.sin, or TorchScript
        return ["x"]
    required = [p for p in found if p.default is p.empty]
    if keywords := [p.name for p in required if p.kind == p.KEYWORD_ONLY]:
        raise TypeError(f"{title(source)} also requires {keywords[0]}, but {_CONVENTION}")
    names = [p.name for p in required if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    if not names or (dim is not None and len(names) not in (1, dim)):
        raise TypeError(
            f"{title(source)} requires {len(names)} positional arguments"
            f"{f' for {dim} coordinates' if dim else ''}, but {_CONVENTION}"
            + (residual_hint(source, names) or "; wrap it in a lambda")
        )
    return names


def takes_solution(names: list[str]) -> bool:
    """Whether the parameters read as all the coordinates and a network's output."""
    return len(names) == 2 and names[0] == "X" and names[1] in ("u", "v", "y")


def residual_hint(source: Any, names: list[str]) -> str:
    """The end of a message, for a callable that may be a `pde(X, u)` as DeepXDE has it."""
    if len(names) != 2:
        return ""
    name = title(source) if title(source) != "lambda" else "pde"
    return (
        f"; if {names[1]} is the network's output, pass `lambda X: {name}(X, net(X))` in its place"
    )


def outputs(result: Any) -> Iterator[Any]:
    """The tensors and numbers that a callable returned, in order."""
    if isinstance(result, Mapping | list | tuple):
        for part in result.values() if isinstance(result, Mapping) else result:
            yield from outputs(part)
    elif _arrays.is_tensor(result) or _arrays.is_number(result):
        yield result
    elif isinstance(result, np.ndarray):
        raise UnsupportedError(RETURNS_NUMPY)
    else:
        raise TypeError(
            f"the model returns {type(result).__name__}, not a tensor, list, tuple or dict"
        )
