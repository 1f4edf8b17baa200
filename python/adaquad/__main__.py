"""`python -m adaquad verify FILE`: the checker for referees. The core does all of it."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable

from . import _core

_INTERRUPTED = 130


def _main(arguments: list[str]) -> int:
    # Go has file names in UTF-8 on Windows, and as the system's own bytes elsewhere. So has this.
    request = {"arguments": [os.fsencode(argument) for argument in arguments]}
    begun: list[Callable[[], _core.Outcome]] = []
    try:
        outcome = _core.call("command", request, keep=begun.append)
    except KeyboardInterrupt:
        if not begun:
            return _INTERRUPTED
        outcome = begun[0]()  # it still prints what it has proved
    return int(outcome.reply["code"])


if __name__ == "__main__":
    sys.exit(_main(sys.argv[1:]))
