"""Plots of every kind of question and domain."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pytest

import adaquad as aq
from adaquad._functions import _function
from adaquad._show import _raster
from workflow_cases import DISK, KNOWN, SQUARE, X, Y, ask, endless

pytestmark = pytest.mark.filterwarnings("error")

(T,) = aq.coordinates(1)
A, B, C, D = aq.coordinates(4)
ODD = {
    "zero": lambda: aq.integral(0 * X, SQUARE, atol=1e-9),
    "pole": lambda: aq.norm(1 / (X**2 + Y**2), SQUARE, max_boxes=300),
    "pole on a line": lambda: aq.norm(1 / T, [(-1, 2)], max_boxes=60),
    "extreme on a line": lambda: aq.infimum(aq.sin(5 * T) + T**2, [(-2, 2)]),
    "two points": lambda: aq.norm(aq.exp(T), aq.Box([(0, 1)]).boundary),
    "empty": lambda: aq.integral(X, aq.Box(SQUARE).where(X**2 + 1)),
    "unbegun": lambda: endless(max_seconds=0),
    "sphere in 4-D": lambda: aq.norm(A * B + C, aq.Ball([0] * 4, 1).boundary, max_boxes=50),
    "vast": lambda: aq.supremum(aq.tanh(X), [(-1e300, 1e300), (0, 1e-300)]),
}


@pytest.fixture(autouse=True)
def _headless():
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.mark.parametrize("name", ["huge", "slice", "point", "faces", "sphere", "infimum", *ODD])
def test_every_bound_gets_two_labelled_pictures(name):
    figure = (ask(name) if name in KNOWN else ODD[name]()).plot()
    figure.savefig(io.BytesIO(), dpi=30)
    for ax in figure.axes[:2]:
        assert ax.has_data()
        assert ax.get_xlabel()
        assert ax.get_ylabel()


def pixel(ax, x, y):
    image = ax.images[0]
    left, right, bottom, top = image.get_extent()
    rows, columns = image.get_array().shape
    return image.get_array()[
        int((y - bottom) / (top - bottom) * rows), int((x - left) / (right - left) * columns)
    ]


def test_the_heat_map_shows_each_cells_error_in_its_place():
    bound = aq.norm(aq.exp(-30 * ((X - 0.3) ** 2 + (Y - 1.6) ** 2)), [(0, 1), (0, 2)])
    ax, cells = bound.plot_partition(), bound.partition
    assert [pixel(ax, *center) for center in (cells.low + cells.high) / 2] == list(cells.error)
    assert ax.images[0].colorbar.ax.get_ylabel() == "local error"


def test_what_lies_outside_the_domain_is_blank():
    for name, inside, outside in [
        ("cut", (0.72, 0.72), (0.7, 0.7)),
        ("ball", (0.7, 0.7), (0.72, 0.72)),
        ("sphere", (0.6, 0.8), (0.5, 0.7)),
        ("faces", (0.5, 0.001), (0.5, 0.1)),
    ]:
        ax = ask(name, rtol=0.1).plot_partition()
        assert pixel(ax, *inside) > 0
        assert pixel(ax, *outside) is np.ma.masked
    assert not _raster.covers(DISK.where(X), np.array([[0.5, 0.0]]))[0]


def test_a_projection_shows_the_coordinates_that_were_split():
    ax = aq.norm(aq.exp(-20 * (B**2 + D**2)), [(-1, 1)] * 4).plot_partition()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("x1", "x3")


def test_one_large_error_among_a_million_cells_is_seen():
    source = np.random.default_rng(0)
    low, errors = source.random((10**6, 2)), source.random(10**6)
    low[7], errors[7] = (0.25, 0.75), 5
    image = _raster.paint(low, low + 1e-9, errors, (64, 64))
    assert np.argwhere(image > 1).tolist() == [[16, 48]]


def test_convergence_draws_the_history_on_given_axes():
    bound, (_, ax) = ask("norm"), plt.subplots()
    assert bound.plot_convergence(ax) is ax
    boxes, gaps = ax.lines[0].get_data()
    assert list(boxes) == list(bound.history.boxes)
    assert gaps[-1] == bound.upper - bound.lower
    with pytest.raises(TypeError, match="one matplotlib Axes"):
        bound.plot_partition([ax])


def test_names_are_not_read_as_formulas():
    f = _function.wrap(X._node, r"$\broken{$", [r"$\x$", r"$\y$"])
    figure = aq.norm(f, SQUARE).plot()
    figure.savefig(io.BytesIO(), dpi=30)
    assert r"$\broken{$" in figure.get_suptitle()
    assert figure.axes[1].get_xlabel() == r"$\x$"
