"""What torch's types do to values. Only what is listed here as exact is allowed.

The four ordinary float types stand for real numbers. Truth values and integers are followed for as
long as they provably fit their type. Every other type rounds too coarsely to be taken for exact.
"""

from __future__ import annotations

import functools
import math
from typing import Any

import torch

from ..._base._errors import UnsupportedError
from ..._functions._graph import Node
from ..symbolic import Symbolic
from . import aten
from .calls import Call, tensors

REAL = frozenset({torch.float64, torch.float32, torch.float16, torch.bfloat16})
_INTEGERS = frozenset(
    getattr(torch, f"{sign}int{bits}") for sign in ("", "u") for bits in (8, 16, 32, 64)
)

_COMPARISONS = frozenset("gt ge lt le eq ne".split())
_CHOICES = frozenset("where masked_fill minimum maximum min max amin amax".split())
# The operations that mean in these types what they mean for real numbers, unless they overflow.
_EXACT_FOR_TRUTHS = _COMPARISONS | _CHOICES | {"mul", *aten.LOGIC}
_EXACT_FOR_INTEGERS = _COMPARISONS | _CHOICES | {*"add sub rsub mul neg abs sign sum clamp".split()}
# These compute in the common type of `self` and `other`, whatever the type of their result.
_PROMOTING = _COMPARISONS | {*"add sub rsub mul minimum maximum where".split()}
_TRUTH_ARGUMENTS = ("condition", "mask")
_NUMBER_ARGUMENTS = ("self", "other", "alpha", "value", "min", "max")
_WAY_OUT = "keep to float16 or wider floats, and write piecewise data with torch.where"

_Span = tuple[int, int]


def working_type(call: Call, result: torch.dtype) -> torch.dtype | None:
    """The type to which an operation casts its operands, if that is known."""
    given = call.arguments
    kinds = {tensor.dtype for tensor in tensors(list(given.values()))}
    if not kinds <= REAL | _INTEGERS | {torch.bool}:
        return None
    if call.name in aten.LOGIC:
        return torch.bool if kinds == {torch.bool} else None
    if call.name in _PROMOTING and "other" in given:
        return torch.result_type(given["self"], given["other"])
    if call.edited and result not in kinds and kinds.isdisjoint(REAL):
        return None  # out= takes a result that was computed in some other type
    dtype: torch.dtype = given.get("dtype") or result
    return dtype


def moved_type(call: Call, data: list[torch.Tensor]) -> torch.dtype:
    """The type in which a move leaves its elements."""
    if call.edited:
        return call.edited[0].dtype
    if "tensors" in call.arguments and len(kinds := {tensor.dtype for tensor in data}) > 1:
        return functools.reduce(torch.promote_types, kinds)
    dtype: torch.dtype = call.arguments.get("dtype") or data[0].dtype
    return dtype


def always_fits(source: torch.dtype, target: torch.dtype) -> bool:
    """Whether a cast leaves every value as it is."""
    if target in REAL and source.is_floating_point:
        return source in REAL or str(source).startswith("torch.float8")
    return source == target or (source == torch.bool and (target in REAL or target in _INTEGERS))


class Checker:
    """Refuses values that their types would change."""

    def __init__(self) -> None:
        self._spans: dict[Node, _Span] = {}

    def operands(
        self,
        name: str,
        arguments: dict[str, Any],
        types: dict[str, torch.dtype],
        working: torch.dtype | None,
    ) -> torch.dtype:
        """Check that an operation is exact in its working type, and return that."""
        if name in aten.LOGIC and working is None:
            raise UnsupportedError("it takes numbers for truth values; compare them with 0 first")
        exact = _EXACT_FOR_TRUTHS if working == torch.bool else _EXACT_FOR_INTEGERS
        is_whole = working == torch.bool or working in _INTEGERS
        if working is None or not (working in REAL or (is_whole and name in exact)):
            shown = working or " and ".join(sorted({str(kind) for kind in types.values()}))
            raise UnsupportedError(f"it cannot be followed in {shown}; {_WAY_OUT}")
        for key, value in arguments.items():
            if key in types:
                self.cast(value, types[key], torch.bool if key in _TRUTH_ARGUMENTS else working)
            elif key in _NUMBER_ARGUMENTS and value is not None:
                number(value, working)
        return working

    def result(self, x: Symbolic, name: str, working: torch.dtype, target: torch.dtype) -> None:
        """Check that a result neither overflows nor changes on the way to its tensor."""
        if name in _COMPARISONS:
            working = torch.bool
        elif working in _INTEGERS:
            self._within(x, working)
        self.cast(x, working, target)

    def cast(self, x: Symbolic, source: torch.dtype, target: torch.dtype) -> Symbolic:
        """The same tensor, if the cast leaves it as it is."""
        if always_fits(source, target):
            return x
        if source not in _INTEGERS or not (target in REAL | _INTEGERS or target == torch.bool):
            raise UnsupportedError(f"it casts to {target}, which changes values; {_WAY_OUT}")
        self._within(x, target)
        return x

    def _within(self, integers: Symbolic, target: torch.dtype) -> None:
        if not integers.codes.size:
            return
        if target in REAL and (stored := integers.stored()) is not None:
            given = torch.tensor(stored, device="cpu")
            if torch.equal(given.to(target).double(), given):
                return
        (low, high), (least, most) = self._span(integers.space.node(integers.ids)), _ends(target)
        if low < least or high > most:
            raise UnsupportedError(
                f"its integers may reach {low if low < least else high}, which {target} cannot"
                " hold; compute in float64"
            )

    def _span(self, root: Node) -> _Span:
        """Ends between which all entries of a node of integers lie."""
        pending = [root]
        while pending:
            node = pending[-1]
            args = node.args[1:] if node.op == "where" else node.args
            if missing := [arg for arg in args if arg not in self._spans]:
                pending += missing
            else:
                self._spans[pending.pop()] = _combined(node, [self._spans[arg] for arg in args])
        return self._spans[root]


def number(value: Any, target: torch.dtype) -> None:
    """Refuse a Python number that a tensor of this type would not take as it is."""
    if target in REAL and not isinstance(value, complex):
        return
    if isinstance(value, int | float) and (target == torch.bool or target in _INTEGERS):
        least, most = _ends(target)
        if least <= value <= most and value == int(value):
            return
    raise UnsupportedError(f"{target} cannot hold {value}; {_WAY_OUT}")


def _ends(dtype: torch.dtype) -> _Span:
    """The longest run of integers that a type holds."""
    if dtype in REAL:
        most = round(2 / torch.finfo(dtype).eps)
        return -most, most
    return (0, 1) if dtype == torch.bool else (torch.iinfo(dtype).min, torch.iinfo(dtype).max)


def _combined(node: Node, spans: list[_Span]) -> _Span:
    if node.op == "const" and node.data is not None:
        return math.floor(node.data.min()), math.ceil(node.data.max())
    ends = [end for span in spans for end in span]
    match node.op, ends:
        case "where" | "gather" | "concat" | "min" | "max", _:
            pass
        case "add", [a, b, c, d]:
            ends = [a + c, b + d]
        case "sub", [a, b, c, d]:
            ends = [a - d, b - c]
        case "mul", [a, b, c, d]:
            ends = [a * c, a * d, b * c, b * d]
        case "pow", [a, b, 2, 2]:
            ends = [0, a * a, b * b]
        case "neg", [a, b]:
            ends = [-a, -b]
        case "abs", [a, b]:
            ends = [0, abs(a), abs(b)]
        case "relu", [_, b]:
            ends = [0, max(b, 0)]
        case "sums", _:
            ends = [end * (node.args[0].width // node.width) for end in ends]
        case _:
            raise UnsupportedError(f"its integers have no known range; {_WAY_OUT}")
    return min(ends), max(ends)
