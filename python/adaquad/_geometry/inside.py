"""Which points seem to lie in a domain."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._base._arrays import Floats
from .._functions._function import Function

Flags: TypeAlias = NDArray[np.bool_]


class Described(Protocol):
    """What is read of a domain."""

    _kind: str
    _data: Floats | None
    _axes: tuple[int, ...]
    _condition: Function | None
    _hull: Floats

    @property
    def _of(self) -> Sequence[Described]: ...


def contains(domain: Described, points: Floats, reach: Floats) -> Flags:
    """For `(n, dim)` points. A slice or a surface counts as `reach` thick along each axis."""
    kind, data = domain._kind, np.asarray(domain._data)
    if kind == "box":
        low, high = domain._hull.T
        slack = np.where(low == high, reach, 0)
        return np.asarray(((low - slack <= points) & (points <= high + slack)).all(axis=1))
    if kind == "ball":
        return np.asarray(np.hypot.reduce(np.abs(points - data[1:]), axis=1) <= data[0])
    if kind == "polygon":
        return _in_polygon(data.reshape(-1, 2), points)
    first, *others = domain._of
    if kind == "product":
        split = len(first._hull)
        inside = contains(first, points[:, :split], reach[:split])
        return inside & contains(others[0], points[:, split:], reach[split:])
    if kind in ("boundary", "on"):
        inside = _near_edge(first, points, reach, domain._axes)
    else:
        inside = contains(first, points, reach)
    if domain._condition is not None:
        inside[inside] = _meets(domain._condition, points[inside])
    if not others:
        return inside
    found = np.array([contains(other, points, reach) for other in others])
    if kind == "union":
        return np.asarray(inside | found.any(axis=0))
    if kind == "intersection":
        return np.asarray(inside & found.all(axis=0))
    return np.asarray(inside & (found.any(axis=0) == (kind == "on")))


def _meets(condition: Function, points: Floats) -> Flags:
    return np.asarray(~(condition(points) > 0).any(axis=1))


def _near_edge(solid: Described, points: Floats, reach: Floats, axes: Sequence[int]) -> Flags:
    """Whether a short step along one of the axes leads in or out."""
    inside, is_near = contains(solid, points, reach), np.zeros(len(points), np.bool_)
    for axis in axes or np.flatnonzero(solid._hull[:, 0] < solid._hull[:, 1]):
        step = reach[axis] * np.eye(1, len(reach), int(axis))
        for moved in (points - step, points + step):
            is_near |= contains(solid, moved, reach) != inside
    return is_near


def _in_polygon(vertices: Floats, points: Floats) -> Flags:
    """By the winding number, with the edges counted in."""
    winding, on_edge = np.zeros(len(points), np.int64), np.zeros(len(points), np.bool_)
    for start, end in zip(vertices, np.roll(vertices, -1, axis=0), strict=True):
        (x, y), (step_x, step_y) = (points - start).T, end - start
        side, height = step_x * y - step_y * x, points[:, 1]
        winding += (start[1] <= height) & (height < end[1]) & (side > 0)
        winding -= (end[1] <= height) & (height < start[1]) & (side < 0)
        is_between = (np.minimum(start, end) <= points) & (points <= np.maximum(start, end))
        on_edge |= (side == 0) & is_between.all(axis=1)
    return np.asarray((winding != 0) | on_edge)
