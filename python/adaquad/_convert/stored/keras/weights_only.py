"""The dense layers in a Keras file that does not say how they combine.

The file still names its other layers, and a plain chain has room for few of them.
"""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterator
from typing import Any

from ...._base._errors import UnsupportedError
from .. import trees
from ..chains import Layer
from ..foreign import numbered
from ..request import operation_named
from .saved import LISTS, Saved, class_and_number, role

_IDLE = re.compile(r"(.*_)?inputs?(_layer)?|(alpha_|gaussian_)?dropout|gaussian_noise|flatten")
_MODELS = ("sequential", "functional", "model")
_RECORDS = re.compile(r".*(optimizer|metric|loss|tracker|seed_generator).*")
_DEEPEST = 32


@dataclasses.dataclass
class Found:
    """Dense layers; the activations that the file names, by place; other layers without weights."""

    layers: list[Layer] = dataclasses.field(default_factory=list)
    activations: dict[str, str] = dataclasses.field(default_factory=dict)
    skipped: list[str] = dataclasses.field(default_factory=list)
    # For each activation layer, how many dense layers precede it, where the file tells.
    _steps: dict[str, int | None] = dataclasses.field(default_factory=dict)

    def add_dense(self, name: str, key: str, arrays: list[Any]) -> None:
        if [array.ndim for array in arrays] not in ([2], [2, 1]):
            raise _not_dense(key)
        self.layers.append(Layer(name, key, *arrays))

    def add_other(self, key: str, kind: str, position: int | None) -> None:
        if operation_named(kind):
            self.activations[key] = kind
        if operation_named(kind) or kind == "activation":
            self._steps[key] = position
        elif not _IDLE.fullmatch(kind):
            self.skipped.append(key)

    def skip_stray_activations(self) -> None:
        gaps = len(self.layers) - 1
        if list(self._steps.values()) not in ([None] * gaps, list(range(1, gaps + 1))):
            self.skipped += self._steps


def read(saved: Saved, strict: bool) -> Found:
    """Unless `strict` is off, a layer that does not fit a plain chain is an error."""
    found = Found()
    if saved.layer_names is None:
        _newer(saved, "", found)
    else:
        _older(saved, saved.layer_names, found)
    if not found.layers:
        raise ValueError("there is no dense layer")
    found.skip_stray_activations()
    if found.skipped and strict:
        raise UnsupportedError(
            f"{trees.listed(found.skipped)} would be left out of a plain chain, and a file of"
            " weights does not say what they do. Save the whole model with model.save; or pass"
            " part='dense' for the dense layers alone, and apply the rest to the function"
        )
    stored = list(_dense_activations(saved.model))
    if stored and stored[-1] != "linear":
        found.skipped.append(f"{stored[-1]} after the last layer")
    hidden = enumerate(stored[:-1], 1)
    found.activations |= {f"dense layer {i}": name for i, name in hidden if operation_named(name)}
    return found


def _not_dense(key: str) -> UnsupportedError:
    return UnsupportedError(
        f"{key!r} has weights and is no stock Dense layer; save the whole model with model.save, or"
        " write it as a callable in NumPy or torch"
    )


def _older(saved: Saved, names: list[str], found: Found) -> None:
    if saved.named_weights("top_level_model_weights"):
        raise _not_dense("the model itself")
    weights = {name: saved.named_weights(name) for name in names}
    alone = sum(map(bool, weights.values())) == 1
    for position, (name, named) in enumerate(weights.items()):
        if not named:
            found.add_other(name, class_and_number(name)[0], len(found.layers))
        owners: dict[str, dict[str, Any]] = {}
        for path, array in named:
            parts = owners.setdefault(path.rpartition("/")[0], {})
            if parts.setdefault(role(path), array) is not array:
                raise _not_dense(name)
        if len(owners) > 1 and not alone and class_and_number(name)[0] not in _MODELS:
            raise _not_dense(name)
        for owner, parts in owners.items():
            if list(parts) not in (["kernel"], ["kernel", "bias"]):
                raise _not_dense(name)
            # Within a nested model frozen layers are listed last, so only names tell the order.
            inner = ".".join(map(numbered, owner.split("/")))
            found.add_dense(f"{position}.{inner}", owner or name, list(parts.values()))


def _newer(saved: Saved, group: str, found: Found, in_list: bool = False) -> None:
    """Groups in a list are called after their class, and others after an attribute."""
    if group.count("/") > _DEEPEST:
        raise ValueError("its groups are nested too deeply")
    kind = class_and_number(group.rpartition("/")[2])[0]
    children = saved.children(group)
    inner = [name for name in children if name != "vars" and not _RECORDS.fullmatch(name)]
    arrays = saved.variables(group)
    if group in saved.arrays or (arrays and (not group or inner or (in_list and kind != "dense"))):
        raise _not_dense(group or "the model itself")
    if arrays:
        steps = [
            numbered(step) for step in group.replace("sequential/", "sequential_0/").split("/")
        ]
        found.add_dense(".".join(steps), group, arrays)
    elif group and "vars" in children and (not inner or (in_list and kind not in _MODELS)):
        found.add_other(group, kind, None)
    for name in inner:
        is_list = bool(group) and ("vars" not in children or kind in LISTS)
        _newer(saved, f"{group}/{name}".lstrip("/"), found, is_list)


def _dense_activations(spec: Any) -> Iterator[str]:
    """The activations that a model's description gives its dense layers."""
    config = spec.get("config") if isinstance(spec, dict) else None
    if isinstance(config, dict) and spec.get("class_name") == "Dense":
        name = config.get("activation")
        yield name if isinstance(name, str) else "an activation"
    for layer in config.get("layers", ()) if isinstance(config, dict) else config or ():
        yield from _dense_activations(layer)
