"""The cells of a proof, coloured by what is proved on each."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import NDArray

from .._base._arrays import Floats
from .._domains import Ball
from .._functions import _graph
from .._functions._describe import coordinate_names
from .._functions._function import wrap
from .._runs._answer import Answer
from .._runs._asked import Question
from .._runs._holder import Holder
from . import _canvas, _raster, _scales
from ._cells import Cells, tiles
from ._view import BAND, View, hidden_names, unscaled

_MOST_POLYGONS, _MOST_CORNERS, _MOST_CUTS = 40_000, 1_000_000, 200
_MOST_TRACED_DIMENSIONS = 4
# A cell gets edges if it is so many pixels wide, and they are at full strength from the second.
_EDGES_FROM, _FULL_EDGES_FROM = 4, 16
_ZERO_COLOR, _INFINITE_COLOR = "0.82", "crimson"
_FEWEST_SEEN_PIXELS = 200


def draw(bound: Answer, ax: Axes | None) -> Axes:
    """The cells along the free coordinates, or along two of them."""
    ax, cells = _canvas.axes(ax), Cells(bound._holder)
    shading, view = _Shading(bound._question, cells), View(cells, bound.witness)
    names = coordinate_names(bound.function, bound.domain.dim)
    keys: list[Artist] = []
    if len(view.axes) == 1:
        _draw_steps(ax, view, cells, shading)
        _canvas.label(ax, names[view.axes[0]], shading.name)
        if bound.witness is not None:
            keys.append(_canvas.mark_on_line(ax, bound.witness[view.axes[0]], "witness"))
    else:
        keys = _draw_map(ax, view, cells, shading)
        _canvas.label(ax, names[view.axes[0]], names[view.axes[1]])
        if bound.witness is not None:
            x, y = bound.witness[view.axes]
            keys.append(_canvas.mark(ax, x, y, "witness"))
    _canvas.legend(ax, keys)
    note = f", worst {hidden_names(view, names)}" if view.hides_axes else ""
    _canvas.entitle(ax, f"the proof's {len(cells):,} cell{'s' * (len(cells) != 1)}{note}")
    return ax


class _Shading:
    """A number for each cell. Where cells overlap, the largest of `values` shows."""

    def __init__(self, question: Question, cells: Cells) -> None:
        self.is_slack = not question.is_extreme
        self.sign = -1 if question.kind == "infimum" else 1
        # Nearly all cells of an extreme have no slack: they are proved not to hold it.
        self.values = cells.errors if self.is_slack else self.sign * _scales.bounded(cells.limits)
        limit = f"the proof's {'upper' if self.sign > 0 else 'lower'} limit on each cell"
        self.name = "the proof's slack in each cell" if self.is_slack else limit


def _draw_steps(ax: Axes, view: View, cells: Cells, shading: _Shading) -> None:
    (axis,), low, high = view.axes, view.shares(cells.low), view.shares(cells.high)
    style: dict[str, Any]
    if len(cells) and not cells.dimension:
        places, heights, style = cells.low[:, axis], shading.values, {"marker": "o", "ls": ""}
    else:
        corners = np.pad(low, ((0, 0), (0, 1))), np.pad(high, ((0, 0), (0, 1)), constant_values=1)
        heights = _raster.paint(*corners, shading.values, view.shape)[:, 0]
        heights[~_covered(view, cells)[:, 0]] = np.nan
        places, style = view.points(view.pixel_centers())[:, axis], {"drawstyle": "steps-mid"}
    if shading.is_slack:
        _scales.log_curve(ax, places, heights, **style)
    else:
        (line,) = ax.plot(places, shading.sign * heights, **style)
        unbounded = places[np.isinf(heights)]
        _scales.mark_edge(ax, unbounded, int(shading.sign > 0), "infinite", line.get_color())
        ax.grid(alpha=0.25)
    if cells.dimension and len(cells) <= _MOST_CUTS:
        cuts = np.union1d(cells.low[:, axis], cells.high[:, axis])
        ax.vlines(cuts, 0, 1, "0.8", linewidth=0.4, zorder=0, transform=ax.get_xaxis_transform())
        ax.grid(visible=False, axis="x")


def _draw_map(ax: Axes, view: View, cells: Cells, shading: _Shading) -> list[Artist]:
    low, high = view.shares(cells.low), view.shares(cells.high)
    traced, polygons = _curved_outlines(view, cells, (high - low).max(axis=1, initial=0))
    boxes = np.setdiff1d(np.arange(len(cells)), traced)
    image = _raster.paint(low[boxes], high[boxes], shading.values[boxes], view.shape)
    if len(traced):
        values = np.repeat(shading.values[traced], polygons.shape[1])
        flat = polygons.reshape(-1, *polygons.shape[2:])
        image = np.fmax(image, _raster.paint_polygons(flat, values, view.shape))
    if view.is_surface:
        band = _raster.thicken(image, BAND)
        image = np.where(np.isnan(image), band, image) if view.hides_axes else band
    elif not shading.is_slack:
        image = _raster.widen_thin_features(image)
    covered = _covered(view, cells)
    image[~covered] = np.nan

    keys = _show(ax, view, image, shading)
    if not (view.is_surface or view.hides_axes):
        first, second = low[boxes].T, high[boxes].T
        corners = np.array([first, (second[0], first[1]), second, (first[0], second[1])])
        _draw_edges(ax, view, corners.transpose(2, 0, 1)[cells.curved[boxes] == 0])
        if len(traced):
            _draw_edges(ax, view, polygons[:, 0])
        view.outline(ax, covered)
    return keys


def _curved_outlines(view: View, cells: Cells, sizes: Floats) -> tuple[NDArray[np.intp], Floats]:
    """The largest curved cells, and each one's polygons: `(cells, polygons, corners, 2)`.

    The others are drawn as the boxes around them, which differ from a small cell by a pixel or so.
    """
    dimension = cells.dimension
    if not 0 < dimension <= _MOST_TRACED_DIMENSIONS:
        return np.empty(0, np.intp), np.empty((0, 1, 1, 2))
    curved = np.flatnonzero((cells.curved == dimension) & (sizes * max(view.shape) > 2))
    # A projection may fold a face over, so that its outline alone does not hold it.
    choices = ((8, 2), (4, 2), (2, 2), (1, 3)) if view.hides_axes else ((1, 32), (1, 12), (1, 4))
    for per_side, points_per_edge in choices:
        shares = tiles(dimension, per_side, points_per_edge)
        most = min(_MOST_POLYGONS // len(shares), _MOST_CORNERS // shares[..., 0].size)
        if len(curved) <= most:
            break
    chosen = curved[np.argsort(-sizes[curved])[:most]]
    points = cells.trace(chosen, shares.reshape(-1, dimension), with_values=False).points
    return chosen, view.shares(points).reshape(len(chosen), *shares.shape[:2], 2)


def _covered(view: View, cells: Cells) -> _raster.Flags:
    """The pixels that are left by the cuts that run through cells."""
    domain = view.domain
    if view.is_surface or cells.has_normal:
        whole = Cells(Holder(Question("norm", wrap(_graph.PI), domain)))
        points, _, is_inside = whole.cloud(100_000, with_values=False)
        if is_inside.all():
            return np.ones(view.shape, np.bool_)
        shares = np.pad(view.shares(points[is_inside]), ((0, 0), (0, 2 - len(view.axes))))
        return _raster.widen(_raster.highest(shares, np.ones(len(shares)), view.shape) > 0, BAND)
    if view.hides_axes and not isinstance(domain, Ball):  # whose shadow is its widest slice
        return np.ones(view.shape, np.bool_)
    return view.covered()


def _show(ax: Axes, view: View, image: Floats, shading: _Shading) -> list[Artist]:
    """Draw the image with a colour bar. The result has legend keys for what its scale lacks."""
    is_zero, is_infinite = (image == 0) & shading.is_slack, np.isinf(image)
    shown = shading.sign * np.where(is_zero | is_infinite, np.nan, image)
    scale = _scales.for_errors(shown) if shading.is_slack else _scales.for_limits(shown)
    drawn = view.show(ax, shown, "viridis" if shading.sign > 0 else "viridis_r", scale)
    if np.isfinite(shown).any():
        _canvas.color_bar(ax, drawn, shading.name)
    if 0 < is_infinite.sum() < _FEWEST_SEEN_PIXELS:
        is_infinite = _raster.widen(is_infinite, BAND)
    zero = view.fill(ax, is_zero, _ZERO_COLOR, "no slack")
    return [*zero, *view.fill(ax, is_infinite, _INFINITE_COLOR, "infinite")]


def _draw_edges(ax: Axes, view: View, outlines: Floats) -> None:
    """Those of small cells fade out, since they would hide the colours where they matter most."""
    pixels = outlines * view.shape
    following = np.roll(pixels, -1, axis=1)
    doubled = pixels[..., 0] * following[..., 1] - pixels[..., 1] * following[..., 0]
    lengths = np.ptp(pixels, axis=1).max(axis=1)
    widths = np.abs(doubled.sum(axis=1)) / 2 / np.maximum(lengths, 1)
    is_wide = widths >= _EDGES_FROM
    if not is_wide.any():
        return
    closed = np.concatenate([outlines[is_wide], outlines[is_wide, :1]], axis=1)
    lines = unscaled(closed, view.sides)
    colors = np.ones((len(lines), 4))
    colors[:, 3] = 0.35 * np.minimum(widths[is_wide] / _FULL_EDGES_FROM, 1)
    ax.add_collection(LineCollection(list(lines), colors=colors, linewidths=0.3), autolim=False)
