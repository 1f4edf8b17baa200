"""Cells and domains as pixels, so that a picture costs the same however many cells there are."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .._base._arrays import Floats
from .._domains import Domain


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


def covers(domain: Domain, points: Floats, reach: Floats | None = None) -> NDArray[np.bool_]:
    """Which points seem to lie in the domain; a surface counts as `reach` thick along each axis."""
    return domain._contains(points, reach)


def shadows(domain: Domain, points: Floats) -> NDArray[np.bool_]:
    """Which points of a plane through the center may lie in the domain's projection on it."""
    solid = uncut(domain)
    return covers(solid, points) if solid._kind == "ball" else np.ones(len(points), np.bool_)


def uncut(domain: Domain) -> Domain:
    """What a domain was cut from."""
    while domain._of and domain._kind not in ("union", "product"):
        domain = domain._of[0]
    return domain


def is_sphere(domain: Domain) -> bool:
    """Whether a domain is a sphere, or was cut from one."""
    while domain._kind in ("where", "minus", "difference"):
        domain = domain._of[0]
    return domain._kind == "boundary" and uncut(domain)._kind == "ball"
