"""Which slots of the tape each torch tensor holds, through views and in-place edits."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
import torch

from ..space import Ints
from .tape import Origin

STORED = -1  # in place of a slot: the number in the tensor is the exact value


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
    item_size: int
    slots: Ints
    varies: bool = False


def address(tensor: torch.Tensor) -> int:
    """What the tensors that share memory have in common."""
    return int(tensor.untyped_storage()._cdata) if tensor.layout == torch.strided else id(tensor)


def layout(tensor: torch.Tensor) -> tuple[Any, ...]:
    """What two tensors have in common if they are the same elements of the same memory."""
    strides = (tensor.stride(), tensor.storage_offset()) if tensor.layout == torch.strided else ()
    return address(tensor), tensor.dtype, tuple(tensor.shape), strides


class Memory:
    """A slot for each element of each storage that a traced operation wrote to."""

    def __init__(self) -> None:
        self._buffers: dict[int, _Buffer] = {}
        self._records: dict[int, Record] = {}

    def is_traced(self, tensor: torch.Tensor) -> bool:
        """Whether its memory holds results, so that its numbers may be rounded ones."""
        return address(tensor) in self._buffers

    def varies(self, tensor: torch.Tensor) -> bool:
        """Whether its memory holds anything that depends on the points."""
        return self.is_traced(tensor) and self._buffers[address(tensor)].varies

    def read(self, tensor: torch.Tensor, origin: Origin) -> Record:
        """The present slots of a traced tensor."""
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
        if not self.is_traced(tensor):
            storage, size = tensor.untyped_storage(), tensor.element_size()
            empty = np.full(storage.nbytes() // size, STORED, dtype=np.int64)
            self._buffers[address(tensor)] = _Buffer(storage, size, empty)
        self._buffers[address(tensor)].varies |= varies
        self._window(tensor, origin)[...] = slots
        self.view(tensor, slots, origin)

    def view(self, tensor: torch.Tensor, slots: Ints, origin: Origin) -> Record:
        """Give a view slots of its own, and leave the memory beneath it as it is."""
        beneath = self._window(tensor, origin).copy()
        self._records[id(tensor)] = Record(tensor, layout(tensor), origin, slots, beneath)
        return self._records[id(tensor)]

    def _window(self, tensor: torch.Tensor, origin: Origin) -> Ints:
        buffer = self._buffers[address(tensor)]
        size = tensor.element_size()
        if size != buffer.item_size or tensor.untyped_storage().nbytes() > size * len(buffer.slots):
            raise origin.refusal("its memory was resized or reinterpreted; make a new tensor")
        if not tensor.numel():
            return np.zeros(tuple(tensor.shape), dtype=np.int64)
        item = buffer.slots.itemsize
        strides = [item * stride for stride in tensor.stride()]
        offset = item * int(tensor.storage_offset())
        return np.ndarray(tuple(tensor.shape), np.int64, buffer.slots.data, offset, strides)
