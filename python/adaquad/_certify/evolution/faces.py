"""A problem on a box, with its conditions face by face. The core finds out what each one gives."""

from __future__ import annotations

import numpy as np

from ..._core._message import Message
from ..._domains import Domain
from ..._functions import _graph
from ..._functions._function import Function, wrap
from ..._functions._graph import Node
from ..._problems.posed import Posed, Term
from ..method import no_theorem


def record(u: Function, posed: Posed) -> Message:
    """As the core's EvolutionRecord."""
    if not posed.domain._is_box():
        raise no_theorem("waves and systems in time are covered only on a box")
    terms = [term for term in posed.terms if term.kind not in ("periodic", "points")]
    terms.sort(key=lambda term: term.kind != "initial")  # the core takes the first that fits
    return {
        "u": u,
        "equation": wrap(posed.equation),
        "domain": posed.domain,
        "time": posed.time,
        "parameters": list(posed.parameters),
        "periodic": list(dict.fromkeys(t.axis for t in posed.terms if t.kind == "periodic")),
        "conditions": [
            {"name": term.name, "axis": axis, "is_high": is_high, "misfit": wrap(misfit)}
            for term in terms
            for axis, is_high in _faces(term, posed.domain)
            for misfit in [_on_face(term, axis, is_high)]
        ],
    }


def _faces(term: Term, box: Domain) -> list[tuple[int, bool]]:
    """Those that the condition touches. Each is proved to be covered by it."""
    normals = [piece.normal for piece in term.part._pieces()]
    faces = {(int(abs(n).argmax()), bool(n.sum() > 0)) for n in normals if n is not None}
    for axis, is_high in faces:
        every, others = list(range(box.dim)), [k for k in range(box.dim) if k != axis]
        if box._uncovered([term.part], *((every, others) if is_high else (others, every))):
            raise no_theorem(
                f"{term.name} holds on a part of a face, but for waves and systems in time each"
                " condition must hold on whole faces"
            )
    return sorted(faces)


def _on_face(term: Term, axis: int, is_high: bool) -> Node:
    """The misfit, with the face's normal written out."""
    outward = np.eye(term.part.dim)[axis] * (1 if is_high else -1)

    def resolved(node: Node) -> Node:
        if node.op != "normal":
            return node
        if not np.array_equal(np.asarray(node.data), np.asarray(term.part.normal._node.data)):
            raise no_theorem(f"{term.name} must take its normal from the problem's own boundary")
        return _graph.constant(outward)

    return _graph.rewritten(term.misfit, resolved)
