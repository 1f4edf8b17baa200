"""Calls into the Go core. Each runs on the core's own threads, so Ctrl-C is heard meanwhile."""

from __future__ import annotations

import functools
import importlib
import math
import os
import secrets
import time
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._base._errors import UnsupportedError
from . import _message
from ._message import Message


class Record(NamedTuple):
    """A run after one step."""

    lower: float
    upper: float
    boxes: int
    error: float

    @classmethod
    def newest(cls, history: Message) -> Record:
        """The last of a history, which has an array for each field."""
        lower, upper, boxes, error = (float(history[field][-1]) for field in cls._fields)
        return cls(lower, upper, int(boxes), error)


# Gets the newest record of a run.
Watch: TypeAlias = "Callable[[Record], None]"
# Gets what to call for the work so far, should the run be cut short before it gets another.
Keep: TypeAlias = "Callable[[Callable[[], Outcome]], None]"

POLL_SECONDS = 0.04
_USUAL_REPLY_BYTES = 4096


class Stopped(RuntimeError):
    """An operation was stopped before it had anything to hand over."""


_ERRORS = {
    "invalid": ValueError,
    "unsupported": UnsupportedError,
    "stopped": Stopped,
    "internal": RuntimeError,
}


class _Core(NamedTuple):
    native: Any
    process: int
    name: str  # unlike the process's number, no other core has it


@functools.cache
def _load() -> _Core:
    # Go starts on first use, so a process that forks before then is free to use it too.
    return _Core(importlib.import_module("adaquad._native"), os.getpid(), secrets.token_hex(16))


def _is_loaded() -> bool:
    return bool(_load.cache_info().currsize)


def is_forked() -> bool:
    """Whether this is a child with the memory of Go's threads, but not the threads."""
    return _is_loaded() and _load().process != os.getpid()


def check_process() -> None:
    """Refuse a forked child."""
    if is_forked():
        raise RuntimeError(
            "adaquad cannot run in a process that was forked after its first use; start workers"
            " with multiprocessing.get_context('spawn'), or use threads"
        )


def _native() -> Any:
    check_process()
    return _load().native


def refusal(error: Exception) -> Exception:
    """Mark an error as the answer to a question, as opposed to one that came from outside."""
    vars(error)["_is_refusal"] = True
    return error


def is_refusal(error: BaseException) -> bool:
    """Whether `refusal` marked this error."""
    return "_is_refusal" in vars(error)


class _Handle:
    """A place in the core. What it holds is freed with this object, and no Python runs for that."""

    def __init__(self) -> None:
        self._number: int = _native().NewHandle()
        self._owner = _native().Owner(self._number)


class Run(_Handle):
    """A question with the work done on it, or a problem, held by the core. It never changes."""

    @classmethod
    def _shared(cls, number: int) -> Run | None:
        run = cls()
        return run if _native().Share(run._number, number) else None

    @property
    def place(self) -> str:
        """Where the core has it. A forked child can tell this too."""
        return f"{_load().name} {self._number}"

    @classmethod
    def at(cls, place: str) -> Run | None:
        """The run at a place, if that is in this process and the run is still there."""
        name, number = place.split()
        is_here = _is_loaded() and not is_forked() and name == _load().name
        return cls._shared(int(number)) if is_here else None


class Outcome(_Handle):
    """An operation of the core's package wire. Reading what it made waits for its end."""

    _made: tuple[Message, Run | None] | None = None

    @property
    def reply(self) -> Message:
        """The operation's reply."""
        return self.wait()[0]

    @property
    def run(self) -> Run:
        """The run that it made."""
        run = self.wait()[1]
        assert run is not None
        return run

    def stop(self) -> None:
        """Ask it to end soon, without waiting. A run that was advancing keeps its work."""
        _native().Stop(self._number)

    def stopped(self) -> Outcome:
        """Stop it, and return it."""
        self.stop()
        return self

    def wait(
        self, watch: Watch | None = None, deadline: float = math.inf
    ) -> tuple[Message, Run | None]:
        """Wait for the end, and raise the operation's error. After Ctrl-C one may wait again."""
        if self._made is None:
            native, is_done = _native(), False
            while not is_done:  # the watch sees the last record too, however quick the run
                is_done = bool(native.Wait(self._number, round(1000 * POLL_SECONDS)))
                if not is_done and time.perf_counter() >= deadline:
                    self.stop()
                if watch and "record" in (progress := self._read(native.Progress)):
                    watch(Record(**progress["record"]))
            self._made = self._read(native.Reply), Run._shared(self._number)
        if "error" in self._made[0]:
            raise refusal(_ERRORS[self._made[0]["error"]](self._made[0]["message"]))
        return self._made

    def _read(self, deliver: Callable[[int, int, int], int]) -> Message:
        room = bytearray(_USUAL_REPLY_BYTES)
        while (size := deliver(self._number, _address(room), len(room))) > len(room):
            room = bytearray(size)
        del room[size:]
        return _message.decode(room)


def call(
    operation: str,
    request: Message | None = None,
    run: Run | None = None,
    *,
    watch: Watch | None = None,
    keep: Keep | None = None,
    deadline: float = math.inf,
) -> Outcome:
    """Carry out an operation, and show `watch` how its run goes.

    `keep` gets the work before anything waits for it. The operation is stopped at `deadline`, a
    time of `time.perf_counter`, and by Ctrl-C or any other exception from outside.
    """
    outcome, message = Outcome(), _message.encode({"operation": operation, **(request or {})})
    try:
        _native().Begin(outcome._number, run._number if run else 0, _address(message), len(message))
        if keep:
            keep(outcome.stopped)
        outcome.wait(watch, deadline)
    except BaseException:
        outcome.stop()
        raise
    return outcome


def _address(data: bytes | bytearray) -> int:
    return int(np.frombuffer(data, np.uint8).__array_interface__["data"][0])
