"""A centre that is improved level by level: forecast the width, add knots, solve again."""

import contextlib
import dataclasses
from collections.abc import Iterator

import numpy as np

from . import knots, newton, starts
from .forecast import Forecast
from .normal import Singular
from .space import Space
from .system import System
from .target import Wish
from .task import Array, Poll, Task

_MOST_LEVELS = 70
_MOST_WORK = 4e10  # of a call, in `knots.work`; several seconds
_TRIAL_WORK, _TRIAL_LEVELS = 3e9, 30  # by then a start has to show that it leads somewhere
_DEAR_WORK = 5e9
_SLABS = 8


class Search:
    def __init__(self, system: System, start: Array) -> None:
        self.centre = newton.solve(system, start, 30)
        self._misfits = [self._misfit()]  # of each level
        self._excesses: list[float] = []
        self.is_on_trial = not system.task.is_linear
        self._work = self._limit = 0.0
        self._levels_left = 0
        self.renew()

    def renew(self) -> None:
        """Grants the work of another call."""
        self._limit, self._levels_left = self._work + _MOST_WORK, _MOST_LEVELS

    def move(self, system: System) -> None:
        """Solves again on other knots or samples."""
        start = system.space.adopt(self.centre.system.space, self.centre.coefficients)
        self.centre = newton.solve(system, start, 8)

    def refine(self, forecast: Forecast, excess: float) -> bool:
        """False if the limits leave no further level."""
        if self._work > self._limit or not self._levels_left or self._is_flat():
            return False
        is_stuck = len(self._misfits) > 4 and self._misfits[-1] > 0.7 * self._misfits[-5]
        space = None
        if excess > 10 and self._is_smooth():
            space = knots.raise_degree(forecast.system.space)
        space = space or knots.refine(forecast, excess, is_stuck)
        if space is None:
            return False
        try:
            self.move(self.centre.system.on(space))
        except Singular:
            return False
        self._work += knots.work(space)
        self._levels_left -= 1
        self._misfits.append(self._misfit())
        self._excesses.append(forecast.excess)
        return True

    def is_lost(self) -> bool:
        """Whether Newton's method seems to go nowhere, however fine the knots."""
        if not self.is_on_trial or (
            self._work < _TRIAL_WORK and len(self._misfits) < _TRIAL_LEVELS
        ):
            return False
        return all(past[-1] > 0.2 * max(past[:3]) for past in (self._misfits, self._excesses))

    def is_solved(self) -> bool:
        """Whether the centre is close to some solution."""
        centre, system = self.centre, self.centre.system
        size = abs(system.values(centre.coefficients)).max()
        wiggle = size * (system.volumes @ centre.tangent.stiffness)
        return bool(self._misfits[-1] <= max(1e-2 * max(self._misfits), 1e-7 * wiggle))

    def _is_smooth(self) -> bool:
        """Whether the last level gained much. Curved boundaries make high degrees too dear."""
        gained = len(self._misfits) > 1 and self._misfits[-1] < 0.2 * self._misfits[-2]
        return gained and self.centre.system.task.contains is None

    def _is_flat(self) -> bool:
        """Whether the last levels, which were dear, gained next to nothing."""
        last = self._excesses[-6:]
        is_dear = self._work > _DEAR_WORK and self._levels_left <= _MOST_LEVELS - 6
        return is_dear and max(last) < 1.3 * min(last)

    def _misfit(self) -> float:
        return float(self.centre.system.volumes @ abs(self.centre.residual))


def searches(task: Task, marks: Array, poll: Poll) -> Iterator[Search]:
    """From the network, and then from the data alone."""
    space = knots.first_space(task)
    if not knots.is_affordable(space):
        return
    system = System(task, space, marks, poll)
    first = None
    with contextlib.suppress(Singular):
        yield (first := Search(system, starts.from_network(system)))
    if task.is_linear:
        return
    with contextlib.suppress(Singular):
        if task.time is None:
            yield Search(system, starts.from_data(system))
        elif (marched := _march(system, task.time)) is not None:
            yield Search(marched.system, marched.coefficients)
    if first is not None and first.is_lost() and first.centre.is_settled:
        first.is_on_trial = False  # A thin front may only need more knots.
        yield first


def _march(whole: System, time: int) -> newton.Centre | None:
    """Solves up to later and later times, so that each start is close to the solution."""
    low, high = whole.task.hull[time]
    first, *later = np.linspace(low, high, _SLABS + 1)
    space, breaks = whole.space, np.array([first])
    centre = None
    for end in later:
        hull, axes = whole.task.hull.copy(), list(space.axes)
        hull[time, 1] = end
        axes[time] = axes[time].with_breaks(np.append(breaks, np.linspace(breaks[-1], end, 3)[1:]))
        space = Space(axes)
        if not knots.is_affordable(space):
            return None
        system = System(dataclasses.replace(whole.task, hull=hull), space, whole.marks, whole.poll)
        if centre is None:
            search = Search(system, starts.from_data(system))
        else:
            search = Search(system, space.adopt(centre.system.space, centre.coefficients))
        rough = Wish(0, abs(system.values(search.centre.coefficients)).max() / 4, None)
        while (forecast := Forecast(search.centre, rough)).excess > 1:
            if search.is_lost() or not search.refine(forecast, forecast.excess):
                return None
        centre = search.centre
        space, breaks = centre.system.space, centre.system.space.axes[time].breaks
    return centre
