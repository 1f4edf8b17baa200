"""A network and the problem that it should solve, as the questions that an estimate needs."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from .. import _domains
from .._base import _arrays
from .._base._errors import UnsupportedError
from .._convert import as_function
from .._core._message import Message
from .._domains import Box, Domain, Sides
from .._functions import _graph
from .._functions._describe import coordinate_names
from .._functions._function import Function, axis_of, derived, node_of, wrap
from .._functions._operators import coordinates, laplacian
from .._questions import enclose
from .._runs._asked import Question
from .frozen import data_with_network, digests_of

_NORMS = {"sup": math.inf, "l2": 2.0}


@dataclasses.dataclass(frozen=True)
class Equation:
    """What both equations have: Dirichlet data on the walls of a box."""

    name: ClassVar[str]

    u: Function
    box: Box
    source: Function
    boundary: Function

    @functools.cached_property
    def questions(self) -> dict[str, Question]:
        """Both norms of each misfit, by the names that the core knows them by."""
        return {
            f"{misfit}_{norm}": Question(
                "norm", wrap(f._node, label, self._named()._names), domain, p=p, continuous=True
            )
            for misfit, (f, label, domain) in self._misfits().items()
            for norm, p in _NORMS.items()
        }

    @functools.cached_property
    def record(self) -> Message:
        """What the core makes the estimate's constants from."""
        return {"space": self.box._hull[self._space()].ravel()}

    @functools.cached_property
    def frozen(self) -> list[str]:
        """The names of the data that hold the network."""
        return data_with_network(self.questions)

    def roles(self) -> dict[str, list[str]]:
        """The coordinates' names, by what they count as."""
        names = coordinate_names(self._named(), self.box.dim)
        return {role: [names[axis] for axis in axes] for role, axes in self._axes().items()}

    def _axes(self) -> dict[str, list[int]]:
        fixed = np.flatnonzero(_domains._is_fixed(self.box._hull))
        return {"space": self._space(), "time": [], "fixed": [int(axis) for axis in fixed]}

    def _named(self) -> Function:
        """u, with the first names that it or the data give the coordinates."""
        return derived(self.u._node, *(getattr(self, f.name) for f in dataclasses.fields(self)))

    def _space(self) -> list[int]:
        return [int(axis) for axis in np.flatnonzero(~_domains._is_fixed(self.box._hull))]

    def _space_coordinates(self) -> list[Function]:
        space, every = self._space(), coordinates(self.box.dim)
        if not space:
            raise ValueError("the box needs a coordinate of space that is not fixed")
        return [every[axis] for axis in space]

    def _operator(self) -> tuple[Function, str]:
        raise NotImplementedError

    def _misfits(self) -> dict[str, tuple[Function, str, Domain]]:
        operator, label = self._operator()
        walls = self.box.faces(*self._space_coordinates())
        return {
            "residual": (operator - self.source, f"{label} - source", self.box),
            "boundary": (self.u - self.boundary, "u - boundary", walls),
        }


class Poisson(Equation):
    """-Δv = source."""

    name = "Poisson's equation"

    @classmethod
    def of(cls, u: Any, sides: Box | Sides, source: Any, boundary: Any) -> Poisson:
        """From a user's arguments."""
        box = _as_box(sides)
        return cls(box=box, **_scalars(box, u=u, source=source, boundary=boundary))

    def _operator(self) -> tuple[Function, str]:
        return -laplacian(self.u, *self._space_coordinates()), "-laplacian(u)"


@dataclasses.dataclass(frozen=True)
class Heat(Equation):
    """v_t - diffusivity Δv = source, where t is the coordinate with the index `time`."""

    name = "the heat equation"

    time: int
    diffusivity: Function
    initial: Function

    @classmethod
    def of(
        cls,
        u: Any,
        sides: Box | Sides,
        source: Any,
        boundary: Any,
        time: Any,
        diffusivity: Any,
        initial: Any,
    ) -> Heat:
        """From a user's arguments."""
        box = _as_box(sides)
        try:
            axis = axis_of(time, box.dim)
        except TypeError:
            raise TypeError(
                "time must be a coordinate: x, t = aq.coordinates(2), and then time=t"
            ) from None
        if _domains._is_fixed(box._hull)[axis]:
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
        return cls(box=box, time=axis, diffusivity=wrap(constant), **functions)

    @functools.cached_property
    def record(self) -> Message:
        """What the core makes the estimate's constants from."""
        diffusivity = np.concatenate(enclose(self.diffusivity, [(0, 1)]))
        return {**super().record, "time": np.append(self.box._hull[self.time], diffusivity)}

    def _axes(self) -> dict[str, list[int]]:
        return {**super()._axes(), "time": [self.time]}

    def _space(self) -> list[int]:
        return [axis for axis in super()._space() if axis != self.time]

    def _operator(self) -> tuple[Function, str]:
        rate = self.u.diff(coordinates(self.box.dim)[self.time])
        diffusion = self.diffusivity * laplacian(self.u, *self._space_coordinates())
        return rate - diffusion, "u_t - diffusivity*laplacian(u)"

    def _misfits(self) -> dict[str, tuple[Function, str, Domain]]:
        ends = self.box._hull.copy()
        ends[self.time, 1] = ends[self.time, 0]
        start = _domains.from_record({"kind": "box", "data": ends}, ())
        return {**super()._misfits(), "initial": (self.u - self.initial, "u - initial", start)}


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


def recover(questions: Mapping[str, Question]) -> Equation:
    """The equation that asks exactly these questions.

    So a file stores no constant, and parts that belong to different problems make no estimate.
    """
    try:
        box = questions["residual_sup"].domain
        operator, source = questions["residual_sup"].function._node.args
        u, boundary = questions["boundary_sup"].function._node.args
        named = wrap(u, names=questions["boundary_sup"].function._names)
        common = named, _as_box(box), wrap(source), wrap(boundary)  # type: ignore[arg-type]
        if "initial_sup" in questions:
            rate, diffusion = operator.args
            time = coordinates(box.dim)[int(np.asarray(rate.data)[0])]
            initial = questions["initial_sup"].function._node.args[1]
            equation: Equation = Heat.of(*common, time, wrap(diffusion.args[0]), wrap(initial))
        else:
            equation = Poisson.of(*common)
        fits = _digests(equation.questions) == _digests(questions)
    except (LookupError, TypeError, ValueError):
        fits = False
    if not fits:
        raise ValueError("the stored parts are not those of one error estimate")
    # A part keeps its own nodes as they were shared, which the parts together do not.
    vars(equation)["frozen"] = data_with_network(questions)
    return equation


def _digests(questions: Mapping[str, Question]) -> dict[str, tuple[bytes, bytes]]:
    """Each question's function and the rest of it, however nodes happen to be shared."""
    digests = digests_of(_graph.ordered(q.function._node for q in questions.values()))
    return {
        name: (digests[q.function._node], dataclasses.replace(q, function=wrap(_graph.PI)).encode())
        for name, q in questions.items()
    }
