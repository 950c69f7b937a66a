"""What all figures share: sizes for print, and colours that survive colour blindness."""

import io
import os
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from pcfu.contracts import Array
from pcfu.files import replacing

# Okabe and Ito's palette, and after it Tol's muted one.
BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION = "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"
PALETTE = (
    BLUE,
    ORANGE,
    GREEN,
    PURPLE,
    SKY,
    VERMILION,
    "#F0E442",
    "#332288",
    "#882255",
    "#999933",
    "#117733",
    "#663300",
)
GREY = "#CCCCCC"
MARKERS = "osD^v<>PX"
PANEL = 2.7  # inches, so that 9-point text can be read in a journal's column
FONT = 9
DPI = 220
FEW = 50  # points
SMALLEST_SHOWN, LARGEST_SHOWN = 1e-17, 1.0  # errors beyond them are drawn at them


class NotebookFigure(Figure):
    """A figure that a notebook shows even though pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png", dpi=DPI / 2)
        return image.getvalue()


def new_figure(width: float, height: float) -> Figure:
    return NotebookFigure(figsize=(width, height), layout="constrained")


def colours_of(names: Iterable[str]) -> dict[str, str]:
    """Give each name a colour of its own."""
    distinct = list(dict.fromkeys(names))
    more = colormaps["turbo"](np.linspace(0, 1, max(len(distinct) - len(PALETTE), 0)))
    return dict(zip(distinct, [*PALETTE, *map(to_hex, more)], strict=False))


def wrapped(text: str, width: int) -> str:
    """Break a label into lines, and keep Matplotlib from reading it as mathematics."""
    return textwrap.fill(text, width, break_on_hyphens=False, break_long_words=False).replace("$", r"\$")


def dots(axes: Axes, x: Array, y: Array, chosen: Array, label: str, colour: str, marker: str = "o") -> None:
    """Draw the chosen points, larger if they are too few to be seen otherwise."""
    size = 14 if chosen.sum() <= FEW else float(np.clip(200 / np.sqrt(len(x)), 0.3, 9))
    axes.scatter(x[chosen], y[chosen], size, colour, marker=marker, linewidths=0, label=label, rasterized=True)


def add_legend(owner: Any, sources: Sequence[Axes], width: float) -> None:
    """Put one legend for the sources under a figure or axes that is `width` inches wide."""
    entries = {label: h for axes in sources for h, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    if not entries:
        return
    columns = int(np.clip(width / (0.45 + 0.062 * max(len(line) for e in entries for line in e.splitlines())), 1, 5))
    place: dict[str, Any] = {"loc": "outside lower center"}
    if isinstance(owner, Axes):
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4}
    style = {"frameon": False, "fontsize": FONT - 1, "columnspacing": 1, "handletextpad": 0.4, "handlelength": 1.6}
    legend = owner.legend(entries.values(), entries, ncols=columns, **style, **place)
    for handle in legend.legend_handles:
        if hasattr(handle, "set_sizes"):
            handle.set_sizes([24])


def save_figure(figure: Figure, stem: str | os.PathLike[str]) -> None:
    for kind in ("png", "pdf"):
        with replacing(Path(f"{stem}.{kind}")) as file:
            figure.savefig(file, format=kind, dpi=DPI)
