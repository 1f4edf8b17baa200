"""Any torch callable as an expression graph.

The callable runs on a small batch while its ATen operations go on a tape, which is then evaluated
as nodes. That run starts from the state in which the model was found. The next, on other points and
another batch size, must give the very same graph. A third, in float64 and with autograd's own
derivatives, must give the same values.
"""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import nn

from ..._base import _arrays
from ..._base._arrays import Floats
from ..._base._errors import UnsupportedError
from ..._functions import _graph
from ..._functions._function import Function, wrap
from .. import limits, symbolic
from ..callables import signature, trials
from ..callables.frames import Origin, run_model
from ..callables.logs import Logs
from ..callables.trials import TRACED_BATCHES
from ..space import Ints, Space
from . import replay, subclasses
from .calls import GuardedMode
from .guard import Guard
from .observer import Observer
from .recorder import Recorder
from .tape import Evaluation
from .transforms import Transforms
from .watcher import Watcher

_CPU = torch.device("cpu")


class _Input(NamedTuple):
    """The kind of tensor that the model is given, and whether autograd is on."""

    dtype: torch.dtype
    device: torch.device
    requires_grad: bool
    grad_mode: bool = True


class _ModelFailed(Exception):
    """The user's code raised; the cause says what."""


def capture(source: Any, dim: int | None, box: Floats | None) -> Function:
    """The function that a torch callable computes. It is run at points of `box`, if given."""
    names = signature.parameters(source, dim)
    with Guard(source) as guard, subclasses.constructible():
        model = _Model(source, guard, len(names) > 1, box)
        dim = dim or (len(names) if len(names) > 1 else model.guess_dim())
        try:
            node = model.capture(dim)
        except ValueError as error:
            if type(error) is ValueError or signature.takes_solution(names):
                error.args = (f"{error}{signature.residual_hint(source, names)}",)
            raise
    if signature.takes_solution(names):
        warnings.warn(
            f"{signature.title(source)} got the coordinates as {' and '.join(names)}"
            + signature.residual_hint(source, names),
            stacklevel=4,
        )
    return trials.named(source, names, node, dim)


class _Model:
    """A guarded callable, and the ways in which it is run."""

    def __init__(self, source: Any, guard: Guard, columns: bool, box: Floats | None) -> None:
        self._source, self._guard, self._columns = source, guard, columns
        self._points = trials.Points(box)
        self._logs = Logs()
        self._drew_random = False  # in the last run

    def guess_dim(self) -> int:
        """The dimension, if trial runs leave only one."""
        layers = [m.in_features for m in self._guard.modules if isinstance(m, nn.Linear)]
        dims = {*trials.GUESSED_DIMS, *(dim for dim in layers[:4] if 0 < dim <= _graph.MAX_DIM)}
        counters = self._guard.state.foreign_counters()
        fitting = [dim for dim in sorted(dims) if self._runs(dim)]
        if self._guard.state.foreign_counters() != counters:
            raise UnsupportedError(
                "trial runs changed an object of a library that the model uses, such as a"
                " scheduler, so its value may depend on earlier calls; if it does not, pass dim="
            )
        if len(fitting) == 2 and fitting[0] == 1:
            del fitting[0]  # a single column broadcasts against any number of them
        if len(fitting) == 1 or (fitting and fitting[:1] == layers[:1]):
            return fitting[0]
        raise ValueError(
            f"cannot tell how many coordinates {signature.title(self._source)} takes; pass dim="
        )

    def _runs(self, dim: int) -> bool:
        points = self._points(TRACED_BATCHES[0], dim)
        for kind in self._inputs():
            # On a GPU, an index past the last column would end in an error that outlasts the trial.
            runner = replay.Replay if kind.device == _CPU else replay.Doubles
            with contextlib.suppress(_ModelFailed):
                self._replay(runner(self._guard, len(points)), kind._replace(device=_CPU), points)
                return True
        return False

    def capture(self, dim: int) -> _graph.Node:
        """The checked graph."""
        space, failures = Space(), []
        for kind in self._inputs():
            self._guard.reset()
            recorder = Recorder(self._guard)
            try:
                ids = self._trace(recorder, space, kind, self._points(TRACED_BATCHES[0], dim))
                break
            except _ModelFailed as failure:
                failures.append(failure)
        else:
            raise self._explained(failures[0], TRACED_BATCHES[0], dim) from failures[0].__cause__
        node = space.node(ids)
        if node.dim is None:
            both = _graph.concat([node, _graph.coordinates(dim)])
            node = _graph.gather(both, range(node.width))
        limits.check_graph(node)
        drew_first = self._drew_random
        later = self._later_calls(recorder, space, kind, dim)
        if drew_first:
            self._check_not_random(kind, dim)
        if not all(np.array_equal(ids, other) for other in later):
            raise UnsupportedError(
                "two calls of the model gave different graphs, so it is no function of a point;"
                " remove what depends on the batch size, on earlier calls, on random numbers, on"
                " values that leave torch or on memory that is read before it is set"
            )
        self._check_values(wrap(node), kind, dim)
        return node

    def _later_calls(self, recorder: Recorder, space: Space, kind: _Input, dim: int) -> list[Ints]:
        """The outputs of the second call, and of a much later one if the model counts."""
        counters, points = self._guard.state.counters(), self._points(TRACED_BATCHES[1], dim)
        try:
            found = [self._trace(recorder, space, kind, points)]
        except _ModelFailed as failure:
            raise self._explained(failure, *points.shape) from failure.__cause__
        if self._guard.state.run_ahead(counters):
            with contextlib.suppress(_ModelFailed):  # a counter may be an index, now too large
                found.append(self._trace(recorder, space, kind, points))
        return found

    def _check_not_random(self, kind: _Input, dim: int) -> None:
        """Repeat the first call, since another thread may well have drawn during that."""
        points = self._points(TRACED_BATCHES[0], dim)
        with contextlib.suppress(_ModelFailed):
            self._replay(replay.Replay(self._guard, len(points)), kind, points)
        if self._drew_random:
            raise UnsupportedError(
                "the model draws from Python's or NumPy's random numbers; draw them once, outside"
                " the forward pass"
            )

    def _check_values(self, f: Function, kind: _Input, dim: int) -> None:
        """Replay in float64, and, for a model that insists on its own type, in that."""
        fresh = self._points(trials.REPLAYED_BATCH, dim)
        doubles = kind._replace(dtype=torch.float64, device=_CPU)
        errors = []
        for runner, given in ((replay.Doubles, doubles), (replay.Replay, kind)):
            mode = runner(self._guard, len(fresh))
            points = _arrays.exact(torch.tensor(fresh, dtype=given.dtype, device=_CPU), "points")
            try:
                original = self._replay(mode, given, points)
            except _ModelFailed as failure:
                errors.append(self._explained(failure, *points.shape))
                continue
            allowed = mode.tolerance(kind.dtype) * np.maximum(mode.largest[:, None], abs(original))
            # What disagrees in float64 is not excused by the rounding of a shorter type.
            disagreed = any(isinstance(error, UnsupportedError) for error in errors)
            rounded_in = torch.float64 if disagreed else given.dtype
            found = trials.difference(f, points, original, allowed, torch.finfo(rounded_in).eps)
            if found is None:
                return
            errors.append(
                UnsupportedError(
                    f"{found}; look for a custom backward, a jvp or a hook that is not the"
                    " derivative, and for code that depends on the size or the type of its input"
                )
            )
        raise next((error for error in errors if isinstance(error, UnsupportedError)), errors[-1])

    def _explained(self, failure: _ModelFailed, batch: int, dim: int) -> ValueError:
        given, cause = self._given(batch, dim), failure.__cause__
        return ValueError(
            f"{signature.title(self._source)} failed on {given} with {type(cause).__name__}:"
            f" {cause}; it must take any number of points with {dim} coordinates, as torch tensors"
        )

    def _given(self, batch: int, dim: int) -> str:
        return f"{dim} tensors of shape ({batch}, 1)" if self._columns else f"shape {batch, dim}"

    def _inputs(self) -> Iterator[_Input]:
        """The kinds of input to try, the likeliest first."""
        floats = [t for t in self._guard.parameters if t.is_floating_point()]
        kinds = [(t.dtype, t.device) for t in floats]
        devices = [device for _, device in kinds[:1]] + [torch.get_default_device()]
        devices += [torch.device("cuda")] * torch.cuda.is_initialized()  # type: ignore[no-untyped-call]
        kinds += [(dtype, device) for device in devices for dtype in (torch.float64, torch.float32)]
        for dtype, device in dict.fromkeys(kinds):
            if device.type == "meta":
                raise ValueError(
                    "the model is on the meta device, without values; load its weights"
                )
            # A model may need gradients of its input, or may edit it, which rules them out.
            yield from (_Input(dtype, device, True), _Input(dtype, device, False))
            if any(t.is_inference() for t in floats):  # autograd cannot save these
                yield _Input(dtype, device, False, grad_mode=False)

    def _arguments(self, points: Floats, kind: _Input) -> list[torch.Tensor]:
        parts = np.hsplit(points, points.shape[1]) if self._columns else [points]
        return [
            torch.tensor(
                part, dtype=kind.dtype, device=kind.device, requires_grad=kind.requires_grad
            )
            for part in parts
        ]

    def _run(
        self,
        inputs: list[torch.Tensor],
        kind: _Input,
        mode: GuardedMode,
        *watching: contextlib.AbstractContextManager[Any],
    ) -> list[Any]:
        torch.clear_autocast_cache()  # it would hand this run the rounded weights of the last
        before, failure = self._guard.generators.fingerprint(), None
        try:
            with contextlib.ExitStack() as contexts:
                contexts.enter_context(torch.set_grad_enabled(kind.grad_mode))
                for context in (mode, *watching):
                    contexts.enter_context(context)
                result = run_model(self._source, inputs)
        except Exception as error:  # noqa: BLE001 (it is raised below, unless a refusal caused it)
            failure = error
        self._drew_random = self._guard.generators.fingerprint() != before
        self._guard.state.check()
        if mode.refusal is not None:
            raise mode.refusal.with_traceback(None) from None
        if failure is not None:
            raise _ModelFailed from failure
        return list(signature.outputs(result))

    def _start(self, recorder: Recorder, inputs: list[torch.Tensor]) -> Ints:
        """Put the arguments on the tape, and return the slots of the points."""
        return recorder.start(inputs, Origin("the input"))

    def _trace(self, recorder: Recorder, space: Space, kind: _Input, points: Floats) -> Ints:
        """The ids of the model's outputs."""
        space.batch, dim = points.shape
        inputs, watcher = self._arguments(points, kind), Watcher(recorder, self._logs)
        sources = self._start(recorder, inputs)
        watching = Observer(recorder, watcher), Transforms(recorder).installed(), watcher.watching()
        results = self._run(inputs, kind, recorder, *watching)
        self._logs.check()
        outputs = [recorder.operand(result, Origin("the output"), True) for result in results]
        if not any(slots.size for slots in outputs):
            raise ValueError(f"{signature.title(self._source)} returns no values")
        values = Evaluation(recorder.tape, sources, symbolic.coordinates(space, dim))
        return np.concatenate([values.of_one_point(slots) for slots in outputs])

    def _replay(self, mode: replay.Replay, kind: _Input, points: Floats) -> Floats:
        """The values of the model as it was found, with a row for each point."""
        self._guard.reset()
        batch, inputs = len(points), self._arguments(points, kind)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the model's own show when it is traced
            results = self._run(inputs, kind, mode)
        arrays = [_arrays.exact(subclasses.plain(result), "the output") for result in results]
        return trials.rows(arrays, batch)
