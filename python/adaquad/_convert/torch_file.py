"""The two formats of `torch.save`, read as plain data into NumPy arrays.

`torch.load` is not used: with `weights_only` it refuses the older format, and without it, it runs
the file's code. Here no name in a pickle is ever imported or called. Each known one gets a
stand-in that can do no more than make a dict or an array, and any other is an error.
"""

from __future__ import annotations

import io
import os
import pickle
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from .. import _arrays
from .._errors import UnsupportedError
from . import limits

_MAGIC = 0x1950A86A20F9469CFC6C.to_bytes(10, "little")  # starts the older format
_MOST_NUMBERS = 4 * limits.MAX_NUMBERS  # leaves room for an optimizer's state
_BFLOAT16 = "<u2"
_STORAGES = {
    "DoubleStorage": "<f8",
    "FloatStorage": "<f4",
    "HalfStorage": "<f2",
    "BFloat16Storage": _BFLOAT16,
    "LongStorage": "<i8",
    "IntStorage": "<i4",
    "ShortStorage": "<i2",
    "CharStorage": "i1",
    "ByteStorage": "u1",
    "BoolStorage": "?",
}
# What training scripts commonly save beside the weights.
_SKIPPED_PACKAGES = frozenset(
    "argparse collections datetime lightning lightning_fabric numpy omegaconf pathlib"
    " pytorch_lightning typing".split()
)
_SKIPPED_MODULES = frozenset({"torch", "torch.torch_version"})
_SKIPPED_NAMES = frozenset(
    "SimpleNamespace bytearray bytes complex dict encode float frozenset int list long range set"
    " slice xrange".split()
)


def read(path: Path) -> Any:
    """The saved object, with arrays for tensors."""
    with path.open("rb") as file:
        start = file.read(32)
        file.seek(0)
        if start.startswith(b"PK"):
            with zipfile.ZipFile(file) as archive:
                return _read_archive(archive)
        if _MAGIC not in start:
            raise ValueError("it does not start as a file from torch.save does")
        return _read_stream(file)


def _read_archive(archive: zipfile.ZipFile) -> Any:
    members = {name.partition("/")[2]: name for name in archive.namelist()}
    if "constants.pkl" in members:
        raise UnsupportedError(
            "this TorchScript archive holds code, which is never unpickled; if you trust it, load"
            " it and pass the module"
        )
    if "byteorder" in members and archive.read(members["byteorder"]) != b"little":
        raise UnsupportedError("it was saved on a big-endian machine; load it with torch")
    unpickler = _DataUnpickler(io.BytesIO(archive.read(members["data.pkl"])))
    saved = unpickler.load()
    for key in unpickler.storages:
        with archive.open(members[f"data/{key}"]) as member:
            unpickler.fill(key, member)
    return saved


def _read_stream(file: IO[bytes]) -> Any:
    for _ in ("magic number", "version", "system"):
        _DataUnpickler(file).load()
    unpickler = _DataUnpickler(file)
    saved = unpickler.load()
    keys = _DataUnpickler(file).load()
    if set(keys) != set(unpickler.storages):
        raise ValueError("its tensors and their data do not match")
    for key in keys:
        file.seek(8, os.SEEK_CUR)  # the number of elements, once more
        unpickler.fill(key, file)
    return saved


class _Skipped:
    """Stands in for an object that holds no weights, and drops whatever is put in it."""

    def _drop(self, *contents: object) -> None:
        pass

    __init__ = __setstate__ = __setitem__ = append = extend = _drop


class _Dict(dict[Any, Any]):
    """Stands in for an OrderedDict, without its attributes."""

    def __setstate__(self, attributes: object) -> None:
        pass


def _tensor(storage: NDArray[Any], offset: int, shape: Any, strides: Any, *rest: Any) -> Any:
    if any(rest[2:]):
        raise UnsupportedError("it holds a lazily negated or conjugated tensor; load it with torch")
    size = storage.itemsize
    # NumPy checks that the view lies within the storage.
    return np.ndarray(shape, storage.dtype, storage, offset * size, [s * size for s in strides])


_BUILDERS: dict[str, Callable[..., Any]] = {
    "_rebuild_tensor": _tensor,
    "_rebuild_tensor_v2": _tensor,
    "_rebuild_parameter": lambda data, *rest: data,
    "_rebuild_parameter_with_state": lambda data, *rest: data,
}


class _DataUnpickler(pickle.Unpickler):
    """Tensors come out as views of `storages`, which are then filled from the file."""

    def __init__(self, file: IO[bytes]) -> None:
        super().__init__(file, encoding="utf-8")
        self.storages: dict[str, tuple[str, NDArray[Any]]] = {}
        self._numbers = 0

    def find_class(self, module: str, name: str) -> Any:
        # A pickle can set attributes on what it is given, so each stand-in is made afresh.
        if module in ("torch", "torch.cuda") and name in _STORAGES:
            return _STORAGES[name]
        if module == "torch._utils" and name in _BUILDERS:
            return lambda *arguments: _BUILDERS[name](*arguments)  # noqa: PLW0108
        if (module, name) == ("collections", "OrderedDict"):
            return type("OrderedDict", (_Dict,), {})
        plain = module in ("builtins", "__builtin__", "_codecs", "types") and name in _SKIPPED_NAMES
        if plain or module in _SKIPPED_MODULES or module.partition(".")[0] in _SKIPPED_PACKAGES:
            return type("object", (_Skipped,), {})
        raise UnsupportedError(
            f"it holds a pickled {module}.{name}, and code is never unpickled; save"
            " model.state_dict(), or load the file yourself if you trust it"
        )

    def persistent_load(self, saved: Any) -> Any:
        if saved[0] == "module":
            raise UnsupportedError("it holds a pickled module; save model.state_dict()")
        _, kind, key, _device, count, *window = saved
        if kind not in _STORAGES.values() or any(window):
            raise UnsupportedError("it holds tensors of an unusual type; load it with torch")
        if key not in self.storages:
            self._numbers += count
            limits.check(self._numbers, _MOST_NUMBERS, "numbers in its file")
            self.storages[key] = kind, np.zeros(count, np.float32 if kind == _BFLOAT16 else kind)
        return self.storages[key][1]

    def fill(self, key: str, file: IO[bytes]) -> None:
        """Read the numbers of one storage."""
        kind, storage = self.storages[key]
        numbers = np.frombuffer(
            file.read(storage.size * np.dtype(kind).itemsize), kind, storage.size
        )
        storage[:] = _arrays.from_bfloat16(numbers) if kind == _BFLOAT16 else numbers
