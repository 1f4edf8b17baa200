"""aq.last: the work of a call that was cut short.

A call is entered as the thread's last before it does anything, and only its success takes it out.
So there is no moment at which an exception has to be handled in time for the work to be kept.
"""

from __future__ import annotations

import dataclasses
import functools
import threading
import time
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

from .. import _core

# Gets the `time.perf_counter` at which the call ended. It may wait for the core to stop.
Recover: TypeAlias = "Callable[[float], object]"
_Asker = TypeVar("_Asker", bound=Callable[..., Any])


@dataclasses.dataclass
class _Attempt:
    recover: Recover | None = None
    has_work: bool = False
    ended: float | None = None


class _Thread(threading.local):
    attempt = _Attempt(ended=0.0)  # all threads share it, so it must count as over


_thread = _Thread()


def last() -> Any:
    """The work of this thread's last interrupted run, or None."""
    attempt = _thread.attempt
    if attempt.recover is None:
        return None
    result = attempt.recover(attempt.ended or time.perf_counter())
    attempt.recover = lambda _: result
    return result


def keeps_work(
    at_first: Callable[[Any], object] | None = None,
) -> Callable[[_Asker], _Asker]:
    """Decorate what a user calls to start a run. `at_first(self)` is what a method starts from."""

    def decorate(ask: _Asker) -> _Asker:
        @functools.wraps(ask)
        def asking(*arguments: Any, **keywords: Any) -> Any:
            earlier = _thread.attempt
            attempt = _Attempt(at_first and (lambda _: at_first(arguments[0])))
            try:
                _thread.attempt = attempt
                result = ask(*arguments, **keywords)
                _thread.attempt = earlier
                return result
            except BaseException as error:
                _thread.attempt = attempt
                attempt.ended = time.perf_counter()
                is_cut_short = attempt.has_work and not _core.is_refusal(error)
                if isinstance(error, Exception) and not is_cut_short:
                    _thread.attempt = earlier
                raise

        return cast(_Asker, asking)

    return decorate


def keep(recover: Recover) -> None:
    """Say how to get the work of the call that is under way."""
    if _thread.attempt.ended is None:
        _thread.attempt.recover = recover


def note_work() -> None:
    """Say that the core has begun, so that an ordinary error keeps the work too."""
    if _thread.attempt.ended is None:
        _thread.attempt.has_work = True
