"""What all readers of files share: optional packages, limits, and errors that name the file."""

from __future__ import annotations

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .._base._errors import UnsupportedError
from . import limits


def require(package: str, purpose: str) -> Any:
    """An optional package."""
    try:
        return importlib.import_module(package)
    except ImportError as error:
        raise ImportError(f"{purpose} needs a package: pip install {package}") from error


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Check that the file has content, and put its name in front of every error about it."""
    if path.is_dir():
        raise ValueError(
            f"{path}: this is a folder. Restore an Orbax checkpoint and pass its parameters; load"
            " a SavedModel in Keras and save it as a .keras file"
        )
    with path.open("rb") as file:
        start = file.read(64)
    if not start:
        raise ValueError(f"{path}: the file is empty")
    if start.startswith(b"version ") and b"git-lfs" in start:
        raise ValueError(f"{path}: this is only a Git LFS pointer; run `git lfs pull`")
    try:
        yield
    except ValueError as error:
        kind = UnsupportedError if isinstance(error, UnsupportedError) else ValueError
        raise kind(f"{path}: {error}") from error.__cause__


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Parsers raise all sorts of errors on damaged files; make them one."""
    try:
        yield
    except UnsupportedError:
        raise
    except Exception as error:
        cause = str(error).partition("\n")[0][:200]
        raise ValueError(
            f"not a whole {kind} file; it is truncated, damaged or of another format"
            f" ({type(error).__name__}: {cause})"
        ) from error


def check_size(size: int) -> None:
    """Refuse, before reading them, more bytes than the most parameters can fill."""
    limits.check(size // 8, limits.MAX_NUMBERS, "parameters")
