"""Results as files. The core makes and reads their bytes; docs/file-format.md has the format."""

from __future__ import annotations

import contextlib
import dataclasses
import os
import secrets
import shutil
import stat
import struct
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from .. import _core
from .._base._errors import UnsupportedError
from .._base._version import __version__
from .._core import _message
from .._core._message import Message
from .._functions import _graph
from .._runs import _methods
from .._runs._answer import Answer
from .._runs._asked import Question
from .._runs._options import Options
from .._runs._statement import Statement, check_data

PREFIX_SIZE = 52  # the bytes before a file's body
_PAUSES = (0.01, 0.03, 0.1, 0.3, 0.5, 1.0)  # seconds between tries to replace a file
# What reading JSON of the wrong shape can raise.
_MISSHAPEN = (LookupError, TypeError, AttributeError, ArithmeticError, RecursionError, struct.error)


class StoredProof(NamedTuple):
    """A problem, with what its run was asked for and how that ended."""

    statement: Statement
    options: Options
    status: str


@dataclasses.dataclass(frozen=True)
class Contents:
    """Named parts, which are a proof's obligations or stand alone, and notes to show with them."""

    parts: Mapping[str, Answer]
    proof: StoredProof | None = None
    notes: Message | None = None


# What makes the result of each kind that gocore/internal/certificate knows.
KINDS: dict[str, Callable[[Contents], Any]] = {}


def load(path: str | os.PathLike[str]) -> Any:
    """The result in a file."""
    name = os.fspath(path)
    with open(name, "rb") as file, blaming(repr(name)):
        start, size = file.read(PREFIX_SIZE), os.fstat(file.fileno()).st_size
        _core.call("measure", {"start": start, "size": size})
        return unpack(start + file.read(size - PREFIX_SIZE))


def pack(kind: str, contents: Contents) -> bytes:
    """The bytes of a file."""
    proof, notes = contents.proof, contents.notes
    parts = [
        {
            "name": name,
            "question": None if proof else part._question.encode(),
            "work": part._holder.save(),
            "label": part.function._label,
            "names": part.function._names,
            "seconds": part.seconds,
            **_settled(part._options, part.status),
        }
        for name, part in contents.parts.items()
    ]
    body: Message = {"kind": kind, "adaquad": __version__, "parts": parts}
    if proof:
        body["proof"] = {
            "problem": proof.statement.encode(),
            **_settled(proof.options, proof.status),
        }
    if notes:
        body["notes"] = _message.encode(notes)
    return bytes(_core.call("pack", {"body": body}).reply["file"])


def unpack(data: bytes) -> Any:
    """The result in the bytes of a file.

    Go and Python may read odd JSON differently, and what is shown must be what `verify` proves. So
    the core works on the problem and the questions as Python has read them.
    """
    body = _core.call("unpack", {"file": data}).reply["body"]
    proof, stored = None, body["proof"]
    if stored:
        proof = StoredProof(
            Statement.decode(stored["problem"]), options_of(stored), stored["status"]
        )
        entries = zip(body["parts"], proof.statement.questions.values(), strict=True)
        parts = {
            entry["name"]: _part(entry, asked, _open(entry, asked.encode()))
            for entry, asked in entries
        }
    else:
        parts = {entry["name"]: _own_part(entry) for entry in body["parts"]}
    return KINDS[body["kind"]](
        Contents(parts, proof, body["notes"] and _message.decode(body["notes"]))
    )


def _own_part(entry: Message) -> Answer:
    outcome = _open(entry, entry["question"])
    question = Question.decode(entry["question"], entry["label"] or None, entry["names"])
    check_data(_graph.ordered([question.function._node, *question.domain._conditions()]))
    if (shown := question.encode()) != entry["question"]:
        outcome = _open(entry, shown)
    return _part(entry, question, outcome)


def _open(entry: Message, question: bytes) -> _core.Outcome:
    return _core.call("open", {"question": question, "work": entry["work"]})


def _part(entry: Message, question: Question, outcome: _core.Outcome) -> Answer:
    part = Answer._of(question, options_of(entry), outcome, float(entry["seconds"]))
    return part._relabelled(entry["status"] or part.status)


def _settled(options: Options, status: str) -> Message:
    method = _methods.to_record(options.method)
    return {"tolerance": options.tolerance, "method": method, "status": status}


def options_of(entry: Message) -> Options:
    """The tolerance and the method that were stored."""
    rtol, atol = entry["tolerance"]
    method = _methods.from_record(entry["method"])
    return Options().updated({"rtol": rtol, "atol": atol, "method": method})


def write(data: bytes, path: str | os.PathLike[str]) -> None:
    """Replace a file in one step: whatever happens, it holds the old contents or the new."""
    name = os.fsdecode(path)
    target = os.path.realpath(name)
    if os.path.isdir(target):
        raise IsADirectoryError(f"{name!r} is a folder; give the name of a file")
    if os.path.exists(target) and not os.path.isfile(target):
        raise ValueError(f"{name!r} is no regular file, and saving would replace it")
    draft = os.path.join(os.path.dirname(target), f".adaquad-{secrets.token_hex(8)}.tmp")
    try:
        with open(draft, "xb") as file:
            with contextlib.suppress(FileNotFoundError):
                shutil.copymode(target, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        _replace(draft, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), name) from error
    finally:
        with contextlib.suppress(OSError):
            os.chmod(draft, stat.S_IWRITE)  # Windows deletes no file that is read-only
        with contextlib.suppress(OSError):
            os.unlink(draft)


def _replace(draft: str, target: str) -> None:
    """Windows replaces no file that is open, and a virus scanner briefly opens each new one."""
    for pause in _PAUSES if sys.platform == "win32" else ():
        try:
            return os.replace(draft, target)
        except PermissionError:
            time.sleep(pause)
    try:
        return os.replace(draft, target)
    except PermissionError as error:
        hint = "the file may be read-only, or open in a program; close it, or choose another name"
        raise PermissionError(error.errno, f"{error.strerror} ({hint})") from error


@contextlib.contextmanager
def blaming(source: str) -> Iterator[None]:
    """Name the source in whatever reading it raises."""
    try:
        yield
    except ValueError as error:
        kind = UnsupportedError if isinstance(error, UnsupportedError) else ValueError
        raise kind(f"cannot load {source}: {error}") from error
    except _MISSHAPEN as error:
        raise ValueError(f"cannot load {source}: its contents are malformed ({error!r})") from error
