"""The theorems for waves, and for systems in time: dispersive ones, and reaction with diffusion."""

from __future__ import annotations

from ..._core._message import Message
from ..._functions import _graph
from ..._functions._function import Function
from ..._problems.posed import Posed, differentiated_axes, order_of
from ..method import Method, NotApplicable
from .faces import record
from .solver import InTube


def _order_in_time(posed: Posed) -> int:
    """It is zero unless there is both time and space."""

    def timely(node: _graph.Node) -> _graph.Node:
        is_other = node.op == "diff" and node.data is not None and node.data[0] != posed.time
        return node.args[0] if is_other else node

    if posed.time is None or not differentiated_axes(posed.equation) - {posed.time}:
        return 0
    return order_of(_graph.rewritten(posed.equation, timely))


def _state_wave(u: Function, posed: Posed) -> Message:
    if _order_in_time(posed) != 2:
        raise NotApplicable
    return record(u, posed)


def _state_system(u: Function, posed: Posed) -> Message:
    if _order_in_time(posed) != 1 or posed.outputs == 1:
        raise NotApplicable
    return record(u, posed)


WAVE = Method("wave", _state_wave, InTube)
DISPERSIVE = Method("dispersive", _state_system, InTube)
REACTION = Method("reaction", _state_system, InTube)
