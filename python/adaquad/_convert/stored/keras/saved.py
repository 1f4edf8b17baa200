"""What a Keras file holds, and which of its arrays belong to which layer."""

from __future__ import annotations

import re
import zipfile
from collections import defaultdict
from pathlib import Path
from typing import Any

from ...._base._errors import UnsupportedError
from ... import files
from .. import formats, isolated

Spec = dict[str, Any]  # a layer as Keras describes it: class_name, config and more

_ARCHIVED_WEIGHTS = "model.weights.h5"
LISTS = ("layers", "_layer_checkpoint_dependencies")  # the second in Keras 2.12 and 2.13


class Saved:
    """Arrays and groups by their paths, and the model's description if there is one.

    The older layout lists layers and weights by name in attributes. The newer one has a group for
    each layer, called after its class and numbered in order, with arrays `vars/0`, `vars/1`, ...
    """

    def __init__(self, content: bytes, model: Any = None, version: Any = None) -> None:
        self.arrays: dict[str, Any]
        self.groups: dict[str, dict[str, Any]]
        self.arrays, self.groups = isolated.parse("hdf5", content)
        top = self.groups[""]
        if "model_config" in top:
            model = formats.parse_json(top["model_config"])
        self.model: Spec | None = model
        numbers = re.findall(r"\d+", str(version or top.get("keras_version", "")))
        self.version = tuple(map(int, numbers[:2]))
        self.root = "model_weights" if "model_weights" in self.groups else ""
        self.layer_names = self._listed(self.root, "layer_names")
        self._children: dict[str, dict[str, None]] = defaultdict(dict)
        for path in [*self.groups, *self.arrays]:
            inner = path
            while inner:
                inner, _, name = inner.rpartition("/")
                self._children[inner][name] = None

    @property
    def is_from_keras(self) -> bool:
        newer = any(path.rpartition("/")[2] == "vars" for path in self._children)
        return self.model is not None or self.layer_names is not None or newer

    def children(self, group: str) -> list[str]:
        return list(self._children.get(group, ()))

    def variables(self, group: str) -> list[Any]:
        """A layer's own arrays in the newer layout."""
        inner = f"{group}/vars".lstrip("/")
        return [self._array(f"{inner}/{i}") for i in range(len(self.children(inner)))]

    def named_weights(self, layer: str) -> list[tuple[str, Any]]:
        """A top layer's arrays in the older layout, with those of the layers within it."""
        group = f"{self.root}/{layer}".lstrip("/")
        names = self._listed(group, "weight_names") or []
        if self._count(group) != len(set(names)) and not self._holds_layers(layer):
            raise ValueError(f"the arrays of {layer!r} are not those that it lists")
        return [(name, self._array(f"{group}/{name}")) for name in names]

    def _holds_layers(self, layer: str) -> bool:
        """A slash in a layer's name puts its group within that of another."""
        return any(name.startswith(f"{layer}/") for name in self.layer_names or ())

    def _count(self, path: str) -> int:
        return (path in self.arrays) + sum(self._count(f"{path}/{x}") for x in self.children(path))

    def _array(self, path: str) -> Any:
        if path not in self.arrays:
            raise ValueError(f"the array {path!r} is missing")
        return self.arrays[path]

    def _listed(self, group: str, attribute: str) -> list[str] | None:
        """Keras splits a long list into attribute0, attribute1, ..."""
        attributes = self.groups.get(group, {})
        pieces = [attributes[attribute]] if attribute in attributes else []
        while f"{attribute}{len(pieces)}" in attributes:
            pieces.append(attributes[f"{attribute}{len(pieces)}"])
        return [str(name) for piece in pieces for name in piece or ()] if pieces else None


def load(path: Path, kind: str) -> Saved:
    """Read an HDF5 file, or the archive of a `.keras` file."""
    files.require("h5py", "reading a Keras or HDF5 file")
    files.check_size(path.stat().st_size // 3)  # an optimizer's state may fill two thirds
    with files.parsing(kind):
        if kind == "HDF5":
            return Saved(path.read_bytes())
        with zipfile.ZipFile(path) as archive:
            files.check_size(sum(member.file_size for member in archive.infolist()) // 3)
            if _ARCHIVED_WEIGHTS not in archive.namelist():
                raise UnsupportedError(
                    f"this archive has no {_ARCHIVED_WEIGHTS}; if it is from Keras, save the model"
                    " again with the default options"
                )
            model = formats.parse_json(archive.read("config.json"))
            known = "metadata.json" in archive.namelist()
            metadata = formats.parse_json(archive.read("metadata.json")) if known else {}
            return Saved(archive.read(_ARCHIVED_WEIGHTS), model, metadata.get("keras_version"))


def group_name(class_name: str) -> str:
    """What the newer layout calls the layers of a class: LeakyReLU is leaky_re_lu."""
    return re.sub(r"(?<=.)(?=[A-Z][a-z])|(?<=[a-z])(?=[A-Z])", "_", class_name).lower()


def class_and_number(name: str) -> tuple[str, int]:
    """The two parts of a name such as dense_2."""
    match = re.fullmatch(r"(.*)_(\d{1,9})", name)
    return (match[1], int(match[2])) if match else (name, 0)


def role(weight_name: str) -> str:
    """A weight's role in the older layout: kernel for dense/kernel:0, or Keras 1's dense_W."""
    name = weight_name.rpartition("/")[2].partition(":")[0]
    if name.endswith(("_W", "_b")):
        return "kernel" if name.endswith("_W") else "bias"
    return class_and_number(name)[0]
