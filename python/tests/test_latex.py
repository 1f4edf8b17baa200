"""Bounds and error bounds in LaTeX."""

import math
import re
from fractions import Fraction

import pytest

import adaquad as aq
from workflow_cases import SQUARE, X, Y, endless


def numbers(latex):
    found = re.findall(r"(-?\d\.\d+)(?: \\times 10\^\{(-?\d+)\})?", latex)
    return [Fraction(digits) * Fraction(10) ** int(power or 0) for digits, power in found]


@pytest.mark.parametrize(
    ("question", "options", "start"),
    [
        (aq.norm, {}, r"$\|\mbox{u}\|_{L^{2}}"),
        (aq.norm, {"p": math.inf, "order": 1}, r"$\|\mbox{u}\|_{W^{1,\infty}}"),
        (aq.norm, {"p": 3, "order": 1, "seminorm": True}, r"$|\mbox{u}|_{W^{1,3}}"),
        (aq.integral, {}, r"$\int \mbox{u}"),
        (aq.supremum, {}, r"$\sup \mbox{u}"),
        (aq.infimum, {}, r"$\inf \mbox{u}"),
        (aq.lipschitz, {"p": 1}, r"$\mathrm{Lip}_{1}(\mbox{u})"),
    ],
)
def test_a_bound_says_what_was_asked_and_rounds_outward(question, options, start):
    bound = question((-aq.exp(X + Y) / 700).named("u"), SQUARE, rtol=1e-7, **options)
    assert bound.to_latex().startswith(start + r" \in [")
    for digits in (2, 4, 6):
        low, high = numbers(bound.to_latex(digits))
        assert low <= bound.lower <= bound.upper <= high
        assert high - low <= 2 * abs(low) * Fraction(10) ** (1 - digits)


def test_names_stay_text_and_infinity_shows():
    latex = aq.integral(X.named("50% $\\input{x}_α$\n\n&"), SQUARE).to_latex()
    assert r"\mbox{50\% \$\textbackslash{}input\{x\}\_\ensuremath{\alpha}\$ \&}" in latex
    assert endless(max_seconds=0).to_latex().endswith(r"[0,\ \infty]$")
    with pytest.raises(ValueError, match="digits"):
        aq.integral(X, SQUARE).to_latex(0)


def test_an_error_bound_lists_its_terms_and_totals_rounded_up():
    error = aq.poisson_error(X + 0.01 * X * Y**2, SQUARE, source=0, boundary=X)
    lines = error.to_latex(3).splitlines()
    assert {line.count("&") for line in lines if line.endswith(r"\\")} == {4}
    totals = [numbers(line)[0] for line in lines if "total" in line]
    for shown, proved in zip(totals, (error.sup, error.l2), strict=True):
        assert proved <= shown <= 1.01 * proved
    weight, part, term = numbers(next(line for line in lines if "residual" in line))
    assert 0.02 <= part <= 0.0202
    assert float(weight * part) == pytest.approx(float(term), rel=0.03)
