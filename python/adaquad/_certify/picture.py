"""A certificate's picture: the network, the true solution, and the error between them."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from .._base._arrays import Floats
from .._functions._function import Function, wrap
from .._functions._interval import Interval
from .._runs._statement import Statement
from .._show import _canvas, _field

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def figure(
    statement: Statement,
    center: Function | None,
    spread: Function | float | None,
    sup: Interval,
    l2: Interval,
    witness: Floats | None,
) -> Figure:
    """The solution is drawn as the middle of its enclosure."""
    u, domain = statement.given["u"], statement.given["domain"]
    panels = [("network", u)]
    if center is u and isinstance(spread, Function):
        panels.append(("bound on the error", spread))
    elif center is not None:
        panels += [("true solution", center), ("error: network − solution", u - center)]
    title = f"largest error in {sup:.2e}" if math.isfinite(sup.upper) else f"L² error in {l2:.2e}"
    page, axes = _canvas.page(len(panels), title)
    for ax, (name, f) in zip(axes, panels, strict=True):
        # In more than two coordinates, the mark also chooses the slice that is drawn.
        mark = witness if ax is axes[-1] or domain.dim > 2 else None
        named = wrap(f._node, name, statement.names)
        _field.draw(named, domain, ax, name, mark, mark_label="largest error")
    return page
