"""Softmax and its logarithms, with no exponential that could overflow.

The logits meet in pairs, round by round. Two with the gap g = b - a merge into
log(exp(a) + exp(b)) = a + softplus(g), and share their weight as sigmoid(-g) to sigmoid(g).
These are smooth, which a shift by the largest logit is not.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._base._errors import UnsupportedError
from .._functions import _graph, _values
from . import masks
from .branches import if_positive, select
from .space import Ints
from .symbolic import Symbolic, along, binary

# A logit this far below zero counts as a mask. That picks between equal formulas, and no more.
_FAR = 1e4


class _Round(NamedTuple):
    """The first half of the logits meets the second. An odd one at the end sits out."""

    gap: Symbolic
    first_kept: Symbolic
    second_kept: Symbolic


def softmax(x: Symbolic, axes: Sequence[int]) -> Symbolic:
    """exp(x) over its sum along the axes."""
    shares, kept = _shares(x, axes, lambda gap: gap.unary("sigmoid"), "mul", 1)
    return select(kept, shares, 0)


def log_softmax(x: Symbolic, axes: Sequence[int]) -> Symbolic:
    """The logarithm of the softmax."""
    shares, kept = _shares(x, axes, lambda gap: -(-gap).unary("softplus"), "add", 0)
    return masks.joined(shares, kept)


def logsumexp(x: Symbolic, axes: Sequence[int], keep: bool = False) -> Symbolic:
    """The logarithm of the sum of the exponentials."""
    rows, shape = along(x, axes, keep)
    if not rows.codes.size:
        return x.lift(np.full(shape, -math.inf))
    return masks.joined(*_Tournament(rows).winner).reshape(*shape)


def logaddexp(a: Symbolic, b: Symbolic) -> Symbolic:
    """log(exp(a) + exp(b))."""
    return logsumexp(Symbolic(a.space, np.stack(np.broadcast_arrays(a.codes, b.codes), -1)), [-1])


class _Tournament:
    """The merging of each row of a matrix into one logit, `winner`."""

    def __init__(self, rows: Symbolic) -> None:
        self.entrants = masks.split(rows)
        self.order, masks_move = _seeding(self.entrants.finite)
        logits, kept = (part.moved(np.take_along_axis, self.order, 1) for part in self.entrants)
        self.rounds: list[_Round] = []
        while half := logits.shape[1] // 2:
            first, second, rest = np.s_[:, :half], np.s_[:, half : 2 * half], np.s_[:, 2 * half :]
            a, b = logits[first], logits[second]
            gap = b - a
            both = a + gap.unary("softplus")
            if masks_move:
                both = if_positive(gap - _FAR, b + (-gap).unary("softplus"), both)
            self.rounds.append(_Round(gap, kept[first], kept[second]))
            logits = _beside(select(kept[second], select(kept[first], both, b), a), logits[rest])
            kept = _beside(select(kept[first], 1, kept[second]), kept[rest])
        self.winner = masks.Masked(logits, kept)


def _seeding(logits: Symbolic) -> tuple[Ints, bool]:
    """An order of each row with masks such as -1e9 last, and whether those may move.

    a + softplus(b - a) cancels all the digits of b if a is hugely negative.
    """
    ids, place = np.unique(logits.ids, return_inverse=True)
    node = logits.space.node(ids)
    nodes = _graph.ordered([node])
    depth = np.zeros(len(ids))
    far = any(n.op == "const" and n.data is not None and abs(n.data).max() >= _FAR for n in nodes)
    if far:
        sample = _values.values(node, np.full((1, node.dim or 1), math.pi / 7))[0]
        depth = np.where(sample < -_FAR / 2, sample, 0)
    order = np.argsort(-depth[place].reshape(logits.shape), axis=1, kind="stable")
    return order, far and any(n.op == "where" for n in nodes)


def _shares(
    x: Symbolic, axes: Sequence[int], share: Callable[[Symbolic], Symbolic], op: str, whole: int
) -> masks.Masked:
    """Each logit's shares in all its rounds, combined by `op`, whose neutral number is `whole`."""
    rows, _ = along(x, axes, False)
    if not rows.codes.size:
        return masks.Masked(x, x)
    games = _Tournament(rows)
    # The sum of a row of nothing but -inf is 0, and no share of it is defined.
    anyone = games.winner.kept
    if (stored := anyone.stored()) is not None and not stored.all():
        raise UnsupportedError("a whole row is masked with -inf; leave one entry of each unmasked")
    weights = None if stored is not None else select(anyone, whole, x.lift(-1).unary("log"))
    for gap, first_kept, second_kept in reversed(games.rounds):
        half = gap.shape[1]
        parts = [select(second_kept, share(-gap), whole), select(first_kept, share(gap), whole)]
        if weights is not None:
            parts = [*(binary(op, weights[:, :half], part) for part in parts), weights[:, half:]]
        weights = _beside(*parts)
    if weights is None:
        weights = 0 * games.entrants.finite + whole
    kept = select(anyone, games.entrants.kept, 1)
    # Undo the seeding, and then the arrangement in rows.
    weights = weights.moved(np.take_along_axis, np.argsort(games.order, axis=1), 1)
    places, _ = along(Symbolic(x.space, np.arange(x.codes.size).reshape(x.shape)), axes, False)
    back = np.argsort(places.codes.ravel()).reshape(x.shape)
    return masks.Masked(weights.reshape(-1)[back], kept.reshape(-1)[back])


def _beside(*parts: Symbolic) -> Symbolic:
    return Symbolic(parts[0].space, np.hstack([part.codes for part in parts]))
