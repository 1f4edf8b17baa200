"""The parts of a domain's boundary on which conditions hold, and what they are called."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np

from .._base._arrays import Floats
from .._base._errors import UnsupportedError
from .._domains import Box, Domain
from .._functions import _graph
from .._functions._function import Function
from .._functions._operators import coordinates

# What each normal that a user wrote means on a part, by `key_of`.
Normals: TypeAlias = "dict[bytes, Function]"
_MOST_FACES = 4


def bounding(domain: Domain, surface: Domain, parameters: Sequence[int]) -> Domain:
    """The part of the boundary that lies on a surface, less the faces normal to parameters."""
    if isinstance(domain, Box) and surface._kind == "boundary" and surface._of[0] is domain:
        return surface
    fixed = np.flatnonzero(surface._hull[:, 0] == surface._hull[:, 1])
    if isinstance(domain, Box) and isinstance(surface, Box) and len(fixed) == 1:
        axis, others = int(fixed[0]), domain._hull + np.array([-1, 1])
        rest = np.arange(domain.dim) != axis
        for side, at in enumerate(domain._hull[axis]):
            if at == surface._hull[axis, 0] and (surface._hull == domain._hull)[rest].all():
                others[axis, side] = domain._hull[axis].mean()
                return domain.faces(coordinates(domain.dim)[axis]) - Box(others)
    raise UnsupportedError("conditions hold only on whole faces of a box")


def check_solid(domain: Domain) -> None:
    pass


def bare_faces(
    domain: Domain,
    held: list[Domain],
    parameters: Sequence[int],
    time: int | None,
    names: Sequence[str],
) -> list[str]:
    return []


def extent(domain: Domain, axis: int) -> Floats:
    """The low and the high end of a coordinate."""
    return np.asarray(domain._hull[axis])


def end(domain: Domain, axis: int, side: int) -> Domain:
    """The part of the boundary at the low end of a coordinate, side 0, or at its high end."""
    sides: list[Any] = [tuple(s) for s in domain._hull]
    sides[axis] = domain._hull[axis, side]
    return bounding(domain, Box(sides), ())


def check_ends_match(domain: Domain, axis: int) -> None:
    pass


def normal_axes(part: Domain) -> list[int]:
    return list(range(part.dim))


def key_of(normal: _graph.Node) -> bytes:
    """What tells the normals of different surfaces apart."""
    return np.asarray(normal.data).tobytes()


def normals(
    functions: Iterable[Function], part: Domain, domain: Domain, surface: Domain | None
) -> Normals:
    return {}


def face_names(part: Domain, names: Sequence[str]) -> list[str]:
    return [repr(part)]


def summary(faces: list[str], domain: Domain, names: Sequence[str]) -> str:
    return ", ".join(faces)
