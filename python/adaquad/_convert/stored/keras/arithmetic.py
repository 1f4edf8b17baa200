"""Arithmetic between the layers of a functional model, such as `x * (1 - x) * u`.

Keras 3 stores each step as an operation of `keras.ops`, and Keras 2 by its name in TensorFlow.
"""

from __future__ import annotations

import re
from typing import Any

from ...._base._errors import UnsupportedError
from ... import operations as ops
from ...symbolic import Symbolic
from .layers import WAY_OUT, concatenated
from .saved import Spec

_ON_ONE = {
    **{name: name for name in "sin cos tan sinh cosh tanh exp log sqrt abs sigmoid relu".split()},
    "negative": "neg",
    "absolute": "abs",
    "atan": "atan",
    "arctan": "atan",
}
_ON_TWO = {
    **{name: name for name in ("add", "pow", "maximum", "minimum")},
    "subtract": "sub",
    "multiply": "mul",
    "power": "pow",
    **dict.fromkeys(("divide", "truediv", "truedivide"), "div"),
}
_OPERANDS = ("x", "y", "x1", "x2", "key", "slice_spec")  # in the order of their positions


def name_of(spec: Spec) -> str | None:
    """The operation's name in lower case, or None for a layer."""
    if spec["class_name"] in ("TFOpLambda", "SlicingOpLambda"):
        return re.sub(r"^(math|nn|__operators__)\.", "", spec["config"]["function"])
    if re.match(r"keras(\.src)?\.ops\b", spec.get("module") or ""):
        return str(spec["class_name"]).lower()
    return None


def apply(name: str, config: Spec, arguments: list[Any], keywords: dict[str, Any]) -> Symbolic:
    """The operation on tensors and numbers."""
    if name in ("concat", "concatenate") and len(arguments) == 1:
        return concatenated(arguments[0], (config | keywords)["axis"])
    operands = [*arguments, *(keywords[key] for key in _OPERANDS if key in keywords)]
    unknown = [key for key, x in keywords.items() if x is not None and key not in _OPERANDS]
    if set(unknown) <= {"name"}:
        if name == "getitem":
            return _sliced(*operands)
        like = next((x for x in operands if isinstance(x, Symbolic)), None)
        table = {1: _ON_ONE, 2: _ON_TWO}.get(len(operands), {})
        if like is not None and name in table:
            return ops.PLAIN[table[name]](*map(like.lift, operands))
        if like is not None and name == "square" and len(operands) == 1:
            return like**2
    raise UnsupportedError(f"the operation {name!r} is not supported in this form. {WAY_OUT}")


def _sliced(x: Symbolic, index: Any) -> Symbolic:
    steps = tuple(index) if isinstance(index, list) else (index,)
    plain = all(step is None or step is ... or isinstance(step, int | slice) for step in steps)
    spans_batch = steps[0] is ... and sum(step is not None for step in steps) <= x.ndim
    if not plain or not (steps[0] == slice(None) or spans_batch):
        raise UnsupportedError("only fixed slices that keep the whole batch are supported")
    return x[steps]
