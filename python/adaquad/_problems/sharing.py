"""Refining the bounds of a report in turn, under one set of budgets."""

from __future__ import annotations

import dataclasses
import math
import time
from collections.abc import Sequence
from typing import Any

from .. import _core
from .._results._bound import Bound
from .._runs import _progress
from .._runs._options import Options
from .._runs._work import Work
from . import rounding

_BUDGETS = ("time limit", "box limit", "step limit")


class Sharing:
    """One run of a report. At every moment its bounds are valid.

    Each round gives every open bound an equal share of what is left, so that a hard one starves no
    other. The equation's bounds come first in the list and last in a round: they usually cost the
    most, and so get what the others did not need.
    """

    def __init__(self, bounds: Sequence[Bound], options: Options) -> None:
        self.bounds = list(bounds)
        self._options, self._deadline = options, time.perf_counter() + options.seconds
        self._earlier_boxes, self._earlier_steps = self._boxes(), self._steps()
        self.at_work = 0  # the bound that had the last turn
        self._open = list(range(len(bounds)))
        self._newest: dict[int, Work[Bound]] = {}
        self._levels: dict[int, float] = {}
        self._show: _core.Watch | None = None

    def so_far(self, ended: float) -> list[Bound]:
        """The bounds when the run was cut short. It waits for the core to stop."""
        bounds = list(self.bounds)
        for k in self._open:
            work = self._newest.get(k)
            bounds[k] = (work.so_far(ended) if work else bounds[k])._relabelled("interrupted")
        return bounds

    def run(self) -> None:
        """Go on until each bound is done, or a budget is spent."""
        with _progress.bar(self._options) as self._show:
            # One look at each first, so that what cannot be certified is refused at once.
            for k in list(self._open):
                if self._left()[0] > 0:
                    self._advance(k, max_seconds=self._left()[0], max_steps=0, executor=None)
            while self._open and not self._spent() and self._round():
                pass
        for k in self._open:
            self.bounds[k] = self.bounds[k]._relabelled(self._spent() or self.bounds[k].status)

    def _round(self) -> bool:
        """Reports whether another may get further."""
        before = self._boxes()
        for place, k in reversed(list(enumerate(self._open))):
            if self._spent():
                return False
            seconds, boxes, steps = self._left()
            self._take_turn(
                k,
                max_seconds=seconds / (place + 1),
                max_boxes=boxes and max(boxes // (place + 1), 1),
                max_steps=steps and max(steps // (place + 1), 1),
            )
        is_timed = any(self.bounds[k].status == "time limit" for k in self._open)
        return is_timed or self._boxes() > before

    def _take_turn(self, k: int, **limits: Any) -> None:
        """While a bound may be zero, its run also ends where rounding cannot tell it from zero."""
        bound, asked = self.bounds[k], self._options
        if bound.lower == 0 and k not in self._levels:
            timed = dataclasses.replace(asked, max_seconds=limits["max_seconds"])
            self._levels[k] = rounding.level(bound._question, timed)
        if bound.lower == 0 and self._levels[k] > max(asked.atol, asked.threshold or 0):
            limits["atol"] = self._levels[k]
        self._advance(k, **limits)

    def _advance(self, k: int, **limits: Any) -> None:
        options, self.at_work = dataclasses.replace(self._options, **limits), k
        work = self._newest[k] = Work(self.bounds[k], options)
        bound = self.bounds[k] = _settled(work.advance(options, self._watcher(k)))
        is_out_of_memory = bound.status == "box limit" and options.max_boxes is None
        if "atol" in limits and not (bound.converged and bound.lower == 0):
            status = "step limit" if bound.converged else bound.status  # it is not zero after all
            bound = self.bounds[k] = bound._relabelled(status, self._options)
        if bound.status not in _BUDGETS or is_out_of_memory:
            self._open.remove(k)
        del self._newest[k]

    def _watcher(self, k: int) -> _core.Watch | None:
        """Shows the bound that is at work, with the boxes of all."""
        show, others = self._show, self._boxes() - self.bounds[k].boxes
        if show is None:
            return None
        return lambda record: show(record._replace(boxes=others + record.boxes))

    def _boxes(self) -> int:
        return sum(bound.boxes for bound in self.bounds)

    def _steps(self) -> int:
        return sum(len(bound.history.boxes) - 1 for bound in self.bounds)

    def _left(self) -> tuple[float, int | None, int | None]:
        """What remains of the seconds, the boxes and the steps."""
        boxes, steps = self._options.max_boxes, self._options.max_steps
        return (
            max(self._deadline - time.perf_counter(), 0),
            None if boxes is None else boxes - (self._boxes() - self._earlier_boxes),
            None if steps is None else steps - (self._steps() - self._earlier_steps),
        )

    def _spent(self) -> str | None:
        limits = zip(_BUDGETS, self._left(), strict=True)
        return next((status for status, left in limits if left is not None and left <= 0), None)


def _settled(bound: Bound) -> Bound:
    """A norm that rounding cannot tell from zero is done: no rtol could be met."""
    if bound.status == "rounding limit" and bound.lower == 0 and math.isfinite(bound.upper):
        return bound._relabelled("converged", dataclasses.replace(bound._options, atol=bound.upper))
    return bound
