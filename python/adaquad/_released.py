"""The pickles of version 0.1.0: the names that they call for, and their contents in a forked child.

Such a pickle holds a file of format 1. The core reads those, but a forked child cannot enter it.
"""

from __future__ import annotations

import sys
import types
from typing import Any, NoReturn, cast

from . import _core
from ._core import _message
from ._core._message import Message
from ._functions import _function, _graph
from ._results import _storage
from ._results._bound import Bound
from ._runs import _answer
from ._runs._asked import Question
from ._runs._holder import Holder
from ._runs._statement import Statement
from ._true_error import ErrorBound


def loads(data: bytes) -> Any:
    """The result in a pickled file of format 1."""
    with _storage.blaming("the pickled bound"):
        if not _core.is_forked():
            return _storage.unpack(data)
        body = _message.decode(data[_storage.PREFIX_SIZE :])
        bounds, extra = [_bound(entry) for entry in body["bounds"]], body["extra"]
        if body["kind"] == "bound":
            return bounds[0]
        parts = dict(zip(extra["parts"], bounds, strict=True))
        options = bounds[0]._options.updated({"rtol": extra["rtol"], "atol": extra["atol"]})
        return ErrorBound._of(_statement(data), parts, options, extra["status"])


def _bound(entry: Message) -> Bound:
    """What a saved run tells without the core, which is all but a witness's coordinates."""
    run = _message.decode(entry["run"])
    state, question = run["state"], Question.decode(run["question"], entry["label"], entry["names"])
    columns = zip(_core.Record._fields, state["history"].reshape(-1, 4).T, strict=True)
    summary = {
        "history": dict(columns),
        "estimate": state["estimate"].item(),
        "status": state["status"],
    }
    if state["witness"] is None:
        summary["witness"] = None
    holder = Holder(question, saved=entry["run"])
    return Bound._held(holder, _storage.options_of(entry), summary, entry["seconds"])


def _statement(data: bytes) -> Statement:
    return cast(Statement, _Unread(data) if _core.is_forked() else loads(data)._statement)


class _Unread:
    """Stands for the problem of a file, until it is sent to a process that can read it."""

    def __init__(self, data: bytes) -> None:
        self._data = data

    def __getattr__(self, name: str) -> NoReturn:
        if not name.startswith("_"):
            _core.check_process()
        raise AttributeError(name)

    def __reduce__(self) -> tuple[Any, ...]:
        return _statement, (self._data,)


_NAMES: dict[str, dict[str, object]] = {
    "adaquad._bound": {"History": _answer.History, "Partition": _answer.Partition},
    "adaquad._function": {"_restore": _function._restore},
    "adaquad._graph": {"Node": _graph.Node},
    "adaquad._storage": {"loads": loads},
}


def keep_pickles_loading() -> None:
    """Enter a module under each of those names, where `pickle` looks first."""
    for name, contents in _NAMES.items():
        sys.modules[name] = types.ModuleType(name)
        vars(sys.modules[name]).update(contents)
