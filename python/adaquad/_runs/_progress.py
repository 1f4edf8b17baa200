"""The progress bar: one line on a terminal, and the same as a live output in a notebook.

tqdm only lays the line out. Its bar objects take settings from the environment that can break
them, and have locks and finalizers that are not safe under Ctrl-C.
"""

from __future__ import annotations

import contextlib
import math
import os
import shutil
import sys
import time
from typing import Any

from .._base import _decimals
from .._core import Record, Watch
from ._options import Options

_DELAY, _PAUSE = 1.0, 0.2  # seconds before the first drawing, and between two
_LAYOUT = "{percentage:3.0f}%|{bar:10}| {desc}, {elapsed}"


def bar(options: Options) -> contextlib.AbstractContextManager[Watch | None]:
    """Gives what to call with each new record."""
    is_seen = _in_notebook() or _on_terminal()
    is_disabled = os.environ.get("TQDM_DISABLE", "").lower() not in ("", "0", "false")
    if is_disabled or not (is_seen if options.progress is None else options.progress):
        return contextlib.nullcontext()
    return _Meter(options)


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return hasattr(ipython, "get_ipython") and hasattr(ipython.get_ipython(), "kernel")  # type: ignore[union-attr]


def _on_terminal() -> bool:
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # there is no stream, or it is closed
        return False


def _write(text: str, *, is_last: bool = False) -> None:
    """Write below any bars of the caller's own. A stream that is gone costs only the bar."""
    others = len(getattr(getattr(sys.modules.get("tqdm"), "tqdm", None), "_instances", ()))
    rows = others if _on_terminal() else 0
    try:
        sys.stderr.write(f"{text}\n" if is_last else "\n" * rows + text + "\x1b[A" * rows)
        sys.stderr.flush()
    except TimeoutError:  # an alarm's, not the stream's
        raise
    except (AttributeError, OSError, ValueError):  # it is missing, broken or closed
        pass


class _Meter:
    """A bar that was asked for appears at once and stays. Otherwise it comes late, and goes."""

    def __init__(self, options: Options) -> None:
        self._options, self._stays = options, bool(options.progress)
        self._start = time.monotonic()
        self._due = self._start + (0 if self._stays else _DELAY)
        self._record = Record(-math.inf, math.inf, 0, math.inf)
        self._first_gap = math.inf
        self._cell: Any = None
        self._width = 0  # of the line on the screen

    def __enter__(self) -> Watch:
        return self.update

    def update(self, record: Record) -> None:
        self._record = record
        if time.monotonic() >= self._due:
            self._draw()
            self._due = time.monotonic() + _PAUSE

    def __exit__(self, *_: object) -> None:
        if self._stays:
            self._draw(is_last=True)
        elif self._cell is not None:
            self._cell.update({"text/plain": ""}, raw=True)
        elif self._width:
            _write(f"\r{'':{self._width}}\r")

    def _draw(self, *, is_last: bool = False) -> None:
        if _in_notebook():
            output = {"text/plain": self._line(is_plain=False)}
            if self._cell is None:
                display = sys.modules["IPython.display"].display
                self._cell = display(output, raw=True, display_id=True)
            else:
                self._cell.update(output, raw=True)
            return
        encoding = getattr(sys.stderr, "encoding", None) or "utf"
        columns = (shutil.get_terminal_size().columns or 100) - 1
        line = self._line(is_plain="utf" not in encoding.lower())[:columns]
        self._width = max(self._width, len(line))
        _write(f"\r{line:{self._width}}", is_last=is_last)

    def _line(self, *, is_plain: bool) -> str:
        lower, upper, boxes, _ = self._record
        digits = _decimals.shared_digits(lower, upper)
        text = f"{_decimals.ends(lower, upper)}, {digits:.1f} digits, {boxes:,.0f} boxes"
        try:
            from tqdm import tqdm
        except (
            TypeError,
            ValueError,
        ):  # some versions cannot be imported under a bad TQDM_ setting
            return text
        share, elapsed = self._share(digits), time.monotonic() - self._start
        return tqdm.format_meter(share, 1, elapsed, prefix=text, ascii=is_plain, bar_format=_LAYOUT)

    def _share(self, digits: float) -> float:
        """How much of the way to the tolerance is done, counted in digits."""
        lower, upper = self._record.lower, self._record.upper
        gap, size = upper - lower, min(abs(lower), abs(upper))
        allowed = max(self._options.atol, self._options.rtol * size, 1e-16 * size, 1e-300)
        if math.isinf(gap) or gap <= allowed:
            return float(math.isfinite(gap))
        if math.isinf(self._first_gap):
            self._first_gap = gap
        # Ends around zero share no digit, however close they come.
        if lower <= 0 <= upper and self._options.atol:
            digits = max(math.log10(self._first_gap / gap), 0)
        return digits / (digits + max(math.log10(gap) - math.log10(allowed), 1e-9))
