"""A condition that has met its domain: its part of the boundary, its data, and its misfit."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from .._base._arrays import Floats
from .._domains import Box, Domain
from .._functions import _graph
from .._functions._describe import formula
from .._functions._function import Function, axis_of, wrap
from .._functions._graph import Node
from .._functions._operators import coordinates, stack
from . import faces, parts, reading
from .conditions import Measurements, Written
from .posed import Kind, Term
from .reading import Expression, counted


@dataclasses.dataclass(frozen=True)
class Placed:
    """It holds no callable of the user's that a pickle would need. `title` is its class's name."""

    kind: Kind
    title: str
    name: str | None
    part: Domain
    data: dict[str, Function]
    coordinate: Function | None = None
    expression: Expression | None = None
    points: Floats | None = None

    @classmethod
    def of(
        cls, written: Written, domain: Domain, parameters: Sequence[int], outputs: Sequence[int]
    ) -> Placed:
        """`outputs` are the numbers of outputs that the equation accepts."""
        title, box, misfit = written._title or type(written).__name__, domain._hull, written._misfit
        expression = None
        if misfit is not None or written._kind == "other":
            expression = Expression(misfit, "the misfit", box, outputs)
        if isinstance(written, Measurements):
            if written._points.shape[1] != domain.dim:
                raise ValueError(f"the points need {domain.dim} coordinates, as the domain has")
            data = {"value": wrap(_graph.constant(written._data["value"]))}
            first, points = Box(written._points[0]), written._points
            return cls("points", title, written._name, first, data, None, expression, points)
        data = {key: reading.data(v, f"the {key}", box) for key, v in written._data.items()}
        part = written._part or _part(written, domain, parameters)
        used = [*data.values(), *(expression.graphs.values() if expression else ())]
        parts.check_normals(used, part, written._surface)
        kind, coordinate = written._kind, written._coordinate
        return cls(kind, title, written._name, part, data, coordinate, expression)

    @property
    def axis(self) -> int | None:
        """That of a periodic or an initial condition."""
        return None if self.coordinate is None else axis_of(self.coordinate, None)

    def functions(self, outputs: int) -> list[Function]:
        """All that the user wrote for it."""
        misfit = self.expression.graphs.get(outputs) if self.expression else None
        return [f for f in (misfit, *self.data.values(), self.coordinate) if f is not None]

    def covered(self, domain: Domain) -> list[Domain]:
        """The parts of the boundary that it says something about."""
        if self.kind == "periodic" and self.axis is not None:
            return [self.part, parts.end(domain, self.axis, 1)]
        return [] if self.kind == "points" else [self.part]

    def places(self, domain: Domain, names: Sequence[str]) -> list[str]:
        """Where it holds, face by face."""
        if self.points is not None:
            return [counted(len(self.points), "point")]
        if self.kind == "initial" and self.axis is not None:
            return [faces.plane(names[self.axis], domain._bounding_box()[self.axis, 0])]
        return [
            face for part in self.covered(domain) for face in faces.names_of(part, domain, names)
        ]

    def statement(self, outputs: int, names: Sequence[str], order: int) -> str:
        """What it says."""
        texts = {key: written_out(f, names) for key, f in self.data.items()}
        x = "" if self.axis is None else names[self.axis]
        graphs = self.expression.graphs if self.expression else {}
        misfit = written_out(graphs.get(outputs, graphs[min(graphs)]), names) if graphs else "v"
        match self.kind:
            case "value" | "initial":
                speed = f" and v.diff({x}) = {texts['velocity']}" if "velocity" in texts else ""
                return f"v = {texts['value']}{speed}"
            case "flux" if "alpha" in self.data:
                cooling = self.data["alpha"] * wrap(_graph.unknown(len(names), outputs))
                return f"dv/dn + {written_out(cooling, names)} = {texts['value']}"
            case "flux":
                return f"dv/dn = {texts['value']}"
            case "periodic":
                more = f", with {counted(order - 1, 'derivative')}" if order > 1 else ""
                return f"v is periodic along {x}{more}"
            case "other":
                return f"{misfit} = 0"
            case "points":
                return f"{misfit} is measured"

    def term(self, domain: Domain, outputs: int, names: Sequence[str], order: int) -> Term:
        """The condition for an unknown with so many outputs, and an equation of that order."""
        name = self._row_name(domain, outputs, names)
        for key, f in self.data.items():
            if f.outputs not in (1, outputs) and self.kind != "points":
                raise ValueError(
                    f"the {key} of {name!r} has the wrong width: {f.outputs} entries, but the"
                    f" network has {counted(outputs, 'output')}; to set only some, use aq.Condition"
                )
        v = wrap(_graph.unknown(domain.dim, outputs))
        misfit = self._misfit(v, domain, order)._node
        nodes = {key: f._node for key, f in self.data.items()}
        return Term(name, self.kind, self.part, misfit, axis=self.axis, points=self.points, **nodes)

    def _row_name(self, domain: Domain, outputs: int, names: Sequence[str]) -> str:
        if own := self.name or (alias(self.expression.at(outputs)) if self.expression else None):
            return own
        if self.kind == "periodic" and self.axis is not None:
            plain = f"{self.title} along {names[self.axis]}"
        elif self.kind in ("initial", "points"):
            plain = f"{self.title} at {self.places(domain, names)[0]}"
        else:
            plain = f"{self.title} on {faces.summary(self.part, domain, names)}"
        given = alias(self.data["value"]) if "value" in self.data else None
        return f"{given} ({plain})" if given else plain

    def _misfit(self, v: Function, domain: Domain, order: int) -> Function:
        xs, axis, data = coordinates(domain.dim), self.axis or 0, self.data
        own = self.expression.at(v.outputs) if self.expression else v
        match self.kind:
            case "value" | "initial":
                speed = [v.diff(xs[axis]) - data["velocity"]] if "velocity" in data else []
                return stack([v - data["value"], *speed])
            case "flux":
                normal = self.part.normal
                first, *rest = (normal[i] * v.diff(xs[i]) for i in parts.normal_axes(self.part))
                flux: Function = sum(rest, first)
                return (flux + data["alpha"] * v if "alpha" in data else flux) - data["value"]
            case "periodic":
                # The high end itself is put in, since low + period would be rounded.
                high = wrap(_graph.constant(domain._bounding_box()[axis, 1]))
                opposite = [*xs[:axis], high, *xs[axis + 1 :]]
                jets = stack(v.diff(xs[axis], n) for n in range(max(order, 1)))
                return wrap(_graph.compose(jets._node, stack(opposite)._node)) - jets
            case "other":
                return own
            case "points":
                return _measured(own._node, np.asarray(self.points), data["value"]._node)


def alias(f: Function) -> str | None:
    """The name that the user gave to the whole function, if any."""
    return f._aliases.get(f._node)


def written_out(f: Function, names: Sequence[str]) -> str:
    """A formula, in the problem's names for the coordinates."""
    return formula(f._node, names, f._aliases)


def _part(written: Written, domain: Domain, parameters: Sequence[int]) -> Domain:
    if written._surface is not None:
        return parts.bounding(domain, written._surface, parameters)
    axis = axis_of(written._coordinate, domain.dim)
    if axis in parameters:
        raise ValueError("its coordinate is a parameter, which takes no condition")
    if written._kind == "periodic":
        parts.check_ends_match(domain, axis)
    return parts.end(domain, axis, 0)


def _measured(f: Node, points: Floats, values: Node) -> Function:
    """The misfits at all the points, as one constant vector."""
    each = values.width // len(points)
    if each not in (1, f.width):
        raise ValueError(f"each point has {each} measured values, but {f.width} are predicted")
    predicted = _graph.concat([_graph.compose(f, _graph.constant(point)) for point in points])
    measured = _graph.constant(np.repeat(np.asarray(values.data), f.width // each))
    return wrap(_graph.binary("sub", predicted, measured))
