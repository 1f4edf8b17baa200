"""Stored networks as graphs: weights in memory, and every kind of file but ONNX.

A file becomes plain data first. Nothing that it names is imported or run.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ..._base._errors import UnsupportedError
from ..._functions._function import Function
from ..._functions._graph import Node
from . import chains, foreign, formats, keras, modules, nnet, state_dicts, trees
from .pickles import Skipped
from .request import Request, activation_of, check_notes


def from_file(path: Path, kind: str, request: Request) -> Function:
    """The function in a file of the kind that `formats.kind_of` found."""
    if kind == "nnet":
        scaled = not request.wants_dense_alone()
        node = nnet.read(path, scaled)
        request.check_agrees(node)
        return chains.whole(node, path.name, skipped=() if scaled else ("clipping", "scaling"))
    if kind not in ("Keras", "HDF5"):
        return from_tree(formats.read(kind, path), request, path.name)
    saved = keras.load(path, kind)
    if saved.is_from_keras:
        return keras.function(saved, request, path.name)
    return from_tree(saved.arrays, request, path.name)


def from_tree(tree: Any, request: Request, title: str = "weights") -> Function:
    """The function in nested dicts and lists."""
    whole = tree
    prefix = f"{request.part}." if request.part else ""
    if request.part:
        tree = trees.select(tree, request.part)
    found = state_dicts.find(tree)
    if found and not _are_layers_of_a_tree(found, tree):
        node, skipped = _state_dict(tree, found, request, prefix)
        check_notes(node, trees.notes(whole, prefix + next(iter(found))))
        return chains.bare(node, skipped)
    if pickled := modules.find(tree):
        node = _module(pickled, request, prefix)
        return chains.whole(node, title, skipped=_skipped(tree, *pickled.values()))
    network = foreign.read(tree, request.dim, prefix)
    if network.activations is not None:
        node = chains.build(network.layers, network.activations)
        request.check_agrees(node)
        return chains.whole(node, title)
    if network.is_flax and request.activation == "gelu":
        raise ValueError(
            "Flax's gelu is the tanh form by default, and that of PyTorch and Keras is exact; pass"
            " activation='gelu_tanh' or 'gelu_exact'"
        )
    node = chains.plain(network.layers, activation_of(request.activation))
    check_notes(node, trees.notes(whole, prefix))
    return chains.bare(node)


def _are_layers_of_a_tree(found: dict[str, state_dicts.Weights], tree: Any) -> bool:
    """A dict of a weight and a bias is a whole state_dict, unless other layers lie beside it."""
    (place, first), *others = found.items()
    if not all(isinstance(x, Mapping) and set(x) <= {"weight", "bias"} for x in found.values()):
        return False
    is_named_whole = place.endswith(("model", "state", "state_dict"))
    return bool(others) or (not is_named_whole and trees.holds_layers(trees.beside(tree, first)))


def _skipped(tree: Any, used: Any) -> list[str]:
    return [".".join(place) for place in trees.beside(tree, used)]


def _state_dict(
    tree: Any, found: dict[str, state_dicts.Weights], request: Request, prefix: str
) -> tuple[Node, list[str]]:
    """The chain, and the places of the arrays beside it."""
    if len(found) > 1:
        raise _several(found, prefix)
    ((place, state),) = found.items()
    activate = activation_of(request.activation)
    try:
        node = state_dicts.chain(state, place, activate, request.dim)
    except ValueError as error:
        if isinstance(state, Mapping) and not isinstance(error, UnsupportedError):
            keys = [str(key) for key in state]
            layers = [key.rpartition(".")[0] for key in keys if key.endswith("weight")]
            inside = f"{prefix}{place}." if place else prefix
            error.args = (f"{error}{trees.advice(layers, keys, inside)}",)
        raise
    return node, _skipped(tree, state)


def _module(found: dict[str, Skipped], request: Request, prefix: str) -> Node:
    if len(found) > 1:
        raise _several(found, prefix)
    ((place, module),) = found.items()
    node = modules.read(module, f"{prefix}{place}".rstrip("."), request.dim)
    if request.activation is not None:
        raise UnsupportedError(
            "a pickled nn.Sequential has its own activations; leave activation= out, or save"
            " model.state_dict()"
        )
    return node


def _several(places: Iterable[str], prefix: str) -> ValueError:
    names = trees.listed(prefix + place for place in places)
    return ValueError(f"there are several sets of weights, {names}; choose one with part=")
