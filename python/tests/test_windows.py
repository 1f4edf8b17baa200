"""What differs on Windows: Ctrl-C at a console, files that are in use, code pages and memory."""

import os
import re
import stat
import subprocess
import sys
import threading

import pytest

import adaquad as aq
from workflow_cases import HERE, ask, holds, python

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="this is not Windows")

CONSOLE_EVENT = """
import ctypes, signal, threading
from workflow_cases import *
kernel32 = ctypes.windll.kernel32
assert kernel32.SetConsoleCtrlHandler(None, False)  # a parent may have turned Ctrl-C off
ask("norm")  # Go has then put a handler of its own before Python's
threading.Timer(1, kernel32.GenerateConsoleCtrlEvent, (signal.CTRL_C_EVENT, 0)).start()
try:
    endless(max_seconds=60, threads=1)
except KeyboardInterrupt:
    kept = aq.last()
    print(kept.status, WAVES_NORM in kept, kept.refine(max_boxes=100).boxes > kept.boxes > 0)
"""


def test_ctrl_c_at_a_console_keeps_the_work():
    done = subprocess.run(
        [sys.executable, "-c", CONSOLE_EVENT],
        cwd=HERE,
        creationflags=subprocess.CREATE_NO_WINDOW,  # a console of its own, for the event to stay in
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )
    assert done.stdout.split() == ["interrupted", "True", "True"], done.stderr


def test_saving_waits_for_a_reader_to_let_go(tmp_path):
    path, bound = tmp_path / "a.bound", ask("point")
    path.write_bytes(b"old")
    with path.open("rb") as reader:
        threading.Timer(0.3, reader.close).start()
        bound.save(path)
    assert holds(aq.load(path), "point")


def test_a_file_that_stays_open_is_kept_and_no_draft_is_left(tmp_path):
    path, bound = tmp_path / "a.bound", ask("point")
    path.write_bytes(b"old")
    path.chmod(stat.S_IREAD)  # which the draft inherits, and must lose to be deleted
    with path.open("rb"), pytest.raises(PermissionError, match="open in a program.*a.bound"):
        bound.save(path)
    assert (os.listdir(tmp_path), path.read_bytes()) == ([path.name], b"old")


def test_saving_to_a_device_is_refused():
    with pytest.raises(ValueError, match="no regular file"):
        ask("point").save("NUL")


def test_results_print_to_a_pipe_in_a_narrow_code_page():
    done = python("""
sys.stdout.reconfigure(encoding="cp1252", errors="strict")
for path in sorted((HERE / "data").glob("*.bound")):
    print(path.name, aq.load(path))
""")
    assert done.stdout.count(".bound ") == len(list((HERE / "data").glob("*.bound")))


def test_more_than_the_machine_has_is_refused():
    import psutil

    machine = psutil.virtual_memory().total
    x, y, *_ = aq.coordinates(4096)
    line = [(0, 1)] * 2 + [0.5] * 4094
    boxes = 4 * machine // (2 * 4096 * 8)  # at least half are cells, with two corners each
    bound = aq.norm(aq.sin(200 * x * y), line, method=aq.Intervals(), rtol=1e-9, max_boxes=boxes)
    with pytest.raises(aq.UnsupportedError, match="corners of the partition") as caught:
        _ = bound.partition
    free = int(re.search(r"only (\d+) MiB", str(caught.value))[1]) * 2**20
    assert 0 < free <= 0.6 * machine
    assert bound.refine(max_boxes=100).boxes > bound.boxes
