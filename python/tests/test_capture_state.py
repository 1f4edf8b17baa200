"""The function certified is that of the model's next call, and the model is left as it was."""

import collections
import cProfile
import functools
import itertools
import logging
import os
import random
import secrets
import sys
import time
import types

import numpy as np
import pytest
import torch
from torch import nn

import adaquad as aq

CALLS = 0
LAYER = nn.Linear(2, 1, bias=False).requires_grad_(False)
nn.init.ones_(LAYER.weight)


def in_a_global():
    def tick():
        global CALLS  # noqa: PLW0603
        CALLS += 1
        return CALLS

    return tick


def in_a_cell():
    calls = 0

    def tick():
        nonlocal calls
        calls += 1
        return calls

    return tick


def in_an_attribute(holder):
    def tick():
        holder.calls = getattr(holder, "calls", 0) + 1
        return holder.calls

    return tick


def in_an_item(holder):
    def tick():
        holder[0] += 1
        return int(holder[0])

    return tick


def in_a_default():
    def tick(log=[]):  # noqa: B006
        log.append(None)
        return len(log)

    return tick


def from_a_stream(stream):
    return lambda: next(stream)


class Slotted:
    __slots__ = ("calls",)


COUNTERS = {
    "global": in_a_global,
    "cell": in_a_cell,
    "default": in_a_default,
    "module": lambda: in_an_attribute(nn.Module()),
    "namespace": lambda: in_an_attribute(types.SimpleNamespace()),
    "class": lambda: in_an_attribute(type("Settings", (), {})),
    "function": lambda: in_an_attribute(lambda: None),
    "slot": lambda: in_an_attribute(Slotted()),
    "list": lambda: in_an_item([0]),
    "dict": lambda: in_an_item(collections.Counter()),
    "array": lambda: in_an_item(np.zeros(1)),
    "tensor": lambda: in_an_item(torch.zeros(1, dtype=torch.int64)),
    "queue": lambda: collections.deque(range(1, 999)).popleft,
}
STREAMS = {
    "iterator": lambda: from_a_stream(iter(range(1, 99))),
    "count": lambda: from_a_stream(itertools.count(1)),
    "generator": lambda: from_a_stream(n for n in range(1, 99)),
}


@pytest.fixture(autouse=True)
def _no_calls_yet(monkeypatch):
    monkeypatch.setitem(globals(), "CALLS", 0)


@pytest.mark.parametrize("name", COUNTERS | STREAMS)
def test_a_warm_up_is_refused_and_not_used_up(name):
    tick = (COUNTERS | STREAMS)[name]()
    with pytest.raises(aq.UnsupportedError, match="no function of a point"):
        aq.function(lambda x: min(1, tick() / 3) * LAYER(x))
    assert tick() == 1


@pytest.mark.parametrize("name", COUNTERS)
def test_a_counter_that_plays_no_part_is_put_back(name):
    tick = COUNTERS[name]()
    assert aq.function(lambda x: LAYER(x) if tick() else -LAYER(x))([[1, 2]]) == 3
    assert tick() == 1


def test_a_switch_after_many_calls_is_refused():
    tick = in_a_cell()
    with pytest.raises(aq.UnsupportedError, match="earlier calls"):
        aq.function(lambda x: x if tick() < 5000 else -x, dim=1)


def test_an_iterator_that_cannot_be_spared_is_still_noticed():
    tick = itertools.count(1).__next__
    with pytest.raises(aq.UnsupportedError, match="iterator"):
        aq.function(lambda x: min(1, tick() / 3) * LAYER(x))


@pytest.mark.filterwarnings("ignore:.*lr_scheduler.step")
@pytest.mark.parametrize("dim", [None, 2])
def test_a_warm_up_in_a_librarys_object_is_refused(dim):
    optimizer = torch.optim.SGD([torch.zeros(1)], lr=1)
    schedule = torch.optim.lr_scheduler.LinearLR(optimizer, total_iters=3)

    def model(x):
        schedule.step()
        return schedule.get_last_lr()[0] * LAYER(x)

    with pytest.raises(aq.UnsupportedError, match="earlier calls"):
        aq.function(model, dim=dim)


class Cached(nn.Module):
    def __init__(self):
        super().__init__()
        self.slope, self.log = nn.Parameter(torch.tensor([-1.0, 2.0])), []

    def forward(self, x):
        if not hasattr(self, "waves"):
            self.register_buffer("waves", 0.1 * torch.arange(1, 3))
        self.slope.data.clamp_(min=0)
        self.log.append(x.mean())
        return LAYER(x * self.waves * self.slope)


@pytest.mark.parametrize("dim", [None, 2])
def test_caches_logs_and_clamped_weights_are_harmless(dim):
    model = Cached()
    assert aq.function(model, dim=dim)([[1, 1]]).item() == pytest.approx(0.4, rel=1e-15)
    assert (model.log, model.slope.tolist(), list(model.buffers())) == ([], [-1, 2], [])


def test_a_cache_out_of_reach_is_not_spoilt():
    scale = functools.cache(lambda: torch.ones(2).mul_(3))
    assert aq.function(lambda x: LAYER(scale() * x))([[1, 1]]) == 6
    assert scale().tolist() == [3, 3]


def test_values_kept_from_an_earlier_call_are_refused():
    kept = []

    def model(x):
        kept.append(x[:1].detach())
        return x + 0 * kept[0] if len(kept) > 1 else x

    with pytest.raises(aq.UnsupportedError, match="earlier calls"):
        aq.function(model, dim=1)


@pytest.mark.parametrize(
    "make",
    [
        lambda: np.random.default_rng(0).random,
        lambda: np.random.RandomState(0).rand,
        lambda: random.Random(0).random,
        lambda: functools.partial(torch.rand, (), generator=torch.Generator().manual_seed(0)),
    ],
)
def test_a_generator_of_the_models_own_is_refused_and_put_back(make):
    draw = make()
    with pytest.raises(aq.UnsupportedError, match="random"):
        aq.function(lambda x: LAYER(x) if draw() < 2 else -x)
    assert draw() == make()()


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: os.urandom(1)[0], "random"),
        (lambda: secrets.randbelow(9), "random"),
        (lambda: random.Random().random(), "random"),
        (lambda: np.random.default_rng().random(), "random"),
        (lambda: time.time(), "clock"),  # noqa: PLW0108
    ],
)
def test_entropy_and_the_clock_are_refused(draw, message):
    with pytest.raises(aq.UnsupportedError, match=message):
        aq.function(lambda x: x if draw() >= 0 else -x, dim=1)


def test_random_features_drawn_in_the_first_call_are_refused():
    generator, features = np.random.default_rng(0), {}

    def model(x):
        if not features:
            features["slope"] = generator.random()
        return features["slope"] * x

    with pytest.raises(aq.UnsupportedError, match="random"):
        aq.function(model, dim=1)


def test_a_fixed_seed_printing_and_logging_are_harmless(caplog, capsys):
    def model(x):
        print(x)
        logging.getLogger(__name__).warning("at %s", x)
        return x * np.random.default_rng(0).random()

    assert aq.function(model, dim=1)([[1]]) == np.random.default_rng(0).random()
    assert "tensor" in caplog.text
    assert "tensor" in capsys.readouterr().out


def test_a_profiler_goes_on():
    with cProfile.Profile():
        before = sys.getprofile()
        aq.function(torch.sin, dim=1)
        assert sys.getprofile() is before
