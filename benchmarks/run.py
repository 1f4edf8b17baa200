"""Time, work, memory and digits of every tool on every problem, and a plot of digits against time.

Run it on a quiet machine: make bench. auto_LiRPA needs an older PyTorch; LIRPA_PYTHON may name an
interpreter that has both.
"""

import json
import math
import os
import pathlib
import subprocess
import sys
import warnings
from typing import Any

import matplotlib.pyplot as plt
from problems import PROBLEMS
from tools import SAMPLES, TOOLS

HERE = pathlib.Path(__file__).parent
PICTURE = HERE.parent / "docs" / "digits.png"
PLOTTED = ["gauss L2", "wavefront", "disk W22", "burgers", "disk maximum", "poisson 3-D"]
ESTIMATES = ("Monte Carlo", "SciPy cubature")


def measure(tool: str, name: str) -> dict[str, Any]:
    python = os.environ.get("LIRPA_PYTHON") if tool == "auto_LiRPA" else None
    command = [python or sys.executable, "-W", "ignore", HERE / "tools.py", tool, name]
    output = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
    return json.loads(output.splitlines()[-1])


def digits(lower: float, upper: float, proved: tuple[float, float]) -> float:
    """For a proof, those of its gap. For an estimate, those that adaquad's bound confirms."""
    size = sum(proved) / 2
    error = upper - lower if upper > lower else max(abs(lower - end) for end in proved)
    return max(0.0, -math.log10(error / size)) if math.isfinite(error) else 0.0


def compare(name: str) -> dict[str, list[tuple[float, float]]]:
    """Print one problem's rows, and return each tool's seconds and digits."""
    runs = {tool: measure(tool, name) for tool in TOOLS}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # at the rounding limit it is as tight as it gets
        tight = PROBLEMS[name].prove(rtol=max(PROBLEMS[name].rtol / 30, 1e-10), max_seconds=20)
    own = runs["adaquad"]["results"][-1]
    proved = (max(tight.lower, own[1]), min(tight.upper, own[2]))
    sampled = next(row for row in runs["Monte Carlo"]["results"] if row[3] == SAMPLES)
    curves = {}
    for tool, run in runs.items():
        if "missing" in run and PROBLEMS[name].is_maximum:
            print(f"| {name} | {tool} | not installed: {run['missing']} | | | | |")
        if rows := run.get("results"):
            curves[tool] = [(row[0], digits(row[1], row[2], proved)) for row in rows]
            seconds, lower, upper, work = sampled if tool == "Monte Carlo" else rows[-1]
            print(
                f"| {name} | {tool} | {digits(lower, upper, proved):.1f} | {seconds:.3f}"
                f" | {seconds / sampled[0]:.2f} | {work:,} | {run['megabytes']:.0f} |",
                flush=True,
            )
    return curves


def draw(curves: dict[str, dict[str, list[tuple[float, float]]]]) -> None:
    figure, axes = plt.subplots(2, 3, figsize=(10, 5.6), sharey=True, layout="constrained")
    lines = {}
    for ax, name in zip(axes.flat, PLOTTED, strict=True):
        for index, tool in enumerate(TOOLS):
            if tool in curves[name]:
                style = "x--" if tool in ESTIMATES else "o-"
                (line,) = ax.plot(*zip(*curves[name][tool], strict=True), style, color=f"C{index}")
                lines[f"{tool} (no proof)" if tool in ESTIMATES else tool] = line
        ax.set(title=name, xscale="log", xlabel="seconds")
        ax.grid(alpha=0.3)
    for ax in axes[:, 0]:
        ax.set_ylabel("digits")
    figure.legend(lines.values(), lines, loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(PICTURE, dpi=110)


def main() -> None:
    print("| problem | tool | digits | seconds | in Monte Carlo estimates | boxes or points | MB |")
    print("| --- | --- | ---: | ---: | ---: | ---: | ---: |")
    draw({name: compare(name) for name in PROBLEMS})


if __name__ == "__main__":
    main()
