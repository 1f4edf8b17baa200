"""The progress bar."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator

from ._arrays import Floats
from ._options import Options


@contextlib.contextmanager
def bar(options: Options) -> Iterator[Callable[[Floats], None] | None]:
    """Gives what to call with each new record: lower, upper, boxes and error."""
    yield None
