"""What one result of a recorded operation means in exact arithmetic."""

from __future__ import annotations

import dataclasses
from typing import Any, NamedTuple

import numpy as np
import torch

from ..._base._arrays import Floats
from ..._base._errors import UnsupportedError
from .. import symbolic
from ..symbolic import Symbolic
from . import aten, dtypes
from .tape import Evaluation


class Numbers(NamedTuple):
    """Stored numbers, copied when an operation read them."""

    values: Floats
    name: str


@dataclasses.dataclass(frozen=True)
class Meaning:
    """One result of an operation, ready to be evaluated."""

    name: str
    arguments: dict[str, Any]
    types: dict[str, torch.dtype]  # of the arguments that are tensors
    working_type: torch.dtype | None
    position: int
    result_type: torch.dtype
    shape: tuple[int, ...]
    checker: dtypes.Checker

    def __call__(self, values: Evaluation) -> Symbolic:
        if self.name in aten.UNFILLED:
            return unset(values)
        if self.position:
            raise UnsupportedError("only its first result can be used")
        arguments = {name: _lifted(values, value) for name, value in self.arguments.items()}
        working = self.checker.operands(self.name, arguments, self.types, self.working_type)
        for name in ("self", "other"):
            if isinstance(arguments.get(name), int | float):
                arguments[name] = symbolic.constant(values.space, arguments[name])
        result = aten.apply(self.name, arguments).moved(np.broadcast_to, tuple(self.shape))
        self.checker.result(result, self.name, working, self.result_type)
        return result


def unset(values: Evaluation) -> Symbolic:
    """The meaning of memory that nothing has written to."""
    raise UnsupportedError("some of its memory is read before it is set; use torch.zeros")


def _lifted(values: Evaluation, value: Any) -> Any:
    if isinstance(value, Numbers):
        return symbolic.constant(values.space, *value)
    return values[value] if isinstance(value, np.ndarray) else value
