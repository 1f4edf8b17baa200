"""A Sequential or a functional model, followed layer by layer through its description."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from ...._base._errors import UnsupportedError
from ...._functions._graph import Node
from ... import limits
from ...symbolic import Symbolic
from .. import batch
from . import arithmetic, layers, weights
from .layers import WAY_OUT, Context, decoded
from .saved import Saved, Spec
from .weights import is_model, members, title


class _Output(NamedTuple):
    """One tensor from one call of a layer."""

    layer: str
    call: int
    tensor: int


class _Call(NamedTuple):
    arguments: list[Any]
    keywords: dict[str, Any]


def read(saved: Saved, context: Context, dim: int | None) -> tuple[Node, list[str] | None]:
    """The function of the model's inputs, in order, and their names if each is one number."""
    model: Any = saved.model
    with batch.described("the model"):
        if not is_model(model):
            raise UnsupportedError(
                f"the model is of the class {model['class_name']!r:.80}, whose call is code."
                f" {WAY_OUT}"
            )
        arrays = weights.of_model(saved, model)
        if model["class_name"] == "Sequential":
            names, shapes = [], [_sequential_shape(model, arrays, dim)]
        else:
            specs = {spec["name"]: spec for spec in members(model)}
            names = [end.layer for end in _outputs_in(_parsed(model["config"]["input_layers"]))]
            shapes = [_shape(specs[name]["config"]) for name in names]
        if not all(isinstance(n, int) and n > 0 for shape in shapes for n in shape):
            raise UnsupportedError("the size of an input is open; give its Input a fixed shape")
        node = batch.joined(_Run(arrays, context).model(model, batch.inputs(shapes)))
    named = len(names) == node.dim and all(map(str.isidentifier, names))
    return node, names if named else None


def _shape(config: Spec) -> list[Any]:
    shape = decoded(config.get("batch_shape") or config.get("batch_input_shape"))
    return shape[1:] if shape else [None]


def _sequential_shape(model: Spec, arrays: weights.Weights, dim: int | None) -> list[Any]:
    first = model
    while is_model(first):
        first = members(first)[0]
    shape = _shape(first["config"])
    if shape != [None]:
        return shape
    # A model that was built by its first call may store no shape.
    kernels = (parts["kernel"] for parts in arrays.values() if "kernel" in parts)
    return [dim or next(map(len, kernels), None)]


def _parsed(value: Any) -> Any:
    """Arguments, with an `_Output` wherever one of Keras' formats refers to a tensor."""
    value = decoded(value)
    if isinstance(value, dict):
        if value.get("class_name") == "__keras_tensor__":
            return _Output(*value["config"]["keras_history"])
        return {key: _parsed(item) for key, item in value.items()}
    if not isinstance(value, list):
        return value
    if _is_reference(value):
        return value[2] if value[0] == "_CONSTANT_VALUE" else _Output(*value[:3])
    return [_parsed(item) for item in value]


def _is_reference(value: Any) -> bool:
    return isinstance(value, list) and len(value) in (3, 4) and isinstance(value[0], str)


def _call(inbound: Any) -> _Call:
    if isinstance(inbound, dict) and "args" in inbound:
        return _Call(_parsed(inbound["args"]), _parsed(inbound["kwargs"]))
    # Before Keras 3, each tensor of the first argument carries the other arguments along.
    first = inbound
    while not _is_reference(first):
        if not isinstance(first, dict | list):
            raise ValueError("the description of a layer's inputs is damaged")
        first = next(iter(first.values())) if isinstance(first, dict) else first[0]
    argument = _parsed(inbound)
    if isinstance(argument, list) and len(argument) == 1:
        argument = argument[0]
    return _Call([argument], _parsed(first[3]) if len(first) == 4 else {})


def _outputs_in(value: Any) -> Iterator[_Output]:
    if isinstance(value, _Output):
        yield value
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _outputs_in(item)


class _Wiring:
    """Which call feeds which in a functional model."""

    def __init__(self, model: Spec) -> None:
        self.specs = {spec["name"]: spec for spec in members(model)}
        self.calls = {
            name: [_call(inbound) for inbound in spec["inbound_nodes"]]
            for name, spec in self.specs.items()
        }
        self.inputs = list(_outputs_in(_parsed(model["config"]["input_layers"])))
        self.outputs = [
            end._replace(call=end.call - self._counts_itself(end.layer))
            for end in _outputs_in(_parsed(model["config"]["output_layers"]))
        ]
        self._used: dict[str, set[int]] = defaultdict(set)
        for output in _outputs_in([self.calls, self.outputs]):
            self._used[output.layer].add(output.call)

    def _counts_itself(self, name: str) -> bool:
        """Keras 3 counts a nested model's calls from 1 among the outputs, and from 0 elsewhere."""
        spec = self.specs[name]
        newer = any(isinstance(inbound, dict) for inbound in spec["inbound_nodes"])
        return newer and spec["class_name"] == "Functional"

    def call_of(self, output: _Output) -> tuple[str, int]:
        """Versions differ on whether calls count from 0 or 1. Every call is used, which tells."""
        count, used = len(self.calls[output.layer]), self._used[output.layer]
        if count <= 1:
            return output.layer, 0
        if used not in (set(range(count)), set(range(1, count + 1))):
            raise ValueError(f"the order of the calls of {output.layer!r} is ambiguous")
        return output.layer, output.call - min(used)


class _Run:
    """One pass through a model and those within it."""

    def __init__(self, arrays: weights.Weights, context: Context) -> None:
        self._arrays, self._context, self._steps = arrays, context, 0

    def model(self, model: Spec, inputs: list[Symbolic]) -> list[Symbolic]:
        if model["class_name"] != "Sequential":
            return self._functional(_Wiring(model), inputs)
        for spec in members(model):
            inputs = self._layer(spec, _Call([inputs[0] if len(inputs) == 1 else inputs], {}))
        return inputs

    def _functional(self, wiring: _Wiring, inputs: list[Symbolic]) -> list[Symbolic]:
        done = {
            (end.layer, 0): self._layer(wiring.specs[end.layer], _Call([x], {}))
            for end, x in zip(wiring.inputs, inputs, strict=True)
        }

        def filled(value: Any) -> Any:
            if isinstance(value, _Output):
                return done[wiring.call_of(value)][value.tensor]
            if isinstance(value, dict):
                return {key: filled(item) for key, item in value.items()}
            return [filled(item) for item in value] if isinstance(value, list) else value

        pending, waiting = [wiring.call_of(end) for end in wiring.outputs], set()
        while pending:
            name, number = step = pending[-1]
            if step in done:
                pending.pop()
                continue
            call = wiring.calls[name][number]
            missing = [x for x in map(wiring.call_of, _outputs_in(call)) if x not in done]
            if not missing:
                done[step] = self._layer(wiring.specs[name], _Call(*map(filled, call)))
            elif step in waiting:
                raise ValueError(f"the layer {name!r} feeds itself")
            waiting.add(step)
            pending += missing
        return list(map(filled, wiring.outputs))

    def _layer(self, spec: Spec, call: _Call) -> list[Symbolic]:
        self._steps += 1
        limits.check(self._steps, limits.MAX_OPERATIONS, "operations")
        with batch.in_layer(title(spec) if isinstance(spec["config"], dict) else "a Sequential"):
            if operation := arithmetic.name_of(spec):
                return [arithmetic.apply(operation, spec["config"], *call)]
            x = _only_input(call)
            if spec["class_name"] == "InputLayer":
                layers.check_type(spec["config"])
                return [x]
            if is_model(spec):
                _check_lists(spec, x)
                return self.model(spec, x if isinstance(x, list) else [x])
            layer = layers.Layer(spec["config"], self._arrays[id(spec)], self._context)
            return [layers.kind_of(spec).rule(layer, x)]


def _only_input(call: _Call) -> Any:
    if call.keywords.get("training"):
        raise UnsupportedError("it is called with training=True; save a model for inference")
    others = [value for key, value in call.keywords.items() if key != "training"]
    others = [x for value in others for x in (value if isinstance(value, list) else [value])]
    if len(call.arguments) != 1 or any(value is not None for value in others):
        raise UnsupportedError(f"it is called with a mask or other arguments. {WAY_OUT}")
    return call.arguments[0]


def _check_lists(model: Spec, x: Any) -> None:
    config = model["config"] if isinstance(model["config"], dict) else {}
    ends = [x, config.get("input_layers"), config.get("output_layers")]
    if any(isinstance(end, dict) for end in ends):
        raise UnsupportedError("the order of its dicts of tensors is ambiguous; use lists")
