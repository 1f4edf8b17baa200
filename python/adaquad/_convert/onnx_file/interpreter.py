"""One pass through a model: its nodes, branches and local functions, each in its own scope."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
import onnx

from ..._base._errors import UnsupportedError
from .. import limits
from ..space import Space
from . import operators, schemas, values
from .shapes import require
from .values import Value

_DEEPEST_NESTING = 50

Attributes = Mapping[str, onnx.AttributeProto]
Key = TypeVar("Key")
Item = TypeVar("Item")


def unique(pairs: Iterable[tuple[Key, Item]]) -> dict[Key, Item]:
    """A dict, in which no name may come twice: runtimes differ on which one counts."""
    found: dict[Key, Item] = {}
    for name, item in pairs:
        if name in found:
            raise UnsupportedError(f"{name!r} is defined twice; export the model again")
        found[name] = item
    return found


@dataclasses.dataclass(frozen=True)
class _Scope:
    """What names mean in a graph. None is an input or an attribute that a caller left out."""

    opset: int | None
    values: dict[str, Value | None]
    attributes: Mapping[str, onnx.AttributeProto | None]
    depth: int = 0

    def define(self, name: str, value: Value | None) -> None:
        if name in self.values:
            raise UnsupportedError(f"{name!r} is defined twice; export the model again")
        if name:
            self.values[name] = value

    def optional(self, name: str) -> Value | None:
        if name and name not in self.values:
            raise UnsupportedError(f"{name!r} is set by no earlier node, or is a second result")
        return self.values.get(name)

    def required(self, name: str) -> Value:
        if (value := self.optional(name)) is None:
            raise values.ill_typed(f"the output {name!r} has no value")
        return value

    def attributes_of(self, node: onnx.NodeProto) -> Attributes:
        """A node's attributes, with references to those of its function followed."""
        found = {}
        for name, attribute in unique((a.name, a) for a in node.attribute).items():
            reference = attribute.ref_attr_name
            if reference and reference not in self.attributes:
                raise values.ill_typed(f"no function around it has the attribute {reference}")
            if (value := self.attributes[reference] if reference else attribute) is not None:
                found[name] = value
        return found


class Interpreter:
    """Runs a model once, for the present size of the batch."""

    def __init__(self, space: Space, model: onnx.ModelProto) -> None:
        self._space, self._model = space, model
        self._functions = unique((_identity(f, f.name), f) for f in model.functions)
        self._operations = 0

    def run(self, inputs: Mapping[str, Value]) -> list[Value]:
        """The outputs."""
        opset = schemas.opset_of(self._model.opset_import)
        return self._graph(self._model.graph, _Scope(opset, dict(inputs), {}))

    def apply(self, call: operators.Call) -> list[Value]:
        """The results of one standard operator."""
        return operators.apply(self._space, call)

    def _graph(self, graph: onnx.GraphProto, scope: _Scope) -> list[Value]:
        if graph.sparse_initializer:
            raise UnsupportedError("it holds sparse weights; export them as dense ones")
        for tensor in graph.initializer:
            scope.define(tensor.name, values.stored(tensor))
        self._nodes(graph.node, scope)
        for info in (*graph.input, *graph.output):
            values.check_declared(info, scope.required(info.name))
        return [scope.required(info.name) for info in graph.output]

    def _nodes(self, nodes: Iterable[onnx.NodeProto], scope: _Scope) -> None:
        limits.check(scope.depth, _DEEPEST_NESTING, "functions or branches within each other")
        for node in nodes:
            self._operations += 1
            limits.check(self._operations, limits.MAX_OPERATIONS, "operations")
            where = f"the node {node.name or ', '.join(map(str, node.output))!r} ({node.op_type})"
            try:
                results = self._node(node, scope)
            except UnsupportedError as reason:
                if str(reason).startswith("cannot certify"):  # it names an inner node
                    raise
                raise UnsupportedError(f"cannot certify {where}: {reason}") from None
            except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError) as error:
                message = f"cannot certify {where}, which is malformed: {error}"
                raise UnsupportedError(message) from error
            for name, value in zip(node.output, results, strict=False):
                scope.define(name, value)

    def _node(self, node: onnx.NodeProto, scope: _Scope) -> list[Value]:
        op, inputs = node.op_type, [scope.optional(name) for name in node.input]
        attributes = scope.attributes_of(node)
        domain, _, overload = identity = _identity(node, op)
        if identity in self._functions:
            if onnx.defs.has(op, domain):
                raise UnsupportedError(
                    "a function in the file has the name of this standard operator, and runtimes"
                    " differ on which one counts; give the function a domain of its own"
                )
            return self._call(self._functions[identity], inputs, attributes, scope.depth + 1)
        if domain or overload or (op != "If" and op not in operators.KNOWN):
            raise UnsupportedError(
                "adaquad does not know this operator, which may be random, branch or round; export"
                " the model with those that the manual's page on models lists"
            )
        schema = schemas.find(op, scope.opset)
        options = schemas.options(schema, attributes)
        kind = schemas.result_type(schema, inputs, len(node.output))
        if op == "If":
            return self._branch(scope.required(node.input[0]).data, options, scope)
        names, outputs = list(node.input), list(node.output)
        return self.apply(
            operators.Call(op, schema.since_version, inputs, names, options, outputs, kind)
        )

    def _branch(self, truth: Any, branches: Mapping[str, Any], scope: _Scope) -> list[Value]:
        if not isinstance(truth, np.ndarray):
            raise UnsupportedError("it branches on floats; write piecewise data with Where")
        branch = branches["then_branch" if truth.item() else "else_branch"]
        require(not branch.input, "its branch takes inputs")
        inner = dataclasses.replace(scope, values=dict(scope.values), depth=scope.depth + 1)
        return self._graph(branch, inner)

    def _call(
        self,
        function: onnx.FunctionProto,
        inputs: Sequence[Value | None],
        given: Attributes,
        depth: int,
    ) -> list[Value]:
        defaults = unique((a.name, a) for a in function.attribute_proto)
        declared = {**dict.fromkeys(function.attribute), **defaults}
        require(given.keys() <= declared.keys(), f"its function lacks one of {list(given)}")
        require(len(inputs) <= len(function.input), "its function takes fewer inputs")
        if any(a.HasField("g") or a.ref_attr_name for a in {**defaults, **given}.values()):
            raise UnsupportedError("it hands a graph or a reference to a function; inline it")
        scope = _Scope(schemas.opset_of(function.opset_import), {}, {**declared, **given}, depth)
        for position, name in enumerate(function.input):
            scope.define(name, inputs[position] if position < len(inputs) else None)
        self._nodes(function.node, scope)
        return [scope.required(name) for name in function.output]


def _identity(item: onnx.NodeProto | onnx.FunctionProto, name: str) -> tuple[str, str, str]:
    """What matches a node with a function. Older onnx packages know no overloads."""
    return (
        "" if item.domain in schemas.STANDARD else item.domain,
        name,
        getattr(item, "overload", ""),
    )
