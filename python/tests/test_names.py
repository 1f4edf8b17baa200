"""Names for coordinates and functions reach every result."""

import pickle

import pytest

import adaquad as aq
from adaquad._functions._describe import describe
from model_zoo import chain

r, t = aq.coordinates("r", "time")
wave = aq.sin(r - t).named("wave")
UNIT = [(0, 1), (0, 1)]


@pytest.mark.parametrize(
    ("f", "text"),
    [
        (r * t, "r*time"),
        (wave, "wave"),
        (aq.exp(-wave).diff(t) + r, "exp(-wave).diff(time) + r"),
        (wave(2 * t, 1), "wave(2*time, 1)"),
        ((wave + 1)(t, r), "(wave + 1 at [time, r])"),
        (aq.stack([wave, r.named("a + b") * 2]), "[wave, (a + b)*2]"),
        (aq.laplacian(wave), "wave.diff(r, 2) + wave.diff(time, 2)"),
        ((2 * wave).named("twice").named("again"), "again"),
        (aq.function(chain([2, 4, 1])).named("u").diff(t), "u.diff(time)"),
    ],
)
def test_names_are_carried_through_operations_and_pickles(f, text):
    assert describe(f) == describe(pickle.loads(pickle.dumps(f))) == text
    assert describe(-pickle.loads(pickle.dumps(f))) == describe(-f)


def test_chosen_names_win_over_those_of_a_callable():
    f = aq.function(lambda a, b: a * b)
    assert describe(f + pickle.loads(pickle.dumps(t))) == "r*time + time"


def test_a_name_changes_no_value():
    assert aq.integral((r * t).named("r"), UNIT).estimate == pytest.approx(0.25)


def test_names_are_saved(tmp_path):
    aq.norm(2 * wave, UNIT).save(tmp_path / "named.bound")
    assert "2*wave for (r, time) in" in repr(aq.load(tmp_path / "named.bound"))


@pytest.mark.parametrize(
    ("call", "error"),
    [
        (lambda: aq.coordinates("x", "x"), ValueError),
        (lambda: aq.coordinates("x", " "), ValueError),
        (lambda: aq.coordinates(2, "x"), TypeError),
        (lambda: r.named(3), TypeError),
    ],
)
def test_bad_names(call, error):
    with pytest.raises(error, match="name"):
        call()
