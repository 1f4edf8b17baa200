"""Tensors under `torch.vmap`.

Each vmap has a level, and wraps a tensor to hide one of its axes. ATen operations, and so the tape,
see only the bare tensor. A function under vmap stands for one instance of itself for each index
along the hidden axes.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import torch
from torch._C import _functorch

from ..space import Ints

Levels = dict[int, int]  # the length of each level's axis, in rising order of the levels
_SHOWN = sys.maxsize


def bare(tensor: torch.Tensor) -> torch.Tensor:
    """The tensor with no axis hidden."""
    while _functorch.is_batchedtensor(tensor):
        tensor = _functorch.get_unwrapped(tensor)
    return tensor


def _hidden(tensor: torch.Tensor) -> list[tuple[int, int]]:
    """The level and the axis of each wrapper, from the innermost on."""
    if not _functorch.is_batchedtensor(tensor):
        return []
    own = _functorch.maybe_get_level(tensor), _functorch.maybe_get_bdim(tensor)
    return [*_hidden(_functorch.get_unwrapped(tensor)), own]


def wrapped_like(tensor: torch.Tensor, model: torch.Tensor) -> torch.Tensor:
    """A bare tensor, with the axes hidden that `model` hides."""
    for level, axis in _hidden(model):
        tensor = _functorch._add_batch_dim(tensor, axis, level)
    return tensor


def wrapped(tensor: torch.Tensor, levels: Iterable[int]) -> torch.Tensor:
    """A bare tensor, with its first axes hidden."""
    for level in levels:
        tensor = tensor if level == _SHOWN else _functorch._add_batch_dim(tensor, 0, level)
    return tensor


class Slots(NamedTuple):
    """A tensor's slots, with its hidden axes first."""

    array: Ints
    levels: Levels

    @classmethod
    def of(cls, tensor: torch.Tensor, slots: Ints) -> Slots:
        """From the slots of the bare tensor."""
        shown = list(range(slots.ndim))
        axes = {level: shown.pop(axis) for level, axis in _hidden(tensor)}
        levels = {level: slots.shape[axis] for level, axis in axes.items()}
        return cls(slots.transpose([*axes.values(), *shown]), levels)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape that the model sees."""
        return self.array.shape[len(self.levels) :]

    def stacked(self) -> Slots:
        """With its first axis taken for a level, within all others, that hides nothing."""
        return Slots(self.array, {**self.levels, _SHOWN: self.shape[0]})

    def by_instance(self, levels: Levels) -> Ints:
        """A row for each instance of these levels, which include its own."""
        size = math.prod(self.shape)
        own = self.array.reshape(*(self.levels.get(level, 1) for level in levels), size)
        rows = np.broadcast_to(own, (*levels.values(), size))
        return rows.reshape(math.prod(levels.values()), size)


def common_levels(parts: Iterable[Slots]) -> Levels:
    """The levels that any of them has."""
    return dict(sorted(item for part in parts for item in part.levels.items()))
