"""The largest models that are converted."""

from __future__ import annotations

from .._base._errors import UnsupportedError
from .._functions import _graph

# These three are the core's own.
MAX_NODES = 200_000
MAX_NUMBERS = _graph.MAX_NUMBERS
MAX_WIDTH = 2**20

MAX_OPERATIONS = 20_000  # in one call of a model, or in one ONNX file

MINUS_INFINITY = _graph.Node("minus_infinity", 1, None)  # see masks.py; the core never gets it


def check(count: int, limit: int, what: str) -> None:
    """Refuse a model that has more than `limit` of something."""
    if count > limit:
        raise UnsupportedError(
            f"the model has at least {count:,} {what}, past the limit of {limit:,};"
            " certify a smaller one"
        )


def infinite_constant() -> UnsupportedError:
    """The error for a -inf that no operation takes out again."""
    return UnsupportedError(
        "a weight or a constant is minus infinity; only finite numbers can be certified, except as"
        " a mask that goes into softmax, logsumexp or exp"
    )


def check_graph(root: _graph.Node) -> None:
    """Refuse a graph that stores more than the core accepts, or an infinite number."""
    nodes = _graph.ordered([root])
    if MINUS_INFINITY in nodes:
        raise infinite_constant()
    stored = sum(node.data.size for node in nodes if node.data is not None)
    check(stored, MAX_NUMBERS, "stored numbers")
