"""The safety net: the user's own code, with its own autograd, must agree with the graph.

It runs in float64 where it can: in float32, rounding errors would drown a small residual.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import torch

from . import aten, dtypes
from .calls import Call, GuardedMode, mapped, tensors
from .guard import Guard
from .subclasses import plain

# Torch also has formulas of its own, such as 1 - tanh² and a softplus that turns linear. These
# tolerances allow for them, relative to the largest value that the model computed for the point.
_TOLERANCE = 1e-8
# A model can make numbers in the type of its input, and these then differ between the runs.
_WIDENED_TOLERANCE = 1e-6
_LOOSEST_TOLERANCE = 1e-2


class Replay(GuardedMode):  # type: ignore[no-untyped-call]
    """Runs the model as it is, and notes the largest value that it computes for each point."""

    def __init__(self, guard: Guard, batch: int) -> None:
        super().__init__(guard)
        self.largest = np.zeros(batch)

    def tolerance(self, dtype: torch.dtype) -> float:
        """The relative error to be expected of a model whose own type is `dtype`."""
        return min(max(_TOLERANCE, 32 * torch.finfo(dtype).eps), _LOOSEST_TOLERANCE)

    def handle(self, call: Call) -> Any:
        if call.is_view:
            return call.run()
        result = self._run(call)
        first = None if call.name in aten.UNFILLED else next(tensors(result), None)
        if first is None or first.dtype not in dtypes.REAL or first.layout != torch.strided:
            return result
        if first.shape[:1] == self.largest.shape and first.numel():
            sizes = plain(first).detach().abs().nan_to_num(0, 0, 0).reshape(len(first), -1).amax(1)
            self.largest = np.maximum(self.largest, sizes.cpu().double().numpy())
        return result

    def _run(self, call: Call) -> Any:
        return call.run()


class Doubles(Replay):  # type: ignore[no-untyped-call]
    """Runs each operation in float64 on the CPU, whatever the model's own type and device."""

    def tolerance(self, dtype: torch.dtype) -> float:
        return _TOLERANCE if dtype == torch.float64 else _WIDENED_TOLERANCE

    def _run(self, call: Call) -> Any:
        device = call.edited[0].device if call.edited else torch.device("cpu")

        def widened(tensor: torch.Tensor) -> torch.Tensor:
            if any(tensor is edited for edited in call.edited):
                return tensor
            return _as_double(plain(tensor).to(device))

        changes = {name: mapped(value, widened) for name, value in call.given.items()}
        if "device" in call.arguments:
            changes["device"] = device
        if "half_to_float" in call.arguments:
            changes["half_to_float"] = False
        result = call.run(**changes)
        if isinstance(result, torch.Tensor) and not call.edited and _is_short(result):
            if "dtype" in call.arguments and call.name not in aten.FACTORIES:
                result = call.run(**changes | {"dtype": torch.float64})
            result = _as_double(result)
        return result


def _is_short(tensor: torch.Tensor) -> bool:
    return tensor.dtype in dtypes.REAL and tensor.dtype != torch.float64


def _as_double(tensor: torch.Tensor) -> torch.Tensor:
    return tensor.double() if _is_short(tensor) else tensor
