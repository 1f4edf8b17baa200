"""What the faces of a boundary are called. This is for reading, and nothing is proved here."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base._arrays import Floats
from .._base._errors import UnsupportedError
from .._domains import Domain
from .._functions._describe import formula
from .._geometry.pieces import Arc, Piece, Segment

_MOST_IN_A_NAME = 2
_FULL_TURN = 2 * np.pi * (1 - 1e-12)


class _Face(NamedTuple):
    """`carrier` is the plane, edge or circle that it lies on, and `extent` says which part."""

    carrier: str
    extent: str
    size: float

    def __str__(self) -> str:
        return self.carrier + self.extent


def names_of(part: Domain, domain: Domain, names: Sequence[str]) -> list[str]:
    """A text for each face of a part of the domain's boundary."""
    faces = _faces(part, domain, names)
    if faces is None:
        return [repr(part._of[1] if part._kind == "on" else part)]
    cuts = ", ".join(formula(g, names, {}) for g in part._conditions())
    return [f"{face}, cut by {cuts}" if cuts else str(face) for face in faces]


def summary(part: Domain, domain: Domain, names: Sequence[str]) -> str:
    """One short text for the whole part."""
    own = names_of(part, domain, names)
    if len(own) > 1 and sorted(own) == sorted(names_of(domain.boundary, domain, names)):
        return "the boundary"
    more = len(own) - _MOST_IN_A_NAME
    return "; ".join(own[:_MOST_IN_A_NAME]) + (f" and {more} more" if more > 0 else "")


def without_condition(
    domain: Domain,
    held: Sequence[Domain],
    parameters: Sequence[int],
    time: int | None,
    names: Sequence[str],
) -> list[str]:
    """The faces that need a condition and have none. The end of time needs none."""
    free_ends = [*parameters, *([] if time is None else [time])]
    try:
        first = domain._uncovered(held, parameters, free_ends)
    except UnsupportedError:  # a domain that `where` has cut
        return ["the boundary"]
    every, each = _faces(domain.boundary, domain, names), [_faces(p, domain, names) for p in held]
    if not first or every is None or None in each:
        return [first] if first else []
    covered = {face for faces in each for face in faces or ()}
    box = domain._bounding_box()
    skipped = {plane(names[k], box[k, 0]) for k in parameters}
    skipped |= {plane(names[k], box[k, 1]) for k in free_ends}
    bare = []
    for face in every:
        share = sum(other.size for other in covered if other.carrier == face.carrier)
        whole = sum(other.size for other in every if other.carrier == face.carrier)
        if face.carrier not in skipped and face not in covered and share < whole * (1 - 1e-12):
            bare.append(f"the rest of {face.carrier}" if share else str(face))
    return list(dict.fromkeys(bare)) or [first]


def _faces(part: Domain, domain: Domain, names: Sequence[str]) -> list[_Face] | None:
    try:
        pieces, box = _joined(_merged(part._pieces())), domain._bounding_box()
    except UnsupportedError:  # there is no list of a sphere's pieces
        return None
    return sorted((_face(piece, box, names) for piece in pieces), key=lambda f: _place(f, names))


def _place(face: _Face, names: Sequence[str]) -> tuple[int, float]:
    """Planes come first, by their coordinates and from low to high."""
    name, _, value = face.carrier.rpartition(" = ")
    return (names.index(name), float(value)) if name in names else (len(names), 0)


def _merged(pieces: list[Piece]) -> list[Piece]:
    """Flat pieces along the axes as boxes, with those that continue each other as one."""
    others, boxes = [], []
    for piece in pieces:
        curve, box = piece.curve, piece.box.copy()
        if isinstance(curve, Segment) and (curve.start == curve.end).any():
            box[list(piece.axes)] = np.sort(curve.points(), axis=0).T
        elif curve is not None:
            others.append(piece)
            continue
        boxes.append(box)
    for axis in range(len(boxes[0]) if boxes else 0):
        last: dict[bytes, Floats] = {}  # by the sides along the other axes
        kept = []
        for box in sorted(boxes, key=lambda box: box[axis, 0]):
            key = np.delete(box, axis, 0).tobytes()
            if key in last and last[key][axis, 0] < last[key][axis, 1] == box[axis, 0]:
                last[key][axis, 1] = box[axis, 1]
            else:
                last[key] = box
                kept.append(box)
        boxes = kept
    return [*map(Piece, boxes), *others]


def _joined(pieces: list[Piece]) -> list[Piece]:
    """The arcs of a circle as one, if they go all the way round."""
    circles: dict[bytes, list[Piece]] = {}
    joined = [piece for piece in pieces if not isinstance(piece.curve, Arc)]
    for piece in pieces:
        if isinstance(arc := piece.curve, Arc):
            key = np.hstack([arc.center, arc.radius, *np.delete(piece.box, piece.axes, 0)])
            circles.setdefault(key.tobytes(), []).append(piece)
    for group in circles.values():
        arcs, first = [p.curve for p in group if isinstance(p.curve, Arc)], group[0]
        if sum(abs(arc.end_angle - arc.start_angle) for arc in arcs) < _FULL_TURN:
            joined += group
        else:
            circle = Arc(arcs[0].center, arcs[0].radius, 0, 2 * np.pi)
            joined.append(Piece(first.box, None, circle, first.axes))
    return joined


def _face(piece: Piece, whole: Floats, names: Sequence[str]) -> _Face:
    curve, box, extent, size = piece.curve, piece.box.copy(), "", 1.0
    along = [k for k in range(len(box)) if whole[k, 0] < whole[k, 1]]
    if curve is not None:
        start, end = curve.points()[[0, -1]]
        box[list(piece.axes)] = np.sort([start, end], axis=0).T
    if isinstance(curve, Arc):
        carrier = f"the circle of radius {_number(curve.radius)} around {_point(curve.center)}"
        size = abs(curve.end_angle - curve.start_angle)
        degrees = sorted(np.degrees([curve.start_angle, curve.end_angle]))
        extent = "" if size > _FULL_TURN else ", from {:.4g} to {:.4g} degrees".format(*degrees)
        along = [k for k in along if k not in piece.axes]
    elif curve is not None and (start != end).all():
        carrier = "the edge from {} to {}".format(*map(_point, sorted([start, end], key=tuple)))
        along = [k for k in along if k not in piece.axes]
    else:
        carrier = ", ".join(plane(names[k], box[k, 0]) for k in along if box[k, 0] == box[k, 1])
        along = [k for k in along if box[k, 0] < box[k, 1]]
    for k in along:
        size *= box[k, 1] - box[k, 0]
        if (box[k] != whole[k]).any():
            extent += f", {_number(box[k, 0])} <= {names[k]} <= {_number(box[k, 1])}"
    return _Face(carrier, extent, size)


def plane(name: str, value: float) -> str:
    """Such as "x = 0"."""
    return f"{name} = {_number(value)}"


def _point(point: Floats) -> str:
    return f"({', '.join(map(_number, point))})"


def _number(value: float) -> str:
    return f"{value + 0.0:.6g}"
