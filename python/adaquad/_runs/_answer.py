"""What is known of a question so far: its ends, its history and its cells."""

from __future__ import annotations

import copy
import dataclasses
import functools
import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base._arrays import Floats
from .._domains import Domain
from .._functions._function import Function
from .._functions._interval import Interval
from ._asked import Question
from ._holder import Holder
from ._options import Options

if TYPE_CHECKING:
    from typing_extensions import Self


@dataclasses.dataclass(frozen=True, eq=False)
class History:
    """The start of a run, and then one entry per step.

    `boxes` counts the enclosures so far. `error` is the paper's eta_n: the gap of the integral,
    before any root.
    """

    lower: Floats
    upper: Floats
    boxes: NDArray[np.int64]
    error: Floats


@dataclasses.dataclass(frozen=True, eq=False)
class Partition:
    """The cells of a run: corners `low` and `high`, `(n, dim)`, and each one's `error`, `(n,)`.

    For an extreme, `error` is how far the cell's bound lies past the best value attained.
    A curved cell is given by a box around it.
    """

    low: Floats
    high: Floats
    error: Floats


class Answer(Interval):
    """All that can be read off a Bound. Bound adds what can be done with it."""

    _question: Question
    _options: Options
    _holder: Holder
    _summary: dict[str, Any]
    _seconds: float
    _partition: Partition | None = None

    @classmethod
    def _of(
        cls, question: Question, options: Options, outcome: _core.Outcome, seconds: float
    ) -> Self:
        """The bound of an operation that replied with a run's summary."""
        reply = outcome.reply
        summary = {
            key: reply.get(key) for key in ("history", "estimate", "status", "witness", "trouble")
        }
        summary = copy.deepcopy(summary)  # so that views do not keep a large reply alive
        return cls._held(Holder(question, outcome.run), options, summary, seconds)

    @classmethod
    def _held(
        cls, holder: Holder, options: Options, summary: dict[str, Any], seconds: float
    ) -> Self:
        """A bound with a known summary. This needs no core."""
        bound = object.__new__(cls)
        newest = _core.Record.newest(summary["history"])
        Interval.__init__(bound, newest.lower, newest.upper)
        bound._question, bound._options = holder.question, options.inherited()
        bound._holder, bound._summary, bound._seconds = holder, summary, seconds
        return bound

    @classmethod
    def _blank(cls, holder: Holder, options: Options) -> Self:
        """The bound before any work."""
        lower = 0.0 if holder.question.kind in ("norm", "lipschitz") else -math.inf
        history = {"lower": [lower], "upper": [math.inf], "boxes": [0], "error": [math.inf]}
        summary = {"history": history, "estimate": 0.0, "witness": None, "status": "interrupted"}
        return cls._held(holder, options, summary, 0.0)

    @classmethod
    def _like(cls, other: Answer) -> Self:
        return cls._held(other._holder, other._options, other._summary, other._seconds)

    def _relabelled(self, status: str, options: Options | None = None) -> Self:
        summary = {**self._summary, "status": status}
        return self._held(self._holder, options or self._options, summary, self._seconds)

    def _restarted(self) -> Self:
        """A bound with this one's splits, and none of its numbers."""
        return self._blank(Holder(self._question, tree_of=self._holder), self._options)

    @property
    def estimate(self) -> float:
        """The best guess, a float between the ends. It is not proved.

        Example:
            >>> (x,) = aq.coordinates(1)
            >>> round(aq.integral(2 * x, [(0, 1)]).estimate, 6)
            1.0
        """
        return float(self._summary["estimate"])

    @property
    def status(self) -> str:
        """Why the run ended. The bound holds whatever the reason.

        It is "converged", "decided", "time limit", "box limit", "step limit", "rounding limit" or
        "interrupted"; the list may grow.

        Example:
            >>> (x,) = aq.coordinates(1)
            >>> aq.integral(aq.sin(99 * x), [(0, 1)], max_steps=1).status
            'step limit'
        """
        return str(self._summary["status"])

    @property
    def converged(self) -> bool:
        """Whether the ends came as close together as `rtol` or `atol` asked for.

        Example:
            >>> (x,) = aq.coordinates(1)
            >>> aq.integral(2 * x, [(0, 1)]).converged
            True
        """
        return self.status == "converged"

    @property
    def function(self) -> Function:
        """The Function that was asked about.

        Example:
            >>> (x,) = aq.coordinates(1)
            >>> bound = aq.integral(2 * x, [(0, 1)])
            >>> bound.function([[3]])
            array([[6.]])
        """
        return self._question.function

    @property
    def domain(self) -> Domain:
        """The Domain on which it was asked.

        Example:
            >>> (x,) = aq.coordinates(1)
            >>> bound = aq.integral(2 * x, [(0, 1)])
            >>> bound.domain.dim
            1
        """
        return self._question.domain

    @property
    def boxes(self) -> int:
        """The work done: on how many small boxes the function was bounded.

        Example:
            >>> (x,) = aq.coordinates(1)
            >>> aq.integral(2 * x, [(0, 1)]).boxes < 100
            True
        """
        return int(self._summary["history"]["boxes"][-1])

    @property
    def seconds(self) -> float:
        """The time spent by the clock, that of earlier refinements included.

        Example:
            >>> (x,) = aq.coordinates(1)
            >>> bound = aq.integral(2 * x, [(0, 1)])
            >>> bound.refine(rtol=1e-9).seconds >= bound.seconds
            True
        """
        return self._seconds

    @property
    def witness(self) -> Floats | None:
        """Where a largest or smallest value was found, as a `(dim,)` array; None if there is none.

        For a largest value the function reaches at least `lower` there, and for a smallest at most
        `upper`. On a curved domain it is such a point, rounded.

        Example:
            >>> (x,) = aq.coordinates(1)
            >>> aq.supremum(x * (1 - x), [(0, 1)]).witness.round(1)
            array([0.5])
        """
        if "witness" not in self._summary:  # a saved run has it in the terms of its domain's charts
            reply = _core.call("summary", run=self._holder.get()).reply
            self._summary["witness"] = reply.get("witness")
        point = self._summary["witness"]
        return None if point is None else np.array(point)

    @functools.cached_property
    def history(self) -> History:
        """How the ends closed in: arrays with one entry for the start, and one for each step.

        They are `lower`, `upper`, `boxes` (the work so far) and `error`. The last is the gap in
        what is added up: for an L² norm, in the integral of f², before the root is taken.

        Example:
            >>> (x,) = aq.coordinates(1)
            >>> bound = aq.integral(2 * x, [(0, 1)])
            >>> float(bound.history.upper[-1]) == bound.upper
            True
        """
        columns = {name: np.array(column) for name, column in self._summary["history"].items()}
        return History(
            columns["lower"], columns["upper"], columns["boxes"].astype(np.int64), columns["error"]
        )

    @property
    def partition(self) -> Partition:
        """The cells into which the proof cut the domain, less those that lie outside it.

        The arrays `low` and `high`, `(n, dim)`, hold their corners. `error`, `(n,)`, is what each
        leaves open of the gap between the ends: the proof's slack, not the network's error.

        Example:
            >>> (x,) = aq.coordinates(1)
            >>> bound = aq.integral(2 * x, [(0, 1)])
            >>> cells = bound.partition
            >>> float((cells.high - cells.low).sum())
            1.0
        """
        # No cached_property: its lock, held while the core works, would hang a child forked then.
        if self._partition is None:
            reply = _core.call("partition", run=self._holder.get()).reply
            sides = reply["sides"].reshape(-1, self.domain.dim, 2)
            low, high = sides[..., 0].copy(), sides[..., 1].copy()
            self._partition = Partition(low, high, reply["errors"].copy())
        return self._partition
