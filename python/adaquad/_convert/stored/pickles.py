"""Pickles, read as plain data.

No name in a pickle is ever imported or called. A few known ones get a stand-in that can do no more
than make a dict or an array, and any other becomes a `Skipped`.
"""

from __future__ import annotations

import pickle
import pickletools
import re
from collections.abc import Callable
from typing import IO, Any

import numpy as np

from ..._base import _arrays
from ..._base._errors import UnsupportedError

_BFLOAT16 = "<ml_dtypes.bfloat16"  # JAX's
_REAL_TYPE = re.compile(rf"[<>|](f[248]|[iu][1248]|b1)|{re.escape(_BFLOAT16)}")


class Skipped:
    """An object that was not rebuilt. It keeps its arguments, state and entries, as data."""

    name = "object"
    is_tensor = False
    entries: dict[Any, Any]
    arguments: Any
    state: Any

    def __new__(cls, *arguments: object, **keywords: object) -> Skipped:
        skipped = super().__new__(cls)
        skipped.entries, skipped.arguments, skipped.state = {}, arguments, None
        return skipped

    def __call__(self, *arguments: object) -> Skipped:
        return type(self)()

    def __setitem__(self, key: object, value: object) -> None:
        self.entries[key] = value

    def __setstate__(self, state: Any) -> None:
        self.state = state

    def extend(self, contents: object) -> None:
        pass

    append = add = extend

    def refusal(self, place: str) -> UnsupportedError:
        """The error for when this object is needed."""
        if self.is_tensor:
            return UnsupportedError(
                f"{place} is a {self.name}; load the file with torch, and pass real, dense weights"
            )
        if isinstance(self.state, dict) and "_modules" in self.state:
            way_out = (
                "If you trust the file, import its classes and run model = torch.load(path,"
                " weights_only=False); then pass that model, or save model.state_dict()"
            )
        else:
            way_out = (
                "If you trust the file, load it yourself, and pass the weights as arrays: a"
                " state_dict, a tree of parameters or a list of (W, b) pairs"
            )
        return UnsupportedError(
            f"{place} is a pickled {self.name}, and code is never unpickled. {way_out}"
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

    def __init__(self, code: Any, *flags: object) -> None:
        self.code = code.name if isinstance(code, type) and issubclass(code, Skipped) else code

    def __setstate__(self, state: Any) -> None:
        self.code = f"{state[1]}{self.code}"  # the order of the bytes


class _NumpyArray(Skipped):
    """A pickle makes an array first and fills it later, so this is replaced at the end."""

    name, is_tensor = "NumPy array of an unusual type", True
    numbers: Any = None
    objects: Any = None

    def __setstate__(self, state: Any) -> None:
        shape, kind, by_columns, data = state[-4:]
        if isinstance(data, list) and len(shape) <= 2:
            self.objects = _nested(data, shape)
        else:
            self.numbers = _from_buffer(data, kind, shape, "F" if by_columns else "C")


def _nested(objects: list[Any], shape: tuple[int, ...]) -> Any:
    if len(shape) < 2:
        return objects if shape else objects[0]
    return [objects[i : i + shape[1]] for i in range(0, len(objects), shape[1] or 1)]


def _from_buffer(data: Any, kind: Any, shape: Any, order: Any, axes: Any = None) -> Any:
    code = kind.code if isinstance(kind, _NumpyType) else ""
    if isinstance(data, str):  # as Python 2 wrote bytes
        data = data.encode("latin1")
    if not _REAL_TYPE.fullmatch(code) or not isinstance(data, bytes | bytearray):
        return _NumpyArray()
    array = np.frombuffer(data, "<u2" if code == _BFLOAT16 else code)
    array = _arrays.from_bfloat16(array) if code == _BFLOAT16 else array
    return (
        array.reshape(shape, order=order) if axes is None else array.reshape(shape).transpose(axes)
    )


def _empty_array(kind: Any, *rest: object) -> Skipped:
    return _NumpyArray() if kind.name == "numpy.ndarray" else stand_in(kind.name, is_tensor=True)()


def _jax_array(make: Any, arguments: Any, state: Any, *rest: object) -> Any:
    array = make(*arguments)  # `make` came from the unpickler, so it is a stand-in
    array.__setstate__(state)
    return array


_BUILDERS: dict[str, Callable[..., Any]] = {
    "collections.OrderedDict": _Dict,
    "_codecs.encode": lambda text, encoding: str.encode(text, "latin1"),  # bytes, in protocol 2
    "builtins.getattr": lambda owner, name: stand_in(name),  # which may be a nested class
    "numpy.dtype": _NumpyType,
    "numpy.core.multiarray._reconstruct": _empty_array,
    "numpy.core.numeric._frombuffer": _from_buffer,
    "jax._src.array._reconstruct_array": _jax_array,
    "jax._src.device_array.reconstruct_device_array": _jax_array,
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
        seen: dict[int, Any] = {}
        lists: dict[int, tuple[Any, list[Any]]] = {}  # for tuples, which cannot be edited
        while pending:
            holder = pending.pop()
            for key in holder if isinstance(holder, dict) else range(len(holder)):
                value = _finished(holder[key])
                if isinstance(value, tuple):
                    if id(value) not in lists:
                        lists[id(value)] = value, list(value)
                    value = lists[id(value)][1]
                holder[key] = value
                inner = vars(value) if isinstance(value, Skipped) else value
                if isinstance(inner, dict | list) and inner and id(inner) not in seen:
                    seen[id(inner)] = inner
                    pending.append(inner)
        return root[0]


def scan(file: IO[bytes], most_steps: float) -> None:
    """Look over a pickle that has no checksum: one damaged index makes Python reserve gigabytes."""
    start = file.tell()
    for step, (code, index, _) in enumerate(pickletools.genops(file)):
        if code.name.endswith("PUT") and int(index or 0) > step + 1:
            raise ValueError("an index in its pickle is out of range")
        if step > most_steps:
            raise UnsupportedError(
                f"its pickle has more than {most_steps:,} steps; save the weights alone, as arrays"
            )
    file.seek(start)


def objects_in(array: Any) -> Any:
    """What `np.save` wrapped in an array of objects: a dict, or a list."""
    return array.objects if isinstance(array, _NumpyArray) and array.objects is not None else array


def _finished(value: Any) -> Any:
    if isinstance(value, Skipped) and value.name.startswith("flax."):
        value = _flax_content(value)
    if isinstance(value, _NumpyArray) and value.numbers is not None:
        return value.numbers
    if isinstance(value, Skipped) or not callable(value):
        return value
    return value() if isinstance(value, type) else stand_in("function")()


def _flax_content(wrapper: Skipped) -> Any:
    """The dict or the array in one of Flax's containers."""
    kind, state = wrapper.name.rpartition(".")[2], wrapper.state
    if kind == "FrozenDict" and wrapper.arguments:
        return wrapper.arguments[0]
    if isinstance(state, tuple | list) and state:  # of a class with slots
        state = state[-1]
    if not isinstance(state, dict):
        return wrapper
    if kind in ("FrozenDict", "State"):
        return state.get("_dict", state.get("_mapping", wrapper))
    settings = [*state, *state.get("_var_metadata", ())]
    if kind in ("Param", "VariableState") and not any("get_value" in key for key in settings):
        return next((state[k] for k in ("_raw_value", "raw_value", "value") if k in state), wrapper)
    return wrapper
