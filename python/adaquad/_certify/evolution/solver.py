"""Guesses for waves and systems in time. Nothing here is part of a proof."""

from __future__ import annotations

import time
from collections.abc import Callable

import numpy as np

from ..._base._arrays import Floats
from ..._core._message import Message
from ..._functions import _graph, _values
from ..._functions._function import wrap
from ..._functions._graph import Node
from ..._functions.splines import spline
from ..._guess.evolution import MARGIN, Evolution, Refiner, Solution, Wall
from ..._runs._statement import Statement
from ..method import no_theorem

# The radius may take this share of the tolerance. Each guess is so much better than the last.
_SHARE, _GAIN = 0.25, 100
_PATIENCE = 3  # seconds, after which a fair guess is handed in before a good one; twice for any
_TUBE = 0.004  # as a share of the solution's size


class InTube:
    """A spline through a numerical solution, and a tube around it."""

    def __init__(self, statement: Statement, stop: Callable[[], bool]) -> None:
        self._given, self._facts = statement.given, statement.for_solver
        first, dim = self._given["time"], self._given["domain"].dim
        # The solver has time first. These are the problem's axes in its order, and the inverse.
        self._axes = [first, *(axis for axis in range(dim) if axis != first)]
        self._places = [self._axes.index(axis) for axis in range(dim)]
        self._task = self._evolution()
        self._check_signs()
        self._refiner, self._last = Refiner(self._task, stop), np.inf

    def _at(self, node: Node, points: Floats, jets: Floats | None = None) -> Floats:
        more = [] if jets is None else [jets.reshape(len(points), -1)]
        return _values.values(node, np.hstack([points[:, self._places], *more], dtype=np.float64))

    def _evolution(self) -> Evolution:
        facts, places, outputs = self._facts, self._places, self._given["u"].outputs
        g, jets = facts["g"]._node, [tuple(places[k] for k in jet or ()) for jet in facts["jets"]]
        slopes = _graph.concat(
            [_graph.diff(g, len(places) + k) for k in range(len(jets) * outputs)]
        )
        wall_data = _graph.concat([facts["values"]._node, facts["alphas"]._node])
        return Evolution(
            box=self._given["domain"]._bounding_box()[self._axes],
            periodic=[places[axis] for axis in self._given["periodic"]],
            outputs=outputs,
            jets=jets,
            equation=lambda points, jets: self._at(g, points, jets),
            slopes=lambda points, jets: self._at(slopes, points, jets).reshape(*jets.shape, -1),
            starts=lambda at: self._at(facts["starts"]._node, at).reshape(len(at), -1, outputs),
            walls=[Wall(**{**wall, "axis": places[wall["axis"]]}) for wall in facts["walls"]],
            wall_data=lambda at: self._at(wall_data, at).reshape(len(at), 2, -1),
        )

    def _check_signs(self) -> None:
        """Refuse a problem that is plainly ill posed, on which the solver would only waste time."""
        task = self._task
        points = np.random.default_rng(0).uniform(
            task.box[:, 0], task.box[:, 1], (500, len(task.box))
        )
        starts = task.starts(points)
        jets = np.zeros((len(points), len(task.jets), task.outputs))
        jets[:, 0], order = starts[:, 0], starts.shape[1]
        own = np.diagonal(task.slopes(points, jets), axis1=2, axis2=3)
        lead = own[:, task.jets.index((0,) * order)]
        for k, jet in enumerate(task.jets):
            if len(jet) == 2 and 0 not in jet and (own[:, k] * lead > 0).any():
                raise no_theorem(
                    "the diffusion is negative, as when heat flows backward in time"
                    if order == 1
                    else "the equation is no wave equation: its squared speed is negative somewhere"
                )
        if (task.wall_data(points)[:, 1] < 0).any():
            raise no_theorem(
                "for waves and systems, alpha of a Robin condition must not be negative"
            )

    def _check_gaps(self, points: Floats, size: float) -> None:
        gaps = abs(self._at(self._facts["gaps"]._node, points)).max(axis=0)
        for label, gap in zip(self._facts["labels"], gaps[:-1], strict=True):
            if gap > self._facts["agreement"] * size:
                raise no_theorem(
                    f"{label} differ by {gap:.2g}, and an energy estimate needs them to agree"
                )

    def guess(
        self, rtol: float, atol: float, trouble: Floats, error: tuple[float, float] | None
    ) -> Message | None:
        """As `method.Solver.guess`."""
        began = time.perf_counter()
        found, goal = self._refiner.first(), self._last / _GAIN
        if found is not None and np.isfinite(goal):
            found = self._refiner.finer(goal)
        if found is None:
            return None
        while True:
            points, values = found.samples()
            size, aim = float(abs(values).max()), self._aim(points, values, rtol, atol)
            self._check_gaps(points, size)
            wanted = max(min(goal, aim / MARGIN), 1e-11 * size)
            is_fair = MARGIN * found.errors.max() < size / 100
            is_overdue = time.perf_counter() > began + _PATIENCE * (1 if is_fair else 2)
            if found.errors.max() <= wanted or is_overdue:
                break
            if (finer := self._refiner.finer(wanted)) is None:
                break
            found = finer
        # An overdue guess leaves the goal as it was.
        self._last = max(min(found.errors.max(), wanted * _GAIN), 1e-300)
        return {"center": wrap(self._center(found)), "tube": max(_TUBE * size, 2 * aim), "aim": aim}

    def _aim(self, points: Floats, values: Floats, rtol: float, atol: float) -> float:
        """The radius that meets the tolerance: in sup, or with two coordinates of space in L²."""
        errors = np.nan_to_num(
            self._at(self._given["u"]._node, points) - values, posinf=0, neginf=0
        )
        root_of_volume, size = np.sqrt(np.ptp(self._task.box, axis=1).prod()), abs(values).max()
        typical = min(np.sqrt(np.mean(errors**2)), 0.05 * size / rtol or np.inf)
        if len(self._axes) > 2:
            return float(_SHARE * max(rtol * typical * min(root_of_volume, 1), atol, 1e-100))
        return float(_SHARE * max(rtol * typical, atol / max(root_of_volume, 1), 1e-100))

    def _center(self, found: Solution) -> Node:
        lines = [found.lines[place] for place in self._places]
        knots, degrees = [line.knots for line in lines], [line.degree for line in lines]
        closes = [line.is_periodic for line in lines]
        tables = found.coefficients.transpose(len(lines), *self._places)
        return _graph.concat([spline(knots, degrees, closes, table)._node for table in tables])
