"""The largest models that are converted."""

from __future__ import annotations

from .. import _graph
from .._errors import UnsupportedError

# These three are the core's own.
MAX_NODES = 200_000
MAX_NUMBERS = _graph.MAX_NUMBERS
MAX_WIDTH = 2**20

MAX_OPERATIONS = 20_000  # in one call of a model, or in one ONNX file


def check(count: int, limit: int, what: str) -> None:
    """Refuse a model that has more than `limit` of something."""
    if count > limit:
        raise UnsupportedError(
            f"the model has at least {count:,} {what}, past the limit of {limit:,};"
            " certify a smaller one"
        )


def check_graph(root: _graph.Node) -> None:
    """Refuse a graph that stores more than the core accepts."""
    stored = sum(node.data.size for node in _graph.ordered([root]) if node.data is not None)
    check(stored, MAX_NUMBERS, "stored numbers")
