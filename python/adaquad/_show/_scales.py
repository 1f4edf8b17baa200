"""How numbers become colours and heights."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize, SymLogNorm

from .._base._arrays import Floats

LARGEST = 1e300  # matplotlib overflows on ranges much past this
_SMALLEST = 1e-280
_MOST_DECADES, _MOST_SIGNED_DECADES = 16, 6
# A sign counts if its values reach this share of the largest, which rounding errors do not.
_SIGN_COUNTS = 1e-6
# The scale is logarithmic if nearly all values are smaller than this share of the largest.
_NEARLY_ALL, _DWARFED = 0.98, 0.02


def for_values(values: Floats, limits: tuple[float, float] | None = None) -> tuple[str, Normalize]:
    """A colour map and its scale. With both signs, zero is white, and red is above it."""
    finite = values[np.isfinite(values)]
    low, high = limits or ((finite.min(), finite.max()) if finite.size else (0, 1))
    largest = max(-low, high)
    is_signed = min(-low, high) > _SIGN_COUNTS * largest
    colors, low, high = ("RdBu_r", -largest, largest) if is_signed else ("viridis", low, high)
    return colors, Normalize(low, high) if limits else _between(finite, low, high)


def for_limits(values: Floats) -> Normalize:
    """A scale from the least finite value to the largest."""
    finite = values[np.isfinite(values)]
    return _between(finite, finite.min(), finite.max()) if finite.size else Normalize(0, 1)


def _between(values: Floats, low: float, high: float) -> Normalize:
    largest = max(-low, high)
    if values.size and largest > _SMALLEST:
        usual = np.quantile(np.abs(values), _NEARLY_ALL)
        if largest / 10**_MOST_SIGNED_DECADES < usual < _DWARFED * largest:
            return SymLogNorm(10 ** np.floor(np.log10(usual)), vmin=low, vmax=high)
    return Normalize(low, high)


def for_errors(errors: Floats) -> Normalize:
    """A log scale for those that are above zero and finite."""
    drawn = errors[(errors > 0) & (errors < np.inf)]
    largest = min(max(float(drawn.max(initial=0)), _SMALLEST), LARGEST)
    least = min(max(drawn.min(initial=np.inf), largest / 10**_MOST_DECADES), largest / 10)
    return LogNorm(least, largest, clip=True)


def bounded(values: Floats) -> Floats:
    """Finite values cut back to what can be drawn."""
    return np.where(np.isfinite(values), values.clip(-LARGEST, LARGEST), values)


def log_curve(ax: Axes, x: Floats, y: Floats, **style: Any) -> None:
    """A curve on a log scale. Zeros and infinities are marks on the lower and the upper edge."""
    is_drawn = (y > 0) & (y < np.inf)
    (line,) = ax.plot(x, np.where(is_drawn, y, np.nan), **style)
    if not is_drawn.any() and not np.isfinite(ax.dataLim.intervaly).all():
        ax.update_datalim([(1, 0.1), (1, 10)], updatex=False)
        ax.tick_params(axis="y", which="both", left=False, labelleft=False)
    ax.set_yscale("log")
    mark_edge(ax, x[y == 0], 0, "zero", line.get_color())
    mark_edge(ax, x[y == np.inf], 1, "infinite", line.get_color())
    ax.autoscale_view()
    ax.grid(alpha=0.25)


def mark_edge(ax: Axes, at: Floats, height: int, name: str, color: Any) -> None:
    """Marks on the lower edge, at height 0, or on the upper, for values that are off the scale."""
    if not len(at):
        return
    edge = ax.get_xaxis_transform()
    ax.plot(at, np.full(len(at), height), "v^"[height], c=color, transform=edge, clip_on=False)
    ax.update_datalim([(at.min(), 1), (at.max(), 1)], updatey=False)
    ax.annotate(
        name,
        (at[len(at) // 2], height),
        xycoords=edge,
        xytext=(0, 12 - 24 * height),
        textcoords="offset points",
        ha="center",
        va="center",
        fontsize="small",
    )
