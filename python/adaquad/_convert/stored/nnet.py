"""The `.nnet` text format of ACAS Xu: clipped and scaled inputs, ReLU layers, a scaled output."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ..._base._arrays import Floats
from ..._functions import _graph
from ..._functions._graph import Node
from .. import activations, files, limits
from . import chains

_SEPARATOR = re.compile(r"\s*,\s*|\s+")


def read(path: Path, scaled: bool) -> Node:
    """The whole function, or else its layers alone. Each decimal means its nearest double."""
    files.check_size(path.stat().st_size)
    with path.open("rb") as start:
        encoding = json.detect_encoding(start.read(4))
    with path.open(encoding=encoding, errors="replace") as file:
        lines = _Lines(file)
        sizes = _sizes(lines)
        lines.text("the unused flag")
        scaling = [lines.numbers(what) for what in ("minima", "maxima", "means", "ranges")]
        layers = [_layer(lines, i, *sizes[i - 1 : i + 1]) for i in range(1, len(sizes))]
        lines.finish()
    x, relu = _graph.coordinates(sizes[0]), activations.NAMED["relu"]
    # Some writers fill the four lines with a 0. No range can be 0, so that means no scaling.
    if not scaled or all(line.tolist() == [0] for line in scaling):
        return chains.plain(layers, relu, x)
    low, high, means, ranges = scaling
    _check_scaling(low, high, means, ranges, sizes[0])
    x = _applied("div", _applied("sub", _clipped(x, low, high), means[:-1], 0), ranges[:-1], 1)
    y = chains.plain(layers, relu, x)
    return _applied("add", _applied("mul", y, ranges[-1:], 1), means[-1:], 0)


class _Lines:
    """The lines that hold numbers."""

    def __init__(self, file: Iterable[str]) -> None:
        self._lines = (
            (number, line)
            for number, line in enumerate(file, 1)
            if (text := line.strip(' \t\n,"')) and not text.startswith("//")
        )
        self.number, self._last, self._before = 0, "", ""

    def text(self, what: str) -> str:
        self._before = self._last
        self.number, self._last = next(self._lines, (self.number, ""))
        if not self._last:
            raise ValueError(f"it is truncated: {what} should follow line {self.number}")
        return self._last.strip().rstrip(", \t")

    def numbers(self, what: str, count: int | None = None) -> Floats:
        fields = _SEPARATOR.split(self.text(what), limits.MAX_WIDTH)
        try:
            values = np.array(fields, dtype=np.float64)
        except ValueError as error:
            raise ValueError(
                f"line {self.number} of this .nnet file should hold {what}, as numbers with commas"
                f" between them ({str(error)[:80]})"
            ) from None
        if count not in (None, len(values)):
            raise ValueError(
                f"line {self.number} has {len(values)} numbers, but {what} needs {count}; the file"
                " is truncated or damaged"
            )
        return values

    def finish(self) -> None:
        if extra := next(self._lines, None):
            raise ValueError(f"line {extra[0]} lies past the last layer that the header names")
        if self._before.rstrip().endswith(",") and not self._last.endswith((",", "\n", " ")):
            raise ValueError("its last number may be truncated; if it is whole, add its comma")


def _sizes(lines: _Lines) -> list[int]:
    header = lines.numbers("the numbers of layers, inputs and outputs")
    listed = lines.numbers("the sizes of the layers")
    if len(header) not in (1, 4):
        raise ValueError(
            f"it starts with {len(header)} numbers, and a .nnet file with four: its layers, inputs,"
            " outputs and widest layer"
        )
    if len(header) == 1:  # as NeuralVerification.jl writes it
        header = np.array([header[0], listed[0], listed[-1]])
    if not all(n >= 1 and n.is_integer() for n in [*header[:3].tolist(), *listed.tolist()]):
        raise ValueError(f"the sizes up to line {lines.number} must be positive whole numbers")
    count, inputs, outputs = map(int, header[:3])
    limits.check(count, limits.MAX_OPERATIONS, "layers")
    sizes = [int(size) for size in listed]
    if sizes[count:] == [outputs, outputs]:  # as in the controllers of ARCH-COMP
        sizes.pop()
    if len(sizes) != count + 1 or (sizes[0], sizes[-1]) != (inputs, outputs):
        raise ValueError(
            f"the header names {count} layers from {inputs} inputs to {outputs} outputs, but line"
            f" {lines.number} has the sizes {sizes[:20]}"
        )
    limits.check(max(sizes), limits.MAX_WIDTH, "values per point in one tensor")
    parameters = sum((sizes[i] + 1) * sizes[i + 1] for i in range(count))
    limits.check(parameters, limits.MAX_NUMBERS, "parameters")
    limits.check(sum(sizes), 2 * limits.MAX_WIDTH, "neurons")
    return sizes


def _layer(lines: _Lines, number: int, inputs: int, outputs: int) -> chains.Layer:
    name = f"layer {number}"
    weight = [lines.numbers(f"a row of {name}", inputs) for _ in range(outputs)]
    bias = [lines.numbers(f"a bias of {name}", 1) for _ in range(outputs)]
    return chains.Layer(name, name, chains.real(weight, name), chains.real(bias, name))


def _check_scaling(low: Floats, high: Floats, means: Floats, ranges: Floats, inputs: int) -> None:
    counts = [len(line) for line in (low, high, means, ranges)]
    if counts != [inputs, inputs, inputs + 1, inputs + 1]:
        raise ValueError(
            f"it has {counts} minima, maxima, means and ranges; {inputs} inputs need one of each,"
            " and all outputs together one more mean and range. Its scaling is ambiguous; correct"
            " those lines, or pass part='dense' for the layers without clipping and scaling"
        )
    if not ((low <= high) & (low < math.inf) & (high > -math.inf)).all():
        raise ValueError("the minimum of each input must be a number that is at most its maximum")
    if not (np.isfinite(means) & np.isfinite(ranges) & (ranges != 0)).all():
        raise ValueError("its means and ranges must be finite, and no range may be 0")


def _clipped(x: Node, low: Floats, high: Floats) -> Node:
    for op, ends in (("max", low), ("min", high)):
        finite = np.isfinite(ends)
        if finite.any():
            cut = _graph.binary(op, x, _graph.constant(np.where(finite, ends, 0)))
            places = np.arange(x.width) + np.where(finite, 0, x.width)
            x = cut if finite.all() else _graph.gather(_graph.concat([cut, x]), places)
    return x


def _applied(op: str, x: Node, numbers: Floats, neutral: float) -> Node:
    unchanged = numbers.tobytes() == np.full_like(numbers, neutral).tobytes()
    return x if unchanged else _graph.binary(op, x, _graph.constant(numbers))
