"""Interval: two proved ends, with arithmetic that the core rounds outward."""

from __future__ import annotations

import math
import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np

from .. import _core
from .._base import _arrays, _decimals
from .._base._decimals import exact
from . import _values
from ._function import Function, Operand


class Interval:
    """A number that is only known to lie between `lower` and `upper`.

    Arithmetic on bounds gives one. `+ - * / **` work with intervals, bounds and numbers, and
    the result holds every value that could come out, rounding included. A result that may be
    undefined, such as a quotient by an interval that holds zero, has infinite ends. `value in
    interval` tests whether a number lies between the ends.

    Args:
        lower: The least that the number can be. It may be -inf.
        upper: The most that it can be. It may be inf.

    Example:
        >>> area = aq.Interval(2, 3) * aq.Interval(4, 5)
        >>> 8 in area, 15 in area, 16 in area
        (True, True, False)
    """

    __module__ = "adaquad"
    __array_ufunc__ = None  # so that np.float64(2) * bound comes to __rmul__

    def __init__(self, lower: float, upper: float) -> None:
        low, high = _arrays.number(lower, "lower"), _arrays.number(upper, "upper")
        if not (low <= high and low < math.inf and high > -math.inf):
            raise ValueError(f"[{low}, {high}] is no interval of real numbers")
        self._lower, self._upper = low, high

    @property
    def lower(self) -> float:
        """The true value is at least this float. It may be -inf, and is never NaN.

        Example:
            >>> aq.Interval(2, 3).lower
            2.0
        """
        return self._lower

    @property
    def upper(self) -> float:
        """The true value is at most this float. It may be inf, and is never NaN.

        Example:
            >>> aq.Interval(2, 3).upper
            3.0
        """
        return self._upper

    def __contains__(self, value: object) -> bool:
        low, high = exact(self.lower), exact(self.upper)
        if isinstance(value, Interval):
            return low <= exact(value.lower) and exact(value.upper) <= high
        if isinstance(value, numbers.Rational):
            return low <= Fraction(int(value.numerator), int(value.denominator)) <= high
        number = value if isinstance(value, Decimal) else exact(_arrays.number(value, "the value"))
        return not number.is_nan() and low <= number <= high

    def __add__(self, other: Interval | Operand) -> Interval:
        return operate("add", self, other)

    def __radd__(self, other: Operand) -> Interval:
        return operate("add", other, self)

    def __sub__(self, other: Interval | Operand) -> Interval:
        return operate("sub", self, other)

    def __rsub__(self, other: Operand) -> Interval:
        return operate("sub", other, self)

    def __mul__(self, other: Interval | Operand) -> Interval:
        return operate("mul", self, other)

    def __rmul__(self, other: Operand) -> Interval:
        return operate("mul", other, self)

    def __truediv__(self, other: Interval | Operand) -> Interval:
        return operate("div", self, other)

    def __rtruediv__(self, other: Operand) -> Interval:
        return operate("div", other, self)

    def __pow__(self, other: Interval | Operand) -> Interval:
        return operate("pow", self, other)

    def __rpow__(self, other: Operand) -> Interval:
        return operate("pow", other, self)

    def __neg__(self) -> Interval:
        return operate("mul", self, -1)

    def __abs__(self) -> Interval:
        return operate("abs", self)

    def __float__(self) -> NoReturn:
        raise TypeError("a bound is not one number; use .lower or .upper")

    def __lt__(self, other: object) -> NoReturn:
        raise TypeError("a bound has no order; compare .lower or .upper")

    __le__ = __gt__ = __ge__ = __lt__

    def __format__(self, spec: str) -> str:
        return _decimals.ends(self.lower, self.upper, spec)

    def __repr__(self) -> str:
        return format(self)


def operate(op: str, *operands: Any) -> Interval:
    """The core's operation on intervals, numbers and constants; NotImplemented for all else."""
    ends: list[float] = []
    for operand in operands:
        if isinstance(operand, Interval):
            ends += [operand.lower, operand.upper]
        elif _arrays.is_number(operand):
            ends += [float(_arrays.finite(operand, "an operand").item())] * 2
        elif isinstance(operand, Function):
            ends += _ends_of_constant(operand)
        else:
            return NotImplemented  # type: ignore[no-any-return]
    return Interval(**_core.call("arithmetic", {"op": op, "ends": np.array(ends)}).reply)


def _ends_of_constant(f: Function) -> list[float]:
    if f.dim is not None or f.outputs != 1:
        raise TypeError(
            "a bound combines with numbers and with constants such as aq.pi, but not with a"
            " function of coordinates or a vector; use its .lower or .upper there"
        )
    lower, upper = _values.enclosure(f._node, np.zeros((1, 2)), 0, {"kind": "intervals"})
    return [float(lower[0]), float(upper[0])]
