"""Tasks for the solver of `certify`, written in NumPy, and a check of its barriers by sampling."""

import itertools

import numpy as np
from scipy.interpolate import NdBSpline

from adaquad._guess import Arc, Face, Guesser, Segment, Side, Task


def field(rule):
    """From a number, or a function of the coordinates, to a function of points."""
    return lambda points: (rule(*points.T) if callable(rule) else rule) + np.zeros(len(points))


def task(hull, jets, equation, sides, network, *, linear=False, **options):
    """`equation` takes the coordinates and then the jets. Its slopes come from complex steps."""

    def slopes(points, values):
        steps = 1e-30j * np.eye(len(jets))
        return np.stack([equation(*points.T, *(values + s).T).imag * 1e30 for s in steps], axis=1)

    return Task(
        hull=np.array(hull, float),
        jets=jets,
        equation=lambda points, values: equation(*points.T, *values.T),
        slopes=slopes,
        is_linear=linear,
        sides=sides,
        network=field(network),
        **{"time": None, "periodic": (), "parameters": (), "contains": None} | options,
    )


def wall(hull, axis, end):
    box = np.array(hull, float)
    box[axis] = box[axis, end]
    return Face(box, np.eye(len(box))[axis] * (2 * end - 1))


def walls(hull, *axes):
    return [wall(hull, axis, end) for axis in axes for end in (0, 1)]


def circle(hull, radius, *, hole=False):
    angles = (2 * np.pi, 0) if hole else (0, 2 * np.pi)
    return [Face(np.array(hull, float), curve=Arc((0, 0), radius, *angles))]


def edges(hull, *corners):
    pairs = itertools.pairwise(corners)
    return [Face(np.array(hull, float), curve=Segment(a, b)) for a, b in pairs]


def value(faces, g):
    return Side("value", faces, field(g))


def flux(faces, g, alpha=None):
    return Side("flux", faces, field(g), alpha and field(alpha))


def evaluate(barriers, coefficients, points, jet=()):
    spline = NdBSpline(tuple(barriers.knots), coefficients, tuple(barriers.degrees))
    return spline(points, nu=[jet.count(i) for i in range(points.shape[1])])


def scatter(barriers, box, count, random):
    """Points of a box: evenly spread, as many in each cell, and some on its faces."""
    columns = []
    for knots, (low, high) in zip(barriers.knots, box, strict=True):
        breaks = np.unique(np.clip(knots, low, high))
        places = random.uniform(-0.02, 1.02, count) * (len(breaks) - 1)
        x = np.interp(places, np.arange(len(breaks)), breaks)
        columns.append(np.where(random.random(count) < 0.3, random.uniform(low, high, count), x))
    return np.stack(columns, axis=1)


def on_face(posed, barriers, face, count, random):
    """Points of a face, and their normals."""
    points = scatter(barriers, face.box, count, random)
    if face.curve is None:
        if posed.contains:
            points = points[posed.contains(points - 1e-9 * face.normal)]
        return points, np.broadcast_to(face.normal, points.shape)
    shares, normals = (1 - np.cos(np.pi * random.random(count))) / 2, np.zeros(points.shape)
    points[:, face.axes], normals[:, face.axes] = face.curve.at(shares), face.curve.normals(shares)
    return points, normals


def failures(posed, barriers, count=20_000, extra=None):
    """Random points, and those of `extra`, at which an inequality fails."""
    random = np.random.default_rng(0)
    inner = scatter(barriers, posed.hull, count, random)
    inner = inner[posed.contains(inner)] if posed.contains else inner
    faces = [
        (side, *on_face(posed, barriers, face, count // 8, random))
        for side in posed.sides
        for face in side.faces
    ]
    inner = np.concatenate([inner, *[p for _, p, _ in faces], *([] if extra is None else [extra])])
    found = []
    for sign, spline in (-1, barriers.lower), (1, barriers.upper):
        jets = np.stack([evaluate(barriers, spline, inner, jet) for jet in posed.jets], axis=1)
        found.append(inner[sign * posed.equation(inner, jets) <= 0])
        for side, points, normals in faces:
            left = evaluate(barriers, spline, points)
            if side.kind == "flux":
                left = left * (side.alpha(points) if side.alpha else 0)
                for i, normal in enumerate(normals.T):
                    left += normal * evaluate(barriers, spline, points, (i,))
            found.append(points[sign * (left - side.g(points)) <= 0])
    return np.concatenate(found)


def guess(posed, rtol=0.05, extra=None):
    """Alternates between the solver and the sampled check, as `certify` does with the core."""
    guesser, trouble = Guesser(posed, lambda: False), np.zeros((0, len(posed.hull)))
    for _ in range(6):
        barriers = guesser.barriers(rtol, 0.0, trouble, None)
        if barriers is None:
            return None
        trouble = failures(posed, barriers, extra=extra)
        if not len(trouble):
            return barriers
    raise AssertionError(f"the barriers still fail at {trouble[:3]}")
