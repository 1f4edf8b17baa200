"""One run of a NumPy callable: each operation on its sample values, and on symbolic tensors."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

import numpy as np

from ..._base._errors import UnsupportedError
from ..._functions._ufuncs import name_of
from .. import limits, symbolic
from ..branches import select
from ..callables.frames import may_catch, origin
from ..operations import PLAIN
from ..space import Space
from ..symbolic import Symbolic
from . import complex_arrays, composed, rules
from .arrays import Traced, is_traced

_LARGEST_INTEGER = 2**11  # every float type holds those up to here
_OTHER_MASK = "x[mask] combines only with numbers and with arrays under the same mask; use np.where"


class Trace:
    """The meaning of NumPy's operations on the traced arrays of one run."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.refusal: UnsupportedError | None = None  # the first, since the model may catch it
        self.paused = False
        self.eps = float(np.finfo(np.float64).eps)  # of the shortest type in use
        self._operations = 0
        self._frozen: list[Any] = []

    def refuse(self, operation: str, reason: object) -> NoReturn:
        """Raise the error for an operation, and keep it."""
        self.refusal = self.refusal or origin(operation).refusal(reason)
        raise self.refusal

    def array(self, sample: Any, symbols: Symbolic, reach: int = 1, mask: Any = None) -> Any:
        """A new array with the type and the layout of the sample."""
        codes = np.empty_like(sample, dtype=np.int64)
        codes[...] = symbols.codes
        return self._checked(sample, codes, reach, mask)

    def traced(self, value: Any) -> Traced:
        """Any operand as a traced array: numbers, arrays, and lists or arrays of traced ones."""
        if is_traced(value):
            if value._trace is not self:
                self.refuse("a value from an earlier call", "the model must not depend on those")
            return value  # type: ignore[no-any-return]
        if isinstance(value, np.ndarray) and type(value) is not np.ndarray:
            self.refuse(type(value).__name__, "it redefines operations; use plain arrays")
        if type(value) is np.ndarray and value.dtype == object:
            return self.traced(value.tolist())
        if holds_traced(value):
            return self.move(np.stack, list(value))  # type: ignore[no-any-return]
        sample = np.asarray(value)
        with self._refusing("a constant"):
            symbols = symbolic.constant(self.space, sample)
        reach = (
            max(map(abs, sample.ravel().tolist()), default=0) if sample.dtype.kind in "iu" else 1
        )
        return Traced(self, value if np.isscalar(value) else sample, symbols, reach)

    def ufunc(self, ufunc: np.ufunc, method: str, /, *inputs: Any, **options: Any) -> Any:
        """A call of a ufunc, which operators are too."""
        name = ufunc.__name__
        if any(map(complex_arrays.is_complex, inputs)):
            parts = [self.traced(p) for x in inputs for p in (np.real(x), np.imag(x))]
            parts = [self.ufunc(np.multiply, "__call__", part, 1.0) for part in parts]
            return complex_arrays.apply(self, ufunc, parts, method == "__call__" and not options)
        (out,) = options.pop("out", (None,))[:1]
        if method != "__call__" or options:
            self.refuse(name, f"call it plainly, without {', '.join(options) or method}")
        if out is not None and not is_traced(out):
            self.refuse(name, "it edits a plain array; write y = y + z in place of y += z")
        operands = [self.traced(x) for x in inputs]
        mask = self._common_mask(name, operands, ufunc.signature is None)
        sample = self._sampled(name, ufunc, *(x._sample for x in operands))
        with self._refusing(name):
            rule = rules.of_ufunc(ufunc, np.asarray(ufunc.nout == 1 and sample).dtype.kind)
            tests = name.startswith("logical")
            symbols = rule(*(self._truth(x) if tests else x._symbols for x in operands))
        reaches = [x._reach for x in operands] * (2 if name == "square" else 1)
        reach = math.prod(reaches) if name in ("multiply", "square") else sum(reaches)
        result = self.array(sample, symbols, reach, mask)
        if out is None or isinstance(out._sample, np.generic):  # a scalar is never edited
            return result
        self._common_mask(name, [out, self.traced(result)], True)
        self._write(out, ..., self.traced(result))
        return out

    def function(self, function: Any, /, *given: Any, **named: Any) -> Any:
        """A call of one of NumPy's array functions."""
        name = name_of(function)
        if name in composed.FUNCTIONS:
            with self._refusing(name):
                return composed.FUNCTIONS[name](self, *given, **named)
        if name in rules.MOVES and given and not holds_traced([given[1:], [*named.values()]]):
            if not {"out", "dtype"}.isdisjoint(named) or (name.startswith("atleast") and given[1:]):
                self.refuse(name, "call it on one argument, without out and dtype")
            return self.move(lambda a: function(a, *given[1:], **named), given[0])
        if name not in rules.FUNCTIONS:
            self.refuse(function.__name__, "it has no rule; use ufuncs, slices and np.where")
        count, rule = rules.FUNCTIONS[name]
        if name == "select" and len(given) == 2:
            given = (*given, named.pop("default", 0))
        is_array = [i > 0 if name == "einsum" else i < count for i in range(len(given))]
        others = [x for x, array in zip(given, is_array, strict=True) if not array]
        if len(given) < count or holds_traced([others, [*named.values()]]):
            self.refuse(name, "pass its arrays by position, and constants for its other arguments")
        operands: list[Traced] = []

        def converted(part: Callable[[Traced, int], Any]) -> Iterator[Any]:
            for i, x in enumerate(given):
                listed = name == "select" and i < 2
                arrays = [self.traced(y) for y in (x if listed else [x])] if is_array[i] else []
                operands.extend(arrays)
                parts = [part(y, i) for y in arrays]
                yield parts if listed else parts[0] if parts else x

        samples = list(converted(lambda x, _: x._sample))
        mask = self._common_mask(name, operands, name in ("where", "select", "isclose"))
        sample = self._sampled(name, function, *samples, **named)
        kind, reach = np.asarray(sample).dtype.kind, max(x._reach for x in operands)
        if kind != "f" and name not in (rules.FOR_TRUTHS if kind == "b" else rules.FOR_INTEGERS):
            self.refuse(name, "it computes with integers or truth values; use floats")
        tests = name in ("where", "any", "all")
        with self._refusing(name):
            tensors = converted(lambda x, i: self._truth(x) if tests and not i else x._symbols)
            symbols = rule(*tensors, **named)
        if name == "sum":
            reach *= operands[0].size // max(np.size(sample), 1)
        return self.array(sample, symbols, reach, mask)

    def move(self, move: Callable[[Any], Any], array: Any) -> Any:
        """Rearrange an array, or a list of them. A view of the sample is one of the symbols."""
        listed = type(array) in (list, tuple)
        parts = [self.traced(x) for x in (array if listed else [array])]
        self._common_mask("a change of shape", parts, False)
        return self._moved(move, parts, listed)

    def cast(self, array: Traced, dtype: Any, copy: bool = True) -> Any:
        """`astype`. A cast between floats does nothing."""
        if not copy and array.dtype == dtype:
            return array
        self._check_cast(array, np.dtype(dtype))
        sample = self._sampled("astype", array._sample.astype, dtype)
        return self.array(sample, array._symbols, array._reach, array._mask)

    def index(self, array: Traced, index: Any) -> Any:
        """`array[index]`."""
        mask, plain = self._mask_in(index)
        array = self.traced(array)
        if mask is None:
            first = index[0] if type(index) is tuple and index else index
            if array._mask is not None and not (type(first) is slice and first == slice(None)):
                self.refuse("an index", _OTHER_MASK)
            picked = self._moved(lambda a: a[plain], [array], False, array._mask)
            if array._mask is not None and _has_arrays(plain):
                self.refuse("an index", _OTHER_MASK)
            return picked
        whole = self._masked(array, mask, plain)
        flat = (-1, *whole.shape[mask.ndim :])
        return self._moved(lambda a: a.reshape(flat).copy(), [whole], False, mask.reshape(-1))

    def assign(self, array: Traced, index: Any, value: Any) -> None:
        """`array[index] = value`."""
        mask, plain = self._mask_in(index)
        array, value = self.traced(array), self.traced(value)
        if mask is None:
            self._common_mask("an assignment", [array, value], False)
            self._write(array, plain, value)
            return
        whole = self._masked(array, mask, plain)
        rest = whole.shape[mask.ndim :]
        if value._mask is None:
            fits = value.ndim <= len(rest) or value.size == 1
        else:
            fits = value.ndim == 1 + len(rest) and _same(value._mask, mask.reshape(-1))
        if not fits:
            self.refuse("an assignment", _OTHER_MASK)
        self._check_cast(value, array.dtype)
        with self._refusing("an assignment"):
            rows = value._symbols.moved(np.broadcast_to, (mask.codes.size, *rest))
            test = mask.reshape(*mask.shape, *[1] * len(rest))
            symbols = select(test, rows.reshape(*whole.shape), whole._symbols)
        self._write(whole, ..., Traced(self, whole._sample, symbols, value._reach))

    def as_objects(self, array: Traced, copy: bool) -> Any:
        """What `np.asarray` gets: traced scalars, on which NumPy computes one by one."""
        objects = np.empty(array.shape, dtype=object)
        for place in np.ndindex(array.shape):
            objects[place] = array[place]
        if not copy:
            objects.flags.writeable = False
            self.freeze(array)
        return objects

    def freeze(self, array: Traced) -> None:
        """Refuse edits of an array whose memory, in the real run, something else would share."""
        self._frozen.append(array._symbols.codes)

    def _checked(self, sample: Any, codes: Any, reach: int, mask: Symbolic | None) -> Any:
        dtype = sample.dtype
        if dtype.kind == "f" and dtype.itemsize <= 8:
            self.eps = max(self.eps, float(np.finfo(dtype).eps))
        elif dtype.kind not in "bi":
            self.refuse(f"an array of {dtype}", "use floats of at most 64 bits")
        elif dtype.kind == "i" and reach > min(np.iinfo(dtype).max, _LARGEST_INTEGER):
            self.refuse(f"an array of {dtype}", "its integers may overflow or round; use floats")
        symbols = Symbolic(self.space, np.asarray(codes))
        return Traced(self, sample, symbols, reach if dtype.kind == "i" else 1, mask)

    def _moved(self, move: Any, parts: list[Traced], listed: bool, mask: Any = None) -> Any:
        samples = [x._sample for x in parts]
        codes = [x._symbols.codes[() if np.isscalar(x._sample) else ...] for x in parts]
        sample = self._sampled("a change of shape", move, samples if listed else samples[0])
        moved, reach = move(codes if listed else codes[0]), max(x._reach for x in parts)
        if isinstance(sample, list | tuple):
            pairs = zip(sample, moved, strict=True)
            return type(sample)(self._checked(s, c, reach, mask) for s, c in pairs)
        return self._checked(sample, moved, reach, mask)

    def _write(self, array: Traced, index: Any, value: Traced) -> None:
        self._check_cast(value, array.dtype)
        if array.dtype.kind == "i":
            self.refuse("an assignment", "it edits an array of integers; use floats")
        if any(np.may_share_memory(array._symbols.codes, codes) for codes in self._frozen):
            self.refuse("an assignment", "it edits an array that asarray shares; edit a copy")
        self._sampled("an assignment", array._sample.__setitem__, index, value._sample)
        array._symbols.codes[index] = value._symbols.codes

    def _check_cast(self, array: Traced, dtype: np.dtype[Any]) -> None:
        kinds = np.asarray(array._sample).dtype.kind + dtype.kind
        if kinds not in ("ff", "if", "uf", "bf", "ii", "bi", "bb"):
            self.refuse(f"a conversion to {dtype}", "it truncates values; use floats")

    def _mask_in(self, index: Any) -> tuple[Symbolic | None, Any]:
        """The computed mask that an index starts with, if any, and the rest."""
        if not holds_traced(index):
            return None, index
        mask, *rest = index if type(index) is tuple else (index,)
        plain = not holds_traced(rest) and not _has_arrays(tuple(rest))
        if not (plain and is_traced(mask) and mask.dtype == bool and mask.ndim and mask.shape):
            self.refuse("a computed index", "only a mask on the first axes is; use np.where")
        return self.traced(mask)._symbols.moved(np.copy), tuple(rest)

    def _masked(self, array: Traced, mask: Symbolic, rest: tuple[Any, ...]) -> Traced:
        """The view of an array that `array[mask, *rest]` takes rows of."""
        if array.shape[: mask.ndim] != mask.shape:
            self.refuse("an index", f"a mask of shape {mask.shape} does not fit {array.shape}")
        return self.traced(self.move(lambda a: a[(*[slice(None)] * mask.ndim, *rest)], array))

    def _common_mask(self, name: str, operands: list[Traced], allowed: bool) -> Symbolic | None:
        picked = [x for x in operands if x._mask is not None]
        if not picked:
            return None
        mask, ndim = picked[0]._mask, picked[0].ndim
        alike = all(x.ndim == ndim and _same(x._mask, mask) for x in picked)
        shared = all(x._symbols.ndim < ndim for x in operands if x._mask is None)
        if not (allowed and alike and shared):
            self.refuse(name, _OTHER_MASK)
        return mask

    def _truth(self, x: Traced) -> Symbolic:
        if np.asarray(x._sample).dtype == bool:
            return x._symbols
        return PLAIN["ne"](x._symbols, x._symbols.lift(0))

    def _sampled(self, name: str, operation: Any, /, *given: Any, **named: Any) -> Any:
        """NumPy's own result. What it raises, the real run raises too."""
        self._operations += 1
        with self._refusing(name):
            limits.check(self._operations, limits.MAX_OPERATIONS, "operations")
        if not {"raise", "call", "log"}.isdisjoint(np.geterr().values()) and may_catch():
            self.refuse(name, "np.errstate lets it raise for some values, which the model may see")
        with np.errstate(all="ignore"):
            return operation(*given, **named)

    @contextlib.contextmanager
    def _refusing(self, name: str) -> Iterator[None]:
        """A failure of a rule is none of the real run, so the model must not get to handle it."""
        try:
            yield
        except (ArithmeticError, LookupError, TypeError, ValueError) as error:
            self.refuse(name, error)


def holds_traced(value: Any) -> bool:
    """Whether this is a traced array, or a list, a tuple or a slice with one."""
    if type(value) is slice:
        value = value.start, value.stop, value.step
    return any(map(holds_traced, value)) if type(value) in (list, tuple) else is_traced(value)


def _has_arrays(index: Any) -> bool:
    parts = index if type(index) is tuple else (index,)
    return any(isinstance(part, list | tuple | bool | np.bool_ | np.ndarray) for part in parts)


def _same(a: Symbolic | None, b: Symbolic | None) -> bool:
    return a is not None and b is not None and np.array_equal(a.codes, b.codes)
