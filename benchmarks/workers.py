"""Two one-thread workers against two threads, on the residual of a trained network.

Run it on a quiet machine: python benchmarks/workers.py [--network heat6d] [--rtol 1e-6]
CPU time counts this process and its workers. Starting the workers is not timed.
"""

import argparse
import concurrent.futures
import contextlib
import multiprocessing
import time
from collections.abc import Iterator
from typing import Any

import psutil
from distributed import Client
from residuals import RESIDUALS, residual_of

import adaquad as aq


def cpu_seconds() -> float:
    """The CPU time so far of this process and its living children."""
    own = psutil.Process()
    return sum(sum(process.cpu_times()[:2]) for process in [own, *own.children(recursive=True)])


@contextlib.contextmanager
def two(kind: str) -> Iterator[dict[str, Any]]:
    """The options that put a run on two cores."""
    if kind == "threads":
        yield {"threads": 2}
    elif kind == "processes":
        context = multiprocessing.get_context("spawn")
        with concurrent.futures.ProcessPoolExecutor(2, context) as pool:
            yield {"executor": pool}
    else:
        settings = {"host": "127.0.0.1", "dashboard_address": None}
        with Client(n_workers=2, threads_per_worker=1, **settings) as client:
            yield {"executor": client}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--network", choices=RESIDUALS, default="heat6d")
    parser.add_argument("--rtol", type=float, default=1e-6)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()

    residual, box = residual_of(arguments.network)

    print(f"{'two':<10} {'wall s':>7} {'ratio':>6} {'CPU s':>7} {'ratio':>6} {'boxes':>8} steps")
    baseline = None
    for kind in ("threads", "processes", "dask"):
        times = []
        with two(kind) as options:
            aq.norm(residual, box, rtol=0.1, **options)  # the workers import adaquad
            for _ in range(arguments.repeats):
                cpu, wall = cpu_seconds(), time.perf_counter()
                bound = aq.norm(residual, box, rtol=arguments.rtol, max_seconds=600, **options)
                times.append((time.perf_counter() - wall, cpu_seconds() - cpu))
                assert bound.converged
        wall, cpu = (min(column) for column in zip(*times, strict=True))
        baseline = baseline or (wall, cpu)
        print(
            f"{kind:<10} {wall:7.2f} {wall / baseline[0]:6.2f} {cpu:7.2f} {cpu / baseline[1]:6.2f}"
            f" {bound.boxes:8,} {len(bound.history.boxes) - 1:5}"
        )


if __name__ == "__main__":
    main()
