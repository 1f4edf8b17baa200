"""Settings for all tests."""

import os
import signal

import pytest

# Two enclosures of one value that do not meet are then an error, and not just a wider cell.
os.environ["ADAQUAD_STRICT"] = "1"


@pytest.fixture(autouse=True)
def _ctrl_c_raises():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
