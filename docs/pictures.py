"""Draw the two pictures of how-it-works.md from real output: python docs/pictures.py."""

import itertools
import json
import pathlib
import subprocess
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm

import adaquad as aq

DOCS = pathlib.Path(__file__).parent
DEGREE = 3


def model_of(low: float, high: float) -> Any:
    command = ["go", "run", "./gocore/internal/cellmodel", str(DEGREE), str(low), str(high)]
    return json.loads(subprocess.check_output(command, cwd=DOCS.parent))


def draw_cells() -> None:
    (x,) = aq.coordinates(1)
    f = aq.tanh(4 * x - 1) - aq.tanh(3 * x - 2) - x
    figure, axes = plt.subplots(1, 3, figsize=(10, 3.6), sharey=True, layout="constrained")
    for ax, cells in zip(axes, (2, 3, 6), strict=True):
        edges, largest = np.linspace(0, 1, cells + 1), 0.0
        for low, high in itertools.pairwise(edges):
            model = model_of(low, high)
            middle, radius, plain = np.array(model["values"]), model["radius"], model["range"]
            points = np.linspace(low, high, len(middle))
            values = f(points[:, None])[:, 0]
            assert np.all(abs(values - middle) <= radius), "the Go program has another function"
            largest = max(largest, radius)
            drawn = {
                "plain interval arithmetic": ax.fill_between(
                    points, plain["Lo"], plain["Hi"], facecolor="0.9", edgecolor="0.7"
                ),
                "the polynomial ± the radius": ax.fill_between(
                    points, middle - radius, middle + radius, color="C0", alpha=0.4, linewidth=0
                ),
                "the network": ax.plot(points, values, color="black", linewidth=1)[0],
                "the polynomial": ax.plot(points, middle, "--", color="C1")[0],
            }
        ax.set(title=f"{cells} cells: radius up to {largest:.2g}", xlabel="x", xlim=(0, 1))
    figure.legend(drawn.values(), drawn, loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(DOCS / "cell.png", dpi=110)


def draw_loop() -> None:
    x, y = aq.coordinates(2)
    front = aq.tanh(20 * (x**2 + y**2 - 0.5))
    colors = LogNorm(1e-9, 1e-2, clip=True)
    figure, axes = plt.subplots(1, 4, figsize=(10, 3), sharey=True, layout="constrained")
    for ax, steps in zip(axes, (1, 3, 4, 6), strict=True):
        bound = aq.norm(front, [(0, 1), (0, 1)], method=aq.Taylor(8), rtol=1e-6, max_steps=steps)
        cells = bound.partition
        corners = [
            [(left, bottom), (right, bottom), (right, top), (left, top)]
            for (left, bottom), (right, top) in zip(cells.low, cells.high, strict=True)
        ]
        errors = np.maximum(cells.error, colors.vmin)
        drawn = PolyCollection(corners, array=errors, norm=colors, edgecolor="white", lw=0.3)
        ax.add_collection(drawn)
        ax.set_title(f"step {steps}: {len(corners)} cells\n{bound:.5f}", fontsize=11)
        ax.set(aspect="equal", xticks=(0, 1), yticks=(0, 1), xlim=(0, 1), ylim=(0, 1))
    figure.colorbar(drawn, ax=axes, label="a cell's error", shrink=0.75, extend="both")
    figure.savefig(DOCS / "loop.png", dpi=110)


if __name__ == "__main__":
    draw_cells()
    draw_loop()
