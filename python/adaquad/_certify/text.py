"""A certificate in words: as text, HTML and LaTeX."""

from __future__ import annotations

import math
import textwrap
from typing import Protocol

from .._core._message import Message
from .._functions._describe import coordinate_names
from .._functions._interval import Interval
from .._runs._statement import Statement
from .._show import _display, _latex
from . import stating
from .search import GUESS_LIMIT

_ROWS = {"sup": "largest error", "l2": "L^2 error", "relative_l2": "relative L^2 error"}
_LATEX_ROWS = {
    "sup": r"$\|u - v\|_{L^\infty}$",
    "l2": r"$\|u - v\|_{L^2}$",
    "relative_l2": r"$\|u - v\|_{L^2} / \|v\|_{L^2}$",
}


class Shown(_display.Worked, Protocol):
    """What is read off a Certificate."""

    _statement: Statement

    @property
    def _conclusion(self) -> Message: ...
    @property
    def status(self) -> str: ...
    def _total(self, name: str) -> Interval: ...


def claim(found: Shown) -> str:
    """The core's claim, with what only the caller knows of the problem."""
    statement = found._statement
    notes = [found._conclusion["claim"]]
    if measurements := statement.given.get("measurements"):
        notes.append(f"The measurements {', '.join(map(str, measurements))} were not used.")
    return " ".join([*notes, *stating.caveats(statement)])


def plain(found: Shown) -> str:
    """What was bounded and the status, the three bounds, and what they hold for."""
    width = max(map(len, _ROWS.values()))
    rows = [f"  {label:{width}}  {found._total(name):.3e}" for name, label in _ROWS.items()]
    first = f"{_subject(found)}  ({found.status}; {_display.work(found)})"
    notes = [textwrap.fill(note, 100) for note in (_scope(found), _advice(found)) if note]
    return "\n".join([first, *rows, *notes])


def html(found: Shown) -> str:
    """The same for a notebook."""
    advice, status = _advice(found), f"{found.status} · {_display.work(found)}"
    norms = "; ".join(f"{_ROWS[name]} {found._total(name):.3e}" for name in ("l2", "relative_l2"))
    notes = [
        norms.replace("^2", "²"),
        _subject(found),
        _scope(found),
        *([advice] if advice else []),
    ]
    headline = f"{_ROWS['sup']} {found._total('sup'):.3e}"
    return _display.card(headline, status, notes, is_done=not advice)


def latex(found: Shown, digits: int) -> str:
    """A tabular that needs no package."""
    rows = [
        (label, f"${_latex.ends(found._total(name), digits)}$")
        for name, label in _LATEX_ROWS.items()
    ]
    return _latex.tabular("ll", ("error", "proved interval"), rows)


def _subject(found: Shown) -> str:
    given = found._statement.given
    names = found._statement.names or coordinate_names(given["u"], given["domain"].dim)
    point = names[0] if len(names) == 1 else f"({', '.join(names)})"
    return f"Distance to the true solution for {point} in {given['domain']!r}"


def _scope(found: Shown) -> str:
    flags = found._conclusion["flags"]
    scope = {
        (True, True): "This holds for every solution, and one exists; see .claim.",
        (True, False): "This holds for every solution; see .claim.",
        (
            False,
            True,
        ): "This holds for a solution that exists; there may be others; see .claim.",
        (False, False): found._conclusion["claim"],
    }[flags["for_all"], flags["exists"]]
    return " ".join([scope, *stating.caveats(found._statement)])


def _advice(found: Shown) -> str:
    if found.status in ("converged", "decided"):
        return ""
    if found.status != GUESS_LIMIT:
        return _display._NEXT_STEPS.get(found.status, "")
    guess = found._statement.given["guess"]
    if math.isinf(found._total("l2").upper):
        return (
            "The solver found no solution that it could prove. There may be none, or it may be"
            " unstable or one of many; aq.residuals still applies."
        )
    if guess and guess.get("center", True) is None:
        return "No grid fits this problem, so the bounds come from the network's own residual."
    return "The solver can get no closer, so loosen rtol, or give atol if the error may be zero."
