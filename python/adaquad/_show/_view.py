"""Which coordinates a plot shows, and how pixels lie on them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Colormap, ListedColormap, Normalize
from matplotlib.image import AxesImage
from matplotlib.patches import Patch

from .._base._arrays import Floats
from .._base._errors import UnsupportedError
from .._domains import Box, Domain
from ._cells import Cells
from ._display import shortened
from ._raster import Flags

PIXELS, CURVE_PIXELS = 512, 4096
BAND = 6  # a surface is drawn so many pixels thick on either side
MOST_LISTED, LONGEST_COORDINATE = 3, 12  # of the hidden coordinates, in a title
_MARGIN = 0.03  # around a surface, as a share of the picture
# How much longer than wide a picture may be and keep its true shape.
_LONGEST_BOX, _LONGEST_SHAPE = 1.5, 20
_MOST_SHAPED_AXES = 8
_OUTLINE: dict[str, Any] = {"colors": "0.2", "linewidths": 0.7}


class View:
    """One or two coordinates of a domain: those that make its shape, or that were split most."""

    def __init__(self, cells: Cells, mark: Floats | None) -> None:
        self.domain = cells.domain
        self.hull = self.domain._bounding_box() if len(cells) else self.domain._hull
        self.free: list[int] = np.flatnonzero(self.hull[:, 0] < self.hull[:, 1]).tolist()
        self.is_surface = len(cells) > 0 and cells.dimension < len(self.free)
        self.hides_axes = len(self.free) > 2
        shaped = _shaped_axes(self.domain, self.free)
        self.axes = self._chosen(cells, shaped, mark) if self.hides_axes else self.free or [0]
        self.hidden = [axis for axis in self.free if axis not in self.axes]
        self.sides = self.hull[self.axes]
        halves = np.diff(self.sides / 2)[:, 0]
        is_cut = not self.hides_axes and bool(self.domain._conditions())
        longest = _LONGEST_SHAPE if is_cut or set(self.axes) <= set(shaped) else _LONGEST_BOX
        self._keeps_shape = len(self.axes) == 2 and halves.max() / longest <= halves.min()
        self.shape = (CURVE_PIXELS, 1) if len(self.axes) == 1 else (PIXELS, PIXELS)
        if self._keeps_shape:
            width, height = np.ceil(PIXELS * (halves / halves.max())).astype(int).tolist()
            self.shape = (width, height)
        if self.is_surface and len(self.axes) == 2:
            margins = _MARGIN * PIXELS / np.array(self.shape) * 2 * halves
            self.sides = self.sides + np.outer(margins, (-1, 1))

    def _chosen(self, cells: Cells, shaped: Sequence[int], mark: Floats | None) -> list[int]:
        if len(shaped) > 2 and mark is not None:  # so that a ball's slice through it is no speck
            off_center = np.abs(scaled(mark, self.hull) - 0.5)
            return sorted(sorted(shaped, key=lambda k: -off_center[k])[:2])
        widths = scaled(cells.high, self.hull) - scaled(cells.low, self.hull)
        coarseness = np.log(np.where(widths > 0, widths, 1)).sum(axis=0).round(6)
        edge_on = (cells.low == cells.high).sum(axis=0) > len(cells) / 2
        ranked = sorted(self.free, key=lambda k: (k not in shaped, edge_on[k], coarseness[k]))
        return sorted(ranked[:2])

    def shares(self, points: Floats) -> Floats:
        """Where points of space lie in the picture, from 0 to 1 along each of its axes."""
        return scaled(points[..., self.axes], self.sides)

    def points(self, shares: Floats, through: Floats | None = None) -> Floats:
        """The inverse, with the other coordinates taken from a point, or from the middle."""
        low, high = self.hull.T
        middle = np.where(low < high, low / 2 + high / 2, low)
        points = np.tile(middle if through is None else through, (len(shares), 1))
        points[:, self.axes] = unscaled(shares, self.sides)
        return points

    def pixel_centers(self) -> Floats:
        """Their shares, in the order of a flattened image."""
        steps = [(np.arange(count) + 0.5) / count for count in self.shape[: len(self.axes)]]
        return np.column_stack([grid.ravel() for grid in np.meshgrid(*steps, indexing="ij")])

    def covered(self, through: Floats | None = None) -> Flags:
        """Which pixels seem to lie in a solid."""
        if isinstance(self.domain, Box):
            return np.ones(self.shape, np.bool_)
        batches = self.batches(self.pixel_centers())
        found = [self.domain._contains(self.points(batch, through)) for batch in batches]
        return np.concatenate(found).reshape(self.shape)

    def batches(self, shares: Floats) -> list[Floats]:
        """So few at a time that their points take little memory in any dimension."""
        return np.array_split(shares, max(math.ceil(len(shares) * self.domain.dim / 2**22), 1))

    def show(self, ax: Axes, image: Floats, colors: str | Colormap, scale: Normalize) -> AxesImage:
        """Draw the finite pixels of an image."""
        (left, right), (bottom, top) = self.sides
        return ax.imshow(
            np.ma.masked_invalid(image.T),
            colors,
            scale,
            aspect="equal" if self._keeps_shape else "auto",
            extent=(left, right, bottom, top),
            origin="lower",
            # Shrinking blends the colours, since dropping pixels would drop thin features.
            interpolation="antialiased",
            interpolation_stage="rgba",
        )

    def fill(self, ax: Axes, chosen: Flags, color: str, name: str) -> list[Patch]:
        """Paint some pixels in one colour. The result has the legend's key, if there are any."""
        if not chosen.any():
            return []
        self.show(ax, np.where(chosen, 1, np.nan), ListedColormap([color]), Normalize(0, 2))
        return [Patch(color=color, label=name)]

    def outline(self, ax: Axes, covered: Flags) -> None:
        """Draw the edge of what is covered, so that pale colours are not taken for holes."""
        if covered.all() or not covered.any():
            return
        if self.domain.dim == 2 and not (self.is_surface or self.domain._conditions()):
            ax.add_collection(LineCollection(self.domain._outline(), **_OUTLINE), autolim=False)
            return
        centers = unscaled(self.pixel_centers(), self.sides).reshape(*self.shape, 2)
        limits = ax.axis()
        ax.contour(centers[..., 0], centers[..., 1], covered, [0.5], **_OUTLINE)
        ax.axis(limits)


def hidden_names(view: View, names: Sequence[str]) -> str:
    """The coordinates that a projection runs along, as in "along z"."""
    hidden = [shortened(names[axis], LONGEST_COORDINATE) for axis in view.hidden]
    return f"along {', '.join(hidden) if len(hidden) <= MOST_LISTED else 'the other axes'}"


def scaled(points: Floats, sides: Floats) -> Floats:
    """Points with a box as the unit cube. Halves keep the widest box from overflowing."""
    low, high = sides.T / 2
    return np.asarray((points / 2 - low) / np.where(high > low, high - low, 1)).clip(0, 1)


def unscaled(shares: Floats, sides: Floats) -> Floats:
    """The inverse."""
    return np.asarray((1 - shares) * sides[:, 0] + shares * sides[:, 1])


def _shaped_axes(domain: Domain, free: Sequence[int]) -> list[int]:
    """Those along which a domain, or the solid that it bounds, is no plain interval."""
    while domain._kind in ("where", "boundary", "on"):
        domain = domain._of[0]
    if domain._kind == "product":
        first, second = domain._of
        later = _shaped_axes(second, range(second.dim))
        return _shaped_axes(first, range(first.dim)) + [first.dim + axis for axis in later]
    if isinstance(domain, Box):
        return []
    if len(free) > _MOST_SHAPED_AXES:
        return list(free)
    try:
        return [axis for axis in free if not domain._is_product_along(axis)]
    except UnsupportedError:  # only the choice of axes depends on it
        return list(free)
