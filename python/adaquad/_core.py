"""Calls into the Go core. Each runs on the core's own threads, so Ctrl-C is heard meanwhile."""

from __future__ import annotations

import functools
import importlib
import os
import weakref
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from . import _graph, _message
from ._arrays import Floats
from ._errors import UnsupportedError
from ._message import Message

_POLL_MILLISECONDS = 40
_ERRORS = {"invalid": ValueError, "unsupported": UnsupportedError, "internal": RuntimeError}


@functools.cache
def _load() -> tuple[Any, int]:
    # Go starts on first use, so a process that forks before then is free to use it too.
    return importlib.import_module("adaquad._native"), os.getpid()


def _native() -> Any:
    module, owner = _load()
    if owner != os.getpid():
        raise RuntimeError(
            "adaquad cannot run in a process that was forked after its first use; start workers"
            " with multiprocessing.get_context('spawn'), or use threads"
        )
    return module


def _release(run: int) -> None:
    module, owner = _load()
    if owner == os.getpid():
        module.ReleaseRun(run)


class Run:
    """A question with the work done on it, held by the core. It never changes."""

    def __init__(self, handle: int) -> None:
        self._handle = handle
        weakref.finalize(self, _release, handle).atexit = False


class Outcome(NamedTuple):
    """An operation's reply, and the run that it made."""

    reply: Message
    run: Run | None


def call(
    operation: str,
    request: Message | None = None,
    run: Run | None = None,
    *,
    watch: Callable[[Floats], None] | None = None,
    interrupted: Callable[[Outcome], None] | None = None,
) -> Outcome:
    """Carry out an operation of the core's package wire.

    While it runs, `watch` gets the newest record: lower, upper, boxes and error. After Ctrl-C,
    `interrupted` gets what the operation had done, and the KeyboardInterrupt goes on.
    """
    native = _native()
    message = _message.encode({"operation": operation, **(request or {})})
    started = native.Begin(run._handle if run else 0, _address(message), len(message))
    try:
        while not native.Wait(started, _POLL_MILLISECONDS):
            if watch and "record" in (progress := _take(native.Progress(started))):
                watch(progress["record"])
        return _outcome(started)
    except KeyboardInterrupt:
        if interrupted:
            native.Stop(started)
            if (outcome := _outcome(started, may_fail=True)).run:
                interrupted(outcome)
        raise
    finally:
        native.ReleaseCall(started)


def _outcome(started: int, *, may_fail: bool = False) -> Outcome:
    native = _native()
    reply = _take(native.Reply(started))
    if "error" in reply and not may_fail:
        raise _ERRORS[reply["error"]](reply["message"])
    handle = native.Result(started)
    return Outcome(reply, Run(handle) if handle else None)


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
