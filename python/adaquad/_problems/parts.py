"""The parts of a domain's boundary on which conditions hold."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Sequence

import numpy as np

from .._base._errors import UnsupportedError
from .._domains import Box, Domain
from .._functions import _graph
from .._functions._function import Function
from .._geometry.sides import is_fixed


def check_solid(domain: Domain) -> None:
    """Refuse a surface or a point as a problem's domain."""
    if _normal_name(domain) is not None or is_fixed(domain._hull).all():
        raise ValueError(f"a problem's domain must be a solid, but it is {domain!r}")


def bounding(domain: Domain, surface: Domain, parameters: Sequence[int]) -> Domain:
    """The part of the boundary that lies on a surface, less the faces normal to parameters."""
    if not all(map(domain._is_product_along, parameters)):
        raise UnsupportedError(
            "the domain must be the same for all values of the parameters; write it as solid * box"
        )
    return domain._boundary_on(surface, without=parameters)


def end(domain: Domain, axis: int, side: int) -> Domain:
    """The part of the boundary at the low end of a coordinate, side 0, or at its high end."""
    box = domain._bounding_box()
    if is_fixed(box)[axis]:
        raise ValueError("its coordinate is fixed in the domain")
    plane = Box([s[side] if k == axis or is_fixed(box)[k] else s for k, s in enumerate(box)])
    try:
        return domain._boundary_on(plane)
    except UnsupportedError:
        raise
    except ValueError:
        which = ("low", "high")[side]
        raise ValueError(
            f"the domain has no flat face at the {which} end of its coordinate"
        ) from None


def check_ends_match(domain: Domain, axis: int) -> None:
    """Refuse a domain unless its two ends along an axis are proved to be shifts of each other."""
    if domain._is_product_along(axis):
        return
    ends = [end(domain, axis, side) for side in (0, 1)]
    (low, high), others = (e._bounding_box() for e in ends), set(range(domain.dim)) - {axis}
    low[axis, 1] = high[axis, 1]
    high[axis, 0] = low[axis, 0]
    # Each end lies within a face of that box, so one that covers the face is the face.
    if not np.array_equal(low, high) or Box(low)._uncovered(ends, list(others), list(others)):
        raise UnsupportedError(
            "the domain must have the same face at both ends of the coordinate: either it is the"
            " same all along it, or each end is one whole rectangle"
        )


def normal_axes(part: Domain) -> list[int]:
    """The axes along which the normal may have a component."""
    with contextlib.suppress(UnsupportedError):  # there is no list of a sphere's pieces
        pieces = part._pieces()
        if all(piece.curve or piece.normal is not None for piece in pieces):
            each = (p.axes if p.curve else np.flatnonzero(np.asarray(p.normal)) for p in pieces)
            return sorted({int(axis) for axes in each for axis in axes})
    return [int(axis) for axis in np.flatnonzero(~is_fixed(part._hull))]


def check_normals(functions: Iterable[Function], part: Domain, surface: Domain | None) -> None:
    """On a part, the core knows the normal of its solid and that of the surface it was cut from."""
    nodes = _graph.ordered(f._node for f in functions)
    used = {np.asarray(node.data).tobytes() for node in nodes if node.op == "normal"}
    if used and used - {_normal_name(part), surface and _normal_name(surface)}:
        raise ValueError(
            "it uses the normal of another surface; use that of its own surface, or of the"
            " domain's boundary"
        )


def _normal_name(surface: Domain) -> bytes | None:
    try:
        return np.asarray(surface.normal._node.data).tobytes()
    except UnsupportedError:  # a solid or a slice
        return None
