"""A proof against SciPy's cubature, at equal digits: python benchmarks/cubature.py

Run it on a quiet machine. cubature is asked for each tolerance, and often does better than asked.
adaquad is timed twice: for the same tolerance, and for the digits that cubature really got.
"""

import math
import warnings

from problems import PROBLEMS, Problem
from tools import cubature_at, fastest

# cubature may get more digits than can be proved past rounding, so no more than these are counted.
MOST_DIGITS = {1: 11, 2: 8, 3: 8, 4: 8}


def compare(name: str, problem: Problem) -> None:
    tightest = 10.0 ** -MOST_DIGITS[len(problem.box)]
    truth = problem.prove(rtol=tightest, max_seconds=20)
    tightest = max(tightest, 2 * (truth.upper - truth.lower) / truth.lower * (not truth.converged))
    cubature_at(problem, 1)  # the imports are not timed
    for rtol in (1e-3, problem.rtol):
        seconds, (guess, _, _) = fastest(lambda rtol=rtol: cubature_at(problem, rtol), 15)
        error = max(abs(guess / truth.estimate - 1), tightest)
        proofs = [
            fastest(lambda r=r: problem.prove(rtol=r), 15)[0] for r in (rtol, min(error, 0.1))
        ]
        print(
            f"| {name} | {-math.log10(rtol):.0f} | {seconds:.4f} | {proofs[0] / seconds:.2f}"
            f" | {-math.log10(error):.1f} | {proofs[1] / seconds:.2f} |",
            flush=True,
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # the tightest bound may end at the rounding limit
    print("| problem | digits asked | cubature, s | proof ÷ that | digits got | proof ÷ that |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    for name, problem in PROBLEMS.items():
        if problem.activation == "tanh" and not problem.is_maximum:
            compare(name, problem)
