"""The residuals of trained networks in two to six dimensions: python benchmarks/residuals.py

Run it on a quiet machine. Each network gets a process, so that its peak memory is its own.
"""

import math
import subprocess
import sys
import warnings
from collections.abc import Callable

from problems import PROBLEMS, UNIT, load
from tools import fastest, peak_megabytes

import adaquad as aq

PATIENCE = 60  # seconds
Residual = Callable[[aq.Function, tuple[aq.Function, ...]], aq.Function]


def of_problem(name: str) -> Residual:
    return lambda u, xs: PROBLEMS[name].residual(aq, u, xs, lambda g, i: g.diff(xs[i]))


def navier_stokes(f: aq.Function, xs: tuple[aq.Function, ...]) -> aq.Function:
    *space, t = xs
    moved = f.diff(t) + sum(f[i] * f.diff(x) for i, x in enumerate(space)) - aq.laplacian(f, *space)
    momentum = [moved[i] + f[3].diff(x) for i, x in enumerate(space)]
    return aq.stack([*momentum, sum(f[i].diff(x) for i, x in enumerate(space))])


def sum_of_sines(u: aq.Function, xs: tuple[aq.Function, ...]) -> aq.Function:
    return aq.laplacian(u) + aq.pi**2 / 4 * sum(aq.sin(aq.pi / 2 * x) for x in xs)


def heat_family(u: aq.Function, xs: tuple[aq.Function, ...]) -> aq.Function:
    x, y, t, diffusivity, *_ = xs
    return u.diff(t) - diffusivity * aq.laplacian(u, x, y)


RESIDUALS: dict[str, tuple[Residual, list[tuple[float, float]]]] = {
    "wavefront": (of_problem("wavefront"), UNIT * 2),
    "burgers": (of_problem("burgers"), PROBLEMS["burgers"].box),
    "poisson3d": (of_problem("poisson 3-D"), UNIT * 3),
    "poisson4d": (of_problem("poisson 4-D"), UNIT * 4),
    "beltrami": (navier_stokes, [(-1.0, 1.0)] * 3 + UNIT),
    "poisson5d": (sum_of_sines, UNIT * 5),
    "heat6d": (heat_family, [*UNIT * 3, (0.125, 0.25), (0.5, 1), (0, 0.5)]),
}


def residual_of(name: str) -> tuple[aq.Function, list[tuple[float, float]]]:
    residual, box = RESIDUALS[name]
    return residual(aq.function(load(name), activation="tanh"), aq.coordinates(len(box))), box


def measure(name: str) -> None:
    f, box = residual_of(name)

    def timed(p: float, rtol: float) -> str:
        seconds, bound = fastest(
            lambda: aq.norm(f, box, p=p, rtol=rtol, max_seconds=PATIENCE, progress=False)
        )
        return f"{seconds:.2g}" if bound.converged else f"{bound:.2g} after {seconds:.0f} s"

    warnings.simplefilter("ignore")
    integrals, megabytes = [timed(2, 1e-3), timed(2, 1e-6)], peak_megabytes()
    columns = [name, len(box), *integrals, f"{megabytes:.0f}", timed(math.inf, 1e-2)]
    print(f"| {' | '.join(map(str, columns))} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) == 2:
        measure(sys.argv[1])
    else:
        print("| network | inputs | L², three digits | L², six digits | MB | largest value, 1% |")
        print("| --- | ---: | ---: | ---: | ---: | ---: |", flush=True)
        for network in RESIDUALS:
            subprocess.run([sys.executable, __file__, network], check=True)
