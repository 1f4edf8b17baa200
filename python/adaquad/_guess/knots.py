"""The first knots, and where more of them pay."""

import math

import numpy as np

from .forecast import Forecast
from .normal import stencil_shape
from .rows import Rows
from .space import Axis, Space
from .system import System
from .task import Array, Task

_DEGREES = {1: 7, 2: 7, 3: 5}  # at first, by the number of coordinates
_TOP_DEGREE = 7
_FIRST_CELLS = {1: 8, 2: 4, 3: 2}
_NARROWEST = 2.0**-30  # of an axis
# Limits on the cells of an axis, the flops of a factorisation, and the entries of a stencil.
_MOST_CELLS, _MOST_FLOPS, _MOST_ENTRIES = 600, 1.2e10, 2e7


def first_space(task: Task) -> Space:
    dim, axes = len(task.hull), []
    for i, (low, high) in enumerate(task.hull):
        degree, cells = _DEGREES.get(dim, 4), _FIRST_CELLS.get(dim, 1)
        if i in task.parameters and dim > 2:
            degree, cells = degree - 1, 1
        if i in task.periodic:
            cells = 8  # No B-spline may overlap itself.
        axes.append(Axis(np.linspace(low, high, cells + 1), degree, i in task.periodic))
    return Space(axes)


def is_affordable(space: Space) -> bool:
    return (
        max(space.cells) <= _MOST_CELLS
        and space.unknowns * space.band**2 <= _MOST_FLOPS
        and math.prod(stencil_shape(space)) <= _MOST_ENTRIES
    )


def work(space: Space) -> float:
    """The cost of one linear solve, as the flops of a factorisation that takes as long."""
    return float(space.unknowns * space.band**2 + 200 * math.prod(stencil_shape(space)))


def refine(forecast: Forecast, excess: float, is_stuck: bool) -> Space | None:
    """Halves the cells that are most to blame for the width; None if that is past the limits."""
    space = forecast.system.space
    found, local = _blames(forecast, is_stuck)
    blames = [
        np.where(axis.widths > _NARROWEST * axis.length, blame, 0)
        for axis, blame in zip(space.axes, found, strict=True)
    ]
    # A knot adds fewer unknowns on an axis that has many already.
    worth = np.concatenate([b * a.size for a, b in zip(space.axes, blames, strict=True)])
    order = np.argsort(-worth, kind="stable")
    covered = np.cumsum(np.concatenate(blames)[order])
    if not covered[-1] > 0:
        return None
    share = np.clip(1 - 0.5 / excess, 0.4, 0.65 + 0.25 * local)
    wanted = count = int(np.searchsorted(covered, share * covered[-1])) + 1
    while count > wanted // 4:
        chosen = np.split(np.isin(np.arange(len(worth)), order[:count]), np.cumsum(space.cells))
        finer = Space([_halve(a, cells) for a, cells in zip(space.axes, chosen, strict=False)])
        if is_affordable(finer):
            return finer
        count = count * 2 // 3
    return None


def raise_degree(space: Space) -> Space | None:
    """The same knots at the top degree, if that is new and within the limits."""
    higher = Space([Axis(axis.breaks, _TOP_DEGREE, axis.periodic) for axis in space.axes])
    return higher if higher.shape != space.shape and is_affordable(higher) else None


def zoom(space: Space, point: Array, widths: Array) -> Space:
    """Halves the cell of a point until it is as narrow as asked, or as the limits allow."""
    while True:
        axes = []
        for axis, x, width in zip(space.axes, point, widths, strict=True):
            is_wide = axis.widths > max(width, _NARROWEST * axis.length)
            axes.append(_halve(axis, is_wide & (np.arange(axis.cells) == axis.cell_of(x))))
        if axes == space.axes or not is_affordable(Space(axes)):
            return space
        space = Space(axes)


def _halve(axis: Axis, chosen: Array) -> Axis:
    """Also halves the cells that would be over twice as wide as a neighbour."""
    while chosen.any():
        middles = (axis.breaks[:-1] + axis.widths / 2)[chosen]
        axis = axis.with_breaks(np.sort(np.concatenate([axis.breaks, middles])))
        padded = np.pad(axis.widths, 1, mode="wrap" if axis.periodic else "edge")
        chosen = axis.widths > 3 * np.minimum(padded[:-2], padded[2:])
    return axis


def _blames(forecast: Forecast, is_stuck: bool) -> tuple[list[Array], float]:
    """For each axis and cell a share of the width, and how far the width has local causes.

    Least squares spread what they cannot resolve, as a smooth residual, far and wide. Only the
    wiggles show where it comes from.
    """
    system, centre = forecast.system, forecast.centre
    rough, directions = _roughness(system, centre.residual)
    direct, source = forecast.influence * rough, centre.weights * rough**2
    local = min(1.0, 3 * direct.sum() / (forecast.influence @ forecast.swing + 1e-300)) ** 2
    blame = directions * (local * _unit(direct) + (1 - local) * _unit(source))
    if is_stuck:  # A layer that is far thinner than the cells shows only as a misfit at its wall.
        normals = np.hstack([rows.normals for rows in system.blocks])
        blame += (1 - local) * _unit(normals**2 * centre.weights * centre.residual**2) / 2
    axes = zip(system.cells, blame, system.space.cells, strict=True)
    return [np.bincount(cells, part, count) for cells, part, count in axes], local


def _unit(values: Array) -> Array:
    return np.asarray(values / (values.sum() + 1e-300))


def _roughness(system: System, residual: Array) -> tuple[Array, Array]:
    """How much the residual wiggles at each row, and each axis's share in that."""
    cells = np.ravel_multi_index(system.cells, system.space.cells)
    count, size = math.prod(system.space.cells), system.grid.size
    rough = residual - system.smooth(residual)
    rough = abs(rough - system.smooth(rough))
    # Rows along curves take their directions from the grid's rows in the same cell.
    inner = [np.bincount(cells[:size], w, count) for w in _wiggles(system.grid, residual[:size])]
    totals = np.array(inner)[:, cells]
    for (rows, part), end in zip(system.split(residual), system.ends, strict=True):
        if rows.samples.is_grid and rows.size > 2:
            place = slice(end - rows.size, end)
            own, wiggles = cells[place], _wiggles(rows, part)
            totals[:, place] = [np.bincount(own, w, count)[own] for w in wiggles]
            rough[place] = np.max(wiggles, axis=0)
    shares = (totals / (totals.max(axis=0) + 1e-300)) ** 2 + 1e-12
    return rough, shares / shares.sum(axis=0)


def _wiggles(rows: Rows, residual: Array) -> list[Array]:
    """For each axis, a fourth difference of the residuals."""
    shape, found = rows.samples.shape, []
    for i, line in enumerate(rows.samples.lines):
        values = np.moveaxis(rows.pad(residual).reshape(shape), i, -1)
        live = np.moveaxis(rows.live.reshape(shape), i, -1)
        share = (line.x[1:-1] - line.x[:-2]) / (line.x[2:] - line.x[:-2])
        for _ in range(2):
            chords = values[..., :-2] * (1 - share) + values[..., 2:] * share
            values, share = values[..., 1:-1] - chords, share[1:-1]
            live = live[..., :-2] & live[..., 1:-1] & live[..., 2:]
        wiggle = np.zeros((*values.shape[:-1], len(line.x)))
        wiggle[..., 2:-2] = abs(values) * live
        found.append(rows.pick(np.moveaxis(wiggle, -1, i)))
    return found
