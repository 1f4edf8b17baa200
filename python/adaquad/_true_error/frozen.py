"""Which data of an equation hold its network.

The theorem takes such data as fixed functions, so it is not about the equation that was meant.
"""

from __future__ import annotations

import dataclasses
import hashlib
import math
from collections.abc import Iterator, Mapping
from fractions import Fraction

import numpy as np

from .._base._arrays import Floats
from .._core import _message
from .._functions import _graph
from .._functions._function import Function
from .._functions._graph import Node
from .._runs._statement import Statement

_SAMPLE = 16  # numbers of an array that are looked at
_LARGEST_DENOMINATOR = 1000
_SINGLE_ROUNDING = 2.0**-23


def data_with_network(statement: Statement) -> list[str]:
    """The names of those data."""
    u = statement.given["u"]._node
    return [name for name, datum in _data(statement.given) if holds_network(datum, u)]


def caveat(names: list[str]) -> str:
    """What an error bound with such data does and does not say."""
    listed = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
    return (
        f"The network occurs in {listed}, and is frozen there: this bounds the distance to the"
        " solution of the linear problem with those fixed data, not of a problem in which they"
        " depend on the unknown. For such a problem, bound the residual with aq.norm."
    )


def _data(given: Mapping[str, Function]) -> Iterator[tuple[str, Node]]:
    u = given["u"]._node
    for name in ("source", "boundary", "initial", "diffusivity"):
        if name in given:
            # A plain formula that gives its own values there is a manufactured solution.
            is_own = name in ("boundary", "initial") and given[name]._node is u
            if not (is_own and is_plain_formula(_graph.ordered([u]))):
                yield name, given[name]._node


def _digests_of(nodes: list[Node]) -> dict[Node, bytes]:
    """A checksum of each of the ordered nodes, with all that is under it."""
    digests: dict[Node, bytes] = {}
    for node in nodes:
        args = [digests[arg] for arg in node.args]
        record = {"op": node.op, "width": node.width, "data": node.data, "args": args}
        digests[node] = hashlib.sha256(_message.encode(record)).digest()
    return digests


def holds_network(datum: Node, u: Node) -> bool:
    """Whether `u`, or a copy of it, occurs in a datum."""
    is_coordinate = u.op == "input" or (u.op == "gather" and u.args[0].op == "input")
    if u.dim is None or is_coordinate:
        return False
    own, nodes = _graph.ordered([u]), _graph.ordered([datum])
    return u in nodes or _shares_weights(own, nodes) or _repeats_formula(own, nodes)


def _shares_weights(own: list[Node], nodes: list[Node]) -> bool:
    theirs = _Weights.of(nodes)
    if not theirs.arrays:
        return False
    ours = _Weights.of(own)
    if ours.layers > 1 and ours.of_layers and ours.of_layers <= theirs.arrays:
        return True  # the whole network, however plain its numbers
    shared = (np.frombuffer(array) for array in ours.arrays & theirs.arrays)
    return len({x for array in shared for x in _sample(array) if not _is_plain(x)}) > 1


def _repeats_formula(own: list[Node], nodes: list[Node]) -> bool:
    """Whether the nodes have a copy of the function, and it is no plain formula."""
    if is_plain_formula(nodes) or is_plain_formula(own):
        return False
    return _digests_of(own)[own[-1]] in _digests_of(nodes).values()


def is_plain_formula(nodes: list[Node]) -> bool:
    arrays = (np.asarray(node.data) for node in nodes if node.op == "const")
    layers = sum(node.op == "dense" for node in nodes)
    return layers < 2 and all(_is_plain(x) for array in arrays for x in _sample(array))


@dataclasses.dataclass(frozen=True)
class _Weights:
    """A function's arrays, each sorted, since two captures may lay one out differently."""

    arrays: set[bytes]
    of_layers: set[bytes]
    layers: int

    @classmethod
    def of(cls, nodes: list[Node]) -> _Weights:
        layers = [node for node in nodes if node.op == "dense" and node.dim is not None]
        in_layers = set(_graph.ordered(arg for layer in layers for arg in layer.args[1:]))
        contents = {
            node: np.sort(np.asarray(node.data)).tobytes()
            for node in nodes
            if node.op == "const" and (node.width > 1 or node in in_layers)
        }
        of_layers = {content for node, content in contents.items() if node in in_layers}
        return cls(set(contents.values()), of_layers, len(layers))


def _sample(array: Floats) -> list[float]:
    sizes = np.unique(np.abs(array))
    return [float(size) for size in sizes[:: -(-len(sizes) // _SAMPLE)]]


def _is_plain(size: float) -> bool:
    """Whether a person may have written it: a small fraction, times 1, π or π²."""
    if size == 0 or size.is_integer():
        return True
    for value in (size, size / math.pi, size / math.pi**2):
        ratio = min(value, 1 / value) if value else 0.0
        nearest = Fraction(ratio).limit_denominator(_LARGEST_DENOMINATOR)
        if abs(nearest - ratio) <= _SINGLE_ROUNDING * ratio:
            return True
    return False
