"""The size below which rounding cannot tell a residual from zero.

It only decides when a run ends. No bound rests on it.
"""

from __future__ import annotations

import math

import numpy as np

from .._base._arrays import Floats
from .._functions import _graph, _values
from .._functions._function import wrap
from .._results._bound import Bound
from .._runs import _methods
from .._runs._asked import Question
from .._runs._holder import Holder
from .._runs._options import Options
from .._runs._work import Work

_POINTS = 3
# On a cell, rounding errors add up over a model's coefficients, and so exceed those at a point.
_WIDTHS = 64


def level(question: Question, options: Options) -> float:
    """That size for a norm, from enclosures at a few points. Zero if there is none."""
    once = Options(max_steps=0, max_seconds=options.max_seconds, threads=1)
    one = Question("norm", wrap(_graph.constant(1)), question.domain, p=question.p)
    norm_of_one = Work(Bound._blank(Holder(one), once), once).advance(once, None)
    if not 0 < norm_of_one.upper < math.inf:
        return 0.0
    # A normal has values on its surface alone, and only its size matters here.
    f = _graph.rewritten(
        question.function._node, lambda node: _ones(node.width) if node.op == "normal" else node
    )
    try:
        widths = [_width(f, point, options) for point in norm_of_one.sample(_POINTS, seed=0)]
    except ValueError:  # no point was found, or f has no value at one; the run itself will tell
        return 0.0
    found = _WIDTHS * float(np.median(widths)) * norm_of_one.upper
    return found if math.isfinite(found) else 0.0


def _ones(dim: int) -> _graph.Node:
    both = _graph.concat([_graph.constant(np.ones(dim)), _graph.coordinates(dim)])
    return _graph.gather(both, range(dim))


def _width(f: _graph.Node, point: Floats, options: Options) -> float:
    box, method = np.column_stack([point, point]), _methods.to_record(options.method)
    lower, upper = _values.enclosure(_graph.concat([f, *_summands(f)]), box, 0, method)
    # At a point a sum may happen to be exact, which on a cell it is not.
    return float(max(np.max((upper - lower)[: f.width]), np.max(np.abs(upper)) * math.ulp(1)))


def _summands(f: _graph.Node) -> list[_graph.Node]:
    parts = f.args if f.op == "concat" else [f]
    return [arg for part in parts if part.op in ("add", "sub") for arg in part.args]
