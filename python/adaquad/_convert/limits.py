"""The largest models that are converted. They match what the core accepts."""

from __future__ import annotations

from .._errors import UnsupportedError

MAX_NODES = 200_000
MAX_NUMBERS = 50_000_000
MAX_WIDTH = 2**20


def check(count: int, limit: int, what: str) -> None:
    """Refuse a model that has more than `limit` of something."""
    if count > limit:
        raise UnsupportedError(
            f"the model has at least {count:,} {what}, past the limit of {limit:,};"
            " certify a smaller one"
        )
