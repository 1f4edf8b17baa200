"""Python's lists of activations agree with the core's table, and the core's with PyTorch."""

import pathlib
import re

import pytest
import torch
from torch.nn import functional

import adaquad as aq
from adaquad._convert.activations import NAMED
from adaquad._functions._graph import UNARY

TABLE = pathlib.Path(__file__).parents[2] / "gocore/internal/activation/table.go"
NAMES = set(re.findall(r'(?:\bname:|reluName =) "(\w+)"', TABLE.read_text("utf-8")))


def test_the_lists_are_those_of_the_core():
    assert NAMES <= UNARY
    assert set(NAMED) == NAMES | {"gelu_exact"}  # another name for "gelu"
    assert all(f'"{name}"' in aq.function.__doc__ for name in NAMED)


@pytest.mark.parametrize("method", [aq.Taylor(), aq.Intervals()], ids=["taylor", "intervals"])
@pytest.mark.parametrize("name", sorted(NAMES))
def test_a_name_means_what_it_means_in_torch(name, method):
    if name == "gelu_tanh":
        given = exact = torch.nn.GELU(approximate="tanh")
    else:
        given, exact = name, getattr(functional, name, None) or getattr(torch, name)
    weights = torch.nn.Sequential(torch.nn.Linear(1, 1), torch.nn.Linear(1, 1)).state_dict()
    for key, value in weights.items():
        value.fill_(key.endswith("weight"))
    u = aq.function(weights, activation=given)
    for z in (-1.25, 0.75):
        lower, upper = aq.enclose(u, [(z - 1e-9, z + 1e-9)], method=method)
        assert lower.item() <= exact(torch.tensor(z, dtype=torch.float64)).item() <= upper.item()
        assert upper.item() - lower.item() < 1e-8
