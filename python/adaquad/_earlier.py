"""Results from earlier: those in files, and those of runs that were cut short."""

from __future__ import annotations

import os
from typing import TypeAlias, cast

from ._certify import Certificate
from ._problems import Report
from ._results import _storage
from ._results._bound import Bound
from ._runs import _last
from ._true_error import ErrorBound

Result: TypeAlias = Bound | Certificate | ErrorBound | Report


def load(path: str | os.PathLike[str]) -> Result:
    """Read a result that `save` wrote. Nothing in the file is run, and torch is not needed.

    The file's checksum catches accidents, not forgeries: call `verify()` on a result that
    someone else computed.

    Args:
        path: The file's name.

    Returns:
        The result, of the class that it was saved from.

    Raises:
        ValueError: The file is cut short, altered, or of a newer format.

    Example:
        >>> (x,) = aq.coordinates(1)
        >>> aq.integral(2 * x, [(0, 1)]).save("area.aq")
        >>> 1 in aq.load("area.aq").verify()
        True
    """
    return cast(Result, _storage.load(path))


def last() -> Result | None:
    """Get back the work of this thread's last run that Ctrl-C interrupted.

    Returns:
        The result so far, which is valid and can be refined. It is None if no run was
        interrupted, or if Ctrl-C came while the model was still being captured.

    Example:
        >>> rescued = aq.last()
        >>> if rescued is not None:
        ...     rescued = rescued.refine(max_seconds=1)
    """
    return cast(Result | None, _last.last())
