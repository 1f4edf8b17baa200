"""Letting the elementary functions take bounds and intervals, besides Functions."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Any, Protocol, cast, overload

from ._function import Function, Operand
from ._interval import Interval, operate

_CORE_NAMES = {"minimum": "min", "maximum": "max"}
_NOTE = "Given a Bound or an Interval, it returns an Interval, rounded outward."


class _Unary(Protocol):
    @overload
    def __call__(self, f: Operand) -> Function: ...
    @overload
    def __call__(self, f: Interval) -> Interval: ...


class _Binary(Protocol):
    @overload
    def __call__(self, f: Operand, g: Operand) -> Function: ...
    @overload
    def __call__(self, f: Interval, g: Interval | Operand) -> Interval: ...
    @overload
    def __call__(self, f: Operand, g: Interval) -> Interval: ...


def unary_on_intervals(on_functions: Callable[[Operand], Function]) -> _Unary:
    """Decorate a function of one argument, which the core knows by the same name."""
    return cast(_Unary, _extended(on_functions))


def binary_on_intervals(on_functions: Callable[[Operand, Operand], Function]) -> _Binary:
    """Decorate `minimum` or `maximum`."""
    return cast(_Binary, _extended(on_functions))


def _extended(on_functions: Callable[..., Function]) -> Callable[..., Function | Interval]:
    name, signature = on_functions.__name__, inspect.signature(on_functions)

    @functools.wraps(on_functions)
    def extended(*arguments: Any, **keywords: Any) -> Function | Interval:
        if not any(isinstance(x, Interval) for x in (*arguments, *keywords.values())):
            return on_functions(*arguments, **keywords)
        result = operate(_CORE_NAMES.get(name, name), *signature.bind(*arguments, **keywords).args)
        if result is NotImplemented:
            raise TypeError(f"beside a bound, {name} takes another, an Interval or a number")
        return result

    summary, gap, rest = (on_functions.__doc__ or "").partition("\n\n")
    extended.__doc__ = f"{summary.rstrip()}\n\n    {_NOTE}{gap}{rest}"
    return extended
