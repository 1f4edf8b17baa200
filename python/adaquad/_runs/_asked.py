"""A question as data: what was asked, of which function, and where."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from .. import _domains
from .._core import _message
from .._core._message import Message
from .._domains import Domain
from .._functions import _graph
from .._functions._function import Function, wrap


@dataclasses.dataclass(frozen=True)
class Question:
    """`kind` is "norm", "integral", "supremum", "infimum" or "lipschitz"."""

    kind: str
    function: Function
    domain: Domain
    order: int = 0
    p: float = 2.0
    seminorm: bool = False
    continuous: bool = False  # refuse a function that may jump on the domain

    @property
    def is_extreme(self) -> bool:
        """Whether it asks for a largest or smallest value, and not for an integral."""
        return self.kind != "integral" and (self.kind != "norm" or self.p == np.inf)

    def encode(self) -> bytes:
        """The question as the core reads it."""
        roots = [self.function._node, *self.domain._conditions()]
        records, positions = _graph.flatten(roots)
        return _message.encode(
            {
                "kind": self.kind,
                "nodes": records,
                "f": positions[0],
                "domain": self.domain._record(dict(zip(roots, positions, strict=True)).__getitem__),
                "order": self.order,
                "p": np.array([self.p]),
                "seminorm": self.seminorm,
                "continuous": self.continuous,
            }
        )

    @classmethod
    def decode(cls, message: bytes, label: str | None, names: Sequence[str] | None) -> Question:
        """The inverse of `encode`, for a message that the core has accepted."""
        header = _message.decode(message)
        return cls.from_record(header, _graph.unflatten(header["nodes"]), label, names)

    @classmethod
    def from_record(
        cls,
        header: Message,
        nodes: Sequence[_graph.Node],
        label: str | None,
        names: Sequence[str] | None,
    ) -> Question:
        """The same for a header whose nodes have been read."""
        return cls(
            header["kind"],
            wrap(nodes[header["f"]], label, names),
            _domains.from_record(header["domain"], nodes),
            header["order"],
            float(header["p"][0]),
            header["seminorm"],
            header["continuous"],
        )
