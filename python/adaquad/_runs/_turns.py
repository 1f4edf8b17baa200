"""Taking the turns that the core's schedule gives to the parts of a proof."""

from __future__ import annotations

import dataclasses
import time
from collections.abc import Mapping
from typing import Generic, TypeVar

import numpy as np

from .. import _core
from .._core._message import Message
from . import _progress
from ._answer import Answer
from ._options import Options
from ._statement import Statement, progress
from ._work import Work

_Answer = TypeVar("_Answer", bound=Answer)


class Turns(Generic[_Answer]):
    """One run of a proof. At every moment its parts are valid."""

    def __init__(
        self, statement: Statement, parts: Mapping[str, _Answer], options: Options
    ) -> None:
        self.parts = dict(parts)
        self._statement, self._options = statement, options
        self._deadline = time.perf_counter() + options.seconds
        self._newest: dict[str, Work[_Answer]] = {}

    def so_far(self, ended: float) -> dict[str, _Answer]:
        """The parts when the run was cut short. It waits for the core to stop."""
        return {**self.parts, **{name: work.so_far(ended) for name, work in self._newest.items()}}

    def run(self) -> str:
        """Go on until the schedule ends, and return its status."""
        with _progress.bar(self._options) as show:
            return self.take_all(show)

    def take_all(self, show: _core.Watch | None) -> str:
        """`run`, under a progress bar of the caller's."""
        step = self._next(None)
        while "turn" in step:
            self._take(step["turn"], show)
            step = self._next(step["schedule"])
        for name, final in step["parts"].items():
            options = dataclasses.replace(self._options, **final["options"])
            self.parts[name] = self.parts[name]._relabelled(final["status"], options)
        return str(step["status"])

    def _next(self, schedule: Message | None) -> Message:
        return self._statement.schedule(progress(self.parts), self._with_time_left(), schedule)

    def _with_time_left(self) -> Options:
        left = max(self._deadline - time.perf_counter(), 0)
        return dataclasses.replace(self._options, max_seconds=left)

    def _take(self, turn: Message, show: _core.Watch | None) -> None:
        name, executor = turn["part"], None if turn["is_first_look"] else self._options.executor
        options = dataclasses.replace(self._with_time_left(), executor=executor, **turn["options"])
        work = self._newest[name] = Work(self.parts[name], options)
        self.parts[name] = work.advance(options, self._watcher(name, show) if show else None)
        del self._newest[name]

    def _watcher(self, name: str, show: _core.Watch) -> _core.Watch:
        """Turns a part's records into those of the total that is known to fewer digits."""
        parts = progress(self.parts)
        others = sum(part.boxes for part in self.parts.values()) - self.parts[name].boxes

        def watch(record: _core.Record) -> None:
            parts[name]["ends"] = np.array([record.lower, record.upper])
            conclusion = self._statement.conclude(parts, self._options)
            total = conclusion["totals"][conclusion["lagging"]]
            show(_core.Record(total["lower"], total["upper"], others + record.boxes, record.error))

        return watch
