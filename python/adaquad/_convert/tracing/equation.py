"""A torch `pde(X, v)` as an expression graph in the placeholder for the unknown.

The callable gets a stand-in for v: the values of a smooth function of X, made before the trace
starts. The tape never sees that function. It has one step that says "the unknown at X", so
derivatives of v are the placeholder's, and reading v's numbers is refused as for any input. The
replay then checks the graph, with the stand-in's own graph put in, against autograd.
"""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import torch

from ..._base._arrays import Floats
from ..._functions import _graph
from ..._functions._function import Function, wrap
from .. import symbolic
from ..callables.frames import Origin, origin
from ..space import Ints
from . import _Input, _Model, subclasses
from .guard import Guard
from .products import Products
from .recorder import Recorder
from .tape import Evaluation

# The stand-in is middle + swing * sin(...), which stays where log, sqrt and 1 - v do no harm.
_MIDDLE, _SWING = 0.5, 0.25


def capture_equation(pde: Any, box: Floats, outputs: int, with_net: bool = False) -> _graph.Node:
    """What `pde(X, v)` computes for an unknown with so many outputs. It is run within `box`.

    With `with_net`, v is a pair, as in DeepXDE's forward mode: the values, and the unknown itself.
    """
    with Guard(pde) as guard, subclasses.constructible():
        return _Equation(pde, guard, box, outputs, with_net).capture(len(box))


class _StandIn:
    """The unknown as a torch callable. Once it has a recorder, its calls go on the tape."""

    def __init__(self, unknown: _graph.Node, weight: torch.Tensor, bias: torch.Tensor) -> None:
        self.recorder: Recorder | None = None
        self._unknown, self._weight, self._bias = unknown, weight, bias

    def __call__(self, x: torch.Tensor) -> torch.Tensor:
        if self.recorder is None:
            return _MIDDLE + _SWING * torch.sin(x @ self._weight + self._bias)
        if x.shape[-1:] != self._weight.shape[:1]:
            raise RuntimeError(f"the network takes {len(self._weight)} coordinates, not {x.shape}")
        products = Products(self.recorder, origin("the unknown"))
        result: torch.Tensor = self.recorder.unobserved(lambda: self._recorded(products, x))
        return result

    def _recorded(self, products: Products, x: torch.Tensor) -> torch.Tensor:
        taken = products.taken(x)
        shape = (*x.shape[:-1], self._unknown.width)
        compute = partial(_unknown_at, self._unknown, taken.slots.array)
        return products.result(x, shape, taken.slots.levels, [taken], compute)


def _unknown_at(v: _graph.Node, slots: Ints, values: Evaluation) -> symbolic.Symbolic:
    # A derivative along an inner tensor evaluates the tape again, in other coordinates.
    return symbolic.along_rows(
        lambda point: v if point.op == "input" else _graph.compose(v, point), values[slots]
    )


class _Equation(_Model):
    """A guarded callable that takes the unknown's values after the points."""

    def __init__(self, pde: Any, guard: Guard, box: Floats, outputs: int, with_net: bool) -> None:
        super().__init__(pde, guard, False, box)
        self._unknown, self._with_net = _graph.unknown(len(box), outputs), with_net
        # Few bits, times powers of two: torch's float32 holds the very numbers of the graph.
        steps = np.random.default_rng(1).integers(64, 256, (outputs, len(box) + 1)) / 128
        scales = np.clip(np.frexp(np.abs(box).max(axis=1))[1], -30, 30)
        self._weight, self._bias = np.ldexp(steps[:, 1:], -scales), steps[:, 0]

    def _arguments(self, points: Floats, kind: _Input) -> list[Any]:
        (x,) = super()._arguments(points, kind)
        net = _StandIn(self._unknown, x.new_tensor(self._weight.T), x.new_tensor(self._bias))
        return [x, (net(x), net) if self._with_net else net(x)]

    def _stand_in(self) -> _graph.Node:
        point = _graph.coordinates(self._weight.shape[1])
        phase = _graph.dense(point, _graph.constant(self._weight), _graph.constant(self._bias))
        return (_MIDDLE + _SWING * wrap(_graph.unary("sin", phase)))._node

    def _start(self, recorder: Recorder, inputs: list[Any]) -> Ints:
        sources, here, v = super()._start(recorder, inputs[:1]), Origin("the unknown"), inputs[1]
        if self._with_net:
            v, net = v
            net.recorder = recorder
        compute = partial(_unknown_at, self._unknown, sources)
        slots = recorder.tape.record(here, tuple(v.shape), (sources,), compute)
        recorder.memory.write(v, slots, here, varies=True)
        return sources

    def _check_values(self, f: Function, kind: _Input, dim: int) -> None:
        super()._check_values(wrap(_graph.with_unknown(f._node, self._stand_in())), kind, dim)

    def _given(self, batch: int, dim: int) -> str:
        return f"X of shape {batch, dim} and v of shape {batch, self._unknown.width}"
