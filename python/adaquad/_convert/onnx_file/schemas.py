"""Nodes, checked against ONNX's own definitions, which also give the types of their results."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import onnx
from onnx import defs, helper

from ..._base._errors import UnsupportedError
from . import values
from .values import Value

STANDARD = ("", "ai.onnx")

_OLDEST_OPSET = 6
_NEWEST_OPSET = 29  # raise it only after reading what changed in each operator that has a rule
_FLOAT_TENSORS = frozenset(f"tensor({name})" for name in values.FLOATS)


def opset_of(imports: Iterable[onnx.OperatorSetIdProto]) -> int | None:
    """The version of the standard operators, if any is named."""
    versions = sorted({entry.version for entry in imports if entry.domain in STANDARD})
    if len(versions) > 1:
        raise UnsupportedError(f"it names the opsets {versions} at once; export it again")
    if versions and versions[0] < _OLDEST_OPSET:
        raise UnsupportedError(
            f"its opset is {versions[0]}; onnx.version_converter can raise it to {_OLDEST_OPSET}"
        )
    if versions and versions[0] > defs.onnx_opset_version():
        raise UnsupportedError(
            f"its opset is {versions[0]}, and the onnx package knows none past"
            f" {defs.onnx_opset_version()}; upgrade the package, or export to an older opset"
        )
    return versions[0] if versions else None


def find(op: str, opset: int | None) -> defs.OpSchema:
    """The definition of a standard operator."""
    if opset is None:
        raise UnsupportedError("no opset says what it means; export the model again")
    try:
        schema = defs.get_schema(op, opset)
    except defs.SchemaError:
        raise UnsupportedError(f"opset {opset} has no such operator; use a later one") from None
    if schema.since_version > _NEWEST_OPSET:
        raise UnsupportedError(
            f"opset {schema.since_version} changed it, and adaquad knows it up to"
            f" {_NEWEST_OPSET}; export to that opset or an older one"
        )
    return schema


def options(schema: defs.OpSchema, attributes: Mapping[str, onnx.AttributeProto]) -> dict[str, Any]:
    """The attributes' values."""
    found = {}
    kinds: dict[str, Any] = {name: formal.type for name, formal in schema.attributes.items()}
    for name, attribute in attributes.items():
        if name not in kinds or int(kinds[name]) != attribute.type:
            kind = onnx.AttributeProto.AttributeType.Name(attribute.type).lower()
            raise values.ill_typed(f"in this opset it has no attribute {name} of type {kind}")
        value = helper.get_attribute_value(attribute)
        if isinstance(value, onnx.TensorProto):
            value = values.stored(value)
        found[name] = value.decode() if isinstance(value, bytes) else value
    return found


def result_type(schema: defs.OpSchema, inputs: Sequence[Value | None], outputs: int) -> str | None:
    """Check the inputs. Gives the first result's element type, unless an attribute sets it."""
    fits = schema.min_input <= len(inputs) <= schema.max_input
    if not fits or not schema.min_output <= outputs <= schema.max_output:
        raise values.ill_typed(f"it has {len(inputs)} inputs and {outputs} outputs")
    bound: dict[str, str] = {}
    for position, value in enumerate(inputs):
        formal = schema.inputs[min(position, len(schema.inputs) - 1)]
        if value is None:
            if formal.option != defs.OpSchema.FormalParameterOption.Optional:
                raise values.ill_typed(f"its input {formal.name} is missing")
            continue
        # An operator that is defined for one type of floats means the same for all.
        allowed = formal.types | _FLOAT_TENSORS if formal.types & _FLOAT_TENSORS else formal.types
        if value.full_type not in allowed:
            raise values.ill_typed(f"its input {formal.name} cannot be a {value.full_type}")
        if bound.setdefault(formal.type_str, value.type) != value.type:
            raise values.ill_typed(f"it mixes {bound[formal.type_str]} and {value.type}")
    result = schema.outputs[0]
    if len(result.types) == 1 and result.type_str not in bound:
        return min(result.types).removeprefix("tensor(").removesuffix(")")
    return bound.get(result.type_str)
