"""Refining the parts of an estimate in turn, under one set of options."""

from __future__ import annotations

import dataclasses
import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import _core
from .._base._arrays import Floats
from .._core._message import Message
from .._results._bound import Bound
from .._runs import _progress
from .._runs._options import Options
from .._runs._work import Work
from .equation import Equation


def assess(
    equation: Equation, parts: Mapping[str, Bound], options: Options, **newer: Floats
) -> Message:
    """The core's totals, status and needs. `newer` has ends that replace those of some parts."""
    ends = {name: np.array([part.lower, part.upper]) for name, part in parts.items()}
    request = {**equation.record, **options.record(), "parts": {**ends, **newer}}
    return _core.call("assess", request).reply


class Balance:
    """One run of an estimate. At every moment its parts are valid."""

    def __init__(self, equation: Equation, parts: Mapping[str, Bound], options: Options) -> None:
        self.parts = dict(parts)
        self._equation, self._options = equation, options
        self._deadline = time.perf_counter() + options.seconds
        self._earlier_boxes, self._earlier_steps = self._boxes(), self._steps()
        self._watch: _core.Watch | None = None
        self._newest: dict[str, Work[Bound]] = {}

    def so_far(self, ended: float) -> dict[str, Bound]:
        """The parts when the run was cut short. It waits for the core to stop."""
        return {**self.parts, **{name: work.so_far(ended) for name, work in self._newest.items()}}

    def run(self) -> str:
        """Go on until the options end the run, and return its status."""
        with _progress.bar(self._options) as self._watch:
            # One look at every part first, so that a broken hypothesis is refused at once.
            for name, part in self.parts.items():
                if part.status != "interrupted" and part.boxes:
                    continue
                if time.perf_counter() < self._deadline:
                    self._advance(name, self._needs()[name]["final"], max_steps=0, executor=None)
                else:
                    self.parts[name] = part._relabelled("time limit")
            reason = self._refine()
        # In the end a part is "converged" if it meets its final share, and not a stage's.
        for name, need in self._needs().items():
            part = self.parts[name]
            if part._options.atol > need["final"][1] if part.converged else need["is_done"]:
                status = "converged" if need["is_done"] else self._spent_budget() or "step limit"
                self.parts[name] = part._relabelled(status, self._within(need["final"]))
        return str(self._assess()["status"] or reason)

    def _refine(self) -> str:
        """Give each part that is wanted its turn, until none can go on. Returns why."""
        ended: dict[str, str] = {}
        while True:
            turns = 0
            for name in self.parts:
                need = self._needs()[name]
                if name in ended or not need["is_wanted"]:
                    continue
                if budget := self._spent_budget():
                    return budget
                self._advance(name, need["next"])
                turns += 1
                if not self.parts[name].converged:
                    ended[name] = self.parts[name].status
            if not turns:
                budgets = (status for status in ended.values() if status != "rounding limit")
                return next(budgets, "rounding limit")

    def _advance(self, name: str, tolerance: Floats, **changes: Any) -> None:
        seconds, boxes, steps = self._left()
        options = dataclasses.replace(
            self._within(tolerance),
            threshold=None,
            max_seconds=max(seconds, 0),
            max_boxes=None if boxes is None else max(boxes, 1),
            max_steps=steps,
        )
        options = dataclasses.replace(options, **changes)
        work = self._newest[name] = Work(self.parts[name], options)
        self.parts[name] = work.advance(options, self._watcher(name))
        del self._newest[name]

    def _within(self, tolerance: Floats) -> Options:
        rtol, atol = map(float, tolerance)
        return dataclasses.replace(self._options, rtol=rtol, atol=atol)

    def _watcher(self, name: str) -> _core.Watch | None:
        """Turns a part's records into those of the total that is known to fewer digits."""
        show, others = self._watch, self._boxes() - self.parts[name].boxes
        if show is None:
            return None

        def watch(record: Floats) -> None:
            totals = assess(self._equation, self.parts, self._options, **{name: record[:2]})
            show(np.array([*totals["lagging"], others + record[2], record[3]]))

        return watch

    def _assess(self) -> Message:
        return assess(self._equation, self.parts, self._options)

    def _needs(self) -> dict[str, Message]:
        return dict(self._assess()["needs"])

    def _boxes(self) -> int:
        return sum(part.boxes for part in self.parts.values())

    def _steps(self) -> int:
        return sum(len(part.history.boxes) for part in self.parts.values())

    def _left(self) -> tuple[float, int | None, int | None]:
        """What remains of the seconds, the boxes and the steps."""
        boxes, steps = self._options.max_boxes, self._options.max_steps
        return (
            self._deadline - time.perf_counter(),
            None if boxes is None else boxes - (self._boxes() - self._earlier_boxes),
            None if steps is None else steps - (self._steps() - self._earlier_steps),
        )

    def _spent_budget(self) -> str | None:
        limits = zip(("time limit", "box limit", "step limit"), self._left(), strict=True)
        return next((status for status, left in limits if left is not None and left <= 0), None)
