"""The objects that a callable can reach, and which of them are the model's own."""

from __future__ import annotations

import argparse
import contextlib
import dis
import functools
import operator
import os
import sys
import threading
import types
import weakref
from collections import deque
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

LONGEST_CONTAINER = 256
CONTAINERS: tuple[Any, ...] = (list, tuple, dict, set, deque)
# What these do with threads, the clock, random names and text does not come back to the model.
OUTPUT_ONLY = ("importlib", "_frozen_importlib", "logging", "warnings", "ipykernel", "tqdm")
_MOST_OBJECTS = 20_000
# On Windows, sysconfig may spell this folder in another case than the modules in it do.
_PYTHONS_OWN = (os.path.dirname(argparse.__file__) + os.sep, "<frozen ")
_ATOMS: tuple[Any, ...] = (
    *(str, bytes, int, float, type(None), np.generic, types.ModuleType),
    *weakref.ProxyTypes,
    threading.Thread,  # what it works on is its own
)
_METHODS: tuple[Any, ...] = (types.MethodType, types.BuiltinMethodType, types.MethodWrapperType)
_PLAIN_HOLDERS = (types.SimpleNamespace, argparse.Namespace, functools.partial)


class Found(NamedTuple):
    """An object. One that is not the model's `own` is a library's, and may serve other threads."""

    value: Any
    own: bool


class Globals(NamedTuple):
    """The names that a function of the user's may use in a Python module."""

    table: dict[str, Any]
    names: tuple[str, ...]
    attributes: tuple[str, ...]  # that it may take from the modules among those


def torch_classes(*names: str) -> tuple[Any, ...]:
    """Classes of torch, for `isinstance`; none while it is not imported."""
    torch = sys.modules.get("torch")
    return tuple(operator.attrgetter(name)(torch) for name in names) if torch else ()


def reachable(source: Any) -> list[Found]:
    """The objects that a callable refers to, nearest first."""
    found = {id(source): Found(source, _is_own(source, True))}
    pending, count = deque(found.values()), 0
    modules, tensors = torch_classes("nn.Module"), torch_classes("Tensor")
    while pending:
        holder = pending.popleft()
        for other in _references(holder):
            kind = type(other)
            wanted = count < _MOST_OBJECTS or issubclass(kind, modules)
            if wanted and id(other) not in found and not issubclass(kind, _ATOMS):
                # A module has many empty tables, and its tensors lead nowhere.
                count += not issubclass(kind, tensors) and not _is_empty(other)
                found[id(other)] = Found(other, _is_own(other, holder.own))
                pending.append(found[id(other)])
    return list(found.values())


def is_library(file: str) -> bool:
    """Whether this source file belongs to Python or to an installed package."""
    return file.startswith(_PYTHONS_OWN) or "site-packages" in file or "dist-packages" in file


def slots(value: Any) -> list[Any]:
    """The descriptors of the `__slots__` that the user's classes give an object."""
    members = [m for kind in _users_classes(type(value)) for m in list(vars(kind).values())]
    return [member for member in members if isinstance(member, types.MemberDescriptorType)]


def _is_empty(value: Any) -> bool:
    return issubclass(type(value), CONTAINERS) and not len(value)


def _is_own(value: Any, holder_is_own: bool) -> bool:
    if isinstance(value, types.FunctionType):
        return not is_library(value.__code__.co_filename)
    if isinstance(value, type):
        return value in _users_classes(value)
    if isinstance(value, (*CONTAINERS, *_METHODS, types.CellType, np.ndarray, bytearray)):
        return holder_is_own
    plain = (*_PLAIN_HOLDERS, *torch_classes("nn.Module"))
    return isinstance(value, plain) or bool(_users_classes(type(value)))


def _users_classes(kind: type) -> list[type]:
    return [base for base in kind.__mro__ if _is_users_module(base.__dict__.get("__module__"))]


def _is_users_module(name: object) -> bool:
    if not isinstance(name, str) or name.partition(".")[0] in sys.stdlib_module_names:
        return False
    module = sys.modules.get(name) or sys.modules.get(name.partition(".")[0])
    return not is_library(getattr(module, "__dict__", {}).get("__file__") or "")


def _references(holder: Found) -> Iterator[Any]:
    found = holder.value
    if isinstance(found, torch_classes("nn.Module")):
        yield from found.children()
    if isinstance(found, Globals):
        for value in map(found.table.get, found.names):
            is_module = isinstance(value, types.ModuleType)
            yield from map(vars(value).get, found.attributes) if is_module else [value]
    elif isinstance(found, _METHODS):
        yield from (found.__self__, getattr(found, "__func__", None))
    elif isinstance(found, functools.partial):
        yield from (found.func, found.args, found.keywords)
    elif isinstance(found, property):
        yield from (found.fget, found.fset)
    elif isinstance(found, types.FunctionType):
        yield from (found.__defaults__, found.__kwdefaults__, *(found.__closure__ or ()))
        yield from _globals(found) if holder.own else ()
        yield from list(vars(found).values())
    elif isinstance(found, types.CellType):
        with contextlib.suppress(ValueError):  # a cell that is not yet set
            yield found.cell_contents
    elif isinstance(found, type):
        for kind in _users_classes(found):
            yield from (kind, *vars(kind).values())
    elif isinstance(found, CONTAINERS):
        if len(found) <= LONGEST_CONTAINER:
            yield from list(found.values() if isinstance(found, dict) else found)
    elif not isinstance(found, (np.ndarray, *torch_classes("Tensor"))):
        if isinstance(attributes := getattr(found, "__dict__", None), dict):
            yield from list(attributes.values())
        yield from _users_classes(type(found))
        for slot in slots(found):
            with contextlib.suppress(AttributeError):  # a slot that is not yet set
                yield slot.__get__(found)


def _globals(function: types.FunctionType) -> Iterator[Globals]:
    uses = list(_uses(function.__code__))
    attributes = tuple(dict.fromkeys(name for _, name in uses))
    names = tuple(dict.fromkeys(name for operation, name in uses if "ATTR" not in operation))
    yield Globals(function.__globals__, names, attributes)
    for value in map(function.__globals__.get, names):
        if isinstance(value, types.ModuleType) and _is_users_module(value.__name__):
            yield Globals(vars(value), attributes, attributes)


def _uses(code: types.CodeType) -> Iterator[tuple[str, str]]:
    for step in dis.get_instructions(code):
        if step.opcode in dis.hasname:
            yield step.opname.replace("METHOD", "ATTR"), step.argval
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _uses(constant)
