"""Ctrl-C, notebooks, and life inside a training script: memory, threads and forks."""

import concurrent.futures
import signal
import threading
import warnings

import jupyter_client
import numpy as np
import pytest

import adaquad as aq
from adaquad import _core
from adaquad._runs import _options, _progress
from workflow_cases import DISK, HERE, KNOWN, SQUARE, WAVES_NORM, X, Y, ask, endless, python, waves


def press_ctrl_c_once(monkeypatch, is_time):
    """Send SIGINT at the first progress record for which `is_time(boxes)` holds."""
    pressed = []

    def update(_, record):
        if not pressed and is_time(record[2]):
            pressed.append(record[2])
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(_progress._Meter, "update", update)
    return pressed


@pytest.mark.parametrize("workers", [0, 2])
def test_ctrl_c_keeps_the_work_and_refine_goes_on(monkeypatch, workers):
    pressed = press_ctrl_c_once(monkeypatch, lambda boxes: boxes > 2000)
    with concurrent.futures.ThreadPoolExecutor(2) as pool, pytest.raises(KeyboardInterrupt):
        endless(progress=True, executor=pool if workers else None)
    ask("point")  # another question does not cost the work
    kept = aq.last()
    assert aq.last() is kept
    assert (kept.status, WAVES_NORM in kept) == ("interrupted", True)
    assert kept.boxes >= pressed[0]
    further = kept.refine(max_boxes=1000)
    assert further in kept
    assert 900 < further.boxes - kept.boxes <= 1000
    with concurrent.futures.ThreadPoolExecutor(1) as other_thread:
        assert other_thread.submit(aq.last).result() is None


def test_ctrl_c_waits_for_nothing_and_a_second_one_spoils_nothing(monkeypatch):
    press_ctrl_c_once(monkeypatch, lambda boxes: boxes > 0)
    with monkeypatch.context() as patch:
        # The second press comes before the core is even told to stop, so any wait would last.
        patch.setattr(_core.Outcome, "stop", lambda _: signal.raise_signal(signal.SIGINT))
        with pytest.raises(KeyboardInterrupt):
            endless(progress=True)
    assert (aq.last().status, WAVES_NORM in aq.last()) == ("interrupted", True)


def test_ctrl_c_before_the_run_advances(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(_core.Outcome, "wait", lambda *_: signal.raise_signal(signal.SIGINT))
        with pytest.raises(KeyboardInterrupt):
            ask("norm")
    assert (aq.last().status, aq.last().boxes, aq.last().upper) == ("interrupted", 0, np.inf)
    finished = aq.last().refine()
    assert finished.converged
    monkeypatch.setattr(_options.Options, "record", lambda _: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        finished.refine(rtol=1e-9)
    assert (aq.last().status, aq.last().upper) == ("interrupted", finished.upper)


def test_a_warning_as_an_error_keeps_the_work_and_a_refusal_keeps_none():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(aq.NotConvergedWarning):
            aq.integral(X - 0.5, SQUARE)
    with pytest.raises(ValueError):
        aq.norm(aq.log(X - 2), SQUARE)
    assert (aq.last().status, 0 in aq.last()) == ("rounding limit", True)


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    manager, client = jupyter_client.manager.start_new_kernel(cwd=str(HERE))
    yield manager, client
    client.stop_channels()
    manager.shutdown_kernel(now=True)


def cell(client, code, on_output=lambda _: None):
    outputs = []

    def hook(message):
        if message["msg_type"] not in ("status", "execute_input"):
            outputs.append(message["content"])
            on_output(message["content"])

    reply = client.execute_interactive(code, output_hook=hook, timeout=100, stop_on_error=False)
    return reply["content"], outputs


def test_the_stop_button_in_a_real_kernel(kernel):
    manager, client = kernel
    assert cell(client, "from workflow_cases import *\nquick = ask('point')")[1] == []
    pressed = []

    def stop_at_the_bar(output):
        if not pressed and "digits" in output.get("data", {}).get("text/plain", ""):
            pressed.append(manager.interrupt_kernel())

    reply, outputs = cell(client, "endless(threads=1)", stop_at_the_bar)
    assert reply["ename"] == "KeyboardInterrupt"
    assert [output["data"] for output in outputs if "data" in output][-1] == {"text/plain": ""}
    (output,) = cell(client, "kept = aq.last(); kept")[1]
    assert "interrupted" in output["data"]["text/html"]
    resume = """
more = kept.refine(max_boxes=1000, progress=False)
assert WAVES_NORM in more and more in kept and kept.boxes < more.boxes <= kept.boxes + 1000
"""
    assert cell(client, resume)[0]["status"] == "ok"
    for code in ("quick.plot()", "figure = quick.plot()"):
        assert sum("image/png" in output.get("data", ()) for output in cell(client, code)[1]) == 1


def test_ten_thousand_calls_leak_nothing():
    python("""
import gc, psutil
from adaquad import _core

def memory_after(calls):
    for k in range(calls):
        aq.norm(X + k, SQUARE, threads=1, method=aq.Taylor(1))
    return psutil.Process().memory_info().rss

gc.disable()  # the core's memory must go back without the help of Python's collector
before, after = memory_after(1000), memory_after(9000)
assert after - before < 8 * 2**20, (before, after)
assert not [held for held in gc.get_objects() if isinstance(held, _core.Run | _core.Outcome)]
""")


def test_python_threads_get_the_same_bounds():
    def ends(name):
        bound = ask(name)
        return bound.lower, bound.upper, bound.refine(max_steps=1, rtol=1e-6).upper

    with concurrent.futures.ThreadPoolExecutor(6) as pool:
        assert list(pool.map(ends, list(KNOWN) * 2)) == [ends(name) for name in KNOWN] * 2


def test_other_threads_run_meanwhile(monkeypatch):
    press_ctrl_c_once(monkeypatch, lambda _: done.is_set())
    done = threading.Event()
    threading.Timer(0.1, lambda: ask("norm").converged and done.set()).start()
    with pytest.raises(KeyboardInterrupt):
        endless(progress=True)


def test_python_exits_while_a_daemon_thread_is_in_the_core():
    python("""
import threading, time
threading.Thread(target=endless, daemon=True).start()
time.sleep(0.3)
""")


def test_torch_and_random_states_are_left_alone():
    import torch

    def states():
        flags = torch.get_num_threads(), torch.is_grad_enabled(), torch.get_default_dtype()
        return flags, torch.get_rng_state().tolist(), np.random.get_state()[1].tolist()  # noqa: NPY002

    model = torch.nn.Sequential(torch.nn.Linear(2, 8), torch.nn.Tanh(), torch.nn.Linear(8, 1))
    before = states()
    aq.norm(model, SQUARE, order=1).sample(10)
    assert states() == before


def test_a_threshold_spares_the_digits():
    options = {"rtol": 1e-10, "method": aq.Taylor(14)}  # so that boxes measure the work
    above, below = (aq.norm(waves(9), SQUARE, threshold=t, **options) for t in (0.4, 0.6))
    assert above.status == below.status == "decided"
    assert above.lower > 0.4
    assert below.upper < 0.6
    assert 2 * max(above.boxes, below.boxes) < aq.norm(waves(9), SQUARE, **options).boxes


def test_samples_follow_the_integrand_and_stay_in_the_domain():
    bound = aq.norm(X, SQUARE)
    points = bound.sample(4000, seed=1)
    assert points.mean(axis=0) == pytest.approx([3 / 4, 1 / 2], abs=0.03)  # the density is 3 x²
    assert (points == bound.sample(4000, seed=1)).all()
    assert (bound.sample(5) != bound.sample(5)).all()
    assert bound.sample(0).shape == (0, 2)
    assert np.hypot(*ask("cut").sample(200).T).min() > 1
    assert np.hypot(*aq.norm(X + Y, DISK.boundary).sample(200).T) == pytest.approx(1)
    assert (ask("slice").sample(20)[:, 0] == 0.5).all()
    assert ask("point").sample(2).tolist() == [[1, 2]] * 2
    with pytest.raises(ValueError, match="n must"):
        bound.sample(-1)
