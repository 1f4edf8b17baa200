"""Expression nodes: what a function is made of. The core gives them their meaning.

A node is a vector of `width` real functions of `dim` coordinates. A constant has no `dim`.
Nothing is computed here, so nothing is rounded.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from .._base import _arrays
from .._base._arrays import Floats
from .._base._errors import UnsupportedError

MAX_DIM = 4096
MAX_NUMBERS = 50_000_000

UNARY = frozenset(
    "neg abs exp log sqrt sin cos tanh sinh cosh atan erf sigmoid softplus silu gelu gelu_tanh"
    " relu leaky_relu elu".split()
)
BINARY = frozenset("add sub mul div pow min max".split())


@dataclasses.dataclass(frozen=True, eq=False, repr=False, slots=True)
class Node:
    """One operation on earlier nodes; `data` holds its numbers or indices."""

    op: str
    width: int
    dim: int | None
    args: tuple[Node, ...] = ()
    data: Floats | None = None


def coordinates(dim: int) -> Node:
    """The point itself."""
    if not 1 <= dim <= MAX_DIM:
        raise ValueError(f"the dimension must lie between 1 and {MAX_DIM}, not {dim}")
    return Node("input", dim, dim)


def constant(values: Any, name: str = "a constant") -> Node:
    """The given finite numbers, flattened by rows."""
    data = _arrays.finite(values, name).ravel()
    if not data.size:
        raise ValueError(f"{name} is empty")
    return Node("const", data.size, None, data=data)


PI = Node("pi", 1, None)


def unknown(dim: int, width: int) -> Node:
    """The placeholder for the function that an equation is solved for."""
    return Node("unknown", width, dim, data=np.array([dim], dtype=np.float64))


def unary(op: str, x: Node, parameter: float | None = None) -> Node:
    """An operation of `UNARY` on each entry; leaky_relu and elu take their slope and alpha."""
    data = None if parameter is None else _arrays.finite([parameter], f"the parameter of {op}")
    return Node(op, x.width, x.dim, (x,), data)


def binary(op: str, a: Node, b: Node) -> Node:
    """An operation of `BINARY`, entry by entry; a scalar broadcasts."""
    return Node(op, _common_width((a, b)), common_dim((a, b)), (a, b))


def where(test: Node, positive: Node, otherwise: Node) -> Node:
    """`positive` where test > 0, and `otherwise` elsewhere; scalars broadcast."""
    args = (test, positive, otherwise)
    return Node("where", _common_width(args), common_dim(args), args)


def dense(x: Node, weight: Node, bias: Node | None = None) -> Node:
    """weight @ x + bias. Both are constant expressions, and `weight` is flattened by rows."""
    rows, rest = divmod(weight.width, x.width)
    if rest or weight.dim is not None or (bias and (bias.width != rows or bias.dim is not None)):
        raise ValueError("a dense layer needs constant weights that fit its input")
    return Node("dense", rows, x.dim, (x, weight, bias) if bias else (x, weight))


def gather(x: Node, indices: Any) -> Node:
    """The entries of x at the given indices, which may repeat."""
    chosen = np.asarray(indices, dtype=np.int64).ravel()
    if not chosen.size or chosen.min() < 0 or chosen.max() >= x.width:
        raise IndexError(f"index out of range for a function with {x.width} outputs")
    if chosen.size == x.width and (chosen == np.arange(x.width)).all():
        return x
    return Node("gather", chosen.size, x.dim, (x,), chosen.astype(np.float64))


def concat(parts: Sequence[Node]) -> Node:
    """The parts' entries, in order."""
    if len(parts) == 1:
        return parts[0]
    width = sum(part.width for part in parts)
    if width > MAX_NUMBERS:
        raise UnsupportedError(f"a vector of {width} values is past the limit of {MAX_NUMBERS}")
    return Node("concat", width, common_dim(parts), tuple(parts))


def sums(x: Node, groups: int) -> Node:
    """The sum of each of `groups` equal runs of consecutive entries."""
    if x.width % groups:
        raise ValueError(f"{x.width} entries do not make {groups} equal groups")
    return Node("sums", groups, x.dim, (x,))


def diff(f: Node, axis: int, n: int = 1) -> Node:
    """The n-th partial derivative along a coordinate."""
    return Node("diff", f.width, f.dim, (f,), np.array([axis, n], dtype=np.float64)) if n else f


def compose(f: Node, g: Node) -> Node:
    """f at the point g."""
    if f.dim is None:
        return f
    if g.width != f.dim:
        raise ValueError(f"the function takes {f.dim} coordinates, but got {g.width}")
    return Node("compose", f.width, g.dim, (f, g))


def common_dim(nodes: Iterable[Node]) -> int | None:
    """The one dimension of all the nodes that have any."""
    dims = sorted({node.dim for node in nodes if node.dim is not None})
    if len(dims) > 1:
        raise ValueError(
            f"functions of {dims[0]} and of {dims[1]} coordinates do not combine;"
            " take all coordinates from one aq.coordinates call, or compose with f(x, y)"
        )
    return dims[0] if dims else None


def _common_width(nodes: Iterable[Node]) -> int:
    widths = sorted({node.width for node in nodes} - {1})
    if len(widths) > 1:
        raise ValueError(
            f"functions with {widths[0]} and with {widths[1]} outputs do not combine;"
            " only a scalar broadcasts"
        )
    return widths[0] if widths else 1


def ordered(roots: Iterable[Node]) -> list[Node]:
    """All nodes under the roots, each after its arguments. Depth costs no stack."""
    found: dict[Node, None] = {}
    pending = list(roots)[::-1]
    while pending:
        missing = [arg for arg in pending[-1].args if arg not in found]
        if missing:
            pending += missing[::-1]
        else:
            found[pending.pop()] = None
    return list(found)


def rewritten(root: Node, change: Callable[[Node], Node]) -> Node:
    """The graph with `change` applied to each node, arguments first. Shapes must stay."""
    new: dict[Node, Node] = {}
    for node in ordered([root]):
        args = tuple(new[arg] for arg in node.args)
        new[node] = change(node if args == node.args else dataclasses.replace(node, args=args))
    return new[root]


def holds_unknown(root: Node) -> bool:
    """Whether the placeholder occurs in a graph."""
    return any(node.op == "unknown" for node in ordered([root]))


def with_unknown(root: Node, u: Node) -> Node:
    """The graph with `u`, of the same width and dimension, in place of the placeholder."""
    return rewritten(root, lambda node: u if node.op == "unknown" else node)


def flatten(roots: Sequence[Node]) -> tuple[list[dict[str, Any]], list[int]]:
    """The nodes as records that refer to each other by position, and the roots' positions."""
    position = {node: i for i, node in enumerate(ordered(roots))}
    records = [
        {"op": n.op, "width": n.width, "args": [position[a] for a in n.args], "data": n.data}
        for n in position
    ]
    return records, [position[root] for root in roots]


def unflatten(records: Sequence[dict[str, Any]]) -> list[Node]:
    """The inverse of `flatten`, for records that the core has accepted."""
    nodes: list[Node] = []
    for record in records:
        op, width = record["op"], record["width"]
        args = tuple(nodes[i] for i in record.get("args") or ())
        dim = common_dim(args[1:] if op == "compose" else args)
        if op in ("input", "normal", "unknown"):
            dim = int(record["data"][0]) if op == "unknown" else width
        nodes.append(Node(op, width, dim, args, record.get("data")))
    return nodes
