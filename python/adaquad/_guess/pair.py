"""The two barriers, each by an interior-point method.

The upper barrier is the lowest spline whose residuals exceed their margins at all samples, and the
lower one the highest whose residuals stay under minus theirs. Neither is pushed to that optimum:
on the way to it every inequality keeps a slack, which the check needs.
"""

import numpy as np
from scipy.ndimage import maximum_filter

from .forecast import Forecast
from .normal import Singular
from .rows import Rows
from .system import Tangent
from .task import Array

_MARGIN = 0.3  # of the swing of the centre's residual
_LEVEL_SHARE = 0.15  # of the allowed width, spent on margins that are the same everywhere
_KEPT = 0.4  # of a margin, between the samples
_RESTRAINT = 0.6  # of the price is on large residuals as such, or they swing between the samples
_MOST_STEPS = 40
_MOST_REPAIRS = 8
_PULLS = (1.0, 0.3, 0.1)  # the slacks, relative to the first ones


class Barrier:
    """`sign` is 1 for the upper barrier, and -1 for the lower."""

    def __init__(self, forecast: Forecast, sign: int, margins: Array) -> None:
        self.system, self.sign, self.load = forecast.system, sign, forecast.load
        self.coefficients, self.tangent = forecast.centre.coefficients, forecast.centre.tangent
        self.damping = forecast.centre.damping
        self.heights = sign * forecast.centre.residual
        self.margins, self.needed = margins.copy(), _KEPT * margins
        self.slacks = forecast.swing + margins
        costs = forecast.influence * self.slacks
        self.costs = costs + 1e-3 * costs.mean()  # slack times multiplier, on the central path
        self.multipliers = self.costs / self.slacks
        self.restraint = _RESTRAINT * self.multipliers

    def settle(self, pull: float) -> bool:
        """Steps until the inequalities hold with slacks of about `pull` times the first."""
        for _ in range(_MOST_STEPS):
            try:
                self._step(pull)
            except Singular:
                return False
            holds = np.all(self.heights > 0.8 * self.margins)
            if holds and self.slacks @ self.multipliers < 1.5 * pull * self.costs.sum():
                return True
        return False

    def lift(self, amounts: Array) -> None:
        """Raises the margins."""
        self.margins += amounts
        self.slacks = np.maximum(self.slacks, amounts)

    def _step(self, pull: float) -> None:
        """A primal-dual Newton step, with Mehrotra's correction."""
        slacks, multipliers, tangent = self.slacks, self.multipliers, self.tangent
        weights = multipliers / slacks
        cholesky = tangent.factor(weights, self.damping)
        gaps = self.heights - self.margins - slacks

        def direction(products: Array) -> tuple[Array, Array, Array]:
            forces = products / slacks - weights * gaps - self.restraint
            step = cholesky.solve(tangent.transpose(forces) - (1 - _RESTRAINT) * self.load)
            change = tangent.apply(step) + gaps
            return step, change, products / slacks - multipliers - weights * change

        products = pull * self.costs
        best = direction(products)
        reach = _reach(slacks, best[1]), _reach(multipliers, best[2])
        for _ in range(3):  # Gondzio's correctors: mend the products that block a longer step.
            if min(reach) == 1:
                break
            primal, dual = (min(1, 1.5 * length + 0.2) for length in reach)
            ahead = (slacks + primal * best[1]) * (multipliers + dual * best[2])
            goal = pull * self.costs
            products = products + np.maximum(np.clip(ahead, goal / 5, 5 * goal) - ahead, -5 * goal)
            trial = direction(products)
            further = _reach(slacks, trial[1]), _reach(multipliers, trial[2])
            if sum(further) < sum(reach):
                break
            best, reach = trial, further
        self._move(best[0], best[1], reach[0])
        self.multipliers = multipliers + reach[1] * best[2]

    def _move(self, step: Array, change: Array, length: float) -> None:
        for _ in range(10):
            coefficients = self.coefficients + self.sign * length * step
            heights = self.sign * self.system.residual(coefficients)
            if np.isfinite(heights).all():
                self.coefficients, self.heights = coefficients, heights
                self.slacks = self.slacks + length * change
                if not self.system.task.is_linear:
                    self.tangent = Tangent(self.system, coefficients)
                return
            length /= 2
        raise Singular


def _reach(values: Array, changes: Array) -> float:
    """The longest step, up to 1, that leaves a tenth of each value."""
    return 0.9 / max(0.9, float((-changes / values).max()))


class Pair:
    """`caution` scales the margins."""

    def __init__(self, forecast: Forecast, caution: Array) -> None:
        self.forecast, self.system = forecast, forecast.system
        margins = _MARGIN * forecast.swing + forecast.rounding
        margins = caution * (margins + forecast.level_margins(_LEVEL_SHARE))
        self.lower, self.upper = (Barrier(forecast, sign, margins) for sign in (-1, 1))
        self.pull = _PULLS[0]

    def half_widths(self) -> Array:
        return self.system.values(self.upper.coefficients - self.lower.coefficients) / 2

    def excess(self) -> float:
        return self.forecast.target.excess(self.half_widths())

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
