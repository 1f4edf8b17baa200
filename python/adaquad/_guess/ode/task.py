"""A system of first order on an interval, as the solver reads it."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable

from ..._base._arrays import Floats
from ..task import Poll


class NoSolution(Exception):
    """The solver gives up. The message says why, in words for the user."""


@dataclasses.dataclass(frozen=True)
class Task:
    """y' = f(t, y) on `span`, with g(y(a), y(b)) = 0 and n entries in y and in g.

    `field` gives f and its Jacobian, `(k, n)` and `(k, n, n)`, for k times and states. `misfit`
    gives g and its Jacobian, `(n,)` and `(n, 2n)`. `reads` says on which ends g depends.
    `network` gives the states that the network suggests at some times, and `orders` which
    derivative each state is. `breaks` are times at which the data are known to be rough.
    """

    span: tuple[float, float]
    field: Callable[[Floats, Floats], tuple[Floats, Floats]]
    misfit: Callable[[Floats, Floats], tuple[Floats, Floats]]
    reads: tuple[bool, bool]
    is_linear: bool
    network: Callable[[Floats], Floats]
    orders: Floats
    breaks: Floats
    most_cells: int
    poll: Poll

    @property
    def length(self) -> float:
        """That of the interval."""
        return self.span[1] - self.span[0]
