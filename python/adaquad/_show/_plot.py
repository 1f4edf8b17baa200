"""Pictures of a bound: its function, its cells, and how its ends closed in."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._base import _decimals
from .._runs._answer import Answer
from . import _canvas, _display, _field, _partition, _scales

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_MARKERS, _MOST_DIGITS = 200, 9


def figure(bound: Answer) -> Figure:
    """All three, side by side."""
    status = "" if bound.converged else f", {bound.status}"
    is_long = _decimals.shared_digits(bound.lower, bound.upper) > _MOST_DIGITS - 2
    ends = format(bound, f".{_MOST_DIGITS}g" if is_long else "")
    page = _canvas.blank_page(3, f"{_display.heading(bound._question)}: {ends}{status}")
    # Programs rely on this order of `figure.axes`, but the function reads best on the left.
    _canvas.entitle(convergence(bound, page.add_subplot(1, 3, 3)), "how the ends closed in")
    partition(bound, page.add_subplot(1, 3, 2))
    values(bound, page.add_subplot(1, 3, 1))
    return page


def values(bound: Answer, ax: Axes | None) -> Axes:
    """The function on its domain, with the witness."""
    return _field.draw(bound.function, bound.domain, ax, mark=bound.witness, proof=bound)


def partition(bound: Answer, ax: Axes | None) -> Axes:
    """The cells of the proof."""
    return _partition.draw(bound, ax)


def convergence(bound: Answer, ax: Axes | None) -> Axes:
    """The gap between the ends against the boxes enclosed."""
    ax, history = _canvas.axes(ax), bound.history
    with np.errstate(over="ignore"):
        gaps = history.upper - history.lower
    marker = "o" if len(gaps) <= _MOST_MARKERS else ""
    _scales.log_curve(ax, np.maximum(history.boxes, 1.0), gaps, marker=marker, markersize=3.5)
    ax.set_xscale("log")
    _canvas.label(ax, "boxes enclosed", "upper − lower")
    first, last = np.maximum(history.boxes[[0, -1]], 1)
    if last < 10 * first:  # a decade at least, so that some tick has a label
        ax.update_datalim([(first / 3, 1), (3 * last, 1)], updatey=False)
        ax.autoscale_view()
    ax.tick_params(axis="x", which="minor", labelbottom=False)
    return ax
