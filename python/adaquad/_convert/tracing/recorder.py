"""Puts the ATen operations of a running model on a tape."""

from __future__ import annotations

import dataclasses
from typing import Any, NamedTuple

import numpy as np
import torch

from ... import _arrays
from ..._arrays import Floats
from ..._errors import UnsupportedError
from .. import limits, symbolic
from .. import operations as ops
from ..space import Ints
from ..symbolic import Symbolic
from . import aten
from .calls import Call, GuardedMode, mapped, tensors
from .guard import Guard
from .memory import STORED, Memory, address, layout
from .tape import Evaluation, Origin, Tape

BRANCH = (
    "it reads values that depend on the input, as `if`, `float` and `.item()` do, and the trace"
    " would freeze them; use torch.where and torch operations in place of Python or NumPy"
)
ROUNDED = (
    "it reads a number that torch has computed and rounded; keep it a tensor,"
    " or compute it outside the model"
)


class _Numbers(NamedTuple):
    """Stored numbers, copied when an operation read them."""

    values: Floats
    name: str


class Recorder(GuardedMode):  # type: ignore[no-untyped-call]
    """Runs each operation as it is, and records what it means in exact arithmetic.

    A tensor is traced once it holds a result. Any other is taken as the numbers that it stores.
    """

    def __init__(self, guard: Guard, batch: int) -> None:
        super().__init__(guard)
        self.tape, self.memory = Tape(), Memory()
        self._batch = batch
        self._operations = self._parameters = 0
        self._copies: dict[tuple[Any, ...], _Numbers] = {}
        self._made_here: dict[int, torch.Tensor] = {}

    def handle(self, call: Call) -> Any:
        self._operations += 1
        limits.check(self._operations, limits.MAX_OPERATIONS, "operations")
        if torch._C._current_graph_task_id() != -1:
            raise call.origin.refusal("it is part of a backward pass; use torch.autograd.grad")
        for tensor in tensors(list(call.arguments.values())):
            self._notice_variable(tensor, call.origin)
        if call.name in aten.FILLS:
            result = self._fill(call)
        elif call.name in aten.FACTORIES and not any(tensors(list(call.given.values()))):
            result = call.run()
        elif call.name in aten.MOVES:
            result = self._move(call)
        else:
            result = self._compute(call)
        if not (call.is_view or call.edited) or call.name == "lift_fresh":
            self._made_here |= {address(tensor): tensor for tensor in tensors(result)}
        return result

    def slots(self, value: Any, origin: Origin, differentiable: bool = False) -> Ints:
        """The slots of a tensor or a number, as an operation that runs now sees them.

        Unless `differentiable` is set, the tape notes where autograd would lose track of them.
        """
        if not isinstance(value, torch.Tensor) or not self.memory.is_traced(value):
            return self._store(value, origin)
        record = self.memory.read(value, origin)
        slots = record.slots
        if (slots == STORED).any():
            slots = np.where(slots == STORED, self._store(value, origin, slots == STORED), slots)
        if value.requires_grad and value.is_leaf and not record.is_leaf:
            slots = self.tape.copy(origin, slots) if record.edited else slots
            self.memory.view(value, slots, record.origin).is_leaf = True
            self.tape.leaves.append((record.origin, slots.ravel()))
        if differentiable or _in_custom_forward():
            return slots
        if value.requires_grad and torch.is_grad_enabled():
            return slots
        return self.tape.copy(origin if value.requires_grad else record.origin, slots, True)

    def _store(self, value: Any, origin: Origin, mask: Any = True) -> Ints:
        values, name = self._numbers(value)
        values = np.where(mask, values, 0.0)
        return self.tape.record(
            origin, values.shape, (), lambda e: symbolic.constant(e.space, values, name)
        )

    def _numbers(self, value: Any) -> _Numbers:
        if not isinstance(value, torch.Tensor):
            return _Numbers(_arrays.exact(value, "a constant"), "a constant")
        key, name = layout(value), self.guard.name(value)
        if key not in self._copies and address(value) not in self._made_here:
            self._parameters += value.numel()
            limits.check(self._parameters, limits.MAX_NUMBERS, "parameters")
        values, known = _arrays.exact(value, name), self._copies.get(key)
        if known is None or not np.array_equal(known.values, values):
            known = self._copies[key] = _Numbers(values, name)
        return known

    def _notice_variable(self, tensor: torch.Tensor, origin: Origin) -> None:
        """Tie the rows of a constant such as `zeros_like(t).requires_grad_()` to the points."""
        fresh = tensor.requires_grad and tensor.is_leaf and address(tensor) in self._made_here
        if fresh and tensor.shape[:1] == (self._batch,) and not self.memory.varies(tensor):
            old = self.slots(tensor, origin, differentiable=True)
            points = symbolic.batch_points(self._batch).reshape(-1, *[1] * (old.ndim - 1))
            slots = self.tape.record(
                origin, old.shape, (old,), lambda e: symbolic.tensor(e.space, e[old].ids, points)
            )
            self.memory.write(tensor, slots, origin, varies=True)

    def _fill(self, call: Call) -> Any:
        source = aten.FILLS[call.name]
        value = call.arguments[source] if isinstance(source, str) else source
        result = call.run()
        if not result.numel():
            return result
        if isinstance(value, torch.Tensor) and self.memory.is_traced(value):
            self._check_cast(call, [value], result)
        elif not result.is_floating_point():
            value = _first(result)
        if self.memory.is_traced(result) or torch.is_tensor(value) or _first(result) != value:
            slots = np.broadcast_to(self.slots(value, call.origin), tuple(result.shape))
            varies = isinstance(value, torch.Tensor) and self.memory.varies(value)
            self.memory.write(result, self.tape.copy(call.origin, slots), call.origin, varies)
        return result

    def _move(self, call: Call) -> Any:
        names = aten.MOVES[call.name]
        data = [call.arguments[name] for name in names if name in call.arguments]
        indices = list(tensors([v for k, v in call.arguments.items() if k not in names]))
        if any(map(self.memory.is_traced, indices)):
            return self._masked_assignment(call)
        moved = list(tensors(data))
        traced = any(map(self.memory.is_traced, moved + call.edited))
        adds = call.arguments.get("accumulate") or "reduce" in call.arguments
        if not (traced or adds or self._rounds(call, data)):
            return call.run()
        if adds or len(data) < len(names) or call.op is torch.ops.aten.view.dtype:
            return self._compute(call)
        varies = any(map(self.memory.varies, moved))
        sources = self._moved_slots(call, names)
        result = call.run()
        for tensor, slots in zip(tensors(result), sources, strict=True):
            self._check_cast(call, moved, tensor)
            copied = self.tape.copy(call.origin, slots)
            if call.is_view:
                self.memory.view(tensor, copied, call.origin)
            else:
                self.memory.write(tensor, copied, call.origin, varies)
        return result

    def _rounds(self, call: Call, data: list[Any]) -> bool:
        """Whether a move may round stored numbers, which then have to be traced."""
        target = call.edited[0].dtype if call.edited else call.arguments.get("dtype")
        if call.is_view or (target is not None and not target.is_floating_point):
            return False
        wider = [t for t in tensors(data) if target not in (None, t.dtype, torch.float64)]
        return any(t.is_floating_point() for t in wider) or call.name == "constant_pad_nd"

    def _moved_slots(self, call: Call, names: tuple[str, ...]) -> list[Ints]:
        """Where each element of the results comes from: the same move, made on the slots."""

        def as_slots(tensor: torch.Tensor) -> torch.Tensor:
            return torch.from_numpy(self.slots(tensor, call.origin).copy())

        if call.name in ("_to_copy", "clone", "detach", "lift_fresh"):
            return [self.slots(call.arguments["self"], call.origin)]
        changes = {name: mapped(value, torch.Tensor.cpu) for name, value in call.given.items()}
        for name in names:
            value = call.arguments[name]
            is_number = isinstance(value, int | float)
            changes[name] = (
                int(self.slots(value, call.origin)) if is_number else mapped(value, as_slots)
            )
        for name in call.given.keys() - call.arguments.keys():
            changes[name] = torch.empty(0, dtype=torch.int64, device="cpu")  # out=
        return [tensor.numpy() for tensor in tensors(call.run(**changes))]

    def _check_cast(self, call: Call, sources: list[torch.Tensor], result: torch.Tensor) -> None:
        kinds = {tensor.dtype for tensor in sources if self.memory.is_traced(tensor)}
        if not result.is_floating_point() and not kinds <= {result.dtype, torch.bool}:
            raise call.origin.refusal(
                f"it casts to {result.dtype}; keep to real floats, and write piecewise data with"
                " torch.where"
            )

    def _masked_assignment(self, call: Call) -> Any:
        """`y[mask] = number`, the one use of computed indices that leaves shapes fixed."""
        given = call.arguments
        mask, *more = given.get("indices") or [None]
        simple = call.name == "index_put" and not more and not given["accumulate"]
        if not simple or mask.dtype != torch.bool or given["values"].numel() != 1:
            raise call.origin.refusal(
                "it picks elements by computed indices or a mask, so shapes may depend on the"
                " data; write piecewise data with torch.where"
            )
        operands = mask, given["values"], given["self"]
        truth, value, old = (self.slots(tensor, call.origin) for tensor in operands)
        truth = truth.reshape(truth.shape + (1,) * (old.ndim - truth.ndim))
        if self.memory.varies(given["values"]):
            raise call.origin.refusal(symbolic.mixes_batch())
        slots = self.tape.record(
            call.origin,
            old.shape,
            (truth, value, old),
            lambda e: ops.select(e[truth], e[value.reshape(())], e[old]),
        )
        result = call.run()
        self.memory.write(result, slots, call.origin, any(map(self.memory.varies, operands)))
        return result

    def _compute(self, call: Call) -> Any:
        read = [] if call.name in aten.UNFILLED else list(tensors(list(call.arguments.values())))
        traced = [tensor for tensor in read if self.memory.is_traced(tensor)]
        varies = any(map(self.memory.varies, traced))
        if call.is_view and not traced:
            return call.run()
        if call.is_view:
            raise call.origin.refusal("it reinterprets memory; use reshape, slices or expand")
        arguments = {
            name: mapped(value, lambda tensor: self._operand(tensor, call.origin))
            for name, value in call.arguments.items()
            if name not in aten.STORAGE_OPTIONS and call.name not in aten.UNFILLED
        }
        result = call.run()
        results = list(tensors(result))
        gives_number = result is not None and not results
        if traced and (gives_number or torch.Tag.dynamic_output_shape in call.op.tags):
            raise call.origin.refusal(BRANCH if varies else ROUNDED)
        results += [t for t in call.edited if not any(t is known for known in results)]
        inputs = tuple(slots for slots in _leaves(arguments) if isinstance(slots, np.ndarray))
        types = {str(tensor.dtype) for tensor in read}
        for index, tensor in enumerate(results):
            exact = not (tensor.is_floating_point() or tensor.is_complex())
            if exact and not traced and not self.memory.is_traced(tensor):
                continue  # whole numbers and truth values of stored ones are not rounded
            meaning = _Meaning(call.name, arguments, types, index, str(tensor.dtype), tensor.shape)
            slots = self.tape.record(
                call.origin,
                tuple(tensor.shape),
                inputs,
                meaning,
                stepwise=call.name in aten.STEPWISE,
            )
            self.memory.write(tensor, slots, call.origin, varies)
        return result

    def _operand(self, tensor: torch.Tensor, origin: Origin) -> Ints | _Numbers:
        if tensor.is_complex():
            raise origin.refusal("it takes complex numbers; use their real and imaginary parts")
        return (
            self.slots(tensor, origin) if self.memory.is_traced(tensor) else self._numbers(tensor)
        )


@dataclasses.dataclass(frozen=True)
class _Meaning:
    """One result of an operation, ready to be evaluated."""

    name: str
    arguments: dict[str, Any]
    types: set[str]
    position: int
    result_type: str
    shape: tuple[int, ...]

    def __call__(self, values: Evaluation) -> Symbolic:
        if self.name in aten.UNFILLED:
            raise UnsupportedError("some of its memory is read before it is set; use torch.zeros")
        arguments = {name: _lifted(values, name, v) for name, v in self.arguments.items()}
        result = aten.apply(self.name, arguments, self.types, self.result_type)
        if self.position:
            raise UnsupportedError("only its first result can be used")
        return result.moved(np.broadcast_to, tuple(self.shape))


def _lifted(values: Evaluation, name: str, value: Any) -> Any:
    if isinstance(value, _Numbers):
        return symbolic.constant(values.space, *value)
    if name in ("self", "other") and isinstance(value, int | float):
        return symbolic.constant(values.space, value)
    return values[value] if isinstance(value, np.ndarray) else value


def _first(tensor: torch.Tensor) -> Any:
    return tensor[(0,) * tensor.ndim].item()


def _leaves(arguments: dict[str, Any]) -> list[Any]:
    return [leaf for v in arguments.values() for leaf in (v if isinstance(v, list) else [v])]


def _in_custom_forward() -> bool:
    """Whether an autograd.Function's forward runs: that switches off both modes of autograd."""
    return not torch._C._is_fwd_grad_enabled() and not torch.is_inference_mode_enabled()
