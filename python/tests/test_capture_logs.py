"""Timers, logs and hooks are accepted, unless what they hold comes back to the model."""

import contextlib
import datetime
import io
import logging
import sys
import time

import pytest
import torch
import tqdm
from torch import nn

import adaquad as aq

LOG = logging.getLogger(__name__)
ticks = 0
needs_columns = pytest.mark.skipif(sys.version_info < (3, 11), reason="code has no columns")


class Logging(nn.Module):
    """2 x, with a note on the side that may change `gain`."""

    def __init__(self, note):
        super().__init__()
        self.note, self.gain, self.seconds, self.history, self.stats = note, 2, 0.0, [], {}
        self.bar = tqdm.tqdm(file=io.StringIO())

    def forward(self, x):
        self.note(self, x)
        return self.gain * x


def window(x):
    return (x > 0.3) & (x < 0.3000001)


def timer(m, x):
    start = time.perf_counter()
    took = time.perf_counter() - start
    m.seconds += took
    m.history.append(round(took, 3))
    m.stats["last"] = datetime.datetime.now().isoformat()
    print(f"{took:.3f} s, {m.seconds / len(m.history):.3f} s on average")


def text(m, x):
    LOG.info(f"x = {x}, twice = {2 * x!r}")
    message = "x = " + str(x)
    print(message)


def statistics(m, x):
    with torch.no_grad():
        m.history.append(torch.histc(x))


def hooked(x, hook):
    leaf = x.detach().requires_grad_()
    leaf.register_hook(hook)
    torch.autograd.grad((leaf**2).sum() / 2, leaf)


def gradient_sizes(m, x):
    hooked(x, lambda slope: m.history.append(slope.norm().item()))


def masked_slope(m, x):
    def hook(grad):
        grad = grad.clone()
        grad[:0] = 0

    hooked(x, hook)


@pytest.mark.parametrize(
    "note",
    [
        pytest.param(timer, marks=needs_columns),
        pytest.param(text, marks=needs_columns),
        statistics,
        gradient_sizes,
        masked_slope,
    ],
)
def test_a_note_on_the_side_is_harmless(note):
    model = Logging(note)
    assert aq.function(model, dim=1)([[0.25]]) == 0.5
    assert (model.seconds, model.history, model.stats) == (0, [], {})


def test_a_progress_bar_does_not_keep_the_dimension_from_being_found():
    model = nn.Sequential(nn.Linear(2, 1), Logging(lambda m, x: m.bar.update()))
    assert aq.function(model).dim == 2


def deadline(m, x):
    now = time.time()
    late = now - 1e10
    if late > 0:
        m.gain = 3


def stored_time(m, x):
    m.gain = int(time.time() / 1e10)


def slow_calls(m, x):
    m.history.append(time.time())
    m.gain = 2 + (max(m.history) > 1e10)


def info(m, value):
    m.gain = 2 + (value > 1e10)


def own_logger(m, x):
    info(m, time.time())


def kept_text(m, x):
    m.stats["inside"] = f"{window(x)}"
    m.gain = 2 + ("True" in m.stats["inside"])


def printed_text(m, x):
    print(window(x), file=(stream := io.StringIO()))
    m.gain = 2 + ("True" in stream.getvalue())


def hook_with_a_list(m, x):
    found = []
    hooked(x, lambda slope: found.append(bool(window(slope).any())))
    m.gain = 2 + found[0]


def hook_with_a_flag(m, x):
    def hook(slope):
        if window(slope).any():
            m.gain = 3

    hooked(x, hook)


def hook_that_raises(m, x):
    def hook(slope):
        if window(slope).any():
            raise FloatingPointError

    m.gain = 3
    with contextlib.suppress(FloatingPointError):
        hooked(x, hook)
        m.gain = 2


@pytest.mark.parametrize(
    ("note", "message"),
    [
        *((note, "clock") for note in (deadline, stored_time, slow_calls, own_logger)),
        *((note, "freeze") for note in (kept_text, printed_text)),
        *((note, "hook") for note in (hook_with_a_list, hook_with_a_flag, hook_that_raises)),
    ],
)
def test_a_note_that_comes_back_is_refused(note, message):
    if message != "clock":
        assert Logging(note)(torch.tensor([[0.30000005]], dtype=torch.float64)) > 0.9
    with pytest.raises(aq.UnsupportedError, match=message):
        aq.function(Logging(note), dim=1)


def test_a_timer_without_source_is_refused():
    with pytest.raises(aq.UnsupportedError, match="clock"):
        aq.function(eval("lambda x: [print(time.time()), x][1]"), dim=1)


def test_a_global_with_the_name_of_an_attribute_is_not_the_models(monkeypatch):
    monkeypatch.setitem(globals(), "ticks", 0)
    model = Logging(lambda m, x: [m.ticks, exec("ticks += 1", globals())])
    model.ticks = 0
    aq.function(model, dim=1)
    assert ticks > 0
