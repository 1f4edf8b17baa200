"""How the cost grows: python benchmarks/scaling.py [threads weights boxes dimensions degrees ...]

Run it on a quiet machine. Each part has a process of its own, so that its peak memory is its own.
"""

import functools
import os
import platform
import subprocess
import sys
from itertools import pairwise
from typing import Any

import numpy as np
from problems import PROBLEMS, UNIT
from tools import fastest, peak_megabytes

import adaquad as aq


def untrained(widths: list[int], activation: str = "tanh") -> aq.Function:
    """A network as PyTorch initialises one."""
    random, state = np.random.default_rng(0), {}
    for k, (cols, rows) in enumerate(pairwise(widths)):
        state[f"{k}.weight"] = random.uniform(-1, 1, (rows, cols)) / np.sqrt(cols)
        state[f"{k}.bias"] = random.uniform(-1, 1, rows) / np.sqrt(cols)
    return aq.function(state, activation=activation)


def threads() -> None:
    for name in ("burgers", "poisson 4-D"):
        one, two = (
            fastest(lambda n=n, name=name: PROBLEMS[name].prove(threads=n))[0] for n in (1, 2)
        )
        print(f"{name}: {one:.2f} s on one thread, {one / two:.2f} times as fast on two")


def tiny() -> None:
    u = untrained([2, 8, 1])
    print(f"a 2-8-1 network: {1e3 * fastest(lambda: aq.norm(u, UNIT * 2), 200)[0]:.2f} ms")


def kernels() -> None:
    timing = "tools.fastest(problems.PROBLEMS['disk W22'].prove)[0]"
    code = f"import adaquad, problems, tools; print({timing})"
    vector = ("neon",) if platform.machine().lower() in ("arm64", "aarch64") else ("avx512", "avx2")
    for name in (*vector, "portable"):
        settings: Any = {"env": {**os.environ, "ADAQUAD_KERNELS": name}, "cwd": sys.path[0]}
        seconds = float(subprocess.check_output([sys.executable, "-c", code], **settings))
        print(f"disk W22 with ADAQUAD_KERNELS={name}: {seconds:.3f} s")


def weights() -> None:
    for width in (32, 101, 320):
        u = untrained([2, width, width, width, 1])
        options: Any = {"method": aq.Taylor(10), "rtol": 0, "max_boxes": 200, "threads": 1}
        seconds, bound = fastest(lambda u=u, o=options: aq.norm(u, [(-40, 40)] * 2, order=1, **o))
        count = 2 * width**2 + 3 * width
        print(f"{count:,} weights: {1e9 * seconds / bound.boxes / count:.1f} ns a box and weight")


def boxes() -> None:
    x, y = aq.coordinates(2)
    for count in (400_000, 4_000_000):
        before, options = peak_megabytes(), {"method": aq.Intervals(), "rtol": 0}
        bound = aq.integral(x * y, UNIT * 2, max_boxes=count, **options)
        peak = (peak_megabytes() - before) * 2**20 / bound.boxes
        each = 1e6 * bound.seconds / bound.boxes
        print(f"{bound.boxes:,} boxes: {each:.2f} µs and, at the peak, {peak:.0f} bytes each")


def large() -> None:
    before = peak_megabytes()
    bound = aq.norm(untrained([2, *[512] * 6, 3], "silu"), UNIT * 2, order=2)
    megabytes = peak_megabytes() - before
    print(f"6x512 SiLU, W22: {bound.status} in {bound.seconds:.1f} s, {megabytes:.0f} MB")


def dimensions() -> None:
    for widths in ([6, 32, 32, 32, 1], [10, 32, 32, 1], [20, 32, 32, 1], [100, 300, 1]):
        u, box = untrained(widths), UNIT * widths[0]
        bound = aq.norm(u, box, max_seconds=10)
        plain = aq.norm(u, box, method=aq.Intervals(), max_steps=0)
        print(f"{widths}: {bound:} in {bound.seconds:.2f} s; one box of intervals gives {plain:}")


def degrees() -> None:
    """Taylor models alone, since a fixed degree turns the Gauss rules off."""
    for name, rtol, lowest in [("disk W22", 1e-6, 8), ("poisson 3-D", 1e-4, 7)]:
        for degree in range(lowest, lowest + 8, 2):
            prove = functools.partial(PROBLEMS[name].prove, method=aq.Taylor(degree), rtol=rtol)
            seconds, bound = fastest(prove)
            print(f"{name}, degree {degree}: {seconds:.2f} s, {bound.boxes:,} boxes")


PARTS = {
    part.__name__: part
    for part in (threads, tiny, kernels, weights, boxes, large, dimensions, degrees)
}

if __name__ == "__main__":
    if len(sys.argv) == 2:
        PARTS[sys.argv[1]]()
    else:
        for part in sys.argv[1:] or PARTS:
            subprocess.run([sys.executable, __file__, part], check=True)
