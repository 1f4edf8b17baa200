"""The ATen operations that can be certified. A new one is one entry in a table.

An operation on tensors alone belongs in `operations.PLAIN`. One with options belongs in `_RULES`,
and its parameters carry the names that its schema gives them. An overload whose arguments do not
fit its rule is refused, so no option is ever ignored.
"""

# The lambdas give arguments their names in the schema, so none is needless.
# ruff: noqa: PLW0108

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..._base._errors import UnsupportedError
from .. import activations
from .. import operations as ops
from ..symbolic import Symbolic, matmul, pairwise_matmul, summed, transposed
from . import sliding

Rule = Callable[..., Symbolic]

# Arguments that say how values are kept, which leaves real numbers as they are.
STORAGE_OPTIONS = frozenset(
    "dtype layout device pin_memory memory_format non_blocking half_to_float".split()
)

# Operations that only move elements, with the arguments that hold those. What they leave empty,
# they fill with zeros.
MOVES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(
        "alias detach lift_fresh view _unsafe_view t transpose permute expand squeeze unsqueeze"
        " select slice split split_with_sizes unsafe_split unbind diagonal diagonal_copy unfold"
        " clone _to_copy repeat flip roll tril triu diag_embed index index_select gather"
        " reflection_pad1d reflection_pad2d reflection_pad3d replication_pad1d replication_pad2d"
        " replication_pad3d".split(),
        ("self",),
    ),
    **dict.fromkeys(("cat", "stack"), ("tensors",)),
    **dict.fromkeys(("copy", "slice_scatter", "select_scatter", "scatter"), ("self", "src")),
    "index_copy": ("self", "source"),
    "index_put": ("self", "values"),
    "constant_pad_nd": ("self", "value"),
}

# Operations whose results are stored numbers from the start, like those of torch.tensor.
FACTORIES = frozenset("arange linspace logspace eye".split())
# Operations that take only a shape from their tensor, with the argument that they repeat.
FILLS: dict[str, str | int] = {
    **dict.fromkeys(("zeros", "zeros_like", "new_zeros", "zero"), 0),
    **dict.fromkeys(("ones", "ones_like", "new_ones"), 1),
    **dict.fromkeys(("full", "full_like", "new_full"), "fill_value"),
    "fill": "value",
    "scalar_tensor": "s",
}
UNFILLED = frozenset("empty empty_like new_empty empty_strided new_empty_strided".split())

# Operations whose result is constant between jumps.
STEPWISE = frozenset("gt ge lt le eq ne sign sgn".split())
# Besides the known and the elementwise operations, these never raise because of a value.
NEVER_RAISE = frozenset(
    "sort topk argmax argmin median nanmedian aminmax var_mean std_mean nansum cumprod cummax"
    " cummin count_nonzero mse_loss".split()
)


def _axes(x: Symbolic, dim: int | Sequence[int] | None) -> Sequence[int]:
    return [dim] if isinstance(dim, int) else dim or range(x.ndim)


def _reduction(reduce: Callable[[Symbolic, Sequence[int], bool], Symbolic]) -> Rule:
    return lambda self, dim=None, keepdim=False: reduce(self, _axes(self, dim), keepdim)


def _variance(self: Symbolic, dim: Any, correction: float | None, keepdim: bool) -> Symbolic:
    return ops.variance(self, _axes(self, dim), keepdim, 1 if correction is None else correction)


def _elu(self: Symbolic, alpha: float, scale: float, input_scale: float) -> Symbolic:
    if input_scale != 1:
        raise UnsupportedError("it has an input_scale; use torch.nn.functional.celu")
    return ops.scaled(self.unary("elu", alpha), scale)


def _glu(self: Symbolic, dim: int) -> Symbolic:
    value, gate = (Symbolic(self.space, half) for half in np.split(self.codes, 2, dim))
    return value * gate.unary("sigmoid")


def _logit(self: Symbolic, eps: float | None) -> Symbolic:
    if eps is not None and eps > 0.5:
        raise UnsupportedError(f"its eps is {eps}; use one of at most 0.5")
    x = self if eps is None or eps < 0 else ops.clamp(self, eps, 1 - self.lift(eps))
    return ops.log(x / (1 - x))


def _batch_norm(
    input: Symbolic,
    weight: Symbolic | None,
    bias: Symbolic | None,
    running_mean: Symbolic,
    running_var: Symbolic,
    **options: float,
) -> Symbolic:
    """The tracer refuses training mode. The other options are the momentum, and epsilon."""
    eps = options["eps"] if "eps" in options else options["epsilon"]
    center, spread = _untiled(running_mean), _untiled(running_var)
    return ops.batch_norm(input, weight, bias, center, spread, eps)


def _untiled(x: Symbolic) -> Symbolic:
    """The same vector. Where vmap has repeated it for each point, the copies get the same ids."""
    stored, batch = x.stored(), x.space.batch
    if stored is None or stored.size % batch:
        return x
    return x.lift(stored.reshape(batch, -1)).reshape(-1)


def _weight_norm(v: Symbolic, g: Symbolic, dim: int) -> Symbolic:
    return ops.weight_norm(v, g.reshape(*(-1 if i == dim % v.ndim else 1 for i in range(v.ndim))))


def _group_norm(
    input: Symbolic,
    weight: Symbolic | None,
    bias: Symbolic | None,
    N: int,
    C: int,
    HxW: int,
    group: int,
    eps: float,
) -> Symbolic:
    unit = ops.layer_norm(input.reshape(N, group, -1), [2], None, None, eps)
    channels_last = transposed(unit.reshape(N, C, HxW))
    return transposed(ops.rescaled(channels_last, weight, bias)).reshape(*input.shape)


def _attention(
    query: Symbolic,
    key: Symbolic,
    value: Symbolic,
    dropout_p: float,
    is_causal: bool,
    attn_mask: Symbolic | None,
    scale: float | None,
) -> Symbolic:
    """The tracer refuses dropout. A mask of truth values arrives as 0 and -inf."""
    factor = 1 / ops.sqrt(query.lift(query.shape[-1])) if scale is None else scale
    if key.shape[:-2] != query.shape[:-2]:
        raise UnsupportedError("its heads share keys; repeat the keys and values for each head")
    logits = matmul(query, transposed(key)) * factor
    if is_causal:
        logits = ops.select(query.lift(np.tri(query.shape[-2], key.shape[-2])), logits, -np.inf)
    return matmul(ops.softmax(ops.rescaled(logits, None, attn_mask), [-1]), value)


def _distances(
    x1: Symbolic, x2: Symbolic, p: float = 2, compute_mode: int | None = None
) -> Symbolic:
    return ops.norm(x1[..., :, None, :] - x2[..., None, :, :], p, [-1])


_RULES: dict[str, Rule] = {
    **sliding.RULES,
    "add": lambda self, other, alpha: self + ops.scaled(other, alpha),
    "sub": lambda self, other, alpha: self - ops.scaled(other, alpha),
    "rsub": lambda self, other, alpha: other - ops.scaled(self, alpha),
    "addcmul": lambda self, tensor1, tensor2, value: self + ops.scaled(tensor1 * tensor2, value),
    "addcdiv": lambda self, tensor1, tensor2, value: self + ops.scaled(tensor1 / tensor2, value),
    **dict.fromkeys(("mm", "bmm"), lambda self, mat2: pairwise_matmul(self, mat2)),
    "addmm": lambda self, mat1, mat2, beta, alpha: ops.affine(mat1, mat2, self, alpha, beta),
    "addmv": lambda self, mat, vec, beta, alpha: ops.affine(mat, vec, self, alpha, beta),
    "baddbmm": lambda self, batch1, batch2, beta, alpha: ops.affine(
        batch1, batch2, self, alpha, beta
    ),
    "leaky_relu": lambda self, negative_slope: self.unary("leaky_relu", negative_slope),
    "elu": _elu,
    "celu": lambda self, alpha: ops.celu(self, alpha),
    "gelu": lambda self, approximate: self.map(partial(activations.gelu, approximate=approximate)),
    "softplus": lambda self, beta, threshold: self.map(
        partial(activations.softplus, beta=beta, threshold=threshold)
    ),
    "glu": _glu,
    "logit": _logit,
    "clamp": lambda self, min, max: ops.clamp(self, min, max),
    "clamp_min": lambda self, min: ops.clamp(self, min, None),
    "clamp_max": lambda self, max: ops.clamp(self, None, max),
    "hardtanh": lambda self, min_val, max_val: ops.clamp(self, min_val, max_val),
    "sum": _reduction(summed),
    "mean": _reduction(ops.mean),
    "logsumexp": _reduction(ops.logsumexp),
    "prod": _reduction(partial(ops.folded, "mul")),
    **dict.fromkeys(("max", "amax"), _reduction(partial(ops.folded, "max"))),
    **dict.fromkeys(("min", "amin"), _reduction(partial(ops.folded, "min"))),
    "and_all": _reduction(partial(ops.folded, "mul")),
    "or_all": _reduction(partial(ops.folded, "max")),
    "var": _variance,
    "std": lambda self, dim, correction, keepdim: ops.sqrt(
        _variance(self, dim, correction, keepdim)
    ),
    "linalg_vector_norm": lambda self, ord, dim, keepdim: ops.norm(
        self, ord, _axes(self, dim), keepdim
    ),
    "norm": lambda self, p, dim=None, keepdim=False: ops.norm(
        self, 2 if p is None else p, _axes(self, dim), keepdim
    ),
    "cumsum": lambda self, dim: ops.cumsum(self, dim),
    **dict.fromkeys(("_softmax", "_safe_softmax"), lambda self, dim: ops.softmax(self, [dim])),
    "_log_softmax": lambda self, dim: ops.log_softmax(self, [dim]),
    "native_layer_norm": lambda input, normalized_shape, weight, bias, eps: ops.layer_norm(
        input, range(-len(normalized_shape), 0), weight, bias, eps
    ),
    **dict.fromkeys(
        "native_batch_norm cudnn_batch_norm miopen_batch_norm _native_batch_norm_legit"
        " _native_batch_norm_legit_no_training _batch_norm_no_update".split(),
        _batch_norm,
    ),
    "native_group_norm": _group_norm,
    "_scaled_dot_product_flash_attention_for_cpu": _attention,
    **dict.fromkeys(("_cdist_forward", "_euclidean_dist"), _distances),
    "trace": lambda self: summed(self.moved(np.diagonal), [0]),
    "_weight_norm_interface": _weight_norm,
}

LOGIC = {
    **{f"{kind}_{op}": op for kind in ("logical", "bitwise") for op in ("not", "and", "or", "xor")},
    "all": "and_all",
    "any": "or_all",
}


def is_known(name: str) -> bool:
    """Whether some form of the operation has a rule."""
    return name in _RULES or name in LOGIC or name in ops.PLAIN


def apply(name: str, arguments: dict[str, Any]) -> Symbolic:
    """The first result of an operation, whose types `dtypes` has found to be exact."""
    name = LOGIC.get(name, name)
    if name in _RULES and _fits(_RULES[name], **arguments):
        return _RULES[name](**arguments)
    tensors = [value for value in arguments.values() if isinstance(value, Symbolic)]
    operands = list(arguments.values())
    plain = all(isinstance(value, Symbolic | int | float) for value in operands)
    if name in ops.PLAIN and tensors and plain and _fits(ops.PLAIN[name], *operands):
        return ops.PLAIN[name](*map(tensors[0].lift, operands))
    raise UnsupportedError(
        "adaquad does not know this operation; write it with those that the manual's page on"
        " models lists"
    )


def _fits(rule: Rule, /, *args: Any, **kwargs: Any) -> bool:
    try:
        inspect.signature(rule).bind(*args, **kwargs)
    except TypeError:
        return False
    return True
