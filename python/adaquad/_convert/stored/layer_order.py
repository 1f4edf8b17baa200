"""The one order in which named layers form a chain, from their names and shapes.

The order of a dict's keys proves nothing: safetensors sorts them, and a module may define its
output layer before its hidden ones.
"""

from __future__ import annotations

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

_FIRST = frozenset({"in", "inp", "input", "first", "initial", "start"})
_LAST = frozenset({"out", "output", "last", "final", "end", "readout"})
_MOST_UNORDERED = 7


class Link(NamedTuple):
    """A layer as far as its place goes; `key` is that of its weight."""

    name: str
    key: str
    inputs: int
    outputs: int


Chain = tuple[Link, ...]


class Ambiguous(ValueError):
    """Several orders fit, where any other ValueError means that none does."""


def order(links: Sequence[Link], dim: int | None) -> Chain:
    """The links in order. Raises ValueError unless names and shapes leave exactly one."""
    chains = _chains([(link.name.split("."), link) for link in links])
    # A chain that ends as wide as it starts can be rotated. A wrong rotation has the wrong
    # dimension, which no question overlooks, so here the stored order may settle it.
    if dim is None and all(a.outputs == b.inputs for a, b in itertools.pairwise(links)):
        dim = links[0].inputs
    chains = [chain for chain in chains if chain[0].inputs == dim] or chains
    if len(chains) > 1:
        raise _ambiguous(a.key for a, b in zip(*chains[:2], strict=True) if a != b)
    return chains[0]


def _chains(paths: list[tuple[list[str], Link]]) -> list[Chain]:
    """The possible orders of the layers of one submodule, given their paths within it."""
    if len(paths) == 1:
        return [(paths[0][1],)]
    children: dict[str, list[tuple[list[str], Link]]] = defaultdict(list)
    for path, link in paths:
        children[path[0] if path else ""].append((path[1:], link))
    families: dict[str, list[str]] = defaultdict(list)
    for name in children:
        families[re.sub(r"\d+", "#", name)].append(name)
    ranks: dict[int, list[list[Chain]]] = defaultdict(list)
    for pattern, names in families.items():
        names.sort(key=_numbers)
        for a, b in itertools.pairwise(names):
            if _numbers(a) == _numbers(b):
                raise _ambiguous(children[name][0][1].key for name in (a, b))
        ranks[_rank(pattern)].append(_join(_chains(children[name]) for name in names))
    return _join(_in_any_order(ranks[rank]) for rank in sorted(ranks))


def _numbers(name: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d+", name)]


def _rank(name: str) -> int:
    words = {word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+", name)}
    return bool(words & _LAST) - bool(words & _FIRST)


def _in_any_order(parts: list[list[Chain]]) -> list[Chain]:
    if len(parts) > _MOST_UNORDERED:
        raise _ambiguous(part[0][0].key for part in parts)
    found: list[Chain] = []
    mismatches = []
    for permutation in itertools.permutations(parts):
        try:
            found += _join(permutation)
        except ValueError as mismatch:
            mismatches.append(mismatch)
    if not found:
        raise mismatches[0]
    return _two_of_each_shape(found)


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


def _ambiguous(keys: Iterable[str]) -> Ambiguous:
    return Ambiguous(
        f"the order of the layers {', '.join(itertools.islice(keys, 8))} is ambiguous;"
        " number them (0.weight, 1.weight, ...), or pass the module itself"
    )
