"""From residuals to true errors. docs/error-estimates.md derives the theorems."""

from __future__ import annotations

import time as clock
from typing import TYPE_CHECKING, Any

from .._domains import Box, Sides
from .._functions._function import Function
from .._questions import with_options_help
from .._runs import _work
from .._runs._last import keeps_work
from .._runs._options import Options
from .._runs._statement import Statement
from . import equation, frozen
from .error_bound import ErrorBound

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .._runs._options import Keywords

__all__ = ["ErrorBound", "heat_error", "poisson_error"]


@keeps_work()
@with_options_help
def poisson_error(
    u: Any, box: Box | Sides, *, source: Any, boundary: Any, **options: Unpack[Keywords]
) -> ErrorBound:
    """Prove how far `u` is from the solution v of -Δv = source, with v = boundary on the faces.

    v need not be known. `u` and the data are each a number, a Function with one output, or
    anything that `aq.function` takes. The data must be continuous. Data that hold `u` itself
    count as fixed functions, and get a warning.

    Args:
        u: The network. It must be twice continuously differentiable.
        box: A Box, or a list of `(low, high)` pairs. Δ runs over the coordinates that are not
            fixed.
        source: The right-hand side of the equation.
        boundary: The values of v on the faces.
        options: How tight the answer should be, and what it may cost. They are listed below.
            They apply to the result as a whole, and to both of its totals.

    Returns:
        An ErrorBound, with upper bounds `sup` and `l2` on the two norms of u - v.

    Example:
        >>> x, y = aq.coordinates(2)
        >>> u = x * y + 1e-3 * x * (1 - x) * y * (1 - y)
        >>> aq.poisson_error(u, [(0, 1), (0, 1)], source=0, boundary=x * y).sup < 1.3e-4
        True
    """
    chosen, start = Options().updated(options), clock.perf_counter()
    return _prove(equation.poisson(u, box, source, boundary), chosen.since(start))


@keeps_work()
@with_options_help
def heat_error(
    u: Any,
    box: Box | Sides,
    *,
    time: Function,
    diffusivity: float | Function,
    source: Any = 0,
    initial: Any,
    boundary: Any,
    **options: Unpack[Keywords],
) -> ErrorBound:
    """Prove how far `u` is from the solution v of v_t - diffusivity Δv = source.

    The data are numbers or functions of all coordinates. What `aq.poisson_error` says of `u`
    and the data holds here too.

    Args:
        u: The network.
        box: A Box, or a list of `(low, high)` pairs, that spans space and time.
        time: Which of `aq.coordinates` is time.
        diffusivity: A positive constant.
        source: The right-hand side of the equation.
        initial: The values of v at the low end of time.
        boundary: The values of v on the side walls.
        options: How tight the answer should be, and what it may cost. They are listed below.
            They apply to the result as a whole, and to both of its totals.

    Returns:
        An ErrorBound, whose `sup` and `l2` are taken over the whole box.

    Example:
        >>> x, t = aq.coordinates(2)
        >>> u = x**2 + 2.001 * t
        >>> data = {"initial": x**2, "boundary": x**2 + 2 * t}
        >>> aq.heat_error(u, [(0, 1), (0, 1)], time=t, diffusivity=1, **data).sup < 1.2e-3
        True
    """
    chosen, start = Options().updated(options), clock.perf_counter()
    statement = equation.heat(u, box, source, boundary, time, diffusivity, initial)
    return _prove(statement, chosen.since(start))


def _prove(statement: Statement, options: Options) -> ErrorBound:
    if names := frozen.data_with_network(statement):
        _work.warn(frozen.caveat(names), UserWarning)
    return ErrorBound._prove(statement, options)
