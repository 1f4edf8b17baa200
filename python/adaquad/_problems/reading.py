"""What a user gives for an equation, a misfit or data, read into graphs."""

from __future__ import annotations

import contextlib
import inspect
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._base import _arrays
from .._base._arrays import Floats
from .._base._errors import UnsupportedError
from .._convert import as_function, deepxde_objects, files
from .._functions import _graph
from .._functions._function import Function, derived, wrap
from .._functions._operators import stack

# An expression is read at once for unknowns with up to so many outputs; for more if none of those
# suits it; and for more before it is pickled, which leaves the callable behind.
_USUAL_OUTPUTS, _MOST_OUTPUTS, _PICKLED_OUTPUTS = 6, 64, 16
_ABOUT_SHAPES = re.compile("no output|unpack|index|empty|do not combine|size of|cannot be mul")
_DEPENDS = (
    "data never depend on the unknown; write aq.Condition(surface, lambda v: ...) for a condition"
    " that does"
)


class Expression:
    """A callable of the unknown, as one graph for each number of outputs that it accepts.

    The graphs are made early, so that a variable which the callable reads may change afterwards.
    """

    def __init__(self, source: Any, title: str, box: Floats, outputs: Iterable[int] = ()) -> None:
        """`outputs` are the numbers to read it for; with none, the usual ones."""
        parameters = _required_parameters(source)
        if parameters is None or len(parameters) not in (1, 2):
            raise TypeError(
                f"{title} must be a callable of the unknown, such as lambda v: v.diff(x) - v,"
                " or a pde(X, v) in torch"
            )
        self._source, self._title, self._box = source, title, box
        self._is_torch = len(parameters) == 2
        self.graphs: dict[int, Function] = {}
        self._failures: dict[int, tuple[type[ValueError], str]] = {}
        wanted = list(outputs)
        errors = [self._try(count) for count in wanted or range(1, _USUAL_OUTPUTS + 1)]
        while not (self.graphs or wanted) and len(errors) < _MOST_OUTPUTS:
            if not _ABOUT_SHAPES.search(str(errors[-1])):
                break
            errors.append(self._try(len(errors) + 1))
        if not self.graphs:
            failed = [error for error in errors if error is not None]
            raise min(failed, key=lambda error: bool(_ABOUT_SHAPES.search(str(error))))

    def at(self, outputs: int) -> Function:
        """The expression in a placeholder with so many outputs."""
        error = None
        if outputs not in self.graphs and outputs not in self._failures:
            self._check_unchanged(outputs)
            error = self._try(outputs)
        if outputs in self._failures:
            kind, reason = self._failures[outputs]
            raise kind(
                f"the network has {counted(outputs, 'output')}, and {self._title} fails on an"
                f" unknown of that width: {reason}"
            ) from error
        return self.graphs[outputs]

    def _check_unchanged(self, outputs: int) -> None:
        known, cause = min(self.graphs), "was pickled" if self._source is None else "has changed"
        refusal = ValueError(
            f"{self._title} {cause} before it was read for {outputs} outputs;"
            " make the Problem again"
        )
        try:
            is_kept = self._source is not None and is_same(self._read(known), self.graphs[known])
        except Exception as error:
            raise refusal from error
        if not is_kept:
            raise refusal

    def _try(self, outputs: int) -> Exception | None:
        try:
            self.graphs[outputs] = self._read(outputs)
        except Exception as error:  # noqa: BLE001 (it is raised once this width is asked for)
            kind = UnsupportedError if isinstance(error, UnsupportedError) else ValueError
            self._failures[outputs] = kind, str(error)
            return error
        return None

    def _read(self, outputs: int) -> Function:
        f = self._captured(outputs) if self._is_torch else self._called(outputs)
        if not _graph.holds_unknown(f._node):
            raise ValueError(
                f"{self._title} does not depend on the unknown; write it in its own parameter, not"
                " in a network"
            )
        return f

    def _captured(self, outputs: int) -> Function:
        files.require("torch", "capturing a callable")
        from .._convert.tracing.equation import capture_equation

        try:
            return wrap(capture_equation(self._source, self._box, outputs))
        except ValueError as error:
            if not deepxde_objects.is_forward_mode():
                raise
            with_values = error
        try:
            return wrap(capture_equation(self._source, self._box, outputs, with_net=True))
        except ValueError as error:
            # A refusal says more than the failure of a callable that got the wrong kind of v.
            if isinstance(with_values, UnsupportedError) and type(error) is ValueError:
                raise with_values from None
            raise

    def _called(self, outputs: int) -> Function:
        v = _graph.unknown(len(self._box), outputs)
        result = self._source(wrap(v))
        f = stack(result) if isinstance(result, list | tuple) else result
        if not isinstance(f, Function):
            raise TypeError(
                f"{self._title} must return the Function that is to vanish, or a list of them, not"
                f" {type(f).__name__}; for a = b, return a - b"
            )
        if any(node.op == "unknown" and node is not v for node in _graph.ordered([f._node])):
            raise ValueError(f"{self._title} holds the unknown of another call; use its own")
        if f.dim not in (None, v.dim):
            raise ValueError(f"{self._title} takes {f.dim} coordinates, but the domain has {v.dim}")
        return f

    def __getstate__(self) -> dict[str, Any]:
        for outputs in range(1, _PICKLED_OUTPUTS + 1):
            with contextlib.suppress(ValueError):  # `at` raises again, if that width is wanted
                self.at(outputs)
        return {**vars(self), "_source": None}


def data(source: Any, title: str, box: Floats) -> Function:
    """A number, a list, or a function of all coordinates."""
    if hasattr(source, "tolist"):  # an array or a tensor
        source = _arrays.finite(source, title).tolist()
    if isinstance(source, list | tuple):
        if not source or any(isinstance(entry, list | tuple) for entry in source):
            raise ValueError(f"{title} must be a flat list, with one entry for each output")
        return stack(data(entry, title, box) for entry in source)
    if _takes_unknown(_required_parameters(source) or [], len(box)):
        raise ValueError(
            f"{title} is a callable of the unknown, but {_DEPENDS}. If its parameters are"
            " coordinates, call them X, or x and y"
        )
    if not (callable(source) or _arrays.is_number(source)):
        raise TypeError(
            f"{title} must be a number, a list or a function, not {type(source).__name__}"
        )
    try:
        f = as_function(source, box)
    except (TypeError, ValueError) as error:
        error.args = (f"{title}: {error}",)
        raise
    if _graph.holds_unknown(f._node):
        raise ValueError(f"{title} holds the unknown, but {_DEPENDS}")
    return derived(f._node, f)


def counted(count: int, noun: str) -> str:
    """Such as "2 outputs"."""
    return f"{count} {noun}{'s' * (count != 1)}"


def _takes_unknown(parameters: list[str], dim: int) -> bool:
    """Whether the parameters read as `v`, `X, v`, or all the coordinates and then `v`."""
    *others, last = parameters or [""]
    is_after_point = others == ["X"] or len(others) == dim
    return last in ("u", "v", "y") if is_after_point else not others and last in ("u", "v")


def _required_parameters(source: Any) -> list[str] | None:
    if isinstance(source, Function) or not callable(source):
        return None
    try:
        found = inspect.signature(getattr(source, "forward", source)).parameters.values()
    except ValueError:  # a builtin
        return None
    positional = (p for p in found if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD))
    return [p.name for p in positional if p.default is p.empty]


def is_same(f: Function, g: Function) -> bool:
    """Whether two graphs are written alike."""
    ours, theirs = (_graph.flatten([h._node])[0] for h in (f, g))
    return len(ours) == len(theirs) and all(
        np.array_equal(a[key], b[key]) for a, b in zip(ours, theirs, strict=True) for key in a
    )
