"""How wide a pair around a centre will be, and which residuals are to blame."""

from functools import cached_property

import numpy as np

from .newton import Centre
from .target import Target, Wish
from .task import Array

_ROUNDING = 1e-13  # of a wiggle as large as the solution
_RELATIVE = 3e-11  # of the terms of a residual


class Forecast:
    """A barrier's residual has to clear the centre's. That gives its width, to first order."""

    def __init__(self, centre: Centre, wish: Wish) -> None:
        system = centre.system
        self.centre, self.system = centre, system
        self.target = Target(system, centre.coefficients, wish)
        self.envelope = system.envelope(centre.residual)
        self.swing = np.maximum(system.smooth(self.envelope), self.envelope / 10)
        half_widths = system.values(centre.respond(self.swing))
        self.load = system.gather(self.target.prices(half_widths))
        influence = centre.influence(self.load)
        self.influence = abs(system.smooth(influence)) + system.smooth(abs(influence)) / 10
        # Near a re-entrant corner the response falls short, and the influence tells more. That
        # counts the width twice, in L² and in sup.
        self.excess = max(self.target.excess(half_widths), float(self.influence @ self.swing) / 2)

    @cached_property
    def rounding(self) -> Array:
        """The least margins that stand out from rounding."""
        system, tangent = self.system, self.centre.tangent
        terms = [
            sum(
                (abs(s * rows.evaluate(self.centre.coefficients, j)) for j, s in slopes.items()),
                np.zeros(rows.size),
            )
            for rows, slopes in zip(system.blocks, tangent.slopes, strict=True)
        ]
        stiffness = system.envelope(tangent.stiffness)
        noise = _ROUNDING * self.target.scale * stiffness + _RELATIVE * np.concatenate(terms)
        return system.envelope(noise) + 1e-100

    def level_margins(self, share: float) -> Array:
        """A constant for each of the equation, values and fluxes, that cost this share together."""
        system = self.system
        kinds = system.join(lambda rows: np.full(rows.size, rows.side.kind if rows.side else ""))
        masks = [1.0 * (kinds == kind) for kind in ("", "value", "flux") if kind in kinds]
        costs = [self.target.excess(system.values(self.centre.respond(mask))) for mask in masks]
        levels = [mask / cost for mask, cost in zip(masks, costs, strict=True) if cost > 0]
        return sum(levels, np.zeros(len(kinds))) * share / len(masks)
