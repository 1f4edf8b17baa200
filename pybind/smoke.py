"""Check an installed adaquad, with nothing but its hard dependencies at hand."""

import _thread
import math
import signal
import sys
import sysconfig
import tempfile
import threading
from fractions import Fraction
from importlib import metadata
from pathlib import Path

import numpy as np

import adaquad as aq

package = Path(aq.__file__).resolve().parent
assert package.is_relative_to(Path(sys.prefix).resolve()), f"{package} is not an installed copy"
assert (package / "py.typed").exists()
assert aq.__version__ == metadata.version("adaquad")

(extension,) = (file for file in package.glob("_native.*") if file.suffix != ".pyi")
assert extension.name == f"_native{sysconfig.get_config_var('EXT_SUFFIX')}"
assert b"libpython" not in extension.read_bytes(), "the extension links libpython"

(x,) = aq.coordinates(1)
bound = aq.norm(x, [(0, 1)], rtol=1e-6)  # The square of this norm is 1/3.
assert Fraction(bound.lower) ** 2 <= Fraction(1, 3) <= Fraction(bound.upper) ** 2, bound
assert bound.upper - bound.lower <= 1e-6, bound

# A network runs the vector kernels. The integral of tanh(k x) is log(cosh(k)) / k.
slopes = np.arange(1.0, 21.0)
weights = {"0.weight": slopes[:, None], "2.weight": np.ones((1, len(slopes)))}
area = aq.integral(aq.function(weights, activation="tanh"), [(0, 1)], rtol=1e-9)
truth = math.fsum(math.log(math.cosh(k)) / k for k in slopes)
with tempfile.TemporaryDirectory() as folder:
    area.save(Path(folder, "größe.bound"))
    again = aq.load(Path(folder, "größe.bound")).verify()
for proof in (area, again):
    assert truth in proof, proof
    assert proof.upper - proof.lower <= 2e-9 * truth, proof

signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job starts without it.
threading.Timer(1, _thread.interrupt_main).start()
try:
    aq.integral(x, [(0, 1)], rtol=1e-15, method=aq.Intervals(), threads=1)
except KeyboardInterrupt:
    assert (aq.last().status, 0.5 in aq.last()) == ("interrupted", True), aq.last()
else:
    raise AssertionError("Ctrl-C did not end the run")

print(f"adaquad {aq.__version__} works: {bound}")
