"""The program that isolated.py runs: a file on its input, and plain data on its output.

It imports nothing from adaquad, so that it starts quickly.
"""

from __future__ import annotations

import contextlib
import io
import math
import pickle
import sys
import warnings
from typing import Any

import numpy as np

_CPU_SECONDS = 20
_ADDRESS_SPACE = 2**32
_MOST_ENTRIES = 200_000


class _Refusal(Exception):
    """The file is whole, and yet is not read."""


class _Budget:
    """Counts entries and numbers before they are read."""

    def __init__(self, most_numbers: int) -> None:
        self._most_numbers, self._numbers, self._entries = most_numbers, 0, 0

    def spend(self, numbers: int) -> None:
        self._numbers += numbers
        self._entries += 1
        if self._numbers > self._most_numbers or self._entries > _MOST_ENTRIES:
            raise _Refusal(
                f"it is past the limit of {self._most_numbers:,} numbers in {_MOST_ENTRIES:,}"
                " arrays and groups; certify a smaller model"
            )


def hdf5(content: bytes, budget: _Budget) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
    """The arrays, and each group's attributes, by their paths. An optimizer is left out."""
    import h5py

    arrays, groups = {}, {}
    with h5py.File(io.BytesIO(content), "r") as file:
        pending = [("", file)]
        while pending:
            place, group = pending.pop()
            groups[place] = {key: _text(value) for key, value in group.attrs.items()}
            for name in group:
                # Keras on Windows has joined names with backslashes.
                path = f"{place}/{name}".replace("\\", "/").lstrip("/")
                if path in ("optimizer", "optimizer_weights"):
                    continue
                if isinstance(group.get(name, getlink=True), h5py.ExternalLink):
                    raise _Refusal(f"{path!r} is a link to another file, which is not followed")
                entry = group[name]
                if isinstance(entry, h5py.Group):
                    budget.spend(0)
                    pending.append((path, entry))
                    continue
                if entry.external or entry.is_virtual:
                    raise _Refusal(f"{path!r} lies in another file, which is not read")
                budget.spend(math.prod(entry.shape) * -(-entry.dtype.itemsize // 8))
                if entry.size and not entry.id.get_storage_size():
                    raise ValueError(f"{path!r} was never written")
                arrays[path] = _array(entry)
    return arrays, groups


def _array(entry: Any) -> Any:
    array = np.asarray(entry[()])
    if entry.attrs.get("dtype") == "bfloat16":  # as Keras marks them
        return (array.view("<u2").astype(np.uint32) << np.uint32(16)).view(np.float32)
    return np.array(_text(array)) if array.dtype.kind in "OS" else array


def _text(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list):
        return [_text(item) for item in value]
    if isinstance(value, bytes):
        return value.decode()
    return value if isinstance(value, str | int | float) else None


def matlab(content: bytes, budget: _Budget) -> Any:
    """The variables, with dicts for structs and lists for cells."""
    import scipy.io

    warnings.simplefilter("error", scipy.io.matlab.MatReadWarning)
    for _, shape, _ in scipy.io.whosmat(io.BytesIO(content)):
        budget.spend(math.prod(shape))
    variables = scipy.io.loadmat(io.BytesIO(content))
    return {name: _variable(value, name) for name, value in variables.items() if name[:2] != "__"}


def _variable(value: Any, name: str) -> Any:
    if type(value) is not np.ndarray:
        raise _Refusal(
            f"{name!r} is a MATLAB object or a sparse matrix; export the network to ONNX, or save"
            " its matrices in cell arrays W and b"
        )
    if value.dtype.names:
        structs = [{key: _variable(x[key], key) for key in value.dtype.names} for x in value.flat]
        return structs[0] if len(structs) == 1 else structs
    if value.dtype.hasobject:
        rows = [[_variable(cell, name) for cell in row] for row in value]
        return [cell for row in rows for cell in row] if 1 in value.shape else rows
    if value.dtype.kind == "U":
        return value.item() if value.size == 1 else value.tolist()
    return value if value.size else None


def _limit_resources() -> None:
    if sys.platform == "win32":
        return
    import resource

    for kind, most in (
        (resource.RLIMIT_CPU, _CPU_SECONDS),
        (resource.RLIMIT_AS, _ADDRESS_SPACE),
        (resource.RLIMIT_CORE, 0),
    ):
        with contextlib.suppress(ValueError, OSError):  # a lower limit holds, or macOS has none
            resource.setrlimit(kind, (most, most))


def _main(kind: str, most_numbers: str) -> None:
    _limit_resources()
    parse = {"hdf5": hdf5, "matlab": matlab}[kind]
    try:
        answer = None, parse(sys.stdin.buffer.read(), _Budget(int(most_numbers)))
    except _Refusal as refusal:
        pickle.dump((str(refusal), None), sys.stdout.buffer)
    else:
        pickle.dump(answer, sys.stdout.buffer)


if __name__ == "__main__":
    _main(*sys.argv[1:])
