"""ATen's convolutions and pooling. Parameters carry the names that the schemas give them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from .. import windows
from ..space import Ints
from ..symbolic import Symbolic
from ..windows import Slide

Sizes = Sequence[int]


def _each(sizes: Sizes | int, rank: int) -> list[int]:
    """One size stands for all axes."""
    listed = [sizes] if isinstance(sizes, int) else list(sizes)
    return listed * rank if len(listed) == 1 else listed


def _slides(x: Symbolic, rank: int, *sizes: Sizes | int) -> list[Slide]:
    """From the taps, strides, dilations and paddings."""
    rows = zip(x.shape[-rank:], *(_each(each, rank) for each in sizes), strict=True)
    return [Slide(n, taps, step, gap, pad, pad) for n, taps, step, gap, pad in rows]


def _convolution(
    input: Symbolic,
    weight: Symbolic,
    bias: Symbolic | None,
    *,
    stride: Sizes,
    padding: Sizes,
    dilation: Sizes,
    transposed: bool,
    output_padding: Sizes,
    groups: int,
) -> Symbolic:
    rank = weight.ndim - 2
    slides = _slides(input, rank, weight.shape[2:], stride, dilation, padding)
    if not transposed:
        return windows.convolution(input, weight, bias, slides, groups)
    extras = zip(slides, _each(output_padding, rank), strict=True)
    longer = [slide._replace(after=slide.after - extra) for slide, extra in extras]
    return windows.transposed_convolution(input, weight, bias, longer, groups)


def _max_pool(
    rank: int,
    self: Symbolic,
    *,
    kernel_size: Sizes,
    stride: Sizes,
    padding: Sizes,
    dilation: Sizes,
    ceil_mode: bool,
) -> Symbolic:
    slides = _slides(self, rank, kernel_size, stride or kernel_size, dilation, padding)
    return windows.max_pool(self, [slide.table(ceil_mode) for slide in slides])


def _average_pool(
    rank: int,
    self: Symbolic,
    *,
    kernel_size: Sizes,
    stride: Sizes,
    padding: Sizes,
    ceil_mode: bool,
    count_include_pad: bool,
    divisor_override: int | None,
) -> Symbolic:
    slides = _slides(self, rank, kernel_size, stride or kernel_size, 1, padding)
    padded = windows.outer([slide.padded_taps(ceil_mode) for slide in slides])
    divisors = divisor_override or (padded if count_include_pad else None)
    return windows.average_pool(self, [slide.table(ceil_mode) for slide in slides], divisors)


def _adaptive(
    pool: Callable[[Symbolic, Sequence[Ints]], Symbolic],
    rank: int,
    self: Symbolic,
    output_size: Sizes,
) -> Symbolic:
    sizes = zip(self.shape[-rank:], _each(output_size, rank), strict=True)
    return pool(self, [windows.adaptive_table(length, count) for length, count in sizes])


# Torch pools one axis as two.
RULES: dict[str, Callable[..., Symbolic]] = {"convolution": _convolution} | {
    name: rule
    for rank in (2, 3)
    for name, rule in {
        f"max_pool{rank}d_with_indices": partial(_max_pool, rank),
        f"avg_pool{rank}d": partial(_average_pool, rank),
        f"adaptive_max_pool{rank}d": partial(_adaptive, windows.max_pool, rank),
        f"_adaptive_avg_pool{rank}d": partial(_adaptive, windows.average_pool, rank),
    }.items()
}
