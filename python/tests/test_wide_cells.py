"""Deep networks on cells that are too wide for a polynomial."""

import itertools
import math

import numpy as np
import pytest

import adaquad as aq


@pytest.mark.parametrize("activation", ["elu", "relu", "gelu", "softplus"])
@pytest.mark.parametrize("boxes", [10, 300])
def test_refining_is_never_wider_than_one_enclosure(activation, boxes):
    draw, sizes = np.random.default_rng(1).normal, [3, *[24] * 6, 1]
    weights = {
        f"{k}.weight": 2 * draw(size=(rows, columns)) / columns**0.5
        for k, (columns, rows) in enumerate(itertools.pairwise(sizes))
    }
    u, box = aq.function(weights, activation=activation), [(-1, 1)] * 3
    (low,), (high,) = aq.enclose(u, box)
    slope = np.abs(aq.enclose(u, box, order=1)).max()
    size, options = max(-low, high), {"max_boxes": boxes}
    for bound, lower, upper in [
        (aq.infimum(u, box, **options), low, high),
        (aq.supremum(u, box, **options), low, high),
        (aq.integral(u, box, **options), 8 * low, 8 * high),
        (aq.norm(u, box, **options), 0, math.sqrt(8) * size),
        (aq.lipschitz(u, box, p=1, **options), 0, slope),
    ]:
        assert lower * (1 + 1e-9) <= bound.lower <= bound.upper <= upper * (1 + 1e-9)
