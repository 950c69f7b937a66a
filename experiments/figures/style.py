"""What all figures share: sizes for print, and colours that survive colour blindness."""

import io
import math
import os
import textwrap
import warnings
from collections.abc import Iterable, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps, rcParams
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser

from pcfu.files import replacing

from ..labels import Given

# The first six differ in lightness by an eighth of its range or more, so that they stay apart in grey, and for the
# colour-blind. None is as light as the paper.
BLUE, ORANGE, GREEN, PURPLE, VERMILION = "#1F5FA8", "#E69F00", "#2E9A7B", "#CC79A7", "#C24A00"
PALETTE = (
    BLUE,
    ORANGE,
    "#251650",
    GREEN,
    "#7A1F3D",
    "#A6D4F0",
    VERMILION,
    PURPLE,
    "#999933",
    "#117733",
    "#663300",
)
FAINT, GREY = "#D3E8F7", "#BBBBBB"
MARKERS = "osD^v<>PX"
HATCHES = (
    "",
    "",
    "",
    "",
    "",
    "",
    "///",
    "...",
    "\\\\\\",
    "xxx",
)  # for the colours that lightness no longer tells apart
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


class Look(NamedTuple):
    colour: str
    marker: str = "o"
    hatch: str = ""


def looks_of(names: Iterable[str]) -> dict[str, Look]:
    """Give each name a look of its own."""
    distinct = list(dict.fromkeys(names))
    more = colormaps["twilight"](np.linspace(0.1, 0.9, max(len(distinct) - len(PALETTE), 0)))
    return dict(
        zip(
            distinct,
            map(Look, [*PALETTE, *map(to_hex, more)], cycle(MARKERS), cycle(HATCHES)),
            strict=False,
        )
    )


def wrapped(text: str, width: int) -> str:
    """Break a label into lines. Unless it is the user's own, keep Matplotlib from reading it as mathematics."""
    prefix = (
        "\N{ZERO WIDTH SPACE}" if text.startswith("_") else ""
    )  # a legend leaves out what begins with _
    if (
        isinstance(text, Given)
        and text.count("$") % 2 == 0
        and ("$" in text or "\n" in text)
        and _can_typeset(text)
    ):
        return prefix + text
    return prefix + textwrap.fill(
        text, width, break_on_hyphens=False, break_long_words=False
    ).replace("$", r"\$")


def _can_typeset(label: str) -> bool:
    """Try the label now, and warn if it fails. Matplotlib itself would raise, and only once the figure is saved."""
    if rcParams["text.usetex"]:
        return True
    try:
        for line in label.splitlines():
            if line.count("$") % 2 == 0:
                MathTextParser("path").parse(line)
    except ValueError:
        warnings.warn(
            f"Matplotlib cannot typeset the label {label}, so figures show it as text", stacklevel=1
        )
        return False
    return True


def dot_size(count: int, among: int) -> float:
    """Points are drawn larger if they are too few to be seen otherwise."""
    return 14.0 if count <= FEW else float(np.clip(200 / np.sqrt(among), 0.3, 9))


def new_panels(count: int, has_bar: bool = False, columns: int | None = None) -> list[Axes]:
    columns = columns or (count if count <= 3 else math.ceil(math.sqrt(count)))
    rows, side = math.ceil(count / columns), PANEL + 0.5 * (count == 1) - 0.4 * (columns > 2)
    figure = new_figure(side * columns + 0.3 + 0.7 * has_bar, side * rows + 0.7)
    return [figure.add_subplot(rows, columns, i + 1) for i in range(count)]


def finished(panels: Sequence[Axes], heading: Sequence[str], is_ours: bool) -> Figure:
    """Add the legend and, unless the axes are the user's, the heading. Return the whole figure."""
    figure = panels[0].figure.figure  # the axes may lie in a subfigure
    for axes in panels if is_ours else ():
        axes.tick_params(labelsize=FONT - 1)
    if is_ours and heading:
        figure.suptitle(
            "\n".join(wrapped(line, int(14 * figure.get_figwidth())) for line in heading),
            fontsize=FONT,
        )
    # Only a constrained layout makes room for a legend of the whole figure.
    owner = (
        figure if is_ours or (len(panels) > 1 and figure.get_constrained_layout()) else panels[-1]
    )
    add_legend(owner, panels, owner.bbox.width / figure.dpi)
    return figure


def add_legend(owner: Any, sources: Sequence[Axes], width: float) -> None:
    """Put one legend for the sources under a figure or axes that is `width` inches wide."""
    entries = {
        label: h
        for axes in sources
        for h, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if not entries:
        return
    columns = int(
        np.clip(
            width / (0.45 + 0.062 * max(len(line) for e in entries for line in e.splitlines())),
            1,
            5,
        )
    )
    place: dict[str, Any] = {"loc": "outside lower center"}
    if isinstance(owner, Axes):
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4}
    style = {
        "frameon": False,
        "fontsize": FONT - 1,
        "columnspacing": 1,
        "handletextpad": 0.4,
        "handlelength": 1.6,
    }
    legend = owner.legend(entries.values(), entries, ncols=columns, **style, **place)
    for handle in legend.legend_handles:
        if hasattr(handle, "set_sizes"):
            handle.set_sizes([24])


def save_figure(figure: Figure, stem: str | os.PathLike[str]) -> None:
    for kind in ("png", "pdf"):
        with replacing(Path(f"{stem}.{kind}")) as file:
            figure.savefig(file, format=kind, dpi=DPI)
