"""Nested dicts and lists, as checkpoints hold them: their leaves, their parts and their notes."""

from __future__ import annotations

import copy
import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..._base import _arrays
from .. import limits
from .pickles import Skipped
from .request import operation_named
from .state_dicts import TiedWeights

Place = tuple[str, ...]

_DEEPEST = 32
_DEEPEST_WALKED = 5
_LONGEST_WALKED = 1000
_NOTE = re.compile(r"(?i)(hidden_)?(act|activation|nonlinearity)(_(fn|func|function|name))?")
_COMMON_WORD = re.compile(
    r"(kw)?args|arguments|cfg|conf(ig(uration)?)?|hyper|(h|hyper)?param(eter)?s|opts?|options"
    r"|settings|meta(data)?|info|init|model|net(work)?|nn|mlp|arch(itecture)?|state|dict|weights"
)
_MATRIX = re.compile(r"(?i)kernel|weights?|w")
# What training leaves beside the weights, and what only repeats their shapes.
_OPTIMIZER = re.compile(r"(?i)(\w+_)?(opt_?state|optimi[sz]er)(_\w+)?")
_RECORD = re.compile(
    r"(?i)(\w+_)?(scheduler|loss|losses|history|metrics|callbacks|loops)(_\w+)?"
    r"|(global_)?step|epochs?|iteration|lr|learning_rate|seed|rngs?|key|config|args|hparams"
    r"|hyper_parameters|layer_sizes?|number_of_\w+"
)


def entries(tree: Any) -> Mapping[Any, Any] | None:
    """What lies directly in a container, or None for a leaf. A pickled module holds its own."""
    if isinstance(tree, Skipped):
        inner = tree.state.get("_modules") if isinstance(tree.state, dict) else None
        return inner if isinstance(inner, dict) else None
    if isinstance(tree, list | tuple) and not _is_table(tree):
        limits.check(len(tree), limits.MAX_NODES, "entries in one list")
        return dict(enumerate(tree))
    return tree if isinstance(tree, Mapping) else None


def _is_table(rows: Sequence[Any]) -> bool:
    """Whether a list spells out a vector or a matrix."""
    if rows and all(isinstance(row, list | tuple) and len(row) == len(rows[0]) for row in rows):
        limits.check(len(rows) * len(rows[0]), limits.MAX_NUMBERS, "parameters")
        return bool(rows[0]) and all(isinstance(x, int | float) for row in rows for x in row)
    return bool(rows) and all(isinstance(x, int | float) for x in rows)


def leaves(tree: Any) -> dict[Place, Any]:
    """All but the records of training. An empty container is a leaf None."""
    found: dict[Place, Any] = {}
    pending: list[tuple[Place, Any]] = [((), tree)]
    visits = 0
    while pending:
        place, value = pending.pop()
        inner = None if isinstance(value, Skipped) else entries(value)
        if not inner:
            if place in found:
                raise ValueError(f"two entries are called {'.'.join(place)!r}")
            found[place] = _leaf(value) if inner is None else None
            continue
        visits += len(inner)
        limits.check(visits, limits.MAX_NODES, "entries")
        limits.check(len(place), _DEEPEST, "levels of nesting")
        pending += [
            ((*place, *re.split(r"[./]", str(key))), child)
            for key, child in inner.items()
            if "params" in place or not _is_record(str(key), child)
        ][::-1]
    return found


def _is_record(key: str, value: Any) -> bool:
    """A layer may have a name such as history_encoder, so its contents count too."""
    if _OPTIMIZER.fullmatch(key):
        return True
    return bool(_RECORD.fullmatch(key)) and not any(
        _MATRIX.fullmatch(place[-1]) and getattr(inner, "ndim", 0) >= 2
        for place, inner in _walk(value)
    )


def _leaf(value: Any) -> Any:
    """Arrays of JAX, Keras and their kin become NumPy's."""
    if isinstance(value, list | tuple):
        return _arrays.exact(value, "a list of numbers")
    if _arrays.is_tensor(value) or not hasattr(value, "__array__"):
        return value
    array = np.asarray(value)
    if array.dtype.name == "bfloat16":
        return _arrays.from_bfloat16(array.view(np.uint16))
    return array.tolist() if array.dtype.kind == "U" else array


def select(tree: Any, part: str) -> Any:
    """What lies at a dotted place. In a flat dict, that is all keys that start so."""
    rest = part
    while rest:
        inner = entries(tree) or {}
        steps = [key for key in inner if f"{rest}.".startswith(f"{key}.")]
        within = [key for key in inner if str(key).replace("/", ".").startswith(f"{rest}.")]
        if within:
            return _only(inner, within)
        if not steps:
            raise ValueError(
                f"part={part!r} finds no {rest!r}; the entries there are {listed(map(str, inner))}"
            )
        step = max(steps, key=lambda key: len(str(key)))
        tree, rest = inner[step], rest[len(str(step)) + 1 :]
    return tree


def _only(state: Mapping[Any, Any], keys: list[Any]) -> Mapping[Any, Any]:
    kept = copy.copy(state) if isinstance(state, TiedWeights) else {}  # it keeps its notes
    kept.clear()
    kept.update({key: state[key] for key in keys})
    return kept


def _walk(tree: Any) -> Iterator[tuple[Place, Any]]:
    """The upper entries of dicts, short lists, and the objects that hold a run's settings."""

    def below(tree: Any, place: Place) -> Iterator[tuple[Place, Any]]:
        if isinstance(tree, Skipped) and tree.name.endswith(("Namespace", "AttributeDict")):
            tree = tree.entries or tree.state
        if isinstance(tree, list | tuple) and 0 < len(tree) <= _LONGEST_WALKED:
            tree = None if isinstance(tree[0], int | float) else dict(enumerate(tree))
        if len(place) < _DEEPEST_WALKED and isinstance(tree, Mapping):
            for key, value in tree.items():
                yield (*place, str(key)), value
                yield from below(value, (*place, str(key)))

    return itertools.islice(below(tree, ()), limits.MAX_NODES)


def notes(tree: Any, network: str) -> dict[str, str | float]:
    """The names of activations and the slopes of leaky ReLUs that are noted for a network's place.

    A note under another name, as in config.critic, may be about another network. It can only
    excuse a note that is about no network in particular.
    """
    found: dict[Place, str | float] = {}
    for place, value in _walk(tree):
        if place[-1] == "negative_slope" and isinstance(value, float):
            found[place] = value
        elif _NOTE.fullmatch(place[-1]) and operation_named(name := _name(value)):
            found[place] = name
    own = _proper_words([network])
    about = {place: _proper_words(place[:-1]) for place in found}
    counting = [place for place in found if about[place] and about[place] <= own]
    if not counting and not all(about.values()):
        counting = sorted(found, key=lambda place: bool(about[place]))
    return {".".join(place): found[place] for place in counting}


def _proper_words(place: Iterable[str]) -> set[str]:
    """The words in a place that tell one network from another."""
    words = re.findall(r"[a-z]+|\d+", " ".join(place).lower())
    return {word for word in words if not _COMMON_WORD.fullmatch(word)}


def _name(activation: Any) -> str:
    if isinstance(activation, np.ndarray) and activation.size == 1:
        activation = activation.item()
    if isinstance(activation, str | Skipped):
        return activation if isinstance(activation, str) else activation.name
    return str(getattr(activation, "__name__", type(activation).__name__))


def beside(tree: Any, used: Any) -> dict[Place, Any]:
    """The arrays, and the objects that hold some, outside `used` and training's records."""
    found: dict[Place, Any] = {}
    passed: Place | None = () if tree is used else None
    for place, value in _walk(tree):
        if passed is not None and place[: len(passed)] == passed:
            continue
        if value is used or _is_record(place[-1], value):
            passed = place
        elif hasattr(value, "shape") or (isinstance(value, Skipped) and _holds_arrays(value)):
            found[place] = value
    return found


def _holds_arrays(pickled: Skipped) -> bool:
    state = pickled.state if isinstance(pickled.state, dict) else {}
    return bool(entries(pickled)) or any(hasattr(value, "shape") for value in state.values())


def holds_layers(arrays: Mapping[Place, Any]) -> bool:
    """Whether some of these are matrices in a list, or under a layer's key."""
    return any(
        getattr(value, "ndim", 0) >= 2 and (place[-1].isdigit() or _MATRIX.fullmatch(place[-1]))
        for place, value in arrays.items()
    )


def advice(layers: Iterable[str], everything: Sequence[str], prefix: str) -> str:
    """A sentence on the parts that hold some layers and leave something else out, if any do."""
    parents = [parent for layer in layers if (parent := layer.rpartition(".")[0])]
    parts = [
        prefix + parent
        for parent in list(dict.fromkeys(parents))[:100]
        if not all(place.startswith(f"{parent}.") for place in everything)
    ]
    return f". To read one network alone, pass part= one of {listed(parts)}" if parts else ""


def listed(names: Iterable[str]) -> str:
    """The first few names, quoted."""
    first = [repr(name[:120]) for name in itertools.islice(names, 9)]
    return ", ".join(first[:8] + ["..."] * (len(first) > 8)) or "none"
