"""The weights of each layer of a whole model, in either layout."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from ...._base._arrays import Floats
from .. import batch, chains
from . import arithmetic, layers
from .saved import LISTS, Saved, Spec, class_and_number, group_name, role

Weights = dict[int, dict[str, Floats]]  # by the id of the layer's description

_STATISTICS = ("moving_mean", "moving_variance", "mean", "variance", "count")


def is_model(spec: Spec) -> bool:
    """Whether this is a Sequential or a functional model."""
    stock = spec["class_name"] in ("Sequential", "Functional", "Model") and layers.is_stock(spec)
    return stock and (isinstance(spec["config"], list) or "layers" in spec["config"])


def members(model: Spec) -> list[Spec]:
    """A model's layers, in Keras' order."""
    config = model["config"]
    return list(config if isinstance(config, list) else config["layers"])


def title(spec: Spec) -> str:
    """A layer as messages name it."""
    kind = repr(spec["class_name"]).strip("'")  # with control characters escaped
    return f"the {kind:.80} {spec['config'].get('name', 'model')!r:.80}"


def of_model(saved: Saved, model: Spec) -> Weights:
    """Each stock layer must find exactly the arrays that its settings call for."""
    if saved.layer_names is None:
        return _newer(saved, model, "")
    described = {spec["config"]["name"]: spec for spec in members(model)}
    for name in [*saved.layer_names, "top_level_model_weights"]:
        if name not in described and saved.named_weights(name):
            raise ValueError(f"{name!r} has weights, and is no layer of the model")
    found: Weights = {}
    for name, spec in described.items():
        found |= _older(saved.named_weights(name), spec)
    return found


def _needed(spec: Spec) -> list[str]:
    if spec["class_name"] == "InputLayer" or arithmetic.name_of(spec):
        return []
    with batch.in_layer(title(spec)):
        return list(layers.kind_of(spec).weights(spec["config"]))


def _leaves(spec: Spec) -> Iterator[Spec]:
    if is_model(spec):
        for member in members(spec):
            yield from _leaves(member)
    else:
        yield spec


def _older(named: list[tuple[str, Any]], top: Spec) -> Weights:
    """A nested model has one list for all its layers, with the trainable weights first."""
    leaves = list(_leaves(top))
    takers: dict[str, list[Spec]] = defaultdict(list)
    for spec in leaves:
        for part in _needed(spec):
            takers[part].append(spec)
    for part, specs in takers.items():
        if part not in _STATISTICS:
            specs.sort(key=lambda spec: not spec["config"].get("trainable", True))
    names = {spec["config"]["name"] for spec in leaves}
    found: Weights = {id(spec): {} for spec in leaves}
    for path, array in named:
        if not takers[role(path)]:
            raise ValueError(f"{title(top)} has no use for its array {path!r}")
        spec = takers[role(path)].pop(0)
        owner = path.rpartition("/")[0].rpartition("/")[2]
        if owner in names and owner != spec["config"]["name"]:
            raise ValueError(f"the layer of {path!r} is ambiguous; save the model as .keras")
        found[id(spec)][role(path)] = chains.real(array, repr(path))
    if missing := [part for part, specs in takers.items() if specs]:
        raise ValueError(f"{title(takers[missing[0]][0])} lacks its {missing[0]}")
    return found


def _newer(saved: Saved, model: Spec, group: str) -> Weights:
    """The k-th layer of a class has the k-th group that is called after it."""
    if saved.variables(group):
        raise ValueError(f"{title(model)} has weights outside its layers")
    holder = next((name for name in LISTS if name in saved.children(group)), LISTS[0])
    holder = f"{group}/{holder}".lstrip("/")
    groups: dict[str, list[str]] = defaultdict(list)
    for name in sorted(saved.children(holder), key=class_and_number):
        groups[class_and_number(name)[0]].append(f"{holder}/{name}")
    found: Weights = {}
    owners: dict[str, list[Spec]] = defaultdict(list)
    for spec in members(model):
        found |= {id(leaf): {} for leaf in _leaves(spec)}
        if not arithmetic.name_of(spec):
            owners[group_name(spec["class_name"])].append(spec)
    needy = [kind for kind, specs in owners.items() if _have_weights(specs)]
    for kind in needy:
        if len(groups[kind]) != len(owners[kind]):
            raise ValueError(
                f"{title(model)} has {len(owners[kind])} {kind} layers, and weights for"
                f" {len(groups[kind])}; a layer that two nested models share is not supported"
            )
        for spec, path in zip(owners[kind], groups.pop(kind), strict=True):
            found |= _newer(saved, spec, path) if is_model(spec) else _own(saved, spec, path)
    for path in (path for paths in groups.values() for path in paths if saved.variables(path)):
        raise ValueError(f"{path!r} has weights, and is no layer of the model")
    return found


def _have_weights(specs: list[Spec]) -> bool:
    return sum(len(_needed(leaf)) for spec in specs for leaf in _leaves(spec)) > 0


def _own(saved: Saved, spec: Spec, group: str) -> Weights:
    parts, arrays = _needed(spec), saved.variables(group)
    name = spec["config"].get("name")
    if len(parts) != len(arrays) or saved.groups.get(f"{group}/vars", {}).get("name", name) != name:
        raise ValueError(f"the arrays in {group!r} are not the weights of {title(spec)}")
    named = zip(parts, arrays, strict=True)
    return {id(spec): {part: chains.real(x, f"the {part} of {title(spec)}") for part, x in named}}
