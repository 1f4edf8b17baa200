"""Plots of every kind of question and domain."""

import io
import math
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest

import adaquad as aq
from adaquad._show import _field, _raster
from workflow_cases import DISK, KNOWN, SQUARE, X, Y, ask, endless

pytestmark = pytest.mark.filterwarnings("error")

(T,) = aq.coordinates(1)
A, B, C, D = aq.coordinates(4)
PLATE = aq.Box([(-1, 1)] * 2) - aq.Ball((0, 0), 0.5)
L_SHAPE = aq.Polygon([(-1, -1), (1, -1), (1, 0), (0, 0), (0, 1), (-1, 1)])
ODD = {
    "zero": lambda: aq.integral(0 * X, SQUARE, atol=1e-9),
    "pole": lambda: aq.norm(1 / (X**2 + Y**2), SQUARE, max_boxes=300),
    "pole on a line": lambda: aq.norm(1 / T, [(-1, 2)], max_boxes=60),
    "extreme on a line": lambda: aq.infimum(aq.sin(5 * T) + T**2, [(-2, 2)]),
    "two points": lambda: aq.norm(aq.exp(T), aq.Box([(0, 1)]).boundary),
    "empty": lambda: aq.integral(X, aq.Box(SQUARE).where(X**2 + 1)),
    "unbegun": lambda: endless(max_seconds=0),
    "sphere in 4-D": lambda: aq.norm(A * B + C, aq.Ball([0] * 4, 1).boundary, max_boxes=50),
    "undefined": lambda: aq.norm(aq.sqrt(X - 0.5), SQUARE, max_seconds=0),
    "many outputs": lambda: aq.norm(aq.stack([T**k for k in range(12)]), [(0, 1)]),
    "many coordinates": lambda: aq.supremum(aq.coordinates(30)[7], [(0, 1)] * 30),
    "one face": lambda: aq.norm(Y * PLATE.boundary.normal, PLATE.faces(X) & aq.Box([1, (-1, 1)])),
    "vast": lambda: aq.supremum(aq.tanh(X), [(-1e300, 1e300), (0, 1e-300)]),
}


@pytest.fixture(autouse=True)
def _headless():
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.mark.parametrize("name", ["huge", "slice", "point", "faces", "sphere", "infimum", *ODD])
def test_every_bound_gets_three_labelled_pictures(name):
    figure = (ask(name) if name in KNOWN else ODD[name]()).plot()
    figure.savefig(io.BytesIO(), dpi=30)
    assert len(figure.axes) == 3
    for ax in figure.axes:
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
    assert ax.images[0].colorbar.ax.get_ylabel() == "the proof's slack in each cell"


def test_what_lies_outside_the_domain_is_blank():
    for name, inside, outside in [
        ("cut", (0.72, 0.72), (0.7, 0.7)),
        ("ball", (0.7, 0.7), (0.72, 0.72)),
        ("sphere", (0.6, 0.8), (0.5, 0.7)),
        ("faces", (0.5, 0.001), (0.5, 0.1)),
    ]:
        bound = ask(name, rtol=0.1)
        for ax in (bound.plot_partition(), bound.plot_values()):
            assert pixel(ax, *inside) > 0
            assert pixel(ax, *outside) is np.ma.masked


def test_a_projection_shows_the_coordinates_that_were_split():
    bump = aq.exp(-20 * (B**2 + D**2))
    ax = aq.norm(bump, [(-1, 1)] * 4, method=aq.Taylor(9)).plot_partition()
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
    x, y = aq.coordinates(r"$\x$", r"$\y$")
    figure = aq.norm((x * y).named(r"$\broken{$"), SQUARE).plot()
    figure.savefig(io.BytesIO(), dpi=30)
    assert figure.get_suptitle().startswith(r"L² norm of $\broken{$: [0.33")
    assert [ax.get_xlabel() for ax in figure.axes[1:]] == [r"$\x$"] * 2
    ax = aq.norm(aq.stack([T, 2 * T]).named(r"_$\v$"), [(0, 1)]).plot_values()
    ax.figure.savefig(io.BytesIO(), dpi=30)
    assert [key.get_text() for key in ax.get_legend().get_texts()] == [r"_$\v$[0]", r"_$\v$[1]"]


def test_users_can_put_formulas_of_their_own_on_a_plot():
    ax = aq.norm(X * Y, SQUARE).plot_partition()
    assert ax.set_title("$L^2$").get_parse_math()
    assert ax.set_xlabel(r"$\xi$").get_parse_math()


def test_titles_are_short_and_names_outlast_pickling():
    long = sum(aq.sin(k * X) for k in range(1, 9))
    assert aq.norm(long, SQUARE).plot_values().get_title() == "f"
    weights = {"0.weight": np.ones((3, 2)), "1.weight": np.ones((1, 3))}
    network = aq.function(weights, activation="tanh")
    assert r"\mbox{net{[}2-3-1 tanh{]}(x, y)}" in aq.norm(network, SQUARE).to_latex()
    name = "residual of the momentum equation (x)"
    bound = pickle.loads(pickle.dumps(aq.norm(long.named(name), SQUARE)))
    assert bound.plot_values().get_title() == name


@pytest.mark.parametrize("options", [{}, {"order": 1}])
def test_values_are_those_of_the_function_with_zero_in_the_middle(options):
    ax = aq.norm(X - 3 * Y**2, [(0, 1), (0, 2)], **options).plot_values()
    for x, y in [(0.9, 0.1), (0.2, 1.7)]:
        assert pixel(ax, x, y) == pytest.approx(x - 3 * y**2, abs=0.03)
    assert ax.images[0].norm(0) == 0.5
    assert aq.norm(1 + X, SQUARE).plot_values().images[0].norm.vmin == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(("p", "size"), [(1, 7), (2, 5), (math.inf, 4)])
def test_a_vector_is_shown_in_the_norm_that_was_asked_for(p, size):
    ax = aq.norm(aq.stack([3 + 0 * X, -4]), SQUARE, p=p).plot_values()
    assert pixel(ax, 0.5, 0.5) == pytest.approx(size)


def test_features_far_thinner_than_a_pixel_show():
    dip = 1 - aq.exp(-1e10 * (T - 0.3123) ** 2)
    (curve, *_) = aq.integral(dip, [(0, 1)], rtol=1e-8).plot_values().lines
    assert curve.get_ydata().min() < 0.05
    image = aq.integral(dip(X), SQUARE, rtol=1e-8).plot_values().images[0].get_array()
    assert ((image < 0.1).sum(axis=1) == 3).all()


def test_a_solid_is_sliced_through_the_witness():
    x, _, t = aq.coordinates("x", "y", "time")
    bound = aq.supremum((x + t * (1 - t)).named("u"), PLATE * aq.Box([(0, 1)]), rtol=1e-9)
    ax = bound.plot_values()
    assert (ax.get_title(), ax.get_xlabel(), ax.get_ylabel()) == ("u at time = 0.5", "x", "y")
    assert pixel(ax, 0.7, 0.2) == pytest.approx(0.95, abs=0.01)
    assert pixel(ax, 0.3, 0.3) is np.ma.masked
    assert ax.lines[-1].get_xydata().tolist() == [bound.witness[:2].tolist()]
    pole = aq.supremum(t, aq.Ball([0] * 3, 1)).plot_values()
    assert pixel(pole, 0, -0.9) == pytest.approx(-0.9, abs=0.01)


def test_a_surface_shows_values_that_use_its_normal_and_obeys_its_cuts():
    edge = PLATE.boundary
    bound = aq.norm(edge.normal[0], edge.where(Y - 0.4))
    ax = bound.plot_values()
    assert pixel(ax, 1, 0) == 1
    assert pixel(ax, 0.4, -0.3) == pytest.approx(-0.8, abs=0.05)
    for ax in (bound.plot_values(), bound.plot_partition()):
        assert pixel(ax, 1, 0.6) is np.ma.masked
        assert pixel(ax, 0.75, 0) is np.ma.masked


@pytest.mark.parametrize(("question", "value"), [(aq.norm, 2), (aq.supremum, 1), (aq.infimum, -2)])
def test_a_wall_shows_what_the_question_is_after_along_time(question, value):
    ax = question(aq.coordinates(3)[2], DISK.boundary * aq.Box([(-2, 1)])).plot_values()
    assert pixel(ax, 0.6, 0.8) == value


@pytest.mark.parametrize("domain", [DISK, PLATE, L_SHAPE, aq.Polygon([(0, 0), (5, 0), (1, 1)])])
def test_domains_keep_their_shape_and_are_filled(domain):
    bound = aq.norm(aq.exp(X * Y), domain, rtol=1e-9)
    area = aq.integral(1, domain).estimate
    for ax in (bound.plot_values(), bound.plot_partition()):
        left, right, bottom, top = ax.images[0].get_extent()
        drawn = np.any([~np.ma.getmaskarray(image.get_array()) for image in ax.images], axis=0)
        assert drawn.mean() * (right - left) * (top - bottom) == pytest.approx(area, rel=0.005)
        assert ax.get_aspect() == 1


def test_curved_cells_are_drawn_as_they_are():
    """The boxes around the outer cells would hide the inner ones."""
    bound = aq.norm(aq.exp(-40 * (X**2 + Y**2)), DISK, rtol=1e-9)
    ax, cells = bound.plot_partition(), bound.partition
    shown = set(ax.images[0].get_array().compressed())
    large = cells.error[(cells.high - cells.low).min(axis=1) > 0.1]
    assert len(large) > 10
    assert set(large) <= shown


@pytest.mark.parametrize(("question", "sign"), [(aq.supremum, 1), (aq.infimum, -1)])
def test_an_extreme_shows_the_limit_on_each_cell(question, sign):
    f = 5 * aq.sin(9 * X) * aq.cos(7 * Y) * X - 2
    bound = question(f, SQUARE)
    ax, cells = bound.plot_partition(), bound.partition
    centers = (cells.low + cells.high) / 2
    limits = sign * np.array([pixel(ax, *center) for center in centers])
    assert (limits >= sign * f(centers)[:, 0]).all()
    assert limits.max() == pytest.approx(bound.upper if sign > 0 else -bound.lower)
    assert len(set(limits)) > 5


def test_edges_leave_the_cells_of_a_shock_alone():
    bound = aq.norm(aq.tanh(2000 * (X - 0.3)), SQUARE, rtol=1e-9)
    (edges,) = bound.plot_partition().collections
    assert (bound.partition.high - bound.partition.low).min() < 1e-3
    assert min(np.ptp(line, axis=0).min() for line in edges.get_segments()) > 0.007


def test_a_field_needs_no_bound():
    _, ax = plt.subplots()
    assert _field.draw(X * Y, L_SHAPE, ax, "error", np.array([0.5, -1]), limits=(-3, 3)) is ax
    assert (ax.get_title(), ax.images[0].get_clim()) == ("error", (-3, 3))
    assert pixel(ax, 0.5, -0.5) == pytest.approx(-0.25, abs=0.01)
    assert ax.lines[-1].get_xydata().tolist() == [[0.5, -1]]
