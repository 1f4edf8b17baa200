"""A callable that is written in NumPy, as an expression graph.

It is checked as a torch callable is: two traces, on batches of different sizes, must give the very
same graph, and a run on plain arrays must give its values.
"""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..._base import _arrays
from ..._base._arrays import Floats
from ..._base._errors import UnsupportedError
from ..._functions import _graph
from ..._functions._function import Function, wrap
from .. import limits, symbolic
from ..callables import reach, signature, trials
from ..callables.frames import run_model
from ..callables.logs import Logs
from ..callables.state import ONE_AT_A_TIME, Generators, State
from ..callables.watcher import Watcher
from ..space import Ints, Space
from .arrays import is_traced
from .complex_arrays import is_complex
from .constructors import Constructors
from .trace import Trace

# For formulas such as that of expm1, relative to the largest value of the callable.
_TOLERANCE = 1e-8


class ModelFailed(ValueError):
    """The user's code raised, and no refusal made it; the cause says what."""


def capture(source: Any, dim: int | None, box: Floats | None) -> Function:
    """The function that a NumPy callable computes. It is run at points of `box`, if given."""
    names = signature.parameters(source, dim)
    if dim is None and len(names) == 1:
        with guarded(source) as runner:
            dim = _Model(runner, False, box, Constructors()).guess_dim()
    dim = dim or len(names)
    return trials.named(source, names, _graph_of(source, dim, box, len(names) > 1)[0], dim)


def capture_array(source: Any, box: Floats) -> tuple[Function, tuple[int, ...]]:
    """As `capture`, for a callable of one `(n, dim)` array; and the shape that it returns."""
    node, shape = _graph_of(source, len(box), box, False)
    return wrap(node), shape


def _graph_of(
    source: Any, dim: int, box: Floats | None, columns: bool
) -> tuple[_graph.Node, tuple[int, ...]]:
    """NumPy itself comes first, since no library can compute with the stand-in's constants."""
    numpy = Constructors()

    def attempt(*stand_ins: tuple[Any, Any]) -> tuple[_graph.Node, tuple[int, ...]]:
        with guarded(source, stand_ins) as runner:
            model, counters = _Model(runner, columns, box, numpy), runner.state.foreign_counters()
            try:
                return model.capture(dim), model.shape
            finally:
                used_up.append(runner.state.foreign_counters() != counters)

    used_up: list[bool] = []
    try:
        return attempt()
    except (UnsupportedError, ModelFailed):
        if any(used_up):  # a second attempt would not start from the state that was passed
            raise
    return attempt((np, numpy))


@contextlib.contextmanager
def guarded(source: Any, stand_ins: Sequence[tuple[Any, Any]] = ()) -> Iterator[Runner]:
    """A runner of the callable, which is left as it was found. See `State.replace`."""
    objects = reach.reachable(source)
    with ONE_AT_A_TIME, contextlib.ExitStack() as undo:
        runner = Runner(source, State(objects), Generators(objects))
        runner.generators.save(undo)
        runner.state.replace(stand_ins, undo)
        runner.state.save(undo)
        undo.callback(runner.state.reset)
        yield runner


class Runner:
    """Calls a callable, and refuses what no function of a point does."""

    def __init__(self, source: Any, state: State, generators: Generators) -> None:
        self.source, self.state, self.generators = source, state, generators
        self._logs = Logs()

    def __call__(self, trace: Trace, *inputs: Any) -> Any:
        before, failure = self.generators.fingerprint(), None
        try:
            with Watcher(trace, self._logs).watching():
                result = run_model(self.source, list(inputs))
        except Exception as error:  # noqa: BLE001 (it is raised below, unless a refusal caused it)
            failure = error
        self.state.check()
        if trace.refusal is not None:
            raise trace.refusal.with_traceback(None) from None
        if failure is not None:
            raise ModelFailed(
                f"{signature.title(self.source)} failed on a NumPy array of shape"
                f" {inputs[0].shape} with {type(failure).__name__}: {failure}"
            ) from failure
        self._logs.check()
        if self.generators.fingerprint() != before:
            raise UnsupportedError(
                "the model draws random numbers; draw them once, outside the function"
            )
        return result


class _Model:
    """A guarded callable, and the ways in which it is run."""

    def __init__(self, run: Runner, columns: bool, box: Floats | None, numpy: Constructors) -> None:
        self._run, self._columns, self._points = run, columns, trials.Points(box)
        self._current = numpy.current
        self._eps = 0.0
        self.shape: tuple[int, ...] = ()  # of the first output

    def guess_dim(self) -> int:
        """The dimension, if trial runs leave only one."""
        fitting, counters = [], self._run.state.foreign_counters()
        for dim in trials.GUESSED_DIMS:
            with contextlib.suppress(ModelFailed):
                self._replay(self._points(trials.TRACED_BATCHES[0], dim))
                fitting.append(dim)
        if not fitting:
            raise ModelFailed(f"no array of up to {dim} columns suits the model; pass dim=")
        if len(fitting) == 2 and fitting[0] == 1:
            del fitting[0]  # a single column broadcasts against any number of them
        if len(fitting) != 1 or self._run.state.foreign_counters() != counters:
            title = signature.title(self._run.source)
            raise ValueError(f"cannot tell how many coordinates {title} takes; pass dim=")
        return fitting[0]

    def capture(self, dim: int) -> _graph.Node:
        """The checked graph."""
        space, state = Space(), self._run.state
        first, second = (self._points(batch, dim) for batch in trials.TRACED_BATCHES)
        state.reset()
        ids = self._trace(space, first)
        counters = state.counters()
        later = [self._trace(space, second)]
        if state.run_ahead(counters):
            with contextlib.suppress(ModelFailed):  # a counter may be an index, now too large
                later.append(self._trace(space, second))
        if not all(np.array_equal(ids, other) for other in later):
            raise UnsupportedError(
                "two calls of the model gave different graphs, so it is no function of a point;"
                " remove what depends on the batch size, on earlier calls or on random numbers"
            )
        node = space.node(ids)
        if node.dim is None:
            node = _graph.gather(_graph.concat([node, _graph.coordinates(dim)]), range(node.width))
        limits.check_graph(node)
        self._check_values(wrap(node), self._points(trials.REPLAYED_BATCH, dim))
        return node

    def _trace(self, space: Space, points: Floats) -> Ints:
        space.batch, dim = points.shape
        trace, coordinates = Trace(space), symbolic.coordinates(space, dim)
        parts = [slice(i, i + 1) for i in range(dim)] if self._columns else [slice(None)]
        inputs = [trace.array(points[:, part].copy(), coordinates[:, part]) for part in parts]
        self._current.trace = trace
        try:
            result = self._run(trace, *inputs)
        finally:
            self._current.trace = None
        outputs = [trace.traced(part) for part in _outputs(result)]
        self._eps = max(self._eps, trace.eps)
        if not any(output.size for output in outputs):
            raise ValueError(f"{signature.title(self._run.source)} returns no values")
        self.shape = outputs[0].shape
        return np.concatenate([symbolic.per_point(output._symbols) for output in outputs])

    def _replay(self, points: Floats) -> Floats:
        """The values of the callable as it was found, with a row for each point."""
        self._run.state.reset()
        parts = np.hsplit(points, points.shape[1]) if self._columns else [points]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # as of a root in the branch that np.where drops
            result = self._run(Trace(Space()), *(part.copy() for part in parts))
        return trials.rows([_arrays.exact(a, "the output") for a in _outputs(result)], len(points))

    def _check_values(self, f: Function, points: Floats) -> None:
        original = self._replay(points)
        largest = np.abs(original[np.isfinite(original)]).max(initial=0)
        allowed = np.full(original.shape, max(_TOLERANCE, 32 * self._eps) * largest)
        if found := trials.difference(f, points, original, allowed, self._eps):
            raise UnsupportedError(
                f"{found}; look for code that depends on the size or the type of its input"
            )


def _outputs(result: Any) -> Iterator[Any]:
    """The arrays and numbers that a callable returned, in order."""
    if isinstance(result, Mapping | list | tuple):
        for part in result.values() if isinstance(result, Mapping) else result:
            yield from _outputs(part)
    elif is_complex(result):
        raise UnsupportedError("the model returns complex values; return np.real and np.imag")
    elif is_traced(result) or isinstance(result, np.ndarray) or _arrays.is_number(result):
        yield _arrays.exact(result, "the output") if _arrays.is_tensor(result) else result
    else:
        raise TypeError(
            f"the model returns {type(result).__name__}, not an array, list, tuple or dict"
        )
