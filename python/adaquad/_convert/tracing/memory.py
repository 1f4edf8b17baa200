"""Which slots of the tape each torch tensor holds, through views and in-place edits."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
import torch

from ..callables.frames import Origin
from ..space import Ints
from .vmapped import bare

STORED = -1  # in place of a slot: the number in the tensor is the exact value
_SHARED = (
    "it writes to memory that NumPy or another library shares, where the trace cannot follow the"
    " values; write to a tensor that torch made, or to a clone"
)


@dataclasses.dataclass
class Record:
    """A tensor's slots, and those that its memory held when they were given to it."""

    tensor: torch.Tensor  # kept, so that its id is not used again
    layout: tuple[Any, ...]
    origin: Origin
    slots: Ints
    beneath: Ints
    edited: bool = False  # through another view
    is_leaf: bool = False  # and noted as such on the tape


@dataclasses.dataclass
class _Buffer:
    storage: Any  # kept, so that its address is not used again
    dtype: torch.dtype
    slots: Ints
    varies: bool = False
    contents: torch.Tensor | None = None  # as last written, if others can write there too


def address(tensor: torch.Tensor) -> int:
    """What the tensors that share memory have in common."""
    tensor = bare(tensor)
    return int(tensor.untyped_storage()._cdata) if tensor.layout == torch.strided else id(tensor)


def is_shared(tensor: torch.Tensor) -> bool:
    """Whether NumPy, another library or another process has the tensor's memory too."""
    if tensor.layout != torch.strided or tensor.is_meta:
        return False
    storage = tensor.untyped_storage()
    return not storage.resizable() or (tensor.is_cpu and storage.is_shared())


def layout(tensor: torch.Tensor) -> tuple[Any, ...]:
    """What two tensors have in common if they are the same elements of the same memory."""
    strides = (tensor.stride(), tensor.storage_offset()) if tensor.layout == torch.strided else ()
    return address(tensor), tensor.dtype, tuple(tensor.shape), strides


class Memory:
    """A slot for each element of each storage that a traced operation wrote to."""

    def __init__(self, aliases: list[int]) -> None:
        self._aliases = aliases
        self._exposed: dict[int, torch.Tensor] = {}
        self._buffers: dict[int, _Buffer] = {}
        self._records: dict[int, Record] = {}

    def is_traced(self, tensor: torch.Tensor) -> bool:
        """Whether its memory holds results, so that its numbers may be rounded ones."""
        return address(tensor) in self._buffers

    def varies(self, tensor: torch.Tensor) -> bool:
        """Whether its memory holds anything that depends on the points."""
        return self.is_traced(tensor) and self._buffers[address(tensor)].varies

    def expose(self, tensor: torch.Tensor) -> None:
        """Note that the model can read and write this memory without torch."""
        self._exposed[address(tensor)] = tensor

    def original(self, tensor: torch.Tensor) -> torch.Tensor | None:
        """The known tensor that `as_subclass`, which no operation shows, made this one from."""
        step: Any = None if id(tensor) in self._records else tensor.grad_fn
        while step is not None and step.name() == "AliasBackward0":
            step, position = step.next_functions[0]
            leaf = getattr(step, "variable", None)
            for known in (record.tensor for record in reversed(self._records.values())):
                if known is leaf or (known.grad_fn is step and known.output_nr == position):
                    return known if layout(known) == layout(tensor) else None
        return None

    def read(self, tensor: torch.Tensor, origin: Origin) -> Record:
        """The present slots of a traced tensor."""
        contents = self._buffers[address(tensor)].contents
        if contents is not None and not torch.equal(contents, _bytes(tensor)):
            raise origin.refusal(_SHARED)
        now = self._window(tensor, origin).copy()
        record = self._records.get(id(tensor))
        if record is None or record.layout != layout(tensor):
            record = Record(tensor, layout(tensor), origin, now, now, edited=True)
        elif (changed := now != record.beneath).any():
            slots = np.where(changed, now, record.slots)
            record = dataclasses.replace(
                record, slots=slots, beneath=now, edited=True, is_leaf=False
            )
        self._records[id(tensor)] = record
        return record

    def write(self, tensor: torch.Tensor, slots: Ints, origin: Origin, varies: bool) -> None:
        """Note a new result, or an edit that all views of the same memory see."""
        if tensor.layout != torch.strided:
            raise origin.refusal("its result is a sparse tensor; use dense ones")
        storage = tensor.untyped_storage()
        fresh = _Buffer(storage, tensor.dtype, np.zeros(0, dtype=np.int64))
        buffer = self._buffers.setdefault(address(tensor), fresh)
        if (missing := storage.nbytes() // buffer.dtype.itemsize - len(buffer.slots)) > 0:
            buffer.slots = np.append(buffer.slots, np.full(missing, STORED))  # out= may resize
        buffer.varies |= varies
        if self._has_other_users(tensor):
            if varies:
                raise origin.refusal(_SHARED)
            buffer.contents = _bytes(tensor).clone()
        self._window(tensor, origin)[...] = slots
        self.view(tensor, slots, origin)

    def view(self, tensor: torch.Tensor, slots: Ints, origin: Origin) -> Record:
        """Give a view slots of its own, and leave the memory beneath it as it is."""
        beneath = self._window(tensor, origin).copy()
        self._records[id(tensor)] = Record(tensor, layout(tensor), origin, slots, beneath)
        return self._records[id(tensor)]

    def _has_other_users(self, tensor: torch.Tensor) -> bool:
        start, size = tensor.untyped_storage().data_ptr(), tensor.untyped_storage().nbytes()
        aliased = any(start <= alias < start + size for alias in self._aliases)
        return aliased or address(tensor) in self._exposed or is_shared(tensor)

    def _window(self, tensor: torch.Tensor, origin: Origin) -> Ints:
        buffer = self._buffers[address(tensor)]
        resized = tensor.untyped_storage().nbytes() // tensor.element_size() > len(buffer.slots)
        if resized or tensor.dtype != buffer.dtype or tensor.is_neg():
            raise origin.refusal("its memory was resized or reinterpreted; make a new tensor")
        if not tensor.numel():
            return np.zeros(tuple(tensor.shape), dtype=np.int64)
        item = buffer.slots.itemsize
        strides = [item * stride for stride in tensor.stride()]
        offset = item * int(tensor.storage_offset())
        return np.ndarray(tuple(tensor.shape), np.int64, buffer.slots.data, offset, strides)


def _bytes(tensor: torch.Tensor) -> torch.Tensor:
    return torch.empty(0, dtype=torch.uint8, device=tensor.device).set_(tensor.untyped_storage())
