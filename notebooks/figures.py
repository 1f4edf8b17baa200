"""What the paper's figures measure, and how they are drawn."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import matplotlib.pyplot as plt
import numpy as np
import torch
from IPython.display import Markdown
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray
from training import QUICK

import adaquad as aq

Floats: TypeAlias = NDArray[np.float64]

NORMS = ("$L^2$", "$W^{1,2}$", "$W^{2,2}$")
# For heat maps of smooth functions, where the default method has too few cells to show anything.
TAYLOR = aq.Taylor(degree=6)
_RESAMPLES = 2000


class Comparison(NamedTuple):
    """One norm with p = 2, bounded by the paper's method and by the default one."""

    paper: aq.Bound
    default: aq.Bound

    def normalized(self, bound: aq.Bound) -> Floats:
        """The global error of a run at each step, over the integral that it belongs to."""
        return np.asarray(bound.history.error / self.default.estimate**2)


# A curve is the mean over a group of networks, which may be a single one.
Groups: TypeAlias = Mapping[str, Sequence[Comparison]]


def panels(rows: int, columns: int, title: str) -> Any:
    """The axes of a new figure."""
    figure, axes = plt.subplots(
        rows, columns, figsize=(4.9 * columns, 3.9 * rows + 0.3), dpi=80, layout="constrained"
    )
    if QUICK:  # Laying out ticks and labels would take half of a reduced run's time.
        figure.set_layout_engine("none")
        for ax in figure.axes:
            ax.set_axis_off()
    figure.suptitle(title, fontweight="bold")
    return axes


def plot_by_step(ax: Axes, groups: Groups, title: str, *, normalize: bool = True) -> None:
    """The paper's convergence plot: the global error of its method at each step."""
    for color, (label, group) in enumerate(groups.items()):
        errors = _table([_errors(run, run.paper, normalize) for run in group])
        _plot_mean(ax, np.arange(errors.shape[1]), errors, color=f"C{color}", label=label)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    _label(ax, title, "step", normalize)


def plot_rate(ax: Axes, theta: float = 0.5, rho: float = 0.5) -> None:
    """Add the decay by q = 1 − θ(1 − ρ) per step to `plot_by_step`, from its highest start."""
    curves = (np.asarray(line.get_xydata()).T for line in ax.lines)
    steps, errors = max(curves, key=lambda curve: curve[1, 0])
    rate = 1 - theta * (1 - rho)
    ax.plot(steps, errors[0] * rate**steps, "k:", label=f"rate q = {rate:g}")
    ax.legend(fontsize="small")


def plot_by_boxes(ax: Axes, groups: Groups, title: str, *, normalize: bool = True) -> None:
    """Both methods against the boxes enclosed, since their steps are not alike."""
    for color, (label, group) in enumerate(groups.items()):
        for index, (method, marks) in enumerate([("paper", "-"), ("default", "--")]):
            boxes = _table([run[index].history.boxes for run in group]).mean(axis=0)
            errors = _table([_errors(run, run[index], normalize) for run in group])
            _plot_mean(ax, boxes, errors, color=f"C{color}", ls=marks, label=f"{label}, {method}")
    ax.set_xscale("log")
    _label(ax, title, "boxes enclosed", normalize)


def _errors(run: Comparison, bound: aq.Bound, normalize: bool) -> Floats:
    return run.normalized(bound) if normalize else bound.history.error


def _table(histories: Sequence[NDArray[Any]]) -> Floats:
    """One row per run. A run that ended early keeps its last value."""
    length = max(map(len, histories))
    return np.array([np.pad(row, (0, length - len(row)), "edge") for row in histories], float)


def _plot_mean(ax: Axes, x: NDArray[Any], rows: Floats, **style: Any) -> None:
    """The mean, and its 95% bootstrap interval, which unlike ±1.96 σ/√n stays positive."""
    ax.plot(x, rows.mean(axis=0), marker=".", **style)
    if len(rows) > 1:
        picks = np.random.default_rng(0).integers(len(rows), size=(_RESAMPLES, len(rows)))
        low, high = np.percentile(rows[picks].mean(axis=1), [2.5, 97.5], axis=0)
        ax.fill_between(x, low, high, color=style["color"], alpha=0.25, linewidth=0)


def _label(ax: Axes, title: str, xlabel: str, normalize: bool) -> None:
    ax.set(xlabel=xlabel, ylabel="normalized " * normalize + "global error", yscale="log")
    ax.set_title(title, fontsize="medium")
    ax.grid(alpha=0.25)
    ax.legend(fontsize="small")


def plot_heat_map(ax: Axes, bound: aq.Bound, title: str) -> None:
    """The local errors of a bound, with its number of cells."""
    bound.plot_partition(ax)
    ax.set_title(f"{title}: {len(bound.partition.error):,} cells", fontsize="medium")


def step_by_step(start: aq.Bound, steps: int) -> list[aq.Bound]:
    """A bound, and what it becomes after each of some more steps."""
    bounds = [start]
    for _ in range(steps):
        bounds.append(bounds[-1].refine(max_steps=1))
    return bounds


def local_reductions(before: aq.Bound, after: aq.Bound) -> Floats:
    """For each box that one step of Half has split, the errors of its pieces over its own."""
    old, new = _errors_by_address(before), _errors_by_address(after)
    pieces = dict.fromkeys(old.keys() - new.keys(), 0.0)
    for (level, *position), error in new.items():
        if (level, *position) not in old:
            pieces[(level - 1, *(index // 2 for index in position))] += error
    return np.array([error / old[address] for address, error in pieces.items()])


def _errors_by_address(bound: aq.Bound) -> dict[tuple[int, ...], float]:
    """A box is named by how often the domain was halved, and by its place in that grid."""
    cells = bound.partition
    corner, sides = cells.low.min(axis=0), cells.high - cells.low
    levels = np.log2((cells.high[:, 0].max() - corner[0]) / sides[:, 0])
    addresses = np.column_stack([levels, (cells.low - corner) / sides]).round().astype(int)
    return dict(zip(map(tuple, addresses.tolist()), cells.error.tolist(), strict=True))


def plot_local_reduction(ax: Axes, bounds: Sequence[aq.Bound], title: str) -> None:
    """The median and the range of `local_reductions` at each step."""
    ratios = [local_reductions(*pair) for pair in itertools.pairwise(bounds)]
    least, median, largest = np.array([np.percentile(row, [0, 50, 100]) for row in ratios]).T
    steps = np.arange(1, len(bounds))
    ax.plot(steps, median, ".-", label=f"median (last: {median[-1]:.2f})")
    ax.fill_between(
        steps, least, largest, alpha=0.25, label=f"range (largest: {largest.max():.2f})"
    )
    for level in (1, 1 / 2, 1 / 4):
        ax.axhline(level, color="black", linestyle=":", linewidth=1)
    ax.set(xlabel="step", ylabel="error of the pieces / error of the box", ylim=(0, 1.05))
    ax.set_yticks([0, 1 / 4, 1 / 2, 1], ["0", "1/4", "1/2", "1"])
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set_title(title, fontsize="medium")
    ax.legend(fontsize="small", loc="upper right", bbox_to_anchor=(1, 0.95))


def plot_kinks(ax: Axes, model: torch.nn.Sequential, square: Sequence[tuple[float, float]]) -> None:
    """The boundaries of a ReLU network's affine pieces: where a neuron's input is zero."""
    x, y = np.meshgrid(*(np.linspace(low, high, 250) for low, high in square))
    values = torch.tensor(np.stack([x, y], axis=-1), dtype=torch.float32)
    for layer in model:
        if isinstance(layer, torch.nn.ReLU):
            for neuron in values.permute(2, 0, 1).numpy():
                if neuron.min() < 0 < neuron.max():
                    ax.contour(x, y, neuron, levels=[0], colors="black", linewidths=0.4)
        values = layer(values).detach()
    ax.set_aspect("equal")


def summary(groups: Groups) -> Markdown:
    """A table of the runs, with means for a group. It fails if two bounds contradict each other."""
    lines = [
        "| | first error | last error | last rate | boxes | default: error | default: boxes |",
        "| --- |" + " ---: |" * 6,
    ]
    for label, group in groups.items():
        for paper, default in group:
            if paper.lower > default.upper or default.lower > paper.upper:
                raise AssertionError(f"{label}: {paper:} and {default:} have no value in common")
        errors = _table([run.normalized(run.paper) for run in group]).mean(axis=0)
        span = min(5, len(errors) - 1)
        rate = (errors[-1] / errors[-1 - span]) ** (1 / span)
        error = np.mean([run.normalized(run.default)[-1] for run in group])
        boxes = np.mean([(paper.boxes, default.boxes) for paper, default in group], axis=0)
        lines.append(
            f"| {label} | {errors[0]:.3g} | {errors[-1]:.3g} | {rate:.2f} | {boxes[0]:,.0f}"
            f" | {error:.1e} | {boxes[1]:,.0f} |"
        )
    lines.append("\nErrors are normalized. The rate is per step, over the last five steps.")
    return Markdown("\n".join(lines))  # type: ignore[no-untyped-call]
