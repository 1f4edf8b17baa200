"""Bound: a proved answer, with the work that led to it."""

from __future__ import annotations

import dataclasses
import functools
import inspect
import os
import secrets
import threading
import time
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _arrays, _core, _display, _progress
from ._arrays import Floats
from ._asked import Question
from ._domains import Domain
from ._errors import NotConvergedWarning
from ._function import Function
from ._interval import Interval
from ._options import Options

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from typing_extensions import Unpack

    from ._estimates import ErrorBound
    from ._options import Keywords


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


class Bound(Interval):
    """A proof that `lower <= true value <= upper`, whatever its `status`.

    It never changes; `refine` makes a tighter one. `value in bound` tests containment, and
    `+ - * / **` give an Interval, rounded outward.
    """

    __module__ = "adaquad"

    _question: Question
    _options: Options
    _run: _core.Run
    _summary: dict[str, Any]
    _seconds: float

    def __init__(self) -> None:
        raise TypeError("a Bound comes from a question, such as aq.norm, or from aq.load")

    @classmethod
    def _of(
        cls, question: Question, options: Options, outcome: _core.Outcome, seconds: float
    ) -> Bound:
        """The bound of an operation that replied with a run's summary."""
        assert outcome.run is not None
        bound = object.__new__(cls)
        Interval.__init__(bound, *outcome.reply["history"][-4:-2])
        bound._question, bound._options = question, options.inherited()
        bound._run, bound._seconds = outcome.run, seconds
        # Copies, so that a large reply is not kept alive by views of it.
        kept = ("history", "estimate", "witness")
        bound._summary = {key: outcome.reply[key].copy() for key in kept if key in outcome.reply}
        bound._summary["status"] = outcome.reply["status"]
        return bound

    @property
    def estimate(self) -> float:
        """The best guess, between the ends. It is not proved."""
        return float(self._summary["estimate"][0])

    @property
    def status(self) -> str:
        """Why the run ended.

        It is "converged", "decided", "time limit", "box limit", "step limit", "rounding limit" or
        "interrupted"; the list may grow.
        """
        return str(self._summary["status"])

    @property
    def converged(self) -> bool:
        """Whether the tolerance was met."""
        return self.status == "converged"

    @property
    def function(self) -> Function:
        """The function that was asked about."""
        return self._question.function

    @property
    def domain(self) -> Domain:
        """Where it was asked."""
        return self._question.domain

    @property
    def boxes(self) -> int:
        """The number of enclosures computed."""
        return int(self._summary["history"][-2])

    @property
    def seconds(self) -> float:
        """The wall time spent, that of earlier refinements included."""
        return self._seconds

    @property
    def witness(self) -> Floats | None:
        """For an extreme, a point that attains the inner end; None if there is none.

        On a ball or a sphere it is the rounding of such a point.
        """
        point = self._summary.get("witness")
        return None if point is None else np.array(point)

    @functools.cached_property
    def history(self) -> History:
        """The bound after each step."""
        lower, upper, boxes, error = self._summary["history"].reshape(-1, 4).T.copy()
        return History(lower, upper, boxes.astype(np.int64), error)

    @functools.cached_property
    def partition(self) -> Partition:
        """The cells that may meet the domain, and their errors."""
        reply = _core.call("partition", run=self._run).reply
        sides = reply["sides"].reshape(-1, self.domain.dim, 2)
        return Partition(sides[..., 0].copy(), sides[..., 1].copy(), reply["errors"].copy())

    def refine(self, **options: Unpack[Keywords]) -> Bound:
        """A new bound, never wider, that goes on from this one's partition and history.

        It takes the options of `aq.norm`. Tolerances and method are inherited; budgets start anew.
        """
        return _advance(self._question, self._options.updated(options), self._run, self._seconds)

    def verify(self, **options: Unpack[Keywords]) -> Bound:
        """Prove the bound again from its tree of splits, trusting no stored number.

        The cells are made anew from the tree, so they cover the domain. The result may be a little
        wider. It raises ValueError if it contradicts this bound. Time has no limit by default.
        """
        budgets: Keywords = {"max_seconds": np.inf, "max_steps": None if self.converged else 0}
        chosen = self._options.updated(budgets).updated(options)
        keep = functools.partial(_keep_for_last, self._question, chosen, 0.0)
        fresh = _core.call("restart", run=self._run, interrupted=keep).run
        again = _advance(self._question, chosen, fresh, 0.0)
        if again.lower > self.upper or again.upper < self.lower:
            raise ValueError(f"the stored bound {self:} is wrong: the true value lies in {again:}")
        return again

    def sample(self, n: int, seed: int | None = None) -> Floats:
        """`(n, dim)` points of the domain, drawn where the integrand is large, to train on."""
        chosen = secrets.randbits(64) if seed is None else _arrays.whole(seed, "seed", 0) % 2**64
        request = {"count": min(_arrays.whole(n, "n", 0), 2**62), "seed": chosen}
        points = _core.call("sample", request, self._run).reply["points"]
        return np.array(points).reshape(-1, self.domain.dim)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the function, the domain and the partition to one file, for `aq.load`."""
        from . import _storage

        _storage.write(_storage.pack("bound", [self], {}), path)

    def plot(self) -> Figure:
        """A matplotlib figure with the convergence and the partition."""
        from . import _plot

        return _plot.figure(self)

    def plot_convergence(self, ax: Axes | None = None) -> Axes:
        """Draw the gap between the ends against the work done."""
        from . import _plot

        return _plot.convergence(self, ax)

    def plot_partition(self, ax: Axes | None = None) -> Axes:
        """Draw the cells' errors: a curve, a heat map, or a projection."""
        from . import _plot

        return _plot.partition(self, ax)

    def __copy__(self) -> Bound:
        return self

    def __deepcopy__(self, memo: object) -> Bound:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        from . import _storage

        return _storage.loads, (_storage.pack("bound", [self], {}),)

    def __repr__(self) -> str:
        return _display.text(self)

    def _repr_html_(self) -> str:
        return _display.html(self)


_interrupted = threading.local()


def last() -> Bound | ErrorBound | None:
    """The work of this thread's last interrupted run; None if there has been none."""
    kept = getattr(_interrupted, "bound", None)
    if callable(kept):
        kept = _interrupted.bound = kept()
    return kept


def ask(question: Question, options: Options) -> Bound:
    """Answer a new question."""
    return _advance(question, options, None, 0.0)


def _advance(question: Question, options: Options, run: _core.Run | None, spent: float) -> Bound:
    """Go on with a run, or open one."""
    start = time.perf_counter() - spent
    kept: _core.Outcome | None = None

    def keep(outcome: _core.Outcome) -> None:
        nonlocal kept
        kept = outcome

    try:
        with _progress.bar(options) as watch:
            run = run or _core.call("open", {"question": question.encode()}).run
            keep(done := proceed(question, options, run, watch, keep))
        bound = Bound._of(question, options, done, time.perf_counter() - start)
        warn_if_unasked(bound, options)  # which the caller may have made an error
    except BaseException as error:
        if kept or isinstance(error, KeyboardInterrupt):
            _keep_for_last(question, options, time.perf_counter() - start, kept or run)
        raise
    return bound


def proceed(
    question: Question,
    options: Options,
    run: _core.Run | None,
    watch: _core.Watch | None,
    keep: Callable[[_core.Outcome], None],
) -> _core.Outcome:
    """Advance a run, here or on the executor. `keep` gets the work if that is cut short."""
    if options.executor is None:
        request = {"options": options.record()}
        outcome = _core.call("advance", request, run, watch=watch, interrupted=keep)
    else:
        from . import _remote

        outcome = _remote.advance(question, options, run, watch=watch, interrupted=keep)
    try:
        if watch:
            watch(outcome.reply["history"][-4:])
    except BaseException:
        keep(outcome)
        raise
    return outcome


def warn_if_unasked(result: Bound | ErrorBound, options: Options) -> None:
    """Warn of a run that ended on a limit which the caller did not set."""
    budgets = {"time limit": options.max_seconds, "box limit": options.max_boxes}
    if result.status == "rounding limit" or budgets.get(result.status, True) is None:
        warnings.warn(repr(result), NotConvergedWarning, stacklevel=_callers_level())


def _keep_for_last(
    question: Question, options: Options, seconds: float, work: _core.Outcome | _core.Run | None
) -> None:
    """Keep a run that was cut short, perhaps before it advanced or even opened.

    It is `last` that waits for the core to stop, so Ctrl-C acts at once.
    """
    options = options.inherited()  # lets go of the executor

    def recover() -> Bound:
        if isinstance(work, _core.Outcome):
            work.stop()  # again, in case a second Ctrl-C came in between
            return Bound._of(question, options, work, seconds)
        if work is None:
            outcome = _core.call("open", {"question": question.encode()})
        else:
            outcome = _core.call("summary", run=work)
        bound = Bound._of(question, options, outcome, seconds)
        bound._summary["status"] = "interrupted"
        return bound

    _interrupted.bound = recover


def _callers_level() -> int:
    """The stack level, seen from our caller, of the first frame outside this package."""
    frame, level = inspect.currentframe(), 0
    while frame and str(frame.f_globals.get("__package__")).split(".")[0] == __package__:
        frame, level = frame.f_back, level + 1
    return level
