"""Pickles, read as plain data.

No name in a pickle is ever imported or called. A few known ones get a stand-in that can do no more
than make a dict or an array, and any other becomes a `Skipped`.
"""

from __future__ import annotations

import pickle
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from .._base._errors import UnsupportedError

_REAL_TYPE = re.compile(r"[<>|](f[248]|[iu][1248]|b1)")


class Skipped:
    """An object that was not rebuilt. It keeps the `entries` of a mapping, and drops all else."""

    name = "object"
    is_tensor = False
    entries: dict[Any, Any]

    def __new__(cls, *arguments: object, **keywords: object) -> Skipped:
        skipped = super().__new__(cls)
        skipped.entries = {}
        return skipped

    def __call__(self, *arguments: object) -> Skipped:
        return type(self)()

    def __setitem__(self, key: object, value: object) -> None:
        self.entries[key] = value

    def __setstate__(self, state: Any) -> None:
        pass

    def extend(self, contents: object) -> None:
        pass

    append = add = extend

    def refusal(self, place: str) -> UnsupportedError:
        """The error for when this object is needed."""
        if self.is_tensor:
            return UnsupportedError(
                f"{place} is a {self.name}; load the file with torch, and pass real, dense weights"
            )
        return UnsupportedError(
            f"{place} is a pickled {self.name}, and code is never unpickled; save"
            " model.state_dict(), or load the file yourself if you trust it"
        )


def stand_in(name: str, *, is_tensor: bool = False) -> type[Skipped]:
    """A class of skipped objects."""
    return type("Skipped", (Skipped,), {"name": name, "is_tensor": is_tensor})


class _Dict(dict[Any, Any]):
    """Stands in for an OrderedDict, without its attributes."""

    def __setstate__(self, attributes: object) -> None:
        pass


class _NumpyType(Skipped):
    name = "NumPy type"

    def __init__(self, code: str, *flags: object) -> None:
        self.code = code

    def __setstate__(self, state: Any) -> None:
        self.code = f"{state[1]}{self.code}"  # the order of the bytes


class _NumpyArray(Skipped):
    """A pickle makes an array first and fills it later, so this is replaced at the end."""

    name, is_tensor = "NumPy array of an unusual type", True
    numbers: Any = None

    def __setstate__(self, state: Any) -> None:
        shape, kind, by_columns, data = state[-4:]
        self.numbers = _from_buffer(data, kind, shape, "F" if by_columns else "C")


def _from_buffer(data: Any, kind: Any, shape: Any, order: Any, axes: Any = None) -> Any:
    real = isinstance(kind, _NumpyType) and _REAL_TYPE.fullmatch(kind.code)
    if not real or not isinstance(data, bytes | bytearray):
        return _NumpyArray()
    array = np.frombuffer(data, kind.code)
    return (
        array.reshape(shape, order=order) if axes is None else array.reshape(shape).transpose(axes)
    )


def _empty_array(kind: Any, *rest: object) -> Skipped:
    return _NumpyArray() if kind.name == "numpy.ndarray" else stand_in(kind.name, is_tensor=True)()


_BUILDERS: dict[str, Callable[..., Any]] = {
    "collections.OrderedDict": _Dict,
    "_codecs.encode": lambda text, encoding: str.encode(text, "latin1"),  # bytes, in protocol 2
    "builtins.getattr": lambda owner, name: stand_in(name),  # which may be a nested class
    "numpy.dtype": _NumpyType,
    "numpy.core.multiarray._reconstruct": _empty_array,
    "numpy.core.numeric._frombuffer": _from_buffer,
}


class DataUnpickler(pickle.Unpickler):
    """Gives dicts, lists, numbers, text, NumPy arrays and `Skipped` objects."""

    builders = _BUILDERS

    def find_class(self, module: str, name: str) -> Any:
        module = module.replace("__builtin__", "builtins").replace("numpy._core", "numpy.core")
        build = self.builders.get(f"{module}.{name}")
        if build is None:
            return stand_in(f"{module}.{name}")
        # A pickle can set attributes on what it is given, so each stand-in is made afresh.
        return lambda *arguments: build(*arguments)  # noqa: PLW0108

    def load(self) -> Any:
        root = [super().load()]
        pending: list[Any] = [root]
        seen = set()
        while pending:
            holder = pending.pop()
            for key in holder if isinstance(holder, dict) else range(len(holder)):
                holder[key] = value = _finished(holder[key])
                inner = value.entries if isinstance(value, Skipped) else value
                if isinstance(inner, dict | list) and inner and id(inner) not in seen:
                    seen.add(id(inner))
                    pending.append(inner)
        return root[0]


def _finished(value: Any) -> Any:
    if isinstance(value, _NumpyArray) and value.numbers is not None:
        return value.numbers
    if isinstance(value, Skipped) or not callable(value):
        return value
    return value() if isinstance(value, type) else stand_in("function")()
