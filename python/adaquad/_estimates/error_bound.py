"""ErrorBound: a proved distance to the true solution, with the bounds that it came from."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NoReturn

from .. import _core
from .._core._message import Message
from .._results import _storage
from .._results._bound import Bound
from .._runs import _last, _work
from .._runs._answer import Answer
from .._runs._holder import Holder
from .._runs._options import Options
from . import display, frozen
from .balance import Balance, assess
from .equation import Equation, recover

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .._runs._options import Keywords


class ErrorBound:
    """A proof that a network lies within `sup`, and within `l2`, of the true solution.

    Both hold whatever the `status`. They are upper bounds only: the error may be smaller. Printed,
    it shows each term of both, and which one dominates. It never changes; `refine` makes another.
    """

    __module__ = "adaquad"

    _equation: Equation
    _parts: dict[str, Bound]
    _options: Options
    _status: str
    _known_totals: Message | None = None

    def __init__(self) -> None:
        raise TypeError("an ErrorBound comes from aq.poisson_error, aq.heat_error or aq.load")

    @classmethod
    def _of(
        cls,
        equation: Equation,
        parts: Mapping[str, Bound],
        options: Options,
        status: str,
        totals: Message | None = None,
    ) -> ErrorBound:
        error = object.__new__(cls)
        error._equation, error._parts, error._status = equation, dict(parts), status
        error._options = options.inherited()
        if not _core.is_forked() and totals is None:
            totals = assess(equation, parts, error._options)
        error._known_totals = totals
        return error

    @property
    def _totals(self) -> Message:
        """They are unknown only in a forked child, which gets the core's refusal."""
        return self._known_totals or assess(self._equation, self._parts, self._options)

    def _restarted(self) -> dict[str, Bound]:
        return {name: part._restarted() for name, part in self._parts.items()}

    def _interrupted(self, parts: Mapping[str, Bound]) -> ErrorBound:
        return self._of(self._equation, parts, self._options, "interrupted")

    @property
    def sup(self) -> float:
        """A proved upper bound on the largest error in the box. It may be inf."""
        return float(self._totals["sup"]["ends"][1])

    @property
    def l2(self) -> float:
        """A proved upper bound on the L² norm of the error over the box. It may be inf."""
        return float(self._totals["l2"]["ends"][1])

    @property
    def parts(self) -> dict[str, Bound]:
        """The norms of the misfits, each refined only as far as the totals needed.

        They are "residual_sup", "residual_l2", "boundary_sup" and "boundary_l2"; and for the heat
        equation "initial_sup" and "initial_l2" too.
        """
        return dict(self._parts)

    @property
    def dominant(self) -> dict[str, str]:
        """For "sup" and for "l2", the name of the part that adds the most to it.

        Unless the estimate has converged, that may be the part that is least refined.
        """
        totals = {norm: self._totals[norm] for norm in ("sup", "l2")}
        return {norm: total["terms"][total["dominant"]]["part"] for norm, total in totals.items()}

    @property
    def status(self) -> str:
        """Why the run ended, in the words of `Bound.status`."""
        return self._status

    @property
    def converged(self) -> bool:
        """Whether both totals met the tolerance, so that refining cannot lower them by more."""
        return self.status == "converged"

    @property
    def boxes(self) -> int:
        """The number of enclosures computed for all parts."""
        return sum(part.boxes for part in self._parts.values())

    @property
    def seconds(self) -> float:
        """The wall time spent on all parts, that of earlier refinements included."""
        return sum(part.seconds for part in self._parts.values())

    @_last.keeps_work(lambda self: self._interrupted(self._parts))
    def refine(self, **options: Unpack[Keywords]) -> ErrorBound:
        """A new estimate, never larger, that goes on from this one's parts.

        It takes the same options. Tolerances and method are inherited; budgets start afresh.
        """
        return _advance(self._equation, self._parts, self._options.updated(options))

    @_last.keeps_work(lambda self: self._interrupted(self._restarted()))
    def verify(self, **options: Unpack[Keywords]) -> ErrorBound:
        """Prove the estimate again from its parts' trees of splits, trusting no stored number.

        The result may be a little larger. It raises ValueError if it contradicts a stored part.
        Time has no limit by default.
        """
        budgets: Keywords = {"max_seconds": math.inf, "max_steps": None if self.converged else 0}
        chosen = self._options.updated(budgets).updated(options)
        again = _advance(self._equation, self._restarted(), chosen)
        for name, proved in again._parts.items():
            stored = self._parts[name]
            if proved.lower > stored.upper or proved.upper < stored.lower:
                wrong = f"the stored {name}, {stored:}, is wrong: the true value lies in {proved:}"
                raise _core.refusal(ValueError(wrong))
        return again

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write all parts to one file, for `aq.load`."""
        _storage.write(_storage.pack("error", list(self._parts.values()), self._extra()), path)

    def _extra(self) -> Message:
        return {
            "parts": list(self._parts),
            "status": self._status,
            "rtol": self._options.rtol,
            "atol": self._options.atol,
        }

    def __copy__(self) -> ErrorBound:
        return self

    def __deepcopy__(self, memo: object) -> ErrorBound:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        parts = list(self._parts.values())
        return _storage.unpickle, _storage.pickled(
            "error", parts, self._extra(), self._known_totals
        )

    def __float__(self) -> NoReturn:
        raise TypeError("an error bound is not one number; use .sup or .l2")

    def __repr__(self) -> str:
        return display.text(self)

    def _repr_html_(self) -> str:
        return display.html(self)


def estimate(equation: Equation, options: Options) -> ErrorBound:
    """Make a new estimate."""
    questions = equation.questions
    if equation.frozen:
        _work.warn(frozen.caveat(equation.frozen), UserWarning)
    parts = {name: Bound._blank(Holder(asked), options) for name, asked in questions.items()}
    return _advance(equation, parts, options)


def restore(bounds: Sequence[Answer], extra: Message, totals: Message | None = None) -> ErrorBound:
    """The estimate that was packed. Its totals are worked out anew, unless a pickle has them."""
    try:
        parts = dict(zip(extra["parts"], map(Bound._like, bounds), strict=True))
        keywords: Keywords = {"rtol": extra["rtol"], "atol": extra["atol"]}
        options, status = bounds[0]._options.updated(keywords), str(extra["status"])
    except (LookupError, TypeError, ValueError) as error:
        raise ValueError("the description of the stored error estimate is malformed") from error
    equation = recover({name: part._question for name, part in parts.items()})
    return ErrorBound._of(equation, parts, options, status, totals)


_storage.KINDS["error"] = restore


def _advance(equation: Equation, parts: Mapping[str, Bound], options: Options) -> ErrorBound:
    balance = Balance(equation, parts, options)
    _last.keep(
        lambda ended: ErrorBound._of(equation, balance.so_far(ended), options, "interrupted")
    )
    status = balance.run()
    error = ErrorBound._of(equation, balance.parts, options, status)
    _work.warn_if_unasked(error, options)
    return error
