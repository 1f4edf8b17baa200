"""What opset 7 changed: before it, operators had their own rules to broadcast, and trained."""

from __future__ import annotations

import math
from typing import Any

from ..._base._errors import UnsupportedError
from .shapes import require
from .values import Value

_BINARY = frozenset("Add Sub Mul Div Pow And Or Xor Equal Greater Less".split())
CHANGED = _BINARY | {"Gemm", "PRelu", "Dropout", "BatchNormalization"}


def modern(
    op: str, inputs: list[Value | None], attributes: dict[str, Any]
) -> tuple[list[Value | None], dict[str, Any]]:
    """The inputs and attributes with which a changed operator means the same in opset 7."""
    options = dict(attributes)
    if op in ("Dropout", "BatchNormalization"):
        if not options.pop("is_test", 0):
            raise UnsupportedError("it is in training mode; call model.eval() before the export")
        return inputs, options
    # Without the attribute, shapes that differ have no meaning, and none but NumPy's is in use.
    broadcasts, axis = options.pop("broadcast", 0), options.pop("axis", None)
    if op == "Gemm":
        return inputs, options
    a, b = (x for x in inputs if x is not None)
    first, second = a.data.shape, b.data.shape
    if math.prod(second) == 1 and len(second) <= len(first):
        return inputs, options
    if op == "PRelu":
        require(second == first[1:2], "it needs one slope, or one for each channel")
        axis = 1
    elif axis is None:
        axis = len(first) - len(second)
    else:
        require(broadcasts or not axis, "it has an axis, but does not broadcast")
    shape = (*second, *[1] * (len(first) - len(second) - axis))
    fits = 0 <= axis <= len(first) - len(second)
    fits = fits and all(n in (1, m) for n, m in zip(shape, first[axis:], strict=True))
    require(fits, f"in opset 6, the shape {second} does not broadcast to {first}")
    return [a, Value(b.type, b.data.reshape(*shape))], options
