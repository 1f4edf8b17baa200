"""Bounds as text."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._bound import Bound


def ends(lower: float, upper: float, spec: str = "") -> str:
    """`[lower, upper]`."""
    return f"[{lower!r}, {upper!r}]"


def text(bound: Bound) -> str:
    """The ends and the status."""
    return f"{bound:} ({bound.status})"
