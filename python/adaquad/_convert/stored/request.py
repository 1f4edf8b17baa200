"""What the user said about stored weights, and whether the file says the same."""

from __future__ import annotations

import dataclasses
import math
import re
import sys
from typing import Any, NamedTuple

from ..._functions import _graph
from ..._functions._function import Function, wrap
from ..._functions._graph import Node
from .. import activations

# Names of activations, in lower case and without marks, and the operation that each one means.
_SPELLINGS = {
    **{op: op for op in ("tanh", "sigmoid", "relu", "elu", "softplus", "silu", "gelu", "sin")},
    "tansig": "tanh",
    "logsig": "sigmoid",
    "poslin": "relu",
    "swish": "silu",
    "sine": "sin",
    "leakyrelu": "leaky_relu",
}


class Request(NamedTuple):
    """The arguments of `aq.function`."""

    activation: Any
    dim: int | None
    part: str | None

    def wants_dense_alone(self) -> bool:
        """The one part that a Keras or .nnet file has."""
        if self.part not in (None, "dense"):
            raise ValueError(
                "the only part of this kind of file is 'dense': its dense layers alone"
            )
        return self.part is not None

    def check_agrees(self, stored: Node) -> None:
        """Where a file has its own activations, the argument may only repeat them."""
        if self.activation is None:
            return
        z = _graph.coordinates(1)
        given, found = activation_of(self.activation)(z), _activations(stored)
        if given.args != (z,) or found != _activations(given):
            names = " and ".join(sorted({op for op, _ in found})) or "none"
            raise ValueError(
                f"it stores its own activations ({names}), and activation= differs from them;"
                " leave that argument out"
            )


def operation_named(name: str) -> str | None:
    """The operation that an activation's name means, as in "Tanh", "nn.ReLU()" or "logsig"."""
    return _SPELLINGS.get(re.sub("[^a-z0-9]", "", name.lower().rpartition(".")[2]))


def check_notes(chain: Node, notes: dict[str, str | float]) -> None:
    """Refuse a chain if activations or slopes are noted with its weights, and none is in it.

    A formula of the user's, such as z * sigmoid(z), may spell out any of them, and always passes.
    """
    used = _activations(chain)
    if not used or any(n.op in _graph.BINARY and n.dim for n in _graph.ordered([chain])):
        return
    slopes = [slope or 0 for op, slope in used if op in ("relu", "leaky_relu")]
    ops = {op.replace("gelu_tanh", "gelu") for op, _ in used} | ({"relu"} if 0 in slopes else set())
    named = {place: note for place, note in notes.items() if isinstance(note, str)}
    agreed = ops & set(map(operation_named, named.values()))
    if named and not agreed:
        place, name = next(iter(named.items()))
        raise ValueError(
            f"{place!r} says that the activation is {name!r}, and activation= says otherwise;"
            " pass that one, or load the file and pass the weights alone"
        )
    if agreed - {"leaky_relu"}:  # the slope is a setting that this run did not use
        return
    noted = {
        place: note
        for place, note in notes.items()
        if not isinstance(note, str) and (slopes or "." not in place)
    }
    if noted and not any(math.isclose(a, b, rel_tol=1e-6) for a in slopes for b in noted.values()):
        place, slope = next(iter(noted.items()))
        raise ValueError(
            f"{place!r} is {slope}, and activation= has no such slope; pass"
            f" activation=nn.LeakyReLU({slope}), or lambda z: aq.maximum(z, {slope} * z)"
        )


def _activations(root: Node) -> set[tuple[str, float | None]]:
    return {
        (node.op, None if node.data is None else float(node.data[0]))
        for node in _graph.ordered([root])
        if node.op in _graph.UNARY and node.op != "neg" and node.dim is not None
    }


def activation_of(activation: Any) -> activations.Activation:
    """What the user's `activation` argument means."""
    names = ", ".join(map(repr, activations.NAMED))
    if activation is None:
        raise TypeError(
            "weights alone do not define a function; pass them to aq.function with"
            f" activation= one of {names}, or pass the module itself"
        )
    if isinstance(activation, str):
        if activation not in activations.NAMED:
            raise ValueError(f"unknown activation {activation!r}; use a callable or one of {names}")
        return activations.NAMED[activation]
    if isinstance(activation, type) or not callable(activation):
        raise TypeError(
            f"activation must be a name, a module such as nn.Tanh() or a callable, not {activation}"
        )
    return lambda z: _apply(activation, z)


def _apply(activation: Any, z: Node) -> Node:
    torch = sys.modules.get("torch")
    if torch is not None and isinstance(activation, torch.nn.Module):
        from .. import sequential

        if sequential.is_activation(activation):
            return sequential.activate(activation, z)
        return _captured(activation, z)
    try:
        result = activation(wrap(z))
    except (TypeError, AttributeError) as error:
        if torch is None:
            raise
        try:
            return _captured(activation, z)  # one for tensors, such as torch.tanh
        except ValueError as second:
            raise TypeError(f"activation fails on functions ({error}) and on tensors") from second
    if not isinstance(result, Function) or result.outputs != z.width:
        raise TypeError("activation must map a Function to a Function with as many outputs")
    return result._node


def _captured(activation: Any, z: Node) -> Node:
    from .. import tracing

    root = tracing.capture(activation, z.width, None)._node
    if root.width != z.width:
        raise TypeError("activation must give as many values as it takes")
    nodes = _graph.ordered([root])
    if any(node.op == "diff" for node in nodes):
        return _graph.compose(root, z)
    # Put z in for the coordinates, so that the result is a chain like any other.
    moved: dict[Node, Node] = {}
    for node in nodes:
        args, dim = tuple(moved[arg] for arg in node.args), node.dim and z.dim
        moved[node] = z if node.op == "input" else dataclasses.replace(node, args=args, dim=dim)
    return moved[root]
