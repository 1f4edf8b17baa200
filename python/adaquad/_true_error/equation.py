"""A user's arguments as a problem for the theorem on Poisson's or on the heat equation."""

from __future__ import annotations

from typing import Any

from .. import _domains
from .._base import _arrays
from .._base._errors import UnsupportedError
from .._convert import as_function
from .._domains import Box, Sides
from .._functions._describe import coordinate_names
from .._functions._function import Function, axis_of, derived, node_of, wrap
from .._geometry.sides import is_fixed
from .._runs._statement import Statement

TITLES = {"poisson": "Poisson's equation", "heat": "the heat equation"}


def poisson(u: Any, sides: Box | Sides, source: Any, boundary: Any) -> Statement:
    """-Δv = source."""
    box = _as_box(sides)
    return _statement("poisson", box=box, **_scalars(box, u=u, source=source, boundary=boundary))


def heat(
    u: Any,
    sides: Box | Sides,
    source: Any,
    boundary: Any,
    time: Any,
    diffusivity: Any,
    initial: Any,
) -> Statement:
    """v_t - diffusivity Δv = source."""
    box = _as_box(sides)
    try:
        axis = axis_of(time, box.dim)
    except TypeError:
        raise TypeError(
            "time must be a coordinate: x, t = aq.coordinates(2), and then time=t"
        ) from None
    if is_fixed(box._hull)[axis]:
        raise ValueError("time is fixed in this box; give it a (start, end) pair")
    if not isinstance(diffusivity, Function) and not _arrays.is_number(diffusivity):
        raise TypeError(f"diffusivity must be a number, not {type(diffusivity).__name__}")
    constant = node_of(diffusivity, "diffusivity")
    if constant.dim is not None or constant.width != 1:
        raise UnsupportedError(
            "the estimate needs one constant diffusivity; for one that varies, bound the"
            " residual with aq.norm"
        )
    functions = _scalars(box, u=u, source=source, boundary=boundary, initial=initial)
    return _statement("heat", box=box, time=axis, diffusivity=wrap(constant), **functions)


def roles(statement: Statement) -> dict[str, list[str]]:
    """The coordinates' names, by what they count as."""
    given = statement.given
    names = coordinate_names(wrap(given["u"]._node, names=statement.names), given["box"].dim)
    found: dict[str, list[str]] = {"space": [], "time": [], "fixed": []}
    for axis, fixed in enumerate(is_fixed(given["box"]._hull)):
        role = "fixed" if fixed else "time" if axis == given.get("time") else "space"
        found[role].append(names[axis])
    return found


def _statement(theorem: str, **given: Any) -> Statement:
    """The coordinates get the first names that u or the data give them."""
    return Statement(theorem, given, derived(given["u"]._node, *given.values())._names)


def _as_box(sides: Box | Sides) -> Box:
    box = _domains.as_domain(sides)
    if not isinstance(box, Box):
        raise UnsupportedError(
            "the estimate holds on a whole box; on other domains, bound the residual and the"
            " boundary's misfit with aq.norm"
        )
    return box


def _scalars(box: Box, **arguments: Any) -> dict[str, Function]:
    functions = {}
    for name, argument in arguments.items():
        try:
            f = functions[name] = as_function(argument, box._hull)
        except (TypeError, ValueError) as error:
            if type(error) not in (TypeError, ValueError, UnsupportedError):
                raise  # a user's own, which may not be made from a message
            raise type(error)(f"{name}: {error}") from error
        if f.outputs != 1:
            raise ValueError(f"{name} must have one output, not {f.outputs}; pick one with f[i]")
    return functions
