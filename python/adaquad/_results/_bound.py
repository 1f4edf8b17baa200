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
from .._show import _display, _latex
from . import _storage

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from typing_extensions import Unpack

    from .._runs._options import Keywords


class Bound(Answer):
    """A proof that `lower <= true value <= upper`, whatever its `status`.

    A question such as `aq.norm` gives one. It never changes; `refine` makes a tighter one.
    `value in bound` tests whether a number lies between the ends, and `+ - * / **` give an
    Interval that holds the true result.

    Example:
        >>> (x,) = aq.coordinates(1)
        >>> bound = aq.integral(x**2, [(0, 1)])
        >>> print(f"{bound:.4f}")
        [0.3333, 0.3334]
        >>> 1 in 3 * bound
        True
    """

    __module__ = "adaquad"

    def __init__(self) -> None:
        raise TypeError("a Bound comes from a question, such as aq.norm, or from aq.load")

    @keeps_work(lambda self: self._relabelled("interrupted"))
    def refine(self, **options: Unpack[Keywords]) -> Bound:
        """Go on from where this bound stopped, to bring its ends closer together.

        Args:
            options: Those of `aq.norm`. Tolerances and method are inherited; budgets start anew.

        Returns:
            A new Bound, which is never wider.

        Example:
            >>> (x,) = aq.coordinates(1)
            >>> rough = aq.norm(aq.exp(x), [(0, 1)], rtol=0.1)
            >>> fine = rough.refine(rtol=1e-9)
            >>> fine in rough, fine.upper - fine.lower < 1e-8
            (True, True)
        """
        return _work.advance(self, self._options.updated(options))

    @keeps_work(lambda self: self._restarted())
    def verify(self, **options: Unpack[Keywords]) -> Bound:
        """Prove the bound again, trusting no stored number.

        Only the record of how the domain was split is used. The cells are made anew from it, so
        they cover the domain.

        Args:
            options: Those of `aq.norm`. Time has no limit by default.

        Returns:
            A new Bound, which may be a little wider.

        Raises:
            ValueError: The new bound contradicts this one.

        Example:
            >>> (x,) = aq.coordinates(1)
            >>> bound = aq.integral(2 * x, [(0, 1)])
            >>> 1 in bound.verify()
            True
        """
        budgets: Keywords = {"max_seconds": np.inf, "max_steps": None if self.converged else 0}
        chosen = self._options.updated(budgets).updated(options)
        again = _work.advance(self._restarted(), chosen)
        if again.lower > self.upper or again.upper < self.lower:
            wrong = f"the stored bound {self:} is wrong: the true value lies in {again:}"
            raise _core.refusal(ValueError(wrong))
        return again

    def sample(self, n: int, seed: int | None = None) -> Floats:
        """Draw points of the domain to train on, more of them where the integrand is large.

        Args:
            n: How many.
            seed: A whole number, to get the same points each time.

        Returns:
            An `(n, dim)` array.

        Example:
            >>> x, y = aq.coordinates(2)
            >>> bound = aq.norm(aq.sin(3 * x * y), [(0, 1), (0, 1)])
            >>> bound.sample(100, seed=0).shape
            (100, 2)
        """
        chosen = secrets.randbits(64) if seed is None else _arrays.whole(seed, "seed", 0) % 2**64
        request = {"count": min(_arrays.whole(n, "n", 0), 2**62), "seed": chosen}
        points = _core.call("sample", request, self._holder.get()).reply["points"]
        return np.array(points).reshape(-1, self.domain.dim)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the function, the domain and the partition to one file, for `aq.load`.

        Args:
            path: The file's name. A file of that name is replaced.

        Example:
            >>> (x,) = aq.coordinates(1)
            >>> bound = aq.integral(2 * x, [(0, 1)])
            >>> bound.save("area.aq")
            >>> aq.load("area.aq").upper == bound.upper
            True
        """
        _storage.write(_storage.pack("bound", _storage.Contents({"": self})), path)

    def to_latex(self, digits: int = 4) -> str:
        r"""Write the bound as a formula for a paper. It needs no LaTeX package.

        A name from `f.named` is printed as the text that it is. A long formula without one is "f".

        Args:
            digits: How many significant digits the ends get. They are rounded outward.

        Returns:
            The formula, between dollar signs.

        Example:
            >>> (x,) = aq.coordinates(1)
            >>> print(aq.norm((2 * x).named("r_1"), [(0, 1)]).to_latex(3))
            $\|\mbox{r\_1}\|_{L^{2}} \in [1.15,\ 1.16]$
        """
        return _latex.formula(self, digits)

    def plot(self) -> Figure:
        """Draw the function, the cells of the proof, and how the ends closed in.

        Returns:
            A matplotlib Figure with the three panels.

        Example:
            >>> x, y = aq.coordinates(2)
            >>> bound = aq.norm(aq.sin(3 * x * y), [(0, 1), (0, 1)])
            >>> len(bound.plot().axes)
            3
        """
        from .._show import _plot

        return _plot.figure(self)

    def plot_values(self, ax: Axes | None = None) -> Axes:
        """Draw the function itself on its domain, with the witness if there is one.

        One coordinate gives a curve, two a map, and more a slice through the witness or the largest
        value found. The values are plain floats, and are not proved.

        Args:
            ax: The matplotlib Axes to draw on; by default those of a new figure.

        Returns:
            The Axes.

        Example:
            >>> x, t = aq.coordinates("x", "time")
            >>> bound = aq.supremum(aq.sin(3 * x * t).named("wave"), [(0, 1), (0, 1)])
            >>> ax = bound.plot_values()
            >>> ax.get_title(), ax.get_ylabel()
            ('wave', 'time')
        """
        from .._show import _plot

        return _plot.values(self, ax)

    def plot_convergence(self, ax: Axes | None = None) -> Axes:
        """Draw the gap between the ends against the work done.

        Args:
            ax: The matplotlib Axes to draw on; by default those of a new figure.

        Returns:
            The Axes.

        Example:
            >>> x, y = aq.coordinates(2)
            >>> bound = aq.norm(aq.sin(3 * x * y), [(0, 1), (0, 1)])
            >>> bound.plot_convergence().get_xlabel()
            'boxes enclosed'
        """
        from .._show import _plot

        return _plot.convergence(self, ax)

    def plot_partition(self, ax: Axes | None = None) -> Axes:
        """Draw the cells of the proof, coloured by how much of the gap each leaves open.

        That is the proof's own slack. It does not tell where a network is good or bad. For a
        largest or smallest value, the colour is the limit that is proved on each cell.

        Args:
            ax: The matplotlib Axes to draw on; by default those of a new figure.

        Returns:
            The Axes.

        Example:
            >>> x, y = aq.coordinates(2)
            >>> bound = aq.norm(aq.sin(3 * x * y), [(0, 1), (0, 1)])
            >>> bound.plot_partition().get_xlabel()
            'x'
        """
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
