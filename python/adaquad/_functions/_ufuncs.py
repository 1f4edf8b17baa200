"""NumPy's ufuncs on functions, such as `np.sin(f)`. Each formula is an identity."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ._graph import Node, binary, constant, unary

_UNARY = {
    **{op: op for op in "exp log sqrt sin cos tanh sinh cosh erf".split()},
    "negative": "neg",
    "absolute": "abs",
    "fabs": "abs",
    "arctan": "atan",
    "expit": "sigmoid",
}
_BINARY = {
    "add": "add",
    "subtract": "sub",
    "multiply": "mul",
    "divide": "div",
    "power": "pow",
    "float_power": "pow",
    "minimum": "min",
    "maximum": "max",
}


def _square(x: Node) -> Node:
    return binary("pow", x, constant(2))


def _log_in(base: int, x: Node) -> Node:
    return binary("div", unary("log", x), unary("log", constant(base)))


RULES: dict[str, Callable[..., Node]] = {
    **{name: partial(unary, op) for name, op in _UNARY.items()},
    **{name: partial(binary, op) for name, op in _BINARY.items()},
    "positive": lambda x: x,
    "square": _square,
    "reciprocal": lambda x: binary("div", constant(1), x),
    "hypot": lambda a, b: unary("sqrt", binary("add", _square(a), _square(b))),
    "tan": lambda x: binary("div", unary("sin", x), unary("cos", x)),
    "exp2": lambda x: binary("pow", constant(2), x),
    "expm1": lambda x: binary("sub", unary("exp", x), constant(1)),
    "log1p": lambda x: unary("log", binary("add", constant(1), x)),
    "log2": partial(_log_in, 2),
    "log10": partial(_log_in, 10),
    "erfc": lambda x: binary("sub", constant(1), unary("erf", x)),
}


def name_of(function: Any) -> str:
    """The name of a function of NumPy or `scipy.special`, and "" for any namesake of theirs."""
    name: str = function.__name__
    homes = (np.linalg,) if name == "norm" else (np, sys.modules.get("scipy.special"))
    return name if any(getattr(home, name, None) is function for home in homes) else ""
