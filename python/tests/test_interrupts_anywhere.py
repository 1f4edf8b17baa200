"""Ctrl-C at every line, call and return of a run's bookkeeping, and during capture."""

import collections
import concurrent.futures
import pathlib
import sys

import pytest

import adaquad as aq
from adaquad._runs import _progress
from workflow_cases import SQUARE, X, Y, endless

PACKAGE = pathlib.Path(aq.__file__).parent
KEEPERS = ["_core/__init__", "_questions", "_results/_bound"] + [
    f"_runs/_{name}" for name in "answer holder last pool progress remote work".split()
]
PROOFS = ["_true_error/__init__", "_results/_proof", "_runs/_statement", "_runs/_turns"]
FILES = {str(PACKAGE / f"{name}.py") for name in KEEPERS + PROOFS}
QUICK = {"method": aq.Taylor(1), "threads": 1, "progress": True, "max_boxes": 40}


def norm(**options):
    return aq.norm(aq.exp(X * Y), SQUARE, **QUICK, **options)


def poisson():
    (x,) = aq.coordinates(1)
    return aq.poisson_error(aq.exp(x), [(0, 1)], source=1, boundary=0, rtol=0.1, **QUICK)


def spread():
    with concurrent.futures.ThreadPoolExecutor(1) as pool:
        return endless(executor=pool, max_boxes=60, progress=True)


def traced(run, target=None):
    """Count the events at each place; at `target`, a place and a count, raise KeyboardInterrupt.

    Python's finalizers are traced too, wherever they are, and they would swallow it.
    """
    seen, depth = collections.Counter(), 0

    def trace(frame, event, _):
        nonlocal depth
        code = frame.f_code
        is_finalizer = code.co_name == "__del__" or code.co_filename.endswith("weakref.py")
        if code.co_filename not in FILES and not (is_finalizer and is_ours(frame.f_back)):
            return None
        depth += (event == "call") - (event == "return")
        # Before the call has done anything, and after it has returned, the moment is the caller's.
        if event != "exception" and (depth > 1 or (depth and seen)):
            place = code.co_filename, frame.f_lineno, event
            seen[place] += 1
            if (place, seen[place]) == target:
                raise KeyboardInterrupt
        return trace

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        run()
    except KeyboardInterrupt:
        return None
    finally:
        sys.settrace(before)
    return seen


def is_ours(frame):
    return frame.f_code.co_filename in FILES


def interrupt(*_):
    raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("make", "method"),
    [(spread, None)]
    + [(make, method) for make in (norm, poisson) for method in (None, "refine", "verify")],
)
def test_the_work_is_kept_wherever_ctrl_c_comes(monkeypatch, make, method):
    reported = []
    monkeypatch.setattr(_progress._Meter, "update", lambda _, record: reported.append(record[2]))
    monkeypatch.setattr(_progress._Meter, "_draw", lambda *_, **__: None)
    start = make()
    options = {**QUICK, "rtol": 0.05 if make is poisson else 1e-4}
    run = make if method is None else lambda: getattr(start, method)(**options)
    places, earlier = traced(run), None
    assert len(places) > 100
    for target in places.items():
        reported[:] = [start.boxes] if method == "refine" else []
        if seen := traced(run, target):
            assert seen[target[0]] < target[1], f"swallowed at {target}"
            continue
        kept = aq.last()
        if kept is None:
            assert (reported, method) == ([], None), target
            continue
        assert (type(kept), kept is earlier) == (type(start), False), target
        assert kept.boxes >= max(reported, default=0), target
        earlier = kept
    assert earlier.boxes >= start.boxes or method == "verify"


@pytest.mark.parametrize(
    "question",
    [aq.norm, lambda u, box: aq.poisson_error(X, box, source=u, boundary=0)],
)
def test_ctrl_c_during_capture_leaves_no_earlier_run_to_be_mistaken(monkeypatch, question):
    monkeypatch.setattr(_progress._Meter, "update", interrupt)
    with pytest.raises(KeyboardInterrupt):
        norm()
    kept = aq.last()
    with pytest.raises(TypeError):
        kept.refine(rtol="tight")
    assert aq.last() is kept is not None
    with pytest.raises(KeyboardInterrupt):
        question(lambda x, y: interrupt(), SQUARE)
    assert aq.last() is None
