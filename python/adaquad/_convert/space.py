"""A numbering of the entries of nodes, so that tensors can be arrays of integers.

Equal nodes are made once. Two entries that are computed alike thus have the same id, and
comparing ids proves that two functions are the same.
"""

from __future__ import annotations

import bisect
import dataclasses
import hashlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._functions import _graph
from .._functions._graph import Node
from . import limits

Ints = NDArray[np.int64]


class Space:
    """The nodes of one conversion. `batch` is the number of points now being traced."""

    def __init__(self) -> None:
        self.batch = 1
        self._nodes: list[Node] = []
        self._starts = [0]
        self._start_of: dict[Node, int] = {}
        self._picked: dict[Node, Ints] = {}
        self._known: dict[tuple[Any, ...], Node] = {}
        self._members: set[Node] = set()

    def ids(self, node: Node) -> Ints:
        """The ids of a node's entries."""
        node = self._shared(node)
        if node in self._picked:
            return self._picked[node]
        if node not in self._start_of:
            self._start_of[node] = self._starts[-1]
            self._nodes.append(node)
            self._starts.append(self._starts[-1] + node.width)
        return self._start_of[node] + np.arange(node.width, dtype=np.int64)

    def node(self, ids: Ints) -> Node:
        """A node with these entries, with no more gathers than it takes."""
        ids = ids.ravel()
        if not ids.size:
            raise ValueError("an empty tensor has no values to compute with")
        if owned := self.owner(ids):
            node = self._pick(*owned)
        else:
            first = self._index(ids.min())
            starts = self._starts[first : self._index(ids.max()) + 1]
            owners = np.searchsorted(starts, ids, side="right")
            _, rank = distinct(owners[:, None])
            order = np.argsort(rank, kind="stable")
            groups = np.split(ids[order], np.flatnonzero(np.diff(rank[order])) + 1)
            node = self._pick(self._joined([self.node(g) for g in groups]), np.argsort(order))
        if node.op in ("gather", "concat"):
            self._picked[node] = ids
        return node

    def owner(self, ids: Ints) -> tuple[Node, Ints] | None:
        """The one node that holds all these entries, if any, and their places in it."""
        index = self._index(ids.min())
        if ids.max() >= self._starts[index + 1]:
            return None
        return self._nodes[index], ids - self._starts[index]

    def owners(self, ids: Ints) -> Iterator[tuple[Node, NDArray[np.bool_], Ints]]:
        """Each node that holds some of these entries, which those are, and their places in it."""
        indices = np.asarray(np.searchsorted(self._starts, ids, side="right") - 1)
        for index in np.unique(indices):
            held = indices == index
            yield self._nodes[index], held, ids[held] - self._starts[index]

    def __contains__(self, node: Node) -> bool:
        return node in self._members

    def _index(self, entry: np.int64) -> int:
        return bisect.bisect_right(self._starts, int(entry)) - 1

    def _pick(self, node: Node, entries: Ints) -> Node:
        if entries.size == node.width and (entries == np.arange(node.width)).all():
            return node
        if node.op == "const" and node.data is not None:
            return self._shared(_graph.constant(node.data[entries]))
        return self._shared(_graph.gather(node, entries))

    def _joined(self, parts: list[Node]) -> Node:
        stored = [part.data for part in parts if part.op == "const" and part.data is not None]
        if len(stored) == len(parts):
            return self._shared(_graph.constant(np.concatenate(stored)))
        return self._shared(_graph.concat(parts))

    def _shared(self, node: Node) -> Node:
        if node in self._members:
            return node
        if not self._members.issuperset(node.args):
            node = dataclasses.replace(node, args=tuple(map(self._shared, node.args)))
        data = None if node.data is None else hashlib.sha256(node.data.data).digest()
        known = self._known.setdefault((node.op, node.width, node.args, data), node)
        self._members.add(known)
        limits.check(len(self._known), limits.MAX_NODES, "graph nodes")
        if node.dim is not None:
            limits.check(node.width, limits.MAX_WIDTH, "values per point in one tensor")
        return known


def distinct(rows: Ints) -> tuple[Ints, Ints]:
    """A matrix's distinct rows in order of appearance, and each row's place among them."""
    if any((np.diff(column) > 0).all() for column in rows.T[:3]):
        return rows, np.arange(len(rows), dtype=np.int64)
    whole = np.ascontiguousarray(rows).view(f"V{rows.itemsize * rows.shape[1]}").ravel()
    _, first, inverse = np.unique(whole, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return rows[first[order]], np.argsort(order)[inverse]
