"""The solver's front: it refines the centre until a thin pair is in sight, and builds that."""

from collections.abc import Callable

import numpy as np
from threadpoolctl import threadpool_limits

from .forecast import Forecast
from .normal import Singular
from .pair import Pair
from .search import Search, searches
from .system import System
from .target import Target, Wish
from .task import Array, Barriers, Stopped, Task
from .trouble import Trouble

_MOST_PAIRS = 4  # a call
_OVERRUN = 1.6  # of a pair's width over its forecast, until a pair shows more
_LEVEL_EXCESS = 0.15  # what constant margins add to the forecast


class Guesser:
    """Proposes barriers for a task, and improves them from call to call.

    `stop` is polled between steps; if it returns true, `barriers` raises `Stopped`.
    """

    def __init__(self, task: Task, stop: Callable[[], bool]) -> None:
        self._task, self._stop = task, stop
        self._trouble = Trouble(len(task.hull))
        self._search: Search | None = None  # the one that led to a pair
        self._pair: Pair | None = None  # the last, unless it failed the check
        self._overrun = _OVERRUN

    def barriers(
        self,
        rtol: float,
        atol: float,
        trouble: Array | None = None,
        error: tuple[float, float] | None = None,
    ) -> Barriers | None:
        """The thinnest pair in reach that passes dense sampling, or None if there is none.

        `trouble` has the points at which the last pair failed the check, and `error` proved lower
        bounds on the network's error, in sup and in L².
        """
        wish = Wish(rtol, atol, error)
        points = np.reshape([] if trouble is None else trouble, (-1, len(self._task.hull)))
        # The matrices are small: threads gain little, and on a busy machine they cost tenfold.
        with np.errstate(all="ignore"), threadpool_limits(1, "blas"):
            if self._search is None:
                self._begin(wish)
            else:
                self._resume(self._search, wish, np.clip(points, *self._task.hull.T))
        if self._pair is None:
            return None
        axes = self._pair.system.space.axes
        return Barriers(
            knots=[axis.knots.copy() for axis in axes],
            degrees=[axis.degree for axis in axes],
            periodic=tuple(self._task.periodic),
            lower=self._pair.lower.coefficients.copy(),
            upper=self._pair.upper.coefficients.copy(),
        )

    def _poll(self) -> None:
        if self._stop():
            raise Stopped

    def _begin(self, wish: Wish) -> None:
        for search in searches(self._task, self._trouble.marks, self._poll):
            self._overrun = _OVERRUN
            self._pair = self._thin_pair(search, wish)
            if self._pair is not None:
                self._search, search.is_on_trial = search, False
                return
            # Another start could lead to another solution than the one near the network.
            if self._task.time is None and search.is_solved():
                return

    def _resume(self, search: Search, wish: Wish, trouble: Array) -> None:
        search.renew()
        if len(trouble):
            self._pair = None
            space = self._trouble.learn(Forecast(search.centre, wish), trouble)
            try:
                search.move(System(self._task, space, self._trouble.marks, self._poll))
            except Singular:
                return
        old = self._pair
        if old is None:
            self._pair = self._thin_pair(search, wish)
            return
        target = Target(old.system, old.forecast.centre.coefficients, wish)
        if (excess := target.excess(old.half_widths())) > 1:
            new = self._thin_pair(search, wish)
            if new is not None and new.excess() < excess:
                self._pair = new

    def _hugging(self, pair: Pair) -> Pair:
        """Where a pair overshoots at a jump of the data, one that does not, if there is one."""
        if not pair.overshoots():
            return pair
        snug = Pair(pair.forecast, self._trouble.caution(pair.system), hugs=True)
        return snug if snug.tighten() and snug.repair() and snug.excess() < 1.2 else pair

    def _thin_pair(self, search: Search, wish: Wish) -> Pair | None:
        wide: list[Pair] = []
        tries = 0
        while tries < _MOST_PAIRS and not search.is_lost():
            forecast = Forecast(search.centre, wish)
            excess = self._overrun * forecast.excess + _LEVEL_EXCESS
            if excess > 1 and search.refine(forecast, excess):
                continue
            is_last, tries = excess > 1, tries + 1
            pair = Pair(forecast, self._trouble.caution(forecast.system))
            holds = pair.tighten()
            if holds and pair.excess() <= 1:
                holds = pair.repair()
                if holds and pair.excess() <= 1:
                    return self._hugging(pair)
            if holds:
                wide.append(pair)
            excess = max(pair.excess(), 1.5) if holds else 4
            overrun = excess / (forecast.excess + 1e-9)
            self._overrun = float(np.clip(overrun, _OVERRUN, 8 * self._overrun))
            if is_last or tries == _MOST_PAIRS or not search.refine(forecast, excess):
                break
        return next((pair for pair in sorted(wide, key=Pair.excess) if pair.repair()), None)
