"""The ends of an interval in decimal, rounded outward."""

from __future__ import annotations

import decimal
import math
import re
import struct
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

_FEWEST_DIGITS, _POINT_DIGITS = 3, 17
_EXACT_DIGITS = 1400  # enough for the difference of any two doubles
_SPEC = re.compile(
    r"(?P<align>.?[<>^])?(?P<sign>[-+ ]?)(?P<width>[1-9]\d*)?(?P<group>,?)"
    r"(?:\.(?P<precision>\d{1,3}))?(?P<kind>[eEfFgG%]?)"
)


def exact(x: float) -> Decimal:
    """A double as the decimal that it is, from its bits: flush-to-zero reads a subnormal as 0."""
    (bits,) = struct.unpack("<Q", struct.pack("<d", x))
    if bits >> 52 & 0x7FF:
        return Decimal(x)
    digits = (-1 if bits >> 63 else 1) * (bits & (2**52 - 1)) * 5**1074
    return Decimal(f"{digits}e-1074" if digits else 0)


def ends(lower: float, upper: float, spec: str = "") -> str:
    """`[lower, upper]`, rounded outward.

    `spec` is a float's format; its width is that of the whole text. Without a precision, the
    digits go down to the second of the width.
    """
    parts = _SPEC.fullmatch(spec)
    if parts is None:
        raise ValueError(f"{spec!r} is no format for a bound; use one like '.3e' or '>30.5f'")
    low, high = exact(lower), exact(upper)
    texts = []
    for end, rounding in ((low, ROUND_FLOOR), (high, ROUND_CEILING)):
        # A context of our own, whatever the caller's precision and traps are.
        context = decimal.Context(_EXACT_DIGITS, rounding, -9999, 9999, capitals=0, traps=[])
        with decimal.localcontext(context):
            texts.append(_end(end, high - low, parts))
    return format(f"[{texts[0]}, {texts[1]}]", (parts["align"] or "") + (parts["width"] or ""))


def shared_digits(lower: float, upper: float) -> float:
    """About how many leading digits the ends agree in. It is for display, and proves nothing."""
    if not (lower > 0 or upper < 0) or math.isinf(upper - lower):
        return 0.0
    size = min(abs(lower), abs(upper))
    return -math.log10(min(max((upper - lower) / size, 1e-16), 1.0)) + 0.0


def _end(end: Decimal, width: Decimal, spec: re.Match[str]) -> str:
    """One end, rounded in the direction of the current context."""
    style, kind = spec["sign"] + spec["group"], spec["kind"]
    if kind or spec["precision"]:
        style += f".{spec['precision'] or 6}{kind or 'g'}"
    if end.is_zero() or end.is_infinite():
        return format(float(end), style if kind else spec["sign"] + "g")
    if not kind and not spec["precision"]:
        digits = _POINT_DIGITS if width.is_zero() else end.adjusted() - width.adjusted() + 2
        digits = _FEWEST_DIGITS if width.is_infinite() else max(digits, _FEWEST_DIGITS)
        end = end.quantize(Decimal(1).scaleb(end.adjusted() + 1 - digits))
        if width.is_zero():
            end = end.normalize()
        style += "f" if -4 <= end.adjusted() < max(digits, 6) else "e"
    return re.sub(r"(?<=[eE][-+])(?=\d$)", "0", format(end, style))
