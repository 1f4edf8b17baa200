"""Cells and points as pixels, so that a picture costs the same however many there are.

An image has an entry for each pixel, by x and then by y, and NaN where nothing is drawn.
"""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw
from scipy import ndimage

from .._base._arrays import Floats

Flags: TypeAlias = NDArray[np.bool_]

_MOST_PROBES = 150_000
_STANDS_OUT = 0.25  # as a share of the range of values


def paint(low: Floats, high: Floats, values: Floats, shape: tuple[int, int]) -> Floats:
    """The largest value over each pixel, or NaN. Corners are `(n, 2)`, within the unit square.

    Every cell gets a pixel at least, so that no large error goes unseen.
    """
    order, size = np.argsort(-values), np.array(shape)
    first = np.clip(np.rint(low[order] * size), 0, size - 1).astype(np.int64)
    last = np.clip(np.rint(high[order] * size), first + 1, size).astype(np.int64)
    corners = np.hstack([first, last])
    keys = np.ravel_multi_index(tuple(corners.T), (*size + 1, *size + 1))
    shown = np.sort(np.unique(keys, return_index=True)[1])[::-1]
    image = np.full(shape, np.nan)
    for (i, j, end_i, end_j), value in zip(
        corners[shown].tolist(), values[order][shown].tolist(), strict=True
    ):
        image[i:end_i, j:end_j] = value
    return image


def paint_polygons(corners: Floats, values: Floats, shape: tuple[int, int]) -> Floats:
    """The same for polygons, `(n, corners, 2)`. One without area is drawn as a line."""
    order = np.argsort(values)
    ranks = Image.new("I", shape, len(order))
    pen = ImageDraw.Draw(ranks)
    for rank, polygon in enumerate(_pixels(corners[order], shape)):
        pen.polygon(polygon.ravel().tolist(), fill=rank, outline=rank)
    return np.asarray(np.append(values[order], np.nan)[np.asarray(ranks).T])


def highest(shares: Floats, values: Floats, shape: tuple[int, ...]) -> Floats:
    """The same for points, `(n, 2)`."""
    image = np.full(shape, np.nan)
    np.fmax.at(image, tuple(_pixels(shares, shape).T), values)
    return image


def scatter(shares: Floats, values: Floats, onto: Floats) -> Floats:
    """For each pixel, that value of the points in it which is the farthest from `onto`."""
    return _farther(
        highest(shares, values, onto.shape), -highest(shares, -values, onto.shape), onto
    )


def thicken(image: Floats, radius: int) -> Floats:
    """Each pixel with the largest value that lies within a radius."""
    offsets = np.arange(-radius, radius + 1) ** 2
    disk = np.add.outer(offsets, offsets) <= radius * (radius + 1)
    is_drawn = ~np.isnan(image)
    largest = ndimage.maximum_filter(np.where(is_drawn, image, -np.inf), footprint=disk)
    return np.where(ndimage.binary_dilation(is_drawn, disk), largest, np.nan)


def widen(chosen: Flags, radius: int) -> Flags:
    """The pixels within a radius of the chosen ones."""
    return ~np.isnan(thicken(np.where(chosen, 1, np.nan), radius))


def thicken_signed(image: Floats, radius: int, middle: float = 0) -> Floats:
    """Each pixel with the value, within a radius, that is the farthest from `middle`."""
    return _farther(thicken(image, radius), -thicken(-image, radius), middle)


def widen_thin_features(image: Floats) -> Floats:
    """The image with each ridge or spike that stands out at least three pixels wide."""
    is_finite = np.isfinite(image)
    if not is_finite.any():
        return image
    middle = float(np.median(image[is_finite]))
    filled = np.where(is_finite, image, middle)
    height = np.maximum(ndimage.white_tophat(filled, 2), ndimage.black_tophat(filled, 2))
    is_thin = is_finite & (height > _STANDS_OUT * np.ptp(filled))
    if not is_thin.any():
        return image
    wide = thicken_signed(np.where(is_thin, image, np.nan), 1, middle)
    return np.where(is_finite & (np.abs(wide - middle) > np.abs(filled - middle)), wide, image)


def probes(low: Floats, high: Floats, shape: tuple[int, int]) -> Floats:
    """Points a pixel apart along the cells that are thinner than a pixel, which may hide a peak."""
    spans = (high - low) * shape
    thin = np.flatnonzero(spans.min(axis=1, initial=np.inf) < 1)
    counts = np.maximum(np.ceil(spans[thin].max(axis=1, initial=0)), 1).astype(np.int64)
    # Where there are too many, those of the thinnest cells are kept.
    order = np.argsort(spans[thin].min(axis=1, initial=np.inf), kind="stable")
    kept = order[np.cumsum(counts[order]) <= _MOST_PROBES]
    cells, counts = np.repeat(thin[kept], counts[kept]), counts[kept]
    steps = np.arange(len(cells)) - np.repeat(np.cumsum(counts) - counts, counts)
    along = np.where(spans[cells] < 1, 0.5, ((steps + 0.5) / np.repeat(counts, counts))[:, None])
    return np.asarray(low[cells] + along * (high - low)[cells])


def _pixels(shares: Floats, shape: tuple[int, ...]) -> NDArray[np.int64]:
    return np.asarray(np.minimum(shares * shape, np.subtract(shape, 1)), np.int64)


def _farther(high: Floats, low: Floats, middle: Floats | float) -> Floats:
    return np.where(np.abs(high - middle) >= np.abs(low - middle), high, low)
