"""What all results of a theorem share: parts that are refined, verified and saved together."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

from .. import _core
from .._core._message import Message
from .._runs import _last, _work
from .._runs._holder import Holder
from .._runs._options import Options
from .._runs._statement import Statement, progress
from .._runs._turns import Turns
from . import _storage
from ._bound import Bound

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

    from .._runs._options import Keywords


class Proof:
    """A problem, with a bound on each obligation of its theorem. It never changes.

    A subclass shows the theorem's `_conclusion`, and says which `kind` of file holds it.
    """

    _kind: ClassVar[str]

    _statement: Statement
    _parts: dict[str, Bound]
    _options: Options
    _status: str
    _known_conclusion: Message | None

    def __init_subclass__(cls, kind: str | None = None) -> None:
        if kind:
            cls._kind, _storage.KINDS[kind] = kind, cls._loaded

    @classmethod
    def _prove(cls, statement: Statement, options: Options) -> Self:
        """Start on a new problem, as the whole of a user's call."""
        questions = statement.questions.items()
        parts = {name: Bound._blank(Holder(asked), options) for name, asked in questions}
        return cls._advance(statement, parts, options)

    @classmethod
    def _advance(cls, statement: Statement, parts: Mapping[str, Bound], options: Options) -> Self:
        turns = Turns(statement, parts, options)
        _last.keep(lambda ended: cls._of(statement, turns.so_far(ended), options, "interrupted"))
        status = turns.run()
        proof = cls._of(statement, turns.parts, options, status)
        _work.warn_if_unasked(proof, options)
        return proof

    @classmethod
    def _of(
        cls,
        statement: Statement,
        parts: Mapping[str, Bound],
        options: Options,
        status: str,
        conclusion: Message | None = None,
    ) -> Self:
        proof = object.__new__(cls)
        proof._statement, proof._parts, proof._status = statement, dict(parts), status
        proof._options, proof._known_conclusion = options.inherited(), conclusion
        if not _core.is_forked():
            proof._known_conclusion = proof._conclusion
        return proof

    @classmethod
    def _loaded(cls, contents: _storage.Contents) -> Self:
        assert contents.proof is not None  # the core has checked that the kind has one
        parts = {name: Bound._like(part) for name, part in contents.parts.items()}
        statement, options, status = contents.proof
        return cls._of(statement, parts, options, status)

    @property
    def _conclusion(self) -> Message:
        """It is unknown only in a forked child, which gets the core's refusal."""
        known = self._known_conclusion
        return known or self._statement.conclude(progress(self._parts), self._options)

    def _restarted(self) -> dict[str, Bound]:
        return {name: part._restarted() for name, part in self._parts.items()}

    def _interrupted(self, parts: Mapping[str, Bound]) -> Self:
        return self._of(self._statement, parts, self._options, "interrupted")

    @property
    def status(self) -> str:
        """Why the run ended, in the words of `Bound.status`.

        Example:
            >>> x, y = aq.coordinates(2)
            >>> error = aq.poisson_error(x + 0.01 * x * y**2, [(0, 1)] * 2, source=0, boundary=x)
            >>> error.status
            'converged'
        """
        return self._status

    @property
    def converged(self) -> bool:
        """Whether the tolerance was met, so that refining cannot gain more than that.

        Example:
            >>> x, y = aq.coordinates(2)
            >>> error = aq.poisson_error(x + 0.01 * x * y**2, [(0, 1)] * 2, source=0, boundary=x)
            >>> error.converged
            True
        """
        return self.status == "converged"

    @property
    def boxes(self) -> int:
        """The work done for all parts: on how many small boxes a function was bounded.

        Example:
            >>> x, y = aq.coordinates(2)
            >>> error = aq.poisson_error(x + 0.01 * x * y**2, [(0, 1)] * 2, source=0, boundary=x)
            >>> error.boxes == sum(part.boxes for part in error.parts.values())
            True
        """
        return sum(part.boxes for part in self._parts.values())

    @property
    def seconds(self) -> float:
        """The time spent on all parts by the clock, that of earlier refinements included.

        Example:
            >>> x, y = aq.coordinates(2)
            >>> error = aq.poisson_error(x + 0.01 * x * y**2, [(0, 1)] * 2, source=0, boundary=x)
            >>> error.refine(rtol=1e-6).seconds >= error.seconds
            True
        """
        return sum(part.seconds for part in self._parts.values())

    @_last.keeps_work(lambda self: self._interrupted(self._parts))
    def refine(self, **options: Unpack[Keywords]) -> Self:
        """Go on from where this result stopped, to make it tighter.

        Args:
            options: Those of `aq.norm`. Tolerances and method are inherited; budgets start afresh.

        Returns:
            A new result of the same class, which is never worse.

        Example:
            >>> x, y = aq.coordinates(2)
            >>> error = aq.poisson_error(x + 0.01 * x * y**2, [(0, 1)] * 2, source=0, boundary=x)
            >>> error.refine(rtol=1e-6).sup <= error.sup
            True
        """
        return self._advance(self._statement, self._parts, self._options.updated(options))

    @_last.keeps_work(lambda self: self._interrupted(self._restarted()))
    def verify(self, **options: Unpack[Keywords]) -> Self:
        """Prove the result again, trusting no stored number.

        Of each part, only the record of how its domain was split is used.

        Args:
            options: Those of `aq.norm`. Time has no limit by default.

        Returns:
            A new result of the same class, which may be a little worse.

        Raises:
            ValueError: A new bound contradicts a stored one.

        Example:
            >>> x, y = aq.coordinates(2)
            >>> error = aq.poisson_error(x + 0.01 * x * y**2, [(0, 1)] * 2, source=0, boundary=x)
            >>> error.verify().sup < 0.02
            True
        """
        budgets: Keywords = {"max_seconds": math.inf, "max_steps": None if self.converged else 0}
        chosen = self._options.updated(budgets).updated(options)
        again = self._advance(self._statement, self._restarted(), chosen)
        for name, proved in again._parts.items():
            stored = self._parts[name]
            if proved.lower > stored.upper or proved.upper < stored.lower:
                wrong = f"the stored {name}, {stored:}, is wrong: the true value lies in {proved:}"
                raise _core.refusal(ValueError(wrong))
        return again

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the problem and all parts to one file, for `aq.load`.

        Args:
            path: The file's name. A file of that name is replaced.

        Example:
            >>> x, y = aq.coordinates(2)
            >>> error = aq.poisson_error(x + 0.01 * x * y**2, [(0, 1)] * 2, source=0, boundary=x)
            >>> error.save("error.aq")
            >>> aq.load("error.aq").sup == error.sup
            True
        """
        proof = _storage.StoredProof(self._statement, self._options, self._status)
        _storage.write(_storage.pack(self._kind, _storage.Contents(self._parts, proof)), path)

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        state = self._statement, self._parts, self._options, self._status, self._known_conclusion
        return type(self)._of, state
