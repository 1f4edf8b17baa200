"""Settings for all tests."""

import os

# Two enclosures of one value that do not meet are then an error, and not just a wider cell.
os.environ["ADAQUAD_STRICT"] = "1"
