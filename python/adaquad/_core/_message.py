"""The messages that cross to the core: JSON, with arrays and bytes in a payload behind it."""

from __future__ import annotations

import json
import struct
from typing import Any

import numpy as np

Message = dict[str, Any]

_LENGTH = struct.Struct("<I")


def encode(header: Message) -> bytes:
    """Arrays go as exact doubles, so every real number that matters must be in one."""
    parts: list[bytes] = []
    size = 0

    def span(value: object) -> Message:
        nonlocal size
        if isinstance(value, np.ndarray):
            kind, data = "f8", value.astype("<f8", copy=False).tobytes()
        elif isinstance(value, bytes):
            kind, data = "raw", value
        else:
            raise TypeError(f"a message cannot hold a {type(value).__name__}")
        parts.append(data)
        size += len(data)
        return {"span": kind, "at": size - len(data), "size": len(data)}

    text = json.dumps(header, default=span, allow_nan=False, separators=(",", ":")).encode()
    return b"".join([_LENGTH.pack(len(text)), text, *parts])


def decode(message: bytes | bytearray) -> Message:
    """The inverse of `encode`. Arrays come back flat and read-only."""
    end = _LENGTH.size + _LENGTH.unpack_from(message)[0]
    payload = memoryview(message).toreadonly()[end:]

    def resolve(entry: Message) -> Any:
        if "span" not in entry:
            return entry
        data = payload[entry["at"] : entry["at"] + entry["size"]]
        if entry["span"] == "number":
            return struct.unpack("<d", data)[0]
        return np.frombuffer(data, "<f8") if entry["span"] == "f8" else bytes(data)

    header: Message = json.loads(message[_LENGTH.size : end], object_hook=resolve)
    return header
