"""The two ways to enclose a function on a box."""

from __future__ import annotations

import dataclasses
from typing import Literal, TypeAlias

from .._base import _arrays
from .._core._message import Message

_MAX_DEGREE = 20


@dataclasses.dataclass(frozen=True)
class Taylor:
    """The default method: a polynomial of some total degree on each box, and a proved remainder.

    With `degree=None` the degree is chosen from the dimension, the tolerance and the function.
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
    """The paper's method: interval enclosures, of first order, with Dörfler marking.

    Each step marks the largest errors until they make up the fraction `theta` of the total.
    `refinement="half"` halves every axis of a marked box; `"holder"` goes on until the box's error
    has fallen by the factor `rho`. `quadrature` gives the estimate, and has no part in the proof.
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
