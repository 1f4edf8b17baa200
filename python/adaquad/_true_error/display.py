"""Error bounds as text and as HTML: each total, term by term."""

from __future__ import annotations

import math
from typing import NamedTuple, Protocol

from .._base import _decimals
from .._core._message import Message
from .._results._bound import Bound
from .._runs._options import Options
from .._runs._statement import Statement
from .._show import _display, _latex
from . import equation, frozen

_HEADINGS = ("error", "part", "weight", "part's bound", "term", "share")
_BAR_COLOUR, _BAR_EM = "#4c8fd6", 6
_MOST_NAMES = 20
_LATEX_NORMS = {"sup": r"$L^\infty$", "l2": "$L^2$"}


class Shown(_display.Worked, Protocol):
    """What is read off an ErrorBound."""

    _statement: Statement
    _parts: dict[str, Bound]
    _options: Options

    @property
    def _conclusion(self) -> Message: ...
    @property
    def _frozen(self) -> list[str]: ...
    @property
    def sup(self) -> float: ...
    @property
    def l2(self) -> float: ...
    @property
    def dominant(self) -> dict[str, str]: ...
    @property
    def status(self) -> str: ...
    @property
    def converged(self) -> bool: ...


class _Row(NamedTuple):
    cells: tuple[str, ...]
    share: float
    remark: str


def text(error: Shown) -> str:
    """The totals and the status, a table of the terms, and any advice."""
    rows = [_Row(_HEADINGS, 0, ""), *_rows(error)]
    widths = [max(len(row.cells[k]) for row in rows) for k in range(len(_HEADINGS))]
    table = [
        "".join(f"  {cell:{'<' if k < 2 else '>'}{widths[k]}}" for k, cell in enumerate(row.cells))
        + (f"  <- {row.remark}" if row.remark else "")
        for row in rows
    ]
    first = f"{_headline(error, '<=')}  {_subject(error)}  ({error.status}; {_display.work(error)})"
    return "\n".join([first, *_notes(error), *table, _advice(error)]).strip()


def html(error: Shown) -> str:
    """The same for a notebook, with a bar for each share."""
    hint = _advice(error)
    notes = [_subject(error), *_notes(error), *([hint] if hint else [])]
    status = f"{error.status} · {_display.work(error)}"
    card = _display.card(_headline(error, "≤"), status, notes, is_done=not (hint or error._frozen))
    head = "".join(_cell("th", k, heading) for k, heading in enumerate((*_HEADINGS, "")))
    body = "".join(_html_row(row) for row in _rows(error))
    return (
        f'{card}<table style="margin:0.4em 0 0;font-size:0.9em;table-layout:auto">'
        f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    )


def latex(error: Shown, digits: int) -> str:
    """A tabular with the terms of each total, and the total."""

    def number(x: float) -> str:
        return f"${_latex.rounded_up(x, digits)}$"

    groups = []
    for norm, symbol in _LATEX_NORMS.items():
        total, rows = error._conclusion["totals"][norm], []
        for term in total["terms"]:
            misfit, _, its_norm = term["part"].partition("_")
            numbers = term["weight"], error._parts[term["part"]].upper, term["upper"]
            rows.append((symbol, f"{misfit}, {_LATEX_NORMS[its_norm]}", *map(number, numbers)))
        groups.append([*rows, (symbol, "total", "", "", number(total["upper"]))])
    return _latex.tabular("llrrr", _HEADINGS[:-1], *groups)


def _html_row(row: _Row) -> str:
    bar = (
        f'<span style="display:inline-block;height:0.7em;width:{_BAR_EM * row.share:.2f}em;'
        f'background:{_BAR_COLOUR}"></span> {row.remark}'
    )
    cells = "".join(_cell("td", k, cell) for k, cell in enumerate((*row.cells, bar)))
    return f'<tr style="font-weight:{600 if row.remark else 400}">{cells}</tr>'


def _cell(tag: str, column: int, content: str) -> str:
    """No text of a user's gets into the table."""
    side = "right" if 2 <= column < len(_HEADINGS) else "left"
    return f'<{tag} style="text-align:{side};padding:0.2em 0.7em">{content}</{tag}>'


def _rows(error: Shown) -> list[_Row]:
    rows, verdict = [], "dominates" if error.converged else "dominates so far"
    for norm in ("sup", "l2"):
        for term in error._conclusion["totals"][norm]["terms"]:
            part, share = term["part"], term["share"]
            numbers = map(_rounded_up, (term["weight"], error._parts[part].upper, term["upper"]))
            remark = verdict if share > 0 and part == error.dominant[norm] else ""
            rows.append(_Row((norm, part, *numbers, f"{share:.0%}"), share, remark))
    return rows


def _rounded_up(x: float) -> str:
    return _decimals.ends(0, x, ".3e").removesuffix("]").partition(", ")[2]


def _headline(error: Shown, at_most: str) -> str:
    return f"sup {at_most} {_rounded_up(error.sup)}, l2 {at_most} {_rounded_up(error.l2)}"


def _subject(error: Shown) -> str:
    title, box = equation.TITLES[error._statement.theorem], error._statement.given["box"]
    return f"distance to the solution of {title} on {box!r}"


def _notes(error: Shown) -> list[str]:
    """What must be known to read the totals rightly."""
    named = equation.roles(error._statement)
    roles = [f"{role}: {_listed(names)}" for role, names in named.items() if names]
    return ["; ".join(roles), *([frozen.caveat(error._frozen)] if error._frozen else [])]


def _listed(names: list[str]) -> str:
    if len(names) <= _MOST_NAMES:
        return ", ".join(names)
    return f"{', '.join(names[:3])}, ..., {names[-1]} ({len(names)} coordinates)"


def _advice(error: Shown) -> str:
    if error.status in ("converged", "decided"):
        return ""
    step = _display._NEXT_STEPS.get(error.status, "")
    for name, part in error._parts.items():
        if math.isinf(part.upper) and part.boxes:
            cause = f"The part {name!r} may be unbounded or undefined{_display.trouble(part)}."
            return cause if error.status == "rounding limit" else f"{step} {cause}"
    may_be_zero = all(part.lower == 0 and part.boxes for part in error._parts.values())
    if may_be_zero and error._options.atol == 0:
        return f"{step} The error may be zero, which no rtol can reach: give atol."
    return step
