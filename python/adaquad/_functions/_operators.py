"""Coordinates, elementary functions and differential operators."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from .._base import _arrays
from . import _graph
from ._function import ChosenNames, Function, Operand, checked_name, derived, node_of, wrap
from ._on_intervals import binary_on_intervals, unary_on_intervals

pi: Function = wrap(_graph.PI)


def coordinates(d: int | str, *names: str) -> tuple[Function, ...]:
    """The coordinates, as functions to build formulas from.

    Args:
        d: How many there are; or the name of the first.
        names: The names of the others. Results, plots and tables show them.

    Returns:
        A tuple with one Function for each, in the order of a network's inputs.

    Example:
        >>> x, y = aq.coordinates(2)
        >>> r, t = aq.coordinates("r", "time")
        >>> r * t
        <Function R^2 -> R^1: r*time>
    """
    if not isinstance(d, str) and not names:
        return tuple(wrap(_graph.coordinates(_arrays.whole(d, "d", 1))))
    chosen = ChosenNames(map(checked_name, (d, *names)))
    if len(set(chosen)) < len(chosen):
        raise ValueError(f"each coordinate needs a name of its own, but they are {list(chosen)}")
    return tuple(wrap(_graph.coordinates(len(chosen)), names=chosen))


def stack(parts: Iterable[Operand]) -> Function:
    """Join functions into one vector function.

    Args:
        parts: Functions and numbers; at least one.

    Returns:
        A Function with the outputs of all the parts, in order.

    Example:
        >>> x, y = aq.coordinates(2)
        >>> aq.stack([x + y, x * y, 7])([[2, 3]])
        array([[5., 6., 7.]])
    """
    listed = list(parts)
    if not listed:
        raise ValueError("stack needs at least one function")
    return derived(_graph.concat([node_of(f, "each part") for f in listed]), *listed)


def _apply(op: str, f: Operand) -> Function:
    return derived(_graph.unary(op, node_of(f, f"the argument of {op}")), f)


@unary_on_intervals
def exp(f: Operand) -> Function:
    """The exponential of each output.

    Args:
        f: A Function or a number.

    Returns:
        A Function with as many outputs.

    Example:
        >>> (x,) = aq.coordinates(1)
        >>> aq.exp(x)([[1]]).round(3)
        array([[2.718]])
    """
    return _apply("exp", f)


@unary_on_intervals
def log(f: Operand) -> Function:
    """The natural logarithm of each output, defined where it is positive.

    Args:
        f: A Function or a number.

    Returns:
        A Function with as many outputs.

    Example:
        >>> (x,) = aq.coordinates(1)
        >>> aq.log(x)([[2]]).round(3)
        array([[0.693]])
    """
    return _apply("log", f)


@unary_on_intervals
def sqrt(f: Operand) -> Function:
    """The square root of each output, defined where it is not negative.

    Args:
        f: A Function or a number.

    Returns:
        A Function with as many outputs.

    Example:
        >>> (x,) = aq.coordinates(1)
        >>> aq.sqrt(x)([[9]]).round(3)
        array([[3.]])
    """
    return _apply("sqrt", f)


@unary_on_intervals
def sin(f: Operand) -> Function:
    """The sine of each output, in radians.

    Args:
        f: A Function or a number.

    Returns:
        A Function with as many outputs.

    Example:
        >>> (x,) = aq.coordinates(1)
        >>> aq.sin(x)([[1]]).round(3)
        array([[0.841]])
    """
    return _apply("sin", f)


@unary_on_intervals
def cos(f: Operand) -> Function:
    """The cosine of each output, in radians.

    Args:
        f: A Function or a number.

    Returns:
        A Function with as many outputs.

    Example:
        >>> (x,) = aq.coordinates(1)
        >>> aq.cos(x)([[1]]).round(3)
        array([[0.54]])
    """
    return _apply("cos", f)


@unary_on_intervals
def tanh(f: Operand) -> Function:
    """The hyperbolic tangent of each output.

    Args:
        f: A Function or a number.

    Returns:
        A Function with as many outputs.

    Example:
        >>> (x,) = aq.coordinates(1)
        >>> aq.tanh(x)([[1]]).round(3)
        array([[0.762]])
    """
    return _apply("tanh", f)


@unary_on_intervals
def sinh(f: Operand) -> Function:
    """The hyperbolic sine of each output.

    Args:
        f: A Function or a number.

    Returns:
        A Function with as many outputs.

    Example:
        >>> (x,) = aq.coordinates(1)
        >>> aq.sinh(x)([[1]]).round(3)
        array([[1.175]])
    """
    return _apply("sinh", f)


@unary_on_intervals
def cosh(f: Operand) -> Function:
    """The hyperbolic cosine of each output.

    Args:
        f: A Function or a number.

    Returns:
        A Function with as many outputs.

    Example:
        >>> (x,) = aq.coordinates(1)
        >>> aq.cosh(x)([[1]]).round(3)
        array([[1.543]])
    """
    return _apply("cosh", f)


@unary_on_intervals
def atan(f: Operand) -> Function:
    """The inverse tangent of each output.

    Args:
        f: A Function or a number.

    Returns:
        A Function with as many outputs.

    Example:
        >>> (x,) = aq.coordinates(1)
        >>> aq.atan(x)([[1]]).round(3)
        array([[0.785]])
    """
    return _apply("atan", f)


@unary_on_intervals
def erf(f: Operand) -> Function:
    """The error function of each output.

    Args:
        f: A Function or a number.

    Returns:
        A Function with as many outputs.

    Example:
        >>> (x,) = aq.coordinates(1)
        >>> aq.erf(x)([[1]]).round(3)
        array([[0.843]])
    """
    return _apply("erf", f)


@unary_on_intervals
def sigmoid(f: Operand) -> Function:
    """1 / (1 + exp(-f)), for each output.

    Args:
        f: A Function or a number.

    Returns:
        A Function with as many outputs.

    Example:
        >>> (x,) = aq.coordinates(1)
        >>> aq.sigmoid(x)([[0]]).round(3)
        array([[0.5]])
    """
    return _apply("sigmoid", f)


@unary_on_intervals
def relu(f: Operand) -> Function:
    """max(f, 0), for each output. `relu(f) ** k` has k weak derivatives.

    Args:
        f: A Function or a number.

    Returns:
        A Function with as many outputs.

    Example:
        >>> (x,) = aq.coordinates(1)
        >>> aq.relu(x)([[-1]]).round(3)
        array([[0.]])
    """
    return _apply("relu", f)


@binary_on_intervals
def minimum(f: Operand, g: Operand) -> Function:
    """The smaller of two functions at each point.

    Args:
        f: A Function or a number.
        g: Another. If either has one output, that is compared with each of the other's.

    Returns:
        A Function.

    Example:
        >>> x, y = aq.coordinates(2)
        >>> aq.minimum(x, y)([[1, 2]])
        array([[1.]])
    """
    return derived(_graph.binary("min", node_of(f, "f"), node_of(g, "g")), f, g)


@binary_on_intervals
def maximum(f: Operand, g: Operand) -> Function:
    """The larger of two functions at each point.

    Args:
        f: A Function or a number.
        g: Another. If either has one output, that is compared with each of the other's.

    Returns:
        A Function.

    Example:
        >>> x, y = aq.coordinates(2)
        >>> aq.maximum(x, y)([[1, 2]])
        array([[2.]])
    """
    return derived(_graph.binary("max", node_of(f, "f"), node_of(g, "g")), f, g)


def gradient(f: Function, *coordinates: Function) -> Function:
    """The first derivatives, as one vector function.

    Args:
        f: A Function.
        coordinates: Those to differentiate along. If you name none, all count, time included.

    Returns:
        A Function with one output for each coordinate. If `f` has several outputs, the
        derivatives of the first come first.

    Example:
        >>> x, y = aq.coordinates(2)
        >>> aq.gradient(x * y**2)([[1, 3]])
        array([[9., 6.]])
    """
    along = _along(f, coordinates)
    slopes = stack(f.diff(x) for x in along)
    by_output = [k * f.outputs + i for i in range(f.outputs) for k in range(len(along))]
    return derived(_graph.gather(slopes._node, by_output), slopes)


def laplacian(f: Function, *coordinates: Function) -> Function:
    """The sum of the second derivatives.

    Args:
        f: A Function.
        coordinates: Those to differentiate along. If you name none, all count, time included.

    Returns:
        A Function with as many outputs as `f`.

    Example:
        >>> x, y, t = aq.coordinates("x", "y", "t")
        >>> aq.laplacian(x**2 + y**2 + t**2, x, y)([[0, 0, 0]])
        array([[4.]])
    """
    first, *rest = (f.diff(x, 2) for x in _along(f, coordinates))
    return sum(rest, first)


def elliptic_operator(u: Function, a: Any, b: Any = None, c: Operand | None = None) -> Function:
    """-sum a[i][j] u_ij + sum b[i] u_i + c u, where u_i is the derivative along coordinate i.

    Each coefficient is a number or a Function.

    Args:
        u: A Function.
        a: The diffusion: a matrix, as a list of rows. A scalar stands for `a` times the
            identity.
        b: The drift: a list with one entry for each coordinate, or None.
        c: The reaction, or None.

    Returns:
        A Function with as many outputs as `u`.

    Example:
        >>> x, y = aq.coordinates(2)
        >>> aq.elliptic_operator(x**2, a=1, b=[y, 0], c=3)([[1, 5]])  # -2 + 10 + 3
        array([[11.]])
    """
    xs = _along(u, ())
    if _is_scalar(a):
        terms = [-(a * laplacian(u))]
    else:
        rows = [_entries(row, "each row of a", len(xs)) for row in _entries(a, "a", len(xs))]
        terms = [
            -(entry * u.diff(x).diff(y))
            for x, row in zip(xs, rows, strict=True)
            for y, entry in zip(xs, row, strict=True)
        ]
    if b is not None:
        terms += [v * u.diff(x) for x, v in zip(xs, _entries(b, "b", len(xs)), strict=True)]
    if c is not None:
        terms.append(derived(node_of(c, "c"), c) * u)
    first, *rest = terms
    total: Function = sum(rest, first)
    return total


def _along(f: Function, chosen: tuple[Function, ...]) -> tuple[Function, ...]:
    if not isinstance(f, Function):
        raise TypeError(f"expected a Function, not {type(f).__name__}; wrap it in aq.function")
    if chosen:
        return chosen
    if f.dim is None:
        raise ValueError("a constant has no coordinates of its own; name them")
    return coordinates(f.dim)


def _is_scalar(value: object) -> bool:
    return value.outputs == 1 if isinstance(value, Function) else _arrays.is_number(value)


def _entries(values: Any, name: str, count: int) -> list[Any]:
    try:
        entries = list(values)
    except TypeError:
        raise TypeError(f"{name} must be a list with one entry per coordinate") from None
    if len(entries) != count:
        raise ValueError(f"{name} needs {count} entries, one per coordinate, not {len(entries)}")
    return entries
