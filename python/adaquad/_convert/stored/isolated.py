"""HDF5 and MATLAB files, parsed in a process of their own.

Their parsers are written in C, and a damaged file can crash them or send them round in a loop.
"""

from __future__ import annotations

import json
import os
import pickle
import subprocess
import sys
from pathlib import Path
from typing import Any

from ..._base._errors import UnsupportedError
from .. import limits

_MOST_SECONDS = 120
_START = (
    "import json, runpy, sys; sys.path[:] = json.loads(sys.argv.pop());"
    " runpy.run_path(sys.argv.pop(), run_name='__main__')"
)


def parse(kind: str, content: bytes) -> Any:
    """What the function `kind` of parsers.py makes of a file."""
    script = Path(__file__).with_name("parsers.py")
    search_path = json.dumps([os.fspath(entry) for entry in sys.path])
    settings = [kind, str(limits.MAX_NUMBERS), str(script), search_path]
    try:
        child = subprocess.run(
            [sys.executable, "-I", "-c", _START, *settings],
            input=content,
            capture_output=True,
            timeout=_MOST_SECONDS,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise ValueError(f"its parser did not end within {_MOST_SECONDS} s") from None
    if child.returncode:
        last = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise ValueError(last or "its parser crashed, or ran out of time")
    refusal, tree = pickle.loads(child.stdout)  # written by parsers.py, and not by the file
    if refusal:
        raise UnsupportedError(refusal)
    return tree
