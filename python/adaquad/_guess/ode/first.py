"""A first solution: by marching from the end that has all conditions, or else from the network."""

from __future__ import annotations

import dataclasses

import numpy as np

from ..._base._arrays import Floats
from . import newton
from .curve import Curve
from .task import NoSolution, Task

_WINDOW_CELLS, _WINDOW_ROUGHNESS = 4, 1e-6
# Shares of the interval: a window this short is taken however rough, and none is shorter than that.
_SHORT_WINDOW, _SHORTEST_WINDOW = 1e-6, 1e-11
_MOST_WINDOWS = 3000


def solution(task: Task) -> Curve:
    """It need not be accurate, but Newton's method must converge from it."""
    if all(task.reads) or task.is_linear:
        return _from_network(task)
    return _march(task, is_backward=task.reads[1])


def _knots(task: Task, low: float, high: float, cells: int) -> Floats:
    inside = task.breaks[(low < task.breaks) & (task.breaks < high)]
    return np.union1d(np.linspace(low, high, cells + 1), inside[: task.most_cells // 2])


def _from_network(task: Task) -> Curve:
    def zeros(times: Floats) -> Floats:
        return np.zeros((len(times), len(task.orders)))

    attempts = [(task.network, 32, True), (task.network, 200, True), (task.network, 32, False)]
    for states, cells, damps in (
        [(zeros, 16, False)] if task.is_linear else [*attempts, (zeros, 64, True)]
    ):
        start = Curve.through(_knots(task, *task.span, cells), states)
        if found := newton.solve(task, start, damps=damps):
            return found
    if not task.is_linear:
        raise NoSolution("Newton's method finds no solution near the network; there may be none")
    times, values = start.stages()
    if not (is_finite := np.isfinite(task.field(times, values)[0]).all(1)).all():
        raise NoSolution(f"near {times[np.argmin(is_finite)]:.6g}, the equation is undefined")
    raise NoSolution(why_sensitive(task))


def why_sensitive(task: Task) -> str:
    """What it means that small defects make large errors."""
    if not all(task.reads):
        return (
            "the conditions do not fix the start, or small errors grow too much for double"
            " precision; for the latter, certify a shorter interval"
        )
    return (
        "the problem is at or near a resonance, or too ill-conditioned: its linear part has a"
        " solution that meets zero conditions, or nearly, so there may be many solutions or none"
    )


def _march(task: Task, is_backward: bool) -> Curve:
    now, end = task.span[::-1] if is_backward else task.span
    state, width = _start(task, is_backward), task.length / 16
    pieces: list[Curve] = []
    sizes = abs(state)
    while now != end:
        if width < _SHORTEST_WINDOW * task.length or len(pieces) > _MOST_WINDOWS:
            raise NoSolution(
                f"the solution cannot be followed past {now:.6g}: it may blow up there, or leave"
                " the range in which the equation is defined and Lipschitz"
            )
        then = end if 1.1 * width >= abs(end - now) else now + (-width if is_backward else width)
        piece = _window(task, now, then, state)
        if piece is not None:
            seen = np.maximum(sizes, piece.sizes().max(0))
            roughness = (piece.roughness() / (seen + 1e-6 * seen.max() + 1e-200)).max()
        if piece is None or (roughness > _WINDOW_ROUGHNESS and width > _SHORT_WINDOW * task.length):
            width /= 3
            continue
        now, state, sizes = then, piece.values[0 if is_backward else -1], seen
        width *= np.clip((_WINDOW_ROUGHNESS / (4 * roughness + 1e-300)) ** 0.125, 1, 4)
        pieces.append(piece)
    pieces.sort(key=lambda piece: piece.knots[0])
    return Curve(
        np.concatenate([pieces[0].knots[:1], *(piece.knots[1:] for piece in pieces)]),
        np.concatenate([pieces[0].values[:1], *(piece.values[1:] for piece in pieces)]),
        np.concatenate([piece.slopes for piece in pieces]),
    )


def _start(task: Task, is_high: bool) -> Floats:
    """The state that meets the conditions, by Newton's method from the network's."""
    state = np.nan_to_num(task.network(np.array([task.span[is_high]]))[0])
    for _ in range(50):
        misfit, slopes = task.misfit(state, state)
        try:
            step = np.linalg.solve(np.hsplit(slopes, 2)[is_high], misfit)
        except np.linalg.LinAlgError:
            break
        if abs(step).max() <= 1e-12 * abs(state := state - step).max():
            return np.asarray(state)
    raise NoSolution("the conditions determine no start for the solution")


def _window(task: Task, start: float, end: float, state: Floats) -> Curve | None:
    unit, is_backward = np.eye(len(state)), end < start
    slopes = np.hstack([0 * unit, unit] if is_backward else [unit, 0 * unit])

    def misfit(low: Floats, high: Floats) -> tuple[Floats, Floats]:
        return (high if is_backward else low) - state, slopes

    knots = _knots(task, min(start, end), max(start, end), _WINDOW_CELLS)
    if len(knots) < 2:
        return None
    still = Curve.through(knots, lambda times: np.tile(state, (len(times), 1)))
    return newton.solve(dataclasses.replace(task, misfit=misfit), still, most_steps=9, damps=False)
