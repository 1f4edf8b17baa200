"""Calls into the Go core. Each runs on the core's own threads, so Ctrl-C is heard meanwhile."""

from __future__ import annotations

import functools
import importlib
import os
import weakref
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from . import _graph, _message
from ._arrays import Floats
from ._errors import UnsupportedError
from ._message import Message

# Gets the newest record of a run: lower, upper, boxes and error.
Watch: TypeAlias = "Callable[[Floats], None]"

POLL_SECONDS = 0.04
_ERRORS = {"invalid": ValueError, "unsupported": UnsupportedError, "internal": RuntimeError}


@functools.cache
def _load() -> tuple[Any, int]:
    # Go starts on first use, so a process that forks before then is free to use it too.
    return importlib.import_module("adaquad._native"), os.getpid()


def check_process() -> None:
    """Refuse a forked child: it has the memory of Go's threads, but not the threads."""
    if _load()[1] != os.getpid():
        raise RuntimeError(
            "adaquad cannot run in a process that was forked after its first use; start workers"
            " with multiprocessing.get_context('spawn'), or use threads"
        )


def _native() -> Any:
    check_process()
    return _load()[0]


def _release(function: str, handle: int) -> None:
    module, owner = _load()
    if owner == os.getpid():
        getattr(module, function)(handle)


class Run:
    """A question with the work done on it, held by the core. It never changes."""

    def __init__(self, handle: int) -> None:
        self._handle = handle
        weakref.finalize(self, _release, "ReleaseRun", handle).atexit = False


class Outcome:
    """An operation of the core's package wire. Reading what it made waits for its end."""

    def __init__(self, operation: str, request: Message | None, run: Run | None) -> None:
        native = _native()
        message = _message.encode({"operation": operation, **(request or {})})
        self._handle = native.Begin(run._handle if run else 0, _address(message), len(message))
        weakref.finalize(self, _release, "ReleaseCall", self._handle).atexit = False
        self._made: tuple[Message, Run | None] | None = None

    @property
    def reply(self) -> Message:
        """The operation's reply."""
        return self.wait()[0]

    @property
    def run(self) -> Run | None:
        """The run that it made."""
        return self.wait()[1]

    @property
    def has_failed(self) -> bool:
        """Whether it is known to have ended in an error."""
        return self._made is not None and "error" in self._made[0]

    def stop(self) -> None:
        """Ask it to end soon, without waiting. A run that was advancing keeps its work."""
        _native().Stop(self._handle)

    def wait(self, watch: Watch | None = None) -> tuple[Message, Run | None]:
        """Wait for the end, and raise the operation's error. After Ctrl-C one may wait again."""
        if self._made is None:
            native = _native()
            while not native.Wait(self._handle, round(1000 * POLL_SECONDS)):
                if watch and "record" in (progress := _take(native.Progress(self._handle))):
                    watch(progress["record"])
            reply, handle = _take(native.Reply(self._handle)), native.Result(self._handle)
            self._made = reply, Run(handle) if handle else None
        if self.has_failed:
            raise _ERRORS[self._made[0]["error"]](self._made[0]["message"])
        return self._made


def call(
    operation: str,
    request: Message | None = None,
    run: Run | None = None,
    *,
    watch: Watch | None = None,
    interrupted: Callable[[Outcome], None] | None = None,
) -> Outcome:
    """Carry out an operation, and show `watch` how its run goes.

    Ctrl-C, or any other exception from outside, stops it. `interrupted` then gets the outcome,
    which may not have ended yet, and the exception goes on.
    """
    outcome = Outcome(operation, request, run)
    try:
        outcome.wait(watch)
    except BaseException:
        try:
            outcome.stop()
        finally:  # a second Ctrl-C must not cost the work
            if interrupted and not outcome.has_failed:
                interrupted(outcome)
        raise
    return outcome


def _take(reply: int) -> Message:
    native = _native()
    room = bytearray(native.ReplySize(reply))
    native.TakeReply(reply, _address(room))
    return _message.decode(room)


def _address(data: bytes | bytearray) -> int:
    return int(np.frombuffer(data, np.uint8).__array_interface__["data"][0])


def values(node: _graph.Node, points: Floats) -> Floats:
    """Plain values at an `(n, dim)` array of points."""
    request = {"nodes": _graph.flatten([node])[0], "dim": points.shape[1], "points": points}
    return np.array(call("values", request).reply["values"]).reshape(len(points), node.width)
