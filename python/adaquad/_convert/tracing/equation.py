"""A torch `pde(X, v)` as an expression graph in the placeholder for the unknown.

The callable gets a stand-in for v: the values of a smooth function of X, made before the trace
starts. The tape never sees that function. It has one step that says "the unknown at X", so
derivatives of v are the placeholder's, and reading v's numbers is refused as for any input. The
replay then checks the graph, with the stand-in's own graph put in, against autograd.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import torch

from ..._base._arrays import Floats
from ..._functions import _graph
from ..._functions._function import Function, wrap
from .. import symbolic
from ..callables.frames import Origin
from ..space import Ints
from . import _Input, _Model, subclasses
from .guard import Guard
from .recorder import Recorder
from .tape import Evaluation

# The stand-in is middle + swing * sin(...), which stays where log, sqrt and 1 - v do no harm.
_MIDDLE, _SWING = 0.5, 0.25


def capture_equation(pde: Any, box: Floats, outputs: int) -> _graph.Node:
    """What `pde(X, v)` computes for an unknown with so many outputs. It is run within `box`."""
    with Guard(pde) as guard, subclasses.constructible():
        return _Equation(pde, guard, box, outputs).capture(len(box))


class _Equation(_Model):
    """A guarded callable that takes the unknown's values after the points."""

    def __init__(self, pde: Any, guard: Guard, box: Floats, outputs: int) -> None:
        super().__init__(pde, guard, False, box)
        self._unknown = _graph.unknown(len(box), outputs)
        # Few bits, times powers of two: torch's float32 holds the very numbers of the graph.
        steps = np.random.default_rng(1).integers(64, 256, (outputs, len(box) + 1)) / 128
        scales = np.clip(np.frexp(np.abs(box).max(axis=1))[1], -30, 30)
        self._weight, self._bias = np.ldexp(steps[:, 1:], -scales), steps[:, 0]

    def _arguments(self, points: Floats, kind: _Input) -> list[torch.Tensor]:
        (x,) = super()._arguments(points, kind)
        phase = x @ x.new_tensor(self._weight.T) + x.new_tensor(self._bias)
        return [x, _MIDDLE + _SWING * torch.sin(phase)]

    def _stand_in(self) -> _graph.Node:
        point = _graph.coordinates(self._weight.shape[1])
        phase = _graph.dense(point, _graph.constant(self._weight), _graph.constant(self._bias))
        return (_MIDDLE + _SWING * wrap(_graph.unary("sin", phase)))._node

    def _start(self, recorder: Recorder, inputs: list[torch.Tensor]) -> Ints:
        sources, origin = super()._start(recorder, inputs[:1]), Origin("the unknown")

        def unknown_at(values: Evaluation) -> symbolic.Symbolic:
            # A derivative along an inner tensor evaluates the tape again, in other coordinates.
            space, x = values.space, values[sources]
            point, v = space.node(symbolic.per_point(x)), self._unknown
            ids = space.ids(v if point.op == "input" else _graph.compose(v, point))
            return symbolic.tensor(space, ids, symbolic.batch_points(len(sources))[:, None])

        slots = recorder.tape.record(origin, tuple(inputs[1].shape), (sources,), unknown_at)
        recorder.memory.write(inputs[1], slots, origin, varies=True)
        return sources

    def _check_values(self, f: Function, kind: _Input, dim: int) -> None:
        super()._check_values(wrap(_graph.with_unknown(f._node, self._stand_in())), kind, dim)

    def _given(self, batch: int, dim: int) -> str:
        return f"X of shape {batch, dim} and v of shape {batch, self._unknown.width}"
