"""A function on its domain, as a curve or a map. Its values are plain floats, not proved."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base._arrays import Floats
from .._domains import Domain
from .._functions._describe import coordinate_names
from .._functions._function import Function
from .._runs._answer import Answer
from .._runs._asked import Question
from .._runs._holder import Holder
from . import _canvas, _display, _raster, _scales
from ._cells import Cells, Cloud
from ._view import BAND, CURVE_PIXELS, LONGEST_COORDINATE, MOST_LISTED, View, hidden_names

if TYPE_CHECKING:  # so that _canvas is the first to miss matplotlib, and says what to install
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_CLOUD_POINTS, _SEARCH_POINTS, _MOST_CENTERS = 200_000, 4000, 30_000
_MOST_CURVES = 8
_ROUNDING = 1e-14  # a title shows a smaller share of a side as zero
_UNDEFINED, _UNDEFINED_COLOR = "undefined or infinite", "0.55"


def draw(
    f: Function,
    domain: Domain,
    ax: Axes | None = None,
    title: str | None = None,
    mark: Floats | None = None,
    *,
    mark_label: str = "witness",
    label: str | None = None,
    limits: tuple[float, float] | None = None,
    proof: Answer | None = None,
) -> Axes:
    """Draw `f` on `domain`, with a ring around the point `mark`.

    A solid with more than two free coordinates is sliced through `mark`, or else through the
    largest value found. `label` names the values, and `limits` are the ends of their scale. The
    cells of a `proof` on the same domain tell which axes to show, and where narrow features lie.
    """
    ax, field = _canvas.axes(ax), _Field(f, domain, mark, proof)
    view, name = field.view, _display.short_name(f)
    names = coordinate_names(f, domain.dim)
    if len(view.axes) == 1:
        keys = _draw_curves(ax, field, mark, mark_label, name)
        _canvas.label(ax, names[view.axes[0]], label or name)
        if limits:
            ax.set_ylim(limits)
        note = ""
    else:
        image, through = field.image(mark)
        keys = _draw_map(ax, view, image, label or field.size_name(), limits)
        view.outline(ax, ~np.isnan(image))
        if mark is not None:
            keys.append(_canvas.mark(ax, mark[view.axes[0]], mark[view.axes[1]], mark_label))
        _canvas.label(ax, names[view.axes[0]], names[view.axes[1]])
        note = _hidden_note(field, names, through)
    _canvas.legend(ax, keys)
    _canvas.entitle(ax, f"{name if title is None else title}{note}")
    return ax


class _Field:
    """Samples of a function on a domain."""

    def __init__(
        self, f: Function, domain: Domain, mark: Floats | None, proof: Answer | None
    ) -> None:
        asked = Question("norm", f, domain)
        self.f, self.whole = f, Cells(Holder(asked))
        self.fine = self.whole if proof is None else Cells(proof._holder)
        self.view = View(self.fine if len(self.fine) else self.whole, mark)
        # Only the core's charts find the points of a surface, and its normal.
        self.is_traced = self.view.is_surface or self.whole.has_normal or not self.view.free
        self._is_proofs_own = proof is not None and proof.function._node is f._node
        question = proof._question if proof is not None and self._is_proofs_own else asked
        self.kind, self._p = question.kind, question.p

    def size_name(self) -> str:
        """What `sizes` gives; nothing if that is the one value."""
        if self.f.outputs == 1:
            return ""
        names = {2: "length of the vector", math.inf: "largest absolute output"}
        return names.get(self._p, f"{self._p:g}-norm of the vector")

    def sizes(self, values: Floats) -> Floats:
        """One number for each row of outputs; inf where the function is not finite."""
        values = _scales.bounded(values)
        if values.shape[-1] == 1:
            return np.where(np.isfinite(values[..., 0]), values[..., 0], np.inf)
        largest = np.abs(values).max(axis=-1)
        is_finite = np.isfinite(largest)
        unit = np.where(is_finite & (largest > 0), largest, 1)
        shares = np.where(is_finite[..., None], values, 0) / unit[..., None]
        return np.where(is_finite, unit * np.linalg.norm(shares, self._p, axis=-1), np.inf)

    def clouds(self, count: int) -> list[Cloud]:
        """Points all over the domain, and the centers of the proof's smallest cells."""
        found = [self.whole.cloud(count, with_values=True)]
        if self._is_proofs_own:
            widths = self.view.shares(self.fine.high) - self.view.shares(self.fine.low)
            smallest = np.argsort(widths.sum(axis=1))[:_MOST_CENTERS]
            center = np.full((1, self.fine.dimension), 0.5)
            found.append(self.fine.trace(smallest, center, with_values=True))
        return found

    def curves(self, mark: Floats | None) -> tuple[Floats, Floats]:
        """The one free coordinate, rising, and the outputs there; NaN outside the domain."""
        (axis,) = self.view.axes
        if self.is_traced:
            points, values, is_inside = self.whole.cloud(CURVE_PIXELS, with_values=True)
            values = np.where(is_inside[..., None], values, np.nan)
            gaps = ((0, 0), (0, 1), (0, 0))  # after each piece
            places = np.pad(points, gaps, mode="edge")[..., axis].ravel()
            return places, np.pad(values, gaps, constant_values=np.nan).reshape(len(places), -1)
        low, high = self.view.shares(self.fine.low), self.view.shares(self.fine.high)
        thin = np.argsort((high - low)[:, 0])[:_MOST_CENTERS]
        within = low[thin] + (high - low)[thin] * np.linspace(0, 1, 5)
        shares = np.append(np.linspace(0, 1, CURVE_PIXELS + 1), within)
        points = self.view.points(np.unique(shares)[:, None])
        if mark is not None:
            points = np.insert(points, np.searchsorted(points[:, axis], mark[axis]), mark, axis=0)
        is_inside = self.view.domain._contains(points)
        return points[:, axis], np.where(is_inside[:, None], self.f(points), np.nan)

    def image(self, mark: Floats | None) -> tuple[Floats, Floats | None]:
        """The sizes by pixel, and the point through which the domain was sliced, if it was."""
        if self.is_traced:
            return self._projection(), None
        if not self.view.hides_axes:
            return self._slice(None, mark), None
        through = self._peak() if mark is None else mark
        return self._slice(through, mark), through

    def _samples(self, count: int) -> tuple[Floats, Floats]:
        clouds = self.clouds(count)
        points = np.concatenate([cloud.points[cloud.is_inside] for cloud in clouds])
        values = np.concatenate([cloud.values[cloud.is_inside] for cloud in clouds])
        return points, self.sizes(values)

    def _peak(self) -> Floats | None:
        points, sizes = self._samples(_SEARCH_POINTS)
        return points[np.abs(sizes).argmax()] if len(points) else None

    def _projection(self) -> Floats:
        count = _CLOUD_POINTS if self.whole.dimension > 1 else _CLOUD_POINTS // 10
        points, sizes = self._samples(count)
        shares, shape = self.view.shares(points), self.view.shape
        if not self.view.hides_axes:
            return _raster.thicken_signed(_raster.scatter(shares, sizes, np.zeros(shape)), BAND)
        # Many points lie behind one pixel, which shows the one that the question is after.
        sign = -1 if self.kind == "infimum" else 1
        heights = sizes if self.kind in ("supremum", "infimum") else np.abs(sizes)
        heights = np.where(np.isinf(heights), np.inf, sign * heights)
        return sign * _raster.thicken(_raster.highest(shares, heights, shape), BAND)

    def _slice(self, through: Floats | None, mark: Floats | None) -> Floats:
        view, covered = self.view, self.view.covered(through)
        image = np.full(view.shape, np.nan)
        image[covered] = self._sizes_at(view.pixel_centers()[covered.ravel()], through)
        low, high = self.fine.low, self.fine.high
        if through is not None:
            is_cut = np.delete((low <= through) & (through <= high), view.axes, axis=1).all(axis=1)
            low, high = low[is_cut], high[is_cut]
        probes = _raster.probes(view.shares(low), view.shares(high), view.shape)
        if mark is not None:
            probes = np.vstack([probes, view.shares(mark)])
        probes = probes[view.domain._contains(view.points(probes, through))]
        plain = np.where(np.isfinite(image), image, 0)
        peaks = _raster.scatter(probes, self._sizes_at(probes, through), plain)
        return _raster.widen_thin_features(np.where(np.isfinite(peaks) & covered, peaks, image))

    def _sizes_at(self, shares: Floats, through: Floats | None) -> Floats:
        batches = (self.view.points(batch, through) for batch in self.view.batches(shares))
        return np.concatenate([self.sizes(self.f(points)) for points in batches])


def _draw_curves(
    ax: Axes, field: _Field, mark: Floats | None, mark_label: str, name: str
) -> list[Artist]:
    places, values = field.curves(mark)
    values, outputs = _scales.bounded(values), field.f.outputs
    style: dict[str, Any] = {} if field.whole.dimension else {"marker": "o", "linestyle": ""}
    if outputs > _MOST_CURVES:
        sizes = np.where(np.isnan(values).all(axis=1), np.nan, field.sizes(values))
        curves = {field.size_name(): sizes}
    else:
        curves = {f"{name}[{k}]": values[:, k] for k in range(outputs)}
    lines = [ax.plot(places, curve, label=text, **style)[0] for text, curve in curves.items()]
    keys: list[Artist] = list(lines) if outputs > 1 else []
    ax.grid(alpha=0.25)
    if mark is not None:
        (axis,) = field.view.axes
        keys.append(_canvas.mark_on_line(ax, mark[axis], mark_label))
    return keys


def _draw_map(
    ax: Axes, view: View, image: Floats, label: str, limits: tuple[float, float] | None
) -> list[Artist]:
    drawn = view.show(ax, image, *_scales.for_values(image, limits))
    if np.isfinite(image).any():
        _canvas.color_bar(ax, drawn, label)
    return list(view.fill(ax, np.isinf(image), _UNDEFINED_COLOR, _UNDEFINED))


def _hidden_note(field: _Field, names: tuple[str, ...], through: Floats | None) -> str:
    """What became of the coordinates that the picture lacks, as the end of a title."""
    view = field.view
    if view.hidden and field.is_traced:
        kinds = {"supremum": "largest", "infimum": "smallest"}
        return f", {kinds.get(field.kind, 'largest absolute value')} {hidden_names(view, names)}"
    if through is None:
        return ""
    if len(view.hidden) > MOST_LISTED:
        return ", in a slice"
    short = [_display.shortened(name, LONGEST_COORDINATE) for name in names]
    places = np.where(np.abs(through) > _ROUNDING * np.abs(view.hull).max(axis=1), through, 0)
    return " at " + ", ".join(f"{short[axis]} = {places[axis]:.3g}" for axis in view.hidden)
