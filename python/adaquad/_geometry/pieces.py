"""The pieces of a surface, from the core's sketch of them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._base._arrays import Floats
from .._core._message import Message

_POINTS_PER_RADIAN = 40


@dataclass(frozen=True)
class Segment:
    """A straight edge."""

    start: Floats
    end: Floats

    def points(self) -> Floats:
        """Its two ends."""
        return np.array([self.start, self.end])


@dataclass(frozen=True)
class Arc:
    """A circular edge, which runs clockwise if the angle falls."""

    center: Floats
    radius: float
    start_angle: float
    end_angle: float

    def points(self) -> Floats:
        """Enough points along it to look round."""
        count = 2 + int(_POINTS_PER_RADIAN * abs(self.end_angle - self.start_angle))
        angles = np.linspace(self.start_angle, self.end_angle, count)
        offsets = np.column_stack([np.cos(angles), np.sin(angles)])
        return np.asarray(self.center + self.radius * offsets)


@dataclass(frozen=True)
class Piece:
    """A face of a box, with its outward `normal` if it bounds a solid; or a curve times a box.

    The curve lies in the plane of `axes`, and runs with the solid on its left.
    """

    box: Floats
    normal: Floats | None = None
    curve: Segment | Arc | None = None
    axes: tuple[int, int] = (0, 1)

    def outline(self) -> Floats:
        """A line through points, `(n, dim)`, for a piece that is a curve and no more."""
        if self.curve is None:
            return self.box.T.copy()
        flat = self.curve.points()
        points = np.tile(self.box[:, 0], (len(flat), 1))
        points[:, self.axes] = flat
        return points


def from_sketch(sketch: Message) -> Piece:
    """The piece that the core has sketched."""
    box, (outward, *_) = sketch["box"].reshape(-1, 2).copy(), sketch["outward"] or [0]
    if "ends" not in sketch:
        normal = outward * np.eye(1, len(box), sketch["across"])[0] + 0.0 if outward else None
        return Piece(box, normal)
    start, end = sketch["ends"].reshape(2, 2)
    # The core runs to the right, or up, and says whether the normal points up, or to the right.
    if (outward > 0) != sketch["vertical"]:
        start, end = end, start
    axes = (sketch["axis"], sketch["axis"] + 1)
    if "circle" not in sketch:
        return Piece(box, None, Segment(start, end), axes)
    center, radius = sketch["circle"][:2], float(sketch["circle"][2])
    first, last = (
        sketch["half"] * math.atan2(abs(y), x) for x, y in (start - center, end - center)
    )
    return Piece(box, None, Arc(center, radius, first, last), axes)
