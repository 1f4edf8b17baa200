"""The centre: a spline that solves the problem in least squares, by damped Gauss–Newton steps."""

from dataclasses import dataclass

import numpy as np

from .normal import Cholesky, Singular
from .system import System, Tangent
from .task import Array

_SETTLED = 0.02  # the share of the squared residual that another step may still remove


@dataclass
class Centre:
    system: System
    coefficients: Array
    residual: Array
    tangent: Tangent
    weights: Array
    damping: Array | float
    cholesky: Cholesky
    is_settled: bool

    def respond(self, change: Array) -> Array:
        """The step that changes the residuals by about this much."""
        return self.cholesky.solve(self.tangent.transpose(self.weights * change))

    def influence(self, load: Array) -> Array:
        """How much load · coefficients grows with each residual: the adjoint solution."""
        return np.asarray(self.weights * self.tangent.apply(self.cholesky.solve(load)))


def solve(system: System, coefficients: Array, steps: int) -> Centre:
    """Raises Singular if the equation is undefined at the start."""
    residual = system.residual(coefficients)
    if not np.isfinite(residual).all():
        raise Singular
    tangent = Tangent(system, coefficients)
    weights = tangent.weights()
    damping = tangent.damping(residual / (abs(system.values(coefficients)).max() + 1e-100))
    cholesky = tangent.factor(weights, damping)
    centre = Centre(system, coefficients, residual, tangent, weights, damping, cholesky, False)
    is_fresh = True  # whether the factor belongs to the tangent
    for _ in range(steps):
        merit = weights @ centre.residual**2
        load = centre.tangent.transpose(-weights * centre.residual)
        step = centre.cholesky.solve(load)
        is_tiny = abs(step).max() <= 1e-13 * abs(centre.coefficients).max()
        centre.is_settled = bool(np.vdot(load, step) <= _SETTLED * merit or is_tiny)
        if not (is_fresh or centre.is_settled):
            centre.cholesky, is_fresh = centre.tangent.factor(weights, damping), True
            step = centre.cholesky.solve(load)
        if not _descend(centre, step, merit) or centre.is_settled:
            break
        if not system.task.is_linear:
            centre.tangent, is_fresh = Tangent(system, centre.coefficients), False
    if not (is_fresh or centre.is_settled):
        centre.cholesky = centre.tangent.factor(weights, damping)
    return centre


def _descend(centre: Centre, step: Array, merit: float) -> bool:
    """Takes the longest of the halved steps that lowers the squared residual.

    A step along a curved valley, such as a shock's shift, is first corrected back into it.
    """
    system = centre.system
    for halvings in range(1 if centre.is_settled else 10):
        length = 0.5**halvings
        trial = centre.coefficients + length * step
        for corrections in range(3):
            residual = system.residual(trial)
            reached = centre.weights @ residual**2
            if reached < merit:
                centre.coefficients, centre.residual = trial, residual
                return True
            if centre.is_settled or corrections == 2 or not np.isfinite(reached):
                break
            correction = centre.respond((1 - length) * centre.residual - residual)
            if abs(system.values(correction)).max() > length * abs(system.values(step)).max():
                break
            trial = trial + correction
    return False
