"""A certificate's picture: the network, the true solution, and the error between them."""

from __future__ import annotations

import itertools
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base._arrays import Floats
from .._domains import Domain
from .._functions._function import Function, wrap
from .._functions._interval import Interval
from .._runs._answer import Answer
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
    proof: Answer | None,
) -> Figure:
    """The solution is drawn as the middle of its enclosure. The proof's cells show narrow peaks."""
    u, domain = statement.given["u"], statement.given["domain"]
    points, which = _points_in(domain, witness), ""
    if center is not None and u.outputs > 1 and domain.dim > 1:  # a map has room for one output
        worst = int(np.nan_to_num(abs((u - center)(points))).max(0, initial=0).argmax())
        u, center, which = u[worst], center[worst], f", output {worst}"
    panels, scales = [("network", u)], []
    if center is u and isinstance(spread, Function):
        panels.append(("bound on the error", spread))
    elif center is not None:
        panels += [("true solution", center), ("error: network − solution", u - center)]
        scales = [_common_limits(np.concatenate([u(points), center(points)]), domain)] * 2
    title = f"largest error in {sup:.2e}" if math.isfinite(sup.upper) else f"L² error in {l2:.2e}"
    page, axes = _canvas.page(len(panels), title)
    for ax, (name, f), limits in itertools.zip_longest(axes, panels, scales):
        # In more than two coordinates, the mark also chooses the slice that is drawn.
        mark = witness if ax is axes[-1] or domain.dim > 2 else None
        named = wrap(f._node, name.partition(":")[0], statement.names)
        options: dict[str, Any] = {"mark_label": "largest error", "limits": limits, "proof": proof}
        _field.draw(named, domain, ax, name + which, mark, **options)
    return page


def _points_in(domain: Domain, witness: Floats | None) -> Floats:
    hull = domain._bounding_box()
    points = np.random.default_rng(0).uniform(hull[:, 0], hull[:, 1], (20_000, domain.dim))
    return np.vstack([points[domain._contains(points)], *([] if witness is None else [witness])])


def _common_limits(values: Floats, domain: Domain) -> tuple[float, float] | None:
    """One scale for the network and the solution, so that equal colours mean equal values."""
    if not values.size or not np.isfinite(values).all() or not np.ptp(values):
        return None
    margin = 0.05 * np.ptp(values) * (domain.dim == 1)
    return values.min() - margin, values.max() + margin
