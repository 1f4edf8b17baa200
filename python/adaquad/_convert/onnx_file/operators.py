"""One standard operator on typed values: the types of its inputs choose the rule."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ..._base._errors import UnsupportedError
from ..space import Space
from ..symbolic import Symbolic
from . import integers, moves, opset6, reals, values
from .shapes import ints, require, sized
from .values import Value

_OTHERS = "Cast CastLike Constant ConstantOfShape Identity Range SequenceAt Shape Size"
KNOWN = frozenset({*moves.RULES, *integers.RULES, *reals.RULES, *_OTHERS.split()})

_FOR_SHORT_FLOATS = ("saturate", "round_mode")  # attributes of casts that are refused anyway
_NEUTRAL = {"batch_dims": 0, "exclusive": 0, "reverse": 0, "reduction": "none"}


class Call(NamedTuple):
    """A node that fits its schema. `type` is that of its results, where the schema tells it."""

    op: str
    version: int
    inputs: list[Value | None]
    names: list[str]
    options: dict[str, Any]
    outputs: list[str]
    type: str | None


def apply(space: Space, call: Call) -> list[Value]:
    """The operator's results. Optional ones, such as the mask of a dropout, are left out."""
    if call.version < 7 and call.op in opset6.CHANGED:
        inputs, options = opset6.modern(call.op, call.inputs, call.options)
        call = call._replace(inputs=inputs, options=options)
    call = call._replace(options=_options(call))
    given = [x for x in call.inputs if x is not None]
    if call.op == "Identity":
        return given
    if call.op == "Constant":
        return [_constant(call.options)]
    if call.op == "ConstantOfShape":
        filler = call.options.get("value") or Value("float", np.zeros(1))
        shape = sized(ints(given[0].data))
        return [Value(filler.type, np.broadcast_to(filler.data.reshape(()), shape))]
    if call.op in ("Cast", "CastLike"):
        to = call.type or values.type_name(call.options["to"], "its result")
        return [Value(to, _tensor(values.cast(space, given[0], to)))]
    if call.op == "SequenceAt":
        return [Value(given[0].type, given[0].data[given[1].data.item()])]
    kind = call.type or given[0].type
    results = _computed(space, call, kind)
    tensors = tuple(map(_tensor, results if isinstance(results, tuple) else [results]))
    if call.op == "SplitToSequence":
        return [Value(kind, tensors)]
    return [Value(kind, tensor) for tensor in tensors]


def _tensor(data: Any) -> Any:
    return data if isinstance(data, Symbolic) else np.asarray(data)


def _options(call: Call) -> dict[str, Any]:
    """The attributes that a rule needs."""
    options = {name: x for name, x in call.options.items() if name not in _FOR_SHORT_FLOATS}
    for name, neutral in _NEUTRAL.items():
        if options.pop(name, neutral) != neutral:
            raise UnsupportedError(f"its attribute {name} is not supported; export without it")
    if "stash_type" in options:
        stash = values.type_name(options.pop("stash_type"), "its stash_type")
        require(stash in values.FLOATS, f"it would compute in {stash}")
    if call.op == "BatchNormalization" and any(call.outputs[1:]):
        options["training_mode"] = 1
    if call.op == "Split":
        count = options.setdefault("num_outputs", len(call.outputs))
        require(count == len(call.outputs), f"it does not have {count} outputs")
    return options


def _constant(options: dict[str, Any]) -> Value:
    ((name, value),) = options.items()
    if isinstance(value, Value):
        return value
    if name.startswith("value_float"):
        return Value("float", np.array(value, dtype=np.float64))
    if name.startswith("value_int"):
        return Value("int64", np.array(value, dtype=np.int64))
    raise UnsupportedError(f"it holds a {name}; export it as a dense tensor of numbers")


def _computed(space: Space, call: Call, kind: str) -> Any:
    op, options = call.op, call.options
    data: list[Any] = [None if x is None else x.data for x in call.inputs]
    if op == "Shape":
        return np.array(data[0].shape[options.get("start") : options.get("end")], dtype=np.int64)
    if op == "Size":
        return np.array(math.prod(data[0].shape), dtype=np.int64)
    if op in moves.RULES and not (op == "Where" and isinstance(data[0], Symbolic)):
        return _moved(space, call, data)
    types = [x.type for x in call.inputs if x is not None]
    if op == "Range" and kind in values.INTEGERS:
        return integers.steps(*data)
    if op == "ReduceProd" and kind in values.INTEGERS:
        return integers.product(*data, **options)
    known = all(isinstance(x, np.ndarray) for x in data) and values.FLOATS.isdisjoint(types)
    if op in integers.RULES and known:
        return integers.apply(op, data, options, kind)
    if kind in values.INTEGERS or types[0] in values.INTEGERS:
        raise UnsupportedError("it computes with integers; cast them to floats first")
    if op not in reals.RULES:
        raise UnsupportedError("it is known for integers only; compute it before the export")
    for i, x in enumerate(call.inputs):
        if op == "Clip" and i and isinstance(data[i], np.ndarray):
            data[i] = data[i].item()  # an infinite end does nothing, and is no constant
        elif x is not None and x.type not in values.INTEGERS:
            data[i] = values.lifted(space, x.data, call.names[i])
    older = reals.BEFORE_OPSET_13 if call.version < 13 else {}
    return older.get(op, reals.RULES[op])(*data, **options)


def _moved(space: Space, call: Call, data: list[Any]) -> Any:
    moved, rule = moves.RULES[call.op]
    positions = range(len(data))[moved]
    if any(isinstance(x, Symbolic) for i, x in enumerate(data) if i not in positions):
        raise UnsupportedError("its shape or indices depend on the data; use Where")
    if not any(isinstance(x, Symbolic) for x in data):
        return rule(*data, **call.options)
    for i in positions:
        data[i] = values.lifted(space, data[i], call.names[i]).codes
    results = rule(*data, **call.options)
    listed = results if isinstance(results, tuple) else [results]
    return tuple(Symbolic(space, np.asarray(codes)) for codes in listed)
