"""Results from earlier: those in files, and those of runs that were cut short."""

from __future__ import annotations

import os
from typing import TypeAlias, cast

from ._problems import Report
from ._results import _storage
from ._results._bound import Bound
from ._runs import _last
from ._true_error import ErrorBound

Result: TypeAlias = Bound | ErrorBound | Report


def load(path: str | os.PathLike[str]) -> Result:
    """Read a file that `save` wrote. Nothing in it is run, and torch is not needed.

    A file that is cut short, altered or of a newer format is a ValueError. The checksum catches
    accidents, not forgeries: call `verify()` on a bound that someone else computed.
    """
    return cast(Result, _storage.load(path))


def last() -> Result | None:
    """The work of this thread's last interrupted run.

    It is None if there has been none, or if Ctrl-C came while the model was still being captured.
    """
    return cast(Result | None, _last.last())
