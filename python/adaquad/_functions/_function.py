"""Function: an immutable map that can be combined, differentiated and composed."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias, overload

import numpy as np

from .._base import _arrays
from .._base._arrays import Floats
from . import _graph, _ufuncs, _values
from ._describe import coordinate_names, describe, formula
from ._graph import Node

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Operand: TypeAlias = "Function | float"

_NO_ARRAYS = "an array is no operand; make a vector with aq.stack"


class ChosenNames(tuple[str, ...]):
    """Names that a user gave to coordinates. They win over those read from a callable."""


class Function:
    """A map from `dim` coordinates to `outputs` values: a network, a formula, or both.

    Make one with `aq.function` or `aq.coordinates`, and combine functions and numbers with `+ -
    * / **`, `abs` and the elementary functions. `f[i]` is one output, `f.diff(x)` a derivative,
    `f(g, h)` a composition, and `f(points)` gives plain values. It never changes.

    Example:
        >>> x, y = aq.coordinates(2)
        >>> f = x**2 + 3 * y
        >>> f([[2, 1]])
        array([[7.]])
        >>> f(y, 0)([[2, 1]])  # with y in place of x, and 0 in place of y
        array([[1.]])
    """

    __module__ = "adaquad"
    __slots__ = ("_aliases", "_names", "_node", "_text")

    _node: Node
    _text: str | None  # what its source says that it is
    _aliases: Mapping[Node, str]  # the names that `named` gave to it or to its parts
    _names: tuple[str, ...] | None

    def __init__(self) -> None:
        raise TypeError("make a Function with aq.function or aq.coordinates")

    @property
    def dim(self) -> int | None:
        """The number of coordinates, or None for a constant such as `aq.pi`.

        Example:
            >>> x, y = aq.coordinates(2)
            >>> x.dim, aq.pi.dim
            (2, None)
        """
        return self._node.dim

    @property
    def outputs(self) -> int:
        """The number of values at each point.

        Example:
            >>> x, y = aq.coordinates(2)
            >>> aq.stack([x, y, x * y]).outputs
            3
        """
        return self._node.width

    @property
    def _label(self) -> str | None:
        """What it is called, if that is more than its graph tells."""
        if self._text is None and self._aliases:
            return formula(self._node, coordinate_names(self, self.dim or 0), self._aliases)
        return self._text

    def named(self, name: str) -> Function:
        """Give the function a name, which results, plots and tables show for its formula.

        Args:
            name: Any text. It is never read as markup.

        Returns:
            A Function with the same values.

        Example:
            >>> x, t = aq.coordinates("x", "t")
            >>> 2 * aq.sin(x - t).named("wave").diff(t)
            <Function R^2 -> R^1: 2*wave.diff(t)>
        """
        return wrap(self._node, None, self._names, {self._node: checked_name(name)})

    def weights_hash(self) -> str | None:
        """The hash that `adaquad verify` prints for a saved result about these weights.

        It covers the numbers in the dense layers and nothing else, so a network and its residual
        have the same one.

        Returns:
            A SHA-256 in hexadecimal, or None for a function without dense layers.

        Example:
            >>> u = aq.function({"weight": [[1.0, 2.0]], "bias": [3.0]}, activation="tanh")
            >>> u.weights_hash() == aq.laplacian(u).weights_hash()
            True
        """
        return _values.weights_hash(self._node)

    def diff(self, x: Function, n: int = 1) -> Function:
        """A partial derivative. It is exact: no differences are taken.

        Args:
            x: The coordinate to differentiate along, one of `aq.coordinates`.
            n: How many times.

        Returns:
            A Function with as many outputs.

        Example:
            >>> x, y = aq.coordinates(2)
            >>> (x**3 * y).diff(x, 2)([[2, 1]])
            array([[12.]])
        """
        node = _graph.diff(self._node, axis_of(x, self.dim), _arrays.whole(n, "n", 0))
        return derived(node, self, x)

    @overload
    def __call__(self, first: Function, /, *more: Operand) -> Function: ...
    @overload
    def __call__(self, first: Operand, second: Operand, /, *more: Operand) -> Function: ...
    @overload
    def __call__(self, points: ArrayLike, /) -> Floats: ...

    def __call__(self, *arguments: Any) -> Function | Floats:
        """Evaluate at points, or put other functions in place of the coordinates.

        Args:
            arguments: One `(n, dim)` array of points; or functions and numbers, whose outputs
                together stand for the coordinates.

        Returns:
            For points, plain float64 values of shape `(n, outputs)`: for plots, not proofs. They
            are NaN where the function is undefined. Otherwise a Function.

        Example:
            >>> x, y = aq.coordinates(2)
            >>> (x - y)([[3, 1]]), (x - y)(y, x)([[3, 1]])
            (array([[2.]]), array([[-2.]]))
        """
        if len(arguments) == 1 and not isinstance(arguments[0], Function):
            return self._values(arguments[0])
        if not arguments:
            raise TypeError("call a function with an (n, dim) array, or with functions")
        inner = _graph.concat([node_of(g, "an argument") for g in arguments])
        outer = wrap(self._node, aliases=self._aliases)  # its coordinates are not the result's
        return derived(_graph.compose(self._node, inner), outer, *arguments)

    def _values(self, points: Any) -> Floats:
        array = _arrays.finite(points, "points")
        if array.ndim != 2 or not array.shape[1] or self.dim not in (None, array.shape[1]):
            raise ValueError(f"points must have shape (n, {self.dim or 'dim'}), not {array.shape}")
        return _values.values(self._node, array)

    def __getitem__(self, index: int | slice) -> Function:
        outputs = range(self.outputs)
        try:
            chosen = outputs[index if isinstance(index, slice) else operator.index(index)]
        except IndexError:
            raise IndexError(f"no output {index} in a function with {len(outputs)}") from None
        return derived(_graph.gather(self._node, chosen), self)

    def __iter__(self) -> Iterator[Function]:
        return (self[i] for i in range(self.outputs))

    def __add__(self, other: Operand) -> Function:
        return _operate("add", self, other)

    def __radd__(self, other: Operand) -> Function:
        return _operate("add", other, self)

    def __sub__(self, other: Operand) -> Function:
        return _operate("sub", self, other)

    def __rsub__(self, other: Operand) -> Function:
        return _operate("sub", other, self)

    def __mul__(self, other: Operand) -> Function:
        return _operate("mul", self, other)

    def __rmul__(self, other: Operand) -> Function:
        return _operate("mul", other, self)

    def __truediv__(self, other: Operand) -> Function:
        return _operate("div", self, other)

    def __rtruediv__(self, other: Operand) -> Function:
        return _operate("div", other, self)

    def __pow__(self, other: Operand) -> Function:
        return _operate("pow", self, other)

    def __rpow__(self, other: Operand) -> Function:
        return _operate("pow", other, self)

    def __neg__(self) -> Function:
        return derived(_graph.unary("neg", self._node), self)

    def __pos__(self) -> Function:
        return self

    def __abs__(self) -> Function:
        return derived(_graph.unary("abs", self._node), self)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, /, *inputs: Any, **options: Any) -> Any:
        name = _ufuncs.name_of(ufunc) if method == "__call__" and not options else ""
        if name in ("equal", "not_equal") and not any(getattr(x, "ndim", 0) for x in inputs):
            return (inputs[0] is inputs[1]) == (name == "equal")  # as for any two objects
        if any(isinstance(x, np.ndarray) and x.ndim for x in inputs):
            raise TypeError(_NO_ARRAYS)
        if name not in _ufuncs.RULES:
            raise TypeError(
                f"this call of {ufunc.__name__} has no counterpart for a Function; use it in a"
                " callable on an (n, dim) array, and pass that to aq.function"
            )
        if not all(isinstance(x, Function) or _arrays.is_number(x) for x in inputs):
            return NotImplemented
        return derived(_ufuncs.RULES[name](*(node_of(x, "an operand") for x in inputs)), *inputs)

    def __bool__(self) -> NoReturn:
        raise TypeError("a Function has no truth value; use aq.minimum, aq.maximum or box.where")

    def __float__(self) -> NoReturn:
        raise TypeError("a Function is no float; use aq.sin, aq.exp and so on, not math")

    def __reduce__(self) -> tuple[Any, ...]:
        places = enumerate(_graph.ordered([self._node]))
        aliases = {place: self._aliases[node] for place, node in places if node in self._aliases}
        records, names = _graph.flatten([self._node])[0], self._names and tuple(self._names)
        return _restore, (records, self._text, names, aliases, isinstance(self._names, ChosenNames))

    def __repr__(self) -> str:
        shape = "constant" if self.dim is None else f"R^{self.dim} -> R^{self.outputs}"
        return f"<Function {shape}: {describe(self)}>"


def wrap(
    node: Node,
    label: str | None = None,
    names: Sequence[str] | None = None,
    aliases: Mapping[Node, str] | None = None,
) -> Function:
    """A Function for a node. `label` says what it is, and `names` names its coordinates."""
    f = object.__new__(Function)
    f._node, f._text, f._aliases = node, label, aliases or {}
    f._names = (names if isinstance(names, tuple) else tuple(names)) if names else None
    return f


def derived(node: Node, *sources: object) -> Function:
    """A Function that keeps the names of those that it was made from, and of their coordinates."""
    functions = [source for source in sources if isinstance(source, Function)]
    known = [f._names for f in functions if f._names]
    names = max(known, key=lambda names: isinstance(names, ChosenNames), default=None)
    return wrap(node, None, names, {n: name for f in functions for n, name in f._aliases.items()})


def checked_name(name: object) -> str:
    """A name that a user gave."""
    if not isinstance(name, str):
        raise TypeError(f"a name must be a string, not {type(name).__name__}")
    if not name.strip():
        raise ValueError("a name must not be empty")
    return str(name)


def node_of(value: object, name: str) -> Node:
    """The node of a function or a number."""
    if isinstance(value, Function):
        return value._node
    if not _arrays.is_number(value):
        raise TypeError(f"{name} must be a Function or a number, not {type(value).__name__}")
    return _graph.constant(value, name)


def axis_of(x: object, dim: int | None) -> int:
    """Which of `dim` coordinates `x` is."""
    node = x._node if isinstance(x, Function) else None
    if node is not None and node.width == 1:
        picked = node.op == "gather" and node.args[0].op == "input"
        if picked or node.op == "input":
            if dim not in (None, node.dim):
                raise ValueError(f"the coordinate is one of {node.dim}, but {dim} are in use here")
            return 0 if node.data is None else int(node.data[0])
    raise TypeError("expected a coordinate: x, y = aq.coordinates(2), and then f.diff(x)")


def _operate(op: str, a: object, b: object) -> Function:
    for operand in (a, b):
        if isinstance(operand, np.ndarray) and operand.ndim:
            raise TypeError(_NO_ARRAYS)
        if not isinstance(operand, Function) and not _arrays.is_number(operand):
            return NotImplemented  # type: ignore[no-any-return]
    return derived(_graph.binary(op, node_of(a, "an operand"), node_of(b, "an operand")), a, b)


def _restore(
    records: list[dict[str, Any]],
    label: str | None,
    names: tuple[str, ...] | None,
    aliases: dict[int, str] | None = None,
    are_chosen: bool = False,
) -> Function:
    nodes = _graph.unflatten(records)
    named = {nodes[place]: name for place, name in (aliases or {}).items()}
    return wrap(nodes[-1], label, ChosenNames(names or ()) if are_chosen else names, named)
