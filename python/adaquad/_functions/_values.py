"""What the core tells of a node without any refinement."""

from __future__ import annotations

import numpy as np

from .. import _core
from .._base._arrays import Floats
from .._core._message import Message
from . import _graph

# The most values of `values`, in all and in one call of the core.
_MOST_VALUES, _VALUES_AT_ONCE = 2 * _graph.MAX_NUMBERS, 2**22


def values(node: _graph.Node, points: Floats) -> Floats:
    """Plain values at an `(n, dim)` array of points."""
    count, dim = points.shape
    if count * node.width > _MOST_VALUES:
        raise ValueError(
            f"{count:,} points with {node.width:,} outputs are too many for one call; the limit is"
            f" {_MOST_VALUES:,} values"
        )
    request = {"nodes": _graph.flatten([node])[0], "dim": dim}
    found, step = np.empty((count, node.width)), max(_VALUES_AT_ONCE // max(node.width, dim), 1)
    for first in range(0, max(count, 1), step):
        reply = _core.call("values", {**request, "points": points[first : first + step]}).reply
        found[first : first + step] = reply["values"].reshape(-1, node.width)
    return found


def at_points(node: _graph.Node, points: Floats) -> Floats:
    """Proved lower and upper ends at an `(n, dim)` array of points, as `(n, outputs, 2)`."""
    request = {"nodes": _graph.flatten([node])[0], "dim": points.shape[1], "points": points}
    ends = _core.call("values", {**request, "proved": True}).reply["values"]
    return np.array(ends).reshape(len(points), node.width, 2)


def weights_hash(node: _graph.Node) -> str | None:
    """The hash of the numbers in the dense layers, if there are any."""
    found = _core.call("weights", {"nodes": _graph.flatten([node])[0]}).reply
    return str(found["hash"]) if found["layers"] else None


def enclosure(node: _graph.Node, box: Floats, order: int, method: Message) -> tuple[Floats, Floats]:
    """The lower and the upper ends of the derivatives of one order, on a `(dim, 2)` box."""
    request = {
        "nodes": _graph.flatten([node])[0],
        "domain": {"kind": "box", "data": box},
        "order": order,
        "method": method,
    }
    ends = _core.call("enclose", request).reply
    shape = (node.width, *[len(box)] * order)
    return ends["lower"].reshape(shape).copy(), ends["upper"].reshape(shape).copy()
