"""The two barriers: their margins, and their test between the samples."""

import numpy as np
from scipy.ndimage import maximum_filter

from .barrier import Barrier
from .forecast import Forecast
from .rows import Rows
from .task import Array

_MARGIN = 0.3  # of the swing of the centre's residual
_LEVEL_SHARE = 0.15  # of the allowed width, spent on margins that are the same everywhere
_MOST_REPAIRS = 8
_PULLS = (1.0, 0.3, 0.1)  # the slacks, relative to the first ones


class Pair:
    """`caution` scales the margins. A pair that `hugs` does not overshoot at a jump."""

    def __init__(self, forecast: Forecast, caution: Array, hugs: bool = False) -> None:
        self.forecast, self.system = forecast, forecast.system
        capped = forecast.target.is_near_jump & hugs
        margins = _MARGIN * forecast.swing
        # There the centre is far off, and its residual would make the margins overshoot.
        stiffness = forecast.centre.tangent.stiffness * np.where(self.system.is_equation, 0.1, 1)
        margins[capped] = np.minimum(margins, forecast.target.at_peak * stiffness / 10)[capped]
        margins += forecast.rounding
        margins = caution * (margins + forecast.level_margins(_LEVEL_SHARE))
        self.lower, self.upper = (Barrier(forecast, sign, margins, capped) for sign in (-1, 1))
        self.pull = _PULLS[0]

    def half_widths(self) -> Array:
        return self.system.values(self.upper.coefficients - self.lower.coefficients) / 2

    def excess(self) -> float:
        return self.forecast.target.excess(self.half_widths())

    def overshoots(self) -> bool:
        """Whether, near a jump, a barrier is further from the network than the error allows."""
        system, target = self.system, self.forecast.target
        ends = [system.values(barrier.coefficients) for barrier in (self.lower, self.upper)]
        return bool(np.any(abs(ends - system.network)[:, target.is_near_jump] > target.reach))

    def tighten(self) -> bool:
        """Whether both hold at the samples. Slack is given up if that may meet the target."""
        for self.pull in _PULLS:
            if not (self.lower.settle(self.pull) and self.upper.settle(self.pull)):
                return False
            if not 0.95 < self.excess() < 2:
                break
        return bool(self.half_widths().min() > 0)

    def repair(self) -> bool:
        """Raises margins until the inequalities hold between the samples too."""
        dim = len(self.system.space.axes)
        parts = 8 if dim == 1 else 3 if dim == 2 and self.system.grid.size < 30_000 else 2
        on_sides = 2 * parts if dim < 3 else parts
        dense = [rows.denser(on_sides if rows.side else parts) for rows in self.system.blocks]
        for barrier in self.lower, self.upper:
            for _ in range(_MOST_REPAIRS):
                deficits = self._deficits(barrier, dense)
                if not deficits.any():
                    break
                barrier.lift(1.5 * self.system.envelope(deficits))
                if not barrier.settle(self.pull):
                    return False
            else:
                return False
        return bool(self.half_widths().min() > 0)

    def _deficits(self, barrier: Barrier, dense: list[tuple[Rows, Array]]) -> Array:
        """For each row, how much is missing at the worst of the dense points around it."""
        found = []
        parts = self.system.split(barrier.needed)
        for (rows, needed), (more, nearest) in zip(parts, dense, strict=True):
            heights = barrier.sign * more.residual(barrier.coefficients)
            least = rows.pad(needed)[nearest]
            short = heights < least
            deficits = np.zeros(rows.samples.size)
            np.maximum.at(deficits, nearest[short], (1.5 * least - heights)[short])
            if not rows.live[nearest[short]].all():
                deficits = maximum_filter(deficits.reshape(rows.samples.shape), 3)
            found.append(rows.pick(deficits))
        return np.concatenate(found)
