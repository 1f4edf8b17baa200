"""Problem: an equation, its domain and its conditions."""

from __future__ import annotations

import collections
import dataclasses
from collections.abc import Iterable, Sequence
from typing import Any

from .._convert import as_function
from .._convert.deepxde_objects import is_model
from .._domains import Domain, Sides, as_domain
from .._functions import _graph
from .._functions._describe import coordinate_names
from .._functions._function import ChosenNames, Function, axis_of, derived, wrap
from . import faces, parts
from .conditions import Immutable, Written
from .placed import Placed, alias, written_out
from .posed import Posed, differentiated_axes, order_of
from .reading import Expression, counted


class Problem(Immutable):
    """A differential equation with its domain and its conditions. It never changes, and pickles.

    Print it to see what was understood, face by face.

    Args:
        equation: A callable that takes the unknown, a Function, and returns what must vanish: one
            entry for each output of the network that is given later. A callable with two required
            parameters is a `pde(X, v)` in torch. It is called at once, several times.
        domain: A solid, or a list of `(low, high)` pairs. Time is one of its coordinates.
        conditions: `aq.Dirichlet`, `aq.Neumann`, `aq.Robin`, `aq.Periodic`, `aq.Initial` and
            `aq.Condition`, in any number.
        parameters: Coordinates along which nothing is differentiated, and which need no condition.
            Norms range over them too.

    Raises:
        ValueError: A condition's surface bounds no part of the domain, or its data depend on the
            unknown.

    Example:
        >>> x, t = aq.coordinates("x", "t")
        >>> box = aq.Box([(0, 1), (0, 2)])
        >>> conditions = [aq.Initial(t, aq.sin(aq.pi * x)), aq.Dirichlet(box.faces(x), 0)]
        >>> heat = aq.Problem(lambda v: v.diff(t) - v.diff(x, 2), box, conditions)
    """

    __module__ = "adaquad"

    _equation: Expression
    _domain: Domain
    _conditions: tuple[Placed, ...]
    _parameters: tuple[Function, ...]
    _outputs: int | None  # if they are known, the equation may have any width

    def __init__(
        self,
        equation: Any,
        domain: Domain | Sides,
        conditions: Iterable[Written],
        *,
        parameters: Iterable[Function] = (),
    ) -> None:
        self._state(equation, domain, conditions, parameters, None)

    @classmethod
    def _of(
        cls, equation: Any, domain: Domain | Sides, conditions: Iterable[Written], *, outputs: int
    ) -> Problem:
        """A problem for networks with so many outputs."""
        problem = object.__new__(cls)
        problem._state(equation, domain, conditions, (), outputs)
        return problem

    @classmethod
    def from_deepxde(cls, model: Any, conditions: Iterable[Written] = ()) -> Problem:
        """The problem that a DeepXDE model is trained on: its geometry, `pde` and conditions.

        Where an output transform provably ignores the network, its values become Dirichlet or
        initial data. Print the result to see what was understood.

        Args:
            model: A `dde.Model` of a `PDE` or a `TimePDE`, with the PyTorch backend.
            conditions: Others, such as those that the network meets by its design.

        Returns:
            A Problem for networks with as many outputs as the model's.

        Raises:
            UnsupportedError: Something in the model cannot be followed exactly.

        Example:
            >>> import deepxde as dde
            >>> rod = dde.geometry.Interval(0, 1)
            >>> ends = dde.icbc.DirichletBC(rod, lambda X: 0, lambda x, on: on)
            >>> data = dde.data.PDE(rod, lambda X, v: dde.grad.hessian(v, X) + 1, ends, 8, 2)
            >>> model = dde.Model(data, dde.nn.FNN([1, 8, 1], "tanh", "Glorot normal"))
            >>> aq.Problem.from_deepxde(model).domain
            [0, 1]
        """
        return split(model, conditions)[1]

    def _state(
        self, equation: Any, sides: Any, conditions: Any, parameters: Any, outputs: int | None
    ) -> None:
        domain = as_domain(sides)
        parts.check_solid(domain)
        read = Expression(equation, "the equation", domain._hull, [outputs] if outputs else ())
        vars(self).update(
            _equation=read, _domain=domain, _parameters=tuple(parameters), _outputs=outputs
        )
        along, widths, placed = self._parameter_axes(), self._fitting() or list(read.graphs), []
        for place, written in enumerate(_listed(conditions)):
            try:
                placed.append(Placed.of(written, domain, along, widths))
            except (TypeError, ValueError) as error:
                error.args = (f"conditions[{place}], {type(written).__name__}: {error}",)
                raise
        vars(self).update(_conditions=tuple(placed))
        if len({c.axis for c in placed if c.kind == "initial"}) > 1:
            raise ValueError("initial conditions name two coordinates, but there is only one time")
        self._check_parameters(self._likeliest_outputs())

    @property
    def domain(self) -> Domain:
        """The Domain on which the equation holds.

        Example:
            >>> (t,) = aq.coordinates("t")
            >>> growth = aq.Problem(lambda v: v.diff(t) - v, [(0, 1)], [aq.Initial(t, 1)])
            >>> growth.domain
            [0, 1]
        """
        return self._domain

    def _posed(self, outputs: int, u: Function | None = None) -> Posed:
        """The problem for so many outputs. `u` may have names for the coordinates."""
        equation = self._equation_for(outputs)
        self._check_parameters(outputs)
        names, order = self._names(outputs, u), order_of(equation._node)
        terms = [c.term(self._domain, outputs, names, order) for c in self._conditions]
        name, *unique = _numbered([alias(equation) or "equation", *(term.name for term in terms)])
        named = (dataclasses.replace(t, name=n) for t, n in zip(terms, unique, strict=True))
        return Posed(
            domain=self._domain,
            outputs=outputs,
            equation=equation._node,
            terms=tuple(named),
            parameters=self._parameter_axes(),
            time=self._time(),
            names=names,
            order=order,
            name=name,
        )

    def _equation_for(self, outputs: int) -> Function:
        if self._outputs not in (None, outputs):
            raise ValueError(
                f"the network has {counted(outputs, 'output')}, but the problem's unknown has"
                f" {self._outputs}"
            )
        equation = self._equation.at(outputs)
        if self._outputs is None and equation.outputs != outputs:
            raise ValueError(
                f"the equation has the wrong width: it gives {counted(equation.outputs, 'value')},"
                f" but the network has {counted(outputs, 'output')}; return one for each output,"
                " and bound any other expression with aq.norm"
            )
        return equation

    def _fitting(self) -> list[int]:
        """The numbers of outputs for which the equation is known to have the right width."""
        return [n for n, f in self._equation.graphs.items() if self._outputs or f.outputs == n]

    def _likeliest_outputs(self) -> int:
        """The fewest outputs that suit everything, or as much as they can."""
        misfits = [c.expression.graphs for c in self._conditions if c.expression]
        data = [f for c in self._conditions if c.points is None for f in c.data.values()]

        def faults(n: int) -> tuple[int, int, int]:
            return sum(n not in f for f in misfits), sum(f.outputs not in (1, n) for f in data), n

        return min(self._fitting() or self._equation.graphs, key=faults)

    def _parameter_axes(self) -> tuple[int, ...]:
        try:
            return tuple(sorted({axis_of(k, self._domain.dim) for k in self._parameters}))
        except TypeError:
            raise TypeError("parameters must be a list of some of aq.coordinates") from None

    def _check_parameters(self, outputs: int) -> None:
        used = differentiated_axes(self._equation.at(outputs)._node)
        if wrong := sorted(used.intersection(self._parameter_axes())):
            raise ValueError(
                f"the equation differentiates along {self._names(outputs)[wrong[0]]}, which is a"
                " parameter; aq.laplacian and aq.gradient need their coordinates named"
            )

    def _time(self) -> int | None:
        return next((c.axis for c in self._conditions if c.kind == "initial"), None)

    def _names(self, outputs: int, u: Function | None = None) -> tuple[str, ...]:
        written = [f for c in self._conditions for f in c.functions(outputs)]
        equation, dim, time = self._equation.at(outputs), self._domain.dim, self._time()
        given = derived(equation._node, equation, *written, *self._parameters, u)._names
        if isinstance(given, ChosenNames):
            return given
        usual = coordinate_names(wrap(equation._node), dim - (time is not None))
        return usual if time is None else (*usual[:time], "t", *usual[time:])

    def __copy__(self) -> Problem:
        return self

    def __deepcopy__(self, memo: object) -> Problem:
        return self

    def __repr__(self) -> str:
        outputs = self._likeliest_outputs()
        equation, names = self._equation.at(outputs), self._names(outputs)
        order, time, along = order_of(equation._node), self._time(), self._parameter_axes()
        notes = [f"with {outputs} outputs"] * (outputs > 1)
        notes += [] if time is None else [f"time {names[time]}"]
        notes += [f"parameter {names[axis]}" for axis in along]
        lines = [("inside", f"{written_out(equation, names)} = 0")]
        for c in self._conditions:
            says = c.statement(outputs, names, order)
            lines += [(face, says) for face in c.places(self._domain, names)]
        held = [part for c in self._conditions for part in c.covered(self._domain)]
        bare = faces.without_condition(self._domain, held, along, time, names)
        lines += [(face, "no condition") for face in bare]
        width = max(len(place) for place, _ in lines) + 1
        head = ", ".join([f"Problem for v({', '.join(names)}) on {self._domain!r}", *notes])
        return "\n".join([head, *(f"  {place + ':':{width}} {says}" for place, says in lines)])


def split(
    model: Any, conditions: Iterable[Written] = (), *, join: bool = True
) -> tuple[Function, Problem]:
    """A DeepXDE model's network and problem. Without `join`, each loss term stays a condition."""
    if not is_model(model):
        raise TypeError(f"expected a DeepXDE Model, not {type(model).__name__}")
    from . import deepxde  # it needs torch

    u, equation, domain, stated = deepxde.read(model, join=join)
    return u, Problem._of(equation, domain, [*stated, *_listed(conditions)], outputs=u.outputs)


def pose(u: Any, problem: Problem | None, *, join: bool = True) -> tuple[Function, Posed]:
    """A network as a Function of all coordinates, and the problem for its number of outputs.

    A DeepXDE model brings its own problem, unless one is given; `join` is as for `split`.
    """
    if is_model(u) and problem is None:
        u, problem = split(u, join=join)
    if not isinstance(problem, Problem):
        raise TypeError(f"expected a network and then an aq.Problem, not {type(problem).__name__}")
    f = as_function(u, problem.domain._hull)
    if _graph.holds_unknown(f._node):
        raise ValueError("the network holds the unknown of an equation; pass a function of points")
    if f.dim is None:
        both = _graph.concat([f._node, _graph.coordinates(problem.domain.dim)])
        f = derived(_graph.gather(both, range(f.outputs)), f)
    return f, problem._posed(f.outputs, f)


def _listed(conditions: Any) -> list[Written]:
    listed = list(conditions) if isinstance(conditions, Iterable) else [conditions]
    for condition in listed:
        if not isinstance(condition, Written):
            raise TypeError(
                "conditions must be a list of aq.Dirichlet, aq.Neumann, aq.Robin, aq.Periodic,"
                f" aq.Initial or aq.Condition, but it holds a {type(condition).__name__}"
            )
    return listed


def _numbered(names: Sequence[str]) -> list[str]:
    """The names, with a number after each that repeats an earlier one."""
    seen: collections.Counter[str] = collections.Counter()
    unique: dict[str, None] = {}
    for name in names:
        seen[name] += 1
        candidate = name if seen[name] == 1 else f"{name} ({seen[name]})"
        while candidate in unique:
            candidate += "'"
        unique[candidate] = None
    return list(unique)
