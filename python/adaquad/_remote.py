"""A run spread over an executor, in rounds: mark and deal here, refine there, collect here."""

from __future__ import annotations

import collections
import dataclasses
import hashlib
import os
import queue
import threading
import time
from collections.abc import Callable
from typing import Any

from . import _core
from ._asked import Question
from ._message import Message
from ._options import Options

# A task ends after a time slice, which is all that Ctrl-C or a lost worker can waste.
_SHORTEST_SLICE, _LONGEST_SLICE, _SLICE_SHARE = 1.0, 5.0, 0.25
# Once one result is in, a round waits this many slices for the next.
_PATIENCE = 4
_GRACE_SECONDS = 0.25  # past the run's end, for results that are on their way
_KEPT_QUESTIONS = 8


def advance(
    question: Question,
    options: Options,
    run: _core.Run | None,
    *,
    watch: _core.Watch | None,
    interrupted: Callable[[_core.Outcome], None],
) -> _core.Outcome:
    """Go on with a run on `options.executor`. `watch` and `interrupted` are as in `_core.call`."""
    start = time.monotonic()
    deadline = start + options.seconds
    outcome = _core.call("summary", run=run)
    first_steps, first_boxes = _spent(outcome)
    pool = _Pool(options.executor, question, outcome.reply["exponent"])
    results: list[bytes | None] = []
    idle_rounds = 0

    def deal() -> Message:
        steps, boxes = _spent(outcome)
        left = dataclasses.replace(
            options,
            max_seconds=max(deadline - time.monotonic(), 0),
            # To the core, zero boxes mean no limit; and one box pays for no split.
            max_boxes=options.max_boxes and max(options.max_boxes - boxes + first_boxes, 1),
            max_steps=options.max_steps and options.max_steps - steps + first_steps,
        )
        return {"options": left.record(), "tasks": pool.slots, "results": results}

    def tick() -> None:
        if watch:
            watch(outcome.reply["history"][-4:])

    try:
        while True:
            before, is_collecting = _spent(outcome), bool(results)
            outcome, results = _core.Outcome("deal", deal(), outcome.run), []
            outcome.wait(watch)
            tasks, now = outcome.reply["tasks"], time.monotonic()
            if not tasks:
                return outcome
            # A slice too short for one enclosure would bring nothing, for ever.
            idle_rounds += is_collecting and _spent(outcome) == before
            seconds = min(max(_SLICE_SHARE * (now - start), _SHORTEST_SLICE), _LONGEST_SLICE)
            share = dataclasses.replace(
                options,
                max_seconds=min(seconds * 2**idle_rounds, max(deadline - now, 0)),
                max_boxes=outcome.reply["max_boxes"],
                threads=options.threads or 1,
            )
            results = [None] * len(tasks)
            pool.solve(tasks, share, results, deadline, tick)
            pool.count_slots()
    except BaseException:  # Ctrl-C, or a broken executor
        outcome.stop()
        if any(results):
            outcome = _core.Outcome("deal", {**deal(), "last": True}, outcome.run)
        if not outcome.has_failed:
            interrupted(outcome)
        raise


def _spent(outcome: _core.Outcome) -> tuple[int, int]:
    """The steps and the boxes of a run so far."""
    history = outcome.reply["history"]
    return len(history) // 4, int(history[-2])


class _Pool:
    """An executor, and the question that its workers are to know."""

    def __init__(self, executor: Any, question: Question, exponent: int) -> None:
        from . import __version__

        asked = question.encode()
        self._executor = executor
        self._source = {"question": asked, "exponent": exponent, "adaquad": __version__}
        self._name = f"{hashlib.sha256(asked).hexdigest()} {exponent} {__version__}"
        self._is_dask = hasattr(executor, "nthreads") and hasattr(executor, "scheduler")
        if self._is_dask and executor.asynchronous:
            raise TypeError("executor must be a Dask Client that is not asynchronous")
        self._is_new = True
        self.count_slots()

    def count_slots(self) -> None:
        """Find how many tasks can run at once. A cluster may grow and shrink."""
        if self._is_dask:
            self.slots = max(sum(self._executor.nthreads().values()), 1)
        else:
            self.slots = getattr(self._executor, "_max_workers", None) or os.cpu_count() or 1

    def solve(
        self,
        tasks: list[bytes],
        options: Options,
        results: list[bytes | None],
        deadline: float,
        tick: Callable[[], None],
    ) -> None:
        """Fill in the results that come in time."""
        finished: queue.SimpleQueue[int] = queue.SimpleQueue()
        pending: dict[int, Any] = {}
        keywords = {"pure": False} if self._is_dask else {}

        def submit(k: int, *, with_source: bool) -> None:
            request = {"options": options.record(), "task": tasks[k]}
            source = self._source if with_source else None
            pending[k] = self._executor.submit(solve, self._name, source, request, **keywords)
            pending[k].add_done_callback(lambda _: finished.put(k))

        limit = deadline + _GRACE_SECONDS
        try:
            for k in range(len(tasks)):
                submit(k, with_source=self._is_new)
            self._is_new = False
            while pending and time.monotonic() < limit:
                tick()
                try:
                    k = finished.get(timeout=_core.POLL_SECONDS)
                except queue.Empty:
                    continue
                results[k] = pending.pop(k).result()
                if results[k] is None:
                    submit(k, with_source=True)
                else:
                    patience = _PATIENCE * max(options.seconds, _SHORTEST_SLICE)
                    limit = min(deadline + _GRACE_SECONDS, time.monotonic() + patience)
        finally:
            for future in pending.values():
                # Dask's own cancel would wait for the scheduler.
                (future.release if self._is_dask else future.cancel)()


_opened: collections.OrderedDict[str, _core.Run | None] = collections.OrderedDict()
_opened_lock = threading.Lock()


def solve(name: str, source: Message | None, request: Message) -> bytes | None:
    """A worker's part: refine one task. None asks for the task again, with the source."""
    from . import __version__

    _core.check_process()  # before the lock, which a forked child may have got while it was held
    with _opened_lock:
        if name not in _opened:
            if source is None:
                return None
            if source["adaquad"] != __version__:
                raise RuntimeError(
                    f"a worker has adaquad {__version__}; install {source['adaquad']} there too"
                )
            _opened[name] = _core.call("open", source).run
            if len(_opened) > _KEPT_QUESTIONS:
                _opened.popitem(last=False)
        _opened.move_to_end(name)
        run = _opened[name]
    return bytes(_core.call("solve", request, run).reply["result"])
