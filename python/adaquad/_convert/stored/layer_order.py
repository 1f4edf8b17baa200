"""The one order in which named layers form a chain, from their names and shapes.

The order of a dict's keys proves nothing: safetensors sorts them, and a module may define its
output layer before its hidden ones.
"""

from __future__ import annotations

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

_FIRST = frozenset({"in", "inp", "input", "first", "initial", "start"})
_LAST = frozenset({"out", "output", "last", "final", "end", "readout"})
_MOST_UNORDERED = 7
_MOST_STAGES = 10_000


class Link(NamedTuple):
    """A layer as far as its place goes; `key` is that of its weight."""

    name: str
    key: str
    inputs: int
    outputs: int


Chain = tuple[Link, ...]
_Part = list[Chain]  # the possible orders within one submodule


class Ambiguous(ValueError):
    """Several orders fit, where any other ValueError means that none does."""


def order(links: Sequence[Link], dim: int | None, *, may_alternate: bool) -> Chain:
    """The links in order. Raises ValueError unless names and shapes leave exactly one.

    Two families of names, such as a1, a2 and b1, b2, may take turns if `may_alternate` is set or if
    they are listed so. Otherwise one follows the other.
    """
    chains = _chains([(link.name.split("."), link) for link in links], may_alternate)
    chains = [chain for chain in chains if chain[0].inputs == dim] or chains
    if len(chains) > 1:
        keys = (a.key for a, b in zip(*chains[:2], strict=True) if a != b)
        raise _ambiguous(keys, dim_helps=len({chain[0].inputs for chain in chains}) > 1)
    return chains[0]


def _chains(paths: list[tuple[list[str], Link]], may_alternate: bool) -> list[Chain]:
    """The possible orders of the layers of one submodule, given their paths within it."""
    if len(paths) == 1:
        return [(paths[0][1],)]
    children: dict[str, list[tuple[list[str], Link]]] = defaultdict(list)
    for path, link in paths:
        children[path[0] if path else ""].append((path[1:], link))
    families: dict[str, list[str]] = defaultdict(list)
    for name in children:
        families[_family(name)].append(name)
    ranks: dict[int, list[list[_Part]]] = defaultdict(list)
    for pattern, names in families.items():
        names.sort(key=_numbers)
        for a, b in itertools.pairwise(names):
            if _numbers(a) == _numbers(b):
                raise _ambiguous(children[name][0][1].key for name in (a, b))
        rank = _rank(pattern)
        parts = [_chains(children[name], may_alternate) for name in names]
        listed = [_family(name) for name in children if _rank(_family(name)) == rank]
        is_split = [family for family, _ in itertools.groupby(listed)].count(pattern) > 1
        ranks[rank].append(parts if may_alternate or is_split else [_join(parts)])
    return _join(_in_any_order(ranks[rank]) for rank in sorted(ranks))


def _family(name: str) -> str:
    return re.sub(r"\d+", "#", name)


def _numbers(name: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d+", name)]


def _rank(name: str) -> int:
    words = {word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+", name)}
    return bool(words & _LAST) - bool(words & _FIRST)


def _in_any_order(families: list[list[_Part]]) -> list[Chain]:
    """The ways to merge the families, each in its own order, so that the shapes fit."""
    if len(families) == 1:
        return _join(families[0])
    stages = math.prod(len(family) + 1 for family in families)
    if len(families) > _MOST_UNORDERED or stages > _MOST_STAGES:
        raise _ambiguous(family[0][0][0].key for family in families)
    # A stage says how many parts of each family have been taken.
    reached: dict[tuple[int, ...], _Part] = {(0,) * len(families): []}
    for _ in range(sum(map(len, families))):
        further: dict[tuple[int, ...], _Part] = defaultdict(list)
        mismatches = []
        for (stage, chains), (i, family) in itertools.product(reached.items(), enumerate(families)):
            if stage[i] == len(family):
                continue
            try:
                longer = _join(filter(None, [chains, family[stage[i]]]))
            except ValueError as mismatch:
                mismatches.append(mismatch)
            else:
                further[(*stage[:i], stage[i] + 1, *stage[i + 1 :])] += longer
        if not further:
            raise mismatches[0]
        reached = {stage: _two_of_each_shape(chains) for stage, chains in further.items()}
    return next(iter(reached.values()))


def _join(parts: Iterable[list[Chain]]) -> list[Chain]:
    """The ways to take one chain from each part in turn, so that the shapes fit."""
    joined, *rest = parts
    for part in rest:
        longer = [a + b for a in joined for b in part if a[-1].outputs == b[0].inputs]
        if not longer:
            before, after = joined[0][-1], part[0][0]
            raise ValueError(
                f"{after.key} takes {after.inputs} inputs, but {before.key} before it has"
                f" {before.outputs} outputs; if the layers are no plain chain, pass the module"
            )
        joined = _two_of_each_shape(longer)
    return joined


def _two_of_each_shape(chains: list[Chain]) -> list[Chain]:
    """Two are enough to show an ambiguity, and all could be exponentially many."""
    by_shape: dict[tuple[int, int], list[Chain]] = defaultdict(list)
    for chain in chains:
        by_shape[chain[0].inputs, chain[-1].outputs].append(chain)
    return [chain for alike in by_shape.values() for chain in alike[:2]]


def _ambiguous(keys: Iterable[str], dim_helps: bool = False) -> Ambiguous:
    return Ambiguous(
        f"the order of the layers {', '.join(itertools.islice(keys, 8))} is ambiguous;"
        f"{' give dim=,' if dim_helps else ''} number them (0.weight, 1.weight, ...), or pass the"
        " module itself"
    )
