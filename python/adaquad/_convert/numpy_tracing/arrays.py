"""The stand-in for a NumPy array on which a callable is traced.

It is no `ndarray`, so no code can read numbers from it: whatever has no rule is refused. NumPy
itself runs each operation on the sample values too, which gives the real type, layout and errors.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any, NoReturn, Protocol

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ..symbolic import Symbolic

READS = (
    "it reads values that depend on the input, as `if`, `float` and the `math` module do, and the"
    " trace would freeze them; use np.where and NumPy's own functions"
)
_PLAIN_ARRAY = (
    "it puts values that depend on the input into a plain array, which the trace cannot follow;"
    " join arrays with np.stack, and make one to fill with np.zeros_like(X[:, :1])"
)
_PICKED = (
    "the shape of x[mask] depends on the input; compute on it element by element, and assign the"
    " result to y[mask], or use np.where"
)
_METHODS = frozenset(
    "sum mean prod max min var std cumsum dot any all clip squeeze swapaxes repeat take ravel"
    " diagonal".split()
)


class Rules(Protocol):
    """The trace that an array belongs to."""

    def refuse(self, operation: str, reason: object) -> NoReturn: ...
    def ufunc(self, ufunc: np.ufunc, method: str, /, *inputs: Any, **options: Any) -> Any: ...
    def function(self, function: Any, /, *given: Any, **named: Any) -> Any: ...
    def move(self, move: Callable[[Any], Any], array: Any) -> Any: ...
    def cast(self, array: Traced, dtype: Any, copy: bool = True) -> Any: ...
    def index(self, array: Traced, index: Any) -> Any: ...
    def assign(self, array: Traced, index: Any, value: Any) -> None: ...
    def as_objects(self, array: Traced, copy: bool) -> Any: ...


class Traced(NDArrayOperatorsMixin):
    """An array or a scalar of real numbers, integers or truth values.

    `_symbols` shares its memory just as `_sample` does, so views and edits mean what they should.
    No integer in it is larger than `_reach`. For `x[mask]` it holds all rows, and `_mask`.
    """

    def __init__(
        self,
        trace: Rules,
        sample: Any,
        symbols: Symbolic,
        reach: int = 1,
        mask: Symbolic | None = None,
    ) -> None:
        self._trace, self._sample, self._symbols = trace, sample, symbols
        self._reach, self._mask = reach, mask

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type(self._sample)  # so that a test with isinstance takes the real run's branch

    @property
    def dtype(self) -> Any:
        return self._sample.dtype

    @property
    def ndim(self) -> int:
        return self._symbols.ndim

    @property
    def shape(self) -> tuple[int, ...]:
        if self._mask is not None:
            self._trace.refuse("shape", _PICKED)
        return self._symbols.shape

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def T(self) -> Any:
        return self.transpose()

    @property
    def real(self) -> Traced:
        return self

    @property
    def imag(self) -> Any:
        return self._trace.function(np.zeros_like, self)

    def reshape(self, *shape: Any, **options: Any) -> Any:
        return self._trace.move(lambda a: a.reshape(*shape, **options), self)

    def transpose(self, *axes: Any) -> Any:
        return self._trace.move(lambda a: a.transpose(*axes), self)

    def flatten(self, order: str = "C") -> Any:
        return self._trace.move(lambda a: a.flatten(order), self)

    def copy(self, order: str = "C") -> Any:
        return self._trace.move(lambda a: a.copy(order), self)

    def astype(self, dtype: Any, *, copy: bool = True) -> Any:
        return self._trace.cast(self, dtype, copy)

    def fill(self, value: Any) -> None:
        self[...] = value

    def __copy__(self) -> Any:
        return self.copy("K")

    def __deepcopy__(self, memo: Any) -> Any:
        return self.copy("K")

    def __len__(self) -> int:
        return len(range(self.shape[0]) if self.ndim else self._sample)

    def __iter__(self) -> Iterator[Any]:
        return iter([self[i] for i in range(len(self))])

    def __getitem__(self, index: Any) -> Any:
        return self._trace.index(self, index)

    def __setitem__(self, index: Any, value: Any) -> None:
        self._trace.assign(self, index, value)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, /, *inputs: Any, **options: Any) -> Any:
        return self._trace.ufunc(ufunc, method, *inputs, **options)

    def __array_function__(self, function: Any, types: Any, given: Any, named: Any) -> Any:
        return self._trace.function(function, *given, **named)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        if dtype not in (None, object) or self.dtype.kind != "f" or self._mask is not None:
            self._trace.refuse("a conversion to an array", _PLAIN_ARRAY)
        return self._trace.as_objects(self, bool(copy))

    def __getattr__(self, name: str) -> Any:
        if name in _METHODS:
            return lambda *given, **named: self._trace.function(
                getattr(np, name), self, *given, **named
            )
        ufunc = vars(np).get(name)
        if isinstance(ufunc, np.ufunc) and not self.ndim:  # as an array of objects calls it
            return lambda *others: ufunc(self, *others)
        if not name.startswith("_") and hasattr(self._sample, name):
            self._trace.refuse(name, READS if name in ("item", "tolist") else "it has no rule")
        raise AttributeError(f"an array has no attribute {name!r}")

    def _read(self, *arguments: Any) -> NoReturn:
        self._trace.refuse("a conversion to a Python value", READS)

    __bool__ = __float__ = __int__ = __index__ = __complex__ = __round__ = _read
    __contains__ = __reduce_ex__ = __hash__ = _read

    def __format__(self, specification: str) -> str:
        return repr(self)

    def __repr__(self) -> str:
        return f"<traced array of {self.dtype}>"


def is_traced(value: object) -> bool:
    """Whether this is a `Traced`."""
    return type(value) is Traced
