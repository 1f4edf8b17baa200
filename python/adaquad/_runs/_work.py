"""Advancing a bound, in such a way that the work so far can be had at any moment."""

from __future__ import annotations

import dataclasses
import inspect
import time
import warnings
from collections.abc import Callable
from typing import Generic, Protocol, TypeVar

from .. import _core
from .._base._errors import NotConvergedWarning
from . import _last, _progress, _remote
from ._answer import Answer
from ._options import Options

_Answer = TypeVar("_Answer", bound=Answer)


class _Ended(Protocol):
    @property
    def status(self) -> str: ...


class Work(Generic[_Answer]):
    """One run that goes on from a bound. Its budget of time starts when this is made."""

    def __init__(self, before: _Answer, options: Options) -> None:
        self._before, self._start = before, time.perf_counter()
        self._options = options.inherited()  # without the executor, which `last` must not keep
        self._newest: Callable[[], _core.Outcome] | None = None

    def advance(self, options: Options, watch: _core.Watch | None) -> _Answer:
        """Go on until the options end the run, here or on their executor."""
        deadline = self._start + options.seconds
        try:
            run = self._before._holder.get(deadline)
        except _core.Stopped:  # it waited for memory, or for its witness
            return self._before._relabelled("time limit", self._options)
        left = dataclasses.replace(options, max_seconds=max(deadline - time.perf_counter(), 0))
        if options.executor is None:
            request = {"options": left.record()}
            outcome = _core.call("advance", request, run, watch=watch, keep=self._keep)
        else:
            outcome = _remote.advance(self._before._question, left, run, watch, self._keep)
        if watch:
            watch(_core.Record.newest(outcome.reply["history"]))
        return self._bound(outcome, time.perf_counter())

    def so_far(self, ended: float) -> _Answer:
        """What was proved when the run was cut short. It waits for the core to stop."""
        if self._newest is None:
            return self._before._relabelled("interrupted", self._options)
        return self._bound(self._newest(), ended)

    def _keep(self, newest: Callable[[], _core.Outcome]) -> None:
        self._newest = newest
        _last.note_work()

    def _bound(self, outcome: _core.Outcome, now: float) -> _Answer:
        before = self._before
        seconds = before.seconds + now - self._start
        return before._of(before._question, self._options, outcome, seconds)


def advance(before: _Answer, options: Options) -> _Answer:
    """Go on from a bound, as the whole of a user's call."""
    work = Work(before, options)
    _last.keep(work.so_far)
    with _progress.bar(options) as watch:
        bound = work.advance(options, watch)
    warn_if_unasked(bound, options)
    return bound


def warn_if_unasked(result: _Ended, options: Options) -> None:
    """Warn of a run that ended on a limit which the caller did not set."""
    budgets = {"time limit": options.max_seconds, "box limit": options.max_boxes}
    if (
        result.status in ("rounding limit", "guess limit")
        or budgets.get(result.status, True) is None
    ):
        _last.keep(lambda _: result)  # the caller may have made the warning an error
        warn(repr(result), NotConvergedWarning)


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the first frame outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame and str(frame.f_globals.get("__package__")).split(".")[0] == "adaquad":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
