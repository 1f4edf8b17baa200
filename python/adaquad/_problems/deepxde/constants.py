"""A graph with a number in place of its network or its unknown, written as a person would."""

from __future__ import annotations

from collections.abc import Callable

from ..._functions import _graph
from ..._functions._function import Function, wrap
from ..._functions._graph import Node


def with_number(root: Node, is_replaced: Callable[[Node], bool], number: float) -> Function:
    """Terms that the number 0 wipes out are dropped, and so are factors of 1."""
    known: set[Node] = set()  # each entry of these is the number

    def filled(like: Node) -> Node:
        node = _graph.constant([number] * like.width)
        if like.dim is not None:
            both = _graph.concat([node, _graph.coordinates(like.dim)])
            node = _graph.gather(both, range(like.width))
        known.add(node)
        return node

    def change(node: Node) -> Node:
        holds = [arg in known for arg in node.args]
        if is_replaced(node) or (any(holds) and node.op == "gather"):
            return filled(node)
        if number == 0 and any(holds) and node.op in ("mul", "neg", "diff"):
            return filled(node)
        neutral = {"add": 0, "sub": 0, "mul": 1}.get(node.op) == number
        if neutral and (holds[1] or (holds[0] and node.op != "sub")):
            other = node.args[0] if holds[1] else node.args[1]
            return other if (other.width, other.dim) == (node.width, node.dim) else node
        return node

    return wrap(_graph.rewritten(root, change))
