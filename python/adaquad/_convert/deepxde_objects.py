"""Which of DeepXDE's classes an object is, and the shape that a geometry stands for."""

from __future__ import annotations

import contextlib
import inspect
import sys
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np

from .._base import _arrays
from .._base._arrays import Floats
from .._base._errors import UnsupportedError
from .callables.reach import torch_classes

# The methods that say what an object means. Those that draw points or train say nothing.
_MEANING = (
    "inside on_boundary on_initial boundary_normal periodic_point error filter collocation_points"
    " normal_derivative losses losses_train losses_test bc_points predict _compile_pytorch"
).split()
_KINDS = {
    **dict.fromkeys("Interval TimeDomain Rectangle Cuboid Hypercube".split(), "box"),
    **dict.fromkeys("Disk Sphere Hypersphere".split(), "ball"),
    **dict.fromkeys(("Triangle", "Polygon"), "polygon"),
    "Ellipse": "ellipse",
    "CSGUnion": "union",
    "CSGDifference": "difference",
    "CSGIntersection": "intersection",
    "GeometryXTime": "product",
}


class Shape(NamedTuple):
    """A geometry, with the very numbers that DeepXDE stores.

    `rows` are a box's sides, a polygon's vertices, a ball's centre, or an ellipse's foci; `size` is
    a ball's radius, or an ellipse's longer half axis.
    """

    kind: str
    rows: tuple[tuple[float, ...], ...] = ()
    size: float = 0
    parts: tuple[Shape, ...] = ()

    def primitives(self) -> Iterator[Shape]:
        """The boxes, balls and so on that it is made of."""
        yield from (p for part in self.parts for p in part.primitives()) if self.parts else [self]


def library_class(value: object) -> type | None:
    """The nearest class of DeepXDE's that this is an instance of."""
    bases = type(value).__mro__
    return next((c for c in bases if str(c.__module__).partition(".")[0] == "deepxde"), None)


def is_geometry(value: object) -> bool:
    """Whether this is one of DeepXDE's geometries."""
    return library_class(value) is not None and hasattr(value, "random_boundary_points")


def is_model(value: object) -> bool:
    """Whether this is a DeepXDE Model."""
    return getattr(library_class(value), "__name__", None) == "Model"


def is_forward_mode() -> bool:
    """Whether DeepXDE is in use, and hands a `pde` the network beside its values."""
    return getattr(sys.modules.get("deepxde.config"), "autodiff", None) == "forward"


@contextlib.contextmanager
def predicting(model: Any) -> Iterator[Any]:
    """The network of a Model, in the mode in which `predict` runs it."""
    class_name(model, ["Model"], "pass model.net")
    if not isinstance(model.net, torch_classes("nn.Module")):
        raise UnsupportedError("a DeepXDE model must use PyTorch; set DDE_BACKEND=pytorch")
    modes = [(module, module.training) for module in model.net.modules()]
    try:
        yield model.net.eval()
    finally:
        for module, training in modes:
            module.training = training


def class_name(value: object, known: Collection[str], way_out: str) -> str:
    """The name of the known class whose meaning the object has, unchanged."""
    stock, own = library_class(value), type(value).__name__
    if stock is None or stock.__name__ not in known:
        raise UnsupportedError(f"a {own} cannot be read; {way_out}")
    for name in _MEANING:
        method = inspect.getattr_static(stock, name, None)
        if method is not None and inspect.getattr_static(value, name) is not method:
            raise UnsupportedError(
                f"this {own} redefines {name}, so it may mean something else than DeepXDE's"
                f" {stock.__name__}; {way_out}"
            )
    return stock.__name__


def shape_of(geometry: Any) -> Shape:
    """What a geometry's own `inside` describes."""
    name = class_name(geometry, _KINDS, "state the domain with aq.Box, aq.Ball and aq.Polygon")
    kind = _KINDS[name]
    if kind == "product":
        return Shape(kind, parts=(shape_of(geometry.geometry), shape_of(geometry.timedomain)))
    if name.startswith("CSG"):
        return Shape(kind, parts=(shape_of(geometry.geom1), shape_of(geometry.geom2)))
    if name in ("Interval", "TimeDomain"):
        return Shape(kind, _rows([[_number(geometry.l), _number(geometry.r)]]))
    if kind == "box":
        return Shape(kind, _rows(np.column_stack([geometry.xmin, geometry.xmax])))
    if kind == "ball":
        return Shape(kind, _rows([geometry.center]), _number(geometry.radius))
    if kind == "ellipse":
        return Shape(kind, _rows([geometry.focus1, geometry.focus2]), _number(geometry.semimajor))
    corners = geometry.vertices if name == "Polygon" else [geometry.x1, geometry.x2, geometry.x3]
    return Shape(kind, _rows(corners))


def _number(value: Any) -> float:
    return _arrays.number(value, "a size of the geometry")


def _rows(values: Any) -> tuple[tuple[float, ...], ...]:
    array: Floats = _arrays.finite(np.asarray(values), "the geometry")
    return tuple(map(tuple, array.tolist()))
