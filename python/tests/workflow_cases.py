"""Questions with known answers, for the tests of displaying, saving, interrupting and spreading."""

import hashlib
import math
import os
import pathlib
import struct
import subprocess
import sys

import adaquad as aq

HERE = pathlib.Path(__file__).parent
SQUARE = [(0, 1), (0, 1)]
X, Y = aq.coordinates(2)

# sin(k π x) sin(k π y) has the L² norm 1/2 for every whole k; the work grows like k².
WAVES_NORM = 0.5


def waves(k):
    return aq.sin(k * aq.pi * X) * aq.sin(k * aq.pi * Y)


def endless(**options):
    """A run of WAVES_NORM that only a budget or an interrupt ends."""
    return aq.norm(waves(3), SQUARE, method=aq.Intervals(), rtol=1e-12, **options)


HILLS = sum(aq.sin(30 * axis) + aq.cos(30 * axis) for axis in (X, Y))
DISK = aq.Ball((0, 0), 1)
# Each entry is a question, its arguments, and its true value.
KNOWN = {
    "norm": (aq.norm, (waves(5), SQUARE), {}, WAVES_NORM),
    "sobolev": (aq.norm, (waves(2), SQUARE), {"order": 1}, math.sqrt(1 / 4 + 2 * math.pi**2)),
    "huge": (aq.norm, (2.0**600 * waves(5), SQUARE), {}, 2.0**599),
    "paper": (aq.norm, (waves(1), SQUARE), {"method": aq.Intervals(theta=0.7), "rtol": 0.04}, 0.5),
    "slice": (aq.integral, (waves(9) ** 2, [0.5, (0, 1)]), {}, 0.5),
    "point": (aq.norm, (X + Y, aq.Box([1, 2])), {}, 3),
    "faces": (aq.integral, (aq.cos(9 * aq.pi * (X + Y)) ** 2, aq.Box(SQUARE).boundary), {}, 2),
    "ball": (aq.integral, (aq.exp(-9 * (X**2 + Y**2)), DISK), {}, -math.expm1(-9) * math.pi / 9),
    "sphere": (aq.integral, (X * DISK.boundary.normal[0], DISK.boundary), {}, math.pi),
    "cut": (aq.integral, (1 + 0 * X, aq.Box(SQUARE) - DISK), {"rtol": 1e-3}, 1 - math.pi / 4),
    "where": (aq.integral, (X, aq.Box(SQUARE).where(Y - X**2)), {"rtol": 1e-3}, 0.25),
    "supremum": (aq.supremum, (HILLS, SQUARE), {}, math.sqrt(8)),
    "infimum": (aq.infimum, (HILLS + 9, SQUARE), {}, 9 - math.sqrt(8)),
    "lipschitz": (aq.lipschitz, (waves(3), SQUARE), {}, 3 * math.pi),
}


def ask(name, **options):
    question, arguments, own, _ = KNOWN[name]
    return question(*arguments, **{**own, **options})


def holds(bound, name):
    """Whether a bound contains the true value, which math gives to about 1e-15."""
    value = KNOWN[name][-1]
    return bound.lower <= value * (1 + 1e-15) and value * (1 - 1e-15) <= bound.upper


def python(code):
    """Run code in a new interpreter, with this module's names at hand."""
    path = os.pathsep.join(filter(None, [str(HERE), os.environ.get("PYTHONPATH")]))
    done = subprocess.run(
        [sys.executable, "-c", f"from workflow_cases import *\n{code}"],
        env={**os.environ, "PYTHONPATH": path},
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done


def sealed(body, version=2):
    """A file with this body and a valid checksum."""
    return (
        b"\x89ADAQUAD"
        + struct.pack("<IQ", version, len(body))
        + hashlib.sha256(body).digest()
        + body
    )
