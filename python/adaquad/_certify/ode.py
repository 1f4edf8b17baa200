"""The theorem for ordinary differential equations, with initial or boundary conditions."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .. import _guess
from .._base._arrays import Floats
from .._core._message import Message
from .._functions import _graph, _values
from .._functions._function import Function, wrap
from .._functions._graph import Node
from .._functions.splines import spline
from .._guess import ode
from .._problems.posed import Posed, Term
from .._runs._statement import Statement
from .method import Method, NotApplicable, no_theorem


def _state(u: Function, posed: Posed) -> Message:
    if posed.domain.dim != 1 or posed.parameters:
        raise NotApplicable
    if not posed.domain._is_box():
        raise no_theorem("the domain of an ordinary differential equation must be one interval")
    terms = [term for term in posed.terms if term.kind not in ("periodic", "points")]
    return {
        "u": u,
        "equation": wrap(posed.equation),
        "domain": posed.domain,
        "is_periodic": any(term.kind == "periodic" for term in posed.terms),
        "conditions": [
            {"misfit": wrap(_misfit_at(term, is_high)), "is_high": is_high}
            for term in terms
            # One that names the ends which it reads says the same at both.
            for is_high in ends_of(term, posed)[: 1 if term.misfit.dim is None else 2]
        ],
    }


def ends_of(term: Term, posed: Posed) -> list[bool]:
    """The ends of an interval at which a condition holds, with True for the high one."""
    ends = posed.domain._bounding_box().T
    places = [piece.box[0, 0] for piece in term.part._pieces()]
    holds = np.isin(ends[:, 0], places) & term.part._satisfies(ends)
    return [is_high for is_high in (False, True) if holds[int(is_high)] or term.kind == "periodic"]


def _misfit_at(term: Term, is_high: bool) -> Node:
    def with_normal(node: Node) -> Node:
        if node.op != "normal":
            return node
        if not np.array_equal(np.asarray(node.data), np.asarray(term.part.normal._node.data)):
            raise no_theorem(f"{term.name} reads the normal of another surface; write 1 or -1")
        return _graph.constant(1 if is_high else -1)

    return _graph.rewritten(term.misfit, with_normal)


class _Solver:
    """The core's check steers the refinement, so each guess is known to pass."""

    def __init__(self, statement: Statement, stop: Callable[[], bool]) -> None:
        self._statement, self._stop, facts = statement, stop, statement.for_solver
        u, self._count = statement.given["u"]._node, len(facts["states"])
        self._field = _graph.concat([facts["field"]._node, facts["field_slopes"]._node])
        self._misfit = _graph.concat([facts["misfit"]._node, facts["misfit_slopes"]._node])
        jets = _graph.concat(
            [
                _graph.diff(_graph.gather(u, jet["output"]), 0, jet["order"])
                for jet in facts["states"]
            ]
        )
        low, high = statement.given["domain"]._bounding_box()[0]
        task = ode.Task(
            span=(low, high),
            field=lambda times, states: self._with_slopes(self._field, np.c_[times, states]),
            misfit=self._misfit_with_slopes,
            reads=(facts["reads"][0], facts["reads"][1]),
            is_linear=facts["is_linear"],
            network=lambda times: _values.values(jets, times[:, None]),
            orders=np.array([jet["order"] for jet in facts["states"]], dtype=np.float64),
            breaks=facts["breaks"],
            most_cells=facts["most_cells"],
            poll=self._poll,
        )
        self._search = ode.Search(task, self._check)

    def guess(
        self, rtol: float, atol: float, trouble: Floats, error: tuple[float, float] | None
    ) -> Message | None:
        """The first one is nearly always far better than any tolerance needs."""
        try:
            found = self._search.better()
        except ode.NoSolution as failure:
            raise no_theorem(str(failure)) from None
        return None if found is None else self._record(*found)

    def _poll(self) -> None:
        if self._stop():
            raise _guess.Stopped

    def _with_slopes(self, node: Node, points: Floats) -> tuple[Floats, Floats]:
        """The core lists a Jacobian behind the values, column by column."""
        n = self._count
        if not np.isfinite(points).all():
            found = np.full((len(points), node.width), np.nan)
        else:
            found = _values.values(node, points)
        return found[:, :n], found[:, n:].reshape(len(points), -1, n).transpose(0, 2, 1)

    def _misfit_with_slopes(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        misfit, slopes = self._with_slopes(self._misfit, np.concatenate([low, high])[None])
        return misfit[0], slopes[0]

    def _record(self, curve: ode.Curve, scales: Floats) -> Message:
        knots, rows = curve.as_splines()
        states = [spline([knots], [ode.DEGREE], [False], row) for row in rows]
        outputs = self._statement.given["u"].outputs
        center = wrap(_graph.concat([state._node for state in states[:outputs]]))
        return {"center": center, "derivatives": states[outputs:], "scales": scales}

    def _check(self, curve: ode.Curve, scales: Floats) -> ode.Findings:
        given = {**self._statement.given, "guess": self._record(curve, scales)}
        found = Statement(self._statement.theorem, given, None).for_solver
        defects = found["defects"].reshape(-1, self._count)
        return ode.Findings(found["failure"], found["radius"][0], defects, found["drifts"])


ODE = Method("ode", _state, _Solver)
