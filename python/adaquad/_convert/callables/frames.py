"""Where in the user's code a running model is."""

from __future__ import annotations

import linecache
import os
import sys
from collections.abc import Callable
from types import FrameType
from typing import Any, NamedTuple

from ..._base._errors import UnsupportedError
from . import source

HERE = os.path.dirname(os.path.dirname(__file__)) + os.sep
_SKIPPED = sys.stdlib_module_names | {"numpy"}


class Origin(NamedTuple):
    """An operation, and the user's line that called it."""

    operation: str
    file: str | None = None
    line: int = 0

    def __str__(self) -> str:
        if self.file is None:
            return self.operation
        source = linecache.getline(self.file, self.line).strip()
        return f"{self.operation} at {self.file}:{self.line}" + (f" (`{source}`)" if source else "")

    def refusal(self, reason: object) -> UnsupportedError:
        """The error that says why this operation cannot be certified."""
        return UnsupportedError(f"cannot certify {self}: {reason}")


def torch_folder() -> tuple[str, ...]:
    """How the paths of torch's own files start, if it is imported."""
    torch = sys.modules.get("torch")
    return (os.path.dirname(str(torch.__file__)) + os.sep,) if torch else ()


def run_model(model: Callable[..., Any], inputs: list[Any]) -> Any:
    """Call the model. The search for the user's line ends at this frame."""
    return model(*inputs)


def model_frames() -> list[FrameType]:
    """The frames of the running model, innermost first, without the tracer's own."""
    frames = []
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_code is not run_model.__code__:
        if not frame.f_code.co_filename.startswith(HERE):
            frames.append(frame)
        frame = frame.f_back
    return [] if frame is None else frames


def origin(operation: str) -> Origin:
    """The operation with the innermost line of the model outside Python, torch and NumPy."""
    for frame in model_frames():
        file, package = frame.f_code.co_filename, frame.f_globals.get("__name__")
        if not file.startswith(torch_folder()) and str(package).split(".")[0] not in _SKIPPED:
            return Origin(operation, file, frame.f_lineno)
    return Origin(operation)


def may_catch() -> bool:
    """Whether a running function of the model may catch an exception from here."""
    own = [
        frame for frame in model_frames() if not frame.f_code.co_filename.startswith(torch_folder())
    ]
    return any(map(source.may_catch, own))
