"""The kinds of condition, as a user writes them."""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn

from .._base import _arrays
from .._domains import Domain, Sides, as_domain
from .._functions._function import Function, axis_of, checked_name
from .posed import Kind

if TYPE_CHECKING:
    from typing_extensions import Self


class Immutable:
    """An object whose attributes are set through `vars`, once."""

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"an aq.{type(self).__name__} never changes; make another")

    def __delattr__(self, name: str) -> NoReturn:
        self.__setattr__(name, None)


class Written(Immutable):
    """A condition that has not yet met its domain."""

    _kind: ClassVar[Kind]
    _name: str | None
    _data: dict[str, Any]
    _surface: Domain | None = None
    _coordinate: Function | None = None
    _misfit: Any = None
    _part: Domain | None = None
    _title: str | None = None

    def _hold(self, name: str | None, data: dict[str, Any], **more: Any) -> None:
        # Lists and arrays are copied, so that a loop may go on to change them.
        kept = {key: v if callable(v) else _copied(v, key) for key, v in data.items()}
        vars(self).update(_name=None if name is None else checked_name(name), _data=kept, **more)

    def _titled(self, title: str) -> Self:
        """The same condition, with this word for its kind."""
        twin = copy.copy(self)
        vars(twin).update(_title=title)
        return twin

    def _on(self, part: Domain) -> Self:
        """The same condition on a ready-made part of the boundary, with its outward normal."""
        twin = copy.copy(self)
        vars(twin).update(_part=part)
        return twin

    def __repr__(self) -> str:
        given = [self._surface, self._coordinate, self._misfit, *self._data.values()]
        return f"{type(self).__name__}({', '.join(repr(x) for x in given if x is not None)})"


class Dirichlet(Written):
    """v = value, on the part of a surface that bounds the problem's domain.

    Args:
        surface: A boundary, faces, a slice such as `[0, (0, 1)]`, or a point such as `aq.Box([0])`.
        value: A number, a list with an entry for each output, or a function of all coordinates.
        name: For the condition's row in a report.

    Example:
        >>> x, y = aq.coordinates(2)
        >>> walls = aq.Dirichlet(aq.Box([(0, 1), (0, 1)]).faces(x), aq.sin(aq.pi * y))
    """

    __module__ = "adaquad"
    _kind = "value"

    def __init__(self, surface: Domain | Sides, value: Any, *, name: str | None = None) -> None:
        self._hold(name, {"value": value}, _surface=_as_surface(surface))


class Neumann(Written):
    """∂v/∂n = value, where n points out of the problem's domain.

    Args:
        surface, value, name: As for `aq.Dirichlet`.

    Example:
        >>> insulated = aq.Neumann(aq.Ball((0, 0), 0.5).boundary, 0)
    """

    __module__ = "adaquad"
    _kind = "flux"

    def __init__(self, surface: Domain | Sides, value: Any, *, name: str | None = None) -> None:
        self._hold(name, {"value": value}, _surface=_as_surface(surface))


class Robin(Written):
    """∂v/∂n + alpha v = value, where n points out of the problem's domain.

    Args:
        surface, value, name: As for `aq.Dirichlet`.
        alpha: A number, a list or a function, like `value`.

    Example:
        >>> cooled = aq.Robin([1, (0, 1)], 2, 0.5)
    """

    __module__ = "adaquad"
    _kind = "flux"

    def __init__(
        self, surface: Domain | Sides, alpha: Any, value: Any, *, name: str | None = None
    ) -> None:
        self._hold(name, {"alpha": alpha, "value": value}, _surface=_as_surface(surface))


class Periodic(Written):
    """v is the same at both ends of a coordinate, with each derivative below the equation's order.

    Args:
        x: One of `aq.coordinates`. The derivatives are those along it.
        name: For the condition's row in a report.

    Example:
        >>> x, t = aq.coordinates(2)
        >>> ring = aq.Periodic(x)
    """

    __module__ = "adaquad"
    _kind = "periodic"

    def __init__(self, x: Function, *, name: str | None = None) -> None:
        self._hold(name, {}, _coordinate=_as_coordinate(x, "aq.Periodic(x)"))


class Initial(Written):
    """v = value at the low end of a coordinate, which thereby is the time.

    Args:
        t: One of `aq.coordinates`.
        value, name: As for `aq.Dirichlet`.
        velocity: If given, the derivative of v along `t` there.

    Example:
        >>> x, t = aq.coordinates(2)
        >>> plucked = aq.Initial(t, aq.sin(aq.pi * x), velocity=0)
    """

    __module__ = "adaquad"
    _kind = "initial"

    def __init__(
        self, t: Function, value: Any, velocity: Any = None, *, name: str | None = None
    ) -> None:
        data = {"value": value} | ({} if velocity is None else {"velocity": velocity})
        self._hold(name, data, _coordinate=_as_coordinate(t, "aq.Initial(t, value)"))


class Condition(Written):
    """misfit(v) = 0: a traction, a bending moment, or one component of a system.

    Args:
        surface, name: As for `aq.Dirichlet`.
        misfit: A callable of the unknown, like a problem's equation. It may use `surface.normal`,
            and `domain.boundary.normal`, which points out of the problem's domain.

    Example:
        >>> (x,) = aq.coordinates(1)
        >>> no_moment = aq.Condition(aq.Box([1]), lambda v: v.diff(x, 2))
    """

    __module__ = "adaquad"
    _kind = "other"

    def __init__(self, surface: Domain | Sides, misfit: Any, *, name: str | None = None) -> None:
        self._hold(name, {}, _surface=_as_surface(surface), _misfit=misfit)


class Measurements(Written):
    """misfit(v), or v itself, has known values at `(n, dim)` points, in or outside the domain.

    `values` is a number, or has a row for each point, of one number or one for each entry.
    """

    _kind = "points"
    _points: _arrays.Floats

    def __init__(
        self, points: Any, values: Any, misfit: Any = None, *, name: str | None = None
    ) -> None:
        places, known = _arrays.finite(points, "points"), _arrays.finite(values, "values")
        if places.ndim != 2 or not places.size:
            raise ValueError(f"points must have shape (n, dim), not {places.shape}")
        if known.size == 1:
            known = known.ravel().repeat(len(places))
        if len(known) != len(places):
            raise ValueError(f"there are {len(places)} points, but values for {len(known)}")
        self._hold(name, {"value": known.ravel()}, _points=places, _misfit=misfit)


def _copied(value: Any, name: str) -> Any:
    if hasattr(value, "tolist"):
        return _arrays.finite(value, name).copy()
    return list(value) if isinstance(value, list) else value


def _as_surface(surface: Any) -> Domain:
    if isinstance(surface, Function):
        raise TypeError("a condition takes a surface, such as box.faces(x), not a function")
    return as_domain(surface)


def _as_coordinate(x: Function, usage: str) -> Function:
    try:
        axis_of(x, None)
    except TypeError:
        raise TypeError(f"{usage} takes one of aq.coordinates first") from None
    return x
