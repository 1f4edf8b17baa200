"""A bound's run, which enters the core only when something needs it."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

from .. import _core
from ._asked import Question


@dataclasses.dataclass(eq=False)
class Holder:
    """A run, or what to make it from. Given nothing but the question, it is a new one."""

    question: Question
    run: _core.Run | None = None
    saved: bytes | None = None  # what the core's `save` made
    tree_of: Holder | None = None  # another run, of which only the splits are taken
    elsewhere: str | None = None  # the place of a run that only another process has

    def get(self, deadline: float = math.inf) -> _core.Run:
        """The run. Making it is cut short at `deadline`, as far as it can be."""
        if self.run is None:
            self.run = self._make(deadline).run
        return self.run

    def save(self) -> bytes:
        """The work on the question, as the core saves it."""
        return self.saved or bytes(_core.call("save", run=self.get()).reply["work"])

    @property
    def place(self) -> str | None:
        """Where a core has the run, if any has."""
        return self.run.place if self.run else self.elsewhere

    def __reduce__(self) -> tuple[Any, ...]:
        function = self.question.function
        asked = self.question.encode(), function._label, function._names and tuple(function._names)
        if self.saved or not (self.elsewhere or _core.is_forked()):
            return _unpickle, (asked, self.save(), None)
        # A forked child cannot read a run that it inherited, but its parent can find it again.
        return _unpickle, (asked, None, self.place)

    def _make(self, deadline: float) -> _core.Outcome:
        _core.check_process()
        if self.elsewhere:
            raise RuntimeError(
                "this bound was pickled in a forked process, which cannot reach its cells, and the"
                " original is not here; pass bounds to workers as arguments, or start workers with"
                " multiprocessing.get_context('spawn')"
            )
        if self.tree_of:
            return _core.call("restart", run=self.tree_of.get(deadline), deadline=deadline)
        if self.saved:
            return _core.call("open", {"work": self.saved, "question": self.question.encode()})
        return _core.call("open", {"question": self.question.encode()}, deadline=deadline)


def _unpickle(asked: tuple[Any, ...], saved: bytes | None, place: str | None) -> Holder:
    """It starts nothing in the core, since an error here would hang a pool."""
    run = _core.Run.at(place) if place else None
    return Holder(Question.decode(*asked), run, saved, elsewhere=None if run else place)
