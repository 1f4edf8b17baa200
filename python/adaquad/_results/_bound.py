"""Bound: a proved answer, with the work that led to it."""

from __future__ import annotations

import os
import secrets
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .._base import _arrays
from .._base._arrays import Floats
from .._runs import _work
from .._runs._answer import Answer
from .._runs._asked import Question
from .._runs._holder import Holder
from .._runs._last import keeps_work
from .._runs._options import Options
from .._show import _display
from . import _storage

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from typing_extensions import Unpack

    from .._runs._options import Keywords


class Bound(Answer):
    """A proof that `lower <= true value <= upper`, whatever its `status`.

    It never changes; `refine` makes a tighter one. `value in bound` tests containment, and
    `+ - * / **` give an Interval, rounded outward.
    """

    __module__ = "adaquad"

    def __init__(self) -> None:
        raise TypeError("a Bound comes from a question, such as aq.norm, or from aq.load")

    @keeps_work(lambda self: self._relabelled("interrupted"))
    def refine(self, **options: Unpack[Keywords]) -> Bound:
        """A new bound, never wider, that goes on from this one's partition and history.

        It takes the options of `aq.norm`. Tolerances and method are inherited; budgets start anew.
        """
        return _work.advance(self, self._options.updated(options))

    @keeps_work(lambda self: self._restarted())
    def verify(self, **options: Unpack[Keywords]) -> Bound:
        """Prove the bound again from its tree of splits, trusting no stored number.

        The cells are made anew from the tree, so they cover the domain. The result may be a little
        wider. It raises ValueError if it contradicts this bound. Time has no limit by default.
        """
        budgets: Keywords = {"max_seconds": np.inf, "max_steps": None if self.converged else 0}
        chosen = self._options.updated(budgets).updated(options)
        again = _work.advance(self._restarted(), chosen)
        if again.lower > self.upper or again.upper < self.lower:
            wrong = f"the stored bound {self:} is wrong: the true value lies in {again:}"
            raise _core.refusal(ValueError(wrong))
        return again

    def sample(self, n: int, seed: int | None = None) -> Floats:
        """`(n, dim)` points of the domain, drawn where the integrand is large, to train on."""
        chosen = secrets.randbits(64) if seed is None else _arrays.whole(seed, "seed", 0) % 2**64
        request = {"count": min(_arrays.whole(n, "n", 0), 2**62), "seed": chosen}
        points = _core.call("sample", request, self._holder.get()).reply["points"]
        return np.array(points).reshape(-1, self.domain.dim)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the function, the domain and the partition to one file, for `aq.load`."""
        _storage.write(_storage.pack("bound", _storage.Contents({"": self})), path)

    def plot(self) -> Figure:
        """A matplotlib figure with the convergence and the partition."""
        from .._show import _plot

        return _plot.figure(self)

    def plot_convergence(self, ax: Axes | None = None) -> Axes:
        """Draw the gap between the ends against the work done."""
        from .._show import _plot

        return _plot.convergence(self, ax)

    def plot_partition(self, ax: Axes | None = None) -> Axes:
        """Draw the cells' errors: a curve, a heat map, or a projection."""
        from .._show import _plot

        return _plot.partition(self, ax)

    def __copy__(self) -> Bound:
        return self

    def __deepcopy__(self, memo: object) -> Bound:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Bound._held, (self._holder, self._options, self._summary, self._seconds)

    def __repr__(self) -> str:
        return _display.text(self)

    def _repr_html_(self) -> str:
        return _display.html(self)


def ask(question: Question, options: Options) -> Bound:
    """Answer a new question."""
    return _work.advance(Bound._blank(Holder(question), options), options)


def _loaded(contents: _storage.Contents) -> Bound:
    (only,) = contents.parts.values()
    return Bound._like(only)


_storage.KINDS["bound"] = _loaded
