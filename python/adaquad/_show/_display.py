"""Bounds as text and as HTML."""

from __future__ import annotations

import math
from html import escape
from typing import Protocol

from .._functions._describe import coordinate_names, describe, formula
from .._functions._function import Function
from .._runs._answer import Answer
from .._runs._asked import Question

_NEXT_STEPS = {
    "time limit": "Go on with .refine(max_seconds=...), or loosen rtol.",
    "box limit": "Go on with .refine(max_boxes=...), or loosen rtol if memory is the limit.",
    "step limit": "Go on with .refine().",
    "interrupted": "Go on with .refine().",
    "rounding limit": "Rounding errors are as large as the gap, so loosen rtol or atol.",
}
# Text takes the page's own colour, and these read on white as on black.
_GREEN, _AMBER = "#2da44e", "#d4900a"
_LONGEST_FORMULA, _LONGEST_NAME = 28, 40
_USUAL_NAMES = {"L^1": "L¹", "L^2": "L²", "L^inf": "sup", "W^{1,2}": "H¹", "W^{2,2}": "H²"}


class Worked(Protocol):
    """A result that tells what it cost."""

    @property
    def boxes(self) -> int: ...
    @property
    def seconds(self) -> float: ...


def quantity(question: Question) -> str:
    """The name of what was asked for, such as "W^{2,2} norm"."""
    p = "inf" if math.isinf(question.p) else f"{question.p:.15g}"
    if question.kind == "lipschitz":
        return "Lipschitz constant" + ("" if p == "2" else f" (p = {p})")
    if question.kind != "norm":
        return question.kind
    if question.order == 0:
        return f"L^{p} norm"
    return f"W^{{{question.order},{p}}} {'seminorm' if question.seminorm else 'norm'}"


def heading(question: Question) -> str:
    """What was bounded, in a few words for a title."""
    first, space, rest = quantity(question).partition(" ")
    return f"{_USUAL_NAMES.get(first, first)}{space}{rest} of {short_name(question.function)}"


def given_name(f: Function) -> str | None:
    """What a function is called, if it has a name, or if its formula is short."""
    name, plain = describe(f), formula(f._node, coordinate_names(f, f.dim or 0), {})
    # A model's own label holds its formula, and a name that was saved has become a label too.
    if f._node in f._aliases or (f._text is not None and plain not in name):
        return name
    return next((text for text in (name, plain) if len(text) <= _LONGEST_FORMULA), None)


def short_name(f: Function) -> str:
    """The same, to fit a title."""
    return shortened(given_name(f) or "f", _LONGEST_NAME)


def shortened(plain: str, length: int) -> str:
    """A text on one line, and no longer than this."""
    line = one_line(plain)
    return line if len(line) <= length else f"{line[: length - 1]}…"


def one_line(plain: str) -> str:
    """A text without line breaks, tabs and the like."""
    return " ".join("".join(sign if sign.isprintable() else " " for sign in plain).split())


def subject(question: Question) -> str:
    """What was bounded, and where."""
    f, domain = question.function, question.domain
    names = coordinate_names(f, domain.dim)
    listed = ", ".join(names if len(names) <= 4 else (names[0], "...", names[-1]))
    point = listed if len(names) == 1 else f"({listed})"
    return f"{quantity(question)} of {describe(f)} for {point} in {domain!r}"


def advice(bound: Answer) -> str:
    """What to try next; nothing if the question is answered."""
    if bound.status in ("converged", "decided"):
        return ""
    step = _NEXT_STEPS.get(bound.status, "")
    if math.isinf(bound.lower) or math.isinf(bound.upper):
        if not bound.boxes:
            return step
        cause = f"The function may be unbounded or undefined{trouble(bound)}."
        return cause if bound.status == "rounding limit" else f"{step} {cause}"
    if 0 in bound and bound._options.atol == 0:
        return f"{step} If the true value is zero, no rtol can be met: give atol."
    return step


def trouble(bound: Answer) -> str:
    """Where no finite bound was found, as the end of a sentence."""
    point = bound._summary.get("trouble")
    if point is None:
        return "; .plot_partition() shows where"
    names = coordinate_names(bound.function, len(point))
    # The search for the place ends a few doubles away from zero.
    values = [x if abs(x) > 1e-150 else 0 for x in point]
    places = [f"{name} = {x:.6g}" for name, x in zip(names, values, strict=True)]
    listed = ", ".join(places if len(places) <= 8 else [*places[:8], "..."])
    return f" near {listed}; .plot_partition() shows all such places"


def work(bound: Worked) -> str:
    """The boxes and the time spent."""
    seconds = bound.seconds
    if seconds < 0.9995:
        time = f"{1000 * seconds:.3g} ms"
    else:
        time = f"{seconds:.3g} s" if seconds < 600 else f"{seconds / 60:,.0f} min"
    return f"{bound.boxes:,} box{'es' * (bound.boxes != 1)}, {time}"


def text(bound: Answer) -> str:
    """The ends, what was bounded and the status; then, on a line of its own, any advice."""
    first = f"{bound:}  {subject(bound._question)}  ({bound.status}; {work(bound)})"
    return f"{first}\n{advice(bound)}".strip()


def html(bound: Answer) -> str:
    """The same for a notebook."""
    hint = advice(bound)
    notes = [subject(bound._question), *([hint] if hint else [])]
    return card(f"{bound:}", f"{bound.status} · {work(bound)}", notes, is_done=not hint)


def card(headline: str, status: str, notes: list[str], *, is_done: bool) -> str:
    """A compact block of HTML. All arguments are plain text."""
    small = "font-size:0.9em;opacity:0.8"
    lines = "".join(f'<div style="{small}">{_inert(note)}</div>' for note in notes)
    return (
        '<div class="tex2jax_ignore mathjax_ignore" style="padding:0.2em 0.7em;line-height:1.5;'
        f'overflow-wrap:anywhere;border-left:4px solid {_GREEN if is_done else _AMBER}">'
        '<span style="font-family:monospace;font-size:1.15em;font-weight:600;margin-right:1em">'
        f'{_inert(headline)}</span> <span style="{small}">{_inert(status)}</span>{lines}</div>'
    )


def _inert(plain: str) -> str:
    # A dollar sign in an element of its own starts no formula, even where the classes are ignored.
    return escape(plain).replace("$", "<span>$</span>")
