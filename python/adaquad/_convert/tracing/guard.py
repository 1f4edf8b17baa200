"""Leaves the user's model, its gradients and the random state as they were found."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from torch import nn
from torch._C import _functorch

from ..._base._errors import UnsupportedError
from ..callables.reach import reachable
from ..callables.state import ONE_AT_A_TIME, Generators, State
from .memory import address, is_shared, layout

WRAPPERS = (nn.DataParallel, nn.parallel.DistributedDataParallel)


class Guard:
    """The state that a callable can reach, saved on entry and put back on exit."""

    def __init__(self, source: Any) -> None:
        self._objects = reachable(source)
        values = [found.value for found in self._objects]
        for value in values:
            _check_script(value)
        self.modules = [value for value in values if isinstance(value, nn.Module)]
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
        self._tensors = [value for value in values if type(value) in (torch.Tensor, nn.Parameter)]
        # What a transform of torch.func has left behind, in a log say, has no memory to save.
        self._tensors = [t for t in self._tensors if not _functorch.is_functorch_wrapped_tensor(t)]
        # Where the memory starts that the model can read without torch's knowledge.
        self.aliases: list[int] = [v.ctypes.data for v in values if isinstance(v, np.ndarray)]
        self.aliases += [t.data_ptr() for t in self._tensors if is_shared(t)]
        self._undo, self._edits = contextlib.ExitStack(), contextlib.ExitStack()
        self._resets: list[Callable[[], None]] = []
        self._needs_no_saving: set[int] = set()

    def name(self, tensor: torch.Tensor) -> str:
        """The tensor's key in its model, for an error message."""
        return self._names.get(address(tensor), "a tensor of the model")

    def made(self, tensor: torch.Tensor) -> None:
        """Note new memory. Undoing its edits would spoil a cache that outlasts the capture."""
        if not is_shared(tensor):
            self._needs_no_saving.add(address(tensor))

    def save_memory(self, tensor: torch.Tensor) -> None:
        """Call this before a tensor is edited in place."""
        if address(tensor) not in self._needs_no_saving:
            self._needs_no_saving.add(address(tensor))
            storage = tensor.untyped_storage()
            self._edits.callback(self._needs_no_saving.discard, address(tensor))
            self._edits.callback(_restore_memory, storage, storage.clone())  # type: ignore[no-untyped-call]

    def reset(self) -> None:
        """Put the model back, so that its next call is the one that the user would get."""
        self._edits.close()
        for reset in self._resets:
            reset()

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
        undo.enter_context(ONE_AT_A_TIME)
        undo.enter_context(torch.inference_mode(False))
        undo.enter_context(torch.enable_grad())
        for device in ["cpu"] + ["cuda"] * torch.cuda.is_initialized():  # type: ignore[no-untyped-call]
            undo.enter_context(torch.autocast(device, enabled=False))
        undo.callback(torch.clear_autocast_cache)
        if hasattr(torch.jit, "optimized_execution"):  # fused TorchScript would go unseen
            undo.enter_context(torch.jit.optimized_execution(False))
        if "torch._dynamo" in sys.modules:
            undo.enter_context(torch.compiler.set_stance("force_eager"))
        self.generators, self.state = Generators(self._objects), State(self._objects)
        self.generators.save(undo)
        for module in self.modules:
            if isinstance(module, WRAPPERS):  # no threads, and no other processes
                undo.callback(_restore_forward, module, vars(module).get("forward"))
                vars(module)["forward"] = module.module
        for tensor in {id(t): t for t in self.parameters + self._tensors}.values():
            self._save_tensor(tensor)
        self.state.save(undo)
        self._resets.append(self.state.reset)
        undo.callback(self.reset)

    def _save_tensor(self, tensor: torch.Tensor) -> None:
        if not tensor.is_leaf:
            return
        data, grad, requires_grad = tensor.data, tensor.grad, tensor.requires_grad

        def restore() -> None:
            if tensor.layout == torch.strided and layout(tensor) != layout(data):
                tensor.data = data
            if tensor.requires_grad != requires_grad:
                tensor.requires_grad_(requires_grad)
            if tensor.grad is not grad:
                tensor.grad = grad

        self._resets.append(restore)
        if grad is not None:
            self._save_tensor(grad)


def _check_script(value: Any) -> None:
    """TorchScript's `tolist` reads a tensor's memory without an operation."""
    compiled: list[Any] = [value] if isinstance(value, torch._C.ScriptFunction) else []
    if isinstance(value, torch._C.ScriptModule):
        compiled = [value._get_method(name) for name in value._method_names()]
    for function in compiled:
        if "prim::tolist" in str(function.inlined_graph):
            raise UnsupportedError(
                f"the TorchScript function {function.name} calls tolist, and the trace would"
                " freeze those values; use torch.where and torch operations in its place"
            )


def _restore_forward(module: nn.Module, forward: Any) -> None:
    del vars(module)["forward"]
    if forward is not None:
        vars(module)["forward"] = forward


def _restore_memory(storage: Any, saved: Any) -> None:
    if storage.nbytes() != saved.nbytes():
        storage.resize_(saved.nbytes())
    storage.copy_(saved)
