"""Which theorems may fit a problem, and the problem and a guess as they read them."""

from __future__ import annotations

from .._core._message import Message
from .._functions import _graph
from .._functions._function import Function
from .._problems.posed import Posed
from .._runs._statement import Statement
from .._true_error import frozen
from .comparison import COMPARISON
from .evolution import DISPERSIVE, REACTION, WAVE
from .method import Method
from .ode import ODE
from .stability import ELASTICITY, HELMHOLTZ, PLATE

_IN_ORDER = [HELMHOLTZ, COMPARISON, ODE, WAVE, REACTION, DISPERSIVE, ELASTICITY, PLATE]
METHODS = {method.theorem: method for method in _IN_ORDER}


def state(method: Method, u: Function, posed: Posed) -> Statement:
    """The problem without a guess. The core skips the last two entries, which are for display."""
    given = {
        **method.state(u, posed),
        "guess": None,
        "measurements": [term.name for term in posed.terms if term.kind == "points"],
        "frozen": _frozen(u, posed),
    }
    return Statement(method.theorem, given, posed.names)


def _frozen(u: Function, posed: Posed) -> list[str]:
    """The equation and the conditions in which the network stands, beside the unknown."""
    rows = [("the equation", posed.equation)]
    if not frozen.is_plain_formula(_graph.ordered([u._node])):  # that may well give its own data
        rows += [(term.name, term.misfit) for term in posed.terms]
    return [name for name, node in rows if frozen.holds_network(node, u._node)]


def caveats(statement: Statement) -> list[str]:
    """What a reader could take amiss."""
    names = statement.given.get("frozen")
    if not names:
        return []
    caveat = (
        f"The network itself occurs in {' and '.join(map(str, names))}, and counts there as a given"
        " function. If the unknown was meant, write it with the equation's argument."
    )
    return [caveat]


def with_guess(statement: Statement, guess: Message) -> Statement:
    """The same problem with another guess."""
    return Statement(statement.theorem, {**statement.given, "guess": guess}, statement.names)
