"""aq.residuals and its Report: both norms of every loss term."""

from __future__ import annotations

import dataclasses
import math
import os
import time
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from .. import _core
from .._base._arrays import Floats
from .._domains import Box, Domain
from .._functions import _graph
from .._functions._function import Function, wrap
from .._questions import with_options_help
from .._results import _storage
from .._results._bound import Bound
from .._runs import _last, _work
from .._runs._asked import Question
from .._runs._holder import Holder
from .._runs._options import Options
from . import tables
from .problem import Problem, pose
from .sharing import Sharing

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .._runs._options import Keywords

_USUAL = Options(rtol=1e-3)
_NORMS = {"l2": 2.0, "sup": math.inf}
# A report has the first of these statuses that any of its bounds has.
_STATUSES = ("interrupted", "time limit", "box limit", "step limit", "rounding limit", "decided")


@dataclasses.dataclass(frozen=True)
class Row:
    """One loss term: its `name`, and Bounds on its `l2` and `sup` norms."""

    name: str
    l2: Bound
    sup: Bound

    def __repr__(self) -> str:
        return f"{self.name}: l2 {self.l2:}, sup {self.sup:}"


class Report(Sequence[Row]):
    """The rows of `aq.residuals`: the equation first, and then each condition.

    A row has a `name`, and the Bounds `l2` and `sup`. `report[k]` takes a number or a row's
    name. Every bound holds whatever the `status`. It never changes; `refine` makes another.

    Example:
        >>> (t,) = aq.coordinates("t")
        >>> growth = aq.Problem(lambda v: v.diff(t) - v, [(0, 1)], [aq.Initial(t, 1)])
        >>> report = aq.residuals(1 + t, growth)
        >>> len(report), 1 in report["equation"].sup
        (2, True)
    """

    __module__ = "adaquad"

    _rows: tuple[Row, ...]
    _options: Options

    def __init__(self) -> None:
        raise TypeError("a Report comes from aq.residuals or aq.load")

    @classmethod
    def _of(cls, names: Sequence[str], bounds: Sequence[Bound], options: Options) -> Report:
        """`bounds` has two for each name."""
        report = object.__new__(cls)
        report._rows = tuple(map(Row, names, bounds[0::2], bounds[1::2]))
        report._options = options.inherited()
        return report

    @property
    def _names(self) -> list[str]:
        return [row.name for row in self._rows]

    @property
    def _bounds(self) -> list[Bound]:
        return [bound for row in self._rows for bound in (row.l2, row.sup)]

    def _restarted(self) -> list[Bound]:
        return [bound._restarted() for bound in self._bounds]

    def _interrupted(self, bounds: Sequence[Bound]) -> Report:
        return self._of(self._names, [b._relabelled("interrupted") for b in bounds], self._options)

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[Row]:
        return iter(self._rows)

    @overload
    def __getitem__(self, index: int | str) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Row]: ...

    def __getitem__(self, index: int | str | slice) -> Row | Sequence[Row]:
        if not isinstance(index, str):
            return self._rows[index]
        if index not in self._names:
            raise KeyError(f"no row is called {index!r}; they are {self._names}")
        return self._rows[self._names.index(index)]

    @property
    def status(self) -> str:
        """Why the run ended, in the words of `Bound.status`.

        Example:
            >>> (t,) = aq.coordinates("t")
            >>> growth = aq.Problem(lambda v: v.diff(t) - v, [(0, 1)], [aq.Initial(t, 1)])
            >>> report = aq.residuals(1 + t, growth)
            >>> report.status
            'converged'
        """
        found = {bound.status for bound in self._bounds}
        return next((status for status in _STATUSES if status in found), "converged")

    @property
    def converged(self) -> bool:
        """Whether every bound met the tolerance, or is zero to rounding.

        Example:
            >>> (t,) = aq.coordinates("t")
            >>> growth = aq.Problem(lambda v: v.diff(t) - v, [(0, 1)], [aq.Initial(t, 1)])
            >>> report = aq.residuals(1 + t, growth)
            >>> report.converged
            True
        """
        return self.status == "converged"

    @property
    def boxes(self) -> int:
        """The work done for all rows: on how many small boxes a function was bounded.

        Example:
            >>> (t,) = aq.coordinates("t")
            >>> growth = aq.Problem(lambda v: v.diff(t) - v, [(0, 1)], [aq.Initial(t, 1)])
            >>> report = aq.residuals(1 + t, growth)
            >>> report.boxes == sum(row.l2.boxes + row.sup.boxes for row in report)
            True
        """
        return sum(bound.boxes for bound in self._bounds)

    @property
    def seconds(self) -> float:
        """The time spent on all rows by the clock, that of earlier refinements included.

        Example:
            >>> (t,) = aq.coordinates("t")
            >>> growth = aq.Problem(lambda v: v.diff(t) - v, [(0, 1)], [aq.Initial(t, 1)])
            >>> report = aq.residuals(1 + t, growth)
            >>> report.seconds >= report[0].l2.seconds
            True
        """
        return sum(bound.seconds for bound in self._bounds)

    @_last.keeps_work(lambda self: self._interrupted(self._bounds))
    def refine(self, **options: Unpack[Keywords]) -> Report:
        """Go on from this report's bounds, to bring their ends closer together.

        Args:
            options: Those of `aq.residuals`. Tolerances and method are inherited; budgets start
                afresh.

        Returns:
            A new Report, in which no bound is wider.

        Example:
            >>> (t,) = aq.coordinates("t")
            >>> growth = aq.Problem(lambda v: v.diff(t) - v, [(0, 1)], [aq.Initial(t, 1)])
            >>> report = aq.residuals(1 + t, growth)
            >>> report.refine(rtol=1e-9)[0].l2 in report[0].l2
            True
        """
        return _advance(self._names, self._bounds, self._options.updated(options))

    @_last.keeps_work(lambda self: self._interrupted(self._restarted()))
    def verify(self, **options: Unpack[Keywords]) -> Report:
        """Prove every bound again, trusting no stored number.

        Of each, only the record of how its domain was split is used.

        Args:
            options: Those of `aq.residuals`. Time has no limit by default.

        Returns:
            A new Report, whose bounds may be a little wider.

        Raises:
            ValueError: A new bound contradicts a stored one.

        Example:
            >>> (t,) = aq.coordinates("t")
            >>> growth = aq.Problem(lambda v: v.diff(t) - v, [(0, 1)], [aq.Initial(t, 1)])
            >>> report = aq.residuals(1 + t, growth)
            >>> 1 in report.verify()[0].sup
            True
        """
        budgets: Keywords = {"max_seconds": math.inf, "max_steps": None if self.converged else 0}
        chosen = self._options.updated(budgets).updated(options)
        again = _advance(self._names, self._restarted(), chosen)
        for k, (stored, proved) in enumerate(zip(self._bounds, again._bounds, strict=True)):
            if proved.lower > stored.upper or proved.upper < stored.lower:
                wrong = f"the stored bound {stored:} of {self._names[k // 2]!r} is wrong"
                raise _core.refusal(ValueError(f"{wrong}: the true value lies in {proved:}"))
        return again

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write every row, with its function and its partitions, to one file for `aq.load`.

        Args:
            path: The file's name. A file of that name is replaced.

        Example:
            >>> (t,) = aq.coordinates("t")
            >>> growth = aq.Problem(lambda v: v.diff(t) - v, [(0, 1)], [aq.Initial(t, 1)])
            >>> report = aq.residuals(1 + t, growth)
            >>> report.save("report.aq")
            >>> aq.load("report.aq")[0].name
            'equation'
        """
        parts = dict(zip(_part_names(self._names), self._bounds, strict=True))
        notes = {"tolerance": self._options.tolerance}
        _storage.write(_storage.pack("report", _storage.Contents(parts, notes=notes)), path)

    def to_latex(self, digits: int = 4) -> str:
        r"""Write the report as a table for a paper. It needs no LaTeX package.

        Names are printed as the text that they are, never as formulas.

        Args:
            digits: How many significant digits the ends get. They are rounded outward.

        Returns:
            A `tabular`.

        Example:
            >>> (t,) = aq.coordinates("t")
            >>> growth = aq.Problem(lambda v: v.diff(t) - v, [(0, 1)], [aq.Initial(t, 1)])
            >>> report = aq.residuals(1 + t, growth)
            >>> print(report.to_latex().splitlines()[0])
            \begin{tabular}{lll}
        """
        return tables.latex(self, digits)

    def __copy__(self) -> Report:
        return self

    def __deepcopy__(self, memo: object) -> Report:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Report._of, (self._names, self._bounds, self._options)

    def __repr__(self) -> str:
        return tables.text(self)

    def _repr_html_(self) -> str:
        return tables.html(self)


@_last.keeps_work()
@with_options_help
def residuals(u: Any, problem: Problem | None = None, **options: Unpack[Keywords]) -> Report:
    """Prove bounds on the L² and the sup norm of every loss term of a problem.

    Here `rtol` is 1e-3 by default. The tolerances and `threshold` apply to each bound, and the
    budgets to the whole report. A term that is zero to rounding counts as converged.

    Args:
        u: The network: a Function, or anything that `aq.function` takes without `activation`.
        problem: An `aq.Problem`. A DeepXDE `Model` for `u` needs none, and then gets a row for each
            of its conditions.
        problem: An `aq.Problem`.
        options: How tight the bounds should be, and what they may cost. They are listed below.

    Returns:
        A Report, with a row for the equation and then one for each condition.

    Example:
        >>> (t,) = aq.coordinates("t")
        >>> growth = aq.Problem(lambda v: v.diff(t) - v, [(0, 1)], [aq.Initial(t, 1)])
        >>> equation, start = aq.residuals(1 + t + t**2 / 2, growth)
        >>> 0.5 in equation.sup, start.sup.upper
        (True, 0.0)
    """
    chosen, start = _USUAL.updated(options), time.perf_counter()
    f, posed = pose(u, problem, join=False)
    rows: list[tuple[str, _graph.Node, Domain | Floats]] = [
        (posed.name, posed.equation, posed.domain)
    ]
    rows += [(t.name, t.misfit, t.part if t.points is None else t.points) for t in posed.terms]
    bounds = []
    for name, misfit, where in rows:
        label = "the residual" if name == "equation" else f"the residual of {name}"
        residual = wrap(_graph.with_unknown(misfit, f._node), label, posed.names)
        place = where if isinstance(where, Domain) else _worst_point(residual, where)
        questions = (Question("norm", residual, place, p=p) for p in _NORMS.values())
        bounds += [Bound._blank(Holder(question), chosen) for question in questions]
    return _advance([name for name, _, _ in rows], bounds, chosen.since(start))


def _worst_point(misfits: Function, points: Floats) -> Box:
    """Any point serves as the domain of measurements, which are constant. This is the witness."""
    sizes = np.abs(misfits(points[:1])).reshape(len(points), -1).max(axis=1)
    return Box(points[np.argmax(sizes)])


def _part_names(names: Sequence[str]) -> list[str]:
    return [f"{name}: {norm}" for name in names for norm in _NORMS]


def _loaded(contents: _storage.Contents) -> Report:
    names = [name.rpartition(": ")[0] for name in contents.parts][::2]
    bounds = [Bound._like(part) for part in contents.parts.values()]
    # The table calls them L² and sup norms of one function, so that is what they must be.
    asked = [
        Question("norm", bound.function, bound.domain, p=p).encode()
        for bound in bounds[::2]
        for p in _NORMS.values()
    ]
    if _part_names(names) != list(contents.parts) or asked != [
        b._question.encode() for b in bounds
    ]:
        raise ValueError("its parts are not the two norms of each row of a report")
    rtol, atol = (contents.notes or {})["tolerance"]
    return Report._of(names, bounds, bounds[0]._options.updated({"rtol": rtol, "atol": atol}))


_storage.KINDS["report"] = _loaded


def _advance(names: Sequence[str], bounds: Sequence[Bound], options: Options) -> Report:
    sharing = Sharing(bounds, options)
    _last.keep(lambda ended: Report._of(names, sharing.so_far(ended), options))
    try:
        sharing.run()
    except ValueError as error:
        if _core.is_refusal(error):
            error.args = (f"{names[sharing.at_work // 2]}: {error}",)
        raise
    report = Report._of(names, sharing.bounds, options)
    _work.warn_if_unasked(report, options)
    return report
