"""The progress bar: tqdm's on a terminal, and the same line as a live output in a notebook."""

from __future__ import annotations

import contextlib
import math
import shutil
import sys
import time
from collections.abc import Iterator
from typing import Any

from . import _decimals
from ._arrays import Floats
from ._core import Watch
from ._options import Options

_DELAY, _PAUSE = 1.0, 0.2  # seconds before the first drawing, and between two
_LAYOUT = "{percentage:3.0f}%|{bar:10}| {desc}, {elapsed}"


@contextlib.contextmanager
def bar(options: Options) -> Iterator[Watch | None]:
    """Gives what to call with each new record: lower, upper, boxes and error."""
    is_seen = _in_notebook() or _on_terminal()
    if not (is_seen if options.progress is None else options.progress):
        yield None
        return
    meter = _Meter(options)
    try:
        yield meter.update
    finally:
        meter.close()


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return hasattr(ipython, "get_ipython") and hasattr(ipython.get_ipython(), "kernel")  # type: ignore[union-attr]


def _on_terminal() -> bool:
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):  # there is no stream, or it is closed
        return False


class _Meter:
    """A bar that was asked for appears at once and stays. Otherwise it comes late, and goes."""

    def __init__(self, options: Options) -> None:
        self._options, self._stays = options, bool(options.progress)
        self._start = time.monotonic()
        self._due = self._start + (0 if self._stays else _DELAY)
        self._record = [-math.inf, math.inf, 0.0]
        self._first_gap = math.inf
        self._cell: Any = None
        self._line: Any = None

    def update(self, record: Floats) -> None:
        self._record = record[:3].tolist()
        if time.monotonic() >= self._due:
            self._draw()
            self._due = time.monotonic() + _PAUSE

    def close(self) -> None:
        if self._stays:
            self._draw()
        elif self._cell is not None:
            self._cell.update({"text/plain": ""}, raw=True)
        if self._line is not None:
            self._line.close()

    def _draw(self) -> None:
        from tqdm import tqdm

        lower, upper, boxes = self._record
        digits = _decimals.shared_digits(lower, upper)
        text = f"{_decimals.ends(lower, upper)}, {digits:.1f} digits, {boxes:,.0f} boxes"
        share, elapsed = self._share(digits), time.monotonic() - self._start
        if _in_notebook():
            # tqdm's own notebook bar needs ipywidgets, and leaves a dead widget in the saved file.
            output = {
                "text/plain": tqdm.format_meter(share, 1, elapsed, prefix=text, bar_format=_LAYOUT)
            }
            if self._cell is None:
                self._cell = sys.modules["IPython.display"].display(
                    output, raw=True, display_id=True
                )
            else:
                self._cell.update(output, raw=True)
        elif sys.stderr is not None:
            if self._line is None:
                self._line = tqdm(
                    desc=text,
                    total=1,
                    initial=share,
                    leave=self._stays,
                    bar_format=_LAYOUT,
                    # On a terminal that reports no size, tqdm would draw nothing.
                    ncols=(shutil.get_terminal_size().columns or 100) - 1,
                    nrows=100,
                )
                self._line.start_t -= elapsed
            self._line.n = share
            self._line.set_description_str(text)

    def _share(self, digits: float) -> float:
        """How much of the way to the tolerance is done, counted in digits."""
        lower, upper, _ = self._record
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
