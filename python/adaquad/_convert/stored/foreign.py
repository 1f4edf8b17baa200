"""The layers in a tree that is no state_dict: Flax's, Haiku's, MATLAB's, or lists of pairs.

Every number in the tree must find its place in the chain, unless it is a record of training.
"""

from __future__ import annotations

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from ..._base._errors import UnsupportedError
from .. import activations
from ..activations import Activation
from . import chains, trees
from .chains import Layer
from .pickles import Skipped
from .request import operation_named
from .trees import Place

Leaves = dict[Place, Any]

# A word for a matrix or a bias, perhaps within its layer's name: kernel, W1, fc2_b, weights_out.
_ROLE = re.compile(
    r"(?:(?P<before>\w+?)_)??(?:(?P<kernel>kernel)|(?P<weight>weights?|w|(?-i:A))|bias|biases|b)"
    r"(?:_?(?P<number>\d+)|_(?P<after>\w+))?(?::0)?",
    re.IGNORECASE,
)
_INDEX = re.compile(r"(?:arr_)?(\d{1,9})")
_ACTIVATION_LIST = re.compile(r"act(s|ivations?)?(_(fcns?|fns?|funcs?|functions?))?", re.IGNORECASE)
_LINEAR = ("linear", "purelin", "identity", "none")
_WITH_SETTINGS = ("leaky_relu", "gelu")  # frameworks differ on what these names mean


class Network(NamedTuple):
    """Layers in order, and what follows each if the tree says so."""

    layers: list[Layer]
    activations: list[Activation | None] | None
    is_flax: bool


def read(tree: Any, dim: int | None, prefix: str) -> Network:
    """The one chain in a tree; `prefix` is the tree's own place, for messages."""
    leaves = trees.leaves(tree)
    for place, value in leaves.items():
        if isinstance(value, Skipped) and (_role(place) or not _matrices(leaves)):
            raise value.refusal(repr(_text(place)) if place else "its content")
    names, markers = _activation_names(leaves), _markers(leaves)
    leaves = {
        place: value
        for place, value in leaves.items()
        if not _is_text(value) and place not in markers and not isinstance(value, bool)
    }
    matrices = _matrices(leaves)
    if not matrices or () in matrices:
        raise ValueError(_nothing_found(tree))
    roles = {place: role for place in leaves if (role := _role(place))}
    is_flax = any(role.part == "kernel" for role in roles.values())
    has_biases = any(role.part == "bias" for role in roles.values())
    if not has_biases and not is_flax and any(_INDEX.fullmatch(place[-1]) for place in matrices):
        readings = _by_position(leaves, prefix)
    elif roles:
        readings = [_by_name(leaves, roles, prefix)]
    else:
        raise ValueError(_nothing_found(tree))
    layers = chains.arranged(readings, chains.KERNELS if is_flax else chains.EITHER_WAY, dim)
    if markers:
        names = _marked(layers, markers)
    return Network(layers, _activations(names, len(layers)), is_flax)


def _text(place: Place) -> str:
    return ".".join(place)


def _is_text(value: Any) -> bool:
    return isinstance(value, str | list)  # lists of numbers have become arrays


def _matrices(leaves: Leaves) -> list[Place]:
    return [place for place, value in leaves.items() if getattr(value, "ndim", 0) >= 2]


def _nothing_found(tree: Any) -> str:
    inner = trees.entries(tree)
    if inner is None:
        return "it holds a single array or value, not a state_dict or a list of layers"
    return (
        "found no key like '0.weight', 'kernel' or 'W1', and no list of (W, b) pairs; the keys are:"
        f" {trees.listed(map(str, inner))}"
    )


def _check_none_left(places: Iterable[Place], advice: str) -> None:
    if left_over := [_text(place) for place in places]:
        raise ValueError(
            f"{trees.listed(left_over)} would be left over in a plain chain of dense layers; drop"
            f" what plays no part in the output, or write the network as a callable{advice}"
        )


class _Role(NamedTuple):
    layer: str
    part: str  # kernel, weight or bias


def _role(place: Place) -> _Role | None:
    for i in reversed(range(len(place))):
        if match := _ROLE.fullmatch(place[i]):
            own = "_".join(filter(None, match.group("before", "number", "after")))
            steps = [step for step in (*place[:i], own, *place[i + 1 :]) if step]
            part = "kernel" if match["kernel"] else "weight" if match["weight"] else "bias"
            return _Role(".".join(map(numbered, steps)), part)
    return None


def numbered(name: str) -> str:
    """Keras and Haiku leave the number off the first layer of a kind."""
    return f"{name}_0" if name in ("dense", "linear") else name


def _by_name(leaves: Leaves, roles: dict[Place, _Role], prefix: str) -> list[Layer]:
    is_flax = any(role.part == "kernel" for role in roles.values())
    matrix = "kernel" if is_flax else "weight"
    found: dict[str, dict[str, Place]] = defaultdict(dict)
    for place, (layer, part) in roles.items():
        if getattr(leaves[place], "ndim", 0) >= (1 if part == "bias" else 2):
            found[layer].setdefault(part, place)
    layers = {name: parts for name, parts in found.items() if matrix in parts}
    used = {parts.get(part) for parts in layers.values() for part in (matrix, "bias")}
    advice = trees.advice(layers, [_text(place) for place in leaves], prefix)
    # An empty entry in a list stands for a layer without weights.
    absent = {p for p, x in leaves.items() if x is None and (p in roles or not p[-1].isdigit())}
    known = used | absent
    _check_none_left((place for place in leaves if place not in known), advice)
    _check_one_network(list(layers), advice)
    return [
        Layer(name, _text(parts[matrix]), leaves[parts[matrix]], leaves.get(parts.get("bias", ())))
        for name, parts in layers.items()
    ]


def _check_one_network(layers: Sequence[str], advice: str) -> None:
    """Submodules of several layers each are seldom run one after the other, whatever fits."""
    paths = [layer.split(".") for layer in layers]
    shared = _shared_steps(paths)
    sizes = Counter(_text(tuple(path[: shared + 1])) for path in paths)
    groups = [group for group, size in sizes.items() if size > 1]
    if len(groups) > 1:
        raise ValueError(
            f"there are several networks or blocks, {trees.listed(groups)}, and how they combine is"
            f" ambiguous; if they form one chain, pass its (W, b) pairs in order{advice}"
        )


def _shared_steps(paths: Sequence[Sequence[object]]) -> int:
    """The length of the start that all paths have in common."""
    columns = zip(*paths, strict=False)
    return sum(1 for _ in itertools.takewhile(lambda steps: len(set(steps)) == 1, columns))


def _by_position(leaves: Leaves, prefix: str) -> list[list[Layer]]:
    """Each way to read the one list that holds matrices."""
    lists = dict.fromkeys(_indices(place)[0] for place in _matrices(leaves))
    parts = trees.listed(prefix + _text(place) for place in lists if place)
    advice = f". To read one list alone, pass part= one of {parts}" if any(lists) else ""
    holder = next(iter(lists))
    _check_none_left(
        (p for p, value in leaves.items() if _indices(p)[0] != holder and value is not None), advice
    )
    by_index = {_indices(place)[1]: place for place in leaves if _indices(place)[0] == holder}
    shared = _shared_steps([index[:-1] for index in by_index])
    rows: dict[int, list[Place]] = defaultdict(list)
    for index in sorted(by_index):
        rows[index[shared]] += [by_index[index]] * (leaves[by_index[index]] is not None)
    filled = [row for row in rows.values() if row]
    _check_none_left((p for row in filled for p in row if not hasattr(leaves[p], "ndim")), advice)
    depth = max(map(len, by_index)) - shared
    readings = [
        [
            Layer(str(i), _text(pair[0]), *(leaves[place] for place in pair))
            for i, pair in enumerate(pairs)
        ]
        for pairs in _pairings(filled, leaves)
        if depth <= 2 and all(len(p) <= 2 and leaves[p[0]].ndim >= 2 for p in pairs)
    ]
    if not readings:
        shapes = trees.listed(str(tuple(leaves[place].shape)) for row in filled for place in row)
        raise ValueError(
            f"arrays of the shapes {shapes} are not the (W, b) pairs of one plain chain; choose one"
            " network with part=, or write it as a callable"
        )
    empty = [not row for row in rows.values()]
    if depth == 2 and any(empty) and empty != [False, True] * (len(filled) - 1) + [False]:
        raise ValueError(
            "its empty entries stand for layers without weights, and are not one between each two"
            " dense layers; pass the pairs alone, and apply the rest to the function"
        )
    return readings


def _indices(place: Place) -> tuple[Place, tuple[int, ...]]:
    """A place as that of a list, and the indices within it."""
    indices: tuple[int, ...] = ()
    while place and (match := _INDEX.fullmatch(place[-1])):
        place, indices = place[:-1], (int(match[1]), *indices)
    return place, indices


def _pairings(rows: list[list[Place]], leaves: Leaves) -> Iterator[Sequence[Sequence[Place]]]:
    if any(len(row) > 1 for row in rows):
        yield rows
        if len(rows) == 2 and len(rows[0]) == len(rows[1]):  # all weights, and all biases
            yield list(zip(*rows, strict=True))
        return
    flat = [row[0] for row in rows]
    pairs: list[list[Place]] = []
    for place in flat:  # a vector belongs to the matrix before it
        if pairs and leaves[place].ndim < 2:
            pairs[-1].append(place)
        else:
            pairs.append([place])
    yield pairs
    if len(flat) % 2 == 0:
        yield list(zip(flat[::2], flat[1::2], strict=True))
        yield list(zip(flat[: len(flat) // 2], flat[len(flat) // 2 :], strict=True))


def _activation_names(leaves: Leaves) -> list[str] | None:
    """The list of each layer's activation, as the controllers of ARCH-COMP store it."""
    lists: dict[Place, list[str]] = defaultdict(list)
    for place, value in leaves.items():
        holder, indices = _indices(place)
        if not _is_text(value):
            continue
        names = [str(name) for name in value] if isinstance(value, list) else [value]
        is_list = bool(indices) or isinstance(value, list)
        if is_list and holder and _ACTIVATION_LIST.fullmatch(holder[-1]):
            lists[holder] += names
        elif is_list and any(map(operation_named, names)):
            raise ValueError(
                f"{_text(holder)!r} names activations, and their places are unclear; give one for"
                " each layer, in a list called activations"
            )
    if len(lists) > 1:
        raise ValueError(f"{trees.listed(map(_text, lists))} all list activations; keep one")
    return next(iter(lists.values()), None)


def _markers(leaves: Leaves) -> list[Place]:
    """Empty arrays at places like 0001.relu._, by which a flat file lists a step."""
    return [
        place
        for place, value in leaves.items()
        if getattr(value, "shape", None) == (0,) and place[2:] == ("_",) and place[0].isdigit()
    ]


def _marked(layers: Sequence[Layer], markers: Sequence[Place]) -> list[str]:
    """What the markers say follows each layer."""
    steps = {_indices(place[:1])[1]: place for place in markers if "squeeze" not in place[1]}
    after = [
        steps.pop(tuple(i + 1 for i in _indices((layer.key.partition(".")[0],))[1]), None)
        for layer in layers
    ]
    _check_none_left(steps.values(), "")
    return [place[1] if place else "linear" for place in after]


def _activations(names: Sequence[str] | None, layers: int) -> list[Activation | None] | None:
    if names is None:
        return None
    if len(names) not in (layers, layers - 1):
        raise ValueError(f"it lists {len(names)} activations for {layers} layers; give one each")
    found: list[Activation | None] = []
    for name in [*names, "linear"][:layers]:
        op = operation_named(name)
        if name.strip().lower() not in _LINEAR and (op is None or op in _WITH_SETTINGS):
            raise UnsupportedError(
                f"the stored activation {name.strip()!r} is unknown, or lacks its settings; load"
                " the file, and pass the (W, b) pairs with activation="
            )
        found.append(activations.NAMED[op] if op else None)
    return found
