"""Puts products with Jacobians on the tape, for tensors that may be under vmap.

Torch computes no derivative here: the model goes on with zeros of the right shape, since it may not
read numbers anyway. Autograd still follows the forward pass, and so shows where a path is cut.
All of this is work that the recorder must not observe.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import torch
from torch._C import _functorch

from ..callables.frames import Origin
from ..space import Ints
from ..symbolic import Symbolic
from . import derivative, vmapped
from .dtypes import REAL
from .jacobians import Jacobian, added
from .recorder import Recorder
from .tape import ZERO_SLOT, Evaluation
from .vmapped import Levels, Slots


class Traced(NamedTuple):
    """A tensor, and its slots when it was taken."""

    tensor: torch.Tensor
    slots: Slots


class Products:
    """The derivatives of one call, such as one of `torch.func.jvp`. See `Partials` for the flag."""

    def __init__(self, recorder: Recorder, here: Origin, may_bypass: bool = True) -> None:
        self._recorder, self._here, self._may_bypass = recorder, here, may_bypass
        self._versions: list[tuple[torch.Tensor, int]] = []

    def taken(self, tensor: torch.Tensor, differentiable: bool = False) -> Traced:
        """A tensor as it is now. `differentiable` is that of `Recorder.slots`."""
        if not isinstance(tensor, torch.Tensor):
            raise TypeError(f"{self._here.operation} takes tensors, not {type(tensor).__name__}")
        if _functorch.is_legacy_batchedtensor(tensor):
            raise self._here.refusal("it is vectorized in torch's older way; use torch.func.jacfwd")
        slots = self._recorder.operand(vmapped.bare(tensor), self._here, differentiable)
        return Traced(tensor, Slots.of(tensor, slots))

    def variable(self, tensor: torch.Tensor) -> Traced:
        """A copy to differentiate along, whose uses autograd follows."""
        self.taken(tensor, differentiable=True)
        if torch.is_inference_mode_enabled():
            raise self._here.refusal("it cannot be followed in inference mode; use torch.no_grad")
        if tensor.dtype not in REAL:
            raise self._here.refusal(f"it differentiates along {tensor.dtype}; pass floats")
        original = vmapped.bare(tensor)
        slots = self._recorder.tape.copy(self._here, self._recorder.slots(original, self._here))
        with torch.enable_grad():
            copy = original + torch.zeros((), dtype=tensor.dtype, device="cpu", requires_grad=True)
        self._recorder.memory.write(copy, slots, self._here, varies=True)
        self.keep(original, copy)
        return Traced(vmapped.wrapped_like(copy, tensor), Slots.of(tensor, slots))

    def keep(self, *tensors: torch.Tensor) -> None:
        """Note tensors that torch would not have copied, so that edits would mean more there."""
        bare = map(vmapped.bare, tensors)
        self._versions += [(t, t._version) for t in bare if not t.is_inference()]

    def check_unedited(self) -> None:
        """Refuse if one of the kept tensors has been edited."""
        if any(tensor._version != version for tensor, version in self._versions):
            raise self._here.refusal(
                "its input or its tangent is edited in place meanwhile; edit a clone"
            )

    def depends(self, outputs: Sequence[Traced], variable: Traced) -> bool:
        """Whether the outputs depend on the variable. Refuses a dependence that torch misses."""
        slots = np.concatenate([y.slots.array.ravel() for y in outputs])
        return derivative.depends(self._recorder.tape, self._here, slots, variable.slots.array)

    def pulled_back(
        self, outputs: Sequence[Traced], weights: Sequence[Traced], variable: Traced
    ) -> torch.Tensor:
        """The sum of weights * d(outputs)/d(variable), in the shape of the variable."""
        _check_shapes(outputs, weights)
        parts = [*outputs, *weights, variable]
        levels = vmapped.common_levels(part.slots for part in parts)
        if not self.depends(outputs, variable):
            return self.result(variable.tensor, variable.slots.shape, levels, parts, None)
        jacobian = self._jacobian(outputs, variable, levels)
        compute = partial(jacobian.pulled_back, _rows(weights, levels))
        return self.result(variable.tensor, variable.slots.shape, levels, parts, compute)

    def pushed_forward(
        self, output: Traced, variables: Sequence[Traced], tangents: Sequence[Traced]
    ) -> torch.Tensor:
        """The sum of d(output)/d(variables) * tangents, in the shape of the output."""
        _check_shapes(variables, tangents)
        pairs = [p for p in zip(variables, tangents, strict=True) if self.depends([output], p[0])]
        parts = [output, *(part for pair in pairs for part in pair)]
        levels = vmapped.common_levels(part.slots for part in parts)
        terms = [
            (self._jacobian([output], x, levels), _rows([tangent], levels)) for x, tangent in pairs
        ]
        compute = partial(_total, terms) if terms else None
        return self.result(output.tensor, output.slots.shape, levels, parts, compute)

    def _jacobian(self, outputs: Sequence[Traced], variable: Traced, levels: Levels) -> Jacobian:
        return Jacobian(_rows(outputs, levels), variable.slots, levels, self._may_bypass)

    def result(
        self,
        like: torch.Tensor,
        shown: tuple[int, ...],
        levels: Levels,
        parts: Sequence[Traced],
        compute: Callable[[Evaluation], Symbolic] | None,
    ) -> torch.Tensor:
        """A tensor for what `compute` makes of the parts, or else for zero."""
        tape, shape = self._recorder.tape, (*levels.values(), *shown)
        result = torch.zeros(shape, dtype=like.dtype, device=like.device)
        for tensor in (vmapped.bare(part.tensor) for part in parts):
            if tensor.requires_grad:  # autograd may be asked to go on from here
                result = result + (0 * tensor.sum()).to(result)
        if compute is None or not result.numel():
            slots = tape.copy(self._here, np.full(shape, ZERO_SLOT))
        else:
            slots = tape.record(self._here, shape, tuple(p.slots.array for p in parts), compute)
        self._recorder.memory.write(result, slots, self._here, varies=True)
        return vmapped.wrapped(result, levels)


def _total(terms: Sequence[tuple[Jacobian, Ints]], values: Evaluation) -> Symbolic:
    return added([jacobian.pushed_forward(tangents, values) for jacobian, tangents in terms])


def _rows(parts: Sequence[Traced], levels: Levels) -> Ints:
    return np.hstack([part.slots.by_instance(levels) for part in parts])


def _check_shapes(tensors: Sequence[Traced], vectors: Sequence[Traced]) -> None:
    wanted, given = ([part.slots.shape for part in parts] for parts in (tensors, vectors))
    if wanted != given:
        raise RuntimeError(f"a derivative needs vectors of the shapes {wanted}, not {given}")
