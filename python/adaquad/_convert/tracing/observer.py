"""Watches a model's calls of torch's Python functions, for what ATen operations do not show."""

from __future__ import annotations

import inspect
from functools import partial
from typing import Any

import numpy as np
import torch
from torch._C import _functorch
from torch.overrides import TorchFunctionMode
from torch.utils._python_dispatch import _disable_current_modes

from ..callables.frames import Origin, may_catch, origin
from ..space import Ints
from . import derivative
from .calls import tensors
from .dtypes import REAL
from .duals import Duals
from .memory import address
from .products import Products, Traced
from .recorder import Recorder
from .tape import ZERO_SLOT
from .vmapped import Slots, bare
from .watcher import EXITS, Watcher, check_exit

_TEXTS = frozenset({"__repr__", "__str__", "__format__"})
_CONSTRUCTORS = frozenset("tensor as_tensor asarray new_tensor new".split())
_USE_GRAD = "take derivatives with torch.autograd.grad(..., create_graph=True)"


class Observer(TorchFunctionMode):
    """Records `torch.autograd`'s derivatives, and refuses the ways to one that it cannot follow."""

    def __init__(self, recorder: Recorder, watcher: Watcher) -> None:
        super().__init__()
        self._recorder, self._watcher = recorder, watcher
        duals = Duals(recorder)
        self._of_duals: dict[str, Any] = {"_make_dual": duals.make, "_unpack_dual": duals.unpack}

    def __torch_function__(
        self, func: Any, types: Any, args: Any = (), kwargs: dict[str, Any] | None = None
    ) -> Any:
        recorder, kwargs = self._recorder, kwargs or {}
        name = getattr(func, "__name__", "")
        if name == "__get__":
            name = getattr(getattr(func.__self__, "fget", None), "__name__", name)
        if recorder.paused:
            return func(*args, **kwargs)
        recorder.unobserved(partial(self._check, name, args, kwargs))
        if name in _TEXTS:
            return recorder.unobserved(partial(func, *args, **kwargs))
        if name == "grad" and func.__module__ == "torch.autograd":
            return recorder.unobserved(partial(self._grad, func, args, kwargs))
        if name in self._of_duals:
            return recorder.unobserved(partial(self._of_duals[name], *args, **kwargs))
        if name == "__setitem__" and isinstance(args[2], float) and args[0].dtype in REAL:
            # torch would round the number before any operation sees it.
            args = (*args[:2], args[0].new_full((), args[2]))
        if func is torch.nn.functional.rms_norm and kwargs.get("eps") is not None:
            return _rms_norm(*args, **kwargs)
        if name == "to" or name.endswith("_as"):  # these want a shape or a type, and no values
            return func(*args, **kwargs)
        integers = recorder.unobserved(partial(self._computed_integers, [*args, *kwargs.values()]))
        recorder.unread |= integers
        result = func(*args, **kwargs)
        if integers:
            recorder.unobserved(partial(self._check_read, name, integers, result))
        return result

    def _computed_integers(self, values: list[Any]) -> set[int]:
        integers = [t for t in tensors(values) if t.dtype in (torch.int32, torch.int64)]
        return {address(t) for t in integers if self._recorder.memory.is_traced(t) and t.numel()}

    def _check_read(self, name: str, integers: set[int], result: Any) -> None:
        """Some functions, such as tensor_split, read sizes from memory without an operation."""
        made = set(map(address, tensors(result)))
        if made and (integers & self._recorder.unread) - made:
            raise origin(name).refusal(
                "it takes sizes from a computed tensor, so shapes may depend on the data; pass"
                " Python integers"
            )

    def _check(self, name: str, args: Any, kwargs: dict[str, Any]) -> None:
        transforms = _functorch.get_interpreter_stack() or ()
        if any(layer.key() != _functorch.TransformType.Vmap for layer in transforms):
            raise origin("a torch.func transform").refusal(
                "it cannot be followed; use vmap, grad, jacrev, jacfwd, hessian, jvp and vjp, and"
                " call adaquad outside all of them"
            )
        if name == "backward":
            raise origin(name).refusal(f"it adds to the model's gradients; {_USE_GRAD}")
        leaving = [*args, *kwargs.values()]
        if name in _CONSTRUCTORS:
            lists = [value for value in leaving if isinstance(value, list | tuple)]
            hint = ", and join tensors with torch.stack"
            check_exit(self._recorder, name, list(tensors(lists)), hint)
        elif name in _TEXTS:
            self._watcher.check_text(name, list(tensors(leaving)))
        elif name in EXITS:
            check_exit(self._recorder, name, list(tensors(leaving)))

    def _grad(self, func: Any, args: Any, kwargs: dict[str, Any]) -> tuple[Any, ...]:
        recorder, here = self._recorder, origin("torch.autograd.grad")
        given = inspect.signature(func).bind(*args, **kwargs).arguments
        outputs, inputs = _sequence(given["outputs"]), _sequence(given["inputs"])
        if not all(map(torch.is_tensor, outputs + inputs)):
            raise here.refusal("it takes a dict or graph edges; pass plain tensors")
        if any(_functorch.is_gradtrackingtensor(bare(y)) for y in outputs):
            raise here.refusal("its forward pass ran outside the model; call torch.func.vjp inside")
        if torch.is_anomaly_enabled() and torch.is_anomaly_check_nan_enabled() and may_catch():
            raise here.refusal(
                "anomaly detection raises an exception for some values, and the model may catch"
                " that; switch it off"
            )
        weights = _sequence(given.get("grad_outputs")) or [None] * len(outputs)
        for tensor in tensors(weights):  # the outer derivative of torch.autograd.functional.jvp
            recorder.notice_variable(bare(tensor), here)
        if given.get("is_grads_batched") or _functorch.get_interpreter_stack():
            return self._batched_grad(here, outputs, inputs, weights, given)
        y = _joined([recorder.slots(tensor, here, differentiable=True) for tensor in outputs])
        variables = [self._variable(tensor, here) for tensor in inputs]
        needed = [derivative.depends(recorder.tape, here, y, slots) for slots in variables]
        with _disable_current_modes():  # only the shapes of these results matter
            try:
                results = list(func(*args, **kwargs))
            finally:
                self._watcher.check_hooks(here)
        weight = _joined(
            [
                np.broadcast_to(recorder.slots(1 if w is None else w, here), tuple(tensor.shape))
                for w, tensor in zip(weights, outputs, strict=True)
            ]
        )
        for i, variable in enumerate(variables):
            if results[i] is None and not needed[i]:
                continue
            results[i] = _own_tensor(results[i], inputs[i], bool(given.get("create_graph")))
            if needed[i]:
                compute = partial(derivative.gradient, outputs=y, weights=weight, variable=variable)
                slots = recorder.tape.record(here, variable.shape, (y, weight, variable), compute)
            else:
                slots = recorder.tape.copy(here, np.full(variable.shape, ZERO_SLOT))
            recorder.memory.write(results[i], slots, here, varies=True)
        return tuple(results)

    def _batched_grad(
        self, here: Origin, outputs: list[Any], inputs: list[Any], weights: list[Any], given: Any
    ) -> tuple[Any, ...]:
        """Under vmap, or with a first axis of the weights that acts like one more level of it."""
        products, stacked = (
            Products(self._recorder, here, may_bypass=False),
            given.get("is_grads_batched"),
        )
        ys = [products.taken(y, differentiable=True) for y in outputs]
        ws = [
            Traced(y, Slots(np.broadcast_to(self._recorder.slots(1, here), tuple(y.shape)), {}))
            if w is None
            else products.taken(w)
            for w, y in zip(weights, outputs, strict=True)
        ]
        ws = [Traced(w.tensor, w.slots.stacked()) for w in ws] if stacked else ws
        xs = [Traced(x, Slots.of(x, self._variable(bare(x), here))) for x in inputs]
        may_skip = given.get("allow_unused") and not given.get("materialize_grads")
        with torch.set_grad_enabled(bool(given.get("create_graph"))):
            return tuple(
                None
                if may_skip and not products.depends(ys, x)
                else products.pulled_back(ys, ws, x)
                for x in xs
            )

    def _variable(self, tensor: torch.Tensor, here: Origin) -> Ints:
        memory = self._recorder.memory
        if not memory.varies(tensor):
            raise here.refusal(
                "it differentiates along a parameter or a tensor made outside the model;"
                " differentiate along the input, or along a tensor computed from it"
            )
        record = self._recorder.read(tensor, here)
        if record.edited:
            raise here.refusal(
                "it differentiates along a tensor that was edited through a view; clone that"
                " tensor after the edit, and go on with the clone"
            )
        return record.slots


def _rms_norm(x: torch.Tensor, shape: Any, weight: torch.Tensor | None, eps: float) -> torch.Tensor:
    """torch's own rounds `eps` to float32 before any operation sees it."""
    unit = x * (x.square().mean(tuple(range(-len(shape), 0)), keepdim=True) + eps).rsqrt()
    return unit if weight is None else unit * weight


def _own_tensor(result: torch.Tensor | None, like: torch.Tensor, graph: bool) -> torch.Tensor:
    """A derivative in memory of its own.

    Autograd gives None, or no graph, for what it takes to be constant. That may be wrong across
    a jump, so the model must not get to treat it apart.
    """
    own = torch.zeros_like(like) if result is None else torch.clone(result)
    return own + 0 * like if graph and not own.requires_grad else own


def _sequence(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [] if value is None else [value]


def _joined(parts: list[Ints]) -> Ints:
    return np.concatenate([part.ravel() for part in parts])
