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
    """Prove bounds on the W^{order,p} norm of `f` on `domain`.

    `f` is a Function, or anything that `aq.function` takes without `activation`. `domain` is a
    list of `(low, high)` pairs, or a Domain. The norm sums over all outputs, and over each
    multi-index once; `seminorm` keeps the top order alone. `p` is any real number from 1 up, and
    `math.inf` gives the largest of the sup norms.

    >>> x, y = aq.coordinates(2)
    >>> 0.5 in aq.norm(aq.sin(aq.pi * x) * aq.sin(aq.pi * y), [(0, 1), (0, 1)], rtol=1e-9)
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
    """Prove bounds on the signed integral of the scalar function `f` over `domain`."""
    return _ask("integral", f, domain, options)


@keeps_work()
@with_options_help
def supremum(f: Any, domain: Domain | Sides, **options: Unpack[Keywords]) -> Bound:
    """Prove bounds on the largest value of the scalar function `f` on `domain`.

    The bound's `witness` is a point at which `f` is at least `lower`.
    """
    return _ask("supremum", f, domain, options)


@keeps_work()
@with_options_help
def infimum(f: Any, domain: Domain | Sides, **options: Unpack[Keywords]) -> Bound:
    """Prove bounds on the smallest value of the scalar function `f` on `domain`.

    The bound's `witness` is a point at which `f` is at most `upper`.
    """
    return _ask("infimum", f, domain, options)


@keeps_work()
@with_options_help
def lipschitz(
    f: Any, domain: Domain | Sides, *, p: float = 2, **options: Unpack[Keywords]
) -> Bound:
    """Prove bounds on the Lipschitz constant of `f` on a convex `domain`.

    That is the supremum of the Jacobian's operator norm, with the p-norm on both points and
    values; `p` is 1, 2 or `math.inf`.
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
    """Enclose `f`, its Jacobian or its Hessian on one box, without refinement.

    The result is `(lower, upper)`: arrays of shape `(outputs,)`, `(outputs, dim)` or
    `(outputs, dim, dim)` for `order` 0, 1 or 2. With `method=aq.Intervals()` these are the paper's
    Fval, Jac and Hess.
    """
    place, order = as_domain(box), _arrays.whole(order, "order", 0)
    if not isinstance(place, Box):
        raise TypeError("enclose needs a box; for other domains use aq.supremum and aq.infimum")
    node = as_function(f, place._hull)._node
    record = _methods.to_record(_methods.as_method(method))
    return _values.enclosure(node, place._hull, min(order, _MAX_ORDER), record)
