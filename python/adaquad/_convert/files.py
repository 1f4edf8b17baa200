"""Weights from files. No file can make these readers run its code."""

from __future__ import annotations

import importlib
import json
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from .._base import _arrays
from .._base._errors import UnsupportedError
from . import checkpoint, limits, torch_file
from .pickles import Skipped

_SAFETENSORS_TYPES = {"F64": "<f8", "F32": "<f4", "F16": "<f2", "I64": "<i8", "I32": "<i4"}


def require(package: str, purpose: str) -> Any:
    """An optional package."""
    try:
        return importlib.import_module(package)
    except ImportError as error:
        raise ImportError(f"{purpose} needs a package: pip install {package}") from error


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Check that the file has content, and put its name in front of every error about it."""
    with path.open("rb") as file:
        start = file.read(64)
    if not start:
        raise ValueError(f"{path}: the file is empty")
    if start.startswith(b"version ") and b"git-lfs" in start:
        raise ValueError(f"{path}: this is only a Git LFS pointer; run `git lfs pull`")
    try:
        yield
    except ValueError as error:
        kind = UnsupportedError if isinstance(error, UnsupportedError) else ValueError
        raise kind(f"{path}: {error}") from error.__cause__


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Parsers raise all sorts of errors on damaged files; make them one."""
    try:
        yield
    except UnsupportedError:
        raise
    except Exception as error:
        cause = str(error).partition("\n")[0][:200]
        raise ValueError(
            f"not a whole {kind} file; it is truncated, damaged or of another format"
            f" ({type(error).__name__}: {cause})"
        ) from error


def check_size(size: int) -> None:
    """Refuse, before reading them, more bytes than the most parameters can fill."""
    limits.check(size // 8, limits.MAX_NUMBERS, "parameters")


def _read_torch(path: Path) -> Mapping[Any, Any]:
    with parsing("PyTorch"):
        state = torch_file.read(path)
    if isinstance(state, Skipped):
        raise state.refusal("its content")
    if not isinstance(state, Mapping):
        raise ValueError(f"it holds a single {type(state).__name__}, not a state_dict")
    return state


def _read_npz(path: Path) -> Mapping[Any, Any]:
    with parsing("NumPy .npz"):
        with zipfile.ZipFile(path) as archive:
            check_size(sum(member.file_size for member in archive.infolist()))
        with np.load(path, allow_pickle=False) as arrays:
            try:
                return dict(arrays)
            except ValueError as error:
                if "allow_pickle" not in str(error):
                    raise
    raise ValueError("it holds pickled objects, which are never loaded; save one array per key")


def _read_safetensors(path: Path) -> Mapping[Any, Any]:
    safetensors = require("safetensors", "reading a .safetensors file")
    check_size(path.stat().st_size)
    content = path.read_bytes()
    with parsing("safetensors"):
        entries = safetensors.deserialize(content)
        header = json.loads(content[8 : 8 + int.from_bytes(content[:8], "little")])
    state = {}
    for key, entry in sorted(entries):
        if entry["dtype"] == "BF16":
            array = _arrays.from_bfloat16(np.frombuffer(entry["data"], "<u2"))
        elif entry["dtype"] in _SAFETENSORS_TYPES:
            array = np.frombuffer(entry["data"], _SAFETENSORS_TYPES[entry["dtype"]])
        else:
            raise ValueError(f"{key} has type {entry['dtype']}; load the file with torch")
        state[key] = array.reshape(entry["shape"])
    return checkpoint.TiedWeights(state, header.get("__metadata__") or {})


READERS: dict[str, Callable[[Path], Mapping[Any, Any]]] = {
    **dict.fromkeys((".pt", ".pth", ".ckpt"), _read_torch),
    ".npz": _read_npz,
    ".safetensors": _read_safetensors,
}
