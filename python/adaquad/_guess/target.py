"""How thin the pair has to be."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter
from scipy.spatial import KDTree

from .rows import Rows
from .system import System
from .task import Array

_SHARE = 1 / 2.5  # of the tolerance, for the half width
_FINEST = 1e-9  # of the solution's size: thinner pairs drown in rounding
_BLURRED_CELLS = 8
_JUMP_WIDTH, _JUMP_REACH = 3e-4, 0.05  # of the hull


@dataclass(frozen=True)
class Wish:
    rtol: float
    atol: float
    error: tuple[float, float] | None  # the network's, in sup and L², as far as it is proved


class Target:
    """The half width that is allowed: in L², and at each row of a system."""

    def __init__(self, system: System, centre: Array, wish: Wish) -> None:
        self.volumes = system.volumes
        values = system.values(centre)
        errors = abs(np.nan_to_num(system.network - values, posinf=0, neginf=0))
        jumps, is_blurred = _jumps(system)
        if jumps.any():  # The centre overshoots at a jump, but the data tell the error there.
            given = system.join(
                lambda rows: rows.g if rows.gives_values else np.full(rows.size, np.nan)
            )
            errors = np.where(is_blurred, np.nan_to_num(abs(system.network - given)), errors)
        seen = float(errors.max())
        sup, l2 = np.maximum([seen, self.norm(errors)], wish.error or 0)
        self.scale = float(max(abs(values).max(), sup, wish.atol)) or 1.0
        finest = _FINEST * self.scale
        self.l2 = max(_SHARE * max(wish.rtol * l2, wish.atol), finest * self.volumes.sum() ** 0.5)
        at_peak = max(_SHARE * max(wish.rtol * sup, wish.atol), finest)
        # Away from the error's peak there is more room, unless the samples miss that peak.
        room = (seen - errors) / 2 if sup <= 1.1 * seen else np.zeros_like(errors)
        self.pointwise = np.maximum(at_peak + room, 2 * jumps)
        # Near a jump the pair cannot be thin. It can still stay within `reach` of the network.
        self.is_near_jump = (2 * jumps > at_peak) & np.isfinite(system.network)
        self.at_peak, self.reach = at_peak, sup + 1.5 * at_peak

    def norm(self, values: Array) -> float:
        return float(np.sqrt(self.volumes @ values**2))

    def excess(self, half_widths: Array) -> float:
        """At most 1 if these are thin enough."""
        return max(
            self.norm(half_widths) / self.l2, float((abs(half_widths) / self.pointwise).max())
        )

    def prices(self, half_widths: Array) -> Array:
        """What width costs at each row: roughly the gradient of `excess`."""
        widths = abs(half_widths) + 1e-6 * self.l2 / self.volumes.sum() ** 0.5
        norm, ratios = self.norm(widths), widths / self.pointwise
        widths += norm / self.volumes.sum() ** 0.5 / 3  # Nowhere is it free.
        peaks = (ratios / ratios.max()) ** 4
        in_l2 = self.volumes * widths / (norm * self.l2)
        return np.asarray(in_l2 + peaks / (peaks.sum() * self.pointwise))


def _jumps(system: System) -> tuple[Array, Array]:
    """At each row the height of a jump of the data nearby, and whether it is a few cells away."""
    given = [rows for rows in system.blocks if rows.gives_values]
    none = np.zeros(system.ends[-1]), np.zeros(system.ends[-1], bool)
    if not given:
        return none
    lengths = np.array([axis.length for axis in system.space.axes])
    found = [_at_corners(given, lengths), *(j for rows in given for j in _within(rows, lengths))]
    places, heights = (np.concatenate(parts) for parts in zip(*found, strict=True))
    real = heights > 1e-8 * max(abs(rows.g).max() for rows in given)
    if not real.any():
        return none
    tree = KDTree(places[real])
    _, nearest = tree.query(system.points / lengths, distance_upper_bound=_JUMP_REACH)
    hit = np.zeros(system.space.cells, bool)
    hit[tuple(system.space.cells_of(places[real] * lengths))] = True
    is_blurred = maximum_filter(hit, 2 * _BLURRED_CELLS + 1)[tuple(system.cells)]
    jumps = np.append(heights[real], 0)[nearest]
    return jumps, is_blurred & (jumps > 0)


def _at_corners(given: list[Rows], lengths: Array) -> tuple[Array, Array]:
    """The points that two faces share, and the differences of their values."""
    points = np.concatenate([rows.points for rows in given]) / lengths
    values = np.concatenate([rows.g for rows in given])
    first, second = KDTree(points).query_pairs(1e-12, output_type="ndarray").T
    return points[first], abs(values[first] - values[second])


def _within(rows: Rows, lengths: Array) -> Iterator[tuple[Array, Array]]:
    """The steps between close samples of a face that dwarf the steps beside them."""
    shape = rows.samples.shape
    points = rows.samples.points.reshape(*shape, -1) / lengths
    values = np.where(rows.live, rows.pad(rows.g), np.nan).reshape(shape)
    for i in range(len(shape)):
        along, steps = np.moveaxis(points, i, 0), abs(np.diff(np.moveaxis(values, i, 0), axis=0))
        beside = np.pad(steps, [(1, 1)] + [(0, 0)] * (steps.ndim - 1))
        is_close = np.linalg.norm(np.diff(along, axis=0), axis=-1) < _JUMP_WIDTH
        is_jump = is_close & (steps > 100 * (beside[2:] + beside[:-2]))
        yield along[1:][is_jump], steps[is_jump]
