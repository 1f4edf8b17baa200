"""The record of one call of a model, and its evaluation as expression nodes.

Each element of each result has a numbered slot. Even a slice or a copy has slots of its own,
because autograd tells it from its original. Only the steps that the output needs are evaluated,
so what a model computes on the side, for a log say, does no harm.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from .. import limits, symbolic
from ..callables.frames import Origin
from ..space import Ints, Space
from ..symbolic import Symbolic

ZERO_SLOT = 0


@dataclasses.dataclass(frozen=True, eq=False)
class Step:
    """One result. Without `compute` it is a copy of its one input, element by element."""

    origin: Origin
    slots: slice
    inputs: tuple[Ints, ...]
    compute: Callable[[Evaluation], Symbolic] | None
    detaches: bool = False  # autograd does not look past it
    stepwise: bool = False  # it is constant between jumps, so autograd need not look past it


class Tape:
    """The steps of one call, in order."""

    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.leaves: list[tuple[Origin, Ints]] = []  # where autograd starts afresh
        self.size = 0
        self.record(Origin("zero"), (), (), lambda e: symbolic.constant(e.space, 0))

    def record(
        self,
        origin: Origin,
        shape: tuple[int, ...],
        inputs: tuple[Ints, ...],
        compute: Callable[[Evaluation], Symbolic] | None,
        **flags: bool,
    ) -> Ints:
        """Add a step, and return the slots of its result."""
        start, self.size = self.size, self.size + math.prod(shape)
        limits.check(self.size, 2 * limits.MAX_NUMBERS, "intermediate values")
        self.steps.append(Step(origin, slice(start, self.size), inputs, compute, **flags))
        return np.arange(start, self.size, dtype=np.int64).reshape(shape)

    def copy(self, origin: Origin, slots: Ints, detaches: bool = False) -> Ints:
        """New slots for the same values."""
        return self.record(origin, slots.shape, (slots.ravel(),), None, detaches=detaches)

    def mask(self, *slots: Ints) -> NDArray[np.bool_]:
        """For each slot of the tape, whether it is among the given ones."""
        mask = np.zeros(self.size, dtype=np.bool_)
        for chosen in slots:
            mask[chosen] = True
        return mask

    def walk_back(
        self, reached: NDArray[np.bool_], ends: NDArray[np.bool_], past_jumps: bool = True
    ) -> Iterator[tuple[Step, NDArray[np.bool_]]]:
        """Extend `reached` to all that it depends on, looking past none of `ends`.

        Yields the steps on the way, last first, each with a mask of its elements that matter.
        Only copies are followed element by element, so too much may be reached, never too little.
        """
        for step in reversed(self.steps):
            wanted = reached[step.slots]
            if not wanted.any() or (step.stepwise and not past_jumps):
                continue
            wanted = wanted & ~ends[step.slots]
            if wanted.any():
                for slots in step.inputs:
                    reached[slots if step.compute else slots[wanted]] = True
                yield step, wanted

    def ancestors(self, slots: Ints, ends: Ints, past_jumps: bool = True) -> NDArray[np.bool_]:
        """The mask of all that the slots depend on, looking past none of `ends`."""
        reached = self.mask(slots)
        for _ in self.walk_back(reached, self.mask(ends), past_jumps):
            pass
        return reached


class Evaluation:
    """The tape's values when the slots `sources` hold `coordinates` of one input node."""

    def __init__(self, tape: Tape, sources: Ints, coordinates: Symbolic) -> None:
        self.tape, self.sources = tape, sources.ravel()
        self.space: Space = coordinates.space
        self._codes = np.zeros(tape.size, dtype=np.int64)
        self._codes[self.sources] = coordinates.codes.ravel()
        self._known = tape.mask(sources)
        self._pairing: Origin | None = None  # the first step that paired two points

    def __getitem__(self, slots: Ints) -> Symbolic:
        if not self._known[slots].all():
            steps = list(self.tape.walk_back(self.tape.mask(slots), self._known))
            for step, wanted in reversed(steps):
                self._run(step, wanted)
        return Symbolic(self.space, np.asarray(self._codes[slots]))

    def of_one_point(self, slots: Ints) -> Ints:
        """The ids of what an output holds for each point."""
        output = self[slots]
        if self._pairing and np.any(output.points == symbolic.PAIRED):
            raise self._pairing.refusal(symbolic.mixes_batch())
        return symbolic.per_point(output)

    def _run(self, step: Step, wanted: NDArray[np.bool_]) -> None:
        if step.compute is None:
            codes = self._codes[step.inputs[0]]
        else:
            wanted = ~self._known[step.slots]
            try:
                codes = step.compute(self).codes.ravel()
            except ValueError as reason:
                raise step.origin.refusal(reason) from None
            if not self._pairing and np.any(Symbolic(self.space, codes).points == symbolic.PAIRED):
                self._pairing = step.origin
        self._codes[step.slots][wanted] = codes[wanted]
        self._known[step.slots] |= wanted
