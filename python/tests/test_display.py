"""Bounds as text, as HTML and as progress bars."""

import contextlib
import decimal
import html.parser
import io
import math
import os
import random
import struct
from fractions import Fraction

import pytest

import adaquad as aq
from adaquad._functions import _function
from adaquad._runs import _progress
from workflow_cases import SQUARE, X, ask, endless, python


def printed(text):
    ends = text[text.index("[") + 1 : text.index("]")].split(", ")
    return [Fraction(end[:-1]) / 100 if "%" in end else Fraction(end) for end in ends]


def random_intervals():
    source = random.Random(0)
    for _ in range(1500):
        lower = source.choice([-1, 1]) * 10 ** source.uniform(
            *source.choice([(-6, 8), (-322, 300)])
        )
        upper = lower + abs(lower) * 10 ** source.uniform(-17, 3)
        yield aq.Interval(lower, upper)


def test_the_default_digits_round_outward_and_add_little():
    for interval in random_intervals():
        lower, upper = printed(repr(interval))
        low, high = Fraction(interval.lower), Fraction(interval.upper)
        assert lower <= low
        assert high <= upper
        assert upper - lower <= (Fraction(6, 5) * (high - low) or abs(low) / 10**15)


@pytest.mark.parametrize("spec", [".0f", ".3f", ".2e", "e", "G", ".4", "+.1%", ">60.3g"])
def test_formats_round_outward(spec):
    for interval in random_intervals():
        lower, upper = printed(format(interval, spec))
        assert lower <= interval.lower
        assert interval.upper <= upper


@pytest.mark.parametrize(
    ("lower", "upper", "spec", "text"),
    [
        (1.234567, 1.234781, "", "[1.23456, 1.23479]"),
        (0.5, 0.5, "", "[0.5, 0.5]"),
        (0.1, 0.1, "", "[0.1, 0.10000000000000001]"),
        (0, math.inf, "", "[0, inf]"),
        (-math.inf, 12.3456, "", "[-inf, 12.4]"),
        (1.5e-9, 3, "", "[1.49e-09, 3.00]"),
        (-0.0, 1e-5, ".2e", "[0.00e+00, 1.01e-05]"),
        (0.25, 0.75, ">12.1f", "  [0.2, 0.8]"),
    ],
)
def test_examples(lower, upper, spec, text):
    assert format(aq.Interval(lower, upper), spec) == text


def test_a_bad_format_is_refused():
    with pytest.raises(ValueError, match="no format for a bound"):
        format(aq.Interval(0, 1), "d")


def test_the_callers_decimal_context_changes_nothing():
    interval = aq.Interval(1.23456789, 1.23456791)
    expected = repr(interval)
    with decimal.localcontext(decimal.Context(2, decimal.ROUND_UP, traps=[decimal.Inexact])):
        assert repr(interval) == expected


def test_subnormal_ends_survive_flush_to_zero():
    import torch

    least, third = struct.unpack("<2d", struct.pack("<2Q", 1, 3))
    interval = aq.Interval(least, third)
    try:
        if not torch.set_flush_denormal(True):
            pytest.skip("this processor cannot flush")
        texts, has_zero = (repr(interval), f"{interval:.1e}"), 0 in interval
    finally:
        torch.set_flush_denormal(False)
    assert texts == ("[4.94e-324, 1.49e-323]", "[4.9e-324, 1.5e-323]")
    assert not has_zero


def test_repr_says_what_where_and_why():
    text = repr(aq.norm(lambda t, s: t * s, SQUARE, order=1, p=4, seminorm=True))
    assert "W^{1,4} seminorm of " in text
    assert " for (t, s) in [0, 1] x [0, 1]  (converged; " in text
    assert "\n" not in text


def test_a_bound_that_did_not_converge_says_what_to_try():
    assert ".refine(max_boxes=" in repr(endless(max_boxes=50))
    assert ".refine(max_seconds=" in repr(endless(max_seconds=0))
    assert "unbounded or undefined" in repr(aq.norm(1 / X, SQUARE, max_boxes=50))
    with pytest.warns(aq.NotConvergedWarning, match="give atol") as caught:
        aq.integral(X - 0.5, SQUARE)
    assert caught[0].filename == __file__


def test_html_keeps_a_label_as_text():
    label = "<script>alert('$x$')</script> &amp;"
    tags, texts = set(), []

    class Reader(html.parser.HTMLParser):
        def handle_starttag(self, tag, _):
            tags.add(tag)

        def handle_data(self, data):
            texts.append(data)

    bound = aq.norm(_function.wrap(X._node, label), SQUARE)
    Reader().feed(bound._repr_html_())
    assert tags == {"div", "span"}
    assert label in "".join(texts)
    assert f"{bound:}" in texts


class Terminal(io.StringIO):
    def isatty(self):
        return True


def shown(stream, run):
    with contextlib.redirect_stderr(stream):
        bound = run()
    return bound, stream.getvalue()


def test_progress_comes_late_and_only_on_a_terminal(monkeypatch):
    monkeypatch.setattr(_progress, "_DELAY", 1e9)
    assert not shown(Terminal(), lambda: ask("norm"))[1]
    monkeypatch.setattr(_progress, "_DELAY", 0)
    assert not shown(io.StringIO(), lambda: ask("norm"))[1]
    assert not shown(Terminal(), lambda: ask("norm", progress=False))[1]
    text = shown(Terminal(), lambda: ask("norm"))[1]
    assert " digits, " in text
    assert not text.split("\r")[-2].strip()  # the line is wiped


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="Windows has no such terminal")
def test_progress_shows_on_a_terminal_without_a_size():
    reader, writer = os.openpty()
    with open(reader, "rb", buffering=0) as screen, open(writer, "w") as terminal:
        with contextlib.redirect_stderr(terminal):
            ask("norm", progress=True)
        print("end", file=terminal, flush=True)
        text = b""
        while b"end" not in text:
            text += screen.read(4096)
    assert b" digits, " in text


@pytest.mark.parametrize(
    ("run", "share"),
    [
        (lambda: ask("norm", progress=True), "100%"),
        (lambda: endless(max_boxes=5000, progress=True), "%"),
        (lambda: aq.integral(X - 0.5, SQUARE, atol=1e-9, progress=True), "100%"),
        (lambda: aq.norm(1 / X, SQUARE, max_boxes=50, progress=True), "  0%"),
    ],
)
def test_a_bar_that_was_asked_for_ends_on_the_bound(run, share):
    bound, text = shown(io.StringIO(), run)
    line = text.split("\r")[-1]
    assert f"{bound:}" in line
    assert f"{share}|" in line
    assert ("100%" in line) == bound.converged


def test_settings_of_tqdm_break_no_run():
    done = python("""
os.environ.update(TQDM_ASCII="1", TQDM_GUI="1", TQDM_FILE="x", TQDM_WRITE_BYTES="1")
assert ask("norm", progress=True).converged
os.environ["TQDM_DISABLE"] = "1"
print("disabled", file=sys.stderr)
assert ask("norm", progress=True).converged
""")
    assert "100%|" in done.stderr
    assert done.stderr.endswith("\ndisabled\n")


def test_a_stream_that_is_gone_costs_only_the_bar():
    closed = io.StringIO()
    closed.close()
    reader, writer = os.pipe()
    os.close(reader)
    with io.TextIOWrapper(io.FileIO(writer, "w"), write_through=True) as broken:
        for stream in (None, closed, broken):
            with contextlib.redirect_stderr(stream):
                assert ask("norm", progress=True).converged


def test_the_bar_goes_below_the_callers_own(monkeypatch):
    from tqdm import tqdm

    monkeypatch.setattr(_progress, "_DELAY", 0)
    with tqdm(total=1, file=io.StringIO()):
        text = shown(Terminal(), lambda: ask("norm"))[1]
    assert text.startswith("\n\r")
    assert text.count("\n") == text.count("\x1b[A")


def test_a_script_without_a_bar_imports_little():
    python("""
repr(ask("norm"))
assert not {"torch", "matplotlib", "tqdm", "IPython"} & set(sys.modules)
""")
