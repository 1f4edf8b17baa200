"""The Python state of a model: saved, put back, and watched for what cannot be put back."""

from __future__ import annotations

import contextlib
import inspect
import operator
import pickle
import random
import sys
import threading
import types
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._base._arrays import is_tensor
from ..._base._errors import UnsupportedError
from . import reach
from .reach import Found, torch_classes

ONE_AT_A_TIME = threading.RLock()  # or one thread would put back what another had changed

_LARGEST_ARRAY = 2**22  # bytes; a larger one is data, and too costly to copy
_CALLS_AHEAD = 10**6
_ITERATOR_MODULES = ("builtins", "itertools", "collections", "_collections", "numpy")
_MISSING = object()
_ITERATES = (
    "the model advances an iterator that outlasts the call, so it is no function of a point;"
    " take the next item outside the forward pass"
)

Counters = dict[tuple[int, Any], float]


class _Table(NamedTuple):
    """Named places that hold objects, as attributes and globals do."""

    read: Callable[[], dict[Any, Any]]
    put: Callable[[Any, Any], None]
    drop: Callable[[Any], None]


class State:
    """The attributes, globals, closures and containers of a model, as they are now."""

    def __init__(self, objects: list[Found]) -> None:
        self._own = [value for value, own in objects if own]
        self._tables = [table for value in self._own for table in _tables(value)]
        self._resets: list[Callable[[], None]] = []
        for value, own in objects:
            if not own and not isinstance(value, type) and not is_tensor(value):
                # Other threads may be using such an object, so only its tensors are put back.
                for table in _tables(value, contents=False):
                    self._resets.append(partial(_restore_tensors, table, table.read()))
        self._foreign = [v for v, own in objects if not own and _may_count(v)]
        self._iterators = [(value, _position(value)) for value, _ in objects if _iterates(value)]
        self._advanced = False

    def replace(self, pairs: Sequence[tuple[Any, Any]], undo: contextlib.ExitStack) -> None:
        """Wherever the model holds the first of a pair, let it find the second."""
        stand_ins = {id(original): stand_in for original, stand_in in pairs}
        for table in self._tables:
            for key, value in table.read().items():
                if id(value) in stand_ins:
                    table.put(key, stand_ins[id(value)])
                    undo.callback(_swap_back, table, key, stand_ins[id(value)], value)

    def save(self, undo: contextlib.ExitStack) -> None:
        """Save what `reset` goes back to. No iterator can go back, so each gets a stand-in."""
        short = [v for v in self._own if type(v) is list and len(v) <= reach.LONGEST_CONTAINER]
        for table in [*self._tables, *map(_items, short)] if self._iterators else ():
            for key, value in table.read().items():
                if _iterates(value):
                    stand_in = _StandIn(value, self._refuse_iteration)
                    table.put(key, stand_in)
                    undo.callback(_swap_back, table, key, stand_in, value)
        self._resets += [partial(_restore, table, table.read()) for table in self._tables]
        self._resets += [reset for reset in map(_contents, self._own) if reset]

    def reset(self) -> None:
        """Undo what calls of the model have changed."""
        for reset in self._resets:
            reset()

    def check(self) -> None:
        """Refuse a model that has advanced an iterator."""
        if self._advanced or any(_position(it) != before for it, before in self._iterators):
            raise UnsupportedError(_ITERATES)

    def counters(self) -> Counters:
        """The plain numbers that the model holds."""
        return {
            (index, key): value
            for index, table in enumerate(self._tables)
            for key, value in table.read().items()
            if type(value) in (int, float)
        }

    def foreign_counters(self) -> list[Any]:
        """The numbers and lengths in libraries' objects, which `reset` leaves as they are."""
        tables = [table for value in self._foreign for table in _tables(value)]
        return [
            value if type(value) in (int, float) else len(value)
            for table in tables
            for value in table.read().values()
            if type(value) in (int, float, *reach.CONTAINERS)
        ]

    def run_ahead(self, before: Counters) -> bool:
        """Move each number that the last call changed as many more would, if there is any."""
        now = self.counters()
        steps = {place: now[place] - before[place] for place in now.keys() & before.keys()}
        steps = {place: step for place, step in steps.items() if 0 < abs(step) < np.inf}
        for (index, key), step in steps.items():
            self._tables[index].put(key, now[index, key] + _CALLS_AHEAD * step)
        return bool(steps)

    def _refuse_iteration(self) -> None:
        self._advanced = True
        self.check()


class Generators:
    """Python's and NumPy's global random generators, and those that a model holds."""

    def __init__(self, objects: list[Found]) -> None:
        self._python: list[Any] = [random]
        self._bits: list[Any] = []
        self._legacy: list[Any] = [np.random]
        for value, _ in objects:
            if isinstance(value, random.Random) and not isinstance(value, random.SystemRandom):
                self._python.append(value)
            elif isinstance(value, np.random.RandomState):
                self._legacy.append(value)
            elif isinstance(value, np.random.Generator | np.random.BitGenerator):
                self._bits.append(getattr(value, "bit_generator", value))
        self._torch = [v for v, _ in objects if isinstance(v, torch_classes("Generator"))]
        if torch := sys.modules.get("torch"):
            self._torch.append(torch.default_generator)

    def save(self, undo: contextlib.ExitStack) -> None:
        """Have them all put back."""
        for python in self._python:
            undo.callback(python.setstate, python.getstate())
        for bits in self._bits:
            undo.callback(setattr, bits, "state", bits.state)
        for legacy in self._legacy:
            undo.callback(legacy.set_state, legacy.get_state(legacy=False))
        for generator in self._torch:
            undo.callback(generator.set_state, generator.get_state())

    def fingerprint(self) -> bytes:
        """What changes when a number is drawn. A draw by torch shows as an operation."""
        python = [generator.getstate() for generator in self._python]
        legacy = [generator.get_state(legacy=False) for generator in self._legacy]
        return pickle.dumps((python, legacy, self._bits))


class _StandIn:
    """An iterator that serves other threads, and calls `refuse` when this one asks for an item."""

    def __init__(self, iterator: Any, refuse: Callable[[], None]) -> None:
        self._iterator, self._refuse, self._thread = iterator, refuse, threading.get_ident()

    def __getattr__(self, name: str) -> Any:
        if threading.get_ident() == self._thread:
            self._refuse()
        return getattr(self._iterator, name)

    def __iter__(self) -> _StandIn:
        return self

    def __next__(self) -> Any:
        return self.__getattr__("__next__")()


def _iterates(value: Any) -> bool:
    kind = type(value)
    return hasattr(kind, "__next__") and kind.__module__ in _ITERATOR_MODULES


def _may_count(value: Any) -> bool:
    package = str(type(value).__module__).partition(".")[0]
    is_plain = package in sys.stdlib_module_names or package in reach.OUTPUT_ONLY
    return isinstance(value, types.CellType) or not is_plain


def _position(iterator: Any) -> object:
    if isinstance(iterator, types.GeneratorType):
        frame = iterator.gi_frame
        return frame and (
            frame.f_lasti,
            list(map(id, inspect.getgeneratorlocals(iterator).values())),
        )
    return operator.length_hint(iterator), repr(iterator)


def _swap_back(table: _Table, key: Any, stand_in: Any, original: Any) -> None:
    if table.read().get(key) is stand_in:
        table.put(key, original)


def _tables(value: Any, contents: bool = True) -> Iterator[_Table]:
    if isinstance(value, reach.Globals):
        table, names, _ = value
        yield _entries(table)._replace(read=lambda: {n: table[n] for n in names if n in table})
    elif isinstance(value, type):
        yield _Table(lambda: dict(vars(value)), partial(setattr, value), partial(delattr, value))
    elif isinstance(value, types.CellType):
        yield from [_descriptors(value, [vars(types.CellType)["cell_contents"]])] * contents
    else:
        if isinstance(value, dict) and contents:
            yield _entries(value)
        if isinstance(attributes := getattr(value, "__dict__", None), dict):
            yield _entries(attributes)
        if slots := reach.slots(value):
            yield _descriptors(value, slots)


def _entries(table: dict[Any, Any]) -> _Table:
    return _Table(lambda: dict(table.items()), table.__setitem__, table.__delitem__)


def _items(items: list[Any]) -> _Table:
    return _Table(lambda: dict(enumerate(items)), items.__setitem__, items.__delitem__)


def _descriptors(holder: Any, descriptors: list[Any]) -> _Table:
    def read() -> dict[Any, Any]:
        found = {}
        for descriptor in descriptors:
            with contextlib.suppress(AttributeError, ValueError):  # not yet set
                found[descriptor] = descriptor.__get__(holder)
        return found

    return _Table(read, lambda d, value: d.__set__(holder, value), lambda d: d.__delete__(holder))


def _restore(table: _Table, saved: dict[Any, Any]) -> None:
    now = table.read()
    for key in now.keys() - saved.keys():
        table.drop(key)
    for key, value in saved.items():
        if now.get(key, _MISSING) is not value:
            table.put(key, value)


def _restore_tensors(table: _Table, saved: dict[Any, Any]) -> None:
    for key, value in table.read().items():
        if is_tensor(value) and key not in saved:
            table.drop(key)
        elif is_tensor(value):
            table.put(key, saved[key])


def _contents(value: Any) -> Callable[[], None] | None:
    """What puts a container's present items back, in their order."""
    if isinstance(value, np.ndarray):
        small = value.flags.writeable and value.nbytes <= _LARGEST_ARRAY
        return partial(_restore_array, value, value.copy()) if small else None
    if isinstance(value, dict):
        return partial(_restore_order, value, list(value))
    if isinstance(value, list | deque | set | bytearray):
        return partial(_restore_items, value, list(value))
    return None


def _restore_array(array: Any, saved: Any) -> None:
    if array.shape == saved.shape and array.tobytes() != saved.tobytes():
        array[...] = saved


def _restore_order(table: dict[Any, Any], keys: list[Any]) -> None:
    if not all(map(operator.is_, table, keys)):
        for key in keys:
            table[key] = table.pop(key)


def _restore_items(items: Any, saved: list[Any]) -> None:
    if len(items) != len(saved) or not all(map(operator.is_, items, saved)):
        items.clear()
        (items.update if isinstance(items, set) else items.extend)(saved)
