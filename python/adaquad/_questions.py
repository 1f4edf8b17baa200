"""The questions: norms, integrals, extremes and Lipschitz constants."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ._base import _arrays
from ._base._arrays import Floats
from ._convert import as_function
from ._domains import Box, Domain, Sides, as_domain
from ._functions import _values
from ._results._bound import Bound, ask
from ._runs import _methods, _options
from ._runs._asked import Question
from ._runs._last import keeps_work
from ._runs._methods import Method

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._runs._options import Keywords

_Asker = TypeVar("_Asker", bound=Callable[..., Any])
_MAX_ORDER = 16


def with_options_help(asker: _Asker) -> _Asker:
    """Append the shared options to a docstring."""
    asker.__doc__ = (asker.__doc__ or "") + _options.HELP
    return asker


@keeps_work()
@with_options_help
def norm(
    f: Any,
    domain: Domain | Sides,
    *,
    order: int = 0,
    p: float = 2,
    seminorm: bool = False,
    **options: Unpack[Keywords],
) -> Bound:
    """Prove bounds on the size of `f` on `domain`: by default, the root of the integral of f².

    In general this is the Sobolev norm W^{order,p}. It sums over all outputs, and over each
    partial derivative once.

    Args:
        f: A Function, or anything that `aq.function` takes without `activation`, such as a
            torch module.
        domain: A Domain, or a box as a list with one `(low, high)` pair for each coordinate.
        order: The highest order of the derivatives that count; 0 for the values alone.
        p: The power, any real number from 1 up. `math.inf` gives the largest absolute value.
        seminorm: Whether to count only the derivatives of the highest order.
        options: How tight the answer should be, and what it may cost. They are listed below.

    Returns:
        A Bound. The true norm lies between its `lower` and its `upper`.

    Example:
        >>> x, y = aq.coordinates(2)
        >>> wave = aq.sin(aq.pi * x) * aq.sin(aq.pi * y)
        >>> 0.5 in aq.norm(wave, [(0, 1), (0, 1)], rtol=1e-9)
        True
        >>> 1 in aq.norm(wave, [(0, 1), (0, 1)], p=float("inf"))
        True
    """
    if not isinstance(seminorm, bool | np.bool_):
        raise TypeError(f"seminorm must be True or False, not {seminorm!r}")
    order = _arrays.whole(order, "order", 0)
    if order > _MAX_ORDER:
        raise ValueError(f"order must be at most {_MAX_ORDER}, not {order}")
    power = _arrays.number(p, "p")
    return _ask("norm", f, domain, options, order=order, p=power, seminorm=bool(seminorm))


@keeps_work()
@with_options_help
def integral(f: Any, domain: Domain | Sides, **options: Unpack[Keywords]) -> Bound:
    """Prove bounds on the integral of `f` over `domain`, with its sign.

    Args:
        f: A Function, or anything that `aq.function` takes without `activation`, such as a
            torch module. It must have one output.
        domain: A Domain, or a box as a list with one `(low, high)` pair for each coordinate.
        options: How tight the answer should be, and what it may cost. They are listed below.

    Returns:
        A Bound. The true integral lies between its `lower` and its `upper`.

    Example:
        >>> (x,) = aq.coordinates(1)
        >>> 2 in aq.integral(aq.pi * aq.sin(aq.pi * x), [(0, 1)])
        True
    """
    return _ask("integral", f, domain, options)


@keeps_work()
@with_options_help
def supremum(f: Any, domain: Domain | Sides, **options: Unpack[Keywords]) -> Bound:
    """Prove bounds on the largest value of `f` on `domain`.

    Args:
        f: A Function, or anything that `aq.function` takes without `activation`, such as a
            torch module. It must have one output.
        domain: A Domain, or a box as a list with one `(low, high)` pair for each coordinate.
        options: How tight the answer should be, and what it may cost. They are listed below.

    Returns:
        A Bound. Nowhere is `f` above its `upper`, and at its `witness` `f` is at least `lower`.

    Example:
        >>> (x,) = aq.coordinates(1)
        >>> peak = aq.supremum(x * (1 - x), [(0, 1)])
        >>> 0.25 in peak
        True
        >>> peak.witness.round(1)
        array([0.5])
    """
    return _ask("supremum", f, domain, options)


@keeps_work()
@with_options_help
def infimum(f: Any, domain: Domain | Sides, **options: Unpack[Keywords]) -> Bound:
    """Prove bounds on the smallest value of `f` on `domain`.

    Args:
        f: A Function, or anything that `aq.function` takes without `activation`, such as a
            torch module. It must have one output.
        domain: A Domain, or a box as a list with one `(low, high)` pair for each coordinate.
        options: How tight the answer should be, and what it may cost. They are listed below.

    Returns:
        A Bound. Nowhere is `f` below its `lower`, and at its `witness` `f` is at most `upper`.

    Example:
        >>> (x,) = aq.coordinates(1)
        >>> aq.infimum(aq.exp(x) - x, [(-1, 1)]).lower > 0  # positive at every point
        True
    """
    return _ask("infimum", f, domain, options)


@keeps_work()
@with_options_help
def lipschitz(
    f: Any, domain: Domain | Sides, *, p: float = 2, **options: Unpack[Keywords]
) -> Bound:
    """Prove bounds on how fast `f` can change: its Lipschitz constant.

    That is the least L with |f(a) - f(b)| <= L |a - b| for all points a and b of the domain. It
    is the largest operator norm of the Jacobian.

    Args:
        f: A Function, or anything that `aq.function` takes without `activation`, such as a
            torch module.
        domain: A convex Domain, such as a ball, or a box as a list of `(low, high)` pairs.
        p: The norm that measures distances between points and between values: 1, 2 or
            `math.inf`.
        options: How tight the answer should be, and what it may cost. They are listed below.

    Returns:
        A Bound. The constant lies between its `lower` and its `upper`.

    Example:
        >>> x, y = aq.coordinates(2)
        >>> 5 in aq.lipschitz(aq.sin(3 * x + 4 * y), [(-1, 1), (-1, 1)])
        True
    """
    return _ask("lipschitz", f, domain, options, p=_arrays.number(p, "p"))


def _ask(kind: str, f: Any, domain: Domain | Sides, keywords: Keywords, **details: Any) -> Bound:
    options, place = _options.Options().updated(keywords), as_domain(domain)
    start = time.perf_counter()
    question = Question(kind, as_function(f, place._hull), place, **details)
    return ask(question, options.since(start))


def enclose(
    f: Any, box: Box | Sides, *, order: int = 0, method: Method | None = None
) -> tuple[Floats, Floats]:
    """Bound the values of `f`, its Jacobian or its Hessian on one box, in one quick step.

    The box is not split, so the answer may be wide. With `method=aq.Intervals()` the three
    orders are the paper's Fval, Jac and Hess.

    Args:
        f: A Function, or anything that `aq.function` takes without `activation`, such as a
            torch module.
        box: A Box, or a list with one `(low, high)` pair for each coordinate.
        order: 0 for the values, 1 for the Jacobian, 2 for the Hessian.
        method: `aq.Taylor()`, the default, or `aq.Intervals()`.

    Returns:
        `(lower, upper)`, between which each entry stays on the whole box. The arrays have the
        shape `(outputs,)`, `(outputs, dim)` or `(outputs, dim, dim)` for `order` 0, 1 or 2.

    Example:
        >>> x, y = aq.coordinates(2)
        >>> lower, upper = aq.enclose(x * y, [(0, 1), (2, 3)], order=1)
        >>> lower.round(6) + 0, upper.round(6)
        (array([[2., 0.]]), array([[3., 1.]]))
    """
    place, order = as_domain(box), _arrays.whole(order, "order", 0)
    if not isinstance(place, Box):
        raise TypeError("enclose needs a box; for other domains use aq.supremum and aq.infimum")
    node = as_function(f, place._hull)._node
    record = _methods.to_record(_methods.as_method(method))
    return _values.enclosure(node, place._hull, min(order, _MAX_ORDER), record)
