"""The safety net: the user's own code, with its own autograd, must agree with the graph.

It runs in float64 where it can: in float32, rounding errors would drown a small residual.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import torch

from ..._base._arrays import Floats
from ..._functions import _values
from ..._functions._function import Function
from . import aten, dtypes
from .calls import Call, GuardedMode, mapped, tensors
from .guard import Guard
from .subclasses import plain

# Sums that cancel get a tolerance from an enclosure of the graph at the point, whose width bounds
# the rounding errors of one way to compute it. Torch adds in another order, hence the factor.
_WIDTHS = 16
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


def difference(
    f: Function, points: Floats, original: Floats, allowed: Floats, dtype: torch.dtype
) -> str | None:
    """How the graph differs from the original's values, which were computed in `dtype`."""
    captured = f(points)
    if captured.shape != original.shape:
        return "the number of outputs changes from call to call"
    with np.errstate(invalid="ignore", over="ignore"):
        gaps = np.where(np.isfinite(captured), np.abs(captured - original) - allowed, 0)
    for row in np.flatnonzero((gaps > 0).any(1)):
        for column in np.flatnonzero(gaps[row] > _rounding(f, points[row], dtype)):
            return (
                f"at {points[row].tolist()} the model gives {original[row, column]:.9g}, but its"
                f" captured graph, with true derivatives, gives {captured[row, column]:.9g}"
            )
    return None


def _rounding(f: Function, point: Floats, dtype: torch.dtype) -> Floats:
    """How far rounding may take each output at a point."""
    box = np.column_stack([point, point])
    lower, upper = _values.enclosure(f._node, box, 0, {"kind": "intervals"})
    coarseness = torch.finfo(dtype).eps / torch.finfo(torch.float64).eps
    return np.asarray(_WIDTHS * coarseness * (upper - lower))


def _is_short(tensor: torch.Tensor) -> bool:
    return tensor.dtype in dtypes.REAL and tensor.dtype != torch.float64


def _as_double(tensor: torch.Tensor) -> torch.Tensor:
    return tensor.double() if _is_short(tensor) else tensor
