"""Short texts for functions. They are for reading: long ones are abridged."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, Protocol

from . import _graph
from ._graph import Node

_LONGEST = 160
_LONGEST_LIST = 6
_DEEPEST_COMPOSITION = 4
_SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(5)
_ENTRYWISE = _graph.UNARY | _graph.BINARY | {"where"}
_INFIX = {
    "add": (" + ", _SUM),
    "sub": (" - ", _SUM),
    "mul": ("*", _PRODUCT),
    "div": ("/", _PRODUCT),
    "pow": ("**", _POWER),
}


class Named(Protocol):
    """A node with what it and its coordinates are called, as a Function has them."""

    _node: Node
    _names: tuple[str, ...] | None

    @property
    def _label(self) -> str | None: ...
    @property
    def dim(self) -> int | None: ...


class _Network(NamedTuple):
    """A chain of dense layers on `argument`, up to `last`; `after` is a formula in its output z."""

    argument: str
    inputs: int
    hidden: tuple[tuple[int, int], ...]  # runs of equal layers, as (count, width)
    activations: tuple[str, ...]
    last: Node
    after: _Text


class _Text(NamedTuple):
    """A formula, how tightly it binds, and what is known of its entries or layers."""

    text: str
    binding: int = _ATOM
    entries: Sequence[_Text] | None = None
    network: _Network | None = None


def describe(f: Named) -> str:
    """The function's label, or else its formula with networks abbreviated."""
    if f._label is not None:
        return f._label
    return formula(f._node, coordinate_names(f, f.dim or 0), {})


def formula(root: Node, names: Sequence[str], aliases: Mapping[Node, str]) -> str:
    """A graph's formula in these coordinates. The nodes that have aliases appear as those."""
    if root in aliases:
        return aliases[root]
    return _formula(root, names, _DEEPEST_COMPOSITION, aliases).text


def coordinate_names(f: Named, dim: int) -> tuple[str, ...]:
    """The names that the function's author gave the coordinates, or else the usual ones."""
    if f._names is not None and len(f._names) == dim:
        return f._names
    return tuple("xyz"[:dim]) if dim <= 3 else tuple(f"x{i}" for i in range(dim))


def _formula(root: Node, names: Sequence[str], depth: int, aliases: Mapping[Node, str]) -> _Text:
    texts: dict[Node, _Text] = {}
    for node in _graph.ordered([root]):
        args = [texts[arg] for arg in node.args]
        if node in aliases:
            texts[node] = _Text(aliases[node], _ATOM if aliases[node].isidentifier() else _SUM)
            continue
        text = _text(node, args, names, depth, aliases)
        network = text.network if node.op == "dense" else _activated(node, args)
        texts[node] = text._replace(text=_abridged(text.text), network=network)
    return texts[root]


def _text(
    node: Node, args: list[_Text], names: Sequence[str], depth: int, aliases: Mapping[Node, str]
) -> _Text:
    data = () if node.data is None else node.data
    match node.op:
        case "input":
            # Within a composition the coordinates are others, and may be more.
            known = names if len(names) == node.width else ["·"] * node.width
            return _vector([_Text(name) for name in known])
        case "const" if node.width <= _LONGEST_LIST:
            return _vector([_number(float(value)) for value in data])
        case "const":
            return _Text(f"<{node.width} numbers>")
        case "pi":
            return _Text("pi")
        case "unknown":
            return _Text("v")
        case "concat" if node.width <= _LONGEST_LIST and all(
            text.entries or arg.width == 1 for text, arg in zip(args, node.args, strict=True)
        ):
            return _vector([entry for text in args for entry in text.entries or [text]])
        case "concat":
            return _Text(f"[{_listed(a.text for a in args)}]")
        case "gather" if args[0].entries and node.width <= _LONGEST_LIST:
            return _vector([args[0].entries[int(i)] for i in data])
        case "gather":
            return _Text(f"{_bound(args[0], _ATOM)}[{_listed(str(int(i)) for i in data)}]")
        case "dense":
            return _layer(node, args[0])
        case "spline":
            return _Text(f"table[{_table(node)}]({_arguments(args[0])})")
        case "diff":
            axis, n = map(int, data)
            name = names[axis] if len(names) == node.dim else f"x{axis}"
            return _Text(f"{_bound(args[0], _ATOM)}.diff({name}{f', {n}' if n > 1 else ''})")
        case "compose" if node.args[0] in aliases or node.args[0].op == "unknown":
            return _Text(f"{_bound(args[0], _ATOM)}({_arguments(args[1])})")
        case "compose":
            return _composition(node, args, depth, aliases)
        case "neg":
            return _Text(f"-{_bound(args[0], _SIGN)}", _SIGN)
        case "where":
            return _Text(f"where({args[0].text} > 0, {args[1].text}, {args[2].text})")
        case op if op in _INFIX:
            symbol, binding = _INFIX[op]
            left = _bound(args[0], binding + (op == "pow"))
            right = _bound(args[1], binding + (op in ("sub", "div")))
            return _Text(left + symbol + right, binding)
    return _Text(f"{node.op}({_listed(a.text for a in args)})")


def _activated(node: Node, args: list[_Text]) -> _Network | None:
    """The network that this node continues, if it acts entry by entry on one layer's output."""
    networks = [a.network for a, arg in zip(args, node.args, strict=True) if arg.dim is not None]
    network = networks[0] if networks else None
    if network is None or node.op not in _ENTRYWISE or node.width != network.last.width:
        return None
    if any(other is None or other.last is not network.last for other in networks):
        return None
    after = _text(node, [a.network.after if a.network else a for a in args], (), 0, {})
    return network._replace(after=after._replace(text=_abridged(after.text)))


def _layer(node: Node, x: _Text) -> _Text:
    width, before, z = node.args[0].width, x.network, _Text("z")
    if before is None or max(len(before.hidden), len(before.activations)) > _LONGEST:
        network = _Network(_arguments(x), width, (), (), node, z)
    else:
        runs = list(before.hidden)
        count = runs.pop()[0] if runs and runs[-1][1] == width else 0
        name = re.sub(r"^(\w+)\(z\)$", r"\1", before.after.text)
        activations = tuple(dict.fromkeys((*before.activations, name)))
        network = before._replace(
            hidden=(*runs, (count + 1, width)), activations=activations, last=node, after=z
        )
    hidden = [f"{count}x{width}" if count > 1 else width for count, width in network.hidden]
    shape = "-".join(map(str, [network.inputs, *hidden, node.width]))
    kind = f"net[{shape} {', '.join(network.activations)}]" if hidden else f"linear[{shape}]"
    return _Text(f"{kind}({network.argument})", network=network if node.dim else None)


def _table(node: Node) -> str:
    """The numbers of a spline's coefficients, and its degrees."""
    assert node.data is not None
    axes = node.data[: 3 * node.args[0].width].reshape(-1, 3).astype(int)
    counts = [knots - 1 - (0 if periodic else degree) for degree, periodic, knots in axes]
    degrees = axes[:, 0] if len(set(axes[:, 0])) > 1 else axes[:1, 0]
    return f"{'x'.join(map(str, counts))} degree {'x'.join(map(str, degrees))}"


def _composition(node: Node, args: list[_Text], depth: int, aliases: Mapping[Node, str]) -> _Text:
    inner = args[1].entries or (args[1:] if node.args[1].width == 1 else None)
    # Written with the arguments put in, a derivative would read as one of the composition, and
    # a name would hide them.
    small = inner and depth and node.args[0].op != "compose"
    outer = _graph.ordered([node.args[0]]) if small else []
    if inner and small and not any(n.op in ("diff", "unknown") or n in aliases for n in outer):
        return _formula(node.args[0], [_bound(entry, _ATOM) for entry in inner], depth - 1, {})
    return _Text(f"({args[0].text} at {args[1].text})")


def _vector(entries: Sequence[_Text]) -> _Text:
    if len(entries) == 1:
        return entries[0]
    return _Text(f"[{_listed(entry.text for entry in entries)}]", entries=entries)


def _number(value: float) -> _Text:
    return _Text(f"{value:.6g}", _SIGN if value < 0 else _ATOM)


def _arguments(x: _Text) -> str:
    return _listed(entry.text for entry in x.entries) if x.entries else x.text


def _listed(texts: Iterable[str]) -> str:
    first = list(itertools.islice(texts, _LONGEST_LIST + 1))
    return ", ".join(first[:_LONGEST_LIST] + ["..."] * (len(first) > _LONGEST_LIST))


def _bound(x: _Text, binding: int) -> str:
    return x.text if x.binding >= binding else f"({x.text})"


def _abridged(text: str) -> str:
    half = (_LONGEST - 5) // 2
    return text if len(text) <= _LONGEST else f"{text[:half]} ... {text[-half:]}"
