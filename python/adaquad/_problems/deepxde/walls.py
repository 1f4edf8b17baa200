"""The faces, edges and spheres of a geometry's primitives, on which its boundary lies."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, TypeAlias, TypeVar

import numpy as np

from ..._base._arrays import Floats
from ..._base._errors import UnsupportedError
from ..._convert.deepxde_objects import Shape, shape_of
from ..._domains import Ball, Box, Domain, Polygon, as_domain
from . import algebra
from .algebra import Algebra, Polynomial, minus, number, variable

Sides: TypeAlias = "tuple[tuple[float, float], ...]"
_Kind = TypeVar("_Kind", bound=Algebra)


@dataclasses.dataclass(frozen=True)
class Wall:
    """A piece of a plane, a slanted line or a sphere of space, at all times; or an end of time.

    A flat wall is its `box`, which is fixed along `axis`. With no `owner` and no `axis`, it stands
    for all that lies between the walls.
    """

    box: Sides
    owner: Shape | None = None
    axis: int | None = None
    edge: tuple[tuple[float, ...], tuple[float, ...]] | None = None

    @property
    def is_round(self) -> bool:
        """Whether it is a sphere."""
        return self.owner is not None and self.owner.kind == "ball"

    def equation(self) -> Polynomial:
        """What vanishes on it. Its last term has the coefficient 1."""
        if self.axis is not None:
            return minus(variable(self.axis), number(self.box[self.axis][0]))
        if self.edge is not None:
            (a, b), (c, d) = (map(Fraction, end) for end in self.edge)
            run = algebra.scaled(minus(variable(0), number(a)), (d - b) / (c - a))
            return minus(variable(1), algebra.total([number(b), run]))
        assert self.owner is not None
        offsets = [minus(variable(i), number(c)) for i, c in enumerate(self.owner.rows[0])]
        squares = algebra.total(algebra.product(p, p) for p in offsets)
        return minus(squares, number(Fraction(self.owner.size) ** 2))

    def algebra(self, box: Sides, kind: type[_Kind]) -> _Kind:
        """An algebra on the part of the wall within a box."""
        given = {i: number(low) for i, (low, high) in enumerate(box) if low == high}
        square = None
        if self.edge is not None:
            given[1] = substituted(minus(variable(1), self.equation()), given)
        elif self.is_round and (free := algebra.variables(self.equation()) - set(given)):
            x = variable(min(free))
            square = min(free), minus(algebra.product(x, x), substituted(self.equation(), given))
        return kind(box, given, square)

    def holds(self, point: Floats, margin: float) -> bool:
        """Whether a point seems to lie on it."""
        if self.is_round:
            assert self.owner is not None
            center = self.owner.rows[0]
            gap = float(np.linalg.norm(point[: len(center)] - center)) - self.owner.size
        else:
            slope = dict(self.equation()).get((0,), 0) if self.edge else 0
            values = {i: number(x) for i, x in enumerate(point)}
            gap = float(algebra.constant_of(substituted(self.equation(), values)) or 0)
            gap /= np.hypot(1, float(slope))
        return abs(gap) <= margin and is_within(point, self.box, margin)


class Geometry:
    """A DeepXDE geometry. `time` is the last axis of one with time, or that of a TimeDomain."""

    def __init__(self, geometry: Any) -> None:
        self.shape, self.domain = shape_of(geometry), as_domain(geometry)
        has_time = self.shape.kind == "product"
        self.space = self.shape.parts[0] if has_time else self.shape
        is_time = hasattr(geometry, "t0")
        self.time = self.domain.dim - 1 if has_time or is_time else None
        self.box: Sides = tuple((low, high) for low, high in self.domain._bounding_box().tolist())
        self.space_dim = self.domain.dim - has_time
        self.walls = [wall for part in self.space.primitives() for wall in self._walls_of(part)]
        if has_time:
            self.walls += [Wall((*self.box[:-1], (t, t)), axis=self.time) for t in self.box[-1]]

    def is_start(self, wall: Wall) -> bool:
        """Whether the wall is the low end of time."""
        time = self.time
        return time is not None and wall.axis == time and wall.box[time][0] == self.box[time][0]

    def levels(self, axis: int) -> set[float]:
        """The numbers that the geometry has for a coordinate."""
        found = {*self.box[axis]}
        for part in self.space.primitives() if axis < self.space_dim else ():
            found |= {*part.rows[axis]} if part.kind == "box" else {row[axis] for row in part.rows}
        return found

    def surface(self, wall: Wall, box: Sides) -> Domain:
        """The part of a wall within a box."""
        if wall.axis is not None:
            return Box([low if low == high else (low, high) for low, high in box])
        assert wall.owner is not None
        solid = (
            Polygon(self._triangle(wall))
            if wall.edge
            else Ball(wall.owner.rows[0], wall.owner.size)
        )
        surface, space = solid.boundary, box[: self.space_dim]
        if space != wall.box[: self.space_dim]:
            surface &= Box(space)
        return surface * Box(box[self.space_dim :]) if box[self.space_dim :] else surface

    def seams(self, wall: Wall) -> Iterator[Sides]:
        """Where a wall runs along another's, in a union. DeepXDE sees no boundary there."""
        for union in _unions(self.space):
            for own, other in itertools.permutations(union.parts):
                if not any(wall.owner is part for part in own.primitives()):
                    continue
                for twin in self.walls:
                    is_others = any(twin.owner is part for part in other.primitives())
                    if is_others and twin.equation() == wall.equation() and _overlap(wall, twin):
                        if not _is_plain_union(union):
                            raise UnsupportedError(
                                "the parts of a union, which are cut themselves, share a piece of"
                                " boundary; write the geometry as one polygon, or unite first"
                            )
                        yield twin.box

    def _walls_of(self, part: Shape) -> Iterator[Wall]:
        if part.kind == "box":
            sides = [(low, high) for low, high in part.rows]
            walls = [
                Wall((*sides[:axis], (end, end), *sides[axis + 1 :]), part, axis)
                for axis, side in enumerate(sides)
                for end in side
            ]
        elif part.kind == "polygon":
            walls = [_edge(part, *ends) for ends in itertools.pairwise([*part.rows, part.rows[0]])]
        elif part.kind == "ball" and self.space_dim > 1:
            ends = np.nextafter(
                np.add.outer(part.rows[0], [-part.size, part.size]), [-np.inf, np.inf]
            )
            walls = [Wall(tuple((low, high) for low, high in ends.tolist()), part)]
        else:
            raise UnsupportedError(
                f"the boundary of this {part.kind} cannot be followed; bound the residual with"
                " aq.norm"
            )
        for wall in walls:
            box = (*wall.box, *self.box[self.space_dim :])
            clipped = tuple(
                (max(a, c), min(b, d)) for (a, b), (c, d) in zip(box, self.box, strict=True)
            )
            if all(
                low < high or (low == high and i == wall.axis)
                for i, (low, high) in enumerate(clipped)
            ):
                yield dataclasses.replace(wall, box=clipped)

    def _triangle(self, wall: Wall) -> list[Sequence[float]]:
        """One with this slanted edge, whose other two sides lie along no wall."""
        assert wall.edge is not None
        (a, b), (c, d) = wall.edge
        taken = {w.equation() for w in self.walls if w.edge}
        for step in itertools.count(2):
            apex = ((a + c) / 2 + step * (b - d), (b + d) / 2 + step * (c - a))
            legs = [_edge(None, apex, end) for end in wall.edge]
            if all(leg.edge and leg.equation() not in taken for leg in legs):
                break
        return [*wall.edge, apex]


def substituted(p: Polynomial, given: dict[int, Polynomial]) -> Polynomial:
    """With polynomials put in for some variables."""
    terms = []
    for monomial, coefficient in p:
        term = number(coefficient)
        for index in monomial:
            term = algebra.product(term, given.get(index, variable(index)))
        terms.append(term)
    return algebra.total(terms)


def is_within(point: Floats, box: Sides, margin: float) -> bool:
    """Whether a point lies in a box whose free sides are longer by the margin, at each end."""
    low, high = np.array(box).T
    slack = np.where(low == high, abs(margin), margin)
    return bool(((low - slack <= point) & (point <= high + slack)).all())


def _edge(owner: Shape | None, start: tuple[float, ...], end: tuple[float, ...]) -> Wall:
    box = tuple((min(pair), max(pair)) for pair in zip(start, end, strict=True))
    fixed = [axis for axis, (low, high) in enumerate(box) if low == high]
    return Wall(box, owner, fixed[0]) if fixed else Wall(box, owner, edge=(start, end))


def _unions(shape: Shape) -> Iterator[Shape]:
    yield from [shape] * (shape.kind == "union")
    for part in shape.parts:
        yield from _unions(part)


def _is_plain_union(shape: Shape) -> bool:
    return not shape.parts or (shape.kind == "union" and all(map(_is_plain_union, shape.parts)))


def _overlap(wall: Wall, twin: Wall) -> bool:
    pairs = enumerate(zip(wall.box, twin.box, strict=True))
    return all(max(a, c) < min(b, d) or i == wall.axis for i, ((a, b), (c, d)) in pairs)
