"""The two ways to enclose a function on a box."""

from __future__ import annotations

import dataclasses
from typing import Literal, TypeAlias

from .._base import _arrays
from .._core._message import Message

_MAX_DEGREE = 20


@dataclasses.dataclass(frozen=True)
class Taylor:
    """The default method: on each small box, a polynomial and a proved limit on how far off it is.

    Where the function is smooth, an integral over a box may come from a Gauss rule with a proved
    error instead, if that is predicted to be faster. A given `degree` turns that off.

    Args:
        degree: The polynomials' total degree, from 1 to 20. A higher one needs fewer boxes, and
            more time for each. None chooses it from the dimension, the tolerance and the
            function.

    Example:
        >>> (x,) = aq.coordinates(1)
        >>> aq.norm(aq.exp(x), [(0, 1)], method=aq.Taylor(degree=3)).converged
        True
    """

    __module__ = "adaquad"

    degree: int | None = None

    def __post_init__(self) -> None:
        if self.degree is not None:
            object.__setattr__(self, "degree", _arrays.whole(self.degree, "degree", 1))
            if self.degree > _MAX_DEGREE:
                raise ValueError(f"degree must be at most {_MAX_DEGREE}, not {self.degree}")


@dataclasses.dataclass(frozen=True)
class Intervals:
    """The paper's method: on each small box, only a least and a largest value. It is slower.

    Each step marks the boxes that add the most to the gap between the ends, and splits them
    (Dörfler marking).

    Args:
        theta: The share of the gap that the marked boxes must make up, between 0 and 1.
        refinement: "half" halves every side of a marked box. "holder" goes on until its part of
            the gap has fallen by the factor `rho`.
        rho: That factor, between 0 and 1.
        quadrature: "midpoint" or "gauss": the rule behind `estimate`. It has no part in the
            proof.

    Example:
        >>> (x,) = aq.coordinates(1)
        >>> 1 in aq.integral(2 * x, [(0, 1)], method=aq.Intervals(theta=0.7), rtol=0.01)
        True
    """

    __module__ = "adaquad"

    theta: float = 0.5
    refinement: Literal["half", "holder"] = "half"
    rho: float = 0.5
    quadrature: Literal["midpoint", "gauss"] = "midpoint"

    def __post_init__(self) -> None:
        for name in ("theta", "rho"):
            value = _arrays.number(getattr(self, name), name)
            if not 0 < value < 1:
                raise ValueError(f"{name} must lie strictly between 0 and 1, not {value}")
            object.__setattr__(self, name, value)
        choices = {"refinement": ("half", "holder"), "quadrature": ("midpoint", "gauss")}
        for name, (first, second) in choices.items():
            if getattr(self, name) not in (first, second):
                raise ValueError(f"{name} must be {first!r} or {second!r}")


Method: TypeAlias = Taylor | Intervals


def as_method(method: object) -> Method:
    """The method that an argument names."""
    if method is None:
        return Taylor()
    if not isinstance(method, Taylor | Intervals):
        raise TypeError(f"method must be aq.Taylor() or aq.Intervals(), not {method!r}")
    return method


def to_record(method: Method) -> Message:
    """The method as the core and saved files have it."""
    return {"kind": type(method).__name__.lower(), **vars(method)}


def from_record(record: Message) -> Method:
    """The inverse of `to_record`."""
    fields = {name: value for name, value in record.items() if name != "kind"}
    return Intervals(**fields) if record["kind"] == "intervals" else Taylor(**fields)
