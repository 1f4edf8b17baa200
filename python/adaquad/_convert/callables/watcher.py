"""Watches a model's Python calls, for ways in and out that no array operation shows."""

from __future__ import annotations

import concurrent.futures
import contextlib
import datetime
import multiprocessing.connection
import os
import queue
import random
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FrameType
from typing import Any, Protocol

from ..._base._errors import UnsupportedError
from .frames import HERE, model_frames, origin, torch_folder
from .logs import Logs
from .reach import OUTPUT_ONLY, is_library

_RANDOM = "it is random; draw random numbers once, outside the forward pass"
_CLOCK = (
    "it reads the clock for more than a log, so its value may change from call to call; take the"
    " time outside the forward pass"
)
_ELSEWHERE = (
    "it works with another thread or process, whose operations the trace cannot see; compute in"
    " the calling thread"
)
_DLPACK = "it hands memory to another library, which the trace cannot follow; compute with torch"

_CLOCKS = [
    getattr(time, name + unit, None)
    for name in "time monotonic perf_counter process_time thread_time clock_gettime".split()
    for unit in ("", "_ns")
]
_CLOCKS += [time.localtime, time.gmtime, time.strftime, time.ctime, os.times]
_CLOCKS += [datetime.datetime.now, datetime.datetime.today, datetime.date.today]
# By qualified name, since a method is bound anew for each call.
_BUILTINS = {
    **{clock.__qualname__: _CLOCK for clock in _CLOCKS if clock},
    **dict.fromkeys(("urandom", "getrandom"), _RANDOM),
    **dict.fromkeys(("_to_dlpack", "_to_dlpack_versioned"), _DLPACK),
    **dict.fromkeys("start_new_thread start_joinable_thread fork".split(), _ELSEWHERE),
    **dict.fromkeys(("SimpleQueue.get", "SimpleQueue.get_nowait"), _ELSEWHERE),
}
_WAITS: list[Any] = [
    *(threading.Thread.join, threading.Condition.wait, threading.Event.wait, queue.Queue.get),
    *(threading.Semaphore.acquire, concurrent.futures.Future.result, subprocess.Popen.__init__),
    multiprocessing.connection.Connection.recv,
]
_FUNCTIONS = {function.__code__ for function in _WAITS}
_PACKAGE = f"{Path(HERE).parent}{os.sep}"
_SEED = random.Random.seed.__code__


class Trace(Protocol):
    """A run that is being followed. It keeps the first refusal, since the model may catch that."""

    refusal: UnsupportedError | None
    paused: bool


class Watcher:
    """A profile function. It notes a refusal and lets the model go on, since it must not raise."""

    def __init__(self, trace: Trace, logs: Logs) -> None:
        self._trace, self._logs = trace, logs
        self._printing = 0

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        """Take the place of this thread's profiler, if it has one."""
        before: Any = sys.getprofile()
        sys.setprofile(self._notice)
        try:
            yield
        finally:
            sys.setprofile(before if callable(before) else None)
            if hasattr(before, "enable"):  # cProfile's is no function
                before.enable()

    def _claim(self, name: str, refusal: UnsupportedError) -> None:
        frames = [f for f in model_frames() if not f.f_code.co_filename.startswith(torch_folder())]
        if not frames:
            raise refusal
        self._logs.claim_result(frames[0], name, refusal)

    def _is_output(self) -> bool:
        """Whether the model is printing, logging or importing."""
        return self._printing > 0 or any(
            str(frame.f_globals.get("__name__")).partition(".")[0] in OUTPUT_ONLY
            for frame in model_frames()
        )

    def _notice(self, frame: FrameType, event: str, called: Any) -> None:
        if event == "call" and _is_users(frame.f_code.co_filename):
            self._notice_users(frame.f_code)
        if self._trace.paused:
            return
        if event == "call":
            if frame.f_code in _FUNCTIONS:
                self._refuse(frame.f_code.co_name, _ELSEWHERE)
            elif frame.f_code is _SEED and frame.f_locals["a"] is None:
                self._refuse("seed", _RANDOM)
        elif called is print and event != "return":
            self._printing += 1 if event == "c_call" else -1
        elif event == "c_call":
            self._notice_builtin(frame.f_code.co_filename, called)

    def _notice_users(self, code: CodeType) -> None:
        if not self._trace.paused:
            self._logs.ran.add(code)

    def _notice_builtin(self, file: str, called: Any) -> None:
        reason = _BUILTINS.get(called.__qualname__)
        if reason is _CLOCK:
            if not is_library(file) and model_frames() and not self._is_output():
                refusal = origin(called.__name__).refusal(_CLOCK)
                try:
                    self._claim(called.__name__, refusal)
                except UnsupportedError:
                    self._trace.refusal = self._trace.refusal or refusal
        elif reason:
            self._refuse(called.__name__, reason)

    def _refuse(self, operation: str, reason: str) -> None:
        if any(model_frames()) and not self._is_output():
            self._trace.refusal = self._trace.refusal or origin(operation).refusal(reason)


def _is_users(file: str) -> bool:
    return not (is_library(file) or file.startswith(_PACKAGE))
