"""What all plots share: figures, axes, labels that stay text, colour bars and legends."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from typing import Any

try:
    import matplotlib.pyplot as plt
except ImportError as error:
    raise ImportError("plots need matplotlib: pip install 'adaquad[plot]'") from error

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from ._display import shortened

_SAFE_IN_TEX = re.compile(r"[A-Za-z0-9 ,.:=()'+/-]*")
_PANEL_WIDTH, _PANEL_HEIGHT = 4.5, 3.9  # in inches
_LONGEST_LABEL, _LONGEST_TITLE = 48, 42


class _ShownOnce(Figure):
    """A notebook shows a cell's value, and then every open figure. So this closes when shown."""

    def _repr_html_(self) -> Any:
        if "inline" in plt.get_backend():
            plt.close(self)
        return super()._repr_html_()


def _plain(text: str) -> dict[str, Any]:
    """The settings that show a text as it is.

    They outlast the text, and would spoil a user's later `set_title("$L^2$")`. So there are no more
    than it needs.
    """
    settings = {} if _SAFE_IN_TEX.fullmatch(text) else {"usetex": False}
    return settings | ({"parse_math": False} if "$" in text else {})


def blank_page(panels: int, title: str) -> Figure:
    """A figure with room for so many panels side by side."""
    size = (_PANEL_WIDTH * panels, _PANEL_HEIGHT)
    figure = plt.figure(
        figsize=size, layout=ConstrainedLayoutEngine(wspace=0.06), FigureClass=_ShownOnce
    )
    figure.suptitle(title, **_plain(title))
    return figure


def page(panels: int, title: str) -> tuple[Figure, list[Axes]]:
    """The same with its axes, from left to right."""
    figure = blank_page(panels, title)
    return figure, [figure.add_subplot(1, panels, k + 1) for k in range(panels)]


def axes(ax: Axes | None) -> Axes:
    """A user's axes, or new ones."""
    if ax is None:
        return plt.subplots(layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, not {type(ax).__name__}")
    return ax


def label(ax: Axes, x: str, y: str) -> None:
    """Name the two axes."""
    x, y = shortened(x, _LONGEST_LABEL), shortened(y, _LONGEST_LABEL)
    ax.set_xlabel(x, **_plain(x))
    ax.set_ylabel(y, **_plain(y))


def entitle(ax: Axes, title: str) -> None:
    """Give the axes a title, unless the user has."""
    if not ax.get_title():
        lines = textwrap.fill(title, _LONGEST_TITLE)
        # The gap leaves room for a mark on the upper edge.
        ax.set_title(lines, fontsize="medium", pad=10, **_plain(title))


def color_bar(ax: Axes, colors: ScalarMappable, text: str) -> None:
    """One that is as tall as the picture, whatever its shape."""
    bar = ax.figure.colorbar(colors, cax=ax.inset_axes((1.04, 0, 0.045, 1)))
    short = shortened(text, _LONGEST_LABEL)
    bar.set_label(short, **_plain(short))


def legend(ax: Axes, keys: Sequence[Artist]) -> None:
    """Explain some artists by their labels, if there are any."""
    if keys:
        # Matplotlib hides a label that starts with an underscore, so they are set afterwards.
        box = ax.legend(keys, ["-"] * len(keys), fontsize="small", loc="best", markerscale=0.6)
        for text, key in zip(box.get_texts(), keys, strict=True):
            short = shortened(str(key.get_label()), _LONGEST_LABEL)
            text.set(text=short, **_plain(short))


def mark(ax: Axes, x: float, y: float, text: str) -> Artist:
    """A ring around a point. It shows on any colour, and hides nothing."""
    ring: dict[str, Any] = {"markersize": 11, "fillstyle": "none", "clip_on": False, "zorder": 4}
    ax.plot(x, y, "o", color="white", markeredgewidth=3.4, **ring)
    return ax.plot(x, y, "o", color="black", markeredgewidth=1.4, label=text, **ring)[0]


def mark_on_line(ax: Axes, x: float, text: str) -> Artist:
    """The same for a plot along one coordinate: a dashed line, behind the curves."""
    return ax.axvline(x, color="0.2", linewidth=0.8, linestyle="--", zorder=1, label=text)
