"""The syntax trees of running code, where its source is at hand."""

from __future__ import annotations

import ast
import functools
import itertools
import linecache
import warnings
from collections.abc import Iterator
from types import CodeType, FrameType
from typing import Any

# Context managers that let every exception through.
_TRANSPARENT = frozenset(
    "no_grad enable_grad set_grad_enabled inference_mode autocast record_function".split()
)


class Source:
    """A parsed file, or cell of a notebook."""

    def __init__(self, text: str) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # they were shown when the file was imported
            tree = ast.parse(text)
            self.outlines = set(map(_outline, _codes(compile(tree, "", "exec"))))
        self.parents: dict[Any, Any] = {
            child: node for node in ast.walk(tree) for child in ast.iter_child_nodes(node)
        }

    def nodes(self, code: CodeType) -> list[Any]:
        """The nodes on the lines of a function."""
        lines = _lines(code)
        first, last = min(lines), max(lines)
        return [node for node in self.parents if first <= getattr(node, "lineno", 0) <= last]

    def running(self, frame: FrameType) -> list[Any]:
        """The expressions that end where the frame's present one does. Python 3.10 cannot say."""
        positions: Any = getattr(frame.f_code, "co_positions", tuple)()
        _, line, _, column = next(itertools.islice(positions, frame.f_lasti // 2, None), [None] * 4)
        return [
            node
            for node in self.parents
            if isinstance(node, ast.Call | ast.BinOp | ast.JoinedStr)
            and (node.end_lineno, node.end_col_offset) == (line, column)
        ]


def of(code: CodeType) -> Source | None:
    """The source of a function, unless there is none or it has been edited since."""
    source = _parsed("".join(linecache.getlines(code.co_filename)))
    return source if source and _outline(code) in source.outlines else None


def name(node: Any) -> str | None:
    """The last name in `a`, `a.b`, `a.b()` or `a.b[i]`."""
    while isinstance(node, ast.Call | ast.Subscript):
        node = node.func if isinstance(node, ast.Call) else node.value
    return getattr(node, "id", None) or getattr(node, "attr", None)


def may_catch(frame: FrameType) -> bool:
    """Whether the frame may catch an exception from its present line."""
    if not getattr(frame.f_code, "co_exceptiontable", True):
        return False
    source = of(frame.f_code)
    return source is None or any(
        _catches(node) and node.lineno <= frame.f_lineno <= node.end_lineno
        for node in source.nodes(frame.f_code)
    )


def _catches(node: Any) -> bool:
    if isinstance(node, ast.With | ast.AsyncWith):
        return any(name(item.context_expr) not in _TRANSPARENT for item in node.items)
    return hasattr(node, "handlers")


@functools.lru_cache(maxsize=32)
def _parsed(text: str) -> Source | None:
    try:
        return Source(text)
    except (SyntaxError, ValueError):
        return None


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _lines(code: CodeType) -> frozenset[int]:
    return frozenset(line for _, _, line in code.co_lines() if line) | {code.co_firstlineno}


def _outline(code: CodeType) -> tuple[Any, ...]:
    return code.co_name, code.co_names, code.co_varnames, _lines(code)
