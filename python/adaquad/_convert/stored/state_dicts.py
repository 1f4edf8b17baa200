"""A state_dict, with PyTorch's keys, as a plain chain of dense layers."""

from __future__ import annotations

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._base import _arrays
from ..._base._arrays import Floats
from ..._base._errors import UnsupportedError
from ..._functions import _graph
from ..._functions._graph import Node
from .. import activations, limits
from . import layer_order
from .pickles import Skipped

# The end of a key, and the part of a layer that it holds.
_PARTS = {
    "weight": "weight",
    "bias": "bias",
    "weight_g": "length",
    "weight_v": "weight",
    "parametrizations.weight.original0": "length",
    "parametrizations.weight.original1": "weight",
}
_KEY = re.compile(rf"(?:(.*?)\.)??({'|'.join(map(re.escape, _PARTS))})")
_MAX_NESTING = 4

Weights = Mapping[Any, Any] | Skipped


class TiedWeights(dict[str, Any]):
    """Weights, with those that safetensors left out and noted as {key: the key that was kept}.

    A note says only that one tensor is a run of another's memory; a transpose cannot be saved so.
    Runs of equal length are equal, and the shapes of a chain show that they are, but for the
    number of rows of its last layer.
    """

    def __init__(self, kept: Mapping[str, Any], notes: Mapping[str, str]) -> None:
        self._ties = {
            key: source
            for key, source in notes.items()
            if key not in kept and (source in kept or _split(key)[0])
        }
        for key, source in self._ties.items():
            if source not in kept or _split(key)[1] != _split(source)[1]:
                raise self._unresolved(key)
        super().__init__({**kept, **{key: kept[source] for key, source in self._ties.items()}})

    def check_last(self, layer: Mapping[str, str]) -> None:
        """Its own bias tells the rows. A bias that is tied along means a layer used again."""
        weight, bias = layer["weight"], layer.get("bias")
        if weight not in self._ties or (bias and bias not in self._ties):
            return
        if not bias or _split(self._ties[bias])[0] != _split(self._ties[weight])[0]:
            raise self._unresolved(weight)

    def _unresolved(self, key: str) -> UnsupportedError:
        return UnsupportedError(
            f"{key} was left out as a part of {self._ties[key]}, and the file does not say which;"
            " load it with safetensors.torch.load_model and pass the module, or save a clone of"
            " each tensor"
        )


def _split(key: str) -> tuple[str, str]:
    """The layer that a key names, and the part of it."""
    match = _KEY.fullmatch(key)
    return (match[1] or "", _PARTS[match[2]]) if match else ("", key)


def chain(state: Weights, place: str, activate: activations.Activation, dim: int | None) -> Node:
    """The chain of the layers in `state`, with the activation after each but the last."""
    if isinstance(state, Skipped):
        raise state.refusal(repr(place) if place else "its content")
    for key, value in state.items():
        if isinstance(value, Skipped):
            raise value.refusal(repr(key))
    layers = _layers(state)
    size = sum(math.prod(getattr(value, "shape", ())) for value in state.values())
    limits.check(size, limits.MAX_NUMBERS, "parameters")
    limits.check(4 * len(layers), limits.MAX_NODES, "operations")
    arrays = {key: _arrays.finite(value, key) for key, value in state.items()}
    links = [_link(name, keys, arrays) for name, keys in layers.items()]
    # A chain that ends as wide as it starts can be rotated. A wrong rotation has the wrong
    # dimension, which no question overlooks, so here the stored order may settle it.
    if dim is None and all(a.outputs == b.inputs for a, b in itertools.pairwise(links)):
        dim = links[0].inputs
    ordered = layer_order.order(links, dim, may_alternate=False)
    if isinstance(state, TiedWeights):
        state.check_last(layers[ordered[-1].name])
    node = _graph.coordinates(ordered[0].inputs)
    for link in ordered:
        parts = {part: arrays[key] for part, key in layers[link.name].items()}
        node = _dense(node if link is ordered[0] else activate(node), **parts)
    return node


def find(tree: Any, place: str = "", depth: int = _MAX_NESTING) -> dict[str, Weights]:
    """The state_dicts in a checkpoint, by their places. Those that were not rebuilt count too."""
    if isinstance(tree, Skipped):
        return {place: tree} if find(tree.entries, place, depth) else {}
    if not isinstance(tree, Mapping):
        return {}
    if any(_split(str(key))[1] == "weight" and _is_matrix(value) for key, value in tree.items()):
        return {place: tree}
    found: dict[str, Weights] = {}
    for key, value in tree.items() if depth else ():
        found |= find(value, f"{place}.{key}" if place else str(key), depth - 1)
    return found


def _is_matrix(value: Any) -> bool:
    if isinstance(value, Skipped):
        return value.is_tensor
    if isinstance(value, list | tuple):
        return not value or getattr(value[0], "ndim", 0) < 2
    return bool(getattr(value, "ndim", 0))


def _layers(state: Mapping[Any, Any]) -> dict[str, dict[str, str]]:
    """For each layer, the keys of its parts."""
    layers: dict[str, dict[str, str]] = defaultdict(dict)
    left_over = []
    for key in state:
        match = _KEY.fullmatch(key) if isinstance(key, str) else None
        if match is None or layers[match[1] or ""].setdefault(_PARTS[match[2]], key) != key:
            left_over.append(key)
    for keys in layers.values():
        weight = keys.get("weight")
        if weight is None or ("length" not in keys and not weight.endswith("weight")):
            left_over += keys.values()
    if left_over:
        raise ValueError(
            f"{', '.join(map(repr, left_over[:8]))} would be left over in a plain chain of dense"
            " layers; pass the module itself, or drop the keys that play no part in its output"
        )
    return layers


def _link(name: str, keys: dict[str, str], arrays: dict[str, Floats]) -> layer_order.Link:
    shape = arrays[keys["weight"]].shape
    if len(shape) != 2 or 0 in shape:
        raise ValueError(
            f"{keys['weight']} has shape {shape}, not the (outputs, inputs) of a dense layer;"
            " for other layers, pass the module itself"
        )
    rows, columns = shape
    allowed = {"bias": [(rows,)], "length": [(rows, 1), (1, columns), ()], "weight": [shape]}
    for part, key in keys.items():
        if arrays[key].shape not in allowed[part]:
            raise ValueError(
                f"{key} has shape {arrays[key].shape}, but {keys['weight']} of shape {shape}"
                f" needs {allowed[part][0]}"
            )
    return layer_order.Link(name, keys["weight"], columns, rows)


def _dense(
    x: Node, weight: Floats, bias: Floats | None = None, length: Floats | None = None
) -> Node:
    matrix = _graph.constant(weight)
    if length is not None:
        # Weight norm: each entry of `length` is the norm of the entries that it broadcasts to.
        group = np.broadcast_to(np.arange(length.size).reshape(length.shape), weight.shape)
        grouped = _graph.gather(matrix, np.argsort(group, axis=None, kind="stable"))
        squares = _graph.sums(_graph.binary("pow", grouped, _graph.constant(2)), length.size)
        scale = _graph.binary("div", _graph.constant(length), _graph.unary("sqrt", squares))
        matrix = _graph.binary("mul", matrix, _graph.gather(scale, group))
    return _graph.dense(x, matrix, None if bias is None else _graph.constant(bias))
