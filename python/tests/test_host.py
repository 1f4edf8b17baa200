"""A host that flushes subnormals, or rounds another way, changes no bit of a bound.

And the core changes none of the host's limits.
"""

import ctypes.util
import platform
import subprocess
import sys

import pytest

from workflow_cases import python

# The constants of <fenv.h>: downward, upward, toward zero.
MODES = {"x86_64": [0x400, 0x800, 0xC00], "aarch64": [0x800000, 0x400000, 0xC00000]}
MODES |= {"arm64": MODES["aarch64"], "AMD64": [0x100, 0x200, 0x300]}  # macOS, Windows

# The change comes before Go starts, so that all its threads inherit it. The numbers are made first.
SCRIPT = """
import ctypes, struct, sys
import numpy as np
import adaquad as aq
state = {"0.weight": np.array([[1e-310], [3e-300]]), "2.weight": np.array([[1e10, 0.7]])}
box, tiny = [(0.0, 1e300)], np.array([[1e-40]], np.float32)
CHANGE
u, (x,) = aq.function(state, activation="tanh"), aq.coordinates(1)
short = aq.function({"0.weight": tiny, "2.weight": np.ones((1, 1))}, activation="sin")
bounds = [aq.norm(u, box), aq.norm(short, [(0, 1)], method=aq.Intervals(), max_boxes=300)]
bounds += [aq.supremum(short, [(0, 1)]), aq.integral(aq.log(3 + aq.erf(x)), [(0, 1)], rtol=0.5**40)]
bounds.append(bounds[-1] / 3)
assert all(bound.lower > 0 for bound in bounds)
print(*(struct.pack("dd", bound.lower, bound.upper).hex() for bound in bounds))
"""


def ends(change):
    script = SCRIPT.replace("CHANGE", change)
    return subprocess.run([sys.executable, "-c", script], check=True, stdout=subprocess.PIPE).stdout


@pytest.mark.parametrize("mode", MODES.get(platform.machine(), []))
def test_another_rounding_mode(mode):
    library = "ucrtbase" if sys.platform == "win32" else ctypes.util.find_library("m")
    assert ends(f"assert ctypes.CDLL({library!r}).fesetround({mode}) == 0") == ends("")


def test_flush_to_zero():
    pytest.importorskip("torch")
    assert ends("import torch; assert torch.set_flush_denormal(True)") == ends("")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such limit")
def test_the_limit_on_open_files_stays_as_it_was():
    python("""
import resource
limits = 200, resource.getrlimit(resource.RLIMIT_NOFILE)[1]
resource.setrlimit(resource.RLIMIT_NOFILE, limits)
ask("point")
assert resource.getrlimit(resource.RLIMIT_NOFILE) == limits
assert subprocess.getoutput("ulimit -Sn") == "200"
""")
