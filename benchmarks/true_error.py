"""The time, the memory and the widths of aq.certify, on trained networks.

Run it on a quiet machine: python benchmarks/true_error.py [NAME ...]
Each problem gets a process of its own, so that the peak of memory is its own. The time is also
given as a multiple of that of aq.residuals on the same problem, in the same process.
"""

import argparse
import concurrent.futures
import math
import multiprocessing
import pathlib
import resource
import statistics
import time
import warnings

import equations
import scipy.interpolate  # noqa: F401  (so that its import is not timed)

import adaquad as aq

NETWORKS = pathlib.Path(__file__).parent.parent / "networks"
PROBLEMS = equations.COMPARISON | equations.OTHERS


def width(total: aq.Interval) -> str:
    return (
        f"{total.upper / total.lower - 1:.1%}" if 0 < total.lower < total.upper < math.inf else "—"
    )


def measure(name: str, rtol: float) -> tuple[float, str]:
    """The seconds, and a row of the table."""
    warnings.simplefilter("ignore", aq.NotConvergedWarning)
    (path,) = NETWORKS.rglob(f"{name}.npz")
    u = aq.function(path, activation="sin" if name == "lotka-volterra" else "tanh")
    problem, start = PROBLEMS[name](), time.perf_counter()
    try:
        found = aq.certify(u, problem, rtol=rtol, max_seconds=120, progress=False)
    except aq.UnsupportedError:
        return math.inf, f"| {name} | refused |"
    seconds = time.perf_counter() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    report = aq.residuals(u, problem, rtol=rtol, progress=False)
    cells = [name, f"{found.sup:.2e}", width(found.sup), width(found.l2), f"{seconds:.1f}"]
    cells += [f"{seconds / report.seconds:.0f}", f"{megabytes:.0f}"]
    return seconds, f"| {' | '.join(cells)} |" + ("" if found.converged else f" {found.status}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(PROBLEMS))
    parser.add_argument("--rtol", type=float, default=0.05)
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(PROBLEMS):
        parser.error(f"there is no problem {', '.join(sorted(unknown))}")
    print("| problem | largest error | its width | width of L² | seconds | × residuals | MB |")
    print("| --- | --- | ---: | ---: | ---: | ---: | ---: |")
    times = {}
    for name in arguments.names or PROBLEMS:
        with concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as one:
            times[name], row = one.submit(measure, name, arguments.rtol).result()
        print(row, flush=True)
    if scalar := [times[name] for name in times if name in equations.COMPARISON]:
        median = statistics.median(scalar)
        print(f"\nComparison theorem: median {median:.1f} s, longest {max(scalar):.1f} s")


if __name__ == "__main__":
    main()
