"""Puts the ATen operations of a running model on a tape."""

from __future__ import annotations

from typing import Any

import numpy as np
import torch

from ..._base import _arrays
from ..._base._errors import UnsupportedError
from .. import limits, symbolic
from .. import operations as ops
from ..callables.frames import Origin, may_catch
from ..space import Ints
from . import aten, dtypes
from .calls import Call, GuardedMode, mapped, tensors
from .guard import Guard
from .meaning import Meaning, Numbers, unset
from .memory import STORED, Memory, Record, address, layout
from .subclasses import plain
from .tape import Evaluation, Tape

BRANCH = (
    "it reads values that depend on the input, as `if`, `float` and `.item()` do, and the trace"
    " would freeze them; use torch.where and torch operations in place of Python or NumPy"
)
ROUNDED = (
    "it reads a number that torch has computed and rounded; keep it a tensor,"
    " or compute it outside the model"
)
_JUNK = 127  # fits every integer type


class Recorder(GuardedMode):  # type: ignore[no-untyped-call]
    """Runs each operation as it is, and records what it means in exact arithmetic.

    A tensor is traced once it holds a result. Any other is taken as the numbers that it stores.
    Successive calls share one tape, so what a model keeps from one to the next stays traced.
    """

    def __init__(self, guard: Guard) -> None:
        super().__init__(guard)
        self.tape, self.memory, self._checker = Tape(), Memory(guard.aliases), dtypes.Checker()
        self._calls = self._batch = self._operations = self._parameters = 0
        self.unread: set[int] = set()  # an operation takes the memory that it gets out of this
        self._met: dict[int, torch.Tensor] = {}
        self._copies: dict[tuple[Any, ...], Numbers] = {}
        self._made_here: dict[int, torch.Tensor] = {}

    def start(self, inputs: list[torch.Tensor], origin: Origin) -> Ints:
        """Begin a call of the model, and return the slots of its points."""
        self._calls, self._batch, self._operations = self._calls + 1, len(inputs[0]), 0
        sources = [self.tape.record(origin, tuple(x.shape), (), _earlier_input) for x in inputs]
        for x, slots in zip(inputs, sources, strict=True):
            self.memory.write(x, slots, origin, varies=True)
        return np.hstack(sources)

    def handle(self, call: Call) -> Any:
        self._operations += 1
        limits.check(self._operations, limits.MAX_OPERATIONS, "operations")
        if torch._C._current_graph_task_id() != -1:
            raise call.origin.refusal("it is part of a backward pass; use torch.autograd.grad")
        for tensor in tensors(list(call.arguments.values())) if call.name != "lift_fresh" else ():
            self._meet(tensor, call.origin)
            self.notice_variable(tensor, call.origin)
        if call.name in aten.FILLS:
            result = self._fill(call)
        elif call.name in aten.FACTORIES and not list(tensors(list(call.given.values()))):
            result = call.run()
        elif call.name in ("resize", "resize_as") and call.reshapes_in_place:
            result = self._resize(call)
        elif call.name in aten.MOVES:
            result = self._move(call)
        else:
            result = self._compute(call)
        if call.makes_memory:
            self._made_here |= {address(tensor): tensor for tensor in tensors(result)}
        return result

    def slots(self, value: Any, origin: Origin, differentiable: bool = False) -> Ints:
        """The slots of a tensor or a number, as an operation that runs now sees them.

        Unless `differentiable` is set, the tape notes where autograd would lose track of them.
        """
        if not isinstance(value, torch.Tensor) or not self.memory.is_traced(value):
            return self._store(value, origin)
        record = self.read(value, origin)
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

    def read(self, tensor: torch.Tensor, origin: Origin) -> Record:
        """The present slots of a traced tensor."""
        if (original := self.memory.original(tensor)) is not None:
            slots = self.slots(original, origin, differentiable=True)
            self.memory.view(tensor, self.tape.copy(origin, slots), origin)
        return self.memory.read(tensor, origin)

    def operand(self, value: Any, origin: Origin, differentiable: bool) -> Ints:
        """The slots of something that no ATen operation takes, such as the model's output."""
        if isinstance(value, torch.Tensor):
            self._meet(value, origin)
        return self.slots(value, origin, differentiable)

    def _meet(self, tensor: torch.Tensor, origin: Origin) -> None:
        """Refuse memory that a later call uses, if no operation made it and the first had none."""
        place = address(tensor)
        self.unread.discard(place)
        if place in self._met or place in self._made_here or self.memory.is_traced(tensor):
            return
        if self._calls > 1 and tensor.ndim:  # torch makes scalars without an operation
            raise origin.refusal(
                "it uses a tensor that was made out of the trace's sight, as in another thread, a"
                " backward hook or an extension, or that depends on earlier calls; compute it with"
                " torch operations in the forward pass"
            )
        self._met[place] = tensor

    def _converted(self, value: Any, target: torch.dtype, origin: Origin) -> Ints:
        """The slots of a tensor or a number that is put into a tensor of the target type."""
        slots = self.slots(value, origin)
        source = value.dtype if isinstance(value, torch.Tensor) else None
        if target in dtypes.REAL if source is None else dtypes.always_fits(source, target):
            return slots

        def checked(values: Evaluation) -> symbolic.Symbolic:
            if source is not None:
                return self._checker.cast(values[slots], source, target)
            dtypes.number(value, target)
            return values[slots]

        return self.tape.record(origin, slots.shape, (slots,), checked)

    def _store(self, value: Any, origin: Origin, mask: Any = True) -> Ints:
        values, name = self._numbers(value, origin)
        values = np.where(mask, values, 0.0)
        return self.tape.record(
            origin, values.shape, (), lambda e: symbolic.constant(e.space, values, name)
        )

    def _numbers(self, value: Any, origin: Origin) -> Numbers:
        if not isinstance(value, torch.Tensor):
            return Numbers(_exact(value, "a constant", origin), "a constant")
        key, name = layout(value), self.guard.name(value)
        if key not in self._copies and address(value) not in self._made_here:
            self._parameters += value.numel()
            limits.check(self._parameters, limits.MAX_NUMBERS, "parameters")
        values, known = _exact(value, name, origin), self._copies.get(key)
        if known is None or not np.array_equal(known.values, values):
            known = self._copies[key] = Numbers(values, name)
        return known

    def notice_variable(self, tensor: torch.Tensor, origin: Origin) -> None:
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
        computed = isinstance(value, torch.Tensor) and self.memory.is_traced(value)
        if result.dtype not in dtypes.REAL and not computed:
            if not self.memory.is_traced(result):
                return result
            value = plain(result)[(0,) * result.ndim].cpu().clone()  # as torch has cast it
        if self.memory.is_traced(result) or torch.is_tensor(value) or _first(result) != value:
            slots = self._converted(value, result.dtype, call.origin)
            slots = np.broadcast_to(slots, tuple(result.shape))
            varies = isinstance(value, torch.Tensor) and self.memory.varies(value)
            self.memory.write(result, self.tape.copy(call.origin, slots), call.origin, varies)
        return result

    def _resize(self, call: Call) -> Any:
        """Give an empty tensor its shape, as torch does for out=."""
        shape, result = call.arguments["self"].shape, call.run()
        if result.shape != shape:
            if shape.numel():
                raise call.origin.refusal("it reinterprets memory; use reshape or a new tensor")
            slots = self.tape.record(call.origin, tuple(result.shape), (), unset)
            self.memory.write(result, slots, call.origin, varies=False)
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
        target = dtypes.moved_type(call, moved)
        if not (traced or adds or _rounds(call, moved, target)):
            return call.run()
        if adds or len(data) < len(names) or call.op is torch.ops.aten.view.dtype:
            return self._compute(call)
        varies = any(map(self.memory.varies, moved))
        sources = self._moved_slots(call, names, target)
        result = call.run()
        for tensor, slots in zip(tensors(result), sources, strict=True):
            if tensor.dtype != target:
                raise call.origin.refusal(f"it casts to {tensor.dtype}; cast its operands first")
            copied = self.tape.copy(call.origin, slots)
            if call.is_view:
                self.memory.view(tensor, copied, call.origin)
            else:
                self.memory.write(tensor, copied, call.origin, varies)
        return result

    def _moved_slots(self, call: Call, names: tuple[str, ...], target: torch.dtype) -> list[Ints]:
        """Where each element of the results comes from: the same move, made on the slots."""

        def converted(value: Any) -> Ints:
            return self._converted(value, target, call.origin)

        def as_slots(tensor: torch.Tensor) -> torch.Tensor:
            return torch.from_numpy(np.array(converted(tensor)))

        if call.name in ("_to_copy", "clone", "detach", "lift_fresh"):
            return [converted(call.arguments["self"])]
        changes = {name: mapped(value, torch.Tensor.cpu) for name, value in call.given.items()}
        for name in names:
            value = call.arguments[name]
            is_number = isinstance(value, int | float)
            changes[name] = int(converted(value)) if is_number else mapped(value, as_slots)
        for name in call.given.keys() - call.arguments.keys():
            changes[name] = torch.empty(0, dtype=torch.int64, device="cpu")  # out=
        return [tensor.numpy() for tensor in tensors(call.run(**changes))]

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
        truth, old = self.slots(mask, call.origin), self.slots(given["self"], call.origin)
        value = self._converted(given["values"], given["self"].dtype, call.origin)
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
        if varies and _may_raise(call) and may_catch():
            raise call.origin.refusal(
                "it may raise an exception for some values, and the model may catch that; move"
                " it out of the model, and branch with torch.where"
            )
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
        types = {k: v.dtype for k, v in call.arguments.items() if isinstance(v, torch.Tensor)}
        for index, tensor in enumerate(results):
            exact = not (tensor.dtype in dtypes.REAL or tensor.is_complex())
            if exact and not traced and not self.memory.is_traced(tensor):
                if call.name in aten.UNFILLED:  # what reads it then gives two different graphs
                    tensor.fill_(_JUNK if self._calls == 2 else 0)
                continue  # what torch makes of stored numbers in such a type is stored too
            working = dtypes.working_type(call, tensor.dtype)
            meaning = Meaning(
                call.name,
                arguments,
                types,
                working,
                index,
                tensor.dtype,
                tensor.shape,
                self._checker,
            )
            slots = self.tape.record(
                call.origin,
                tuple(tensor.shape),
                inputs,
                meaning,
                stepwise=call.name in aten.STEPWISE,
            )
            self.memory.write(tensor, slots, call.origin, varies)
        return result

    def _operand(self, tensor: torch.Tensor, origin: Origin) -> Ints | Numbers:
        if tensor.is_complex():
            raise origin.refusal("it takes complex numbers; use their real and imaginary parts")
        if self.memory.is_traced(tensor):
            return self.slots(tensor, origin)
        return self._numbers(tensor, origin)


def _earlier_input(values: Evaluation) -> symbolic.Symbolic:
    raise UnsupportedError(
        "the model keeps values from earlier calls and uses them again, so it is no function of a"
        " point; compute them anew in each call"
    )


def _rounds(call: Call, moved: list[torch.Tensor], target: torch.dtype) -> bool:
    """Whether a move may round stored real numbers, which then have to be traced."""
    if call.is_view or target not in dtypes.REAL:
        return False
    kinds = {tensor.dtype for tensor in moved} & dtypes.REAL
    narrows = any(torch.promote_types(kind, target) != target for kind in kinds)
    return narrows or call.name == "constant_pad_nd"


def _may_raise(call: Call) -> bool:
    """Whether some values of its tensors may make the operation raise an exception."""
    kinds = {tensor.dtype for tensor in tensors(list(call.arguments.values()))}
    if call.name == "masked_fill":  # a value may be too large for the type
        return len(kinds - {torch.bool}) > 1
    if aten.is_known(call.name) and not call.arguments.get("rounding_mode"):
        return False
    elementwise = torch.Tag.pointwise in call.op.tags and kinds <= dtypes.REAL
    return not elementwise and call.name not in aten.NEVER_RAISE


def _exact(value: Any, name: str, origin: Origin) -> _arrays.Floats:
    try:
        return _arrays.exact(plain(value), name)
    except (TypeError, ValueError) as error:  # the model must not take it for torch's own
        raise origin.refusal(error) from None


def _first(tensor: torch.Tensor) -> Any:
    return plain(tensor)[(0,) * tensor.ndim].item()


def _leaves(arguments: dict[str, Any]) -> list[Any]:
    return [leaf for v in arguments.values() for leaf in (v if isinstance(v, list) else [v])]


def _in_custom_forward() -> bool:
    """Whether an autograd.Function's forward runs: that switches off both modes of autograd."""
    return not torch._C._is_fwd_grad_enabled() and not torch.is_inference_mode_enabled()
