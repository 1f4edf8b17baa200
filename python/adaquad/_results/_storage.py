"""Answers as bytes and as files. docs/file-format.md describes the format."""

from __future__ import annotations

import contextlib
import hashlib
import math
import os
import secrets
import shutil
import struct
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from .. import _core
from .._base._errors import UnsupportedError
from .._base._version import __version__
from .._core import _message
from .._core._message import Message
from .._functions import _graph
from .._runs import _methods
from .._runs._answer import Answer
from .._runs._asked import Question
from .._runs._holder import Holder
from .._runs._options import Options

_MAGIC = b"\x89ADAQUAD"
_FORMAT = 1
_PREFIX = struct.Struct("<8sIQ32s")  # magic, format, and the body's length and SHA-256
_LARGEST_BODY = 4 * 2**30
# What reading JSON of the wrong shape can raise.
_MISSHAPEN = (LookupError, TypeError, AttributeError, ArithmeticError, RecursionError, struct.error)

# What makes each kind of result from its stored parts.
KINDS: dict[str, Callable[[Sequence[Answer], Message, Message | None], Any]] = {}


def load(path: str | os.PathLike[str]) -> Any:
    """What a file holds."""
    name = os.fspath(path)
    with open(name, "rb") as file, _blaming(repr(name)):
        prefix = file.read(_PREFIX.size)
        length = _body_length(prefix)
        _check_length(os.fstat(file.fileno()).st_size - _PREFIX.size, length)
        return _unpack(prefix, file.read(length))


def loads(data: bytes) -> Any:
    """The inverse of `pack`. The pickles of version 0.1.0 name this function."""
    return unpickle(data, {} if _core.is_forked() else None)


def unpickle(data: bytes, known: Message | None) -> Any:
    """The inverse of `pickled`. It leaves the core alone, since an error here would hang a pool."""
    with _blaming("the pickled bound"):
        return _unpack(data[: _PREFIX.size], data[_PREFIX.size :], known)


def pack(kind: str, bounds: Sequence[Answer], extra: Message) -> bytes:
    """The contents of a file: one bound, of kind "bound", or the parts of an "error"."""
    return _pack(kind, [_entry(bound, {"run": bound._holder.save()}) for bound in bounds], extra)


def pickled(
    kind: str, bounds: Sequence[Answer], extra: Message, totals: Message | None = None
) -> tuple[bytes, Message]:
    """The contents of a file, and what else a process without the core needs to show them."""
    entries = [_entry(bound, _portable(bound._holder)) for bound in bounds]
    known = {"summaries": [bound._summary for bound in bounds], "totals": totals}
    return _pack(kind, entries, extra), known


def _portable(holder: Holder) -> Message:
    if holder.saved or not (holder.elsewhere or _core.is_forked()):
        return {"run": holder.save()}
    # A forked child cannot read a run that it inherited, but its parent can find it again.
    return {"question": holder.question.encode(), "place": holder.place}


def _pack(kind: str, entries: list[Message], extra: Message) -> bytes:
    header = {"kind": kind, "adaquad": __version__, "bounds": entries, "extra": extra}
    body = _message.encode(header)
    _check_limit(len(body))
    return _PREFIX.pack(_MAGIC, _FORMAT, len(body), hashlib.sha256(body).digest()) + body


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
        os.replace(draft, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), name) from error
    finally:
        with contextlib.suppress(OSError):
            os.unlink(draft)


def _entry(bound: Answer, run: Message) -> Message:
    return {
        **run,
        "status": bound.status,
        "label": bound.function._label,
        "names": bound.function._names,
        "tolerance": np.array([bound._options.rtol, bound._options.atol]),
        "method": _methods.to_record(bound._options.method),
        "seconds": bound.seconds,
    }


@contextlib.contextmanager
def _blaming(source: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        kind = UnsupportedError if isinstance(error, UnsupportedError) else ValueError
        raise kind(f"cannot load {source}: {error}") from error
    except _MISSHAPEN as error:
        raise ValueError(f"cannot load {source}: its contents are malformed ({error!r})") from error


def _body_length(prefix: bytes) -> int:
    if not _MAGIC.startswith(prefix[: len(_MAGIC)]):
        raise ValueError("it is no saved bound; to read a network's weights, use aq.function")
    if len(prefix) < _PREFIX.size:
        raise ValueError(f"it is truncated, after {len(prefix)} bytes")
    _, version, length, _ = _PREFIX.unpack(prefix)
    if version > _FORMAT:
        raise ValueError(
            f"it has the newer format {version}, and this adaquad reads {_FORMAT}; upgrade adaquad"
        )
    if version != _FORMAT:
        raise ValueError(f"it was altered: there is no format {version}")
    _check_limit(length)
    return int(length)


def _check_limit(length: int) -> None:
    if length > _LARGEST_BODY:
        raise ValueError(f"{length:,} bytes are past a file's limit of {_LARGEST_BODY >> 30} GiB")


def _check_length(found: int, promised: int) -> None:
    if found < promised:
        raise ValueError(f"it is truncated: {promised - found:,} bytes are missing")
    if found > promised:
        raise ValueError(f"it was altered: {found - promised:,} bytes follow its end")


def _unpack(prefix: bytes, body: bytes, known: Message | None = None) -> Any:
    """With `known`, even an empty one, the contents are trusted and the core does not see them."""
    _check_length(len(body), _body_length(prefix))
    if hashlib.sha256(body).digest() != _PREFIX.unpack(prefix)[-1]:
        raise ValueError("it was altered: the checksum does not match")
    header = _message.decode(body)
    if known is None:
        bounds = [_restore(entry) for entry in header["bounds"]]
    else:
        summaries = known.get("summaries") or map(_stored_summary, header["bounds"])
        bounds = list(map(_restore_lazily, header["bounds"], summaries))
    if header["kind"] not in KINDS:
        raise ValueError("it holds neither one bound nor an error bound")
    return KINDS[header["kind"]](bounds, header["extra"], known.get("totals") if known else None)


def _restore(entry: Message) -> Answer:
    label, names, seconds = entry["label"], entry["names"], entry["seconds"]
    texts: list[Any] = [label or "", entry.get("status", ""), *(names or ())]
    if not all(isinstance(text, str) for text in texts) or not isinstance(entry["run"], bytes):
        raise ValueError("its contents are malformed: a name or a run has the wrong type")
    if not 0 <= seconds < math.inf:
        raise ValueError("its contents are malformed: the time spent is out of range")
    options = _options(entry)

    outcome = _core.call("load", {"run": entry["run"]})
    question = Question.decode(outcome.reply["question"], label, names)
    # Go and Python may read odd JSON differently. What is shown must be what `verify` proves.
    nodes = _graph.ordered([question.function._node, *question.domain._conditions()])
    if not all(node.data is None or isinstance(node.data, np.ndarray) for node in nodes):
        raise ValueError("its contents are malformed: a node's data are no numbers")
    if (shown := question.encode()) != outcome.reply["question"]:
        outcome = _core.call("load", {"run": entry["run"], "question": shown})
    bound = Answer._of(question, options, outcome, float(seconds))
    return bound._relabelled(entry.get("status", bound.status))


def _restore_lazily(entry: Message, summary: Message) -> Answer:
    saved, place = entry.get("run"), entry.get("place")
    asked = (_message.decode(saved) if saved else entry)["question"]
    question = Question.decode(asked, entry["label"], entry["names"])
    run = _core.Run.at(place) if place else None
    holder = Holder(question, run, saved, elsewhere=None if run else place)
    return Answer._held(holder, _options(entry), summary, entry["seconds"])


def _stored_summary(entry: Message) -> Message:
    """What a saved run tells without the core, which is all but a witness's coordinates."""
    state = _message.decode(entry["run"])["state"]
    summary = {key: state[key] for key in ("history", "estimate", "status")}
    return summary if state["witness"] is not None else {**summary, "witness": None}


def _options(entry: Message) -> Options:
    rtol, atol = entry["tolerance"]
    method = _methods.from_record(entry["method"])
    return Options().updated({"rtol": rtol, "atol": atol, "method": method})
