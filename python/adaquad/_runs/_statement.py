"""A problem as data, for one of the core's theorems, which derives the questions from it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import _core, _domains
from .._core import _message
from .._core._message import Message
from .._domains import Domain
from .._functions import _graph
from .._functions._function import Function, wrap
from .._functions._graph import Node
from ._answer import Answer
from ._asked import Question
from ._options import Options


class _Posed(NamedTuple):
    run: _core.Run
    questions: dict[str, Question]
    for_solver: Message


class Statement:
    """What is `given` to a theorem of gocore/internal/theorem, and the coordinates' `names`.

    `given` is that theorem's record: dicts and lists of Functions, Domains, arrays and plain
    values. No key may be "node".
    """

    def __init__(self, theorem: str, given: Message, names: Sequence[str] | None) -> None:
        self.theorem, self.given, self.names = theorem, given, names
        self._known: _Posed | None = None

    def encode(self) -> bytes:
        """The problem as the core reads it."""
        roots = list(_roots(self.given))
        records, positions = _graph.flatten(roots)
        given = _record(self.given, dict(zip(roots, positions, strict=True)).__getitem__)
        header = {"theorem": self.theorem, "nodes": records, "names": self.names, "given": given}
        return _message.encode(header)

    @classmethod
    def decode(cls, message: bytes) -> Statement:
        """The inverse of `encode`, for a message that the core has accepted."""
        header = _message.decode(message)
        nodes, names = _graph.unflatten(header["nodes"]), header["names"]
        check_data(nodes)
        return cls(header["theorem"], _from_record(header["given"], nodes, names), names)

    def __reduce__(self) -> tuple[Any, ...]:
        return Statement.decode, (self.encode(),)

    @property
    def questions(self) -> dict[str, Question]:
        """The theorem's obligations, by name."""
        return self._posed().questions

    @property
    def for_solver(self) -> Message:
        """What a theorem that needs a guess has found out of the problem."""
        return self._posed().for_solver

    def conclude(self, parts: Mapping[str, Message], options: Options) -> Message:
        """The `totals` and `flags` that follow from the `progress` of each part."""
        return self._call("conclude", parts, options)

    def schedule(
        self, parts: Mapping[str, Message], options: Options, schedule: Message | None
    ) -> Message:
        """The next `turn`, and the `schedule` for the call after it; or the final `status`."""
        return self._call("schedule", parts, options, schedule=schedule)

    def _call(
        self, operation: str, parts: Mapping[str, Message], options: Options, **more: Any
    ) -> Message:
        request = {"parts": parts, "options": options.record(), **more}
        return _core.call(operation, request, self._posed().run).reply

    def _posed(self) -> _Posed:
        # No cached_property: its lock, held while the core works, would hang a child forked then.
        if self._known is None:
            outcome = _core.call("pose", {"problem": self.encode()})
            nodes = _graph.unflatten(outcome.reply["nodes"])
            questions = {
                each["part"]: Question.from_record(
                    each["question"], nodes, each["label"], self.names
                )
                for each in outcome.reply["obligations"]
            }
            facts = _from_record(outcome.reply.get("for_solver", {}), nodes, None)
            self._known = _Posed(outcome.run, questions, facts)
        return self._known


def progress(parts: Mapping[str, Answer]) -> dict[str, Message]:
    """How far each part is, as the core takes it."""
    return {
        name: {
            "ends": np.array([part.lower, part.upper]),
            "status": part.status,
            "boxes": part.boxes,
            "steps": len(part._summary["history"]["boxes"]),
            "tolerance": part._options.tolerance,
        }
        for name, part in parts.items()
    }


def check_data(nodes: Sequence[Node]) -> None:
    """Refuse nodes from a file whose numbers Go found, and Python did not."""
    if not all(node.data is None or isinstance(node.data, np.ndarray) for node in nodes):
        raise ValueError("its contents are malformed: a node's data are no numbers")


def _roots(value: object) -> Iterator[Node]:
    if isinstance(value, Function):
        yield value._node
    elif isinstance(value, Domain):
        yield from value._conditions()
    elif isinstance(value, dict | list | tuple):
        for entry in value.values() if isinstance(value, dict) else value:
            yield from _roots(entry)


def _record(value: object, position: Callable[[Node], int]) -> Any:
    if isinstance(value, Function):
        return {"node": position(value._node), "label": value._label}
    if isinstance(value, Domain):
        return {"domain": value._record(position)}
    if isinstance(value, dict):
        return {key: _record(entry, position) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_record(entry, position) for entry in value]
    return value


def _from_record(record: Any, nodes: Sequence[Node], names: Sequence[str] | None) -> Any:
    if isinstance(record, list):
        return [_from_record(entry, nodes, names) for entry in record]
    if not isinstance(record, dict):
        return record
    if "node" in record:
        label = record.get("label")
        return wrap(nodes[record["node"]], None if label is None else str(label), names)
    if list(record) == ["domain"] and "kind" in record["domain"]:
        return _domains.from_record(record["domain"], nodes)
    return {key: _from_record(entry, nodes, names) for key, entry in record.items()}
