"""The solver and the check take turns, until the tolerance is met or the budget ends."""

from __future__ import annotations

import dataclasses
import math
import time
from collections.abc import Mapping
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from .. import _core, _guess
from .._base._arrays import Floats
from .._results._bound import Bound
from .._results._proof import Proof
from .._runs import _last, _progress
from .._runs._holder import Holder
from .._runs._options import Options
from .._runs._statement import Statement
from .._runs._turns import Turns
from . import stating
from .method import no_theorem

GUESS_LIMIT = "guess limit"
# The search ends after so many guesses in a row that fail the check, or that gain under a tenth.
_MOST_FAILURES, _MOST_STALLS, _USEFUL_GAIN = 12, 2, 0.9
# With a threshold, the first guess is only as good as a clear decision needs.
_ROUGH_RTOL = 0.8

_Proof = TypeVar("_Proof", bound=Proof)


class Standing(NamedTuple):
    """How good a result is: the lower the better, by the first entry that differs."""

    lacks_enclosure: bool
    lacks_for_all: bool
    gap: float  # of the two norms, the wider one's, in units of the tolerance


class Search(Generic[_Proof]):
    """One call of `certify` or `refine`. At every moment, the best result so far is valid."""

    def __init__(self, start: _Proof, options: Options) -> None:
        self._best, self._options, self._began = start, options, time.perf_counter()
        self._deadline = self._began + options.seconds
        self._earlier_seconds, self._boxes, self._steps = start.seconds, 0, 0
        self._checking: tuple[Statement, Turns[Bound]] | None = None
        self._show: _core.Watch | None = None

    def run(self) -> _Proof:
        """Go on until the options end the search."""
        _last.keep(self._so_far)
        with _progress.bar(self._options) as self._show:
            try:
                status = self._alternate()
            except _guess.Stopped:
                status = "time limit"
        return self._finished(self._best, status, time.perf_counter())

    def _alternate(self) -> str:
        problem = self._best._statement
        newest = self._check(problem, self._best._parts)
        if status := self._ending(newest):
            return status
        method = stating.METHODS[problem.theorem]
        solver, dim = method.solver(problem, self._is_time_up), problem.given["domain"].dim
        rtol = self._options.rtol if self._options.threshold is None else _ROUGH_RTOL
        atol, trouble, failures, stalls = self._options.atol, np.zeros((0, dim)), 0, 0
        while failures < _MOST_FAILURES and stalls < _MOST_STALLS:
            before = self._standing(self._best).gap
            guess = solver.guess(max(rtol, 1e-12), atol, trouble, self._proved_error())
            if guess is None:
                break
            newest = self._check(stating.with_guess(problem, guess))
            if status := self._ending(newest):
                return status
            trouble = _failing_points(newest, dim)
            if newest._conclusion["failing"]:
                failures += 1
                continue
            if self._standing(newest).lacks_enclosure:  # although the guess has passed
                raise no_theorem(newest._conclusion["claim"].partition(": ")[2].removesuffix("."))
            failures, stalls = (
                0,
                (stalls + 1) * (self._standing(newest).gap > _USEFUL_GAIN * before),
            )
            # The solver took its last guess for good enough, so it must aim higher.
            rtol, atol = min(rtol / 2, max(rtol / 4, self._options.rtol)), atol / 2
        if self._standing(self._best).lacks_enclosure:
            for name, part in newest._parts.items():
                if (reason := method.hypotheses.get(name.rstrip("_0123456789"))) and part.upper < 0:
                    raise no_theorem(reason)
        return GUESS_LIMIT

    def _check(self, statement: Statement, parts: Mapping[str, Bound] | None = None) -> _Proof:
        """Have the core check a guess, and keep the result if it is the best."""
        if parts is None:
            questions = statement.questions.items()
            parts = {name: Bound._blank(Holder(q), self._options) for name, q in questions}
        turns = Turns(statement, parts, self._left())
        self._checking = statement, turns
        status = turns.take_all(self._show and self._show_with_earlier_boxes)
        newest = self._best._of(statement, turns.parts, self._options, status)
        self._best, self._checking = self._better(newest), None
        self._boxes += newest.boxes - sum(part.boxes for part in parts.values())
        self._steps += _steps(turns.parts) - _steps(parts)
        return newest

    def _better(self, newest: _Proof) -> _Proof:
        return newest if self._standing(newest) <= self._standing(self._best) else self._best

    def _standing(self, proof: Proof) -> Standing:
        flags, totals = proof._conclusion["flags"], proof._conclusion["totals"]
        gaps = []
        # A theorem with radii may bound L² alone.
        is_pointwise = "radius" not in totals or math.isfinite(totals["radius"]["upper"])
        for total in (totals["sup"], totals["l2"]) if is_pointwise else (totals["l2"],):
            lower, upper = total["lower"], total["upper"]
            allowed = max(self._options.atol, self._options.rtol * lower, 1e-150)
            gaps.append((upper - lower) / allowed)
        return Standing(not any(flags.values()), not flags["for_all"], max(gaps))

    def _proved_error(self) -> tuple[float, float] | None:
        totals = self._best._conclusion["totals"]
        sup, l2 = totals["sup"]["lower"], totals["l2"]["lower"]
        return (sup or l2, l2) if l2 > 0 else None

    def _left(self) -> Options:
        boxes, steps = self._options.max_boxes, self._options.max_steps
        return dataclasses.replace(
            self._options,
            max_seconds=max(self._deadline - time.perf_counter(), 0),
            max_boxes=None if boxes is None else max(boxes - self._boxes, 1),
            max_steps=None if steps is None else max(steps - self._steps, 0),
        )

    def _ending(self, newest: _Proof) -> str | None:
        """Why the search is over, if it is."""
        if newest.status in ("converged", "decided"):
            self._best = newest
            return newest.status
        boxes, steps = self._options.max_boxes, self._options.max_steps
        limits = {
            "time limit": time.perf_counter() >= self._deadline,
            "box limit": boxes is not None and self._boxes >= boxes,
            "step limit": steps is not None and self._steps >= steps,
        }
        return next((status for status, is_spent in limits.items() if is_spent), None)

    def _is_time_up(self) -> bool:
        if self._show:
            sup = self._best._conclusion["totals"]["sup"]
            self._show(_core.Record(sup["lower"], sup["upper"], self._boxes, math.inf))
        return time.perf_counter() >= self._deadline

    def _show_with_earlier_boxes(self, record: _core.Record) -> None:
        assert self._show is not None
        self._show(record._replace(boxes=record.boxes + self._boxes))

    def _so_far(self, ended: float) -> _Proof:
        best = self._best
        if self._checking:
            statement, turns = self._checking
            best = self._better(best._of(statement, turns.so_far(ended), self._options, ""))
        return self._finished(best, "interrupted", ended)

    def _finished(self, best: _Proof, status: str, now: float) -> _Proof:
        """The result, with the time of the solver and of discarded guesses on its first part."""
        (name, first), *_ = best._parts.items()
        others = best.seconds - first.seconds
        seconds = max(self._earlier_seconds + now - self._began - others, 0)
        parts = {
            **best._parts,
            name: first._held(first._holder, first._options, first._summary, seconds),
        }
        return best._of(best._statement, parts, self._options, status)


def _steps(parts: Mapping[str, Bound]) -> int:
    return sum(len(part._summary["history"]["boxes"]) - 1 for part in parts.values())


def _failing_points(proof: Proof, dim: int) -> Floats:
    """Where the signs that the guess must meet are false, or furthest from proved."""
    points = [
        proof._parts[name]._summary.get("trouble") for name in proof._conclusion["failing"] or ()
    ]
    return np.array([point[:dim] for point in points if point is not None]).reshape(-1, dim)
