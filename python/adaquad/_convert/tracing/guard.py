"""Leaves the user's model, its gradients and the random state as they were found."""

from __future__ import annotations

import contextlib
import functools
import pickle
import random
import sys
import sysconfig
import threading
import types
import weakref
from collections import OrderedDict, deque
from collections.abc import Iterator
from typing import Any

import numpy as np
import torch
from torch import nn

from .memory import address

WRAPPERS = (nn.DataParallel, nn.parallel.DistributedDataParallel)
_ONE_AT_A_TIME = threading.RLock()  # or one thread would put back what another had changed
_ATOMS: tuple[Any, ...] = (
    str,
    bytes,
    int,
    float,
    type,
    type(None),
    types.ModuleType,
    torch.Tensor,
    np.ndarray,
    *weakref.ProxyTypes,
)
_MOST_OBJECTS = 20_000
_LONGEST_CONTAINER = 256
_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


class Guard:
    """The state that a callable can reach, saved on entry and put back on exit."""

    def __init__(self, source: Any) -> None:
        self._objects = _reachable(source)
        self.modules = [found for found in self._objects if isinstance(found, nn.Module)]
        self._names: dict[int, str] = {}
        self.parameters: list[torch.Tensor] = []
        for module in self.modules:
            if isinstance(module, nn.modules.lazy.LazyModuleMixin):
                raise ValueError(f"{type(module).__name__} has no weights yet; run the model once")
        for module in reversed(self.modules):  # outer modules come last, and give longer names
            named = [*module.named_parameters(), *module.named_buffers()]
            self._names |= {address(tensor): name for name, tensor in named}
        for module in self.modules:
            self.parameters += [*module.parameters(False), *module.buffers(False)]
        self._undo = contextlib.ExitStack()
        self._saved_memory: set[int] = set()

    def name(self, tensor: torch.Tensor) -> str:
        """The tensor's key in its model, for an error message."""
        return self._names.get(address(tensor), "a tensor of the model")

    def save_memory(self, tensor: torch.Tensor) -> None:
        """Call this before a tensor is edited in place."""
        if address(tensor) not in self._saved_memory:
            self._saved_memory.add(address(tensor))
            storage = tensor.untyped_storage()
            self._undo.callback(_restore_memory, storage, storage.clone())  # type: ignore[no-untyped-call]

    def __enter__(self) -> Guard:
        with contextlib.ExitStack() as on_failure:
            on_failure.push(self._undo)
            self._save()
            on_failure.pop_all()
        return self

    def __exit__(self, *error: object) -> None:
        self._undo.close()

    def _save(self) -> None:
        undo = self._undo
        undo.enter_context(_ONE_AT_A_TIME)
        undo.enter_context(torch.inference_mode(False))
        undo.enter_context(torch.enable_grad())
        for device in ["cpu"] + ["cuda"] * torch.cuda.is_initialized():  # type: ignore[no-untyped-call]
            undo.enter_context(torch.autocast(device, enabled=False))
        undo.callback(torch.clear_autocast_cache)
        if hasattr(torch.jit, "optimized_execution"):  # fused TorchScript would go unseen
            undo.enter_context(torch.jit.optimized_execution(False))
        if "torch._dynamo" in sys.modules:
            undo.enter_context(torch.compiler.set_stance("force_eager"))
        undo.callback(torch.set_rng_state, torch.get_rng_state())
        undo.callback(random.setstate, random.getstate())
        undo.callback(np.random.set_state, _numpy_state())
        for tensor in self.parameters:
            self._save_tensor(tensor)
        for found in self._objects:
            self._save_attributes(found)
        for module in self.modules:
            if isinstance(module, WRAPPERS):
                vars(module)["forward"] = module.module  # no threads, and no other processes

    def _save_tensor(self, tensor: torch.Tensor) -> None:
        if not tensor.is_leaf:
            return
        data, grad, requires_grad = tensor.data, tensor.grad, tensor.requires_grad

        def restore() -> None:
            if address(tensor) != address(data):
                tensor.data = data
            if tensor.requires_grad != requires_grad:
                tensor.requires_grad_(requires_grad)
            if tensor.grad is not grad:
                tensor.grad = grad

        self._undo.callback(restore)
        if grad is not None:
            self._save_tensor(grad)

    def _save_attributes(self, found: Any) -> None:
        attributes = getattr(found, "__dict__", None)
        if isinstance(found, nn.Module):
            for table in (attributes, found._parameters, found._buffers, found._modules):
                if isinstance(table, dict):  # TorchScript's are not
                    self._undo.callback(_restore_entries, table, dict(table), object)
        elif isinstance(attributes, dict) and not isinstance(found, types.ModuleType):
            # Other threads may be using such an object, so only its tensors are put back.
            self._undo.callback(_restore_entries, attributes, dict(attributes), torch.Tensor)


def random_state() -> bytes:
    """What changes when a number is drawn from Python's or NumPy's global generator."""
    return pickle.dumps((random.getstate(), _numpy_state()))


def _numpy_state() -> Any:
    return np.random.get_state(legacy=False)  # noqa: NPY002 (it is the global one that matters)


def _restore_memory(storage: Any, saved: Any) -> None:
    if storage.nbytes() == saved.nbytes():
        storage.copy_(saved)


def _restore_entries(table: dict[str, Any], saved: dict[str, Any], kind: type) -> None:
    for key, value in list(table.items()):
        if isinstance(value, kind) and key not in saved:
            del table[key]
        elif isinstance(value, kind):
            table[key] = saved[key]
    if kind is object:
        table.update(saved)


def _reachable(source: Any) -> list[Any]:
    """The objects that a callable refers to, nearest first."""
    found = {id(source): source}
    pending = deque([source])
    while pending:
        for other in _references(pending.popleft()):
            wanted = len(found) < _MOST_OBJECTS or issubclass(type(other), nn.Module)
            empty = type(other) in (dict, OrderedDict, set) and not other  # modules have many
            if (
                wanted
                and not empty
                and id(other) not in found
                and not issubclass(type(other), _ATOMS)
            ):
                found[id(other)] = other
                pending.append(other)
    return list(found.values())


def _references(found: Any) -> Iterator[Any]:
    if isinstance(found, nn.Module):
        yield from found.children()
    if isinstance(found, types.MethodType):
        yield from (found.__self__, found.__func__)
    elif isinstance(found, functools.partial):
        yield from (found.func, found.args, found.keywords)
    elif isinstance(found, types.FunctionType):
        yield from _used_by(found)
    elif isinstance(found, list | tuple | dict):
        if len(found) <= _LONGEST_CONTAINER:
            yield from list(found.values() if isinstance(found, dict) else found)
    elif isinstance(attributes := getattr(found, "__dict__", None), dict):
        yield from list(attributes.values())
        yield from filter(_is_users_function, list(vars(type(found)).values()))


def _used_by(function: types.FunctionType) -> Iterator[Any]:
    yield from (function.__defaults__, function.__kwdefaults__)
    for cell in function.__closure__ or ():
        with contextlib.suppress(ValueError):  # a cell that is not yet set
            yield cell.cell_contents
    if _is_users_function(function):
        names = list(_names(function.__code__))
        for value in map(function.__globals__.get, names):
            yield from (
                map(vars(value).get, names) if isinstance(value, types.ModuleType) else [value]
            )


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)


def _is_users_function(value: object) -> bool:
    is_function = isinstance(value, types.FunctionType)
    return is_function and not value.__code__.co_filename.startswith(_LIBRARIES)  # type: ignore[attr-defined]
