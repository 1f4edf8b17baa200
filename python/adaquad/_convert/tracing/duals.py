"""`torch.autograd.forward_ad` as true derivatives.

No tensor becomes a dual one. `make_dual` gives a copy to differentiate along, and `unpack_dual`
puts the derivative along those copies on the tape.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import torch
from torch.autograd import forward_ad

from ..callables.frames import origin
from ..space import Ints
from . import vmapped
from .products import Products, Traced
from .recorder import Recorder


class _Dual(NamedTuple):
    products: Products
    variable: Traced
    tangent: Traced


class Duals:
    """The dual tensors of the present level. The recorder must not observe its methods."""

    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder
        self._duals: list[_Dual] = []
        self._unpacked: list[Ints] = []  # torch takes these for constants
        self._witness: torch.Tensor | None = None  # a real dual, which shows when the level ends

    def _enter(self, level: int) -> None:
        """Forget the tangents of a level that has ended."""
        if self._witness is None or torch._unpack_dual(self._witness, level)[1] is None:
            self._duals, self._unpacked = [], []
            with torch.inference_mode(False), forward_ad._set_fwd_grad_enabled(True):
                self._witness = torch._make_dual(torch.zeros(()), torch.ones(()), level)

    def make(self, primal: torch.Tensor, tangent: torch.Tensor, level: int) -> torch.Tensor:
        """In place of `torch._make_dual`."""
        here = origin("make_dual")
        if torch._C._get_dispatch_mode(torch._C._TorchDispatchModeKey.PROXY) is not None:
            raise here.refusal("it is traced by torch, as in linearize; use torch.func.jvp")
        if not torch.is_grad_enabled():
            raise here.refusal("it cannot be followed under no_grad; use torch.func.jvp there")
        self._enter(level)
        products = Products(self._recorder, here)
        self._duals.append(_Dual(products, products.variable(primal), products.taken(tangent)))
        products.keep(tangent)
        return self._duals[-1].variable.tensor

    def unpack(self, dual: torch.Tensor, level: int) -> tuple[torch.Tensor, torch.Tensor | None]:
        """In place of `torch._unpack_dual`."""
        here, tape = origin("unpack_dual"), self._recorder.tape
        if torch._unpack_dual(vmapped.bare(dual), level)[1] is not None:
            raise here.refusal("its tangent was set outside the model; call make_dual inside")
        self._enter(level)
        products = Products(self._recorder, here)
        output = products.taken(dual, differentiable=True)
        used = [each for each in self._duals if products.depends([output], each.variable)]
        if not used:
            return dual, None
        for each in used:
            each.products.check_unedited()
        behind = tape.ancestors(output.slots.array, np.zeros(0, dtype=np.int64))
        if any(behind[slots].any() for slots in self._unpacked):
            raise here.refusal(
                "it depends on an earlier result of unpack_dual, which has no tangent, so this is"
                " not the true derivative; nest torch.func.jvp for higher derivatives"
            )
        variables, tangents = [each.variable for each in used], [each.tangent for each in used]
        tangent = products.pushed_forward(output, variables, tangents)
        whole = vmapped.bare(dual)
        primal, slots = whole.view_as(whole), tape.copy(here, self._recorder.slots(whole, here))
        self._recorder.memory.view(primal, slots, here)
        self._unpacked += [slots, self._recorder.read(vmapped.bare(tangent), here).slots]
        return vmapped.wrapped_like(primal, dual), tangent
