"""The two formats of `torch.save`, and plain pickles, read as plain data into NumPy arrays.

`torch.load` is not used: with `weights_only` it refuses the older format, and without it, it runs
the file's code.
"""

from __future__ import annotations

import io
import math
import os
import zipfile
from collections.abc import Callable
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..._base import _arrays
from ..._base._errors import UnsupportedError
from .. import files, limits
from . import pickles
from .pickles import DataUnpickler, Skipped, stand_in

MAGIC = 0x1950A86A20F9469CFC6C.to_bytes(10, "little")  # starts the older format
_MOST_NUMBERS = 4 * limits.MAX_NUMBERS  # leaves room for an optimizer's state
_MOST_STEPS = 10_000_000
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
# Storages that hold no real numbers are passed over, which takes the size of an element.
_SKIPPED_STORAGES = {
    "ComplexDoubleStorage": "V16",
    "ComplexFloatStorage": "V8",
    "QInt32Storage": "V4",
    **dict.fromkeys(("QInt8Storage", "QUInt8Storage", "QUInt4x2Storage", "QUInt2x4Storage"), "V1"),
    "UntypedStorage": "V1",
}
_UNUSUAL = "complex, quantised or otherwise unusual tensor"


class _Tensor(np.ndarray[Any, Any]):
    """Like a tensor, it can be a key, as in an optimizer's state."""

    __hash__ = object.__hash__  # type: ignore[assignment]


def read_pickle(file: IO[bytes]) -> Any:
    """What `pickle.dump` saved, with arrays for tensors."""
    pickles.scan(file, _MOST_STEPS)
    return _TensorUnpickler(file, "latin1").load()


def read_archive(archive: zipfile.ZipFile) -> Any:
    """The object in a file of the present format, with arrays for tensors."""
    members = {name.partition("/")[2]: name for name in archive.namelist()}
    if len(members) < len(archive.namelist()):
        raise ValueError("two of its records have the same name")
    if not any(record.CRC for record in archive.infolist()):
        # Saved without checksums. If any record has one, a zero is checked like any other.
        for record in archive.infolist():
            del record.CRC
    if "constants.pkl" in members:
        raise UnsupportedError(
            "this TorchScript archive holds code, which is never unpickled; if you trust it, load"
            " it and pass the module"
        )
    if "byteorder" in members and archive.read(members["byteorder"]) != b"little":
        raise UnsupportedError("it was saved on a big-endian machine; load it with torch")
    files.check_size(archive.getinfo(members["data.pkl"]).file_size // 4)
    unpickler = _TensorUnpickler(io.BytesIO(archive.read(members["data.pkl"])))
    saved = unpickler.load()
    for key in unpickler.storages:
        with archive.open(members[f"data/{key}"]) as member:
            unpickler.fill(key, member)
            if member.read(1):  # the checksum is compared only at the end of a record
                raise ValueError("its tensors and their data do not match")
    return saved


def read_stream(file: IO[bytes]) -> Any:
    """The object in a file of the older format."""
    for _ in ("magic number", "version", "system"):
        read_pickle(file)
    pickles.scan(file, math.inf)
    unpickler = _TensorUnpickler(file)
    saved = unpickler.load()
    keys = read_pickle(file)
    if set(keys) != set(unpickler.storages):
        raise ValueError("its tensors and their data do not match")
    for key in keys:
        file.seek(8, os.SEEK_CUR)  # the number of elements, once more
        unpickler.fill(key, file)
    return saved


def _tensor(storage: Any, offset: int, shape: Any, strides: Any, *rest: Any) -> Any:
    if isinstance(storage, Skipped):
        return storage
    if any(rest[2:]):
        return _skipped_tensor("lazily negated or conjugated tensor")
    size = storage.itemsize
    # NumPy checks that the view lies within the storage.
    return _Tensor(shape, storage.dtype, storage, offset * size, [s * size for s in strides])


def _skipped_tensor(name: str) -> Skipped:
    return stand_in(name, is_tensor=True)()


def _without_attributes(build: Any, subclass: object, arguments: Any, attributes: object) -> Any:
    return build(*arguments)  # `build` came from the unpickler, so it is a stand-in


_BUILDERS: dict[str, Callable[..., Any]] = {
    "torch._utils._rebuild_tensor": _tensor,
    "torch._utils._rebuild_tensor_v2": _tensor,
    "torch._utils._rebuild_parameter": lambda data, *rest: data,
    "torch._utils._rebuild_parameter_with_state": lambda data, *rest: data,
    "torch._utils._rebuild_sparse_tensor": lambda *parts: _skipped_tensor("sparse tensor"),
    "torch._tensor._rebuild_from_type": _without_attributes,
    "torch._tensor._rebuild_from_type_v2": _without_attributes,
    "torch.storage._load_from_bytes": lambda content: read_stream(io.BytesIO(content)),
}


class _TensorUnpickler(DataUnpickler):
    """Tensors come out as views of `storages`, which are then filled from the file."""

    builders = DataUnpickler.builders | _BUILDERS

    def __init__(self, file: IO[bytes], encoding: str = "utf-8") -> None:
        super().__init__(file, encoding=encoding)
        self.storages: dict[str, tuple[str, NDArray[Any]]] = {}
        self._numbers = 0

    def find_class(self, module: str, name: str) -> Any:
        if module == "torch._utils" and f"{module}.{name}" not in _BUILDERS:
            return stand_in(_UNUSUAL, is_tensor=True)
        return super().find_class(module, name)

    def persistent_load(self, saved: Any) -> Any:
        if saved[0] == "module":  # the older format keeps a module's source beside its class
            return saved[1]
        _, storage_class, key, _device, count, *window = saved
        module, _, name = storage_class.name.rpartition(".")
        kind = (_STORAGES | _SKIPPED_STORAGES).get(name)
        if kind is None or module not in ("torch", "torch.cuda", "torch.storage"):
            raise UnsupportedError(f"it holds a {storage_class.name}; load it with torch")
        if key not in self.storages:
            self._numbers += count
            limits.check(self._numbers, _MOST_NUMBERS, "numbers in its file")
            self.storages[key] = kind, np.zeros(count, np.float32 if kind == _BFLOAT16 else kind)
        stored_kind, storage = self.storages[key]
        if name in _SKIPPED_STORAGES or stored_kind != kind or any(window):
            return _skipped_tensor(_UNUSUAL)
        return storage

    def fill(self, key: str, file: IO[bytes]) -> None:
        """Read the numbers of one storage."""
        kind, storage = self.storages[key]
        numbers = np.frombuffer(
            file.read(storage.size * np.dtype(kind).itemsize), kind, storage.size
        )
        storage[:] = _arrays.from_bfloat16(numbers) if kind == _BFLOAT16 else numbers
