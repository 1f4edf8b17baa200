"""Keras' files: whole models and weights alone, as `.h5` or `.keras`, from Keras 1, 2 and 3."""

from __future__ import annotations

from ...._base._errors import UnsupportedError
from ...._functions._function import Function
from .. import batch, chains, layer_order
from ..request import Request, activation_of, check_notes
from . import models, weights_only
from .layers import Context
from .saved import Saved
from .saved import load as load


def function(saved: Saved, request: Request, title: str) -> Function:
    """The model's own function if the file describes it, and else a plain chain."""
    if request.wants_dense_alone() or saved.model is None:
        return _bare(saved, request)
    context = Context(saved.version, request.activation)
    try:
        node, names = models.read(saved, context, request.dim)
    except RecursionError:
        raise UnsupportedError("its models are nested too deeply; flatten them") from None
    except UnsupportedError as error:
        if saved.version >= (3,) and saved.layer_names is not None:
            error.args = (f"{error}. Arithmetic between layers is read from .keras, not from .h5",)
        raise
    if context.custom is None:
        request.check_agrees(node)
    else:
        title += f", with activation= for {context.custom!r}"
    return chains.whole(node, title, names)


def _bare(saved: Saved, request: Request) -> Function:
    with batch.described("its list of layers"):
        found = weights_only.read(saved, strict=request.part is None)
    if request.activation == "leaky_relu":
        raise ValueError(
            "the slope of Keras' leaky ReLU is 0.2 or 0.3 by default, and PyTorch's is 0.01; pass"
            " yours, as in activation=lambda z: aq.maximum(z, 0.3 * z)"
        )
    try:
        layers = chains.arranged([found.layers], chains.KERNELS, request.dim)
    except layer_order.Ambiguous as error:
        raise ValueError(
            f"{str(error).partition(';')[0]}; save a Sequential or functional model with"
            " model.save, or pass [layer.get_weights() for layer in layers] in their order"
        ) from None
    node = chains.plain(layers, activation_of(request.activation))
    for place, name in found.activations.items():
        check_notes(node, {place: name})
    return chains.bare(node, found.skipped)
