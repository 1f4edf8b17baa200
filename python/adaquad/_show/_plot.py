"""Pictures of a run: how its bound closed in, and where the error is left."""

from __future__ import annotations

import textwrap
from typing import Any

import numpy as np

from .._base._arrays import Floats
from .._functions._describe import coordinate_names
from .._runs._answer import Answer
from . import _display, _raster

try:
    import matplotlib.pyplot as plt
except ImportError as error:
    raise ImportError("plots need matplotlib: pip install 'adaquad[plot]'") from error

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch

_PIXELS, _CURVE_PIXELS = 512, 4096
_SURFACE_THICKNESS = 0.012  # on either side, as a share of the picture
_MOST_OUTLINES, _MOST_MARKERS = 3000, 200
_MOST_DECADES = 16
_ZERO_COLOR, _INFINITE_COLOR = "0.82", "crimson"
_PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}  # for text that users wrote


class _ShownOnce(Figure):
    """A notebook shows a cell's value, and then every open figure. So this closes when shown."""

    def _repr_html_(self) -> Any:
        if "inline" in plt.get_backend():
            plt.close(self)
        return super()._repr_html_()


def figure(bound: Answer) -> Figure:
    """The convergence and the partition, side by side."""
    page = plt.figure(figsize=(10, 4.4), layout="constrained", FigureClass=_ShownOnce)
    left, right = page.subplots(1, 2)
    convergence(bound, left)
    partition(bound, right)
    subject = textwrap.fill(_display.subject(bound._question), 110, max_lines=2, placeholder=" ...")
    page.suptitle(f"{subject}\n{bound:}, {bound.status}", fontsize="medium", **_PLAIN)
    return page


def convergence(bound: Answer, ax: Axes | None) -> Axes:
    """The gap between the ends against the boxes enclosed."""
    ax, history = _axes(ax), bound.history
    with np.errstate(over="ignore"):
        gaps = history.upper - history.lower
    marker = "o" if len(gaps) <= _MOST_MARKERS else ""
    _log_curve(ax, np.maximum(history.boxes, 1.0), gaps, marker=marker, markersize=3.5)
    ax.set(xscale="log", xlabel="boxes enclosed", ylabel="upper − lower")
    first, last = np.maximum(history.boxes[[0, -1]], 1)
    if last < 10 * first:  # a decade at least, so that some tick has a label
        ax.update_datalim([(first / 3, 1), (3 * last, 1)], updatey=False)
        ax.autoscale_view()
    ax.tick_params(axis="x", which="minor", labelbottom=False)
    return ax


def partition(bound: Answer, ax: Axes | None) -> Axes:
    """The cells' errors along the free coordinates, or along the two that were split most."""
    ax, hull = _axes(ax), bound.domain._hull
    free = np.flatnonzero(hull[:, 0] < hull[:, 1]).tolist() or [0]
    names = coordinate_names(bound.function, bound.domain.dim)
    cells = bound.partition
    low, high = _scaled(cells.low, hull), _scaled(cells.high, hull)
    shown = free
    if len(free) > 2:
        fineness = np.log(np.where(high > low, high - low, 1)).sum(axis=0)
        shown = sorted(sorted(free, key=lambda axis: fineness[axis])[:2])
    if len(shown) == 1:
        _curve(ax, bound, low[:, shown[0]], high[:, shown[0]], shown[0])
    else:
        _heat_map(ax, bound, low[:, shown], high[:, shown], shown, is_projected=len(free) > 2)
        ax.set_ylabel(names[shown[1]], **_PLAIN)
    ax.set_xlabel(names[shown[0]], **_PLAIN)
    count = len(cells.error)
    title = f"{count:,} cell{'s' * (count != 1)}" + ", projected" * (len(free) > 2)
    ax.set_title(ax.get_title() or title, fontsize="medium")
    return ax


def _axes(ax: Axes | None) -> Axes:
    if ax is None:
        return plt.subplots(layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, not {type(ax).__name__}")
    return ax


def _scaled(points: Floats, hull: Floats) -> Floats:
    """Points with the hull as the unit cube. Halves keep the widest box from overflowing."""
    low, high = hull.T / 2
    return np.asarray((points / 2 - low) / np.where(high > low, high - low, 1)).clip(0, 1)


def _unscaled(shares: Floats, side: Floats) -> Floats:
    return np.asarray((1 - shares) * side[0] + shares * side[1])


def _error_name(bound: Answer) -> str:
    question = bound._question
    is_sum = question.kind == "integral" or (question.kind == "norm" and question.p < np.inf)
    return "local error" if is_sum else "excess over the best value"


def _log_curve(ax: Axes, x: Floats, y: Floats, **style: Any) -> None:
    """A curve on a log scale. Zeros and infinities are marks on the lower and the upper edge."""
    is_drawn = (y > 0) & (y < np.inf)
    (line,) = ax.plot(x, np.where(is_drawn, y, np.nan), **style)
    if not is_drawn.any() and not np.isfinite(ax.dataLim.intervaly).all():
        ax.update_datalim([(1, 0.1), (1, 10)], updatex=False)
        ax.tick_params(axis="y", which="both", left=False, labelleft=False)
    ax.set_yscale("log")
    edges = ((y == 0, 0, "v", "zero"), (y == np.inf, 1, "^", "infinite"))
    for chosen, height, marker, name in edges:
        if chosen.any():
            at, edge = x[chosen], ax.get_xaxis_transform()
            ax.plot(
                at,
                np.full(len(at), height),
                marker,
                c=line.get_color(),
                transform=edge,
                clip_on=False,
            )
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
    ax.autoscale_view()
    ax.grid(alpha=0.25)


def _curve(ax: Axes, bound: Answer, low: Floats, high: Floats, axis: int) -> None:
    errors, side = bound.partition.error, bound.domain._hull[axis]
    ax.set_ylabel(_error_name(bound))
    if len(errors) and (low == high).all():
        _log_curve(ax, bound.partition.low[:, axis], errors, marker="o", linestyle="")
        return
    corners = [np.column_stack([end, np.full(len(end), k)]) for k, end in enumerate((low, high))]
    heights = _raster.paint(corners[0], corners[1], errors, (_CURVE_PIXELS, 1))[:, 0]
    points = _pixel_centers(bound, [axis], _CURVE_PIXELS)
    heights[~_raster.covers(bound.domain, points)] = np.nan
    _log_curve(ax, points[:, axis], heights, drawstyle="steps-mid")
    if len(errors) <= _MOST_MARKERS:
        cuts = _unscaled(np.union1d(low, high), side)
        ax.vlines(cuts, 0, 1, "0.5", linewidth=0.4, alpha=0.4, transform=ax.get_xaxis_transform())
        ax.grid(visible=False, axis="x")
    if bound.witness is not None:
        mark = ax.axvline(bound.witness[axis], color="C1", linestyle="--", label="witness")
        ax.legend(handles=[mark], fontsize="small", loc="upper right")


def _pixel_centers(bound: Answer, axes: list[int], pixels: int) -> Floats:
    hull, shares = bound.domain._hull, (np.arange(pixels) + 0.5) / pixels
    middle = np.where(hull[:, 0] < hull[:, 1], (hull / 2).sum(axis=1), hull[:, 0])
    points = np.tile(middle, (pixels ** len(axes), 1))
    grids = np.meshgrid(*(_unscaled(shares, hull[axis]) for axis in axes), indexing="ij")
    points[:, axes] = np.column_stack([grid.ravel() for grid in grids])
    return points


def _heat_map(
    ax: Axes, bound: Answer, low: Floats, high: Floats, axes: list[int], *, is_projected: bool
) -> None:
    domain, cells = bound.domain, bound.partition
    is_curved = _raster.uncut(domain)._kind == "ball"
    is_circle = not is_projected and _raster.is_sphere(domain)
    is_flat = (cells.low[:, axes] == cells.high[:, axes]) | is_circle
    thickness = _SURFACE_THICKNESS * 2 * is_flat
    image = _raster.paint(low - thickness, high + thickness, cells.error, (_PIXELS, _PIXELS))
    if is_curved or (domain._of and not is_projected):
        points = _pixel_centers(bound, axes, _PIXELS)
        reach = 2 * _SURFACE_THICKNESS * np.diff(domain._hull)[:, 0]
        seen = (
            _raster.shadows(domain, points)
            if is_projected
            else _raster.covers(domain, points, reach)
        )
        image[~seen.reshape(image.shape)] = np.nan

    sides = domain._hull[axes]
    label = "largest " * is_projected + _error_name(bound)
    keys = _show(ax, image.T, sides, label)
    if len(low) <= _MOST_OUTLINES and not (is_projected or is_curved):
        (left, bottom), (right, top) = cells.low[:, axes].T, cells.high[:, axes].T
        outlines = np.array([(left, bottom), (right, bottom), (right, top), (left, top)])
        style: dict[str, Any] = {"facecolors": "none", "edgecolors": "white", "linewidths": 0.3}
        ax.add_collection(PolyCollection(list(outlines.transpose(2, 0, 1)), **style), autolim=False)
    if 0 < np.isinf(image).sum() < _MOST_MARKERS:  # too small a spot to see
        spots = _pixel_centers(bound, axes, _PIXELS)[np.isinf(image).ravel()][:, axes]
        ax.plot(*spots.T, "s", color=_INFINITE_COLOR, markersize=5, clip_on=False)
    if bound.witness is not None:
        keys += ax.plot(
            *bound.witness[axes],
            "*",
            ms=12,
            c="white",
            mec="black",
            label="witness",
            clip_on=False,
            zorder=4,
        )
    if keys:
        ax.legend(handles=keys, fontsize="small", loc="best")
    widths = np.diff(sides / 2)[:, 0]
    ax.set_aspect("equal" if widths.max() / 3 <= widths.min() else "auto")


def _show(ax: Axes, image: Floats, sides: Floats, label: str) -> list[Any]:
    """Draw errors with a colour bar. The result has legend keys for what a log scale lacks."""
    place: dict[str, Any] = {"extent": sides.ravel(), "origin": "lower", "interpolation": "nearest"}
    is_drawn, keys = (image > 0) & (image < np.inf), []
    scale = None
    if is_drawn.any():
        largest = min(max(float(image[is_drawn].max()), 1e-280), 1e300)
        least = min(max(image[is_drawn].min(), largest / 10**_MOST_DECADES), largest / 10)
        scale = LogNorm(least, largest, clip=True)
    heat = ax.imshow(np.ma.masked_where(~is_drawn, image), norm=scale, **place)
    if scale:
        ax.figure.colorbar(heat, ax=ax, label=label)
    for value, color, name in ((0, _ZERO_COLOR, "zero"), (np.inf, _INFINITE_COLOR, "infinite")):
        if (chosen := image == value).any():
            ax.imshow(np.ma.masked_where(~chosen, chosen), cmap=ListedColormap([color]), **place)
            keys.append(Patch(color=color, label=name))
    return keys
