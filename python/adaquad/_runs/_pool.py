"""An executor, kept at arm's length.

Any call on one can block for good: Dask's `result` does when the worker that held it has died. So
all are made in the background, and the thread that keeps the budget only waits on a queue.
"""

from __future__ import annotations

import _thread
import contextvars
import functools
import os
import queue
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any

from .._core import POLL_SECONDS
from .._core._message import Message

_COUNT_SECONDS = 1.0  # to wait for a cluster to say how large it is


class Pool:
    """An executor whose workers call `solve(name, source, request)`; None asks for the source."""

    def __init__(self, executor: Any, solve: Callable[..., bytes | None], name: str) -> None:
        self._executor, self._solve, self._name = executor, solve, name
        self._is_dask = hasattr(executor, "nthreads") and hasattr(executor, "scheduler")
        if self._is_dask and executor.asynchronous:
            raise TypeError("executor must be a Dask Client that is not asynchronous")
        self._slots = 1

    def count_slots(self, deadline: float) -> int:
        """How many tasks can run at once. A cluster may grow and shrink."""
        if not self._is_dask:
            return getattr(self._executor, "_max_workers", None) or os.cpu_count() or 1
        background = _Background()
        background.start(lambda: background.send(sum(self._executor.nthreads().values())))
        count = background.receive(min(deadline - time.monotonic(), _COUNT_SECONDS))
        if count is not None:
            self._slots = max(count, 1)
        return self._slots

    def solve(
        self,
        requests: Sequence[Message],
        results: list[bytes | None],
        source: Message,
        *,
        is_new: bool,
        deadline: float,
        patience: float,
        tick: Callable[[], None],
    ) -> None:
        """Fill in the results that come by the deadline, each within `patience` of the last."""
        background = _Background()
        orders: queue.SimpleQueue[tuple[int, Message | None] | None] = queue.SimpleQueue()
        is_over = False

        def fetch(k: int, future: Any) -> None:
            if is_over:
                return
            wait = min(max(deadline - time.monotonic(), 0) + 1, threading.TIMEOUT_MAX)
            result = future.result(wait) if self._is_dask else future.result()
            if result is None:
                orders.put((k, source))
            else:
                background.send((k, result))

        def submit_all() -> None:
            futures, keywords = [], {"pure": False} if self._is_dask else {}
            try:
                while (order := orders.get()) and not is_over:
                    k, given = order
                    task = self._solve, self._name, given, requests[k]
                    futures.append(self._executor.submit(*task, **keywords))
                    futures[-1].add_done_callback(functools.partial(background.start, fetch, k))
                    if orders.empty():
                        background.send(None)  # for a tick
            finally:
                for future in futures:
                    # Dask's own cancel would wait for the scheduler.
                    (future.release if self._is_dask else future.cancel)()

        limit = deadline
        try:
            for k in range(len(requests)):
                orders.put((k, source if is_new else None))
            background.start(submit_all)
            while None in results and time.monotonic() < limit:
                tick()
                if done := background.receive(POLL_SECONDS):
                    results[done[0]] = done[1]
                    limit = min(deadline, time.monotonic() + patience)
        finally:
            is_over = True
            orders.put(None)


class _Background:
    """Threads that nothing waits for, and a queue for what they send or raise."""

    def __init__(self) -> None:
        self._queue: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._context = contextvars.copy_context()  # which has the caller's `dask.annotate`

    def start(self, work: Callable[..., None], *arguments: Any) -> None:
        def guarded() -> None:
            try:
                self._context.copy().run(work, *arguments)
            except BaseException as error:  # noqa: BLE001  # `receive` raises it
                self.send(error)

        # A Thread has locks and a finalizer in Python, which are not safe where Ctrl-C can come.
        _thread.start_new_thread(lambda: threading.Thread(target=guarded, daemon=True).start(), ())

    def send(self, value: object) -> None:
        self._queue.put(value)

    def receive(self, seconds: float) -> Any:
        """The next value, or None if there is none in time."""
        try:
            value = self._queue.get(timeout=max(seconds, 0))
        except queue.Empty:
            return None
        if isinstance(value, BaseException):
            raise value
        return value
