"""A DeepXDE model as a network and a problem."""

from __future__ import annotations

import inspect
import sys
from typing import Any, NamedTuple

from ..._base._errors import UnsupportedError
from ..._convert import as_function, numpy_tracing
from ..._convert.deepxde_objects import class_name, is_forward_mode
from ..._domains import Domain
from ..._functions import _graph
from ..._functions._function import Function, wrap
from ..._functions._graph import Node
from ..conditions import Written
from ..posed import order_of
from . import built_in, operators
from .losses import Reader
from .terms import Term, Writer
from .walls import Geometry

_STATE_IT = "state the problem with aq.Problem, and pass model.net"


class Read(NamedTuple):
    """A model's network, and the arguments of its Problem."""

    u: Function
    equation: Any
    domain: Domain
    conditions: list[Written]


def read(model: Any, *, join: bool) -> Read:
    """With `join`, loss terms that make up one of adaquad's conditions become that one."""
    class_name(model, ["Model"], _STATE_IT)
    dde, data = sys.modules["deepxde"], model.data
    class_name(data, ["PDE", "TimePDE"], _STATE_IT)
    if dde.backend.backend_name != "pytorch":
        raise UnsupportedError("a DeepXDE model must use PyTorch; set DDE_BACKEND=pytorch")
    geometry = Geometry(data.geom)
    u = as_function(model, geometry.domain._hull)
    pde, reader = _equation(data, geometry.domain, u.outputs), Reader(data, geometry, u.outputs)
    terms = []
    for place, bc in enumerate(data.bcs):
        try:
            terms.append(reader.read(bc))
        except (TypeError, ValueError) as error:
            error.args = (f"data.bcs[{place}], {type(bc).__name__}: {error}",)
            raise
    hard: list[Term] = []
    if getattr(model.net, "_output_transform", None) is not None:
        is_wave = geometry.time is not None and order_of(pde, geometry.time) > 1
        hard = built_in.terms(u, geometry, [t for t in terms if isinstance(t, Term)], is_wave)
    writer = Writer(geometry, u.outputs)
    rows = [] if join else [writer.alone(t) if isinstance(t, Term) else t for t in terms]
    rows += writer.together([*terms, *hard] if join else hard, order_of(pde))
    return Read(u, lambda v: wrap(_graph.with_unknown(pde, v._node)), geometry.domain, rows)


def _equation(data: Any, domain: Domain, outputs: int) -> Node:
    pde, box = data.pde, domain._hull
    count = 0 if pde is None else len(inspect.signature(pde).parameters.keys() - {"self"})
    with_net = is_forward_mode()
    if count == 2:
        return operators.captured(pde, box, outputs, [], "pde", with_net=with_net)
    if count != 3 or data.auxiliary_var_fn is None:
        raise ValueError("the model has no pde(x, y), nor a pde(x, y, aux) with a function for aux")
    extra, shape = numpy_tracing.capture_array(data.auxiliary_var_fn, box)
    return operators.captured(
        lambda x, v, aux: pde(x, v, aux.reshape(-1, *shape[1:])),
        box,
        outputs,
        [extra._node],
        "pde",
        with_net=with_net,
    )
