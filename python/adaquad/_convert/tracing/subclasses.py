"""Tensor subclasses that only carry labels or the like."""

from __future__ import annotations

import contextlib
import importlib
from collections.abc import Iterator
from typing import Any

import torch


def plain(value: Any) -> Any:
    """A subclass's values as a plain tensor, since its own methods may insist on labels."""
    if not isinstance(value, torch.Tensor) or type(value) in (torch.Tensor, torch.nn.Parameter):
        return value
    return torch.Tensor._make_subclass(torch.Tensor, value)


@contextlib.contextmanager
def constructible() -> Iterator[None]:
    """Let `Subclass(tensor)` work, which torch's own constructor cannot under a dispatch mode.

    `as_subclass` means the same, so other threads notice nothing.
    """
    kinds = torch.Tensor.__subclasses__()
    if "__new__" in vars(torch.Tensor) or all(k.__module__.startswith("torch.") for k in kinds):
        yield
        return
    # torch.func imports this on first use, which would fail for good while __new__ is replaced.
    importlib.import_module("torch._dynamo")
    torch.Tensor.__new__ = staticmethod(_new)  # type: ignore[method-assign]
    try:
        yield
    finally:
        del torch.Tensor.__new__


def _new(cls: Any, *args: Any, **kwargs: Any) -> Any:
    base: Any = torch._C.TensorBase
    if cls is not torch.Tensor and len(args) == 1 and torch.is_tensor(args[0]) and not kwargs:
        return base.as_subclass(args[0], cls)
    return base.__new__(cls, *args, **kwargs)
