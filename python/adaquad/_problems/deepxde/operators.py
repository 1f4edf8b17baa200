"""DeepXDE's torch callables as graphs in the unknown, with the NumPy arrays that they also get.

Values from NumPy ride along as further outputs of the unknown while the callable is captured, and
their own graphs are put in afterwards. As for DeepXDE's autograd, they have no derivative.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from torch.overrides import TorchFunctionMode

from ..._base._arrays import Floats
from ..._base._errors import UnsupportedError
from ..._convert import symbolic
from ..._convert.callables.trials import Points
from ..._convert.numpy_tracing.arrays import is_traced
from ..._convert.numpy_tracing.trace import Trace
from ..._convert.space import Space
from ..._convert.tracing.equation import capture_equation
from ..._functions import _graph
from ..._functions._function import wrap
from ..._functions._graph import Node
from ..reading import is_same

_MOST_ARRAYS = 16
_USE_AS_TENSOR = "pass NumPy values to torch with torch.as_tensor, and not torch.from_numpy"
_TO_TENSOR = (torch.as_tensor, torch.tensor, torch.asarray)


def captured(
    call: Callable[..., Any],
    box: Floats,
    outputs: int,
    extras: list[Node],
    title: str,
    *,
    with_net: bool = False,
) -> Node:
    """The graph of `call(x, v, *columns)`, which gets the values of each of the extras.

    With `with_net`, v is the pair of DeepXDE's forward mode.
    """
    widths = [outputs, *(extra.width for extra in extras)]

    def whole(x: torch.Tensor, given: Any) -> Any:
        v, net = given if with_net else (given, None)
        own, *columns = v.split(widths, 1) if extras else [v]
        if net is not None:
            own = own, lambda points: net(points)[..., :outputs]
        return call(x, own, *(column.detach() for column in columns))

    whole.__name__ = title  # for messages
    try:
        node = capture_equation(whole, box, sum(widths), with_net)
    finally:
        sys.modules["deepxde"].grad.clear()
    return _put_in(node, _graph.unknown(len(box), outputs), extras) if extras else node


def with_points(call: Callable[..., Any], box: Floats, outputs: int) -> Node:
    """The graph of `call(x, v, X)`, where X has the points as a NumPy array."""
    extras: list[Node] = []

    def bridged(x: torch.Tensor, v: torch.Tensor, *columns: torch.Tensor) -> Any:
        trace = Trace(Space())
        trace.space.batch = len(x)
        X = trace.array(Points(box)(*x.shape), symbolic.coordinates(trace.space, len(box)))
        try:
            with _Bridge(list(zip(extras, columns, strict=True))):
                return call(x, v, X)
        except TypeError as error:
            if type(X).__name__ in str(error):
                trace.refusal = trace.refusal or UnsupportedError(f"{error}; {_USE_AS_TENSOR}")
            raise
        finally:
            if trace.refusal is not None:
                raise _Refused(trace.refusal)

    while len(extras) <= _MOST_ARRAYS:
        try:
            return captured(bridged, box, outputs, extras, "its function")
        except _NewArray as new:
            extras.append(new.args[0])
        except _Refused as refused:
            raise refused.args[0] from None
    raise UnsupportedError("it makes too many tensors from the NumPy points; compute with torch")


class _NewArray(BaseException):
    """Ends a capture that lacks this graph among its extras. The model must not catch it."""


class _Refused(BaseException):
    """Ends a capture in which NumPy code was refused."""


class _Bridge(TorchFunctionMode):
    """Gives the right columns to code that makes a tensor of a traced NumPy array."""

    def __init__(self, known: list[tuple[Node, torch.Tensor]]) -> None:
        super().__init__()
        self._known = known

    def __torch_function__(
        self, func: Any, types: Any, args: Any = (), kwargs: dict[str, Any] | None = None
    ) -> Any:
        if func not in _TO_TENSOR or not args or not is_traced(args[0]):
            return func(*args, **(kwargs or {}))
        array, *rest = args
        if array.dtype.kind != "f" or array.shape[:1] != (array._symbols.space.batch,):
            array._trace.refuse(func.__name__, "pass it floats, with a row for each point")
        with array._trace._refusing(func.__name__):
            node = array._symbols.space.node(symbolic.per_point(array._symbols))
        for other, column in self._known:
            if is_same(wrap(node), wrap(other)):
                array._trace.freeze(array)
                return torch.as_tensor(column.reshape(array.shape).clone(), *rest, **(kwargs or {}))
        raise _NewArray(node)


def _put_in(root: Node, v: Node, extras: list[Node]) -> Node:
    """The graph with the long unknown replaced. No entry of v gets to hold an extra."""
    others = _graph.concat(extras)
    both = _graph.concat([v, others])

    def change(node: Node) -> Node:
        if node.op == "gather" and node.args[0] is both:
            entries = np.asarray(node.data)
            if (entries < v.width).all():
                return _graph.gather(v, entries)
            if (entries >= v.width).all():
                return _graph.gather(others, entries - v.width)
        return both if node.op == "unknown" else node

    return _graph.rewritten(root, change)
