"""Tells a log or a timer from a value that comes back to the model, by reading its source.

The clock, the text of a tensor and what a backward hook keeps are not on the tape. They are
harmless if they only get printed, or stored under names that no code of the call reads for
anything else. Whatever is not recognised counts as a use.
"""

from __future__ import annotations

import ast
from collections.abc import Callable
from functools import partial
from types import CodeType, FrameType
from typing import Any

from ..._base._errors import UnsupportedError
from . import source
from .source import Source

_OUTPUTS = frozenset(
    "print pprint debug info warn warning error critical log write set_description set_postfix"
    " set_postfix_str add_scalar add_text".split()
)
_COLLECTORS = frozenset("append appendleft extend add update".split())
# These return something made from their arguments, and change nothing.
_PURE = frozenset(
    "str repr format round int float abs len sum min max total_seconds isoformat strftime".split()
)
_COMBINATIONS = (
    *(ast.BinOp, ast.UnaryOp, ast.JoinedStr, ast.FormattedValue),
    *(ast.Tuple, ast.List, ast.Dict, ast.keyword),
)


class Logs:
    """The user's code that a model has run, and the values in it that must not come back."""

    def __init__(self) -> None:
        self.ran: set[CodeType] = set()
        self._claims: list[tuple[Callable[[], bool], UnsupportedError]] = []
        self._followed: set[tuple[str, CodeType | None]] = set()

    def claim_result(self, frame: FrameType, function: str, refusal: UnsupportedError) -> None:
        """Have `check` refuse, unless what the frame is getting from `function` is only logged."""
        code, file = frame.f_code, source.of(frame.f_code)
        nodes = file.running(frame) if file else []
        calls = {source.name(node) for node in nodes if isinstance(node, ast.Call)}
        if not file or not nodes or not calls <= _PURE | {function}:
            raise refusal
        self.ran.add(code)
        self._claims += [(partial(self._is_logged, file, code, node), refusal) for node in nodes]

    def claim_hook(self, code: CodeType, refusal: UnsupportedError) -> None:
        """Have `check` refuse, unless what code of a backward pass stores is only logged."""
        file = source.of(code)
        for node in file.nodes(code) if file else ():
            stores = isinstance(getattr(node, "ctx", None), ast.Store)
            target = node if stores else _collector(node)
            if _outlasts(target, code):
                self._claims.append((partial(self._is_unread, target, code), refusal))

    def check(self) -> None:
        """Raise the refusal of the first value that may have come back."""
        self._followed.clear()
        for holds, refusal in self._claims:
            if not holds():
                raise refusal

    def _is_logged(self, file: Source, code: CodeType, node: Any) -> bool:
        parent = file.parents[node]
        if isinstance(parent, _COMBINATIONS):
            return self._is_logged(file, code, parent)
        if isinstance(parent, ast.Assign):
            return all(self._is_unread(target, code) for target in parent.targets)
        if isinstance(parent, ast.AugAssign | ast.AnnAssign):
            return self._is_unread(parent.target, code)
        if isinstance(parent, ast.Subscript) and node is parent.value:
            return isinstance(parent.ctx, ast.Store) or self._is_logged(file, code, parent)
        call = file.parents[parent] if isinstance(parent, ast.Attribute) else parent
        if not isinstance(call, ast.Call) or self._is_users(function := source.name(call)):
            return False
        if function in _PURE:
            return self._is_logged(file, code, call)
        if not isinstance(file.parents[call], ast.Expr):
            return False
        if (collector := _collector(call)) is not None:
            return self._is_unread(collector, code)
        return function in _OUTPUTS

    def _is_unread(self, target: Any, code: CodeType) -> bool:
        """Whether every use of the target's name is only logged."""
        if (name := source.name(target)) is None or self._is_users(name):  # such as a property
            return False
        scope = code if _is_local(target, code) else None
        if (name, scope) in self._followed:
            return True
        self._followed.add((name, scope))
        readers = [scope] if scope else [c for c in self.ran if _mentions(c, name)]
        return all(self._only_logs(reader, name) for reader in readers)

    def _only_logs(self, code: CodeType, name: str) -> bool:
        file = source.of(code)
        return file is not None and all(
            self._is_logged(file, code, node)
            for node in file.nodes(code)
            if isinstance(node, ast.Name | ast.Attribute)
            and isinstance(node.ctx, ast.Load)
            and source.name(node) == name
        )

    def _is_users(self, function: str | None) -> bool:
        return any(code.co_name == function for code in self.ran)


def may_raise(code: CodeType) -> bool:
    """Whether a function may have a `raise` or an `assert`."""
    file = source.of(code)
    return not file or any(isinstance(node, ast.Raise | ast.Assert) for node in file.nodes(code))


def _collector(node: Any) -> Any:
    """The `items` of `items.append(...)`, or None."""
    method = node.func if isinstance(node, ast.Call) else None
    if not isinstance(method, ast.Attribute) or method.attr not in _COLLECTORS:
        return None
    return None if source.name(method.value) == "torch" else method.value


def _outlasts(target: Any, code: CodeType) -> bool:
    """Whether it is an attribute, a global or a closure's variable that this function names."""
    while isinstance(target, ast.Subscript):
        target = target.value
    is_own = isinstance(target, ast.Name) and target.id in (*code.co_varnames, *code.co_cellvars)
    return not is_own and source.name(target) in (*code.co_names, *code.co_freevars)


def _is_local(target: Any, code: CodeType) -> bool:
    """Whether it is a variable that this function alone sees."""
    stores = isinstance(target, ast.Name) and isinstance(target.ctx, ast.Store)
    return stores and target.id in code.co_varnames and target.id not in code.co_cellvars


def _mentions(code: CodeType, name: str) -> bool:
    return name in (*code.co_names, *code.co_varnames, *code.co_cellvars, *code.co_freevars)
