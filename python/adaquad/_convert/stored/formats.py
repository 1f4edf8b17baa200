"""The kind of a file, known by its contents, and the readers of those that hold plain data."""

from __future__ import annotations

import importlib
import json
import math
import re
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..._base import _arrays
from ..._base._errors import UnsupportedError
from .. import files, limits
from . import isolated, pickles, state_dicts, torch_file

_SAFETENSORS_TYPES = {"F64": "<f8", "F32": "<f4", "F16": "<f2", "I64": "<i8", "I32": "<i4"}
_FLAX_ARRAYS = (1, 3)  # msgpack's extension codes for an array and for a NumPy scalar
_MOST_TEXT = 2**26  # bytes of JSON, which take up to 30 times as much once parsed

# The first that matches counts. A safetensors file starts with a length, which can look like any.
_SIGNATURES = {
    "safetensors": rb"....\0\0\0\0\{",
    "zip": rb"PK",
    "HDF5": rb"\x89HDF",
    "other MATLAB": rb"MATLAB 7|# Created by Octave",
    "MATLAB": rb"MATLAB 5",
    "NumPy .npy": rb"\x93NUMPY",
    "older PyTorch": rb".{0,20}" + re.escape(torch_file.MAGIC),
    "pickle": rb"\x80[\x02-\x05]|\(+[dl]p\d|[\]}]q\0|c[\w.]+\n\w+\n",
    "Flax": rb"([\x81-\x8f]|\xde..)[\xa1-\xbf\xd9]",
    "ONNX": rb"\x08",
}


def kind_of(path: Path) -> str:
    """A key of `READERS`, or "ONNX", "HDF5", "Keras" or "nnet"."""
    with path.open("rb") as file:
        start = file.read(4096)
    kind = next((k for k, mark in _SIGNATURES.items() if re.match(mark, start, re.DOTALL)), None)
    if kind == "zip":
        return _kind_of_archive(path)
    if kind == "other MATLAB":
        raise UnsupportedError("MATLAB's format 7.3 and Octave's text are not read; save with -v7")
    if kind == "pickle" and b"joblib.numpy_pickle" in start:
        raise UnsupportedError("joblib wrote it; if you trust it, load it and pass the weights")
    if kind is not None:
        return kind
    text = start.decode(json.detect_encoding(start), "replace").lstrip()
    if text.startswith(("{", "[")):
        return "JSON"
    if re.match(r'"?(//|\d+"?[,;\s])', text):
        return "nnet"
    if path.suffix.lower() == ".onnx":  # protobuf has no signature, only a usual first field
        return "ONNX"
    raise ValueError(
        "it is truncated, damaged or of an unknown format. Known are the files of PyTorch, NumPy,"
        " safetensors, ONNX, Keras, Flax and MATLAB, pickles, JSON, and .nnet, whose"
        " comments start with //"
    )


def _kind_of_archive(path: Path) -> str:
    with files.parsing("zip"), zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    if any(name.endswith("/data.pkl") for name in names):
        return "PyTorch"
    if "config.json" in names:
        return "Keras"
    if all(name.endswith(".npy") for name in names):
        return "NumPy .npz"
    raise ValueError(
        f"this zip archive is damaged, or not from PyTorch, NumPy or Keras; it holds {names[:4]}"
    )


def read(kind: str, path: Path) -> Any:
    """The dicts, lists and arrays in a file. No file can make these readers run its code."""
    if kind in _PACKAGES:
        files.require(_PACKAGES[kind], f"reading a {kind} file")
    if "PyTorch" not in kind:  # those count their numbers, and leave room for an optimizer
        files.check_size(path.stat().st_size)
    with files.parsing(kind), path.open("rb") as file:
        return READERS[kind](file)


def parse_json(content: bytes | str) -> Any:
    """JSON of a size that is safe to parse."""
    limits.check(len(content), _MOST_TEXT, "bytes of JSON")
    return json.loads(content)


def _torch_archive(file: IO[bytes]) -> Any:
    with zipfile.ZipFile(file) as archive:
        return torch_file.read_archive(archive)


def _npy(file: IO[bytes]) -> Any:
    first = np.lib.format.read_magic(file) == (1, 0)
    header = np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0
    shape, _, kind = header(file)
    if kind.hasobject:
        return pickles.objects_in(torch_file.read_pickle(file))
    files.check_size(math.prod(shape) * kind.itemsize)
    file.seek(0)
    return np.lib.format.read_array(file, allow_pickle=False)


def _npz(file: IO[bytes]) -> Any:
    arrays = {}
    with zipfile.ZipFile(file) as archive:
        files.check_size(sum(member.file_size for member in archive.infolist()))
        for name in archive.namelist():
            with archive.open(name) as member:
                arrays[name.removesuffix(".npy")] = _npy(member)
                member.read()  # the checksum is compared only at the end
    return arrays


def _safetensors(file: IO[bytes]) -> Any:
    safetensors = importlib.import_module("safetensors")  # it has no type annotations
    content = file.read()
    entries = safetensors.deserialize(content)
    header = json.loads(content[8 : 8 + int.from_bytes(content[:8], "little")])
    state = {}
    for key, entry in sorted(entries):
        if entry["dtype"] == "BF16":
            array = _arrays.from_bfloat16(np.frombuffer(entry["data"], "<u2"))
        elif entry["dtype"] in _SAFETENSORS_TYPES:
            array = np.frombuffer(entry["data"], _SAFETENSORS_TYPES[entry["dtype"]])
        else:
            raise UnsupportedError(f"{key} has type {entry['dtype']}; load the file with torch")
        state[key] = array.reshape(entry["shape"])
    return state_dicts.TiedWeights(state, header.get("__metadata__") or {})


def _flax(file: IO[bytes]) -> Any:
    import msgpack

    def array(code: int, content: bytes) -> Any:
        if code not in _FLAX_ARRAYS:
            return pickles.stand_in("complex number or unknown extension", is_tensor=True)()
        shape, kind, data = msgpack.unpackb(content)
        if kind == "bfloat16":
            return _arrays.from_bfloat16(np.frombuffer(data, "<u2")).reshape(shape)
        if not re.fullmatch(r"float(16|32|64)|u?int(8|16|32|64)|bool", kind):
            return pickles.stand_in(f"{kind} array", is_tensor=True)()
        return np.frombuffer(data, np.dtype(kind).newbyteorder("<")).reshape(shape)

    return msgpack.unpackb(file.read(), ext_hook=array, strict_map_key=False)


_PACKAGES = {"safetensors": "safetensors", "Flax": "msgpack"}
READERS: dict[str, Callable[[IO[bytes]], Any]] = {
    "PyTorch": _torch_archive,
    "older PyTorch": torch_file.read_stream,
    "pickle": torch_file.read_pickle,
    "NumPy .npy": _npy,
    "NumPy .npz": _npz,
    "safetensors": _safetensors,
    "Flax": _flax,
    "MATLAB": lambda file: isolated.parse("matlab", file.read()),
    "JSON": lambda file: parse_json(file.read(_MOST_TEXT + 1)),
}
