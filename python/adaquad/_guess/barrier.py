"""A barrier, by an interior-point method.

The upper barrier is the lowest spline whose residuals exceed their margins at all samples, and the
lower one the highest whose residuals stay under minus theirs. Neither is pushed to that optimum:
on the way to it every inequality keeps a slack, which the check needs.
"""

import numpy as np

from .forecast import Forecast
from .normal import Singular
from .system import Tangent
from .task import Array

_KEPT = 0.4  # of a margin, between the samples
_RESTRAINT = 0.6  # of the price is on large residuals as such, or they swing between the samples
_MOST_STEPS = 40


class Barrier:
    """`sign` is 1 for the upper barrier, and -1 for the lower.

    After the system's rows, its vectors have an entry for each row that is `capped`: there the
    barrier has to stay within the target's reach of the network.
    """

    def __init__(self, forecast: Forecast, sign: int, margins: Array, capped: Array) -> None:
        self.system, self.sign, self.load = forecast.system, sign, forecast.load
        self.coefficients, self.tangent = forecast.centre.coefficients, forecast.centre.tangent
        self.damping, self.target, self.capped = forecast.centre.damping, forecast.target, capped
        self.needed = _KEPT * margins
        self.heights = self._heights(self.coefficients)
        slacks = forecast.swing + margins
        costs = forecast.influence * slacks
        costs += 1e-3 * costs.mean()  # slack times multiplier, on the central path
        rooms = abs(self.heights[len(margins) :]) + self.target.at_peak
        self.margins = np.concatenate([margins, np.full(len(rooms), self.target.at_peak / 20)])
        self.slacks = np.concatenate([slacks, rooms])
        self.costs = np.concatenate([costs, costs[capped]])
        self.multipliers = self.costs / self.slacks
        self.restraint = np.pad(_RESTRAINT * costs / slacks, (0, len(rooms)))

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
        amounts = np.pad(amounts, (0, len(self.margins) - len(amounts)))
        self.margins += amounts
        self.slacks = np.maximum(self.slacks, amounts)

    def _step(self, pull: float) -> None:
        """A primal-dual Newton step, with Mehrotra's correction."""
        slacks, multipliers = self.slacks, self.multipliers
        weights = multipliers / slacks
        own, ties = self._parts(weights)
        cholesky = self.tangent.factor(own, self.damping, ties)
        gaps = self.heights - self.margins - slacks

        def direction(products: Array) -> tuple[Array, Array, Array]:
            forces = products / slacks - weights * gaps - self.restraint
            step = cholesky.solve(self._transpose(forces) - (1 - _RESTRAINT) * self.load)
            change = self._apply(step) + gaps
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
            heights = self._heights(coefficients)
            if np.isfinite(heights).all():
                self.coefficients, self.heights = coefficients, heights
                self.slacks = self.slacks + length * change
                if not self.system.task.is_linear:
                    self.tangent = Tangent(self.system, coefficients)
                return
            length /= 2
        raise Singular

    def _heights(self, coefficients: Array) -> Array:
        """What has to exceed the margins."""
        heights = self.sign * self.system.residual(coefficients)
        if not self.capped.any():
            return heights
        beyond = self.sign * (self.system.values(coefficients) - self.system.network)
        return np.concatenate([heights, self.target.reach - beyond[self.capped]])

    def _apply(self, step: Array) -> Array:
        changes = self.tangent.apply(step)
        if not self.capped.any():
            return changes
        return np.concatenate([changes, -self.system.values(step)[self.capped]])

    def _transpose(self, forces: Array) -> Array:
        own, caps = self._parts(forces)
        return self.tangent.transpose(own) - (0 if caps is None else self.system.gather(caps))

    def _parts(self, vector: Array) -> tuple[Array, Array | None]:
        """The entries of the system's rows, and those of the caps at their rows."""
        own, rest = np.split(vector, [len(self.capped)])
        if not rest.size:
            return own, None
        caps = np.zeros(len(own))
        caps[self.capped] = rest
        return own, caps


def _reach(values: Array, changes: Array) -> float:
    """The longest step, up to 1, that leaves a tenth of each value."""
    return 0.9 / max(0.9, float((-changes / values).max()))
