"""What all figures share: colours that survive colour blindness, planes, and the borders of the paper's map."""

import io
import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pcfu.contracts import Array
from pcfu.files import replacing
from pcfu.strategies import RegionMap

from ..measuring.runs import Run

# Okabe and Ito's palette.
BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, YELLOW = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#F0E442",
)
PALETTE = BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION, YELLOW, "#000000", "#777777"
MARKERS = "osD^v<>PX"
PLANES = "radius", "z", "a"
DPI = 170


class NotebookFigure(Figure):
    """A figure that a notebook shows even though pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png")
        return image.getvalue()


def new_figure(width: float, height: float) -> Figure:
    return NotebookFigure(figsize=(width, height), layout="constrained")


class Plane(NamedTuple):
    name: str
    x: Array
    y: Array
    x_label: str
    y_label: str


def plane_of(run: Run, name: str | None = None) -> Plane:
    """Return the (|z|, a) plane, the z plane or the a plane; by default, the one in which the box varies most."""
    a_varies, a_im_varies = (np.ptp(run.info["box"][key]) > 0 for key in ("a", "a_im"))
    name = name or ("a" if a_varies and a_im_varies else "radius" if a_varies or a_im_varies else "z")
    if name not in PLANES:
        raise ValueError(f"unknown plane {name!r}; choose from {', '.join(PLANES)}")
    if name != "radius":
        values = run.z if name == "z" else run.a
        return Plane(name, values.real, values.imag, f"Re ${name}$", f"Im ${name}$")
    x, x_label = (abs(run.z), "$|z|$") if run.z.imag.any() else (run.z.real, "$z$")
    if a_im_varies and not a_varies:
        return Plane(name, x, run.a.imag, x_label, "Im $a$")
    return Plane(name, x, run.a.real, x_label, "Re $a$" if run.a.imag.any() else "$a$")


def frame(axes: Axes, run: Run, plane: Plane) -> None:
    """Label the axes, and draw the paper's borders where they are curves of this plane."""
    axes.set(xlabel=plane.x_label, ylabel=plane.y_label, xlim=limits(plane.x), ylim=limits(plane.y))
    if plane.name != "radius" and 0.2 * np.ptp(plane.y) < np.ptp(plane.x) < 5 * np.ptp(plane.y):
        axes.set_aspect("equal")
    paper = RegionMap()
    line: dict[str, Any] = {"color": "black", "linewidth": 0.9, "linestyle": "--", "zorder": 5}
    if run.a.imag.any() or plane.name == "a":
        return
    if plane.name == "radius":
        a = np.array([min(plane.y.min(), 0), 0, max(plane.y.max(), 0)])
        edge, gap = paper.radius + paper.slope * abs(a), [np.nan]
        corner = paper.radius + paper.slope * paper.order
        x = np.concatenate([edge, gap, -edge, gap, [-corner, corner], gap, [-corner, corner]])
        y = np.concatenate([a, gap, a, gap, [paper.order] * 2, gap, [-paper.order] * 2])
        axes.plot(x, y, label="borders of region-map", **line)
        return
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 361))
    for i, order in enumerate({abs(run.a).min().round(1), abs(run.a).max().round(1)}):
        edge = (paper.radius + paper.slope * order) * circle
        axes.plot(edge.real, edge.imag, label=None if i else "borders of region-map", **line)


def limits(values: Array) -> tuple[float, float]:
    margin = 0.005 * np.ptp(values) or 0.5 * max(1, abs(values[0]))
    return values.min() - margin, values.max() + margin


def dot_size(points: int) -> float:
    return float(np.clip(4e4 / max(points, 1), 0.6, 12 if points > 100 else 24))


def legend_below(figure: Figure, columns: int = 3) -> None:
    """Add one legend for all axes, with markers large enough to read."""
    entries = {
        label: handle for axes in figure.axes for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    legend = figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns, frameon=False)
    for handle in legend.legend_handles:
        if hasattr(handle, "set_sizes"):
            handle.set_sizes([30])  # type: ignore[union-attr]


def save_figure(figure: Figure, stem: str | os.PathLike[str]) -> None:
    for kind in ("png", "pdf"):
        with replacing(Path(f"{stem}.{kind}")) as file:
            figure.savefig(file, format=kind, dpi=DPI)
