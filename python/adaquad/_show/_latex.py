"""Names, numbers, bounds and tables in LaTeX that needs no package."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence

from .._base import _arrays
from .._functions._interval import Interval
from .._runs._answer import Answer
from . import _display

_MOST_DIGITS = 17
_ESCAPES = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # after a row's end, these would be its options
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "`": r"\textasciigrave{}",
    "−": r"\ensuremath{-}",
    "∂": r"\ensuremath{\partial}",
    "∇": r"\ensuremath{\nabla}",
    "∞": r"\ensuremath{\infty}",
}
# The Greek letters that LaTeX has a command for; it cannot read the letters themselves.
_GREEK = {
    "SMALL": "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma"
    " tau upsilon phi chi psi omega",
    "CAPITAL": "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega",
}
_ESCAPES |= {
    unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('MBD', 'MD')}"): (
        f"\\ensuremath{{\\{name}}}"
    )
    for case, names in _GREEK.items()
    for name in names.split()
}


def text(plain: str) -> str:
    """Any text, such that LaTeX prints it and obeys none of it."""
    escaped = "".join(_ESCAPES.get(sign, sign) for sign in _display.one_line(plain))
    return re.sub("-(?=-)", "-{}", escaped)


def ends(bound: Interval, digits: int) -> str:
    """The two ends to so many significant digits, rounded outward, for math mode."""
    return "[{},\\ {}]".format(*_rounded(bound, digits))


def rounded_up(x: float, digits: int) -> str:
    """The same for an upper end alone."""
    return _rounded(Interval(-math.inf, x), digits)[1]


def tabular(columns: str, head: Sequence[str], *groups: Sequence[Sequence[str]]) -> str:
    """A table of cells that are LaTeX already, with a rule around each group of rows."""
    lines = [f"\\begin{{tabular}}{{{columns}}}", r"\hline"]
    for rows in ([head], *groups):
        lines += [*(" & ".join(row) + r" \\" for row in rows), r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", ""])


def formula(bound: Answer, digits: int) -> str:
    """That what was asked for lies between the ends."""
    question, name = bound._question, _display.given_name(bound.function)
    f = "f" if name is None else f"\\mbox{{{text(name)}}}"
    p = r"\infty" if math.isinf(question.p) else f"{question.p:.15g}"
    space = f"W^{{{question.order},{p}}}" if question.order else f"L^{{{p}}}"
    bar = "|" if question.seminorm and question.order else r"\|"
    quantity = {
        "norm": f"{bar}{f}{bar}_{{{space}}}",
        "integral": f"\\int {f}",
        "supremum": f"\\sup {f}",
        "infimum": f"\\inf {f}",
        "lipschitz": f"\\mathrm{{Lip}}_{{{p}}}({f})",
    }[question.kind]
    return f"${quantity} \\in {ends(bound, digits)}$"


def _rounded(bound: Interval, digits: int) -> list[str]:
    digits = min(_arrays.whole(digits, "digits", 1), _MOST_DIGITS)
    return [_number(end) for end in format(bound, f".{digits - 1}e").strip("[]").split(", ")]


def _number(number: str) -> str:
    mantissa, _, exponent = number.partition("e")
    if not exponent:
        return mantissa.replace("inf", r"\infty")
    if not float(mantissa):
        return "0"
    return f"{mantissa} \\times 10^{{{int(exponent)}}}" if int(exponent) else mantissa
