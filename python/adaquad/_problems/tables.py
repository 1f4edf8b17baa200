"""A report as a table: in text, HTML and LaTeX."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Protocol

from .._results._bound import Bound
from .._show import _display, _latex

_HEADINGS = ("", "L^2 norm", "sup norm")


class ShownRow(Protocol):
    """What is read off a row."""

    @property
    def name(self) -> str: ...
    @property
    def l2(self) -> Bound: ...
    @property
    def sup(self) -> Bound: ...


class Shown(_display.Worked, Protocol):
    """What is read off a Report."""

    @property
    def status(self) -> str: ...
    def __iter__(self) -> Iterator[ShownRow]: ...


def text(report: Shown) -> str:
    """What was bounded and the status, the table, and any advice."""
    rows = [(*_HEADINGS, ""), *map(_cells, report)]
    widths = [max(len(row[k]) for row in rows) for k in range(len(rows[0]))]
    table = ["".join(f"  {c:{w}}" for c, w in zip(row, widths, strict=True)) for row in rows]
    first = f"{_subject(report)}  ({report.status}; {_display.work(report)})"
    return "\n".join([first, *(line.rstrip() for line in table), *_advice(report)])


def html(report: Shown) -> str:
    """The same for a notebook."""
    hints, status = _advice(report), f"{report.status} · {_display.work(report)}"
    card = _display.card("Residuals", status, [_subject(report), *hints], is_done=not hints)
    head = "".join(_html_cell("th", cell, "") for cell in ("", "L² norm", "sup norm", ""))
    fonts = ("", "font-family:monospace", "font-family:monospace", "opacity:0.8")
    body = "".join(
        f"<tr>{''.join(map(_html_cell, ['td'] * len(fonts), _cells(row), fonts))}</tr>"
        for row in report
    )
    return (
        f'{card}<table class="tex2jax_ignore mathjax_ignore" style="margin:0.4em 0 0;'
        f'table-layout:auto"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
    )


def latex(report: Shown, digits: int) -> str:
    """A tabular that needs no package."""
    rows = [
        (_latex.text(row.name), *(f"${_latex.ends(norm, digits)}$" for norm in (row.l2, row.sup)))
        for row in report
    ]
    return _latex.tabular("lll", ("term", "$L^2$ norm", r"$L^\infty$ norm"), rows)


def _cells(row: ShownRow) -> tuple[str, ...]:
    statuses = dict.fromkeys(b.status for b in (row.l2, row.sup) if not b.converged)
    return _display.one_line(row.name), f"{row.l2:.3e}", f"{row.sup:.3e}", ", ".join(statuses)


def _html_cell(tag: str, plain: str, style: str) -> str:
    return (
        f'<{tag} style="text-align:left;padding:0.2em 0.7em;{style}">'
        f"{_display._inert(plain)}</{tag}>"
    )


def _subject(report: Shown) -> str:
    return f"Proved norms of the residuals on {next(iter(report)).l2.domain!r}"


def _advice(report: Shown) -> list[str]:
    """Each piece once, with the first row that needs it."""
    hints: dict[str, str] = {}
    for row in report:
        for bound in (row.l2, row.sup):
            hints.setdefault(_display.advice(bound), _display.one_line(row.name))
    return [f"{name}: {hint}" for hint, name in hints.items() if hint]
