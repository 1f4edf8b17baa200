"""ONNX's convolutions and pooling, as rules like those of `reals`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from ..._base._errors import UnsupportedError
from .. import operations as ops
from .. import windows
from ..symbolic import Symbolic
from ..windows import Slide
from .shapes import require

Sizes = Sequence[int]

_SAME = ("SAME_UPPER", "SAME_LOWER")
_LARGEST_SIZE = 2**31  # so that no place overflows


def _differ(what: str) -> UnsupportedError:
    return UnsupportedError(f"runtimes differ on {what}; export it with explicit pads")


def _stated(
    x: Symbolic,
    kernel_shape: Sizes,
    auto_pad: str,
    strides: Sizes | None = None,
    dilations: Sizes | None = None,
    pads: Sizes | None = None,
) -> list[Slide]:
    """The slides, with no padding yet where that is automatic."""
    rank = x.ndim - 2
    require(auto_pad in ("NOTSET", "VALID", *_SAME), f"it has the auto_pad {auto_pad!r}")
    require(auto_pad == "NOTSET" or not any(pads or ()), "it has both pads and auto_pad")
    steps = [kernel_shape, strides or [1] * rank, dilations or [1] * rank]
    pads = pads or [0] * 2 * rank
    rows = [*steps, pads[:rank], pads[rank:]]
    require(rank > 0 and all(len(row) == rank for row in rows), f"its sizes do not fit {x.shape}")
    require(min(map(min, steps)) > 0 and min(pads) >= 0, "one of its sizes is too small")
    require(max(map(max, rows)) < _LARGEST_SIZE, "one of its sizes is too large")
    return [Slide(*sizes) for sizes in zip(x.shape[2:], *rows, strict=True)]


def _shared_out(slide: Slide, padding: int, auto_pad: str) -> Slide:
    """With this much padding on its two ends together."""
    before = padding // 2 if auto_pad == "SAME_UPPER" else padding - padding // 2
    return slide._replace(before=before, after=padding - before)


def _slides(
    x: Symbolic, kernel_shape: Sizes, auto_pad: str = "NOTSET", **sizes: Any
) -> list[Slide]:
    slides = _stated(x, kernel_shape, auto_pad, **sizes)
    if auto_pad not in _SAME:
        return slides
    needed = [(s.length - 1) // s.stride * s.stride + s.reach - s.length for s in slides]
    if min(needed) < -1:
        raise _differ("auto_pad with strides that skip the end of the input")
    return [_shared_out(s, max(n, 0), auto_pad) for s, n in zip(slides, needed, strict=True)]


def _taps(weight: Symbolic, kernel_shape: Sizes | None, group: int) -> Sizes:
    require(kernel_shape in (None, list(weight.shape[2:])), "its kernel_shape is not its weight's")
    require(group > 0, f"it has {group} groups")
    return weight.shape[2:]


def _convolution(
    x: Symbolic,
    weight: Symbolic,
    bias: Symbolic | None = None,
    *,
    kernel_shape: Sizes | None = None,
    group: int = 1,
    **sizes: Any,
) -> Symbolic:
    slides = _slides(x, _taps(weight, kernel_shape, group), **sizes)
    return windows.convolution(x, weight, bias, slides, group)


def _transposed_convolution(
    x: Symbolic,
    weight: Symbolic,
    bias: Symbolic | None = None,
    *,
    kernel_shape: Sizes | None = None,
    group: int = 1,
    auto_pad: str = "NOTSET",
    output_padding: Sizes | None = None,
    output_shape: Sizes | None = None,
    **sizes: Any,
) -> Symbolic:
    slides = _stated(x, _taps(weight, kernel_shape, group), auto_pad, **sizes)
    extras = output_padding or [0] * len(slides)
    if output_shape is None and auto_pad in _SAME:
        output_shape = [slide.length * slide.stride for slide in slides]
    longer = []
    for axis, (stated, extra) in enumerate(zip(slides, extras, strict=True)):
        require(0 <= extra < max(stated.stride, stated.dilation), "its output_padding is too large")
        slide = stated
        if output_shape is not None:
            require(len(output_shape) == len(slides), f"its output_shape does not fit {x.shape}")
            cut = (slide.length - 1) * slide.stride + slide.reach + extra - output_shape[axis]
            slide = _cut_to_shape(slide, cut, auto_pad)
        longer.append(slide._replace(after=slide.after - extra))
    return windows.transposed_convolution(x, weight, bias, longer, group)


def _cut_to_shape(slide: Slide, cut: int, auto_pad: str) -> Slide:
    """A transposed convolution that must lose `cut` places."""
    if cut < 0 or (auto_pad not in _SAME and _shared_out(slide, cut, auto_pad) != slide):
        raise _differ("the padding that gives this shape of its result")
    return _shared_out(slide, cut, auto_pad)


def _pool_slides(x: Symbolic, ceil_mode: int, sizes: dict[str, Any]) -> list[Slide]:
    slides = _slides(x, **sizes)
    is_automatic = sizes.get("auto_pad", "NOTSET") != "NOTSET"
    if is_automatic and any(
        s.dilation > 1 or s.count(bool(ceil_mode)) != s.count() for s in slides
    ):
        raise _differ("auto_pad together with dilations or ceil_mode")
    return slides


def _max_pool(x: Symbolic, ceil_mode: int = 0, storage_order: int = 0, **sizes: Any) -> Symbolic:
    """The order is that of the indices, a second result."""
    slides = _pool_slides(x, ceil_mode, sizes)
    return windows.max_pool(x, [slide.table(bool(ceil_mode)) for slide in slides])


def _average_pool(
    x: Symbolic, ceil_mode: int = 0, count_include_pad: int = 0, **sizes: Any
) -> Symbolic:
    slides, overhang = _pool_slides(x, ceil_mode, sizes), bool(ceil_mode)
    tables = [slide.table(overhang) for slide in slides]
    if not count_include_pad:
        return windows.average_pool(x, tables)
    return windows.average_pool(x, tables, windows.outer([s.padded_taps(overhang) for s in slides]))


def _norm_pool(x: Symbolic, ceil_mode: int = 0, p: int = 2, **sizes: Any) -> Symbolic:
    tables = [slide.table(bool(ceil_mode)) for slide in _pool_slides(x, ceil_mode, sizes)]
    return windows.pooled(x, tables, lambda window: ops.norm(window, p, [-1]))


def _whole(pool: Callable[..., Symbolic], x: Symbolic, **options: Any) -> Symbolic:
    return pool(x, kernel_shape=x.shape[2:], **options)


_POOLS: dict[str, Callable[..., Symbolic]] = {
    "MaxPool": _max_pool,
    "AveragePool": _average_pool,
    "LpPool": _norm_pool,
}
RULES: dict[str, Callable[..., Symbolic]] = {
    "Conv": _convolution,
    "ConvTranspose": _transposed_convolution,
    **_POOLS,
    **{f"Global{name}": partial(_whole, pool) for name, pool in _POOLS.items()},
}
