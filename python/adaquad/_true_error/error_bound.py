"""ErrorBound: a proved distance to the true solution, with the bounds that it came from."""

from __future__ import annotations

import functools
from typing import NoReturn

from .._results._bound import Bound
from .._results._proof import Proof
from . import display, frozen


class ErrorBound(Proof, kind="error"):
    """A proof that a network lies within `sup`, and within `l2`, of the true solution.

    `aq.poisson_error` and `aq.heat_error` give one. Both numbers hold whatever the `status`.
    They are upper bounds only: the error may be smaller. Printed, it shows each term of both,
    and which one dominates. It never changes; `refine` makes another.

    Example:
        >>> x, y = aq.coordinates(2)
        >>> error = aq.poisson_error(x + 0.01 * x * y**2, [(0, 1)] * 2, source=0, boundary=x)
        >>> error.l2 < error.sup < 0.02
        True
    """

    __module__ = "adaquad"

    def __init__(self) -> None:
        raise TypeError("an ErrorBound comes from aq.poisson_error, aq.heat_error or aq.load")

    @functools.cached_property
    def _frozen(self) -> list[str]:
        return frozen.data_with_network(self._statement)

    @property
    def sup(self) -> float:
        """A proved upper bound on the largest error in the box: a float, which may be inf.

        Example:
            >>> x, y = aq.coordinates(2)
            >>> error = aq.poisson_error(x + 0.01 * x * y**2, [(0, 1)] * 2, source=0, boundary=x)
            >>> 0.01 <= error.sup < 0.02  # the true error is 0.01, at (1, 1)
            True
        """
        return float(self._conclusion["totals"]["sup"]["upper"])

    @property
    def l2(self) -> float:
        """A proved upper bound on the L² norm of the error over the box: a float, maybe inf.

        Example:
            >>> x, y = aq.coordinates(2)
            >>> error = aq.poisson_error(x + 0.01 * x * y**2, [(0, 1)] * 2, source=0, boundary=x)
            >>> error.l2 < 0.01
            True
        """
        return float(self._conclusion["totals"]["l2"]["upper"])

    @property
    def parts(self) -> dict[str, Bound]:
        """By name, a Bound on each norm of a misfit, refined only as far as the totals needed.

        They are "residual_sup", "residual_l2", "boundary_sup" and "boundary_l2"; and for the heat
        equation "initial_sup" and "initial_l2" too.

        Example:
            >>> x, y = aq.coordinates(2)
            >>> error = aq.poisson_error(x + 0.01 * x * y**2, [(0, 1)] * 2, source=0, boundary=x)
            >>> 0.02 in error.parts["residual_sup"]
            True
        """
        return dict(self._parts)

    @property
    def dominant(self) -> dict[str, str]:
        """For "sup" and for "l2", the name of the part that adds the most to it.

        Unless the run has converged, that may be the part that is least refined.

        Example:
            >>> x, y = aq.coordinates(2)
            >>> error = aq.poisson_error(x + 0.01 * x * y**2, [(0, 1)] * 2, source=0, boundary=x)
            >>> error.dominant["sup"]
            'boundary_sup'
        """
        totals = {norm: self._conclusion["totals"][norm] for norm in ("sup", "l2")}
        return {norm: total["terms"][total["dominant"]]["part"] for norm, total in totals.items()}

    def to_latex(self, digits: int = 4) -> str:
        """Write both totals, term by term, as a table for a paper. It needs no LaTeX package.

        Args:
            digits: How many significant digits each number gets. They are rounded up.

        Returns:
            A `tabular`.

        Example:
            >>> x, y = aq.coordinates(2)
            >>> error = aq.poisson_error(x + 0.01 * x * y**2, [(0, 1)] * 2, source=0, boundary=x)
            >>> error.to_latex().count("total")
            2
        """
        return display.latex(self, digits)

    def __float__(self) -> NoReturn:
        raise TypeError("an error bound is not one number; use .sup or .l2")

    def __repr__(self) -> str:
        return display.text(self)

    def _repr_html_(self) -> str:
        return display.html(self)
