"""Linear problems with constant coefficients on a box: Helmholtz, elasticity and clamped plates."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Callable

import numpy as np
from threadpoolctl import threadpool_limits

from .._base._arrays import Floats
from .._base._errors import UnsupportedError
from .._core._message import Message
from .._functions import _graph, _values
from .._functions._function import Function, wrap
from .._functions.splines import spline
from .._guess.defects import Defect, Refiner, Summand
from .._problems.posed import Posed
from .._results._bound import Bound
from .._runs._holder import Holder
from .._runs._options import Options
from .._runs._statement import Statement
from .._runs._work import Work
from .method import Hopeless, Method, NotApplicable

_GLANCE = Options(rtol=1, max_boxes=3000)


def _record(u: Function, posed: Posed, order: int, is_system: bool) -> Message:
    is_steady = posed.time is None and not posed.parameters and posed.domain.dim > 1
    if not is_steady or posed.order != order or (posed.outputs > 1) != is_system:
        raise NotApplicable
    return {
        "u": u,
        "equation": wrap(posed.equation),
        "domain": posed.domain,
        "periodic": [term.axis for term in posed.terms if term.kind == "periodic"],
        "conditions": [
            {"name": term.name, "part": term.part, "misfit": wrap(term.misfit)}
            for term in posed.terms
            if term.kind not in ("periodic", "points")
        ],
    }


def _helmholtz(u: Function, posed: Posed) -> Message:
    """Every other scalar equation of second order, and its mistakes, are left to comparison.

    So is one whose k² lies well below the first eigenvalue: barriers cope better with rough data.
    """
    given = _record(u, posed, 2, is_system=False)
    try:
        facts = Statement("helmholtz", given, posed.names).for_solver
    except (UnsupportedError, ValueError):
        raise NotApplicable from None
    if facts["obstacle"]:
        raise Hopeless(facts["obstacle"])
    if not facts["is_oscillating"]:
        raise NotApplicable
    return given


class _LeastSquares:
    def __init__(self, statement: Statement, stop: Callable[[], bool]) -> None:
        facts, given = statement.for_solver, statement.given
        defects = [
            Defect(
                np.array(each["on"], dtype=np.float64).reshape(-1, 2),
                [Summand(*summand) for summand in each["summands"]],
                functools.partial(_values.values, facts[each["part"]]._node),
                each["is_sup"],
                float(each["l2"]),
                float(each["sup"]),
            )
            for each in facts["defects"]
        ]
        network = functools.partial(_values.values, given["u"]._node)
        self._statement, self._stop = statement, stop
        self._last: Message | None = None
        self._refiner = Refiner(defects, given["periodic"], network, stop)

    def guess(
        self, rtol: float, atol: float, trouble: Floats, error: tuple[float, float] | None
    ) -> Message | None:
        if self._last is not None:
            self._find_what_the_grid_missed(self._last)
        # Overflow ends in no guess, or in one that fails.
        with np.errstate(all="ignore"), threadpool_limits(1, "blas"):
            found = self._refiner.center(rtol, atol, error)
        if found is None:
            return None
        knots, degrees, periodic = zip(
            *((axis.knots, axis.degree, axis.is_periodic) for axis in found.axes), strict=True
        )
        outputs = [spline(knots, degrees, periodic, table)._node for table in found.coefficients]
        self._last = {"center": wrap(_graph.concat(outputs)), "is_pointwise": found.is_pointwise}
        return self._last

    def _find_what_the_grid_missed(self, guess: Message) -> None:
        """A short search for each defect's peak finds spikes in the data, which samples cannot."""
        problem = self._statement
        asked = Statement(problem.theorem, {**problem.given, "guess": guess}, None).questions
        for k, each in enumerate(problem.for_solver["defects"]):
            if self._stop() or each["is_sup"]:
                continue
            question = dataclasses.replace(asked[each["part"]], p=math.inf)
            peak = Work(Bound._blank(Holder(question), _GLANCE), _GLANCE).advance(_GLANCE, None)
            if peak.witness is not None:
                self._refiner.look_at(k, peak.witness, peak.lower)


HELMHOLTZ = Method("helmholtz", _helmholtz, _LeastSquares)
ELASTICITY = Method("elasticity", lambda u, posed: _record(u, posed, 2, True), _LeastSquares)
PLATE = Method("plate", lambda u, posed: _record(u, posed, 4, False), _LeastSquares)
