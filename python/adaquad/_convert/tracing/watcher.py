"""Watches a model's Python calls, for ways in and out that torch does not see at all."""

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
from typing import Any

import torch

from ..._base._errors import UnsupportedError
from .calls import HERE, TORCH, may_catch, model_frames, origin
from .logs import Logs, may_raise
from .reach import OUTPUT_ONLY, is_library
from .recorder import BRANCH, ROUNDED, Recorder
from .tape import Origin

_RANDOM = "it is random; draw random numbers once, outside the forward pass"
_CLOCK = (
    "it reads the clock for more than a log, so its value may change from call to call; take the"
    " time outside the forward pass"
)
_HOOK = (
    "a backward hook in it keeps values or raises, which the trace cannot follow, and the model"
    " may act on that; compute with what torch.autograd.grad returns"
)
_READS_BACK = (
    "it may read a printed tensor back, and the trace would freeze its values; compute with the"
    " tensor itself"
)
_ELSEWHERE = (
    "it works with another thread or process, whose operations the trace cannot see; compute in"
    " the calling thread"
)
_DLPACK = "it hands memory to another library, which the trace cannot follow; compute with torch"

# Methods of tensors that take numbers, or their memory, out of torch without an ATen operation.
SHARING = frozenset(
    "numpy __array__ __dlpack__ __cuda_array_interface__ data_ptr const_data_ptr storage"
    " untyped_storage _typed_storage share_memory_".split()
)
EXITS = SHARING | frozenset(
    "tolist item __bool__ __float__ __int__ __index__ __complex__ __reduce_ex__ __deepcopy__"
    " apply_ map_ map2_".split()
)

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
_READS = frozenset(
    f"{stream}.{method}"
    for stream in ("StringIO", "BytesIO", "TextIOWrapper", "BufferedReader", "_IOBase")
    for method in ("getvalue", "read", "readline", "readlines")
)
_WAITS: list[Any] = [
    *(threading.Thread.join, threading.Condition.wait, threading.Event.wait, queue.Queue.get),
    *(threading.Semaphore.acquire, concurrent.futures.Future.result, subprocess.Popen.__init__),
    multiprocessing.connection.Connection.recv,
]
_FUNCTIONS = {function.__code__ for function in _WAITS}
_PACKAGE = f"{Path(HERE).parents[1]}{os.sep}"
_SEED = random.Random.seed.__code__


class Watcher:
    """A profile function. It notes a refusal and lets the model go on, since it must not raise."""

    def __init__(self, recorder: Recorder, logs: Logs) -> None:
        self._recorder, self._logs = recorder, logs
        self._printing = 0
        self._made_text = False
        self._hooks: set[CodeType] = set()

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

    def check_text(self, name: str, shown: list[torch.Tensor]) -> None:
        """Let results turn into text only on their way to a log."""
        self._made_text |= any(map(self._recorder.memory.is_traced, shown))
        if not self._is_output():
            try:
                check_exit(self._recorder, name, shown, ", and use text for logs only")
            except UnsupportedError as refusal:
                self._claim(name, refusal)

    def check_hooks(self, here: Origin) -> None:
        """Look at the user's code that a backward pass has just run."""
        # Checkpointing runs forward code again, which has been watched.
        hooks, self._hooks = self._hooks - self._logs.ran, set()
        if any(map(may_raise, hooks)) and may_catch():
            raise here.refusal(_HOOK)
        for code in hooks:
            self._logs.claim_hook(code, here.refusal(_HOOK))

    def _claim(self, name: str, refusal: UnsupportedError) -> None:
        frames = [f for f in model_frames() if not f.f_code.co_filename.startswith(TORCH)]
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
            if torch._C._current_graph_task_id() != -1:
                self._hooks.add(frame.f_code)
            elif not self._recorder.paused:
                self._logs.ran.add(frame.f_code)
        if self._recorder.paused:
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

    def _notice_builtin(self, file: str, called: Any) -> None:
        reason = _BUILTINS.get(called.__qualname__)
        if self._made_text and called.__qualname__ in _READS:
            reason = _READS_BACK
        if reason is _CLOCK:
            if not is_library(file) and model_frames() and not self._is_output():
                refusal = origin(called.__name__).refusal(_CLOCK)
                with contextlib.suppress(UnsupportedError):  # the recorder keeps it
                    self._recorder.unobserved(lambda: self._claim(called.__name__, refusal))
        elif reason:
            self._refuse(called.__name__, reason)
        elif called.__name__ in EXITS and not file.startswith((TORCH, HERE)):
            # The observer misses these while torch functions are disabled, as in a subclass.
            tensor, recorder = called.__self__, self._recorder
            if isinstance(tensor, torch.Tensor):
                with contextlib.suppress(UnsupportedError):  # the recorder keeps it
                    recorder.unobserved(lambda: check_exit(recorder, called.__name__, [tensor]))

    def _refuse(self, operation: str, reason: str) -> None:
        if any(model_frames()) and not self._is_output():
            self._recorder.refusal = self._recorder.refusal or origin(operation).refusal(reason)


def _is_users(file: str) -> bool:
    return not (is_library(file) or file.startswith(_PACKAGE))


def check_exit(recorder: Recorder, name: str, leaving: list[torch.Tensor], hint: str = "") -> None:
    """Refuse to let results out of the trace, and note memory that may get to hold some."""
    memory = recorder.memory
    if traced := [tensor for tensor in leaving if memory.is_traced(tensor)]:
        raise origin(name).refusal((BRANCH if any(map(memory.varies, traced)) else ROUNDED) + hint)
    for tensor in leaving if name in SHARING else ():
        memory.expose(tensor)
