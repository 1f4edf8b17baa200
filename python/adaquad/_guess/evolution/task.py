"""What the solver is told of a problem. Its points have time as their first coordinate."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence

from ..._base._arrays import Floats


@dataclasses.dataclass(frozen=True)
class Wall:
    """An end of an axis, with an output's value given, or its outward slope plus alpha times it."""

    axis: int
    is_high: bool
    output: int
    is_flux: bool


@dataclasses.dataclass(frozen=True)
class Evolution:
    """The equation of each output, as a function of `n` points and the `(n, jets, outputs)` there.

    `jets` lists the axes of each derivative. `equation` returns `(n, outputs)`, and `slopes`
    `(n, jets, outputs, equations)`. `starts` returns `(n, order in time, outputs)`, and
    `wall_data` `(n, 2, walls)`: the values and the alphas.
    """

    box: Floats
    periodic: Sequence[int]
    outputs: int
    jets: Sequence[tuple[int, ...]]
    equation: Callable[[Floats, Floats], Floats]
    slopes: Callable[[Floats, Floats], Floats]
    starts: Callable[[Floats], Floats]
    walls: Sequence[Wall]
    wall_data: Callable[[Floats], Floats]
