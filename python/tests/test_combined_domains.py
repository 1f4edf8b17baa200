"""Polygons, unions, intersections, differences and products, and their boundaries."""

import math
import pickle
import random

import numpy as np
import pytest

import adaquad as aq
import exact_edges
from adaquad import Ball, Box, Polygon
from quadrature import assert_tight

PI = math.pi
SQUARE, CUBE, TIME = Box([(-1, 1)] * 2), Box([(-1, 1)] * 3), Box([(0, 2)])
HOLE, DISK = Ball((0, 0), 0.5), Ball((0, 0), 1)
PLATE, TRIANGLE = SQUARE - HOLE, Polygon([(0, 0), (4, 0), (0, 3)])
L_SHAPE = SQUARE - Box([(0, 2), (0, 2)])
x, y = aq.coordinates(2)


def assert_integral(f, domain, value, width=1e-9):
    bound = aq.integral(f, domain, rtol=0, atol=width, max_boxes=20_000)
    assert bound.lower - 1e-13 <= value <= bound.upper + 1e-13, (domain, bound, value)
    assert bound.converged, (domain, bound)


def assert_measure(domain, value, width=1e-9):
    assert_integral(1 + 0 * aq.coordinates(domain.dim)[0], domain, value, width)


def check_random_combination(seed):
    source = random.Random(seed)
    figure = exact_edges.random_figure(source, source.randint(2, 4))
    domain, edge, (z, step) = figure.domain, figure.domain.boundary, exact_edges.boundary(figure)
    if not len(z):
        with pytest.raises(ValueError, match="empty"):
            aq.integral(x, edge)
        return
    wave, values = aq.exp(x) * aq.cos(y) + 1, np.exp(z.real) * np.cos(z.imag)
    assert_measure(domain, z.real @ step.imag)
    assert_integral(wave, domain, (values + z.real) @ step.imag)
    assert_integral(wave, edge, (values + 1) @ abs(step))
    assert_integral(wave * edge.normal[1], edge, -(values + 1) @ step.real)
    # A chart that folded over would keep integrals right, but leave the domain.
    points = aq.norm(1 + 0 * x, domain, atol=1e-3).sample(200)
    nudges = 1e-9 * np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)])
    is_near = np.any([domain._contains(points + nudge) for nudge in nudges], axis=0)
    assert is_near.all() or z.real @ step.imag < 1e-6, domain


@pytest.mark.parametrize("seed", range(30))
def test_random_combinations(seed):
    check_random_combination(seed)


@pytest.mark.parametrize("seed", range(20))
def test_random_boxes_against_voxels(seed):
    source, dim = random.Random(seed), 3 + seed % 2
    domain, voxels = Box([(1, 5)] * dim), np.pad(np.ones([4] * dim, bool), (1, 2))
    for sign in source.choices("|-&", [3, 3, 1], k=5):
        sides = [(source.randint(1, 3), source.randint(4, 6)) for _ in range(dim)]
        own = np.zeros_like(voxels)
        own[tuple(slice(*side) for side in sides)] = True
        domain = {"|": domain | sides, "-": domain - sides, "&": domain & sides}[sign]
        voxels = {"|": voxels | own, "-": voxels & ~own, "&": voxels & own}[sign]
    domain, voxels[(5,) * dim] = domain | [(5, 6)] * dim, True
    last, edge = aq.coordinates(dim)[-1], domain.boundary
    assert_integral(last, domain, (voxels * (np.arange(7) + 0.5)).sum())
    assert_measure(edge, sum(np.diff(voxels, axis=axis).sum() for axis in range(dim)))
    assert_integral(last * edge.normal[dim - 1], edge, voxels.sum())


def cap(radius, height):
    return PI * height**2 * (3 * radius - height) / 3


MEASURES = {
    "four cusps": (SQUARE - DISK, 4 - PI, 8 + 2 * PI),
    "crescent": (DISK - Ball((0.5, 0), 0.5), 0.75 * PI, 3 * PI),
    "ring": (DISK - HOLE, 0.75 * PI, 3 * PI),
    "right angles": (DISK | Ball((1, 1), 1), 1.5 * PI + 1, 3 * PI),
    "nearly stacked": (
        SQUARE - Ball((0.3, 0.5), 0.25) - Ball((0.1 + 0.2, -0.5), 0.25),
        4 - PI / 8,
        8 + PI,
    ),
    "plugged": (PLATE | HOLE, 4, 8),
    "plate in time": (PLATE * TIME, 8 - PI / 2, 24 + 1.5 * PI),
    "time first": (TIME * PLATE, 8 - PI / 2, 24 + 1.5 * PI),
    "blind hole": (CUBE - HOLE * TIME, 8 - PI / 4, 24 + PI),
    "two planes": (TRIANGLE * HOLE, 1.5 * PI, 9 * PI),
    "cavity": (CUBE - Ball((0.1, 0, 0), 0.5), 8 - PI / 6, 24 + PI),
    "octant": (CUBE - Ball((1, 1, 1), 0.5), 8 - PI / 48, 24 - PI / 16),
    "half shell": (
        CUBE & Ball((1, 0, 0), 0.5) - Ball((1, 0, 0), 0.25),
        7 * PI / 96,
        PI * (0.5 + 0.125 + 0.1875),
    ),
    "gap in a line": (Box([(0, 1)]) - Ball((0.3,), 0.1), 0.8, 4),
    "steps": (Box([(0, 2)] * 4) - Box([(1, 3)] * 4) | Box([(2, 3), *[(0, 1)] * 3]), 16, 70),
    "plate at an instant": (PLATE * Box([0.5]), 4 - PI / 4, 8 + PI),
}


@pytest.mark.parametrize("name", MEASURES)
def test_volume_surface_and_flux(name):
    domain, volume, surface = MEASURES[name]
    edge, point = pickle.loads(pickle.dumps(domain)).boundary, aq.stack(aq.coordinates(domain.dim))
    assert_measure(domain, volume, 1e-7)
    assert_measure(edge, surface, 1e-7)
    free = np.count_nonzero(np.diff(domain._hull))
    assert_integral(sum(point * edge.normal), edge, free * volume, 1e-7)


@pytest.mark.parametrize(
    ("domain", "volume", "surface"),
    [
        (CUBE - Ball((1.25, 0, 0), 0.5), 8 - cap(0.5, 0.25), 24 + PI / 16),
        (Ball((0, 0, 0), 1) | Ball((1, 0, 0), 1), 8 * PI / 3 - 2 * cap(1, 0.5), 6 * PI),
        (Ball((0, 0, 0), 1) & Ball((1, 0, 0), 1), 2 * cap(1, 0.5), 2 * PI),
        (Ball((0, 0, 0), 1) - Ball((0.25, 0, 0), 0.5), 7 * PI / 6, 5 * PI),
    ],
)
def test_balls_that_no_cones_fit(domain, volume, surface):
    edge, point = domain.boundary, aq.stack(aq.coordinates(3))
    assert_measure(domain, volume, 0.05)
    assert_measure(edge, surface, 0.01)
    assert_integral(sum(point * edge.normal), edge, 3 * volume, 0.01)


def test_solids_that_have_no_exact_pieces():
    crossed = (DISK * Box([(-2, 2)])) & (Box([(-2, 2)]) * DISK)
    assert_measure(crossed, 16 / 3, 0.05)
    assert_measure(Ball((0, 0, 0), 1) & TRIANGLE * TIME, PI / 6, 0.02)
    assert_measure(Ball((0, 0, -1), 1) | TRIANGLE * TIME, 12 + 4 * PI / 3, 0.5)
    with pytest.raises(aq.UnsupportedError, match="share some of their coordinates"):
        aq.norm(1, crossed.boundary)


def test_a_sliver_is_neither_lost_nor_counted_twice():
    hair, unit = 2.0**-52, Box([(0, 1), (0, 1)])
    sliver = Polygon([(0, 0), (1, 0), (1, 1 + hair)]) - Polygon([(0, 0), (1, 0), (1, 1)])
    assert_tight(aq.integral(1 + 0 * x, sliver, rtol=1e-9), hair / 2, 1e-9)
    assert_tight(aq.supremum(x + y, sliver, rtol=1e-9), 2, 1e-9)
    assert_measure((unit | Box([(1 + hair, 2), (0, 1)])).boundary, 8)
    assert_measure((unit | Box([(1 - hair, 2), (0, 1)])).boundary, 6)


def test_where_combines():
    half = SQUARE.where(x - y)
    assert_measure(half - HOLE, 2 - PI / 8, 1e-4)
    assert_measure(DISK & half, PI / 2, 1e-4)
    assert_measure(half | HOLE, 2 + PI / 8, 1e-2)
    assert_measure(TIME * (PLATE - half), 4 - PI / 4, 1e-2)
    assert_measure(HOLE.boundary.where(x) | SQUARE.boundary.where(y), 4 + PI / 2, 1e-6)


def test_surfaces_combine():
    wall, (u, v, t) = HOLE.boundary * TIME, aq.coordinates(3)
    assert_integral(t * (u * wall.normal[0] + v * wall.normal[1] + wall.normal[2]), wall, PI)
    assert_integral(u * wall.normal[0], (HOLE * TIME).faces(u, v), PI / 2)
    assert_integral(t, (PLATE * TIME).faces(t), 8 - PI / 2)
    assert_measure(HOLE.boundary * TRIANGLE.boundary, 12 * PI)
    assert_measure(DISK.boundary & Box([(0.5, 2), (-2, 2)]), 2 * PI / 3)
    assert_measure(Box([0.3, (-1, 1)]) - HOLE, 1.2)
    assert_measure(SQUARE.boundary - Box([1, (0, 1)]), 7)
    assert_measure(HOLE.boundary & PLATE, PI)
    assert_measure(Box([0, (0, 2)]) | Box([0, (1, 3)]) | Box([(0, 1), 0]), 4)
    assert isinstance(SQUARE * TIME, Box)


def test_extremes_and_their_witnesses():
    assert_tight(aq.supremum(x + 2 * y, TRIANGLE, rtol=1e-10), 6, 1e-10)
    on_the_arc = aq.supremum(x + y, DISK & Box([(0, 2)] * 2), rtol=1e-10, max_boxes=200)
    assert_tight(on_the_arc, math.sqrt(2), 1e-10)
    assert_tight(aq.lipschitz(x * y, TRIANGLE & DISK, rtol=1e-8), 1, 1e-8)
    lowest = aq.infimum(x**2 + y**2 + x / 10, PLATE, rtol=1e-10)
    assert_tight(lowest, 0.2, 1e-10)
    assert np.hypot(*lowest.witness) >= 0.5
    corner = aq.supremum(y - abs(x - 0.5), (SQUARE | TIME * TIME) - TIME * TIME, rtol=1e-10)
    assert_tight(corner, 0.5, 1e-10)
    assert corner.witness[0] < 0


def test_only_a_difference_leaves_thin_parts():
    right = Box([(1, 2), (-1, 1)])
    rim = Box([(-1, 3), (-1, 1)]) - (Box([(0, 4), (-2, 2)]) - Box([(3, 5), (-2, 2)]))
    assert aq.supremum(x, rim).upper >= 3
    assert_tight(aq.supremum(x, (SQUARE | Box([(2, 3), (0, 1)])) & (HOLE | right)), 0.5, 1e-4)
    with pytest.raises(ValueError, match="empty"):
        aq.norm(x, SQUARE & right)


@pytest.mark.parametrize(
    "domain",
    [PLATE, TRIANGLE | SQUARE, L_SHAPE | Box([(1, 2), (-1, 0)]), CUBE - Ball((0.5, 0, 0), 0.5)],
)
def test_a_jump_between_two_patches_is_seen(domain):
    first = aq.coordinates(domain.dim)[0]
    for level in (-0.5, 0, 0.5):
        with pytest.raises(aq.UnsupportedError, match="does not exist"):
            aq.norm(abs(first - level), domain, order=2)


def test_boxes_keep_exact_integration_of_kinks():
    stairs = Polygon([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)])
    bound = aq.integral(aq.relu(x - y), stairs, rtol=1e-9)
    assert_tight(bound, 7 / 6, 1e-9)
    assert bound.boxes < 10


@pytest.mark.parametrize(
    ("domain", "area"),
    [(PLATE, 2 - PI / 8), (Polygon([(0, 0), (3, 0), (2, 1), (3, 3), (0, 2)]), 3)],
)
def test_straight_kinks_stay_straight(domain, area):
    bound = aq.integral(aq.relu(x - y).diff(x), domain, rtol=1e-5, max_boxes=10_000)
    assert_tight(bound, area, 1e-5)


def test_a_function_that_ends_where_the_domain_does():
    plate = Box([(0, 1), (0, 1)]) - Ball((0.5, 0.5), 0.1)
    low, high = (aq.integral(aq.sqrt(z), plate, rtol=1e-6) for z in (x, 1 - y))
    assert_tight(high, low.estimate, 1e-6, 1e-6)
    assert aq.norm(aq.relu(1 - y), plate, order=2, seminorm=True, atol=1e-9).upper < 1e-9


def test_a_saved_bound_on_a_combination(tmp_path):
    bound = aq.norm(aq.sin(3 * x) * y, (TRIANGLE | SQUARE) - HOLE, rtol=1e-6)
    bound.save(tmp_path / "plate.bound")
    loaded = aq.load(tmp_path / "plate.bound")
    assert repr(loaded.domain) == repr(bound.domain)
    assert_tight(loaded.verify(), bound.estimate, 1e-6)


@pytest.mark.parametrize(
    ("vertices", "words"),
    [
        ([(0, 0), (1, 1), (1, 0), (0, 1)], "crosses itself"),
        ([(0, 0), (2, 0), (2, 2), (1, 0), (0, 2)], "touches"),
        ([(0, 0), (1, 1), (2, 2)], "touches"),
        ([(0, 0), (1, 0), (0, 1), (-0.0, 0)], "repeats vertex 0"),
        ([(0, 0), (1, 0), (0, math.nan)], "NaN"),
        ([(0, 0), (1, 0)], "three vertices"),
        ([(0, 0, 0), (1, 0, 0), (0, 1, 0)], "pair"),
    ],
)
def test_bad_polygons(vertices, words):
    with pytest.raises(ValueError, match=words):
        Polygon(vertices)


def test_refusals():
    for ask, error, words in [
        (lambda: SQUARE | CUBE, ValueError, "do not combine"),
        (lambda: aq.norm(x, SQUARE | HOLE.boundary), ValueError, "one kind of measure"),
        (lambda: aq.norm(x, SQUARE.where(x).boundary), aq.UnsupportedError, "boundary first"),
        (lambda: aq.norm(x, PLATE.boundary.boundary), aq.UnsupportedError, "only a solid"),
        (lambda: (HOLE.boundary | DISK.boundary).normal, aq.UnsupportedError, "one solid"),
        (lambda: aq.norm(HOLE.boundary.normal, PLATE.boundary), ValueError, "own surface"),
        (lambda: aq.lipschitz(x, L_SHAPE | HOLE), aq.UnsupportedError, "convex"),
        (lambda: PLATE._boundary_on(Box([0.75, (-1, 1)])), ValueError, "bounds no part"),
        (lambda: PLATE._boundary_on(DISK.boundary), ValueError, "bounds no part"),
        (lambda: PLATE._boundary_on(HOLE), ValueError, "not a solid"),
    ]:
        with pytest.raises(error, match=words):
            ask()


def test_the_part_of_a_boundary_on_a_surface():
    rim = PLATE._boundary_on(HOLE.boundary)
    assert_integral(x * rim.normal[0], rim, -PI / 4)
    assert_integral(x * PLATE.boundary.normal[0], rim, -PI / 4)
    assert_integral(x * HOLE.boundary.normal[0], rim, PI / 4)
    assert_measure(L_SHAPE._boundary_on(Box([(0, 2), (0, 2)]).boundary), 2)
    assert_measure(L_SHAPE._boundary_on(SQUARE.boundary, SQUARE.faces(x), Box([0, (-1, 1)])), 7)
    overlapping = SQUARE.boundary.where(x), SQUARE.boundary.where(y), Box([1, (0.5, 1)])
    assert_measure(PLATE._boundary_on(*overlapping), 6.5, 1e-6)
    assert_measure((PLATE * TIME)._boundary_on(HOLE.boundary * Box([(1, 5)])), PI)
    assert_measure((PLATE * TIME)._boundary_on((SQUARE * TIME).boundary, without=[2]), 16)
    end = TIME._boundary_on(Box([0]))
    assert_integral(end.normal, end, -1)


@pytest.mark.parametrize("domain", [PLATE, L_SHAPE, (TRIANGLE | DISK) - Box([(0.5, 3), (0.3, 1)])])
def test_pieces_run_with_the_domain_on_their_left(domain):
    length = 0
    for piece, line in zip(domain.boundary._pieces(), domain._outline(), strict=True):
        steps = np.diff(line, axis=0)
        outward = steps[0, ::-1] * (1, -1) if piece.normal is None else piece.normal
        middle, hair = line[:2].mean(axis=0), 1e-3 * outward / np.hypot(*outward)
        assert domain._contains(np.array([middle - hair, middle + hair])).tolist() == [True, False]
        length += np.hypot(*steps.T).sum()
    assert length == pytest.approx(aq.integral(1 + 0 * x, domain.boundary).estimate, 1e-4)
