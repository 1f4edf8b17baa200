"""Tables of values as functions: tensor products of B-splines."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import _arrays
from .._base._arrays import Floats
from .._base._errors import UnsupportedError
from . import _graph
from ._function import Function, axis_of, wrap

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

MAX_DEGREE = 9
MAX_AXES = 12
# The two ends of a periodic table may differ by this share of its largest value: some float32 ulps.
_SEAM_TOLERANCE = 1e-6


def interpolate(
    axes: Sequence[ArrayLike] | ArrayLike,
    values: ArrayLike,
    *,
    degree: int | Sequence[int] = 1,
    periodic: int | Function | Sequence[int | Function] = (),
) -> Function:
    """The spline through a table of values on a grid.

    The spline's coefficients are computed in floating point, and then define it. It has as many
    weak derivatives as its degree, and is undefined outside its grid, along periodic axes too.

    Args:
        axes: For each coordinate, its grid points in rising order. One array stands for one axis.
        values: The table, of shape `(len(axes[0]), len(axes[1]), ...)`, as `np.meshgrid` makes
            it with `indexing="ij"`. One more axis at the end holds outputs.
        degree: 1, 3, 5, 7 or 9, or one of these for each axis. Degree 1 is multilinear; the
            others have not-a-knot ends.
        periodic: The axes, by number or as coordinates, along which the spline closes smoothly.
            The table holds both ends of the period, with the same values; the first are used.

    Returns:
        A Function with one coordinate for each axis.

    Example:
        >>> tent = aq.interpolate([0, 1, 3], [0, 2, 0])
        >>> round(aq.integral(tent, [(0, 3)]).estimate, 9)
        3.0
    """
    grids = _grids(axes)
    table = _table(values, tuple(map(len, grids)))
    degrees, closes = _degrees(degree, len(grids)), _closing(periodic, len(grids))
    knots = []
    for axis, grid in enumerate(grids):
        own, table = _fit(grid, np.moveaxis(table, axis, 0), degrees[axis], closes[axis], axis)
        table = np.moveaxis(table, 0, axis)
        knots.append(own)
    outputs = [spline(knots, degrees, closes, c)._node for c in np.moveaxis(table, -1, 0)]
    return wrap(_graph.concat(outputs))


def spline(
    knots: Sequence[ArrayLike],
    degrees: Sequence[int],
    periodic: Sequence[bool],
    coefficients: ArrayLike,
) -> Function:
    """A scalar spline of the coordinates, from full knot vectors as SciPy has them.

    Along a periodic axis the last `degree` coefficients repeat the first, or are left off. Only
    the knots of one period are kept: the core takes their exact shifts for the others.
    """
    table = _arrays.finite(coefficients, "the spline's table of coefficients")
    if not table.ndim == len(knots) == len(degrees) == len(periodic):
        raise ValueError("a spline needs knots, a degree and a flag for each axis of coefficients")
    header, kept = [], []
    for axis, (given, degree, closes) in enumerate(zip(knots, degrees, periodic, strict=True)):
        own = _arrays.finite(given, f"the knot vector of axis {axis}").ravel()
        count = len(own) - degree - 1
        if closes and count > degree:
            distinct = count - degree
            own = own[degree : count + 1]
            if table.shape[axis] == count:
                if not np.array_equal(table, table.take(np.arange(count) % distinct, axis)):
                    raise ValueError(f"the coefficients do not wrap around along axis {axis}")
                table = table.take(np.arange(distinct), axis)
            count = distinct
        if table.shape[axis] != count:
            raise ValueError(f"axis {axis} needs {count} coefficients, not {table.shape[axis]}")
        header += [degree, bool(closes), len(own)]
        kept.append(own)
    data = np.concatenate([np.array(header, dtype=np.float64), *kept, table.ravel()])
    return wrap(_graph.Node("spline", 1, len(kept), (_graph.coordinates(len(kept)),), data))


def _grids(axes: Any) -> list[Floats]:
    if not hasattr(axes, "__len__") or getattr(axes, "ndim", 1) == 0:
        raise TypeError("axes must be a list of arrays: the grid points along each coordinate")
    is_one_axis = len(axes) and np.ndim(next(iter(axes))) == 0
    listed = [axes] if is_one_axis else list(axes)
    if not listed:
        raise ValueError("axes is empty; give the grid points along each coordinate")
    if len(listed) > MAX_AXES:
        raise UnsupportedError(
            f"a table of {len(listed)} axes is past the limit of {MAX_AXES};"
            " axes holds one flat array for each coordinate, not a list of points"
        )
    grids = [_arrays.finite(points, f"axis {axis}") for axis, points in enumerate(listed)]
    for axis, grid in enumerate(grids):
        if grid.ndim != 1:
            raise ValueError(
                f"axis {axis} must be a flat list of points, but has the shape {grid.shape};"
                " pass what went into np.meshgrid, or flatten a column with ravel()"
            )
        if (grid[1:] < grid[:-1]).any():
            raise ValueError(
                f"axis {axis} is not sorted in increasing order; sort it, and the values with it"
            )
        if (repeated := grid[1:][grid[1:] == grid[:-1]]).size:
            raise ValueError(
                f"axis {axis} has the point {repeated[0]} repeated; it must be strictly increasing"
            )
    return grids


def _table(values: Any, shape: tuple[int, ...]) -> Floats:
    """The values, with a last axis of outputs."""
    table = _arrays.finite(values, "the table of values")
    if table.shape[: len(shape)] != shape or table.ndim > len(shape) + 1 or not table.size:
        is_swapped = len(shape) > 1 and table.shape[:2] == shape[1::-1] != shape[:2]
        hint = '; transpose it, or give np.meshgrid indexing="ij"' if is_swapped else ""
        raise ValueError(
            f"the axes call for values of shape {shape}, with one more axis for several outputs,"
            f" but the table has the shape {table.shape}{hint}"
        )
    if table.size > _graph.MAX_NUMBERS:
        raise UnsupportedError(
            f"a table of {table.size} values is past the limit of {_graph.MAX_NUMBERS}; thin it out"
        )
    return table.reshape(*shape, -1)


def _degrees(degree: Any, dim: int) -> list[int]:
    given = list(degree) if isinstance(degree, list | tuple) else [degree] * dim
    if len(given) != dim:
        raise ValueError(f"degree must be one number, or one for each of the {dim} axes")
    degrees = [_arrays.whole(each, "degree", 1) for each in given]
    if any(each % 2 == 0 or each > MAX_DEGREE for each in degrees):
        raise ValueError(f"degree must be odd, and at most {MAX_DEGREE}, not {degree}")
    return degrees


def _closing(periodic: Any, dim: int) -> list[bool]:
    """Whether each axis is periodic."""
    listed = periodic if isinstance(periodic, list | tuple) else [periodic]
    if any(isinstance(each, bool) for each in listed):
        raise TypeError("periodic lists axes by their numbers, as in periodic=[0], not by flags")
    axes = {
        axis_of(each, dim) if isinstance(each, Function) else _arrays.whole(each, "periodic", 0)
        for each in listed
    }
    if max(axes, default=0) >= dim:
        raise ValueError(f"periodic names axis {max(axes)}, but the table has {dim}")
    return [axis in axes for axis in range(dim)]


def _fit(
    grid: Floats, table: Floats, degree: int, closes: bool, axis: int
) -> tuple[Floats, Floats]:
    """The knots and the coefficients along the table's first axis."""
    if len(grid) <= degree:
        raise ValueError(
            f"axis {axis} has too few points: degree {degree} needs {degree + 1}, not {len(grid)}"
        )
    if closes:
        if abs(table[-1] - table[0]).max() > _SEAM_TOLERANCE * abs(table).max():
            raise ValueError(
                f"axis {axis} is periodic, but the values at its two ends differ;"
                " append the end of the period to the axis, and the first values to the table"
            )
        table = table[:-1]
    if degree == 1:
        return np.concatenate([grid[:1], grid, grid[-1:]]), table

    # SciPy takes a while to import, and only this needs it.
    from scipy.interpolate import BSpline
    from scipy.sparse import csc_matrix
    from scipy.sparse.linalg import splu

    count, half = len(table), (degree + 1) // 2
    if closes:
        periods, index = np.divmod(np.arange(-degree, count + degree + 1), count)
        knots = grid[index] + periods * (grid[-1] - grid[0])
        knots[degree : degree + len(grid)] = grid
    else:
        knots = np.concatenate([[grid[0]] * 2 * half, grid[half:-half], [grid[-1]] * 2 * half])
    entries = BSpline.design_matrix(grid[:count], knots, degree).tocoo()
    # Along a periodic axis, the B-splines past the end are the first ones again.
    matrix = csc_matrix((entries.data, (entries.row, entries.col % count)), (count, count))
    try:
        solved = splu(matrix).solve(table.reshape(count, -1))
    except RuntimeError:  # singular to working precision
        solved = np.full(table.shape, math.nan)
    if not np.isfinite(solved).all():
        raise ValueError(
            f"no spline of degree {degree} could be computed along axis {axis}: its points are too"
            " uneven, or the values too large; lower the degree"
        )
    return knots, solved.reshape(table.shape)
