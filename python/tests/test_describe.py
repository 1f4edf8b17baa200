"""The texts that stand for functions."""

import pytest
import torch

import adaquad as aq
from adaquad._functions._describe import coordinate_names, describe
from model_zoo import chain

x, y = aq.coordinates(2)
u = aq.function(chain([2, 8, 8, 4, 1]))


@pytest.mark.parametrize(
    ("f", "text"),
    [
        ((x + y) * (x - (y - 2)) / (aq.pi * y), "(x + y)*(x - (y - 2))/(pi*y)"),
        ((-x) ** 2 - (x**y) ** -0.5, "(-x)**2 - (x**y)**(-0.5)"),
        (aq.stack([aq.sin(x * y).diff(y, 2), 3]), "[sin(x*y).diff(y, 2), 3]"),
        (u.diff(x), "net[2-2x8-4-1 tanh](x, y).diff(x)"),
        (u(y, 0.5), "net[2-2x8-4-1 tanh](y, 0.5)"),
        (aq.coordinates(5)[4], "x4"),
    ],
)
def test_formula(f, text):
    assert describe(f) == text


def test_a_derivative_of_a_composed_function_is_not_shown_as_one_of_the_composition():
    assert describe((x * y).diff(x)(y, y)) == "((x*y).diff(x) at [y, y])"


def test_an_activation_is_shown_with_its_numbers():
    f = aq.function(chain([1, 3, 1]).state_dict(), activation=lambda z: aq.sin(30 * z))
    assert describe(f).startswith("net[1-3-1 sin(30*z)](x) (from bare weights")


def test_a_callable_keeps_its_names():
    def wave(t, r):
        return torch.sin(r - t)

    f = aq.function(wave)
    assert describe(f) == "wave(t, r) = sin(r - t)"
    assert describe(2 * f) == "2*sin(r - t)"
    assert coordinate_names(f, 2) == ("t", "r")


def test_deep_and_shared_graphs_give_short_texts():
    f = g = x
    for _ in range(3000):
        f, g = aq.sin(f) + f, g(g, g)
    assert len(describe(f)) <= 160
    assert len(describe(g)) <= 160
