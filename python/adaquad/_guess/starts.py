"""Splines from which Newton's method may reach a solution."""

import dataclasses

import numpy as np

from . import newton
from .rows import in_batches
from .space import along
from .system import System
from .task import Array, Jet


def from_network(system: System) -> Array:
    """The network's fit over the hull."""
    samples = system.grid.samples
    values = in_batches(system.task.network, system.poll, samples.points)
    known = values[system.grid.live & np.isfinite(values)]
    low, high = (known.min(), known.max()) if known.size else (0.0, 0.0)
    # Outside the domain a network may do anything.
    values = np.clip(np.nan_to_num(values, nan=low), 2 * low - high, 2 * high - low)
    coefficients: Array = values.reshape(samples.shape)
    for i, line in enumerate(samples.lines):
        coefficients = along(line.axis.fitting(line.x), coefficients, i)
    return coefficients


def from_data(system: System) -> Array:
    """The solution of Laplace's equation, or a slow heat equation, under the same conditions."""
    task, space = system.task, system.space
    terms: dict[Jet, float] = {(): 1e-3}
    for i, axis in enumerate(space.axes):
        if i == task.time:
            terms[i,] = 100 * axis.length
        elif i not in task.parameters:
            terms[i, i] = -(axis.length**2)
    slopes = np.array(list(terms.values()))
    simple = dataclasses.replace(
        task,
        jets=list(terms),
        equation=lambda _, jets: jets @ slopes,
        slopes=lambda _, jets: np.broadcast_to(slopes, jets.shape),
        is_linear=True,
    )
    system = System(simple, space, system.marks, system.poll)
    return newton.solve(system, np.zeros(space.shape), 2).coefficients
