"""What `certify` needs to know of a theorem of the core, and of the solver that guesses for it."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from typing import Protocol

from .._base._arrays import Floats
from .._base._errors import UnsupportedError
from .._core._message import Message
from .._functions._function import Function
from .._problems.posed import Posed
from .._runs._statement import Statement

_ADVICE = ". aq.residuals proves the residual and each condition's misfit for any problem"
# The core's refusals of a jump blame the network, but a theorem meets one only in the problem.
_OF_JUMPS = ("this derivative does not exist", "the estimate needs a twice continuously")
_DATA_JUMP = (
    "a coefficient, the source or a condition's data may jump, or has a kink that is"
    " differentiated; round it off, for example with tanh"
)


class NotApplicable(Exception):
    """A problem is plainly of another class, so the theorem's reasons would only distract."""


class Hopeless(Exception):
    """A problem is of a theorem's class, and for the reason given no theorem can bound it."""


class Solver(Protocol):
    """It keeps its work from one guess to the next. Nothing that it computes is trusted."""

    def guess(
        self, rtol: float, atol: float, trouble: Floats, error: tuple[float, float] | None
    ) -> Message | None:
        """The theorem's record of a guess, or None if there is no better one than the last.

        `trouble` has the points at which the last one failed the check, and `error` what is
        proved of the network's error so far, from below: in sup, and in L².

        A guess has a Function as its "center", or None for the network. Solutions lie within
        its "spread" of that, a Function, if it has one; or else within the total "radius".
        """


@dataclasses.dataclass(frozen=True)
class Method:
    """`state` gives the record of a problem, with its "u" and its "domain", or refuses it.

    It raises NotApplicable if the user need not hear of this theorem.

    `solver` gets the statement without a guess, and a function that says when to raise
    `_guess.Stopped`. `hypotheses` names, for some obligations, what is wrong with the problem if
    the last guess refutes them.
    """

    theorem: str
    state: Callable[[Function, Posed], Message]
    solver: Callable[[Statement, Callable[[], bool]], Solver]
    hypotheses: Mapping[str, str] = dataclasses.field(default_factory=dict)


def no_theorem(reason: str) -> UnsupportedError:
    """The refusal for a hypothesis that fails, in the core's words."""
    return UnsupportedError(f"no theorem fits: {reason}{_ADVICE}")


def reason_of(refusal: UnsupportedError) -> str:
    """The inverse of `no_theorem`."""
    if str(refusal).startswith(_OF_JUMPS):
        return _DATA_JUMP
    return str(refusal).removeprefix("no theorem fits: ").removesuffix(_ADVICE)
