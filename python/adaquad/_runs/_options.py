"""The keyword options that all questions share."""

from __future__ import annotations

import dataclasses
import math
import time
from typing import Any, TypedDict

import numpy as np

from .._base import _arrays
from .._core._message import Message
from . import _methods
from ._methods import Method

DEFAULT_SECONDS = 60.0
_LARGEST_COUNT = 2**62


class Keywords(TypedDict, total=False):
    """The options as a caller writes them."""

    rtol: float
    atol: float
    threshold: float | None
    max_seconds: float | None
    max_boxes: int | None
    max_steps: int | None
    method: Method | None
    threads: int | None
    executor: Any
    progress: bool | None


HELP = """
    Options:
        rtol, atol: stop when upper - lower <= max(atol, rtol * min(|lower|, |upper|)). They are
            1e-4 and 0 by default; a true value of zero needs atol.
        threshold: also stop, as "decided", once upper < threshold or lower > threshold.
        max_seconds, max_boxes, max_steps: budgets; by default a minute, what memory allows, and no
            limit. A bound is valid whichever ends the run.
        method: aq.Taylor(), the default, or the paper's aq.Intervals().
        threads: by default all usable cores. The result is the same for any number.
        executor: a concurrent.futures.Executor or a Dask Client to spread the work over.
        progress: whether to show a bar; by default on a terminal or in a notebook, after a second.
    """


@dataclasses.dataclass(frozen=True)
class Options:
    """The options, checked."""

    rtol: float = 1e-4
    atol: float = 0.0
    threshold: float | None = None
    max_seconds: float | None = None
    max_boxes: int | None = None
    max_steps: int | None = None
    method: Method = dataclasses.field(default_factory=_methods.Taylor)
    threads: int | None = None
    executor: Any = None
    progress: bool | None = None

    def updated(self, keywords: Keywords) -> Options:
        """These options, with some replaced by a caller's."""
        checked = {name: _check(name, value) for name, value in keywords.items()}
        if keywords.get("method") is None:
            checked.pop("method", None)
        return dataclasses.replace(self, **checked)

    def inherited(self) -> Options:
        """What `refine` goes on with: the tolerances and the method."""
        return Options(self.rtol, self.atol, method=self.method)

    def since(self, start: float) -> Options:
        """These options, with the caller's budget of time counted from a `time.perf_counter`."""
        if self.max_seconds is None:
            return self
        left = self.max_seconds - (time.perf_counter() - start)
        return dataclasses.replace(self, max_seconds=max(left, 0))

    @property
    def seconds(self) -> float:
        """The budget of time that applies."""
        return DEFAULT_SECONDS if self.max_seconds is None else self.max_seconds

    @property
    def tolerance(self) -> _arrays.Floats:
        """rtol and atol, as the core takes them."""
        return np.array([self.rtol, self.atol])

    def record(self) -> Message:
        """The options as the core takes them."""
        return {
            "method": _methods.to_record(self.method),
            "tolerance": self.tolerance,
            "threshold": None if self.threshold is None else np.array([self.threshold]),
            "max_seconds": min(self.seconds, _LARGEST_COUNT),
            "max_boxes": self.max_boxes,
            "max_steps": self.max_steps,
            "threads": self.threads,
        }


def _check(name: str, value: Any) -> Any:
    if name not in Keywords.__annotations__:
        raise TypeError(f"{name!r} is no option; they are {', '.join(Keywords.__annotations__)}")
    if name == "method":
        return _methods.as_method(value)
    if value is None and name not in ("rtol", "atol"):
        return None
    if name == "executor" and not hasattr(value, "submit"):
        raise TypeError("executor must be a concurrent.futures.Executor or a Dask Client")
    if name == "progress" and not isinstance(value, bool | np.bool_):
        raise TypeError(f"progress must be True, False or None, not {value!r}")
    if name in ("executor", "progress"):
        return value
    if name in ("max_boxes", "max_steps", "threads"):
        if isinstance(value, float) and value.is_integer():  # such as 1e6
            value = int(value)
        return min(_arrays.whole(value, name, 0 if name == "max_steps" else 1), _LARGEST_COUNT)
    number = _arrays.number(value, name)
    if math.isnan(number) or (name != "max_seconds" and math.isinf(number)):
        raise ValueError(f"{name} must be finite, not {number}")
    if name != "threshold" and number < 0:
        raise ValueError(f"{name} must not be negative, but is {number}")
    return number
