"""A run spread over an executor, in rounds: mark and deal here, refine there, collect here."""

from __future__ import annotations

import collections
import dataclasses
import functools
import hashlib
import threading
import time

from .. import _core
from .._base._version import __version__
from .._core._message import Message
from ._asked import Question
from ._options import Options
from ._pool import Pool

# A task ends after a time slice, which is all that Ctrl-C or a lost worker can waste.
_SHORTEST_SLICE, _LONGEST_SLICE, _SLICE_SHARE = 1.0, 5.0, 0.25
# Once one result is in, a round waits this many slices for the next.
_PATIENCE = 4
_GRACE_SECONDS = 0.25  # past the run's end, for results that are on their way
_KEPT_QUESTIONS = 8


def advance(
    question: Question,
    options: Options,
    run: _core.Run,
    watch: _core.Watch | None,
    keep: _core.Keep,
) -> _core.Outcome:
    """Go on with a run on `options.executor`. `watch` and `keep` are as in `_core.call`."""
    start = time.monotonic()
    deadline = start + options.seconds
    outcome = _core.call("summary", run=run)
    first_steps, first_boxes = _spent(outcome)
    asked = question.encode()
    source = {"question": asked, "adaquad": __version__}
    name = f"{hashlib.sha256(asked).hexdigest()} {__version__}"
    pool = Pool(options.executor, solve, name)
    results: list[bytes | None] = []
    idle_rounds = 0

    def deal() -> Message:
        slots = pool.count_slots(deadline)
        steps, boxes = _spent(outcome)
        left = dataclasses.replace(
            options,
            max_seconds=max(deadline - time.monotonic(), 0),
            # To the core, zero boxes mean no limit; and one box pays for no split.
            max_boxes=options.max_boxes and max(options.max_boxes - boxes + first_boxes, 1),
            max_steps=options.max_steps and options.max_steps - steps + first_steps,
        )
        return {"options": left.record(), "tasks": slots, "results": results}

    def tick() -> None:
        if watch:
            watch(_core.Record.newest(outcome.reply["history"]))

    while True:
        before, is_collecting = _spent(outcome), bool(results)
        outcome = _core.call("deal", deal(), outcome.run, watch=watch, keep=keep)
        tasks, now = outcome.reply["tasks"], time.monotonic()
        if not tasks:
            return outcome
        # A slice too short for one enclosure would bring nothing, for ever.
        idle_rounds += is_collecting and _spent(outcome) == before
        seconds = min(max(_SLICE_SHARE * (now - start), _SHORTEST_SLICE), _LONGEST_SLICE)
        seconds = max(seconds, outcome.reply["least_seconds"])
        share = dataclasses.replace(
            options,
            max_seconds=min(seconds * 2**idle_rounds, max(deadline - now, 0)),
            max_boxes=outcome.reply["max_boxes"],
            threads=options.threads or 1,
        )
        results = [None] * len(tasks)
        keep(functools.partial(_collect, outcome, results, options.inherited()))
        pool.solve(
            [{"options": share.record(), "task": task} for task in tasks],
            results,
            source,
            is_new=not is_collecting,
            deadline=deadline + _GRACE_SECONDS,
            patience=_PATIENCE * max(share.seconds, _SHORTEST_SLICE),
            tick=tick,
        )


def _collect(dealt: _core.Outcome, results: list[bytes | None], options: Options) -> _core.Outcome:
    """The run with the results that came in before it was cut short."""
    if not any(results):
        return dealt
    request = {"options": options.record(), "tasks": 1, "results": results, "last": True}
    return _core.call("deal", request, dealt.run)


def _spent(outcome: _core.Outcome) -> tuple[int, int]:
    """The steps and the boxes of a run so far."""
    history = outcome.reply["history"]
    return len(history["boxes"]), _core.Record.newest(history).boxes


_opened: collections.OrderedDict[str, _core.Run] = collections.OrderedDict()
_opened_lock = threading.Lock()


def solve(name: str, source: Message | None, request: Message) -> bytes | None:
    """A worker's part: refine one task. None asks for the task again, with the source."""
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
