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
from types import FrameType
from typing import Any

import torch

from ..._base._errors import UnsupportedError
from .calls import HERE, TORCH, model_frames, origin
from .reach import is_library
from .recorder import BRANCH, ROUNDED, Recorder

_RANDOM = "it is random; draw random numbers once, outside the forward pass"
_CLOCK = (
    "it reads the clock, so its value may change from call to call; take the time outside the"
    " forward pass"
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
_WAITS: list[Any] = [
    *(threading.Thread.join, threading.Condition.wait, threading.Event.wait, queue.Queue.get),
    *(threading.Semaphore.acquire, concurrent.futures.Future.result, subprocess.Popen.__init__),
    multiprocessing.connection.Connection.recv,
]
_FUNCTIONS = {function.__code__ for function in _WAITS}
_SEED = random.Random.seed.__code__
# What these do with threads, the clock, random names and text does not come back to the model.
_OUTPUT_ONLY = ("importlib", "_frozen_importlib", "logging", "warnings", "ipykernel", "tqdm")


class Watcher:
    """A profile function. It notes a refusal and lets the model go on, since it must not raise."""

    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder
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

    def is_output(self) -> bool:
        """Whether the model is printing, logging or importing."""
        return self._printing > 0 or any(
            str(frame.f_globals.get("__name__")).partition(".")[0] in _OUTPUT_ONLY
            for frame in model_frames()
        )

    def _notice(self, frame: FrameType, event: str, called: Any) -> None:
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
        if reason and not (reason is _CLOCK and is_library(file)):
            self._refuse(called.__name__, reason)
        elif called.__name__ in EXITS and not file.startswith((TORCH, HERE)):
            # The observer misses these while torch functions are disabled, as in a subclass.
            tensor, recorder = called.__self__, self._recorder
            if isinstance(tensor, torch.Tensor):
                with contextlib.suppress(UnsupportedError):  # the recorder keeps it
                    recorder.unobserved(lambda: check_exit(recorder, called.__name__, [tensor]))

    def _refuse(self, operation: str, reason: str) -> None:
        if any(model_frames()) and not self.is_output():
            self._recorder.refusal = self._recorder.refusal or origin(operation).refusal(reason)


def check_exit(recorder: Recorder, name: str, leaving: list[torch.Tensor], hint: str = "") -> None:
    """Refuse to let results out of the trace, and note memory that may get to hold some."""
    memory = recorder.memory
    if traced := [tensor for tensor in leaving if memory.is_traced(tensor)]:
        raise origin(name).refusal((BRANCH if any(map(memory.varies, traced)) else ROUNDED) + hint)
    for tensor in leaving if name in SHARING else ():
        memory.expose(tensor)
