"""One tool on one problem, in a process of its own: python benchmarks/tools.py TOOL PROBLEM

It prints JSON: the peak memory beyond the imports, and one result per level of effort.
An estimate has equal ends.
"""

import functools
import importlib
import json
import math
import pathlib
import resource
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from problems import PROBLEMS, Problem

# lower, upper, and the boxes or points that it took
Result = tuple[float, float, int]
Levels = Iterator[Callable[[], Result]]

SAMPLES = 50_000
PATIENCE = 3.0  # seconds; no higher level is tried after one that took this long


def _ends(problem: Problem, **options: Any) -> Result:
    bound = problem.prove(**options)
    return bound.lower, bound.upper, bound.boxes


def default(problem: Problem) -> Levels:
    for rtol in [r for r in (1e-1, 1e-2, 1e-4, 1e-6) if r > problem.rtol] + [problem.rtol]:
        yield functools.partial(_ends, problem, rtol=rtol)


def paper(problem: Problem) -> Levels:
    import adaquad as aq

    for seconds in (0.03, 0.3, PATIENCE):
        yield functools.partial(_ends, problem, method=aq.Intervals(), max_seconds=seconds)


def monte_carlo(problem: Problem) -> Levels:
    import torch

    model, (low, high) = problem.module(), torch.tensor(problem.box, dtype=torch.float64).T

    def estimate(samples: int) -> Result:
        torch.manual_seed(0)
        batches = (torch.rand(5000, len(low), dtype=low.dtype) for _ in range(samples // 5000))
        values = torch.cat([problem.density(model, low + (high - low) * t) for t in batches])
        value = values.max() if problem.is_maximum else (values.mean() * (high - low).prod()).sqrt()
        return value.item(), value.item(), samples

    for samples in (SAMPLES // 10, SAMPLES, SAMPLES * 10):
        yield functools.partial(estimate, samples)


def cubature_at(problem: Problem, rtol: float) -> Result:
    import scipy.integrate
    import torch

    model, sizes = problem.module(), []

    def integrand(points: Any) -> Any:
        sizes.append(len(points))
        return problem.density(model, torch.tensor(points)).numpy()

    rule = "gk21" if len(problem.box) <= 2 else "genz-malik"
    ends = np.array(problem.box).T
    found = scipy.integrate.cubature(
        integrand, *ends, rule=rule, rtol=2 * rtol, max_subdivisions=300
    )
    return math.sqrt(found.estimate), math.sqrt(found.estimate), sum(sizes)


def cubature(problem: Problem) -> Levels:
    if not problem.is_maximum:
        for rtol in sorted({1e-1, 1e-2, problem.rtol}, reverse=True):
            yield functools.partial(cubature_at, problem, rtol)


def arb(problem: Problem) -> Levels:
    import flint

    arrays = [a.astype(float) for a in problem.weights().values()]
    matrices = [flint.acb_mat(a.reshape(len(a), -1).tolist()) for a in arrays]

    def prove(rtol: float) -> Result:
        calls = []

        def square(x: Any, _: bool) -> Any:
            calls.append(x)
            z = matrices[0] * x + matrices[1]
            for weight, bias in zip(matrices[2::2], matrices[3::2], strict=True):
                z = weight * flint.acb_mat([[entry.tanh()] for entry in z.entries()]) + bias
            return z[0, 0] ** 2

        value = flint.acb.integral(square, *problem.box[0], rel_tol=rtol, abs_tol=rtol).real.sqrt()
        return float(value.lower()), float(value.upper()), len(calls)

    if len(problem.box) == 1:
        for rtol in (1e-4, problem.rtol):
            yield functools.partial(prove, rtol)


def lirpa(problem: Problem) -> Levels:
    """CROWN on batches of boxes, inside a plain branch and bound. It ignores rounding."""
    import auto_LiRPA
    import torch

    def prove(rtol: float) -> Result:
        model, (low, high) = problem.module(), torch.tensor(problem.box).double().T[:, None]
        bounded, best, boxes = auto_LiRPA.BoundedModule(model, low), -math.inf, 0
        while True:
            region = auto_LiRPA.PerturbationLpNorm(x_L=low, x_U=high)
            inputs = (auto_LiRPA.BoundedTensor((low + high) / 2, region),)
            upper = bounded.compute_bounds(x=inputs, method="CROWN", bound_lower=False)[1][:, 0]
            best, boxes = max(best, model((low + high) / 2).max().item()), boxes + len(low)
            if upper.max() - best <= rtol * abs(best):
                return best, max(best, upper.max().item()), boxes
            low, high = low[upper > best], high[upper > best]
            axis = (high - low)[0].argmax()
            low, high, half = low.repeat(2, 1), high.repeat(2, 1), len(low)
            low[half:, axis] = high[:half, axis] = (low[:half, axis] + high[:half, axis]) / 2

    torch.set_default_dtype(torch.float64)
    if problem.is_maximum:
        for rtol in (1e-1, 1e-2, 1e-4, problem.rtol):
            yield functools.partial(prove, rtol)


# name: the levels, and the modules whose import is not charged
TOOLS = {
    "adaquad": (default, ["adaquad"]),
    "the paper's method": (paper, ["adaquad"]),
    "Monte Carlo": (monte_carlo, ["torch"]),
    "SciPy cubature": (cubature, ["torch", "scipy.integrate"]),
    "Arb": (arb, ["flint"]),
    "auto_LiRPA": (lirpa, ["auto_LiRPA"]),
}


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    # On Linux, getrusage starts from the peak of the parent process.
    status = pathlib.Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 2**10


def fastest(work: Callable[[], Any], repeats: int = 5) -> tuple[float, Any]:
    """The shortest of some runs, fewer if they are slow, and the last result."""
    times: list[float] = []
    while len(times) < repeats and sum(times) < 1.5:
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def main(tool: str, name: str) -> None:
    levels, modules = TOOLS[tool]
    try:
        for module in modules:
            importlib.import_module(module)
    except ImportError as error:
        print(json.dumps({"missing": str(error)}))
        return
    baseline, results = peak_megabytes(), []
    for level in levels(PROBLEMS[name]):
        seconds, result = fastest(level)
        results.append([seconds, *result])
        if seconds > PATIENCE and levels is not default:
            break
    print(json.dumps({"results": results, "megabytes": peak_megabytes() - baseline}))


if __name__ == "__main__":
    main(*sys.argv[1:])
