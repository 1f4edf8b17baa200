"""Check an installed adaquad, with nothing but its hard dependencies at hand."""

import sys
from fractions import Fraction
from importlib import metadata
from pathlib import Path

import adaquad as aq

package = Path(aq.__file__).resolve().parent
assert package.is_relative_to(Path(sys.prefix).resolve()), f"{package} is not an installed copy"
assert (package / "py.typed").exists()
assert aq.__version__ == metadata.version("adaquad")

(extension,) = package.glob("_native*.so")
assert b"libpython" not in extension.read_bytes(), "the extension links libpython"

(x,) = aq.coordinates(1)
bound = aq.norm(x, [(0, 1)], rtol=1e-6)  # The square of this norm is 1/3.
assert Fraction(bound.lower) ** 2 <= Fraction(1, 3) <= Fraction(bound.upper) ** 2, bound
assert bound.upper - bound.lower <= 1e-6, bound

print(f"adaquad {aq.__version__} works: {bound!r}")
