"""The comparison theorem: one elliptic or parabolic equation of second order, between barriers."""

from __future__ import annotations

from collections.abc import Callable

from ..._base._errors import UnsupportedError
from ..._core._message import Message
from ..._functions._function import Function, wrap
from ..._problems.posed import Posed, Term
from ..._runs._statement import Statement
from ..method import Method, NotApplicable, Solver, no_theorem
from ..ode import ends_of
from .around_network import AroundNetwork
from .equation import OPEN_SEAM, Equation
from .on_grid import OnGrid

_MOST_GRID_COORDINATES = 3


def _state(u: Function, posed: Posed) -> Message:
    if posed.domain.dim == 1 and posed.domain._is_box() and not _is_one_per_end(posed):
        raise NotApplicable
    has_velocity = any(term.velocity is not None for term in posed.terms)
    if posed.outputs != 1 or posed.equation.width != 1 or posed.order > 2 or has_velocity:
        raise NotApplicable
    terms = [term for term in posed.terms if term.kind not in ("periodic", "points")]
    return {
        "u": u,
        "equation": wrap(posed.equation),
        "domain": posed.domain,
        "time": posed.time,
        "parameters": list(posed.parameters),
        "periodic": list(dict.fromkeys(t.axis for t in posed.terms if t.kind == "periodic")),
        "conditions": [_condition(term) for term in terms],
    }


def _is_one_per_end(posed: Posed) -> bool:
    """Whether a problem on an interval has this theorem's shape. That for ODEs takes the rest."""
    terms = [term for term in posed.terms if term.kind != "points"]
    if posed.outputs != 1 or any(t.kind == "other" or t.velocity is not None for t in terms):
        return False
    ends = sorted(is_high for term in terms for is_high in ends_of(term, posed))
    if posed.time is not None:
        return posed.order == 1 and ends == [False]
    return posed.order == 2 and ends in ([False, True], [False], [True])  # one may be open


def _condition(term: Term) -> Message:
    if term.kind == "other" or term.value is None:
        hint = ", which equates the slopes too" if term.name.startswith("Periodic") else ""
        raise no_theorem(f"{term.name} is no Dirichlet, Neumann, Robin or periodic condition{hint}")
    return {
        "name": term.name,
        "kind": term.kind,
        "part": term.part,
        "value": wrap(term.value),
        "alpha": None if term.alpha is None else wrap(term.alpha),
    }


def _solver(statement: Statement, stop: Callable[[], bool]) -> Solver:
    equation = Equation(statement)
    if equation.domain.dim <= _MOST_GRID_COORDINATES:
        try:
            return OnGrid(equation, stop)
        except UnsupportedError:
            pass  # a boundary that the grid cannot follow, such as a sphere
    if equation.given["periodic"]:
        raise no_theorem("a periodic problem needs a grid, and none fits this domain")
    return AroundNetwork(equation)


_BROKEN = {
    "outflow": "the flow enters through a face that has no condition",
    "rate": "close to the solution, the factor of the time derivative changes its sign",
    "diffusion": "close to the solution, the diffusion is negative",
    "seam": OPEN_SEAM,
}
COMPARISON = Method("comparison", _state, _solver, _BROKEN)
