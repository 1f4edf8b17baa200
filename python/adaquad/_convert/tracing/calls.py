"""One call of an ATen operation, and what every run of a user's model is guarded against."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import Any

import torch
from torch.utils._python_dispatch import TorchDispatchMode

from ..._base._errors import UnsupportedError
from .. import limits
from ..callables.frames import origin
from .guard import Guard

_COMPOSITE = torch._C.DispatchKey.CompositeImplicitAutograd


def tensors(value: Any) -> Iterator[torch.Tensor]:
    """The tensors in nested lists and tuples."""
    if isinstance(value, torch.Tensor):
        yield value
    elif isinstance(value, list | tuple):
        for part in value:
            yield from tensors(part)


def mapped(value: Any, convert: Callable[[torch.Tensor], Any]) -> Any:
    """The value with each tensor converted."""
    if isinstance(value, list | tuple):
        return [mapped(part, convert) for part in value]
    return convert(value) if isinstance(value, torch.Tensor) else value


class Call:
    """An operation with all its arguments by name. `name` is that of its functional form."""

    def __init__(self, op: Any, args: tuple[Any, ...], kwargs: dict[str, Any]) -> None:
        schema = op._schema
        self.op = op
        space, name = schema.name.split("::")
        self.origin = origin(name if space == "aten" else schema.name)
        self.name: str = self.origin.operation.removesuffix("_")
        self.given = {a.name: value for a, value in zip(schema.arguments, args, strict=False)}
        self._positional = list(self.given)
        self.given |= kwargs
        self.arguments = {
            a.name: self.given.get(a.name, a.default_value)
            for a in schema.arguments
            if not a.is_out
        }
        edited = [a.name for a in schema.arguments if a.alias_info and a.alias_info.is_write]
        self.reshapes_in_place = torch.Tag.inplace_view in op.tags
        self.edited = (
            [] if self.reshapes_in_place else list(tensors([self.given[n] for n in edited]))
        )
        self.is_view = self.reshapes_in_place or bool(op.is_view) or name == "_unsafe_view"
        self.makes_memory = not (self.is_view or self.edited) or name == "lift_fresh"

    def run(self, /, **changes: Any) -> Any:
        """The operation's result, with some arguments replaced."""
        given = self.given | changes
        return self.op(*[given.pop(name) for name in self._positional], **given)


class GuardedMode(TorchDispatchMode):
    """Sees each operation. Refuses those that no function of a point contains, before they run.

    `refusal` keeps the first such error, since the model may catch it and go on.
    """

    def __init__(self, guard: Guard) -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self.guard = guard
        self.refusal: UnsupportedError | None = None
        self.paused = False

    @classmethod
    def _should_skip_dynamo(cls) -> bool:
        return False  # the guard keeps compiled code from running; this saves importing dynamo

    def handle(self, call: Call) -> Any:
        """Run one operation, and return its result."""
        raise NotImplementedError

    def __torch_dispatch__(
        self, op: Any, types: Any, args: Any = (), kwargs: dict[str, Any] | None = None
    ) -> Any:
        kwargs = kwargs or {}
        if self.paused or op.namespace == "profiler":
            return op(*args, **kwargs)
        if op is torch.ops.aten._efficientzerotensor.default:
            op = torch.ops.aten.zeros.default  # forward mode's zeros have no memory to read
        if _is_composite(op):
            with self:  # in inference mode, composite operations arrive whole
                return op._op_dk(_COMPOSITE, *args, **kwargs)
        return self.unobserved(lambda: self._guarded(Call(op, args, kwargs)))

    def unobserved(self, work: Callable[[], Any]) -> Any:
        """Do work that is not the model's own."""
        before, self.paused = self.paused, True
        try:
            return work()
        except UnsupportedError as refusal:
            self.refusal = self.refusal or refusal
            raise
        finally:
            self.paused = before

    def _guarded(self, call: Call) -> Any:
        self._check(call)
        for tensor in call.edited:
            self.guard.save_memory(tensor)
        result = self.handle(call)
        for tensor in tensors(result) if call.makes_memory else ():
            self.guard.made(tensor)
        return result

    def _check(self, call: Call) -> None:
        if (
            torch.Tag.nondeterministic_seeded in call.op.tags
            and call.arguments.get("dropout_p") != 0
        ):
            raise call.origin.refusal(
                "it is random; call model.eval() to switch dropout off, and draw random"
                " features once, outside the forward pass"
            )
        learns = call.arguments.get("training") or "_stats" in call.name
        if "batch_norm" in call.name and learns:
            raise call.origin.refusal(
                "it uses the statistics of the batch; call model.eval(), and keep"
                " track_running_stats on"
            )
        for tensor in tensors(list(call.given.values())):
            limits.check(tensor.numel(), limits.MAX_NUMBERS, "elements in one tensor")
            if type(tensor).__torch_dispatch__ is not torch.Tensor.__torch_dispatch__:
                raise call.origin.refusal(
                    f"a {type(tensor).__name__} redefines it; use plain tensors and parameters"
                )


@functools.cache
def _is_composite(op: Any) -> bool:
    """Whether torch's C++ defines the operation by others."""
    known = op.namespace == "aten" and torch._C._dispatch_has_kernel(op.name())
    return known and torch._C._dispatch_has_kernel_for_dispatch_key(op.name(), _COMPOSITE)
